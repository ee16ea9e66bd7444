"""How a map from comparisons is resampled: by its sources, objects or answers."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import IndexArray
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import Chance, Resampling, Units, Variant
from smacofpy.results.table_resampling import earlier_map

# For each layout, the columns that hold the question and the choices that could change places.
_CHOICES = (
    ((), (("near_1", "near_2"), ("far_1", "far_2"))),
    (("anchor",), (("near",), ("far",))),
    ((), (("near_1",), ("near_2",), ("odd",))),
)


class AnswersResampling(Resampling):
    figure = "1 − φ"
    own_start = "nmsems"

    def __init__(self, fit: Any) -> None:
        super().__init__(fit)
        table = record_of(fit).data
        counted = pd.to_numeric(table["weight"]) > 0 if "weight" in table else slice(None)
        self._answers: pd.DataFrame = table.loc[counted]
        question, self._choices = next(
            layout for layout in _CHOICES if {*layout[0], *sum(layout[1], ())} <= set(table)
        )
        self._columns = [*question, *sum(self._choices, ())]

    def loss(self, fit: Any) -> float:
        return max(1 - float(fit.phi), 0.0)

    def units(self, tool: str) -> Mapping[str, Units]:
        units = {}
        if "source" in self._answers:
            codes, names = pd.factorize(self._answers["source"], use_na_sentinel=False)
            if len(names) > 1:
                rows = [np.flatnonzero(codes == k) for k in range(len(names))]
                units["sources"] = Units(pd.Index(names), partial(self._of_sources, rows))
        units["objects"] = Units(self.fit.conf.index, self._of_objects, True, self.fit.ndim + 1)
        labels = self._answers.index
        labels = labels if labels.is_unique else pd.RangeIndex(len(labels))
        return units | {"answers": Units(labels, self._of_answers)}

    def chance(self, tool: str, method: str | None = None, uniform: bool = False) -> Chance:
        return Chance(self._guesses, "the choices within each answer")

    def _of_answers(self, chosen: IndexArray) -> Variant:
        return self._answers.iloc[chosen].reset_index(drop=True), self._start(slice(None))

    def _of_sources(self, rows: list[IndexArray], chosen: IndexArray) -> Variant:
        return self._of_answers(np.concatenate([rows[k] for k in chosen]))

    def _of_objects(self, chosen: IndexArray) -> Variant:
        kept = self._answers[self._columns].isin(self.fit.conf.index[chosen].tolist()).all(axis=1)
        return self._answers[kept.to_numpy()], self._start(chosen)

    def _start(self, objects: IndexArray | slice) -> dict[str, Any]:
        init, labels = record_of(self.fit).options["init"], self.fit.conf.index
        if isinstance(init, IterativeResult):
            init = earlier_map(init, labels).to_numpy()
        return {} if isinstance(init, str) else {"init": pd.DataFrame(init, labels).iloc[objects]}

    def _guesses(self, source: np.random.Generator) -> Variant:
        """The same questions, with their weights and ties, answered at random."""
        answers, count = self._answers.reset_index(drop=True), len(self._answers)
        picks = source.random((count, len(self._choices))).argsort(axis=1)
        for rivals in zip(*self._choices, strict=True):
            stacked = pd.concat([answers[name] for name in rivals], ignore_index=True)
            for name, pick in zip(rivals, picks.T, strict=True):
                answers[name] = stacked.iloc[pick * count + np.arange(count)].array
        return answers, {}
