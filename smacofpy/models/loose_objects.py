"""Warns of objects that have too few pairs to be located."""

import numpy as np

from smacofpy._messages import warn
from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import InputWarning
from smacofpy.kernels._condense import partners
from smacofpy.proximities.condensed import pair_positions
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import named


def warn_if_loose(
    data: Dissimilarities, weights: FloatArray | None, ndim: int, held: BoolArray | None = None
) -> None:
    """Name the objects with under `ndim` + 1 pairs, but for those `held` in place otherwise."""
    if weights is None and data.pairs is None:
        return
    needed = min(ndim + 1, data.n - 1)
    loose = _with_fewer_partners(data, weights, needed)
    if held is not None:
        loose = loose[~held[loose]]
    if loose.size:
        warn(
            f"These objects have fewer than {needed} pairs that count, so several places fit them "
            f"equally well: {named(data.labels, loose)}. Give them more pairs, or do not "
            "interpret their points.",
            InputWarning,
        )


def _with_fewer_partners(
    data: Dissimilarities, weights: FloatArray | None, needed: int
) -> IndexArray:
    n = data.n
    if data.pairs is not None:
        first, second = data.pairs if weights is None else (k[weights > 0] for k in data.pairs)
        if isinstance(data, DirectedDissimilarities):  # two cells, but one distance
            seen = np.zeros(n * (n - 1) // 2)
            seen[pair_positions(first, second, n)] = 1
            return np.flatnonzero(partners(seen, n) < needed)
        counts = np.bincount(first, minlength=n) + np.bincount(second, minlength=n)
        return np.flatnonzero(counts < needed)
    assert weights is not None
    return np.flatnonzero(partners(weights, n) < needed)
