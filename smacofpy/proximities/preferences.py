"""Checks a rectangular table of dissimilarities between two sets, and its weights."""

from collections import Counter
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import listing, warn
from smacofpy._typing import BoolArray, FloatArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import named
from smacofpy.proximities.tables import Cells, align_table, as_table, without_unweighted_cells
from smacofpy.proximities.weights import require_connected


class Voters(dict[str, float]):
    """How many gave each order of a table, kept in its `attrs`."""

    def __deepcopy__(self, memo: Any) -> "Voters":
        return self  # pandas would copy it for every row that is looked at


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
    voters = table.attrs.get("voters") if isinstance(table, pd.DataFrame) else None
    if name == "delta" and weightmat is None and isinstance(voters, Voters):
        _warn_of_voters(voters)
    table = without_unweighted_cells(table, _by_cell(weightmat, table), name)
    return as_table(table, name=name, allow_negative=allow_negative)


def _warn_of_voters(voters: Voters) -> None:
    if len(set(voters.values())) > 1:
        warn(
            "Each order of delta counts once, however many voters gave it. In unfolding, pass "
            "weightmat=delta.attrs['voters']. If once is meant, delete that entry of attrs.",
            InputWarning,
        )


def _by_cell(weightmat: Any, table: Any) -> Any:
    """Voters as a weight for each cell; other weights as they are."""
    if not isinstance(weightmat, Voters) or not isinstance(table, pd.DataFrame):
        return weightmat
    if set(table.columns) == set(weightmat) != set(table.index):
        return _by_cell(weightmat, table.T).T
    if strangers := [row for row in table.index if row not in weightmat]:
        raise InputError(f"weightmat has no voters for the rows {listing(strangers)}.")
    counts = np.array([weightmat[row] for row in table.index])
    return pd.DataFrame(np.outer(counts, np.ones(table.shape[1])), table.index, table.columns)


def cell_weights(weightmat: Any, table: pd.DataFrame) -> FloatArray | None:
    """A weight for each cell of `table`, 0 where it is missing; None if all are 1."""
    missing = np.isnan(table.to_numpy())
    if weightmat is None:
        return (~missing).astype(np.float64) if missing.any() else None
    name, weightmat = "weightmat", _by_cell(weightmat, table)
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
