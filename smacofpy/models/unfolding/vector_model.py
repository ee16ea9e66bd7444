"""The vector model of unfolding."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, OptionError
from smacofpy.kernels._maps import axis_signs
from smacofpy.proximities.labels import is_default, named
from smacofpy.proximities.preferences import as_rectangle
from smacofpy.proximities.tables import Cells, as_configuration
from smacofpy.results.base import Result, dimension_names, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class VmuResult(Result):
    """A vector for each row and a point for each column. Read-only.

    Kind of `plot`: ``"biplot"``.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.vmu([[1, 2, 3], [3, 2, 1], [2, 1, 3]]).conf_col.shape
    (3, 2)
    """

    _table: pd.DataFrame
    _vectors: FloatArray
    _points: FloatArray
    _vaf: float
    _options: Mapping[str, Any]
    _external: bool

    _title = "Vector model of unfolding"

    @property
    def vaf(self) -> float:
        """The share of variance accounted for; with `col_coord`, a squared correlation."""
        return self._vaf

    @property
    def ndim(self) -> int:
        """The number of dimensions."""
        return int(self._points.shape[1])

    @lazy
    def conf_row(self) -> pd.DataFrame:
        """The vectors of the rows."""
        return pd.DataFrame(self._vectors, self._table.index, dimension_names(self.ndim))

    @lazy
    def conf_col(self) -> pd.DataFrame:
        """The points of the columns."""
        return pd.DataFrame(self._points, self._table.columns, dimension_names(self.ndim))

    @lazy
    def delta(self) -> pd.DataFrame:
        """The data, as they were given."""
        return self._table

    @lazy
    def options(self) -> dict[str, Any]:
        """The arguments of the fit after the data, defaults included."""
        return {**self._options, "col_coord": self.conf_col if self._external else None}

    def _facts(self) -> dict[str, object]:
        return {
            "Rows": f"{len(self._vectors):,}",
            "Columns": f"{len(self._points):,}",
            "Dimensions": self.ndim,
            "Variance accounted for": f"{self.vaf:.2%}",
        }

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"Vectors of the rows": self.conf_row, "Points of the columns": self.conf_col}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"biplot": _biplot}


def _biplot(
    fit: VmuResult, ax: Axes | None, *, rows: dict[str, Any] | None = None, **options: Any
) -> Axes:
    from smacofpy import plots

    options = {"title": f"Vector model ({fit.vaf:.1%} of the variance)", **options}
    ax = plots.draw_map(fit.conf_col, ax, **options)
    stretch = np.abs(fit._points).max() / np.abs(fit._vectors).max()  # only directions compare
    shared = {name: options[name] for name in ("plot_dim",) if name in options}
    return plots.draw_arrows(fit.conf_row * stretch, ax, **{**shared, **(rows or {})})


def vmu(
    delta: Any, ndim: int = 2, *, center: bool = True, scale: bool = False, col_coord: Any = None
) -> VmuResult:
    """Show each row as a direction, along which the columns' points fall in the row's order.

    The table is approximated by the inner products of row vectors and column points, through its
    singular value decomposition. A vector points towards high values: for ranks, in which 1 is
    best, that is away from what the row prefers.

    Parameters
    ----------
    delta : DataFrame or array_like
        A complete table of rows by columns, such as judges by items.
    ndim : int, default 2
        The number of dimensions.
    center : bool, default True
        Subtract each row's mean.
    scale : bool, default False
        Divide each row by √(its sum of squares / (columns − 1)), after any centring.
    col_coord : DataFrame or array_like, optional
        Fixed points of the columns, aligned by label. The vectors then come from a regression.

    Returns
    -------
    VmuResult

    Examples
    --------
    >>> import smacofpy
    >>> flowers = smacofpy.datasets.load("iris").drop(columns="species")
    >>> fit = smacofpy.vmu(flowers)
    >>> fit.conf_row.shape, fit.conf_col.shape, fit.vaf > 0.99
    ((150, 2), (4, 2), True)
    """
    center, scale = _checks.flag("center", center), _checks.flag("scale", scale)
    ndim = _checks.integer("ndim", ndim)
    table = as_rectangle(delta, allow_negative=True)
    n, m = table.shape
    if m < 2:
        raise InputError("delta has one column, so its rows order nothing. Give at least two.")
    values, unit = _standardised(table, center, scale)
    root = math.sqrt(m - 1)
    if col_coord is None:
        if ndim > min(n, m):
            raise OptionError(
                f"ndim={ndim} is too many for a table of {n:,} x {m:,} cells. Lower ndim."
            )
        _, lengths, axes = np.linalg.svd(values, full_matrices=False)
        axes = axes[:ndim].T * axis_signs(axes[:ndim].T)
        points, vectors = root * axes, values @ axes / root
        vaf = (lengths[:ndim] ** 2).sum() / (lengths**2).sum()
    else:
        labelled = not is_default(table.columns)
        points = as_configuration(
            col_coord, table.columns, labelled=labelled, ndim=ndim, name="col_coord"
        )
        slopes = np.linalg.lstsq(points, values.T, rcond=1e-8)[0].T
        vectors, fitted = slopes / root, slopes @ points.T
        if np.ptp(fitted) <= 1e-14:
            raise InputError("col_coord explains nothing of the data. Give points that spread.")
        vaf = np.corrcoef(fitted.ravel(), values.ravel())[0, 1] ** 2
    options = {"ndim": ndim, "center": center, "scale": scale}
    return VmuResult(table, vectors * unit, points, float(vaf), options, col_coord is not None)


def _standardised(table: pd.DataFrame, center: bool, scale: bool) -> tuple[FloatArray, float]:
    """The rows as they are to be fitted, over a unit that keeps their squares in range."""
    values = table.to_numpy()
    Cells(values, table.index, table.columns, "delta").refuse(
        np.isnan(values), "missing", "Fill them in, drop those rows, or use unfolding."
    )
    blank = np.ptp(values, axis=1) == 0 if center else ~values.any(1)
    if np.ptp(values) == 0 or blank.all() or (scale and blank.any()):
        rows = np.flatnonzero(blank) if blank.any() else range(len(values))
        raise InputError(
            f"These rows are constant, so they have no direction: {named(table.index, rows)}. "
            "Drop them."
        )
    unit = float(np.abs(values).max())
    values = values / unit
    if center:
        values -= values.mean(1, keepdims=True)
    if scale:
        return values / np.sqrt((values**2).sum(1, keepdims=True) / (values.shape[1] - 1)), 1.0
    return values, unit
