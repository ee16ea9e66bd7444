"""A square table that waits, as the list of pairs that it came from, until its cells are used."""

from typing import Any, Protocol

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import ProblemSizeError

LARGE = 2000  # objects, whose square takes 32 MB


def is_wasteful(n: int, n_pairs: int) -> bool:
    """Whether a square of these pairs would be large and mostly empty."""
    return n > LARGE and 8 * n_pairs < n * n


class Pairs(Protocol):
    def as_square(self) -> pd.DataFrame: ...

    def cells(self) -> tuple[IndexArray, IndexArray, FloatArray]:
        """The rows, columns and values of the square's cells, without those that no pair fills."""


def _axis(name: str) -> Any:
    """The labels of rows or columns, which can be read without the cells."""
    plain = vars(pd.DataFrame)[name]

    def read(table: "ListedSquare") -> pd.Index:
        labels = vars(table).get("_waiting_axes")
        return plain.__get__(table) if labels is None else labels[name]

    return property(read, plain.__set__)


class ListedSquare(pd.DataFrame):
    """A DataFrame in all respects. What is computed from it, even a copy, is a plain one."""

    index = _axis("index")
    columns = _axis("columns")

    @classmethod
    def waiting(cls, pairs: Pairs, labels: pd.Index) -> "ListedSquare":
        table, axes = object.__new__(cls), {"index": labels.copy(), "columns": labels.copy()}
        vars(table).update(_waiting=pairs, _waiting_axes=axes)
        return table

    def __getattr__(self, name: str) -> Any:  # type: ignore[misc]
        # DataFrame.__init__ has not run, so pandas ends up here when it wants any of its state.
        state = vars(self)
        if "_waiting" not in state or not name.startswith("_") or name.startswith("__"):
            if "_waiting" in state and name not in self.columns:
                raise AttributeError(f"'DataFrame' object has no attribute {name!r}")
            return super().__getattr__(name)  # type: ignore[misc]
        try:
            square = state["_waiting"].as_square()
        except (MemoryError, ProblemSizeError) as problem:
            raise ProblemSizeError(
                f"The square table of these {len(self):,} objects does not fit in memory. Read "
                "the list with keep_pairs=True."
            ) from problem
        square.index, square.columns = self.index, self.columns
        del state["_waiting"], state["_waiting_axes"]
        pd.DataFrame.__init__(self, square)  # type: ignore[call-arg]
        self.attrs = square.attrs
        return getattr(self, name)

    def _as_fitted(self) -> pd.DataFrame:
        """The filled cells as a long table, so that a fit is the same before and after a look."""
        if not (self.index.equals(self.columns) and _survive_listing(self.index)):
            return self
        if pairs := vars(self).get("_waiting"):
            first, second, values = pairs.cells()
        elif _is_float(self):
            filled = ~np.isnan(square := self.to_numpy())
            if not is_wasteful(len(self), int(filled.sum()) // 4):
                return self
            np.fill_diagonal(filled, True)
            first, second = np.nonzero(filled)
            values = square[first, second]
            if not filled[second, first].all():  # a list would fill the blank without a word
                return self
        else:
            return self
        return long_table(first, second, values, self.index)


def _survive_listing(labels: pd.Index) -> bool:
    """Whether these labels can be the categories of a long table, each in its place."""
    nested = isinstance(labels, pd.MultiIndex | pd.CategoricalIndex)
    return not nested and labels.is_unique and not labels.hasnans


def _is_float(table: pd.DataFrame) -> bool:
    return bool((table.dtypes == np.float64).all())


def long_table(
    first: IndexArray, second: IndexArray, values: FloatArray, labels: pd.Index
) -> pd.DataFrame:
    kind = pd.CategoricalDtype(labels)
    one, other = (pd.Categorical.from_codes(k, dtype=kind, validate=False) for k in (first, second))
    return pd.DataFrame({"first": one, "second": other, "value": values}, copy=False)


def as_fitted(delta: Any) -> Any:
    """The list behind a table that was read from one; anything else as it is."""
    return delta._as_fitted() if isinstance(delta, ListedSquare) else delta
