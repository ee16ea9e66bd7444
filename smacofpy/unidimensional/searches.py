"""From starts to the best fit: the search for an order, and its alternation with disparities."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from smacofpy import _parallel
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.penalty import penalized_map
from smacofpy.engine.start import random_map
from smacofpy.engine.stress import Point
from smacofpy.engine.symmetric import Solution, SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.kernels._maps import centred
from smacofpy.kernels.threads import blas_held_back
from smacofpy.unidimensional import exact, heuristics
from smacofpy.unidimensional.line import Line, Placement, sorted_by

_SPARE_DIMENSIONS = 3  # of a random start for the penalty method


@dataclass(frozen=True)
class Plan:
    """All that a process needs to run some of the starts."""

    n: int
    delta: FloatArray
    weights: FloatArray | None
    listed: tuple[IndexArray, IndexArray] | None
    weighted: bool  # the weights differ, or there are gaps
    scaling: Scaling
    control: Control
    threads: int
    method: str
    automatic: bool
    seconds: float


class Start(NamedTuple):
    x: FloatArray | None  # None: a random map
    seed: int


class Finding(NamedTuple):
    solution: Solution
    start: FloatArray
    order: IndexArray
    answer: exact.Answer | None  # of an exact method, for the dissimilarities as they are
    precise: bool


def best_finding(plan: Plan, starts: Sequence[Start], n_jobs: int | None) -> Finding:
    """The lowest stress; of equals, the first. The outcome does not depend on `n_jobs`."""
    jobs = 1
    if len(starts) > 1:
        from joblib import effective_n_jobs

        jobs = min(effective_n_jobs(n_jobs), len(starts))
    if jobs == 1:
        return _best_of(plan, starts)
    cuts = [len(starts) * k // jobs for k in range(jobs + 1)]
    shares = [starts[cuts[k] : cuts[k + 1]] for k in range(jobs)]
    return _lowest(plan, _parallel.each(partial(_best_of, plan), shares, n_jobs, "Starts"))


def _lowest(plan: Plan, findings: Iterable[Finding]) -> Finding:
    # Coarse, so that a random start does not displace the first merely by converging further.
    grain = 1e-14 if plan.scaling.type == "ratio" else max(plan.control.eps, 1e-10)
    return min(findings, key=lambda finding: finding.solution.history[-1] ** 2 // grain)


def _best_of(plan: Plan, starts: Sequence[Start]) -> Finding:
    with blas_held_back(len(plan.delta)):
        return _lowest(plan, map(_Search(plan).run, starts))


class _Search:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.problem = SymmetricProblem(
            plan.n, plan.delta, plan.weights, plan.scaling, plan.threads, plan.listed
        )
        stress = self.problem.stress
        values, scale = stress.disparities(stress.holding(None, np.zeros((plan.n, 1))))
        self.line = Line.of(stress.pairs, values * scale, stress.total)
        self.work = exact.AFFORDABLE_WORK if plan.automatic else math.inf

    def run(self, start: Start) -> Finding:
        plan, line, source = self.plan, self.line, np.random.default_rng(start.seed)
        x = random_map(plan.n, 1, source) if start.x is None else start.x
        point = self.problem.start(x)
        first = Placement(sorted_by(x[:, 0], np.arange(plan.n)), point.x[:, 0], point.loss)

        # An exact method gives the same order from any start, so further starts do without it.
        method = "mm" if plan.method in exact.EXACT and start.x is None else plan.method
        answer, leap = None, None
        if method in exact.EXACT:
            answer = exact.best_order(line, method, first, plan.seconds, self.work)
            leap = heuristics.settled(line, "lopi2", line.place(answer.order))
        elif method in heuristics.GLOBAL:
            order = self._global_order(first, source, start.x is None)
            leap = heuristics.settled(line, "lopi2", line.place(order))
        if leap and leap.loss > line.place(first.order).loss - line.least_gain:
            leap = None
        local = method if method in heuristics.LOCAL else "lopi2"
        step = heuristics.local_step(line, local)

        def advance(placement: Placement) -> Placement:
            return leap if leap and placement is first else step(placement)

        control = replace(plan.control, eps=line.least_gain, rounding=10 * line.least_gain)
        run = iterate(advance, first, control)
        # A first step that gains nothing is dropped, but its map is the more accurate one.
        end = step(first) if run.state is first else run.state
        point = self.problem.stress.at(centred(end.x[:, None]))
        history, stopped_by = np.append(run.history[:-1], math.sqrt(point.loss)), run.stopped_by
        if plan.scaling.type != "ratio":
            if plan.method in exact.EXACT:
                local = method if answer and not plan.automatic else "lopi2"
            rest = self._alternate(point, end.order, local)
            point, stopped_by = rest.state, rest.stopped_by if run.converged else stopped_by
            history = np.append(history, rest.history[1:])
        history = np.maximum.accumulate(history[::-1])[::-1].copy()  # against rounding only
        solution = self.problem.solution(Run(point, history, stopped_by), plan.method)
        precise = line.metric is None or line.metric.precise
        return Finding(solution, x, sorted_by(point.x[:, 0], end.order), answer, precise)

    def _global_order(
        self, first: Placement, source: np.random.Generator, vary: bool
    ) -> IndexArray:
        n = self.plan.n
        if self.plan.method == "anneal":
            return heuristics.annealed(self.line, first.order, source)
        if self.plan.method == "smooth":
            return heuristics.smoothed(self.line, first.x)
        wide = random_map(n, min(1 + _SPARE_DIMENSIONS, n - 1), source) if vary and n > 2 else None
        return sorted_by(penalized_map(self.problem, 1, wide=wide)[:, 0], first.order)

    def _alternate(self, point: Point, order: IndexArray, method: str) -> Run[Point]:
        """Majorize with fresh disparities, and where that stalls, search their orders."""
        control, stress = self.plan.control, self.problem.stress

        def search(point: Point) -> Point:
            values, scale = stress.disparities(point)
            line = self.line.with_targets(stress.pairs, values * scale)
            if method == "projection":
                return stress.at(centred(line.project(order).x[:, None]))
            present = sorted_by(point.x[:, 0], order)
            # The value of an order bounds stress only if no disparity is negative.
            convex = replace(line, products=np.maximum(line.products, 0))
            found = convex.place(present)
            if method in exact.EXACT:
                answer = exact.best_order(convex, method, found, self.plan.seconds)
                found = convex.place(answer.order)
            else:
                found = heuristics.settled(convex, method, found)
            if values.min() < 0:
                found = min(map(line.project, (present, found.order)), key=lambda end: end.loss)
            return stress.at(centred(found.x[:, None]))

        if method == "projection":
            return iterate(search, point, control)
        majorize = self.problem.update(control.eps)

        def step(point: Point) -> Point:
            proposal = majorize(point)
            if point.loss - proposal.loss > control.eps:
                return proposal
            return min(proposal, search(point), key=lambda end: end.loss)

        return iterate(step, point, control)
