"""The transformation d̂ = a δ^λ, with both a and λ fitted."""

import math

import numpy as np

from smacofpy._typing import FloatArray, IndexArray

_LIMIT = math.log(1000)  # on |log λ|
_GRID = np.linspace(-_LIMIT, _LIMIT, 57)
# With u = log(max δ / δ), bins that are even in log u suit every λ alike.
_BINS = np.linspace(-12, 6.6, 187)
_CURVES = np.exp(-np.minimum(np.exp(_BINS[:, None] + _GRID), 100))
_ALIKE = 1e-9  # a range of log δ that cannot tell one λ from another
_MOST_STEPS = 40


class Power:
    """Least squares for non-negative `data`, separately in consecutive runs of these `sizes`.

    The misfit can have several minima in λ. A grid on binned data chooses one, and Newton's method
    finds it. These curves are a cone, but not a convex one: the mean of two is not among them.
    """

    def __init__(
        self, data: FloatArray, weights: FloatArray | None, sizes: IndexArray | None = None
    ) -> None:
        self._sizes = sizes = np.array([len(data)]) if sizes is None else sizes
        self._starts, self._positive = sizes.cumsum() - sizes, data > 0
        self._weights: FloatArray = np.where(self._positive, 1.0 if weights is None else weights, 0)
        counted = self._weights > 0
        logs = np.log(data, out=np.zeros(len(data)), where=self._positive)
        tops = np.maximum.reduceat(np.where(counted, logs, -np.inf), self._starts)
        self._depths = np.maximum(tops.repeat(sizes) - logs, 0)
        self._varied = np.maximum.reduceat(self._depths * counted, self._starts) > _ALIKE
        places = (np.log(self._depths + 1e-300) - _BINS[0]) / (_BINS[1] - _BINS[0])
        self._bins = np.rint(places.clip(0, len(_BINS) - 1)).astype(np.intp)
        self._bins += (len(_BINS) * np.arange(len(sizes))).repeat(sizes)
        self._lengths = np.sqrt(self._binned(self._weights) @ _CURVES**2) + 1e-300

    def fit(self, values: FloatArray) -> float:
        weighted = self._weights * values
        curve = self._curve(self._log_powers(weighted))
        products = np.maximum(self._sums(weighted, curve), 0)
        factors = products / (self._sums(self._weights * curve, curve) + 1e-300)
        np.multiply(curve * self._positive, factors.repeat(self._sizes), out=values)
        return float(factors @ products)

    def _log_powers(self, weighted: FloatArray) -> FloatArray:
        """Maximise Σ w y δ^λ / √(Σ w δ^2λ), by steps that stay within a bracket."""
        best = (self._binned(weighted) @ _CURVES / self._lengths).argmax(axis=1)
        t, moving = _GRID[best] * self._varied, self._varied.copy()
        low, high = np.full(len(t), -np.inf), np.full(len(t), np.inf)
        for _ in range(_MOST_STEPS):
            curve = self._curve(t)
            mean, variance = self._moments(weighted * curve)
            own_mean, own_variance = self._moments(self._weights * curve * curve)
            slope, bend = own_mean - mean, np.exp(t) * (2 * own_variance - variance)
            low, high = np.where(slope > 0, t, low), np.where(slope < 0, t, high)
            new = t + slope / np.maximum(bend, 2 * np.abs(slope) + 1e-300)
            new = np.where(new < low, (t + low) / 2, np.where(new > high, (t + high) / 2, new))
            step = (new.clip(-_LIMIT, _LIMIT) - t) * moving
            t, moving = t + step, np.abs(step) > 1e-7
            if not moving.any():
                break
        return t

    def _curve(self, log_powers: FloatArray) -> FloatArray:
        exponents = np.exp(log_powers).repeat(self._sizes) * self._depths
        return np.exp(-np.minimum(exponents, 200))  # so that its square does not underflow

    def _moments(self, masses: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean and the variance of the depths."""
        total = np.add.reduceat(masses, self._starts)
        total[total <= 0] = np.inf
        firsts = masses * self._depths
        mean = np.add.reduceat(firsts, self._starts) / total
        return mean, self._sums(firsts, self._depths) / total - mean * mean

    def _sums(self, one: FloatArray, other: FloatArray) -> FloatArray:
        return np.add.reduceat(one * other, self._starts)

    def _binned(self, values: FloatArray) -> FloatArray:
        size = len(self._sizes) * len(_BINS)
        return np.asarray(np.bincount(self._bins, values, size), np.float64).reshape(-1, len(_BINS))


def power_of(delta: FloatArray, dhat: FloatArray) -> float:
    """The λ of such disparities, which may have gaps; NaN if any λ would give them."""
    usable = (delta > 0) & (dhat > 1e-80 * np.fmax.reduce(dhat, axis=None))
    if not usable.any():
        return math.nan
    x, y = np.log(delta[usable]), np.log(dhat[usable])
    return float(np.ptp(y) / np.ptp(x)) if np.ptp(x) > _ALIKE else math.nan
