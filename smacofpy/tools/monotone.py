"""Least squares under one order, or under several orders and bounds."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.engine.chains import CyclicRegression
from smacofpy.engine.transformations import TIES, Ordinal
from smacofpy.errors import ConvergenceWarning, InputError
from smacofpy.proximities.chains import as_chains, whole_positions
from smacofpy.proximities.labels import alignment, named
from smacofpy.proximities.tables import read_cells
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


def monotone_regression(
    y: Any, weights: Any = None, *, x: Any = None, ties: str = "primary", increasing: bool = True
) -> FloatArray | pd.Series:
    """The values nearest to `y`, in weighted least squares, that follow one order.

    Pools adjacent violators, in linear time once the values are sorted.

    Parameters
    ----------
    y : array_like or Series
        Finite values.
    weights : array_like or Series, optional
        Positive weights. Here and for `x`, a Series is aligned with a Series `y` by label.
    x : array_like or Series, optional
        The numbers whose order is to be followed. By default, the order in which `y` stands.
    ties : {"primary", "secondary", "tertiary"}, default "primary"
        Values with equal `x` may differ, must be equal, or have only their mean kept in order.
    increasing : bool, default True
        False asks for values that never rise.

    Returns
    -------
    ndarray, or Series if `y` is one

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.monotone_regression([1, 3, 2, 4]).tolist()
    [1.0, 2.5, 2.5, 4.0]
    """
    ties = _checks.choice("ties", ties, TIES)
    sign = 1.0 if _checks.flag("increasing", increasing) else -1.0
    values, labels = _read_y(y)
    size = len(values)
    keys = np.arange(size, dtype=float) if x is None else _beside(x, "x", labels, size)
    _refuse(~np.isfinite(keys), labels, "x is missing or infinite", "Drop those values.")
    masses = _read_weights(weights, labels, size)
    unit = _power_of_two(values)
    fitted = values / unit
    Ordinal(sign * keys, None if weights is None else masses / masses.max(), ties).fit(fitted)
    fitted *= unit
    return fitted if labels is None else pd.Series(fitted, labels, name=y.name)


def cyclic_monotone_regression(
    y: Any,
    chains: Any,
    weights: Any = None,
    lower: Any = None,
    upper: Any = None,
    *,
    itmax: int = 1_000_000,
    eps: float = 1e-12,
) -> CyclicRegressionResult:
    """The values nearest to `y`, in weighted least squares, that obey several orders and bounds.

    Dykstra's algorithm visits the chains in turn. Each gets back the correction that it made in
    the last cycle and is then projected afresh, which leads to the exact joint projection.
    If 10,000 cycles do not get there, minimum cuts find it directly.

    Parameters
    ----------
    y : array_like or Series
        Finite values.
    chains : list of lists of int
        Each chain lists positions in `y`, from 0, whose values must not decrease. Chains may
        overlap, so they can state any partial order; a loop ties its members.
    weights : array_like or Series, optional
        Positive weights. Here and for the bounds, a Series is aligned with a Series `y` by label.
    lower, upper : float, array_like or Series, optional
        Bounds on the fitted values. NaN or an infinity leaves a side open.
    itmax : int, default 1000000
        The most cycles.
    eps : float, default 1e-12
        Stop when a cycle moves no value by more than this share of the largest.

    Returns
    -------
    CyclicRegressionResult
        The fitted values are its `x`.

    Raises
    ------
    InputError
        If no values can meet the bounds and the orders; the message names two that conflict.

    Warns
    -----
    ConvergenceWarning

    References
    ----------
    Groenen, P. J. F. (1993). *The majorization approach to multidimensional scaling*, section 1.7.

    Examples
    --------
    The first value may exceed neither of the others, and none may exceed 4:

    >>> import smacofpy
    >>> fit = smacofpy.cyclic_monotone_regression([3, 1, 5], [[0, 1], [0, 2]], upper=4)
    >>> fit.x.tolist()
    [2.0, 2.0, 4.0]
    """
    itmax, eps = _checks.integer("itmax", itmax), _checks.number("eps", eps)
    values, labels = _read_y(y)
    size = len(values)
    members = as_chains(chains, lambda items: whole_positions(items, size, "chains"), "chains")
    masses = _read_weights(weights, labels, size)
    low = _read_bound(lower, "lower", -np.inf, labels, size)
    high = _read_bound(upper, "upper", np.inf, labels, size)
    if conflict := CyclicRegression(members, masses, low, high).conflict():
        i, j = conflict
        first, second = named(labels, [i]), named(labels, [j])
        clash = "but" if i == j else f"and the chains put it at or below value {second}, which"
        raise InputError(
            f"The bounds are infeasible: value {first} must be at least {low[i]:g} {clash} must be "
            f"at most {high[j]:g}. Loosen a bound{' or drop a chain' * (i != j)}."
        )

    unit = _power_of_two(np.r_[values, np.clip(values, low, high)])
    with np.errstate(over="ignore"):  # a bound too far away to matter
        bounds = low / unit, high / unit
    regression = CyclicRegression(members, masses / masses.max(), *bounds, eps, itmax)
    fitted = regression.project(values / unit) * unit
    violation = regression.violation(fitted)
    if not regression.converged:
        warn(
            f"The regression stopped at the limit of itmax={itmax} cycles, with chains violated "
            f"by up to {violation:.3g}. Raise itmax, or join short chains into long ones.",
            ConvergenceWarning,
        )
    return CyclicRegressionResult(
        fitted, values, masses, labels, regression.niter, regression.stopped_by, violation
    )


def _power_of_two(values: FloatArray) -> float:
    """A unit that brings the values near 1 without rounding any."""
    return float(np.ldexp(0.5, np.frexp(np.abs(values).max())[1]))


def _refuse(where: Any, labels: pd.Index | None, fault: str, remedy: str) -> None:
    if where.any():
        raise InputError(f"{fault} at {named(labels, np.flatnonzero(where))}. {remedy}")


def _vector(given: Any, name: str) -> tuple[FloatArray, pd.Index | None]:
    cells = read_cells(given, name)
    if cells.array.ndim != 1:
        raise InputError(f"{name} must be a vector, but its shape is {cells.array.shape}.")
    return cells.numbers(copy=True), cells.rows


def _read_y(y: Any) -> tuple[FloatArray, pd.Index | None]:
    values, labels = _vector(y, "y")
    _refuse(~np.isfinite(values), labels, "y is missing or infinite", "Drop those values.")
    return values, labels


def _beside(given: Any, name: str, labels: pd.Index | None, size: int) -> FloatArray:
    """One number for each value of y, in its order."""
    values, own = _vector(given, name)
    if len(values) != size:
        raise InputError(f"{name} has {len(values):,} values, but y has {size:,}.")
    order = None if labels is None else alignment(own, size, labels, name=name, other="y")
    return values if order is None else values[order]


def _read_weights(weights: Any, labels: pd.Index | None, size: int) -> FloatArray:
    if weights is None:
        return np.ones(size)
    masses = _beside(weights, "weights", labels, size)
    remedy = "Drop a value that should not count: its fit would not be unique."
    _refuse(~((masses > 0) & (masses < np.inf)), labels, "weights is not a positive number", remedy)
    _refuse(masses / masses.max() < 1e-150, labels, "weights is negligibly small", remedy)
    return masses


def _read_bound(
    bound: Any, name: str, open_side: float, labels: pd.Index | None, size: int
) -> FloatArray:
    if bound is None:
        return np.full(size, open_side)
    values = _beside([bound] * size if isinstance(bound, Real) else bound, name, labels, size)
    remedy = "No value can meet that; use NaN to leave the side open."
    _refuse(values == -open_side, labels, f"{name} is infeasible, being {-open_side}", remedy)
    return np.where(np.isnan(values), open_side, values)
