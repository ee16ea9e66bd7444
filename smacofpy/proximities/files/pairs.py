"""Lists of pairs: two labels and a value a row, for one source or several."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy.errors import InputError
from smacofpy.proximities.files import square
from smacofpy.proximities.files.cells import JOIN, is_number, is_run, label
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.numbers import decimal_mark, parse_column, value_of
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed, numbered_ends

SAMPLE = 50_000
_MOST_COLUMNS = 50  # among which empty ones are looked for
_END_TITLES = re.compile(r"from to|source target|i j|(id|node|item|object|sample)_?1 \1_?2")
# Headings of two objects and their similarity, and an object's similarity to itself
_PROGRAMS = (
    (("iid1", "iid2", "dst"), 1.0),  # PLINK
    (("iid1", "iid2", "kinship"), 0.5),  # PLINK 2
    (("id1", "id2", "kinship"), 0.5),  # KING, and PLINK 2 at first
    (("indv1", "indv2", "relatedness_phi"), 0.5),  # VCFtools
    (("ref_file", "query_file", "ani"), 100.0),  # skani
)
_FAMILIES = (("fid1", "fid2"), ("fam1", "fam2"), ("fid", "fid"))
_P_VALUE = re.compile(r"(adj\w*\W?)?[pqe][\W_]?(val(ue)?s?|adj\w*)([\W_].*)?|fdr", re.IGNORECASE)


@dataclass(frozen=True)
class PairList:
    body: Grid
    titles: list[str] | None
    ends: tuple[int, int]  # the columns that name the two objects
    source: int | None
    values: list[int]
    width: int  # any other columns hold remarks
    own: float | None = None  # what the diagonal holds, if the values are known similarities
    families: tuple[int, ...] = ()  # the columns within which the objects' names are unique


def find_pairs(grid: Grid, given: Options, partial: bool = False) -> PairList | None:
    """The columns' roles, if the rows are pairs. Unless told so, it asks for good evidence.

    `partial` says that these are only the first rows of the file.
    """
    if given.pair_columns is not None:
        return _chosen(grid, given)
    if found := _by_program(grid, given):
        return found
    width = max(grid[:1000].widths())
    if 3 < width <= _MOST_COLUMNS and grid.cells(0)[0]:
        filled = [j for j in range(width) if any(grid[:20].column(j)) or any(grid.column(j))]
        even = min(grid.spans) >= width >= max(grid.widths())
        if (
            len(filled) < width
            and even
            and (found := _guess(grid.select(filled, width), given, partial))
        ):
            return found
    return _guess(grid, given, partial)


def _chosen(grid: Grid, given: Options) -> PairList:
    columns = given.pair_columns or ()
    first, second, value, *source = places = [grid.find_column(c, "pair_columns") for c in columns]
    if len(set(places)) < len(places):
        raise InputError("pair_columns= names one column twice.")
    top, header = grid.cells(0), given.header
    if header is None:
        header = any(isinstance(c, str) for c in columns) or any(
            map(grid.is_text, top[value : value + 1])
        )
    body = grid[int(header) :]
    if not len(body):
        raise InputError(f"No values follow the header in row {grid.lines[0]}.")
    width = max(len(top), max(places) + 1) if header else max(grid[:1000].widths())
    titles = top if header else None
    return PairList(body, titles, (first, second), next(iter(source), None), [value], width)


def _by_program(grid: Grid, given: Options) -> PairList | None:
    """Lists whose further columns of numbers are no sources."""
    top = [title.lstrip("#").lower() for title in grid.cells(0)]
    for titles, own in _PROGRAMS:
        if set(titles) <= set(top) and len(grid) > 1:
            first, second, value = map(top.index, titles)
            kin = next((tuple(map(top.index, f)) for f in _FAMILIES if set(f) <= set(top)), ())
            return PairList(grid[1:], None, (first, second), None, [value], len(top), own, kin)
    if len(top) not in (5, 12):
        return None
    header = not any(map(is_number, top[2:])) if given.header is None else given.header
    body = grid[int(header) :]
    rows = [cells for row in body.rows[:200] if len(cells := row.split(JOIN)) == len(top)]

    # A majority decides, so that a bad cell is reported and does not hide the format.
    def mostly(test: Callable[[list[str]], object]) -> bool:
        return 2 * sum(bool(test(row)) for row in rows) > min(len(body), 200)

    if len(top) == 12:
        blast = mostly(_is_blast)
        return PairList(body, None, (0, 1), None, [2], 12, 100.0) if blast else None
    if mostly(lambda row: re.fullmatch(r"\d+/\d+", row[4])):  # Mash: a p-value, shared hashes
        return PairList(body, None, (0, 1), None, [2], 5)
    if not header and mostly(_is_fastani):
        return PairList(body, None, (0, 1), None, [2], 5, 100.0)
    return None


def _is_fastani(row: list[str]) -> bool:
    """Two names, a percent identity, then how many fragments matched, and of how many."""
    identity, matched, total = (value_of(cell.replace(",", "."), ".") or 0.0 for cell in row[2:])
    counts = matched.is_integer() and total.is_integer() and 0 < matched <= total
    fractional = not row[2].isdigit() or total > 100  # three ratings are no such thing
    return 60 <= identity <= 100 and counts and fractional and not is_number(row[1])


def _is_blast(row: list[str]) -> bool:
    """Two names, a percent identity, seven counts and positions, an E-value and a score."""
    whole = all(cell.isdecimal() and len(cell) < 12 for cell in row[3:10])
    if is_number(row[1]) or not whole or not re.fullmatch(r"(100|\d\d)\.\d+", row[2]):
        return False
    length, mismatches, _, start, end = map(int, row[3:8])
    return mismatches < length and 0 < abs(end - start) < 3 * length and is_number(row[10])


def _labels(found: PairList) -> np.ndarray:
    """Two for each row. PLINK's need only differ within a family; then both make the name."""
    body = found.body
    cells = np.array([body.column(j) for j in found.ends], dtype=object).T
    for i, j in np.argwhere(cells == "")[:1]:
        raise InputError(f"The label in {body.place(i, found.ends[j])} is empty. Fill it in.")
    if not found.families:
        return cells
    full = np.array([body.column(j) for j in found.families], dtype=object).T + "_" + cells
    return full if len(set(full.ravel())) > len(set(cells.ravel())) else cells


