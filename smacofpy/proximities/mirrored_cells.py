"""Shuffles of a row-conditional table in which the two cells of a pair go together.

A map is symmetric, so a table that is symmetric, or nearly so, fits better than one whose rows were
shuffled one by one, even if it is pure noise.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.reweighting import Draw, WeightRule
from smacofpy.proximities.shuffles import follow, reweighted

_CLEARLY = 2.0  # standard errors of a rank correlation


def mirrored_tables(
    data: Dissimilarities, weights: FloatArray | None, rule: WeightRule | None, uniform: bool
) -> tuple[Draw, str] | None:
    """As `random_tables`; None unless there are two cells a pair, and they clearly agree."""
    if not isinstance(data, DirectedDissimilarities) or weights is None:
        return None
    counted = np.ones(len(weights), dtype=bool) if rule else weights > 0
    couples, singles = _couples(data, counted)
    if not _agree(data.values[couples]):
        return None
    moving = rule is None and not uniform and follow(weights, data.values)
    draw = partial(_drawn, data, couples, singles, weights if moving else None, uniform)
    words = "the pairs, each with both of its cells" + ", with their weights" * moving
    return reweighted(rule, draw, "uniform numbers" if uniform else words)


def _couples(data: Dissimilarities, counted: BoolArray) -> tuple[IndexArray, IndexArray]:
    """The positions of the cells that count with their mirror image, a row a pair, and the rest."""
    first, second = data.pair_indices()
    places = np.full((data.n, data.n), -1)
    places[first[counted], second[counted]] = np.flatnonzero(counted)
    mirrors = places[second, first]
    upper = np.flatnonzero(counted & (mirrors >= 0) & (first < second))
    return np.column_stack([upper, mirrors[upper]]), np.flatnonzero(counted & (mirrors < 0))


def _agree(cells: FloatArray) -> bool:
    if len(cells) < 2 or np.array_equal(*cells.T):
        return len(cells) >= 2
    ranks = pd.Series(cells.ravel()).rank().to_numpy().reshape(cells.shape) - (cells.size + 1) / 2
    correlation = 2 * np.vdot(*ranks.T) / np.vdot(ranks, ranks)
    return bool(correlation * np.sqrt(len(cells)) > _CLEARLY)


def _drawn(
    data: Dissimilarities,
    couples: IndexArray,
    singles: IndexArray,
    moving: FloatArray | None,
    uniform: bool,
    source: np.random.Generator,
) -> tuple[FloatArray, dict[str, Any]]:
    if uniform:
        values = source.random(len(data.values))
        values[couples[:, 1]] = values[couples[:, 0]]
        return values, {}
    order = np.arange(len(data.values))
    order[couples] = source.permuted(source.permutation(couples), axis=1)
    order[singles] = source.permutation(singles)
    changes = {} if moving is None else {"weightmat": data.square(moving[order]).fillna(0.0)}
    return data.values[order], changes
