"""Frees objects that a robust loss has left on the wrong side of their partners."""

import numpy as np

from smacofpy._typing import BoolArray, FloatArray
from smacofpy.engine.losses import PairLoss, Robust
from smacofpy.engine.probe import ranked
from smacofpy.engine.ties import Ties, from_subsets
from smacofpy.models.losses.geometry import Geometry

_PLACES = 300
_DOUBTFUL = 0.2  # the share of an object's pairs that fit badly, from which places are refined
_REFINED, _STEPS = 6, 4


def relocated(
    geometry: Geometry, x: FloatArray, dhat: FloatArray, far: BoolArray, loss: PairLoss, count: int
) -> FloatArray:
    """Move up to `count` objects to where most of their pairs agree; `x` itself if none gains.

    Those are tried of whose pairs the most are `far` from their disparities.
    """
    if not count:
        return x
    points, views = geometry.points(x), geometry.views(x)
    n = len(points)
    first, second = (side % n for side in geometry.pairs.indices())
    weights, ends = geometry.weights * np.ones(len(first)), geometry.sizes.cumsum()
    shares, movable = geometry.shares(x, far), np.arange(n)[geometry.movable]
    centre = points.mean(axis=0)
    some = points[ranked(points)[:: 1 + 3 * n // _PLACES]] - centre
    places, axes = centre + np.vstack([some, -some, 1.5 * some]), np.linalg.eigh(some.T @ some)[1].T
    low, high = geometry.bounds or (dhat, dhat)
    moved = points.copy()
    for k in movable[np.argsort(-shares[movable])[:count]]:
        own = np.flatnonzero((first == k) | (second == k))
        partners, maps = moved[first[own] + second[own] - k], ends.searchsorted(own, "right")
        seen = (views, maps) if x is not points else ()
        ties = Ties(partners, low[own], high[own], weights[own], *seen)
        tried = np.vstack([points[k], places])
        if (doubtful := shares[k] > _DOUBTFUL) and not seen:
            subsets = from_subsets(partners, dhat[None, own], weights[None, own])
            tried = np.vstack([tried, subsets[0]])
        costs = ties.costs(tried, loss)
        if doubtful:  # a remote object has no place near its own but its mirror images
            arm = points[k] - centre
            mirrored = np.vstack([-arm, arm - 2 * (axes @ arm)[:, None] * axes])
            tried = np.vstack([points[k], tried[costs.argsort()[:_REFINED]], centre + mirrored])
            if isinstance(loss, Robust) and loss.redescends:
                tried = np.vstack([tried, ties.narrowed(tried, loss)])
            costs = ties.costs(tried := ties.refined(tried, loss, _STEPS), loss)
        if costs.min() < 0.95 * costs[0]:
            moved[k] = tried[costs.argmin()]
    return x if np.array_equal(moved, points) else geometry.with_points(x, moved)