def _guess(grid: Grid, given: Options, partial: bool) -> PairList | None:
    told = given.layout == "pairs"
    width = max(grid.widths()[:1000])
    if width < 3 or (not told and width > 3 and width >= len(grid) - 1 and not _named(grid, 1)):
        return None
    top = grid.cells(0)
    if not told and _is_labelled_matrix(grid):
        return None
    header = given.header
    if header is None:
        header = not any(map(is_number, top[2:])) and any(map(grid.is_text, top[2:]))
        if header and len(grid) > 1 and set(top[:2]) <= {*grid.column(0)[1:], *grid.column(1)[1:]}:
            header = False  # a pair with a bad value
    body, titles = (grid[1:], top) if header else (grid, None)
    if not len(body) or max(body[:1000].widths()) < 3:
        return None
    if titles and width > 3 and (not titles[0] or len(titles) == width - 1):  # row numbers
        body, titles, width = body.without_columns(1), titles[not titles[0] :], width - 1
    sample = body[:SAMPLE]
    columns = [sample.column(j) for j in range(min(width, 4))]
    choices = [(0, 1), (1, 2), (2, 3)][: 1 + (width in (3, 4)) + (width == 4)]
    if width == 3 and titles and _END_TITLES.fullmatch(" ".join(titles[:2]).lower()):
        told = told or all(re.fullmatch(r"\d+", cell) for cell in columns[0] + columns[1])
    if not told:
        partial |= len(sample) == SAMPLE
        choices = [(a, b) for a, b in choices if _are_ends(sample, columns[a], columns[b], partial)]
    if width == 4 and len(choices) > 1:
        choices.sort(key=lambda ends: -_overlap(columns[ends[0]], columns[ends[1]]))
    for ends in choices:
        rest = [j for j in range(width) if j not in ends]
        pairs = list(zip(columns[ends[0]], columns[ends[1]], strict=True))
        source = None
        if width == 4 and (ends[0] or len(set(pairs)) < len(pairs) or _named(sample, rest[0])):
            source = rest.pop(_named(sample, rest[1]) and not _named(sample, rest[0]))
        numeric = [j for j in rest if not _named(sample, j)]
        if titles and len(titles) == width:
            numeric = [j for j in numeric if not _P_VALUE.fullmatch(titles[j])] or numeric
        if told or numeric:
            return PairList(body, titles, ends, source, numeric or rest, width)
    return None


