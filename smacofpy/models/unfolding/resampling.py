"""How an unfolding is resampled: its rows are the sample, and its columns' map is compared."""

from collections.abc import Mapping, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.proximities.labels import is_default
from smacofpy.proximities.shuffles import follow, shuffled_places
from smacofpy.proximities.tables import as_configuration
from smacofpy.results.holdout import CellHoldout, Holdout, rectangle_ends
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import (
    Chance,
    Matching,
    NotApplicableError,
    Resampling,
    Units,
    Variant,
    selected_labels,
)
from smacofpy.results.table_resampling import restrictions_on_pairs

SHUFFLED = {"rows": "the cells of each row", "full": "all cells"}
NULLS = {
    "rows": "each row is in random order (a column that all rows favour rejects it too)",
    "full": "all cells are in random order (rows or columns that differ in level reject it too)",
    "uniform": "the cells are uniform numbers (nearly all real data reject it)",
}


class UnfoldingResampling(Resampling):
    """Also of `line_unfolding`, so it reads the tables through the public fields."""

    methods = tuple(SHUFFLED)
    fears_degeneracy = True

    @property
    def size(self) -> int:
        return len(self.fit.conf_row)

    @property
    def dimensions(self) -> range:
        most = max(min(self.fit.delta.shape) // 2, 1)
        return range(1, 1 + (most if self._fixed == "none" else self.fit.ndim))

    @property
    def matching(self) -> Matching:
        return "none" if self._fixed == "row" else "rotation"  # fixed rows set the frame

    def congruences(self, fit: Any) -> pd.Series | None:
        return getattr(fit, "congvec", None)

    def points(self, fit: Any) -> pd.DataFrame:
        points: pd.DataFrame = fit.conf_col
        return points * (_factor(self.fit) / _factor(fit)) if self._fixed == "row" else points

    def units(self, tool: str) -> Mapping[str, Units]:
        if self._fixed == "column":
            raise NotApplicableError(
                f"{tool} shows how the columns' points depend on the rows, and here they are "
                "fixed, so no choice of rows can move them. Fit without fixed='column'."
            )
        return {"rows": Units(self.fit.conf_row.index, self._of_rows, fewest=max(self.fit.ndim, 2))}

    def chance(self, tool: str, method: str | None = None, uniform: bool = False) -> Chance:
        self._refuse_bounds(tool)
        table, weights, method = self.fit.delta, self.fit.weightmat, method or "rows"
        moving = follow(weights.to_numpy(), table.to_numpy())
        draw = partial(random_cells, table, weights, method, moving, uniform)
        null = NULLS["uniform" if uniform else method]
        return Chance(draw, SHUFFLED[method] + ", with their weights" * moving, null)

    def holdout(self, tool: str) -> Holdout:
        self._refuse_bounds(tool)
        table, by_row = self.fit.delta, record_of(self.fit).options.get("conditionality") == "row"
        values, weights = (own.to_numpy().reshape(1, -1) for own in (table, self.fit.weightmat))
        cells = values, weights, rectangle_ends(*table.shape)
        return CellHoldout("cells", *cells, self._with_values, attrgetter("confdist"), by_row)

    def _with_values(self, values: FloatArray) -> pd.DataFrame:
        table = self.fit.delta
        return pd.DataFrame(values.reshape(table.shape), table.index, table.columns)

    def _refuse_bounds(self, tool: str) -> None:
        for bound in restrictions_on_pairs(self.fit):
            raise NotApplicableError(
                f"{tool} takes each cell for an exact value, and with {bound}= some are not. Fit "
                "without bounds."
            )

    @property
    def _fixed(self) -> str:
        return str(record_of(self.fit).options.get("fixed", "none"))

    def _of_rows(self, chosen: IndexArray) -> Variant:
        options, table = self.fit.options, self.fit.delta
        changes: dict[str, Any] = {}
        if options["weightmat"] is not None:
            changes["weightmat"] = rows_of(self.fit.weightmat, chosen)
        for bound in restrictions_on_pairs(self.fit):
            changes[bound] = rows_of(options[bound], chosen)
        if self._fixed == "row":
            changes["fixed_coord"] = rows_of(options["fixed_coord"], chosen)
        if (start := given_start(options["init"], table.axes)) is not None:
            changes["init"] = rows_of(start[0], chosen), start[1]
        return rows_of(table, chosen), changes


def rows_of(table: pd.DataFrame, chosen: IndexArray) -> pd.DataFrame:
    return table.iloc[chosen].set_axis(selected_labels(table.index, chosen))


def given_start(init: Any, axes: Sequence[pd.Index]) -> list[pd.DataFrame] | None:
    """The points of the rows and of the columns that `init` stands for, unless it is a rule."""
    if init is None or isinstance(init, str):
        return None
    if isinstance(init, IterativeResult):
        init = init._two_maps()
    elif isinstance(init, pd.DataFrame):  # of a line: the rows, then the columns
        init = np.split(init.to_numpy(), [len(axes[0])])
    return [
        pd.DataFrame(as_configuration(points, labels, labelled=not is_default(labels)), labels)
        for points, labels in zip(init, axes, strict=True)
    ]


def random_cells(
    table: pd.DataFrame,
    weights: pd.DataFrame,
    method: str,
    moving: bool,
    uniform: bool,
    source: np.random.Generator,
) -> Variant:
    """The cells that count in another order, or uniform numbers; `moving` weights go along."""
    values, counted = table.to_numpy(), weights.to_numpy() > 0
    rows = np.arange(len(table))[:, None] if method == "rows" and not uniform else 0
    order = shuffled_places(counted, rows, source)
    values = values.take(order)
    if uniform:  # in the order of the shuffle, so that moving weights still follow them
        places = np.flatnonzero(counted)
        places = places[np.lexsort((source.random(len(places)), values.take(places)))]
        values.put(places, np.sort(source.random(len(places))))
    changes = {"weightmat": weights.to_numpy().take(order)} if moving else {}
    return pd.DataFrame(values, table.index, table.columns), changes


def _factor(fit: Any) -> float:
    """`fixed_scale` with its sign."""
    given = fit.options["fixed_coord"].to_numpy()
    agrees = np.vdot(given / np.abs(given).max(), fit.conf_row.to_numpy()) >= 0
    return float(fit.fixed_scale if agrees else -fit.fixed_scale)
