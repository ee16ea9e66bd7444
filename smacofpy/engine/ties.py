"""Places a point against fixed partners under any pairwise loss."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.losses import PairLoss, Robust
from smacofpy.engine.placement import place, search

LossFor = Callable[[FloatArray], PairLoss]  # the loss for an array of targets

_SUBSETS = 32  # for each dimension
_REFINED = 4  # of their places
_NARROWINGS = 6
_MOST_STEPS, _SETTLED = 300, 1e-9


class Ties(NamedTuple):
    """The pairs of a point. `low`, `high` and `weights` may have a row for each place tried."""

    partners: FloatArray
    low: FloatArray
    high: FloatArray  # disparities are free between these two
    weights: FloatArray
    views: FloatArray | None = None  # the matrices through which the pairs are seen
    seen_in: IndexArray | None = None  # the view of each pair, ascending

    def distances(self, places: FloatArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        if self.views is None or self.seen_in is None:
            return cdist(places, self.partners)
        parts = np.split(self.partners, self.seen_in.searchsorted(range(1, len(self.views))))
        return np.hstack([cdist(places @ a, y @ a) for a, y in zip(self.views, parts, strict=True)])

    def costs(self, places: FloatArray, loss: PairLoss) -> FloatArray:
        d = self.distances(places)
        return np.vecdot(loss.values(d.clip(self.low, self.high), d), self.weights)

    def refined(self, places: FloatArray, loss: PairLoss, steps: int) -> FloatArray:
        """After damped Gauss-Newton steps. None raises a cost, and none depends on other places."""
        costs, damping = self.costs(places, loss), np.full(len(places), 0.1)
        moving = np.ones(len(places), bool)
        for _ in range(steps):
            moves = self._moves(places, loss, damping)
            trial = self.costs(places - moves, loss)
            taken = moving & (trial < costs)
            places, costs = places - moves * taken[:, None], np.where(taken, trial, costs)
            damping = np.clip(damping * np.where(taken, 0.3, 8), 1e-6, 1e12)
            moving &= np.abs(moves).max(axis=1) > _SETTLED
            if not moving.any():
                break
        return places

    def narrowed(self, places: FloatArray, loss: Robust) -> FloatArray:
        """Drawn to where most pairs agree, by a scale that falls with each place's own misfit."""
        for _ in range(_NARROWINGS):
            d = self.distances(places)
            misfits = np.where(self.weights > 0, np.abs(d.clip(self.low, self.high) - d), np.inf)
            middle = np.isfinite(misfits).sum(axis=1, keepdims=True) // 2
            typical = np.take_along_axis(np.sort(misfits, axis=1), middle, axis=1)
            wide = replace(loss, scale=np.maximum(loss.scale, loss.constant * typical))  # type: ignore[arg-type]
            places = self.refined(places, wide, 1)
        return places

    def _moves(self, places: FloatArray, loss: PairLoss, damping: FloatArray) -> FloatArray:
        pulls, ndim = places[:, None] - self.partners, places.shape[1]
        if self.views is not None:
            pulls = np.einsum("ckp,kpq->ckq", pulls, (self.views @ self.views.mT)[self.seen_in])
        d = np.maximum(self.distances(places), 1e-100)
        dhat, directions = d.clip(self.low, self.high), pulls / d[..., None]
        slopes = self.weights * loss.by_distance(dhat, d)
        bends = self.weights * loss.by_disparity(dhat, d)[1]
        curvature = (directions * bends[..., None]).mT @ directions
        ridge = damping * np.trace(curvature, axis1=1, axis2=2) / ndim + 1e-200
        curvature += ridge[:, None, None] * np.eye(ndim)
        return np.asarray(np.linalg.solve(curvature, (slopes[:, None] @ directions).mT)[..., 0])


def from_subsets(anchors: FloatArray, targets: FloatArray, weights: FloatArray) -> FloatArray:
    """For each row, places that a few of its anchors fix. Some of those subsets will be sound."""
    (count, ndim), counted = anchors.shape, weights > 0
    shares = np.random.default_rng(0).random((_SUBSETS * ndim, ndim + 1))
    ranks = (shares * counted.sum(axis=1)[:, None, None]).astype(np.intp)
    rows = np.arange(len(targets))[:, None, None]
    chosen = np.argsort(~counted, axis=1, kind="stable")[rows, ranks]
    design = np.column_stack([anchors, np.ones(count)])[chosen]
    excess = (np.vecdot(anchors, anchors) - targets**2)[rows, chosen] / 2
    grams = design.mT @ design
    grams += 1e-12 * np.trace(grams, axis1=2, axis2=3)[..., None, None] * np.eye(ndim + 1)
    return np.linalg.solve(grams, design.mT @ excess[..., None])[..., :-1, 0]


def place_under(
    loss_for: LossFor,
    anchors: FloatArray,
    targets: FloatArray,
    weights: FloatArray,
    radius: float | None = None,
) -> FloatArray:
    """As `place`, under another loss than stress."""

    def each(x: FloatArray) -> tuple[Ties, FloatArray, PairLoss]:
        own, shares = (values.repeat(x.shape[1], axis=0) for values in (targets, weights))
        return Ties(anchors, own, own, shares), x.reshape(-1, x.shape[2]), loss_for(own)

    def lowest(x: FloatArray, count: int) -> FloatArray:
        ties, places, loss = each(x)
        order = ties.costs(places, loss).reshape(x.shape[:2]).argsort(axis=1, kind="stable")
        return np.take_along_axis(x, order[:, :count, None], axis=1)

    plain = place(anchors, targets, weights, radius=radius)[:, None]
    near = anchors[np.where(weights > 0, targets, np.inf).argsort(axis=1, kind="stable")[:, :2]]
    subsets = lowest(from_subsets(anchors, targets, weights), _REFINED)
    x = np.hstack([plain, subsets, near + 1e-3 * (plain - near)])
    ties, places, loss = each(x)
    if isinstance(loss, Robust):
        x = np.hstack([x, ties.narrowed(places, loss).reshape(x.shape)])
        ties, places, loss = each(x)
    if radius is None:
        x = lowest(ties.refined(places, loss, 10).reshape(x.shape), 2)
        ties, places, loss = each(x)
        return lowest(ties.refined(places, loss, _MOST_STEPS).reshape(x.shape), 1)[:, 0]

    def misfit(d: FloatArray) -> FloatArray:
        return np.vecdot(loss_for(targets[:, None]).values(targets[:, None], d), weights[:, None])

    return search(misfit, anchors, targets, weights, list(x.swapaxes(0, 1)), radius=radius)
