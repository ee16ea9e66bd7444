"""The result of scaling several tables of dissimilarities in a common space."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.minima import Minimum
from smacofpy.kernels._pairs import AllPairs
from smacofpy.models.three_way.prediction import NewSource, new_sources
from smacofpy.models.three_way.resampling import ThreeWayResampling
from smacofpy.models.three_way.sources import SourcesResult, percentages, unknown_at_gaps
from smacofpy.proximities.labels import as_categories
from smacofpy.proximities.sources import Sources
from smacofpy.results.base import dimension_names, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class ThreeWayResult(SourcesResult):
    """A common space, each source's view of it, and the fit. Read-only.

    What R keeps in a list is a dict by source here. The units are R's: each source's Σ w d̂² is
    the number of pairs. Also as in R, `confdist` is rescaled to that same norm, and `resmat`,
    `rss`, `spp` and `spps` are computed from it; `stress` and `sps` use the maps' own distances.
    Under a robust loss it is each source's Σ w d² that is the number of pairs.

    Kinds of `plot`: ``"confplot"``, ``"saliences"``, ``"Shepard"``, ``"resplot"``,
    ``"stressplot"``, ``"sourcestress"``, ``"bubbleplot"``, ``"history"``.

    Examples
    --------
    >>> import smacofpy
    >>> colours = smacofpy.datasets.load("ekman")
    >>> fit = smacofpy.indscal({"plain": colours, "cubed": colours**3})
    >>> fit.gspace.shape, list(fit.conf), round(float(fit.sps.sum()))
    ((14, 2), ['plain', 'cubed'], 100)
    """

    _data: Sources
    _weights: FloatArray | None
    _start: FloatArray

    _title = "Three-way SMACOF"

    @property
    def nobj(self) -> int:
        """The number of objects."""
        return self._data.objects.n

    @property
    def rss(self) -> float:
        """Σ w (d̂ − confdist)² over all sources and pairs i < j."""
        return float(self._squares(self._confdist).sum())

    @lazy
    def gspace(self) -> pd.DataFrame:
        """The common, or group, space: a row for each object, columns D1, D2, ..."""
        return self._map(self._solution.spaces.common)

    @lazy
    def conf(self) -> dict[Hashable, pd.DataFrame]:
        """Each source's map: ``gspace @ cweights[source]``."""
        z, a = self._solution.spaces
        return self._by_source(map(self._map, z @ a))

    @lazy
    def init(self) -> pd.DataFrame:
        """The starting common space, before it was centred and dilated."""
        return self._map(self._start)

    @lazy
    def external_coef(self) -> pd.DataFrame | None:
        """R in Z = E R, for the centred `external` variables E; None without them."""
        external = self._options["external"]
        if external is None:
            return None
        values = (external - external.mean()).to_numpy()
        sizes = np.abs(values).max(axis=0)
        coef = np.linalg.lstsq(values / sizes, self._solution.spaces.common, rcond=None)[0]
        return pd.DataFrame(coef / sizes[:, None], external.columns, dimension_names(self.ndim))

    @lazy
    def delta(self) -> dict[Hashable, pd.DataFrame]:
        """Each source's dissimilarities; NaN where missing."""
        return self._square(self._data.values)

    @lazy
    def weightmat(self) -> dict[Hashable, pd.DataFrame]:
        """The weights that were used; 0 for a missing pair."""
        return self._square(self._pair_weights)

    @lazy
    def dhat(self) -> dict[Hashable, pd.DataFrame]:
        """Each source's disparities; NaN where the pair is missing or has weight 0."""
        return self._square(self._solution.disparities)

    @lazy
    def confdist(self) -> dict[Hashable, pd.DataFrame]:
        """The distances in each source's map, rescaled so that Σ w d² is the number of pairs."""
        return self._square(self._confdist)

    @lazy
    def resmat(self) -> dict[Hashable, pd.DataFrame]:
        """Each source's w (d̂ − confdist)²; NaN on the diagonal and where missing."""
        missing = np.isnan(self._data.values)
        return self._square(np.where(missing, np.nan, self._squares(self._confdist)), np.nan)

    @lazy
    def spps(self) -> pd.DataFrame:
        """Stress per point within each source, in percent: a row for each source."""
        objects = self._data.objects
        pairs, ones = AllPairs(objects.n), np.ones((objects.n, 1))
        sums = np.array([pairs.product(ones, row)[:, 0] for row in self._squares(self._confdist)])
        return pd.DataFrame(percentages(sums), self._names, objects.labels)

    @lazy
    def spp(self) -> pd.Series:
        """Stress per point in percent: the mean of `spps` over the sources."""
        return self.spps.mean().rename("spp")

    @lazy
    def options(self) -> dict[str, Any]:
        """The arguments of the fit after the data, defaults included."""
        options = dict(self._options)
        if options["weightmat"] is not None:
            options["weightmat"] = unknown_at_gaps(self.weightmat, self.delta)
        if isinstance(options["init"], np.ndarray):
            options["init"] = self._map(options["init"])
        return options

    def residuals(self) -> pd.DataFrame:
        """The fit pair by pair, as a tidy table.

        Returns
        -------
        pandas.DataFrame
            A row for each observed pair of each `source`: its objects `first` and `second`,
            `delta`, `weight`, `dhat`, `confdist`, and `residual`, which is ``dhat - confdist``.

        Examples
        --------
        >>> import smacofpy
        >>> colours = smacofpy.datasets.load("ekman")
        >>> smacofpy.indscal([colours, colours**3]).residuals().shape
        (182, 8)
        """
        delta, objects = self._data.values, self._data.objects
        require_memory(120 * delta.size, f"A table of {delta.size:,} pairs")
        observed = ~np.isnan(delta)
        source, place = np.nonzero(observed)
        first, second = objects.pair_indices()
        labels = objects.labels.to_flat_index()
        dhat, confdist = self._solution.disparities[observed], self._confdist[observed]
        return pd.DataFrame(
            {
                "source": as_categories(source, self._names),
                "first": as_categories(first[place], labels),
                "second": as_categories(second[place], labels),
                "delta": delta[observed],
                "weight": self._pair_weights[observed],
                "dhat": dhat,
                "confdist": confdist,
                "residual": dhat - confdist,
            }
        )

    @lazy
    def _distances(self) -> FloatArray:
        z, a = self._solution.spaces
        size, pairs = np.abs(z).max(), AllPairs(len(z))
        return np.array([pairs.distances(x) for x in z / size @ a]) * size

    @lazy
    def _confdist(self) -> FloatArray:
        distances = self._distances
        if self.loss_scale:  # a robust fit has given them their size
            return distances
        norms = np.linalg.norm(np.sqrt(self._pair_weights) * distances, axis=1, keepdims=True)
        return distances * (np.sqrt(distances.shape[1]) / np.where(norms > 0, norms, 1.0))

    @property
    def _pair_weights(self) -> FloatArray:
        return np.ones(self._data.values.shape) if self._weights is None else self._weights

    def _resampling(self) -> ThreeWayResampling:
        return ThreeWayResampling(self)

    def _new_sources(self, new: Any, weightmat: Any) -> tuple[pd.Index, list[NewSource]]:
        z, labels = self._solution.spaces.common, self._data.objects.labels
        return new_sources(z, labels, self._options, new, weightmat, self._relative_scale)

    def _outline(self) -> Minimum:
        figures = self._solution.figures if self.loss_scale else {"stress": self.stress}
        return Minimum(self._solution.spaces.stacked(), figures)

    def _labelled(self, points: FloatArray) -> dict[Hashable, pd.DataFrame]:
        return self._by_source(map(self._map, np.split(points, len(self._names))))

    def _objects_map(self) -> pd.DataFrame:
        return self.gspace

    def _square(self, values: FloatArray, diagonal: float = 0.0) -> dict[Hashable, pd.DataFrame]:
        return self._by_source(self._data.objects.square(row, diagonal) for row in values)

    def _map(self, x: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(x, self._data.objects.labels, dimension_names(x.shape[1]), copy=True)

    def _facts(self) -> dict[str, object]:
        return {"Objects": f"{self.nobj:,}", **self._model_facts()}

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        space = self.gspace.assign(spp=self.spp.to_numpy())
        tables = {"Common space, and stress per point in percent": space, **self._source_table()}
        if self.external_coef is not None:
            tables["Coefficients of the external variables"] = self.external_coef
        return tables

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        from smacofpy.models.three_way.plots import PLOTS

        return PLOTS
