"""Weights that were made from the dissimilarities, and must be made anew for other ones.

Left in place, they would favour the real table in a permutation test: with those of
``diss_weights(type="unif")``, skewed noise is nearly always called significant.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smacofpy._messages import overheard
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.weighting import pair_weights
from smacofpy.proximities.weights import require_connected

# Makes a value for each pair of a table, and the options that change with them.
Draw = Callable[[np.random.Generator], tuple[FloatArray, dict[str, Any]]]

_ALIKE = 1e-6  # relative; leaves room for weights that were stored in single precision
_MOST_DRAWS = 200
_MOST_OBJECTS_LISTED = 4_000  # neighbours are found in a square table


def replicate(data: Dissimilarities, values: FloatArray, **changes: Any) -> Dissimilarities:
    """Other values in the layout of `data`, which a fit will take without reading them again."""
    if not (values > 0).any():
        raise InputError("All dissimilarities are zero or missing.")
    # Not `replace`: data that were streamed become stored ones.
    kind = type(data) if isinstance(data, DirectedDissimilarities) else Dissimilarities
    fields = {"labels": data.labels, "labelled": data.labelled, "pairs": data.pairs, **changes}
    return kind(values=values, has_gaps=bool(np.isnan(values).any()), **fields)


@dataclass(frozen=True)
class WeightRule:
    """The arguments of `diss_weights` that give a fit's weights, up to a factor."""

    data: Dissimilarities
    type: str
    k: int | None = None
    power: float = 0.0
    alone: bool = True  # one source among several need not link all objects

    @classmethod
    def of(
        cls, data: Dissimilarities, weights: FloatArray | None, alone: bool = True
    ) -> "WeightRule | None":
        """`weights` are None unless the caller gave some."""
        if weights is None:
            return None
        observed = weights[~np.isnan(data.values)]
        if observed.min() == observed.max():
            return None
        with overheard():
            guesses = cls._guesses(data, weights)
            return next(
                (replace(rule, alone=alone) for rule in guesses if rule._gives(weights)), None
            )

    @classmethod
    def _guesses(cls, data: Dissimilarities, weights: FloatArray) -> list["WeightRule"]:
        flat = cls(data, "unif")
        guesses = [flat]
        for type, base in (("power", 1.0), ("unifpower", flat._weights(data.values))):
            with np.errstate(all="ignore"):
                power = _exponent(data.values, weights / base)
            guesses += [cls(data, type, power=power)] if power else []
        squarable = data.pairs is None or data.n <= _MOST_OBJECTS_LISTED
        on_or_off = ((weights == 0) | (weights == weights.max())).all()
        if on_or_off and squarable and not isinstance(data, DirectedDissimilarities):

            def pairs_kept(k: int) -> int:
                return int(np.count_nonzero(cls(data, "knn", k)._weights(data.values)))

            counts = range(1, data.n - 1)
            k = 1 + bisect_left(counts, int(np.count_nonzero(weights)), key=pairs_kept)
            guesses.append(cls(data, "knn", k))
        return guesses

    def _weights(self, values: FloatArray) -> FloatArray:
        return pair_weights(replace(self.data, values=values), self.type, self.k, self.power)

    def _gives(self, weights: FloatArray) -> bool:
        try:
            own = self._weights(self.data.values)
        except InputError:
            return False
        return bool(np.allclose(own / own.max(), weights / weights.max(), _ALIKE, 0))

    def changes(self, values: FloatArray) -> dict[str, Any]:
        """The `weightmat` of a refit to `values`. Raises if it leaves objects unlinked."""
        data = replicate(self.data, values)
        weights = self._weights(values)
        if self.alone and not weights.all():
            require_connected(weights, data, f"The pairs that count under {self}")
        by_row = isinstance(data, DirectedDissimilarities)
        return {"weightmat": data.square(weights).fillna(0.0) if by_row else weights}

    def applied_to(
        self, draw: Draw, source: np.random.Generator
    ) -> tuple[FloatArray, dict[str, Any]]:
        """Draw until the weights link all objects, as those of the real table do."""
        for _ in range(_MOST_DRAWS):
            values = draw(source)[0]
            try:
                return values, self.changes(values)
            except InputError as problem:
                cause = problem
        raise InputError(f"{_MOST_DRAWS} random tables in a row could not be weighted: {cause}")

    def __str__(self) -> str:
        detail = f", k={self.k}" if self.k else f", power={self.power:.6g}" if self.power else ""
        return f"diss_weights(type={self.type!r}{detail})"


def _exponent(values: FloatArray, weights: FloatArray) -> float:
    """The power that would turn the two extreme values into their weights; 0 if there is none."""
    usable = np.flatnonzero((values > 0) & (weights > 0) & (weights < math.inf))
    if not usable.size:
        return 0.0
    ends = usable[[values[usable].argmin(), values[usable].argmax()]]
    run, rise = np.diff(np.log([values[ends], weights[ends]]))[:, 0]
    return round(float(rise / run), 9) if run > 0 else 0.0
