"""A fit around fixed points, which the engine sees centred and in its own units."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from smacofpy._typing import BoolArray, FloatArray
from smacofpy.engine.contract import Descent, Earlier, Start, points_of
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.quasi_newton import Lbfgs
from smacofpy.engine.stress import Point
from smacofpy.engine.symmetric import Solution, SymmetricProblem
from smacofpy.engine.updates import Update
from smacofpy.errors import InputError
from smacofpy.models.two_sets.problem import PinnedGuttman, PinnedSolver, pinned_starts

_FARTHEST = 1e12  # the spread of the fixed points, in mean dissimilarities


class Pins(NamedTuple):
    fixed: BoolArray
    points: FloatArray  # in the order of the data
    rescale: bool


class PinnedProblem(SymmetricProblem):
    """A `SymmetricProblem`, with its arguments. Starts are in the frame of the fixed points."""

    free = False

    def __init__(self, *arguments: Any, pins: Pins) -> None:
        super().__init__(*arguments)
        self._fixed, self._points, points = pins.fixed, pins.points, pins.points
        self._origin = points.mean(0)
        spread = float(np.abs(points - self._origin).max())
        self._rescale = pins.rescale and spread > 1e-14 * np.abs(points).max()
        self._unit = spread if self._rescale else self.data_unit
        if spread > _FARTHEST * self._unit:
            raise InputError(
                f"fixed_coord spans {spread:g}, but the dissimilarities are near {self._unit:g}. "
                "Give both in the same units, or pass rescale=True."
            )
        self._anchors = (points - self._origin) / self._unit

    @cached_property
    def solver(self) -> PinnedSolver:
        shape = self._anchors if self._rescale else None
        return PinnedSolver(self.stress.pairs, self._fixed, shape)

    def framed(self, x: FloatArray) -> FloatArray:
        """A map that has no frame of its own, in that of the fixed points."""
        x = self._origin + x / np.abs(x).max() * self._unit
        x[self._fixed] = self._points
        return x

    def own_starts(self, table: FloatArray) -> list[FloatArray]:
        maps = pinned_starts(table, self._fixed, self._anchors, self._rescale)
        return [self._origin + x * self._factor(x) for x in maps]

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return self.framed(super().random_start(ndim, seed))

    def admissible(self, x: FloatArray) -> FloatArray:
        x, multiple = x.copy(), self._unit / self._factor(x)
        x[self._fixed] = multiple * self._anchors
        return x

    def begin(self, start: Start) -> Point:
        x = (points_of(start) - self._origin) / self._unit
        x[self._fixed] = self._anchors
        if not np.abs(x).max() < _FARTHEST:
            raise InputError("init lies far from fixed_coord. Give both in the same units.")
        evaluate = self.stress.at if isinstance(start, Earlier) else self._with_the_data
        point = evaluate(x)
        if self._rescale and (dilation := self.stress.dilation(point)) > 1e-6:
            point = evaluate(x * dilation)
        return point

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        """R has no such model, so simply the lowest."""
        descents = (Descent(x, self.descend(x, control, solver)) for x in (start, *rivals))
        return min(descents, key=lambda descent: descent.run.state.loss)

    def update(
        self, eps: float, solver: str = "smacof", relax: bool = False, modulus: int = 1
    ) -> Update:
        plain = PinnedGuttman(self.stress, self.solver)
        return Lbfgs(plain, eps) if solver == "lbfgs" else plain

    def solution(self, run: Run[Point], solver: str | None = None) -> Solution:
        """In the coordinates of the fixed points."""
        solution = super().solution(run, solver)
        factor = self._factor(solution.x) if self._rescale else solution.data_unit
        x, size = self._origin + solution.x * factor, abs(factor)
        x[self._fixed] = self._points
        return replace(
            solution,
            x=x,
            data_unit=solution.data_unit / size,
            total=solution.total * size * size,
            fitted=None if solution.fitted is None else solution.fitted * size,
        )

    def _factor(self, x: FloatArray) -> float:
        if not self._rescale:
            return self._unit
        multiple = np.vdot(x[self._fixed], self._anchors) / np.vdot(self._anchors, self._anchors)
        if not abs(multiple) > 1 / _FARTHEST:
            raise InputError(
                "The best fit shrinks the fixed points into one, so the data do not tell them "
                "apart. Check their labels, or use type='ratio' without rescale."
            )
        return float(self._unit / multiple)

    def _with_the_data(self, x: FloatArray) -> Point:
        return self.stress.holding(None, x)
