"""Reads new objects: their dissimilarities to the fitted ones, or their observations."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import alignment, find, is_default, named, require_unique
from smacofpy.proximities.mixed import as_frame
from smacofpy.proximities.observations import distances_between
from smacofpy.proximities.tables import (
    align_table,
    as_table,
    read_columns,
    without_unweighted_cells,
)


class NewRows(NamedTuple):
    """A row for each new object, and a column for each of the fitted ones at `positions`."""

    labels: pd.Index
    positions: IndexArray
    delta: FloatArray  # NaN where missing
    shares: FloatArray  # the weights; each row sums to 1

    def require_varied(self) -> None:
        counted = np.where(self.shares > 0, self.delta, np.nan)
        if (constant := np.nanmin(counted, axis=1) == np.nanmax(counted, axis=1)).any():
            raise InputError(
                "In new, these rows are constant, so they rank nothing: "
                f"{named(self.labels, np.flatnonzero(constant))}. Drop them."
            )


def read_new(new: Any, weightmat: Any, labels: pd.Index, ndim: int, free: int = 0) -> NewRows:
    """`free` is the number of a row's values that its own transformation uses up."""
    weightmat = _as_rows(weightmat)
    new = without_unweighted_cells(_as_rows(new), weightmat, "new")
    table = as_table(new, name="new", allow_negative=False)
    positions = positions_in(labels, table.columns)
    delta = table.to_numpy()
    weights = np.where(np.isnan(delta), 0.0, 1.0)
    if weightmat is not None:
        weights *= align_table(
            weightmat,
            table.index,
            table.columns,
            name="weightmat",
            other="new",
            allow_missing=False,
            allow_negative=False,
        ).to_numpy()
    _require_enough(weights, delta, table.index, ndim, len(labels), free)
    weights /= weights.max(axis=1, keepdims=True)
    weights /= weights.sum(axis=1, keepdims=True)
    return NewRows(table.index, positions, delta, np.ascontiguousarray(weights))


def positions_in(labels: pd.Index, own: pd.Index, axis: str = "column") -> IndexArray:
    """Where among the fitted `labels` each of `own` stands. Labelled ones may be a subset."""
    if not is_default(own) and ((found := find(labels, own)) >= 0).all():
        return found
    order = alignment(own, len(own), labels, name="new", axis=axis, other="the fit")
    return np.arange(len(labels)) if order is None else order.argsort()


def to_fitted(new: Any, data: Dissimilarities, metric: Any, observations: bool | None) -> Any:
    """`new` as dissimilarities to the fitted objects. `metric` is the fit's option."""
    fitted, new = data.observations, _as_rows(new)
    if observations is None:
        observations = fitted is not None and _holds_observations(new, fitted.columns, data.labels)
    if not _checks.flag("observations", observations):
        return new
    if fitted is None:
        raise OptionError(
            "The fit was made from dissimilarities, so it has no observations to compare new ones "
            "with. Pass dissimilarities to the fitted objects, or fit with metric=."
        )
    if not (data.metric or callable(metric)):
        raise OptionError(
            "The fit no longer has the function that was its metric. Pass dissimilarities to the "
            "fitted objects, or fit again with metric=."
        )
    if isinstance(new, pd.DataFrame) and _has_all(new.columns, fitted.columns):
        new = new.iloc[:, find(new.columns, fitted.columns)].set_axis(fitted.columns, axis=1)
    rows = as_frame(new, "new")  # whose cells the metric checks: Gower's takes text
    own, other = rows.columns, "the fitted variables"
    order = alignment(own, len(own), fitted.columns, name="new", axis="column", other=other)
    rows = (rows if order is None else rows.iloc[:, order]).set_axis(fitted.columns, axis=1)
    return pd.DataFrame(
        distances_between(rows, fitted, data.metric or metric), rows.index, data.labels, copy=False
    )


def _has_all(own: pd.Index, wanted: pd.Index) -> bool:
    require_unique(own, "new", "column")
    return not is_default(own) and bool((find(own, wanted) >= 0).all())


def _holds_observations(new: Any, variables: pd.Index, objects: pd.Index) -> bool:
    cells = read_columns(new, "new")
    width, columns = cells.array.shape[1], cells.columns
    observed, compared = width == len(variables), width == len(objects)
    if columns is not None and not is_default(columns):
        names_variables, known = _has_all(columns, variables), find(objects, columns) >= 0
        if names_variables or known.all():
            observed, compared = names_variables, bool(known.all())
        elif known.any() and not is_default(objects):
            return False  # reading it will name the strangers
        else:
            observed &= is_default(variables)
            compared &= is_default(objects)
    if not (observed or compared):
        shown = "" if columns is None or is_default(columns) else f" ({listing(columns.tolist())})"
        raise InputError(
            f"The {width:,} columns of new{shown} are neither the fit's {len(variables):,} "
            f"variables ({listing(variables.tolist())}) nor its {len(objects):,} objects. Give "
            "observations, or dissimilarities to the fitted objects."
        )
    if observed and compared:
        warn(
            "The columns of new could be the fit's variables or its objects, and were read as "
            "dissimilarities to the objects. Pass observations=True or False to say which.",
            InputWarning,
        )
    return not compared


def _as_rows(table: Any) -> Any:
    """A vector is one new object."""
    table = familiar(table)
    if isinstance(table, pd.Series):
        return table.to_frame().T
    if isinstance(table, str):
        return table
    try:
        return [table] if np.ndim(table) == 1 else table
    except ValueError:  # ragged, as reading it will say
        return table


def _require_enough(
    weights: FloatArray, delta: FloatArray, rows: pd.Index, ndim: int, n_fitted: int, free: int
) -> None:
    counts = np.count_nonzero(weights, axis=1)
    if not counts.all():
        raise InputError(
            f"In new, no dissimilarity counts for {named(rows, np.flatnonzero(counts == 0))}. "
            "Drop such objects: nothing says where they belong."
        )
    loose = counts <= min(ndim, n_fitted - 1) + free
    if not free:
        loose &= ~((delta == 0) & (weights > 0)).any(axis=1)
    if loose.any():
        warn(
            f"In new, {named(rows, np.flatnonzero(loose))} have at most {ndim + free} "
            f"dissimilarities, too few to fix a place in {ndim} dimensions. One of the best places "
            "was taken.",
            InputWarning,
        )
