"""What a caller may say about a file, and the limits that every file is held to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from smacofpy import _checks
from smacofpy.errors import OptionError

MAX_BYTES = 2**32  # after decompression
MAX_EXPANSION = 250  # of a compressed file, once it has grown past EXPANSION_FREE
EXPANSION_FREE = 2**28
MAX_OBJECTS = 50_000
MAX_COLUMNS = 1_000_000
MAX_SHEET_CELLS = 100_000_000
MAX_ROWS = 100_000_000

LAYOUTS = ("matrix", "pairs", "condensed", "stacked")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Options:
    """None leaves a choice to the file's own evidence."""

    layout: str | None = None
    header: bool | None = None
    row_labels: bool | None = None
    diagonal: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: str | float | Iterable[str | float] = ()
    skip_rows: int = 0
    sheet: str | None = None
    label_column: str | int | None = None
    pair_columns: Sequence[str | int] | None = None
    rectangle: bool = False  # a rectangular table is wanted, not dissimilarities

    def __post_init__(self) -> None:
        if self.layout is not None:
            _checks.choice("layout", self.layout, LAYOUTS)
        if self.decimal is not None:
            _checks.choice("decimal", self.decimal, (".", ","))
        for name in ("header", "row_labels", "diagonal"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _checks.flag(name, getattr(self, name)))
        _checks.integer("skip_rows", self.skip_rows, least=0)
        if self.delimiter is not None:
            mark = _DELIMITER_NAMES.get(str(self.delimiter), str(self.delimiter))
            if len(mark) != 1 or mark in '"\r\n\0':
                raise OptionError(
                    f"delimiter must be one character, 'tab' or 'space', not {self.delimiter!r}."
                )
            object.__setattr__(self, "delimiter", mark)
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise OptionError(
                    f"encoding={self.encoding!r} is unknown. Examples: 'utf-8', 'cp1250'."
                ) from None
        object.__setattr__(self, "missing", self.missing_codes)
        if self.label_column is not None and self.row_labels is False:
            raise OptionError("label_column= cannot go with row_labels=False.")
        if self.pair_columns is not None:
            columns = self.pair_columns
            several = isinstance(columns, Iterable) and not isinstance(columns, str)
            object.__setattr__(self, "pair_columns", columns := tuple(columns) if several else ())
            if len(columns) not in (3, 4):
                raise OptionError(
                    "pair_columns must list the columns of the two objects and of the value, "
                    "and may add that of the source."
                )
            if self.layout not in (None, "pairs") or self.label_column is not None:
                raise OptionError("pair_columns= is for a list of pairs, not for a matrix.")

    def knowing(self, facts: Mapping[str, Any]) -> "Options":
        """With what a file's format settles, where the caller said nothing."""
        return replace(self, **{k: v for k, v in facts.items() if getattr(self, k) is None})

    @property
    def missing_codes(self) -> tuple[str, ...]:
        return as_names(self.missing)


def as_names(value: object) -> tuple[str, ...]:
    several = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple(str(name).strip() for name in several if name is not None)
