"""Tells labels from values, and matches the columns of a matrix to its rows."""

import re
from dataclasses import dataclass

from smacofpy._messages import listing
from smacofpy.errors import InputError
from smacofpy.proximities.files.cells import is_number, is_run, is_zero, label
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.options import Options
from smacofpy.proximities.files.square import check_distinct

ROW_REMEDY = "Rename them. If the rows are pairs, give layout='pairs' or pair_columns=."


@dataclass(frozen=True)
class Axes:
    """The objects, and those that the file's rows and columns stand for."""

    objects: list[str]
    rows: list[str]
    columns: list[str]


def _as_r_name(name: str) -> str:
    """The header that R's read.csv makes of a label."""
    if not re.match(r"[^\W\d_]|\.(?!\d)", name):
        name = f"X{name}"
    return "NA." if name == "NA" else re.sub(r"[^\w.]", ".", name)


def loosely(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name).casefold()


def _is_placeholder(columns: list[str]) -> bool:
    return is_run([re.sub(r"^(?:V|X|\[,)(\d+)\]?$", r"\1", name) for name in columns])


def match(rows: list[str], columns: list[str], slack: bool = True) -> Axes | None:
    """The axes if the labels agree. A triangle may leave out its empty row and column."""
    if sorted(rows) == sorted(columns):
        return Axes(rows, rows, columns)
    for longer, shorter in ((rows, columns), (columns, rows)):
        if shorter and shorter in (longer[1:], longer[:-1]):
            return Axes(longer, rows, columns)
    if len(rows) != len(columns):
        return None
    if len(rows) > 1 or slack:
        if rows[:-1] == columns[1:]:
            return Axes([columns[0], *rows], rows, columns)
        if rows[1:] == columns[:-1]:
            return Axes([rows[0], *columns], rows, columns)
    if [_as_r_name(name) for name in rows] == columns:
        return Axes(rows, rows, rows)
    spelled = {loosely(name): name for name in rows}
    if len(spelled) == len(rows) and spelled.keys() == {loosely(name) for name in columns}:
        return Axes(rows, rows, [spelled[loosely(name)] for name in columns])
    if slack and _is_placeholder(columns) and not set(rows) & set(columns):
        return Axes(rows, rows, rows)
    if slack and _is_placeholder(rows) and not set(rows) & set(columns):
        return Axes(columns, columns, columns)
    return None


def match_or_explain(rows: list[str], candidates: list[list[str]]) -> Axes:
    """Match the rows to one of the readings of the header: without and with its first cell."""
    check_distinct(rows, "row", ROW_REMEDY)
    exact = [columns for columns in candidates if sorted(columns) == sorted(rows)]
    for slack in (False, True):
        for columns in exact or candidates:
            if columns and (axes := match(rows, columns, slack)):
                check_distinct(axes.columns, "column")
                return axes
    columns = min(candidates, key=lambda names: len(set(names) ^ set(rows)))
    check_distinct(columns, "column")
    raise mismatch(rows, columns)


def mismatch(rows: list[str], columns: list[str]) -> InputError:
    in_rows, in_columns = set(rows), set(columns)
    if not in_rows & in_columns and len(rows) != len(columns):
        return not_square(len(rows), len(columns))
    sides = (
        ("rows", [name for name in rows if name not in in_columns]),
        ("columns", [name for name in columns if name not in in_rows]),
    )
    differences = "; ".join(f"only in the {side}: {listing(only)}" for side, only in sides if only)
    in_order = (
        " If the columns are the same objects in the order of the rows, ignore the header with "
        "skip_rows=."
    )
    return InputError(
        f"The row and column labels differ ({differences}). Make them agree."
        + in_order * (len(rows) == len(columns))
    )


def not_dissimilarities(holds: str) -> InputError:
    return InputError(
        f"It holds {holds}, not dissimilarities. Such a table needs read_table and metric=."
    )


def not_square(n_rows: int, n_columns: int) -> InputError:
    return InputError(
        f"It has {n_rows:,} rows of {n_columns:,} values, which is not a square matrix, a "
        "triangle or a list of pairs. Raw observations need read_table and metric=; otherwise "
        "describe the file with layout=, header= or row_labels=, or name the columns of a list "
        "with pair_columns=."
    )


def header_readings(grid: Grid) -> list[list[str]]:
    cells = [label(cell) for cell in grid.cells(0)]
    return [cells[1:], cells] if cells[0] else [cells[1:]]


def find_labels(grid: Grid, given: Options) -> tuple[bool, bool]:
    """Whether the first row, and the first column, of a matrix hold labels."""
    header, row_labels = _evident_labels(grid, given)
    return (
        header if given.header is None else given.header,
        row_labels if given.row_labels is None else given.row_labels,
    )


def _evident_labels(grid: Grid, given: Options) -> tuple[bool, bool]:
    top, side = grid.cells(0), grid.column(0)
    corner, widths = top[0], grid.widths()
    n, widest = len(grid), max(widths)
    named_top = grid.mostly_names(top[1:]) or (len(top) == 1 == widest and grid.is_text(corner))
    named_side = grid.mostly_names(side[1:] if n > 1 else side)
    if given.header is False:
        return False, named_side or grid.mostly_names(side)
    if given.row_labels is False:
        return named_top or (n == widest + 1 and min(widths) == widest), False
    if named_top and named_side:
        return True, True
    if n > 1 and all(side[1:]) and _labels_agree(grid, given):
        return True, True
    if named_top or given.header:
        return True, not corner or max(widths[1:], default=0) > len(top)
    if named_side or given.row_labels or (grid.is_text(corner) and grid.mostly_names(side)):
        return not corner or (is_run(top[1:]) and len(top) == n > 2), True
    if min(widths) == widest and abs(n - widest) == 1:
        # Numbers as labels on one side only; a zero diagonal confirms it.
        down, right = (1, 0) if n > widest else (0, 1)
        if all(is_zero(grid.cells(k + down)[k + right]) for k in range(min(n, widest))):
            return n > widest, n < widest
    if not corner and n > 1 and all(side[1:]) and any(grid.cells(1)[1:2]):
        return True, True
    return False, False


def _labels_agree(grid: Grid, given: Options) -> bool:
    """Whether the first row repeats the first column as labels do, and not merely by symmetry."""
    rows, top = [label(cell) for cell in grid.column(0)[1:]], grid.cells(0)
    if not any(match(rows, columns, slack=False) for columns in header_readings(grid) if columns):
        return False
    if given.header or given.row_labels or any(map(grid.is_text, top)):
        return True
    if is_number(top[0]):  # without a corner cell, as R writes it
        return len(top) == len(rows) and max(grid.widths()) == len(top) + 1
    diagonal = (grid.cells(i)[i : i + 1] for i in range(1, len(grid)))
    if any(cell and is_number(cell[0]) for cell in diagonal) or is_run(rows):
        return True
    if not all(any(map(is_number, grid.cells(i)[1:])) for i in (1, -1)):
        return True  # a triangle, whose first row and column would not both be full
    if len(set(rows)) < len(rows) or not all(name.isdigit() for name in rows):
        return False
    raise InputError(
        f"The first row and column ({listing(rows, 3)}) may be labels, or the values of a matrix "
        "with an empty diagonal. Give header=True for labels, or header=False for values."
    )
