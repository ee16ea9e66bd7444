"""A smooth surface of one variable over two dimensions of a map."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.results.base import Result, lazy
from smacofpy.tools.procrustes import standardized

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLANE = 3  # the terms 1, x and y, which are not penalised
_MOST_CENTRES = 1000
_ROWS_AT_ONCE = 2000
_LOG_PENALTIES = np.linspace(-25, 15, 81)


@dataclass(frozen=True)
class _Basis:
    """Wood's (2003) thin-plate regression spline, scaled so that its penalty is a ridge."""

    origin: FloatArray
    unit: float
    centres: FloatArray
    weights: FloatArray

    @classmethod
    def of(cls, points: FloatArray, knots: int) -> _Basis:
        from scipy.linalg import null_space

        # The leading eigenvectors depend on the unit, so it is one that turns with the map.
        origin, unit = points.mean(axis=0), standardized(points)[1] / len(points) ** 0.5
        places = (points - origin) / unit
        centres = places[np.sort(np.unique(places.round(9) + 0.0, axis=0, return_index=True)[1])]
        if len(centres) > _MOST_CENTRES:
            centres = np.random.default_rng(0).choice(centres, _MOST_CENTRES, replace=False)
        values, vectors = np.linalg.eigh(_bending(centres, centres))
        leading = np.argsort(-np.abs(values))[:knots]
        values, vectors = values[leading], vectors[:, leading]
        free = null_space(_plane(centres).T @ vectors)
        energies, turn = np.linalg.eigh(free.T * values @ free)
        kept = energies > 1e-12 * np.abs(values[0])
        return cls(origin, unit, centres, vectors @ free @ turn[:, kept] / np.sqrt(energies[kept]))

    def at(self, points: FloatArray) -> FloatArray:
        places = (points - self.origin) / self.unit
        parts = np.array_split(places, 1 + len(places) // _ROWS_AT_ONCE)
        bends = np.concatenate([_bending(part, self.centres) @ self.weights for part in parts])
        return np.column_stack([_plane(places), bends])


def _plane(points: FloatArray) -> FloatArray:
    return np.column_stack([np.ones(len(points)), points])


def _bending(points: FloatArray, centres: FloatArray) -> FloatArray:
    squares = cdist(points, centres, "sqeuclidean")
    return squares * np.log(np.where(squares > 0, squares, 1.0))


@dataclass(frozen=True, repr=False, eq=False)
class SurfaceResult(Result):
    """What `EnvfitResult.surface` returns.

    `plot` draws contours over the map, within the hull of the objects that have a value. It takes
    the options of a map, and `levels`: about how many contours, or their values.

    Attributes
    ----------
    r2 : float
        The share of the variable's variance that the surface explains.
    edf : float
        Its effective degrees of freedom, without the mean: 2 is a plane, as an arrow assumes.

    Examples
    --------
    >>> import smacofpy
    >>> roads = smacofpy.pcoa(smacofpy.datasets.load("eec_roads"))
    >>> from_paris = smacofpy.datasets.load("eec_roads")["Paris"]
    >>> surface = smacofpy.envfit(roads, from_paris, nrep=0).surface("Paris")
    >>> surface.edf > 4 and surface.r2 > 0.9
    True
    >>> ax = surface.plot()
    """

    _title = "Smooth surface"

    r2: float
    edf: float
    _conf: pd.DataFrame
    _dims: list[int]
    _variable: pd.Series
    _basis: _Basis
    _coefficients: FloatArray

    @lazy
    def fitted_values(self) -> pd.Series:
        """The height of the surface at each object, also where the variable is missing."""
        heights = self._heights(self._conf.to_numpy()[:, self._dims])
        return pd.Series(heights, self._conf.index, name=self._variable.name)

    def _heights(self, points: FloatArray) -> FloatArray:
        return self._basis.at(points) @ self._coefficients

    def _contours(self, ax: Axes | None, levels: Any = 8) -> Axes:
        from smacofpy.plots._contours import draw_contours

        known = self._conf.to_numpy()[self._variable.notna()][:, self._dims]
        return draw_contours(known, self._heights, ax, self._dims, levels, str(self._variable.name))

    def _facts(self) -> Mapping[str, object]:
        return {
            "Variable": self._variable.name,
            "Objects": f"{self._variable.count():,}",
            "Dimensions": " and ".join(map(str, self._conf.columns[self._dims])),
            "R²": self.r2,
            "Degrees of freedom": f"{self.edf:.2f}, where a plane has 2",
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Values": pd.DataFrame({"observed": self._variable, "fitted": self.fitted_values})}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"contours": _contour_plot}


def _contour_plot(
    surface: SurfaceResult, ax: Axes | None, *, levels: Any = 8, **options: Any
) -> Axes:
    from smacofpy import plots

    options.setdefault("title", f"{surface._variable.name} (R² = {surface.r2:.2f})")
    plot_dim = [k + 1 for k in surface._dims]
    return surface._contours(
        plots.draw_map(surface._conf, ax, plot_dim=plot_dim, **options), levels
    )


def fit_surface(
    conf: pd.DataFrame, variable: pd.Series, dims: list[int], knots: int
) -> SurfaceResult:
    from statsmodels.regression.linear_model import OLS

    knots = _checks.integer("knots", knots, least=_PLANE + 1)
    known = variable.notna().to_numpy()
    points, values = conf.to_numpy()[known][:, dims], variable.to_numpy()[known]
    if len(values) <= knots or np.linalg.matrix_rank(standardized(points)[0], rtol=1e-8) < 2:
        raise InputError(
            f"A surface with knots={knots} needs more than {knots} objects that are not on a line, "
            f"and {listing([variable.name])} is known for {len(values)}. Lower knots."
        )
    basis = _Basis.of(points, knots)
    design, (y, size) = basis.at(points), standardized(values)
    penalty, edf = _smoothing(design, y)
    # A ridge is least squares with a further row for each penalised term.
    ridge = np.sqrt(penalty) * np.eye(design.shape[1])[_PLANE:]
    fit = OLS(np.append(y, np.zeros(len(ridge))), np.vstack([design, ridge]), hasconst=False).fit()
    coefficients = fit.params * size
    coefficients[0] += values.mean()
    r2 = 1 - float(np.square(fit.resid[: len(y)]).sum())
    return SurfaceResult(r2, edf, conf, dims, variable, basis, coefficients)


def _smoothing(design: FloatArray, y: FloatArray) -> tuple[float, float]:
    """The penalty of greatest restricted likelihood (REML), and its degrees of freedom."""
    from scipy.optimize import minimize_scalar

    plane = np.linalg.qr(design[:, :_PLANE])[0]
    bends, rest = (part - plane @ (plane.T @ part) for part in (design[:, _PLANE:], y))
    axes, lengths, _ = np.linalg.svd(bends, full_matrices=False)
    along, squares = axes.T @ rest, lengths**2
    beyond = float(np.square(rest - axes @ along).sum()) + 1e-20  # the rounding of an exact plane
    top = squares.max(initial=1e-300)

    def criterion(log_penalty: float) -> float:
        spread = 1 + squares / top * np.exp(-log_penalty)
        misfit = beyond + (along**2 / spread).sum()
        return float((len(y) - _PLANE) * np.log(misfit) + np.log(spread).sum())

    start = min(_LOG_PENALTIES, key=criterion)  # it can have several minima
    best = minimize_scalar(criterion, bounds=(start - 0.5, start + 0.5), options={"xatol": 1e-9}).x
    penalty = float(top * np.exp(best))
    return penalty, 2 + float((squares / (squares + penalty)).sum())
