"""The result of unfolding several tables in a common space."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from smacofpy._typing import FloatArray
from smacofpy.engine.minima import Minimum
from smacofpy.models.three_way.prediction import NewSource
from smacofpy.models.three_way.sources import SourcesResult, percentages, unknown_at_gaps
from smacofpy.models.three_way.unfolding.prediction import new_sources
from smacofpy.models.three_way.unfolding.resampling import ThreeWayUnfoldingResampling
from smacofpy.proximities.labels import as_categories, is_default
from smacofpy.proximities.rectangular_sources import RectangularSources
from smacofpy.results.base import dimension_names, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class ThreeWayUnfoldingResult(SourcesResult):
    """A common space of rows and columns, each source's view of it, and the fit. Read-only.

    Each source's Σ w d̂² is its number of cells; under ``"identity"`` that holds on average.
    The columns' points are centred, and `history` holds penalised stress. Under a robust loss it
    holds the root of the mean loss, and Σ w d² takes the place of Σ w d̂².

    Kinds of `plot`: ``"confplot"``, ``"saliences"``, ``"Shepard"``, ``"resplot"``,
    ``"stressplot"``, ``"sourcestress"``, ``"history"``.

    Examples
    --------
    >>> import smacofpy
    >>> roads = smacofpy.datasets.load("eec_roads").iloc[:7, 7:]
    >>> fit = smacofpy.three_way_unfolding([roads, roads**2], eps=1e-3)
    >>> fit.gspace_col.shape, round(float(fit.sps.sum()))
    ((5, 2), 100)
    """

    _data: RectangularSources

    _title = "Three-way unfolding"

    @property
    def nind(self) -> int:
        """The number of rows."""
        return len(self._data.rows)

    @property
    def nobj(self) -> int:
        """The number of columns."""
        return len(self._data.columns)

    @property
    def pstress(self) -> float:
        """Penalised stress, which is what was minimised unless the loss is a robust one."""
        other = self._solution.other_pstress
        return float(self._solution.history[-1]) if other is None else other

    @lazy
    def gspace_row(self) -> pd.DataFrame:
        """The rows' points in the common space."""
        return self._maps(self._solution.spaces.common)[0]

    @lazy
    def gspace_col(self) -> pd.DataFrame:
        """The columns' points in the common space."""
        return self._maps(self._solution.spaces.common)[1]

    @lazy
    def conf_row(self) -> dict[Hashable, pd.DataFrame]:
        """The rows' points in each source's map: ``gspace_row @ cweights[source]``."""
        return self._by_source(self._maps(x)[0] for x in np.matmul(*self._solution.spaces))

    @lazy
    def conf_col(self) -> dict[Hashable, pd.DataFrame]:
        """The columns' points in each source's map."""
        return self._by_source(self._maps(x)[1] for x in np.matmul(*self._solution.spaces))

    @lazy
    def delta(self) -> dict[Hashable, pd.DataFrame]:
        """Each source's table; NaN where missing."""
        return self._frames(self._data.values)

    @lazy
    def weightmat(self) -> dict[Hashable, pd.DataFrame]:
        """The weights that were used; 0 for a missing cell."""
        return self._frames(self._data.weights)

    @lazy
    def dhat(self) -> dict[Hashable, pd.DataFrame]:
        """Each source's disparities; NaN where the cell is missing or has weight 0."""
        return self._frames(self._solution.disparities)

    @lazy
    def confdist(self) -> dict[Hashable, pd.DataFrame]:
        """The distances between rows and columns in each source's map."""
        return self._frames(self._distances)

    @lazy
    def spp_row(self) -> pd.Series:
        """Each row's share of the misfit, in percent."""
        return pd.Series(self._shares((0, 2)), self._data.rows, name="spp")

    @lazy
    def spp_col(self) -> pd.Series:
        """Each column's share of the misfit, in percent."""
        return pd.Series(self._shares((0, 1)), self._data.columns, name="spp")

    @lazy
    def options(self) -> dict[str, Any]:
        """The arguments of the fit after the data, defaults included."""
        options = dict(self._options)
        if options["weightmat"] is not None:
            options["weightmat"] = unknown_at_gaps(self.weightmat, self.delta)
        if isinstance(options["init"], tuple):
            options["init"] = self._maps(np.vstack(options["init"]))
        return options

    def residuals(self) -> pd.DataFrame:
        """The fit cell by cell, as a tidy table.

        Returns
        -------
        pandas.DataFrame
            A line for each observed cell: its `source`, `row` and `column`, `delta`, `weight`,
            `dhat`, `confdist`, and `residual`, which is ``dhat - confdist``.

        Examples
        --------
        >>> import smacofpy
        >>> roads = smacofpy.datasets.load("eec_roads").iloc[:7, 7:]
        >>> smacofpy.three_way_unfolding([roads, roads**2], eps=1e-3).residuals().shape
        (70, 8)
        """
        data, dhat = self._data, self._solution.disparities
        observed = ~np.isnan(data.values)
        axes = {"source": data.names, "row": data.rows, "column": data.columns}
        table: dict[str, Any] = {
            name: as_categories(codes, labels)
            for (name, labels), codes in zip(axes.items(), observed.nonzero(), strict=True)
        }
        figures = {"delta": data.values, "weight": data.weights, "dhat": dhat}
        figures |= {"confdist": self._distances, "residual": dhat - self._distances}
        table |= {name: values.ravel()[observed.ravel()] for name, values in figures.items()}
        return pd.DataFrame(table)

    @lazy
    def _distances(self) -> FloatArray:
        z, a = self._solution.spaces
        size = np.abs(z).max()
        return (
            np.array([cdist(x[: self.nind], x[self.nind :]).ravel() for x in z / size @ a]) * size
        )

    @property
    def _pair_weights(self) -> FloatArray:
        return self._data.weights.reshape(len(self._names), -1)

    def _fitted_data(self) -> Any:
        return list(self.delta.values()) if is_default(self._names) else self.delta

    def _resampling(self) -> ThreeWayUnfoldingResampling:
        return ThreeWayUnfoldingResampling(self)

    def _new_sources(self, new: Any, weightmat: Any) -> tuple[pd.Index, list[NewSource]]:
        fitted = self._solution.spaces.common, self._data, self._options
        return new_sources(*fitted, new, weightmat, self._relative_scale)

    def _outline(self) -> Minimum:
        figures = {"pstress": self.pstress, "stress": self.stress}
        figures = self._solution.figures if self.loss_scale else figures
        return Minimum(self._solution.spaces.stacked(), figures)

    def _labelled(self, points: FloatArray) -> dict[Hashable, tuple[pd.DataFrame, pd.DataFrame]]:
        return self._by_source(map(self._maps, np.split(points, len(self._names))))

    def _two_maps(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return self.gspace_row, self.gspace_col

    def _shares(self, axes: tuple[int, int]) -> FloatArray:
        squares = self._squares(self._distances).reshape(self._data.values.shape)
        return percentages(squares.sum(axis=axes))

    def _frames(self, values: FloatArray) -> dict[Hashable, pd.DataFrame]:
        return self._by_source(self._data.frames(values))

    def _maps(self, z: FloatArray) -> tuple[pd.DataFrame, pd.DataFrame]:
        axes, n = dimension_names(z.shape[1]), self.nind
        return (
            pd.DataFrame(z[:n], self._data.rows, axes, copy=True),
            pd.DataFrame(z[n:], self._data.columns, axes, copy=True),
        )

    def _facts(self) -> dict[str, object]:
        return {
            "Table": f"{self.nind:,} rows x {self.nobj:,} columns",
            **self._model_facts(),
            "Conditionality": self._options["conditionality"],
            **({} if self.loss_scale else {"Penalised stress": self.pstress}),
        }

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        caption = "in the common space, and stress per point in percent"
        return {
            f"Rows {caption}": self.gspace_row.assign(spp=self.spp_row.to_numpy()),
            f"Columns {caption}": self.gspace_col.assign(spp=self.spp_col.to_numpy()),
            **self._source_table(),
        }

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        from smacofpy.models.three_way.plots import UNFOLDING_PLOTS

        return UNFOLDING_PLOTS
