"""The ecologists' metrics that SciPy lacks. Rows are prepared once, and then compared."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy._messages import listing
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.proximities.labels import find, named
from smacofpy.proximities.mixed import as_frame, as_mixed, is_category, is_gap_mark, measurements
from smacofpy.proximities.standardization import log_ratios, proportions, require_positive
from smacofpy.proximities.tables import Cells, finite_numbers, read_columns

METRICS = ("ruzicka", "horn", "kulczynski", "aitchison", "gower")
_CELLS_AT_ONCE = 2**17
_FIRST_CODE = 2  # prepared measurements end at 1, so a larger value tells a column of categories


def checked(table: Any, metric: str, name: str) -> pd.DataFrame:
    """Our own copy of observations that suit the metric."""
    if metric == "gower":
        frame = as_mixed(table, name)
        if (blank := np.flatnonzero(frame.isna().all(axis=1))).size:
            raise InputError(
                f"These rows of {name} are blank: {named(frame.index, blank)}. Drop them."
            )
        return frame
    cells = read_columns(table, name)
    rows = finite_numbers(cells, allow_missing=False)
    _require_amounts(rows, metric, cells)
    return pd.DataFrame(rows, cells.rows, cells.columns, copy=False)


def _require_amounts(rows: FloatArray, metric: str, cells: Cells) -> None:
    cells.refuse(rows < 0, "negative", f"The {metric} metric needs amounts of zero or more.")
    empty = np.flatnonzero(~rows.any(axis=1))
    if len(empty) > (metric == "ruzicka"):  # which puts one empty row at 1 from all others
        raise InputError(
            f"The {metric} metric is undefined for rows of {cells.name} that are all zero: "
            f"{named(cells.rows, empty)}. Drop those rows, or choose another metric."
        )
    if metric == "aitchison":
        require_positive(rows, cells)


def prepared(fitted: pd.DataFrame, metric: str, new: Any = None) -> FloatArray:
    """The checked rows `fitted` for `between`; or `new` ones, by the statistics of `fitted`."""
    if metric == "gower":
        table = fitted if new is None else as_frame(new, "new")
        pairs = zip(table.items(), fitted.items(), strict=True)
        return np.column_stack([_coded(column, like) for (_, column), (_, like) in pairs])
    rows = (fitted if new is None else checked(new, metric, "new")).to_numpy()
    if metric == "aitchison":
        return log_ratios(rows)
    if metric == "horn":
        return proportions(rows)
    return np.ldexp(rows, -np.frexp(fitted.to_numpy().max())[1])  # exact, and no sum overflows


def _coded(column: pd.Series, like: pd.Series) -> FloatArray:
    """Measurements and ordered levels as shares of the range of `like`; categories as codes."""
    if is_category(like):
        codes, seen = pd.factorize(column.mask(is_gap_mark(column) & ~column.isin(like.dropna())))
        places = find(like.cat.categories, pd.Index(seen.tolist()))
        values = np.append(places, np.nan)[codes]
        if not like.cat.ordered:  # a new category differs from all the fitted ones
            return np.where(values < 0, len(like.cat.categories), values) + _FIRST_CODE
        if (places < 0).any():
            raise InputError(
                f"The ordered column {listing([like.name])} of new has levels that the fit does "
                f"not know: {listing(seen[places < 0].tolist())}. Use the fitted levels."
            )
        known = like.cat.codes.to_numpy()[like.notna()]
    else:
        values, known = measurements(column, "new"), like.dropna().to_numpy()
    if not len(known):
        return np.full(len(values), np.nan)
    low, high = known.min() / 2, known.max() / 2  # halved, so that no difference overflows
    return (values / 2 - low) / (high - low if high > low else np.inf)


def between(rows: FloatArray, fitted: FloatArray, metric: str) -> FloatArray:
    """From each prepared row to each of some fitted ones; NaN where that is undefined."""
    from scipy.spatial.distance import cdist

    if metric == "aitchison":
        return cdist(rows, fitted)
    with np.errstate(invalid="ignore"):
        if metric == "gower":
            return _gower(rows, fitted)
        if metric == "horn":
            squares = np.add.outer(np.square(rows).sum(axis=1), np.square(fitted).sum(axis=1))
            values = cdist(rows, fitted, "sqeuclidean") / squares
        else:
            apart = cdist(rows, fitted, "cityblock")
            own, other = rows.sum(axis=1)[:, None], fitted.sum(axis=1)
            common = (own + other - apart) / 2
            if metric == "ruzicka":
                values = apart / (common + apart)
            else:
                values = 1 - (common / own + common / other) / 2
    # Samples without a common species must tie exactly, or an ordinal fit ranks their rounding.
    shared = (rows > 0).astype(np.float32) @ (fitted > 0).astype(np.float32).T
    values[(shared == 0) & ~np.isnan(values)] = 1.0
    return np.clip(values, 0.0, 1.0, out=values)


def _gower(rows: FloatArray, fitted: FloatArray) -> FloatArray:
    from scipy.spatial.distance import cdist

    nominal: Any = (fitted >= _FIRST_CODE).any(axis=0)
    plain = ~(nominal | np.isnan(rows).any(axis=0) | np.isnan(fitted).any(axis=0))
    total = cdist(rows[:, plain], fitted[:, plain], "cityblock")
    count = np.full(total.shape, float(plain.sum()))
    for k in np.flatnonzero(~plain):
        gaps = np.abs(np.subtract.outer(rows[:, k], fitted[:, k]))
        count += ~np.isnan(gaps)
        total += gaps > 0 if nominal[k] else np.fmax(gaps, 0.0)
    return total / count


def within(rows: FloatArray, metric: str) -> FloatArray:
    """The condensed dissimilarities of prepared rows."""
    n, done = len(rows), 0
    values, step = np.empty(n * (n - 1) // 2), max(16, _CELLS_AT_ONCE // n)
    for start in range(0, n - 1, step):
        block = between(rows[start : start + step], rows[start:], metric)
        part = block[np.arange(len(block))[:, None] < np.arange(n - start)]
        values[done : done + len(part)] = part
        done += len(part)
    return values
