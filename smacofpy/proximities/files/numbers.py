"""Turns cells into numbers, under one decimal mark for the whole table."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.files.cells import GROUP_MARKS, JOIN, is_number, narrow, shown
from smacofpy.proximities.files.grid import Grid
from smacofpy.proximities.files.options import Options

_DIAGONAL_MARKS = frozenset({"x", "X", "*", "\\", "/", "×"})
_MAYBE_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = {".": re.compile(r"[-+\d.eE\0]*", re.ASCII), ",": re.compile(r"[-+\d,eE\0]*", re.ASCII)}
_PERCENT = re.compile(r"(?:^|(?<=\0))[-+−]?[\d.,]{1,30}\s?[%％](?=\0|$)")
_LONG_ROW = 1000
_BATCH_CELLS = 2**16
# For pandas.read_csv. Older versions round wrongly unless told; newer ones deprecate the option.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
# What may be a code for a missing value. Any other word may be a name in the wrong place.
_CODE = re.compile(
    r"[^\w]+|x+|n\W?[a-z]\W?|#.*[!?]|unk(nown)?|lost|absent|blank|empty|void|nil|miss\w*|mv|dk"
    r"|refused|skip(ped)?|b\W?d\W?l\W?|(not?|un)[ _-]\w+",
    re.IGNORECASE,
)
_OTHER = {".": ",", ",": "."}


def decimal_mark(rows: Sequence[str], grid: Grid, given: Options) -> str:
    """The mark shown by the first cell that can be read in one way only."""
    if given.decimal:
        return given.decimal
    doubtful: dict[str, tuple[int, str]] = {}
    for i, row in enumerate(rows):
        for cell in row.split(JOIN) if "." in row or "," in row else ():
            last = max(cell.rfind("."), cell.rfind(","))
            if last < 0 or not is_number(cell):
                continue
            mark = cell[last]
            if not _MAYBE_GROUPED.fullmatch(cell):
                return _OTHER[mark] if cell.count(mark) > 1 else mark
            doubtful.setdefault(mark, (i, cell))
    if "." in doubtful and grid.delimiter != ";":
        # 1.234 beside 660 may be thousands; beside 0 and 2.345 alone it is what it seems.
        hundreds = (re.search(r"(?:^|\0)[1-9]\d\d(?:\0|$)", row) for row in rows)
        if grid.delimiter == "," or not any(hundreds):
            del doubtful["."]
    for mark, (i, cell) in doubtful.items():
        raise InputError(
            f"{shown(cell)} in row {grid.lines[i]} may be {cell.replace(mark, '')} or a decimal "
            f"fraction, and no other cell settles it. Give decimal={_OTHER[mark]!r} for the "
            f"first, or decimal={mark!r} for the second."
        )
    return "."


def value_of(cell: str, mark: str) -> float | None:
    if not is_number(cell):
        return None
    whole, _, fraction = narrow(cell).partition(mark)
    groups = GROUP_MARKS + _OTHER[mark]
    if any(group in whole for group in groups):
        if not re.fullmatch(rf"[-+−]?[1-9]\d{{0,2}}([{groups}]\d{{3}})+", whole):
            return None
        whole = re.sub(f"[{groups}]", "", whole)
    plain = f"{whole}.{fraction}" if fraction else whole
    try:
        return float(plain.replace("−", "-").lower().replace("d", "e"))
    except ValueError:
        return None


def parse_row(row: str, mark: str, grid: Grid, excuse: Callable[[int, str], None]) -> FloatArray:
    """The values of joined cells. `excuse` gets each bad cell, and raises unless it is missing."""
    if len(row) > _LONG_ROW and _OTHER[mark] not in row:
        with suppress(ValueError):  # exact too, and makes no string for each cell
            return np.loadtxt([row.replace(",", ".")], delimiter=JOIN, comments=None, ndmin=1)
    if _PLAIN[mark].fullmatch(row):
        with suppress(ValueError):
            plain = row.replace(",", ".").split(JOIN)
            return np.array([float(cell) if cell else np.nan for cell in plain])
    cells = row.split(JOIN)
    values = np.full(len(cells), np.nan)
    is_plain = _PLAIN[mark].fullmatch
    for j, cell in enumerate(cells):
        if cell.lower() in grid.missing:
            continue
        if is_plain(cell):
            try:
                values[j] = float(cell.replace(",", "."))
                continue
            except ValueError:
                pass
        if (value := value_of(cell, mark)) is None:
            excuse(j, cell)
        else:
            values[j] = value
    return values


def bad_cell(cell: str, place: str, mark: str, remedy: str = "") -> InputError:
    if value_of(cell, _OTHER[mark]) is not None:
        return InputError(
            f"The cell in {place} holds {shown(cell)}, but the decimal mark is {mark!r}. "
            f"Use one mark throughout; decimal= says which."
        )
    code = f", or give missing={shown(cell)} if it stands for a missing value"
    return InputError(
        f"The cell in {place} holds {shown(cell)}, which is not a number. "
        f"Correct it{code if _CODE.fullmatch(cell) else ''}.{remedy}"
    )


@contextmanager
def naming_percentages(grid: Grid) -> Iterator[None]:
    """Percentages pass for labels, so the reader's own complaint would miss the cause."""
    try:
        yield
    except InputError as problem:
        for i in range(min(len(grid), _LONG_ROW) - 1, 0, -1):
            if (found := _PERCENT.search(grid.rows[i], 1)) and type(problem) is InputError:
                place = grid.place(i, grid.rows[i].count(JOIN, 0, found.start()))
                raise InputError(
                    f"{problem} Percentages, such as {shown(found[0])} in {place}, are not read as "
                    "numbers, since 70% may mean 70 or 0.7. Remove the % signs."
                ) from None
        raise


