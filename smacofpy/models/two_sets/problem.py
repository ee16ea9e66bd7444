"""Steps and starts for one table of two sets of objects (Groenen 1993, section 5.2)."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import pdist, squareform

from smacofpy._typing import BoolArray, FloatArray
from smacofpy.engine import bipartite
from smacofpy.engine.rivals import from_paths
from smacofpy.engine.solvers import Pairs, Solver, solver_for
from smacofpy.engine.sparse_start import sparse_start
from smacofpy.engine.start import classical_scaling
from smacofpy.engine.stress import Point
from smacofpy.engine.structured import counted_pairs
from smacofpy.engine.updates import Guttman
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import ListedPairs

_HALVINGS = 30


class PinnedSolver:
    """The majorization step of the objects that are not `fixed`: V₁₁⁻¹ g₁ (Groenen's 5.20).

    V₁₁ is the Laplacian of the free objects and one more that stands for all fixed ones, with
    that one held at the origin, so any solver serves. With `shape`, the fixed objects may move
    along those centred points, which dilates them.
    """

    def __init__(self, pairs: Pairs, fixed: BoolArray, shape: FloatArray | None = None) -> None:
        self._free = np.flatnonzero(~fixed)
        count = len(self._free)
        places = np.where(fixed, count, np.cumsum(~fixed) - 1)
        one, other, weights = counted_pairs(pairs)
        low, high = np.minimum(places[one], places[other]), np.maximum(places[one], places[other])
        inner = high < count
        self._links = np.bincount(low[~inner], weights[~inner], count)[:count]
        self._solver: Solver | None = None
        self.name = "diagonal"
        if inner.any():
            linked = np.flatnonzero(self._links)
            merged = ListedPairs(
                count + 1,
                np.concatenate([low[inner], linked]),
                np.concatenate([high[inner], np.full(len(linked), count)]),
                np.concatenate([weights[inner], self._links[linked]]),
                pairs.threads,
            )
            self._solver = solver_for(merged)
            self.name = self._solver.name

        self._dilation: tuple[FloatArray, FloatArray] | None = None
        if shape is not None:
            # The fixed set's growth, and how the free objects best follow it.
            growth, nothing = np.zeros((pairs.n, shape.shape[1])), np.zeros(pairs.size)
            growth[fixed] = shape
            growth -= self.solve(pairs.gradient(growth, nothing)[1])
            image = pairs.gradient(growth, nothing)[1]
            if np.vdot(growth, image) > 1e-12 * np.vdot(shape, shape):
                self._dilation = growth, image

    def solve(self, b: FloatArray) -> FloatArray:
        step, own = np.zeros_like(b), b[self._free]
        if self._solver is None:
            step[self._free] = own / self._links[:, None]
        else:
            merged = self._solver.solve(np.vstack([own, -own.sum(0)]))
            step[self._free] = merged[:-1] - merged[-1]
        if self._dilation:
            growth, image = self._dilation
            step += growth * ((np.vdot(b, growth) - np.vdot(step, image)) / np.vdot(growth, image))
        return step


class PinnedGuttman(Guttman):
    """Halves a step that negative disparities have made too long; Heiser's would unpin the map."""

    def follow(self, point: Point, step: FloatArray) -> Point:
        for halvings in range(_HALVINGS):
            proposal = self.finish(point, point.x - step * 0.5**halvings)
            if proposal.loss <= point.loss:
                break
        return proposal


def free_start(delta: FloatArray, second: BoolArray, ndim: int) -> FloatArray:
    """A start from the square table `delta`, which is NaN for the pairs that do not count.

    Classical scaling needs all pairs. So a set that has its own is scaled first, and the other
    is located from it.
    """
    n, known = len(delta), ~np.isnan(delta)
    if known.all():
        return classical_scaling(squareform(delta, checks=False), n, ndim)[0]
    x = np.empty((n, ndim))
    for base in sorted([second, ~second], key=np.count_nonzero, reverse=True):
        block, between = delta[np.ix_(base, base)], delta[np.ix_(~base, base)]
        if len(block) > ndim and not np.isnan(block).any() and block.any():
            x[base] = classical_scaling(squareform(block, checks=False), len(block), ndim)[0]
            if _can_locate(x[base], between):
                x[~base] = _located(x[base], between)
                return x
    between = delta[np.ix_(~second, second)]
    only_between = np.count_nonzero(known) == n + 2 * between.size
    if only_between and min(between.shape) > ndim and not np.isnan(between).any():
        x[~second], x[second] = np.split(bipartite.classical_start(between, ndim), [len(between)])
        return x
    return _start_with_gaps(delta, ndim)


def pinned_starts(
    delta: FloatArray, fixed: BoolArray, anchors: FloatArray, rescale: bool
) -> Iterator[FloatArray]:
    """Starts with the `fixed` objects at the centred `anchors`, or with `rescale` a multiple."""
    between = delta[np.ix_(~fixed, fixed)]
    if rescale:
        filled = np.where(np.isnan(between), np.nanmean(between), between)
        anchors = anchors * (bipartite.anchor_scale(anchors, filled) or 1)
    x = np.empty((len(delta), anchors.shape[1]))
    x[fixed] = anchors
    if _can_locate(anchors, between):
        x[~fixed] = _located(anchors, between)
        yield x.copy()
    delta = delta.copy()
    delta[np.ix_(fixed, fixed)] = squareform(pdist(anchors))
    wholes = [_start_with_gaps(delta, anchors.shape[1])]
    paths = from_paths(len(delta), squareform(delta, checks=False), anchors.shape[1])
    for whole in wholes + [paths] * (not np.array_equal(paths, wholes[0])):
        whole -= whole[fixed].mean(0)
        left, _, right = np.linalg.svd(whole[fixed].T @ anchors)
        x[~fixed] = whole[~fixed] @ left @ right
        yield x.copy()


def _can_locate(anchors: FloatArray, between: FloatArray) -> bool:
    ndim = anchors.shape[1]
    enough = (~np.isnan(between)).sum(1).min() > ndim
    return bool(enough and np.linalg.cond(centred(anchors)) < 1e6)


def _located(anchors: FloatArray, between: FloatArray) -> FloatArray:
    return bipartite.trilaterate(anchors, np.nan_to_num(between), 1.0 * ~np.isnan(between))


def _start_with_gaps(delta: FloatArray, ndim: int) -> FloatArray:
    if not np.isnan(delta).any():
        return classical_scaling(squareform(delta, checks=False), len(delta), ndim)[0]
    first, second = np.nonzero(np.triu(~np.isnan(delta), 1))
    return sparse_start(len(delta), (first, second), delta[first, second], ndim)
