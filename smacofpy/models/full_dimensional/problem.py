"""Ratio scaling with any number of dimensions, a convex problem, and its dual bound.

For any b > 0 on the pairs, 2 w δ d ≤ b d² + (w δ)² / b. If the Laplacian of b is at most V, every
map therefore has raw stress of at least Σ w δ² - Σ (w δ)² / b. Any positive distances d give such
a b: w δ / μ d, where μ is the largest eigenvalue of V⁺B(d). At the minimum μ = 1: no gap.
"""

import math
from dataclasses import replace

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.penalty import by_share
from smacofpy.engine.solvers import Pairs
from smacofpy.engine.stress import Point
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.kernels._maps import centred

TIGHT = Control(itmax=5000, eps=1e-20)

_LEAST_DISTANCE = 1e-12  # in the engine's units, where distances are near 1
_SPARE = (1e-3, 1e-5, 1e-7, 1e-10)  # shares of Σ w d² below which to try dropping a dimension
_ROUNDING = 1e-14  # as a share of the loss
_PERFECT = 1e-16  # squared Stress-1


def laplacian(pairs: Pairs, values: FloatArray | None) -> FloatArray:
    """The dense matrix with minus `values` off the diagonal, and rows that sum to zero."""
    first, second = pairs.indices()
    matrix = np.zeros((pairs.n, pairs.n))
    matrix[first, second] = matrix[second, first] = -1.0 if values is None else -values
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return matrix


class Dual:
    """The spectrum of V⁺B for the maps of one ratio problem."""

    def __init__(self, problem: SymmetricProblem) -> None:
        pairs = self._pairs = problem.stress.pairs
        require_memory(64.0 * pairs.n**2, f"Full-dimensional scaling of {pairs.n:,} objects")
        values, scale = problem.stress.data
        self._total = problem.stress.total
        self._pulls = values * scale * (1.0 if pairs.weights is None else pairs.weights)
        # Holding the best connected object at the origin makes V definite.
        self._free = np.arange(pairs.n) != pairs.degrees().argmax()
        self._v = laplacian(pairs, pairs.weights)[np.ix_(self._free, self._free)]

    def spectrum(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Falling eigenvalues, and centred vectors with y'Vy = 1."""
        from scipy.linalg import eigh

        b = laplacian(self._pairs, self._pulls / self._distances(x))
        values, vectors = eigh(b[np.ix_(self._free, self._free)], self._v)
        directions = np.zeros((len(x), len(values)))
        directions[self._free] = vectors[:, ::-1]
        return values[::-1], centred(directions)

    def bound(self, x: FloatArray) -> float:
        """Stress-1 that no map can beat. It holds for any `x`, and is sharp at the minimum."""
        try:
            largest = self.spectrum(x)[0][0] * (1 + 1e-15 * (len(x) + 20))
        except np.linalg.LinAlgError:  # groups that the weights barely connect
            return 0.0
        return math.sqrt(max(0.0, 1 - largest * (self._pulls @ self._distances(x)) / self._total))

    def _distances(self, x: FloatArray) -> FloatArray:
        return np.maximum(self._pairs.distances(x), _LEAST_DISTANCE)


class AnyWidth:
    """Quasi-Newton steps that add dimensions where stress falls, and drop those that die out."""

    def __init__(self, problem: SymmetricProblem, dual: Dual, eps: float) -> None:
        self._problem, self._dual, self._eps = problem, dual, eps
        self._rule = problem.update(eps, "lbfgs")
        self._patience = 1e-6  # a gain below this prompts a look at the width

    def __call__(self, point: Point) -> Point:
        moved = self._rule(point)
        moved = moved if moved.loss <= point.loss else point
        if moved.loss < _PERFECT:
            return self._narrowed(moved)
        if point.loss - moved.loss > max(self._patience, self._eps):
            return moved
        resized = self._widened(moved)
        if resized is moved:
            resized = self._narrowed(moved)
            self._patience /= 100
        if resized is not moved:
            self._rule = self._problem.update(self._eps, "lbfgs")
        return resized

    def _widened(self, point: Point) -> Point:
        """A new dimension t y changes raw stress by t² (1 - μ), at first."""
        stress, (n, width) = self._problem.stress, point.x.shape
        try:
            values, vectors = self._dual.spectrum(point.x)
        except np.linalg.LinAlgError:
            return point
        # The map's own axes have eigenvalue 1, once it has converged.
        lengths = np.linalg.norm(vectors, axis=0)
        outside = vectors - point.x @ np.linalg.lstsq(point.x, vectors, rcond=1e-6)[0]
        new = np.flatnonzero((values > 1 + 1e-7) & (np.linalg.norm(outside, axis=0) > lengths / 2))
        new = new[: min(max(width, 4), n - 1 - width)]
        if new.size:
            added = vectors[:, new] * np.sqrt(stress.total * (1 - 1 / values[new]) / new.size)
            for length in 0.25 ** np.arange(12):
                wider = stress.at(np.ascontiguousarray(np.hstack([point.x, length * added])))
                if point.loss - wider.loss > max(self._eps, _ROUNDING * point.loss):
                    return wider
        return point

    def _narrowed(self, point: Point) -> Point:
        problem = self._problem
        x, shares = by_share(problem.stress, point.x)
        for width in sorted({int(np.count_nonzero(shares > spare)) for spare in _SPARE}):
            if width < len(shares):
                start = problem.stress.at(np.ascontiguousarray(x[:, :width]))
                rule = problem.update(self._eps, "lbfgs")
                narrow = iterate(rule, start, Control(20, self._eps)).state
                if narrow.loss <= max(point.loss * (1 + _ROUNDING), _PERFECT**1.5):
                    return replace(narrow, loss=min(narrow.loss, point.loss))
        return point


def full_minimum(
    problem: SymmetricProblem, x: FloatArray, control: Control = TIGHT
) -> tuple[Run[Point], float]:
    """The descent from a map of any width, and the bound on Stress-1 where it ended."""
    dual = Dual(problem)
    rule = AnyWidth(problem, dual, control.eps)
    run = iterate(rule, problem.start(x), control, finished=lambda point: point.loss < _PERFECT)
    return run, min(dual.bound(run.state.x), float(run.history[-1]))
