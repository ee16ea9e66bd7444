"""Maps that come from an order alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy.spatial.distance import pdist, squareform

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import CONVERGED
from smacofpy.results.base import Result, dimension_names, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Stopped:
    """For a result that says what ended its search."""

    stopped_by: str

    @property
    def converged(self) -> bool:
        """Whether `stopped_by` is "eps", "perfect fit" or "exact", and so not a limit."""
        return self.stopped_by in CONVERGED


@dataclass(frozen=True, repr=False, eq=False)
class OrderMap(Result):
    """What these maps share. The one kind of plot is ``"confplot"``."""

    _labels: pd.Index
    _x: FloatArray
    _options: Mapping[str, Any]

    @property
    def nobj(self) -> int:
        """The number of objects."""
        return len(self._labels)

    @property
    def ndim(self) -> int:
        """The number of dimensions."""
        return int(self._x.shape[1])

    @lazy
    def options(self) -> dict[str, Any]:
        """The options that were used."""
        return dict(self._options)

    @lazy
    def conf(self) -> pd.DataFrame:
        """The map: a row for each object, columns D1, D2, ..."""
        return pd.DataFrame(self._x, self._labels, dimension_names(self.ndim), copy=True)

    @lazy
    def confdist(self) -> pd.DataFrame:
        """The distances in the map."""
        return pd.DataFrame(squareform(pdist(self._x)), self._labels, self._labels)

    @property
    def conf_row(self) -> pd.DataFrame:
        """The points of the rows of a rectangular table."""
        return self._side("row")

    @property
    def conf_col(self) -> pd.DataFrame:
        """The points of the columns of a rectangular table."""
        return self._side("column")

    def _side(self, side: str) -> pd.DataFrame:
        if not self._options.get("rectangular"):
            raise AttributeError("Only a rectangular table has row and column points. Use conf.")
        points = self.conf[self._labels.get_level_values(0) == side]
        return points.set_axis(pd.Index([label for _, label in points.index]))

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Configuration": self.conf}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _confplot}


def _confplot(fit: OrderMap, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    options = {"title": fit._heading(), **options}
    if not fit._options.get("rectangular"):
        return plots.draw_map(fit.conf, ax, **options)
    ax = plots.draw_map(fit.conf_row, ax, **{**options, "name": "Rows"})
    return plots.draw_map(fit.conf_col, ax, **{**options, "name": "Columns"})


@dataclass(frozen=True, repr=False, eq=False)
class NmsemsResult(OrderMap):
    """The eigenvector solution: `conf`, `confdist` and `eigenvalues`.

    A rectangular table also gives `conf_row` and `conf_col`.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.nmsems(smacofpy.datasets.load("ekman"))
    >>> fit.eigenvalues.index.tolist()
    ['D1', 'D2']
    """

    _values: FloatArray

    _title = "Eigenvector solution (NMSEMS)"

    @lazy
    def eigenvalues(self) -> pd.Series:
        """The eigenvalue of each axis. All n − 1 of them sum to zero."""
        return pd.Series(self._values, dimension_names(self.ndim), name="eigenvalue", copy=True)

    def _facts(self) -> Mapping[str, object]:
        return {"Objects": self.nobj, "Dimensions": self.ndim}

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Eigenvalues": self.eigenvalues, **super()._tables()}
