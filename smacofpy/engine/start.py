"""Starting maps, and the orientation of finished ones."""

import math

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.eigen import with_images
from smacofpy.kernels._condense import survey, where_at_least
from smacofpy.kernels._maps import centred, inner_products, signed
from smacofpy.kernels._pairs import AllPairs, RowSource

_DENSE_UP_TO = 150  # objects; beyond, Lanczos is quicker


def classical_scaling(
    delta: FloatArray, n: int, ndim: int, threads: int = 1, largest: float | None = None
) -> tuple[FloatArray, FloatArray]:
    """Torgerson's map and its eigenvalues, from condensed `delta`; gaps get the mean.

    To give the `largest` of complete data saves a pass.
    """
    if largest is None:
        _, largest, total, known, _ = survey(delta)
        if known < len(delta):
            mean = total / known if total < math.inf else largest * np.nanmean(delta / largest)
            delta = where_at_least(delta, -math.inf, delta, mean, threads)
    return classical_scaling_of(AllPairs(n, threads=threads), delta, largest, ndim)


def classical_scaling_of(
    pairs: AllPairs, delta: FloatArray | RowSource, size: float, ndim: int
) -> tuple[FloatArray, FloatArray]:
    """The same for complete `delta`. `size` is about its largest value, and prevents overflow."""
    n = pairs.n

    def times_inner_products(x: FloatArray) -> FloatArray:
        return -0.5 * centred(pairs.product(centred(x), delta, 1 / size, squared=True))

    if n <= _DENSE_UP_TO or 30 * ndim > n:
        require_memory(40.0 * n * n, f"Classical scaling of {n:,} objects in {ndim:,} dimensions")
        if isinstance(delta, np.ndarray):
            products = inner_products(delta, n, size)
        else:
            products = times_inner_products(np.eye(n))
        values, vectors = np.linalg.eigh(products)
        values, vectors = values[: -ndim - 1 : -1], vectors[:, : -ndim - 1 : -1]
        images = products.dot(vectors)
    else:
        values, _, images = with_images(times_inner_products, n, ndim)
        images = np.ascontiguousarray(images)
    # Unlike the vectors, their images give duplicate objects equal coordinates, to the last digits.
    spectrum, size = values.tolist(), float(size)  # Python's floats overflow in silence
    least = 1e-12 * abs(spectrum[0])
    factors = [size / math.sqrt(value) if value > least else 0.0 for value in spectrum]
    return signed(images, factors), np.array([value * size * size for value in spectrum])


def random_map(n: int, ndim: int, rng: Seed) -> FloatArray:
    return np.random.default_rng(rng).uniform(-1, 1, (n, ndim))


def principal_axes(x: FloatArray) -> FloatArray:
    """The centred map `x`, rotated so that its axes are uncorrelated and of falling variance."""
    return signed(x @ np.linalg.svd(x, full_matrices=False)[2].T)
