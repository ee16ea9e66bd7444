"""Matches the labels of one table to those of another."""

from collections.abc import Callable, Hashable, Iterable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import listing
from smacofpy._typing import IndexArray
from smacofpy.errors import InputError


def is_default(labels: pd.Index | None) -> bool:
    """Whether there are no labels, or only the 0, 1, 2, ... that pandas makes up."""
    return labels is None or (
        isinstance(labels, pd.RangeIndex) and labels.start == 0 and labels.step == 1
    )


def named(labels: pd.Index | None, positions: Iterable[Any], most: int = 6) -> str:
    """Name the objects at these positions for a message."""
    chosen = np.fromiter(positions, dtype=np.intp)
    return listing((chosen if labels is None else labels[chosen]).tolist(), most)


def require_unique(labels: pd.Index | None, name: str, axis: str = "row") -> None:
    if labels is not None and not labels.is_unique:
        repeated = listing(labels[labels.duplicated()].unique().tolist())
        raise InputError(
            f"{name} has duplicate {axis} labels: {repeated}. Give each object its own label."
        )


def _as_number(label: Any) -> Hashable:
    try:
        return int(str(label))  # exact, where a float would merge long identifiers
    except ValueError:
        try:
            return float(label)
        except (TypeError, ValueError):
            return str(label)


def _as_time(label: Any) -> Hashable:
    try:
        return pd.Timestamp(label) if isinstance(label, str | date) else label
    except ValueError:
        return label


def as_categories(positions: IndexArray, labels: pd.Index) -> pd.Categorical:
    """The labels at these positions, as a column that holds each only once."""
    labels = labels.to_flat_index()
    if labels.hasnans:  # which no category may be
        known = np.asarray(labels.notna())
        positions, labels = np.where(known, known.cumsum() - 1, -1)[positions], labels[known]
    return pd.Categorical.from_codes(positions, labels)


def find(own: pd.Index, wanted: pd.Index) -> IndexArray:
    """Where each wanted label stands in `own`, or -1. Both must be free of duplicates.

    A CSV file gives numbers down the side and text along the top, so 434 matches "434", and a
    date its spelling.
    """
    spellings: list[Callable[[Any], Hashable]] = [lambda label: label, str]
    if pd.api.types.is_numeric_dtype(own) != pd.api.types.is_numeric_dtype(wanted):
        spellings.append(_as_number)
    if (own.dtype.kind == "M") != (wanted.dtype.kind == "M"):
        spellings.append(_as_time)
    best = np.full(len(wanted), -1, dtype=np.intp)
    for spell in spellings:
        places = {spell(label): k for k, label in enumerate(own.tolist())}
        keys = [spell(label) for label in wanted.tolist()]
        if len(places) == len(own) and len(set(keys)) == len(keys):
            found = np.array([places.get(key, -1) for key in keys], dtype=np.intp)
            if (found >= 0).sum() > (best >= 0).sum():
                best = found
            if (best >= 0).all():
                break
    return best


def alignment(
    own: pd.Index | None,
    size: int,
    wanted: pd.Index,
    *,
    labelled: bool = True,
    name: str,
    axis: str = "row",
    other: str = "the data",
) -> IndexArray | None:
    """The positions that put `size` rows labelled `own` in the order of `wanted`.

    None means that they are in order already. Position decides only where one side has no labels
    of its own: `own` is None or default, or `labelled` is false.
    """
    if own is not None:
        if own.equals(wanted):
            return None
        require_unique(own, name, axis)
        found = find(own, wanted)
        if size == len(wanted) and (found >= 0).all():
            return None if (found == np.arange(size)).all() else found
        if labelled and not is_default(own) and not is_default(wanted):
            absent, extra = np.flatnonzero(found < 0), np.setdiff1d(np.arange(size), found)
            faults = [f"only in {other}: {named(wanted, absent)}"] * bool(absent.size)
            faults += [f"only in the {axis}s of {name}: {named(own, extra)}"] * bool(extra.size)
            raise InputError(
                f"The {axis} labels of {name} do not match {other} ({'; '.join(faults)}). "
                "Use the same labels on both sides, or pass a plain array to match by position."
            )
    if size != len(wanted):
        raise InputError(
            f"{name} has {size:,} {axis}{'s' * (size != 1)}, but there are {len(wanted):,} "
            f"objects in {other}. Give one {axis} for each."
        )
    return None


def square_labels(
    rows: pd.Index | None, columns: pd.Index | None, name: str
) -> tuple[pd.Index | None, IndexArray | None]:
    """The objects of a square table, and the positions that put its columns in its rows' order."""
    require_unique(rows, name)
    if rows is None or columns is None:
        return rows, None
    order = alignment(columns, len(columns), rows, name=name, axis="column", other="its rows")
    if is_default(rows) and not is_default(columns):
        columns = columns if order is None else columns[order]
        return (rows if columns.equals(rows) else columns), order
    return rows, order
