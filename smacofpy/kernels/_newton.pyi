import numpy as np
from numpy.typing import NDArray

from smacofpy._typing import FloatArray

def newton_step(
    x: FloatArray,
    first: NDArray[np.int32],
    second: NDArray[np.int32],
    weights: FloatArray | None,
    values: FloatArray,
    scale: float,
    pooled: bool,
) -> tuple[FloatArray, float, float] | None: ...
