from typing import NamedTuple

from smacofpy._typing import FloatArray, IndexArray

class Survey(NamedTuple):
    least: float
    greatest: float
    sum: float
    known: int
    positive: int

def survey(values: FloatArray) -> Survey: ...
def where_at_least(
    keys: FloatArray, floor: float, values: FloatArray | None, other: float, threads: int = 1
) -> FloatArray: ...
def partners(weights: FloatArray, n: int) -> FloatArray: ...
def fold(square: FloatArray, tolerance: float) -> tuple[FloatArray, float, float, int, bool]: ...
def groups(values: FloatArray, n: int, floor: float) -> IndexArray: ...
