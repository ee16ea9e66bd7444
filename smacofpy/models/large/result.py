"""Results of fits that never held all their pairs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.bins import Curve
from smacofpy.engine.minima import Minimum
from smacofpy.engine.placement import distances_to, extended
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.streams import Stream
from smacofpy.results.base import lazy
from smacofpy.results.mds import MdsResult
from smacofpy.results.measures import Part
from smacofpy.results.pair_values import PairValues, percentages

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OBJECTS_PLOTTED = 1000


@dataclass(frozen=True, repr=False, eq=False)
class StreamedResult(MdsResult):
    """An exact fit. Its square tables are computed on request, if they fit in memory."""

    _data: Stream
    _squared_residuals: FloatArray

    @lazy
    def spp(self) -> pd.Series:
        """Stress per point: each object's share of the misfit, in percent."""
        return pd.Series(percentages(self._squared_residuals), self._data.labels, name="spp")

    @lazy
    def r_squared(self) -> float:
        """The squared correlation of d̂ and d, among a fixed sample of 1,000 objects."""
        return self._sample.r_squared

    def _measured(self) -> Iterator[Part]:
        x, objects = self._solution.x, np.arange(self.nobj)
        for rows in np.array_split(objects[:-1], min(1 + self.nobj**2 // 2**20, self.nobj - 1)):
            later = objects[rows[0] + 1 :]
            distances = distances_to(x[rows], x[later], 2)
            dhat = self._disparities(self._data.between(rows, later), distances)
            yield dhat, distances, (rows[:, None] < later).astype(np.float64)

    def _disparities(self, delta: FloatArray, distances: FloatArray) -> FloatArray:
        return delta / self._solution.data_unit

    @lazy
    def _sample(self) -> MdsResult:
        data, count = self._data, min(self.nobj, _OBJECTS_PLOTTED)
        some = np.sort(np.random.default_rng(0).choice(data.n, count, replace=False))
        subset = Dissimilarities(data.labels[some], data.within(some), False, data.labelled)
        solution = replace(self._solution, x=self._solution.x[some])
        if self.type != "ratio":
            distances = PairValues(subset, None, solution, self.type).distances()
            solution = replace(solution, fitted=self._disparities(subset.values, distances))
        return MdsResult(subset, None, solution, self._start[some], self._options, self._fitter)

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        plots = dict(super()._plots())
        if self.nobj > _OBJECTS_PLOTTED:
            for kind in ("Shepard", "resplot", "histogram"):
                plots[kind] = partial(_of_the_sample, plots[kind])
        return plots


@dataclass(frozen=True)
class _CurveValues(PairValues):
    """Disparities from a curve, computed for all pairs only if someone asks for them."""

    curve: Curve = field(kw_only=True)

    def disparities(self, part: slice = slice(None)) -> FloatArray:
        return self._all[part]

    def transformed(self, delta: FloatArray) -> FloatArray:
        values, levels = self.curve.corners
        return extended(values, self.curve.scale * levels, delta, self.type)

    @cached_property
    def _all(self) -> FloatArray:
        require_memory(8 * len(self.data.values), f"The disparities of {self.data.n:,} objects")
        values = np.empty(len(self.data.values))
        for part, first, second in self.chunks():
            values[part] = self.curve(self.data.values[part], self.distances_of(first, second))
        return values


@dataclass(frozen=True, repr=False, eq=False)
class BinnedResult(StreamedResult):
    """A fit whose transformation was fitted to bins of δ. `stress` is exact for its `dhat`."""

    _curve: Curve | None  # None if no curve fits better than the data themselves

    @property
    def approximate(self) -> bool:
        """True unless the type is interval: bins make steps of a curve, or chords of a spline."""
        return self.type != "interval"

    def _disparities(self, delta: FloatArray, distances: FloatArray) -> FloatArray:
        return (self._curve or super()._disparities)(delta, distances)

    @lazy
    def _pairs(self) -> PairValues:
        given = self._data, None, self._solution, self.type
        return _CurveValues(*given, curve=self._curve) if self._curve else PairValues(*given)

    def _facts(self) -> dict[str, object]:
        facts = super()._facts()
        if self.approximate:
            facts["Type"] = f"{facts['Type']}; approximate, by bins of δ"
        return facts


def _of_the_sample(
    draw: Callable[..., Axes], fit: StreamedResult, ax: Axes | None, **options: Any
) -> Axes:
    ax = draw(fit._sample, ax, **options)
    ax.set_xlabel(f"{ax.get_xlabel()}, among {_OBJECTS_PLOTTED:,} of {fit.nobj:,} objects")
    return ax


@dataclass(frozen=True, repr=False, eq=False)
class LandmarkResult(MdsResult):
    """An approximate map, from ``mds(..., landmarks=)``.

    `stress`, `spp`, `residuals`, the square tables and the plots of pairs all come from a random
    sample of pairs that was drawn after the map was finished. `niter`, `converged` and `history`
    are those of the landmarks' fit, but `history` ends with the estimate of `stress`.

    Examples
    --------
    >>> import smacofpy
    >>> flowers = smacofpy.datasets.load("iris").drop(columns="species")
    >>> fit = smacofpy.mds(flowers, metric="euclidean", landmarks=40, rng=0)
    >>> fit.approximate, fit.conf.shape, len(fit.landmarks)
    (True, (150, 2), 40)
    """

    _whole: Stream
    _core: MdsResult

    _title = "Approximate SMACOF, by landmarks"

    @property
    def approximate(self) -> bool:
        """True: the map is not a minimum of stress, and `stress` is an estimate."""
        return True

    @property
    def landmarks(self) -> pd.Index:
        """The objects that were fitted exactly."""
        return self._core._data.labels.copy()

    @property
    def raw_stress(self) -> float:
        """An estimate of Σ (d̂ − d)² over all pairs i < j, in the data's units."""
        return super().raw_stress * (self.nobj * (self.nobj - 1) / 2 / len(self._data.values))

    @property
    def _distinct(self) -> Sequence[Minimum]:
        return self._core._distinct

    def _labelled(self, points: FloatArray) -> pd.DataFrame:
        return self._core._labelled(points)

    @lazy
    def minima_map(self) -> pd.DataFrame:
        """That of the landmarks' fit, as are `minima` and `minimum_conf`."""
        return self._core.minima_map

    def _fitted_data(self) -> Stream:
        return self._whole

    def _facts(self) -> dict[str, object]:
        facts = super()._facts()
        facts["Pairs"] = f"{len(self._data.values):,} fresh ones give the figures"
        facts["Stress-1"] = f"{self.stress:.4g}, estimated"
        return facts | {"Landmarks": f"{len(self.landmarks):,}"}
