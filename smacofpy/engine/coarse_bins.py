"""Bins as the coarse stage of a large ordinal fit whose pairs are stored.

The exact stress needs the pairs in the order of δ, where each costs several times what it does in
condensed order. Here they stay in that order, and take the level of their bin.
"""

import math
from dataclasses import replace

import numpy as np

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.engine.binned_stress import BinnedStress
from smacofpy.engine.bins import Survey, Tiles
from smacofpy.engine.coarse import Coarse
from smacofpy.engine.single import (
    LEAST_GAIN,
    LEAST_LOSS,
    SingleStress,
    has_fine_detail,
    twins_unless_regular,
)
from smacofpy.engine.stress import Point
from smacofpy.engine.transformations import Scaling
from smacofpy.engine.updates import Guttman
from smacofpy.kernels._bins import Binned, Bins, SingleLevels
from smacofpy.kernels._pairs import AllPairs, ListedPairs
from smacofpy.kernels._streams import Stored

BINS_FROM = 1_200_000  # pairs; fewer do not repay the sample
_SELDOM_TIED = 0.005  # the chance that two pairs tie, below which the rule hardly moves the map


class CoarseBins:
    """For all `delta` in condensed order, whose root mean square is `size`."""

    def __init__(self, pairs: AllPairs, delta: FloatArray, size: float, scaling: Scaling) -> None:
        delta = np.require(delta, np.float64, ["C", "A"])
        self._tiles = _SampledTiles(Stored(delta, pairs.n), pairs.threads, keep=True)
        survey = Survey(self._tiles, pairs.n)
        if ((survey.counts[survey.level] / len(survey.sample)) ** 2).sum() < _SELDOM_TIED:
            scaling = replace(scaling, ties="secondary")
        self._stress = BinnedStress(pairs, delta, 1 / size, survey, scaling)
        self._doubles = self._stress.transformation.is_cut or has_fine_detail(survey.sample / size)

    @staticmethod
    def can_serve(size: float, scaling: Scaling) -> bool:
        return scaling.ties != "tertiary" and 1e-100 < size < 1e100

    def stage(self, x: FloatArray) -> Coarse:
        """For the start `x`."""
        stress, least_loss = self._stress, LEAST_LOSS + 10 * self._stress.resolution
        if self._doubles or (twins := twins_unless_regular(x)) is None:
            return Coarse(stress, LEAST_GAIN, least_loss, _Unguarded)
        singles = _SingleSteps(stress, self._tiles.binned(stress.survey.bins), twins)
        return Coarse(singles, LEAST_GAIN, least_loss, _Unguarded)


class _Unguarded(Guttman):
    """A step that rises only shows that the sample has had its say, and ends the stage."""

    def _guarded(self, point: Point, proposal: Point) -> Point:
        return proposal


class _SingleSteps(SingleStress):
    def __init__(self, doubles: BinnedStress, binned: Binned, twins: IndexArray) -> None:
        super().__init__(doubles, doubles.data[0], twins)  # type: ignore[arg-type]
        self.data, self.transformation = doubles.data, doubles.transformation
        self._doubles, self._binned = doubles, binned

    def start(self, x: FloatArray) -> Point:
        """Under unit weights V x is n x, so one pass also gives the dilated point."""
        point = self.holding(None, x * math.sqrt(len(x) / 2 / np.vdot(x, x)))  # distances near 1
        x, factor = point.x, self.dilation(point)
        gain = (1 - factor) ** 2 * len(x) * float(np.vdot(x, x)) / self.total
        return Point(
            x * factor, point.loss - gain, point.gradient + (factor - 1) * len(x) * x, None
        )

    def _scale_to(self, x: FloatArray) -> None:
        levels = self._doubles.transformation(x).low
        self._disparities, self._scaled_to = self.data, x
        if (squares := self._binned.counts @ levels**2) > 0:
            targets = SingleLevels(self._binned, levels * math.sqrt(self.total / squares))
            self._disparities = targets, 1.0  # type: ignore[assignment]


class _SampledTiles(Tiles):
    """Gives disparities to all pairs, but sums only over those of `values_at`.

    That halves the cost of a step, and the error mostly averages out in the gradient.
    """

    def values_at(self, first: IndexArray, second: IndexArray) -> FloatArray:
        self._pairs = ListedPairs(self._source.n, first, second, None, self._threads)
        self._values = super().values_at(first, second)
        return self._values

    def survey(self, bins: Bins) -> FloatArray:
        self._codes = codes = bins.find(self._values)
        above = self._values - bins.edges[codes]
        least, greatest = np.full(bins.size, np.inf), np.full(bins.size, -np.inf)
        np.minimum.at(least, codes, self._values)
        np.maximum.at(greatest, codes, self._values)
        sums = [np.bincount(codes, terms, bins.size) for terms in (None, above, above * above)]
        return np.array([*sums, least, greatest])

    def sums(self, bins: Bins, x: FloatArray, lines: bool) -> FloatArray:
        assert not lines
        return np.array([np.bincount(self._codes, self._pairs.distances(x), bins.size)], float)

    def cell_sums(self, bins: Bins, x: FloatArray, split: BoolArray, distances: Bins) -> FloatArray:
        starts, d = (
            np.append(0, np.where(split, distances.size, 1).cumsum()),
            self._pairs.distances(x),
        )
        cells = starts[self._codes] + split[self._codes] * distances.find(d)
        return np.array([np.bincount(cells, terms, starts[-1]) for terms in (d, None)])
