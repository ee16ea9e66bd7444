"""Optimal scaling of one variable, outside any fit: R's ``transPrep`` and ``transform``."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.splines import ispline_basis, spline_knots
from smacofpy.engine.transformations import Linear, Ordinal
from smacofpy.errors import InputError
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities, as_dissimilarities
from smacofpy.proximities.labels import alignment, is_default
from smacofpy.proximities.tables import align_table, as_table, has_ids
from smacofpy.results.base import Result, lazy

_TIE_RULES = {
    "ordinalp": "primary",
    "ordinals": "secondary",
    "ordinal": "secondary",
    "ordinalt": "tertiary",
}
_LINES = ("linear", "interval", "mlinear", "minterval")
_SPLINES = ("spline", "mspline")
_TRANSFORMATIONS = ("none", *_LINES, *_SPLINES, *_TIE_RULES, "nominal", "nominals")


@dataclass(frozen=True, repr=False, eq=False)
class PreparedVariable(Result):
    """A variable and the transformations that it admits; see `trans_prep`.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.trans_prep([2, 1, 2]).ties.tolist()
    [1, 2]
    """

    trans: str
    missing: str
    spline_degree: int
    spline_int_knots: int
    _values: FloatArray
    _labels: pd.Index | None
    _table: Dissimilarities | None

    _title = "Variable prepared for optimal scaling"

    @lazy
    def x(self) -> FloatArray:
        """The values; a table's pairs in condensed order."""
        return self._values

    @property
    def n(self) -> int:
        """The number of values."""
        return len(self._values)

    @property
    def n_nonmis(self) -> int:
        """The number of observed values."""
        return int(self.ties.sum())

    @lazy
    def iord(self) -> IndexArray:
        """The positions, from 0, that sort the values; missing ones last."""
        return self._values.argsort(kind="stable")

    @lazy
    def x_unique(self) -> FloatArray:
        """The distinct observed values, ascending."""
        return np.unique(self._values[~np.isnan(self._values)])

    @lazy
    def ties(self) -> IndexArray:
        """How often each of `x_unique` occurs."""
        return np.unique(self._values[~np.isnan(self._values)], return_counts=True)[1]

    @lazy
    def spline_knot_seq(self) -> FloatArray | None:
        """The knots of a spline, both ends included."""
        if self.trans not in _SPLINES:
            return None
        return spline_knots(self.x_unique, self.spline_int_knots)

    @lazy
    def base(self) -> FloatArray | None:
        """The regressors of a line or spline, with a row for each of `x_unique`."""
        values = self.x_unique
        if self.trans in _LINES:
            return np.column_stack([np.ones_like(values), values - values[0]])
        if self.spline_knot_seq is None:
            return None
        if len(values) == 1:
            return np.ones((1, 1))
        return ispline_basis(values, self.spline_knot_seq, self.spline_degree).T

    def _facts(self) -> dict[str, object]:
        return {"Values": self.n, "Distinct": len(self.ties), "Transformation": self.trans}


class Transformed(NamedTuple):
    """What `transform` returns.

    Attributes
    ----------
    res : ndarray, Series or DataFrame
        The transformed variable, labelled like the variable.
    b : ndarray or None
        The coefficients on the variable's `base`, before any normalisation.
    iord_prim : ndarray
        The positions, from 0, that sort the variable; primary ties are sorted by the target.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.transform([1, 3, 5], smacofpy.trans_prep([0, 1, 2], "linear")).b.round(6)
    array([1., 2.])
    """

    res: Any
    b: FloatArray | None
    iord_prim: IndexArray


def trans_prep(
    x: Any,
    trans: str = "ordinals",
    *,
    spline_int_knots: int = 4,
    spline_degree: int = 2,
    missing: str = "none",
) -> PreparedVariable:
    """Prepare a variable for `transform`.

    Parameters
    ----------
    x : array_like, Series or square table
        The variable, or a table of dissimilarities. NaN is missing.
    trans : str, default "ordinals"
        ``"none"``; a line (``"linear"``, ``"interval"``; with non-negative coefficients,
        ``"mlinear"``, ``"minterval"``); a spline (``"spline"``, monotone ``"mspline"``); monotone
        with primary, secondary or tertiary ties (``"ordinalp"``, ``"ordinals"`` or ``"ordinal"``,
        ``"ordinalt"``); or any value for each category (``"nominal"``, ``"nominals"``). As in R,
        these splines are zero at the smallest value, whereas those of `mds` have an intercept.
    spline_int_knots : int, default 4
        The number of interior knots.
    spline_degree : int, default 2
        The degree of the spline.
    missing : {"none", "single", "multiple"}, default "none"
        Missing values stay missing, share one free value, or get one each.

    Returns
    -------
    PreparedVariable

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.trans_prep([3.0, 1.0, 2.0, 2.0], "ordinalp").x_unique
    array([1., 2., 3.])
    """
    x, table, labels = familiar(x), None, None
    if has_ids(x) or (np.ndim(x) == 2 and np.shape(x)[1] > 1):
        table = as_dissimilarities(x, name="x")
        values = table.values
    else:
        column = as_table(x, name="x")
        values = column.to_numpy().ravel()
        labels = column.index if isinstance(x, pd.Series | pd.DataFrame) else None
    if np.isnan(values).all():
        raise InputError("x has no observed value.")
    return PreparedVariable(
        _checks.choice("trans", trans, _TRANSFORMATIONS),
        _checks.choice("missing", missing, ("none", "single", "multiple")),
        _checks.integer("spline_degree", spline_degree),
        _checks.integer("spline_int_knots", spline_int_knots, least=0),
        values,
        labels,
        table,
    )


