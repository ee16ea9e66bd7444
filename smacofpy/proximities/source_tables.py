"""Splits every accepted form of three-way data into one table for each source."""

from collections.abc import Hashable, Iterator, Mapping, ValuesView
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._messages import listing
from smacofpy.errors import InputError
from smacofpy.proximities.containers import familiar, is_xarray
from smacofpy.proximities.labels import find, is_default, require_unique
from smacofpy.proximities.tables import read_cells

_SOURCE_TITLES = ("source", "subject", "individual", "judge", "rater", "assessor", "participant")
_VALUE_TITLES = ("delta", "value", "dissimilarity", "distance", "weight")


def split_sources(data: Any, name: str, square: bool = True) -> dict[Hashable, Any] | None:
    """The tables by source, numbered from 0 if they have no names; None for a single table.

    `square` tables have the same objects on both sides, as opposed to rows and columns.
    """
    tables: dict[Hashable, Any] | None = None
    data = familiar(list(data) if isinstance(data, Iterator | ValuesView) else data)
    if isinstance(data, Mapping):
        tables = dict(data)
    elif isinstance(data, pd.DataFrame | pd.Series):
        tables = _from_pandas(data, name, square)
    elif isinstance(data, list | tuple):
        tables = None if _is_one_table(data, square) else dict(enumerate(data))
    elif is_xarray(data) and data.ndim == 3:
        tables = _from_xarray(data, name, square)
    elif getattr(data, "ndim", None) == 3:
        array = np.asanyarray(data)
        tables = dict(
            enumerate(np.moveaxis(array, 2, 0) if square and _ends_with(array) else array)
        )
    if tables is not None and not tables:
        raise InputError(f"{name} has no sources. Give one table for each.")
    return tables


def is_named(data: Any, square: bool = True) -> bool:
    """Whether the sources in `data` have names, and not just places."""
    if is_xarray(data) and getattr(data, "ndim", None) == 3:
        return data.dims[_source_axis(data, square)] in data.indexes
    return isinstance(familiar(data), Mapping | pd.DataFrame | pd.Series)


def in_source_order(
    items: Mapping[Any, Any], names: pd.Index, by_name: bool, name: str
) -> list[Any]:
    """One of `items` for each source. Position decides where either side has no names."""
    own, values = pd.Index(list(items), tupleize_cols=False), list(items.values())
    found = find(own, names)
    if len(own) == len(names) and by_name and (found >= 0).all():
        return [values[k] for k in found]
    if by_name and not is_default(names):
        absent, extra = names[found < 0], own.delete(found[found >= 0])
        faults = [f"only in the data: {listing(absent)}"] * bool(len(absent))
        faults += [f"only in {name}: {listing(extra)}"] * bool(len(extra))
        raise InputError(
            f"The sources of {name} do not match the data ({'; '.join(faults)}). Use the same "
            "names on both sides, or pass a list to match by position."
        )
    if len(own) != len(names):
        raise InputError(
            f"{name} has {len(own):,} source{'s' * (len(own) != 1)}, but the data have "
            f"{len(names):,}. Give one for each source, or a single one for all."
        )
    return values


def source_names(tables: Mapping[Hashable, Any], named: bool) -> pd.Index:
    return pd.Index(list(tables), tupleize_cols=False) if named else pd.RangeIndex(len(tables))


def _is_one_table(items: list[Any] | tuple[Any, ...], square: bool) -> bool:
    """Whether these are numbers, or the rows of a table, and not a condensed vector each."""
    if not items or any(getattr(item, "ndim", 0) > 1 for item in items):
        return False
    try:
        array = np.asarray(items, dtype=float)
    except (TypeError, ValueError):
        return False
    if array.ndim != 2 or not square:
        return array.ndim <= 2
    return len(array) == array.shape[1] and (
        np.array_equal(array, array.T, equal_nan=True) or not np.nan_to_num(array.diagonal()).any()
    )


def _ends_with(array: np.ndarray) -> bool:
    """Whether the sources run along the last axis, as in R, and not along the first."""
    first, middle, last = array.shape
    if first != middle or middle != last or array.dtype.kind not in "fiub":
        return first == middle != last

    def symmetric(one: int, other: int) -> bool:
        return np.allclose(array, array.swapaxes(one, other), atol=0, equal_nan=True)

    def hollow(one: int, other: int) -> bool:
        return not np.nan_to_num(array.diagonal(0, one, other)).any()

    return (hollow(0, 1), symmetric(0, 1)) > (hollow(1, 2), symmetric(1, 2))


