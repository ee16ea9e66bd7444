"""What a solution cone keeps of its data: the labels, the numbers if any, and the options."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import DegenerateSolutionWarning, InputError
from smacofpy.order.comparisons import Comparisons, Ranking
from smacofpy.order.cone.result import Bounds, ConeSolution
from smacofpy.order.degeneracy import collapse, is_dot
from smacofpy.proximities.condensed import pair_positions
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import is_default
from smacofpy.proximities.weights import as_weights


@dataclass(frozen=True, eq=False)
class Observed:
    labels: pd.Index
    values: FloatArray | None  # one a pair, as fractions of `size`; NaN where missing
    size: float
    options: Mapping[str, Any]

    @classmethod
    def of(cls, data: Ranking | Comparisons, options: Mapping[str, Any]) -> "Observed":
        if isinstance(data, Comparisons) or data.groups is not None:
            return cls(data.labels, None, 1.0, options)
        size = float(data.values.max()) or 1.0
        values = np.full(data.n * (data.n - 1) // 2, np.nan)
        values[pair_positions(data.first, data.second, data.n)] = data.values / size
        return cls(data.labels, values, size, options)

    def require_values(self, task: str) -> FloatArray:
        if self.values is None or not np.nanmax(self.values):
            raise InputError(
                f"{task} needs numerical dissimilarities on one scale, not all zero. Comparisons "
                "and a conditional order give only ranks: use maximin or parsimonious for them."
            )
        return self.values

    def numerical(self, weightmat: Any) -> tuple[FloatArray, FloatArray]:
        """Values and weights for least squares, both zero for a missing pair."""
        values = self.require_values("Least squares")
        seen = ~np.isnan(values)
        data = Dissimilarities(self.labels, values, not seen.all(), not is_default(self.labels))
        given = None if weightmat is None else as_weights(weightmat, data)
        weights = seen * (1.0 if given is None else given / given.max())
        return np.nan_to_num(values), weights

    def warn_if_collapsed(self, x: FloatArray, kinds: IndexArray, subject: str) -> None:
        cause = collapse(x, self.labels, kinds, self.values)
        if self.options["rectangular"]:
            for side in ("row", "column"):
                own = self.labels.get_level_values(0) == side
                if own.sum() > 1 and np.ptp(kinds[own]) and is_dot(x, own):
                    cause = f"has collapsed all the {side}s to almost one point"
        if cause:
            warn(
                f"{subject} {cause}. The order allows that, because equal distances break no "
                "inequality, but it hides the order among those objects. Scale them alone, or use "
                "more dimensions or a higher degree.",
                DegenerateSolutionWarning,
            )

    def solution(
        self,
        x: FloatArray,
        model: str,
        criterion: str,
        value: float,
        bounds: Bounds,
        stopped_by: str,
        **options: Any,
    ) -> ConeSolution:
        options = {**self.options, **options}
        return ConeSolution(self.labels, x, options, model, criterion, value, bounds, stopped_by)
