"""Update rules: each takes a `Point` to one of no higher stress."""

from collections.abc import Callable

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.solvers import Solver, UnitWeights, one_off_solver
from smacofpy.engine.stress import Point, Stress
from smacofpy.kernels._maps import stepped

Update = Callable[[Point], Point]

_NEARLY_COINCIDENT = 1e-9


class Guttman:
    """`modulus` Guttman transforms, then new disparities."""

    def __init__(self, stress: Stress, solver: Solver, modulus: int = 1) -> None:
        self.stress, self.solver, self._modulus = stress, solver, modulus

    def __call__(self, point: Point) -> Point:
        return self.follow(point, self.solver.solve(point.gradient))

    def position(self, point: Point) -> tuple[FloatArray, FloatArray] | None:
        if self.stress.transformation and point.scaled_to is not point.x:
            return None  # this gradient is not yet that of the optimally scaled loss
        return point.x, point.gradient

    def step(self, point: Point) -> FloatArray:
        return self.solver.solve(point.gradient)

    def at(self, point: Point, x: FloatArray) -> Point:
        return self.stress.at(x)

    @property
    def total(self) -> float:
        return self.stress.total

    def follow(self, point: Point, step: FloatArray) -> Point:
        """The update, for a caller that already has `step` = V⁺ `point.gradient`."""
        return self._guarded(point, self.finish(point, point.x - step))

    def _guarded(self, point: Point, proposal: Point) -> Point:
        rose = proposal.loss > point.loss
        if rose and self.stress.transformation and self.stress.disparities(point)[0].min() < 0:
            return self.stress.at(heiser_transform(self.stress, point))
        return proposal

    def finish(self, point: Point, x: FloatArray) -> Point:
        """Complete an iteration whose first move went from `point` to `x`."""
        for _ in range(self._modulus - 1):
            x = x - self.solver.solve(self.stress.holding(point, x).gradient)
        return self.stress.at(x)


class UnitGuttman(Guttman):
    """One transform under unit weights, in fewer calls. Those are what a small fit spends on."""

    solver: UnitWeights

    def __call__(self, point: Point) -> Point:
        proposal = self.stress.at(stepped(point.x, point.gradient, self.solver.factor))
        return proposal if proposal.loss <= point.loss else self._guarded(point, proposal)


def heiser_transform(stress: Stress, point: Point) -> FloatArray:
    """The majorization step that stays valid when disparities are negative (Heiser 1991).

    Their terms w |d̂| d are convex, and are bounded through d ≤ (d² + d₀²) / 2d₀. That moves them
    from B into V, as extra weights w |d̂| / d₀.
    """
    pairs = stress.pairs
    values, scale = stress.disparities(point)
    distances = np.maximum(pairs.distances(point.x), _NEARLY_COINCIDENT)
    weights = 1 - scale * np.minimum(values, 0) / distances
    bound = pairs.reweighted(weights if pairs.weights is None else weights * pairs.weights)
    gradient = bound.gradient(point.x, np.maximum(values, 0), scale)[1]
    return point.x - one_off_solver(bound).solve(gradient)


class Relaxed:
    """Twice the Guttman step, from the best dilation of the map (Groenen 1993, section 5.3).

    A doubled step can swing across a minimum without gain, so only a plain one may end the run.
    """

    def __init__(self, plain: Guttman, eps: float) -> None:
        self._plain, self._eps = plain, eps

    def __call__(self, point: Point) -> Point:
        plain = self._plain
        step = plain.solver.solve(point.gradient)
        proposal = plain.finish(point, (2 - plain.stress.dilation(point)) * point.x - 2 * step)
        if point.loss - proposal.loss > self._eps:
            return proposal
        return plain.follow(point, step)
