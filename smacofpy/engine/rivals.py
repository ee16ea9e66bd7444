"""Second starts for data with gaps, where the usual one can fold the map."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.contract import Rivals
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.quasi_newton import Lbfgs
from smacofpy.engine.solvers import Degrees
from smacofpy.engine.sparse_start import path_start
from smacofpy.engine.start import classical_scaling
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.engine.updates import Guttman
from smacofpy.errors import InputError
from smacofpy.kernels._condense import partners, survey
from smacofpy.kernels._pairs import ListedPairs, pair_indices

_DENSE = 2 / 3  # the share of partners that each object needs, for a sample to stand for all
_CLOSE, _TYPICAL = 0.965, 0.85  # shares of a fit's Stress-1, below which a sample shows a chance
_GOOD = 0.1  # Stress-1; below, a few trapped points matter, and a sample may miss them


def from_paths(
    n: int, delta: FloatArray, ndim: int, pairs: tuple[IndexArray, IndexArray] | None = None
) -> FloatArray:
    """The start in which shortest paths fill the gaps of `delta`, which is condensed or listed."""
    if pairs is None:
        if survey(delta).known == len(delta):
            return classical_scaling(delta, n, ndim)[0]
        if (known := _through_hubs(n, delta, ndim)) is not None:
            return _from_hubs(n, known, delta[known], ndim)
        known = np.flatnonzero(~np.isnan(delta))
        first, second = pair_indices(n, known)
        pairs, delta = (first.astype(np.intp), second.astype(np.intp)), delta[known]
    return path_start(n, pairs, delta, ndim)


def _through_hubs(n: int, delta: FloatArray, ndim: int) -> IndexArray | None:
    """The known pairs of a sample of objects, if these link any two objects in many ways."""
    size = _sample_size(ndim)
    if n < 5 * size:
        return None
    hubs, objects = _some_objects(n, size), np.arange(n)[:, None]
    places = _positions(np.minimum(hubs, objects), np.maximum(hubs, objects), n)
    known = ~np.isnan(delta[places]) & (objects != hubs)
    if known.sum(axis=1).min() < 0.55 * size:
        return None
    known[hubs] &= hubs[:, None] < hubs  # each pair once
    places = np.sort(places[known])
    return places if delta[places].any() else None


def _from_hubs(n: int, places: IndexArray, delta: FloatArray, ndim: int) -> FloatArray:
    """The start from those pairs, with more steps on them to make up for the pairs left out."""
    first, second = pair_indices(n, places)
    x = path_start(n, (first.astype(np.intp), second.astype(np.intp)), delta, ndim, dense=True)
    pairs, unit = ListedPairs(n, first, second), delta.max()
    stress = Stress(pairs, delta / unit, 1.0, len(delta))
    rule = Lbfgs(Guttman(stress, Degrees(pairs.degrees())), 0.0)
    return iterate(rule, stress.at(x / unit), Control(10, 1e-2, relative=True)).state.x * unit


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
) -> Iterable[FloatArray]:
    """Starts that owe nothing to pairs that are missing or have weight 0; none if all count."""
    if pairs is None and (weights is None or survey(weights).least > 0):
        return ()
    return _GapRivals(n, delta, weights, ndim, pairs)


@dataclass(frozen=True, eq=False)
class _GapRivals(Rivals):
    n: int
    delta: FloatArray
    weights: FloatArray | None
    ndim: int
    pairs: tuple[IndexArray, IndexArray] | None

    def __iter__(self) -> Iterator[FloatArray]:
        n, delta, weights = self.n, self.delta, self.weights
        counted = delta if weights is None else np.where(weights > 0, delta, np.nan)
        yield from_paths(n, counted, self.ndim, self.pairs)
        if self.pairs is None and np.nanmax(delta) > np.nanmax(counted):  # a code such as 999?
            yield classical_scaling(counted, n, self.ndim)[0]

    def against(self, run: Run[Point], scaling: Scaling) -> Iterable[FloatArray]:
        """A fold shows in any sample of a dense table, so the contest is first held in one."""
        n, weights, least = self.n, self.weights, _sample_size(self.ndim)
        if self.pairs or weights is None or n < 3 * least or run.history[-1] < _GOOD:
            return self
        if partners(weights, n).min() < _DENSE * n:
            return self
        # Any map can be bettered a little on few objects, so a larger sample has the last word.
        sizes = (size for size in (least, 3 * least) if 3 * size <= n)
        return self if all(self._may_win(run, scaling, weights, size) for size in sizes) else ()

    def _may_win(self, run: Run[Point], scaling: Scaling, weights: FloatArray, size: int) -> bool:
        objects = _some_objects(self.n, size)
        first, second = (objects[side] for side in np.triu_indices(size, 1))
        places = _positions(first, second, self.n)
        weights, given = weights[places], self.delta[places]
        delta = np.where(weights > 0, given, np.nan)
        if not (survey(delta).positive and np.isfinite(filled := _with_paths(delta, size)).all()):
            return True
        try:
            sample = SymmetricProblem(size, delta, weights, scaling)
            point = sample.stress.at(sample.start(run.state.x[objects]).x)
            found = math.sqrt(sample.stress.at(point.x * sample.stress.dilation(point)).loss)
            tables = [filled] if np.isnan(given).any() else [filled, delta]
            best = min(_settled(sample, classical_scaling(t, size, self.ndim)[0]) for t in tables)
        except InputError:  # the sample has missed what makes the data usable
            return True
        # The second bound is for misfit that lies in objects which the sample lacks.
        return not best > max(_CLOSE * found, _TYPICAL * run.history[-1])


def _settled(problem: SymmetricProblem, x: FloatArray) -> float:
    control = Control(100, 1e-4, relative=True)
    return float(iterate(problem.update(0.0, "lbfgs"), problem.start(x), control).history[-1])


def _sample_size(ndim: int) -> int:
    return max(200, 70 * ndim)


def _some_objects(n: int, size: int) -> IndexArray:
    return np.sort(np.random.default_rng(0).choice(n, size, replace=False))


def _positions(first: IndexArray, second: IndexArray, n: int) -> IndexArray:
    """Of the pairs first < second, in condensed order."""
    return first * (2 * n - first - 1) // 2 + second - first - 1


def _with_paths(delta: FloatArray, n: int) -> FloatArray:
    """The condensed `delta` of a few objects with short paths in its gaps, by Floyd's method."""
    above, paths, unit = np.triu_indices(n, 1), np.zeros((n, n), np.float32), np.nanmax(delta)
    paths[above] = np.where(np.isnan(delta), np.inf, delta / unit)
    paths += paths.T
    for row in paths[::2]:  # in a dense table, half of the objects offer ways enough
        np.minimum(paths, row[:, None] + row, out=paths)
    return np.where(np.isnan(delta), paths[above].astype(float) * unit, delta)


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