def drop_codes(values: FloatArray, given: Options) -> FloatArray:
    """Blank the numbers that the caller named as missing, however they are spelled."""
    for code in given.missing_codes:
        if (number := value_of(code, given.decimal or ".")) is not None:
            values[values == number] = np.nan
    return values


def fill(
    values: FloatArray, rows: Sequence[str], mark: str, parsed: Callable[[int, str], FloatArray]
) -> None:
    """Put the numbers of `rows` in `values`: plain ones in batches, any others by `parsed`."""
    step = 1 + _BATCH_CELLS // max(values.shape[1], 1)
    for start in range(0, len(rows), step):
        batch = list(rows[start : start + step])
        plain = _plain_numbers(batch, mark) if values.size > _BATCH_CELLS / 8 else None
        at = 0
        for i, row in enumerate(batch, start):
            count = row.count(JOIN) + 1
            if row:
                values[i, :count] = parsed(i, row) if plain is None else plain[at : at + count]
            at += count


def _plain_numbers(rows: list[str], mark: str) -> FloatArray | None:
    """All cells in one vector, or None if any is more than a bare number or a gap."""
    column = JOIN.join(["0", *rows, "0"]).encode(errors="replace").replace(b"\0", b"\n")
    if column.translate(None, b"0123456789eE+-NA\n" + mark.encode()):
        return None
    try:
        cells = pd.read_csv(
            io.BytesIO(column),
            sep=";",
            header=None,
            dtype=float,
            decimal=mark,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=["", "NA"],
            **EXACT,
        )
    except ValueError:
        return None
    return cells.to_numpy()[1:-1, 0]


def parse_block(body: Grid, width: int, given: Options, remedy: str = "") -> FloatArray:
    """Rows of at most `width` numbers, padded with NaN."""
    require_memory(8 * len(body) * width, f"A table of {len(body):,} by {width:,} cells")
    mark = decimal_mark(body.rows, body, given)
    values = np.full((len(body), width), np.nan)

    def parsed(i: int, row: str) -> FloatArray:
        def excuse(j: int, cell: str) -> None:
            if not (i == j and cell in _DIAGONAL_MARKS):
                raise bad_cell(cell, body.place(i, j), mark, remedy if j == 0 else "")

        return parse_row(row, mark, body, excuse)

    fill(values, body.rows, mark, parsed)
    return drop_codes(values, given)


def parse_column(cells: list[str], j: int, body: Grid, mark: str, given: Options) -> FloatArray:
    def excuse(i: int, cell: str) -> None:
        raise bad_cell(cell, body.place(i, j), mark)

    return drop_codes(parse_row(JOIN.join(cells), mark, body, excuse), given)
