"""Makes gaps of the cells of weight 0 that hold no dissimilarity: infinity, or a negative code."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import InputError
from smacofpy.proximities import condensed
from smacofpy.proximities import weights as pair_weights
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import (
    Dissimilarities,
    as_dissimilarities,
    from_entries,
    is_pairwise,
    rounding_floor,
)
from smacofpy.proximities.labelled_pairs import with_labels
from smacofpy.proximities.labels import is_default
from smacofpy.proximities.listed import Entries, is_listed, read_entries
from smacofpy.proximities.tables import has_ids

_Weigh = Callable[[IndexArray, IndexArray], FloatArray]


def as_weighted(
    delta: Any, weightmat: Any, **reading: Any
) -> tuple[Dissimilarities, FloatArray | None]:
    """The data, read as by `as_dissimilarities`, and their weights."""
    data = as_excused(delta, weightmat, **reading)
    return data, pair_weights.as_weights(weightmat, data)


def as_excused(delta: Any, weightmat: Any, **reading: Any) -> Dissimilarities:
    """As `as_dissimilarities`, but an unusable value of weight 0 counts as missing."""
    try:
        return as_dissimilarities(delta, **reading)
    except InputError:
        computed = reading.get("metric") not in (None, "precomputed")
        if weightmat is None or computed or not is_pairwise(delta := familiar(delta)):
            raise
        mended = without_unweighted(delta, weightmat)
        if mended is delta:
            raise
    return as_dissimilarities(mended, **reading)


def layout(delta: Any, name: str) -> Dissimilarities:
    """The objects of `delta`, and 1 for each pair that holds anything: enough to read weights."""
    if entries := read_entries(delta, name):
        ones = np.where(np.isnan(entries.values), np.nan, entries.first != entries.second)
        return from_entries(replace(entries, values=ones), None)
    table = condensed.read_pairwise(delta, name)
    held = table.cells if table.cells.ndim == 1 else np.fmax(*condensed.triangles(table))
    gaps, labelled = np.isnan(held), not is_default(table.labels)
    labels = pd.RangeIndex(table.n) if table.labels is None else table.labels
    return Dissimilarities(labels, np.where(gaps, np.nan, 1.0), bool(gaps.any()), labelled)


def without_unweighted(delta: Any, weightmat: Any, name: str = "delta") -> Any:
    """`delta` with NaN for the unusable pairs of weight 0; `delta` itself if there are none."""
    weightmat = familiar(weightmat)

    def weigh(first: IndexArray, second: IndexArray) -> FloatArray:
        data = layout(delta, name)
        weights = np.append(pair_weights._read(weightmat, data, "weightmat"), np.nan)
        places = condensed.pair_positions(first, second, data.n)
        if data.pairs is not None:
            known = pd.Index(condensed.pair_positions(*data.pairs, data.n))
            places = known.get_indexer(pd.Index(places))
        return np.where(first == second, _own_weight(weightmat), weights[places])

    return blanked(delta, weigh, name, mirror=True)


def _own_weight(weightmat: Any) -> float:
    """0, unless a square table gives weight to an object with itself."""
    if is_listed(weightmat) or has_ids(weightmat) or np.ndim(weightmat) != 2:
        return 0.0
    return float((condensed.read_pairwise(weightmat, "weightmat").cells.diagonal() > 0).all())


def blanked(delta: Any, weigh: _Weigh, name: str, *, mirror: bool) -> Any:
    """As `without_unweighted`. `weigh` gives the weights of cells; `mirror` blanks whole pairs."""
    if entries := read_entries(delta, name):
        return _blanked_entries(delta, entries, weigh, mirror)
    table = condensed.read_pairwise(delta, name)
    places = np.nonzero(_unusable(table.cells, table.single))
    if not places[0].size:
        return delta
    first, second = places if len(places) == 2 else condensed.pairs_at(places[0], table.n)
    idle = weigh(first, second) == 0
    if not idle.any():
        return delta
    cells: Any = table.cells.astype(np.float32 if table.single else np.float64)
    places = tuple(side[idle] for side in places)
    cells[places] = np.nan
    if cells.ndim == 1:
        return with_labels(cells, table.labels)
    if mirror:
        cells.T[places] = np.nan
    return pd.DataFrame(cells, table.labels, table.labels, copy=False)


def _blanked_entries(delta: Any, entries: Entries, weigh: _Weigh, mirror: bool) -> Any:
    idle = _unusable(entries.values, entries.single)
    if idle.any():
        idle[idle] = weigh(entries.first[idle], entries.second[idle]) == 0
    if not idle.any():
        return delta
    if mirror:
        keys = entries.keys()
        idle |= np.isin(keys, keys[idle & (keys >= 0)])
    values = np.where(idle, np.nan, entries.values).astype("f4" if entries.single else "f8")
    if entries.index is None:
        from scipy.sparse import coo_array

        return coo_array((values, (entries.first, entries.second)), shape=delta.shape)
    table = pd.DataFrame(delta).copy()
    table.isetitem(table.shape[1] - 1, values)
    return table


def _unusable(values: FloatArray, single: bool) -> BoolArray:
    return np.isinf(values) | (values < rounding_floor(values, single))
