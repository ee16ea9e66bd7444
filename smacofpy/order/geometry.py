"""The space of the cone: squared distances, inner products, and the way between them.

Squared distances are condensed vectors. A *direction* holds the centred inner products in an
orthonormal basis, at unit length, so that de Leeuw's r of two solutions is a dot product.
"""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.spatial.distance import squareform

from smacofpy._typing import FloatArray
from smacofpy.kernels._maps import signed
from smacofpy.order.inequalities import Inequalities
from smacofpy.order.relations import PartialOrder
from smacofpy.proximities.condensed import pair_positions

NEGLIGIBLE = 1e-7  # an eigenvalue relative to the largest; the solvers are no more exact


def inner_products(squares: FloatArray) -> FloatArray:
    """−½ J D J, for condensed squared distances."""
    table = squareform(squares, checks=False)
    table -= table.mean(axis=0)
    return -0.5 * (table - table.mean(axis=1, keepdims=True))


def reduced(squares: FloatArray) -> FloatArray:
    """The inner products in an orthonormal basis of the centred vectors: order n − 1."""
    table = squareform(squares, checks=False)
    basis = linalg.helmert(len(table))
    return -0.5 * basis @ table @ basis.T


def spectrum(squares: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The n − 1 eigenvalues of the inner products, descending, and their centred vectors."""
    values, vectors = np.linalg.eigh(reduced(squares))
    return values[::-1], linalg.helmert(len(values) + 1).T @ vectors[:, ::-1]


def coordinates(squares: FloatArray, ndim: int | None = None) -> FloatArray:
    """The principal axes: `ndim` of them, or all that have any length."""
    values, vectors = spectrum(squares)
    values = np.where(values > NEGLIGIBLE * values[0], values, 0.0)
    ndim = ndim or max(int(np.count_nonzero(values)), 1)
    return signed(vectors[:, :ndim] * np.sqrt(values[:ndim]))


def unit_rows(rows: FloatArray) -> FloatArray:
    return rows / np.linalg.norm(rows, axis=-1, keepdims=True)


class Geometry:
    """One order's cone. Solvers work on z, where the squared distances are ``basis @ z``."""

    def __init__(self, n: int, order: PartialOrder, conditions: Inequalities) -> None:
        self.n = n
        self.order = order
        self.conditions = conditions
        self.basis = conditions.basis
        self.m, self.dimension = self.basis.shape
        self.greater = sparse.csr_array(conditions.greater @ self.basis)
        self.first, self.second = np.triu_indices(n, 1)

    @cached_property
    def _triangle(self) -> tuple[np.ndarray, np.ndarray, FloatArray]:
        """The cells of a symmetric matrix of order n − 1, and weights that keep its norm."""
        rows, columns = np.tril_indices(self.n - 1)
        return rows, columns, np.where(rows == columns, 1.0, np.sqrt(2))

    @cached_property
    def embedding(self) -> FloatArray:
        """Takes squared distances to inner products in the basis of the directions."""
        rows, columns, weights = self._triangle
        helmert = linalg.helmert(self.n)
        left, right = helmert[:, self.first], helmert[:, self.second]
        return -0.5 * weights[:, None] * (left[rows] * right[columns] + right[rows] * left[columns])

    @cached_property
    def anchored(self) -> sparse.csr_array:
        """Takes z to the inner products around the last object, which is a sparse map."""
        rows, columns, weights = self._triangle
        last = np.full_like(rows, self.n - 1)
        cells, apart = np.arange(self.m), rows != columns
        places = [pair_positions(rows, last, self.n), pair_positions(columns, last, self.n)]
        places.append(pair_positions(rows[apart], columns[apart], self.n))
        entries = np.r_[weights, weights, -weights[apart]] / 2
        where = (np.r_[cells, cells, cells[apart]], np.concatenate(places))
        return sparse.csr_array(sparse.csr_array((entries, where)) @ self.basis)

    def direction(self, squares: FloatArray) -> FloatArray:
        """Also for several, as rows."""
        return unit_rows(squares @ self.embedding.T)

    def spectra(self, squares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each row: ascending eigenvalues, and vectors in the basis of `reduced`."""
        rows, columns, weights = self._triangle
        stack = np.zeros((len(squares), self.n - 1, self.n - 1))
        stack[:, rows, columns] = squares @ self.embedding.T / weights
        return np.linalg.eigh(stack)

    def along(self, vectors: FloatArray) -> FloatArray:
        """The linear form of the squared distances that gives Σ y'Cy over centred columns y."""
        return -(vectors @ vectors.T)[self.first, self.second]

    def off_diagonal(self) -> FloatArray:
        """Takes squared distances to the inner products c_ij with i < j."""
        centring = np.eye(self.n) - 1 / self.n
        one, other = centring[self.first], centring[self.second]
        return -0.5 * (
            one[:, self.first] * other[:, self.second] + one[:, self.second] * other[:, self.first]
        )

    def member(self, squares: FloatArray) -> FloatArray:
        """A true member of the cone from what nearly is one.

        A little of a strictly monotone point mends the order, and a constant the eigenvalues.
        """
        greater, inside = self.conditions.greater, self.conditions.inside
        shortfall = -(greater @ squares) - 1e-9 * np.abs(squares).max()
        squares = squares + max((shortfall / (greater @ inside)).max(), 0.0) * inside
        return squares - 2 * min(np.linalg.eigvalsh(reduced(squares))[0], 0.0)

    @cached_property
    def hull(self) -> tuple[FloatArray, FloatArray]:
        """A simplicial cone around the order's: its edges as rows, and the map from squared
        distances to their weights.

        Each class is at least the mean of those directly below it. That is one inequality for
        each class, and for a complete order without free ties it is the order itself.
        """
        order = self.order
        facets = np.eye(order.count)
        facets[order.above, order.below] = -1 / np.bincount(order.above)[order.above]
        means = np.eye(order.count)[:, order.classes] / np.bincount(order.classes)[:, None]
        return linalg.inv(facets).T[:, order.classes], facets @ means
