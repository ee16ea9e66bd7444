"""Decides which layout rows of cells are in, and reads them."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from smacofpy.errors import InputError
from smacofpy.proximities.files import card_sorts, exports, framing, labels, pairs, square, stacked
from smacofpy.proximities.files.cells import JOIN
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.matrix import read_matrix
from smacofpy.proximities.files.numbers import parse_block
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.pair_lists import Listed
from smacofpy.proximities.files.wide import read_wide


def read_layout(whole: Grid, given: Options) -> Mapping[str, pd.DataFrame | Listed]:
    """The square table or the list of each source, by its name."""
    whole, given = framing.without_comments(whole), given.knowing(whole.known)
    if given.pair_columns is None and (holds := exports.recognise(whole).holds):
        raise labels.not_dissimilarities(holds)
    unsaid = given.layout is None and given.pair_columns is None and given.label_column is None
    if unsaid and (sort := card_sorts.read_sort(whole)) is not None:
        return {"1": sort}
    grid = framing.frame(whole, given.header)
    if given.label_column is not None or given.pair_columns is not None:
        grid = framing.with_corner(grid)
    if given.label_column is not None:
        j = grid.find_column(given.label_column, "label_column")
        grid = framing.with_labels_first(grid, j)
        given = replace(given, row_labels=True, layout=given.layout or "matrix")
    if given.layout == "condensed" or (unsaid and _is_vector(grid)):
        return {"1": _condensed(grid, given)}
    if given.layout in (None, "pairs"):
        if found := pairs.find_pairs(grid, given):
            return pairs.read_pairs(found, given)
        if given.layout:
            raise InputError("A list of pairs needs rows of two labels and a value.")
    if given.layout != "matrix":
        start = whole.lines.index(grid.lines[0])
        title = stacked.caption(whole, start - 1) if start else None
        if blocks := stacked.split(grid, title, given):
            return {name: read_matrix(block, given) for name, block in blocks.items()}
    if unsaid and (sources := read_wide(grid, given)):
        return sources
    return {"1": read_matrix(grid, given)}


def _is_vector(grid: Grid) -> bool:
    if len(grid) == 1:
        return not grid.mostly_names(grid.cells(0)[:1])
    return not any(JOIN in row for row in grid.rows)


def _condensed(grid: Grid, given: Options) -> pd.DataFrame:
    if given.header or (given.header is None and len(grid) > 1 and grid.is_text(grid.cells(0)[0])):
        grid = grid[1:]
    widths = grid.widths()
    block = parse_block(grid, max(widths, default=0), given)
    values = block[[[j < width for j in range(block.shape[1])] for width in widths]]
    return square.labelled(square.from_condensed(values.ravel()), None)
