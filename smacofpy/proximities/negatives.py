"""Takes estimates that fell below zero as zero, on request."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy.errors import InputWarning, OptionError
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labelled_pairs import pair_labels, with_labels
from smacofpy.proximities.listed import is_listed, is_sparse
from smacofpy.proximities.listed_square import as_fitted
from smacofpy.proximities.tables import has_ids, read_cells


def settled(delta: Any, negative: str, metric: Any, name: str = "delta") -> Any:
    """`delta` after the option `negative`, in the form in which it came or was read from file."""
    if metric in (None, "precomputed"):
        delta = as_fitted(delta)
    if _checks.choice("negative", negative, ("error", "zero")) == "error":
        return delta
    if metric not in (None, "precomputed"):
        raise OptionError("negative='zero' is for dissimilarities, so it cannot go with metric.")
    delta = familiar(delta)
    if is_sparse(delta):
        delta = delta.tocoo() if delta.format in ("lil", "dok") else delta.copy()
        delta.data = _zeroed(delta.data, name)
        return delta
    if isinstance(delta, pd.DataFrame) and is_listed(delta):
        delta = delta.copy()
        delta.isetitem(delta.shape[1] - 1, _zeroed(delta.iloc[:, -1], name))
        return delta
    if has_ids(delta):
        values, ids = _zeroed(delta.data, name), pd.Index(list(delta.ids))
        return with_labels(values, ids) if values.ndim == 1 else pd.DataFrame(values, ids, ids)
    values = _zeroed(delta, name)
    if isinstance(delta, pd.DataFrame):
        return pd.DataFrame(values, delta.index, delta.columns, copy=False)
    if isinstance(delta, pd.Series):
        return pd.Series(values, delta.index)
    return with_labels(values, pair_labels(delta))


def _zeroed(table: Any, name: str) -> Any:
    cells = read_cells(table, name)
    values = cells.numbers(copy=True)
    finite = np.isfinite(values)
    least, greatest = values.min(initial=0, where=finite), values.max(initial=0, where=finite)
    if -least > greatest:
        warn(
            f"{name} reaches further below zero ({least:g}) than above it ({greatest:g}), so "
            "negative='zero' discards much of it. Convert similarities with sim2diss.",
            InputWarning,
        )
    values[finite & (values < 0)] = 0.0
    return values.astype(np.float32) if cells.array.dtype == np.float32 else values
