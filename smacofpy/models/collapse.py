"""Finds groups of objects that a transformation has let shrink to dots."""

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.kernels._maps import unit_spreads
from smacofpy.kernels._shapes import clumps
from smacofpy.proximities.condensed import pair_positions
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import named

_MOST_GROUPS = 10
_GROUPS_SHOWN = 4
_OBJECTS_JUDGED, _PAIRS_JUDGED = 60, 2_000
_DISTINCT = 0.4  # the largest radius of a group, relative to the least distance between groups
# A size is the mean within groups over the mean between them; benchmarks/degeneracy.py tries these.
_DOT, _SHRUNK, _VANISHED = 0.045, 0.25, 0.1
_ARRANGED, _EXACT = 0.9, 0.99  # correlations of distances and dissimilarities within groups


def collapsed_groups(
    x: FloatArray, data: Dissimilarities, weights: FloatArray | None, curved: bool
) -> IndexArray | None:
    """A group for each object, if the centred map `x` has dots that misrepresent the data."""
    worst, found = np.inf, None
    partitions, seeds = clumps(x, min(_MOST_GROUPS, max(len(x) // 2, 3)), _DISTINCT)
    partitions += _one_dot(x)
    if not partitions:
        return None
    first, second, delta = _some_pairs(data, weights, seeds)
    if not delta.any():
        return None
    steps = x.take(first, axis=0) - x.take(second, axis=0)
    delta, distances = delta / delta.max(), np.sqrt(np.einsum("ij,ij->i", steps, steps))
    for groups in partitions:
        inside = groups[first] == groups[second]
        count = np.count_nonzero(inside)
        if not 3 <= count < len(inside):
            continue
        counts = len(inside) - count, count
        far, near = (np.bincount(inside, distances) / counts).tolist()
        unlike, alike = (np.bincount(inside, delta) / counts).tolist()
        if not 1e-6 * unlike < alike < 0.95 * unlike or far == 0:
            continue  # twins, or no groups in the data
        kept = near / far * unlike / alike
        # A convex transformation rightly tightens real clusters, but not to dots.
        dots = near < _DOT * far
        wrong = kept < (_SHRUNK if dots else _VANISHED)
        if dots and not wrong and curved and alike < _DOT * unlike:
            # A dot in the data too: the order leaves its size open, and stress hides its misfit.
            remote = np.count_nonzero(np.bincount(groups) > 1) == 1
            wrong = _jumbled(delta[inside], distances[inside], _EXACT if remote else _ARRANGED)
        if wrong and kept < worst:
            worst, found = kept, groups
    return found


def _jumbled(delta: FloatArray, distances: FloatArray, least: float) -> bool:
    if not (spreads := unit_spreads(delta, distances)):
        return False
    _, first, second, covariance = spreads
    return first > 1e-12 and covariance < least * (first * second) ** 0.5


def described(groups: IndexArray, labels: pd.Index, stronger: str) -> str:
    """The cause and its remedy. `stronger` names the transformations that would resist."""
    sizes = np.bincount(groups)
    rest = np.flatnonzero(groups != sizes.argmax())
    if np.count_nonzero(sizes > 1) == 1 or len(rest) <= min(len(groups) // 5, 6):
        lie, them = ("lies", "it") if len(rest) == 1 else ("lie", "them")
        return (
            f"The solution is degenerate: {named(labels, rest, _MOST_GROUPS)} {lie} so far from "
            f"the other {sizes.max():,} objects that those have collapsed to a dot, and stress "
            f"says little. Leave {them} out, or try {stronger}."
        )
    smallest_first = np.argsort(sizes, kind="stable")
    shown = "; ".join(
        f"({named(labels, np.flatnonzero(groups == k))})" for k in smallest_first[:_GROUPS_SHOWN]
    )
    return (
        "The solution is degenerate: the objects have collapsed into clusters, so stress says "
        f"little. The {len(sizes)} separated groups are {shown}"
        f"{'; ...' * (len(sizes) > _GROUPS_SHOWN)}. Scale the groups one by one, or try {stronger}."
    )


def _one_dot(x: FloatArray) -> list[IndexArray]:
    """Most objects in one dot, and each other by itself: there may be too many to seed a group."""
    if len(x) < 2 * _MOST_GROUPS - 1:
        return []
    offsets = x - np.sort(x, axis=0)[len(x) // 2]
    squares = np.einsum("ij,ij->i", offsets, offsets)
    outside = squares > (_DOT / 2) ** 2 * squares.max()
    return [outside * outside.cumsum()] * int(_MOST_GROUPS - 2 < outside.sum() < len(x) / 2)


def _some_pairs(
    data: Dissimilarities, weights: FloatArray | None, seeds: list[int]
) -> tuple[IndexArray, IndexArray, FloatArray]:
    """The objects and values of a sample of the pairs that count, with some for every seed."""
    if data.pairs is None:
        judged = _OBJECTS_JUDGED * (1 if weights is None else 3)  # few of their pairs may count
        objects = np.arange(0, data.n, 1 + data.n // judged)
        if len(objects) < data.n:
            objects = np.union1d(objects, seeds)
        first, second = (objects[k] for k in np.nonzero(objects[:, None] < objects))
        places = pair_positions(first, second, data.n)
    else:
        chosen = np.zeros(data.n, dtype=bool)
        chosen[seeds] = True
        chosen = chosen[data.pairs[0]] | chosen[data.pairs[1]]
        chosen[:: 1 + len(chosen) // _PAIRS_JUDGED] = True
        places = np.flatnonzero(chosen)
        first, second = (side[places] for side in data.pairs)
    counted = slice(None) if weights is None else weights[places] > 0
    return first[counted], second[counted], data.values[places][counted]
