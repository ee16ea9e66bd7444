"""How a three-way unfolding is resampled: by sources or by rows, comparing the common columns."""

from collections.abc import Mapping
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.models.three_way.resampling import SourcesResampling, mean_view
from smacofpy.models.unfolding.resampling import NULLS, SHUFFLED, given_start, random_cells, rows_of
from smacofpy.proximities.shuffles import follow
from smacofpy.results.holdout import CellHoldout, Holdout, rectangle_ends
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import Chance, Units, Variant, selected_labels


class ThreeWayUnfoldingResampling(SourcesResampling):
    methods = tuple(SHUFFLED)
    fears_degeneracy = True

    @property
    def size(self) -> int:
        return int(self.fit.nind)

    def points(self, fit: Any) -> pd.DataFrame:
        space: pd.DataFrame = fit.gspace_col
        return space

    def units(self, tool: str) -> Mapping[str, Units]:
        rows = Units(self.fit.gspace_row.index, self._of_rows, fewest=max(self.fit.ndim, 2))
        return {**super().units(tool), "rows": rows}

    def chance(self, tool: str, method: str | None = None, uniform: bool = False) -> Chance:
        data, method = record_of(self.fit).data, method or "rows"
        moving = list(map(follow, data.weights, data.values))
        shuffled = SHUFFLED[method] + ", with their weights" * any(moving) + ", in each source"
        null = f"in each source, {NULLS['uniform' if uniform else method]}"
        return Chance(partial(self._random, method, moving, uniform), shuffled, null)

    def holdout(self, tool: str) -> Holdout:
        record = record_of(self.fit)
        data, by_row = record.data, record.options.get("conditionality") == "row"
        count, *shape = data.values.shape
        cells = data.values.reshape(count, -1), data.weights.reshape(count, -1)
        ends, distances = rectangle_ends(*shape), attrgetter("_distances")
        return CellHoldout("cells", *cells, ends, self._with_values, distances, by_row)

    def _with_values(self, values: FloatArray) -> dict[Any, pd.DataFrame]:
        return dict(zip(self.fit.sources, record_of(self.fit).data.frames(values), strict=True))

    @property
    def _most_dimensions(self) -> int:
        return int(min(self.fit.nind, self.fit.nobj) // 2)

    def _random(
        self, method: str, moving: list[bool], uniform: bool, source: np.random.Generator
    ) -> Variant:
        tables, weights = self.fit.delta, self.fit.weightmat
        for name, moves in zip(list(tables), moving, strict=True):
            own = tables[name], weights[name]
            tables[name], changes = random_cells(*own, method, moves, uniform, source)
            weights[name] = changes.get("weightmat", weights[name])
        return tables, {"weightmat": weights} if any(moving) else {}

    def _of_sources(self, chosen: IndexArray) -> Variant:
        tables, changes = list(self.fit.delta.values()), self._own_options(chosen)
        if start := self._start():
            changes["init"] = start
        names = selected_labels(self.fit.sources, chosen)
        return {name: tables[k] for name, k in zip(names, chosen, strict=True)}, changes

    def _of_rows(self, chosen: IndexArray) -> Variant:
        def taken(tables: Mapping[Any, pd.DataFrame]) -> dict[Any, pd.DataFrame]:
            return {name: rows_of(table, chosen) for name, table in tables.items()}

        changes: dict[str, Any] = {}
        if record_of(self.fit).options["weightmat"] is not None:
            changes["weightmat"] = taken(self.fit.weightmat)
        if start := self._start():
            changes["init"] = rows_of(start[0], chosen), start[1]
        return taken(self.fit.delta), changes

    def _start(self) -> list[pd.DataFrame] | None:
        data, init = record_of(self.fit).data, self.fit.options["init"]
        start = given_start(init, (data.rows, data.columns))
        if start and isinstance(init, IterativeResult):
            return [pd.DataFrame(points @ mean_view(init)) for points in start]
        return start
