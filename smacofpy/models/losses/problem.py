"""One square table under another loss than stress."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.contract import Descent, Earlier, Outline, Start, best_run
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.losses import FLOOR, RELATIVE
from smacofpy.engine.solvers import Solver, solver_for
from smacofpy.engine.symmetric import Solution, SymmetricProblem
from smacofpy.engine.transformations import Transformation
from smacofpy.kernels._maps import centred
from smacofpy.kernels._monotone import MonotoneRegression
from smacofpy.models.losses.descent import RobustProblem, Rule, State, Tuning
from smacofpy.models.losses.geometry import Geometry


class _FreeMap(Geometry):
    solver: Solver  # for the V of the loss near a perfect fit

    def __init__(self, table: SymmetricProblem) -> None:
        self._keys, factor = table.stress.data
        super().__init__(table.stress.pairs, self._keys * factor, table.data_unit, table.scaling)

    def step(self, x: FloatArray, gradient: FloatArray) -> FloatArray:
        return self.solver.solve(gradient)

    def projection(self, weights: FloatArray) -> Transformation:
        if self.scaling.type == "ordinal":  # the pairs are sorted already
            return MonotoneRegression(self._keys, weights, self.scaling.ties)
        return self.scaling.transformation(self._keys, weights)

    def with_points(self, x: FloatArray, points: FloatArray) -> FloatArray:
        return centred(points)


class LossProblem(RobustProblem):
    def __init__(self, table: SymmetricProblem, tuning: Tuning) -> None:
        self.table, self.stress, pairs = table, table.stress, table.stress.pairs
        require_memory(100 * pairs.size, f"A {tuning.name} fit of {table.n:,} objects")
        super().__init__(geometry := _FreeMap(table), tuning)
        self._fixed: Rule | None = None
        if tuning.name not in RELATIVE:
            geometry.solver = table.solver
            return
        counted = geometry.data[self._counted]
        least = counted[counted > 0].min() * (0.5 if counted.min() == 0 else 1e-6)
        loss = RELATIVE[tuning.name](FLOOR if geometry.transformed else least)
        stiffness = loss.stiffness(np.maximum(geometry.data, 0.1 * geometry.transformed))
        geometry.solver = solver_for(pairs.reweighted(stiffness * geometry.weights))
        self._fixed = Rule(geometry, loss, 1e-7 * self._typical**loss.degree)

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        if self._fixed:
            return best_run(self.descend, start, rivals, control)
        return super().first(start, rivals, control, solver)

    def descend(self, start: Start, control: Control, solver: str = "lbfgs") -> Run[State]:
        if self._fixed:
            return self._run(self._begun(start), control)
        return super().descend(start, control)

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return self.table.random_start(ndim, seed)

    def outline(self, run: Run[State]) -> Outline:
        return self.solution(run).outline()

    def solution(self, run: Run[State]) -> Solution:
        table, geometry, (x, dhat, *_) = self.table, self.geometry, run.state
        squares = float(geometry.sums(dhat * dhat)[0])
        unit = table.map_unit * math.sqrt(self.stress.total / squares)
        return Solution(
            x=x * unit,
            history=run.history,
            stopped_by=run.stopped_by,
            data_unit=self.unit / unit,
            total=table.reported_total,
            solver="quasi-Newton",
            fitted=dhat * unit if geometry.transformed else None,
            positions=table.positions,
            other_loss=self.loss_value(run.state, table.weight_unit),
            other_stress=math.sqrt(geometry.pairs.gradient(x, dhat)[0] / squares),
            loss_scale=self.loss_scale,
        )

    @property
    def _rule(self) -> Rule:
        return self._fixed or super()._rule

    def _begun(self, start: Start) -> State:
        """An earlier fit as it is; another start after a few steps of plain stress, if need be."""
        if isinstance(start, Earlier):
            self.table.start(start.x)  # refuses a collapsed one
            x = centred(start.x / self.table.data_unit)
            if (given := start.parts.get("dhat")) is not None:
                positions = self.table.positions
                dhat = np.nan_to_num(given if positions is None else given[positions])
                return State(x, dhat / self.table.data_unit, x, math.nan)
            start = x
        point = self.table.start(start)
        if self._fixed:  # these losses have steep walls about coinciding points
            point = self.table.descend(start, Control(30, 1e-4), "lbfgs").state
        return State(point.x, self.geometry.data, point.x, math.nan)
