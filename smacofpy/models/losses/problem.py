"""Any pairwise loss, on the passes of plain stress.

The gradient of Σ w ρ(d̂, d) is that of stress with the targets d − ρ'/2. Where the disparities are
transformed, Σ w d² is held fixed and not Σ w d̂²: a robust loss would put all of that on its
outliers, and shrink the rest.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.contract import Descent, Earlier, Outline, Problem, Start, best_run
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.losses import RELATIVE, ROBUST, Huber, PairLoss, spread
from smacofpy.engine.probe import Probe, ranked
from smacofpy.engine.quasi_newton import Lbfgs, Position
from smacofpy.engine.solvers import Solver, solver_for
from smacofpy.engine.symmetric import Solution, SymmetricProblem
from smacofpy.kernels._maps import centred
from smacofpy.kernels._monotone import MonotoneRegression

_HALVINGS = 20
_STAGE = Control(20, 1e-3, relative=True)
_MOST_STAGES = 25
_LEAST_SPREAD = 1e-4  # of the median dissimilarity
_SUSPECTS, _PLACES = 8, 300


class State(NamedTuple):
    x: FloatArray
    dhat: FloatArray
    gradient: FloatArray
    loss: float  # a pair, plus the rule's `offset`


@dataclass
class Tuning:
    """The spread of the sound residuals. The first descent settles it for all that follow."""

    name: str
    scale: float | None  # as the user gave it, in the data's units
    spread: float | None = None


class Rule:
    """Steps along V⁺G, for the V of the loss near a perfect fit, halved until they help."""

    def __init__(self, table: SymmetricProblem, loss: PairLoss, solver: Solver, offset: float):
        self._table, self.loss, self._solver, self.offset = table, loss, solver, offset
        self._pairs, self.total = table.stress.pairs, table.stress.total
        self._weights = 1.0 if self._pairs.weights is None else self._pairs.weights
        self._transformed = table.stress.transformation is not None

    def __call__(self, state: State) -> State:
        return self.follow(state, self.step(state))

    def position(self, state: State) -> Position:
        return state.x, state.gradient

    def step(self, state: State) -> FloatArray:
        return self._solver.solve(state.gradient)

    def follow(self, state: State, step: FloatArray) -> State:
        for halvings in range(_HALVINGS):
            proposal = self.at(state, state.x - step * 0.5**halvings)
            if proposal.loss <= state.loss:
                return proposal
        return state

    def at(self, state: State, x: FloatArray) -> State:
        return self.evaluated(x, state.dhat)

    def evaluated(self, x: FloatArray, dhat: FloatArray, sweeps: int = 2) -> State:
        pairs = self._pairs
        d = pairs.distances(x)
        if self._transformed:
            factor = math.sqrt(self.total / np.vdot(d, self._weights * d))
            x, d = x * factor, d * factor
        loss = self._sum(dhat, d)
        for _ in range(sweeps * self._transformed):
            dhat, loss = self._improved(dhat, d, loss)
        gradient = pairs.gradient(x, d - self.loss.by_distance(dhat, d))[1]
        if self._transformed:
            gradient -= np.vdot(x, gradient) / self.total * pairs.gradient(x, d, 0.0)[1]
        return State(x, dhat, gradient, loss / self.total + self.offset)

    def _sum(self, dhat: FloatArray, d: FloatArray) -> float:
        return float((self._weights * self.loss.values(dhat, d)).sum())

    def _improved(self, dhat: FloatArray, d: FloatArray, loss: float) -> tuple[FloatArray, float]:
        """A projected Newton step on the disparities."""
        slopes, curvatures = self.loss.by_disparity(dhat, d)
        scaling, data = self._table.scaling, self._table.stress.data[0]
        wanted, weights = dhat - slopes / curvatures, curvatures * self._weights
        if scaling.type == "ordinal":  # the pairs are sorted already
            MonotoneRegression(data, weights, scaling.ties).fit(wanted)
        else:
            (projection := scaling.transformation(data, weights)).fit(wanted)
        for _ in range(_HALVINGS // 4):
            if (lower := self._sum(wanted, d)) <= loss:
                return wanted, lower
            wanted = (wanted + dhat) / 2
            if scaling.type == "power":  # the mean of two powers is none
                projection.fit(wanted)
        return dhat, loss


class LossProblem(Problem[State]):
    def __init__(self, table: SymmetricProblem, tuning: Tuning) -> None:
        self.table, self._tuning, self.stress = table, tuning, table.stress
        pairs, (values, factor) = table.stress.pairs, table.stress.data
        require_memory(100 * pairs.size, f"A {tuning.name} fit of {table.n:,} objects")
        self._data, self._transformed = values * factor, table.stress.transformation is not None
        self._counted = slice(None) if pairs.weights is None else pairs.weights > 0
        counted = self._data[self._counted]
        self._typical = float(np.median(counted[counted > 0]))
        self._fixed: Rule | None = None
        if tuning.name in RELATIVE:
            least = counted[counted > 0].min() * (0.5 if counted.min() == 0 else 1e-6)
            loss = RELATIVE[tuning.name](0.01 if self._transformed else least)
            stiffness = loss.stiffness(np.maximum(self._data, 0.1 * self._transformed))
            weights = stiffness if pairs.weights is None else stiffness * pairs.weights
            offset = 1e-7 * self._typical**loss.degree
            self._fixed = Rule(table, loss, solver_for(pairs.reweighted(weights)), offset)

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        if self._fixed:
            return best_run(self.descend, start, rivals, control)
        tried = ((x, self._approached(x)) for x in (start, *rivals))
        start, (state, self._tuning.spread) = min(tried, key=lambda pair: pair[1][1])
        return Descent(start, self._run(self._rule, state, control))

    def descend(self, start: Start, control: Control, solver: str = "lbfgs") -> Run[State]:
        state = self._begun(start) if self._fixed else self._approached(start)[0]
        return self._run(self._rule, state, control)

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return self.table.random_start(ndim, seed)

    def polish(self, state: State, control: Control) -> Run[State]:
        return self._run(self._rule, state, control)

    def outline(self, run: Run[State]) -> Outline:
        return self.solution(run).outline()

    def distances(self, points: FloatArray) -> FloatArray:
        return self.table.distances(points)

    def solution(self, run: Run[State]) -> Solution:
        table, (x, dhat, _, loss), rule = self.table, run.state, self._rule
        pairs, total = self.stress.pairs, self.stress.total
        squares = float(np.vdot(dhat, dhat if pairs.weights is None else dhat * pairs.weights))
        unit = table.map_unit * math.sqrt(total / squares)
        value = max(loss - rule.offset, 0.0) * total * table.weight_unit
        for _ in range(rule.loss.degree):  # Python's floats overflow in silence, but not in a power
            value *= table.data_unit
        return Solution(
            x=x * unit,
            history=run.history,
            stopped_by=run.stopped_by,
            data_unit=table.data_unit / unit,
            total=table.reported_total,
            solver="quasi-Newton",
            fitted=dhat * unit if self._transformed else None,
            positions=table.positions,
            other_loss=value,
            other_stress=math.sqrt(pairs.gradient(x, dhat)[0] / squares),
            loss_scale=None if self._fixed else self._scale * table.data_unit,
        )

    @property
    def _scale(self) -> float:
        name, given, deviation = vars(self._tuning).values()
        return float(given / self.table.data_unit if given else ROBUST[name].constant * deviation)

    @property
    def _rule(self) -> Rule:
        return self._fixed or self._robust(ROBUST[self._tuning.name](self._scale))

    def _robust(self, loss: PairLoss) -> Rule:
        return Rule(self.table, loss, self.table.solver, (_LEAST_SPREAD * self._typical) ** 2)

    def _run(self, rule: Rule, state: State, control: Control) -> Run[State]:
        """`eps` is relative, since these losses have no common size."""
        state, control = rule.evaluated(state.x, state.dhat, 10), replace(control, relative=True)
        quick, size = partial(Lbfgs, rule), self.stress.pairs.size

        def moved(state: State, offsets: FloatArray) -> State:
            return rule.at(state, state.x + offsets)

        def report(loss: float) -> float:
            return math.sqrt(max(loss - rule.offset, 0.0))

        probe = Probe(lambda state: state.x, moved, quick, control, size)
        return iterate(quick(control.eps * rule.offset), state, control, report, escape=probe)

    def _begun(self, start: Start) -> State:
        """An earlier fit as it is; another start after a few steps of plain stress, if need be."""
        if isinstance(start, Earlier):
            self.table.start(start.x)  # refuses a collapsed one
            x, dhat = centred(start.x / self.table.data_unit), self._data
            if (given := start.parts.get("dhat")) is not None:
                positions = self.table.positions
                dhat = np.nan_to_num(given if positions is None else given[positions])
                return State(x, dhat / self.table.data_unit, x, math.nan)
            start = x
        point = self.table.start(start)
        if self._fixed:  # these losses have steep walls about coinciding points
            point = self.table.descend(start, Control(30, 1e-4), "lbfgs").state
        return State(point.x, self._data, point.x, math.nan)

    def _approached(self, start: Start) -> tuple[State, float]:
        """Huber's loss at a falling scale, and the spread of the residuals where that ends."""
        state = self._begun(start)
        if isinstance(start, Earlier) and (known := start.parts.get("spread")):
            return state, known / self.table.data_unit
        deviation = self._spread(state)
        for _ in range(_MOST_STAGES):
            rule = self._robust(Huber(Huber.constant * deviation))
            state = iterate(Lbfgs(rule, 0.0), rule.at(state, state.x), _STAGE).state
            before, deviation = deviation, self._spread(state)
            if deviation > 0.9 * before:
                x = self._relocated(state, deviation)
                if x is state.x and deviation > 0.98 * before:
                    break
                state = state._replace(x=x)
        return state, deviation

    def _spread(self, state: State) -> float:
        residuals = (state.dhat - self.stress.pairs.distances(state.x))[self._counted]
        return max(spread(residuals, state.x.size), _LEAST_SPREAD * self._typical)

    def _relocated(self, state: State, deviation: float) -> FloatArray:
        """Move the worst objects to where most of their pairs agree, if that is elsewhere."""
        from scipy.spatial.distance import cdist

        pairs, x, loss = self.stress.pairs, state.x, Huber(deviation)
        first, second = pairs.indices()
        weights = np.ones(pairs.size) if pairs.weights is None else pairs.weights
        far = weights * (np.abs(state.dhat - pairs.distances(x)) > 2 * deviation)
        shares = (
            np.bincount(first, far, len(x)) + np.bincount(second, far, len(x))
        ) / pairs.degrees()
        some = x[ranked(x)[:: 1 + 3 * len(x) // _PLACES]]
        places = np.vstack([some, -some, 1.5 * some])
        for k in np.argsort(-shares)[:_SUSPECTS]:
            own = np.flatnonzero((first == k) | (second == k))
            reach = cdist(np.vstack([x[k], places]), x[first[own] + second[own] - k])
            costs = loss.values(state.dhat[own], reach) @ weights[own]
            if costs.min() < 0.95 * costs[0]:
                x = x.copy()
                x[k] = places[costs.argmin() - 1]
        return x if x is state.x else centred(x)
