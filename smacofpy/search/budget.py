"""The state that all methods of search share: what was found, and what may still be spent."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from smacofpy._parallel import seeds
from smacofpy._typing import FloatArray
from smacofpy.engine.contract import Descent, Earlier
from smacofpy.engine.minima import Minima
from smacofpy.engine.stress import Point
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.models.restarts import LocalSearch, OutOfTime, Workers, report

# Makes a starting map, in a worker. It must pickle.
Starter = Callable[[SymmetricProblem], FloatArray]
Enough = Callable[[Minima], bool] | None  # a stopping rule

_PERFECT = 1e-12  # squared Stress-1
_TASKS_A_WORKER = 16


class Stop(Exception):
    """Ends the search. The argument says why."""


def _descend(
    local: LocalSearch, warm: bool, starter: Starter, problem: SymmetricProblem
) -> Descent:
    x = starter(problem)
    return local(problem, Earlier(x * problem.data_unit) if warm else x)._replace(start=x)


@dataclass(frozen=True)
class Search:
    problem: SymmetricProblem
    local: LocalSearch
    workers: Workers
    minima: Minima
    source: np.random.Generator
    n_starts: int
    verbose: bool
    warm: bool = False  # starts are good, so their first step should not aim at the raw data

    @property
    def ndim(self) -> int:
        return int(self.best.shape[1])

    @property
    def best(self) -> FloatArray:
        return np.asarray(self.minima.best.run.state.x)

    def seeds(self, count: int) -> list[int]:
        return seeds(self.source, count)

    def check(self, enough: Enough = None) -> None:
        if self.minima.loss < _PERFECT:
            raise Stop("perfect fit")
        if enough and enough(self.minima):
            raise Stop("rule")
        if self.minima.searches >= self.n_starts:
            raise Stop("n_starts")

    def record(self, descent: Descent | None, enough: Enough = None) -> Point:
        if descent is None:
            raise OutOfTime
        self.minima.add(descent)
        if self.verbose:
            report(self.minima, descent)
        self.check(enough)
        point: Point = descent.run.state
        return point

    def explore(self, starters: Sequence[Starter], enough: Enough = None) -> list[Point]:
        """Descend from each. Outcomes count in order, so the number of workers changes nothing."""
        left = self.n_starts - self.minima.searches
        tasks = [partial(_descend, self.local, self.warm, starter) for starter in starters[:left]]
        if self.workers.count == 1 or len(tasks) == 1:
            return [self.record(self.workers(task), enough) for task in tasks]
        ends, size = [], _TASKS_A_WORKER * self.workers.count
        for first in range(0, len(tasks), size):
            outcomes = self.workers.run(tasks[first : first + size])
            try:
                ends += [self.record(outcome, enough) for outcome in outcomes]
            except (Stop, OutOfTime):
                list(outcomes)  # cancelling them would shut the workers down
                raise
        return ends
