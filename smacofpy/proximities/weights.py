"""Checks weights, and aligns them with the dissimilarities that they belong to."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import InputError
from smacofpy.kernels import _condense
from smacofpy.proximities import condensed
from smacofpy.proximities.condensed import Pairwise, describe_pairs
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities, TableRows
from smacofpy.proximities.labelled_pairs import pair_labels
from smacofpy.proximities.labels import alignment, is_default, named
from smacofpy.proximities.listed import Entries, PairPattern, one_a_pair, read_entries, renumbered
from smacofpy.proximities.tables import Cells, has_ids, read_cells

_GROUPS_SHOWN = 4
_CHUNK = 2**18  # pairs at a time


def as_weights(weightmat: Any, data: Dissimilarities, name: str = "weightmat") -> FloatArray | None:
    """One weight for each of `data.values`, 0 where that is missing; read-only, our own copy.

    None stands for unit weights: no `weightmat` and no gaps. The diagonal is ignored.
    """
    if weightmat is None and not data.has_gaps:
        if data.pairs is not None:
            require_connected(np.ones(len(data.values)), data, "The observed pairs")
        return None
    require_memory(10 * len(data.values), f"Weighting the pairs of {data.n:,} objects")
    if weightmat is None:
        weights = _condense.where_at_least(data.values, -np.inf, None, 0.0)
        require_connected(weights, data, "The observed pairs")
    else:
        weights = _read(weightmat, data, name)
        if data.has_gaps:
            np.putmask(weights, np.isnan(data.values), 0.0)
        _require_valid(weights, data, name)
        require_connected(weights, data, f"The observed pairs with a positive weight in {name}")
        head = slice(data.n)  # nearly always settles it
        if not any(((weights[k] > 0) & (data.values[k] > 0)).any() for k in (head, slice(None))):
            raise InputError(
                f"All dissimilarities with a positive weight in {name} are zero, so there is "
                "nothing to map. Give weight to a pair of objects that differ."
            )
    weights.flags.writeable = False
    return weights


def _read(weightmat: Any, data: Dissimilarities, name: str) -> FloatArray:
    n, weightmat = data.n, familiar(weightmat)
    if isinstance(weightmat, PairPattern):
        return _from_pattern(weightmat, data, name)
    if entries := read_entries(weightmat, name, weights=True):
        return _from_entries(renumbered(entries, data.labels, data.labelled), data)
    names_objects = has_ids(weightmat) or pair_labels(weightmat) is not None
    if (data.pairs is not None or data.rows is not None) and not names_objects:
        cells = read_cells(weightmat, name)
        rows = data.rows
        by_row = rows is not None and (rows.first_reading or cells.rows is not None)
        if rows and by_row and cells.array.shape == rows.keys.shape:
            return _from_entries(_one_a_row(cells, rows, data), data)
        if cells.array.shape == data.values.shape:
            return cells.numbers(copy=True)
        if cells.array.ndim == 1 and len(cells.array) != n * (n - 1) // 2:
            count = f"{len(rows.keys):,} rows" if rows else f"{len(data.values):,} pairs"
            raise InputError(
                f"{name} has {len(cells.array):,} values, but the data have {count}. "
                "Give one weight for each."
            )
    table = condensed.read_pairwise(weightmat, name)
    if table.cells.ndim == 1 and table.labels is None and table.n != n:
        raise InputError(
            f"{name} has {len(table.cells):,} values, but the data have "
            f"{len(data.values):,} pairs. Give one weight for each."
        )
    order = alignment(table.labels, table.n, data.labels, labelled=data.labelled, name=name)
    if order is not None:
        require_memory(16 * n * n, f"Reordering the {n:,} objects of {name}")
        square = condensed.unfold(table.cells) if table.cells.ndim == 1 else table.cells
        table = replace(table, cells=square[np.ix_(order, order)])
    if order is not None or data.labelled or is_default(table.labels):
        table = replace(table, labels=data.labels)
    folded = condensed.fold_if_symmetric(table, table.noise)
    weights = folded[0] if folded else _reconcile(table, data)
    return weights if data.pairs is None else weights[condensed.pair_positions(*data.pairs, n)]


def _from_pattern(pattern: PairPattern, data: Dissimilarities, name: str) -> FloatArray:
    if pattern.n != data.n:
        raise InputError(
            f"{name} is a design for {pattern.n:,} objects, but the data have {data.n:,}. "
            "Make the design for all of them."
        )
    if data.pairs is not None:
        return pattern._holds(*data.pairs).astype(np.float64)
    weights = np.empty(len(data.values))
    for start in range(0, len(weights), _CHUNK):
        places = np.arange(start, min(start + _CHUNK, len(weights)))
        weights[places] = pattern._holds(*condensed.pairs_at(places, data.n))
    return weights


def _one_a_row(cells: Cells, rows: TableRows, data: Dissimilarities) -> Entries:
    """Weights that stand beside the rows of a long table."""
    order = alignment(cells.rows, len(rows.keys), rows.index, name=cells.name)
    used = rows.keys >= 0
    weights = cells.numbers()[slice(None) if order is None else order][used]
    first, second = condensed.pairs_at(rows.keys[used], data.n)
    return Entries(first, second, weights, data.labels, data.n, False, cells.name, pd.Index([]))


def _from_entries(entries: Entries, data: Dissimilarities) -> FloatArray:
    """A pair that is not listed has weight 0."""
    places = entries.keys()
    if data.pairs is not None:
        known = pd.Index(condensed.pair_positions(*data.pairs, data.n))
        places = known.get_indexer(pd.Index(places))
    used = (places >= 0) & ~np.isnan(data.values[places])
    ends = entries.first[used], entries.second[used]
    entries = replace(entries, first=ends[0], second=ends[1], values=entries.values[used])
    weights = np.zeros(len(data.values))
    if used.any():
        _require_valid(entries.values, replace(data, pairs=ends), entries.name)
        keys, values = one_a_pair(entries, None, "")
        weights[keys if data.pairs is None else known.get_indexer(pd.Index(keys))] = values
    return weights


def _reconcile(table: Pairwise, data: Dissimilarities) -> FloatArray:
    """One weight a pair from triangles that differ."""
    upper, lower = condensed.triangles(table)
    filled = condensed.filled_triangle(upper, lower, table.name)
    if filled is not None:
        return filled
    used = ~np.isnan(data.values)
    if data.pairs is not None:
        positions = condensed.pair_positions(*data.pairs, data.n)[used]
        used = np.zeros(len(upper), dtype=bool)
        used[positions] = True
    for side in (upper, lower):
        side[~used] = 0.0
        _require_valid(side, replace(data, pairs=None), table.name)
    condensed.require_symmetry(upper, lower, table, "Give each pair one weight, as in (w + w.T)/2.")
    return condensed.average(upper, lower)


def _require_valid(weights: FloatArray, data: Dissimilarities, name: str) -> None:
    def refuse(where: BoolArray, fault: str, remedy: str) -> None:
        pairs = describe_pairs(where, weights, data.labels, data.n, data.pairs)
        raise InputError(f"{name} has {fault}: {pairs}. {remedy}")

    least, greatest, has_gaps = condensed.extent(weights)
    if greatest == np.inf or least == -np.inf:
        remedy = "Use finite weights; diss_weights copes with negative powers of zero."
        refuse(np.isinf(weights), "infinite weights", remedy)
    if least < 0:
        refuse(weights < 0, "negative weights", "Use weights of zero or more.")
    if has_gaps:
        remedy = "Give each a weight; 0 leaves a pair out."
        refuse(np.isnan(weights), "missing weights for pairs that were observed", remedy)


def _groups(weights: FloatArray, data: Dissimilarities) -> IndexArray:
    """A group number for each object; all are 0 if there is one group."""
    if data.pairs is None:
        return _condense.groups(weights, data.n, 0.0)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = (side[weights > 0] for side in data.pairs)
    links = coo_array((np.ones(len(first)), (first, second)), shape=(data.n, data.n))
    return connected_components(links, directed=False)[1].astype(np.intp)


def require_connected(weights: FloatArray, data: Dissimilarities, subject: str) -> None:
    """Raise unless pairs of positive weight link all objects. `subject` names those pairs."""
    groups = _groups(weights, data)
    if not groups.any():
        return
    sizes = np.bincount(groups)
    alone = np.flatnonzero(sizes[groups] == 1)
    if alone.size:
        raise InputError(
            f"{subject} leave some objects disconnected, without any pair: "
            f"{named(data.labels, alone)}. Drop such objects, or give each a weighted pair."
        )
    numbers = np.flatnonzero(sizes)
    shown = "; ".join(
        f"({named(data.labels, np.flatnonzero(groups == k))})" for k in numbers[:_GROUPS_SHOWN]
    )
    raise InputError(
        f"{subject} split the objects into {len(numbers):,} disconnected groups: {shown}"
        f"{'; ...' * (len(numbers) > _GROUPS_SHOWN)}. Nothing says where one group lies relative "
        "to another. Add pairs that link the groups, or fit each group by itself."
    )
