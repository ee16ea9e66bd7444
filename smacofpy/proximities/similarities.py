"""Converts similarities into dissimilarities."""

import zlib
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, overload

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import warn
from smacofpy._typing import BoolArray, FloatArray
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.proximities import condensed
from smacofpy.proximities.condensed import Pairwise
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labelled_pairs import with_labels
from smacofpy.proximities.labels import find, is_default
from smacofpy.proximities.tables import Cells, as_table, has_ids, read_cells

_EPS = float(np.finfo(np.float64).eps)
_CONVERTED = "sim2diss_diagonal"
_SLACK = 1e-6  # a computed correlation or proportion can pass its limit by this much


class _Method(NamedTuple):
    convert: Callable[[FloatArray], FloatArray]
    least: float = -np.inf
    most: float = np.inf
    divides: bool = False  # so a similarity of zero has no dissimilarity


def _ranks(s: FloatArray) -> FloatArray:
    ranks = pd.Series(s.ravel()).rank(ascending=False)
    return np.array(ranks, dtype=np.float64).reshape(s.shape)


def _log_ratio(s: FloatArray) -> FloatArray:
    top = np.nanmax(s)
    # R's offset keeps zeros finite, but would swamp a table of tiny numbers.
    offset = _EPS * (top if 0 < top < 1e-8 else 1.0)
    return np.log((top + offset) / (s + offset))


def _lift(s: FloatArray) -> FloatArray:
    """Each cell over what its row and column totals lead one to expect."""
    shares = s / np.nansum(s)
    return shares / np.outer(np.nansum(shares, axis=1), np.nansum(shares, axis=0))


_METHODS = {
    "corr": _Method(lambda s: np.sqrt(1 - s), -1, 1),
    "reverse": _Method(lambda s: np.nanmax(s) - s + np.nanmin(s)),
    "reciprocal": _Method(lambda s: 1 / s, 0, divides=True),
    "ranks": _Method(_ranks),
    "exp": _Method(_log_ratio, 0),
    "Gaussian": _Method(lambda s: np.sqrt(_log_ratio(s)), 0),
    "cooccurrence": _Method(lambda s: 1 / (1 + _lift(s)), 0),
    "gravity": _Method(lambda s: 1 / np.sqrt(_lift(s)), 0, divides=True),
    "confusion": _Method(lambda s: 1 - s, 0, 1),
    "transition": _Method(lambda s: 1 / np.sqrt(s), 0, divides=True),
    "membership": _Method(lambda s: 1 - s, most=1),
    "probability": _Method(lambda s: 1 / np.sqrt(np.arcsin(s)), 0, 1, divides=True),
}


@overload
def sim2diss(s: Any, method: str | float = ..., *, to_dist: Literal[True]) -> FloatArray: ...
@overload
def sim2diss(
    s: Any, method: str | float = ..., *, to_dist: Literal[False] = ...
) -> pd.DataFrame: ...
def sim2diss(
    s: Any, method: str | float = "corr", *, to_dist: bool = False
) -> pd.DataFrame | FloatArray:
    """Convert similarities into dissimilarities.

    Parameters
    ----------
    s : DataFrame or array_like
        Similarities, with NaN where missing. The table may be asymmetric or rectangular. One
        filled triangle is mirrored, and a condensed vector is a table with a zero diagonal.
    method : str or float, default "corr"
        With e = row total * column total / grand total:

        ============================== ==================================
        "corr"                         sqrt(1 - s)
        "reverse"                      max(s) + min(s) - s
        "reciprocal"                   1 / s
        "ranks"                        rank of -s among all cells
        "exp"                          -log(s / max(s))
        "Gaussian"                     sqrt(-log(s / max(s)))
        "cooccurrence"                 1 / (1 + s / e)
        "gravity"                      sqrt(e / s)
        "confusion", "membership"      1 - s
        "transition"                   1 / sqrt(s)
        "probability"                  1 / sqrt(arcsin(s))
        a number c                     c - s
        ============================== ==================================
    to_dist : bool, default False
        Return a vector in SciPy's condensed order. `s` must be symmetric. The vector is a NumPy
        array that also carries the labels of `s` to a fit.

    Returns
    -------
    DataFrame or ndarray
        The dissimilarities, labelled like `s`.

    Notes
    -----
    The diagonal counts in maxima, minima, totals and ranks, as in R. It is then set to zero if
    rows and columns are the same objects: they have the same labels, or the table is symmetric.
    A method that divides by a similarity of zero gives NaN there, with a warning. "exp" and
    "Gaussian" add 2.2e-16 to each similarity, so zeros come out large but finite.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.sim2diss([[7, 5, 1], [5, 7, 3], [1, 3, 7]], method=7)
         0    1    2
    0  0.0  2.0  6.0
    1  2.0  0.0  4.0
    2  6.0  4.0  0.0
    """
    rule = _method(method)
    to_dist = _checks.flag("to_dist", to_dist)
    table, same_objects, symmetric = _read(familiar(s))
    cells = Cells(table.to_numpy(), table.index, table.columns, "s")
    counted = ~np.eye(len(table), dtype=bool) if same_objects else np.ones(table.shape, dtype=bool)
    values = _convert(cells, counted, rule, method)
    if same_objects:
        np.fill_diagonal(values, 0.0)
    if not to_dist:
        result = pd.DataFrame(values, index=table.index, columns=table.columns, copy=False)
        if not same_objects and len(values) == values.shape[1]:
            result.attrs[_CONVERTED] = _diagonal_sum(result)
        return result
    if not symmetric:
        raise InputError(
            "to_dist=True needs a square, symmetric s, as it keeps one value a pair. Leave it "
            "out, and pass symmetrize= to the fit."
        )
    return with_labels(values[np.triu_indices(len(values), 1)], table.index)


