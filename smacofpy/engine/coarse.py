"""A quick, inexact first stage of a quasi-Newton fit. Exact steps always finish it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.quasi_newton import Lbfgs
from smacofpy.engine.solvers import Solver
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.updates import Guttman


class Handover(NamedTuple):
    """What the exact stage goes on from."""

    update: Lbfgs[Point]  # with the curvature learnt so far
    point: Point
    earlier: list[float]  # the losses before `point`


@dataclass(frozen=True)
class Coarse:
    """A cheaper `stress` of the same maps, in the same units and with the same weights.

    It serves until a step gains less than `eps` or `least_gain`, or the loss is below `least_loss`.
    """

    stress: Stress
    least_gain: float = 0.0
    least_loss: float = 0.0
    plain: type[Guttman] = Guttman

    def approach(self, start: Point, exact: Stress, metric: Solver, control: Control) -> Handover:
        """Descend from `start`, which is a point of the coarse stress."""
        rough = replace(control, eps=max(control.eps, self.least_gain))
        rule = Lbfgs(self.plain(self.stress, metric), rough.eps)
        run = iterate(rule, start, rough, finished=lambda point: point.loss < self.least_loss)
        update = rule.continued(Guttman(exact, metric), control.eps)
        point, earlier = exact.at(run.state.x), run.history[:-1] ** 2
        # The probe would take the gain of the handover itself for a descent that gathers speed.
        earlier[1:] -= max(run.state.loss - point.loss, 0)
        return Handover(update, point, list(earlier))
