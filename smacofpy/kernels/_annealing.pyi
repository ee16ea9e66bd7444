import numpy as np
from numpy.typing import NDArray

from smacofpy._typing import FloatArray, IndexArray

class Diagonals:
    def __init__(
        self,
        places: IndexArray,
        targets: FloatArray,
        weights: FloatArray | None,
        listed: tuple[NDArray[np.int32], NDArray[np.int32]] | None = None,
        scales: tuple[float, float] = (1.0, 1.0),
    ) -> None: ...
    def anneal(
        self, x: FloatArray, steps: FloatArray, seed: int
    ) -> tuple[FloatArray, FloatArray]: ...
