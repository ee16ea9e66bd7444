"""Reads a table of two sets of objects, and says which pairs count."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import InputError, OptionError
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import find, is_default, named, require_unique
from smacofpy.proximities.preferences import as_rectangle, cell_weights
from smacofpy.proximities.unweighted import as_excused
from smacofpy.proximities.weights import as_weights, require_connected

WITHIN = ("both", "first", "second", "none")


@dataclass(frozen=True)
class TwoSets:
    data: Dissimilarities
    given_weights: FloatArray | None  # those of `weightmat`, before any block is left out
    members: IndexArray  # of the second set, in the order in which they were named

    @property
    def second(self) -> BoolArray:
        return np.isin(np.arange(self.data.n), self.members)

    def weights(self, within: str, fixed: bool) -> tuple[FloatArray, tuple[bool, bool]]:
        """A weight for each pair, and whether any pair counts within each of the sets."""
        data, second = self.data, self.second
        block = sum(second[side].astype(np.int8) for side in data.pair_indices())
        kept = [within in ("both", "first"), True, within in ("both", "second") and not fixed]
        given = ~np.isnan(data.values) if self.given_weights is None else self.given_weights
        weights = given * np.array(kept, dtype=float)[block]
        links = np.where(block == 2, 1.0, weights) if fixed else weights  # fixed points are linked
        require_connected(links, data, f"The pairs that count with within={within!r}")
        if not (data.values[weights > 0] > 0).any():
            raise InputError("All dissimilarities that count are zero, so there is nothing to map.")
        return weights, (bool(weights[block == 0].any()), bool(weights[block == 2].any()))


def as_two_sets(delta: Any, weightmat: Any, second: Any, **reading: Any) -> TwoSets:
    """`second` holds the labels of the second set; a rectangular `delta` implies them."""
    delta, second = familiar(delta), familiar(second)
    if second is not None:
        second = pd.Index(list(second) if pd.api.types.is_list_like(second) else [second])
        if not all(map(pd.api.types.is_hashable, second)):
            raise OptionError("second must be a flat list of labels, one for each of its objects.")
        require_unique(second, "The second set", "object")
    if reading.get("metric") in (None, "precomputed") and _is_rectangle(delta, second):
        table = as_rectangle(delta, weightmat=weightmat)
        _require_sets_as_columns(table, second)
        if weightmat is not None:
            weightmat = _square(table, cell_weights(weightmat, table)).fillna(0.0)
        delta = _square(table, table.to_numpy())
        second = delta.index[len(table) :] if second is None else second
    if second is None:
        raise OptionError(
            "Nothing says which objects form the second set. Name them in second or in the index "
            "of fixed_coord, or give a DataFrame with only the first set as rows."
        )
    data = as_excused(delta, weightmat, **reading)
    members = find(data.labels, second)
    if (members < 0).any():
        raise InputError(
            f"These objects of the second set are not in delta: "
            f"{named(second, np.flatnonzero(members < 0))}. Use the labels of delta."
        )
    if not 0 < len(members) < data.n:
        raise InputError(
            f"The second set has {len(members):,} of the {data.n:,} objects, so one set is empty. "
            "Put an object in each, or use mds."
        )
    return TwoSets(data, None if weightmat is None else as_weights(weightmat, data), members)


def _is_rectangle(delta: Any, second: pd.Index | None) -> bool:
    """Whether some columns name objects that the rows lack, as a long table's do not."""
    if not isinstance(delta, pd.DataFrame) or is_default(delta.columns):
        return False
    if not (delta.index.is_unique and delta.columns.is_unique):
        return False
    if is_default(delta.index) and (second is None or (find(delta.columns, second) < 0).any()):
        return second is None and delta.shape[1] not in (3, len(delta))
    return bool((find(delta.index, delta.columns) < 0).any())


def _require_sets_as_columns(table: pd.DataFrame, second: pd.Index | None) -> None:
    """A misspelt label must not pass for another object."""
    places = find(table.columns, table.index)
    others = table.columns.delete(places[places >= 0])
    if (places < 0).any() and (places >= 0).any():
        raise InputError(
            f"Some rows of delta are also columns, but not "
            f"{named(table.index, np.flatnonzero(places < 0))}. Check the labels: the columns must "
            "hold all of the first set or none of it."
        )
    if second is not None and (strays := np.flatnonzero(find(second, others) < 0)).size:
        raise InputError(
            f"These columns of delta are neither rows nor in the second set: "
            f"{named(others, strays)}. Check their labels, or drop them."
        )


def _square(table: pd.DataFrame, values: Any) -> pd.DataFrame:
    """`values`, laid out like `table`, in a square of its rows and then its other columns."""
    n, places = len(table), find(table.index, table.columns)
    others = places < 0
    labels = table.index.append(table.columns[others])
    require_memory(
        100.0 * len(labels) ** 2,
        f"A table of two sets with {len(labels):,} objects in all",
        "Use unfolding or MdsResult.predict, which need only the rectangle.",
    )
    places[others] = np.arange(n, len(labels))
    square = np.full((len(labels),) * 2, np.nan)
    square[:n, places] = values
    square = np.where(np.isnan(square), square.T, square)
    np.fill_diagonal(square, np.nan_to_num(square.diagonal()))
    return pd.DataFrame(square, labels, labels)
