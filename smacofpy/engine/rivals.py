"""Second starts for data with gaps, where the usual one can fold the map."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control, Run, State
from smacofpy.engine.sparse_start import path_start
from smacofpy.engine.start import classical_scaling
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.kernels._pairs import pair_indices

CLEARLY_LOWER = 0.95  # of Stress-1; a smaller gain is not worth parting from R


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


def best_run(
    descend: Callable[[FloatArray, Control], Run[State]],
    start: FloatArray,
    rivals: Iterable[FloatArray],
    control: Control,
    margin: float = CLEARLY_LOWER,
) -> tuple[FloatArray, Run[State]]:
    """The run from `start`, unless one from a rival ends clearly lower; and where it began."""
    first, run = start, descend(start, control)
    bar = margin * run.history[-1]
    if not control.relative:  # or the runs may differ only in where they happened to stop
        bar = min(bar, math.sqrt(max(run.history[-1] ** 2 - 10 * control.eps, 0)))
    for rival in rivals if run.stopped_by != "perfect fit" and bar > 1e-9 else ():
        if not np.array_equal(rival, first):
            other = descend(rival, replace(control, verbose=False))
            if other.history[-1] <= bar:
                start, run, bar = rival, other, other.history[-1]
    if control.verbose and start is not first:
        print(f"Keeping another start, which ignores the gaps: stress {bar:.8f}", flush=True)
    return start, run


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
    return best_run(partial(problem.descend, solver="lbfgs"), start, rivals, Control(200))[0]
