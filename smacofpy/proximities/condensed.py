"""Reads one value a pair, in SciPy's condensed order, from a square table or a vector."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._messages import warn
from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.kernels import _condense
from smacofpy.proximities.labelled_pairs import pair_labels
from smacofpy.proximities.labels import named, require_unique, square_labels
from smacofpy.proximities.tables import Cells, has_ids, read_cells

_PAIRS_SHOWN = 3
_NOISE = 1e-6  # wide enough for numbers that were single precision at some point
_SINGLE_NOISE = 1e-4


class Extent(NamedTuple):
    """The range of the values that are not NaN (inf to -inf if none), and whether any are NaN."""

    least: float
    greatest: float
    has_gaps: bool


@dataclass(frozen=True)
class Pairwise:
    """A caller's square table (columns in row order) or condensed vector, not yet checked."""

    cells: FloatArray  # our own copy if a vector; perhaps the caller's memory if square
    labels: pd.Index | None
    n: int
    single: bool  # came in less than double precision
    name: str

    @property
    def noise(self) -> float:
        return noise(self.single)


def noise(single: bool) -> float:
    """The relative difference that rounding can explain."""
    return _SINGLE_NOISE if single else _NOISE


def read_pairwise(table: Any, name: str, shape_remedy: str = "") -> Pairwise:
    """Read a square table, a condensed vector, or an object with `ids` and `data`."""
    if has_ids(table):
        cells = read_cells(table.data, name)
        ids: pd.Index | None = pd.Index(list(table.ids))
    else:
        cells, ids = read_cells(table, name), pair_labels(table)
    n = _count_objects(cells, shape_remedy)
    if ids is not None:
        if len(ids) != n:
            raise InputError(f"{name} has {len(ids):,} ids for {n:,} objects. Give one for each.")
        require_unique(ids, name)
    single = cells.array.dtype.kind == "f" and cells.array.dtype.itemsize < 8
    if cells.array.ndim == 1:
        return Pairwise(cells.numbers(copy=True), ids, n, single, name)
    if ids is not None:
        cells = Cells(cells.array, ids, ids, name)
    labels, order = square_labels(cells.rows, cells.columns, name)
    square = cells.numbers()
    if order is not None:
        require_memory(8 * n * n, f"Reordering the {n:,} columns of {name}")
        square = square[:, order]
    return Pairwise(square, labels, n, single, name)


def _count_objects(cells: Cells, remedy: str) -> int:
    name, shape = cells.name, cells.array.shape
    if len(shape) == 1:
        if isinstance(cells.rows, pd.MultiIndex):
            raise InputError(
                f"{name} is a Series indexed by pairs, which need not be in condensed order. "
                "Make it a square table (unstack())."
            )
        n = (1 + math.isqrt(1 + 8 * shape[0])) // 2
        if n * (n - 1) // 2 != shape[0]:
            raise InputError(
                f"{name} has {shape[0]:,} values, but a condensed vector has n(n-1)/2: "
                f"{n * (n - 1) // 2:,} for {n:,} objects, {n * (n + 1) // 2:,} for {n + 1:,}. "
                f"Give each pair once, without the diagonal.{remedy}"
            )
        return n
    if shape[0] != shape[1]:
        if shape[1] == shape[0] + 1:
            remedy += " If the first column holds labels, make it the index (index_col=0)."
        raise InputError(
            f"{name} must be square, but it has {shape[0]:,} rows and {shape[1]:,} columns.{remedy}"
        )
    if shape[0] < 2:
        raise InputError(f"{name} has only one object. At least two are needed.")
    return shape[0]


def row_starts(n: int) -> IndexArray:
    """Where the pairs (i, i + 1), (i, i + 2), ... begin in a condensed vector, for each i."""
    first = np.arange(n, dtype=np.intp)
    return first * (2 * n - first - 1) // 2


