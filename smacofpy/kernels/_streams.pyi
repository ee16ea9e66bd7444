from typing import Any

import numpy as np
from numpy.typing import NDArray

from smacofpy._typing import FloatArray
from smacofpy.kernels._pairs import RowSource, SingleSource

METRICS: tuple[str, ...]

class Stored(RowSource):
    def __init__(self, array: NDArray[Any], n: int) -> None: ...
    def singles(self, scale: float) -> SingleSource | None: ...

class Computed(RowSource):
    def __init__(self, observations: FloatArray, metric: str, factor: float = 1.0) -> None: ...
    def points(self) -> FloatArray | None: ...
    def singles(self, scale: float) -> SingleSource | None: ...

class Residuals(RowSource):
    def __init__(self, source: RowSource, scale: float, x: FloatArray) -> None: ...

def sampled(
    source: RowSource, first: NDArray[np.int32], second: NDArray[np.int32]
) -> FloatArray: ...
def anchored_gradient(
    x: FloatArray,
    anchors: FloatArray,
    targets: FloatArray,
    weights: FloatArray | None = None,
    threads: int = 1,
) -> tuple[FloatArray, FloatArray, FloatArray]: ...
