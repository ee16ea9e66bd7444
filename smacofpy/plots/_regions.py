"""Shades the regions into which a classifier divides a map."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.errors import OptionError
from smacofpy.plots import _style, _tables
from smacofpy.plots._maps import draw_map
from smacofpy.plots._sheet import sheet

_CELLS_ACROSS = 400
_MOST_CELLS_ACROSS = 2000
_BORDER = 0.12


def draw_regions(
    conf: pd.DataFrame,
    classes: pd.Series,
    classify: Callable[[FloatArray], Any],
    levels: Sequence[Any],
    ax: Axes | None,
    *,
    plot_dim: _tables.PlotDim,
    by: float | None,
    explain_regions: bool,
    explain_classes: bool,
    **options: Any,
) -> Axes:
    """Draw the map over its regions. `classify` gives one of `levels` for each row of points."""
    coordinates, _, dims = _tables.points(conf, plot_dim, "conf")
    if len(dims) > 2:
        raise OptionError("Regions need one or two dimensions. Give a pair as plot_dim.")
    span = float(np.ptp(coordinates, axis=0).max()) or 1.0
    low, high = coordinates.min(axis=0) - _BORDER * span, coordinates.max(axis=0) + _BORDER * span
    finest = span / _MOST_CELLS_ACROSS
    step = span / _CELLS_ACROSS if by is None else _checks.number("by", by, finest, span)
    ticks = [np.arange(start, end, step) + step / 2 for start, end in zip(low, high, strict=True)]
    places = np.tile(conf.to_numpy().mean(axis=0), (math.prod(map(len, ticks)), 1))
    places[:, dims] = np.column_stack([axis.ravel() for axis in np.meshgrid(*ticks)])
    codes = pd.Index(levels).get_indexer(pd.Index(classify(places))).reshape(-1, len(ticks[0]))

    page = sheet(ax, coordinates, dims)
    if ax is None:  # the usual layout clips a legend beside Axes of fixed shape
        page.ax.figure.figure.set_layout_engine("compressed")
    # A region has the colour that its class's points are about to get.
    names = [name for name, _ in _tables.members(classes)]
    names += [str(level) for level in levels if str(level) not in names]
    crowded = len(conf) > _style.CROWDED
    looks = (_style.look(page.n_sets + names.index(str(level)), crowded) for level in levels)
    fills = [to_rgba(color, 0.2) for color, _ in looks]
    edges = [(axis[0] - step / 2, axis[-1] + step / 2) for axis in ticks]
    left, right = np.divide(edges[0], page.unit)
    bottom, top = np.divide(edges[1], page.unit) if len(dims) == 2 else page.ax.get_ylim()
    image: dict[str, Any] = {"origin": "lower", "interpolation": "nearest", "gid": "regions"}
    page.ax.imshow(np.array(fills)[codes], extent=(left, right, bottom, top), **image)
    page.ax.set_aspect("equal" if len(dims) == 2 else "auto", adjustable="box")
    draw_map(conf, page.ax, plot_dim=plot_dim, groups=classes, **options)
    page.ax.set(xlim=(left, right), ylim=(bottom, top))

    if not explain_classes:
        page.clear_legend()
    if explain_regions:
        patches = (Patch(facecolor=fill) for fill in fills)
        page.explain([(one, f"{level} region") for one, level in zip(patches, levels, strict=True)])
    return page.ax
