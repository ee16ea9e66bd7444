"""The result of a regression on several orders."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.results.base import Result, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import DTypeLike


@dataclass(frozen=True, repr=False, eq=False)
class CyclicRegressionResult(Result):
    """Fitted values that obey orders and bounds. NumPy takes it as the array `x`.

    Attributes
    ----------
    niter : int
        The number of cycles over the chains.
    stopped_by : {"eps", "exact", "itmax"}
        What ended them: the tolerance, a direct solution, or the limit.
    violation : float
        The largest drop along any chain that remains. Bounds always hold exactly.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.cyclic_monotone_regression([3, 1], [[0, 1]])
    >>> fit.x.tolist(), fit.rss, fit.converged
    ([2.0, 2.0], 2.0, True)
    """

    _x: FloatArray
    _y: FloatArray
    _weights: FloatArray
    _labels: pd.Index | None
    niter: int
    stopped_by: str
    violation: float

    _title = "Cyclic monotone regression"

    @property
    def converged(self) -> bool:
        """Whether the projection was reached before `itmax`."""
        return self.stopped_by != "itmax"

    @lazy
    def x(self) -> FloatArray | pd.Series:
        """The fitted values; a Series if `y` was one."""
        return self._x if self._labels is None else pd.Series(self._x, self._labels, copy=True)

    @property
    def rss(self) -> float:
        """Σ w (y − x)²."""
        with np.errstate(over="ignore", under="ignore"):
            return float(self._weights @ (self._y - self._x) ** 2)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._x, dtype=dtype)

    def _facts(self) -> dict[str, object]:
        return {
            "Values": f"{len(self._x):,}",
            "Residual sum of squares": self.rss,
            "Cycles": f"{self.niter:,}, {'converged' if self.converged else 'not converged'}",
            "Largest violation": self.violation,
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Values": pd.DataFrame({"y": self._y, "x": self._x}, self._labels)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"resplot": _resplot}


def _resplot(fit: CyclicRegressionResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy.plots import draw_residuals

    ax = draw_residuals(fit._x, fit._y, ax, **{"title": fit._title, **options})
    ax.set(xlabel="Fitted value", ylabel="Given value")
    return ax
