"""Checks several rectangular tables and their weights, and matches them by label."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import listing, warn
from smacofpy._typing import BoolArray, FloatArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import is_default, named
from smacofpy.proximities.preferences import as_preferences, as_rectangle, cell_weights
from smacofpy.proximities.source_tables import (
    in_source_order,
    is_named,
    source_names,
    split_sources,
)
from smacofpy.proximities.tables import align_table, read_columns


@dataclass(frozen=True, eq=False)
class RectangularSources:
    """Our own copy of the tables, sources x rows x columns. Where NaN, the weight is 0."""

    names: pd.Index
    rows: pd.Index
    columns: pd.Index
    values: FloatArray
    weights: FloatArray

    def frames(self, values: FloatArray) -> list[pd.DataFrame]:
        tables = values.reshape(self.values.shape)
        return [pd.DataFrame(table, self.rows, self.columns, copy=True) for table in tables]

    def describe(self, where: BoolArray, side: str = "row") -> str:
        """Name the rows, or columns, that a table of sources by rows marks."""
        labels = self.rows if side == "row" else self.columns
        places = np.argwhere(where)
        shown = [
            f"{side} {named(labels, [i])} of source {named(self.names, [k])}" for k, i in places[:3]
        ]
        return "; ".join(shown) + f"; and {len(places) - 3:,} more" * (len(places) > 3)


def as_rectangular_sources(delta: Any, weightmat: Any = None) -> RectangularSources:
    """Tables whose cells together link all rows and columns, in the first one's order."""
    delta, weightmat = familiar(delta), familiar(weightmat)
    given = split_sources(delta, "delta", square=False)
    names = source_names(given or {0: delta}, given is not None and is_named(delta, False))
    titles = [f"source {listing([name])}" for name in names]
    originals = list((given or {0: delta}).values())
    tables = list(map(as_rectangle if weightmat is None else _stand_in, originals, titles))
    model = next((k for k, table in enumerate(tables) if not all(map(is_default, table.axes))), 0)
    rows, columns = tables[model].axes

    def aligned(table: pd.DataFrame, name: str) -> pd.DataFrame:
        return align_table(table, rows, columns, name=name, other=titles[model])

    values = np.array(list(map(aligned, tables, titles)))
    each = None if weightmat is None else split_sources(weightmat, "weightmat", square=False)
    weights = np.ones(values.shape)
    if each is None:
        pooled = pd.DataFrame(np.fmax.reduce(values), rows, columns)
        if (shared := cell_weights(weightmat, pooled)) is not None:
            weights[:] = shared
    else:  # a table without labels is in the order of its own source
        own = in_source_order(each, names, is_named(weightmat, False), "weightmat")
        for k, (cells, table, title) in enumerate(zip(own, tables, titles, strict=True)):
            try:
                read = cell_weights(cells, table)
                checked = pd.DataFrame(read, table.index, table.columns).fillna(1.0)
            except InputError as problem:
                raise InputError(f"For {title}: {problem}") from None
            weights[k] = aligned(checked, title)
    if weightmat is not None:
        for k, (original, title) in enumerate(zip(originals, titles, strict=True)):
            placed = pd.DataFrame(weights[k], rows, columns)
            values[k] = aligned(as_rectangle(original, title, weightmat=placed), title)
    weights[np.isnan(values)] = 0
    data = RectangularSources(names, rows, columns, values, weights)
    _require_linked(data)
    return data


def _stand_in(table: Any, name: str) -> pd.DataFrame:
    """`table` with 1 in the cells that only a weight of 0 can excuse, until weights are known."""
    try:
        return as_rectangle(table, name)
    except InputError as problem:
        try:
            cells = read_columns(table, name)
        except InputError:
            raise problem from None
    values = cells.numbers()
    usable = np.where(np.isinf(values) | (values < 0), 1.0, values)
    return as_rectangle(pd.DataFrame(usable, cells.rows, cells.columns), name)


def _require_linked(data: RectangularSources) -> None:
    counted = data.weights > 0
    if (idle := ~counted.any(axis=(1, 2))).any():
        raise InputError(
            "Every cell is missing or has weight 0 in the sources "
            f"{named(data.names, np.flatnonzero(idle))}. Drop those sources."
        )
    as_preferences(pd.DataFrame(np.where(counted.any(axis=0), 1, np.nan), data.rows, data.columns))
    for axis, side in ((2, "row"), (1, "column")):
        if (empty := counted.sum(axis=axis) == 0).any():
            warn(
                f"Some {side}s are empty in a source: {data.describe(empty, side)}. The other "
                "sources place them. If that is not meant, check the spelling of their labels.",
                InputWarning,
            )
