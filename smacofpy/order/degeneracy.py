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
_TIGHT = 0.04  # mean distance within a set, over that to the other objects
_TOUCHING, _ONE_GROUP = 0.015, 0.08  # distances, relative to the largest
_LEAST_PAIRS = 0.16  # the share that must touch; benchmarks/order_degeneracy.py tries it
_CLEAR_GAP = 12  # between groups of scores, in standard deviations within them
_EVIDENT = 0.01  # the level at which predictors are believed to order the cases of a group


def collapsed_groups(
    x: FloatArray, kinds: IndexArray | None = None, delta: FloatArray | None = None
) -> IndexArray | None:
    """Each object's group, if many pairs lie at almost no distance.

    Objects of one kind may coincide, and so may those whose dissimilarities are as small.
    """
    if not np.ptp(x, axis=0).any():
        return None
    distances, (first, second) = pdist(x / np.abs(x).max()), np.triu_indices(len(x), 1)
    distances /= distances.max()
    lost = distances < _TOUCHING
    if kinds is not None:
        lost &= kinds[first] != kinds[second]
    if delta is not None:
        lost &= ~(distances * np.nanmax(delta) >= delta / 4)  # a missing pair is no excuse
        # Lone couples that tie as the closest of all are twins, with no order to lose.
        partners = np.bincount(np.r_[first[lost], second[lost]], minlength=len(x))
        twins = lost & (partners[first] + partners[second] == 2) & (delta == np.nanmin(delta))
        if twins.sum() > 1:
            lost &= ~twins
    if lost.mean() < _LEAST_PAIRS or lost.sum() < 2:
        return None
    tree = hierarchy.linkage(distances, "average")
    return np.asarray(hierarchy.fcluster(tree, _ONE_GROUP, "distance") - 1, np.intp)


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
    lists = "; ".join(named(labels, members) for members in sets[:_MOST_GROUPS])
    lists += "; ..." * (len(sets) > _MOST_GROUPS)
    which = "each of these groups" if len(sets) > 1 else "these objects"
    return f"has collapsed {which} to almost one point: {lists}"


def collapse(
    x: FloatArray,
    labels: pd.Index,
    kinds: IndexArray | None = None,
    delta: FloatArray | None = None,
) -> str | None:
    """Describe the collapse of a map, if there is one."""
    if len(x) > _MOST_POINTS:  # the most remote, and some from every distance
        outward = np.argsort(np.linalg.norm(x - np.median(x, axis=0), axis=1))
        some = np.union1d(outward[:: len(x) // _MOST_POINTS + 1], outward[-20:])
        x, labels, kinds, delta = x[some], labels[some], None, None
    groups = collapsed_groups(x, kinds, delta)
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
