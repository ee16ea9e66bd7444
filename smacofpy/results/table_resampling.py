"""How a fit of one square table is resampled."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import OptionError
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.reweighting import WeightRule, replicate
from smacofpy.proximities.tables import as_configuration
from smacofpy.results.base import dimension_names
from smacofpy.results.chance import circularity, metric_of, table_chance
from smacofpy.results.holdout import CellHoldout, Holdout
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import (
    Chance,
    Matching,
    NotApplicableError,
    Resampling,
    Units,
    Variant,
)


class TableResampling(Resampling):
    """Its units are its objects. The cases behind it, if any, come from the caller."""

    @property
    def table(self) -> Dissimilarities:
        data: Dissimilarities = record_of(self.fit).data
        return data

    @property
    def matching(self) -> Matching:
        euclidean = record_of(self.fit).options.get("minkowski") in (None, 2)
        return "rotation" if euclidean else "axes"

    def units(self, tool: str) -> Mapping[str, Units]:
        fit, record = self.fit, record_of(self.fit)
        name = getattr(record.fitter, "__name__", None)
        if name == "stress0":
            raise NotApplicableError(
                f"{tool} compares fitted maps, and stress0 fits none. Use mds."
            )
        if name == "full_mds" or record.solution.x.shape[1] != fit.ndim:
            raise NotApplicableError(
                f"{tool} needs a map with a set number of dimensions, and that of this fit depends "
                "on its data. Use mds, or a constraint that adds no dimensions."
            )
        return {"objects": Units(self.table.labels, self._among, True, fit.ndim + 1)}

    def chance(self, tool: str, method: str | None = None, uniform: bool = False) -> Chance:
        require_free_data(self.fit, tool)
        record = record_of(self.fit)
        metric, rule = metric_of(self.fit), weight_rule(self.fit)
        chance = table_chance(self.table, metric, record.weights, rule, uniform)
        return chance._replace(doubt=chance.doubt or circularity(self.fit))

    def holdout(self, tool: str) -> Holdout:
        require_free_data(self.fit, tool)
        data, record = self.table, record_of(self.fit)
        if getattr(record.fitter, "__name__", None) == "stress0":
            raise NotApplicableError(f"{tool} compares fits, and stress0 makes none. Use mds.")
        values, by_row = np.asarray(data.values)[None], isinstance(data, DirectedDissimilarities)
        weights = np.ones(values.shape) if record.weights is None else record.weights[None]
        table = values, weights, data.pair_indices(), np.ravel, self._distances
        return CellHoldout("cells" if by_row else "pairs", *table, by_row, mirrored=by_row)

    def _distances(self, fit: Any) -> FloatArray:
        """Those of a refit, for the pairs of `table`."""
        return np.asarray(fit._pairs.distances_of(*self.table.pair_indices()))

    def refit(self, variant: Variant) -> Any:
        data, changes = variant
        data = replicate(self.table, data) if isinstance(data, np.ndarray) else data
        return super().refit((data, changes))

    def _among(self, chosen: IndexArray) -> Variant:
        """The fit among some objects, in their own order."""
        data, options = self.table, self.fit.options
        stays = np.isin(np.arange(data.n), chosen)
        gone = data.labels[~stays]
        if isinstance(earlier := options.get("init"), IterativeResult):
            options["init"] = earlier_map(earlier, data.labels, data.labelled)
        changes = {name: _reduced(value, data.labels, stays) for name, value in options.items()}
        if options.get("order") is not None:
            changes["order"] = _order_without(options["order"], set(gone))
        if options.get("second") is not None:
            changes["second"] = [label for label in options["second"] if label not in set(gone)]
        return _data_among(data, stays), changes


def earlier_map(earlier: IterativeResult, labels: pd.Index, labelled: bool = True) -> pd.DataFrame:
    """The map that `init=earlier` stands for, as a table from which rows can be taken."""
    pinned = record_of(earlier).options.get("fixed_coord") is not None
    points = getattr(earlier, "conf") if pinned else earlier._objects_map()  # noqa: B009
    x = as_configuration(points, labels, labelled=labelled)
    return pd.DataFrame(x, labels, dimension_names(x.shape[1]))


def weight_rule(fit: IterativeResult) -> WeightRule | None:
    record = record_of(fit)
    given = record.options.get("weightmat") is not None
    return WeightRule.of(record.data, record.weights if given else None)


def require_free_data(fit: IterativeResult, tool: str) -> None:
    """Refuse a fit whose options say something about its own dissimilarities."""
    for name in restrictions_on_pairs(fit):
        raise OptionError(
            f"{tool} fits other dissimilarities, but {name}= describes those of this fit, pair by "
            f"pair. Fit without {name}=."
        )


def restrictions_on_pairs(fit: IterativeResult) -> list[str]:
    options = record_of(fit).options
    names = ("order", "lower", "upper") if "lower" in options else ()  # other orders are of objects
    return [name for name in names if options.get(name) is not None]


def _data_among(data: Dissimilarities, stays: BoolArray) -> Dissimilarities:
    first, second = data.pair_indices()
    kept, places = stays[first] & stays[second], np.cumsum(stays, dtype=np.intp) - 1
    pairs = None if data.pairs is None else (places[first[kept]], places[second[kept]])
    labels = data.labels[stays]
    return replicate(data, data.values[kept], labels=labels, labelled=True, pairs=pairs)


def _order_without(order: Any, gone: set[Any]) -> Any:
    """`order` without some objects: chains of pairs in `mds`, or of objects by dimension."""

    def shortened(chains: Any, stays: Callable[[Any], bool]) -> list[Any]:
        return [rest for chain in chains if len(rest := list(filter(stays, chain))) > 1]

    if not isinstance(order, Mapping):
        return shortened(order, gone.isdisjoint)
    kept = {axis: shortened(chains, lambda one: one not in gone) for axis, chains in order.items()}
    return {axis: chains for axis, chains in kept.items() if chains} or None


def _reduced(option: Any, labels: pd.Index, stays: BoolArray) -> Any:
    """The option for the objects that stay, if it is a table about the objects."""
    if isinstance(option, pd.Series) and option.index.names == ["first", "second"]:
        first, second = option.index.codes  # type: ignore[attr-defined]
        return option[stays[first] & stays[second]]  # the weights of listed pairs
    if isinstance(option, pd.DataFrame | pd.Series):
        square = isinstance(option, pd.DataFrame) and option.columns.equals(labels)
        option = option.drop(index=labels[~stays], errors="ignore")
        return option.drop(columns=labels[~stays]) if square else option
    return option
