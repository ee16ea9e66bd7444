"""Reads a table whose columns are measurements or categories."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from smacofpy._messages import listing, warn
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import require_unique
from smacofpy.proximities.tables import Cells, finite_numbers, read_columns

_GAP_MARKS = ("NA", "N/A", "n/a", "n.a.", "NaN", "nan", "<NA>", "#N/A", "NULL")
_DAY = pd.Timedelta(days=1)


def as_frame(table: Any, name: str) -> pd.DataFrame:
    """Any table or vector as a DataFrame with unique labels, whose columns keep their types."""
    table = familiar(table)
    if isinstance(table, list | tuple):  # NumPy would turn the numbers beside text into text
        read_columns(table, name)
        table = np.array(table, dtype=object)
    if isinstance(table, pd.Series | pd.Categorical):
        table = pd.Series(table).to_frame()
    if not isinstance(table, pd.DataFrame) or table.empty:
        cells = read_columns(table, name)
        table = pd.DataFrame(cells.array, cells.rows, cells.columns)
    require_unique(table.index, name)
    require_unique(table.columns, name, "column")
    return table


def as_mixed(table: Any, name: str) -> pd.DataFrame:
    """Our own copy, in which a column is categorical or float64. Dates and spans become days."""
    frame = as_frame(table, name)
    columns = {k: _typed(column, name) for k, (_, column) in enumerate(frame.items())}
    return pd.DataFrame(columns, frame.index).set_axis(frame.columns, axis=1)


def is_category(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def is_gap_mark(column: pd.Series) -> pd.Series:
    """The readers leave these words in a column of text, where they might be names."""
    return column.astype(object).isin(_GAP_MARKS)


def _typed(column: pd.Series, name: str) -> Any:
    if is_category(column):
        return column.array.copy()
    kind = types.infer_dtype(column, skipna=True)
    if kind == "boolean" or (kind in ("string", "mixed", "mixed-integer") and _names(column, name)):
        marks = is_gap_mark(column)
        if marks.any():
            warn(
                f"In the column {listing([column.name])} of {name}, "
                f"{listing(column[marks].unique().tolist())} was taken as missing. If it is a "
                "category, rename it.",
                InputWarning,
            )
        return pd.Categorical(column.astype(object).where(column.notna() & ~marks))
    return measurements(column, name)


def measurements(column: pd.Series, name: str) -> Any:
    """The column as finite numbers and NaN."""
    kind = types.infer_dtype(column, skipna=True)
    if kind in ("datetime64", "datetime", "date"):
        column = (pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")) / _DAY
    elif kind in ("timedelta64", "timedelta"):
        column = pd.to_timedelta(column) / _DAY
    cells = Cells(column.to_numpy()[:, None], column.index, pd.Index([column.name]), name)
    return finite_numbers(cells, allow_missing=True)[:, 0]


def _names(column: pd.Series, name: str) -> bool:
    """Whether text holds categories. One "n.d." must not turn measurements into them."""
    try:
        values = pd.Series(column.dropna().unique(), dtype=object)
    except TypeError:  # cells such as lists, which `measurements` will name
        return False
    words = values[pd.to_numeric(values, errors="coerce").isna()]
    if len(words) and len(values) - len(words) > max(len(words), 2):
        raise InputError(
            f"The column {listing([column.name])} of {name} mixes numbers with text: "
            f"{listing(words.tolist())}. Use NaN for what is missing, or astype('category') if "
            "the column holds categories."
        )
    return bool(len(words))
