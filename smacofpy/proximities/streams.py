"""Complete dissimilarities that are never copied: read in place, or computed when needed."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.bins import Table, Tiles
from smacofpy.errors import InputError
from smacofpy.kernels import _bins, _streams
from smacofpy.kernels._pairs import AllPairs, RowSource
from smacofpy.proximities import condensed, ecological
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities, as_dissimilarities, rounding_floor
from smacofpy.proximities.labelled_pairs import pair_labels
from smacofpy.proximities.labels import is_default, named, require_unique, square_labels
from smacofpy.proximities.observations import (
    Metric,
    by_name_if_scaled,
    ecological_name,
    kept,
    mend_rounding,
    pairwise_distances,
    require_suitable,
    scipy_name,
)
from smacofpy.proximities.tables import Cells, finite_numbers, has_ids, read_cells, read_columns

# The metrics that a kernel computes, after the rows are prepared, and by which of its rules.
TILED_METRICS = {name: name for name in _streams.METRICS} | {
    "minkowski": "euclidean",
    "seuclidean": "euclidean",
    "mahalanobis": "euclidean",
    "cosine": "sqeuclidean",
    "correlation": "sqeuclidean",
}
FEW_OBJECTS = 150  # the classical start of so few stores their table anyway
_SHARED_FROM = 100_000  # observations, of which a second copy is worth saving
_STRIP = 256  # rows and columns that are compared with their mirror image at a time
_ROUNDING = 1e-6
_SMALL_GROUP = 64  # objects, for which a call of SciPy costs more than their pairs
_OF_DIFFERENCES = ("euclidean", "minkowski", "sqeuclidean", "cityblock", "chebyshev")


class Stream(Dissimilarities):
    """Dissimilarities whose `values` exist only if someone asks for them."""

    tolerance = 0.0  # by which values that are tied may differ, relatively

    def __init__(self, labels: pd.Index | None, n: int) -> None:
        labelled = not is_default(labels)
        labels = labels.copy() if labels is not None and labelled else pd.RangeIndex(n)
        vars(self).update(labels=labels, labelled=labelled, has_gaps=False)

    @cached_property
    def values(self) -> FloatArray:  # type: ignore[override]
        require_memory(
            12.0 * self.n * self.n,
            f"Storing all pairs of {self.n:,} objects",
            "The map, its stress and its plots do without.",
        )
        values = self.within(np.arange(self.n))
        values.flags.writeable = False
        return values

    def stored(self) -> Dissimilarities:
        """For a fit that needs all pairs at hand."""
        table = Dissimilarities(self.labels, self.values, False, self.labelled)
        return replace(table, observations=self.observations, metric=self.metric)

    def between(self, rows: IndexArray, columns: IndexArray) -> FloatArray:
        """A new C-contiguous table for these objects."""
        raise NotImplementedError

    def rapidly_between(self, rows: IndexArray, columns: IndexArray, threads: int) -> FloatArray:
        """The same, perhaps with 0 for what is under a billionth of the largest value."""
        return self.between(rows, columns)

    def within_groups(self, groups: IndexArray) -> FloatArray:
        """For each row of objects, their condensed dissimilarities."""
        above = np.triu_indices(groups.shape[1], 1)
        return np.array([self.between(group, group)[above] for group in groups])

    def within(self, objects: IndexArray) -> FloatArray:
        """The condensed dissimilarities of these objects."""
        return self.between(objects, objects)[~np.tri(len(objects), dtype=bool)]

    def passes(self, threads: int) -> tuple[AllPairs, RowSource, float]:
        """The pairs, their values in a unit that keeps squares finite, and that unit."""
        raise NotImplementedError

    def table(self, pairs: AllPairs, source: RowSource) -> Table:
        """For passes by bins over what `passes` gave."""
        return Tiles(source, pairs.threads)

    def squared_residuals(
        self, pairs: AllPairs, source: RowSource, scale: float, x: FloatArray
    ) -> FloatArray:
        """For each object, Σ (scale · source − d)² over its pairs."""
        residuals = _streams.Residuals(source, scale, x)
        return pairs.product(np.ones((self.n, 1)), residuals, squared=True).ravel()

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n={self.n})"


class InPlace(Stream):
    """The caller's own array, square or condensed."""

    def __init__(self, array: NDArray[Any], labels: pd.Index | None, n: int) -> None:
        super().__init__(labels, n)
        self._array = array

    def between(self, rows: IndexArray, columns: IndexArray) -> FloatArray:
        if self._array.ndim == 2:
            return np.ascontiguousarray(self._array[np.ix_(rows, columns)], np.float64)
        low, high = np.minimum.outer(rows, columns), np.maximum.outer(rows, columns)
        values = self._array[(low * (2 * self.n - low - 1) // 2 + high - low - 1) * (low != high)]
        return np.where(low == high, 0.0, values.astype(np.float64))

    def passes(self, threads: int) -> tuple[AllPairs, RowSource, float]:
        return AllPairs(self.n, None, threads), _streams.Stored(self._array, self.n), 1.0


class Observed(Stream):
    """`unit` times a metric between the rows of `observations`."""

    tolerance = 2.0**-40  # the kernels and SciPy round differently

    def __init__(
        self, observations: FloatArray, metric: Metric, unit: float, labels: pd.Index | None
    ) -> None:
        super().__init__(labels, len(observations))
        self._observations, self._metric, self._unit = observations, metric, unit

    def between(self, rows: IndexArray, columns: IndexArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        metric: Any = self._metric
        sides = self._observations[rows], self._observations[columns]
        with np.errstate(all="ignore"):
            own = ecological_name(metric)
            values = ecological.between(*sides, own) if own else cdist(*sides, metric)
        if not (isinstance(metric, str) and metric in TILED_METRICS):
            values[rows[:, None] == columns] = 0  # which Russell-Rao, for one, does not give
        if not 0 <= values.min() <= values.max() < np.inf:
            values[rows[:, None] == columns] = 0
            mend_rounding(values, metric, *sides)
            values[(values < 0) & (values >= rounding_floor(values, False))] = 0
            for i, j in np.argwhere(~((values >= 0) & (values < np.inf)))[:1]:
                raise InputError(
                    f"The metric gives {values[i, j]:g} between {named(self.labels, [rows[i]])} "
                    f"and {named(self.labels, [columns[j]])}. Drop those rows, or choose another."
                )
        values *= self._unit
        return values

    def _source(self, objects: IndexArray) -> RowSource | None:
        """A kernel for these objects. Bray-Curtis would divide an empty row by itself."""
        metric = self._metric
        if not isinstance(metric, str) or metric not in TILED_METRICS:
            return None
        rows = self._observations.take(objects, axis=0)
        if metric == "braycurtis" and not rows.any(axis=1).all():
            return None
        return _streams.Computed(rows, metric, self._unit)

    def rapidly_between(self, rows: IndexArray, columns: IndexArray, threads: int) -> FloatArray:
        if source := self._source(np.append(rows, columns)):
            return _bins.table_of(source, len(rows), threads)
        return self.between(rows, columns)

    def within_groups(self, groups: IndexArray) -> FloatArray:
        size = groups.shape[1]
        if size > _SMALL_GROUP or not (source := self._source(groups.ravel())):
            return super().within_groups(groups)
        starts = np.arange(0, groups.size, size)
        first, second = (np.add.outer(starts, side).ravel() for side in np.triu_indices(size, 1))
        return Tiles(source).values_at(first, second).reshape(len(groups), -1)

    def passes(self, threads: int) -> tuple[AllPairs, RowSource, float]:
        source = _streams.Computed(self._observations, str(self._metric))
        return AllPairs(self.n, None, threads), source, self._unit


def in_place(delta: Any) -> InPlace | None:
    """`delta` as a stream, if it is a float array that needs neither mending nor an error."""
    array = delta.data if has_ids(delta) else familiar(delta)
    if not isinstance(array, np.ndarray | pd.DataFrame) or isinstance(array, np.ma.MaskedArray):
        return None
    cells = read_cells(array, "delta")
    array = np.asarray(cells.array)
    array = array.T if array.flags.f_contiguous else array
    if array.dtype not in (np.float32, np.float64) or not array.flags.c_contiguous:
        return None
    if array.ndim == 2 and array.shape[0] != array.shape[1]:
        return None
    n = condensed._count_objects(cells, "")
    if has_ids(delta):
        cells = Cells(array, pd.Index(list(delta.ids)), None, "delta")
    elif (objects := pair_labels(delta)) is not None:
        cells = Cells(array, objects, None, "delta")
    labels, order = square_labels(cells.rows, cells.columns, "delta")
    if order is not None or not array.flags.aligned or (labels is not None and len(labels) != n):
        return None
    if not (array.min() >= 0 and 1e-140 < float(array.max()) < 1e140):
        return None
    if array.ndim == 2 and (array.diagonal().any() or not _symmetric(array)):
        return None
    return InPlace(array, labels, n)


def _symmetric(square: NDArray[Any]) -> bool:
    strips = [slice(start, start + _STRIP) for start in range(0, len(square), _STRIP)]
    for k, rows in enumerate(strips):
        for columns in strips[k:]:
            upper, lower = square[rows, columns], square[columns, rows].T
            if (upper != lower).any() and (np.abs(upper - lower) > _ROUNDING * upper).any():
                return False
    return True


def observed(observations: Any, metric: Metric) -> Stream:
    """The dissimilarities that `metric` gives to the rows of `observations`."""
    observations = familiar(observations)
    stream = _computed(observations, metric)
    vars(stream).update(kept(observations, metric))
    if stream.n >= _SHARED_FROM and stream.metric in _OF_DIFFERENCES:
        assert isinstance(stream, Observed) and stream.observations is not None
        rows = stream.observations.to_numpy()
        if stream._unit > 1e-3 and max(rows.max(), -rows.min()) < 1e12:  # they need no preparing
            stream._observations, stream._unit = rows, 1.0
    return stream


def _computed(observations: Any, metric: Metric) -> Stream:
    """Check the rows, and bring them into the form and the size that the kernel's rules need."""
    cells, metric = read_columns(observations, "delta"), by_name_if_scaled(metric)
    require_unique(cells.rows, "delta")
    if own := ecological_name(metric):
        table = ecological.checked(observations, own, "delta")
        return Observed(ecological.prepared(table, own), own, 1.0, cells.rows)
    rows = finite_numbers(cells, allow_missing=callable(metric))
    name = scipy_name(metric) if isinstance(metric, str) else None
    if name == "mahalanobis" and len(rows) <= FEW_OBJECTS:
        # Its classical start has equal eigenvalues, so the last digits choose among them.
        data = as_dissimilarities(pd.DataFrame(rows, cells.rows, cells.columns), metric=name)
        return InPlace(data.values.copy(), cells.rows, data.n)
    if name not in TILED_METRICS:
        pairwise_distances(pd.DataFrame(rows, cells.rows).iloc[:2], metric, "delta")
        if name:
            require_suitable(rows, name, cells)
        return Observed(rows != 0 if name == "jaccard" else rows, name or metric, 1.0, cells.rows)

    size = np.ldexp(1.0, np.frexp(np.abs(rows).max())[1] - 1)
    rows /= size
    require_suitable(rows, name, cells)
    empty = np.flatnonzero(~rows.any(axis=1))
    if len(empty) > {"cosine": 0, "braycurtis": 1}.get(name, len(rows)):
        raise InputError(
            f"The {name} metric is undefined for rows of delta that are all zero: "
            f"{named(cells.rows, empty)}. Drop those rows, or choose another metric."
        )
    rows, unit = _prepared(rows, name, float(size))
    if not np.ptp(rows, axis=0).any():
        raise InputError(
            "All dissimilarities in delta are zero, so there is nothing to map. "
            "At least two objects must differ."
        )
    return Observed(rows, TILED_METRICS[name], unit, cells.rows)


def _prepared(rows: FloatArray, metric: str, size: float) -> tuple[FloatArray, float]:
    """Rows of about unit size for the metric's rule, and the unit of the rule's values."""
    if metric == "braycurtis":
        return rows, 1.0
    if metric in ("cosine", "correlation"):
        if metric == "correlation":
            rows -= rows.mean(axis=1, keepdims=True)
        rows /= np.abs(rows).max(axis=1, keepdims=True)
        return rows / np.linalg.norm(rows, axis=1, keepdims=True), 0.5  # 1 - cos = |u - v|² / 2
    rows -= rows[0].copy()  # exact for close values, unlike their mean
    if metric in ("seuclidean", "mahalanobis"):
        rows -= rows.mean(axis=0)
        rows /= rows.std(axis=0, ddof=1)
        return (
            rows if metric == "seuclidean" else np.linalg.qr(rows)[0] * (len(rows) - 1) ** 0.5
        ), 1
    spread = np.ldexp(1.0, np.frexp(np.abs(rows).max())[1])
    unit = float(size * spread)
    return rows / spread, unit * unit if metric == "sqeuclidean" else unit
