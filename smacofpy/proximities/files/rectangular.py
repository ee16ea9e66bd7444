"""Rectangular tables: observations by variables, or judges by objects."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._messages import listing, warn
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.files import exports, framing, square
from smacofpy.proximities.files.cells import JOIN, is_number, is_run, label, shown
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.matrix import row_names
from smacofpy.proximities.files.numbers import bad_cell, decimal_mark, drop_codes, fill, parse_row
from smacofpy.proximities.files.options import Options

_FEW_ROWS = 6
_TOTAL = re.compile(r"(grand )?(totals?|sums?|all):?", re.IGNORECASE)
_TAXA = re.compile(r"(species|taxon|taxa|taxonomy)([-_. ]?(id|names?))?", re.IGNORECASE)
IDENTIFIER = re.compile(
    r"(#?\s?(sample|site|plot|subject|object|case|item|otu|feature|row|judge|respondent"
    r"|participant|person|patient|specimen|station|quadrat|transect|context|grave|assemblage)s?"
    r"[-_. ]?(id|names?|no\.?)?|id|names?|labels?|index|unnamed: 0)",
    re.IGNORECASE,
)


def read_rectangle(
    whole: Grid, given: Options, exclude: tuple[str, ...], keep_text: bool, transpose: bool | None
) -> pd.DataFrame:
    """`transpose` only says what the caller will do with the table."""
    grid = framing.without_comments(whole)
    export = exports.Export(grid) if given.header is False else exports.recognise(grid)
    grid = export.grid
    all_words = not any(framing.holds_data(grid, i) for i in range(len(grid)))
    if not (keep_text and all_words and len(grid)):
        grid = framing.frame(grid, given.header, triangles=False)
    given, corner = given.knowing(grid.known), grid.cells(0)[export.label or 0]
    j = None if given.row_labels is False else export.label
    if given.label_column is not None:
        grid = framing.with_corner(grid)
        j = grid.find_column(given.label_column, "label_column")
        if given.label_column in grid.cells(0):
            given = given.knowing({"header": True})
    if j is not None:
        grid, given = framing.with_labels_first(grid, j), replace(given, row_labels=True)
        exclude = tuple(name for name in exclude if name != grid.cells(0)[0])
    # A lineage describes its row, so it is wanted where text is, unless the rows become columns.
    if not (export.features and keep_text and not transpose):
        exclude += tuple(set(export.aside) & {*grid.cells(0)[j is not None :]})
    table = _table(grid, given, exclude, keep_text, export.categories if keep_text else ())
    amounts = table.select_dtypes("number")
    features = export.features or (_TAXA.fullmatch(corner) and _holds_counts(table, amounts))
    if features and transpose is None and len(amounts.columns) > 1:
        warn(
            f"The heading {corner!r} says that the rows are features, and the samples columns. "
            "Give transpose=True to compare the samples, or transpose=False for the features.",
            InputWarning,
        )
    if features:
        _warn_of_subtotals(table.index)
    return table


def _holds_counts(table: pd.DataFrame, amounts: pd.DataFrame) -> bool:
    """Species with their traits are objects. Their amounts are never negative, and often zero."""
    values = amounts.to_numpy()
    return not (table.attrs.get("numbered") or (values < 0).any()) and bool((values == 0).any())


def _warn_of_subtotals(names: pd.Index) -> None:
    known = set(names)
    for name in names:
        if (parent := name.rpartition("|")[0]) in known:
            warn(
                f"The row {name!r} is part of the row {parent!r}, so the table counts its amounts "
                "more than once. Keep the rows of one rank only.",
                InputWarning,
            )
            return


def _table(
    grid: Grid,
    given: Options,
    exclude: tuple[str, ...],
    keep_text: bool,
    categories: tuple[str, ...],
) -> pd.DataFrame:
    header = _has_header(grid) if given.header is None else given.header
    body = grid[int(header) :]
    if not len(body):
        raise InputError(f"No values follow the header in row {grid.lines[0]}.")
    widths = body.widths()
    titles = [label(cell) for cell in grid.cells(0)] if header else None
    if titles and titles[0] and 2 * widths.count(len(titles) + 1) > len(widths):
        titles = ["", *titles]  # R leaves out the corner
    width = len(titles) if titles else max(widths)
    body.require_width(width, " Correct the row; write NA for a missing value.")

    row_labels = given.row_labels
    if row_labels is None:
        row_labels = width > 1 and _has_row_labels(body, titles, exclude, keep_text)
    names = row_names(body) if row_labels else square.numbered(len(body))
    square.check_distinct(
        names, "row", "Rename them, or give row_labels=False if the first column is a variable."
    )
    if row_labels:
        body, width, titles = body.without_columns(1), width - 1, titles and titles[1:]
    columns = titles or square.numbered(width)
    square.check_distinct(columns, "column")
    table = _values(body, columns, chosen(columns, exclude), keep_text, given, categories)
    table.index = pd.Index(names)
    if not row_labels:
        table.attrs["numbered"] = True
    _warn_of_totals(table)
    return table


def _warn_of_totals(table: pd.DataFrame) -> None:
    for side, labels in (("row", table.index), ("column", table.columns)):
        if len(labels) > 2 and _TOTAL.fullmatch(labels[-1]):
            values = table.select_dtypes("number").to_numpy()
            values = values if side == "row" else values.T
            values = values[:, ~np.isnan(values[-1])] if values.size else values
            if values.size and np.allclose(np.nansum(values[:-1], axis=0), values[-1], 1e-3, 0):
                warn(
                    f"The last {side}, {labels[-1]!r}, is the sum of the others, and was read as "
                    "data. Remove it unless that is meant.",
                    InputWarning,
                )


def chosen(columns: list[str], exclude: tuple[str, ...]) -> list[int]:
    if unknown := [name for name in exclude if name not in columns]:
        raise InputError(
            f"exclude= names {listing(unknown)}, but the columns are {listing(columns, 12)}."
        )
    kept = [j for j, name in enumerate(columns) if name not in exclude]
    if not kept:
        raise InputError("It has no columns of values.")
    return kept


def _has_header(grid: Grid) -> bool:
    top = grid.cells(0)
    if len(grid) == 1:
        return grid.mostly_names(top[1:])
    below = grid[1:200]
    if IDENTIFIER.fullmatch(top[0]) or (not top[0] and all(below.column(0))):
        return True
    if set(below.spans) == set(below.widths()) == {len(top) + 1} and grid.spans[0] == len(top):
        return True
    over_numbers = [c for j, c in enumerate(top[:50]) if not grid.mostly_names(below.column(j))]
    if grid.mostly_names(over_numbers or top):
        return True
    whole = all(re.fullmatch(r"[\d\0]*", row.partition(JOIN)[2]) for row in below.rows)
    counts = len(over_numbers) > 1 and is_run(over_numbers) and not whole
    years = len(over_numbers) > 1 and all(re.fullmatch(r"(19|20)\d\d", c) for c in over_numbers)
    if counts or years or any(map(grid.is_text, over_numbers)):
        raise InputError(
            f"Row {grid.lines[0]} ({listing(top, 5)}) may hold column labels or values. Give "
            "header=True or header=False."
        )
    return False


def _has_row_labels(
    body: Grid, titles: list[str] | None, exclude: tuple[str, ...], keep_text: bool
) -> bool:
    side = body.column(0)
    if titles and titles[0] in exclude:
        return False
    if titles and (not titles[0] or IDENTIFIER.fullmatch(titles[0])):
        return True
    if body.mostly_names(side):
        return not keep_text or len(set(side)) == len(side)
    if len(side) > 3 and is_run(side):
        raise InputError(
            "The first column counts up by one, so it may hold labels or a variable. Give "
            "row_labels=True or row_labels=False."
        )
    if _look_like_codes(side) and not _look_like_codes(body.column(1)):
        warn(
            "The first column holds a different whole number in every row, and was read as a "
            "variable. Give row_labels=True if it holds labels, and row_labels=False if not.",
            InputWarning,
        )
    return False


def _look_like_codes(cells: list[str]) -> bool:
    """Whole numbers that measurements would hardly be: all different, and in order or many."""
    if len(cells) < _FEW_ROWS or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells):
        return False
    codes = list(map(int, cells))
    return len(set(codes)) == len(codes) and (codes == sorted(codes) or len(codes) >= 2 * _FEW_ROWS)


def _values(
    body: Grid,
    columns: list[str],
    kept: list[int],
    keep_text: bool,
    given: Options,
    categories: tuple[str, ...],
) -> pd.DataFrame:
    width = len(columns)
    require_memory(16 * len(body) * width, f"A table of {len(body):,} by {width:,} cells")
    sample = [row.split(JOIN) for row in body.rows[:: len(body) // 50 + 1]]
    worded = {j for cells in sample for j, cell in enumerate(cells) if body.is_text(cell)}
    text = {
        j: body.column(j)
        for j in kept
        if columns[j] in categories or (j in worded and _is_text(body, body.column(j)))
    }
    if text and not keep_text:
        j, cells = next(iter(text.items()))
        i = next(i for i, cell in enumerate(cells) if body.is_text(cell))
        raise InputError(
            f"The column {columns[j]!r} holds text, such as {shown(cells[i])} in "
            f"{body.place(i, j)}. Leave it out with exclude={columns[j]!r}."
            + f" If it names the rows, give label_column={columns[j]!r}."
            * (len(set(cells)) == len(cells))
            + " To keep columns of text, give keep_text=True."
        )
    numeric = [j for j in kept if j not in text]
    rows = body.rows
    if len(numeric) < width:
        padded = (row.split(JOIN) + [""] * width for row in rows)
        rows = [JOIN.join([cells[j] for j in numeric]) for cells in padded]
    mark = decimal_mark(rows, body, given)
    values = np.full((len(body), len(numeric)), np.nan)

    def parsed(i: int, row: str) -> np.ndarray:
        def excuse(k: int, cell: str) -> None:
            raise bad_cell(cell, f"{body.place(i, numeric[k])} ({columns[numeric[k]]!r})", mark)

        return parse_row(row, mark, body, excuse)

    fill(values, rows, mark, parsed)
    table = pd.DataFrame(drop_codes(values, given), columns=[columns[j] for j in numeric])
    for j, cells in text.items():
        words = [None if cell in ("", *given.missing_codes) else label(cell) for cell in cells]
        table.insert(kept.index(j), columns[j], pd.Series(words))
    return table


def _is_text(body: Grid, cells: list[str]) -> bool:
    return sum(map(body.is_text, cells)) > sum(map(is_number, cells))
