"""The largest eigenvalues of a symmetric operator, by block Lanczos.

ARPACK follows a single vector, and so can miss the second of two equal eigenvalues. Circles and
grids have just those, and a block as wide as the number wanted cannot miss them.
"""

from collections.abc import Callable

import numpy as np

from smacofpy._typing import FloatArray

_TOLERANCE = 1e-10  # on the residuals, relative to the spectral radius
_BLOCKS = 30  # before a restart
_RESTARTS = 200


def leading_eigenpairs(
    times: Callable[[FloatArray], FloatArray], n: int, count: int
) -> tuple[FloatArray, FloatArray]:
    """The `count` algebraically largest eigenvalues, descending, and their vectors as columns.

    `times` multiplies a C-contiguous n x k array. The start is fixed, so the result repeats.
    """
    return with_images(times, n, count)[:2]


def with_images(
    times: Callable[[FloatArray], FloatArray], n: int, count: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The same, and what `times` makes of the vectors."""
    random = np.random.default_rng(0)
    width = count + count % 2  # the kernels take two columns at a time
    room = min(_BLOCKS * width, n)
    basis, images, projected = np.empty((room, n)), np.empty((room, n)), np.zeros((room, room))
    block = times(random.standard_normal((n, width))).T
    size = 0
    for _ in range(_BLOCKS * _RESTARTS):
        known, size = size, min(size + width, room)
        for row, vector in zip(range(known, size), block, strict=False):
            basis[row] = _orthonormal(vector, basis[:row], random)
        images[known:size] = times(np.ascontiguousarray(basis[known:size].T)).T
        projected[known:size, :size] = images[known:size] @ basis[:size].T
        values, rotation = np.linalg.eigh(projected[:size, :size])
        values, rotation = values[::-1], rotation[:, ::-1].T
        vectors = rotation[:width] @ basis[:size]
        mapped = rotation[:width] @ images[:size]
        block = mapped - values[:width, None] * vectors
        worst = np.sqrt(np.einsum("ij,ij->i", block[:count], block[:count]).max())
        if size == n or worst <= _TOLERANCE * max(values[0], -values[-1]):
            break
        if size == room:
            size = room // 2
            basis[:size], images[:size] = rotation[:size] @ basis, rotation[:size] @ images
            projected[:size, :size] = np.diag(values[:size])
    if count < width and values[count - 1] - values[count] <= _TOLERANCE * abs(values[0]):
        # Among equal eigenvalues rounding would choose; let the fixed start do so.
        tied = np.abs(values[:width] - values[count]) <= _TOLERANCE * abs(values[0])
        turn = np.linalg.qr(vectors[tied] @ random.standard_normal((n, int(tied.sum()))))[0]
        vectors[tied], mapped[tied] = turn.T @ vectors[tied], turn.T @ mapped[tied]
    return values[:count].copy(), vectors[:count].T, mapped[:count].T


def _orthonormal(vector: FloatArray, basis: FloatArray, random: np.random.Generator) -> FloatArray:
    """The unit vector along what `basis` does not span of `vector`; a random one if nothing."""
    while True:
        length = np.sqrt(vector @ vector)
        vector = vector - (basis @ vector) @ basis
        rest = np.sqrt(vector @ vector)
        if rest > 0.5 * length:
            return vector / rest
        if rest <= 1e-14 * length:
            vector = random.standard_normal(len(vector))
