"""Sets the engine up for complete data that arrive a tile or a block at a time."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.binned_stress import BinnedGuttman, BinnedStress
from smacofpy.engine.bins import Curve, Survey, Table
from smacofpy.engine.coarse import Coarse
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.single import SINGLE_FROM, in_single
from smacofpy.engine.solvers import Solver
from smacofpy.engine.start import classical_scaling_of
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.engine.updates import Guttman
from smacofpy.errors import InputError
from smacofpy.kernels._pairs import AllPairs
from smacofpy.models.large.shortcuts import for_squares, single_source


class StreamedProblem(SymmetricProblem):
    """Needs O(n) memory. `unit` times the values of `source` are the dissimilarities."""

    def __init__(self, pairs: AllPairs, source: Any, unit: float) -> None:
        self.n, self.scaling, self.weight_unit, self.positions = pairs.n, Scaling(), 1.0, None
        self.reported_total = pairs.size
        ones = np.ones((pairs.n, 1))
        squares = for_squares(pairs, source).product(ones, source, 1.0, squared=True).sum() / 2
        self._source, self._size, self._unit = source, math.sqrt(squares / pairs.size), unit
        self.data_unit = self._size * unit
        if not 1e-290 < self.data_unit < 1e290:
            raise InputError(
                f"The dissimilarities in delta are about {self.data_unit:g}: zero, or too near "
                "the limits of floating point. At least two objects must differ."
            )
        self.scaled_source = pairs, source, 1 / self._size
        self.stress = Stress(*self.scaled_source, pairs.size)

    def coarse(self, x: FloatArray) -> Coarse | None:
        pairs, source, scale = self.scaled_source
        singles = single_source(source, scale) if pairs.size >= SINGLE_FROM else None
        return None if singles is None else in_single(self.stress, singles, x)

    def distances(self, points: FloatArray) -> FloatArray:
        """Those among some of the objects, since all would not fit in memory."""
        some = np.ascontiguousarray(points[:: 1 + len(points) // 1000])
        return AllPairs(len(some)).distances(some)

    def targets(self, point: Point) -> tuple[Any, Any, float]:
        """The pairs, and the source and the factor that give the disparities of `point`."""
        return self.scaled_source

    def classical_map(self, ndim: int) -> FloatArray:
        pairs = for_squares(self.stress.pairs, self._source)
        return classical_scaling_of(pairs, self._source, self._size, ndim)[0] * self._unit


class BinnedProblem(StreamedProblem):
    """The same with a transformation, which is fitted to the bins of `table`."""

    stress: BinnedStress

    def __init__(
        self,
        pairs: AllPairs,
        source: Any,
        unit: float,
        table: Table,
        scaling: Scaling,
        tolerance: float,
    ) -> None:
        super().__init__(pairs, source, unit)
        self.scaling, self.survey = scaling, Survey(table, pairs.n, tolerance)
        self.stress = BinnedStress(*self.scaled_source, self.survey, scaling)

    def coarse(self, x: FloatArray) -> None:
        """Bins are as coarse as it gets."""

    def plain_rule(self, inverse: Solver, modulus: int) -> Guttman:
        return BinnedGuttman(self.stress, inverse, modulus)

    def descend(self, start: Any, control: Control, solver: str = "smacof") -> Run[Point]:
        return super().descend(start, self._lenient(control), solver)

    def polish(self, state: Point, control: Control) -> Run[Point]:
        return super().polish(state, self._lenient(control))

    def _lenient(self, control: Control) -> Control:
        return replace(control, rounding=control.rounding + self.stress.resolution)

    def fitted(self, point: Point) -> None:
        """They are never stored: see `curve`."""

    def curve(self, point: Point) -> Curve | None:
        """For dissimilarities in the data's units; None if the data themselves fit best."""
        curve = self.stress.curve(point)
        return curve and curve.for_unit(self._unit)

    def targets(self, point: Point) -> tuple[Any, Any, float]:
        curve = self.stress.curve(point)
        if curve is None:
            return self.scaled_source
        return self.stress.pairs, self.stress.disparities(point)[0], curve.scale

    @property
    def sample(self) -> FloatArray:
        """The dissimilarities of `survey.pairs`, in the data's units."""
        return self.survey.sample * self._unit
