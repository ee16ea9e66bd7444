"""Second starts for data with gaps, where the usual one can fold the map."""

from collections.abc import Iterator

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control
from smacofpy.engine.sparse_start import path_start
from smacofpy.engine.start import classical_scaling
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.kernels._pairs import pair_indices


def from_paths(
    n: int, delta: FloatArray, ndim: int, pairs: tuple[IndexArray, IndexArray] | None = None
) -> FloatArray:
    """The start in which shortest paths fill the gaps of `delta`, which is condensed or listed."""
    if pairs is None:
        known = np.flatnonzero(~np.isnan(delta))
        if len(known) == len(delta):
            return classical_scaling(delta, n, ndim)[0]
        first, second = pair_indices(n, known)
        pairs, delta = (first.astype(np.intp), second.astype(np.intp)), delta[known]
    return path_start(n, pairs, delta, ndim)


def from_paths_between(table: FloatArray, ndim: int) -> FloatArray:
    """The same for a rectangular table: the rows' points on the columns'."""
    rows, columns = np.nonzero(~np.isnan(table))
    return path_start(sum(table.shape), (rows, columns + len(table)), table[rows, columns], ndim)


def pooled(tables: FloatArray, weights: FloatArray) -> FloatArray:
    """The mean of the cells that count, over sources of equal mean; NaN where none does."""
    counted = weights > 0
    cells, counts = tuple(range(1, tables.ndim)), counted.sum(axis=0)
    tables = np.where(counted, tables, 0.0)
    tables /= tables.max(axis=cells, keepdims=True)
    tables *= counted.sum(axis=cells, keepdims=True) / tables.sum(axis=cells, keepdims=True)
    return tables.sum(axis=0) / np.where(counts > 0, counts, np.nan)


def rivals_for(
    n: int,
    delta: FloatArray,
    weights: FloatArray | None,
    ndim: int,
    pairs: tuple[IndexArray, IndexArray] | None = None,
) -> Iterator[FloatArray]:
    """Starts that owe nothing to pairs that are missing or have weight 0; none if all count."""
    if pairs is None and (weights is None or weights.all()):
        return
    counted = delta if weights is None else np.where(weights > 0, delta, np.nan)
    yield from_paths(n, counted, ndim, pairs)
    if pairs is None and np.nanmax(delta) > np.nanmax(counted):  # a code such as 999, perhaps
        yield classical_scaling(counted, n, ndim)[0]


def least_folded(
    n: int,
    delta: FloatArray,
    weights: FloatArray | None,
    start: FloatArray,
    pairs: tuple[IndexArray, IndexArray] | None = None,
) -> FloatArray:
    """`start`, or the rival from which a quick ratio fit ends clearly lower."""
    if not (rivals := list(rivals_for(n, delta, weights, start.shape[1], pairs))):
        return start
    problem = SymmetricProblem(n, delta, weights, Scaling(), 1, pairs)
    return np.asarray(problem.first(start, rivals, Control(200), "lbfgs").start)
