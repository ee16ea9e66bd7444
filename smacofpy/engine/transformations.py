"""Optimal scaling: weighted least squares projections on a cone of admissible disparities."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.power import Power
from smacofpy.engine.sorting import ascending
from smacofpy.engine.splines import ispline_basis, spline_knots
from smacofpy.errors import InputWarning
from smacofpy.kernels._linear import Basis
from smacofpy.kernels._monotone import MonotoneRegression

TYPES = ("ratio", "interval", "ordinal", "mspline", "power")
TIES = ("primary", "secondary", "tertiary")
_UNEQUAL = 1e6  # the ratio of weights from which a Gram matrix loses too many digits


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
        if self.type == "power":
            return Power(data, weights)
        counted = data if weights is None else data[weights > 0]
        if self.type == "ratio":
            return Linear(data[None] / (np.abs(counted).max() or 1), weights, threads=threads)
        rising = self.rising(data, counted)
        return Linear(rising, weights, self.type == "mspline", intercept=True, threads=threads)

    def rising(self, data: FloatArray, counted: FloatArray) -> FloatArray:
        """At `data`, the line or the splines that rise from 0 to 1 over the values `counted`."""
        if self.type == "mspline":
            knots = spline_knots(counted, self.spline_int_knots)
            return ispline_basis(data, knots, self.spline_degree)
        low, high = counted.min(), counted.max()
        return np.asarray((np.clip(data, low, high) - low)[None] / ((high - low) or 1))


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
        basis, self._non_negative = np.ascontiguousarray(basis), non_negative
        given = weights = None if weights is None else np.ascontiguousarray(weights, float)
        if given is not None and given.max() > _UNEQUAL * given[given > 0].min():
            weights = np.sign(given)  # which rows are collinear does not depend on the weights
        self._basis = self._tests = Basis(basis, weights, intercept, threads)
        gram = np.empty((self._basis.width,) * 2)
        gram[intercept:, intercept:] = (basis if weights is None else basis * weights) @ basis.T
        if intercept:
            gram[0] = gram[:, 0] = self._basis.products(np.ones(basis.shape[1]))
        spectrum, vectors = np.linalg.eigh(gram)
        kept = spectrum > 1e-14 * spectrum[-1]
        roots, vectors = np.sqrt(spectrum[kept]), vectors[:, kept]
        # With Gram matrix R'R, the large regression shrinks to min |R b - whiten (basis w y)|.
        self._root, self._whiten = (vectors * roots).T, (vectors / roots).T
        self._unwhiten = self._whiten
        if given is not None and given is not weights and kept.any():
            rows = self._whiten[:, intercept:] @ basis + self._whiten[:, :1] * intercept
            self._factor_by_qr(rows, given, threads)
        self.coefficients = np.zeros(len(gram))

    def _factor_by_qr(self, rows: FloatArray, weights: FloatArray, threads: int) -> None:
        """A Gram matrix would lose the light values. QR keeps them, if the heavy ones go first."""
        order, roots = np.argsort(-weights), np.sqrt(weights)
        q, r = np.linalg.qr((rows * roots).T[order])
        rows[:, order] = q.T
        self._tests, self._whiten = Basis(rows, roots, threads=threads), np.eye(len(r))
        self._root, self._unwhiten = r @ self._root, np.linalg.inv(r).T @ self._unwhiten

    def fit(self, values: FloatArray) -> float:
        reduced = self._whiten @ self._tests.products(values)
        self.coefficients = reduced @ self._unwhiten
        if self._non_negative and self.coefficients.min() < 0:
            from scipy.optimize import nnls

            self.coefficients = nnls(self._root, reduced, maxiter=100 * self._basis.width)[0]
            reduced = self._root @ self.coefficients
        self._basis.combine(self.coefficients, values)
        return float(reduced @ reduced)


def warn_if_too_unequal(weights: FloatArray | None) -> None:
    """For `GroupedRegression`, whose normal equations lose as many digits as the weights span."""
    if weights is not None and weights.max() > 1e10 * weights[weights > 0].min():
        warn(
            "The weights differ by a factor of over 1e10, so rounding may spoil the fitted lines "
            "or splines. Cap the largest weights, or use type='ordinal'.",
            InputWarning,
        )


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
