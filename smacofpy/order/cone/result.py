"""What the methods of a solution cone return."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._typing import BoolArray, FloatArray
from smacofpy.order.maps import OrderMap, Stopped
from smacofpy.results.base import Result, dimension_names, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Bounds(NamedTuple):
    """Two numbers between which the true value lies.

    Examples
    --------
    >>> import smacofpy
    >>> lower, upper = smacofpy.solution_cone([6, 4, 1]).uniqueness()
    >>> round(upper, 3)
    0.707
    """

    lower: float
    upper: float

    def __str__(self) -> str:
        return f"{self.lower:.6g} to {self.upper:.6g}"


@dataclass(frozen=True, repr=False, eq=False)
class ConeSolution(Stopped, OrderMap):
    """One solution from the cone. `conf` has all of its dimensions, on principal axes.

    The method that made it says what `value` and `bounds` measure.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.solution_cone([6, 4, 1]).maximin()
    >>> fit.ndim, fit.bounds.lower <= fit.value <= fit.bounds.upper
    (2, True)
    """

    model: str
    criterion: str
    value: float
    bounds: Bounds
    stopped_by: str

    def _heading(self) -> str:
        return self.model

    @lazy
    def shares(self) -> pd.Series:
        """Each dimension's share of the sum of squares."""
        sums = ((self._x / np.abs(self._x).max()) ** 2).sum(axis=0)
        return pd.Series(sums / sums.sum(), dimension_names(self.ndim), name="share")

    def _facts(self) -> Mapping[str, object]:
        return {
            "Objects": self.nobj,
            "Dimensions": self.ndim,
            self.criterion: self.value,
            "Bounds": self.bounds,
            "Converged": self.converged,
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Shares": self.shares, **super()._tables()}


@dataclass(frozen=True, repr=False, eq=False)
class ProjectionResult(Stopped, OrderMap):
    """A map in few dimensions that is near to a monotone target, and need not be monotone.

    The kinds of plot are ``"confplot"`` and ``"history"``.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.solution_cone(smacofpy.datasets.load("mani")).sydow()
    >>> fit.conf.shape, fit.loss < 0.3
    ((8, 2), True)
    """

    model: str
    stopped_by: str
    _target: FloatArray
    _history: FloatArray

    def _heading(self) -> str:
        return self.model

    @property
    def loss(self) -> float:
        """‖C − XX'‖ / tr C for the target C; Stress-1 where the target is one of distances."""
        return float(self._history[-1])

    @property
    def niter(self) -> int:
        """The number of iterations."""
        return len(self._history) - 1

    @lazy
    def history(self) -> FloatArray:
        """The loss of the start, and then after each iteration."""
        return self._history

    @lazy
    def dhat(self) -> pd.DataFrame:
        """The monotone target, as distances."""
        return pd.DataFrame(self._target, self._labels, self._labels, copy=True)

    def _facts(self) -> Mapping[str, object]:
        return {
            "Objects": self.nobj,
            "Dimensions": self.ndim,
            "Loss": self.loss,
            "Iterations": self.niter,
            "Converged": self.converged,
        }

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {**super()._plots(), "history": _history_plot("Iteration", "Loss")}


def _history_plot(xlabel: str, ylabel: str) -> Callable[..., Axes]:
    def draw(fit: ProjectionResult | ConeEdges, ax: Axes | None, **options: Any) -> Axes:
        from smacofpy import plots

        return plots.draw_history(
            fit.history, ax, **{"xlabel": xlabel, "ylabel": ylabel, **options}
        )

    return draw


@dataclass(frozen=True, repr=False, eq=False)
class ConeEdges(Stopped, Result):
    """The edges of a polyhedral cone inside the solution cone (T-method) or around it.

    Its one kind of plot is ``"history"``.

    Attributes
    ----------
    method : {"t", "complete"}
    r_maximin : float
        The Abelson-Tukey value of this polyhedral cone.
    bounds : Bounds
        What these edges prove about r_P.
    stopped_by : {"exact", "eps", "itmax", "time_limit"}
        The list is final, and `converged`, for the T-method ("exact") and when no eigenvalue is
        below −eps. "itmax" means that no more cuts could be made, as at `max_cuts`.

    Examples
    --------
    >>> import smacofpy
    >>> edges = smacofpy.solution_cone([6, 4, 1]).edges("t")
    >>> len(edges), round(edges.r_min, 3)
    (3, 0.707)
    """

    method: str
    r_maximin: float
    bounds: Bounds
    stopped_by: str
    _labels: pd.Index
    _matrices: FloatArray
    _eigenvalues: FloatArray
    _is_psd: BoolArray
    _history: FloatArray

    def _heading(self) -> str:
        return "Edges by the T-method" if self.method == "t" else "Edges by cutting planes"

    def __len__(self) -> int:
        return len(self._matrices)

    @property
    def r_min(self) -> float:
        """The smallest correlation between two edges."""
        return float(self._history[-1])

    @property
    def ncuts(self) -> int:
        """The number of cutting planes."""
        return len(self._history) - 1

    @lazy
    def history(self) -> FloatArray:
        """`r_min` before the first cut and after each."""
        return self._history

    @lazy
    def matrices(self) -> FloatArray:
        """The centred inner products of each edge, at unit length: edges x n x n."""
        return self._matrices

    @lazy
    def eigenvalues(self) -> pd.DataFrame:
        """A row for each edge, descending."""
        return pd.DataFrame(self._eigenvalues, columns=dimension_names(len(self._labels) - 1))

    @lazy
    def is_psd(self) -> BoolArray:
        """Which edges are Euclidean, and so are solutions."""
        return self._is_psd

    @lazy
    def r(self) -> pd.DataFrame:
        """The correlations between the edges."""
        require_memory(8.0 * len(self) ** 2, f"Correlating {len(self):,} edges", "Use r_min.")
        flat = self._matrices.reshape(len(self), -1)
        return pd.DataFrame(flat @ flat.T)

    def matrix(self, edge: int) -> pd.DataFrame:
        """One of `matrices`, labelled.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.solution_cone([6, 4, 1]).edges("t").matrix(0).shape
        (3, 3)
        """
        return pd.DataFrame(self._matrices[edge], self._labels, self._labels, copy=True)

    def _facts(self) -> Mapping[str, object]:
        return {
            "Edges": len(self),
            "Euclidean edges": int(self._is_psd.sum()),
            "Cuts": self.ncuts,
            "Smallest r": self.r_min,
            "Maximin r": self.r_maximin,
            "Bounds on r_P": self.bounds,
            "Converged": self.converged,
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Eigenvalues": self.eigenvalues}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"history": _history_plot("Cuts", "Smallest r between edges")}
