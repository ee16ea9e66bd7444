"""Many local searches on one problem, in one process or several."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._parallel import checked_jobs, each, seeds
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control, Run, iterate, watch
from smacofpy.engine.minima import Descent, Minima
from smacofpy.engine.rivals import best_run
from smacofpy.engine.start import random_map
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.models.mds.minkowski import MinkowskiProblem

Build = Callable[[int], SymmetricProblem]  # from a number of threads; it must pickle
Task = Callable[[SymmetricProblem], Descent]

POLISHED = 1e-12  # the `eps` at which minima can be told apart
_POLISHING_STEPS = 1000


class OutOfTime(Exception):
    """Ends the fit that is running."""


def check_time(deadline: float, *_: object) -> None:
    if time.time() > deadline:
        raise OutOfTime


@dataclass(frozen=True)
class LocalSearch:
    """A descent by the caller's rule and, if that converges, a polish."""

    control: Control
    solver: str = "smacof"
    relax: bool = False
    modulus: int = 1
    polisher: str = "lbfgs"
    warm: bool = False  # starts are good, so their first step should not aim at the raw data

    def __call__(self, problem: SymmetricProblem, x: FloatArray) -> Descent:
        control = self.control
        rule = problem.update(control.eps, self.solver, self.relax, self.modulus)
        point, stress = problem.start(x), problem.stress
        if self.warm and stress.transformation:
            point = stress.at(point.x * stress.dilation(stress.at(point.x)))
        run = problem.run(rule, point, control)
        polished = control.eps <= POLISHED or (
            isinstance(problem, MinkowskiProblem) and problem.kinked  # its rule ends with a polish
        )
        if polished or run.stopped_by != "eps":
            return Descent(x, run)
        rest = replace(control, itmax=max(control.itmax, _POLISHING_STEPS), eps=POLISHED)
        more = iterate(problem.update(POLISHED, self.polisher), run.state, rest)
        history = np.append(run.history, more.history[1:])[: control.itmax + 1]
        history[-1] = more.history[-1]
        return Descent(x, Run(more.state, history, run.stopped_by))

    def first(
        self, problem: SymmetricProblem, start: FloatArray, rivals: Iterable[FloatArray]
    ) -> Minima:
        """Open a record with the descent that a single fit would make."""
        found = best_run(lambda x, _: self(problem, x).run, start, rivals, self.control)
        return Minima(problem.stress.pairs, Descent(*found))

    def from_random(self, ndim: int, seed: int, problem: SymmetricProblem) -> Descent:
        return self(problem, random_map(problem.n, ndim, seed))


class Workers:
    """Runs tasks. A problem serves one fit at a time, so each other worker builds its own."""

    def __init__(
        self, build: Build, problem: SymmetricProblem, n_jobs: int | None, deadline: float = np.inf
    ) -> None:
        self._build, self._n_jobs, self._deadline = build, n_jobs, deadline
        self._problems = {threading.get_ident(): problem}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_problems": {}}

    def __call__(self, task: Task) -> Descent | None:
        thread = threading.get_ident()
        try:
            check_time(self._deadline)
            if thread not in self._problems:
                self._problems[thread] = self._build(1)
            with watch(partial(check_time, self._deadline)):
                return task(self._problems[thread])
        except OutOfTime:
            return None

    @property
    def count(self) -> int:
        from joblib import effective_n_jobs

        return int(effective_n_jobs(self._n_jobs))

    def run(self, tasks: Sequence[Task]) -> Iterator[Descent | None]:
        """The outcomes in order; None for a task that the deadline cut short."""
        return each(self, tasks, self._n_jobs, "Starts")


def report(minima: Minima, descent: Descent) -> None:
    stress, best = descent.run.history[-1], minima.best.run.history[-1]
    print(f"Start {minima.searches}  stress {stress:.8f}  best {best:.8f}", flush=True)


@dataclass(frozen=True)
class Restarts:
    """The options `n_starts`, `n_jobs` and `rng`. Draw the first start from `rng`, before `run`."""

    n_starts: int
    n_jobs: int | None
    rng: Seed
    replay: Seed  # gives the same draws again

    @classmethod
    def checked(cls, n_starts: int, n_jobs: int | None, rng: Seed) -> "Restarts":
        n_starts, n_jobs = _checks.integer("n_starts", n_starts), checked_jobs(n_jobs)
        return cls(n_starts, n_jobs, *(_checks.replayable(rng) if n_starts > 1 else (rng, rng)))

    def run(
        self,
        build: Build,
        problem: SymmetricProblem,
        start: FloatArray,
        rivals: Iterable[FloatArray],
        search: LocalSearch,
    ) -> Minima:
        """Descend from `start`, and from random maps."""
        verbose = search.control.verbose
        search = replace(search, control=replace(search.control, verbose=False))
        minima = search.first(problem, start, rivals)
        if verbose:
            report(minima, minima.best)
        tasks = [
            partial(search.from_random, start.shape[1], seed)
            for seed in seeds(_checks.generator(self.rng), self.n_starts - 1)
        ]
        for descent in Workers(build, problem, self.n_jobs).run(tasks):
            assert descent is not None
            minima.add(descent)
            if verbose:
                report(minima, descent)
        minima.warn_if_many_unfinished()
        return minima
