"""How large the errors of a table are, pair by pair, judged by the residuals of its map."""

import numpy as np

from smacofpy._typing import FloatArray, IndexArray

_OFFSET = 0.3  # of the mean distance; below it, the variance levels off
_RIDGE = 2.0  # worth about four pairs; it keeps a few residuals from bending the curve
_FLOOR = 0.02  # of the mean square, so that a stretch of exact fits does not get variance 0
_MOST_PAIRS = 50_000
_MOST_OBJECTS = 100
_STANDS_OUT = 3.0  # standard errors, beyond which an object is taken to be as noisy as it seems
_BY_CHANCE = 1.5  # times the sampling variance, before objects count as unequally noisy


class VarianceCurve:
    """A smooth function of the distance, times a power of the weight: a gamma regression."""

    def __init__(self, distances: FloatArray, weights: FloatArray | None) -> None:
        size = _standardized(np.log(distances / distances.mean() + _OFFSET))
        terms = [np.ones(len(size)), size, _standardized(size * size)]
        if weights is not None:
            terms.append(_standardized(np.log(weights)))
        self._terms = np.array(terms)
        self._some: slice | IndexArray = slice(None)
        if len(size) > _MOST_PAIRS:
            self._some = np.random.default_rng(0).integers(len(size), size=_MOST_PAIRS)

    def fit(self, squares: FloatArray) -> FloatArray:
        """The variances, over their mean, that best explain these squared errors."""
        terms = self._terms[:, self._some]
        squares = squares[self._some] / (squares.mean() or 1) + _FLOOR
        ridge = np.diag([0.0, 1, 4, 1][: len(terms)]) * _RIDGE
        scoring, slopes = np.linalg.inv(terms @ terms.T + ridge), np.zeros(len(terms))
        for _ in range(50):
            step = scoring @ (terms @ (squares * np.exp(-slopes @ terms) - 1) - ridge @ slopes)
            slopes += step / max(1.0, 2 * np.abs(step).max())
            if np.abs(step).max() < 1e-3:
                break
        variances = np.exp(slopes @ self._terms)
        return np.asarray(variances / variances.mean())


def by_object(squares: FloatArray, pairs: tuple[IndexArray, IndexArray], n: int) -> FloatArray:
    """A factor on each pair's variance, for objects that are noisier than chance explains."""
    counts = np.maximum(sum(np.bincount(side, minlength=n) for side in pairs), 1)
    factors = np.ones(len(squares))
    for _ in range(3):  # a noisy object inflates its partners at first, and what passes for chance
        left = squares / factors
        left /= left.mean()
        excess = sum(np.bincount(side, left - 1, n) for side in pairs) / counts
        chance = left.var() / counts + 1e-12
        real = max(np.mean(excess**2 - _BY_CHANCE * chance), 0)
        own = 1 + excess * np.where(excess > _STANDS_OUT * chance**0.5, 1, real / (real + chance))
        factors *= np.maximum(own[pairs[0]] * own[pairs[1]], _FLOOR)
    return factors


class Pattern:
    """How much objects resemble each other in their residuals, which independent errors do not."""

    def __init__(self, pairs: tuple[IndexArray, IndexArray], n: int) -> None:
        step = -(-n // _MOST_OBJECTS)
        self._kept = np.flatnonzero((pairs[0] % step == 0) & (pairs[1] % step == 0))
        self._cells = pairs[0][self._kept] // step, pairs[1][self._kept] // step
        self._size = -(-n // step)

    def strength(self, residuals: FloatArray) -> float:
        """For residuals of about equal variance, in any unit."""
        values = residuals[self._kept]
        if not values.any():
            return 0.0
        square = np.zeros((self._size, self._size))
        values = np.tanh(values / np.abs(values).mean())  # single wrong cells are no pattern
        square[self._cells] = values / np.linalg.norm(values)
        square = square + square.T
        return float(np.square(np.triu(square @ square, 1)).sum())


def _standardized(values: FloatArray) -> FloatArray:
    spread = values.std()
    return (values - values.mean()) / spread if spread > 1e-9 else np.zeros(len(values))
