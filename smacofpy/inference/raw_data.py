"""Turns a table of cases by objects into the dissimilarities of a fit, again and again."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.proximities.condensed import pair_positions
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities, as_dissimilarities
from smacofpy.proximities.labels import alignment, is_default
from smacofpy.proximities.observations import pairwise_distances
from smacofpy.proximities.similarities import sim2diss
from smacofpy.proximities.tables import as_table
from smacofpy.results.iterative import IterativeResult, record_of

MethodDat = str | Callable[[pd.DataFrame], Any]

CORRELATIONS = ("pearson", "spearman", "kendall")
_DISTANCES = ("euclidean", "maximum", "manhattan", "canberra", "binary")
_AGREEMENT = 0.01  # leaves room for a table that was rounded to two decimals


@dataclass(frozen=True)
class RawData:
    """The cases behind a fit, with a column for each object, and how they gave its table."""

    cases: FloatArray
    layout: Dissimilarities
    method_dat: MethodDat
    method: str | float
    variables: pd.Index | None = None  # set if the caller's table had the objects in its rows

    @classmethod
    def checked(
        cls,
        fit: IterativeResult,
        data: Any,
        method_dat: MethodDat,
        method: str | float,
        by_row: bool = False,
    ) -> "RawData":
        if not isinstance(method_dat, str) and not callable(method_dat):
            raise _unknown(method_dat)
        layout, options = record_of(fit).data, record_of(fit).options
        variables = None
        if by_row:
            table = as_table(familiar(data), name="data")
            data, variables = table.T, table.columns
        raw = cls(_in_object_order(data, layout, by_row), layout, method_dat, method, variables)
        if not _agree(layout.values, raw.dissimilarities(raw.cases), options.get("type", "ratio")):
            metric = options.get("metric")
            advice = (
                f"method_dat={metric!r}" if isinstance(metric, str) else "method_dat and method"
            )
            warn(
                f"With method_dat={getattr(method_dat, '__name__', method_dat)!r}, data does not "
                "give the dissimilarities that were fitted, so the refits describe another "
                f"analysis. Set {advice} to repeat how the table was made.",
                InputWarning,
            )
        return raw

    def dissimilarities(self, cases: FloatArray) -> FloatArray:
        """A value for each pair of the fit. Pairs that the fit lacked stay missing."""
        layout, values = self.layout, self._of_all_pairs(cases)
        if layout.pairs is not None:
            values = values[pair_positions(*layout.pairs, layout.n)]
        return np.where(np.isnan(layout.values), np.nan, values)

    def of_rows(self, table: pd.DataFrame) -> FloatArray:
        """The same from a table with the objects in its rows."""
        return self.dissimilarities(table.to_numpy().T)

    def _of_all_pairs(self, cases: FloatArray) -> FloatArray:
        how: Any = self.method_dat
        labels = self.layout.labels
        if callable(how):
            frame = pd.DataFrame(cases, self.variables, labels, copy=True)
            table = how(frame if self.variables is None else frame.T)
            name = "the table from method_dat"
            made = as_dissimilarities(table, name=name)
            order = alignment(made.labels, made.n, labels, name=name)
            square = made.square(made.values).to_numpy()
            square = square if order is None else square[np.ix_(order, order)]
            return square[np.triu_indices(made.n, 1)]
        if how in CORRELATIONS:
            sizes = np.fmax.reduce(np.abs(cases), initial=1e-300)  # so that no square overflows
            correlations = pd.DataFrame(np.ldexp(cases, -np.frexp(sizes)[1])).corr(how)
            return sim2diss(correlations, self.method, to_dist=True)
        if how in _DISTANCES:
            columns = cases.T
            rows = [_distances(column, columns[k + 1 :], how) for k, column in enumerate(columns)]
            return np.concatenate(rows)
        try:
            return pairwise_distances(pd.DataFrame(cases.T, labels), how, "data").cells
        except OptionError:
            raise _unknown(how) from None


def _unknown(method_dat: object) -> OptionError:
    names = ", ".join(map(repr, CORRELATIONS + _DISTANCES))
    return OptionError(
        f"method_dat must be one of {names}, a metric of SciPy's pdist, or a function of the "
        f"table of cases, not {method_dat!r}."
    )


def has_objects_in_rows(data: Any, layout: Dissimilarities) -> bool | None:
    """By its shape and labels; None for a square table whose labels do not tell."""
    data = familiar(data)
    frame = isinstance(data, pd.DataFrame)
    rows, columns = (data if frame else as_table(data, name="data")).axes
    if len(rows) != layout.n or len(columns) != layout.n:
        return len(rows) == layout.n
    for by_row, axis in ((False, columns), (True, rows)):
        if layout.labelled and not is_default(axis) and layout.labels.isin(axis).all():
            return by_row
    return None


def _in_object_order(data: Any, layout: Dissimilarities, by_row: bool = False) -> FloatArray:
    data = familiar(data)
    # Cases need no names, and may well repeat them.
    table = as_table(data.reset_index(drop=True) if isinstance(data, pd.DataFrame) else data)
    n_cases, n_columns = table.shape
    if not by_row and has_objects_in_rows(data, layout):
        raise InputError(
            f"data must have a column for each of the {layout.n:,} objects, and the cases to "
            "resample in its rows. Here the objects seem to be the rows. Only if the columns are "
            "a random sample of cases, and not a set of variables, pass data.T."
        )
    order = alignment(
        table.columns,
        n_columns,
        layout.labels,
        labelled=layout.labelled,
        name="data",
        axis="row" if by_row else "column",
        other="the fit",
    )
    if n_cases < 2 and not by_row:
        raise InputError("data has only one row. Resampling needs at least two cases.")
    cases: FloatArray = table.to_numpy()
    return cases if order is None else cases[:, order]


def _distances(one: FloatArray, others: FloatArray, method: str) -> FloatArray:
    """As R's `dist`: a sum over the cases that both have is scaled up to all cases."""
    gaps = np.abs(others - one)
    with np.errstate(invalid="ignore", divide="ignore"):
        if method == "canberra":
            gaps /= np.abs(others) + np.abs(one)  # two zeros count as missing
        known = ~np.isnan(gaps)
        gaps[~known] = 0
        upscaling = np.where(known.any(axis=1), len(one) / known.sum(axis=1), np.nan)
    if method == "euclidean":
        return np.hypot.reduce(gaps, axis=1) * np.sqrt(upscaling)
    if method in ("manhattan", "canberra"):
        return gaps.sum(axis=1) * upscaling
    if method == "maximum":
        values = gaps.max(axis=1)
    else:
        either = (known & ((others != 0) | (one != 0))).sum(axis=1)
        values = (known & ((others != 0) != (one != 0))).sum(axis=1) / np.maximum(either, 1)
    return np.where(np.isnan(upscaling), np.nan, values)


def _agree(fitted: FloatArray, made: FloatArray, type: str) -> bool:
    """Whether two tables are the same, up to what this type of fit ignores."""
    known = ~np.isnan(fitted)
    fitted, made = fitted[known], made[known]
    if np.isnan(made).any() or not made.any():
        return False
    both = np.array([fitted / fitted.max(), made / made.max()])
    if np.abs(both[0] - both[1]).max() < _AGREEMENT:
        return True
    if type == "ordinal":
        return bool((np.diff(both[0, np.lexsort(both)]) > -1e-12).all())
    spans = np.ptp(both, axis=1, keepdims=True)
    if type in ("ratio", "power") or not spans.all():
        return False
    both = (both - both.min(axis=1, keepdims=True)) / spans
    return bool(np.abs(both[0] - both[1]).max() < _AGREEMENT)
