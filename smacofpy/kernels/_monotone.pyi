from smacofpy._typing import FloatArray, IndexArray

class MonotoneRegression:
    size: int
    n_blocks: int
    def __init__(
        self,
        keys: FloatArray,
        weights: FloatArray | None = None,
        ties: str = "primary",
        group_starts: IndexArray | None = None,
        threads: int = 1,
        most_rounds: int = 50,
    ) -> None: ...
    def fit(self, values: FloatArray) -> float: ...
