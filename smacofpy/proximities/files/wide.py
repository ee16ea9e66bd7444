"""A row for each source and a column for each pair, as questionnaires are exported."""

import re

import numpy as np

from smacofpy.proximities.files import square
from smacofpy.proximities.files.cells import is_zero, label
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.matrix import row_names
from smacofpy.proximities.files.numbers import parse_block
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed, numbered_ends

_JOINTS = (r"[ _.]vs\.?[ _.]", " - ", "_", "-", r"\.", "/", ":")
_FEWEST_OBJECTS = 4  # three objects may well be called a_b, a_c and b_c


def read_wide(grid: Grid, given: Options) -> dict[str, Listed] | None:
    """None unless the headings, after at most one for the sources, name every pair once."""
    titles, body = [label(cell) for cell in grid.cells(0)], grid[1:]
    if given.header is False or not len(body) or set(titles) & set(body.column(0)):
        return None
    for skipped in (0, 1):
        if pairs := _all_pairs(titles[skipped:]):
            break
    else:
        return None
    if not skipped and len(titles) - len(body) in (0, 1) and _is_matrix(body):
        return None
    body.require_width(len(titles), " Correct the row; write NA for a missing value.")
    sources = row_names(body) if skipped else square.numbered(len(body))
    square.check_distinct(sources, "source")
    values = parse_block(body.without_columns(skipped), len(pairs) // 2, given)
    ends, names = numbered_ends(np.arange(len(pairs)), pairs)
    return {name: Listed(ends, row, names) for name, row in zip(sources, values, strict=True)}


def _is_matrix(body: Grid) -> bool:
    """Whether the rows are a square or a triangle, of objects that are named like pairs."""
    diagonal = ["".join(body.cells(i)[i : i + 1]) for i in range(len(body))]
    hollow = all(is_zero(cell) or cell.lower() in body.missing for cell in diagonal)
    return hollow or len(set(diagonal)) == 1 or len(set(body.widths())) == len(body)


def _all_pairs(titles: list[str]) -> list[str] | None:
    """The two objects of each heading, one after the other."""
    for joint in _JOINTS:
        pairs = [re.split(joint, title) for title in titles]
        if all(len(pair) == len({*pair} - {""}) == 2 for pair in pairs):
            n = len({name for pair in pairs for name in pair})
            distinct = len(set(map(frozenset, pairs)))
            if n >= _FEWEST_OBJECTS and len(pairs) == distinct == n * (n - 1) // 2:
                return [name for pair in pairs for name in pair]
    return None
