"""How a map from comparisons is resampled: by its sources, objects or answers."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.order.comparisons import read_comparisons
from smacofpy.proximities.labels import find
from smacofpy.results.holdout import Holdout, Layout
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import Chance, Resampling, Units, Variant
from smacofpy.results.table_resampling import earlier_map

# For each layout, the columns that hold the question and the choices that could change places.
_CHOICES = (
    ((), (("near_1", "near_2"), ("far_1", "far_2"))),
    (("anchor",), (("near",), ("far",))),
    ((), (("near_1",), ("near_2",), ("odd",))),
)


class AnswersHoldout:
    """Hides whole rows, as the two comparisons of an odd one out are one answer. Ties stay."""

    figure = "Share of answers broken"

    def __init__(self, answers: pd.DataFrame) -> None:
        data = read_comparisons(answers)
        self._answers, self._labels, strict = answers, data.labels, ~data.tied
        self._pairs = data.near[strict], data.far[strict]
        self._rows, first, self._places = np.unique(data.rows[strict], True, True)
        weights, links = data.weights[strict][first], np.arange(len(first))
        ends = np.hstack(self._pairs)[first]
        if all(len(set(row)) == 3 for row in ends.tolist()):  # triads name one object twice
            ends = np.array([list(dict.fromkeys(row)) for row in ends.tolist()])
        self.layout = Layout("answers", weights / weights.max(), links, ends, 0 * links)

    def without(self, hidden: BoolArray) -> pd.DataFrame:
        return self._answers.iloc[np.delete(np.arange(len(self._answers)), self._rows[hidden])]

    def errors(self, fit: Any, hidden: BoolArray) -> FloatArray:
        if fit is None:
            return np.full(np.count_nonzero(hidden), 0.5)
        x = fit.conf.to_numpy()[find(fit.conf.index, self._labels)]
        near, far = (np.linalg.norm(x[ends[:, 0]] - x[ends[:, 1]], axis=1) for ends in self._pairs)
        broken = np.bincount(self._places, (1 + np.sign(near - far)) / 2)
        return np.asarray(broken / np.bincount(self._places))[hidden]


class AnswersResampling(Resampling):
    figure = "1 − φ"
    own_start = "nmsems"

    def __init__(self, fit: Any) -> None:
        super().__init__(fit)
        table = record_of(fit).data
        counted = pd.to_numeric(table["weight"]) > 0 if "weight" in table else slice(None)
        self._answers: pd.DataFrame = table.loc[counted]
        self._choices: tuple[tuple[str, ...], ...]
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
        null = "every answer is a guess (answers read off a table of noise reject it too)"
        return Chance(self._guesses, "the choices within each answer", null)

    def holdout(self, tool: str) -> Holdout:
        return AnswersHoldout(self._answers)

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
