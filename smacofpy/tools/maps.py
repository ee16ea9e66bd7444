"""Input of the tools that describe a finished map: the map, and a table about its objects."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import warn
from smacofpy.errors import InputWarning
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import alignment, find, is_default, named
from smacofpy.proximities.tables import as_table
from smacofpy.results.base import Result, dimension_names
from smacofpy.results.resampling import NotApplicableError


def map_of(fit: Any, name: str, beside: Any = None) -> pd.DataFrame:
    """The map of a fit, the group space of a three-way fit, or a table of coordinates.

    `beside` is a table, or another fit, that is to have a row for each point.
    """
    table = fit
    if isinstance(fit, Result):
        table = getattr(fit, "gspace", getattr(fit, "conf", None))
        if not isinstance(table, pd.DataFrame):
            raise NotApplicableError(
                f"{name} is a {type(fit).__name__}, which has no single map. Pass the table of "
                "coordinates that you mean, such as conf_row or conf_col of an unfolding."
            )
        if hasattr(fit, "memberships") and _rows(beside) == len(fit.memberships) > len(table):
            raise NotApplicableError(
                f"{name} is a map of {len(table):,} clusters, not of their objects. Pass "
                "fit.residual_analysis(), which places the objects, or a row for each cluster."
            )
    points = as_table(table, name=name, allow_missing=False)
    if is_default(points.columns):
        points.columns = dimension_names(points.shape[1])
    return points


def _rows(table: Any) -> int | None:
    if isinstance(table, Result):
        table = getattr(table, "gspace", getattr(table, "conf", None))
    try:
        return len(table)
    except TypeError:
        return None


def about_objects(
    table: Any, objects: pd.Index, name: str, allow_negative: bool = True
) -> pd.DataFrame:
    """`table` with a row for each of `objects`; NaN for those that a labelled table lacks."""
    table = familiar(table)
    frame = as_table(table, name=name, allow_negative=allow_negative)
    own = frame.index
    found = find(own, objects)
    # Numbers that pandas made up are labels only if the map's objects were picked from them.
    made_up = is_default(objects) or (
        is_default(own) and not (pd.api.types.is_integer_dtype(objects) and (found >= 0).all())
    )
    if made_up or not isinstance(table, pd.DataFrame | pd.Series) or (found < 0).all():
        labels = own if isinstance(table, pd.DataFrame | pd.Series) else None
        order = alignment(labels, len(frame), objects, name=name, other="the map")
        return (frame if order is None else frame.iloc[order]).set_axis(objects)
    if (absent := np.flatnonzero(found < 0)).size:
        extra = np.setdiff1d(np.arange(len(own)), found)
        unused = f" Its rows {named(own, extra)} are not in the map." * bool(extra.size)
        warn(
            f"{name} has no row for {named(objects, absent)}, which count as missing.{unused}",
            InputWarning,
        )
    values = np.where(found[:, None] < 0, np.nan, frame.to_numpy()[found])
    return pd.DataFrame(values, objects, frame.columns)
