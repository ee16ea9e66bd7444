"""Any pairwise loss, on the passes and the steps of plain stress.

The gradient of Σ w ρ(d̂, d) is that of stress with the targets d − ρ'/2. Where the disparities are
transformed, each map's Σ w d² is held fixed and not Σ w d̂²: a robust loss would put all of that on
its outliers, and shrink the rest. It can do the same with an object that it discounts, so the pairs
of such a runaway do not count towards the size.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smacofpy._messages import warn
from smacofpy._typing import BoolArray, FloatArray
from smacofpy.engine.contract import Descent, Earlier, Problem, Start
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.losses import OUTLYING, ROBUST, Huber, PairLoss, Robust, Squares, Tukey, spread
from smacofpy.engine.probe import Probe
from smacofpy.engine.quasi_newton import Lbfgs, Position
from smacofpy.errors import DegenerateSolutionWarning, InputError
from smacofpy.models.losses.geometry import Geometry
from smacofpy.models.losses.relocation import relocated

_HALVINGS = 20
_STAGE = Control(20, 1e-3, relative=True)
_MOST_STAGES, _MOST_ATTEMPTS = 25, 4
_LEAST_SPREAD = 1e-4  # of the median dissimilarity
_HUGE = 1e6  # times the median cell
_GROSS = 100  # times the squared scale: the loss of a residual of 50 scales
_WIDENING = 2
_FEW = 4  # pairs for each parameter
_SAVED = 2  # cells discounted altogether
_BENT = 3, 0.002  # the number and the share of cells that the last descent may lose
_SLIGHT = 0.02  # a residual, over the root mean square distance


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
    stretch: float = 1.0  # on the geometry's unit, which wrong cells inflate
    held: BoolArray | bool = True  # the pairs that make the size of a transformed map


class Rule:
    """The family's steps, halved until they help."""

    def __init__(
        self, geometry: Geometry, loss: PairLoss, offset: float, held: BoolArray | bool = True
    ) -> None:
        self._geometry, self.loss, self.offset, self._held = geometry, loss, offset, held
        self._masses = geometry.masses if held is True else geometry.sums(held)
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
            factors = geometry.to_size(d, self._held)
            x, d = geometry.dilated(x, factors), d * factors.repeat(geometry.sizes)
        elif geometry.bounds:
            dhat = d.clip(*geometry.bounds)
        maps, loss = geometry.maps(x), self._sum(dhat, d)
        for _ in range(sweeps * self.transformed):
            dhat, loss = self._improved(dhat, d, loss)
        slopes = self.loss.by_distance(dhat, d)
        if self.transformed:  # without the part that would dilate a map
            pulls = (geometry.sums(slopes * d) / self._masses).repeat(geometry.sizes)
            slopes -= self._held * d * pulls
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
        if tuning.name in ROBUST and (huge := counted > _HUGE * self._typical).any():
            raise InputError(
                f"{huge.sum():,} cells are over {_HUGE:,.0f} times the median one, so that the "
                "others would be lost in rounding. If they are codes or errors, make them NaN."
            )

    @abstractmethod
    def _begun(self, start: Any) -> State:
        """Only its `x` and `dhat` are read."""

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        starts, tuning, geometry = (start, *rivals), self._tuning, self.geometry
        if not (geometry.transformed and tuning.name in ROBUST):
            start, state = self._best_approach(starts)
            return self._checked(start, self._run(state, control))
        for last in reversed(range(_MOST_ATTEMPTS)):
            start, state = self._sized(*self._best_approach(starts))
            run = self._run(state, replace(control, verbose=False))
            if not (last and self.suspects and self._released(run.state)):
                break
        if not _known_spread(start):
            self._warn_if_bent(state, run.state)
        return self._checked(start, self._run(state, control) if control.verbose else run)

    def descend(self, start: Any, control: Control, solver: str = "lbfgs") -> Run[State]:
        return self._run(self._approached(start)[0], control)

    def polish(self, state: State, control: Control) -> Run[State]:
        return self._run(state, control)

    def distances(self, points: FloatArray) -> FloatArray:
        return self.geometry.pairs.distances(points)

    @property
    def unit(self) -> float:
        """Turns the loss's scale into the data's units."""
        return self.geometry.unit * self._tuning.stretch

    def stretches(self, state: State) -> FloatArray:
        """For each map of a transformed fit, what its own unit is to be multiplied by."""
        return self.geometry.stretches(self._distances(state), self._wrong(state))

    @property
    def loss_scale(self) -> float | None:
        """In the data's units."""
        name, given, deviation, *_ = vars(self._tuning).values()
        if name not in ROBUST:
            return None
        return float(given or ROBUST[name].constant * deviation * self.unit)

    def loss_value(self, state: State, weight_unit: float) -> float:
        """The sum over the pairs, in the units of the data and of the weights."""
        rule, d = self._rule, self._distances(state)
        value = float(self.geometry.sums(rule.loss.values(state.dhat, d)).sum()) * weight_unit
        for _ in range(rule.loss.degree):  # Python's floats overflow in silence, but not in a power
            value *= self.unit
        return value

    @property
    def _rule(self) -> Rule:
        if (scale := self.loss_scale) is None:
            return self._rule_for(Squares())
        return self._rule_for(ROBUST[self._tuning.name](scale / self.unit))

    def _rule_for(self, loss: PairLoss) -> Rule:
        return Rule(self.geometry, loss, (_LEAST_SPREAD * self._typical) ** 2, self._tuning.held)

    def _checked(self, start: Any, run: Run[State]) -> Descent:
        if self._tuning.scale and self._tuning.name == "tukey":
            sizes = np.abs(self._residuals(run.state)[self._counted])
            if (share := np.mean(sizes > self._tuning.scale / self.unit)) > 0.5:
                warn(
                    f"{share:.0%} of the cells miss by more than loss_scale, so they take no part "
                    "in the fit. Raise loss_scale, which is in the data's units, or leave it out.",
                    DegenerateSolutionWarning,
                )
        return Descent(start, run)

    def _best_approach(self, starts: Iterable[Any]) -> tuple[Any, State]:
        def merit(tried: tuple[Any, tuple[State, float]]) -> float:
            state, deviation = tried[1]
            return deviation if self._tuning.name in ROBUST else state.loss

        self._tuning.stretch = 1.0
        tried = ((x, self._approached(x)) for x in starts)
        start, (state, self._tuning.spread) = min(tried, key=merit)
        return start, state

    def _sized(self, start: Any, state: State) -> tuple[Any, State]:
        """Settles the unit of a transformed fit. An earlier fit's map has it already."""
        tuning, geometry = self._tuning, self.geometry
        if not _known_spread(start):
            tuning.stretch = float(self.stretches(state).mean())
            return start, state
        assert tuning.spread is not None
        self._released(state)
        factors = geometry.to_size(self._distances(state), tuning.held)
        factor = float(factors.mean())
        tuning.stretch, tuning.spread = 1 / factor, tuning.spread * factor
        return start, state._replace(x=geometry.dilated(state.x, factors), dhat=state.dhat * factor)

    def _released(self, state: State) -> bool:
        """Takes runaways out of the map's size, and says whether there were new ones."""
        geometry, before = self.geometry, self._tuning.held
        held = before & ~geometry.of_runaways(state.x, self._distances(state), self._wrong(state))
        if (held == before).all() or (geometry.sums(held) < geometry.masses / 4).any():
            return False
        self._tuning.held = held
        return True

    def _wrong(self, state: State) -> BoolArray:
        assert self._tuning.spread is not None
        return np.abs(self._residuals(state)) > OUTLYING * self._tuning.spread

    def _run(self, state: State, control: Control) -> Run[State]:
        """`eps` is relative, since these losses have no common size."""
        rule, geometry = self._rule, self.geometry
        state, control = rule.evaluated(state.x, state.dhat, 10), replace(control, relative=True)
        control = self._sharpened(control, rule, state)
        quick, size = partial(Lbfgs, rule), geometry.pairs.size

        def moved(state: State, offsets: FloatArray) -> State:
            return rule.at(state, geometry.nudged(state.x, offsets))

        def report(loss: float) -> float:
            return math.sqrt(max(loss - rule.offset, 0.0)) * self._tuning.stretch

        probe = Probe(lambda state: geometry.points(state.x), moved, quick, control, size)
        return iterate(quick(control.eps * rule.offset), state, control, report, escape=probe)

    def _approached(self, start: Start) -> tuple[State, float]:
        """A state near a minimum, and the spread of its residuals."""
        state = self._begun(start)
        if known := _known_spread(start):
            return state, known / self.geometry.unit
        direct = self._restricted(state, Huber, self.geometry.transformed)
        if self._tuning.name not in ROBUST:
            return direct
        if not self.geometry.transformed:
            return self._freed(*direct) if ROBUST[self._tuning.name].redescends else direct
        state = self._by_ratio(state.x)
        few = np.size(state.dhat[self._counted]) < _FEW * self.geometry.parameters(state.x)
        if few and self.geometry.scaling.type == "ordinal" and direct[1] < self._spread(state):
            return direct  # Tukey's loss would only overfit
        detour = self._restricted(state, Tukey, True)
        if detour[1] < 0.9 * direct[1]:
            return detour
        # The median residual does not show a transformation that is bent only at its far end.
        rule = self._rule_for(loss := Tukey(Tukey.constant * direct[1]))
        bent, straight = (self._staged(rule, each[0]).loss for each in (direct, detour))
        saved = (bent - straight) * np.size(state.dhat[self._counted]) / (loss.scale**2 / 3)
        return (detour[0], direct[1]) if saved > _SAVED else direct

    def _freed(self, state: State, deviation: float) -> tuple[State, float]:
        """Huber's loss lets wrong cells drag an object so far that Tukey's would abandon it."""
        state, lower = self._settled(state, Tukey, False, deviation)
        return state, lower if lower < 0.8 * deviation else deviation

    def _by_ratio(self, x: FloatArray) -> State:
        """Cells that are far too large bend a transformation, but cannot bend the data."""
        geometry = self.geometry
        x = self._restricted(State(x, geometry.data, x, math.nan), Huber, False)[0].x
        factors = geometry.to_size(geometry.pairs.distances(geometry.maps(x)), self._tuning.held)
        x, dhat = geometry.dilated(x, factors), geometry.data * factors.repeat(geometry.sizes)
        return State(x, geometry.attainable(dhat), x, math.nan)

    def _restricted(
        self, state: State, kind: type[Robust], transformed: bool
    ) -> tuple[State, float]:
        state, deviation = self._settled(state, kind, transformed)
        if (x := self.geometry.restricted(state.x)) is state.x:
            return state, deviation
        return self._settled(state._replace(x=x), kind, transformed)

    def _settled(
        self, state: State, kind: type[Robust], transformed: bool, deviation: float = 0.0
    ) -> tuple[State, float]:
        """A loss of this `kind` at a falling scale, and the spread where that ends."""
        deviation = deviation or self._spread(state)
        # Unless Tukey's loss is wide, ranks fit what it leaves ever better, until the scale is 0.
        ranks = transformed and kind.redescends and self.geometry.scaling.type == "ordinal"
        widening, widest = (_WIDENING, deviation) if ranks else (1, math.inf)
        for _ in range(_MOST_STAGES):
            scale = kind.constant * min(deviation * widening, widest)
            rule = self._rule_for(self._stage(kind(scale)))
            rule.transformed = transformed
            state = self._staged(rule, state)
            before, deviation = deviation, self._spread(state)
            if deviation > 0.9 * before:
                x = self._relocated(state, min(deviation * widening, widest), kind)
                if x is state.x and deviation > 0.98 * before:
                    break
                state = state._replace(x=x)
        return state, deviation

    def _staged(self, rule: Rule, state: State) -> State:
        state = rule.at(state, state.x)
        return iterate(Lbfgs(rule, 0.0), state, self._sharpened(_STAGE, rule, state)).state

    def _sharpened(self, control: Control, rule: Rule, state: State) -> Control:
        """A fraction of Huber's loss, which one gross cell can make up, would stop too soon."""
        if not isinstance(loss := rule.loss, Huber):
            return control
        values = np.minimum(loss.values(state.dhat, self._distances(state)), _GROSS * loss.scale**2)
        ordinary = float(self.geometry.sums(values).sum()) / rule.total + rule.offset
        return replace(control, eps=control.eps * min(3 * ordinary / state.loss, 1))

    def _stage(self, loss: Robust) -> PairLoss:
        return loss if self._tuning.name in ROBUST else Squares()

    def _residuals(self, state: State) -> FloatArray:
        return state.dhat - self._distances(state)

    def _distances(self, state: State) -> FloatArray:
        return self.geometry.pairs.distances(self.geometry.maps(state.x))

    def _warn_if_bent(self, before: State, after: State) -> None:
        """The last descent should not turn cells that fitted into gross outliers."""
        name, given, deviation, *_ = vars(self._tuning).values()
        if name == "tukey" or (given and ROBUST[name].redescends):
            return
        limit = max(OUTLYING * deviation, _SLIGHT)
        was, now = (np.abs(self._residuals(state)[self._counted]) for state in (before, after))
        lost = np.count_nonzero((was < limit) & (now > 5 / 3 * limit))
        if lost >= max(_BENT[0], _BENT[1] * len(now)):
            warn(
                f"{lost:,} cells fit far worse than they could. Cells that are far too large have "
                "probably bent the transformation, which spoils the map and makes outliers of "
                "sound cells. Try loss='tukey'.",
                DegenerateSolutionWarning,
            )

    def _spread(self, state: State) -> float:
        deviation = spread(self._residuals(state)[self._counted], self.geometry.parameters(state.x))
        return max(deviation, _LEAST_SPREAD * self._typical)

    def _relocated(self, state: State, deviation: float, kind: type[Robust]) -> FloatArray:
        far = np.abs(self._residuals(state)) > 2 * deviation
        loss = self._stage(kind(deviation * (kind.constant if kind.redescends else 1)))
        return relocated(self.geometry, state.x, state.dhat, far, loss, self.suspects)


def _known_spread(start: Start) -> float | None:
    return start.parts.get("spread") if isinstance(start, Earlier) else None
