"""Finds the solutions that keep an order by tying most of it, and names the cause."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist, pdist

from smacofpy._messages import warn
from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import DegenerateSolutionWarning
from smacofpy.proximities.labels import named

_MOST_POINTS = 1000  # that are looked at
_MOST_GROUPS = 8
_TIGHT = 0.04  # mean distance within groups, over that between them
_LEAST_PAIRS = 0.15  # the share that must lie within groups
_CLEAR_GAP = 12  # between groups of scores, in standard deviations within them
_EVIDENT = 0.01  # the level at which predictors are believed to order the cases of a group


def collapsed_groups(
    x: FloatArray,
    kinds: IndexArray | None = None,
    delta: FloatArray | None = None,
    tight: float = _TIGHT,
) -> IndexArray | None:
    """Each object's group, if many pairs lie together on a few points.

    Objects of one kind may coincide, and so may those whose dissimilarities are as small.
    """
    n = len(x)
    distances, (first, second) = pdist(x / np.abs(x).max()), np.triu_indices(n, 1)
    distinct = True if kinds is None else kinds[first] != kinds[second]
    tree, found = hierarchy.linkage(distances, "average"), None
    for count in range(min(_MOST_GROUPS, n - 2), 1, -1):
        groups = hierarchy.fcluster(tree, count, "maxclust") - 1
        same = groups[first] == groups[second]
        within = same & distinct
        few = np.bincount(groups).max() < 3 and count > 2
        if few or same.all() or within.mean() < _LEAST_PAIRS:
            continue
        if distances[within].mean() < tight * distances[~same].mean() and not (
            delta is not None
            and np.nansum(delta[within]) * np.isfinite(delta[~same]).sum()
            < 2 * tight * np.nansum(delta[~same]) * np.isfinite(delta[within]).sum()
        ):
            found = groups.astype(np.intp)
    return found


def is_dot(x: FloatArray, members: BoolArray) -> bool:
    """Whether these objects lie on almost one point of the map."""
    x = x / np.abs(x).max()
    return bool(pdist(x[members]).mean() < _TIGHT * cdist(x[members], x[~members]).mean())


def describe_collapse(groups: IndexArray, labels: pd.Index) -> str:
    """What follows "The map ..."."""
    sizes = np.bincount(groups)
    sets = [np.flatnonzero(groups == k) for k in np.argsort(-sizes, kind="stable") if sizes[k] > 1]
    if 3 * len(sets[0]) >= 2 * len(groups):
        remote = named(labels, np.flatnonzero(groups != sizes.argmax()))
        return (
            f"sets {remote} far from the other objects, which have collapsed to almost one point "
            f"({named(labels, sets[0])})"
        )
    lists = "; ".join(named(labels, members) for members in sets)
    which = "each of these groups" if len(sets) > 1 else "these objects"
    return f"has collapsed {which} to almost one point: {lists}"


def collapse(
    x: FloatArray,
    labels: pd.Index,
    kinds: IndexArray | None = None,
    delta: FloatArray | None = None,
    tight: float = _TIGHT,
) -> str | None:
    """Describe the collapse of a map, if there is one."""
    if len(x) > _MOST_POINTS:  # the most remote, and some from every distance
        outward = np.argsort(np.linalg.norm(x - np.median(x, axis=0), axis=1))
        some = np.union1d(outward[:: len(x) // _MOST_POINTS + 1], outward[-20:])
        x, labels, kinds, delta = x[some], labels[some], None, None
    groups = collapsed_groups(x, kinds, delta, tight)
    return None if groups is None else describe_collapse(groups, labels)


def _clumps(scores: FloatArray) -> Iterator[IndexArray]:
    """Ways to cut the scores at their widest gaps into groups that are tight and far apart."""
    ordered = np.sort(scores)
    gaps = np.diff(ordered)
    widest = np.argsort(-gaps, kind="stable")[:_MOST_GROUPS]
    for count in range(1, len(widest) + 1):
        if gaps[widest[count - 1]] <= 1e-9 * gaps.sum():
            return
        groups = np.searchsorted(ordered[np.sort(widest[:count])], scores)
        means = np.bincount(groups, scores) / np.bincount(groups)
        if np.ptp(means) > _CLEAR_GAP * (scores - means[groups]).std():
            yield groups


def _within(values: FloatArray, groups: IndexArray) -> FloatArray:
    means = pd.DataFrame(values).groupby(groups).mean().to_numpy()
    return np.asarray(values - means[groups].reshape(values.shape))


def warn_if_trivial(
    design: pd.DataFrame, coef: FloatArray, response: FloatArray, phi: float
) -> bool:
    """Warn if a few predictors set groups of cases apart, and the others have lost their say.

    The predictors of `design` lie within ±1, and `response` is higher where a case should be.
    """
    values, ranks = design.to_numpy(), np.asarray(pd.Series(response).rank(), np.float64)
    scores = values @ coef
    if not np.ptp(scores):
        return False
    for groups in _clumps(scores):
        rest, order = _within(values, groups), _within(ranks, groups)
        reach = np.abs(coef) * np.ptp(values - rest, axis=0)
        leading = reach > 0.1 * reach.max()
        slopes, _, rank, _ = np.linalg.lstsq(rest * (np.abs(rest) > 1e-12), order, rcond=1e-9)
        free = len(order) - groups.max() - 1 - rank
        if leading.all() or not rank or free < 1 or order @ order < 1e-9:
            continue
        explained = min(float((rest @ slopes) @ order / (order @ order)), 1.0)
        evident = special.betainc(free / 2, rank / 2, 1 - explained) < _EVIDENT
        bulk = groups == np.bincount(groups).argmax()
        if all(len(np.unique(column)) <= 2 for column in values[bulk][:, leading].T):
            trivial = evident or phi > 0.999
        else:  # remote cases, which do harm only if the others are ordered much worse for them
            own = rest @ coef
            trivial = evident and own @ order < np.sqrt(
                explained / 4 * (own @ own) * (order @ order)
            )
        if trivial:
            apart = np.flatnonzero(~bulk)
            warn(
                f"The solution is trivial: {named(design.columns, np.flatnonzero(leading))} "
                f"sets {len(apart):,} of the {len(groups):,} cases apart "
                f"({named(design.index, apart)}), and the other predictors hardly count. φ favours "
                "that, since tied scores cost nothing, so it says little about the other cases. "
                "Drop that predictor or those cases, or fit the groups apart.",
                DegenerateSolutionWarning,
            )
            return True
    return False
