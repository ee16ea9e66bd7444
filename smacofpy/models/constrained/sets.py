"""Convex sets of maps, with exact projections, and their intersections."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.chains import CyclicRegression
from smacofpy.errors import InputError
from smacofpy.kernels._maps import centred
from smacofpy.models.constrained.metrics import Masses, Metric
from smacofpy.models.constrained.problem import Placement, Restriction

_MOST_CYCLES = 10_000
_SETTLED = 1e-10


def regression(metric: Metric, variables: FloatArray, diagonal: bool) -> FloatArray:
    """The matrix that `coefficients` applies to a map. The variables may be collinear."""
    weighted = metric.times(variables)
    if diagonal:
        return weighted / np.einsum("ij,ij->j", variables, weighted)
    spectrum, vectors = np.linalg.eigh(variables.T @ weighted)
    kept = spectrum > 1e-13 * spectrum[-1]
    return weighted @ (vectors[:, kept] / spectrum[kept]) @ vectors[:, kept].T


def coefficients(operator: FloatArray, x: FloatArray, diagonal: bool) -> FloatArray:
    return np.diag(np.einsum("ij,ij->j", operator, x)) if diagonal else operator.T @ x


class Combinations(Restriction):
    """X = ZC for given variables Z, with C free or diagonal."""

    def __init__(self, metric: Metric, variables: FloatArray, diagonal: bool) -> None:
        self.metric, self._variables, self._diagonal = metric, variables, diagonal
        self._operator = regression(metric, variables, diagonal)

    def project(self, target: FloatArray, current: Placement | None) -> Placement:
        return Placement(self._variables @ coefficients(self._operator, target, self._diagonal))


class Uniqueness(Restriction):
    """Common dimensions, and then one for each object on which it alone differs from zero."""

    def __init__(self, metric: Metric) -> None:
        self.metric = metric

    def project(self, target: FloatArray, current: Placement | None) -> Placement:
        n = self.metric.n
        own = np.einsum("ij,ij->j", self.metric.matrix, target[:, -n:]) / self.metric.diagonal
        return Placement(np.hstack([centred(target[:, :-n]), np.diag(np.abs(own))]))


class Anchored(Restriction):
    """Coordinates are those of `fixed`, where that is not NaN."""

    is_cone = False

    def __init__(self, metric: Metric, fixed: FloatArray) -> None:
        self.metric, self._fixed = metric, fixed
        self._parts = []
        responses: dict[bytes, np.ndarray] = {}
        for dimension in np.flatnonzero(~np.isnan(fixed).all(axis=0)):
            free = np.isnan(fixed[:, dimension])
            if free.tobytes() not in responses:  # how the free points follow a move of the others
                rows = metric.matrix[free]
                responses[free.tobytes()] = np.linalg.solve(rows[:, free], -rows[:, ~free])
            self._parts.append((dimension, free, responses[free.tobytes()]))

    def project(self, target: FloatArray, current: Placement | None) -> Placement:
        x = target.copy()
        for dimension, free, response in self._parts:
            column, anchors = x[:, dimension], self._fixed[~free, dimension]
            column[free] += response @ (anchors - column[~free])
            column[~free] = anchors
        return Placement(x)


class Ordered(Restriction):
    """On some dimensions, coordinates do not decrease along chains of objects."""

    is_smooth = False

    def __init__(self, metric: Masses, chains: Mapping[int, Sequence[IndexArray]]) -> None:
        self.metric = metric
        self._regressions = {
            dimension: CyclicRegression(own, metric.masses) for dimension, own in chains.items()
        }

    def project(self, target: FloatArray, current: Placement | None) -> Placement:
        x = target.copy()
        for dimension, ordering in self._regressions.items():
            x[:, dimension] = ordering.project(x[:, dimension])
        self.failed = not all(ordering.converged for ordering in self._regressions.values())
        return Placement(x)


class Custom(Restriction):
    """Whatever a function projects on."""

    is_cone = is_smooth = False

    def __init__(self, metric: Metric, function: Callable[[FloatArray], FloatArray]) -> None:
        self.metric, self._function = metric, function

    def project(self, target: FloatArray, current: Placement | None) -> Placement:
        return Placement(self._function(target))


class Intersection(Restriction):
    """The maps that all `members` share, by Dykstra's algorithm. The last is met exactly.

    The corrections are dual variables, so those of one projection are a good start for the next.
    """

    def __init__(self, members: Sequence[Restriction]) -> None:
        self.metric, self._members = members[0].metric, members
        self.is_cone = all(member.is_cone for member in members)
        self.is_smooth = all(member.is_smooth for member in members)
        self._corrections = np.empty(0)

    def project(self, target: FloatArray, current: Placement | None) -> Placement:
        if current is None or self.failed:
            self._corrections = np.zeros((len(self._members), *target.shape))
        x = target - self._corrections.sum(axis=0)
        tolerance = _SETTLED * np.ptp(target, axis=0).max()
        for _ in range(_MOST_CYCLES):
            largest = 0.0
            for member, correction in zip(self._members, self._corrections, strict=True):
                moved = member.project(x + correction, None).x
                change, x = x - moved, moved
                correction += change
                largest = max(largest, np.abs(change - change[0]).max())  # a shift is no change
            self.failed = largest > tolerance
            if not self.failed:
                return Placement(x)
        if current is None:
            raise InputError(
                "No map was found that meets all the restrictions at once. They contradict each "
                "other, or a function does not project on a convex set. Drop or loosen one."
            )
        return current
