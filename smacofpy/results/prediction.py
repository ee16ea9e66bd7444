"""Places new objects in a fitted map."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.engine.placement import place
from smacofpy.errors import InputError, InputWarning
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import alignment, find, is_default, named
from smacofpy.proximities.tables import align_table, as_table, without_unweighted_cells

_CELLS_AT_ONCE = 2**20
_FARTHEST = 1e9  # times the size of the map


def predicted(
    x: FloatArray,
    labels: pd.Index,
    transformed: Callable[[FloatArray], FloatArray],
    new: Any,
    weightmat: Any,
    n_threads: int | None,
) -> tuple[FloatArray, pd.Index]:
    """The coordinates and labels of the rows of `new`, in the units of the map `x`."""
    weightmat = _as_rows(weightmat)
    new = without_unweighted_cells(_as_rows(new), weightmat, "new")
    table = as_table(new, name="new", allow_negative=False)
    anchors = x[_anchor_positions(table.columns, labels)]
    delta = table.to_numpy()
    weights = np.where(np.isnan(delta), 0.0, 1.0)
    if weightmat is not None:
        weights *= align_table(
            weightmat,
            table.index,
            table.columns,
            name="weightmat",
            other="new",
            allow_missing=False,
            allow_negative=False,
        ).to_numpy()
    _require_enough(weights, delta, table.index, x.shape[1], len(x))

    size = np.abs(x).max()
    places = np.empty((len(delta), x.shape[1]))
    threads = thread_count(n_threads, delta.size)
    rows = max(1, _CELLS_AT_ONCE // delta.shape[1])
    with blas_held_back(delta.size):
        for start in range(0, len(delta), rows):
            part = slice(start, start + rows)
            shares = weights[part] / weights[part].max(axis=1, keepdims=True)
            shares /= shares.sum(axis=1, keepdims=True)
            apart = (shares > 0) & (delta[part] > 0)
            targets = np.where(apart, np.maximum(transformed(delta[part]), 0) / size, 0.0)
            if (far := np.flatnonzero(targets.max(axis=1) > _FARTHEST)).size:
                raise InputError(
                    f"In new, {named(table.index, start + far)} lie over {_FARTHEST:g} times the "
                    "map's size away. Give dissimilarities in the units of the fitted data."
                )
            targets, shares = np.ascontiguousarray(targets), np.ascontiguousarray(shares)
            places[part] = size * place(anchors / size, targets, shares, threads)
    return places, table.index


def _as_rows(table: Any) -> Any:
    """A vector is one new object."""
    table = familiar(table)
    if isinstance(table, pd.Series):
        return table.to_frame().T
    return [table] if not isinstance(table, str) and np.ndim(table) == 1 else table


def _anchor_positions(columns: pd.Index, labels: pd.Index) -> Any:
    """Where in the map each column's object stands. Labelled columns may be a subset."""
    if not is_default(columns) and ((found := find(labels, columns)) >= 0).all():
        return found
    order = alignment(columns, len(columns), labels, name="new", axis="column", other="the fit")
    return slice(None) if order is None else order.argsort()


def _require_enough(
    weights: FloatArray, delta: FloatArray, rows: pd.Index, ndim: int, n_fitted: int
) -> None:
    counts = np.count_nonzero(weights, axis=1)
    if not counts.all():
        raise InputError(
            f"In new, no dissimilarity counts for {named(rows, np.flatnonzero(counts == 0))}. "
            "Drop such objects: nothing says where they belong."
        )
    loose = (counts <= min(ndim, n_fitted - 1)) & ~((delta == 0) & (weights > 0)).any(axis=1)
    if loose.any():
        warn(
            f"In new, {named(rows, np.flatnonzero(loose))} have at most {ndim} dissimilarities, "
            f"too few to fix a place in {ndim} dimensions. One of the best places was taken.",
            InputWarning,
        )
