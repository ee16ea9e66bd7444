from smacofpy._typing import FloatArray

class Basis:
    width: int
    def __init__(
        self,
        rows: FloatArray,
        weights: FloatArray | None = None,
        intercept: bool = False,
        threads: int = 1,
    ) -> None: ...
    def products(self, values: FloatArray) -> FloatArray: ...
    def combine(self, coefficients: FloatArray, out: FloatArray) -> None: ...
