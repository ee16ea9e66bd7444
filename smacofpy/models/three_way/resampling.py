"""How a three-way fit is resampled: its sources are the sample, and its common space compared."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.proximities.reweighting import WeightRule
from smacofpy.proximities.sources import Sources, tables_of
from smacofpy.results.chance import metric_of, table_chance
from smacofpy.results.holdout import CellHoldout, Holdout
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import (
    Chance,
    Draw,
    Matching,
    Resampling,
    Units,
    Variant,
    selected_labels,
)
from smacofpy.results.table_resampling import earlier_map

_MATCHINGS: dict[str, Matching] = {
    "identity": "rotation",
    "indscal": "stretched axes",
    "diagonal_reduced_rank": "stretched axes",
    "idioscal": "linear",
    "reduced_rank": "linear",
}
_COMPUTED = (
    "The sources look computed from observations. Such tables fit better than random ones even if "
    "the observations are pure noise, so a small p-value is no evidence of structure. Fit the "
    "observations with metric=, and shuffle them."
)


class SourcesResampling(Resampling):
    """What the three-way models share."""

    @property
    def matching(self) -> Matching:
        return _MATCHINGS[self.fit.constraint]

    @property
    def dimensions(self) -> range:
        options = record_of(self.fit).options
        rank, external = options["rank"], options.get("external")
        least = max(rank.values()) if isinstance(rank, Mapping) else rank or 1
        most = self._most_dimensions if external is None else external.shape[1]
        return range(least, max(least, min(most, self._most_dimensions)) + 1)

    def units(self, tool: str) -> Mapping[str, Units]:
        # One source alone does not say where the axes lie.
        fewest = 2 if self.matching == "stretched axes" and self.fit.ndim > 1 else 1
        return {"sources": Units(self.fit.sources, self._of_sources, fewest=fewest)}

    @property
    def _most_dimensions(self) -> int:
        return int(self.fit.nobj // 2)

    def _of_sources(self, chosen: IndexArray) -> Variant:
        raise NotImplementedError

    def _own_options(self, chosen: IndexArray) -> dict[str, Any]:
        """The options that have a value for each source."""
        options = self.fit.options
        each = {name: options[name] for name in ("rank", "weightmat")}
        lists = {name: list(own.values()) for name, own in each.items() if isinstance(own, Mapping)}
        return {name: [own[k] for k in chosen] for name, own in lists.items()}


def mean_view(earlier: Any) -> FloatArray:
    """The matrix that turns an earlier fit's common space into the map of its average source.

    Other sources cannot go on from its weights. They start with none, which suits that map.
    """
    if not hasattr(earlier, "cweights"):
        return np.eye(earlier.ndim)
    a = np.array(list(earlier.cweights.values()))
    variances, axes = np.linalg.eigh((a @ a.mT).mean(axis=0))
    return np.asarray(axes * np.sqrt(np.maximum(variances, 1e-6 * variances[-1])) @ axes.T)


class ThreeWayResampling(SourcesResampling):
    def points(self, fit: Any) -> pd.DataFrame:
        space: pd.DataFrame = fit.gspace
        return space

    def chance(self, tool: str, method: str | None = None, uniform: bool = False) -> Chance:
        record = record_of(self.fit)
        sources, given, each = record.data, record.options["weightmat"] is not None, []
        metric = metric_of(self.fit)
        for k, (values, table) in enumerate(zip(sources.values, tables_of(sources), strict=True)):
            gaps = bool(np.isnan(values).any())
            data = replace(sources.objects, values=values, has_gaps=gaps, observations=table)
            weights = None if record.weights is None else record.weights[k]
            rule = WeightRule.of(data, weights if given else None, alone=False)
            each.append(table_chance(data, metric, weights, rule, uniform))
        draws, words, nulls, doubts = zip(*each, strict=True)
        shuffled = " or ".join(dict.fromkeys(words)) + ", in each source"
        draw = partial(_random_sources, sources, record.weights, draws)
        # Among many sources, a few look computed by accident.
        forgotten = metric is not None and sources.observations is None
        computed = forgotten or 2 * sum(map(bool, doubts)) > len(doubts)
        return Chance(
            draw, shuffled, f"in each source, {nulls[0]}", _COMPUTED if computed else None
        )

    def holdout(self, tool: str) -> Holdout:
        data = record_of(self.fit).data
        cells = data.values, self.fit._pair_weights, data.objects.pair_indices()
        return CellHoldout("cells", *cells, self._with_values, attrgetter("_distances"))

    def _with_values(self, values: FloatArray) -> Sources:
        sources: Sources = record_of(self.fit).data
        return replace(sources, values=values)

    def _of_sources(self, chosen: IndexArray) -> Variant:
        sources, changes = record_of(self.fit).data, self._own_options(chosen)
        if isinstance(earlier := record_of(self.fit).options["init"], IterativeResult):
            start = earlier_map(earlier, sources.objects.labels, sources.objects.labelled)
            changes["init"] = start.to_numpy() @ mean_view(earlier)
        names = selected_labels(sources.names, chosen)
        tables = sources.observations and tuple(sources.observations[k] for k in chosen)
        values = sources.values[chosen]
        return replace(sources, names=names, values=values, observations=tables), changes


def _random_sources(
    sources: Sources, weights: Any, draws: tuple[Draw, ...], source: np.random.Generator
) -> Variant:
    values, changes = zip(*(draw(source) for draw in draws), strict=True)
    data = replace(sources, values=np.array(values), observations=None)
    if not any(changes):
        return data, {}
    rows = (own.get("weightmat", old) for own, old in zip(changes, weights, strict=True))
    return data, {"weightmat": [sources.objects.square(row) for row in rows]}
