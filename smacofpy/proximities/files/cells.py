"""What one cell means: a number, a missing value or a label."""

import re
import unicodedata

# Cells travel joined by this, one string a row: a list of strings takes four times the memory.
JOIN = "\0"

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "<na>", "#n/a", "#na", "#nv", "null", "none"}
    | {"missing", "nd", "n.d.", "?", ".", "..", "...", "-", "--", "---", "–", "—", "\\n"}
)
GROUP_MARKS = " \xa0\u202f\u2009'’"

_NUMBER = re.compile(
    rf"[-+−]?(?:(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[ed][-+−]?\d+)?|inf|infinity"
    rf"|[1-9]\d{{0,2}}([.,{GROUP_MARKS}])\d{{3}}(?:\1\d{{3}})*(?:[.,]\d+)?)",
    re.IGNORECASE | re.ASCII,
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
# What a spreadsheet would run, or a reader skip as a comment
_FORMULA = re.compile(r"'*(?:[-=+@]|#(?:[ #]|$))")


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return _NUMBER.fullmatch(narrow(cell)) is not None


def narrow(cell: str) -> str:
    """With ASCII for the full-width digits that East Asian keyboards type."""
    return cell if cell.isascii() else cell.translate(_FULL_WIDTH)


def is_zero(cell: str) -> bool:
    return re.fullmatch(r"[-+]?(0+[.,]?0*|[.,]0+)([eE][-+]?\d+)?", cell) is not None


def is_run(cells: list[str]) -> bool:
    """Whether the cells count up from 0 or 1."""
    return any(
        all(cell == str(k) for k, cell in enumerate(cells, start)) for start in (0, 1)
    ) and bool(cells)


def label(cell: str) -> str:
    """The label that a cell holds, without the guards that keep it text in a spreadsheet."""
    if cell.startswith("'") and _FORMULA.match(cell):
        cell = cell[1:]
    return unicodedata.normalize("NFC", cell)


def guarded(text: str) -> str:
    """The cell to write, so that a spreadsheet does not run the label as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not is_number(text) else text


def as_text(value: object) -> str:
    """The cell that stands for a value of a binary file."""
    if value is None:
        return ""
    if isinstance(value, float):
        return float.__repr__(value).removesuffix(".0")
    return str(value).replace(JOIN, "").replace("\u200b", "").removesuffix(" 00:00:00")


def shown(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else f"{cell[:37]}...")
