"""Reads observed pairs only: a long table, or a SciPy sparse matrix."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._messages import warn
from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities import condensed
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import find, named
from smacofpy.proximities.tables import Cells


class PairPattern(ABC):
    """A choice of pairs among `n` objects, which stands for weights of 0 and 1."""

    @property
    @abstractmethod
    def n(self) -> int:
        """The number of objects."""

    @abstractmethod
    def _holds(self, first: IndexArray, second: IndexArray) -> BoolArray:
        """Whether each of these pairs of different objects is chosen."""


@dataclass(frozen=True)
class Entries:
    """The rows of a long table or the stored cells of a sparse matrix, not yet checked."""

    first: IndexArray
    second: IndexArray
    values: FloatArray
    labels: pd.Index | None  # None: the objects are 0, 1, 2, ...
    n: int
    single: bool
    name: str
    index: pd.Index | None  # of a long table's rows

    def keys(self) -> IndexArray:
        """Each entry's place in condensed order; -1 for an object with itself."""
        places = condensed.pair_positions(self.first, self.second, self.n)
        return np.where(self.first == self.second, -1, places)


def is_sparse(table: Any) -> bool:
    return hasattr(table, "tocoo") and hasattr(table, "nnz")


def is_listed(table: Any) -> bool:
    """Whether this is a sparse matrix or a long table."""
    return is_sparse(table) or _long_columns(familiar(table)) is not None


def _long_columns(table: Any) -> tuple[pd.Index, pd.Index, pd.Series] | None:
    if isinstance(table, pd.DataFrame) and table.shape[1] == 1:
        table = table.iloc[:, 0]
    if isinstance(table, pd.Series) and table.index.nlevels == 2:
        return table.index.get_level_values(0), table.index.get_level_values(1), table
    if not isinstance(table, pd.DataFrame) or table.shape[1] != 3 or table.empty:
        return None
    ends = [pd.Index(table.iloc[:, k], tupleize_cols=False) for k in (0, 1)]
    kinds = {_kind(end) for end in ends}
    if kinds not in ({"whole"}, {"name"}):
        return None
    if len(table) == 3:  # as square as a table of three objects
        if kinds == {"whole"} and table.columns.equals(table.index):
            return None
        pairs = {frozenset(pair) for pair in zip(*ends, strict=True)}
        triangle = len(pairs) == 3 == len(frozenset().union(*pairs)) and min(map(len, pairs)) == 2
        if not triangle and (kinds == {"whole"} or pd.to_numeric(ends[0], "coerce").notna().any()):
            return None
    return ends[0], ends[1], table.iloc[:, 2]


def _kind(column: pd.Index) -> str:
    inferred = pd.api.types.infer_dtype(column, skipna=True)
    if inferred == "integer":
        return "whole"
    measured = ("floating", "mixed-integer-float", "decimal", "complex", "boolean", "empty")
    return "measure" if inferred in measured else "name"


def read_entries(table: Any, name: str, *, weights: bool = False) -> Entries | None:
    """None unless `table` is a sparse matrix or a long table. In `weights`, a gap is a zero."""
    table, labels, index = familiar(table), None, None
    if is_sparse(table):
        n = table.shape[0]
        if table.shape != (n, n) or n < 2:
            raise InputError(
                f"{name} is a sparse matrix of shape {table.shape}. It must be square, with a row "
                "and a column for each of at least two objects."
            )
        require_memory(120 * table.nnz + 24 * n, f"Reading the {table.nnz:,} pairs of {name}")
        stored = _stored_cells(table, name, weights)
        first, second, array = stored.row.astype(np.intp), stored.col.astype(np.intp), stored.data
    elif columns := _long_columns(table):
        require_memory(120 * len(table), f"Reading the {len(table):,} pairs of {name}")
        index, array = table.index, columns[2].to_numpy()
        first, second, labels = _objects(columns[0], columns[1], index, name)
        n = len(labels)
        if pd.api.types.is_integer_dtype(labels) and (labels == np.arange(n)).all():
            labels = None
    else:
        return None
    if not len(array):
        raise InputError(f"{name} lists no pairs.")
    single = array.dtype.kind == "f" and array.dtype.itemsize < 8
    values = Cells(array, index, None, name).numbers(copy=True)
    return Entries(first, second, values, labels, n, single, name, index)


