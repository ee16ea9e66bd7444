"""Passes over a square table whose blocks stay on the workers of a Dask cluster.

A task gets the coordinates of its block's rows and columns, and returns as many sums. Dask
schedules the tasks, and recomputes the blocks of a lost worker.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smacofpy._typing import FloatArray
from smacofpy.kernels._streams import anchored_gradient

Sums = tuple[float, FloatArray, FloatArray]  # a total, and sums for the rows and for the columns


class Block(NamedTuple):
    """A part of the upper triangle. On the diagonal it holds each pair twice."""

    rows: slice
    columns: slice
    values: Any  # a Dask Delayed


class BlockPairs:
    """Stands in for `AllPairs`, with a list of blocks in the place of the values."""

    weights = None
    threads = 1

    def __init__(self, n: int) -> None:
        self.n, self.size = n, n * (n - 1) // 2

    def gradient(
        self, x: FloatArray, blocks: list[Block], scale: float = 1.0
    ) -> tuple[float, FloatArray]:
        return _sweep(_gradient, x, blocks, scale)

    def product(
        self, x: FloatArray, blocks: list[Block], scale: float = 1.0, squared: bool = False
    ) -> FloatArray:
        return _sweep(_product, x, blocks, scale, squared)[1]

    def squared_residuals(self, x: FloatArray, blocks: list[Block], scale: float) -> FloatArray:
        return _sweep(_squared_residuals, x, blocks, scale)[1][:, 0]


def _sweep(
    task: Callable[..., Sums], x: FloatArray, blocks: list[Block], *options: object
) -> tuple[float, FloatArray]:
    import dask

    run = dask.delayed(task, pure=False)
    tasks = [run(block.values, x[block.rows], x[block.columns], *options) for block in blocks]
    total, sums = 0.0, np.zeros(x.shape)
    for block, (part, by_row, by_column) in zip(blocks, dask.compute(*tasks), strict=True):
        share = 0.5 if block.rows == block.columns else 1.0
        total += share * part
        sums[block.rows] += share * by_row
        sums[block.columns] += share * by_column
    return total, sums


def _scaled(values: NDArray[Any], scale: float) -> FloatArray:
    return np.multiply(values, scale, dtype=np.float64, order="C")


def _gradient(values: NDArray[Any], rows: FloatArray, columns: FloatArray, scale: float) -> Sums:
    rows = np.array(rows, order="C")  # an array that came over the network may be misaligned
    losses, by_row, by_column = anchored_gradient(rows, columns, _scaled(values, scale))
    return float(losses.sum()), by_row, by_column


def _product(
    values: NDArray[Any], rows: FloatArray, columns: FloatArray, scale: float, squared: bool
) -> Sums:
    entries = _scaled(values, scale)
    if squared:
        entries *= entries
    return 0.0, entries @ columns, entries.T @ rows


def _squared_residuals(
    values: NDArray[Any], rows: FloatArray, columns: FloatArray, scale: float
) -> Sums:
    from scipy.spatial.distance import cdist

    squares = (_scaled(values, scale) - cdist(rows, columns)) ** 2
    return 0.0, squares.sum(axis=1)[:, None], squares.sum(axis=0)[:, None]
