"""Places points against fixed anchors. No point's place depends on another's."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.power import power_of
from smacofpy.kernels._streams import anchored_gradient

_SETTLED = 1e-10  # a step this short, in units of the map, is a point's last
_MOST_STEPS = 2000
_LONGEST_STRETCH = 1e4
_NEAREST_STARTS = 3
_ROUGH, _FINE = 2e-3, 1e-8  # the last step of a search from each start, and from the best
_MOST_POLLS = 40, 200  # in these two stages
_SCATTERED, _SCATTERED_STARTS = 128, 4  # places that a search looks at, and those it starts from

# From distances, rows x candidates x anchors, to a loss for each candidate.
Misfit = Callable[[FloatArray], FloatArray]


class _Batch(NamedTuple):
    """The points that still move, and their part of the data."""

    moving: IndexArray
    targets: FloatArray
    weights: FloatArray
    ceilings: FloatArray  # running means of their stress, which a step must not exceed
    steps: FloatArray  # their Guttman steps
    stretches: FloatArray  # the factor on the next one

    @property
    def loss(self) -> float:
        """Not their stress: then the end of the loop would depend on a point's company."""
        return len(self.moving)


def place(
    anchors: FloatArray,
    targets: FloatArray,
    weights: FloatArray,
    threads: int = 1,
    *,
    q: float = 2,
    radius: float | None = None,
) -> FloatArray:
    """For each row, the point whose distances to the anchors fit `targets` best.

    Coordinates and targets are near 1, targets are not negative, and each row of `weights` sums
    to 1. On a line the minimum is exact; otherwise it is the best of a few local ones. Distances
    have the Minkowski exponent `q`, and a `radius` keeps the points on a sphere about the origin.
    """
    if anchors.shape[1] == 1 and radius is None:
        return _best_on_a_line(anchors[:, 0], targets, weights)[:, None]
    if q != 2:

        def misfit(distances: FloatArray) -> FloatArray:
            return np.einsum("ikj,ij->ik", (distances - targets[:, None]) ** 2, weights)

        euclidean = place(anchors, targets, weights, threads)
        return search(misfit, anchors, targets, weights, [euclidean], q=q, radius=radius)
    best = np.empty((len(targets), anchors.shape[1]))
    lowest = np.full(len(targets), np.inf)
    for start in _starts(anchors, targets, weights):
        x = _descend(start, anchors, targets, weights, threads, radius)
        losses = anchored_gradient(x, anchors, targets, weights, threads)[0]
        better = losses < lowest - 1e-12  # of equal minima, the first
        best[better], lowest[better] = x[better], losses[better]
    return best


def search(
    misfit: Misfit,
    anchors: FloatArray,
    targets: FloatArray,
    weights: FloatArray,
    starts: list[FloatArray],
    *,
    q: float = 2,
    radius: float | None = None,
) -> FloatArray:
    """For each row, a point of least `misfit`, which may have kinks.

    It begins at `starts`, and at the best of many places within the reach of `targets`.
    """

    def judged(x: FloatArray) -> tuple[FloatArray, FloatArray]:
        x = _on_sphere(x, radius)
        return x, misfit(distances_to(x, anchors, q))

    def lowest(x: FloatArray, count: int) -> FloatArray:
        x, losses = judged(x)
        return np.take_along_axis(x, losses.argsort(axis=1, kind="stable")[:, :count, None], axis=1)

    reach = (weights * targets).sum(axis=1)[:, None, None]
    offsets = np.random.default_rng(0).standard_normal((_SCATTERED, anchors.shape[1]))
    scattered = (weights @ anchors)[:, None] + reach * offsets / np.sqrt(anchors.shape[1])
    usual = np.stack(_starts(anchors, targets, weights), axis=1)
    x = np.hstack([np.stack(starts, 1), lowest(usual, 3), lowest(scattered, _SCATTERED_STARTS)])
    x = lowest(_polled(judged, x, 0.1, _ROUGH, _MOST_POLLS[0]), 2)
    return lowest(_polled(judged, x, _ROUGH, _FINE, _MOST_POLLS[1]), 1)[:, 0]


