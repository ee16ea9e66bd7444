"""Fits one map to another by rotation, reflection, dilation and translation."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.labels import alignment, is_default
from smacofpy.results.base import Result, lazy
from smacofpy.tools.maps import map_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_CELLS_AT_ONCE = 2**18


def standardized(points: FloatArray) -> tuple[FloatArray, float]:
    """The points centred and with unit sum of squares, and the size that was divided out."""
    centred = points - points.mean(axis=0)
    reach = float(np.abs(centred).max())  # divided out first, so that no square overflows
    if not reach:
        return centred, 0.0
    norm = float(np.linalg.norm(centred / reach))
    return centred / reach / norm, reach * norm


@dataclass(frozen=True, repr=False, eq=False)
class ProcrustesResult(Result):
    """What `procrustes` returns: ``yhat = dilation * y @ rotation + translation``.

    The kinds of `plot` are "jointplot" (`x` and `yhat`) and "transplot" (`y` and `yhat`). Both
    take `plot_dim`, `labels`, `title`, `legend` (two names) and `arrows` (join the two places of
    each object).

    Attributes
    ----------
    x, y, yhat : DataFrame
        The target, the testee in the target's row order, and the testee after moving.
    rotation : DataFrame
        The orthogonal matrix; its determinant is -1 if it reflects.
    dilation : float
    translation : Series
    confdist_x, confdist_y, confdist_yhat : DataFrame
        The distances within each map.
    congcoef : float
        Congruence: the cosine between the distances of `x` and those of `y`.
    aliencoef : float
        Alienation: ``sqrt(1 - congcoef**2)``.
    r : float
        The correlation between all coordinates of `x` and of `yhat`.
    pairdist : Series
        Each object's distance between `x` and `yhat`, smallest first.

    Examples
    --------
    >>> import smacofpy
    >>> match = smacofpy.procrustes([[0, 0], [2, 0], [0, 4]], [[5, 5], [5, 6], [3, 4]])
    >>> round(match.aliencoef, 3)
    0.077
    >>> ax = match.plot("transplot")
    """

    _title = "Procrustes fit"

    dilation: float
    _x: pd.DataFrame
    _y: pd.DataFrame
    _yhat: FloatArray
    _rotation: FloatArray
    _translation: FloatArray

    @lazy
    def x(self) -> pd.DataFrame:
        return self._x

    @lazy
    def y(self) -> pd.DataFrame:
        return self._y

    @lazy
    def yhat(self) -> pd.DataFrame:
        return pd.DataFrame(self._yhat, self._x.index, self._x.columns)

    @lazy
    def rotation(self) -> pd.DataFrame:
        return pd.DataFrame(self._rotation, self._y.columns, self._x.columns)

    @lazy
    def translation(self) -> pd.Series:
        return pd.Series(self._translation, self._x.columns, name="translation")

    @lazy
    def confdist_x(self) -> pd.DataFrame:
        return _distances(self._x)

    @lazy
    def confdist_y(self) -> pd.DataFrame:
        return _distances(self._y)

    @lazy
    def confdist_yhat(self) -> pd.DataFrame:
        return _distances(self.yhat)

    @lazy
    def _misfit(self) -> float:
        """The squared distance between the two maps' distances, each scaled to unit length."""
        x, y = (standardized(table.to_numpy())[0] for table in (self._x, self._y))
        n, total = len(x), 0.0
        step = max(1, _CELLS_AT_ONCE // n)
        for k in range(0, n, step):
            total += float(np.square(cdist(x[k : k + step], x) - cdist(y[k : k + step], y)).sum())
        return total / (2 * n)  # the n² squared distances of a standardized map sum to 2n

    @lazy
    def congcoef(self) -> float:
        return 1 - self._misfit / 2

    @lazy
    def aliencoef(self) -> float:
        return math.sqrt(self._misfit * (1 - self._misfit / 4))  # no cancellation near congcoef 1

    @lazy
    def r(self) -> float:
        x, yhat = (standardized(points.ravel())[0] for points in (self._x.to_numpy(), self._yhat))
        return float(np.clip(x @ yhat, -1, 1))

    @lazy
    def pairdist(self) -> pd.Series:
        gaps = np.hypot.reduce(self._x.to_numpy() - self._yhat, axis=1, initial=0.0)
        return pd.Series(gaps, self._x.index, name="pairdist").sort_values(kind="stable")

    def _facts(self) -> Mapping[str, object]:
        return {
            "Objects": len(self._x),
            "Dimensions": self._x.shape[1],
            "Congruence": self.congcoef,
            "Alienation": self.aliencoef,
            "Correlation": self.r,
            "Dilation": self.dilation,
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {
            "Rotation": self.rotation,
            "Translation": self.translation,
            "Distance from the target": self.pairdist,
        }

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"jointplot": _jointplot, "transplot": _transplot}


def _distances(table: pd.DataFrame) -> pd.DataFrame:
    require_memory(8 * len(table) ** 2, f"A square table of {len(table):,} objects")
    shape, size = standardized(table.to_numpy())
    distances = cdist(shape, shape)
    distances *= size
    return pd.DataFrame(distances, table.index, table.index, copy=False)


def _jointplot(result: ProcrustesResult, ax: Axes | None, **options: Any) -> Axes:
    options = {"legend": ("Target", "Testee"), "title": "Procrustes configuration"} | options
    return _draw(result.x, result.yhat, ax, heads=False, **options)


def _transplot(result: ProcrustesResult, ax: Axes | None, **options: Any) -> Axes:
    options = {
        "legend": ("Original", "Transformed"),
        "title": "Procrustes transformation",
    } | options
    return _draw(result.y, result.yhat, ax, heads=True, **options)


def _draw(
    first: pd.DataFrame,
    second: pd.DataFrame,
    ax: Axes | None,
    *,
    heads: bool,
    legend: tuple[str, str],
    title: str,
    plot_dim: Any = (1, 2),
    labels: Any = None,
    arrows: bool = True,
) -> Axes:
    from smacofpy import plots

    joined = _checks.flag("arrows", arrows)
    ax = plots.draw_map(first, ax, plot_dim=plot_dim, labels=labels, name=legend[0], title=title)
    # A line leads from the label to the other place, so one label an object is enough.
    again = False if joined else labels
    plots.draw_map(second, ax, plot_dim=plot_dim, labels=again, name=legend[1])
    if joined and heads:
        steps = second - first.to_numpy()
        plots.draw_arrows(steps, ax, origins=first, plot_dim=plot_dim, labels=False, color="0.7")
    elif joined:
        plots.draw_segments(first, second, ax, plot_dim=plot_dim)
    return ax


def procrustes(x: Any, y: Any) -> ProcrustesResult:
    """Move the map `y` as close as possible to the target `x`, without changing its shape.

    Minimizes the sum of squares of ``x - (dilation * y @ rotation + translation)``, where
    `rotation` is orthogonal and so may reflect.

    Parameters
    ----------
    x, y : DataFrame, array_like or result of a fit
        The target and the map to move: one row per object, and equally many columns. Rows are
        matched by label if both have labels. A result stands for its `conf`.

    Returns
    -------
    ProcrustesResult

    Examples
    --------
    >>> import smacofpy
    >>> match = smacofpy.procrustes([[0, 0], [2, 0], [0, 4]], [[5, 5], [5, 6], [3, 5]])
    >>> round(match.dilation, 6), round(match.congcoef, 6)
    (2.0, 1.0)
    """
    target, testee = _points(x, "x", y), _points(y, "y", x)
    order = alignment(testee.index, len(testee), target.index, name="y", other="x")
    if order is not None:
        testee = testee.iloc[order]
    labels = testee.index if order is None and is_default(target.index) else target.index
    target, testee = target.set_axis(labels), testee.set_axis(labels)
    if target.shape[1] != testee.shape[1]:
        raise InputError(
            f"x has {target.shape[1]} dimensions and y has {testee.shape[1]}. Drop columns from "
            "the wider map, or add columns of zeros to the narrower."
        )
    fixed: FloatArray = target.to_numpy()
    moved: FloatArray = testee.to_numpy()
    (fixed_shape, fixed_size), (moved_shape, moved_size) = standardized(fixed), standardized(moved)
    left, overlap, right = np.linalg.svd(moved_shape.T @ fixed_shape)
    rotation = left @ right
    size = float(overlap.sum()) * fixed_size
    dilation = size / moved_size
    return ProcrustesResult(
        dilation=dilation,
        _x=target,
        _y=testee,
        _yhat=size * moved_shape @ rotation + fixed.mean(axis=0),
        _rotation=rotation,
        _translation=fixed.mean(axis=0) - dilation * moved.mean(axis=0) @ rotation,
    )


def _points(table: Any, name: str, beside: Any) -> pd.DataFrame:
    points = map_of(table, name, beside)
    if not np.ptp(points.to_numpy(), axis=0).any():
        raise InputError(
            f"All points of {name} coincide, so it has no shape to compare. "
            "At least two points must differ."
        )
    return points
