"""Charts of one column of numbers: stress per point, histogram, ECDF, history."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from numpy.typing import ArrayLike

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, OptionError
from smacofpy.plots import _style, _tables
from smacofpy.proximities.containers import familiar

_MOST_BINS = 10_000
_ROW_HEIGHT = 11  # points that a label needs


def draw_stress_per_point(
    spp: pd.Series | ArrayLike,
    ax: Axes | None = None,
    *,
    top: int | None = None,
    title: str | None = None,
) -> Axes:
    """Draw each object's share of the stress as a bar, the worst on top.

    Parameters
    ----------
    spp : Series or array_like
        Percentages, by object.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.
    top : int, optional
        How many of the worst to draw; by default 30, or as many as a given `ax` has room for.
    title : str, optional
        The plot's title.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import pandas as pd
    >>> from smacofpy import plots
    >>> ax = plots.draw_stress_per_point(pd.Series({"tea": 20, "milk": 70, "juice": 10}))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['milk', 'tea', 'juice']
    """
    spp = familiar(spp)
    (values,) = _tables.columns(spp=spp)
    shares = pd.Series(values, spp.index if isinstance(spp, pd.Series) else None).dropna()
    if shares.empty:
        raise InputError("spp has no value to draw.")
    if top is None and isinstance(ax, Axes):
        top = max(1, int(ax.bbox.height * 72 / ax.figure.dpi / _ROW_HEIGHT))
    most = 30 if top is None else _checks.integer("top", top)
    worst = shares.sort_values(ascending=False, kind="stable").iloc[:most]
    rows = np.arange(len(worst))
    ax = _style.axes(ax, (6.4, float(np.clip(1.4 + 0.2 * len(worst), 3, 100))))
    ax.barh(rows, worst.to_numpy(), height=0.7, color=_style.BLUE)
    ax.set_yticks(rows, [_style.shortened(x, lines=1) for x in worst.index], fontsize="small")
    for label in ax.get_yticklabels():
        _style.verbatim(label)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(worst) - 0.4, -0.6)
    mean = ax.axvline(shares.mean(), color=_style.RED, linestyle="--", linewidth=1)
    xlabel = "Share of stress (%)"
    if len(worst) < len(shares):
        xlabel += f": the worst {len(worst):,} of {len(shares):,}"
    _style.legend(ax, [(mean, "Mean")], corner="lower right")
    _style.caption(ax, title, xlabel, None)
    return ax


def draw_histogram(
    values: ArrayLike,
    ax: Axes | None = None,
    *,
    weights: ArrayLike | None = None,
    bins: int | ArrayLike | None = None,
    observed: float | None = None,
    xlabel: str | None = None,
    title: str | None = None,
) -> Axes:
    """Draw a histogram, in which each value counts as much as its weight.

    Parameters
    ----------
    values : array_like
        The numbers. NaN is left out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.
    weights : array_like, optional
        One for each value, in the same order.
    bins : int or array_like, optional
        The number of bins, or their edges. By default the edges are round numbers.
    observed : float, optional
        A value to mark with a line, such as the stress that a permutation test judges.
    xlabel, title : str, optional
        The captions.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from smacofpy import plots
    >>> ax = plots.draw_histogram([1, 1, 2], weights=[1, 2, 5])
    >>> [float(bar.get_height()) for bar in ax.patches]
    [3.0, 5.0]
    """
    mass = None
    if weights is None:
        (data,) = _tables.columns(values=values)
        data = data[~np.isnan(data)]
    else:
        data, mass = _tables.columns(values=values, weights=weights)
        if (mass < 0).any():
            raise InputError("weights must not be negative.")
        counted = ~np.isnan(data) & (mass > 0)
        data, mass = data[counted], mass[counted]
    if not len(data):
        raise InputError("values has no number with a positive weight to draw.")
    mark = None if observed is None else _checks.number("observed", observed, -np.inf)
    edges = _edges(data, bins)
    counts, _ = np.histogram(data, edges, weights=mass)
    ax = _style.axes(ax)
    bars: dict[str, Any] = {"edgecolor": ax.get_facecolor(), "linewidth": 0.5 * (len(counts) < 100)}
    ax.bar(edges[:-1], counts, np.diff(edges), align="edge", color=_style.BLUE, **bars)
    weighted = mass is not None and bool((mass != 1).any())
    if not weighted:
        ax.yaxis.set_major_locator(_whole_numbers())
    if mark is not None:
        line = ax.axvline(mark, color=_style.RED, linewidth=1.6, gid="observed")
        ax.set_ymargin(0.15)
        _style.legend(ax, [(line, f"Observed: {mark:.4g}")], corner="upper center")
    _style.caption(ax, title, xlabel, "Sum of weights" if weighted else "Frequency")
    return ax


def draw_ecdf(
    values: ArrayLike,
    ax: Axes | None = None,
    *,
    observed: float | None = None,
    alpha: float | None = 0.05,
    xlabel: str | None = None,
    title: str | None = None,
) -> Axes:
    """Draw the share of the values that lie at or below each number.

    Parameters
    ----------
    values : array_like
        The numbers. NaN is left out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.
    observed : float, optional
        A value to mark with a line.
    alpha : float or None, default 0.05
        A share to mark with a dashed line, such as the level of a test.
    xlabel, title : str, optional
        The captions.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from smacofpy import plots
    >>> ax = plots.draw_ecdf([3, 1, 2, 4], observed=0.5)
    >>> ax.lines[0].get_ydata().tolist()
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """
    (data,) = _tables.columns(values=values)
    data = np.sort(data[~np.isnan(data)])
    if not len(data):
        raise InputError("values has no number to draw.")
    mark = None if observed is None else _checks.number("observed", observed, -np.inf)
    level = None if alpha is None else _checks.number("alpha", alpha, 0, 1)
    ax = _style.axes(ax)
    shares = np.arange(len(data) + 1) / len(data)
    ax.step(np.r_[data[0], data], shares, where="post", color=_style.BLUE)
    entries = []
    if mark is not None:
        line = ax.axvline(mark, color=_style.RED, linewidth=1.6, gid="observed")
        entries.append((line, f"Observed: {mark:.4g}"))
    if level is not None:
        line = ax.axhline(level, color=_style.GREY, linestyle="--", linewidth=1, gid="alpha")
        entries.append((line, f"α = {level:g}"))
    if entries:
        _style.legend(ax, entries, corner="best")
    _style.caption(ax, title, xlabel, "Cumulative share")
    return ax


def draw_history(
    history: pd.Series | pd.DataFrame | ArrayLike,
    ax: Axes | None = None,
    *,
    log: bool = False,
    xlabel: str = "Iteration",
    ylabel: str = "Stress-1",
    title: str | None = None,
) -> Axes:
    """Draw stress against a count, such as the iteration or the number of dimensions.

    Parameters
    ----------
    history : Series, DataFrame or array_like
        The values by count: the index, or 0, 1, ... Each column is a line named in a legend.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.
    log : bool, default False
        Use a logarithmic scale for the values, if any is positive.
    xlabel, ylabel, title : str, optional
        The captions.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from smacofpy import plots
    >>> ax = plots.draw_history([0.31, 0.22, 0.2, 0.199])
    """
    history = familiar(history)
    values = _tables.numbers(history, "history")
    if values.ndim not in (1, 2) or not np.isfinite(values).any():
        raise InputError("history must be one or more columns with some finite value.")
    table = pd.DataFrame(history if isinstance(history, pd.Series | pd.DataFrame) else values)
    counts = _tables.numbers(table.index, "The index of history")
    logarithmic = _checks.flag("log", log) and (values > 0).any()
    ax = _style.axes(ax)
    entries = []
    for k, (name, column) in enumerate(zip(table, values.reshape(len(table), -1).T, strict=True)):
        color, marker = _style.look(k)
        dots = marker if len(table) <= 60 else ""
        (line,) = ax.plot(counts, column, color=color, marker=dots, markersize=4)
        entries.append((line, str(name)))
    if logarithmic:
        ax.set_yscale("log")
    elif ax.get_yscale() == "linear":
        ax.yaxis.set_major_formatter(ScalarFormatter(useOffset=False))
        # A change in the last digits would look like a steep fall.
        low, high = ax.get_ylim()
        if high - low < (least := 1e-4 * abs(high)):
            ax.set_ylim(low - least, high + least)
    ax.xaxis.set_major_locator(_whole_numbers())
    if len(entries) > 1:
        _style.legend(ax, entries, corner="upper right")
    _style.caption(ax, title, xlabel, ylabel)
    return ax


def _whole_numbers() -> MaxNLocator:
    return MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])


def _edges(data: FloatArray, bins: Any) -> FloatArray:
    if np.iterable(bins) and not isinstance(bins, str):
        edges = _tables.numbers(bins, "bins").ravel()
        if len(edges) < 2 or not np.isfinite(edges).all() or (np.diff(edges) <= 0).any():
            raise OptionError("bins must be a count, or two or more finite, increasing edges.")
        return edges
    if bins is not None and _checks.integer("bins", bins) > _MOST_BINS:
        raise OptionError(f"bins must be at most {_MOST_BINS:,}, not {bins:,}.")
    low, high = data.min(), data.max()
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        return low + np.array([-0.05, 0.05]) * (abs(low) or 10.0)
    if bins is not None:
        return np.linspace(low, high, bins + 1)
    count = min(np.ceil(2 * len(data) ** (1 / 3)), 60)  # the Rice rule
    unit = 10.0 ** np.floor(np.log10((high - low) / count))
    width = unit * min((1, 2, 5, 10), key=lambda k: abs(np.log(k * unit * count / (high - low))))
    # Ratings get a bar each; bins of any other width would be unevenly filled.
    if (high - low <= 20 or width <= 1) and (data == np.round(data)).all():
        return np.arange(low - 0.5, high + 1)
    edges = width * np.arange(np.floor(low / width), np.ceil(high / width) + 1)
    # A value such as 0.3 belongs above its edge, although 3 * 0.1 is a little larger.
    edges[:-1] -= 1e-9 * width
    edges[0], edges[-1] = min(edges[0], low), max(edges[-1], high)
    return edges
