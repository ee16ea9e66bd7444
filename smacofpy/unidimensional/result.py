"""The results of scaling and unfolding on a line."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import OptionError
from smacofpy.models.unfolding.resampling import UnfoldingResampling
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.results.base import lazy
from smacofpy.results.mds import MdsResult
from smacofpy.results.prediction import predicted
from smacofpy.results.resampling import Resampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = {"delta": "Dissimilarity", "dhat": "Disparity", "resmat": "Weighted squared residual"}


@dataclass(frozen=True)
class Seriation:
    """An order, from left to right, and what is known about it."""

    order: IndexArray
    method: str
    optimal: bool
    stationary: int | None
    n_starts: int


@dataclass(frozen=True, repr=False, eq=False)
class UniscaleResult(MdsResult):
    """Objects on a line: the fields of an `MdsResult`, their order, and whether it is the best.

    Kinds of `plot`: those of `MdsResult`, and ``"matrix"``, the table in the fitted order.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.uniscale(smacofpy.datasets.load("mani"))
    >>> fit.optimal, len(fit.order)
    (True, 8)
    >>> ax = fit.plot("matrix")
    """

    _seriation: Seriation

    _title = "Unidimensional scaling"

    @property
    def method(self) -> str:
        """The method that was used; never ``"auto"``."""
        return self._seriation.method

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no map on a line has lower stress, but for rounding."""
        return self._seriation.optimal

    @property
    def n_starts(self) -> int:
        """The number of starts."""
        return self._seriation.n_starts

    @property
    def npermscale(self) -> int | None:
        """The number of stationary orders, mirror images included; None unless enumerated."""
        return self._seriation.stationary

    @property
    def npermtot(self) -> int | None:
        """The number of orders that were enumerated, n!; None for other methods."""
        return None if self.npermscale is None else math.factorial(self.nobj)

    @property
    def additive_constant(self) -> float | None:
        """In an interval fit, the c for which d̂ is proportional to δ + c, in the data's units.

        None for other types, and NaN if the disparities do not rise with the dissimilarities.
        """
        if self.type != "interval":
            return None
        largest = float(np.nanmax(self._data.values))
        at_zero, at_largest = self._pairs.transformed(np.array([0.0, largest]))
        rise = at_largest - at_zero
        return float(at_zero / rise * largest) if rise > 1e-12 * abs(at_zero) else math.nan

    @property
    def order(self) -> pd.Index:
        """The labels of the objects, from left to right."""
        return self._data.labels[self._seriation.order]

    def refit(self, delta: Any = None, **changes: Any) -> Self:
        """Fit again with this fit's options; see `MdsResult.refit`.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.uniscale(smacofpy.datasets.load("plato"))
        >>> fit.refit(method="dp").optimal
        True
        """
        if changes.get("init_order") is not None:
            changes.setdefault("init", "torgerson")
        if "method" in changes:
            changes.setdefault("time_limit", None)
        return super().refit(delta, **changes)

    def _arranged(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.iloc[self._seriation.order, self._seriation.order]

    def _facts(self) -> dict[str, object]:
        shared = super()._facts()
        facts = {name: shared[name] for name in ("Objects", "Pairs", "Type", "Stress-1")}
        if self.additive_constant is not None:
            facts["Additive constant"] = self.additive_constant
        facts["Method"] = self.method + f", best of {self.n_starts:,} starts" * (self.n_starts > 1)
        facts["Optimal"] = "proved" if self.optimal else "not proved"
        if self.npermscale is not None:
            facts["Stationary orders"] = f"{self.npermscale:,} of {self.npermtot:,}"
        if not self.converged:
            facts["Iterations"] = shared["Iterations"]
        return facts

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {
            name: table.iloc[self._seriation.order] for name, table in super()._tables().items()
        }

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {**super()._plots(), "matrix": _matrix}


@dataclass(frozen=True, eq=False)
class Rectangle(Dissimilarities):
    """The pairs of a row and a column, row by row. The rows are the first objects."""

    row_labels: pd.Index = field(default_factory=lambda: pd.RangeIndex(0))
    column_labels: pd.Index = field(default_factory=lambda: pd.RangeIndex(0))

    def square(self, values: FloatArray, diagonal: float = 0.0) -> pd.DataFrame:
        cells = values.reshape(len(self.row_labels), -1)
        return pd.DataFrame(cells, self.row_labels.copy(), self.column_labels.copy(), copy=True)

    def by_pair(self, values: FloatArray) -> Any:
        return self.square(values)


@dataclass(frozen=True, repr=False, eq=False)
class LineUnfoldingResult(UniscaleResult):
    """Rows and columns on one line.

    `conf`, `order` and `spp` are labelled ``("row", label)`` and ``("column", label)``. `delta`,
    `dhat`, `confdist`, `resmat` and `weightmat` have the shape of the data.

    Examples
    --------
    >>> from smacofpy.unidimensional import line_unfolding
    >>> line_unfolding([[1, 3, 7], [2, 0, 4]]).confdist.shape
    (2, 3)
    """

    _data: Rectangle

    _title = "Unidimensional unfolding"

    @lazy
    def conf_row(self) -> pd.DataFrame:
        """The places of the rows."""
        return self.conf.iloc[: len(self._data.row_labels)].set_axis(self._data.row_labels)

    @lazy
    def conf_col(self) -> pd.DataFrame:
        """The places of the columns."""
        return self.conf.iloc[len(self._data.row_labels) :].set_axis(self._data.column_labels)

    def predict(
        self,
        new: Any,
        *,
        weightmat: Any = None,
        data_units: bool = False,
        n_threads: int | None = None,
        observations: bool | None = None,
    ) -> pd.DataFrame:
        """Place new rows among the fitted columns; see `MdsResult.predict`.

        Examples
        --------
        >>> from smacofpy.unidimensional import line_unfolding
        >>> fit = line_unfolding([[1, 3, 7], [2, 0, 4], [6, 4, 0]])
        >>> place = fit.predict([[2, 0, 4]])
        >>> bool(abs(place.iloc[0, 0] - fit.conf_row.iloc[1, 0]) < 1e-6)
        True
        """
        if observations:
            raise OptionError("observations=True has no meaning: an unfolding has no metric=.")
        unit = self._solution.data_unit if _checks.flag("data_units", data_units) else 1.0
        columns = self.conf_col
        x, labels = predicted(
            columns.to_numpy(), columns.index, self._pairs.transformed, new, weightmat, n_threads
        )
        return pd.DataFrame(x * unit, labels, columns.columns)

    @lazy
    def confdist(self) -> pd.DataFrame:
        """The distance of each row to each column."""
        return self._data.square(self._pairs.distances())

    def _resampling(self) -> Resampling:
        return UnfoldingResampling(self)

    def _arranged(self, table: pd.DataFrame) -> pd.DataFrame:
        order, n_rows = self._seriation.order, len(self._data.row_labels)
        return table.iloc[order[order < n_rows], order[order >= n_rows] - n_rows]

    def _facts(self) -> dict[str, object]:
        facts = super()._facts()
        del facts["Objects"], facts["Pairs"]
        return {
            "Rows": len(self._data.row_labels),
            "Columns": len(self._data.column_labels),
            **facts,
        }

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {**super()._plots(), "confplot": _joint}


def _matrix(fit: UniscaleResult, ax: Axes | None, *, show: str = "delta", **options: Any) -> Axes:
    from smacofpy.plots._matrix import draw_matrix

    table = fit._arranged(getattr(fit, _checks.choice("show", show, _SHOWN)))
    title = f"In the fitted order (Stress-1 = {fit.stress:.3g})"
    return draw_matrix(table, ax, _SHOWN[show], **{"title": title, **options})


def _joint(
    fit: LineUnfoldingResult, ax: Axes | None, *, data_units: bool = False, **options: Any
) -> Axes:
    from smacofpy import plots

    unit = fit._solution.data_unit if _checks.flag("data_units", data_units) else 1.0
    options = {"title": f"Joint configuration (Stress-1 = {fit.stress:.3g})", **options}
    ax = plots.draw_map(fit.conf_row * unit, ax, **{"name": "Rows", **options})
    return plots.draw_map(fit.conf_col * unit, ax, **{"name": "Columns", **options})
