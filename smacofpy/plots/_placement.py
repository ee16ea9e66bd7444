"""Where labels go: plain geometry, in typographic points from the lower left of the Axes."""

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.spatial import KDTree

from smacofpy._typing import BoolArray, FloatArray

# Above, right, left, below, the corners, then the rest: in order of preference.
_ANGLES = np.radians([90, 0, 180, 270, 45, 135, 315, 225, *np.arange(22.5, 360, 45)])
_GAPS = np.array([0.0, 7.0, 14.0, 24.0, 38.0, 56.0, 80.0])
_GAP = np.repeat(_GAPS, len(_ANGLES))
_HEADING = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_GAPS), 1))
_SIDE = np.clip(_HEADING * np.sqrt(2), -1, 1)
_BASE_COST = _GAP + 5 * (_GAP > 0) + np.tile(np.arange(len(_ANGLES)), len(_GAPS)) * 0.3
_COVERING_COST = 60.0
_CROSSING_COST = 40.0
_CROWDING_COST = 4.0
_MISLEADING_COST = 30.0
_GRAZING = 4.0  # how near a leader may pass another anchor
_MOST_COST_IF_OPTIONAL = 45.0
_PADDING = np.array([1.5, 0.75])
_ALONG = np.linspace(0.1, 0.9, 7)[:, None, None]


class Ink:
    """Answers in constant time how much of a box is drawn on, however many points there are."""

    def __init__(self, frame: FloatArray, centres: FloatArray, radii: FloatArray) -> None:
        self._shape = np.ceil(frame).astype(int) + 1
        low, high = self._cells(centres - radii[:, None], centres + radii[:, None])
        corners = np.zeros(self._shape + 1)
        for x, y, sign in ((low, low, 1), (high, high, 1), (low, high, -1), (high, low, -1)):
            np.add.at(corners, (x[:, 0], y[:, 1]), sign)
        inked = corners.cumsum(0).cumsum(1) > 0
        self._sums = np.pad(inked.cumsum(0).cumsum(1), ((1, 0), (1, 0)))

    def _cells(self, low: FloatArray, high: FloatArray) -> list[np.ndarray]:
        return [np.clip(np.rint(corner), 0, self._shape).astype(int) for corner in (low, high)]

    def area(self, low: FloatArray, high: FloatArray) -> FloatArray:
        (x0, y0), (x1, y1) = (corner.T for corner in self._cells(low, high))
        return self._sums[x1, y1] - self._sums[x0, y1] - self._sums[x1, y0] + self._sums[x0, y0]


def place(
    anchors: FloatArray,
    radii: FloatArray,
    sizes: FloatArray,
    frame: FloatArray,
    ink: Ink,
    reserved: FloatArray,
    optional: BoolArray,
) -> tuple[FloatArray, FloatArray]:
    """Put a box of each size near its anchor, inside the frame, clear of every other box.

    Returns the boxes' centres, NaN where there is no room, and for each a leader line from its
    anchor, NaN where it needs none. `reserved` holds (low, high) corners of boxes to keep off.
    `optional` boxes choose last, and are left out rather than put far away or over a point.
    """
    n = len(anchors)
    boxes = np.concatenate([np.full((n, 2, 2), np.nan), reserved])
    leaders = np.full((n, 2, 2), np.nan)
    crowd = KDTree(anchors).query_ball_point(anchors, 30.0, return_length=True)
    # The crowded choose first; the second round lets them move out of the later ones' way.
    for k in np.tile(np.lexsort((-crowd, optional)), 2):
        boxes[k] = leaders[k] = np.nan
        half = sizes[k] / 2 + _PADDING
        rim = anchors[k] + _HEADING * radii[k]
        tips = rim + _HEADING * (_GAP[:, None] + 1)
        low = tips + (_SIDE - 1) * half
        high = low + 2 * half
        reach = radii[k] + _GAPS[-1] + 1 + 2 * half
        near = boxes[_overlap(anchors[k] - reach, anchors[k] + reach, boxes)]
        free = ((low >= 0) & (high <= frame)).all(axis=1)
        free &= ~_overlap(low, high, near).any(axis=-1)
        if not free.any():
            continue
        rim, tips, low, high = rim[free], tips[free], low[free], high[free]
        covered = ink.area(low + _PADDING, high - _PADDING)
        cost = _BASE_COST[free] + _COVERING_COST * (covered > 0) + 0.2 * covered
        cost += _CROWDING_COST * np.minimum(ink.area(low - 5, high + 5) / 30, 3)
        steps = rim + _ALONG * (tips - rim)
        cost += _CROSSING_COST * _overlap(steps, steps, near).any(axis=0).sum(axis=-1)
        lines = leaders[(np.abs(leaders[:, 1] - anchors[k]) < reach + _GAPS[-1]).all(axis=1)]
        steps = (lines[:, 0] + _ALONG * (lines[:, 1] - lines[:, 0])).reshape(-1, 1, 2)
        cost += _CROSSING_COST * _overlap(low, high, steps).any(axis=-1)
        others = np.delete(anchors, k, axis=0)
        others = others[(np.abs(others - anchors[k]) < reach).all(axis=1)]
        cost += _MISLEADING_COST * _misleads(anchors[k], others, tips, low, high)
        best = np.argmin(cost)
        if optional[k] and cost[best] > _MOST_COST_IF_OPTIONAL:
            continue
        boxes[k] = low[best], high[best]
        # Where bubbles overlap, standing at the rim does not tell whose label this is.
        shares_rim = (np.hypot(*(anchors - anchors[k]).T) < radii + radii[k]).sum() > 1
        if _GAP[free][best] > 0 or shares_rim:
            leaders[k] = anchors[k], tips[best]
    return boxes[:n].mean(axis=1), leaders


