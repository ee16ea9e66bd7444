"""Fits a circle to points in a plane."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.tables import align_table
from smacofpy.results.base import Result, lazy
from smacofpy.tools.maps import map_of
from smacofpy.tools.procrustes import standardized

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class CircleResult(Result):
    """What `fit_circle` returns. `plot` draws points and circle, with the options of a map.

    Attributes
    ----------
    cx, cy : float
        The centre.
    radius : float

    Examples
    --------
    >>> import smacofpy
    >>> colours = smacofpy.mds(smacofpy.datasets.load("ekman"), type="ordinal")
    >>> ax = smacofpy.fit_circle(colours).plot()
    """

    _title = "Fitted circle"

    cx: float
    cy: float
    radius: float
    _conf: pd.DataFrame

    @lazy
    def conf(self) -> pd.DataFrame:
        """The points that the circle was fitted to."""
        return self._conf

    @lazy
    def residuals(self) -> pd.Series:
        """How far each point lies outside the circle."""
        lengths = np.hypot(*(self._conf.to_numpy() - [self.cx, self.cy]).T)
        return pd.Series(lengths - self.radius, self._conf.index, name="residual")

    def _facts(self) -> Mapping[str, object]:
        n = len(self._conf)
        return {
            "Points": f"{n:,}",
            "Centre": f"{self.cx:.6g}, {self.cy:.6g}",
            "Radius": self.radius,
            "RMS residual": float(np.hypot.reduce(self.residuals.to_numpy()) / np.sqrt(n)),
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Distance outside the circle": self.residuals}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _confplot}


def _confplot(circle: CircleResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    ax = plots.draw_circle((circle.cx, circle.cy), circle.radius, ax)
    options = {"title": f"Fitted circle (radius = {circle.radius:.3g})"} | options
    return plots.draw_map(circle._conf, ax, plot_dim=(1, 2), **options)


# The inverse of the matrix of b² + c² − 4ad, as a quadratic form in (a, b, c, d).
_INVERSE_NORM = np.array([[0, 0, 0, -0.5], [0, 1, 0, 0], [0, 0, 1, 0], [-0.5, 0, 0, 0]])


def fit_circle(x: Any, y: Any = None) -> CircleResult:
    """Fit a circle to points by Pratt's method.

    Minimises Σ (r_i² − r²)² / r², where r_i is a point's distance from the centre and r the radius.
    For points near a circle, that is nearly least squares on their distances from it.

    Parameters
    ----------
    x, y : Series or array_like
        The two coordinates; Series are matched by label. Without `y`, `x` is a fit or a table in
        two dimensions.

    Returns
    -------
    CircleResult

    Examples
    --------
    >>> import smacofpy
    >>> circle = smacofpy.fit_circle([1, 7, 1], [2, 2, 10])
    >>> round(circle.cx, 6), round(circle.cy, 6), round(circle.radius, 6)
    (4.0, 6.0, 5.0)
    """
    conf = map_of(x, "x")
    if y is not None:
        second = align_table(y, conf.index, name="y", other="x", allow_missing=False)
        conf = map_of(pd.DataFrame(np.hstack([conf, second]), conf.index), "x")
    if conf.shape[1] != 2:
        raise InputError(
            f"A circle needs two coordinates, and there are {conf.shape[1]}. Give a vector each "
            "as x and y, or a map in two dimensions as x."
        )
    points, size = standardized(conf.to_numpy())
    if np.linalg.matrix_rank(points, rtol=1e-10) < 2:
        raise InputError("The points lie on one line. A circle needs three that do not.")
    scale = np.sqrt(len(points))
    a, b, c, d = _pratt(points * scale)
    if abs(a) < 1e-10 * np.hypot(b, c):
        raise InputError("A straight line fits these points better than any circle does.")
    unit = size / scale / (2 * a)
    cx, cy = conf.to_numpy().mean(axis=0) - unit * np.array([b, c])
    radius = abs(unit) * np.sqrt(b * b + c * c - 4 * a * d)
    return CircleResult(float(cx), float(cy), float(radius), conf)


def _pratt(points: FloatArray) -> FloatArray:
    """The curve a (x² + y²) + b x + c y + d = 0 of least squares, for b² + c² − 4ad fixed."""
    design = np.column_stack([np.square(points).sum(axis=1), points, np.ones(len(points))])
    _, sizes, axes = np.linalg.svd(np.vstack([design, np.zeros(4)]), full_matrices=False)
    if sizes[-1] < 1e-12 * sizes[0]:  # all points are on the circle
        return axes[-1]
    root = axes.T * sizes
    # One eigenvalue is negative, and belongs to no real circle; the next is the least misfit.
    chosen = np.linalg.eigh(root.T @ _INVERSE_NORM @ root)[1][:, 1]
    return axes.T @ (chosen / sizes)
