"""Runs many independent fits through joblib, with a progress bar on a terminal or in a notebook."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from smacofpy._memory import require_memory
from smacofpy.errors import OptionError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_TASKS_A_ROUND = 16  # for each worker: few wait for the last, and an early stop wastes little


def seeds(source: np.random.Generator, count: int) -> list[int]:
    """One seed a task, drawn before work is handed out, so that `n_jobs` changes nothing."""
    require_memory(48.0 * count, f"Running {count:,} fits", "Ask for fewer.")
    return [int(seed) for seed in source.integers(2**63, size=count)]


def checked_jobs(n_jobs: object) -> int | None:
    if n_jobs is None:
        return None
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise OptionError(f"n_jobs must be a number of processes, or -1 for all, not {n_jobs!r}.")
    return int(n_jobs)


def each(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], n_jobs: int | None, title: str
) -> Generator[Outcome, None, None]:
    """Yield `work(task)` for the tasks in order. Stopping early cancels the rest.

    `n_jobs` of None follows ``joblib.parallel_config``, so a Dask cluster can do the work. `work`
    must pickle, and may run in several threads at once.
    """
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    n_jobs = checked_jobs(n_jobs)
    if get_active_backend()[0].supports_return_generator:
        outcomes = Parallel(n_jobs, return_as="generator")(delayed(work)(task) for task in tasks)
    else:
        outcomes = _in_rounds(work, tasks, n_jobs)
    yield from shown(outcomes, len(tasks), title)


def shown(outcomes: Iterable[Outcome], count: int, title: str) -> Iterable[Outcome]:
    """With a progress bar, if someone is watching and they take a while."""
    if "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty()):
        from tqdm import tqdm

        return tqdm(outcomes, title, count, leave=False, delay=1.0)
    return outcomes


def _in_rounds(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], n_jobs: int | None
) -> Iterator[Outcome]:
    """For a backend such as multiprocessing, which returns only lists, and pickles no lambda."""
    from joblib import Parallel, delayed, effective_n_jobs

    workers = effective_n_jobs(n_jobs)
    if workers == 1:
        yield from map(work, tasks)
        return
    size = _TASKS_A_ROUND * workers
    with Parallel(n_jobs) as parallel:
        for first in range(0, len(tasks), size):
            calls = (_Parcel(partial(work, task)) for task in tasks[first : first + size])
            yield from (done.content for done in parallel(map(delayed(_answer), calls)))


@dataclass(frozen=True)
class _Parcel:
    """Pickles its content as joblib's default backend would, lambdas and closures included."""

    content: Any

    def __reduce__(self) -> tuple[type, tuple[Any]]:
        from joblib import wrap_non_picklable_objects

        return _Parcel, (wrap_non_picklable_objects(self.content, keep_wrapper=False),)


def _answer(call: _Parcel) -> _Parcel:
    return _Parcel(call.content())
