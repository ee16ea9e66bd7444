"""Checks the dissimilarities and weights of several sources, and matches them by label."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities import condensed
from smacofpy.proximities import weights as pair_weights
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities, as_dissimilarities, is_pairwise
from smacofpy.proximities.labels import alignment, is_default, named
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.source_tables import (
    in_source_order,
    is_named,
    source_names,
    split_sources,
)
from smacofpy.proximities.unweighted import layout, without_unweighted

_SOURCES_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Sources:
    """Checked dissimilarities between the same objects, a condensed row for each source."""

    names: pd.Index  # a RangeIndex when unnamed
    values: FloatArray  # NaN where missing
    objects: Dissimilarities  # the first source, for its labels and its list of pairs
    observations: tuple[pd.DataFrame, ...] | None = None  # that a metric compared, as `objects`

    def title(self, source: int) -> str:
        return f"source {named(self.names, [source])}"


def tables_of(sources: Sources) -> tuple[pd.DataFrame | None, ...]:
    """The observations of each source, or None for each."""
    return sources.observations or (None,) * len(sources.names)


def as_sources(
    delta: Any,
    weightmat: Any = None,
    *,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
) -> tuple[Sources, FloatArray | None]:
    """The sources in the order of the first one's labels, and their weights: None if all are 1."""
    delta, weightmat = familiar(delta), familiar(weightmat)
    if isinstance(weightmat, Iterator):  # it may be read twice
        weightmat = list(weightmat)
    if isinstance(delta, Sources):
        names = delta.names
        each = [
            replace(delta.objects, values=row, has_gaps=bool(np.isnan(row).any()), observations=own)
            for row, own in zip(delta.values, tables_of(delta), strict=True)
        ]
    else:
        square = metric is None or (isinstance(metric, str) and metric == "precomputed")
        tables = split_sources(delta, "delta", square=square)
        names = source_names(tables or {0: delta}, tables is not None and is_named(delta))
        if tables is None:
            _require_one_source(delta, metric)
        titles = [f"source {listing([source])}" for source in names]
        given = list(map(familiar, (tables or {0: delta}).values()))
        read = partial(_read, metric=metric, symmetrize=symmetrize)
        try:
            each = list(map(read, given, titles))
        except InputError:
            if weightmat is None or not square or not all(map(is_pairwise, given)):
                raise
            each = list(map(read, _without_unweighted(given, titles, names, weightmat), titles))
    sources, places = _joined(names, each)
    if weightmat is None and not any(data.has_gaps for data in each):
        return sources, None
    weights = _weights(weightmat, sources, each, places)
    _require_usable(weights, sources)
    weights.flags.writeable = False
    return sources, weights


def _joined(
    names: pd.Index, each: list[Dissimilarities]
) -> tuple[Sources, list[IndexArray | slice]]:
    """The sources in one order, and where its pairs stand in each."""
    model = next((k for k, data in enumerate(each) if data.labelled), 0)
    places = [_places(data, each[model], names, k, model) for k, data in enumerate(each)]
    values = np.array([data.values[at] for data, at in zip(each, places, strict=True)])
    values.flags.writeable = False
    first = replace(each[model], values=values[0], has_gaps=each[0].has_gaps)
    tables = [_observations(data, first) for data in each if data.observations is not None]
    return Sources(names, values, first, tuple(tables) or None), places


def _observations(data: Dissimilarities, model: Dissimilarities) -> pd.DataFrame:
    assert data.observations is not None
    order = alignment(data.labels, data.n, model.labels, name="delta") if data.labelled else None
    return data.observations if order is None else data.observations.iloc[order]


def _without_unweighted(
    tables: list[Any], titles: list[str], names: pd.Index, weightmat: Any
) -> list[Any]:
    each = [layout(table, title).condensed() for table, title in zip(tables, titles, strict=True)]
    sources, places = _joined(names, each)
    mended = []
    for k, row in enumerate(_weights(weightmat, sources, each, places)):
        own = np.empty_like(row)
        own[places[k]] = row
        mended.append(without_unweighted(tables[k], each[k].square(own), titles[k]))
    return mended


def _require_one_source(delta: Any, metric: Metric | None) -> None:
    shape: Any = getattr(delta, "shape", ())
    if metric is None and len(shape) == 2 and shape[0] != shape[1]:
        raise InputError(
            f"delta has {shape[0]:,} rows and {shape[1]:,} columns. Give a list, dict or 3-D array "
            "of square tables, or a DataFrame with four columns: source, object, object, value."
        )


