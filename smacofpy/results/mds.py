"""The result of scaling one table of dissimilarities."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.losses import FLOOR
from smacofpy.engine.minima import Minimum
from smacofpy.engine.start import principal_axes
from smacofpy.engine.symmetric import Solution
from smacofpy.proximities.condensed import pair_positions
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import as_categories
from smacofpy.proximities.new_objects import read_new, to_fitted
from smacofpy.results.base import dimension_names, lazy
from smacofpy.results.forms import described, has_curve, is_by_row
from smacofpy.results.measures import MeasuredResult, Part
from smacofpy.results.minima_map import map_of_minima
from smacofpy.results.ordination import as_ordination
from smacofpy.results.outliers import listed
from smacofpy.results.pair_values import PairValues
from smacofpy.results.prediction import FittedLoss, predicted, predicted_by_row, scaling_of, used_up
from smacofpy.results.resampling import Resampling
from smacofpy.results.table_resampling import TableResampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAPPED = 100  # minima, as in the book
_QUICKLY_READ = 10**6  # pairs; printing a larger fit must not cost a pass over them


@dataclass(frozen=True, repr=False, eq=False)
class MdsResult(MeasuredResult):
    """A map of objects, and how well it fits. Read-only; tables are built on first use.

    As in R, `conf`, `dhat` and `confdist` are in units where Σ w d̂² is the number of pairs.

    With bounds they are in the data's units. With row-conditional data, `delta`, `dhat`,
    `weightmat` and `resmat` are asymmetric, and `residuals` has a row a cell.

    Kinds of `plot`: ``"confplot"``, ``"Shepard"``, ``"resplot"``, ``"stressplot"``,
    ``"bubbleplot"``, ``"histogram"``, ``"history"``, and after several starts ``"minima"``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.mds(smacofpy.datasets.load("eec_roads"))
    >>> list(fit.conf.columns), fit.converged
    (['D1', 'D2'], True)
    >>> round(float(fit.spp.sum()))
    100
    """

    _data: Dissimilarities
    _weights: FloatArray | None
    _solution: Solution
    _start: FloatArray
    _options: Mapping[str, Any]  # `weightmat` and a given `init` as arrays in the data's order
    _fitter: Callable[..., Any]

    _title = "Symmetric SMACOF"

    @property
    def type(self) -> str:
        """The transformation of the dissimilarities."""
        return str(self._options.get("type", "ratio"))

    @lazy
    def power(self) -> float | pd.Series | None:
        """The λ of d̂ = a δ^λ under ``type="power"``, else None; by row, a Series."""
        if self.type != "power":
            return None
        if not is_by_row(self._options):
            return self._pairs.powers()[0]
        powers = self._pairs.powers(self._data.pair_indices()[0])
        return pd.Series(powers, self._data.labels, name="power")

    @property
    def nobj(self) -> int:
        """The number of objects."""
        return self._data.n

    @property
    def ndim(self) -> int:
        """The number of dimensions."""
        return int(self._solution.x.shape[1])

    @property
    def stress(self) -> float:
        """Stress-1: √(Σ w (d̂ − d)² / Σ w d̂²)."""
        return self._solution.stress

    @property
    def rss(self) -> float:
        """Σ w (d̂ − d)² over the pairs i < j, in the units of `conf`."""
        return self.stress**2 * self._solution.total

    @property
    def raw_stress(self) -> float:
        """Σ w (d̂ − d)² over the pairs i < j, in the data's units."""
        return self._solution.outline().figures["raw_stress"]

    @property
    def loss(self) -> float:
        """The sum over the pairs that was minimised, in the data's units."""
        other = self._solution.other_loss
        return self.raw_stress if other is None else other

    @property
    def loss_scale(self) -> float | None:
        """The tuning constant of a robust loss, in the data's units; None for other losses."""
        return self._solution.loss_scale

    @property
    def nonmetric_fit(self) -> float:
        """1 − Stress-1², which vegan calls the non-metric fit."""
        return 1 - self.stress**2

    @lazy
    def r_squared(self) -> float:
        """The squared weighted correlation of d̂ and d; NaN if either is constant."""
        return self._pairs.squared_correlation()

    @property
    def approximate(self) -> bool:
        """Whether the map and its stress rest on samples of the pairs, or on bins."""
        return False

    @lazy
    def conf(self) -> pd.DataFrame:
        """The map: a row for each object, columns D1, D2, ..."""
        return self._map(self._solution.x)

    @lazy
    def conf_data_units(self) -> pd.DataFrame:
        """The map in the data's units, where Σ w d̂² = Σ w δ²: kilometres for road distances.

        Under a robust loss, wrong cells do not count towards its size.
        """
        return self._map(self._solution.x * self._solution.data_unit)

    @lazy
    def init(self) -> pd.DataFrame:
        """The starting map, before it was centred and dilated."""
        return self._map(self._start)

    @lazy
    def delta(self) -> pd.DataFrame:
        """The dissimilarities that were fitted; NaN where missing."""
        return self._data.square(self._data.values)

    @lazy
    def weightmat(self) -> pd.DataFrame:
        """The weights that were used; 0 for a missing pair."""
        return self._data.square(self._pairs.weights()).fillna(0.0)

    @lazy
    def dhat(self) -> pd.DataFrame:
        """The disparities: the optimally transformed dissimilarities; NaN where missing."""
        return self._data.square(self._pairs.disparities())

    @lazy
    def confdist(self) -> pd.DataFrame:
        """The distances in the map."""
        data = self._data
        if isinstance(data, DirectedDissimilarities):
            data = Dissimilarities(data.labels, np.empty(data.n * (data.n - 1) // 2), False, True)
        data = data.condensed()
        return data.square(replace(self._pairs, data=data).distances())

    @lazy
    def resmat(self) -> pd.DataFrame:
        """The weighted squared residuals w (d̂ − d)²; NaN on the diagonal and where missing."""
        pairs = self._pairs
        residuals = np.sqrt(pairs.weights()) * (pairs.disparities() - pairs.distances())
        return self._data.square(residuals**2, diagonal=np.nan)

    @lazy
    def spp(self) -> pd.Series:
        """Stress per point: each object's share of the misfit, in percent."""
        return pd.Series(self._pairs.stress_per_point(), self._data.labels, name="spp")

    @lazy
    def iord(self) -> IndexArray:
        """The condensed positions of the pairs, from 0, by dissimilarity and then by distance."""
        data = self._data
        order = np.lexsort((self._pairs.distances(), data.values))
        return order if data.pairs is None else pair_positions(*data.pairs, data.n)[order]

    @lazy
    def options(self) -> dict[str, Any]:
        """The arguments of the fit after the data, defaults included."""
        options = dict(self._options)
        if isinstance(options.get("weightmat"), np.ndarray):
            options["weightmat"] = self._data.weight_table(options["weightmat"])
        for bound in ("lower", "upper"):
            if isinstance(options.get(bound), np.ndarray):
                options[bound] = self._data.square(options[bound])
        if isinstance(options.get("init"), np.ndarray):
            options["init"] = self._map(options["init"])
        return options

    @lazy
    def minima_map(self) -> pd.DataFrame:
        """A map D1, D2 of the best 100 minima, by how much their distances differ.

        Distances in it approximate the root mean square of those differences, in the units of
        `conf` (Groenen 1993, section 4.1.3). The columns of `minima` follow.
        """
        table = self.minima.iloc[:_MAPPED]
        x = map_of_minima(self._pairs, [minimum.points for minimum in self._distinct[:_MAPPED]])
        return pd.DataFrame(x, table.index, dimension_names(2)).join(table)

    def residuals(self, *, data_units: bool = False) -> pd.DataFrame:
        """The fit pair by pair, as a tidy table.

        Parameters
        ----------
        data_units : bool, default False
            Give `dhat`, `confdist` and `residual` in the data's units instead of those of `conf`.

        Returns
        -------
        pandas.DataFrame
            A row for each observed pair: its objects `first` and `second`, `delta`, `weight`,
            `dhat`, `confdist`, and `residual`, which is ``dhat - confdist``.

        Examples
        --------
        >>> import smacofpy
        >>> pairs = smacofpy.mds(smacofpy.datasets.load("eec_roads")).residuals()
        >>> pairs.shape
        (66, 7)
        >>> worst = pairs.loc[pairs["residual"].abs().idxmax()]
        """
        data, pairs = self._data, self._pairs
        require_memory(100 * len(data.values), f"A table of {len(data.values):,} pairs")
        first, second = data.pair_indices()
        labels = data.labels.to_flat_index()
        unit = self._unit(data_units)
        dhat, confdist = unit * pairs.disparities(), unit * pairs.distances()
        table = pd.DataFrame(
            {
                "first": as_categories(first, labels),
                "second": as_categories(second, labels),
                "delta": data.values,
                "weight": pairs.weights(),
                "dhat": dhat,
                "confdist": confdist,
                "residual": dhat - confdist,
            }
        )
        return table[table["delta"].notna()].reset_index(drop=True) if data.has_gaps else table

    def outliers(self, *, by: str = "pair", data_units: bool = False) -> pd.DataFrame:
        """The pairs that a robust loss discounts, worst first.

        They are those whose residual exceeds three standard deviations of the sound ones. An
        object is wrong as a whole if that holds for 40% of its pairs, and for 2.5 times the usual
        share.

        Parameters
        ----------
        by : {"pair", "object"}, default "pair"
            Whether to list the discounted pairs, or to count them for each object.
        data_units : bool, default False
            As in `residuals`.

        Returns
        -------
        DataFrame
            The rows of `residuals`, with `robust_weight`, from 1 down to 0, and `wrong_object`,
            the object that is wrong as a whole if there is one. By object: `pairs`, `outliers`,
            `share` and `wrong`.

        Examples
        --------
        >>> import smacofpy
        >>> roads = smacofpy.datasets.load("eec_roads")
        >>> roads.loc["Paris", "Rome"] = roads.loc["Rome", "Paris"] = 14000
        >>> worst = smacofpy.mds(roads, loss="tukey").outliers().iloc[0]
        >>> worst["first"], worst["second"], float(worst["robust_weight"])
        ('Paris', 'Rome', 0.0)
        """
        by, scale = _checks.choice("by", by, ("pair", "object")), self.loss_scale
        scale = scale and scale * self._unit(data_units) / self._solution.data_unit
        table = self.residuals(data_units=data_units)
        return listed(table, self._options.get("loss", "stress"), scale, by)

    def predict(
        self,
        new: Any,
        *,
        weightmat: Any = None,
        data_units: bool = False,
        n_threads: int | None = None,
        observations: bool | None = None,
    ) -> pd.DataFrame:
        """Place new objects in this map, which stays as it is.

        Their dissimilarities pass through the fitted transformation, except that 0 stays 0. Then
        each object gets the point of least stress, or least `loss` at the fit's `loss_scale`, on
        its own, so that it lands in the same place alone or in a batch. In a row-conditional fit
        each gets a transformation of its own. On a sphere it lies on the sphere; other
        restrictions do not bind it.

        Parameters
        ----------
        new : DataFrame or array_like
            Dissimilarities in the data's units: a row for each new object, and a column for each
            fitted one. Labelled columns may be a subset, in any order. NaN is missing. Or, if
            the fit had `metric`, observations of the same variables, matched by name.
        weightmat : DataFrame or array_like, optional
            A weight for each dissimilarity: new objects by fitted ones.
        data_units : bool, default False
            Give coordinates that go with `conf_data_units` instead of `conf`.
        n_threads : int, optional
            The most threads to use.
        observations : bool, optional
            Whether `new` holds observations. By default its labels or its width decide; if both
            readings are possible it holds dissimilarities, with a warning.

        Returns
        -------
        pandas.DataFrame
            A row for each new object, columns D1, D2, ...

        Examples
        --------
        >>> import smacofpy
        >>> roads = smacofpy.datasets.load("eec_roads")
        >>> fit = smacofpy.mds(roads.drop(index="Paris", columns="Paris"))
        >>> fit.predict(roads.loc[["Paris"]].drop(columns="Paris")).shape
        (1, 2)
        """
        unit, radius = self._unit(data_units), self._new_radius()
        new = to_fitted(new, self._fitted_data(), self._options.get("metric"), observations)
        if is_by_row(self._options):
            x, labels = self._predicted_by_row(new, weightmat)
        else:
            fitted = self._solution.x, self._data.labels, self._targets
            q = self._solution.minkowski
            x, labels = predicted(*fitted, new, weightmat, n_threads, q, radius, self._fitted_loss)
        return pd.DataFrame(x * unit, labels, dimension_names(self.ndim))

    def to_skbio(self) -> Any:
        """The map for scikit-bio, which must be installed.

        Returns
        -------
        skbio.OrdinationResults
            `samples` is `conf`. Such a map has no eigenvalues, so `eigvals` holds each axis's sum
            of squares, and `proportion_explained` is None.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.mds(smacofpy.datasets.load("cola")).to_skbio().samples.shape
        (10, 2)
        """
        names = "NMDS" if self.type == "ordinal" else "MDS", self.model
        return as_ordination(names, self.conf, self.conf.var(ddof=0) * self.nobj, None)

    def _new_radius(self) -> float | None:
        """That of the sphere on which a new point must lie."""
        return None

    def _targets(self, delta: FloatArray) -> FloatArray:
        return self._pairs.transformed(delta) * self._gain

    @lazy
    def _gain(self) -> float:
        loss, pairs = self._fitted_loss, self._pairs
        if loss is None or self.type == "ratio":
            return 1.0
        return loss.gain(pairs.disparities(), pairs.distances(), pairs.weights())

    @lazy
    def _fitted_loss(self) -> FittedLoss | None:
        solution, pairs = self._solution, self._pairs
        if solution.other_loss is None:
            return None
        name, weights = self._options["loss"], pairs.weights()
        if solution.loss_scale:
            return FittedLoss(name, solution.loss_scale / solution.data_unit)
        if self.type != "ratio":
            size = np.sqrt(np.average(pairs.distances() ** 2, weights=weights))
            return FittedLoss(name, FLOOR * size)
        dhat = pairs.disparities()
        return FittedLoss(name, dhat[(weights > 0) & (dhat > 0)].min() / 2, for_zeros=True)

    def _predicted_by_row(self, new: Any, weightmat: Any) -> tuple[FloatArray, pd.Index]:
        scaling, size = scaling_of(self._options), np.abs(self._solution.x).max()
        rows = read_new(new, weightmat, self._data.labels, self.ndim, used_up(scaling))
        # The fit has no penalty. This one is about what `unfolding` would ask at this stress.
        penalty = self.stress**2 * (self._pairs.distances() / size).var()
        x = predicted_by_row(
            self._solution.x / size,
            rows,
            scaling,
            lambda part: np.full(len(part.delta), penalty),
            q=self._solution.minkowski,
        )
        return x * size, rows.labels

    @lazy
    def _pairs(self) -> PairValues:
        return PairValues(
            self._data, self._weights, self._solution, self.type, has_curve(self._options)
        )

    def _measured(self) -> Iterable[Part]:
        return self._pairs.parts()

    def _resampling(self) -> Resampling:
        return TableResampling(self)

    def _outline(self) -> Minimum:
        return Minimum(*self._solution.outline())

    def _labelled(self, points: FloatArray) -> pd.DataFrame:
        return self._map(principal_axes(points) if self._options.get("principal") else points)

    def _objects_map(self) -> pd.DataFrame:
        return self.conf_data_units / self._solution.stretch

    def _unit(self, data_units: bool) -> float:
        return self._solution.data_unit if _checks.flag("data_units", data_units) else 1.0

    def _map(self, x: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(x, self._data.labels, dimension_names(x.shape[1]), copy=True)

    def _facts(self) -> dict[str, object]:
        count, possible = self._data.n_pairs, self.nobj * (self.nobj - 1) // 2
        used = count if self._weights is None else np.count_nonzero(self._weights)
        facts: dict[str, object] = {
            "Objects": f"{self.nobj:,}",
            "Pairs": f"{used:,}" + (f" of {possible:,}" if used < possible else ""),
            "Dimensions": self.ndim,
            "Type": described(self._options),
            "Stress-1": self.stress,
        }
        if is_by_row(self._options):
            facts["Pairs"] = f"{used:,} of {2 * possible:,} cells"
        if isinstance(self.power, float):
            facts["Type"] = f"power, λ = {self.power:.4g}"
        if self._solution.other_loss is not None:
            tuned = f", at scale {self.loss_scale:.4g}" if self.loss_scale else ""
            facts[f"Loss ({self._options['loss']})"] = f"{self.loss:.6g}{tuned}"
        if count <= _QUICKLY_READ:
            facts["R², non-metric fit"] = f"{self.r_squared:.4f}, {self.nonmetric_fit:.4f}"
        if self._solution.minkowski != 2:
            facts["Distances"] = f"Minkowski, q = {self._solution.minkowski:g}"
        if self.niter:
            facts["Iterations"] = self._iterations()
            facts["Solver"] = f"{self._options.get('solver', 'smacof')}, {self._solution.solver}"
        return facts | self._search_facts()

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        table = self.conf.assign(spp=self.spp.to_numpy())
        return {"Map, and stress per point in percent": table, **self._search_tables()}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        from smacofpy.results.plots import PLOTS, draw_minima

        if self._minima is None:
            return PLOTS
        return {**PLOTS, "minima": draw_minima}
