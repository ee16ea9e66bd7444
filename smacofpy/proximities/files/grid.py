"""Rows of text cells that remember where in the file they stood."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any, cast

from smacofpy._memory import require_memory
from smacofpy._messages import listing
from smacofpy.errors import InputError, ProblemSizeError
from smacofpy.proximities.files import options
from smacofpy.proximities.files.cells import JOIN, MISSING, is_number, label

_ROW_BYTES = 150


class _Rests(Sequence[str]):
    """Rows without their first cell, cut when asked for, so that the text is not held twice."""

    def __init__(self, rows: list[str]) -> None:
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, i: Any) -> Any:
        return _Rests(self._rows[i]) if isinstance(i, slice) else self._rows[i].partition(JOIN)[2]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. `rows` lack their trailing blanks; `spans` count them too."""

    rows: list[str]
    lines: list[int]
    spans: list[int]
    delimiter: str = ","
    margin: int = 0  # empty columns dropped from the left
    missing: frozenset[str] = field(default=MISSING)
    known: Mapping[str, bool] = field(default_factory=dict)  # options that the format settles
    picked: tuple[int, ...] = ()  # where the columns stood, if some were moved or dropped

    @classmethod
    def of(
        cls, records: Iterable[tuple[int, Sequence[str]]], delimiter: str, missing: Iterable[str]
    ) -> Grid:
        """From each row's line and cells. A string stands for cells that are trimmed and joined."""
        rows, lines, spans = [], [], []
        for line, cells in records:
            span = cells.count(JOIN) + 1 if isinstance(cells, str) else len(cells)
            if span > options.MAX_COLUMNS or line > options.MAX_ROWS:
                raise ProblemSizeError(
                    f"Row {line:,} is past the limit of {options.MAX_ROWS:,} rows and "
                    f"{options.MAX_COLUMNS:,} columns."
                )
            joined = cells if isinstance(cells, str) else JOIN.join(map(str.strip, cells))
            if row := joined.rstrip(JOIN):
                rows.append(row)
                lines.append(line)
                spans.append(span)
                if not len(rows) % 2**20:
                    require_memory(len(rows) * _ROW_BYTES, "Reading it", "Use a smaller file.")
        codes = MISSING | {code.lower() for code in missing}
        return cls(rows, lines, spans, delimiter, 0, codes)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice) -> Grid:
        return replace(self, rows=self.rows[part], lines=self.lines[part], spans=self.spans[part])

    def take(self, chosen: Sequence[int]) -> Grid:
        return replace(
            self,
            rows=[self.rows[i] for i in chosen],
            lines=[self.lines[i] for i in chosen],
            spans=[self.spans[i] for i in chosen],
        )

    def cells(self, i: int) -> list[str]:
        return self.rows[i].split(JOIN)

    def width(self, i: int) -> int:
        return self.rows[i].count(JOIN) + 1

    def widths(self) -> list[int]:
        return self._widths

    @cached_property
    def _widths(self) -> list[int]:
        return [row.count(JOIN) + 1 for row in self.rows]

    def column(self, j: int) -> list[str]:
        split = (row.split(JOIN, j + 1) for row in self.rows)
        return [cells[j] if j < len(cells) else "" for cells in split]

    def without_columns(self, count: int) -> Grid:
        return replace(
            self,
            rows=[JOIN.join(row.split(JOIN, count)[count:]) for row in self.rows],
            spans=[max(span - count, 0) for span in self.spans],
            margin=self.margin + count,
        )

    def without_labels(self) -> Grid:
        """A view of the values, for reading only."""
        spans = [max(span - 1, 0) for span in self.spans]
        rows = cast("list[str]", _Rests(self.rows))
        return replace(self, rows=rows, spans=spans, margin=self.margin + 1)

    def select(self, columns: Sequence[int], width: int) -> Grid:
        """These of `width` columns. A row of another length has shifted cells, and is refused."""
        self.require_width(width)
        padded = (row.split(JOIN) + [""] * width for row in self.rows)
        return replace(
            self,
            rows=[JOIN.join([cells[j] for j in columns]).rstrip(JOIN) for cells in padded],
            spans=[len(columns)] * len(self),
            margin=0,
            picked=tuple(map(self.source_column, columns)),
        )

    def require_width(self, width: int, remedy: str = "") -> None:
        for line, count, span in zip(self.lines, self.widths(), self.spans, strict=True):
            if count > width or span < width:
                raise InputError(
                    f"Row {line} has {count} cells where {width} are expected.{remedy}"
                )

    def find_column(self, wanted: object, keyword: str) -> int:
        """A column by its heading in the first row, or by its position from 1."""
        titles = [label(cell) for cell in self.cells(0)]
        if isinstance(wanted, str) and (count := titles.count(label(wanted.strip()))):
            if count > 1:
                raise InputError(
                    f"Several columns are headed {wanted!r}. Give {keyword}= a number."
                )
            return titles.index(label(wanted.strip()))
        for j in range(max(self[:1000].widths())) if isinstance(wanted, Integral) else ():
            if self.source_column(j) + 1 == wanted:
                return j
        raise InputError(
            f"{keyword}= names {wanted!r}, but the columns are {listing(titles, 12)}. Give a "
            "heading, or a position from 1."
        )

    def source_column(self, j: int) -> int:
        """Where column `j` stood in the file, from 0."""
        j += self.margin
        return self.picked[j] if j < len(self.picked) else j

    def without_margin(self) -> Grid:
        if not all(row.startswith(JOIN) for row in self.rows):
            return self
        return self.without_columns(
            min((len(r) - len(r.lstrip(JOIN)) for r in self.rows), default=0)
        )

    def follows_gap(self, i: int) -> bool:
        """Whether an empty line stands before row `i`."""
        return i > 0 and self.lines[i] - self.lines[i - 1] > 1 + self.rows[i - 1].count("\n")

    def is_text(self, cell: str) -> bool:
        return cell.lower() not in self.missing and not is_number(cell)

    def mostly_names(self, cells: Sequence[str]) -> bool:
        """Whether the cells are labels, as opposed to numbers with a slip among them."""
        present = [cell for cell in cells if cell.lower() not in self.missing]
        names = sum(not is_number(c) or re.fullmatch(r"0\d+", c) is not None for c in present)
        return 2 * names > len(present)

    def place(self, i: int, j: int) -> str:
        return f"row {self.lines[i]}, column {self.source_column(j) + 1}"
