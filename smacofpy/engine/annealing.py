"""Annealed stochastic descent (Zheng, Pawar and Goodman 2018), as a maker of starts.

A pair closes the share min(w η, 1) of its residual. At first η makes that 1 for all pairs, and the
map is shaken past its poor minima. Then η falls geometrically, and the map settles.
"""

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.solvers import Pairs
from smacofpy.kernels._annealing import Diagonals
from smacofpy.kernels._pairs import AllPairs

_LAST_SHARE = 0.01  # of a pair of mean weight, at most
_WIDEST = 1e4  # the most by which the mean weight counts as above the least


class Annealer:
    """Makes maps whose distances fit `targets` times `scale`, one for each of `pairs`."""

    def __init__(
        self, pairs: Pairs, targets: FloatArray, scale: float, rng: np.random.Generator
    ) -> None:
        n, weights = pairs.n, pairs.weights
        require_memory(4.0 * n * n + 9.0 * pairs.size, f"Annealing {n:,} objects")
        first, last, heaviest, largest = 1.0, _LAST_SHARE, 1.0, targets.max()
        if weights is not None:
            heaviest, lightest, count = weights.max(), weights.min(), len(weights)
            if lightest == 0:
                counted = weights > 0
                lightest = weights.min(where=counted, initial=heaviest)
                largest, count = targets.max(where=counted, initial=0), int(counted.sum())
            mean = weights.sum() / count / heaviest
            first = 1 / max(lightest / heaviest, mean / _WIDEST)
            last = min(_LAST_SHARE / mean, max(10 * _LAST_SHARE, first / _WIDEST))
        listed = None if isinstance(pairs, AllPairs) else pairs.indices()
        scales, self._unit = (1 / largest, 1 / heaviest), largest * scale
        self._table = Diagonals(rng.permutation(n), targets, weights, listed, scales)
        self._n, self._steps, self._rng = n, (first, last), rng

    def maps(self, count: int, ndim: int, epochs: int) -> FloatArray:
        """Centred maps, each from random points, about in the order of their stress."""
        (first, last), rng = np.log(self._steps), self._rng
        steps = np.exp(np.linspace(first, last, epochs))
        starts = rng.uniform(-0.5, 0.5, (count, self._n, ndim))
        maps, losses = self._table.anneal(starts, steps, int(rng.integers(2**63)))
        maps = maps[losses.argsort(kind="stable")]
        return np.asarray((maps - maps.mean(axis=1, keepdims=True)) * self._unit)
