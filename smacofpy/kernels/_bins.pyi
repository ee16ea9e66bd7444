from typing import Any

from numpy.typing import NDArray

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.kernels._pairs import RowSource, SingleSource

class Bins:
    edges: FloatArray
    size: int
    def __init__(self, edges: FloatArray) -> None: ...
    def find(self, values: FloatArray) -> IndexArray: ...

class Rectangle(RowSource):
    columns: int
    def __init__(self, array: NDArray[Any]) -> None: ...

class Binned:
    source: RowSource
    bins: Bins
    counts: FloatArray
    def __init__(
        self, source: RowSource, bins: Bins, threads: int = 1, keep: bool = False
    ) -> None: ...
    def survey(self) -> FloatArray: ...
    def sums(self, x: FloatArray, lines: bool = False) -> FloatArray: ...
    def cell_sums(self, x: FloatArray, split: BoolArray, distances: Bins) -> FloatArray: ...

class Disparities(RowSource):
    def __init__(
        self,
        binned: Binned,
        x: FloatArray,
        low: FloatArray,
        high: FloatArray | None = None,
        slope: FloatArray | None = None,
    ) -> None: ...

class SingleLevels(SingleSource):
    def __init__(self, binned: Binned, levels: FloatArray) -> None: ...

def table_of(source: RowSource, rows: int, threads: int = 1) -> FloatArray: ...
def rectangle_gradient(
    source: RowSource, x: FloatArray, scale: float = 1.0
) -> tuple[float, FloatArray]: ...
def sort_by_bins(
    values: FloatArray, bins: Bins, threads: int = 1
) -> tuple[IndexArray, FloatArray]: ...
