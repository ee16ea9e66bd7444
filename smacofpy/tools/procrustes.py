"""Fits one map to another by rotation, reflection, dilation and translation."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import listing
from smacofpy._typing import FloatArray, IndexArray, Seed
from smacofpy.errors import InputError, OptionError
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import alignment, find, is_default
from smacofpy.proximities.mixed import as_frame
from smacofpy.results.base import Result, lazy
from smacofpy.tools.maps import map_of
from smacofpy.tools.permutations import as_strata, reaching, rows_for, shuffles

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
    each object). After a test there is "permutations" too.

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
    t0, ss : float
        The Procrustes correlation, and ``1 - t0**2``, which is often called m². Both are the
        same with `x` and `y` swapped, and have the names of vegan's ``protest``.
    t : ndarray
        The Procrustes correlation after each shuffle.
    pval : float
        The share of shuffles that reach `t0`, with the data as one; NaN without a test.
    unmatched : Index
        The objects that were left out, because only one map has them.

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
    _shuffled: FloatArray = field(default_factory=lambda: np.empty(0))
    _unmatched: tuple[Any, ...] = ()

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

    @lazy
    def ss(self) -> float:
        shape = standardized(self._x.to_numpy())[0]
        moved = standardized(self._y.to_numpy())[0] @ self._rotation
        return float(np.square(shape - self.t0 * moved).sum())  # no cancellation near t0 = 1

    @lazy
    def t0(self) -> float:
        x, y = (standardized(table.to_numpy())[0] for table in (self._x, self._y))
        return min(float(np.linalg.norm(x.T @ y, "nuc")), 1.0)

    @lazy
    def t(self) -> FloatArray:
        return self._shuffled

    @lazy
    def pval(self) -> float:
        nrep = len(self._shuffled)
        return float(reaching(self._shuffled, self.t0) + 1) / (nrep + 1) if nrep else math.nan

    @lazy
    def unmatched(self) -> pd.Index:
        return pd.Index(self._unmatched, tupleize_cols=False)

    def _facts(self) -> Mapping[str, object]:
        facts: dict[str, object] = {
            "Objects": len(self._x),
            "Dimensions": self._x.shape[1],
            "Congruence": self.congcoef,
            "Alienation": self.aliencoef,
            "Correlation": self.r,
            "Dilation": self.dilation,
        }
        if self._unmatched:
            facts["Only in one map"] = listing(self._unmatched)
        if nrep := len(self._shuffled):
            facts["Procrustes correlation"] = self.t0
            facts["p-value"] = f"{self.pval:.4g}, from {nrep:,} shuffles"
        return facts

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {
            "Rotation": self.rotation,
            "Translation": self.translation,
            "Distance from the target": self.pairdist,
        }

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        plots: dict[str, Callable[..., Axes]] = {"jointplot": _jointplot, "transplot": _transplot}
        return plots | {"permutations": _permutation_plot} if len(self._shuffled) else plots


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


def _permutation_plot(result: ProcrustesResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    title = f"Shuffled maps (p = {result.pval:.3g})"
    options = {"title": title, "xlabel": "Procrustes correlation"} | options
    return plots.draw_histogram(result.t, ax, observed=result.t0, **options)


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


def procrustes(
    x: Any, y: Any, *, shared: bool = False, nrep: int = 0, strata: Any = None, rng: Seed = None
) -> ProcrustesResult:
    """Move the map `y` as close as possible to the target `x`, without changing its shape.

    Minimizes the sum of squares of ``x - (dilation * y @ rotation + translation)``, where
    `rotation` is orthogonal and so may reflect.

    Parameters
    ----------
    x, y : DataFrame, array_like or result of a fit
        The target and the map to move: one row per object, and equally many columns. Rows are
        matched by label if both have labels. A result stands for its `conf`.
    shared : bool, default False
        Compare the objects that both maps have, and leave out the others.
    nrep : int, default 0
        Test by so many shuffles of the objects whether the maps are unrelated, as vegan's
        ``protest`` does. This means nothing for two maps of the same data.
    strata : Series or array_like, optional
        Shuffle only within these groups. An array follows the rows of `x`.
    rng : int or numpy.random.Generator, optional
        The seed of the shuffles.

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
    nrep, unmatched = _checks.integer("nrep", nrep, least=0), []
    if strata is not None and not nrep:
        raise OptionError("strata belong to the test. Ask for it too, as with nrep=999.")
    if _checks.flag("shared", shared):
        in_x, in_y = _shared(target, testee)
        unmatched = [*target.index.delete(in_x).tolist(), *testee.index.delete(in_y).tolist()]
        if strata is not None and not isinstance(familiar(strata), pd.Series | pd.DataFrame):
            strata = rows_for(as_frame(strata, "strata"), target.index, "strata")
        target = _points(target.iloc[in_x], "x that y shares", None)
        testee = _points(testee.iloc[in_y], "y that x shares", None).set_axis(target.index)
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
    shuffled = [np.empty(0)]
    if nrep:
        seed = int(_checks.generator(rng).integers(2**63))
        for orders in shuffles(as_strata(strata, labels), nrep, seed):
            shuffled.append(np.linalg.norm(fixed_shape.T @ moved_shape[orders.T], "nuc", (1, 2)))
    return ProcrustesResult(
        dilation=dilation,
        _x=target,
        _y=testee,
        _yhat=size * moved_shape @ rotation + fixed.mean(axis=0),
        _rotation=rotation,
        _translation=fixed.mean(axis=0) - dilation * moved.mean(axis=0) @ rotation,
        _shuffled=np.concatenate(shuffled),
        _unmatched=tuple(unmatched),
    )


def _shared(x: pd.DataFrame, y: pd.DataFrame) -> tuple[IndexArray, IndexArray]:
    """Where the objects that both have stand in each."""
    found = find(y.index, x.index)
    in_x = np.flatnonzero(found >= 0)
    for name, own, other in (("x", x, y), ("y", y, x)):
        # Numbers that pandas made up are labels only if the other map was picked from them.
        if is_default(own.index) and len(in_x) < len(other):
            raise InputError(
                f"shared=True matches by label, and {name} has none. Give it an index."
            )
    if len(in_x) <= x.shape[1]:
        raise InputError(
            f"x and y share {len(in_x):,} of their labels, and it takes {x.shape[1] + 1} to match "
            f"maps of {x.shape[1]} dimensions. x has {listing(x.index.tolist(), 3)}, and y has "
            f"{listing(y.index.tolist(), 3)}."
        )
    return in_x, found[in_x]


def _points(table: Any, name: str, beside: Any) -> pd.DataFrame:
    points = map_of(table, name, beside)
    if not np.ptp(points.to_numpy(), axis=0).any():
        raise InputError(
            f"All points of {name} coincide, so it has no shape to compare. "
            "At least two points must differ."
        )
    return points
