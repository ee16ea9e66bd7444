"""Contours of a function over a map."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.spatial import ConvexHull

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.errors import OptionError
from smacofpy.plots import _tables
from smacofpy.plots._sheet import sheet

_CELLS_ACROSS = 150
_BORDER = 0.03
_INK = "0.55"


def draw_contours(
    points: FloatArray,
    heights: Callable[[FloatArray], FloatArray],
    ax: Axes | None,
    dims: list[int],
    levels: Any,
    name: str,
) -> Axes:
    """Only near the hull of `points`: beyond it a fitted surface is a guess."""
    if np.iterable(levels):
        levels = np.unique(_tables.numbers(levels, "levels"))
        if not (levels.size and np.isfinite(levels).all()):
            raise OptionError("levels must be a count, or the finite heights of the contours.")
    else:
        levels = _checks.integer("levels", levels)
    page = sheet(ax, points, dims)
    at = page.scaled(points)
    border = _BORDER * np.ptp(at, axis=0).max()
    x, y = np.meshgrid(*np.linspace(at.min(0) - border, at.max(0) + border, _CELLS_ACROSS).T)
    grid, sides = np.column_stack([x.ravel(), y.ravel()]), ConvexHull(at).equations
    outside = (grid @ sides[:, :2].T + sides[:, 2]).max(axis=1) > border
    z = np.ma.masked_array(heights(grid * page.unit), outside).reshape(x.shape)
    lines = page.ax.contour(x, y, z, levels, colors=_INK, linewidths=0.7, linestyles="-", zorder=1)
    lines.set_gid("contours")
    lines.sticky_edges.x.clear()
    lines.sticky_edges.y.clear()
    for label in page.ax.clabel(lines, fontsize="x-small", fmt="%g"):
        page.keep_clear(np.array([label.get_position()]), 6.0)
    page.explain([(Line2D([], [], color=_INK, linewidth=0.7), name)])
    page.ax.autoscale_view()
    return page.ax
