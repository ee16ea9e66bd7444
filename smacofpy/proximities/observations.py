"""Computes dissimilarities between the rows of a table of observations."""

from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._messages import listing, warn
from smacofpy._typing import BoolArray, FloatArray
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.proximities import ecological
from smacofpy.proximities.condensed import Pairwise, describe_pairs
from smacofpy.proximities.labels import named, require_unique
from smacofpy.proximities.mixed import is_category
from smacofpy.proximities.tables import Cells, finite_numbers, has_ids, read_columns

Metric: TypeAlias = str | Callable[[FloatArray, FloatArray], float]

_BINARY = {"dice", "rogerstanimoto", "russellrao", "sokalsneath", "yule"}
# The power of the data's unit that a metric has, for those that multiply cells together.
_DEGREE = {
    "euclidean": 1,
    "minkowski": 1,
    "correlation": 0,
    "cosine": 0,
    "mahalanobis": 0,
    "seuclidean": 0,
}
_SAFE_EXPONENT = 100  # cells within 2**±100 can be multiplied freely
_ALIASES = {
    "chebyshev": "chebychev cheby cheb ch",
    "cityblock": "manhattan l1 cblock cb c",
    "correlation": "co",
    "cosine": "cos",
    "euclidean": "l2 euclid eu e",
    "hamming": "matching hamm ha h",
    "jaccard": "jacc ja j",
    "jensenshannon": "js",
    "mahalanobis": "mahal mah",
    "minkowski": "mi m pnorm",
    "seuclidean": "se s",
    "sqeuclidean": "sqeuclid sqe",
}
_SCIPY_NAMES = {alias: name for name, aliases in _ALIASES.items() for alias in aliases.split()}


def scipy_name(metric: str) -> str:
    """SciPy's name for a metric, which may come under an alias, or R's or scikit-learn's."""
    name = metric.lower().removeprefix("test_")  # SciPy's slow twin of each metric
    return _SCIPY_NAMES.get(name, name)


def ecological_name(metric: object) -> str | None:
    """The name of one of our own metrics; None for SciPy's, and for a function."""
    name = scipy_name(metric) if isinstance(metric, str) else None
    return name if name in ecological.METRICS else None


def by_name_if_scaled(metric: Metric) -> Metric:
    """The name of a SciPy function that takes its scale from whichever rows it is shown."""
    name = getattr(metric, "__name__", None)
    of_scipy = getattr(metric, "__module__", None) == "scipy.spatial.distance"
    return str(name) if of_scipy and name in ("seuclidean", "mahalanobis") else metric


def mend_rounding(values: FloatArray, metric: Metric, *rows: FloatArray) -> None:
    """Between proportional rows, SciPy's Jensen-Shannon can take the root of -1e-17."""
    if getattr(metric, "__name__", metric) == "jensenshannon" and all(
        (side >= 0).all() and side.any(axis=1).all() for side in rows
    ):
        values[np.isnan(values)] = 0.0


def pairwise_distances(observations: Any, metric: Metric, name: str) -> Pairwise:
    """Apply a named metric, or a function of two rows, to every pair of rows."""
    if not isinstance(metric, str) and not callable(metric):
        raise OptionError(f"metric must be a SciPy metric's name or a function, not {metric!r}.")
    if has_ids(observations):
        raise OptionError(f"{name} holds dissimilarities already. Leave metric out.")
    cells, metric = read_columns(observations, name), by_name_if_scaled(metric)
    n = len(cells.array)
    if n < 2:
        raise InputError(f"{name} has only one row. At least two observations are needed.")
    require_memory(
        4 * n * (n - 1) + 8 * cells.array.size, f"Computing the distances between {n:,} rows"
    )
    require_unique(cells.rows, name)
    if own := ecological_name(metric):
        return _ecological_distances(ecological.checked(observations, own, name), own, name)
    # A function of the caller's may know what to do with gaps; SciPy's metrics do not.
    rows = finite_numbers(cells, allow_missing=callable(metric))
    _warn_if_distances(rows, name)
    if isinstance(metric, str):
        metric = scipy_name(metric)
        values = _by_name(rows, metric, cells)
    else:
        from scipy.spatial.distance import pdist

        with np.errstate(invalid="ignore"):
            values = pdist(rows, metric)
    mend_rounding(values, metric, rows)
    if not np.isfinite(values.max()):
        title = metric if isinstance(metric, str) else getattr(metric, "__name__", "given")
        pairs = describe_pairs(~np.isfinite(values), values, cells.rows, n)
        empty = np.flatnonzero(~rows.any(axis=1))
        cause = f" These rows are all zero: {named(cells.rows, empty)}." if empty.size else ""
        raise InputError(
            f"The {title} metric is undefined for some rows of {name}: {pairs}.{cause} "
            "Drop those rows, or choose another metric."
        )
    return Pairwise(values, cells.rows, n, False, name)


def kept(observations: Any, metric: Metric) -> dict[str, Any]:
    """The fields of `Dissimilarities` by which new rows can be compared with these checked ones."""
    if own := ecological_name(metric):
        table = ecological.checked(observations, own, "delta").reset_index(drop=True)
        return {"observations": table, "metric": own}
    cells, metric = read_columns(observations, "delta"), by_name_if_scaled(metric)
    table = pd.DataFrame(cells.numbers(copy=True), columns=cells.columns, copy=False)
    return {
        "observations": table,
        "metric": scipy_name(metric) if isinstance(metric, str) else None,
    }


