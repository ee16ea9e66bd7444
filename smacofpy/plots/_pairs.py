"""Plots with a dot for each pair: the Shepard diagram and the residual plot."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from smacofpy import _checks
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import InputError
from smacofpy.plots import _style, _tables

_MAX_PAIRS = 20_000
_MOST_CURVES = 100
_CURVES: dict[str, dict[str, Any]] = {
    "line": {},
    "steps": {"drawstyle": "steps-post"},
    "dots": {"linestyle": "", "marker": "_", "markersize": 5},
}


def draw_shepard(
    delta: ArrayLike,
    dhat: ArrayLike,
    confdist: ArrayLike,
    ax: Axes | None = None,
    *,
    groups: ArrayLike | None = None,
    curve: str = "line",
    max_pairs: int = _MAX_PAIRS,
    xlabel: str = "Dissimilarity",
    title: str | None = None,
) -> Axes:
    """Draw distances as dots, and disparities as a curve, against the data.

    Parameters
    ----------
    delta, dhat, confdist : array_like
        Data, disparity and distance of each pair, all in one order. Pairs with NaN are left out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.
    groups : array_like, optional
        The row or source of each pair. Each gets its own curve, up to a sample of 100.
    curve : {"line", "steps", "dots"}, default "line"
        How the disparities are joined.
    max_pairs : int, default 20000
        Of more pairs than this, the worst fitted and a fixed random sample are drawn.
    xlabel, title : str, optional
        The captions.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from smacofpy import plots
    >>> ax = plots.draw_shepard([1, 2, 3], [1.1, 1.1, 2.0], [1.2, 1.0, 2.0], curve="steps")
    """
    x, fitted, distances = _tables.columns(delta=delta, dhat=dhat, confdist=confdist)
    joining = _CURVES[_checks.choice("curve", curve, _CURVES)]
    misfit = np.abs(fitted - distances)
    misfit[np.isnan(x)] = np.nan
    remarks = []
    grouping = None
    if groups is not None:
        flat: Any = groups if np.ndim(groups) == 1 else np.ravel(groups)
        grouping = pd.Series(flat)
        if len(grouping) != len(x):
            raise InputError(f"groups has {len(grouping):,} entries for {len(x):,} pairs.")
        codes, levels = pd.factorize(grouping)
        if len(levels) > _MOST_CURVES:
            chosen = np.random.default_rng(0).choice(len(levels), _MOST_CURVES, replace=False)
            misfit[~np.isin(codes, chosen)] = np.nan
            remarks.append(f"{_MOST_CURVES} of {len(levels):,} groups shown, chosen at random")
    shown, remark = _thinned(misfit, max_pairs)
    x, fitted, distances = x[shown], fitted[shown], distances[shown]
    parts = [(None, np.arange(len(x)))]
    sets = parts if grouping is None else _tables.members(grouping.iloc[shown])

    ax = _style.axes(ax)
    dots = _style.dots(len(x), 18.0)
    rising = _rises(x, fitted)
    colored = grouping is not None and len(sets) <= _style.MOST_IN_LEGEND
    entries: list[tuple[Artist, str]] = []
    if not colored:
        ax.scatter(x, distances, color=_style.GREY, gid="distances", **dots)
        entries.append((Line2D([], [], color=_style.GREY, marker=".", linestyle=""), "Distances"))
        entries.append((Line2D([], [], color=_style.BLUE, **joining), "Disparities"))
    for k, (name, rows) in enumerate(sets):
        color, marker = _style.look(k if colored else 0)
        if colored:
            ax.scatter(
                x[rows], distances[rows], color=color, marker=marker, gid="distances", **dots
            )
            entries.append((Line2D([], [], color=color, marker=marker), name or "(no group)"))
        rows = rows[np.lexsort((fitted[rows] if rising else -fitted[rows], x[rows]))]
        # A curve over a single value of the data would have no length.
        style = joining if np.ptp(x[rows]) > 0 else _CURVES["dots"]
        (line,) = ax.plot(x[rows], fitted[rows], color=color, gid="disparities", **style)
        if len(sets) > 1:
            line.set(linewidth=1.0, alpha=1.0 if colored else 0.4)
    ax.update_datalim([(x[0], 0)])
    ax.autoscale_view()
    # A flat curve, the mark of a degenerate fit, runs along the top.
    flat_curve = np.ptp(fitted) < 0.1 * np.abs(fitted).max()
    corner = "lower left" if flat_curve else "upper left" if rising else "upper right"
    _style.legend(ax, entries, corner=corner, beside=colored)
    _style.caption(ax, title, xlabel, "Distance in the map")
    for text in filter(None, [*remarks, remark]):
        _style.note(ax, text)
    return ax


def mark_outliers(ax: Axes, x: FloatArray, distances: FloatArray) -> None:
    """Ring some pairs of a Shepard diagram."""
    some, color = slice(None, None, 1 + len(x) // _MAX_PAIRS), _style.COLORS[1]
    ax.scatter(x[some], distances[some], 30, "none", edgecolors=color, label="Outliers")
    if len(x):
        _style.note(ax, f"Ringed: {len(x):,} pair{'s' * (len(x) > 1)} that the loss discounts")


def draw_residuals(
    dhat: ArrayLike,
    confdist: ArrayLike,
    ax: Axes | None = None,
    *,
    max_pairs: int = _MAX_PAIRS,
    title: str | None = None,
) -> Axes:
    """Draw distances against disparities, with the diagonal on which a perfect fit lies.

    Parameters
    ----------
    dhat, confdist : array_like
        Disparity and distance of each pair, in one order. Pairs with NaN are left out.
    ax, max_pairs, title : optional
        As in `draw_shepard`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from smacofpy import plots
    >>> ax = plots.draw_residuals([1.1, 1.1, 2.0], [1.2, 1.0, 2.0])
    """
    fitted, distances = _tables.columns(dhat=dhat, confdist=confdist)
    shown, remark = _thinned(np.abs(fitted - distances), max_pairs)
    both = np.array([fitted[shown], distances[shown]])
    ax = _style.axes(ax, (5.4, 5.4))
    ax.scatter(*both, color=_style.BLUE, gid="distances", **_style.dots(len(shown), 18.0))
    ends = [min(both.min(), 0), both.max()]
    ax.plot(ends, ends, color=_style.ink(), linewidth=0.8, gid="diagonal")
    ax.set_box_aspect(1)
    _style.caption(ax, title, "Disparity", "Distance in the map")
    if remark:
        _style.note(ax, remark)
    return ax


def _thinned(misfit: FloatArray, max_pairs: int) -> tuple[IndexArray, str]:
    """The pairs to draw, and what to say of them. A plain sample would hide the outliers."""
    most = _checks.integer("max_pairs", max_pairs)
    observed = np.flatnonzero(~np.isnan(misfit))
    m = len(observed)
    if m == 0:
        raise InputError("There is no pair to draw: every one has a missing value.")
    if m <= most:
        return observed, ""
    n_worst = -(-most // 200)
    worst = np.argpartition(misfit[observed], -n_worst)[-n_worst:]
    sample = np.random.default_rng(0).choice(m, most, replace=False)
    others = sample[~np.isin(sample, worst)][: most - n_worst]
    remark = f"{most:,} of {m:,} pairs shown: the {n_worst:,} worst and a random sample"
    return observed[np.sort(np.concatenate([worst, others]))], remark


def _rises(x: FloatArray, y: FloatArray) -> bool:
    """False for similarities, whose disparities fall."""
    low, high = x == x.min(), x == x.max()
    return bool(y[high].mean() >= y[low].mean())
