"""The result of unfolding a rectangular table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from smacofpy import _checks
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.minima import Minimum
from smacofpy.engine.power import power_of
from smacofpy.models.unfolding.prediction import predicted
from smacofpy.models.unfolding.problem import SIDES, UnfoldingModel, UnfoldingSolution
from smacofpy.models.unfolding.resampling import UnfoldingResampling
from smacofpy.proximities.labels import as_categories
from smacofpy.proximities.preferences import Preferences
from smacofpy.results.base import dimension_names, lazy
from smacofpy.results.forms import is_bounded
from smacofpy.results.measures import MeasuredResult, Part
from smacofpy.results.outliers import listed, loss_facts
from smacofpy.results.pair_values import squared_correlation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class UnfoldingResult(MeasuredResult):
    """A joint map of rows and columns, and how well it fits. Read-only.

    As in R, `conf_row`, `conf_col`, `dhat` and `confdist` are in units where Σ w d² = Σ w.

    Kinds of `plot`: ``"confplot"``, ``"Shepard"``, ``"stressplot"``, ``"resplot"``, ``"history"``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.unfolding(smacofpy.datasets.load("eec_roads").iloc[:7, 7:])
    >>> fit.nind, fit.nobj, round(float(fit.spp_row.sum()))
    (7, 5, 100)
    """

    _data: Preferences
    _model: UnfoldingModel
    _solution: UnfoldingSolution
    _options: Mapping[str, Any]  # tables as arrays in the data's order
    _fitter: Callable[..., Any]

    _title = "Rectangular SMACOF"

    @property
    def type(self) -> str:
        """The transformation of the data."""
        return self._model.scaling.type

    @lazy
    def power(self) -> float | pd.Series | None:
        """The λ of d̂ = a δ^λ under ``type="power"``, else None; by row, a Series."""
        if self.type != "power":
            return None
        tables = self._data.values, self._solution.dhat
        if not self._model.by_row:
            return power_of(*tables)
        return pd.Series(list(map(power_of, *tables)), self._data.rows, name="power")

    @property
    def trans(self) -> str:
        """R's name for the transformation, as `trans_prep` takes it."""
        names = {"ratio": "none", "ordinal": f"ordinal{self._model.scaling.ties[0]}"}
        return names.get(self.type, self.type)

    @property
    def conditionality(self) -> str:
        """``"row"`` if each row has its own transformation, else ``"unconditional"``."""
        return str(self._options["conditionality"])

    @property
    def nind(self) -> int:
        """The number of rows."""
        return len(self._data.rows)

    @property
    def nobj(self) -> int:
        """The number of columns."""
        return len(self._data.columns)

    @property
    def ndim(self) -> int:
        """The number of dimensions."""
        return self._model.ndim

    @property
    def stress(self) -> float:
        """Stress-1 at the best dilation of the map: √(1 − (Σ w d̂ d)² / (Σ w d̂² Σ w d²))."""
        return self._solution.stress

    @property
    def pstress(self) -> float:
        """Penalised stress, which is what was minimised unless `loss` or bounds were given."""
        return self._solution.pstress

    @property
    def loss(self) -> float:
        """Σ w ρ(d̂ − d) over the cells, in the data's units; `raw_stress` for plain stress."""
        other = self._solution.other_loss
        return self.raw_stress if other is None else other

    @property
    def loss_scale(self) -> float | None:
        """The tuning constant of a robust loss, in the data's units; None for stress."""
        return self._solution.loss_scale

    @property
    def raw_stress(self) -> float:
        """Σ w (d̂ − d)² over the cells, in the data's units, where Σ w d̂² = Σ w δ²."""
        solution, misfits = self._solution, self.stress * np.nan_to_num(self._data.counted)
        if solution.other_loss is not None:  # the map has its own size, not the best for stress
            misfits = np.nan_to_num(solution.dhat - self._distances) * solution.data_unit
        with np.errstate(over="ignore", under="ignore"):
            return float(np.vdot(self._weights * misfits, misfits))

    @lazy
    def r_squared(self) -> float:
        """The squared weighted correlation of d̂ and d over all cells; NaN if one is constant."""
        return squared_correlation(self._solution.dhat, self._distances, self._weights)

    @property
    def fixed_scale(self) -> float | None:
        """The factor on `fixed_coord`: divide both maps by it to return to those coordinates."""
        given = self._model.fixed_coord
        if given is None:
            return None
        fitted = self._sets(self._solution.z)[SIDES.index(self._model.fixed)]
        return float(np.abs(fitted.to_numpy()).max() / np.abs(given).max())

    @lazy
    def conf_row(self) -> pd.DataFrame:
        """The points of the rows, with columns D1, D2, ..."""
        return self._sets(self._solution.z)[0]

    @lazy
    def conf_col(self) -> pd.DataFrame:
        """The points of the columns."""
        return self._sets(self._solution.z)[1]

    @lazy
    def conf_row_data_units(self) -> pd.DataFrame:
        """`conf_row` in the data's units, where Σ w d̂² = Σ w δ²."""
        return self.conf_row * self._solution.data_unit

    @lazy
    def conf_col_data_units(self) -> pd.DataFrame:
        """`conf_col` in the data's units."""
        return self.conf_col * self._solution.data_unit

    @lazy
    def init(self) -> list[pd.DataFrame]:
        """The starting points of the rows and of the columns."""
        return self._sets(self._solution.start)

    @lazy
    def obsdiss(self) -> pd.DataFrame:
        """The data; NaN where missing."""
        return self._data.frame(self._data.values)

    @property
    def delta(self) -> pd.DataFrame:
        """The same as `obsdiss`."""
        return self.obsdiss

    @lazy
    def weightmat(self) -> pd.DataFrame:
        """The weights that were used; 0 for a missing cell."""
        return self._data.frame(self._weights)

    @lazy
    def dhat(self) -> pd.DataFrame:
        """The disparities; NaN where a cell is missing or has weight 0."""
        return self._data.frame(self._solution.dhat)

    @lazy
    def confdist(self) -> pd.DataFrame:
        """The distances from the rows to the columns, for missing cells too."""
        return self._data.frame(self._distances)

    @lazy
    def resmat(self) -> pd.DataFrame:
        """The weighted squared residuals w (d̂ − d)²; NaN where `dhat` is."""
        return self._data.frame(self._weights * (self._solution.dhat - self._distances) ** 2)

    @lazy
    def spp_row(self) -> pd.Series:
        """Stress per row: its weighted mean squared residual, as a percentage of their sum."""
        return self._stress_per_point(1, "spp_row")

    @lazy
    def spp_col(self) -> pd.Series:
        """Stress per column, likewise."""
        return self._stress_per_point(0, "spp_col")

    @lazy
    def congvec(self) -> pd.Series:
        """Each row's cosine between data and distances, over the cells that count."""
        counted = self._data.counted
        delta = np.nan_to_num(counted / np.nanmax(counted))
        distances = np.where(np.isnan(counted), 0, self._distances)
        lengths = np.linalg.norm(delta, axis=1) * np.linalg.norm(distances, axis=1)
        cosines = (delta * distances).sum(1) / np.where(lengths > 0, lengths, np.nan)
        return pd.Series(cosines, self._data.rows, name="congvec")

    @lazy
    def iord(self) -> IndexArray:
        """A row for each transformation: its cells from 0, by data and then by disparity.

        The cells of an unconditional fit are counted row by row.
        """
        shape = (self.nind if self._model.by_row else 1, -1)
        return np.lexsort((self._solution.dhat.reshape(shape), self._data.values.reshape(shape)))

    @lazy
    def options(self) -> dict[str, Any]:
        """The arguments of the fit after the data, defaults included."""
        options = dict(self._options)
        if options["weightmat"] is not None:
            options["weightmat"] = self.weightmat.mask(self.delta.isna())
        if isinstance(options["init"], tuple):
            options["init"] = self._sets(np.vstack(options["init"]))
        for bound in ("lower", "upper"):
            if options.get(bound) is not None:
                options[bound] = self._data.frame(options[bound])
        if options["fixed_coord"] is not None:
            options["fixed_coord"] = self._map(options["fixed_coord"], options["fixed"])
        return options

    def residuals(self) -> pd.DataFrame:
        """The fit cell by cell, as a tidy table.

        Returns
        -------
        pandas.DataFrame
            A line for each cell that counts: its `row` and `column`, `delta`, `weight`, `dhat`,
            `confdist`, and `residual`, which is ``dhat - confdist``.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.unfolding(smacofpy.datasets.load("eec_roads").iloc[:7, 7:]).residuals().shape
        (35, 7)
        """
        data, dhat = self._data, self._solution.dhat
        cells = np.nonzero(self._weights)
        return pd.DataFrame(
            {
                "row": as_categories(cells[0], data.rows),
                "column": as_categories(cells[1], data.columns),
                "delta": data.values[cells],
                "weight": self._weights[cells],
                "dhat": dhat[cells],
                "confdist": self._distances[cells],
                "residual": (dhat - self._distances)[cells],
            }
        )

    def outliers(self, *, by: str = "pair", data_units: bool = False) -> pd.DataFrame:
        """The cells that a robust loss discounts, worst first.

        They are those whose residual exceeds three standard deviations of the sound ones.

        Parameters
        ----------
        by : {"pair", "row", "column", "object"}, default "pair"
            List the cells, or count them for each row, each column, or both.
        data_units : bool, default False
            Give `dhat`, `confdist` and `residual` in the data's units.

        Returns
        -------
        DataFrame
            The lines of `residuals`, with `robust_weight`, from 1 down to 0, and `wrong_object`.
            Otherwise the counts `pairs` and `outliers`, their `share`, and `wrong`, as in `mds`.

        Examples
        --------
        >>> import smacofpy
        >>> roads = smacofpy.datasets.load("eec_roads")
        >>> roads.loc["Paris", "Rome"] = 14000
        >>> worst = smacofpy.unfolding(roads, loss="tukey").outliers().iloc[0]
        >>> worst["row"], worst["column"]
        ('Paris', 'Rome')
        """
        unit, scale = self._solution.data_unit, self.loss_scale
        loss, shown = self._options.get("loss", "stress"), _checks.flag("data_units", data_units)
        return listed(self.residuals(), loss, scale and scale / unit, by, unit if shown else 1.0)

    def predict(
        self, new: Any, *, what: str = "rows", weightmat: Any = None, data_units: bool = False
    ) -> pd.DataFrame:
        """Place new rows or columns in this map, which stays as it is.

        Their data pass through the fitted transformations. In a row-conditional fit a new row
        gets one of its own, under the fit's penalty. A set on a circle stays on it. A robust
        `loss` discounts wrong cells as in the fit, at its `loss_scale`.

        Parameters
        ----------
        new : DataFrame or array_like
            Laid out like the data: new rows by fitted columns, or fitted rows by new columns.
            The fitted side may be a labelled subset, in any order. NaN is missing.
        what : {"rows", "columns"}, default "rows"
            Which are new.
        weightmat : DataFrame or array_like, optional
            A weight for each cell of `new`.
        data_units : bool, default False
            Give coordinates that go with `conf_row_data_units` instead of `conf_row`.

        Returns
        -------
        pandas.DataFrame
            A line for each new row or column, with columns D1, D2, ...

        Examples
        --------
        >>> import smacofpy
        >>> roads = smacofpy.datasets.load("eec_roads")
        >>> fit = smacofpy.unfolding(roads.iloc[1:7, 7:])
        >>> fit.predict(roads.iloc[:1, 7:]).shape
        (1, 2)
        """
        side = _checks.choice("what", what, ("rows", "columns")).removesuffix("s")
        unit = self._solution.data_unit if _checks.flag("data_units", data_units) else 1.0
        fitted, loss = (self._data, self._model, self._solution), self._options.get("loss")
        x, labels = predicted(*fitted, side, new, weightmat, loss or "stress")
        return pd.DataFrame(x * unit, labels, dimension_names(self.ndim))

    @lazy
    def _weights(self) -> FloatArray:
        return np.ones_like(self._data.values) if self._data.weights is None else self._data.weights

    @lazy
    def _distances(self) -> FloatArray:
        return cdist(self._solution.z[: self.nind], self._solution.z[self.nind :])

    def _stress_per_point(self, axis: int, name: str) -> pd.Series:
        means = np.nansum(self.resmat.to_numpy(), axis) / self._weights.sum(axis)
        labels = self._data.rows if axis else self._data.columns
        return pd.Series(100 * means / (means.sum() or 1), labels, name=name)

    def _fitted_data(self) -> pd.DataFrame:
        return self.obsdiss

    def _measured(self) -> Iterable[Part]:
        return [(self._solution.dhat, self._distances, self._weights)]

    def _resampling(self) -> UnfoldingResampling:
        return UnfoldingResampling(self)

    def _outline(self) -> Minimum:
        return Minimum(*self._solution.outline())

    def _labelled(self, points: FloatArray) -> list[pd.DataFrame]:
        return self._sets(points)

    def _two_maps(self) -> list[pd.DataFrame]:
        return self._sets(self._solution.z)

    def _map(self, x: FloatArray, side: str) -> pd.DataFrame:
        labels = self._data.rows if side == "row" else self._data.columns
        return pd.DataFrame(x, labels, dimension_names(self.ndim), copy=True)

    def _sets(self, z: FloatArray) -> list[pd.DataFrame]:
        return [self._map(z[: self.nind], "row"), self._map(z[self.nind :], "column")]

    def _facts(self) -> dict[str, object]:
        model, used = self._model, np.count_nonzero(self._weights)
        size = self._data.values.size
        ties = f", {model.scaling.ties} ties" * (self.type == "ordinal")
        facts: dict[str, object] = {
            "Rows": f"{self.nind:,}",
            "Columns": f"{self.nobj:,}",
            "Cells": f"{used:,}" + f" of {size:,}" * bool(used < size),
            "Dimensions": self.ndim,
            "Type": self.type + ties + ", within bounds" * is_bounded(self._options),
            "Conditionality": self.conditionality,
        }
        if isinstance(self.power, float):
            facts["Type"] = f"power, λ = {self.power:.4g}"
        for caption, side in (("On a circle", model.circle), ("Fixed", model.fixed)):
            if side != "none":
                facts[caption] = f"{side}s"
        return facts | {
            "Stress-1": self.stress,
            **self._loss_facts(),
            "Iterations": self._iterations(),
            "Solver": self._solution.solver,
            **self._search_facts(),
        }

    def _loss_facts(self) -> dict[str, object]:
        if self._solution.other_loss is None:
            caption = "Penalised stress" + ", scale-free" * self._model.penalty.scale_free
            return {caption: self.pstress}
        return loss_facts(self._options["loss"], self.loss, self.loss_scale)

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        caption = ", and stress per point in percent"
        return {
            f"Rows{caption}": self.conf_row.assign(spp=self.spp_row.to_numpy()),
            f"Columns{caption}": self.conf_col.assign(spp=self.spp_col.to_numpy()),
            **self._search_tables(),
        }

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        from smacofpy.models.unfolding.plots import PLOTS

        return PLOTS
