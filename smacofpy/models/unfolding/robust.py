"""Ratio unfolding under a robust loss, or with cells that are known only within bounds."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.contract import Descent, Earlier, Outline, Start
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.quasi_newton import along_sphere
from smacofpy.models.losses.descent import RobustProblem, State, Tuning
from smacofpy.models.losses.geometry import Geometry
from smacofpy.models.unfolding.problem import (
    SIDES,
    UnfoldingModel,
    UnfoldingProblem,
    UnfoldingSolution,
)

ROUGH = Control(100, 1e-3, relative=True)  # for a plain fit that serves as a start
MOST_SUSPECTS = 200


class _TwoSets(Geometry):
    def __init__(self, table: UnfoldingProblem) -> None:
        super().__init__(table.loss.pairs, table._data, table._unit, table.model.scaling)
        self._table = table
        if (fixed := table.model.fixed) != "none":
            self.movable = table.solver.sides[1 - SIDES.index(fixed)]

    def step(self, x: FloatArray, gradient: FloatArray) -> FloatArray:
        solver, projections = self._table.solver, self._table._projections
        if any(projections):
            return x - self.admissible(solver.alternate(x, gradient, projections))
        return solver.solve(gradient)

    def gradient(self, x: FloatArray, gradient: FloatArray) -> FloatArray:
        if (circle := self._table.model.circle) != "none":
            side, gradient = self._table.solver.sides[SIDES.index(circle)], gradient.copy()
            gradient[side] = along_sphere(x[side], gradient[side])
        return gradient

    def admissible(self, x: FloatArray) -> FloatArray:
        return self._table._admissible(x)


class RobustUnfolding(RobustProblem):
    """`bounds` are tables in the data's units. The rest is as in `UnfoldingProblem`."""

    def __init__(
        self,
        delta: FloatArray,
        weights: FloatArray | None,
        model: UnfoldingModel,
        tuning: Tuning,
        bounds: tuple[FloatArray, FloatArray] | None,
        threads: int,
    ) -> None:
        self._table = table = UnfoldingProblem(delta, weights, model, threads)
        self._weight_unit = 1.0 if weights is None else float(weights.max())
        self._threads, self.suspects = threads, min(sum(delta.shape), MOST_SUSPECTS)
        super().__init__(_TwoSets(table), tuning)
        if bounds:
            lower, upper = (self._listed(bound) for bound in bounds)
            self.geometry.bounds = lower, upper

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        if start is None:
            start, *rivals = self._own_starts()
        return super().first(start, rivals, control, solver)

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return self._table.random_start(ndim, seed)

    def outline(self, run: Run[State]) -> Outline:
        return self.solution(run.state.x, run).outline()

    def solution(self, start: FloatArray, run: Run[State]) -> UnfoldingSolution:
        table = self._table
        fit = table.loss.at(run.state.x, table.loss.disparities(run.state.dhat))
        solution = table.solution(start, Run(fit, run.history, run.stopped_by))
        return replace(
            solution,
            data_unit=table._unit / solution.scale,
            vanished=False,
            solver="quasi-Newton",
            other_loss=self.loss_value(run.state, self._weight_unit),
            loss_scale=self.loss_scale,
            other_pstress=table._report(fit.loss),
        )

    def _own_starts(self) -> Iterator[FloatArray]:
        """Plain fits, also to capped data: a few cells that are far too large would rule them."""
        table, data = self._table, self.geometry.data
        caps = np.quantile(data, [1.0, 0.9, 0.7] if self._tuning.name != "stress" else [1.0])
        for cap in np.unique(caps[caps > data.min()])[::-1]:
            capped = table._table(np.minimum(data, cap), np.nan)
            plain = UnfoldingProblem(
                capped, table._weights, replace(table.model, by_row=False), self._threads
            )
            start, run = plain.first(None, (), ROUGH, "lbfgs")
            yield from (start, run.state.z)

    def _begun(self, start: Start) -> State:
        geometry = self.geometry
        if isinstance(start, Earlier):
            x = geometry.admissible(start.x / geometry.unit)
        else:
            x = geometry.matched(self._table._given(start))
        return State(x, geometry.data, x, math.nan)

    def _listed(self, table: FloatArray) -> FloatArray:
        return table.take(self._table._cells) / self._table._unit
