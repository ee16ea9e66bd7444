from typing import Any

import numpy as np
from numpy.typing import NDArray

from smacofpy._typing import FloatArray, IndexArray

INSTRUCTION_SETS: tuple[str, ...]
BASELINE: str

def instruction_set() -> str: ...
def use_instruction_set(name: str) -> None: ...
def pair_indices(
    n: int, positions: IndexArray, threads: int = 1
) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...

class RowSource:
    n: int

class SingleSource(RowSource): ...

class Singles(SingleSource):
    targets: NDArray[np.float32]
    weights: NDArray[np.float32] | None
    def __init__(self, pairs: AllPairs, targets: FloatArray, scale: float) -> None: ...

class AllPairs:
    n: int
    size: int
    weights: FloatArray | None
    threads: int
    def __init__(self, n: int, weights: FloatArray | None = None, threads: int = 1) -> None: ...
    def reweighted(self, weights: FloatArray | None) -> AllPairs: ...
    def indices(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
    def degrees(self) -> FloatArray: ...
    def gradient(
        self, x: FloatArray, targets: FloatArray | RowSource, scale: float = 1.0
    ) -> tuple[float, FloatArray]: ...
    def distances(self, x: FloatArray, out: FloatArray | None = None) -> FloatArray: ...
    def product(
        self,
        x: FloatArray,
        values: FloatArray | RowSource,
        scale: float = 1.0,
        squared: bool = False,
    ) -> FloatArray: ...

class ListedPairs:
    n: int
    size: int
    weights: FloatArray | None
    threads: int
    def __init__(
        self,
        n: int,
        first: NDArray[np.integer[Any]],
        second: NDArray[np.integer[Any]],
        weights: FloatArray | None = None,
        threads: int = 1,
    ) -> None: ...
    def reweighted(self, weights: FloatArray | None) -> ListedPairs: ...
    def indices(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
    def degrees(self) -> FloatArray: ...
    def gradient(
        self, x: FloatArray, targets: FloatArray, scale: float = 1.0
    ) -> tuple[float, FloatArray]: ...
    def distances(self, x: FloatArray, out: FloatArray | None = None) -> FloatArray: ...
