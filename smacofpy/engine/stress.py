"""Stress as a function of the map, with the disparities optimally scaled."""

import math
from dataclasses import dataclass

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.solvers import Pairs
from smacofpy.engine.transformations import Transformation
from smacofpy.kernels._maps import normalised


@dataclass(slots=True, eq=False)  # a tuple or a frozen class takes thrice as long to make
class Point:
    """A centred map and what one pass tells about it."""

    x: FloatArray
    loss: float  # squared Stress-1
    gradient: FloatArray  # (V - B(x)) x
    scaled_to: FloatArray | None  # the map whose distances gave the disparities; None for the data


class Stress:
    """Σ w (d̂ - d)² / total, with d̂ scaled so that Σ w d̂² = total.

    `data` has one finite value for each of `pairs`, and `data_scale` gives it that norm. Without
    a `transformation` the disparities are the data. They are kept in one buffer, so an instance
    serves one fit at a time.
    """

    def __init__(
        self,
        pairs: Pairs,
        data: FloatArray,
        data_scale: float,
        total: float,
        transformation: Transformation | None = None,
    ) -> None:
        self.pairs, self.total, self.transformation = pairs, total, transformation
        self.data = self._disparities = (data, data_scale)
        self._scaled_to: FloatArray | None = None
        self._buffer = np.empty(pairs.size if transformation else 0)

    def at(self, x: FloatArray) -> Point:
        """Scale the disparities to `x`, and evaluate there."""
        if self.transformation:
            self._scale_to(x)
        return self._evaluate(x)

    def holding(self, point: Point | None, x: FloatArray) -> Point:
        """Evaluate at `x` with the disparities of `point`, or with the data if it is None."""
        self._restore(point)
        return self._evaluate(x)

    def disparities(self, point: Point) -> tuple[FloatArray, float]:
        """Values and the factor that makes them the disparities; valid until the next call."""
        self._restore(point)
        return self._disparities

    def released(self, point: Point) -> tuple[FloatArray, float]:
        """As `disparities`, but for the caller to keep. That spares a large fit one array."""
        values, scale = self.disparities(point)
        if values is not self._buffer:
            return values.copy(), scale
        self._buffer, self._disparities, self._scaled_to = np.empty_like(values), self.data, None
        return values, scale

    def dilation(self, point: Point) -> float:
        """The factor on the map that minimises stress: Σ w d̂ d / Σ w d²."""
        excess = float(np.vdot(point.x, point.gradient))  # Σ w d² - Σ w d̂ d
        agreement = self.total * (1 - point.loss) + excess
        return agreement / (agreement + excess)

    def start(self, x: FloatArray) -> Point:
        """The centred map `x`, dilated to fit the data best. Its points must not all coincide."""
        x = normalised(x)[0]  # near the final size, or the dilation would lose digits
        if self.pairs.weights is not None:  # which can make the data far larger than 1
            x = x * math.sqrt(self.total / (self.pairs.gradient(x, self.data[0], 0.0)[0] or 1))
        return self.holding(None, x * self.dilation(self.holding(None, x)))

    def resumed(self, x: FloatArray, start: Point) -> Point:
        """The centred map `x` with its own disparities. `start` is the same map as a start.

        Its size is kept exactly, unless it came from data in other units.
        """
        point = self.at(start.x)
        fitting = point.x * self.dilation(point)
        return self.at(x if 0.8 < np.abs(x).max() / np.abs(fitting).max() < 1.25 else fitting)

    def _evaluate(self, x: FloatArray) -> Point:
        values, scale = self._disparities
        squares, gradient = self.pairs.gradient(x, values, scale)
        return Point(x, squares / self.total, gradient, self._scaled_to)

    def _restore(self, point: Point | None) -> None:
        if point is None or point.scaled_to is None:
            self._disparities, self._scaled_to = self.data, None
        elif point.scaled_to is not self._scaled_to:
            self._scale_to(point.scaled_to)

    def _scale_to(self, x: FloatArray) -> None:
        assert self.transformation is not None
        squares = self.transformation.fit(self.pairs.distances(x, self._buffer))
        self._scaled_to = x
        if squares > 0:
            self._disparities = (self._buffer, math.sqrt(self.total / squares))
        else:  # a collapsed map, which all disparities fit equally badly
            self._disparities = self.data
