"""What spares a streamed fit passes over all pairs, or makes them cheaper."""

from typing import Any

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.single import has_fine_detail
from smacofpy.kernels._pairs import SingleSource, pair_indices
from smacofpy.kernels._streams import Computed, Stored, sampled

_SAMPLE = 4_000  # pairs


class _SquaredDistances:
    """Stands in for `AllPairs` in products with the squared distances of centred `points`."""

    def __init__(self, points: FloatArray) -> None:
        self.n, self._points = len(points), points
        self._norms = np.einsum("ij,ij->i", points, points)[:, None]

    def product(self, x: FloatArray, source: Any, scale: float, squared: bool) -> FloatArray:
        assert squared
        inner = self._points @ (self._points.T @ x)
        return scale * scale * (self._norms * x.sum(axis=0) + self._norms.T @ x - 2 * inner)


def for_squares(pairs: Any, source: Any) -> Any:
    """What multiplies by the squares of `source` soonest. Euclidean ones need no pass."""
    points = source.points() if isinstance(source, Computed) else None
    return pairs if points is None else _SquaredDistances(points)


def single_source(source: Any, scale: float) -> SingleSource | None:
    """`scale` times the values in single precision, unless they need more."""
    if not isinstance(source, Computed | Stored):
        return None
    size = source.n * (source.n - 1) // 2
    sample = sampled(source, *pair_indices(source.n, np.arange(0, size, 1 + size // _SAMPLE)))
    return None if has_fine_detail(sample * scale) else source.singles(scale)
