"""Pairs that have been read: checked as a list, and made square only on request."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities import condensed
from smacofpy.proximities.files import square
from smacofpy.proximities.files.cells import JOIN, label
from smacofpy.proximities.listed_square import ListedSquare, is_wasteful, long_table


@dataclass(frozen=True)
class Listed:
    ends: IndexArray  # two positions in `names` a row
    values: FloatArray
    names: list[str]
    lines: IndexArray | None = None
    numbered: bool = False  # the file has no names

    def take(self, rows: IndexArray) -> "Listed":
        lines = None if self.lines is None else np.asarray(self.lines)[rows]
        return replace(self, ends=self.ends[rows], values=self.values[rows], lines=lines)

    def with_diagonal(self, value: float) -> "Listed":
        """With this value for each object that is not compared with itself."""
        first, second = self.ends.T
        absent = np.setdiff1d(np.arange(len(self.names)), first[first == second])
        ends = np.vstack([self.ends, np.column_stack([absent, absent])])
        values = np.append(self.values, [value] * len(absent))
        return replace(self, ends=ends, values=values, lines=None)

    def _keys(self) -> IndexArray:
        return self.ends[:, 0].astype(np.intp) * len(self.names) + self.ends[:, 1]

    def has_repeats(self) -> bool:
        return not np.diff(np.sort(self._keys())).all()

    def check(self) -> None:
        """Refuse two values for one pair."""
        if not self.has_repeats():
            return
        keys = self._keys()
        order = np.argsort(keys, kind="stable")
        before, after = self.values[order[:-1]], self.values[order[1:]]
        differ = (before != after) & ~(np.isnan(before) & np.isnan(after))
        for k in np.flatnonzero(differ & (np.diff(keys[order]) == 0))[:1]:
            one, other = (
                f"{self.values[i]:g}" + ("" if self.lines is None else f" in row {self.lines[i]}")
                for i in order[k : k + 2]
            )
            raise InputError(
                f"The pair {listing(self.names[i] for i in self.ends[order[k]])} has two values: "
                f"{one} and {other}. Keep one, or add a column that names each value's source."
                " In Python, pool_pairs averages the repeats of a table that pandas has read."
            )

    def warn_of_gaps(self, hint: bool = True) -> None:
        n, (first, second) = len(self.names), self.ends.T
        places = np.sort(condensed.pair_positions(first, second, n)[first != second])
        places = places[np.diff(places, prepend=-1) > 0]
        total = n * (n - 1) // 2
        if len(places) < total:
            example = condensed.pair_at(int(np.sum(places == np.arange(len(places)))), n)
            warn(
                f"The list leaves out {total - len(places):,} of the {total:,} pairs, such as "
                f"{listing(self.names[k] for k in example)}. They are missing values."
                + (self._namesakes() if hint else ""),
                InputWarning,
            )

    def _namesakes(self) -> str:
        """A slip in a label makes a new object, which lacks most of its pairs."""
        joined = unicodedata.normalize("NFKC", JOIN.join(self.names) + JOIN)
        plain = joined.casefold().replace("." + JOIN, JOIN).split(JOIN)[:-1]
        if len(set(plain)) == len(plain):
            return ""
        counts = Counter(plain)
        shared = next(name for name in plain if counts[name] > 1)
        alike = [name for name, key in zip(self.names, plain, strict=False) if key == shared]
        return f" If {listing(alike)} are one object, spell them alike."

    def as_square(self) -> pd.DataFrame:
        matrix = square.blank(len(self.names))
        first, second = self.ends.T
        matrix[second, first] = self.values  # a pair given once holds both ways
        matrix[first, second] = self.values
        return square.labelled(matrix, None if self.numbered else self.names)

    def cells(self) -> tuple[IndexArray, IndexArray, FloatArray]:
        """The rows, columns and values of the cells that `as_square` fills."""
        n, (first, second) = len(self.names), self.ends.astype(np.intp).T
        keys = np.concatenate([first * n + second, second * n + first, np.arange(n) * (n + 1)])
        keys, earliest = np.unique(keys, return_index=True)
        values = np.concatenate([self.values, self.values, np.zeros(n)])[earliest]
        return *np.divmod(keys, n), values

    def as_table(self, labels: pd.Index | None = None) -> pd.DataFrame:
        """The square. A large and mostly empty one is built only when its cells are used."""
        if not is_wasteful(len(self.names), len(self.values)):
            return self.as_square()
        square.check_objects(len(self.names))
        return ListedSquare.waiting(self, pd.Index(self.names) if labels is None else labels)

    def as_list(self) -> pd.DataFrame:
        ends, values = self.ends, self.values
        # An object without a pair must be refused by the fit, and not be lost on the way.
        if (idle := np.flatnonzero(np.bincount(ends.ravel(), None, len(self.names)) == 0)).size:
            ends = np.vstack([ends, np.column_stack([idle, idle])])
            values = np.append(values, np.zeros(len(idle)))
        table = long_table(ends[:, 0], ends[:, 1], values, pd.Index(self.names))
        if self.numbered:
            table.attrs["numbered"] = True
        return table


def is_list(table: pd.DataFrame) -> bool:
    """Whether a reader kept this table as a list."""
    return isinstance(table.dtypes.iloc[0], pd.CategoricalDtype)


def objects(table: pd.DataFrame) -> pd.Index:
    return table["first"].cat.categories if is_list(table) else table.index


def squared(table: pd.DataFrame, always: bool) -> pd.DataFrame:
    """A list as its square: `always`, or else where that is small or mostly filled."""
    n = len(names := objects(table))
    if not is_list(table) or (not always and is_wasteful(n, len(table))):
        return table
    ends = np.column_stack([table[end].cat.codes for end in ("first", "second")])
    numbered = bool(table.attrs.get("numbered"))
    return Listed(ends, table["value"].to_numpy(), names.tolist(), None, numbered).as_square()


def numbered_ends(codes: IndexArray, spellings: Sequence[str]) -> tuple[IndexArray, list[str]]:
    """The ends and the names, from the labels of all rows as pandas.factorize gives them."""
    joined = "".join(spellings)
    plain = spellings if joined.isascii() and "'" not in joined else list(map(label, spellings))
    merged, names = pd.factorize(np.array(plain, dtype=object))
    if all(re.fullmatch(r"-?\d{1,100}", name) for name in names):  # sorted, as in a long table
        order = np.array(sorted(range(len(names)), key=lambda k: int(names[k])))
        merged, names = order.argsort()[merged], names[order]
    return merged[codes].reshape(-1, 2), names.tolist()
