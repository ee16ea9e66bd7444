"""Least squares under several orders and bounds."""

from collections.abc import Sequence

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.partition import exact_regression
from smacofpy.kernels._cyclic import Chains

_PATIENCE = 10_000  # cycles; they cost about as much as the exact solution


class CyclicRegression:
    """Projects on all `chains` and the bounds. Each call starts from where the last one ended.

    Weights are positive, and no chain holds an index twice. The cycles stop once none moves a
    value by more than `eps` times the largest. Where they crawl, as under very unequal weights,
    an exact method takes over.
    """

    def __init__(
        self,
        chains: Sequence[IndexArray],
        weights: FloatArray,
        lower: FloatArray | None = None,
        upper: FloatArray | None = None,
        eps: float = 1e-11,
        itmax: int = 100_000,
    ) -> None:
        size = len(weights)
        members = np.concatenate([np.empty(0, np.intp), *chains])
        self._members, self._starts = members, np.cumsum([0, *map(len, chains)])
        self._chains = Chains(size, members, self._starts)
        self._weights, self._eps, self._itmax = weights, eps, itmax
        self._lower = np.full(size, -np.inf) if lower is None else lower
        self._upper = np.full(size, np.inf) if upper is None else upper
        self._corrections = np.zeros(len(members))
        self._overlapping = bool(np.bincount(members).max(initial=0) > 1)
        self.niter, self.stopped_by = 0, "exact"

    @property
    def converged(self) -> bool:
        return self.stopped_by != "itmax"

    def _links(self) -> tuple[IndexArray, IndexArray]:
        """Members of chains, and those that follow them."""
        later = np.flatnonzero(~np.isin(np.arange(len(self._members)), self._starts))
        return self._members[later - 1], self._members[later]

    def conflict(self) -> tuple[int, int] | None:
        """Indices i and j such that the order puts i at or below j, yet lower[i] > upper[j]."""
        floors, origins = self._lower.copy(), np.arange(len(self._lower), dtype=float)
        self._chains.raise_along(floors, origins)
        faults = np.flatnonzero(floors > self._upper)
        return (int(origins[faults[0]]), int(faults[0])) if faults.size else None

    def violation(self, values: FloatArray) -> float:
        """The largest drop from one member of a chain to the next."""
        before, after = self._links()
        return float((values[before] - values[after]).max(initial=0))

    def project(self, values: FloatArray) -> FloatArray:
        fitted = values.copy()
        size = max(np.abs(values).max(), np.abs(np.clip(values, self._lower, self._upper)).max())
        tolerance = self._eps * size
        if not self._overlapping:
            self._corrections[:], tolerance = 0, np.inf
        self.niter, move = self._chains.project(
            fitted,
            self._weights,
            self._lower,
            self._upper,
            self._corrections,
            tolerance,
            min(self._itmax, _PATIENCE),
        )
        if move <= tolerance:
            self.stopped_by = "eps" if self._overlapping else "exact"
        elif self._itmax <= _PATIENCE or not np.isfinite(size):
            self.stopped_by = "itmax"
        else:
            self.stopped_by = "exact"
            return exact_regression(values, self._weights, self._lower, self._upper, *self._links())
        return fitted