class _Poll(NamedTuple):
    x: FloatArray
    losses: FloatArray
    steps: FloatArray
    drifts: FloatArray  # the sum of the latest moves, which points along a valley
    loss: float  # the number of points that still move, as in `_Batch`


def _polled(
    judged: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
    x: FloatArray,
    first: float,
    last: float,
    polls: int,
) -> FloatArray:
    """Pattern search along axes and diagonals, where Minkowski distances have their creases."""
    rows, count, ndim = x.shape
    axes = np.vstack([np.eye(ndim), -np.eye(ndim), np.zeros(ndim)])
    moves = list(product((-1.0, 0, 1), repeat=ndim)) if ndim < 4 else axes[:, None] + axes
    moves = np.unique(np.sign(moves).reshape(-1, ndim), axis=0)
    pattern = moves[moves.any(axis=1)]

    def advance(now: _Poll) -> _Poll:
        leaps = now.drifts[:, :, None] * np.array([[0.25], [1.0]])
        offsets = np.concatenate([now.steps[..., None, None] * pattern, leaps], axis=2)
        trials, losses = judged((now.x[:, :, None] + offsets).reshape(rows, -1, ndim))
        losses = losses.reshape(rows, count, -1)
        best, lowest = losses.argmin(axis=2), losses.min(axis=2)
        trials = np.take_along_axis(trials.reshape(offsets.shape), best[..., None, None], 2)[
            :, :, 0
        ]
        taken = (lowest < now.losses * (1 - 1e-13)) & (now.steps > last)
        x = np.where(taken[..., None], trials, now.x)
        steps = np.where(taken, now.steps, now.steps / 4)
        drifts = np.where(taken[..., None], now.drifts + x - now.x, now.drifts / 4)
        moving = int(np.count_nonzero(steps > last))
        return _Poll(x, np.where(taken, lowest, now.losses), steps, drifts, moving)

    start = _Poll(*judged(x), np.full((rows, count), first), np.zeros(x.shape), rows * count)
    return iterate(advance, start, Control(polls, 0.0)).state.x


def distances_to(x: FloatArray, anchors: FloatArray, q: float = 2) -> FloatArray:
    """From points in an array of any shape; the anchors take the place of its last axis."""
    from scipy.spatial.distance import cdist

    points = x.reshape(-1, x.shape[-1])
    if 50 < q < np.inf:  # such powers overflow
        gaps = np.abs(points[:, None] - anchors)
        largest = np.maximum(gaps.max(axis=2), 1e-300)
        distances = largest * ((gaps / largest[..., None]) ** q).sum(axis=2) ** (1 / q)
    else:
        distances = cdist(points, anchors, "minkowski", p=q)
    return distances.reshape(*x.shape[:-1], -1)


def extended(values: FloatArray, levels: FloatArray, delta: FloatArray, type: str) -> FloatArray:
    """At `delta`, the curve with these `levels` at `values`; see `PairValues.transformed`."""
    if type == "interval" and len(values) > 1:
        share = (delta - values[0]) / (values[-1] - values[0])
        return levels[0] + share * (levels[-1] - levels[0])
    if type == "power" and not np.isnan(power := power_of(values, levels)):
        with np.errstate(over="ignore"):
            return np.asarray(levels[-1] * (delta / values[-1]) ** power)
    inside = np.clip(delta, values[0], values[-1])
    beyond = np.divide(delta, inside, out=np.ones_like(inside), where=inside != 0)
    return np.interp(inside, values, levels) * beyond


def _on_sphere(x: FloatArray, radius: float | None) -> FloatArray:
    if radius is None:
        return x
    x = np.where(x.any(axis=-1, keepdims=True), x, 1.0)
    return x * (radius / np.linalg.norm(x, axis=-1, keepdims=True))


