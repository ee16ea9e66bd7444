"""Passes over a square table whose blocks stay on the workers of a Dask cluster.

A task costs the scheduler as much as a million cells cost a worker. So in a pass each thread of
a worker gets one task, for many of the blocks that it holds. Dask recomputes those of a lost one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.engine.bins import Curve, Tiles
from smacofpy.kernels._bins import Bins, Rectangle, rectangle_gradient
from smacofpy.kernels._pairs import AllPairs, RowSource
from smacofpy.kernels._streams import Stored
from smacofpy.kernels.threads import default_threads

_STRIP = 2**16  # cells that NumPy handles at a time, within the cache

Merge = Callable[[FloatArray, FloatArray], FloatArray]


class Place(NamedTuple):
    """A part of the upper triangle. On the diagonal it holds each pair twice."""

    rows: slice
    columns: slice

    @property
    def diagonal(self) -> bool:
        return self.rows == self.columns

    @property
    def cost(self) -> float:
        cells = (self.rows.stop - self.rows.start) * (self.columns.stop - self.columns.start)
        return float(cells / (1 + self.diagonal))

    @property
    def objects(self) -> IndexArray:
        """In the order of its `source`."""
        return np.r_[self.rows] if self.diagonal else np.r_[self.columns, self.rows]

    def source(self, values: NDArray[Any]) -> RowSource:
        return Stored(values, len(values)) if self.diagonal else Rectangle(values)


def dealt(places: Sequence[Place], count: int) -> list[int]:
    """For each place one of `count` hands, which get about equal work."""
    loads, hands = np.zeros(count), [0] * len(places)
    for k in sorted(range(len(places)), key=lambda k: -places[k].cost):
        hands[k] = int(loads.argmin())
        loads[hands[k]] += places[k].cost
    return hands


class Fitted(NamedTuple):
    """Disparities: those that `curve` gives to the map `x`."""

    bins: Bins
    x: FloatArray
    curve: Curve


@dataclass(frozen=True)
class Blocks:
    """The values of a pass, and their `Table`."""

    places: Sequence[Place]
    values: Sequence[Any]  # futures of the client, or without one the arrays
    client: Any
    fitted: Fitted | None = None  # which then stand in for the values

    def sweep(
        self, task: Callable[..., FloatArray], *options: object, merge: Merge = np.add
    ) -> FloatArray:
        """``task(place, values, *options)`` for all blocks, merged."""
        bundles = [
            (task, merge, options, [self.places[k] for k in own], *(self.values[k] for k in own))
            for own in self._bundles()
        ]
        if self.client is None:
            from concurrent.futures import ThreadPoolExecutor

            with ThreadPoolExecutor(len(bundles)) as pool:
                return reduce(merge, pool.map(lambda bundle: _run(*bundle), bundles))
        futures = [
            self.client.submit(_run_packed, _Packed(bundle[:4]), *bundle[4:], pure=False)
            for bundle in bundles
        ]
        return reduce(merge, self.client.gather(futures))

    def _bundles(self) -> list[list[int]]:
        holders: list[str | None] = [None] * len(self.places)
        threads: dict[str | None, int] = {None: default_threads()}
        if self.client is not None:
            held, threads = self.client.who_has(self.values), self.client.nthreads()
            holders = [min(held.get(future.key, ()), default=None) for future in self.values]
        bundles = defaultdict(list)
        for holder in dict.fromkeys(holders):
            own = [k for k in range(len(holders)) if holders[k] == holder]
            hands = dealt([self.places[k] for k in own], threads.get(holder, len(own)))
            for k, hand in zip(own, hands, strict=True):
                bundles[holder, hand].append(k)
        return list(bundles.values())

    def values_at(self, first: IndexArray, second: IndexArray) -> FloatArray:
        # Sorted by their rows, a block finds its pairs without reading all.
        order, values = first.argsort(), np.empty(len(first))
        pairs = np.array([first[order], second[order]], np.int32)
        found = self.sweep(_values_at, pairs, merge=_joined)
        values[order[found[:, 0].astype(np.intp)]] = found[:, 1]
        return values

    def survey(self, bins: Bins) -> FloatArray:
        return self.sweep(_survey, bins, merge=_merged_surveys)

    def sums(self, bins: Bins, x: FloatArray, lines: bool) -> FloatArray:
        return self.sweep(_by_bin, Tiles.sums, bins, x, lines)

    def cell_sums(self, bins: Bins, x: FloatArray, split: BoolArray, distances: Bins) -> FloatArray:
        return self.sweep(_by_bin, Tiles.cell_sums, bins, x, split, distances)

    def disparities(self, bins: Bins, x: FloatArray, curve: Curve) -> "Blocks":
        bare = replace(curve, corners=np.empty((2, 0)), scale=1.0)
        return replace(self, fitted=Fitted(bins, x, bare))


class BlockPairs:
    """Stands in for `AllPairs`, with `Blocks` in the place of the values."""

    weights = None
    threads = 1

    def __init__(self, n: int) -> None:
        self.n, self.size = n, n * (n - 1) // 2

    def gradient(
        self, x: FloatArray, blocks: Blocks, scale: float = 1.0
    ) -> tuple[float, FloatArray]:
        sums = blocks.sweep(_gradient, x, scale, blocks.fitted)
        return float(sums[-1, 0]), np.array(sums[:-1])

    def product(
        self, x: FloatArray, blocks: Blocks, scale: float = 1.0, squared: bool = False
    ) -> FloatArray:
        return np.array(blocks.sweep(_product, x, scale, squared))

    def squared_residuals(self, x: FloatArray, blocks: Blocks, scale: float) -> FloatArray:
        return np.array(blocks.sweep(_squared_residuals, x, scale, blocks.fitted))


@dataclass
class _Packed:
    """Arguments that Dask does not search for futures."""

    parts: tuple[Any, ...]


def _run_packed(packed: _Packed, *arrays: NDArray[Any]) -> FloatArray:
    return _run(*packed.parts, *arrays)


def _run(
    task: Callable[..., FloatArray],
    merge: Merge,
    options: tuple[Any, ...],
    places: list[Place],
    *arrays: NDArray[Any],
) -> FloatArray:
    blocks = zip(places, map(_aligned, arrays), strict=True)
    return reduce(merge, (task(*block, *options) for block in blocks))


def _aligned(array: NDArray[Any]) -> NDArray[Any]:
    """One that came over the network may not be."""
    return np.require(array, requirements=["C", "A"])


def _joined(one: FloatArray, other: FloatArray) -> FloatArray:
    return np.concatenate([one, other])


def _values_at(place: Place, values: NDArray[Any], pairs: NDArray[np.int32]) -> FloatArray:
    rows, columns = place
    own = np.arange(*pairs[0].searchsorted(np.array([rows.start, rows.stop], np.int32)))
    own = own[(columns.start <= pairs[1, own]) & (pairs[1, own] < columns.stop)]
    return np.column_stack([own, values[pairs[0, own] - rows.start, pairs[1, own] - columns.start]])


def _survey(place: Place, values: NDArray[Any], bins: Bins) -> FloatArray:
    return Tiles(place.source(values)).survey(bins)


def _merged_surveys(one: FloatArray, other: FloatArray) -> FloatArray:
    ends = np.minimum(one[3], other[3]), np.maximum(one[4], other[4])
    return np.vstack([one[:3] + other[:3], *ends])


def _by_bin(
    place: Place,
    values: NDArray[Any],
    method: Callable[..., FloatArray],
    bins: Bins,
    x: FloatArray,
    *options: object,
) -> FloatArray:
    return method(Tiles(place.source(values)), bins, x[place.objects], *options)


def _gradient(
    place: Place, values: NDArray[Any], x: FloatArray, scale: float, fitted: Fitted | None
) -> FloatArray:
    """With a last row that begins with the loss."""
    sums, objects, source = np.zeros((len(x) + 1, x.shape[1])), place.objects, place.source(values)
    if fitted:
        curve = fitted.curve
        parts = {"low": curve.low, "high": curve.high, "slope": curve.slope}
        copies: dict[str, Any] = {k: _aligned(v) for k, v in parts.items() if v is not None}
        curve = replace(curve, **copies)
        source = Tiles(source).disparities(fitted.bins, fitted.x[objects], curve)
    if not place.diagonal:
        sums[-1, 0], sums[objects] = rectangle_gradient(source, x[objects], scale)
    elif len(objects) > 1:
        sums[-1, 0], sums[objects] = AllPairs(len(objects)).gradient(x[objects], source, scale)
    return sums


def _strips(place: Place, values: NDArray[Any]) -> Iterator[tuple[slice, NDArray[Any]]]:
    step = 1 + _STRIP // values.shape[1]
    for row in range(0, len(values), step):
        strip, start = values[row : row + step], place.rows.start + row
        yield slice(start, start + len(strip)), strip


def _product(
    place: Place, values: NDArray[Any], x: FloatArray, scale: float, squared: bool
) -> FloatArray:
    sums, x, buffer = np.zeros(x.shape), _aligned(x), np.empty(_STRIP + values.shape[1])
    for rows, strip in _strips(place, values):
        entries = buffer[: strip.size].reshape(strip.shape)
        np.multiply(strip, scale, out=entries, dtype=np.float64)
        if squared:
            entries *= entries
        sums[rows] += entries @ x[place.columns]
        if not place.diagonal:
            sums[place.columns] += entries.T @ x[rows]
    return sums


def _squared_residuals(
    place: Place, values: NDArray[Any], x: FloatArray, scale: float, fitted: Fitted | None
) -> FloatArray:
    """Any `fitted` disparities must be those of `x`."""
    from scipy.spatial.distance import cdist

    sums = np.zeros(len(x))
    for rows, strip in _strips(place, values):
        delta, distances = strip.astype(np.float64), cdist(x[rows], x[place.columns])
        squares = (scale * (fitted.curve(delta, distances) if fitted else delta) - distances) ** 2
        if place.diagonal:
            np.fill_diagonal(squares[:, rows.start - place.rows.start :], 0)
        else:
            sums[place.columns] += squares.sum(axis=0)
        sums[rows] += squares.sum(axis=1)
    return sums
