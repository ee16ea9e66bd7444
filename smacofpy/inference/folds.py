"""Deals the values into folds, each of which can be hidden without setting any point loose."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from smacofpy._typing import BoolArray, IndexArray
from smacofpy.results.holdout import Layout

NEVER = -1  # the fold of a value that cannot be spared
_FEWEST_IN_GROUP = 3  # for a transformation


def deal(layout: Layout, folds: int, ndim: int, source: np.random.Generator) -> IndexArray:
    """The fold of each value, from 0 without a gap. There may be fewer than were asked for.

    Without any one fold, the points stay linked, and each keeps `ndim` + 1 links or all it had.
    """
    if layout.mirrored:
        fold = _in_turn(layout.ends[:, 0], folds, source)[layout.links]
    else:
        strata = layout.groups * (layout.ends.max() + 1) + layout.ends[layout.links, 0]
        fold = _in_turn(strata, folds, source)
    for k in range(fold.max() + 1):
        hidden = fold == k
        lost = np.bincount(layout.links[~hidden], minlength=len(layout.ends)) == 0
        back = _needed(layout.ends, lost, ndim + 1, source)
        back |= _bridges(layout.ends, lost & ~back)
        stay = hidden & back[layout.links]
        stay |= _needed(layout.groups[:, None], hidden & ~stay, _FEWEST_IN_GROUP, source)
        fold[np.isin(layout.links, layout.links[stay]) if layout.mirrored else stay] = NEVER
    used = fold != NEVER
    fold[used] = np.cumsum(np.bincount(fold[used]) > 0)[fold[used]] - 1
    return fold


def _in_turn(strata: IndexArray, folds: int, source: np.random.Generator) -> IndexArray:
    """Folds of equal size, over which each stratum is spread evenly."""
    order = source.permutation(len(strata))
    places = source.permutation(strata.max() + 1)[strata[order]]
    fold = np.empty(len(strata), dtype=np.intp)
    fold[order[np.argsort(places, kind="stable")]] = np.arange(len(fold)) % min(folds, len(fold))
    return fold


def _needed(
    ends: IndexArray, lost: BoolArray, fewest: int, source: np.random.Generator
) -> BoolArray:
    """Lost rows of `ends` that bring each point back to `fewest` rows, if it had so many."""
    short = fewest - np.bincount(ends[~lost].ravel(), minlength=ends.max() + 1)
    back = np.zeros(len(ends), dtype=bool)
    for row in source.permutation(np.flatnonzero(lost & (short > 0)[ends].any(axis=1))):
        if (short[ends[row]] > 0).any():
            back[row] = True
            short[ends[row]] -= 1
    return back


def _bridges(ends: IndexArray, lost: BoolArray) -> BoolArray:
    """The lost links between points that the others leave apart."""
    kept, size = ends[~lost], ends.max() + 1
    first, second = np.repeat(kept[:, 0], ends.shape[1] - 1), kept[:, 1:].ravel()
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    parts = connected_components(graph, directed=False)[1][ends]
    return np.asarray(lost & (parts != parts[:, :1]).any(axis=1))
