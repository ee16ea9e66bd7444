"""Optimal scaling: weighted least squares projections on a cone of admissible disparities."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from smacofpy import _checks
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.sorting import ascending
from smacofpy.engine.splines import ispline_basis, spline_knots
from smacofpy.kernels._linear import Basis
from smacofpy.kernels._monotone import MonotoneRegression

TYPES = ("ratio", "interval", "ordinal", "mspline")
TIES = ("primary", "secondary", "tertiary")


class Transformation(Protocol):
    def fit(self, values: FloatArray) -> float:
        """Overwrite `values` with their projection, and return its weighted sum of squares."""


@dataclass(frozen=True)
class Scaling:
    """The options that choose a transformation."""

    type: str = "ratio"
    ties: str = "primary"
    spline_degree: int = 2
    spline_int_knots: int = 2

    @classmethod
    def checked(cls, type: str, ties: str, spline_degree: int, spline_int_knots: int) -> "Scaling":
        return cls(
            _checks.choice("type", type, TYPES),
            _checks.choice("ties", ties, TIES),
            _checks.integer("spline_degree", spline_degree),
            _checks.integer("spline_int_knots", spline_int_knots, least=0),
        )

    def transformation(
        self, data: FloatArray, weights: FloatArray | None = None, threads: int = 1
    ) -> Transformation:
        """The projection for finite `data` in any order. Data of weight 0 play no part in it."""
        if self.type == "ordinal":
            return Ordinal(data, weights, self.ties, threads=threads)
        counted = data if weights is None else data[weights > 0]
        if self.type == "ratio":
            return Linear(data[None] / (np.abs(counted).max() or 1), weights, threads=threads)
        low, high = counted.min(), counted.max()
        if self.type == "mspline":
            knots = spline_knots(counted, self.spline_int_knots)
            rising = ispline_basis(data, knots, self.spline_degree)
        else:
            rising = (np.clip(data, low, high) - low)[None] / ((high - low) or 1)
        return Linear(rising, weights, self.type == "mspline", intercept=True, threads=threads)


class Linear:
    """Regression on the rows of `basis`, which may be collinear, after an optional `intercept`."""

    def __init__(
        self,
        basis: FloatArray,
        weights: FloatArray | None,
        non_negative: bool = False,
        *,
        intercept: bool = False,
        threads: int = 1,
    ) -> None:
        basis = np.ascontiguousarray(basis)
        weights = None if weights is None else np.ascontiguousarray(weights, float)
        self._basis, self._non_negative = Basis(basis, weights, intercept, threads), non_negative
        gram = np.empty((self._basis.width,) * 2)
        gram[intercept:, intercept:] = (basis if weights is None else basis * weights) @ basis.T
        if intercept:
            gram[0] = gram[:, 0] = self._basis.products(np.ones(basis.shape[1]))
        spectrum, vectors = np.linalg.eigh(gram)
        kept = spectrum > 1e-14 * spectrum[-1]
        roots, vectors = np.sqrt(spectrum[kept]), vectors[:, kept]
        # With Gram matrix R'R, the large regression shrinks to min |R b - whiten (basis w y)|.
        self._root, self._whiten = (vectors * roots).T, (vectors / roots).T
        self.coefficients = np.zeros(len(gram))

    def fit(self, values: FloatArray) -> float:
        reduced = self._whiten @ self._basis.products(values)
        self.coefficients = reduced @ self._whiten
        if self._non_negative and self.coefficients.min() < 0:
            from scipy.optimize import nnls

            self.coefficients = nnls(self._root, reduced, maxiter=100 * self._basis.width)[0]
            reduced = self._root @ self.coefficients
        self._basis.combine(self.coefficients, values)
        return float(reduced @ reduced)


class Ordinal:
    """Monotone regression on data in any order, separately within `groups` if given.

    Values of weight 0 are left as they are. A layout that is already sorted can use the kernel,
    `MonotoneRegression`, directly and save two permutations a call.
    """

    def __init__(
        self,
        data: FloatArray,
        weights: FloatArray | None,
        ties: str,
        groups: IndexArray | None = None,
        threads: int = 1,
    ) -> None:
        order = ascending(data)[0] if groups is None else np.lexsort((data, groups))
        if weights is not None:
            order = order[weights[order] > 0]
            weights = weights[order]
        starts = None if groups is None else np.flatnonzero(np.diff(groups[order], prepend=-1))
        self._order = order
        self._regression = MonotoneRegression(data[order], weights, ties, starts, threads)

    def fit(self, values: FloatArray) -> float:
        ordered = values.take(self._order)
        squares = self._regression.fit(ordered)
        values[self._order] = ordered
        return squares
