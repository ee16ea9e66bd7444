"""What a family of models supplies. Restarts and second starts are written once against this."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, NamedTuple

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control, Run, State

SOLVERS = ("smacof", "lbfgs")
CLEARLY_LOWER = 0.95  # of Stress-1; a smaller gain is not worth parting from R


@dataclass(frozen=True, eq=False)
class Earlier:
    """A start that is the end of another fit, and so needs no preparing."""

    x: FloatArray
    parts: Mapping[str, Any] = field(default_factory=dict)  # what else its family needs to go on


Start = FloatArray | Earlier


def points_of(start: Start) -> FloatArray:
    return start.x if isinstance(start, Earlier) else start


class Descent(NamedTuple):
    """One local search."""

    start: Any
    run: Run[Any]


class Outline(NamedTuple):
    """What is kept of a local minimum."""

    points: FloatArray  # in the units of the result
    figures: dict[str, float]  # its row in the table of minima


class Problem(ABC, Generic[State]):
    """The mathematics of one model for one set of data. It serves one descent at a time."""

    @abstractmethod
    def descend(self, start: Any, control: Control, solver: str = "smacof") -> Run[State]:
        """From a start to a local minimum."""

    @abstractmethod
    def random_start(self, ndim: int, seed: int) -> Any:
        """A start for `descend`."""

    @abstractmethod
    def outline(self, run: Run[State]) -> Outline: ...

    @abstractmethod
    def distances(self, points: FloatArray) -> FloatArray:
        """Those of an outline, by which two minima of equal loss are told apart."""

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        """The descent of a fit without restarts."""
        return best_run(partial(self.descend, solver=solver), start, rivals, control)

    @property
    def polishes(self) -> bool:
        """Whether `polish` is at hand. If not, minima are compared more roughly."""
        return True

    def polish(self, state: State, control: Control) -> Run[State]:
        """Go on from `state` by the quickest rule."""
        raise NotImplementedError


class Rivals(Iterable[FloatArray]):
    """Starts that are dear to make, and that know a cheap way to tell if they stand a chance."""

    @abstractmethod
    def against(self, run: Run[Any], scaling: Any) -> Iterable[FloatArray]:
        """All of them, or none if they cannot beat this fit of a free Euclidean map."""


def best_run(
    descend: Callable[[Any, Control], Run[State]],
    start: Any,
    rivals: Iterable[FloatArray] | Callable[[Run[State]], Iterable[FloatArray]],
    control: Control,
    margin: float = CLEARLY_LOWER,
) -> Descent:
    """The descent from `start`, unless one from a rival ends clearly lower.

    `rivals` may be a function of that first descent.
    """
    first, run = start, descend(start, control)
    bar = margin * run.history[-1]
    if not control.relative:  # or the runs may differ only in where they happened to stop
        bar = min(bar, math.sqrt(max(run.history[-1] ** 2 - 10 * control.eps, 0)))
    if run.stopped_by == "perfect fit" or not bar > 1e-9:
        rivals = ()
    for rival in rivals(run) if callable(rivals) else rivals:
        if not np.array_equal(rival, first):
            other = descend(rival, replace(control, verbose=False))
            if other.history[-1] <= bar:
                start, run, bar = rival, other, other.history[-1]
    if control.verbose and start is not first:
        print(f"Keeping another start, which ignores the gaps: stress {bar:.8f}", flush=True)
    return Descent(start, run)
