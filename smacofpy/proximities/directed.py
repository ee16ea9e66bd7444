"""Tables whose rows stand by themselves, so that each pair may have two values."""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import InputError
from smacofpy.proximities import condensed
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities, as_dissimilarities, is_pairwise
from smacofpy.proximities.labels import named
from smacofpy.proximities.listed import read_entries
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.tables import align_table, read_cells
from smacofpy.proximities.unweighted import blanked, layout
from smacofpy.proximities.weights import as_weights, require_connected


@dataclass(frozen=True, eq=False)
class DirectedDissimilarities(Dissimilarities):
    """The observed cells off the diagonal, row by row; `pairs` holds their rows and columns."""

    def weight_table(self, weights: FloatArray) -> pd.DataFrame:
        return self.square(np.where(np.isnan(self.values), np.nan, weights))

    def square(self, values: FloatArray, diagonal: float = 0.0) -> pd.DataFrame:
        table = np.full((self.n, self.n), np.nan)
        table[self.pair_indices()] = values
        np.fill_diagonal(table, diagonal)
        return pd.DataFrame(table, self.labels.copy(), self.labels.copy(), copy=False)

    def condensed(self) -> NoReturn:
        raise InputError(
            "This needs one value a pair, but the fit has row-conditional data. Use a fit of the "
            "table with symmetrize= and without conditionality='row'."
        )

    def spread(self, values: FloatArray, fill: float = np.nan) -> NoReturn:
        self.condensed()


def as_directed(
    delta: Any, weightmat: Any, metric: Metric | None, symmetrize: str | bool | None
) -> tuple[DirectedDissimilarities, FloatArray]:
    """The cells and their weights. A table that gives each pair only once is mirrored."""
    earlier = delta if isinstance(delta, Dissimilarities) else None
    if isinstance(delta, DirectedDissimilarities):
        delta, metric, symmetrize = delta.square(delta.values), None, None
    computed = not (metric is None or (isinstance(metric, str) and metric == "precomputed"))
    delta, weightmat = familiar(delta), familiar(weightmat)
    if weightmat is not None and not computed and is_pairwise(delta):
        delta = _without_unweighted(delta, weightmat)
    both = as_dissimilarities(delta, metric=metric, symmetrize=symmetrize or "mean")
    require_memory(100.0 * both.n * both.n, f"A row-conditional fit of {both.n:,} objects")
    symmetric = computed or symmetrize or isinstance(delta, Dissimilarities)
    cells = None if symmetric else _cells(delta, both)
    if cells is None or _is_one_sided(cells):
        cells = condensed.unfold(both.values)
    first, second = np.nonzero(~np.isnan(cells) & ~np.eye(both.n, dtype=bool))
    values = np.maximum(cells[first, second], 0.0)  # only rounding can be negative by now
    values.flags.writeable = False
    origin = earlier or both
    source = None, origin.observations, origin.metric
    data = DirectedDissimilarities(
        both.labels, values, False, both.labelled, (first, second), *source
    )

    weights = _weights(weightmat, both)[first, second]
    if (faulty := ~((weights >= 0) & (weights < np.inf))).any():
        pairs = condensed.describe_pairs(faulty, weights, data.labels, data.n, data.pairs)
        raise InputError(f"weightmat must be finite and at least 0 for observed cells: {pairs}.")
    require_connected(weights, data, "The observed cells with a positive weight")
    if not values[weights > 0].any():
        raise InputError("All dissimilarities with a positive weight in weightmat are zero.")
    return data, weights


def _without_unweighted(delta: Any, weightmat: Any) -> Any:
    def weigh(first: IndexArray, second: IndexArray) -> FloatArray:
        return _weights(weightmat, layout(delta, "delta").condensed())[first, second]

    return blanked(delta, weigh, "delta", mirror=False)


def _cells(delta: Any, both: Dissimilarities) -> FloatArray | None:
    entries = read_entries(delta, "delta")
    if not entries:
        cells = condensed.read_pairwise(delta, "delta").cells
        return cells if cells.ndim == 2 else None
    known = ~np.isnan(entries.values)
    first, second, values = entries.first[known], entries.second[known], entries.values[known]
    cells = np.full((both.n, both.n), np.nan)
    cells[first, second] = values
    if (clashes := np.flatnonzero(cells[first, second] != values)).size:
        row, column = (named(both.labels, side[clashes[:1]]) for side in (first, second))
        raise InputError(f"delta gives row {row}, column {column} twice. Keep one value.")
    return cells


def _is_one_sided(cells: FloatArray) -> bool:
    above = np.triu_indices(len(cells), 1)
    upper, lower = cells[above], cells.T[above]
    blank = not (np.nan_to_num(upper).any() and np.nan_to_num(lower).any())
    return blank or bool(np.isnan(upper + lower).all())


def _weights(weightmat: Any, both: Dissimilarities) -> FloatArray:
    """A square table. Only a full one can give the two cells of a pair different weights."""
    if weightmat is None:
        return np.ones((both.n, both.n))
    square = isinstance(weightmat, pd.DataFrame | np.ndarray | list)
    square = square and not read_entries(weightmat, "weightmat", weights=True)
    if square and read_cells(weightmat, "weightmat").array.shape == (both.n, both.n):
        table = align_table(weightmat, both.labels, both.labels, name="weightmat").to_numpy()
        if not _is_one_sided(table):
            return table
    weights = as_weights(weightmat, both)
    assert weights is not None
    return condensed.unfold(weights)
