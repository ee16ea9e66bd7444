"""Reads the bounds of censored cells."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.labels import alignment
from smacofpy.proximities.preferences import Preferences
from smacofpy.proximities.tables import Cells, read_cells


def read_bound(bound: Any, data: Preferences, name: str) -> FloatArray:
    """One value a cell, NaN where there is none."""
    shape = data.values.shape
    if bound is None or (isinstance(bound, Real) and not isinstance(bound, bool)):
        return np.full(shape, np.nan if bound is None else float(bound))
    cells = read_cells(bound, name)
    values = cells.numbers(copy=True)
    if values.ndim != 2:
        raise InputError(f"{name} must be a number, or a table laid out like delta.")
    sides: list[tuple[pd.Index | None, pd.Index, str]]
    sides = [(cells.rows, data.rows, "row"), (cells.columns, data.columns, "column")]
    for axis, (own, wanted, side) in enumerate(sides):
        order = alignment(own, values.shape[axis], wanted, name=name, axis=side)
        values = values if order is None else values.take(order, axis)
    return values


def intervals(
    lower: FloatArray, upper: FloatArray, data: Preferences
) -> tuple[FloatArray, FloatArray]:
    """As in a ratio fit of `mds`, δ stands for a side that is not given."""
    delta, used = data.values, ~np.isnan(data.counted)
    lows, highs = (
        Cells(values, data.rows, data.columns, name)
        for values, name in ((lower, "lower"), (upper, "upper"))
    )
    lows.refuse(used & (lower == np.inf), "infeasible", "No distance can meet them.")
    highs.refuse(used & (upper < 0), "infeasible", "No distance can meet them.")
    lows.refuse(used & (lower > upper), "infeasible", "They exceed upper. Correct them.")
    if (idle := np.isnan(delta) & ((lower > 0) | (upper < np.inf))).any():
        warn(
            f"{idle.sum():,} cells have a bound but are missing in delta, so they take no part. "
            "For a censored cell, write its threshold in delta.",
            InputWarning,
        )
    low = np.where(np.isnan(lower), np.fmin(delta, upper), np.maximum(lower, 0))
    high = np.where(np.isnan(upper), np.fmax(delta, low), upper)
    if not low[used].any() or np.isinf(high[used]).all():
        raise InputError(
            "Within these bounds any map fits perfectly, once it is small or large enough. Give "
            "some cells a lower bound above 0 and some a finite upper bound."
        )
    if high[used].max() < 1e-8 * delta[used].max() or low[used].max() > 1e8 * delta[used].max():
        raise InputError(
            "The bounds are out of all proportion to delta. Give them in the units of the data."
        )
    if (low == high)[used].all():
        warn(
            "The bounds leave no cell any room, because delta stands for a side that is not "
            "given. For 'at least delta' give upper=inf in that cell, and for 'at most' lower=0.",
            InputWarning,
        )
    return low, high
