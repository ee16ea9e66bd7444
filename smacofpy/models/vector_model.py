"""The vector model of unfolding."""

import math
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, OptionError
from smacofpy.kernels._maps import axis_signs
from smacofpy.proximities.labels import is_default, named
from smacofpy.proximities.preferences import as_rectangle
from smacofpy.proximities.tables import Cells, as_configuration
from smacofpy.results.vector_model import VmuResult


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
