"""The result of cluster differences scaling."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import listing
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Run
from smacofpy.engine.minima import Minimum
from smacofpy.models.clusters.objects import ANALYSES, object_points
from smacofpy.models.clusters.prediction import assigned
from smacofpy.models.clusters.problem import Clustering, ClusterProblem, cluster_distances
from smacofpy.models.clusters.resampling import ClusterResampling
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import as_categories
from smacofpy.proximities.new_objects import read_new, to_fitted
from smacofpy.results.base import dimension_names, lazy
from smacofpy.results.iterative import IterativeResult
from smacofpy.results.pair_values import squared_correlation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARTS = ("between cluster object", "within cluster object", "between cluster", "within cluster")


@dataclass(frozen=True, repr=False, eq=False)
class ClusterResult(IterativeResult):
    """Clusters of objects, and their map in the data's units. Read-only.

    Kinds of `plot`: ``"confplot"``, the clusters with their size as area; ``"objects"``, the
    objects about them, placed by ``method=`` as in `residual_analysis`; ``"history"``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.cluster_mds(smacofpy.datasets.load("eec_roads"), 4)
    >>> fit.conf.shape, int(fit.sizes.sum())
    ((4, 2), 12)
    """

    _data: Dissimilarities
    _weights: FloatArray | None
    _solution: Run[Clustering]
    _labels: IndexArray
    _unit: float
    _weight_unit: float
    _options: Mapping[str, Any]
    _fitter: Callable[..., Any]

    _title = "Cluster differences scaling"

    @property
    def nobj(self) -> int:
        """The number of objects."""
        return self._data.n

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return len(self._solution.state.x)

    @property
    def ndim(self) -> int:
        """The number of dimensions."""
        return int(self._solution.state.x.shape[1])

    @property
    def stress(self) -> float:
        """Stress-1: √(`raw_stress` / Σ w δ²)."""
        return float(self._solution.history[-1])

    @property
    def raw_stress(self) -> float:
        """The loss over the pairs of objects i < j, in the data's units."""
        return float(self.decomposition.sum())

    @lazy
    def labels(self) -> pd.Series:
        """Each object's cluster, from 0. If fuzzy, by largest membership, leaving none empty."""
        return pd.Series(self._labels, self._data.labels, name="cluster")

    @lazy
    def memberships(self) -> pd.DataFrame:
        """Objects by clusters. Each row sums to 1; crisp clusters have only 0 and 1."""
        return pd.DataFrame(self._solution.state.memberships, self._data.labels, self._clusters)

    @lazy
    def sizes(self) -> pd.Series:
        """The number of objects in each cluster, by `labels`."""
        return pd.Series(np.bincount(self._labels), self._clusters, name="size")

    @lazy
    def conf(self) -> pd.DataFrame:
        """The map: a row for each cluster, on principal axes D1, D2, ..."""
        return self._map(self._solution.state.x, self._clusters)

    @property
    def conf_data_units(self) -> pd.DataFrame:
        """The same as `conf`, which is in the data's units already."""
        return self.conf

    @lazy
    def confdist(self) -> pd.DataFrame:
        """The distances between the cluster points."""
        return self._by_clusters(cluster_distances(self._solution.state.x))

    @lazy
    def sokal_michener(self) -> pd.DataFrame:
        """The weighted mean dissimilarity between and within clusters; NaN without any pair."""
        sums = self._solution.state.clusters
        return self._by_clusters(np.where(sums.weight > 0, sums.means(), np.nan))

    @lazy
    def decomposition(self) -> pd.Series:
        """`raw_stress` in four parts.

        The "object" parts are the spread of the dissimilarities about their Sokal-Michener means,
        between and within clusters. "between cluster" is the misfit of the map to those means,
        and "within cluster" is what a cluster's own mean costs, being mapped to distance 0.
        """
        state = self._solution.state
        parts = state.clusters.parts(cluster_distances(state.x))
        with np.errstate(over="ignore", under="ignore"):
            parts = parts * self._unit * self._weight_unit * self._unit
        return pd.Series(parts, pd.Index(_PARTS, name="source"), name="raw_stress")

    @lazy
    def options(self) -> dict[str, Any]:
        """The arguments of the fit after the data, defaults included."""
        options = dict(self._options)
        if options["weightmat"] is not None:
            options["weightmat"] = self._data.weight_table(options["weightmat"])
        if isinstance(options["init"], np.ndarray):
            options["init"] = pd.Series(options["init"], self._data.labels)
        return options

    @lazy
    def r_squared(self) -> float:
        """The squared weighted correlation of `delta` and `confdist` in `residuals`."""
        return squared_correlation(*self.residuals()[["delta", "confdist", "weight"]].to_numpy().T)

    def residuals(self) -> pd.DataFrame:
        """The fit pair by pair, with each object at the point of its cluster in `labels`.

        Returns
        -------
        pandas.DataFrame
            As `MdsResult.residuals`, in the data's units, so `dhat` is `delta`. If the clusters
            are crisp, the weighted squares of `residual` sum to `raw_stress`.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.cluster_mds(smacofpy.datasets.load("eec_roads"), 4).residuals().shape
        (66, 7)
        """
        data, labels = self._data, self._data.labels.to_flat_index()
        require_memory(100 * len(data.values), f"A table of {len(data.values):,} pairs")
        first, second = data.pair_indices()
        confdist = self.confdist.to_numpy()[self._labels[first], self._labels[second]]
        table = pd.DataFrame(
            {
                "first": as_categories(first, labels),
                "second": as_categories(second, labels),
                "delta": data.values,
                "weight": 1.0 if self._weights is None else self._weights,
                "dhat": data.values,
                "confdist": confdist,
                "residual": data.values - confdist,
            }
        )
        return table[table["delta"].notna()].reset_index(drop=True)

    def predict(
        self, new: Any, *, weightmat: Any = None, observations: bool | None = None
    ) -> pd.DataFrame:
        """Put each new object in the cluster where it adds least to the loss.

        Parameters
        ----------
        new, weightmat, observations
            As in `MdsResult.predict`: dissimilarities to the fitted objects, or observations.

        Returns
        -------
        pandas.DataFrame
            A row for each new object: its `cluster`; its own point D1, D2, ..., as
            ``residual_analysis("sokal_michener")`` places it; and if the clusters are fuzzy,
            ``membership_0``, ``membership_1``, ...

        Examples
        --------
        >>> import smacofpy
        >>> roads = smacofpy.datasets.load("eec_roads")
        >>> fit = smacofpy.cluster_mds(roads.iloc[1:, 1:], 4)
        >>> list(fit.predict(roads.iloc[:1, 1:]))
        ['cluster', 'D1', 'D2']
        """
        new = to_fitted(new, self._data, self._options.get("metric"), observations)
        rows, q = read_new(new, weightmat, self._data.labels, self.ndim), self._options["q"]
        memberships, x = assigned(self._solution.state, q, self._unit, rows)
        table = self._map(x, rows.labels)
        table.insert(0, "cluster", memberships.argmax(axis=1))
        if q == 1:
            return table
        return table.join(pd.DataFrame(memberships, rows.labels).add_prefix("membership_"))

    def residual_analysis(self, method: str = "guttman") -> pd.DataFrame:
        """Place the objects themselves in the map of their clusters.

        Parameters
        ----------
        method : {"guttman", "sokal_michener", "kmeans", "within", "semi_complete"}
            "guttman" takes one Guttman transform from the cluster points. "sokal_michener" fits
            each object's mean dissimilarities to the clusters, by external unfolding. "kmeans"
            does so for the root mean squared error that it would have in each cluster, put on
            the scale of the map. "within" scales each cluster's absolute residuals about its
            mean, centred on its point. "semi_complete" adds to those the mean dissimilarities to
            the other clusters.

        Returns
        -------
        pandas.DataFrame
            A row for each object, in the axes and units of `conf`.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.cluster_mds(smacofpy.datasets.load("eec_roads"), 4, init="kmeans")
        >>> fit.residual_analysis("sokal_michener").shape
        (12, 2)
        """
        method, data = _checks.choice("method", method, ANALYSES), self._data
        problem = ClusterProblem(data.n, data.values, self._weights, data.pairs)
        return self._map(
            object_points(problem, self._solution.state, self._labels, method), data.labels
        )

    @property
    def _clusters(self) -> pd.Index:
        return pd.RangeIndex(self.n_clusters, name="cluster")

    def _resampling(self) -> ClusterResampling:
        return ClusterResampling(self)

    def _outline(self) -> Minimum:
        figures = {"stress": self.stress, "raw_stress": self.raw_stress}
        return Minimum(self.conf.to_numpy()[self._labels], figures)

    def _labelled(self, points: FloatArray) -> pd.DataFrame:
        points = np.pad(points, ((0, 0), (0, self.ndim - points.shape[1])))
        return pd.DataFrame(points, self._data.labels, dimension_names(self.ndim))

    def _objects_map(self) -> pd.DataFrame:
        return self._labelled(self._outline().points)

    def _map(self, x: FloatArray, labels: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(x * self._unit, labels, dimension_names(self.ndim))

    def _by_clusters(self, values: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(values * self._unit, self._clusters, self._clusters)

    def _facts(self) -> dict[str, object]:
        q = self._options["q"]
        return {
            "Objects": f"{self.nobj:,}",
            "Clusters": f"{self.n_clusters:,}, " + ("crisp" if q == 1 else f"fuzzy with q = {q:g}"),
            "Dimensions": self.ndim,
            "Formulation": self._options["formulation"],
            "Stress-1": self.stress,
            "Raw stress": self.raw_stress,
            "Iterations": self._iterations(),
            **self._search_facts(),
        }

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        parts = self.decomposition
        parts = parts.mask(parts < 1e-12 * parts.sum(), 0.0)  # rounding
        groups = self.labels.groupby(self._labels)
        members = [listing(group.index.tolist(), 4) for _, group in groups]
        return {
            "Decomposition": parts.to_frame().assign(percent=100 * parts / (parts.sum() or 1)),
            "Map of the clusters": self.conf.join(self.sizes).assign(objects=members),
            **self._search_tables(),
        }

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _confplot, "objects": _objects, "history": _history}


def _confplot(fit: ClusterResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    title = f"Clusters, with size as area (Stress-1 = {fit.stress:.3g})"
    return plots.draw_map(fit.conf, ax, **{"title": title, "sizes": fit.sizes, **options})


def _objects(
    fit: ClusterResult, ax: Axes | None, *, method: str = "guttman", **options: Any
) -> Axes:
    from smacofpy import plots

    points, plot_dim = fit.residual_analysis(method), options.get("plot_dim", (1, 2))
    options = {"title": "Objects and their clusters", "name": "Objects", **options}
    ax = plots.draw_map(points, ax, **options)
    plots.draw_segments(
        fit.conf.iloc[fit._labels].set_axis(points.index), points, ax, plot_dim=plot_dim
    )
    return plots.draw_map(fit.conf, ax, plot_dim=plot_dim, name="Clusters")


def _history(fit: ClusterResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    return plots.draw_history(fit.history, ax, **{"title": "Stress-1 by iteration", **options})
