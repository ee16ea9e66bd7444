"""Standardizes a table of amounts, with samples in its rows."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.labels import named
from smacofpy.proximities.tables import Cells, as_table

METHODS = ("total", "max", "wisconsin", "hellinger", "pa", "sqrt", "log", "clr", "rclr")
_BY_ROW = ("total", "wisconsin", "hellinger", "clr", "rclr")


def standardize(table: Any, method: str) -> pd.DataFrame:
    """Standardize a table of amounts, as vegan's ``decostand`` does.

    Parameters
    ----------
    table : DataFrame or array_like
        Amounts of zero or more: a row for each sample, a column for each species. Only
        ``"max"``, ``"pa"``, ``"sqrt"`` and ``"log"`` take gaps, which stay gaps.
    method : str
        - ``"total"``: divide each row by its sum.
        - ``"max"``: divide each column by its maximum.
        - ``"wisconsin"``: ``"max"``, and then ``"total"``.
        - ``"hellinger"``: the root of ``"total"``.
        - ``"pa"``: 1 for present, 0 for absent.
        - ``"sqrt"``: the root.
        - ``"log"``: 1 + log₂ x, and 0 stays 0. This is not log(1 + x). Amounts that are not
          whole numbers are first divided by the smallest positive one, with a warning.
        - ``"clr"``: the logarithm, minus the row's mean logarithm. Zeros are refused.
        - ``"rclr"``: the same among the positive cells of a row, and 0 stays 0.

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.standardize([[1, 3, 0], [4, 4, 2]], "total")
          0     1    2
    0  0.25  0.75  0.0
    1  0.40  0.40  0.2
    """
    method = _checks.choice("method", method, METHODS)
    frame = as_table(table, name="table", allow_missing=method not in _BY_ROW, allow_negative=False)
    x: FloatArray = frame.to_numpy()
    if method in _BY_ROW and (empty := np.flatnonzero(~x.any(axis=1))).size:
        fault = f"These rows of table are all zero, so they have no {method} values: "
        fault += f"{named(frame.index, empty)}."
        if method in ("clr", "rclr"):
            raise InputError(f"{fault} Drop them.")
        warn(f"{fault} They stay zero. Drop them before you make a map.", InputWarning)
    if method == "clr":
        require_positive(x, Cells(x, frame.index, frame.columns, "table"))
    return pd.DataFrame(_standardized(x, method), frame.index, frame.columns, copy=False)


def _standardized(x: FloatArray, method: str) -> FloatArray:
    match method:
        case "total":
            return proportions(x)
        case "max":
            return _divided(x, np.fmax.reduce(x, axis=0))
        case "wisconsin":
            return proportions(_standardized(x, "max"))
        case "hellinger":
            return np.sqrt(proportions(x))
        case "pa":
            return np.sign(x)
        case "sqrt":
            return np.sqrt(x)
        case "log":
            return _logarithms(x)
    return log_ratios(x)


def _divided(x: FloatArray, by: FloatArray) -> FloatArray:
    return x / np.where(by > 0, by, 1.0)


def proportions(x: FloatArray) -> FloatArray:
    """Each row divided by its sum; an empty row stays empty."""
    x = np.ldexp(x, -np.frexp(x.max(axis=1, keepdims=True))[1])  # exact, and no sum overflows
    return _divided(x, x.sum(axis=1, keepdims=True))


def log_ratios(x: FloatArray) -> FloatArray:
    """The logarithms of each row's positive cells, minus their mean; 0 for the other cells."""
    present = x > 0
    logs = np.log(np.where(present, x, 1.0))
    return np.where(present, logs - logs.mean(axis=1, keepdims=True, where=present), 0.0)


def require_positive(x: FloatArray, cells: Cells) -> None:
    cells.refuse(
        x == 0,
        "zero",
        "Log-ratios need positive amounts. Add a pseudocount, as in `table + 1`, or standardize "
        "by 'rclr' and use the euclidean metric.",
    )


def _logarithms(x: FloatArray) -> FloatArray:
    present, unit = x > 0, 1.0
    amounts = x[present]
    if not np.allclose(amounts, amounts.round(), rtol=1e-8, atol=0):
        unit = amounts.min()
        warn(
            f"table does not hold counts, so it was divided by its smallest positive amount, "
            f"{unit:g}, as vegan does. For log(1 + x) use numpy.log1p.",
            InputWarning,
        )
    return np.where(present, 1 + np.log2(np.where(present, x, 1.0)) - np.log2(unit), x)
