"""Maps of two sets with pairs only between them: V-solver, restrictions and starts.

A map stacks the rows' points on the columns'. Nothing here is larger than the table itself.
"""

from collections.abc import Callable

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.eigen import leading_eigenpairs
from smacofpy.engine.start import random_map
from smacofpy.kernels._maps import axis_signs, centred

# The nearest admissible points to those given, where each point has a weight.
Projection = Callable[[FloatArray, FloatArray], FloatArray]

_DENSE_UP_TO = 300  # objects in the smaller set; beyond, Lanczos is quicker


class BipartiteSolver:
    """Solves with V by eliminating the larger set, whose own block is diagonal.

    `weights` is n x m and connects all objects; None stands for ones.
    """

    def __init__(self, n: int, m: int, weights: FloatArray | None) -> None:
        self.name = "unit weights" if weights is None else "two-set Schur complement"
        self.sides = (slice(0, n), slice(n, n + m))
        self._n, self._m, self._weights = n, m, weights
        self._ones = (np.ones(n), np.ones(m))
        if weights is None:
            self.degrees = np.repeat([float(m), float(n)], [n, m])[:, None]
            return
        self.degrees = np.concatenate([weights.sum(1), weights.sum(0)])[:, None]
        self._large, self._small = self.sides if n >= m else self.sides[::-1]
        links = weights if n >= m else weights.T
        self._shares = links / self.degrees[self._large]
        schur = -(links.T @ self._shares)
        np.fill_diagonal(schur, 0)
        np.fill_diagonal(schur, -schur.sum(1))
        # The best connected object is held at the origin; a larger V still majorizes.
        anchor, own = int(self.degrees[self._small].argmax()), self.degrees[self._small]
        schur[anchor] = schur[:, anchor] = 0
        scales = np.sqrt(own) * np.sqrt(own.T)
        schur = schur / scales + 1e-14 * np.eye(len(schur))
        schur[anchor, anchor] = 1
        self._inverse = np.linalg.inv(schur) / scales
        self._inverse[anchor, anchor] = 0

    def with_row_factors(self, factors: FloatArray) -> "BipartiteSolver":
        """The solver for these weights times a positive factor for each row."""
        weights = self._ones[1] if self._weights is None else self._weights
        return BipartiteSolver(self._n, self._m, factors[:, None] * weights)

    def solve(self, b: FloatArray) -> FloatArray:
        """The solution of V x = b in which the columns' points are centred."""
        rows, columns = self.sides
        x = b / self.degrees
        if self._weights is None:
            x[columns] += self._ones[0] @ x[rows] / self._n
            return x
        small = self._inverse @ (b[self._small] + self._shares.T @ b[self._large])
        x[self._small] = small
        x[self._large] += self._shares @ small
        x -= self._ones[1] @ x[columns] / self._m
        return x

    def alternate(
        self, z: FloatArray, gradient: FloatArray, projections: list[Projection | None]
    ) -> FloatArray:
        """Minimise the majorizing function over the rows' points, and then over the columns'."""
        rows, columns = self.sides
        moved = z - gradient / self.degrees
        if projections[0]:
            moved[rows] = projections[0](moved[rows], self.degrees[rows])
        shift = moved[rows] - z[rows]
        pull = self._ones[0] @ shift if self._weights is None else self._weights.T @ shift
        moved[columns] += pull / self.degrees[columns]
        if projections[1]:
            moved[columns] = projections[1](moved[columns], self.degrees[columns])
        return moved


def on_circle(x: FloatArray, weights: FloatArray) -> FloatArray:
    """The projection on a circle or sphere around the origin, of any radius."""
    radii = np.sqrt(np.einsum("ij,ij->i", x, x))[:, None]
    radius = float(np.vdot(weights, radii) / weights.sum())
    if not radii.all():
        x, radii = np.where(radii > 0, x, np.eye(1, x.shape[1])), np.where(radii > 0, radii, 1)
    return x * (radius / radii)


def multiple_of(shape: FloatArray) -> Projection:
    """The projection on the multiples of `shape`."""

    def project(x: FloatArray, weights: FloatArray) -> FloatArray:
        weighted = shape * weights
        return shape * (np.vdot(weighted, x) / np.vdot(weighted, shape))

    return project


def classical_start(
    table: FloatArray, ndim: int, side: int = 0, fixed: FloatArray | None = None
) -> FloatArray:
    """Factor the doubly centred squares of a complete table, giving each set unit length.

    With `fixed`, those centred points are one factor: the rows' if `side` is 0, else the columns'.
    """
    squares = table * table
    products = -0.5 * centred(centred(squares).T).T
    if fixed is not None:
        other = np.linalg.lstsq(fixed, products.T if side else products, rcond=None)[0].T
        x, y = (other, fixed) if side else (fixed, other)
    else:
        x = _left_singular_vectors(products, ndim)
        y = products.T @ x
        signs = axis_signs(y)
        x, y = x * signs, y * signs
    if not np.linalg.norm(x @ (y.T @ y)) > 0 or np.abs(products).max() < 1e-12 * squares.max():
        # Rows that all agree leave nothing to factor.
        x, y = np.split(random_map(sum(table.shape), ndim, 0), [len(table)])
        if fixed is not None:
            x, y = (x, fixed) if side else (fixed, y)
    return np.vstack([x / np.linalg.norm(x), y / np.linalg.norm(y)])


def _left_singular_vectors(table: FloatArray, count: int) -> FloatArray:
    if min(table.shape) <= max(_DENSE_UP_TO, 30 * count):
        return np.linalg.svd(table, full_matrices=False)[0][:, :count]
    return leading_eigenpairs(lambda x: table @ (table.T @ x), len(table), count)[1]


def trilaterate(anchors: FloatArray, table: FloatArray, weights: FloatArray) -> FloatArray:
    """A point for each row of distances to `anchors`; exact if they are, and enough are given.

    Squared distances are linear in the point and its squared length. Cells of weight 0 must be
    finite, and every row needs a cell of positive weight.
    """
    origin = anchors.mean(0)
    anchors, ndim = anchors - origin, anchors.shape[1]
    shares = weights / weights.sum(1, keepdims=True)
    centres = shares @ anchors
    outer = (anchors[:, :, None] * anchors[:, None]).reshape(len(anchors), -1)
    scatter = (shares @ outer).reshape(-1, ndim, ndim) - centres[:, :, None] * centres[:, None]
    known = shares * ((anchors * anchors).sum(1) - table * table) / 2
    moments = known @ anchors - known.sum(1, keepdims=True) * centres
    moments -= np.einsum("ijk,ik->ij", scatter, centres)
    ridge = 1e-10 * ((anchors * anchors).mean() or 1) * np.eye(ndim)
    return origin + centres + np.linalg.solve(scatter + ridge, moments[:, :, None])[:, :, 0]


def anchor_scale(anchors: FloatArray, table: FloatArray) -> float:
    """The factor that brings centred `anchors` to the units of a complete table of distances."""
    lengths, means = (anchors * anchors).sum(1), (table * table).mean(0)
    design = np.column_stack([lengths, np.ones(len(anchors)), anchors])
    fit, _, rank, _ = np.linalg.lstsq(design, means, rcond=1e-8)
    even = means.mean() / (2 * lengths.mean())  # if both sets were spread alike
    plausible = rank == design.shape[1] and 0.01 * even < fit[0] < 2.001 * even
    return float(np.sqrt(fit[0] if plausible else even))