def _source_axis(cube: Any, square: bool) -> int:
    """The dimension of an xarray that holds the sources: by its name, its labels or its size."""
    titles = [str(title).lower().removesuffix("s") for title in cube.dims]
    if "source" in titles and "target" not in titles:
        return titles.index("source")
    axes = [cube.indexes.get(title) for title in cube.dims]
    others = [(1, 2), (0, 2), (0, 1)]
    twins = [
        k
        for k, (i, j) in enumerate(others)
        if axes[i] is not None and axes[j] is not None and set(axes[i]) == set(axes[j])
    ]
    if len(twins) == 1:
        return twins[0]
    if square and cube.shape[0] == cube.shape[2] != cube.shape[1]:
        return 1
    return 2 if square and _ends_with(np.asarray(cube)) else 0


def _from_xarray(cube: Any, name: str, square: bool) -> dict[Hashable, Any]:
    title = cube.dims[_source_axis(cube, square)]
    names = cube.indexes.get(title, pd.RangeIndex(cube.sizes[title]))
    require_unique(names, name, "source")
    return {source: familiar(cube.isel({title: k})) for k, source in enumerate(names.tolist())}


def _from_pandas(
    data: pd.DataFrame | pd.Series, name: str, square: bool
) -> dict[Hashable, Any] | None:
    levels = data.index.nlevels
    if levels == 3 and (data.ndim == 1 or data.shape[1] == 1):
        return _from_long(data.reset_index(), name, square)
    if isinstance(data, pd.Series):
        return None
    rows, columns = data.shape
    if levels == 2 and not (square and rows == columns):
        return {source: data.loc[source] for source in data.index.unique(0)}
    wanted = ["source", *(("first", "second") if square else ("row", "column"))]
    wanted.append("weight" if name == "weightmat" else "delta")
    if set(wanted) <= set(data.columns):  # as a result's `residuals` has them
        return _from_long(data[wanted], name, square)
    if columns != 4:
        return None
    worded = not all(map(pd.api.types.is_numeric_dtype, data.dtypes))
    titled = any(str(title).lower() in _SOURCE_TITLES for title in data.columns)
    if square:
        return _from_long(data, name, square) if rows != 4 or worded or titled else None
    return _from_long(data, name, square) if worded or titled else None


def _roles(table: pd.DataFrame, square: bool) -> list[int]:
    """The places of the source, the two objects and the value: by title, or else by position."""
    titles = [str(title).lower() for title in table.columns]
    value = next((k for k in (3, 2, 1, 0) if titles[k] in _VALUE_TITLES), 3)
    keys = [k for k in range(4) if k != value]
    if {"source", "target"} <= set(titles):  # an edge list, whose "source" is one end of a pair
        titled = [k for k in keys if titles[k] not in ("source", "target")]
    else:  # a "subject" may well be a row of a rectangular table
        known = _SOURCE_TITLES if square else ("source",)
        titled = [k for title in known for k in keys if titles[k] == title]
    if titled:
        source = titled[0]
    else:
        one, two, three = (set(table.iloc[:, k]) for k in keys)
        source = keys[2] if square and one & two and not two & three else keys[0]
    return [source, *(k for k in keys if k != source), value]


def _coded(labels: np.ndarray) -> tuple[Any, Any]:
    """Whole numbers are sorted, as in one long table; other labels come as they first appear."""
    return pd.factorize(labels, sort=pd.api.types.infer_dtype(labels) == "integer")


def _from_long(table: pd.DataFrame, name: str, square: bool) -> dict[Hashable, Any]:
    table = table.iloc[:, _roles(table, square)]
    keys = table.iloc[:, :3]
    if (blank := keys.isna().any(axis=1)).any():
        raise InputError(
            f"{name} lacks a source or an object in the rows {listing(table.index[blank])}. "
            "Fill them in, or drop those rows."
        )
    if (repeated := keys.duplicated()).any():
        raise InputError(
            f"{name} lists pairs more than once, as (source, object, object): "
            f"{listing(keys[repeated].itertuples(index=False, name=None), 3)}. Average them, or "
            "make each replication a source. The columns read were "
            f"{listing(table.columns)}."
        )
    values = read_cells(table.iloc[:, [3]], name).numbers()[:, 0]
    source, names = pd.factorize(keys.iloc[:, 0].to_numpy())
    if square:
        codes, rows = _coded(keys.iloc[:, 1:].to_numpy().ravel())
        first, second, columns = codes[::2], codes[1::2], rows
    else:
        (first, rows), (second, columns) = (_coded(keys.iloc[:, k].to_numpy()) for k in (1, 2))
    shape = len(names), len(rows), len(columns)
    require_memory(8.0 * np.prod(shape, dtype=float), f"The {len(names):,} tables in {name}")
    cube = np.full(shape, np.nan)
    if square:
        cube[source, second, first] = values  # unless the pair is also listed the other way round
    cube[source, first, second] = values
    return {
        title: pd.DataFrame(cells, rows, columns)
        for title, cells in zip(names.tolist(), cube, strict=True)
    }
