"""From a start to the best of many local searches, for any family, in one process or several."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smacofpy import _checks
from smacofpy._messages import overheard
from smacofpy._parallel import each, seeds
from smacofpy._typing import Seed
from smacofpy.engine.contract import Descent, Problem
from smacofpy.engine.loop import Control, Run, watch
from smacofpy.engine.minima import Minima, Minimum
from smacofpy.models.auto_start import FIXED_SEED, Hopefuls, hopeful_starts, improved, is_auto
from smacofpy.models.options import Restarted

Build = Callable[[int], Problem[Any]]  # from a number of threads; it must pickle
Task = Callable[[Any], Descent]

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

    def __call__(self, problem: Problem[Any], start: Any) -> Descent:
        return self._polished(problem, start, problem.descend(start, self.control, self.solver))

    def first(self, problem: Problem[Any], start: Any, rivals: Iterable[Any]) -> Minima:
        """Open a record with the descent that a single fit would make."""
        descent = problem.first(start, rivals, self.control, self.solver)
        return Minima(problem, self._polished(problem, *descent))

    def first_auto(
        self,
        problem: Problem[Any],
        start: Any,
        rivals: Iterable[Any],
        ndim: int,
        seed: int,
        hopefuls: Hopefuls = hopeful_starts,
    ) -> Minima:
        """The same for ``init="auto"``."""
        plain = problem.first(start, rivals, self.control, self.solver)
        best = improved(problem, plain, ndim, self.control, self.solver, seed, hopefuls)
        rivalling = [plain] if best is plain else [plain, best]  # a polish may turn their order
        polished = (self._polished(problem, *descent) for descent in rivalling)
        return Minima(problem, min(polished, key=lambda descent: descent.run.state.loss))

    def from_random(self, ndim: int, seed: int, problem: Problem[Any]) -> Descent:
        return self(problem, problem.random_start(ndim, seed))

    def _polished(self, problem: Problem[Any], start: Any, run: Run[Any]) -> Descent:
        control = self.control
        if control.eps <= POLISHED or run.stopped_by != "eps" or not problem.polishes:
            return Descent(start, run)
        steps = max(control.itmax, _POLISHING_STEPS)
        more = problem.polish(run.state, replace(control, itmax=steps, eps=POLISHED))
        history = np.append(run.history, more.history[1:])[: control.itmax + 1]
        history[-1] = more.history[-1]
        return Descent(start, Run(more.state, history, run.stopped_by))


class Workers:
    """Runs tasks. A problem serves one fit at a time, so each other worker builds its own."""

    def __init__(
        self, build: Build, problem: Problem[Any], n_jobs: int | None, deadline: float = np.inf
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
                with overheard():  # the first one has said it all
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


class Found(NamedTuple):
    start: Any
    run: Run[Any]
    minima: list[Minimum] | None  # only from several starts


def solve(
    build: Build,
    problem: Problem[Any],
    start: Any,
    rivals: Iterable[Any],
    options: Restarted,
    source: Seed,
    hopefuls: Hopefuls = hopeful_starts,
) -> Found:
    """Descend from `start` or its rivals, and from as many random starts as the options ask.

    `problem` is one that `build` has made. The caller warns if the run is unfinished. With
    ``init="auto"``, `start` is the default one, and the `hopefuls` follow it.
    """
    control, solver, ndim, auto = (
        options.control,
        options.solver,
        options.ndim,
        is_auto(options.init),
    )
    if options.n_starts == 1 and not auto:
        return Found(*problem.first(start, rivals, control, solver), None)
    # The first seed also serves "auto", so that more starts only add to what it finds.
    rng = _checks.generator(FIXED_SEED if source is None else source)
    drawn = seeds(rng, max(options.n_starts - 1, 1))
    if options.n_starts == 1:
        plain = problem.first(start, rivals, control, solver)
        return Found(*improved(problem, plain, ndim, control, solver, drawn[0], hopefuls), None)
    search = LocalSearch(replace(control, verbose=False), solver)
    if auto:
        minima = search.first_auto(problem, start, rivals, ndim, drawn[0], hopefuls)
    else:
        minima = search.first(problem, start, rivals)
    if options.verbose:
        report(minima, minima.best)
    tasks = [partial(search.from_random, ndim, seed) for seed in drawn]
    for descent in Workers(build, problem, options.n_jobs).run(tasks):
        assert descent is not None
        minima.add(descent)
        if options.verbose:
            report(minima, descent)
    minima.warn_if_many_unfinished()
    return Found(*minima.best, minima.distinct)
