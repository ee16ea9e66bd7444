"""The edges of a polyhedral cone, by cddlib or Qhull, and what follows from edges."""

from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import linalg, optimize, sparse, spatial

from smacofpy._typing import FloatArray
from smacofpy.errors import ProblemSizeError, SmacofError
from smacofpy.order.geometry import unit_rows

QHULL_DIMENSIONS = 10
_BLOCK = 1024  # edges whose correlations are held at a time


class EnumerationError(SmacofError):
    """Rounding has defeated the enumeration of edges."""


def has_cddlib() -> bool:
    return find_spec("cdd") is not None


def require_dimensions(dimension: int, most: int, task: str, remedy: str) -> None:
    if dimension > most:
        raise ProblemSizeError(
            f"{task} lists the edges of a cone in {dimension:,} dimensions (one for each pair, "
            f"or each set of tied pairs that is kept), and the limit is {most}. {remedy}"
        )
    if dimension > QHULL_DIMENSIONS and not has_cddlib():
        raise ProblemSizeError(
            f"{task} lists the edges of a cone in {dimension} dimensions. Beyond "
            f"{QHULL_DIMENSIONS} that needs cddlib: pip install 'smacofpy[edges]'."
        )


def extreme_rays(greater: FloatArray, equal: FloatArray | None = None) -> FloatArray:
    """The edges, as unit rows, of the pointed cone ``greater @ z >= 0``.

    Without `equal` the cone must have an interior. With it, ``equal @ z == 0`` too, and the cone
    may be flat or the origin alone.
    """
    rows = _distinct(greater)
    if equal is not None:
        span = linalg.null_space(np.vstack([equal, rows[_interior(rows, equal)[1]]]), 1e-9)
        return extreme_rays(rows @ span) @ span.T if span.size else span.T
    if rows.shape[1] == 1:
        return rows[:1]
    if len(rows) == rows.shape[1]:
        return unit_rows(linalg.inv(rows).T)
    rays = _distinct(_by_cddlib(rows) if has_cddlib() else _by_qhull(rows))
    if len(rays) < rows.shape[1] or (rays @ rows.T).min() < -1e-6:
        raise EnumerationError(_ROUNDING)
    return rays


_ROUNDING = (
    "The faces of this cone are too nearly parallel for its edges to be listed in floating "
    "point. Lower degree, or use a method that needs no edges."
)


def _distinct(rows: FloatArray) -> FloatArray:
    rows = unit_rows(rows[np.linalg.norm(rows, axis=1) > 1e-11])
    return rows[np.sort(np.unique(rows.round(9) + 0.0, axis=0, return_index=True)[1])]


def _interior(rows: FloatArray, equal: FloatArray | None = None) -> tuple[FloatArray, np.ndarray]:
    """A point in the relative interior, and which rows are zero on the whole cone."""
    count, width = rows.shape
    slack: Any = sparse.hstack([sparse.csr_array(-rows), sparse.eye_array(count)])
    found = optimize.linprog(
        np.r_[np.zeros(width), -np.ones(count)],
        slack,
        np.zeros(count),
        None if equal is None else np.pad(equal, ((0, 0), (0, count))),
        None if equal is None else np.zeros(len(equal)),
        bounds=[(None, None)] * width + [(0, 1)] * count,
    )
    if found.x is None:
        raise EnumerationError(_ROUNDING)
    return found.x[:width], found.x[width:] < 0.5


def _by_cddlib(rows: FloatArray) -> FloatArray:
    import cdd

    matrix = cdd.matrix_from_array(
        np.pad(rows, ((0, 0), (1, 0))).tolist(), rep_type=cdd.RepType.INEQUALITY
    )
    try:
        polyhedron = cdd.polyhedron_from_matrix(matrix, row_order=cdd.RowOrderType.MIN_INDEX)
    except RuntimeError as problem:
        raise EnumerationError(_ROUNDING) from problem
    return np.array(cdd.copy_generators(polyhedron).array).reshape(-1, rows.shape[1] + 1)[:, 1:]


def _by_qhull(rows: FloatArray) -> FloatArray:
    """The edges are the facets of the dual cone, of which Qhull is given a section."""
    axis = unit_rows(_interior(rows)[0])
    across = linalg.null_space(axis[None])
    points = rows @ across / (rows @ axis)[:, None]
    if points.shape[1] == 1:
        facets = np.array([[1.0, -points.max()], [-1.0, points.min()]])
    else:
        try:
            facets = spatial.ConvexHull(points).equations
        except spatial.QhullError as problem:
            raise EnumerationError(_ROUNDING) from problem
    return -(facets[:, :-1] @ across.T + facets[:, -1:] * axis)


def least_alike(directions: FloatArray) -> tuple[float, int, int]:
    """The smallest correlation between two of these unit rows, and which they are."""
    least = (1.0, 0, 0)
    for start in range(0, len(directions), _BLOCK):
        block = directions[start : start + _BLOCK] @ directions[start:].T
        row, column = divmod(int(block.argmin()), block.shape[1])
        least = min(least, (float(block[row, column]), start + row, start + column))
    return least


def maximin_weights(directions: FloatArray) -> FloatArray:
    """The mixture of unit rows whose smallest correlation with any of them is greatest.

    Abelson and Tukey's solution is the point of their convex hull that is nearest the origin,
    and its length is that correlation.
    """
    system = np.vstack([directions.T, np.ones(len(directions))])
    target = np.r_[np.zeros(directions.shape[1]), 1.0]
    weights = optimize.nnls(system, target, maxiter=30 * max(system.shape))[0]
    return weights / weights.sum()
