"""Pairs whose distances are Minkowski's: (Σ |u|^q)^(1/q) over the coordinate differences u."""

import math
from numbers import Real
from typing import Self

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.solvers import Pairs
from smacofpy.errors import OptionError
from smacofpy.kernels._minkowski import MinkowskiSweep
from smacofpy.kernels._pairs import ListedPairs

_LEAST_EXPONENT = 0.1  # below, rounding in a tied coordinate shows in the second digit of d


def checked_exponent(minkowski: object, principal: bool = False) -> float:
    q = math.nan
    if isinstance(minkowski, (int, float, Real)) and not isinstance(minkowski, bool):
        q = float(minkowski)
    if not q >= _LEAST_EXPONENT:
        raise OptionError(
            f"minkowski must be a number of at least {_LEAST_EXPONENT}, or float('inf'), "
            f"not {minkowski!r}. City-block distances have 1 and Euclidean ones 2."
        )
    if principal and q != 2:
        raise OptionError(
            f"principal=True rotates the map, which would change its distances under "
            f"minkowski={q:g}. Drop one of the two."
        )
    return q


class MinkowskiPairs(ListedPairs):
    """`gradient` and `distances` for the exponent `q`. `reweighted` gives Euclidean pairs."""

    q: float
    smoothing: float
    _kernel: MinkowskiSweep

    @classmethod
    def like(cls, pairs: Pairs, q: float, smoothing: float = 0.0) -> Self:
        """The same pairs and weights. Each |u| counts as √(u² + `smoothing`²)."""
        new = cls(pairs.n, *pairs.indices(), pairs.weights, pairs.threads)
        new.q, new.smoothing, new._kernel = q, smoothing, MinkowskiSweep(new)
        return new

    def gradient(
        self, x: FloatArray, targets: FloatArray, scale: float = 1.0
    ) -> tuple[float, FloatArray]:
        sums = np.empty(x.shape)
        return self._kernel.run(x, self.q, self.smoothing, targets, scale, sums), sums

    def distances(self, x: FloatArray, out: FloatArray | None = None) -> FloatArray:
        out = np.empty(self.size) if out is None else out
        self._kernel.run(x, self.q, self.smoothing, out, 1.0, None)
        return out


def measured(pairs: ListedPairs, q: float) -> ListedPairs:
    """`pairs`, with distances of the exponent `q`."""
    return pairs if q == 2 else MinkowskiPairs.like(pairs, q)
