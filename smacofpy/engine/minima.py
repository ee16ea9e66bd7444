"""Keeps count of the local minima that a search reaches."""

import math
from bisect import bisect_left, insort
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Run
from smacofpy.engine.solvers import Pairs
from smacofpy.engine.stress import Point
from smacofpy.errors import ConvergenceWarning

_SAME_DISTANCES = 1e-2  # relative, in the Euclidean norm
_LOSS = attrgetter("loss")


class Descent(NamedTuple):
    """One local search."""

    start: FloatArray
    run: Run[Point]


@dataclass
class Minimum:
    x: FloatArray
    loss: float
    count: int = 1


def loss_tolerance(loss: float) -> float:
    """How far two descents into one minimum may differ in squared Stress-1."""
    return 1e-9 + 2e-6 * loss


class Minima:
    """The distinct minima, lowest first. Equal ones agree in stress and in their distances.

    A descent that did not converge is no minimum, though it may be the `best` map.
    """

    def __init__(self, pairs: Pairs, first: Descent) -> None:
        self._pairs, self.best, self.searches = pairs, first, 0
        self.improved_at = 1  # the search that last found a clearly lower minimum
        self.distinct: list[Minimum] = []
        self.add(first)

    @property
    def loss(self) -> float:
        return self.best.run.state.loss

    def add(self, descent: Descent) -> None:
        found = Minimum(descent.run.state.x, descent.run.state.loss)
        distinct = self._with(found) if descent.run.converged else self.distinct
        searches = self.searches + 1
        if found.loss < self.loss - loss_tolerance(self.loss):
            self.improved_at = searches
        best = descent if found.loss < self.loss else self.best
        # In one statement, so that an interrupt leaves the record consistent.
        self.distinct, self.best, self.searches = distinct, best, searches

    @property
    def finished(self) -> int:
        return sum(minimum.count for minimum in self.distinct)

    def warn_if_many_unfinished(self) -> None:
        if (lost := self.searches - self.finished) > 0.1 * self.searches:
            warn(
                f"{lost:,} of the {self.searches:,} descents stopped at the iteration limit, so "
                "minima leaves them out, and a better map may have been missed. Raise itmax.",
                ConvergenceWarning,
            )

    def _with(self, found: Minimum) -> list[Minimum]:
        twin = self._twin(found)
        distinct = [known for known in self.distinct if known is not twin]
        if twin:
            lower = min(twin, found, key=_LOSS)
            found = Minimum(lower.x, lower.loss, twin.count + 1)
        insort(distinct, found, key=_LOSS)
        return distinct

    def _twin(self, found: Minimum) -> Minimum | None:
        slack = loss_tolerance(found.loss)
        low, high = (bisect_left(self.distinct, found.loss + s, key=_LOSS) for s in (-slack, slack))
        if low == high:
            return None
        distances = self._pairs.distances(found.x)
        near = _SAME_DISTANCES * np.linalg.norm(distances)
        for known in self.distinct[low:high]:
            if np.linalg.norm(self._pairs.distances(known.x) - distances) < near:
                return known
        return None

    def seem_complete(self) -> bool:
        """Boender's rule: less than half a minimum is expected to be still unseen."""
        seen = len(self.distinct)
        return expected_minima(seen, self.finished) < seen + 0.5


def expected_minima(seen: int, searches: int) -> float:
    """The posterior mean of the number of minima, after random starts (Groenen 1993, 2.6)."""
    return seen * (searches - 1) / (searches - seen - 2) if searches > seen + 2 else math.inf
