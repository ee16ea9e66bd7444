"""Dissimilarities of observations in which each variable was shuffled across the objects.

Distances obey the triangle inequality and more, even between rows of pure noise. Shuffled
distances do not, so they fit worse than any table that was computed from observations.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import overheard
from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import InputError
from smacofpy.proximities.condensed import pair_positions
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.observations import Metric, pairwise_distances
from smacofpy.proximities.reweighting import Draw, WeightRule
from smacofpy.proximities.shuffles import follow, reweighted

# From a table with the objects in its rows to a value for each pair of the fit.
Measure = Callable[[pd.DataFrame], FloatArray]

_SHUFFLED = "each variable across the objects"
_MOST_DRAWS = 200
_SWEEPS = 10


def by_metric(layout: Dissimilarities, metric: Metric, table: pd.DataFrame) -> FloatArray:
    """The `Measure` of a metric. Pairs that `layout` lacks stay missing."""
    values = pairwise_distances(table, metric, "the observations").cells
    if layout.pairs is not None:
        values = values[pair_positions(*layout.pairs, layout.n)]
    return np.where(np.isnan(layout.values), np.nan, np.maximum(values, 0.0))


def shuffled_variables(
    table: pd.DataFrame,
    measure: Measure,
    data: Dissimilarities,
    weights: FloatArray | None,
    rule: WeightRule | None,
) -> tuple[Draw, str]:
    """Draws of a value for each pair of `data`, and what they shuffle in words."""
    draw = partial(_drawn, table, (table != 0).to_numpy(bool, na_value=True), measure)
    if rule is None and weights is not None and follow(weights, data.values):
        words = f"{_SHUFFLED}, with weights that follow the dissimilarities"
        return partial(_with_following_weights, draw, data, weights), words
    return reweighted(rule, draw, _SHUFFLED)


def _drawn(
    table: pd.DataFrame, filled: BoolArray, measure: Measure, source: np.random.Generator
) -> tuple[FloatArray, dict[str, Any]]:
    """Draw until the metric is defined, as it is for the real table."""
    for _ in range(_MOST_DRAWS):
        try:
            with overheard():
                values = measure(_rearranged(table, _orders(filled, source)))
        except InputError as problem:
            cause = str(problem)
            continue
        if (values > 0).any():
            return values, {}
        cause = "All dissimilarities are zero."
    raise InputError(f"{_MOST_DRAWS} shuffles in a row gave no dissimilarities: {cause}")


def _rearranged(table: pd.DataFrame, orders: IndexArray) -> pd.DataFrame:
    if (table.dtypes == np.float64).all():
        cells = np.take_along_axis(table.to_numpy(), orders, axis=0)
        return pd.DataFrame(cells, columns=table.columns)
    columns = {k: table.iloc[:, k].array.take(order) for k, order in enumerate(orders.T)}
    return pd.DataFrame(columns).set_axis(table.columns, axis=1)


def _orders(filled: BoolArray, source: np.random.Generator) -> IndexArray:
    """An order of the rows for each column. If no real row is all zero, no shuffled one is."""
    own = np.indices(filled.shape)[0]
    orders: IndexArray = source.permuted(own, axis=0)
    if np.take_along_axis(filled, orders, axis=0).any(axis=1).all() or not filled.any(axis=1).all():
        return orders
    # In a sparse table nearly every shuffle has an empty row, so sample column by column (Gibbs).
    orders, counts = own, filled.sum(axis=1)
    for _ in range(_SWEEPS):
        for order, column in zip(orders.T, filled.T, strict=True):
            counts -= column[order]
            needy = counts == 0
            given = source.permutation(np.flatnonzero(column))[: np.count_nonzero(needy)]
            order[needy] = given
            order[~needy] = source.permutation(np.delete(np.arange(len(order)), given))
            counts += column[order]
    return orders[source.permutation(len(orders))]


def _with_following_weights(
    draw: Draw, data: Dissimilarities, weights: FloatArray, source: np.random.Generator
) -> tuple[FloatArray, dict[str, Any]]:
    """Weights are read off the curve that the real ones trace against the dissimilarities."""
    values, counted = draw(source)[0], weights > 0
    steps, first = np.unique(data.values[counted], return_index=True)
    new = np.where(counted, np.interp(values, steps, weights[counted][first]), 0.0)
    by_row = isinstance(data, DirectedDissimilarities)
    return values, {"weightmat": data.square(new).fillna(0.0) if by_row else new}