def transform(target: Any, x: PreparedVariable, w: Any = None, normq: float = 0) -> Transformed:
    """Find the admissible transformation of a variable that is closest to a target.

    Parameters
    ----------
    target : array_like, Series or square table
        One value for each of the variable's, aligned by label.
    x : PreparedVariable
        The variable, from `trans_prep`.
    w : array_like, Series or square table, optional
        Non-negative weights. A value of weight 0 is read off the transformation of the others.
    normq : float, default 0
        If positive, the result is scaled so that Σ w res² equals it.

    Returns
    -------
    Transformed
        The weighted least squares solution `res`, with `b` and `iord_prim`.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.transform([1, 3, 2, 4], smacofpy.trans_prep([10, 20, 30, 40])).res
    array([1. , 2.5, 2.5, 4. ])
    """
    if not isinstance(x, PreparedVariable):
        raise InputError("x must be what trans_prep returns: transform(target, trans_prep(x)).")
    normq = _checks.number("normq", normq)
    observed = ~np.isnan(x.x)
    needed = observed | (x.missing != "none")
    target = _aligned(target, x, needed, "target")
    weights = np.ones(x.n) if w is None else _aligned(w, x, needed, "w")
    if weights.min() < 0 or not weights[observed].any():
        raise InputError("w must not be negative, and must be positive for some observed value.")

    res = np.full(x.n, np.nan)
    res[observed], coefficients = _project(target[observed], x, weights[observed])
    if x.missing == "multiple":
        res[~observed] = target[~observed]
    elif x.missing == "single" and not observed.all():
        shares = weights[~observed]
        res[~observed] = np.average(target[~observed], weights=shares if shares.any() else None)
    if normq > 0:
        size = np.abs(res[needed & (weights > 0)]).max()
        if size == 0:
            raise InputError("The best transformation is zero, so it cannot be scaled to normq.")
        res /= size
        res *= np.sqrt(normq / (weights[needed] @ res[needed] ** 2))

    order = np.lexsort((target, x.x)) if x.trans == "ordinalp" else x.iord.copy()
    if x._table is not None:
        return Transformed(x._table.square(res), coefficients, order)
    return Transformed(res if x._labels is None else pd.Series(res, x._labels), coefficients, order)


def _aligned(given: Any, x: PreparedVariable, needed: Any, name: str) -> FloatArray:
    """One finite value for each of the variable's; 0 where none is `needed`."""
    given = familiar(given)
    if has_ids(given):
        given = pd.DataFrame(given.data, list(given.ids), list(given.ids))
    if x._table is not None and np.ndim(given) == 2:
        labels = x._table.labels
        square = align_table(given, labels, labels, name=name, other="x").to_numpy()
        first, second = x._table.pair_indices()
        values = square[second, first]
        if not np.allclose(values, square[first, second], rtol=1e-6, atol=0, equal_nan=True):
            raise InputError(f"{name} is not symmetric. Give both triangles the same values.")
    else:
        column = as_table(given, name=name)
        if column.shape != (x.n, 1):
            raise InputError(f"{name} must be a vector of {x.n} values, not shape {column.shape}.")
        values = column.to_numpy().ravel()
        if x._labels is not None and not is_default(column.index):
            order = alignment(column.index, x.n, x._labels, name=name, other="x")
            values = values if order is None else values[order]
    if (gaps := np.flatnonzero(np.isnan(values) & needed)).size:
        raise InputError(f"{name} is missing at position {gaps[0]}, where x needs a value.")
    return np.where(needed, values, 0.0)


def _project(
    target: FloatArray, x: PreparedVariable, weights: FloatArray
) -> tuple[FloatArray, FloatArray | None]:
    """The projection and its coefficients, for the observed values."""
    values = x.x[~np.isnan(x.x)]
    if x.trans == "none":
        return values, None
    size = np.ldexp(0.5, np.frexp(np.abs(target).max())[1])  # a power of two loses no digit
    fitted, weights = target / size, weights / weights.max()
    categories = x.x_unique.searchsorted(values)
    if (base := x.base) is not None:
        lengths = np.abs(base).max(axis=0)
        lengths[lengths == 0] = 1
        regression = Linear((base / lengths)[categories].T, weights, x.trans.startswith("m"))
        regression.fit(fitted)
        return fitted * size, regression.coefficients * size / lengths

    if x.trans in _TIE_RULES:
        Ordinal(values, weights, _TIE_RULES[x.trans]).fit(fitted)
    masses = np.bincount(categories, weights)
    known = masses > 0
    means = np.bincount(categories, weights * fitted)[known] / masses[known]
    levels = np.interp(values, x.x_unique[known], means)
    if x.trans in _TIE_RULES:
        return np.where(weights > 0, fitted, levels) * size, None
    return np.where(known[categories], levels, np.nan) * size, None
