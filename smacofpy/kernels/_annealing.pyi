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
    ) -> None: ...
    def anneal(self, x: FloatArray, steps: FloatArray, seed: int) -> FloatArray: ...
