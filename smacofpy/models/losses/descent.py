"""Any pairwise loss, on the passes and the steps of plain stress.

The gradient of Σ w ρ(d̂, d) is that of stress with the targets d − ρ'/2. Where the disparities are
transformed, each map's Σ w d² is held fixed and not Σ w d̂²: a robust loss would put all of that on
its outliers, and shrink the rest.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.engine.contract import Descent, Earlier, Problem, Start
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.losses import OUTLYING, ROBUST, Huber, PairLoss, Robust, Squares, Tukey, spread
from smacofpy.engine.probe import Probe
from smacofpy.engine.quasi_newton import Lbfgs, Position
from smacofpy.errors import DegenerateSolutionWarning
from smacofpy.models.losses.geometry import Geometry
from smacofpy.models.losses.relocation import relocated

_HALVINGS = 20
_STAGE = Control(20, 1e-3, relative=True)
_MOST_STAGES = 25
_LEAST_SPREAD = 1e-4  # of the median dissimilarity
_FEW = 4  # pairs for each parameter
_BENT = 0.1  # the share of the cells that the last descent may turn into outliers


class State(NamedTuple):
    x: FloatArray
    dhat: FloatArray
    gradient: FloatArray  # of the maps
    loss: float  # a pair, plus the rule's `offset`


@dataclass
class Tuning:
    """The spread of the sound residuals. The first descent settles it for all that follow."""

    name: str
    scale: float | None  # as the user gave it, in the data's units
    spread: float | None = None


class Rule:
    """The family's steps, halved until they help."""

    def __init__(self, geometry: Geometry, loss: PairLoss, offset: float) -> None:
        self._geometry, self.loss, self.offset = geometry, loss, offset
        self.total, self.transformed = geometry.total, geometry.transformed

    def __call__(self, state: State) -> State:
        return self.follow(state, self.step(state))

    def position(self, state: State) -> Position:
        return state.x, self._geometry.gradient(state.x, state.gradient)

    def step(self, state: State) -> FloatArray:
        return self._geometry.step(state.x, state.gradient)

    def follow(self, state: State, step: FloatArray) -> State:
        for halvings in range(_HALVINGS):
            proposal = self.at(state, state.x - step * 0.5**halvings)
            if proposal.loss <= state.loss:
                return proposal
        return state

    def at(self, state: State, x: FloatArray) -> State:
        return self.evaluated(x, state.dhat)

    def evaluated(self, x: FloatArray, dhat: FloatArray, sweeps: int = 2) -> State:
        geometry, pairs = self._geometry, self._geometry.pairs
        x = geometry.admissible(x)
        d = pairs.distances(geometry.maps(x))
        if self.transformed:
            factors = geometry.to_size(d)
            x, d = geometry.dilated(x, factors), d * factors.repeat(geometry.sizes)
        elif geometry.bounds:
            dhat = d.clip(*geometry.bounds)
        maps, loss = geometry.maps(x), self._sum(dhat, d)
        for _ in range(sweeps * self.transformed):
            dhat, loss = self._improved(dhat, d, loss)
        slopes = self.loss.by_distance(dhat, d)
        if self.transformed:  # without the part that would dilate a map
            slopes -= d * (geometry.sums(slopes * d) / geometry.masses).repeat(geometry.sizes)
        gradient = pairs.gradient(maps, d - slopes)[1]
        return State(x, dhat, gradient, loss / self.total + self.offset)

    def _sum(self, dhat: FloatArray, d: FloatArray) -> float:
        return float((self._geometry.weights * self.loss.values(dhat, d)).sum())

    def _improved(self, dhat: FloatArray, d: FloatArray, loss: float) -> tuple[FloatArray, float]:
        """A projected Newton step on the disparities."""
        slopes, curvatures = self.loss.by_disparity(dhat, d)
        projection = self._geometry.projection(curvatures * self._geometry.weights)
        projection.fit(wanted := dhat - slopes / curvatures)
        for _ in range(_HALVINGS // 4):
            if (lower := self._sum(wanted, d)) <= loss:
                return wanted, lower
            wanted = (wanted + dhat) / 2
            if self._geometry.scaling.type == "power":  # the mean of two powers is none
                projection.fit(wanted)
        return dhat, loss


class RobustProblem(Problem[State]):
    """Finds the scale of a robust loss and descends at it. `tuning` may also name plain stress."""

    suspects = 8  # how many objects a stage tries to move

    def __init__(self, geometry: Geometry, tuning: Tuning) -> None:
        self.geometry, self._tuning, weights = geometry, tuning, geometry.pairs.weights
        self._counted = slice(None) if weights is None else weights > 0
        counted = geometry.data[self._counted]
        self._typical = float(np.median(counted[counted > 0]))

    @abstractmethod
    def _begun(self, start: Any) -> State:
        """Only its `x` and `dhat` are read."""

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        def merit(tried: tuple[Any, tuple[State, float]]) -> float:
            state, deviation = tried[1]
            return deviation if self._tuning.name in ROBUST else state.loss

        tried = ((x, self._approached(x)) for x in (start, *rivals))
        start, (state, self._tuning.spread) = min(tried, key=merit)
        run = self._run(state, control)
        limit = max(OUTLYING * self._tuning.spread, 0.02)
        before, after = (
            np.mean(np.abs(self._residuals(each)[self._counted]) > limit)
            for each in (state, run.state)
        )
        if self.geometry.transformed and not self._tuning.scale and after > before + _BENT:
            warn(
                "Many cells fit far worse than they could. Cells that are far too large may have "
                "bent the transformation, which spoils the map. Try loss='tukey'.",
                DegenerateSolutionWarning,
            )
        return Descent(start, run)

    def descend(self, start: Any, control: Control, solver: str = "lbfgs") -> Run[State]:
        return self._run(self._approached(start)[0], control)

    def polish(self, state: State, control: Control) -> Run[State]:
        return self._run(state, control)

    def distances(self, points: FloatArray) -> FloatArray:
        return self.geometry.pairs.distances(points)

    @property
    def loss_scale(self) -> float | None:
        """In the data's units."""
        name, given, deviation = vars(self._tuning).values()
        if name not in ROBUST:
            return None
        return float(given or ROBUST[name].constant * deviation * self.geometry.unit)

    def loss_value(self, state: State, weight_unit: float) -> float:
        """The sum over the pairs, in the units of the data and of the weights."""
        rule, geometry = self._rule, self.geometry
        d = geometry.pairs.distances(geometry.maps(state.x))
        value = float(geometry.sums(rule.loss.values(state.dhat, d)).sum()) * weight_unit
        for _ in range(rule.loss.degree):  # Python's floats overflow in silence, but not in a power
            value *= geometry.unit
        return value

    @property
    def _rule(self) -> Rule:
        if (scale := self.loss_scale) is None:
            return self._rule_for(Squares())
        return self._rule_for(ROBUST[self._tuning.name](scale / self.geometry.unit))

    def _rule_for(self, loss: PairLoss) -> Rule:
        return Rule(self.geometry, loss, (_LEAST_SPREAD * self._typical) ** 2)

    def _run(self, state: State, control: Control) -> Run[State]:
        """`eps` is relative, since these losses have no common size."""
        rule, geometry = self._rule, self.geometry
        state, control = rule.evaluated(state.x, state.dhat, 10), replace(control, relative=True)
        quick, size = partial(Lbfgs, rule), geometry.pairs.size

        def moved(state: State, offsets: FloatArray) -> State:
            return rule.at(state, geometry.nudged(state.x, offsets))

        def report(loss: float) -> float:
            return math.sqrt(max(loss - rule.offset, 0.0))

        probe = Probe(lambda state: geometry.points(state.x), moved, quick, control, size)
        return iterate(quick(control.eps * rule.offset), state, control, report, escape=probe)

    def _approached(self, start: Start) -> tuple[State, float]:
        """A state near a minimum, and the spread of its residuals."""
        state = self._begun(start)
        if isinstance(start, Earlier) and (known := start.parts.get("spread")):
            return state, known / self.geometry.unit
        direct = self._restricted(state, Huber, self.geometry.transformed)
        if not self.geometry.transformed:
            return direct
        state = self._by_ratio(state.x)
        few = np.size(state.dhat[self._counted]) < _FEW * self.geometry.parameters(state.x)
        if few and self.geometry.scaling.type == "ordinal" and direct[1] < self._spread(state):
            return direct  # Tukey's loss would only overfit
        detour = self._restricted(state, Tukey, True)
        return detour if detour[1] < 0.9 * direct[1] else direct

    def _by_ratio(self, x: FloatArray) -> State:
        """Cells that are far too large bend a transformation, but cannot bend the data."""
        geometry = self.geometry
        x = self._restricted(State(x, geometry.data, x, math.nan), Huber, False)[0].x
        factors = geometry.to_size(geometry.pairs.distances(geometry.maps(x)))
        x, dhat = geometry.dilated(x, factors), geometry.data * factors.repeat(geometry.sizes)
        return State(x, geometry.attainable(dhat), x, math.nan)

    def _restricted(
        self, state: State, kind: type[Robust], transformed: bool
    ) -> tuple[State, float]:
        state, deviation = self._settled(state, kind, transformed)
        if (x := self.geometry.restricted(state.x)) is state.x:
            return state, deviation
        return self._settled(state._replace(x=x), kind, transformed)

    def _settled(self, state: State, kind: type[Robust], transformed: bool) -> tuple[State, float]:
        """A loss of this `kind` at a falling scale, and the spread where that ends."""
        deviation = self._spread(state)
        for _ in range(_MOST_STAGES):
            rule = self._rule_for(self._stage(kind(kind.constant * deviation)))
            rule.transformed = transformed
            state = iterate(Lbfgs(rule, 0.0), rule.at(state, state.x), _STAGE).state
            before, deviation = deviation, self._spread(state)
            if deviation > 0.9 * before:
                x = self._relocated(state, deviation)
                if x is state.x and deviation > 0.98 * before:
                    break
                state = state._replace(x=x)
        return state, deviation

    def _stage(self, loss: Robust) -> PairLoss:
        return loss if self._tuning.name in ROBUST else Squares()

    def _residuals(self, state: State) -> FloatArray:
        return state.dhat - self.geometry.pairs.distances(self.geometry.maps(state.x))

    def _spread(self, state: State) -> float:
        deviation = spread(self._residuals(state)[self._counted], self.geometry.parameters(state.x))
        return max(deviation, _LEAST_SPREAD * self._typical)

    def _relocated(self, state: State, deviation: float) -> FloatArray:
        far, loss = np.abs(self._residuals(state)) > 2 * deviation, self._stage(Huber(deviation))
        return relocated(self.geometry, state.x, state.dhat, far, loss, self.suspects)
