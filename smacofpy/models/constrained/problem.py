"""Majorization over a restricted set of maps (Groenen 1993, section 1.7).

Stress falls whenever the new map is no farther from the Guttman transform than the old one was.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.contract import Descent, Earlier, Outline, Problem, Start
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.probe import Probe
from smacofpy.engine.quasi_newton import Lbfgs, Parts, Position
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.symmetric import Solution, SymmetricProblem
from smacofpy.errors import InputError, OptionError
from smacofpy.models.constrained.metrics import Metric

_SLOW = 1e-5  # a gain in squared Stress-1 below which the valley is settled, and momentum is safe
_MOMENTUM_STEPS = 25
_HALVINGS = 12
_TRIAL = Control(60, 2 * _SLOW)


class Placement(NamedTuple):
    """A map that meets a restriction, and the external variables that it is built from."""

    x: FloatArray
    variables: FloatArray | None = None


class Restriction:
    """A set of maps."""

    metric: Metric
    is_cone = True  # any dilation of a member is a member
    is_smooth = True  # no edges, so quasi-Newton steps apply
    failed = False  # the last projection gave up

    def project(self, target: FloatArray, current: Placement | None) -> Placement:
        """A member no farther from `target` than `current`; without that, any near one."""
        raise NotImplementedError

    def along(self, point: Point) -> FloatArray:
        """The gradient, less any part that a curved set makes up for."""
        return point.gradient

    def leap(self, point: Point, stress: Stress) -> Placement | None:
        """A member beyond the reach of small steps that may fit better."""
        return None


class Placed(NamedTuple):
    point: Point
    placement: Placement

    @property
    def loss(self) -> float:
        return self.point.loss


class RestrictedUpdate:
    """`modulus` projected Guttman transforms, then new disparities.

    Where that gains little, the iteration goes on with momentum for as long as stress falls:
    projections creep along narrow valleys, and would otherwise stop well short of the minimum.
    """

    def __init__(
        self,
        stress: Stress,
        restriction: Restriction,
        eps: float,
        modulus: int = 1,
        relax: bool = False,
    ) -> None:
        self._stress, self._restriction = stress, restriction
        self._eps, self._modulus, self._relax = eps, modulus, relax

    def start(self, x: FloatArray) -> Placed | None:
        """The member near `x`; None if that has collapsed."""
        placement = self._restriction.project(x, None)
        if not np.ptp(placement.x, axis=0).max() > 1e-7 * np.ptp(x, axis=0).max():
            return None
        point = self._stress.holding(None, placement.x)
        if self._restriction.is_cone:
            placement = placement._replace(x=placement.x * self._stress.dilation(point))
            point = self._stress.holding(None, placement.x)
            if not point.loss < 1 - 1e-14:
                return None
        return Placed(point, placement)

    def __call__(self, state: Placed) -> Placed:
        if self._relax:
            proposal = self.move(state, 2.0)
            if state.loss - proposal.loss > max(self._eps, _SLOW):
                return proposal
        proposal = self._descend(state)
        if self._eps < _SLOW and 0 < state.loss - proposal.loss < _SLOW:
            proposal = self._coast(state, proposal)
        if state.loss - proposal.loss < self._eps:
            placement = self._restriction.leap(proposal.point, self._stress)
            if placement is not None:
                leapt = Placed(self._stress.at(placement.x), placement)
                return leapt if leapt.loss < proposal.loss else proposal
        return proposal

    def move(self, state: Placed, length: float = 1.0, push: FloatArray | None = None) -> Placed:
        point, placement = state
        for count in range(self._modulus):
            if count:
                point, push = self._stress.holding(state.point, placement.x), None
            target = point.x - length * self._restriction.metric.solve(point.gradient)
            placement = self._restriction.project(
                target if push is None else target + push, placement
            )
        return Placed(self._stress.at(placement.x), placement)

    def resumed(self, placement: Placement) -> Placed | None:
        """The member at an earlier map, with its own disparities."""
        if (state := self.start(placement.x)) is None:
            return None
        placement = self._restriction.project(
            placement.x, placement if placement.variables is not None else None
        )
        if not self._restriction.is_cone:
            return Placed(self._stress.at(placement.x), placement)
        near = placement.x * (np.abs(state.point.x).max() / np.abs(placement.x).max())
        point = self._stress.resumed(placement.x, self._stress.holding(None, near))
        return Placed(point, placement._replace(x=point.x))

    def quasi_newton(self) -> Lbfgs[Placed]:
        stress, restriction = self._stress, self._restriction

        def position(state: Placed) -> Position:
            point = state.point
            unscaled = stress.transformation and point.scaled_to is not point.x
            return None if unscaled else (point.x, restriction.along(point))

        def step(state: Placed) -> FloatArray:
            target = state.point.x - restriction.metric.solve(state.point.gradient)
            return state.point.x - restriction.project(target, state.placement).x

        def at(state: Placed, x: FloatArray) -> Placed:
            placement = restriction.project(x, None)
            return Placed(stress.at(placement.x), placement)

        return Lbfgs(Parts(self, position, step, at, stress.total), self._eps)

    def probe(self, control: Control) -> Probe[Placed]:
        stress, restriction = self._stress, self._restriction

        def moved(state: Placed, offsets: FloatArray) -> Placed:
            nudged = state.placement._replace(x=state.point.x + offsets)
            placement = restriction.project(nudged.x, nudged)
            return Placed(stress.at(placement.x), placement)

        def rule(eps: float) -> Callable[[Placed], Placed]:
            update = RestrictedUpdate(stress, restriction, eps)
            return update.quasi_newton() if restriction.is_smooth else update

        return Probe(lambda state: state.point.x, moved, rule, control, stress.pairs.size)

    def _descend(self, state: Placed) -> Placed:
        """Negative disparities void the majorization, but a shorter step still goes downhill."""
        for halvings in range(_HALVINGS):
            proposal = self.move(state, 0.5**halvings)
            if proposal.loss <= state.loss + 1e-14:
                break
        return proposal

    def _coast(self, before: Placed, state: Placed) -> Placed:
        for count in range(2, _MOMENTUM_STEPS):
            push = count / (count + 2) * (state.point.x - before.point.x)
            proposal = self.move(state, push=push)
            if not proposal.loss < state.loss - 0.01 * self._eps:
                break
            before, state = state, proposal
        return state


def promising(
    stress: Stress, restriction: Restriction, starts: Iterable[FloatArray]
) -> list[FloatArray]:
    """The start that a short trial takes lowest, and a close rival in another valley, if any."""
    update, trials = RestrictedUpdate(stress, restriction, _TRIAL.eps), []
    for x in starts:
        if (state := update.start(x)) is not None:
            trials.append((round(iterate(update, state, _TRIAL).state.loss, 10), x))
    trials.sort(key=lambda trial: trial[0])
    rivals = [x for loss, x in trials if 1.005 * trials[0][0] < loss < 1.1 * trials[0][0]]
    return [x for _, x in trials[:1]] + rivals[:1]


class RestrictedProblem(Problem[Placed]):
    """A table's stress over a set of maps. Starts are in the units of the engine."""

    def __init__(
        self, table: SymmetricProblem, restriction: Restriction, modulus: int, relax: bool = False
    ) -> None:
        self.table, self.restriction = table, restriction
        self.update = partial(
            RestrictedUpdate, table.stress, restriction, modulus=modulus, relax=relax
        )

    def descend(self, start: Start, control: Control, solver: str = "smacof") -> Run[Placed]:
        return self.lowest([start], control, solver).run

    def lowest(self, starts: Iterable[Start], control: Control, solver: str) -> Descent:
        """The lowest of the descents from `starts`; of near equals, the earliest."""
        if solver == "lbfgs" and not self.restriction.is_smooth:
            raise OptionError(
                "solver='lbfgs' needs a smooth set of maps, and orders, transformed variables and "
                "constraint functions have edges. Use solver='smacof'."
            )
        best, update = None, self.update(control.eps)
        for x in starts:
            if isinstance(x, Earlier):
                state = update.resumed(Placement(x.x, x.parts.get("variables")))
            else:
                state = update.start(x)
            if state is not None:
                rule = update.quasi_newton() if solver == "lbfgs" else update
                run = iterate(rule, state, control, escape=update.probe(control))
                if best is None or run.state.loss < best.run.state.loss * (1 - 1e-6) - 1e-14:
                    best = Descent(x, run)
        if best is None:
            raise InputError(
                "Under the restrictions the start collapses into a point. Give an init that is "
                "closer to them, and check that they leave room for a map."
            )
        return best

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return self.table.start(self.table.random_start(ndim, seed)).x

    @property
    def polishes(self) -> bool:
        return self.restriction.is_smooth

    def polish(self, state: Placed, control: Control) -> Run[Placed]:
        return iterate(self.update(control.eps).quasi_newton(), state, control)

    def solution(self, run: Run[Placed]) -> Solution:
        points = Run(run.state.point, run.history, run.stopped_by)
        return self.table.solution(points, self.restriction.metric.name)

    def outline(self, run: Run[Placed]) -> Outline:
        return self.solution(run).outline()

    def distances(self, points: FloatArray) -> FloatArray:
        return self.table.distances(points)
