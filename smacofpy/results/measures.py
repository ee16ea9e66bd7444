"""The measures of fit that SPSS PROXSCAL reports."""

import math
from collections.abc import Iterable

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.results.base import lazy
from smacofpy.results.iterative import IterativeResult

Part = tuple[FloatArray, FloatArray, FloatArray]  # disparities, distances and weights


class MeasuredResult(IterativeResult):
    """A fit of distances to disparities. Its measures do not depend on the size of the map."""

    @property
    def congruence(self) -> float:
        """Tucker's coefficient of congruence: Σ w d̂ d / √(Σ w d̂² Σ w d²)."""
        return self._measures[0]

    @property
    def dispersion_accounted_for(self) -> float:
        """The square of `congruence`: 1 − Stress-1² at the best dilation of the map."""
        return self.congruence**2

    @property
    def stress2(self) -> float:
        """Stress-2: √(Σ w (d̂ − αd)² / Σ w (αd − αd̄)²), with α = Σ w d̂² / Σ w d̂ d.

        NaN if all distances are equal.
        """
        return self._measures[1]

    def _measured(self) -> Iterable[Part]:
        """All pairs, in parts that share their units."""
        raise NotImplementedError

    @lazy
    def _measures(self) -> tuple[float, float]:
        # The triangular factor of the columns 1, d and d̂ keeps the digits of a small residual.
        factor, size = np.zeros((3, 3)), 0.0
        for dhat, distances, weights in self._measured():
            if (counted := weights > 0).any():
                roots, d = np.sqrt(weights[counted]), distances[counted]
                size = size or float(d.max())
                columns = np.array([np.full(len(d), size), d, dhat[counted]]) * roots
                factor = np.asarray(np.linalg.qr(np.vstack([factor, columns.T]), mode="r"))
        d, dhat = (column / np.abs(column).max() for column in factor.T[1:])
        d, dhat = d / np.linalg.norm(d), dhat / np.linalg.norm(dhat)
        cosine, variation = min(float(d @ dhat), 1.0), abs(float(d[1]))
        sine = float(np.linalg.norm(dhat - cosine * d))
        return cosine, sine / variation if variation > 1e-12 else math.nan