def _read(
    table: Any, name: str, metric: Metric | None, symmetrize: str | bool | None
) -> Dissimilarities:
    """One source. Unlike a single table it may say nothing about some objects."""
    try:
        return as_dissimilarities(table, metric=metric, symmetrize=symmetrize, name=name)
    except InputError:
        if metric is not None and metric != "precomputed":
            raise
        whole = condensed.read_pairwise(table, name)
        square = whole.cells if whole.cells.ndim == 2 else condensed.unfold(whole.cells)
        observed = ~np.isnan(square) & ~np.eye(whole.n, dtype=bool)
        kept = np.flatnonzero(observed.any(axis=0) | observed.any(axis=1))
        if not 1 < len(kept) < whole.n:
            raise
    labels = pd.RangeIndex(whole.n) if whole.labels is None else whole.labels
    rest = pd.DataFrame(square[np.ix_(kept, kept)], labels[kept], labels[kept])
    part = as_dissimilarities(rest, symmetrize=symmetrize, name=name)
    first, second = part.pair_indices()
    values = np.full(whole.n * (whole.n - 1) // 2, np.nan)
    values[condensed.pair_positions(kept[first], kept[second], whole.n)] = part.values
    return Dissimilarities(labels.copy(), values, True, not is_default(labels))


def _places(
    data: Dissimilarities, model: Dissimilarities, names: pd.Index, own: int, other: int
) -> IndexArray | slice:
    """Where the pairs of `model` stand in `data`."""
    if data.n == model.n and (not data.labelled or data.labels.equals(model.labels)):
        return slice(None)
    name, other_name = (f"source {named(names, [k])}" for k in (own, other))
    if data.n != model.n and not data.labelled:
        raise InputError(
            f"The sources differ in size: {name} has {data.n:,} objects, and {other_name} has "
            f"{model.n:,}. Give each the same objects, with NaN for what it lacks."
        )
    order = alignment(data.labels, data.n, model.labels, name=name, other=other_name)
    if order is None:
        return slice(None)
    first, second = model.pair_indices()
    return condensed.pair_positions(order[first], order[second], model.n)


def _weights(
    weightmat: Any, sources: Sources, each: list[Dissimilarities], places: list[IndexArray | slice]
) -> FloatArray:
    """A table of weights without labels is in the order of the source that it belongs to."""
    gaps = np.isnan(sources.values)
    if weightmat is None:
        return (~gaps).astype(np.float64)
    tables = split_sources(weightmat, "weightmat")
    if tables is None:
        pooled = replace(sources.objects, values=np.fmax.reduce(sources.values))
        weights = np.tile(pair_weights._read(weightmat, pooled, "weightmat"), (len(each), 1))
        titles = ["weightmat"] * len(each)
    else:
        given = in_source_order(tables, sources.names, is_named(weightmat), "weightmat")
        titles = [f"the weightmat of {sources.title(k)}" for k in range(len(each))]
        weights = np.array(
            [
                pair_weights._read(table, data, title)[at]
                if data.labelled
                else pair_weights._read(table, replace(sources.objects, values=data.values), title)
                for table, data, title, at in zip(given, each, titles, places, strict=True)
            ]
        )
    weights[gaps] = 0.0
    for row, title in zip(weights, titles, strict=True):
        pair_weights._require_valid(row, sources.objects, title)
    return weights


def _require_usable(weights: FloatArray, sources: Sources) -> None:
    objects, counted = sources.objects, weights > 0
    if (idle := ~(counted & (sources.values > 0)).any(axis=1)).any():
        raise InputError(
            "No pair of objects that differ has a positive weight in the sources "
            f"{named(sources.names, np.flatnonzero(idle))}. Drop those sources."
        )
    subject = "The observed pairs with a positive weight, of all sources together,"
    pair_weights.require_connected(weights.max(axis=0), objects, subject)
    first, second = objects.pair_indices()
    silences = []
    for k, row in enumerate(counted):
        seen = np.zeros(objects.n, dtype=bool)
        seen[first[row]] = seen[second[row]] = True
        if not seen.all():
            silences.append(f"{named(objects.labels, np.flatnonzero(~seen))} in {sources.title(k)}")
    if silences:
        rest = len(silences) - _SOURCES_SHOWN
        warn(
            f"Some objects have no pair at all in a source: {'; '.join(silences[:_SOURCES_SHOWN])}"
            f"{f'; and in {rest:,} more sources' * (rest > 0)}. The other sources place them. If "
            "that is not meant, check the spelling of their labels.",
            InputWarning,
        )
