"""Lists of pairs: two labels and a value a row, for one source or several."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.files import square
from smacofpy.proximities.files.cells import is_number, is_run, label
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.numbers import decimal_mark, parse_column
from smacofpy.proximities.files.options import Options

_SAMPLE = 50_000


@dataclass(frozen=True)
class PairList:
    body: Grid
    titles: list[str] | None
    ends: tuple[int, int]  # the columns that name the two objects
    source: int | None
    values: list[int]
    width: int  # any other columns hold remarks


def find_pairs(grid: Grid, given: Options) -> PairList | None:
    """The columns' roles, if the rows are pairs. Unless told so, it asks for good evidence."""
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
    sample = body[:_SAMPLE]
    columns = [sample.column(j) for j in range(min(width, 4))]
    choices = [(0, 1), (1, 2), (2, 3)][: 1 + (width in (3, 4)) + (width == 4)]
    if not told:
        choices = [(a, b) for a, b in choices if _are_ends(sample, columns[a], columns[b])]
    if width == 4 and len(choices) > 1:
        choices.sort(key=lambda ends: -_overlap(columns[ends[0]], columns[ends[1]]))
    for ends in choices:
        rest = [j for j in range(width) if j not in ends]
        pairs = list(zip(columns[ends[0]], columns[ends[1]], strict=True))
        source = None
        if width == 4 and (ends[0] or len(set(pairs)) < len(pairs) or _named(sample, rest[0])):
            source = rest.pop(_named(sample, rest[1]) and not _named(sample, rest[0]))
        numeric = [j for j in rest if not _named(sample, j)]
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


def _are_ends(grid: Grid, first: list[str], second: list[str]) -> bool:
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
    if len(first) == _SAMPLE:
        return counts.nunique() <= 2 and len(counts) > _SAMPLE // 4
    complete = 1.0 if n < 5 or not is_run(sorted(names, key=lambda s: (len(s), s))) else 0.75
    return n > 2 and len(counts) >= complete * n * (n - 1) / 2 and counts.nunique() == 1


def read_pairs(found: PairList, given: Options) -> dict[str, pd.DataFrame]:
    body, width = found.body, found.width
    for i, (count, span) in enumerate(zip(body.widths(), body.spans, strict=True)):
        if count > width or span < width:
            raise InputError(f"Row {body.lines[i]} has {count} cells where {width} are expected.")
    cells = np.array([body.column(j) for j in found.ends], dtype=object).T
    for i, j in np.argwhere(cells == "")[:1]:
        raise InputError(f"The label in {body.place(i, found.ends[j])} is empty. Fill it in.")
    codes, spellings = pd.factorize(cells.ravel())
    merged, names = pd.factorize(np.array([label(name) for name in spellings], dtype=object))
    if all(re.fullmatch(r"-?\d{1,100}", name) for name in names):  # sorted, as in a long table
        order = np.array(sorted(range(len(names)), key=lambda k: int(names[k])))
        merged, names = order.argsort()[merged], names[order]
    ends, objects = merged[codes].reshape(-1, 2), list(names)

    columns = {j: body.column(j) for j in found.values}
    mark = decimal_mark(
        ["\0".join(row) for row in zip(*columns.values(), strict=True)], body, given
    )
    values = {j: parse_column(column, j, body, mark, given) for j, column in columns.items()}
    lines = np.array(body.lines)
    if found.source is not None:
        (only,) = values.values()
        which, sources = pd.factorize(np.array(body.column(found.source), dtype=object))
        return {
            label(name): _table(ends[which == k], only[which == k], lines[which == k], objects)
            for k, name in enumerate(sources)
        }
    titles = square.numbered(len(values))
    if found.titles and len(found.titles) == width:
        titles = [label(found.titles[j]) for j in values]
        square.check_distinct(titles, "column")
    return {
        title: _table(ends, column, lines, objects)
        for title, column in zip(titles, values.values(), strict=True)
    }


def _table(
    ends: np.ndarray, values: FloatArray, lines: np.ndarray, names: list[str]
) -> pd.DataFrame:
    first, second = ends.T
    matrix = square.blank(len(names))
    matrix[first, second] = values
    kept = matrix[first, second]
    for i in np.flatnonzero((kept != values) & ~(np.isnan(kept) & np.isnan(values))):
        j = np.flatnonzero((first == first[i]) & (second == second[i]))[-1]
        raise InputError(
            f"The pair {names[first[i]]!r}, {names[second[i]]!r} has two values: {values[i]:g} in "
            f"row {lines[i]} and {values[j]:g} in row {lines[j]}. Keep one, or add a column that "
            "names each value's source."
        )
    listed = np.zeros(matrix.shape, dtype=bool)
    listed[first, second] = True
    matrix[~listed] = matrix.T[~listed]
    absent = np.triu(~(listed | listed.T), 1)
    if count := int(absent.sum()):
        a, b = np.unravel_index(absent.argmax(), absent.shape)
        warn(
            f"The list leaves out {count:,} of the {len(names) * (len(names) - 1) // 2:,} pairs, "
            f"such as {listing([names[a], names[b]])}. They are missing values.",
            InputWarning,
        )
    return square.labelled(matrix, names, mirror=True)
