"""The values of a fit pair by pair, as plain arrays in the order of the data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.minkowski_pairs import measured
from smacofpy.engine.placement import extended
from smacofpy.engine.power import power_of
from smacofpy.engine.symmetric import Solution
from smacofpy.errors import OptionError
from smacofpy.kernels._pairs import ListedPairs, pair_indices
from smacofpy.proximities.dissimilarities import Dissimilarities

_CHUNK = 2**20  # pairs at a time, so that sums over a large fit need little memory


def percentages(misfits: FloatArray) -> FloatArray:
    """Equal shares where there is no misfit at all."""
    shares = misfits if misfits.any() else np.ones(len(misfits))
    return 100 * shares / shares.sum()


def squared_correlation(dhat: FloatArray, distances: FloatArray, weights: FloatArray) -> float:
    """Weighted, over the cells that count; NaN if either side is constant."""
    counted = weights > 0
    values = np.array([dhat[counted], distances[counted]])
    values /= np.abs(values).max() or 1
    covariances = np.cov(values, aweights=weights[counted] / weights.max(), ddof=0)
    if covariances.diagonal().min() < 1e-24:
        return np.nan
    return min(float(covariances[0, 1] ** 2 / covariances.diagonal().prod()), 1.0)


@dataclass(frozen=True)
class PairValues:
    data: Dissimilarities
    given_weights: FloatArray | None
    solution: Solution
    type: str
    has_curve: bool = True

    def weights(self, part: slice = slice(None)) -> FloatArray:
        if self.given_weights is None:
            return np.ones(len(self.data.values[part]))
        return self.given_weights[part]

    def disparities(self, part: slice = slice(None)) -> FloatArray:
        """NaN where the dissimilarity is missing."""
        if self.solution.fitted is None:
            return self.data.values[part] / self.solution.data_unit
        return self._disparities[part]

    def distances(self) -> FloatArray:
        require_memory(16 * len(self.data.values), f"The distances of {self.data.n:,} objects")
        return np.concatenate([self.distances_of(*pairs) for _, *pairs in self.chunks()])

    def distances_of(self, first: IndexArray, second: IndexArray) -> FloatArray:
        x = self.solution.x
        size = np.abs(x).max() or 1.0
        pairs = measured(ListedPairs(len(x), first, second), self.solution.minkowski)
        return pairs.distances(x / size) * size

    def chunks(self) -> Iterator[tuple[slice, IndexArray, IndexArray]]:
        count = len(self.data.values)
        for start in range(0, count, _CHUNK):
            part = slice(start, min(start + _CHUNK, count))
            if self.data.pairs is None:
                first, second = pair_indices(self.data.n, np.arange(part.start, part.stop))
                yield part, first.astype(np.intp), second.astype(np.intp)
            else:
                yield part, self.data.pairs[0][part], self.data.pairs[1][part]

    def stress_per_point(self) -> FloatArray:
        """Each object's mean weighted squared residual, as a percentage of their sum."""
        n = self.data.n
        sums, counts = np.zeros(n), np.zeros(n)
        for part, first, second in self.chunks():
            residuals = self.disparities(part) - self.distances_of(first, second)
            observed, weights = ~np.isnan(residuals), self.weights(part)
            squares = weights * np.where(weights > 0, residuals, 0.0) ** 2
            for side in (first, second):
                sums += np.bincount(side, squares, n)
                counts += np.bincount(side, observed, n)
        return percentages(sums / counts)

    def squared_correlation(self) -> float:
        """Of disparities and distances, weighted; NaN if either is constant."""
        moments, centre = np.zeros((3, 3)), None
        size = np.abs(self.solution.x).max()
        heaviest = 1.0 if self.given_weights is None else self.given_weights.max()
        for part, first, second in self.chunks():
            weights = self.weights(part) / heaviest
            values = np.array([self.disparities(part), self.distances_of(first, second)])
            values, weights = values[:, weights > 0] / size, weights[weights > 0]
            if weights.size:
                centre = values[:, :1] if centre is None else centre  # keeps the digits of a spread
                terms = np.vstack([np.ones(len(weights)), values - centre])
                moments += (terms * weights) @ terms.T
        moments /= moments[0, 0]
        covariances = moments[1:, 1:] - np.outer(moments[0, 1:], moments[0, 1:])
        if covariances.diagonal().min() < 1e-24:
            return np.nan
        return min(float(covariances[0, 1] ** 2 / covariances.diagonal().prod()), 1.0)

    def parts(self) -> Iterator[tuple[FloatArray, FloatArray, FloatArray]]:
        """Disparities, distances and weights, a chunk at a time."""
        for part, first, second in self.chunks():
            yield self.disparities(part), self.distances_of(first, second), self.weights(part)

    def powers(self, groups: IndexArray | None = None) -> list[float]:
        """The exponent of a power fit, or that of each object among the pairs' `groups`."""
        delta, dhat = self.data.values, np.where(self.weights() > 0, self.disparities(), np.nan)
        if groups is None:
            return [power_of(delta, dhat)]
        cuts = np.bincount(groups, minlength=self.data.n).cumsum()[:-1]
        return [power_of(delta[own], dhat[own]) for own in np.split(groups.argsort(), cuts)]

    def transformed(self, delta: FloatArray) -> FloatArray:
        """The disparities that the fitted transformation gives to other dissimilarities.

        Ratio, interval and power fits extend their curve. Others interpolate between the mean
        disparities of the fitted values, and are proportional to δ beyond them.
        """
        if not self.has_curve:
            raise OptionError(
                "A fit with order or bounds has no one transformation to "
                "apply to new dissimilarities. Fit all the objects together."
            )
        if self.solution.fitted is None:
            return delta / self.solution.data_unit
        return extended(*self._curve, delta, self.type)

    @cached_property
    def _fitted_in_order(self) -> FloatArray:
        fitted, positions = self.solution.fitted, self.solution.positions
        assert fitted is not None
        if positions is None:
            return fitted
        values = np.full(len(self.data.values), np.nan)
        values[positions] = fitted
        return values

    @cached_property
    def _curve(self) -> tuple[FloatArray, FloatArray]:
        weights = self.weights()
        counted = weights > 0
        values, ties = np.unique(self.data.values[counted], return_inverse=True)
        weights = weights[counted] / weights.max()
        totals = np.bincount(ties, weights * self._fitted_in_order[counted])
        levels = totals / np.bincount(ties, weights)
        # The inside of a level stretch adds nothing, and an ordinal fit is mostly that.
        steps = np.abs(np.diff(levels, prepend=np.inf, append=np.inf)) > 1e-15 * levels.max()
        corners = steps[:-1] | steps[1:]
        return values[corners], levels[corners]

    @cached_property
    def _disparities(self) -> FloatArray:
        if self.given_weights is None or not self.has_curve:
            return self._fitted_in_order
        idle = self.given_weights == 0
        values = np.where(idle, np.nan, self._fitted_in_order)
        idle &= ~np.isnan(self.data.values)
        if idle.any():
            values[idle] = self.transformed(self.data.values[idle])
        return values
