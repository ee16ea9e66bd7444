"""The weighted Laplacians V_k of several sources, and solves with their combinations."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.solvers import Pairs, Solver, UnitWeights, one_off_solver
from smacofpy.kernels._pairs import ListedPairs

Solve = Callable[[FloatArray], FloatArray]

_RIDGE = 1e-12


class Metrics(Protocol):
    """V_1, ..., V_m. Where they are all `equal`, one stands for all."""

    @property
    def equal(self) -> bool: ...

    def times(self, x: FloatArray) -> FloatArray:
        """V_k x for a centred n x p array; unless `equal`, also V_k x_k for an m x n x p one."""

    def inverse(self, factors: FloatArray | None = None) -> Solve:
        """Solves with the mean V_k, or with Σ_k factors[k] V_k for factors ≥ 0, not all zero."""


class EqualMetrics:
    """Sources that weight their `pairs` alike, so that one factorisation serves the whole fit."""

    equal = True

    def __init__(self, pairs: Pairs, solver: Solver) -> None:
        self._pairs, self._solver = pairs, solver
        self._no_targets = np.zeros(pairs.size)

    def times(self, x: FloatArray) -> FloatArray:
        if isinstance(self._solver, UnitWeights):
            return x * self._pairs.n
        return self._pairs.gradient(np.ascontiguousarray(x), self._no_targets, 0.0)[1]

    def inverse(self, factors: FloatArray | None = None) -> Solve:
        if factors is None:
            return self._solver.solve
        total = factors.sum()
        return lambda b: self._solver.solve(b / total)


class SeparateMetrics:
    """A row of `weights` for each source, on the `pairs` of one source.

    `stacked` lists the pairs of all sources with the same weights, and `solver` factors one
    combination. Only the sources together need to connect the objects.
    """

    equal = False

    def __init__(
        self,
        pairs: Pairs,
        weights: FloatArray,
        stacked: ListedPairs,
        solver: Callable[[Pairs], Solver] = one_off_solver,
    ) -> None:
        self._pairs, self._weights, self._stacked, self._solver = pairs, weights, stacked, solver
        self._observed = weights.any(axis=0)
        self._no_targets = np.zeros(stacked.size)

    def times(self, x: FloatArray) -> FloatArray:
        stack = np.empty((len(self._weights), *x.shape[-2:]))
        stack[:] = x
        product = self._stacked.gradient(stack.reshape(-1, x.shape[-1]), self._no_targets, 0.0)[1]
        return product.reshape(stack.shape)

    def inverse(self, factors: FloatArray | None = None) -> Solve:
        return self._mean_inverse if factors is None else self._inverse(factors @ self._weights)

    @cached_property
    def _mean_inverse(self) -> Solve:
        return self._inverse(self._weights.mean(axis=0))

    def _inverse(self, combined: FloatArray) -> Solve:
        size = combined.max()
        combined /= size
        # Sources with a factor of 0 may be all that links an object. A larger V still majorizes.
        combined[self._observed & (combined == 0)] = _RIDGE
        solver = self._solver(self._pairs.reweighted(combined))
        return lambda b: solver.solve(b / size)


class SubspaceMetrics:
    """Confines the solves of `metrics` to the span of the centred columns of `basis`."""

    def __init__(self, metrics: Metrics, basis: FloatArray) -> None:
        self.equal, self._metrics, self._basis = metrics.equal, metrics, basis
        self._grams = (basis.T @ metrics.times(basis)).reshape(-1, *basis.shape[1:] * 2)

    def times(self, x: FloatArray) -> FloatArray:
        return self._metrics.times(x)

    def inverse(self, factors: FloatArray | None = None) -> Solve:
        if factors is None:
            gram = self._grams.mean(axis=0)
        else:
            gram = (factors[:, None, None] * self._grams).sum(axis=0)
        return lambda b: self._basis @ np.linalg.solve(ridged(gram), self._basis.T @ b)


def ridged(grams: FloatArray) -> FloatArray:
    """Gram matrices that can be inverted. A step solved with them is a hair short, never long."""
    identity = np.eye(grams.shape[-1])
    return grams * (1 + _RIDGE * identity) + identity * (grams <= 0)