def has_converted_diagonal(table: Any) -> bool:
    """Whether `sim2diss` left this diagonal filled, not knowing if the table was one of pairs.

    Such a diagonal is no sign of similarities.
    """
    mark = table.attrs.get(_CONVERTED) if isinstance(table, pd.DataFrame) else None
    return mark is not None and mark == _diagonal_sum(table)


def _diagonal_sum(table: pd.DataFrame) -> int:
    """A checksum, since pandas hands `attrs` on to tables that are computed from this one."""
    return zlib.crc32(table.to_numpy().diagonal().tobytes())


def _method(method: str | float) -> _Method:
    if isinstance(method, str):
        spelled = {name.lower(): name for name in _METHODS}.get(method.lower())
        if spelled is None:
            names = ", ".join(map(repr, _METHODS))
            raise OptionError(f"method must be a number or one of {names}, not {method!r}.")
        return _METHODS[spelled]
    top = _checks.number("method", method, least=-np.inf)
    return _Method(lambda s: top - s, most=top)


def _read(s: Any) -> tuple[pd.DataFrame, bool, bool]:
    """The table, whether its rows and columns are the same objects, and whether it is symmetric."""
    cells = read_cells(s.data if has_ids(s) else s, "s")
    shape = cells.array.shape
    require_memory(48 * cells.array.size * (3 - len(shape)), f"Converting {shape} similarities")
    twins = _same_labels(cells.rows, cells.columns) or has_ids(s)
    square = len(shape) == 2 and shape[0] == shape[1] > 1
    if len(shape) == 2 and not (
        square and (twins or is_default(cells.rows) or is_default(cells.columns))
    ):
        return as_table(s, name="s"), False, False
    pairwise = condensed.read_pairwise(s, "s")
    if len(shape) == 1:
        values, symmetric = condensed.unfold(pairwise.cells), True
    else:
        values, symmetric = _symmetric_if_possible(pairwise)
    if not (symmetric or twins):
        return as_table(s, name="s"), False, False
    labels = pairwise.labels
    return as_table(pd.DataFrame(values, labels, labels, copy=False), name="s"), True, symmetric


def _same_labels(rows: pd.Index | None, columns: pd.Index | None) -> bool:
    if rows is None or columns is None or (is_default(rows) and is_default(columns)):
        return False
    return rows.is_unique and columns.is_unique and bool((find(columns, rows) >= 0).all())


def _symmetric_if_possible(table: Pairwise) -> tuple[FloatArray, bool]:
    """Mirror a lone triangle and average rounding noise, which ranks would blow up."""
    cells = Cells(table.cells, table.labels, table.labels, table.name)
    cells.refuse(np.isinf(table.cells), "infinite", "Replace them with finite numbers or with NaN.")
    upper, lower = condensed.triangles(table)
    values = condensed.filled_triangle(upper, lower, table.name)
    if values is None:
        one_sided = np.isnan(upper) != np.isnan(lower)
        if one_sided.any() or condensed.asymmetry(upper, lower, table.noise).any():
            return table.cells, False
        values = condensed.average(upper, lower)
    square = condensed.unfold(values)
    np.fill_diagonal(square, table.cells.diagonal())
    return square, True


def _convert(cells: Cells, counted: BoolArray, rule: _Method, method: str | float) -> FloatArray:
    s = cells.array
    if np.isnan(s[counted]).all():
        raise InputError("All similarities in s are missing (NaN), so there is nothing to convert.")
    least, most = rule.least - _SLACK * abs(rule.least), rule.most + _SLACK * abs(rule.most)
    cells.refuse(
        counted & ((s < least) | (s > most)),
        "out-of-range",
        f"method={method!r} needs similarities from {rule.least:g} to {rule.most:g}. "
        "Rescale them, or choose another method.",
    )
    s = np.clip(s, rule.least, rule.most)
    with np.errstate(all="ignore"):
        values = rule.convert(np.where(s == 0, np.nan, s) if rule.divides else s)
    if (negative := counted & (values < 0)).any():
        raise InputError(
            f"method={method!r} makes these cells of s negative: {cells.describe(negative)}. "
            "Choose another method, such as a number that no similarity exceeds."
        )
    if (lost := counted & ~np.isfinite(values) & ~np.isnan(s)).any():
        values[lost] = np.nan
        warn(
            f"method={method!r} divides by zero at these cells of s, which are now missing (NaN): "
            f"{cells.describe(lost)}. To keep them, choose another method, such as 'reverse'.",
            InputWarning,
        )
    return values
