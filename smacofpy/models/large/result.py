"""Results of fits that never held all their pairs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.engine.minima import Minimum
from smacofpy.engine.placement import distances_to
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.streams import Stream
from smacofpy.results.base import lazy
from smacofpy.results.mds import MdsResult
from smacofpy.results.measures import Part
from smacofpy.results.pair_values import percentages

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
            dhat = self._data.between(rows, later) / self._solution.data_unit
            yield (
                dhat,
                distances_to(x[rows], x[later], 2),
                (rows[:, None] < later).astype(np.float64),
            )

    @lazy
    def _sample(self) -> MdsResult:
        data, count = self._data, min(self.nobj, _OBJECTS_PLOTTED)
        some = np.sort(np.random.default_rng(0).choice(data.n, count, replace=False))
        subset = Dissimilarities(data.labels[some], data.within(some), False, data.labelled)
        solution = replace(self._solution, x=self._solution.x[some])
        return MdsResult(subset, None, solution, self._start[some], self._options, self._fitter)

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        plots = dict(super()._plots())
        if self.nobj > _OBJECTS_PLOTTED:
            for kind in ("Shepard", "resplot", "histogram"):
                plots[kind] = partial(_of_the_sample, plots[kind])
        return plots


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
