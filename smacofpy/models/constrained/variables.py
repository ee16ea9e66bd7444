"""Reads the external variables of `smacof_constraint`, and reports what became of them."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.models.constrained.external import standardised
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import named
from smacofpy.proximities.tables import align_table

_FORMS = "('simplex', k) or ('circumplex', k, k1, k2)"


def is_pattern(external: Any) -> bool:
    return isinstance(external, list | tuple) and len(external) > 0 and isinstance(external[0], str)


def read_external(external: Any, data: Dissimilarities) -> pd.DataFrame:
    """A row for each object, in the data's order; NaN where missing."""
    if isinstance(external, str) and external in ("simplex", "circumplex"):
        external = (external,)
    if is_pattern(external):
        return _pattern(external, data)
    return align_table(external, data.labels, name="external")


def _pattern(external: Any, data: Dissimilarities) -> pd.DataFrame:
    kind, *sizes = external
    if len(sizes) != {"simplex": 1, "circumplex": 3}.get(kind):
        raise OptionError(f"external must be a table, {_FORMS}, not {external!r}.")
    width = _checks.dimensions(sizes[0], data.n, f"The {kind}'s k")
    offsets = np.subtract.outer(np.arange(data.n), np.arange(width))
    if kind == "simplex":
        cells = offsets >= 0
    else:
        least = _checks.integer("The circumplex's k1", sizes[1], least=0)
        most = _checks.integer("The circumplex's k2", sizes[2], least=least + 1)
        cells = (least <= np.abs(offsets)) & (np.abs(offsets) <= most)
    table = pd.DataFrame(cells.astype(float), data.labels, [f"V{k + 1}" for k in range(width)])
    table = table.loc[:, table.nunique() > 1]  # a constant moves no point
    if table.empty:
        raise OptionError(f"external={external!r} puts all objects in one place. Change its sizes.")
    return table


def require_usable(table: pd.DataFrame, ndim: int, diagonal: bool) -> None:
    values, count = table.to_numpy(), table.shape[1]
    if (constant := np.flatnonzero(table.nunique() < 2)).size:
        raise InputError(
            f"In external these variables are constant or missing throughout: "
            f"{named(table.columns, constant)}. Drop them: they cannot tell objects apart."
        )
    if diagonal and count != ndim:
        raise OptionError(
            f"constraint='diagonal' gives each external variable its own dimension, but there "
            f"are {count} and ndim is {ndim}. Set ndim={count}, or use constraint='linear'."
        )
    if count < ndim:
        raise OptionError(
            f"{count} external variable{'s' * (count != 1)} cannot span {ndim} dimensions. "
            "Lower ndim, or add variables."
        )
    if not diagonal:
        _warn_if_collinear(values, table.columns)


def _warn_if_collinear(values: FloatArray, names: pd.Index) -> None:
    complete = ~np.isnan(values).any(axis=1)
    if complete.sum() > values.shape[1]:
        z = standardised(values)[complete]
        z -= z.mean(axis=0)
    else:
        z = standardised(values)
    spectrum, vectors = np.linalg.eigh(z.T @ z)
    null = vectors[:, spectrum <= 1e-12 * spectrum[-1]]
    if null.size:
        involved = np.flatnonzero(np.linalg.norm(null, axis=1) > 1e-4)
        warn(
            f"In external these variables are collinear: {named(names, involved, 12)}. The map is "
            f"valid, but their weights are not unique. Drop {null.shape[1]} of them.",
            InputWarning,
        )


def in_given_units(z: FloatArray, given: FloatArray) -> FloatArray:
    """The factor for each column of `z`, a linear version of `given`, that restores its units."""
    z = np.where(np.isnan(given), np.nan, z)
    return (np.nanmax(given, 0) - np.nanmin(given, 0)) / (np.nanmax(z, 0) - np.nanmin(z, 0))