def _stored_cells(table: Any, name: str, weights: bool) -> Any:
    """The cells of a sparse matrix, without the zeros that fill up blocks and diagonals."""
    if table.format != "dia" and getattr(table, "blocksize", (1, 1)) == (1, 1):
        return table.tocoo()  # which neither sums repeated cells nor drops zeros
    marked = table.copy()
    marked.data = np.ones(table.data.shape, dtype=bool)
    marked, stored = marked.tocoo(), table.tocoo(copy=True)
    stored.eliminate_zeros()
    zeros = np.count_nonzero(marked.row != marked.col) - np.count_nonzero(stored.row != stored.col)
    if zeros and not weights:
        warn(
            f"{name} is in {table.format.upper()} format, which pads with zeros, so its {zeros:,} "
            "zeros off the diagonal count as missing. If some are data, build it as CSR or COO.",
            InputWarning,
        )
    return stored


def _objects(
    one: pd.Index, other: pd.Index, index: pd.Index, name: str
) -> tuple[IndexArray, IndexArray, pd.Index]:
    """Numbers and shared categories keep their order; other labels come as they first appear."""
    if (blank := np.logical_or(one.isna(), other.isna())).any():
        raise InputError(
            f"{name} lacks a label in the rows {named(index, np.flatnonzero(blank))}. "
            "Name both objects of each pair."
        )
    ends = one.append(other)
    if isinstance(ends, pd.CategoricalIndex) or _kind(ends) == "whole":
        codes, labels = ends.factorize(sort=True)
        first, second = codes.reshape(2, -1)
    else:
        codes, labels = ends[np.arange(len(ends)).reshape(2, -1).T.ravel()].factorize()
        first, second = codes.reshape(-1, 2).T
    title = ends.categories.name if isinstance(ends, pd.CategoricalIndex) else None
    return first, second, pd.Index(labels.tolist(), name=title)


def renumbered(entries: Entries, labels: pd.Index, labelled: bool) -> Entries:
    """The entries of weights, with their objects numbered as in the data."""
    name, n = entries.name, len(labels)
    if entries.index is None:
        if entries.n != n:
            raise InputError(
                f"{name} has {entries.n:,} rows, but there are {n:,} objects in the data. "
                "Give one row for each."
            )
        places = np.arange(n)
    else:
        own = pd.RangeIndex(entries.n) if entries.labels is None else entries.labels
        places = find(labels, own)
        if (places < 0).any():
            hint = "" if labelled else " The objects of unlabelled data are 0, 1, 2, ..."
            raise InputError(
                f"{name} names objects that are not in the data: "
                f"{named(own, np.flatnonzero(places < 0))}. Use the same labels in both.{hint}"
            )
    first, second = places[entries.first], places[entries.second]
    return Entries(first, second, entries.values, labels, n, entries.single, name, entries.index)


def one_a_pair(
    entries: Entries, symmetrize: str | None, remedy: str, pooling: str = ""
) -> tuple[IndexArray, FloatArray]:
    """The condensed positions of the pairs that have a value, ascending, and those values.

    `remedy` is for a pair whose two directions differ, and `pooling` for any repeated pair.
    """
    keys, backward = entries.keys(), entries.first > entries.second
    kept = (keys >= 0) & ~np.isnan(entries.values)
    if symmetrize in ("upper", "lower"):
        kept &= backward == (symmetrize == "lower")
    rows = np.flatnonzero(kept)
    rows = rows[np.argsort(2 * keys[rows] + backward[rows], kind="stable")]
    keys, values, backward = keys[rows], entries.values[rows], backward[rows]
    again = keys[1:] == keys[:-1]
    if not again.any():
        return keys, values

    repeats = np.flatnonzero(again & (values[1:] != values[:-1]))
    if symmetrize is not None:
        repeats = repeats[backward[repeats] == backward[repeats + 1]]
    gaps = np.abs(values[repeats] - values[repeats + 1])
    sizes = np.maximum(np.abs(values[repeats]), condensed.typical_size(values))
    gaps[gaps <= condensed.noise(entries.single) * sizes] = 0
    if gaps.any():
        at = repeats[gaps.argmax()]
        one, other = (named(entries.labels, [k]) for k in condensed.pair_at(keys[at], entries.n))
        count = len(np.unique(keys[repeats[gaps > 0]]))
        raise InputError(
            f"{entries.name} gives {count:,} pair{'s' * (count != 1)} twice with different values. "
            f"The worst: between {one} and {other} it has {values[at]:.9g} and "
            f"{values[at + 1]:.9g}. Keep one value for each pair{pooling}."
            + remedy
            * bool(backward[at] != backward[at + 1])
        )
    starts = np.flatnonzero(np.append(True, ~again))
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    settled = {"min": low, "max": high}.get(symmetrize or "mean")
    return keys[starts], condensed.average(low, high) if settled is None else settled
