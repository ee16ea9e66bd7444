import numpy as np
from numpy.typing import NDArray

from smacofpy._typing import FloatArray, IndexArray

def repeated_rows(x: FloatArray, near: float) -> list[int]: ...
def keep_together(
    gradient: FloatArray,
    x: FloatArray,
    twins: NDArray[np.int32],
    leaders: NDArray[np.int32],
    near: float,
    alike: float,
) -> None: ...
def equal_radii(x: FloatArray, share: float) -> int: ...
def is_flat(x: FloatArray, share: float) -> bool: ...
def clumps(x: FloatArray, most: int, distinct: float) -> tuple[list[IndexArray], list[int]]: ...
