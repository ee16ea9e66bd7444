"""Annealed stochastic descent (Zheng, Pawar and Goodman 2018), as a maker of starts.

A pair closes the share min(w η, 1) of its residual. At first η makes that 1 for all pairs, and the
map is shaken past its poor minima. Then η falls geometrically, and the map settles.
"""

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.solvers import Pairs
from smacofpy.kernels._annealing import Diagonals
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import AllPairs

_LAST_SHARE = 0.01  # of a pair of mean weight, at most
_WIDEST = 1e4  # the most by which the mean weight counts as above the least


class Annealer:
    """Makes maps whose distances fit `targets`, one for each of `pairs`."""

    def __init__(self, pairs: Pairs, targets: FloatArray, rng: np.random.Generator) -> None:
        n, weights = pairs.n, pairs.weights
        require_memory(4.0 * n * n + 16.0 * pairs.size, f"Annealing {n:,} objects")
        first, last = 1.0, _LAST_SHARE
        if weights is not None:
            weights = weights / weights.max()
            counted = weights > 0
            targets, mean = targets * counted, weights.sum() / np.count_nonzero(counted)
            first = 1 / max(weights.min(where=counted, initial=1), mean / _WIDEST)
            last = min(_LAST_SHARE / mean, max(10 * _LAST_SHARE, first / _WIDEST))
        listed = None if isinstance(pairs, AllPairs) else pairs.indices()
        self._unit = targets.max()
        self._table = Diagonals(rng.permutation(n), targets / self._unit, weights, listed)
        self._n, self._steps, self._rng = n, (first, last), rng

    def maps(self, count: int, ndim: int, epochs: int) -> list[FloatArray]:
        """Centred maps, each from random points."""
        first, last = np.log(self._steps)
        steps = np.exp(np.linspace(first, last, epochs))
        seeds = self._rng.integers(2**63, size=count)
        starts = self._rng.uniform(-0.5, 0.5, (count, self._n, ndim))
        return [
            centred(self._table.anneal(x, steps, seed) * self._unit)
            for x, seed in zip(starts, seeds.tolist(), strict=True)
        ]
