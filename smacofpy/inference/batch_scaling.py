"""Linear transformations of many small tables at once; each table is a row."""

from typing import NamedTuple

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.splines import ispline_basis, spline_knots
from smacofpy.engine.transformations import Scaling

_RIDGE = 1e-14  # a table with few distinct values has collinear splines
_ILL_CONDITIONED = 1e5  # such an inverse is not kept, so that its table is solved afresh


def weighted(rows: FloatArray, weights: FloatArray | None) -> FloatArray:
    return rows if weights is None else rows * weights


def normalised(rows: FloatArray, weights: FloatArray | None) -> FloatArray:
    """Scale the rows in place, so that Σ w y² is their length. Zeros stay."""
    squares = np.vecdot(weighted(rows, weights), rows) / rows.shape[1]
    rows *= (np.maximum(squares, 1e-300) ** -0.5)[:, None]
    return rows


def _times(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _combined(basis: FloatArray, coefficients: FloatArray, moments: FloatArray) -> FloatArray:
    """The least squares fits, normalised."""
    squares = np.vecdot(coefficients, moments) / basis.shape[2]
    scaled = coefficients * (np.maximum(squares, 1e-300) ** -0.5)[:, None]
    return (scaled[:, None] @ basis)[:, 0]


class Lines(NamedTuple):
    """Regression on a constant and the data."""

    basis: FloatArray  # orthogonal, and normalised
    weighted_basis: FloatArray

    @classmethod
    def of(cls, delta: FloatArray, weights: FloatArray | None) -> "Lines":
        weights = np.ones_like(delta) if weights is None else weights
        spread = delta - delta.min(axis=1, keepdims=True)
        spread -= np.average(spread, axis=1, weights=weights, keepdims=True)
        basis = np.stack([normalised(y, weights) for y in (np.ones_like(delta), spread)], axis=1)
        return cls(basis, basis * weights[:, None])

    def fit(self, values: FloatArray) -> FloatArray:
        moments = _times(self.weighted_basis, values)
        return _combined(self.basis, moments / values.shape[1], moments)


class Splines(NamedTuple):
    """Non-negative regression on a constant and I-splines.

    The coefficients that are zero seldom change between iterations. So each table keeps the solver
    for its last free set, and is solved afresh only when that breaks the conditions of optimality.
    """

    basis: FloatArray
    weighted_basis: FloatArray
    gram: FloatArray
    root: FloatArray  # root'root = gram
    whiten: FloatArray  # the inverse of root'
    solver: FloatArray  # the inverse of `gram` on the free set, and 0 elsewhere

    @classmethod
    def of(cls, delta: FloatArray, weights: FloatArray | None, scaling: Scaling) -> "Splines":
        """For tables that are each sorted, so that shuffles of one table share their splines."""
        count, size = delta.shape
        basis = np.zeros((count, 1 + scaling.spline_degree + scaling.spline_int_knots, size))
        basis[:, 0] = 1
        shared = (delta == delta[0]).all(axis=1)
        for k in (0, *np.flatnonzero(~shared)):
            knots = spline_knots(delta[k], scaling.spline_int_knots)
            rising = ispline_basis(delta[k], knots, scaling.spline_degree)
            basis[k, 1 : 1 + len(rising)] = rising
        basis[shared] = basis[0]
        weighted_basis = basis if weights is None else basis * weights[:, None]
        gram = weighted_basis @ basis.mT + _RIDGE * size * np.eye(basis.shape[1])
        lower = np.linalg.cholesky(gram)
        return cls(basis, weighted_basis, gram, lower.mT, np.linalg.inv(lower), np.zeros_like(gram))

    def fit(self, values: FloatArray) -> FloatArray:
        from scipy.optimize import nnls

        moments = _times(self.weighted_basis, values)
        coefficients = _times(self.solver, moments)
        slopes = moments - _times(self.gram, coefficients)
        broken = (coefficients < 0) | (slopes > 1e-11 * moments[:, :1])
        if len(stale := np.flatnonzero(broken.any(axis=1))):
            size = moments.shape[1]
            for k, reduced in zip(stale, _times(self.whiten[stale], moments[stale]), strict=True):
                coefficients[k] = nnls(self.root[k], reduced, maxiter=100 * size)[0]
            free = coefficients[stale] > 0
            both = free[:, :, None] & free[:, None]
            inverse = both * np.linalg.inv(np.where(both, self.gram[stale], np.eye(size)))
            inverse[np.abs(inverse).max(axis=(1, 2)) * values.shape[1] > _ILL_CONDITIONED] = 0
            self.solver[stale] = inverse
        return _combined(self.basis, coefficients, moments)
