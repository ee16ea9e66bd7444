"""A table as CSV that a spreadsheet opens without running any of it."""

from __future__ import annotations

import csv
import io
import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def as_csv(table: pd.DataFrame, delimiter: str = ",") -> bytes:
    """Floats are written in the shortest form that reads back exactly."""
    from smacofpy.proximities.files.cells import guarded

    def cell(value: object) -> object:
        if isinstance(value, float) and math.isnan(value):
            return "NA"
        if not isinstance(value, str):
            return value
        bare = value.lstrip()  # a spreadsheet may drop the blanks before a formula
        return f"'{value}" if guarded(bare) != bare else value

    text = io.StringIO()
    plain = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    # Quotes keep a label whole in a program that also splits at other marks.
    quoting = csv.writer(
        text, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC
    )
    names = table.index.names if table.index.nlevels > 1 else [None]
    rows = [[*(name or "" for name in names), *map(str, table.columns)]]
    for key, values in zip(table.index, table.itertuples(index=False, name=None), strict=True):
        rows.append([*map(str, key if len(names) > 1 else [key]), *values])
    for row in rows:
        marked = any(isinstance(value, str) and set(value) & set(";|\t\r#") for value in row)
        (quoting if marked else plain).writerow(map(cell, row))
    return text.getvalue().encode(errors="backslashreplace")
