"""Checks and alignment of the tables that are drawn."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import InputError, OptionError
from smacofpy.proximities.containers import familiar

Table: TypeAlias = pd.DataFrame | ArrayLike
PerObject: TypeAlias = pd.Series | Mapping[Any, Any] | ArrayLike
PlotDim: TypeAlias = int | Sequence[int]


def numbers(values: Any, name: str) -> FloatArray:
    values = familiar(values)
    try:
        if isinstance(values, pd.DataFrame | pd.Series):
            return values.to_numpy(dtype=float, na_value=np.nan)
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as problem:
        raise InputError(f"{name} must hold numbers only: {problem}.") from problem


def columns(**named: Any) -> list[FloatArray]:
    """Flat arrays of one length, in which NaN is missing."""
    flat = {name: numbers(values, name).ravel() for name, values in named.items()}
    if len({len(values) for values in flat.values()}) > 1:
        counts = ", ".join(f"{name} has {len(values):,}" for name, values in flat.items())
        raise InputError(f"The numbers of values must agree, but {counts}.")
    for name, values in flat.items():
        if np.isinf(values).any():
            raise InputError(f"{name} has infinite values, which cannot be drawn.")
    return list(flat.values())


def dimensions(plot_dim: PlotDim, ndim: int) -> list[int]:
    """Zero-based columns for the one-based `plot_dim`."""
    asked: list[Any] = list(plot_dim) if np.iterable(plot_dim) else [plot_dim]
    dims = [_checks.integer("Each of plot_dim", k) - 1 for k in asked]
    if ndim == 1 and dims == [0, 1]:
        return [0]
    if not 1 <= len(dims) <= 3 or len(set(dims)) < len(dims) or max(dims) >= ndim:
        raise OptionError(
            f"plot_dim must be one, two or three different dimensions from 1 to {ndim}, "
            f"not {plot_dim!r}."
        )
    return dims


def points(table: Table, plot_dim: PlotDim, name: str) -> tuple[FloatArray, pd.Index, list[int]]:
    """The chosen coordinates, the objects' labels and the chosen columns."""
    table = familiar(table)
    values = numbers(table, name)
    if values.ndim not in (1, 2) or values.size == 0:
        raise InputError(f"{name} must have a row per object, but its shape is {values.shape}.")
    values = values.reshape(len(values), -1)
    index: pd.Index = pd.RangeIndex(len(values))
    if isinstance(table, pd.DataFrame | pd.Series):
        index = table.index
    dims = dimensions(plot_dim, values.shape[1])
    chosen = values[:, dims]
    lost = np.flatnonzero(~np.isfinite(chosen).all(axis=1))
    if len(lost):
        raise InputError(
            f"{name} has missing or infinite coordinates for {listing(index[lost])}. "
            "Drop these rows."
        )
    return chosen, index, dims


def aligned(values: Any, index: pd.Index, name: str, complete: bool = True) -> Any:
    """`values` in the order of `index`: by label if they have labels, else by position."""
    values = familiar(values)
    if keyed := isinstance(values, Mapping):
        values = pd.Series(values, dtype=None if complete else object)  # so that 7 stays 7
    if not isinstance(values, pd.Series | pd.DataFrame):
        if not pd.api.types.is_list_like(values) or len(values) != len(index):
            raise InputError(
                f"{name} must have one entry for each of the {len(index):,} objects, "
                "or be a Series or dict keyed by their labels."
            )
        return (pd.DataFrame if np.ndim(values) == 2 else pd.Series)(values).set_axis(index)
    if values.index.equals(index):
        return values
    own, wanted = values.index, index
    if not keyed and _are_row_numbers(own, index):
        if own.is_monotonic_increasing and len(own) == len(index):
            return values.set_axis(index)
        raise InputError(
            f"{name} has {len(own):,} rows that pandas numbered, which do not match the "
            f"{len(index):,} objects. Index it by their labels, or pass a list in their order."
        )
    if not wanted.isin(own).all():
        # A CSV file gives 434 in one table and "434" in another.
        own, wanted = own.map(str), wanted.map(str)
    if own.has_duplicates:
        raise InputError(f"{name} names {listing(own[own.duplicated()].unique())} more than once.")
    absent = ~wanted.isin(own)
    if absent.all() or (complete and absent.any()):
        raise InputError(
            f"{name} has no entry for {listing(index[absent])}. It is matched by label; "
            "pass a list or an array to match by position."
        )
    return values.set_axis(own).reindex(wanted).set_axis(index)


def _are_row_numbers(own: pd.Index, objects: pd.Index) -> bool:
    """Whether `own` holds 0, 1, 2, ... and these are not what the objects are called."""
    if not pd.api.types.is_integer_dtype(own) or set(own) != set(range(len(own))):
        return False
    numbers, names = set(map(str, own)), set(map(str, objects))
    picked = pd.api.types.is_integer_dtype(objects) and names <= numbers
    return not (picked or numbers <= names)


def per_object(values: PerObject, index: pd.Index, name: str, complete: bool = True) -> pd.Series:
    column = aligned(values, index, name, complete)
    if isinstance(column, pd.DataFrame):
        if column.shape[1] != 1:
            raise InputError(f"{name} must be one column, not {column.shape[1]}.")
        return column.iloc[:, 0]
    return column


def members(groups: pd.Series) -> list[tuple[str | None, IndexArray]]:
    """Each group's name and positions, in sorted order; last, under None, those without group."""
    codes, levels = pd.factorize(groups, sort=True)
    order = np.argsort(codes, kind="stable")
    missing, *parts = np.split(order, np.searchsorted(codes[order], np.arange(len(levels))))
    found: list[tuple[str | None, IndexArray]] = list(zip(map(str, levels), parts, strict=True))
    return [*found, (None, missing)] if len(missing) else found
