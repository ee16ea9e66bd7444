from smacofpy._typing import FloatArray, IndexArray

def newton_step(
    x: FloatArray,
    first: IndexArray,
    second: IndexArray,
    weights: FloatArray | None,
    values: FloatArray,
    scale: float,
    pooled: bool,
) -> tuple[FloatArray, float, float] | None: ...