def pair_positions(first: IndexArray, second: IndexArray, n: int) -> IndexArray:
    """Where these pairs stand in a condensed vector."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    return row_starts(n)[low] + high - low - 1


def pair_at(position: int, n: int) -> tuple[int, int]:
    first, second = pairs_at(np.array([position]), n)
    return int(first[0]), int(second[0])


def pairs_at(positions: IndexArray, n: int) -> tuple[IndexArray, IndexArray]:
    starts = row_starts(n)
    first = np.searchsorted(starts, positions, side="right") - 1
    return first, positions - starts[first] + first + 1


def describe_pairs(
    where: BoolArray,
    values: FloatArray | None,
    labels: pd.Index | None,
    n: int,
    pairs: tuple[IndexArray, IndexArray] | None = None,
) -> str:
    """The first few of these pairs, with their values if given, and a count of the rest."""
    shown: list[str] = []
    count, place = int(np.count_nonzero(where)), -1
    for _ in range(min(count, _PAIRS_SHOWN)):
        place += 1 + int(where[place + 1 :].argmax())
        i, j = pair_at(place, n) if pairs is None else (pairs[0][place], pairs[1][place])
        value = "" if values is None else f"{values[place]:g} "
        shown.append(f"{value}between {named(labels, [i])} and {named(labels, [j])}")
    rest = count - len(shown)
    return "; ".join(shown) + f"; and {rest:,} more" * bool(rest)


def extent(values: FloatArray) -> Extent:
    least, greatest, _, known, _ = _condense.survey(values)
    return Extent(least, greatest, known < values.size)


def fold_if_symmetric(table: Pairwise, tolerance: float) -> tuple[FloatArray, Extent] | None:
    """The common case in one pass; None if the triangles need a closer look."""
    square, n = table.cells, table.n
    if square.ndim == 1:
        return square, extent(square)
    require_memory(4 * n * (n - 1), f"Reading the pairs of {n:,} objects in {table.name}")
    along_rows = square.T if square.flags.f_contiguous else square
    values, least, greatest, missing, agree = _condense.fold(along_rows, tolerance)
    return (values, Extent(least, greatest, missing > 0)) if agree else None


def unfold(values: FloatArray) -> FloatArray:
    """The symmetric table of a condensed vector, with a zero diagonal."""
    from scipy.spatial.distance import squareform

    return squareform(np.asarray(values, dtype=np.float64), checks=False)


def triangles(table: Pairwise) -> tuple[FloatArray, FloatArray]:
    """The upper and the lower triangle, both in condensed order."""
    square, n = table.cells, table.n
    require_memory(20 * n * n, f"Comparing the triangles of {n:,} objects in {table.name}")
    upper, lower = (
        np.concatenate([side[i, i + 1 :] for i in range(n - 1)]) for side in (square, square.T)
    )
    return upper, lower


def filled_triangle(upper: FloatArray, lower: FloatArray, name: str) -> FloatArray | None:
    """The one triangle that holds the data, if the other is blank."""
    for side, blank, filled in (("lower", lower, upper), ("upper", upper, lower)):
        if np.isnan(blank).all():
            return filled
        if not (np.abs(blank) > 0).any() and (np.abs(filled) > 0).any():
            warn(
                f"The {side} triangle of {name} is all zero, so the other triangle was mirrored. "
                "Fill the unused triangle with NaN to say that this is meant.",
                InputWarning,
            )
            return filled
    return None


def average(upper: FloatArray, lower: FloatArray) -> FloatArray:
    """The mean of the two sides, or the one side that is not NaN."""
    low, high = np.fmin(upper, lower), np.fmax(upper, lower)
    return low + 0.5 * (high - low)


def typical_size(values: FloatArray) -> float:
    """A scale for rounding noise that one huge cell cannot inflate; 0 if all are 0 or NaN."""
    sizes = np.abs(values)
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.quantile(sizes, 0.5, method="lower")) if sizes.size else 0.0


def asymmetry(upper: FloatArray, lower: FloatArray, noise: float) -> FloatArray:
    """How much the sides differ; 0 where that is rounding noise or a side is NaN."""
    larger, gap = np.fmax(np.abs(upper), np.abs(lower)), np.abs(upper - lower)
    return np.where(gap > noise * np.maximum(larger, typical_size(larger)), gap, 0.0)


def require_symmetry(upper: FloatArray, lower: FloatArray, table: Pairwise, remedy: str) -> None:
    """Raise, naming the worst pair, if the sides differ by more than rounding noise."""
    gaps = asymmetry(upper, lower, table.noise)
    if count := np.count_nonzero(gaps):
        worst = int(gaps.argmax())
        one, other = (named(table.labels, [k]) for k in pair_at(worst, table.n))
        raise InputError(
            f"{table.name} is not symmetric in {count:,} pair{'s' * int(count != 1)}. The worst: "
            f"row {one}, column {other} holds {upper[worst]:.9g}, but row {other}, column {one} "
            f"holds {lower[worst]:.9g}. {remedy}"
        )
