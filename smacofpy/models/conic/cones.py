"""Transformations beyond one total order: by row, smooth, partial and bounded."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.transformations import Linear, Transformation
from smacofpy.kernels._cyclic import Chains

_ROUNDING = 1e-14  # of the largest value
_NEW_EDGES = 4
_MOST_ROUNDS = 500

# The admissible values nearest to the first argument.
Projection = Callable[[FloatArray], FloatArray]


class ByRow:
    """A transformation of its own for each run of equal `rows`."""

    def __init__(self, rows: IndexArray, build: Callable[[slice], Transformation]) -> None:
        cuts = [*np.flatnonzero(np.diff(rows, prepend=-1)), len(rows)]
        self._parts = [(part, build(part)) for part in (slice(*ends) for ends in pairwise(cuts))]

    def fit(self, values: FloatArray) -> float:
        return sum(transformation.fit(values[part]) for part, transformation in self._parts)


class Smooth:
    """Steps between neighbouring values, from 0 on, keep the order of the data's own steps.

    This is de Leeuw's (1970, section 4.3) order on first differences. The cone has an edge for
    each size of step: the staircase that rises by one wherever the data rise by at least that
    much. Few edges are in use at a time, so they are taken in as they prove useful.
    """

    def __init__(self, data: FloatArray, weights: FloatArray) -> None:
        distinct, self._blocks = np.unique(data, return_inverse=True)
        self._weights, self._masses = weights, np.bincount(self._blocks, weights).astype(float)
        steps = np.diff(distinct, prepend=0.0)
        order = steps.argsort()
        self._ranks = np.empty(len(steps), np.intp)  # 0 for no step at all
        self._ranks[order] = np.cumsum(np.diff(steps[order], prepend=0) > _ROUNDING * distinct[-1])
        self._use(np.array([1]))

    def _use(self, edges: IndexArray) -> None:
        stairs = np.cumsum(self._ranks >= edges[:, None], axis=1, dtype=float)
        self._edges = edges
        self._regression = Linear(stairs / stairs[:, -1:], self._masses, non_negative=True)

    def fit(self, values: FloatArray) -> float:
        if not self._ranks.any():
            values[:] = 0
            return 0.0
        means = np.bincount(self._blocks, self._weights * values) / self._masses
        tolerance, last = 1e-11 * (self._masses @ np.abs(means)), -1.0
        heights = _tails(np.bincount(self._ranks))
        for _ in range(_MOST_ROUNDS):
            fitted = means.copy()
            squares = self._regression.fit(fitted)
            gains = _tails(np.bincount(self._ranks, _tails(self._masses * (means - fitted))))
            gains /= heights
            gains[0] = gains[self._edges] = 0
            peaks = np.flatnonzero((gains > tolerance) & (np.diff(gains, append=0) <= 0))
            peaks = peaks[gains[peaks] >= gains[peaks - 1]]
            if not peaks.size or squares <= last:
                break
            last, useful = squares, self._edges[self._regression.coefficients > 0]
            self._use(np.union1d(useful, peaks[gains[peaks].argsort()[-_NEW_EDGES:]]))
        values[:] = fitted[self._blocks]
        return squares


def _tails(values: np.ndarray) -> FloatArray:
    return np.cumsum(values[::-1], dtype=float)[::-1]


class BoundedOrder:
    """Projects on the order of `data` within bounds, exactly, with primary or secondary ties."""

    def __init__(
        self, data: FloatArray, weights: FloatArray, lower: FloatArray, upper: FloatArray, ties: str
    ) -> None:
        self._weights, self._bounds, self._primary = weights, (lower, upper), ties == "primary"
        self._order = data.argsort(kind="stable")
        self._blocks = np.unique(data, return_inverse=True)[1]
        starts = np.flatnonzero(np.diff(self._blocks[self._order], prepend=-1))
        self._tied = len(starts) < len(data)
        self._block_bounds = (
            np.maximum.reduceat(lower[self._order], starts),
            np.minimum.reduceat(upper[self._order], starts),
        )
        self._masses = np.bincount(self._blocks, weights).astype(float)

    def conflict(self) -> tuple[int, int] | None:
        """As `CyclicRegression.conflict`."""
        (lower, upper), blocks = self._bounds, self._blocks
        floors = np.maximum.accumulate(self._block_bounds[0])
        floors = np.r_[-np.inf, floors][blocks] if self._primary else floors[blocks]
        faults = np.flatnonzero(floors > upper)
        if not faults.size:
            return None
        before = blocks < blocks[faults[0]] + (not self._primary)
        return int(np.where(before, lower, -np.inf).argmax()), int(faults[0])

    def project(self, values: FloatArray) -> FloatArray:
        if not self._primary:
            means = np.bincount(self._blocks, self._weights * values) / self._masses
            order = np.arange(len(means))
            return _pooled(means, self._masses, *self._block_bounds, order)[self._blocks]
        order = self._order
        if self._tied:  # ties are best broken the way that each value would go by itself
            order = np.lexsort((np.clip(values, *self._bounds), self._blocks))
        return _pooled(values.copy(), self._weights, *self._bounds, order)


def _pooled(
    values: FloatArray, weights: FloatArray, lower: FloatArray, upper: FloatArray, order: IndexArray
) -> FloatArray:
    size = len(values)
    chain = Chains(size, order, np.array([0, size]))
    chain.project(values, weights, lower, upper, np.zeros(size), 0.0, 1)
    return values


class Cone:
    """The transformation for a projection whose set is a cone."""

    def __init__(self, project: Projection, weights: FloatArray) -> None:
        self._project, self._weights = project, weights

    def fit(self, values: FloatArray) -> float:
        values[:] = self._project(values)
        return float(self._weights @ values**2)


class Dilated(Cone):
    """The member of a bounded convex set that makes the smallest angle with the distances.

    Up to a factor that is the projection on the cone that the set spans, so the engine minimises
    Stress-1 itself and has no reason to shrink the disparities toward their lower bounds.
    """

    def fit(self, values: FloatArray) -> float:
        from scipy.optimize import brentq

        def excess(log_factor: float) -> float:
            """Positive if the dilated distances are longer than their nearest member wants."""
            dilated = values * math.exp(log_factor)
            member = self._project(dilated)
            weighted = self._weights * member
            length = float(weighted @ member)
            share = float(weighted @ (dilated - member)) / length if length else -1.0
            return share if abs(share) > 1e-13 else 0.0

        near = far = 0.0
        first = last = excess(0.0)
        reach = -math.copysign(max(2 * abs(first), 1e-3) if abs(first) < 0.1 else 0.2, first)
        while last * first > 0 and abs(far) < 30:
            near, far, reach = far, far + reach, 2 * reach
            last = excess(far)
        if last * first < 0:
            known = {near: first, far: last}  # the signs must not flip on a second look
            known[near] = first if near == 0 else math.copysign(abs(excess(near)), first)
            far = brentq(lambda t: known[t] if t in known else excess(t), near, far, xtol=1e-11)
        values *= math.exp(far)
        return super().fit(values)
