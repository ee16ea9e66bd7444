"""A numbering of the objects that follows from the order alone, and not from that of the rows.

Local searches run in it, so that the same data take the same path however they are listed.
"""

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.order.geometry import Geometry
from smacofpy.order.inequalities import inequalities
from smacofpy.order.relations import PartialOrder
from smacofpy.proximities.condensed import pair_positions


def _mixed(codes: np.ndarray, salt: int) -> np.ndarray:
    """SplitMix64's hash. Sums of such codes tell sets apart, in any order of summation."""
    codes = codes.astype(np.uint64) + np.uint64(salt * 0x9E3779B97F4A7C15 % 2**64)
    codes = (codes ^ codes >> 30) * 0xBF58476D1CE4E5B9
    codes = (codes ^ codes >> 27) * 0x94D049BB133111EB
    return np.asarray(codes ^ codes >> 31)


def _ranks(values: np.ndarray) -> IndexArray:
    return np.unique(values, return_inverse=True)[1]


def canonical_places(
    n: int,
    pairs: tuple[IndexArray, IndexArray],
    classes: IndexArray,
    links: tuple[IndexArray, IndexArray],
    pair_marks: FloatArray,
    link_marks: FloatArray,
) -> tuple[IndexArray, IndexArray]:
    """Each object's place, and its kind: the order cannot tell objects of one kind apart.

    Each of the `pairs` of objects is in one of the `classes`, which `links` relate. Objects and
    classes are coloured by the colours around them until no more differ (Weisfeiler and Leman).
    """
    (first, second), (above, below) = pairs, links
    on_pairs, on_links = _mixed(_ranks(pair_marks), 1), _mixed(_ranks(link_marks), 2)
    objects, levels = np.zeros(n, np.intp), np.zeros(classes.max() + 1, np.intp)
    kinds = None
    while objects.max() < n - 1:
        known = objects.max() + levels.max()
        codes, around = _mixed(objects, 3), _mixed(levels, 4)
        np.add.at(around, classes, _mixed(codes[first] + codes[second] + on_pairs, 5))
        np.add.at(around, above, _mixed(_mixed(levels, 6)[below] + on_links, 7))
        np.add.at(around, below, _mixed(_mixed(levels, 8)[above] + on_links, 9))
        seen = _mixed(objects, 10)
        for one, other in (pairs, pairs[::-1]):
            np.add.at(seen, one, _mixed(codes[other] + around[classes] + on_pairs, 11))
        objects, levels = _ranks(seen), _ranks(around)
        if objects.max() + levels.max() <= known:  # a symmetry, so any of these may go first
            kinds = objects.copy() if kinds is None else kinds
            objects[(objects == (np.bincount(objects) > 1).argmax()).argmax()] = objects.max() + 1
    return objects, objects if kinds is None else kinds


class Renumbered:
    """A cone with its objects in their canonical places. `squares` are those of a degree."""

    def __init__(self, space: Geometry, squares: FloatArray | None, keep_ties: bool) -> None:
        order, ends = space.order, (space.first, space.second)
        marks = (
            order.heights()[order.classes] if squares is None else np.nan_to_num(squares, nan=-1)
        )
        self.places, self.kinds = canonical_places(
            space.n,
            ends,
            order.classes,
            (order.above, order.below),
            marks,
            np.zeros(len(order.above)),
        )
        low, high = np.sort([self.places[end] for end in ends], axis=0)
        self.pairs = pair_positions(low, high, space.n)  # the place of each pair
        classes = order.classes[self.pairs.argsort()]
        number = np.unique(classes, return_index=True)[1].argsort().argsort()
        links = np.unique(number[order.above] * order.count + number[order.below])
        order = PartialOrder(number[classes], *np.divmod(links, order.count))
        squares = None if squares is None else squares[self.pairs.argsort()]
        conditions = inequalities(order, squares, space.conditions.degree, keep_ties)
        self.space = Geometry(space.n, order, conditions)
