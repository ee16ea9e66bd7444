"""Sets the engine up for complete ratio data that arrive a tile or a block at a time."""

import math
from typing import Any

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.start import classical_scaling_of
from smacofpy.engine.stress import Stress
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputError
from smacofpy.kernels._pairs import AllPairs


class StreamedProblem(SymmetricProblem):
    """Needs O(n) memory. `unit` times the values of `source` are the dissimilarities."""

    def __init__(self, pairs: AllPairs, source: Any, unit: float) -> None:
        self.n, self.scaling, self.weight_unit, self.positions = pairs.n, Scaling(), 1.0, None
        self.reported_total = pairs.size
        squares = pairs.gradient(np.zeros((pairs.n, 1)), source)[0]  # no distance: Σ δ²
        self._source, self._size, self._unit = source, math.sqrt(squares / pairs.size), unit
        self.data_unit = self._size * unit
        if not 1e-290 < self.data_unit < 1e290:
            raise InputError(
                f"The dissimilarities in delta are about {self.data_unit:g}: zero, or too near "
                "the limits of floating point. At least two objects must differ."
            )
        self.scaled_source = pairs, source, 1 / self._size
        self.stress = Stress(*self.scaled_source, pairs.size)

    def distances(self, points: FloatArray) -> FloatArray:
        """Those among some of the objects, since all would not fit in memory."""
        some = np.ascontiguousarray(points[:: 1 + len(points) // 1000])
        return AllPairs(len(some)).distances(some)

    def classical_map(self, ndim: int) -> FloatArray:
        pairs: Any = self.stress.pairs
        return classical_scaling_of(pairs, self._source, self._size, ndim)[0] * self._unit