def trilaterate(
    anchors: FloatArray, targets: FloatArray, weights: FloatArray | None = None
) -> FloatArray:
    """The linear solution on squared distances (Gower 1968); exact where a perfect fit exists."""
    excess = (np.einsum("ij,ij->i", anchors, anchors) - targets**2) / 2
    design = np.column_stack([anchors, np.ones(len(anchors))])
    if weights is None:
        return np.ascontiguousarray((excess @ np.linalg.pinv(design, rcond=1e-6).T)[:, :-1])
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    grams = (weights @ products).reshape(-1, design.shape[1], design.shape[1])
    inverses = np.linalg.pinv(grams, rcond=1e-12, hermitian=True)
    return np.einsum("ijk,ik->ij", inverses[:, :-1], (weights * excess) @ design)


def _starts(anchors: FloatArray, targets: FloatArray, weights: FloatArray) -> list[FloatArray]:
    """The nearest anchors, the linear solution, and both ends of each axis around the anchors."""
    nearest = np.where(weights > 0, targets, np.inf).argsort(axis=1, kind="stable")
    starts = [anchors[k] for k in nearest[:, :_NEAREST_STARTS].T]
    starts.append(np.clip(trilaterate(anchors, targets, weights), -1e6, 1e6))
    centres, reach = weights @ anchors, (weights * targets).sum(axis=1, keepdims=True)
    axes = np.eye(anchors.shape[1])
    return starts + [centres + reach * direction for direction in (*axes, *-axes)]


def _descend(
    start: FloatArray,
    anchors: FloatArray,
    targets: FloatArray,
    weights: FloatArray,
    threads: int,
    radius: float | None,
) -> FloatArray:
    """Guttman steps, each stretched by its point's own secant (Barzilai and Borwein 1988).

    Plain steps crawl for a point far outside the map. A stretch that fails is shortened.
    """
    x = _on_sphere(start, radius).copy()

    def judged(at: FloatArray, *data: FloatArray) -> tuple[FloatArray, FloatArray]:
        losses, steps, _ = anchored_gradient(at, anchors, data[0], data[1], threads)
        return losses, steps if radius is None else at - _on_sphere(at - steps, radius)

    def advance(batch: _Batch) -> _Batch:
        moves = batch.stretches[:, None] * batch.steps
        trial = _on_sphere(x[batch.moving] - moves, radius)
        losses, steps = judged(trial, batch.targets, batch.weights)
        taken = (losses <= batch.ceilings * (1 + 1e-14)) | (batch.stretches == 1)
        x[batch.moving[taken]] = trial[taken]
        lengths, bends = (moves**2).sum(axis=1), (moves * (batch.steps - steps)).sum(axis=1)
        secants = np.divide(lengths, bends, out=4 * batch.stretches, where=bends > 0)
        batch = batch._replace(
            ceilings=np.where(taken, 0.9 * batch.ceilings + 0.1 * losses, batch.ceilings),
            steps=np.where(taken[:, None], steps, batch.steps),
            stretches=np.clip(np.where(taken, secants, batch.stretches / 4), 1, _LONGEST_STRETCH),
        )
        moving = np.abs(batch.steps).max(axis=1) > _SETTLED
        return batch if moving.all() else _Batch(*(part[moving] for part in batch))

    losses, steps = judged(x, targets, weights)
    batch = _Batch(np.arange(len(x)), targets, weights, losses, steps, np.ones(len(x)))
    iterate(advance, batch, Control(_MOST_STEPS, 0.0))
    return x


def _best_on_a_line(anchors: FloatArray, targets: FloatArray, weights: FloatArray) -> FloatArray:
    """Try every number of anchors on the left: each gives a quadratic that bounds stress."""
    order = anchors.argsort()
    anchors, targets, weights = anchors[order], targets[:, order], weights[:, order]

    def signed_sums(values: FloatArray) -> FloatArray:
        left = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
        return 2 * left - left[:, -1:]

    places = (weights @ anchors)[:, None] + signed_sums(weights * targets)
    losses = 2 * signed_sums(weights * targets * anchors) - places**2
    return np.take_along_axis(places, losses.argmin(axis=1)[:, None], axis=1)[:, 0]
