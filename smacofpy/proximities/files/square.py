"""Completes values, however they were stored, to a labelled square table."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, InputWarning, ProblemSizeError
from smacofpy.proximities.files import options


def check_objects(n: int) -> None:
    if n > options.MAX_OBJECTS:
        raise ProblemSizeError(f"It has {n:,} objects; the limit is {options.MAX_OBJECTS:,}.")


def blank(n: int) -> FloatArray:
    check_objects(n)
    require_memory(12 * n * n, f"A table of {n:,} objects")
    return np.full((n, n), np.nan)


def check_shape(n_rows: int, n_columns: int) -> None:
    if n_rows > options.MAX_ROWS or n_columns > options.MAX_COLUMNS:
        raise ProblemSizeError(
            f"A table of {n_rows:,} by {n_columns:,} cells is past the limit of "
            f"{options.MAX_ROWS:,} rows and {options.MAX_COLUMNS:,} columns."
        )


def rectangle(n_rows: int, n_columns: int, fill: float) -> FloatArray:
    check_shape(n_rows, n_columns)
    if not n_rows or not n_columns:
        raise InputError("It holds no values.")
    require_memory(24 * n_rows * n_columns, f"A table of {n_rows:,} by {n_columns:,} cells")
    return np.full((n_rows, n_columns), fill)


def numbered(n: int) -> list[str]:
    return [str(k) for k in range(1, n + 1)]


def check_distinct(labels: Sequence[str], kind: str, remedy: str = "Rename them.") -> None:
    if repeated := [name for name, count in Counter(labels).items() if count > 1]:
        raise InputError(f"Duplicate {kind} labels: {listing(repeated)}. {remedy}")


def from_condensed(values: FloatArray) -> FloatArray:
    """Pairs in the order (1,2), (1,3), ..., (2,3), ..., which SciPy and R share."""
    n = (1 + math.isqrt(1 + 8 * len(values))) // 2
    if n * (n - 1) // 2 != len(values):
        raise InputError(
            f"{len(values):,} values are not the pairs of any number of objects: {n:,} objects "
            f"have {n * (n - 1) // 2:,} and {n + 1:,} have {n * (n + 1) // 2:,}."
        )
    matrix = blank(n)
    matrix[~np.tri(n, dtype=bool)] = values
    return matrix


def labelled(matrix: FloatArray, labels: Sequence[str] | None, mirror: bool = True) -> pd.DataFrame:
    """Fill an empty triangle from the other and an empty diagonal with zeros, in place."""
    check_objects(n := len(matrix))
    if n < 2:
        raise InputError("It holds fewer than two objects.")
    if mirror:
        _mirror(matrix)
    unset = np.flatnonzero(np.isnan(matrix.diagonal()))
    matrix[unset, unset] = 0.0
    index = pd.Index(numbered(n) if labels is None else labels)
    table = pd.DataFrame(matrix, index=index, columns=index.copy(), copy=False)
    if labels is None:
        table.attrs["numbered"] = True
    return table


def _mirror(matrix: FloatArray) -> None:
    for side, view in (("upper", matrix), ("lower", matrix.T)):
        if not all(np.isnan(part).all() for part in _above(view)):
            if any(part.any() for part in _above(view)):  # NaN counts as true
                continue
            if not any(np.nan_to_num(part).any() for part in _above(view.T)):
                continue
            warn(
                f"The {side} triangle holds only zeros, so it was taken as empty and filled "
                "from the other triangle.",
                InputWarning,
            )
        for part, other in zip(_above(view), _above(view.T), strict=True):
            part[:] = other
        return


def _above(matrix: FloatArray) -> Iterator[FloatArray]:
    """The upper triangle row by row, which needs no copy and lets a search end early."""
    return (matrix[i, i + 1 :] for i in range(len(matrix) - 1))
