"""Cuts the dissimilarities into some thousand bins, and sums over the pairs of each."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.kernels._bins import Binned, Bins, Disparities
from smacofpy.kernels._pairs import RowSource
from smacofpy.kernels._streams import sampled

_SAMPLED = 2**18  # pairs; twice as many are all taken
_PARTNERS = 8  # at least, for each object, so that no remote one is overlooked
_QUANTILES = 2048
_MOST_LEVELS = 4096  # values that get a bin to themselves
_RAREST_LEVEL = 2**-15  # its share of the pairs


@dataclass(frozen=True, eq=False)
class Curve:
    """Disparities by bin: `scale` times a level, a line in δ, or the distance within bounds."""

    edges: FloatArray
    low: FloatArray  # the level, the line's value at the edge, or the lower bound
    high: FloatArray | None
    slope: FloatArray | None
    corners: FloatArray  # two rows: dissimilarities, and their mean disparities
    scale: float = 1.0

    def __call__(self, delta: FloatArray, distances: FloatArray) -> FloatArray:
        bins = self.edges[1:].searchsorted(delta, "right")
        values = self.low[bins]
        if self.high is not None:
            values = np.clip(distances, values, self.high[bins])
        elif self.slope is not None:
            values += self.slope[bins] * (delta - self.edges[bins])
        return self.scale * values

    def for_unit(self, unit: float) -> "Curve":
        """The same curve for dissimilarities that are `unit` times as large."""
        return replace(
            self,
            edges=self.edges * unit,
            slope=None if self.slope is None else self.slope / unit,
            corners=self.corners * [[unit], [1.0]],
        )


class Table(Protocol):
    """All pairs, wherever their values lie. `Binned` says what the sums are."""

    def values_at(self, first: IndexArray, second: IndexArray) -> FloatArray: ...

    def survey(self, bins: Bins) -> FloatArray: ...

    def sums(self, bins: Bins, x: FloatArray, lines: bool) -> FloatArray: ...

    def cell_sums(
        self, bins: Bins, x: FloatArray, split: BoolArray, distances: Bins
    ) -> FloatArray: ...

    def disparities(self, bins: Bins, x: FloatArray, curve: Curve) -> Any:
        """What a pass takes as its targets: those of the map `x`, before `curve.scale`."""


class Tiles:
    """The `Table` of a source in this process. With `keep`, each pair's bin is found only once."""

    def __init__(self, source: RowSource, threads: int = 1, keep: bool = False) -> None:
        self._source, self._threads, self._keep = source, threads, keep
        self._binned: Binned | None = None

    def binned(self, bins: Bins) -> Binned:
        if self._binned is None or self._binned.bins is not bins:
            self._binned = Binned(self._source, bins, self._threads, self._keep)
        return self._binned

    def values_at(self, first: IndexArray, second: IndexArray) -> FloatArray:
        return sampled(self._source, first.astype(np.int32), second.astype(np.int32))

    def survey(self, bins: Bins) -> FloatArray:
        return self.binned(bins).survey()

    def sums(self, bins: Bins, x: FloatArray, lines: bool) -> FloatArray:
        return self.binned(bins).sums(x, lines)

    def cell_sums(self, bins: Bins, x: FloatArray, split: BoolArray, distances: Bins) -> FloatArray:
        return self.binned(bins).cell_sums(x, split, distances)

    def disparities(self, bins: Bins, x: FloatArray, curve: Curve) -> RowSource:
        return Disparities(self.binned(bins), x, curve.low, curve.high, curve.slope)


class Survey:
    """The bins of a table and what they hold. Values within `tolerance`, relatively, are tied.

    A sample chooses the edges, and the table then counts. The arrays leave out empty bins.
    """

    def __init__(self, table: Table, n: int, tolerance: float = 0.0) -> None:
        self.table, self.tolerance, self.pairs = table, tolerance, sampled_pairs(n)
        self.sample = table.values_at(*self.pairs)
        self.bins = Bins(_edges(np.sort(self.sample), tolerance))
        sums = table.survey(self.bins)
        self.filled = sums[0] > 0
        self.counts, above, squares, self.least, self.greatest = sums[:, self.filled]
        self.edges = self.bins.edges[self.filled]
        self.level = self.greatest - self.least <= 2 * tolerance * self.greatest  # holds one value
        self.offsets = above / self.counts  # of the mean, from the edge
        spreads = squares - above * self.offsets
        self.spreads = np.where(self.level | (spreads < 1e-9 * squares), 0.0, spreads)

    def expanded(self, values: FloatArray) -> FloatArray:
        """For every bin; an empty one repeats the one before it."""
        return values[np.maximum(self.filled.cumsum() - 1, 0)]

    def distinct_values(self) -> FloatArray:
        """Those of the sample, and the ends of the bins, which add the rare ones."""
        values = np.sort(np.concatenate([self.sample, self.least, self.greatest]))
        return np.append(values[_level_starts(values, self.tolerance)[:-1]], values[-1])


def sampled_pairs(n: int) -> tuple[IndexArray, IndexArray]:
    """All pairs in condensed order if they are few, or else fixed random ones for each object."""
    if n * (n - 1) // 2 <= 2 * _SAMPLED:
        first, second = np.triu_indices(n, 1)
        return np.ascontiguousarray(first), np.ascontiguousarray(second)
    one = np.arange(n).repeat(max(_SAMPLED // n, _PARTNERS))
    other = (one + np.random.default_rng(0).integers(1, n, len(one))) % n
    cells = np.sort(np.minimum(one, other) * n + np.maximum(one, other))
    return np.divmod(cells[np.diff(cells, prepend=-1) > 0], n)  # a pair drawn twice is no tie


def spread_edges(ordered: FloatArray, count: int) -> FloatArray:
    """About 2 `count` edges, unsorted, so that no bin of this sample is crowded or wide.

    Quantiles alone would pool a remote object's few pairs with the largest ordinary ones.
    """
    last, top = len(ordered) - 1, ordered[-1]
    tail = np.geomspace(1, 1 + last / 16, count // 8) - 1
    ranks = np.concatenate([np.linspace(0, last, count), tail, last - tail])
    edges = [ordered[ranks.astype(np.intp)], np.linspace(ordered[0], top, count // 2)]
    if top > 0:
        edges.append(np.geomspace(ordered[ordered.searchsorted(0, "right")], top, count // 4))
    return np.concatenate(edges)


def _level_starts(ordered: FloatArray, tolerance: float) -> IndexArray:
    return np.flatnonzero(np.append(True, np.diff(ordered) > tolerance * ordered[1:]))


def _edges(ordered: FloatArray, tolerance: float) -> FloatArray:
    """Frequent values get bins of their own, and no edge parts a tie."""
    starts = _level_starts(ordered, tolerance)
    counts = np.diff(starts, append=len(ordered))
    if len(starts) > _MOST_LEVELS:
        frequent = np.flatnonzero(counts >= max(2, _RAREST_LEVEL * len(ordered)))
        starts = starts[frequent[np.argsort(-counts[frequent], kind="stable")[:_MOST_LEVELS]]]
    lower = np.append(ordered[starts], spread_edges(ordered, _QUANTILES)) * (1 - tolerance)
    return np.union1d(lower, np.nextafter(ordered[starts] * (1 + tolerance), np.inf))
