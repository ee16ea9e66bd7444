"""Workbooks: .xlsx by openpyxl, which also sees formulas, and the other kinds by calamine."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from smacofpy._messages import listing, warn
from smacofpy.errors import InputError, InputWarning, ProblemSizeError
from smacofpy.proximities.files import isolation, options
from smacofpy.proximities.files.cells import JOIN, as_text, is_number
from smacofpy.proximities.files.contents import parsing
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.options import Options

_LAST_ROW = 2**20  # Excel's own limit
_RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it again."


def read_sheets(data: bytes, given: Options) -> dict[str, Grid]:
    """The sheet that was asked for, or else the visible sheets that hold numbers."""
    try:
        import openpyxl
    except ImportError as problem:
        raise InputError(
            "Reading Excel files needs the openpyxl package: pip install 'smacofpy[excel]'"
        ) from problem

    with parsing("Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not used here
        written, computed = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values_only)
            for values_only in (False, True)
        )
        names = [sheet.title for sheet in written.worksheets if sheet.sheet_state == "visible"]
        if given.sheet is not None:
            if given.sheet not in written.sheetnames:
                raise InputError(
                    f"sheet={given.sheet!r} is not among {listing(written.sheetnames, 12)}."
                )
            names = [given.sheet]
        results: dict[str, dict[str, Any]] = {name: {} for name in names}
        grids = {}
        for name in names:
            records = _records(written[name], computed[name], given, results[name])
            grids[name] = _padded(Grid.of(records, ",", given.missing_codes))
        uncalculated = _awaits_calculation(data)
    if uncalculated:
        _check_results(results)
    return _with_numbers(grids)


def read_other_sheets(data: bytes, given: Options) -> dict[str, Grid]:
    """The same for .xls, .xlsb and .ods."""
    sheets = isolation.call(
        "workbook", "python_calamine", "workbook", data, options.MAX_SHEET_CELLS
    )
    if given.sheet is not None and given.sheet not in sheets:
        raise InputError(f"sheet={given.sheet!r} is not among {listing(sheets, 12)}.")
    grids = {}
    for name, (visible, rows) in sheets.items():
        if name == given.sheet or (visible and given.sheet is None):
            kept = enumerate(rows[given.skip_rows :], given.skip_rows + 1)
            records = ((number, list(map(as_text, row))) for number, row in kept)
            grids[name] = _padded(Grid.of(records, ",", given.missing_codes))
    return _with_numbers(grids)


def _with_numbers(grids: dict[str, Grid]) -> dict[str, Grid]:
    with_numbers = {
        name: grid
        for name, grid in grids.items()
        if any(is_number(cell) for row in grid.rows for cell in row.split(JOIN))
    }
    if not grids:
        raise InputError("The workbook has no visible sheet. Name a hidden one with sheet=.")
    return with_numbers or dict([max(grids.items(), key=lambda item: len(item[1]))])


def _awaits_calculation(data: bytes) -> bool:
    """Programs that write formulas but cannot work them out ask Excel to, when it opens them."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        books = [archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml")]
    return any(re.search(rb"""fullCalcOnLoad=["'](1|true)""", book) for book in books)


def _check_results(results: dict[str, dict[str, Any]]) -> None:
    """Such a program stores 0 or nothing for a formula, unless it was told the result."""
    for name, formulas in results.items():
        if blank := [place for place, value in formulas.items() if not value]:
            where = f"The formula in {blank[0]} of sheet {name!r}"
            if len(blank) == len(formulas):
                raise InputError(f"{where} was never calculated. {_RECALCULATE}")
            warn(
                f"{where} is stored as 0 or empty, and may never have been calculated "
                f"({len(blank):,} in all). {_RECALCULATE}",
                InputWarning,
            )


def _padded(grid: Grid) -> Grid:
    """A sheet has no short rows, only empty cells."""
    grid.spans[:] = [2**14] * len(grid)
    return grid


def _records(
    written: Any, computed: Any, given: Options, stored: dict[str, Any]
) -> Iterator[tuple[int, list[str]]]:
    """The rows as text. The result of each formula is also put in `stored`, by its place."""
    for sheet in (written, computed):
        sheet.reset_dimensions()  # some programs state the wrong extent
    results = enumerate(computed.iter_rows(), 1)  # parsed only as far as formulas need it
    count = 0
    for number, row in enumerate(written.iter_rows(), 1):
        if (count := count + len(row)) > options.MAX_SHEET_CELLS:
            raise ProblemSizeError(
                f"The sheet spans more than the limit of {options.MAX_SHEET_CELLS:,} cells. "
                "Save it as CSV."
            )
        if number > _LAST_ROW:
            raise InputError(f"The sheet goes on past Excel's last row, {_LAST_ROW:,}.")
        if number <= given.skip_rows:
            continue
        formulas = [j for j, cell in enumerate(row) if cell.data_type == "f"]
        if formulas:
            row = next(cells for k, cells in results if k == number)
        for j in formulas:
            if row[j].value is None and row[j].data_type not in ("s", "str"):
                raise InputError(
                    f"The formula in row {number}, column {j + 1} has no stored result. Open the "
                    "workbook in a spreadsheet program and save it again."
                )
            stored[f"row {number}, column {j + 1}"] = row[j].value
        yield number, [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # a label such as 007
    return as_text(value)
