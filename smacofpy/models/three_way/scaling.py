"""Optimal scaling of several sources at once, each with a transformation of its own."""

from collections.abc import Callable

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.power import Power
from smacofpy.engine.splines import ispline_basis, spline_knots
from smacofpy.engine.transformations import Scaling, Transformation, warn_if_too_unequal
from smacofpy.kernels._grouped import GroupedRegression, Groups
from smacofpy.kernels._monotone import MonotoneRegression
from smacofpy.kernels._sources import Runs

Regression = Callable[[FloatArray | None], Transformation]  # from the weights


class BySource:
    """Transforms each source by itself, and gives each the weighted sum of squares `norm`.

    The sources' dissimilarities `keys` follow one another in runs of these `sizes`, sorted within
    each run if the scaling is ordinal. `data` are the same with that norm. Splines with given
    `knots`, one array for each source, have no intercept.
    """

    def __init__(
        self,
        scaling: Scaling,
        data: FloatArray,
        keys: FloatArray,
        weights: FloatArray | None,
        sizes: IndexArray,
        norm: float,
        threads: int,
        knots: list[FloatArray] | None = None,
    ) -> None:
        self._data, self._norm, self._total = data, norm, norm * len(sizes)
        self._runs = Runs(sizes, weights)
        if scaling.type in ("interval", "mspline"):
            warn_if_too_unequal(weights)
        self.regression = _regression(scaling, keys, sizes, threads, knots)
        self._weighted = self.regression(weights)

    def fit(self, values: FloatArray) -> float:
        self._weighted.fit(values)
        self._runs.rescale(values, self._norm, self._data)
        return self._total


def _regression(
    scaling: Scaling,
    keys: FloatArray,
    sizes: IndexArray,
    threads: int,
    knots: list[FloatArray] | None,
) -> Regression:
    starts = sizes.cumsum() - sizes
    if scaling.type == "ordinal":
        return lambda weights: MonotoneRegression(keys, weights, scaling.ties, starts, threads)
    if scaling.type == "power":
        return lambda weights: Power(keys, weights, sizes)
    parts = [
        _functions(own, scaling, None if knots is None else knots[k])
        for k, own in enumerate(np.split(keys, starts[1:]))
    ]
    width = max(map(len, parts))
    require_memory(8.0 * width * (len(keys) + width * len(sizes)), "The sources' splines")
    basis = np.zeros((len(keys), width))
    for start, size, part in zip(starts, sizes, parts, strict=True):
        basis[start : start + size, : len(part)] = part.T
    rising = scaling.type == "mspline"
    return lambda weights: GroupedRegression(Groups(sizes, weights), basis, rising)


def _functions(keys: FloatArray, scaling: Scaling, knots: FloatArray | None) -> FloatArray:
    """A row for each function that one source's transformation combines."""
    if knots is not None and knots[0] < knots[-1]:
        return ispline_basis(keys, knots, scaling.spline_degree)
    if scaling.type == "mspline":
        knots = spline_knots(keys, scaling.spline_int_knots)
        rising = ispline_basis(keys, knots, scaling.spline_degree)
    else:
        rising = (keys - keys.min())[None] / (np.ptp(keys) or 1)
    return np.vstack([np.ones_like(keys), rising])
