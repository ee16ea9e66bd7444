"""Input of the tools that describe a finished map: the map, and a table about its objects."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import warn
from smacofpy._typing import BoolArray, FloatArray
from smacofpy.errors import InputWarning
from smacofpy.proximities.condensed import pair_positions
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import alignment, find, is_default, named
from smacofpy.proximities.tables import as_table
from smacofpy.results.base import Result, dimension_names
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import NotApplicableError

_ALIKE = 1 - 1e-9  # a correlation
_USUAL_METRICS = ("euclidean", "seuclidean", "cityblock", "braycurtis")
_SAMPLE = 30  # objects whose distances are compared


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


def made_the_map(fit: Any, variables: pd.DataFrame) -> list[bool]:
    """Which variables, with a row for each object, are known to have gone into the fit.

    One did if the fit kept a variable of its name, or of its values in any unit. Names find
    variables that were standardized in between, and values those that were renamed. All did if a
    usual metric turns them into the fitted table.
    """
    made = np.zeros(variables.shape[1], dtype=bool)
    iterative = isinstance(fit, IterativeResult)
    data = record_of(fit).data if iterative else getattr(fit, "_data", None)  # as of `pcoa`
    if data is None:
        return list(made.tolist())
    numeric = np.array([pd.api.types.is_numeric_dtype(kind) for kind in variables.dtypes], bool)
    numbers = variables.iloc[:, numeric].to_numpy(float, na_value=np.nan)
    made[numeric] = _give_the_table(numbers, data)
    for source in _ingredients(
        *(fit._fitted_data(), record_of(fit).options) if iterative else (data, {})
    ):
        if not (is_default(source.columns) or is_default(variables.columns)):
            made |= variables.columns.isin(source.columns)
        if len(source) == len(variables):
            own = source.select_dtypes(["number", "bool"]).to_numpy(float, na_value=np.nan)
            made[numeric] |= _found_among(numbers, own)
    return list(made.tolist())


def _ingredients(data: Any, options: Any) -> Iterator[pd.DataFrame]:
    """The tables of variables that a fit kept, in the order of its objects."""
    data = getattr(data, "objects", data)  # of several sources, the first
    for table in (getattr(data, "observations", None), options.get("external")):
        if isinstance(table, pd.DataFrame | pd.Series | np.ndarray):
            yield pd.DataFrame(table)


def _found_among(numbers: FloatArray, own: FloatArray) -> BoolArray:
    """For each column, whether one of `own` is a linear function of it or has its order."""
    same_shape = numbers.shape == own.shape
    found = np.zeros(numbers.shape[1], dtype=bool)
    ranks, own_ranks = (pd.DataFrame(table).rank().to_numpy() for table in (numbers, own))
    for k, values in enumerate(numbers.T):
        distinct = len(np.unique(values[~np.isnan(values)]))
        # Two values can match by chance, as a habitat matches a species found only there.
        rivals = own if distinct > 2 else own[:, k : k + same_shape]
        found[k] = _has_multiple(rivals, values) or (
            distinct >= 10 and _has_multiple(own_ranks, ranks[:, k])
        )
    return found


def _has_multiple(columns: FloatArray, values: FloatArray) -> bool:
    known = ~np.isnan(values)
    if np.count_nonzero(known) < 3:
        return False
    both = np.column_stack([values[known], columns[known]])
    with np.errstate(all="ignore"):
        both = (both - both.mean(axis=0)) / np.ptp(both, axis=0)
        both /= np.linalg.norm(both, axis=0)
        return bool((np.abs(both[:, 0] @ both[:, 1:]) > _ALIKE).any())


def _give_the_table(numbers: FloatArray, data: Any) -> bool:
    from scipy.spatial.distance import pdist

    if type(data) is not Dissimilarities or data.pairs is not None or len(numbers) != data.n:
        return False
    if not numbers.size or np.isnan(numbers).any():
        return False
    first, second = np.triu_indices(min(data.n, _SAMPLE), 1)
    fitted = data.values[pair_positions(first, second, data.n)]
    with np.errstate(all="ignore"):
        rules: Any = {"seuclidean": {"V": numbers.var(axis=0)}}
        tables = [pdist(numbers[:_SAMPLE], name, **rules.get(name, {})) for name in _USUAL_METRICS]  # type: ignore[call-overload]
    return _has_multiple(np.transpose(tables), fitted)
