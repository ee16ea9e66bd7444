"""A set of points as a map."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from scipy.spatial import ConvexHull, QhullError

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, OptionError
from smacofpy.plots import _style, _tables
from smacofpy.plots._overlays import add_outline, ellipse_outline
from smacofpy.plots._sheet import label_texts, sheet
from smacofpy.plots._tables import PerObject, PlotDim, Table
from smacofpy.proximities.containers import familiar

_MOST_GROUPS = 1000


def draw_map(
    conf: Table,
    ax: Axes | None = None,
    *,
    plot_dim: PlotDim = (1, 2),
    labels: bool | PerObject | None = None,
    groups: PerObject | None = None,
    hulls: bool = False,
    ellipses: bool | float = False,
    sizes: PerObject | None = None,
    bubscale: float = 1.0,
    name: str | None = None,
    color: Any = None,
    marker: str | None = None,
    title: str | None = None,
) -> Axes:
    """Draw points on equal axes, with labels that keep clear of each other.

    A further call on the same Axes adds a set of points in another colour and marker.

    Parameters
    ----------
    conf : DataFrame or array_like
        One row per object, one column per dimension.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.
    plot_dim : int or sequence of int, default (1, 2)
        One, two or three dimensions, counted from 1. A table of one column is drawn on a line.
    labels : bool, Series, dict or sequence, optional
        Whether to label the points, or their texts; a Series or dict may name only some. By
        default up to 300 names or 100 numbers are drawn. The plot says if some found no room.
    groups : Series, dict or sequence, optional
        Each object's group, shown by colour and marker. Sequences are matched by position.
    hulls : bool, default False
        Draw each group's convex hull.
    ellipses : bool or float, default False
        Draw the ellipse that holds this share (0.95 for True) of a normal distribution with
        each group's mean and covariance. Groups of fewer than three points get none.
    sizes : Series, dict or sequence, optional
        Draw bubbles with areas in proportion to these.
    bubscale : float, default 1
        Multiplies the bubbles' diameters.
    name : str, optional
        The set's name in the legend.
    color, marker : optional
        A matplotlib colour and marker for all points. `color` may also be a Series or dict of
        numbers, which are shown on a colour bar; missing ones are grey.
    title : str, optional
        The plot's title.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from smacofpy import plots
    >>> ax = plots.draw_map([[0, 0], [1, 0], [3, 2]], groups=["coast", "coast", "inland"])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['coast', 'inland']
    """
    coordinates, index, dims = _tables.points(conf, plot_dim, "conf")
    n = len(index)
    level = _level(ellipses)
    if (_checks.flag("hulls", hulls) or level) and len(dims) != 2:
        raise OptionError("hulls and ellipses need two dimensions. Give a pair as plot_dim.")
    grouping = None if groups is None else _tables.per_object(groups, index, "groups")
    parts = [(name, np.arange(n))] if grouping is None else _tables.members(grouping)
    if grouping is not None and len(parts) > _style.MOST_IN_LEGEND and _are_measures(grouping):
        raise InputError(
            f"groups has {len(parts):,} different numbers. Show a variable with color=, as a "
            "Series, or bin it with pd.cut."
        )
    if len(parts) > _MOST_GROUPS:
        raise InputError(f"groups has {len(parts):,} different values. Bin them, as with pd.cut.")
    areas = None if sizes is None else _bubble_areas(sizes, index, bubscale)
    texts = label_texts(index, labels)
    color = familiar(color)
    variable = "" if getattr(color, "name", None) is None else str(color.name)
    scale = _color_scale(color, index) if isinstance(color, pd.Series | dict) else None
    color = _style.color(color, None) if scale is None else _style.GREY
    _check_marker(marker)

    page = sheet(ax, coordinates, dims)
    at = page.scaled(coordinates)
    dots = _style.dots(n) | ({"depthshade": False} if len(dims) == 3 else {})
    if areas is not None:
        dots["s"] = min(dots["s"], 8.0)
    radius = np.sqrt(dots["s"]) / 2
    # Later sets' labels take their points' colour, to tell the sets apart.
    plain = grouping is not None or scale is not None or page.n_sets == 0
    own_color = _style.color(color, _style.look(page.n_sets)[0])
    text_color = _style.ink() if plain else _style.legible(own_color)
    entries: list[tuple[Artist, str]] = []
    for group, rows in parts:
        shade, shape = _style.look(page.n_sets, grouping is not None and n > _style.CROWDED)
        outlined = grouping is None or group is not None
        if not outlined:
            group, shade = "(no group)", _style.GREY
        shade, shape = _style.color(color, shade), marker or shape
        page.n_sets += 1
        style = dots if MarkerStyle(shape).is_filled() else dots | {"linewidths": 1}
        fills = shade if scale is None else scale.to_rgba(np.ma.asarray(scale.get_array())[rows])
        page.ax.scatter(*at[rows].T, color=fills, marker=shape, zorder=3, gid="points", **style)
        if areas is not None:
            bubbles: dict[str, Any] = style | {"s": areas[rows], "alpha": None, "linewidths": 0.8}
            fill = to_rgba(shade, 0.2)
            page.ax.scatter(*at[rows].T, facecolor=fill, edgecolor=shade, gid="bubbles", **bubbles)
        if hulls and outlined:
            add_outline(page, _hull(at[rows]), shade, "hull")
        if level and outlined and len(rows) > 2:
            outline = ellipse_outline(at[rows].mean(axis=0), np.cov(at[rows].T), level)
            add_outline(page, outline, shade, "ellipse")
        if group is not None:
            entries.append((Line2D([], [], color=shade, marker=shape, linestyle=""), group))
    radii = radius if areas is None else np.maximum(np.sqrt(areas) / 2, radius)
    page.keep_clear(at, np.maximum(radius, 0.75 * radii))  # kept clear as squares
    page.label(at, radii, texts, text_color)
    if scale is not None:
        # Below the map if a legend is to stand beside it.
        side = "bottom" if entries else "right"
        bar = page.ax.figure.colorbar(scale, ax=page.ax, location=side, shrink=0.7, aspect=30)
        bar.set_label(variable)
        _style.verbatim(bar.ax.xaxis.label if entries else bar.ax.yaxis.label)
    if entries:
        heading = None if grouping is None else name or grouping.name
        page.explain(entries, None if heading is None else str(heading))
    _style.caption(page.ax, title, None, None)
    return page.ax


def _are_measures(groups: pd.Series) -> bool:
    return pd.api.types.is_float_dtype(groups) and bool((groups.dropna() % 1).any())


def _color_scale(variable: PerObject, index: pd.Index) -> ScalarMappable:
    column = _tables.per_object(variable, index, "color")
    if not pd.api.types.is_numeric_dtype(column):
        raise InputError("color must be one colour, or a number for each object. See also groups=.")
    values = np.ma.masked_invalid(_tables.numbers(column, "color"))
    if not values.count():
        raise InputError("color has no finite number.")
    scale = ScalarMappable(cmap=colormaps["viridis"].with_extremes(bad=_style.GREY))
    scale.set_array(values)
    low, high = values.min(), values.max()
    scale.set_clim((low, high) if low < high else (low - 1, high + 1))
    return scale


def _level(ellipses: bool | float) -> float:
    if isinstance(ellipses, bool | np.bool_):
        return 0.95 * bool(ellipses)
    if not 0 < _checks.number("ellipses", ellipses) < 1:
        raise OptionError(f"ellipses must be True, False or between 0 and 1, not {ellipses!r}.")
    return float(ellipses)


def _check_marker(marker: str | None) -> None:
    try:
        MarkerStyle(marker or "o")
    except ValueError as problem:
        raise OptionError(f"marker must be a matplotlib marker, not {marker!r}.") from problem


def _bubble_areas(sizes: PerObject, index: pd.Index, bubscale: float) -> FloatArray:
    values = _tables.numbers(_tables.per_object(sizes, index, "sizes"), "sizes")
    bad = ~(np.isfinite(values) & (values >= 0))
    if bad.any():
        raise InputError(f"sizes must be finite and not negative, unlike {listing(index[bad])}.")
    shares = values / (values.max() or 1.0)
    largest = min(1200.0, 12_000 / (shares.sum() or 1.0))  # bounds the ink on a crowded map
    return shares * largest * _checks.number("bubscale", bubscale) ** 2


def _hull(points: FloatArray) -> FloatArray:
    try:
        return points[ConvexHull(points).vertices]
    except QhullError:  # on one line
        along = points[:, np.argmax(np.ptp(points, axis=0))]
        return points[[along.argmin(), along.argmax()]]