def _is_labelled_matrix(grid: Grid) -> bool:
    top = grid.cells(0)
    if not top[0] and len(top) == 3:
        return True
    if len(grid) > len(top) + 1 or (is_number(top[-1]) and len(top) < 5 and top[0]):
        return False
    if grid[1:].mostly_names(grid.column(1)[1:]):
        return False
    return len({*top} & {*grid.column(0)[1:]}) >= max(len(top) - 2, 2)


def _named(grid: Grid, j: int) -> bool:
    return grid.mostly_names(grid[:200].column(j))


def _overlap(first: list[str], second: list[str]) -> float:
    shared = len({*first} & {*second}) / len({*first, *second})
    return shared - sum(a == b for a, b in zip(first, second, strict=True)) / len(first)


def _are_ends(grid: Grid, first: list[str], second: list[str], partial: bool) -> bool:
    names = {*first, *second} - {""}
    full = max(grid.widths())
    if 2 * sum(span < full for span in grid.spans) >= len(grid) or 2 * second.count("") > len(grid):
        return False
    worded = any(map(grid.is_text, first)) and any(map(grid.is_text, second))
    if worded or grid.mostly_names(list(names)):
        strays = sum(map(is_number, {*second} - {*first}))
        only_names = full == 3 and all(map(grid.is_text, second))
        shared = (
            bool({*first} & {*second})
            or only_names
            or (len(first) == 1 and full == 3 and not strays)
        )
        return shared and strays <= max(1, len(names) // 4)
    if not all(re.fullmatch(r"\d+", name) for name in names):
        return False
    # Whole numbers may as well be observations, unless they list every pair as evenly as this.
    counts = pd.Series([frozenset(p) for p in zip(first, second, strict=True) if p[0] != p[1]])
    counts, n = counts.value_counts(), len(names)
    if partial:
        return counts.nunique() <= 2 and len(counts) > len(first) // 4
    complete = 1.0 if n < 5 or not is_run(sorted(names, key=lambda s: (len(s), s))) else 0.75
    return n > 2 and len(counts) >= complete * n * (n - 1) / 2 and counts.nunique() == 1


def read_pairs(found: PairList, given: Options) -> dict[str, Listed]:
    body, width = found.body, found.width
    body.require_width(width)
    codes, spellings = pd.factorize(_labels(found).ravel())
    ends, objects = numbered_ends(codes, spellings.tolist())

    columns = {j: body.column(j) for j in found.values}
    mark = decimal_mark(
        [JOIN.join(row) for row in zip(*columns.values(), strict=True)], body, given
    )
    values = {j: parse_column(column, j, body, mark, given) for j, column in columns.items()}
    whole = [Listed(ends, column, objects, np.array(body.lines)) for column in values.values()]
    if found.source is None:
        return by_source(found, whole)
    which, sources = pd.factorize(np.array(body.column(found.source), dtype=object))
    return by_source(found, whole, which, sources.tolist())


def by_source(
    found: PairList, lists: list[Listed], which: Any = None, sources: Sequence[str] = ()
) -> dict[str, Listed]:
    """The checked list of each column of values, or of each source that `which` gives a row."""
    if which is not None:
        (whole,) = lists
        merged, names = pd.factorize(np.array(list(map(label, sources)), dtype=object))
        which, titles = merged[which], names.tolist()
        lists = [whole.take(np.flatnonzero(which == k)) for k in range(len(titles))]
    elif found.titles and len(found.titles) == found.width:
        titles = [label(found.titles[j]) for j in found.values]
        square.check_distinct(titles, "column")
    else:
        titles = square.numbered(len(lists))
    for listed in lists:
        listed.check()
    if found.own is not None:
        lists = [listed.with_diagonal(found.own) for listed in lists]
    return dict(zip(titles, lists, strict=True))
