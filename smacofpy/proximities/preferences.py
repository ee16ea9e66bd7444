"""Checks a rectangular table of dissimilarities between two sets, and its weights."""

from collections import Counter
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import BoolArray, FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import named
from smacofpy.proximities.tables import Cells, align_table, as_table, without_unweighted_cells
from smacofpy.proximities.weights import require_connected


@dataclass(frozen=True, eq=False)
class Preferences:
    """Our own copy of a table, NaN where missing. Weights are 0 there, or None if all are 1."""

    rows: pd.Index
    columns: pd.Index
    values: FloatArray
    weights: FloatArray | None

    @property
    def counted(self) -> FloatArray:
        """The values, NaN where the weight is 0."""
        if self.weights is None:
            return self.values
        return np.where(self.weights > 0, self.values, np.nan)

    def frame(self, values: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(values, self.rows, self.columns, copy=True)

    def constant_rows(self) -> BoolArray:
        counted = self.counted
        return np.nanmin(counted, axis=1) == np.nanmax(counted, axis=1)


def as_rectangle(
    table: Any, name: str = "delta", *, allow_negative: bool = False, weightmat: Any = None
) -> pd.DataFrame:
    """As `as_table`, but rows of unequal length are named, and weight 0 excuses a cell."""
    if isinstance(table, list | tuple | Mapping):
        rows = list(table.values()) if isinstance(table, Mapping) else table
        lengths = [len(row) for row in rows if isinstance(row, Sized)]
        if len(lengths) == len(rows) and len(set(lengths)) > 1:
            usual = Counter(lengths).most_common(1)[0][0]
            labels = pd.Index(list(table)) if isinstance(table, Mapping) else None
            raise InputError(
                f"{name} is ragged: most rows have {usual} values, but not these: "
                f"{named(labels, np.flatnonzero(np.not_equal(lengths, usual)))}. Give all rows "
                "the same length, with NaN for what is missing."
            )
    table = without_unweighted_cells(table, weightmat, name)
    return as_table(table, name=name, allow_negative=allow_negative)


def cell_weights(weightmat: Any, table: pd.DataFrame) -> FloatArray | None:
    """A weight for each cell of `table`, 0 where it is missing; None if all are 1."""
    missing = np.isnan(table.to_numpy())
    if weightmat is None:
        return (~missing).astype(np.float64) if missing.any() else None
    name = "weightmat"
    given = align_table(weightmat, table.index, table.columns, name=name, allow_negative=False)
    weights = np.ascontiguousarray(np.where(missing, 0.0, given.to_numpy()))
    Cells(weights, table.index, table.columns, name).refuse(
        np.isnan(weights), "missing", "Give each observed cell a weight; 0 leaves it out."
    )
    return weights


def as_preferences(delta: Any, weightmat: Any = None) -> Preferences:
    """A table in which the cells that count link all rows and columns."""
    table = as_rectangle(delta, weightmat=weightmat)
    values = np.ascontiguousarray(table.to_numpy())
    data = Preferences(table.index, table.columns, values, cell_weights(weightmat, table))
    if data.weights is not None:
        _require_linked(data.weights > 0, data)
    return data


def _require_linked(counted: BoolArray, data: Preferences) -> None:
    for axis, side, labels in ((1, "row", data.rows), (0, "column", data.columns)):
        if (empty := np.flatnonzero(~counted.any(axis))).size:
            raise InputError(
                f"delta has empty {side}s, in which every cell is missing or has weight 0: "
                f"{named(labels, empty)}. Nothing says where they lie, so drop them."
            )
    if counted.all(0).any() or counted.all(1).any():
        return
    rows, columns = np.nonzero(counted)
    names = [f"row {row}" for row in data.rows] + [f"column {col}" for col in data.columns]
    links, pairs = np.ones(len(rows)), (rows, columns + len(data.rows))
    objects = Dissimilarities(pd.Index(names), links, False, True, pairs)
    require_connected(links, objects, "The observed cells with a positive weight")
