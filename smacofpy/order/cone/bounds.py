"""Bounds on how far the solutions in a cone differ, and the choice of one among them.

These problems are not convex. A solution that a local search finds gives the bound on one side.
The other side comes from a relaxation that every solution satisfies, so neither is an estimate.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.errors import ProblemSizeError
from smacofpy.order.cone import convex as conic
from smacofpy.order.cone import cutting, polyhedra
from smacofpy.order.cone.convex import Budget
from smacofpy.order.cone.result import Bounds
from smacofpy.order.geometry import Geometry, spectrum

_STARTS = 6  # of each kind
_DESCENTS = 3  # local searches from the most promising solutions
_WIDE_DESCENTS = 15  # before a solution is believed
_STEPS_MIXED, _SHARES = 24, np.linspace(0, 1, 17)
_LOCAL_STEPS = 25
_MOST_CUTS = 60


class Explorer:
    """Solutions found so far, scaled so that their inner products have unit length."""

    def __init__(self, space: Geometry, budget: Budget, eps: float) -> None:
        self.space, self.budget, self.eps = space, budget, eps
        self.squares, self.directions = np.empty((0, space.m)), np.empty((0, space.m))
        self._scattered = False
        self.add(np.ones(space.m))
        inside = space.conditions.inside
        if np.ptp(inside):
            self.add(space.member(inside - inside.min()))

    def add(self, squares: FloatArray) -> int:
        """Keep a solution, and return its number."""
        squares = cutting.unit_solutions(self.space, squares[None])
        direction = self.space.direction(squares)
        alike = self.directions @ direction[0]
        if alike.size and alike.max() > 1 - 1e-13:
            return int(alike.argmax())
        self.squares = np.vstack([self.squares, squares])
        self.directions = np.vstack([self.directions, direction])
        return len(alike)

    def _furthest(self, form: FloatArray) -> int | None:
        squares = conic.furthest_along(self.space, form, self.budget)[0]
        return None if squares is None else self.add(squares)

    def scatter(self) -> None:
        """Find extreme solutions: along edges of the order's cone, and along random axes."""
        if self._scattered:
            return
        space, edges, self._scattered = self.space, self.space.hull[0], True
        if not space.conditions.degree:
            for step in edges > 0:  # a class and all above it, made Euclidean by a constant
                self.add(space.member(step.astype(np.float64)))
        by_size = np.argsort(edges.sum(axis=1), kind="stable")
        for k in by_size[np.unique(np.linspace(0, len(edges) - 1, _STARTS + 1)[:-1].astype(int))]:
            self._furthest(space.direction(edges[k]) @ space.embedding)
        for axis in np.random.default_rng(0).standard_normal((_STARTS, space.n, 1)):
            self._furthest(space.along(axis - axis.mean()) / space.n)

    def _step_away(self, target: FloatArray, start: int) -> int:
        """A solution less like `target` than `start` is, or `start` again.

        With r the correlation so far, r‖B‖ − <target, B> is convex and zero at the start, so the
        maximum of its tangent lowers the correlation.
        """
        here = self.directions[start]
        found = self._furthest(((here @ target) * here - target) @ self.space.embedding)
        better = found is not None and self.directions[found] @ target < here @ target
        return found if better and found is not None else start

    def _descend(self, target: FloatArray, start: int) -> int:
        for _ in range(_LOCAL_STEPS):
            start, before = self._step_away(target, start), start
            if (self.directions[before] - self.directions[start]) @ target < self.eps / 10:
                break
        return start

    def _distinct(self, costs: FloatArray, count: int = _DESCENTS) -> list[int]:
        """The solutions of lowest cost, without near copies."""
        chosen: list[int] = []
        for k in np.argsort(costs).tolist():
            if len(chosen) < count and all(self.directions[chosen] @ self.directions[k] < 0.99):
                chosen.append(k)
        return chosen

    def _oppose(self, target: FloatArray, count: int = _DESCENTS) -> float:
        """Look for solutions that are unlike `target`, and return the least correlation."""
        for start in self._distinct(self.directions @ target, count):
            self._descend(target, start)
        return float((self.directions @ target).min())

    def _survey(self, target: FloatArray) -> float:
        """As `_oppose`, before a solution is believed: from more solutions, and from new ones.

        The new ones mix two steps of the order that are unlike it, made Euclidean by a constant.
        """
        space = self.space
        steps = (space.hull[0] > 0).astype(np.float64)
        steps = steps[~steps.all(axis=1)]

        def flattest(squares: FloatArray) -> tuple[FloatArray, FloatArray]:
            """With the least constant that makes each Euclidean, and their r with the target."""
            squares = squares - 2 * space.spectra(squares)[0][:, :1]
            return squares, space.direction(squares) @ target

        if len(steps) > 1 and not space.conditions.degree:
            steps, alike = flattest(steps)
            steps = steps[np.argsort(alike, kind="stable")[:_STEPS_MIXED]]
            one, other = (steps[side] for side in np.triu_indices(len(steps), 1))
            # The 1e-6 keeps two complementary steps from adding up to a constant.
            mixed, alike = flattest(
                np.vstack([(t + 1e-6) * one + (1 - t) * other for t in _SHARES])
            )
            # The dips on the way between two steps are narrow, so only a descent shows their depth.
            along = alike.reshape(len(_SHARES), -1)
            dips = (along[1:-1] < along[:-2]) & (along[1:-1] < along[2:])
            found = np.flatnonzero(dips) + len(one)
            for k in found[np.argsort(alike[found], kind="stable")[:_STARTS]]:
                self._descend(target, self.add(space.member(mixed[k])))
        return self._oppose(target, _WIDE_DESCENTS)

    @cached_property
    def _outer(self) -> cutting.OuterCone | None:
        """None where the edges are too many to list."""
        try:
            return cutting.OuterCone(self.space)
        except (polyhedra.EnumerationError, ProblemSizeError):
            return None

    def _by_cuts(
        self,
        least: Callable[[cutting.OuterCone], tuple[float, *tuple[int, ...]]],
        attained: Callable[[], float],
    ) -> float:
        """A lower bound from the edges around the cone, cutting off those that decide it."""
        bound = -math.inf
        if self.budget.spent() or (outer := self._outer) is None:
            return bound
        for _ in range(_MOST_CUTS):
            bound, *edges = least(outer)
            for k in edges:
                self.add(self.space.member(outer.edges[k]))
            done = attained() - bound <= self.eps or len(outer.edges) > cutting.MOST_EDGES
            if done or self.budget.spent() or not outer.cut(edges):
                break
        return bound

    @cached_property
    def _majorants(self) -> FloatArray:
        """Linear forms of z that are at least the length of every solution.

        One is the trace. The other is Σ x_k ‖T_k⁺‖, for the edges T_k of a cone around ours,
        their weights x_k, and T⁺ the part with positive eigenvalues.
        """
        space = self.space
        edges, weights = space.hull
        lengths = np.linalg.norm(np.maximum(space.spectra(edges)[0], 0), axis=1)
        return np.array([np.full(space.m, 1 / space.n), lengths @ weights]) @ space.basis

    def _floor(self, form: FloatArray) -> float:
        """A value below which this form of the squared distances falls for no unit solution."""
        space = self.space
        trace = self._majorants[:1]
        blocks = [
            *conic.in_cone(space),
            ("nonnegative", self._majorants, 1.0),
            ("nonnegative", -trace, -math.sqrt(space.n - 1)),
        ]
        least = conic.solve(form @ space.basis, blocks, self.budget).least
        if least < 0:  # only now does a cap on the length matter, and it triples the work
            ball = np.vstack([np.zeros(space.dimension), space.embedding @ space.basis])
            blocks.append(("norm", ball, np.r_[-1.0, np.zeros(space.m)]))
            least = max(least, conic.solve(form @ space.basis, blocks, self.budget).least)
        return least

    def worst_case(self, target: FloatArray) -> Bounds:
        """Bounds on the smallest correlation of a unit direction with any solution."""

        def attained() -> float:
            return float((self.directions @ target).min())

        def least(outer: cutting.OuterCone) -> tuple[float, int]:
            alike = outer.directions @ target
            return float(alike.min()), int(alike.argmin())

        lower = max(self._floor(target @ self.space.embedding), self._hull_floor(target))
        if attained() - lower > self.eps:
            lower = max(lower, self._by_cuts(least, attained))
        return _bounds(lower, attained())

    def _hull_floor(self, target: FloatArray) -> float:
        return float((self.space.direction(self.space.hull[0]) @ target).min())

    def uniqueness(self) -> Bounds:
        """Bounds on the smallest correlation between two solutions."""
        space = self.space

        def attained() -> float:
            return polyhedra.least_alike(self.directions)[0]

        self.scatter()
        for one in self._distinct((self.directions @ self.directions.T).min(axis=1)):
            other = int((self.directions @ self.directions[one]).argmin())
            for _ in range(_LOCAL_STEPS):
                before = self.directions[one] @ self.directions[other]
                other = self._step_away(self.directions[one], other)
                one = self._step_away(self.directions[other], one)
                if before - self.directions[one] @ self.directions[other] < self.eps / 10:
                    break

        edges, weights = space.hull
        directions = space.direction(edges)
        lower = max(polyhedra.least_alike(directions)[0], 0.0)
        if attained() - lower > self.eps:
            by_cuts = self._by_cuts(lambda outer: polyhedra.least_alike(outer.directions), attained)
            lower = max(lower, by_cuts)
        if attained() - lower > self.eps:
            # <A, B> is at least Σ x_k(A) v_k, where v_k is the least of <T_k, B> over unit B.
            floors = np.array([max(self._floor(t @ space.embedding), -1.0) for t in directions])
            lengths = np.linalg.norm(edges @ space.embedding.T, axis=1)
            lower = max(lower, floors.min(), self._floor((floors * lengths) @ weights))
        return _bounds(lower, attained())

    def maximin(self, itmax: int) -> tuple[FloatArray, Bounds, str]:
        """De Leeuw's game: answer the solutions known, then look for one that is worse off."""
        self.scatter()
        stopped_by = "itmax"
        for _ in range(itmax):
            squares = polyhedra.maximin_weights(self.directions) @ self.squares
            target = self.space.direction(squares)
            value = (self.directions @ target).min()
            if all(search(target) > value - self.eps for search in (self._oppose, self._survey)):
                bounds = self.worst_case(target)
                if bounds.upper > value - self.eps:
                    stopped_by = "eps"
                    break
        else:
            bounds = self.worst_case(target)
        # Against the solutions known nothing does better than `value`, so r_AT is no greater.
        upper = max(bounds.upper, min(float(value), 1.0))
        return squares, Bounds(bounds.lower, upper), stopped_by

    def centroid(self, itmax: int) -> tuple[FloatArray, Bounds, str]:
        """The same game, answered with the mean of the edges that the opponent has shown."""
        self.scatter()
        squares, stopped_by = self.squares.mean(axis=0), "itmax"
        shown: list[int] = []
        for _ in range(itmax):
            target = self.space.direction(squares)
            self._oppose(target)
            worst = int((self.directions @ target).argmin())
            if shown and (self.directions[shown] @ self.directions[worst]).max() > 1 - self.eps:
                stopped_by = "eps"
                break
            shown.append(worst)
            squares = self.squares[shown].mean(axis=0)
        return squares, self.judge(squares), stopped_by

    def judge(self, squares: FloatArray) -> Bounds:
        """`worst_case` of these squared distances, after a search for their opponents."""
        self.scatter()
        target = self.space.direction(squares)
        self._survey(target)
        return self.worst_case(target)

    def parsimonious(self, ndim: int, itmax: int) -> tuple[FloatArray, Bounds, str]:
        """The solution whose first `ndim` eigenvalues are the largest share of the trace."""
        space = self.space

        def shares(eigenvalues: FloatArray) -> FloatArray:
            return eigenvalues[:, -ndim:].sum(axis=1) / eigenvalues.sum(axis=1)

        def known() -> FloatArray:
            return shares(space.spectra(self.squares)[0])

        def least(outer: cutting.OuterCone) -> tuple[float, int]:
            share = shares(outer.eigenvalues)
            return -float(share.max()), int(share.argmax())

        def climb(here: int) -> bool:
            for _ in range(itmax):
                # The sum is convex, so the maximum of its tangent raises it.
                found = self._furthest(space.along(spectrum(self.squares[here])[1][:, :ndim]))
                if found is None or known()[found] - known()[here] < self.eps / 10:
                    return True
                here = found
            return False

        self.scatter()
        settled = [climb(here) for here in self._distinct(-known())]
        climbed = known().max()
        edges, weights = space.hull
        sums = space.spectra(edges)[0][:, -ndim:].sum(axis=1)
        upper = min(conic.furthest_along(space, sums @ weights, self.budget)[1], 1.0)
        if upper - known().max() > self.eps:
            upper = min(upper, -self._by_cuts(least, lambda: -float(known().max())))
        if known().max() > climbed:  # the cuts have shown a better start
            settled.append(climb(int(known().argmax())))
        share = min(float(known().max()), 1.0)
        stopped_by = "eps" if all(settled) else "itmax"
        return self.squares[known().argmax()], Bounds(share, max(upper, share)), stopped_by


def _bounds(lower: float, upper: float) -> Bounds:
    """Correlations of Euclidean solutions lie in [0, 1], and rounding may not cross them."""
    upper = min(max(upper, 0.0), 1.0)
    if lower > upper + 1e-5:
        raise FloatingPointError(f"The bounds {lower} and {upper} cross.")
    return Bounds(min(max(float(lower), 0.0), upper), upper)