def _misleads(
    anchor: FloatArray, others: FloatArray, tips: FloatArray, low: FloatArray, high: FloatArray
) -> BoolArray:
    """Whether each box, or its leader from `anchor`, seems to belong to one of the `others`."""
    lines, spokes = tips - anchor, others - anchor
    lengths = np.hypot(*lines.T)[:, None]
    along = lines @ spokes.T / lengths
    aside = np.abs(lines[:, ::-1] * [1, -1] @ spokes.T) / lengths
    grazed = (along > _GRAZING) & (along < lengths) & (aside < _GRAZING)
    gaps = np.maximum(np.maximum(low[:, None] - others, others - high[:, None]), 0)
    touched = np.hypot(gaps[..., 0], gaps[..., 1]) < np.minimum(lengths, 2 * _GRAZING)
    return np.asarray((grazed | touched).any(axis=1))


def place_in_row(
    anchors: FloatArray, radii: FloatArray, sizes: FloatArray, frame: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """As `place`, for anchors on a line: the boxes stand in a row above it, in the same order."""
    centres, leaders = np.full((len(anchors), 2), np.nan), np.full((len(anchors), 2, 2), np.nan)
    bases = anchors[:, 1] + radii.max(initial=0) + 18
    widths = sizes[:, 0] + 2
    order = np.argsort(anchors[:, 0], kind="stable")
    order = order[(bases + sizes[:, 1] < frame[1])[order]]
    if widths[order].sum() > frame[0]:
        room = int(frame[0] / widths[order].max())
        order = order[np.linspace(0, len(order) - 1, room).astype(int)]
    if len(order):
        # Less the widths to their left, the places need only be in order: a monotone regression.
        packed = np.cumsum(widths[order]) - widths[order] / 2
        shifts = isotonic_regression(anchors[order, 0] - packed).x
        x = packed + np.clip(shifts, 0, frame[0] - widths[order].sum())
        centres[order] = np.column_stack([x, bases[order] + sizes[order, 1] / 2])
        leaders[order] = np.stack([anchors[order], np.column_stack([x, bases[order] - 2])], axis=1)
    return centres, leaders


def _overlap(low: FloatArray, high: FloatArray, boxes: FloatArray) -> BoolArray:
    """Whether each box from `low` to `high` meets each of `boxes`, along a new last axis."""
    return (
        (low[..., 0, None] < boxes[:, -1, 0])
        & (high[..., 0, None] > boxes[:, 0, 0])
        & (low[..., 1, None] < boxes[:, -1, 1])
        & (high[..., 1, None] > boxes[:, 0, 1])
    )
