"""Polyhedral cones inside and around the solution cone: the T-method and the cutting planes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse import csgraph

from smacofpy._typing import FloatArray
from smacofpy.errors import ProblemSizeError
from smacofpy.order.cone import polyhedra
from smacofpy.order.cone.convex import Budget
from smacofpy.order.cone.result import Bounds, ConeEdges
from smacofpy.order.geometry import NEGLIGIBLE, Geometry, inner_products
from smacofpy.order.relations import PartialOrder

# The enumeration cannot be interrupted, so these limits keep one run of it to seconds.
MOST_EDGES = 2500  # that a further cut starts from
MOST_STEPS = 100_000
_T_DIMENSIONS, _T_INEQUALITIES = 15, 30  # the second holds beyond ten dimensions
_CUT_DIMENSIONS, _FIRST_EDGES = 28, 500
_FAITHFUL_DIMENSIONS, _FAITHFUL_INEQUALITIES = 10, 120  # the second holds beyond six
_ALTERNATIVE = "uniqueness, maximin and centroid need no edges."


def _require_size(space: Geometry, task: str, dimensions: int) -> None:
    faithful = space.conditions.degree > 0
    most = _FAITHFUL_DIMENSIONS if faithful else dimensions
    polyhedra.require_dimensions(space.dimension, most, task, _ALTERNATIVE)
    if faithful and space.dimension > 6:
        _require_inequalities(space, task, _FAITHFUL_INEQUALITIES, "Lower degree.")


def _require_inequalities(space: Geometry, task: str, most: int, remedy: str) -> None:
    if (count := space.greater.shape[0]) > most:
        raise ProblemSizeError(
            f"{task} lists the edges of a cone with {count:,} inequalities in {space.dimension} "
            f"dimensions, and the limit is {most}. {remedy} {_ALTERNATIVE}"
        )


def unit_solutions(space: Geometry, squares: FloatArray) -> FloatArray:
    """These rows, scaled so that their inner products have unit length."""
    return squares / np.linalg.norm(squares @ space.embedding.T, axis=1, keepdims=True)


def t_edges(space: Geometry) -> FloatArray:
    """The edges of the solutions with no positive inner product, all of which are Euclidean."""
    _require_size(space, "The T-method", _T_DIMENSIONS)
    if space.dimension > 10:
        _require_inequalities(space, "The T-method", _T_INEQUALITIES, "Pass ties='secondary'.")
    rows = np.vstack([space.greater.toarray(), -space.off_diagonal() @ space.basis])
    return unit_solutions(space, polyhedra.extreme_rays(rows) @ space.basis.T)


class OuterCone:
    """The cone of the order, less what the cuts y'Cy ≥ 0 have taken off."""

    def __init__(self, space: Geometry, task: str = "The complete method") -> None:
        _require_size(space, task, _CUT_DIMENSIONS)
        if not space.conditions.degree:
            steps(space.order, task, _ALTERNATIVE, 2**10 if space.dimension <= 10 else _FIRST_EDGES)
        self._space = space
        self._enumerate(space.greater.toarray())

    def _enumerate(self, rows: FloatArray) -> None:
        space = self._space
        self.edges = unit_solutions(space, polyhedra.extreme_rays(rows) @ space.basis.T)
        self._rows = rows
        self.directions = space.direction(self.edges)
        self.eigenvalues, self._vectors = space.spectra(self.edges)
        self.defects = -self.eigenvalues[:, 0] / self.eigenvalues.sum(axis=1)

    def cut(self, among: Sequence[int] | None = None, eps: float = NEGLIGIBLE) -> bool:
        """Cut off the edge with the most negative eigenvalue for its trace, unless that is above
        −eps. Says whether the cone has changed."""
        space = self._space
        edges = np.arange(len(self.edges)) if among is None else np.array(among)
        worst = edges[self.defects[edges].argmax()]
        if self.defects[worst] <= eps:
            return False
        vector = linalg.helmert(space.n).T @ self._vectors[worst, :, :1]
        try:
            self._enumerate(np.vstack([self._rows, space.along(vector) @ space.basis]))
        except polyhedra.EnumerationError:
            return False  # the cone so far still holds every solution
        return True


def t_method(space: Geometry, labels: pd.Index) -> ConeEdges:
    found = t_edges(space)
    least = polyhedra.least_alike(space.direction(found))[0]
    return _describe(space, labels, "t", found, [least], "exact")


def complete_method(
    space: Geometry, labels: pd.Index, max_cuts: int, eps: float, budget: Budget
) -> ConeEdges:
    outer = OuterCone(space)
    history = [polyhedra.least_alike(outer.directions)[0]]
    while len(history) <= max_cuts and len(outer.edges) <= MOST_EDGES:
        if outer.defects.max() <= eps or budget.spent() or not outer.cut(eps=eps):
            break
        history.append(polyhedra.least_alike(outer.directions)[0])
    limit = "time_limit" if budget.ran_out else "itmax"
    stopped_by = "eps" if outer.defects.max() <= eps else limit
    return _describe(space, labels, "complete", outer.edges, history, stopped_by)


def _describe(
    space: Geometry,
    labels: pd.Index,
    method: str,
    squares: FloatArray,
    history: Sequence[float],
    stopped_by: str,
) -> ConeEdges:
    """The result for these edges, which lie inside the cone for the T-method, or else around it."""
    directions, values = space.direction(squares), space.spectra(squares)[0]
    centre = polyhedra.maximin_weights(directions) @ directions
    # Adding a constant to the squared distances makes a solution of any edge.
    solutions = space.direction(squares - 2 * np.minimum(values[:, :1], 0))
    upper = max(polyhedra.least_alike(solutions)[0], 0.0)
    lower = 0.0 if method == "t" else min(max(history[-1], 0.0), upper)
    return ConeEdges(
        method,
        float(np.linalg.norm(centre)),
        Bounds(lower, upper),
        stopped_by,
        labels,
        np.array([inner_products(edge) for edge in squares]),
        values[:, ::-1],
        values[:, 0] >= -NEGLIGIBLE,
        np.array(history),
    )


def steps(order: PartialOrder, task: str, alternative: str, most: int = MOST_STEPS) -> FloatArray:
    """Rows of 0 and 1, one value a pair, that span the cone of the order.

    Each marks a set of pairs that holds everything above any of its members.
    """
    links = sparse.csr_array(
        (np.ones(len(order.above)), (order.above, order.below)), shape=(order.count, order.count)
    )
    parts = csgraph.connected_components(links, directed=False)[1].tolist()
    most = min(most, 100 * MOST_STEPS // len(order.classes))
    lone = np.setdiff1d(np.arange(order.count), np.r_[order.above, order.below])
    sets: dict[int, list[int]] = {}  # for each connected part, bit masks of classes
    count = 0
    for node, higher in [*order.reversed().ascending(), *((k, []) for k in lone.tolist())]:
        needed = sum(1 << k for k in higher)
        known = sets.setdefault(parts[node], [0])
        more = [mask | 1 << node for mask in known if mask & needed == needed]
        known += more
        if (count := count + len(more)) > most:
            raise ProblemSizeError(
                f"{task} needs the edges of the order's cone, and there are over {most:,}, the "
                "limit at this size. Free ties and missing comparisons multiply them: pass "
                f"ties='secondary'. {alternative}"
            )
    width = (order.count + 7) // 8
    packed = b"".join(mask.to_bytes(width, "little") for part in sets.values() for mask in part[1:])
    bits = np.frombuffer(packed, np.uint8).reshape(count, width)
    return np.unpackbits(bits, axis=1, bitorder="little")[:, order.classes].astype(np.float64)
