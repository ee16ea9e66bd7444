"""Frees objects that a robust loss has left on the wrong side of their partners."""

from typing import NamedTuple

import numpy as np

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.engine.losses import PairLoss, Robust
from smacofpy.engine.probe import ranked
from smacofpy.models.losses.geometry import Geometry

_PLACES = 300
_DOUBTFUL = 0.2  # the share of an object's pairs that fit badly, from which places are refined
_REFINED, _STEPS = 6, 8


class _Ties(NamedTuple):
    """The pairs of one object."""

    partners: FloatArray
    views: FloatArray
    maps: IndexArray  # which view each is seen in, ascending
    low: FloatArray
    high: FloatArray
    weights: FloatArray

    def costs(self, places: FloatArray, loss: PairLoss) -> FloatArray:
        from scipy.spatial.distance import cdist

        parts = np.split(self.partners, self.maps.searchsorted(range(1, len(self.views))))
        d = np.hstack([cdist(places @ a, y @ a) for a, y in zip(self.views, parts, strict=True)])
        return loss.values(d.clip(self.low, self.high), d) @ self.weights

    def refined(self, places: FloatArray, loss: PairLoss) -> FloatArray:
        """After some reweighted Guttman steps."""
        metrics = (self.views @ self.views.mT)[self.maps]
        ridge = 1e-9 * np.abs(metrics).max() * self.weights.max() * np.eye(places.shape[1])
        for _ in range(_STEPS):
            gaps = places[:, None] - self.partners
            pulls = np.einsum("ckp,kpq->ckq", gaps, metrics)
            d = np.sqrt(np.maximum(np.vecdot(gaps, pulls), 1e-200))
            residuals = d.clip(self.low, self.high) - d
            robust = loss.weights(residuals) if isinstance(loss, Robust) else np.ones_like(d)
            weights = robust * self.weights
            force = np.einsum("ck,ckp->cp", weights * residuals / d, pulls)
            stiffness = np.tensordot(weights, metrics, 1) + ridge
            places = places + np.linalg.solve(stiffness, force[..., None])[..., 0]
        return places


def relocated(
    geometry: Geometry, x: FloatArray, dhat: FloatArray, far: BoolArray, loss: PairLoss, count: int
) -> FloatArray:
    """Move up to `count` objects to where most of their pairs agree; `x` itself if none gains.

    Those are tried of whose pairs the most are `far` from their disparities.
    """
    points, views = geometry.points(x), geometry.views(x)
    n = len(points)
    first, second = (side % n for side in geometry.pairs.indices())
    weights, ends = geometry.weights * np.ones(len(first)), geometry.sizes.cumsum()
    wrong, whole = (
        np.bincount(first, v, n) + np.bincount(second, v, n) for v in (weights * far, weights)
    )
    shares, movable = wrong / whole, np.arange(n)[geometry.movable]
    centre = points.mean(axis=0)
    some = points[ranked(points)[:: 1 + 3 * n // _PLACES]] - centre
    places, axes = centre + np.vstack([some, -some, 1.5 * some]), np.linalg.eigh(some.T @ some)[1].T
    low, high = geometry.bounds or (dhat, dhat)
    moved = points.copy()
    for k in movable[np.argsort(-shares[movable])[:count]]:
        own = np.flatnonzero((first == k) | (second == k))
        partners, maps = moved[first[own] + second[own] - k], ends.searchsorted(own, "right")
        ties = _Ties(partners, views, maps, low[own], high[own], weights[own])
        tried = np.vstack([points[k], places])
        costs = ties.costs(tried, loss)
        if shares[k] > _DOUBTFUL:  # a remote object has no place near its own but its mirror images
            arm = points[k] - centre
            mirrored = np.vstack([-arm, arm - 2 * (axes @ arm)[:, None] * axes])
            tried = np.vstack([points[k], tried[costs.argsort()[:_REFINED]], centre + mirrored])
            costs = ties.costs(tried := ties.refined(tried, loss), loss)
        if costs.min() < 0.95 * costs[0]:
            moved[k] = tried[costs.argmin()]
    return x if np.array_equal(moved, points) else geometry.with_points(x, moved)
