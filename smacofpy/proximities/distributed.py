"""Checks a square Dask array where its blocks lie, and keeps them there."""

from collections.abc import Sequence
from contextlib import nullcontext
from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import InputError
from smacofpy.proximities import condensed
from smacofpy.proximities.blocks import BlockPairs, Blocks, Place, dealt
from smacofpy.proximities.dissimilarities import rounding_floor
from smacofpy.proximities.streams import Stream

_LOCAL = "Or call .compute() first, if the table fits in memory."


def is_dask_array(table: object) -> bool:
    return (
        hasattr(table, "__dask_graph__") and hasattr(table, "chunks") and hasattr(table, "blocks")
    )


class Distributed(Stream):
    def __init__(self, array: Any) -> None:
        shape = array.shape
        if np.isnan(shape).any():
            raise InputError("The shape of delta is unknown. Call compute_chunk_sizes() first.")
        if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 2:
            raise InputError(
                f"A Dask array as delta must be square, but its shape is {shape}. If it holds "
                f"observations, pass metric=. {_LOCAL}"
            )
        if array.dtype.kind not in "fiu":
            raise InputError(f"delta must hold real numbers, not {array.dtype}.")
        super().__init__(None, shape[0])
        chunks = tuple(size for size in array.chunks[0] if size)
        self._array = array.rechunk((chunks, chunks))

    def between(self, rows: IndexArray, columns: IndexArray) -> FloatArray:
        values = _numbers(self._array[rows][:, columns].compute(), np.float64)
        return np.ascontiguousarray(np.where(rows[:, None] == columns, 0, np.maximum(values, 0)))

    def passes(self, threads: int) -> tuple[Any, Any, float]:
        """The blocks last for as long as the caller holds them."""
        import dask

        grid = self._array.to_delayed()
        parts = [slice(*ends) for ends in pairwise(np.cumsum([0, *self._array.chunks[0]]).tolist())]
        cells = list(combinations_with_replacement(range(len(parts)), 2))
        places = [Place(parts[i], parts[j]) for i, j in cells]
        fold = dask.delayed(_folded, pure=False, nout=2)
        stride = 1 + self.n // 300  # an even sample is enough to judge sizes by
        client, folded = _client(), []
        for (i, j), home in zip(cells, _homes(places, client), strict=True):
            with dask.annotate(workers=home, allow_other_workers=True) if home else nullcontext():
                folded.append(fold(grid[i, j], grid[j, i], parts[i].start, parts[j].start, stride))
        kept = dask.persist(*(part for pair in folded for part in pair))
        findings = dask.compute(*kept[1::2])
        _require_sound(findings, self._array.dtype == np.float32)
        largest = max(block.largest for block in findings)
        if not 1e-140 < largest < 1e140:
            raise InputError(
                f"The largest dissimilarity in delta is {largest:g}. At least two objects "
                "must differ, and by 1e-140 to 1e140."
            )
        if client is None:
            values = dask.compute(*kept[::2], scheduler="synchronous")
        else:
            values = [client.futures_of(block)[0] for block in kept[::2]]
        return BlockPairs(self.n), Blocks(places, values, client), 1.0

    def table(self, pairs: Any, source: Any) -> Blocks:
        blocks: Blocks = source
        return blocks

    def squared_residuals(self, pairs: Any, source: Any, scale: float, x: FloatArray) -> FloatArray:
        sums: FloatArray = pairs.squared_residuals(x, source, scale)
        return sums


def _client() -> Any:
    """That of the cluster on which Dask now computes, if it does."""
    from dask.base import get_scheduler

    owner = getattr(get_scheduler(), "__self__", None)
    return owner if hasattr(owner, "who_has") else None


def _homes(places: list[Place], client: Any) -> list[str | None]:
    """A worker for each block. A pass takes as long as the one with the most cells a thread."""
    threads = {} if client is None else client.nthreads()
    hands = [worker for worker, count in threads.items() for _ in range(count)] or [None]
    return [hands[k] for k in dealt(places, len(hands))]


class _Findings(NamedTuple):
    """What a block shows. Only the whole table can say which of its faults are rounding."""

    faults: dict[str, tuple[float, str]]  # the size and the cells of the worst of each kind
    sample: FloatArray
    largest: float


def _require_sound(blocks: Sequence[_Findings], single: bool) -> None:
    sample = np.concatenate([block.sample for block in blocks])
    noise = condensed.noise(single) * condensed.typical_size(sample)
    for what, allowed, remedy in (
        ("has missing or infinite cells", 0.0, f"A Dask array must have no gaps. {_LOCAL}"),
        ("is negative", -rounding_floor(sample, single), "Convert similarities first."),
        ("is not symmetric", noise, "Pass (d + d.T) / 2."),
        ("has a diagonal", noise, "Set it to 0, if not similarities."),
    ):
        for size, cells in (block.faults[what] for block in blocks if what in block.faults):
            if size > allowed:
                raise InputError(f"delta {what}: {cells}. {remedy}")


def _numbers(block: Any, kind: Any) -> NDArray[Any]:
    return np.asarray(np.ma.filled(block.astype(kind, copy=False), np.nan))


def _folded(
    upper: NDArray[Any], lower: NDArray[Any], row: int, column: int, stride: int
) -> tuple[NDArray[Any], _Findings]:
    """The mean of a block and its mirror image, and what they show."""
    kind: Any = np.float32 if upper.dtype == np.float32 else np.float64
    upper, lower = _numbers(upper, kind), _numbers(lower, kind).T
    faults = {}

    def note(what: str, sizes: NDArray[Any]) -> None:
        i, j = np.unravel_index(sizes.argmax(), sizes.shape)
        if sizes[i, j] > 0:
            cells = f"{upper[i, j]:g} and {lower[i, j]:g} between {row + i} and {column + j}"
            faults[what] = float(sizes[i, j]), cells

    with np.errstate(all="ignore"):
        mean, least, gaps = upper / 2 + lower / 2, np.minimum(upper, lower), np.abs(upper - lower)
        if row == column:
            note("has a diagonal", np.diag(np.nan_to_num(np.abs(mean.diagonal()))))
            for cells in (mean, least, gaps):
                np.fill_diagonal(cells, 0)
        note("has missing or infinite cells", ~np.isfinite(mean))
        note("is negative", -least)
        note("is not symmetric", gaps * (gaps > condensed.noise(kind is np.float32) * mean))
        np.maximum(mean, 0, out=mean)
    sample = mean[::stride, stride // 2 :: stride].astype(np.float64).ravel()
    return np.ascontiguousarray(mean), _Findings(faults, sample, float(mean.max()))
