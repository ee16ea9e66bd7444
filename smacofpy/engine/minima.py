"""Keeps count of the local minima that a search reaches."""

import math
from bisect import bisect_left, insort
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.engine.contract import Descent, Problem
from smacofpy.errors import ConvergenceWarning

_SAME_DISTANCES = 1e-2  # relative, in the Euclidean norm
_LOSS = attrgetter("loss")


@dataclass
class Minimum:
    points: FloatArray
    figures: dict[str, float]
    loss: float = math.nan
    count: int = 1


def loss_tolerance(loss: float) -> float:
    """How far two descents into one minimum may differ in squared Stress-1."""
    return 1e-9 + 2e-6 * loss


class Minima:
    """The distinct minima, lowest first. Equal ones agree in stress and in their distances.

    A descent that did not converge is no minimum, though it may be the `best` map.
    """

    def __init__(self, problem: Problem[Any], first: Descent) -> None:
        self._problem, self.best, self.searches = problem, first, 0
        self.improved_at = 1  # the search that last found a clearly lower minimum
        self.distinct: list[Minimum] = []
        self.add(first)

    @property
    def loss(self) -> float:
        return float(self.best.run.state.loss)

    def add(self, descent: Descent) -> None:
        run, distinct = descent.run, self.distinct
        loss = run.state.loss
        if run.converged:
            distinct = self._with(Minimum(*self._problem.outline(run), loss))
        searches = self.searches + 1
        if loss < self.loss - loss_tolerance(self.loss):
            self.improved_at = searches
        best = descent if loss < self.loss else self.best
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
            found = replace(min(twin, found, key=_LOSS), count=twin.count + 1)
        insort(distinct, found, key=_LOSS)
        return distinct

    def _twin(self, found: Minimum) -> Minimum | None:
        problem, size = self._problem, np.abs(found.points).max()
        slack = loss_tolerance(found.loss) * (1 if problem.polishes else 500)
        low, high = (bisect_left(self.distinct, found.loss + s, key=_LOSS) for s in (-slack, slack))
        if low == high:
            return None
        distances = problem.distances(found.points / size)
        near = _SAME_DISTANCES * np.linalg.norm(distances) * (1 if problem.polishes else 5)
        for known in self.distinct[low:high]:
            if np.linalg.norm(problem.distances(known.points / size) - distances) < near:
                return known
        return None

    def seem_complete(self) -> bool:
        """Boender's rule: less than half a minimum is expected to be still unseen."""
        seen = len(self.distinct)
        return expected_minima(seen, self.finished) < seen + 0.5


def expected_minima(seen: int, searches: int) -> float:
    """The posterior mean of the number of minima, after random starts (Groenen 1993, 2.6)."""
    return seen * (searches - 1) / (searches - seen - 2) if searches > seen + 2 else math.inf
