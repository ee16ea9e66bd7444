"""Update rules for Minkowski distances (Groenen 1993, chapter 7).

The book's bounds fail at tied coordinates, under negative disparities, and for q < 1 across
orthants. Their steps still point downhill, so each is halved until stress falls.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.minkowski_pairs import MinkowskiPairs
from smacofpy.engine.quasi_newton import Lbfgs
from smacofpy.engine.solvers import Solver, one_off_solver, solver_for
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.symmetric import Solution, SymmetricProblem
from smacofpy.engine.updates import Guttman, Update
from smacofpy.kernels._maps import centred

Bound = Callable[[FloatArray], tuple[float, FloatArray]]  # a value and half its gradient
Solve = Callable[[FloatArray], FloatArray]

_HALVINGS = 30
_INNER_STEPS = 3
_STIFFEST = 1e10  # caps the weight of a tied coordinate, which is infinite
_CRAWL = 1e-7  # a gain in squared Stress-1
_TIED = 1e-8  # of the map's size
_ROUNDINGS = (3e-2, 5e-3, 5e-4, 3e-5, 1e-6)  # of the map's size


class MinkowskiProblem(SymmetricProblem):
    """A `SymmetricProblem`, with its arguments, whose distances have the exponent `q`."""

    stalls, free = True, False

    def __init__(self, *arguments: Any, q: float, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.q, self.euclidean = q, self.stress.pairs
        require_memory(64 * self.euclidean.size, f"A Minkowski fit of {self.n:,} objects")
        self.stress.pairs = MinkowskiPairs.like(self.euclidean, q)

    @cached_property
    def solver(self) -> Solver:
        return solver_for(self.euclidean)

    def start(self, x: FloatArray) -> Point:
        if self.q >= 1:
            return super().start(x)
        # Distances can dwarf the coordinates, and a dilation from there would lose all digits.
        x = centred(x / (np.abs(x).max() or 1))
        largest = self.stress.pairs.distances(x).max()
        if np.abs(x).max() >= 1e-14 and largest > 0:
            point = _dilated(self.stress, None, x / largest)
            if point.loss < 1 - 1e-14:
                return point
        return super().start(x)  # says what is wrong with it

    def update(
        self, eps: float, solver: str = "smacof", relax: bool = False, modulus: int = 1
    ) -> Update:
        rule: Update
        if solver == "lbfgs":
            rule = Lbfgs(Downhill(self.stress, self.solver, eps), eps)
        else:
            rule = Majorization(self, modulus, eps if relax else math.inf)
        return PastKinks(self, rule, eps) if self.kinked else rule

    @property
    def kinked(self) -> bool:
        """Whether distances have kinks, or bends sharp enough to act as such."""
        return self.q < 1.25 or self.q > 8

    def polish(self, state: Point, control: Control) -> Run[Point]:
        if self.kinked:  # its rule has ended with a polish
            return Run(state, np.sqrt([state.loss]), "eps")
        return super().polish(state, control)

    def solution(self, run: Run[Point], solver: str | None = None) -> Solution:
        return replace(super().solution(run, solver), minkowski=self.q)


def problem_for(*arguments: Any, q: float, **options: Any) -> SymmetricProblem:
    """The problem for the exponent `q`, from the arguments of `SymmetricProblem`."""
    if q == 2:
        return SymmetricProblem(*arguments, **options)
    return MinkowskiProblem(*arguments, q=q, **options)


def _size(x: FloatArray) -> float:
    return math.sqrt(float(np.vdot(x, x)) / x.size)


def _dilated(stress: Stress, point: Point | None, x: FloatArray) -> Point:
    return stress.holding(point, x * stress.dilation(stress.holding(point, x)))


def _tied(x: FloatArray, tolerance: float) -> FloatArray:
    """Nearly equal coordinates made equal: for q < 1, the least gap adds much to a distance."""
    tied, least = np.empty_like(x), tolerance * _size(x)
    for s, column in enumerate(x.T):
        order = column.argsort()
        groups = np.cumsum(np.diff(column[order], prepend=column[order[0]]) > least)
        tied[order, s] = (np.bincount(groups, column[order]) / np.bincount(groups))[groups]
    return tied


def _backtrack(
    evaluate: Callable[[FloatArray], Point], point: Point, step: FloatArray, least: float = 0.0
) -> Point:
    """The first of x - step, x - step/2, ... that lowers the loss; `point` if none does.

    It gives up once the slope promises less than `least`, in raw stress.
    """
    promise = 2 * float(np.vdot(point.gradient, step))
    for _ in range(_HALVINGS):
        proposal = evaluate(point.x - step)
        if proposal.loss < point.loss:
            return proposal
        step, promise = step / 2, promise / 2
        if promise < least:
            break
    return point


class Downhill(Guttman):
    """The Guttman step V⁺G, shortened until stress falls. It guards quasi-Newton steps."""

    def __init__(self, stress: Stress, solver: Solver, eps: float) -> None:
        super().__init__(stress, solver)
        self._least = eps * stress.total

    def follow(self, point: Point, step: FloatArray) -> Point:
        length = _size(step)
        if length > (size := _size(point.x)):
            step = step * (size / length)
        return _backtrack(self.stress.at, point, step, self._least)


def inner_minimum(bound: Bound, solve: Solve, x: FloatArray) -> FloatArray:
    """A few steps down a convex bound, each along `solve` of its gradient."""
    value, gradient = bound(x)
    length = 1.0
    for _ in range(_INNER_STEPS):
        step = solve(gradient)
        descent = float(np.vdot(gradient, step))
        for _ in range(_HALVINGS):
            trial = x - length * step
            lower, slope = bound(trial)
            if lower <= value - length * descent / 2:
                break
            length /= 2
        else:
            break
        x, value, gradient = trial, lower, slope
    return x


class Majorization:
    """`modulus` steps on the book's bound for this q, then new disparities.

    The first step is doubled if that gains more than `relax_above`.
    """

    def __init__(self, problem: MinkowskiProblem, modulus: int, relax_above: float) -> None:
        self._problem, self._modulus, self._relax_above = problem, modulus, relax_above
        self._stress, self._q = problem.stress, problem.q

    def __call__(self, point: Point) -> Point:
        stress, moved = self._stress, point
        for _ in range(self._modulus):
            step = moved.x - self.minimum(moved)
            if moved is point and self._relax_above < math.inf:
                doubled = _dilated(stress, point, self._tidy(point.x - 2 * step))
                if point.loss - doubled.loss > self._relax_above:
                    moved = doubled
                    continue
            moved = _backtrack(lambda x: stress.holding(point, self._tidy(x)), moved, step)
        return stress.at(moved.x) if stress.transformation else moved

    def minimum(self, point: Point) -> FloatArray:
        """The map that minimises the bound: exactly for 1 ≤ q ≤ 2, and otherwise nearly."""
        y, pairs = point.x, self._stress.pairs
        values, scale = self._stress.disparities(point)
        if self._q > 2:  # η² stays and ρ becomes linear (7.20)
            linear = pairs.gradient(y, values, 0.0)[1] - point.gradient

            def above_two(x: FloatArray) -> tuple[float, FloatArray]:
                squares, gradient = pairs.gradient(x, values, 0.0)
                return squares - 2 * float(np.vdot(linear, x)), gradient - linear

            return inner_minimum(above_two, self._problem.solver.solve, y)

        axes = [self._problem.euclidean.reweighted(weights) for weights in self._stiffness(y)]
        solvers = [one_off_solver(axis) for axis in axes]

        def solve(b: FloatArray) -> FloatArray:
            return np.hstack([solver.solve(b[:, [s]]) for s, solver in enumerate(solvers)])

        if self._q >= 1:  # η² becomes quadratic and ρ linear (7.12)
            return y - solve(point.gradient)

        def below_one(x: FloatArray) -> tuple[float, FloatArray]:  # only η² is bounded (7.27)
            x = self._tidy(x)
            value, gradient = pairs.gradient(x, values, scale)
            squares, slope = pairs.gradient(x, values, 0.0)
            parts = [axis.gradient(x[:, [s]], values, 0.0) for s, axis in enumerate(axes)]
            value += sum(part[0] for part in parts) - squares
            return value, gradient - slope + np.hstack([part[1] for part in parts])

        return inner_minimum(below_one, solve, y)

    def _stiffness(self, y: FloatArray) -> list[FloatArray]:
        """The weights w (|u| / d)^(q - 2) of each axis (7.10)."""
        pairs = self._problem.euclidean
        distances = self._stress.pairs.distances(y)
        least = _STIFFEST ** (1 / (self._q - 2)) * _size(y) / distances.mean()
        stiffness = []
        for s in range(y.shape[1]):
            shares = np.full(pairs.size, y.shape[1] ** (-1 / self._q))  # for coincident points
            np.divide(pairs.distances(y[:, [s]]), distances, out=shares, where=distances > 0)
            factors = np.maximum(shares, max(least, 1e-15)) ** (self._q - 2)
            stiffness.append(factors if pairs.weights is None else factors * pairs.weights)
        return stiffness

    def _tidy(self, x: FloatArray) -> FloatArray:
        return _tied(x, _TIED) if self._q < 1 else x


def rounded_descent(
    problem: SymmetricProblem, q: float, x: FloatArray, roundings: Sequence[float], eps: float
) -> FloatArray:
    """Follow the minimum of smooth versions of stress, rounded less and less.

    |u| becomes √(u² + (rounding × size)²), and the exponent at most 2 + 1 / rounding. Each stage
    stops at a gain of `eps` × rounding.
    """
    exact, size = problem.stress, _size(x)
    pairs = MinkowskiPairs.like(exact.pairs, q)
    stress = Stress(pairs, *exact.data, exact.total, exact.transformation)
    for rounding in roundings:
        pairs.q, pairs.smoothing = min(q, 2 + 1 / rounding), rounding * size
        control = Control(200, eps * rounding)
        rule = Lbfgs(Downhill(stress, problem.solver, control.eps), control.eps)
        x = iterate(rule, stress.at(x), control).state.x
    return x


class PastKinks:
    """Goes on where `rule` stalls at a kink: at tied coordinates or, for large q, tied axes.

    Stress falls along such a crease, but a step from its gradient only bounces across.
    """

    def __init__(self, problem: MinkowskiProblem, rule: Update, eps: float) -> None:
        self._problem, self._rule, self._eps = problem, rule, max(eps, _CRAWL)
        self._settled = math.inf  # the loss after the last attempt

    def __call__(self, point: Point) -> Point:
        moved = self._rule(point)
        if point.loss - moved.loss > self._eps or moved.loss > self._settled - 10 * self._eps:
            return moved
        moved = self._along_creases(moved)
        self._settled = moved.loss
        return moved

    def _along_creases(self, point: Point) -> Point:
        problem = self._problem
        for skipped in (0, 2):  # much rounding may lead to another, worse minimum
            x = rounded_descent(problem, problem.q, point.x, _ROUNDINGS[skipped:], 1e-5)
            maps = [x] if problem.q >= 1 else [_tied(x, 10.0**-k) for k in range(2, 8)]
            proposal = min(map(problem.stress.at, maps), key=lambda found: found.loss)
            if proposal.loss < point.loss:
                return proposal
            if proposal.loss < point.loss * (1 + 1e-5):  # it came back to the same place
                break
        return point
