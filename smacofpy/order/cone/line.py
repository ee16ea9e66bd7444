"""The solutions in one dimension: a polyhedral cone for each way to line the objects up."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse
from scipy.spatial.distance import pdist

from smacofpy._messages import overheard, warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import (
    ConvergenceWarning,
    DegenerateSolutionWarning,
    InputError,
    ProblemSizeError,
    SmacofError,
)
from smacofpy.kernels._maps import axis_signs, signed
from smacofpy.order.cone import convex as conic
from smacofpy.order.cone import polyhedra
from smacofpy.order.cone.convex import Budget
from smacofpy.order.cone.observed import Observed
from smacofpy.order.cone.result import Bounds, ConeSolution
from smacofpy.order.geometry import Geometry, unit_rows
from smacofpy.order.inequalities import Inequalities, inequalities

MOST_EDGES = 5000
MOST_FAITHFUL = 8  # objects, with a degree above 0


def _can_begin(n: int, conditions: Inequalities, prefix: list[int]) -> bool:
    """Whether a solution may list these objects first, when those that coincide stand in the
    order of the data. That rule gives each solution one line-up, however many coincide.

    The unknowns are the coordinates and the distances. Those between objects that are still to
    be placed are only bounded, so the answer is exact for a full line-up and else a relaxation.
    """
    first, second = np.triu_indices(n, 1)
    m, unit = len(first), np.eye(n)
    place = np.full(n, n)
    place[prefix] = range(len(prefix))
    side = np.sign(place[second] - place[first])
    gap, loose = unit[second] - unit[first], side == 0
    before = np.array([*prefix[:-1], *[prefix[-1]] * (n - len(prefix))])
    after = np.r_[prefix[1:], np.flatnonzero(place == n)].astype(np.intp)
    detour = (unit[first] + unit[second] - 2 * unit[prefix[-1]])[loose]
    steps = np.vstack([unit[after] - unit[before], 1 - n * unit[prefix[0]]])
    # After the steps, each row holds one distance: three bounds if loose, else an equation.
    places = np.vstack([steps, gap[loose], -gap[loose], detour, (side[:, None] * gap)[~loose]])
    pairs = np.r_[np.tile(np.flatnonzero(loose), 3), np.flatnonzero(~loose)]
    signs = np.where(np.arange(len(pairs)) < 2 * loose.sum(), 1.0, -1.0)
    starts = np.r_[np.zeros(n, np.intp), : len(pairs) + 1]
    distances = sparse.csr_array((signs, pairs, starts), shape=(len(places), m))
    distances = sparse.vstack([distances, conditions.equal, conditions.greater], "csr")
    blank = sparse.csr_array((distances.shape[0] - len(places), n))
    coordinates = sparse.vstack([sparse.csr_array(places), blank], "csr")
    least, most = np.zeros(distances.shape[0]), np.full(distances.shape[0], np.inf)
    least[:n] = np.r_[after < before, 1.0]
    most[n + 3 * loose.sum() : len(places) + conditions.equal.shape[0]] = 0
    rows = sparse.hstack([coordinates, distances], "csr")
    found = optimize.milp(np.zeros(n + m), constraints=optimize.LinearConstraint(rows, least, most))
    return bool(found.status != 2)  # only proven infeasibility prunes


def _line_ups(n: int, conditions: Inequalities, budget: Budget) -> Iterator[list[int]]:
    stack = [[k] for k in reversed(range(n))]
    while stack and not budget.spent():
        prefix = stack.pop()
        rest = [k for k in reversed(range(n)) if k not in prefix]
        if len(rest) == 1:
            prefix, rest = prefix + rest, []
        if _can_begin(n, conditions, prefix):
            stack += [[*prefix, k] for k in rest]
            if not rest:
                yield prefix


def _keys(edges: FloatArray) -> frozenset[bytes]:
    return frozenset(edge.tobytes() for edge in edges.round(7) + 0.0)


def _cones(n: int, conditions: Inequalities, budget: Budget) -> tuple[list[FloatArray], bool]:
    """The edges of each cone, as centred unit rows, and whether no cone is missing.

    Mirror images, and cones that are faces of others, are left out.
    """
    cones: dict[frozenset[bytes], FloatArray] = {}
    for line_up in _line_ups(n, conditions, budget):
        if sum(map(len, cones.values())) > MOST_EDGES:
            return list(cones.values()), False
        steps = np.tri(n, n - 1, -1)[np.argsort(line_up)]  # coordinates from the n − 1 gaps
        first, second = np.triu_indices(n, 1)
        distances = np.abs(steps[first] - steps[second])
        gaps = polyhedra.extreme_rays(
            np.vstack([np.eye(n - 1), conditions.greater @ distances]), conditions.equal @ distances
        )
        edges = unit_rows(gaps @ (steps - steps.mean(axis=0)).T)
        own, mirrored = _keys(edges), _keys(-edges)
        if own and not any(own <= known or mirrored <= known for known in cones):
            cones = {k: v for k, v in cones.items() if not (k <= own or k <= mirrored)}
            cones[own] = edges * axis_signs(edges.mean(axis=0)[:, None])
    return list(cones.values()), not budget.ran_out


def solutions(
    observed: Observed, space: Geometry, kinds: IndexArray, keep_ties: bool, budget: Budget
) -> "LineSolutions":
    degree = space.conditions.degree
    if degree and space.n > MOST_FAITHFUL:
        raise ProblemSizeError(
            f"With degree above 0, line takes at most {MOST_FAITHFUL} objects, and there are "
            f"{space.n}. Lower degree."
        )
    conditions = inequalities(space.order, observed.values, degree, keep_ties)
    cones, complete = _cones(space.n, conditions, budget)
    budget.warn_if_ran_out("some solutions on a line may be missing")
    if not complete and not budget.ran_out:
        warn(
            f"The search stopped after {MOST_EDGES:,} edges, so some solutions on a line are "
            "missing. Add comparisons, or use fewer objects.",
            ConvergenceWarning,
        )
    # The middle of a cone ties only those objects that the whole cone ties.
    with overheard() as heard:
        for edges in cones:
            observed.warn_if_collapsed(
                edges.mean(axis=0)[:, None],
                kinds,
                "No line keeps this order without a collapse. The first",
            )
    if cones and len(heard) == len(cones):
        warn(str(heard[0]), DegenerateSolutionWarning)
    stopped_by = "exact" if complete else "time_limit" if budget.ran_out else "itmax"
    return LineSolutions(observed, cones, kinds, stopped_by)


class LineSolutions:
    """All the maps on a line that keep an order, up to reflection. `SolutionCone.line` makes it.

    In one dimension r is the squared correlation of the coordinates. `len` counts the cones,
    and is 0 where no line keeps the order.

    Attributes
    ----------
    complete : bool
        Whether the search found every cone before its budget ran out.

    Examples
    --------
    >>> import smacofpy
    >>> line = smacofpy.solution_cone([6, 4, 1]).line()
    >>> len(line), line.orders
    (1, [[1, 2, 0]])
    """

    def __init__(
        self, observed: Observed, cones: list[FloatArray], kinds: IndexArray, stopped_by: str
    ) -> None:
        self._observed, self._cones, self._kinds = observed, cones, kinds
        self._stopped_by, self.complete = stopped_by, stopped_by == "exact"

    def __len__(self) -> int:
        return len(self._cones)

    def __repr__(self) -> str:
        edges = sum(map(len, self._cones))
        return f"LineSolutions(cones={len(self)}, edges={edges}, complete={self.complete})"

    @property
    def orders(self) -> list[list[Any]]:
        """For each cone, the objects from left to right. Neighbours may have to coincide."""
        centres = (edges.mean(axis=0).round(9) for edges in self._cones)
        return [self._observed.labels[np.argsort(x, kind="stable")].tolist() for x in centres]

    @property
    def edges(self) -> pd.DataFrame:
        """A row of centred coordinates, at unit length, for each cone and edge."""
        rows = [(k, j) for k, edges in enumerate(self._cones) for j in range(len(edges))]
        labels = self._observed.labels
        return pd.DataFrame(
            np.vstack([np.empty((0, len(labels))), *self._cones]),
            pd.MultiIndex.from_tuples(rows, names=["cone", "edge"]),
            labels,
        )

    def _require_solutions(self) -> None:
        if not self._cones and not self.complete:
            raise SmacofError("The time ran out before any line was found. Raise time_limit.")
        if not self._cones:
            raise InputError(
                "No map on a line keeps this order, except that in which all objects coincide. "
                "For the line that fits best, use uniscale or parsimonious(1)."
            )

    def _least(self, rows: FloatArray) -> float:
        """The smallest r between any solution and the cone of these unit rows."""
        least = 1.0
        for edges in self._cones:
            alike = rows @ edges.T
            # Where the sign changes, the correlation passes through zero in between.
            least = min(least, max(float(alike.min()), -float(alike.max()), 0.0) ** 2)
        return least

    def _bounds(self, value: float) -> Bounds:
        return Bounds(value if self.complete else 0.0, value)

    def _judged(self, model: str, candidates: list[FloatArray]) -> ConeSolution:
        x = max((unit_rows(x) for x in candidates), key=lambda x: self._least(x[None]))
        bounds = self._bounds(self._least(x[None]))
        x = signed(x[:, None]) * np.sqrt((len(x) - 1) / 2)
        return self._solution(x, model, "Smallest r", bounds.lower, bounds)

    def _solution(
        self, x: FloatArray, model: str, criterion: str, value: float, bounds: Bounds
    ) -> ConeSolution:
        self._observed.warn_if_collapsed(x, self._kinds, "The line")
        return self._observed.solution(x, model, criterion, value, bounds, self._stopped_by)

    def uniqueness(self) -> Bounds:
        """The smallest r between two solutions; both bounds agree if the search was complete.

        Examples
        --------
        >>> import smacofpy
        >>> round(smacofpy.solution_cone([6, 4, 1]).line().uniqueness().lower, 9)
        0.75
        """
        self._require_solutions()
        return self._bounds(min(map(self._least, self._cones)))

    def _aligned(self, edges: FloatArray) -> FloatArray:
        """The edges of all cones, each cone reflected to face this one."""
        centre = edges.mean(axis=0)
        return np.vstack([e if e.mean(axis=0) @ centre >= 0 else -e for e in self._cones])

    def maximin(self) -> ConeSolution:
        """The solution whose smallest r with any other, its `value`, is greatest.

        Exact if `uniqueness` is above zero; else each cone's reflection is a guess.

        Examples
        --------
        >>> import smacofpy
        >>> round(smacofpy.solution_cone([6, 4, 1]).line().maximin().value, 3)
        0.933
        """
        self._require_solutions()
        candidates = []
        for edges in self._cones:
            candidates += [edges.mean(axis=0), _maximin_within(edges, self._aligned(edges))]
        return self._judged("Maximin solution on a line", [x for x in candidates if x.any()])

    def centroid(self) -> ConeSolution:
        """The mean of a cone's edges; of several cones, the one with the greatest smallest r.

        Examples
        --------
        >>> import smacofpy
        >>> round(smacofpy.solution_cone([6, 4, 1]).line().centroid().value, 3)
        0.933
        """
        self._require_solutions()
        return self._judged("Centroid solution on a line", [e.mean(axis=0) for e in self._cones])

    def least_squares(self, *, weightmat: Any = None) -> ConeSolution:
        """The solution that minimises Σ w (δ − d)² / Σ w δ², its `value`, in the data's units.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.solution_cone([6, 4, 1]).line().least_squares()
        >>> (3 * fit.conf["D1"]).round(6).tolist()
        [10.0, -7.0, -3.0]
        """
        delta, weights = self._observed.numerical(weightmat)
        self._require_solutions()
        roots = np.sqrt(weights / (weights @ delta**2))
        fits = []
        for edges in self._cones:
            distances = np.array([pdist(edge[:, None]) for edge in edges]).T
            mix, misfit = optimize.nnls(distances * roots[:, None], delta * roots)
            fits.append((float(misfit) ** 2, mix @ edges))
        loss, x = min(fits, key=lambda fit: fit[0])
        x = signed(x[:, None]) * self._observed.size
        model = "Least squares solution on a line"
        return self._solution(x, model, "Loss", loss, self._bounds(loss))


def _maximin_within(edges: FloatArray, others: FloatArray) -> FloatArray:
    """The mixture of `edges` whose smallest correlation with `others` is greatest, if positive.

    It is the shortest mixture whose inner product with each of them is at least 1.
    """
    n, count = edges.shape[1], len(edges)
    blocks = [
        ("zero", np.hstack([np.eye(n), -edges.T]), 0.0),
        (
            "nonnegative",
            sparse.block_diag([others, sparse.eye_array(count)]),
            np.r_[np.ones(len(others)), np.zeros(count)],
        ),
    ]
    lengths = sparse.diags_array(np.r_[np.ones(n), np.zeros(count)])
    answer = conic.solve(np.zeros(n + count), blocks, Budget(60), lengths, 1e-10)
    return (
        np.maximum(answer.z[n:], 0) @ edges
        if answer.solved and answer.z is not None
        else np.zeros(n)
    )