def distances_between(new: pd.DataFrame, fitted: pd.DataFrame, metric: Metric) -> FloatArray:
    """From each new row to each fitted one. A metric that standardises goes by `fitted` alone."""
    from scipy.spatial.distance import cdist

    require_memory(40.0 * len(new) * len(fitted), f"Comparing {len(new):,} new rows with the fit")
    if own := ecological_name(metric):
        coded = ecological.prepared(fitted, own, new)
        return ecological.between(coded, ecological.prepared(fitted, own), own)
    cells = Cells(new.to_numpy(), new.index, new.columns, "new")
    rows, old = finite_numbers(cells, allow_missing=callable(metric)), fitted.to_numpy(copy=True)
    rule: Any = metric
    exponent = 0
    if isinstance(metric, str):
        if metric in _DEGREE:
            exponent = int(np.frexp(np.abs(old).max())[1])
            rows, old = np.ldexp(rows, -exponent), np.ldexp(old, -exponent)
            exponent *= _DEGREE[metric]
        if metric in ("seuclidean", "mahalanobis"):
            centre, spread, rule = old.mean(axis=0), old.std(axis=0, ddof=1), "euclidean"
            rows, old = (rows - centre) / spread, (old - centre) / spread
            if metric == "mahalanobis":
                whiten = np.linalg.inv(np.linalg.qr(old, mode="r")) * np.sqrt(len(old) - 1)
                rows, old = rows @ whiten, old @ whiten
        else:
            require_suitable(rows, metric, cells)
    with np.errstate(all="ignore"):
        sides: Any = (rows != 0, old != 0) if metric == "jaccard" else (rows, old)
        values: FloatArray = np.ldexp(cdist(sides[0], sides[1], cast(Any, rule)), exponent)
    mend_rounding(values, metric, rows, old)
    if metric in ("cosine", "correlation"):
        values[values < 1e-15] = 0.0  # the rounding of 1 - r
    if (undefined := ~np.isfinite(values).all(axis=1)).any():
        raise InputError(
            "The metric is undefined between the fitted rows and these of new: "
            f"{named(new.index, np.flatnonzero(undefined))}. Drop them."
        )
    return values


def _warn_if_distances(rows: FloatArray, name: str) -> None:
    if not rows.shape[0] == rows.shape[1] > 2:
        return
    if not rows.diagonal().any() and rows.max() > 0 <= rows.min() and np.array_equal(rows, rows.T):
        warn(
            f"{name} is symmetric with a zero diagonal, yet metric= treats its rows as "
            "observations. If it holds dissimilarities already, leave metric out.",
            InputWarning,
        )


def _ecological_distances(table: pd.DataFrame, metric: str, name: str) -> Pairwise:
    if not any(is_category(column) for _, column in table.items()):
        _warn_if_distances(table.to_numpy(), name)
    values = ecological.within(ecological.prepared(table, metric), metric)
    if (gaps := np.isnan(values)).any():
        warn(
            f"Some rows of {name} have no variable in common, so their dissimilarity is missing: "
            f"{describe_pairs(gaps, None, table.index, len(table))}.",
            InputWarning,
        )
    return Pairwise(values, table.index, len(table), False, name)


def _by_name(rows: FloatArray, metric: str, cells: Cells) -> FloatArray:
    from scipy.spatial.distance import pdist

    exponent = int(np.frexp(max(rows.max(), -rows.min()))[1])
    if metric not in _DEGREE or abs(exponent) < _SAFE_EXPONENT:
        exponent = 0
    if exponent:
        rows = np.ldexp(rows, -exponent)
    require_suitable(rows, metric, cells)
    with np.errstate(all="ignore"):
        try:
            # Before 1.15, SciPy's Jaccard compared amounts and not only presence.
            values = pdist(rows != 0 if metric == "jaccard" else rows, metric)  # type: ignore[call-overload]
        except ValueError as problem:
            if "Unknown" not in str(problem):
                raise InputError(f"The {metric} metric fails on {cells.name}: {problem}") from None
            raise OptionError(
                f"metric={metric!r} is unknown. Use a name that scipy.spatial.distance.pdist "
                "knows, such as 'euclidean', 'cityblock', 'braycurtis', 'jaccard', 'cosine' or "
                f"'correlation'; one of {listing(ecological.METRICS)}; or a function of two rows."
            ) from None
        if exponent and _DEGREE[metric]:
            np.ldexp(values, exponent, out=values)
    return values


def require_suitable(rows: FloatArray, metric: str, cells: Cells) -> None:
    """Refuse data on which SciPy would return numbers that mean nothing."""

    def refuse_constant(constant: BoolArray, axis: str) -> None:
        if constant.any():
            labels = cells.rows if axis == "rows" else cells.columns
            raise InputError(
                f"The {metric} metric is undefined for the constant {axis} of {cells.name}: "
                f"{named(labels, np.flatnonzero(constant))}. Drop them, or choose another metric."
            )

    if metric == "correlation":
        refuse_constant(np.ptp(rows, axis=1) == 0, "rows")
    elif metric in ("seuclidean", "mahalanobis"):
        refuse_constant(np.ptp(rows, axis=0) == 0, "columns")
        if metric == "mahalanobis":
            centred = rows - rows.mean(axis=0)
            if np.linalg.matrix_rank(centred / np.ptp(rows, axis=0), rtol=1e-8) < rows.shape[1]:
                raise InputError(
                    f"The mahalanobis metric is undefined: the columns of {cells.name} are "
                    "linearly dependent. Drop redundant columns, or choose another metric."
                )
    elif metric in ("braycurtis", "jensenshannon"):
        cells.refuse(rows < 0, "negative", f"The {metric} metric needs amounts of zero or more.")
    elif metric in _BINARY:
        remedy = f"The {metric} metric needs presence and absence: pass `table > 0`."
        cells.refuse((rows != 0) & (rows != 1), "non-binary", remedy)
