"""What a family supplies for cross-validation: values to hide, and how well a fit predicts them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.results.iterative import record_of

_REWEIGHTINGS = 3
_GROSS = 3.0  # median absolute errors, or two standard deviations


@dataclass(frozen=True, eq=False)
class Layout:
    """Which points the values tie together. Only values with a positive weight are listed."""

    name: str  # of the values, in the plural
    weights: FloatArray  # one a value
    links: IndexArray  # one a value: its row of `ends`
    ends: IndexArray  # the points of each distinct link
    groups: IndexArray  # one a value: the source or row with a transformation of its own
    mirrored: bool = False  # whether the values of one link give each other away


class Holdout(Protocol):
    """Masks have an entry for each value of `layout`. It must pickle."""

    @property
    def layout(self) -> Layout: ...
    @property
    def figure(self) -> str:
        """What the weighted mean of the errors is."""

    def without(self, hidden: BoolArray) -> Any:
        """Data in which these values are missing. Weight 0 would not keep them from the start."""

    def errors(self, fit: Any, hidden: BoolArray) -> FloatArray:
        """For each hidden value, that of a fit to the others; without a fit, that of a guess."""


@dataclass(frozen=True, eq=False)
class CellHoldout:
    """For any model whose distances stand for dissimilarities."""

    name: str
    values: FloatArray  # sources x cells
    weights: FloatArray  # of that shape
    ends: tuple[IndexArray, IndexArray]  # of the cells; the first is the row
    rebuild: Callable[[FloatArray], Any]  # the data, from other `values`
    distances: Callable[[Any], Any]  # of a fit, as many as `values`
    by_row: bool = False
    mirrored: bool = False  # whether each pair has a cell on both sides of the diagonal

    figure = "Mean absolute error / mean δ"

    @cached_property
    def layout(self) -> Layout:
        first, second = self.ends
        cells, size = self._counted % len(first), max(first.max(), second.max()) + 1
        keys = np.minimum(first, second) * size + np.maximum(first, second)
        keys, links = np.unique(keys[cells], return_inverse=True)
        ends, groups = np.column_stack(np.divmod(keys, size)), self._groups(self.by_row)
        weights = self.weights.ravel()[self._counted]
        return Layout(self.name, weights / weights.max(), links, ends, groups, self.mirrored)

    def without(self, hidden: BoolArray) -> Any:
        values = np.full(self.values.shape, np.nan)
        kept = self._counted[~hidden]
        values.put(kept, self.values.take(kept))
        return self.rebuild(values)

    def errors(self, fit: Any, hidden: BoolArray) -> FloatArray:
        delta, weights, groups = self._delta, self.layout.weights, self.layout.groups
        kind, d = "interval", np.zeros(len(delta))
        if fit is not None:
            options = record_of(fit).options
            kind = options.get("type", "ratio")
            d = np.asarray(self.distances(fit)).take(self._counted)
            d, groups = d / (d.max() or 1), self._groups(options.get("conditionality") == "row")
        predicted = np.zeros(len(delta))
        order = np.argsort(groups, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            seen, asked = own[~hidden[own]], own[hidden[own]]
            if asked.size:
                curve = _resistant_curve(kind, d[seen], delta[seen], weights[seen])
                predicted[asked] = np.maximum(curve(d[asked]), 0)
        return np.asarray(np.abs(predicted - delta)[hidden] / self._units[hidden])

    @cached_property
    def _counted(self) -> IndexArray:
        return np.flatnonzero((self.weights > 0) & ~np.isnan(self.values))

    @cached_property
    def _delta(self) -> FloatArray:
        delta = self.values.take(self._counted)
        return np.asarray(delta / delta.max())

    @cached_property
    def _units(self) -> FloatArray:
        """The mean δ of each value's group, since groups need not share a scale."""
        weights, groups = self.layout.weights, self.layout.groups
        means = np.bincount(groups, weights * self._delta) / np.bincount(groups, weights)
        return np.where(means > 0, means, means.max())[groups]

    def _groups(self, by_row: bool) -> IndexArray:
        rows = self.ends[0]
        sources, cells = np.divmod(self._counted, len(rows))
        keys = sources * (rows.max() + 1) + by_row * rows[cells]
        return np.asarray(np.cumsum(np.bincount(keys) > 0)[keys] - 1)


def rectangle_ends(rows: int, columns: int) -> tuple[IndexArray, IndexArray]:
    """The points of a rectangular table's cells, row by row; the columns follow the rows."""
    first, second = np.divmod(np.arange(rows * columns), columns)
    return first, second + rows


Curve = Callable[[FloatArray], FloatArray]


def _resistant_curve(kind: str, d: FloatArray, delta: FloatArray, weights: FloatArray) -> Curve:
    """`_curve` with Huber's weights, or a few wrong cells would spoil every prediction."""
    curve = _curve(kind, d, delta, weights)
    for _ in range(_REWEIGHTINGS):
        errors = np.abs(curve(d) - delta)
        bound = _GROSS * np.median(errors)
        if bound < 1e-12 * errors.max() or errors.max() <= bound:
            break
        curve = _curve(kind, d, delta, weights * bound / np.maximum(errors, bound))
    return curve


def _curve(kind: str, d: FloatArray, delta: FloatArray, weights: FloatArray) -> Curve:
    """The regression of δ on the distance, among the inverses of that kind of transformation.

    Inverting the fit's own transformation would magnify the errors wherever that is flat.
    """
    if kind not in ("ratio", "interval"):
        from scipy.optimize import isotonic_regression

        order = np.lexsort((-delta, d))  # so that equal distances fall into one block
        steps = isotonic_regression(delta[order], weights=weights[order])
        starts = steps.blocks[:-1]
        centres = np.add.reduceat((weights * d)[order], starts) / steps.weights
        return lambda new: np.interp(new, centres, steps.x[starts])
    x, y = (0, 0) if kind == "ratio" else (weights @ v / weights.sum() for v in (d, delta))
    spread = weights @ (d - x) ** 2
    slope = max(weights @ ((d - x) * (delta - y)) / spread, 0) if spread > 1e-20 * x * x else 0
    return lambda new: y + slope * (new - x)
