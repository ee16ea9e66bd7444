"""Brings the containers of other libraries into NumPy or pandas, with their labels and gaps."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy.proximities.labels import find

_OURS = (np.ndarray, pd.DataFrame, pd.Series, dict, str, int, float, type(None))


def familiar(table: Any) -> Any:
    """A pandas object or NumPy array for what xarray, Dask, polars or Arrow hold; else `table`."""
    if isinstance(table, _OURS):
        return table
    if isinstance(table, list | tuple):
        return _rows(table)
    if is_xarray(table):
        return _from_xarray(table)
    if hasattr(table, "__dask_graph__") and hasattr(table, "compute"):
        if hasattr(table, "blocks") and not np.isnan(table.nbytes):
            require_memory(table.nbytes, "Computing this Dask array")
        return table.compute()
    if type(table).__module__.partition(".")[0] in ("builtins", "smacofpy", "scipy", "pandas"):
        return table
    import narwhals as nw

    frame = nw.from_native(table, pass_through=True, allow_series=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, nw.Series):
        return _column(frame)
    return _from_frame(frame) if isinstance(frame, nw.DataFrame) else table


def is_xarray(table: Any) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(table, xarray.DataArray | xarray.Dataset)


def _rows(rows: Any) -> Any:
    """NumPy would drop the masks of rows in a list."""
    vectors = rows and all(getattr(row, "ndim", None) == 1 for row in rows)
    if vectors and any(map(np.ma.isMaskedArray, rows)) and len(set(map(len, rows))) == 1:
        return [np.ma.filled(row.astype(float), np.nan) for row in rows]
    return rows


def _from_xarray(table: Any) -> Any:
    """Three dimensions are left to the readers of sources."""
    if hasattr(table, "data_vars"):
        parts = {name: familiar(part) for name, part in table.data_vars.items()}
        one_axis = len(table.sizes) == 1
        return pd.DataFrame(parts) if one_axis else parts
    if table.ndim not in (1, 2):
        return table
    cells = familiar(table.data)
    axes = [table.indexes.get(dimension) for dimension in table.dims]
    axes = [axis if axis is None or axis.nlevels > 1 else axis.rename(None) for axis in axes]
    if table.ndim == 1:
        return pd.Series(cells, axes[0], name=table.name, copy=False)
    return pd.DataFrame(cells, axes[0], axes[1], copy=False)


def _column(column: Any) -> pd.Series:
    import narwhals as nw

    if column.implementation.is_pandas_like():
        return pd.Series(column.to_pandas())
    values: Any
    if column.dtype == nw.Enum or column.dtype == nw.Categorical:
        ordered = nw.is_ordered_categorical(column)
        levels = column.cat.get_categories().to_list() if ordered else None
        values = pd.Categorical(column.to_list(), levels, ordered)
    else:
        values = column.to_numpy()
    return pd.Series(values, name=column.name or None)


def _from_frame(frame: Any) -> pd.DataFrame:
    """Such a frame has no index, so a column that names each row once serves as one."""
    described = getattr(getattr(frame.to_native(), "schema", None), "pandas_metadata", None)
    if described or frame.implementation.is_pandas_like():
        table: pd.DataFrame = frame.to_pandas()
        if not isinstance(table.index, pd.RangeIndex):
            return table
    else:
        table = pd.DataFrame({name: _column(frame[name]) for name in frame.columns})
    if (name := _naming_column(table)) is not None:
        table = table.drop(columns=name).set_axis(pd.Index(table[name].tolist()))
    if table.columns.tolist() == [f"column_{k}" for k in range(table.shape[1])]:
        table.columns = pd.RangeIndex(table.shape[1])  # names that polars made up
    return table


def _naming_column(table: pd.DataFrame) -> Any:
    if table.shape[1] < 2:
        return None
    kinds = {name: pd.api.types.infer_dtype(column) for name, column in table.items()}
    texts = [name for name, kind in kinds.items() if kind in ("string", "categorical")]
    name = texts[0] if texts else table.columns[0]
    labels = pd.Index(table[name])
    if len(texts) > 1 or labels.hasnans or not labels.is_unique:
        return None
    if texts or name == "":
        return name
    square = len(table) == table.shape[1] - 1
    return name if square and (find(labels, table.columns[1:]) >= 0).all() else None
