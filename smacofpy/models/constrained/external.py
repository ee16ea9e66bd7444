"""Maps built from external variables that are themselves optimally scaled."""

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.splines import ispline_basis, spline_knots
from smacofpy.engine.transformations import Linear, Ordinal, Scaling, Transformation
from smacofpy.models.constrained.metrics import Laplacian
from smacofpy.models.constrained.problem import Placement, Restriction
from smacofpy.models.constrained.sets import coefficients, regression

_FIRST_SWEEPS = 5


def standardised(values: FloatArray) -> FloatArray:
    """Columns with mean 0 and variance 1, in any units; a missing value becomes 0."""
    values = values / np.nanmax(np.abs(values), axis=0)
    values = np.nan_to_num(values - np.nanmean(values, axis=0))
    return np.ascontiguousarray(values / values.std(axis=0))


class Variable:
    """The admissible versions of one variable. Its level and its missing values are free."""

    def __init__(self, values: FloatArray, scaling: Scaling, masses: FloatArray) -> None:
        self._observed = ~np.isnan(values)
        values, masses = values[self._observed], masses[self._observed]
        self._shares = masses / masses.sum()
        self.is_one_sided = scaling.type != "spline"
        self._transformation: Transformation
        if scaling.type == "ordinal":
            self._transformation = Ordinal(values, self._shares, scaling.ties)
            return
        if scaling.type in ("spline", "mspline"):
            knots = spline_knots(values, scaling.spline_int_knots)
            basis = ispline_basis(values, knots, scaling.spline_degree)
        else:
            basis = standardised(values)[None]
        basis = basis - (basis @ self._shares)[:, None]
        self._transformation = Linear(basis, self._shares, non_negative=self.is_one_sided)

    def nearest(self, target: FloatArray) -> tuple[FloatArray, float]:
        """The projection, and how much of the observed values' variance it keeps."""
        observed = target[self._observed]
        fitted = target - self._shares @ observed
        observed = fitted[self._observed]
        kept = self._transformation.fit(observed)
        fitted[self._observed] = observed
        return fitted, kept


class ScaledCombinations(Restriction):
    """X = ZC, where each projection improves every column of Z in turn, and then C."""

    metric: Laplacian
    is_smooth = False

    def __init__(
        self, metric: Laplacian, external: FloatArray, scaling: Scaling, diagonal: bool
    ) -> None:
        self.metric, self._diagonal = metric, diagonal
        linear = scaling.type in ("ratio", "interval")
        self._variables = {
            k: Variable(column, scaling, metric.masses)
            for k, column in enumerate(external.T)
            if not linear or np.isnan(column).any()
        }
        self._given = standardised(external)

    def project(self, target: FloatArray, current: Placement | None) -> Placement:
        z = self._given if current is None or current.variables is None else current.variables
        for _ in range(_FIRST_SWEEPS if current is None else 1):
            z = self._rescaled(z, target)
        return Placement(z @ self._coefficients(z, target), z)

    def _coefficients(self, z: FloatArray, target: FloatArray) -> FloatArray:
        return coefficients(regression(self.metric, z, self._diagonal), target, self._diagonal)

    def _rescaled(self, z: FloatArray, target: FloatArray) -> FloatArray:
        z, c = z.copy(), self._coefficients(z, target)
        pull = self.metric.times(target - z @ c)
        for k, variable in self._variables.items():
            column, row = z[:, k], c[k]
            if (length := row @ row) < 1e-24:
                continue
            wanted = column + pull @ row / (length * self.metric.masses)
            (fitted, kept), sign = variable.nearest(wanted), 1.0
            if variable.is_one_sided and fitted @ column < 0.9 * len(column):
                # A large change: the variable may do better pointing the other way.
                mirrored, kept_mirrored = variable.nearest(-wanted)
                if kept_mirrored > kept:
                    fitted, kept, sign = mirrored, kept_mirrored, -1.0
            if kept > 1e-20:
                pull -= np.outer(self.metric.times(sign * fitted - column), row)
                fitted -= fitted.sum() / len(fitted)
                column[:] = fitted * np.sqrt(len(fitted) / (fitted @ fitted))
        return z
