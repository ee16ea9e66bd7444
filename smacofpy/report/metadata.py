"""What is known of each point, from the fit and from the user's metadata."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.labels import find, is_default, named
from smacofpy.proximities.mixed import as_frame
from smacofpy.report.scene import SHARE, Points, Scene

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")
_TIMES = ("datetime64", "datetime", "date")
_FEW_CODES, _FEW_GROUPS = 6, 12


@dataclass(frozen=True)
class Column:
    """A value for each point: NaN where missing, and else a number or a place in `levels`."""

    name: str
    values: FloatArray
    kind: str  # "number", "category", or "time", in milliseconds
    levels: list[str] | None = None
    given: bool = True  # by the user

    @property
    def groups(self) -> bool:
        """Whether a legend suits it better than a colour bar, as it does codes like 1, 2, 3."""
        if self.kind != "number" or not self.given:
            return self.kind == "category"
        distinct = np.unique(self.values[~np.isnan(self.values)])
        return len(distinct) <= _FEW_CODES and bool((distinct == distinct.round()).all())


def columns_of(scene: Scene, metadata: Any) -> list[Column]:
    """The user's columns first."""
    tables = [] if metadata is None else _matched(scene, metadata)
    names = dict.fromkeys(name for table in tables for name in table.columns)
    columns = []
    for name in names:
        parts = [table[name] for table in tables if name in table.columns]
        columns.append(_column(str(name), pd.concat(parts), scene.size))
    for k, points in enumerate(scene.sets):
        # Each set shares out its own 100%, so two sets must not share a colour bar.
        share = SHARE if len(scene.sets) == 1 else f"Share of the {points.name.lower()}' stress, %"
        facts = points.facts | ({} if points.shares is None else {share: points.shares})
        places = scene.start(k) + np.arange(len(points.conf))
        for name, values in facts.items():
            own = pd.Series(values).set_axis(places)
            columns.append(_column(name, own, scene.size, given=False))
    return columns


def first_colour(columns: list[Column], asked: str | None) -> int | None:
    """The column that was asked for, or else the first that sorts the points into a few groups."""
    for k, column in enumerate(columns):
        count, known = len(column.levels or ()), np.isfinite(column.values).sum()
        few = 2 <= count < known and (count <= _FEW_GROUPS or not column.given)
        if few if asked is None else column.name == asked:
            return k
    return None


def _column(name: str, known: pd.Series, size: int, given: bool = True) -> Column:
    """`known` is indexed by the points' numbers."""
    known, values, levels = known.dropna(), np.full(size, np.nan), None
    inferred = types.infer_dtype(known)
    # Beyond 2**53 a whole number is a serial number, which a float would change.
    if inferred in _NUMBERS and not (inferred == "integer" and (known.abs() > 2**53).any()):
        kind, found = "number", known.to_numpy(float)
    elif inferred in _TIMES and not any(getattr(one, "tzinfo", None) for one in known):
        kind, found = "time", np.array(known.tolist(), "datetime64[ms]").astype(float)
    else:
        texts = known.astype(object).map(str)
        levels = sorted(set(texts), key=_natural)
        if inferred == "categorical":
            order = {str(level): k for k, level in enumerate(known.cat.categories)}
            levels.sort(key=order.__getitem__)
        kind, found = "category", pd.Index(levels).get_indexer(pd.Index(texts))
    values[known.index.to_numpy(np.intp)] = found
    return Column(name, values, kind, levels, given)


def _natural(text: str) -> tuple[str, int, str]:
    """So that "site 2" comes before "site 10"."""
    stem = text.rstrip("0123456789")
    return stem.casefold(), len(text) - len(stem), text


def _matched(scene: Scene, metadata: Any) -> list[pd.DataFrame]:
    """For each set that the metadata describe, their rows, indexed by the points' numbers."""
    sets = {p.name.lower(): k for k, p in enumerate(scene.sets) if p.name != "Clusters"}
    if len(sets) == 2 and isinstance(metadata, Mapping) and metadata and set(metadata) <= set(sets):
        tables = {sets[name]: _frame(table) for name, table in metadata.items()}
    else:
        table = _frame(metadata)
        tables = dict.fromkeys(_described(scene.sets[: len(sets)], table), table)
    matched = []
    for k, table in tables.items():
        rows = _rows(scene.sets[k], table.index)
        places = np.flatnonzero(rows >= 0)
        matched.append(table.iloc[rows[places]].set_axis(scene.start(k) + places))
    return matched


def _frame(table: Any) -> pd.DataFrame:
    if isinstance(table, str | os.PathLike):
        raise InputError(
            "metadata must be a table, not the name of a file. Read it first, as with "
            "pandas.read_csv(path, index_col=0)."
        )
    if isinstance(table, pd.Series) and table.name is None:
        table = table.rename("Metadata")
    return as_frame(table, "metadata")


def _described(sets: list[Points], table: pd.DataFrame) -> list[int]:
    """The sets that one table is about. Numbers that label both rows and columns are ambiguous."""
    found = [find(table.index, points.conf.index) for points in sets]
    hit = [k for k, rows in enumerate(found) if (rows >= 0).any()]
    if len(hit) < 2:
        return hit or [0]
    shared = table.index[np.intersect1d(found[0][found[0] >= 0], found[1])]
    if not any(str(label).isdecimal() for label in shared):
        return hit
    whole = [k for k in hit if (found[k] >= 0).all() and len(found[k]) == len(table)]
    if len(whole) != 1:
        raise InputError(
            f"The labels {listing(shared.tolist())} of metadata stand for both rows and columns. "
            "Give them different labels, or in Python pass {'rows': table} or {'columns': table}."
        )
    return whole


def _rows(points: Points, own: pd.Index) -> IndexArray:
    """The row of each point, or -1."""
    labels, what = points.conf.index, points.name.lower()
    rows = find(own, labels)
    absent, unused = np.flatnonzero(rows < 0), np.setdiff1d(np.arange(len(own)), rows)
    # Numbers that merely count overlap by chance, so there a partial match is a wrong one.
    if is_default(labels):
        wrong = bool(absent.size or unused.size)
    elif is_default(own):
        wrong = bool(absent.size) or not types.is_integer_dtype(labels)
    else:
        counted = all(str(label) == str(k) for k, label in enumerate(labels, 1))
        wrong = absent.size == len(labels) or bool(counted and absent.size and unused.size)
    if wrong:
        remedy = "Label its rows like them, as with set_index."
        if is_default(labels):
            remedy = "Fit labelled data, or give it exactly these labels."
        raise InputError(
            f"The labels of metadata do not match the map's: it has {listing(own.tolist(), 3)}, "
            f"and the {what} are {listing(labels.tolist(), 3)}. {remedy}"
        )
    if absent.size:
        warn(
            f"metadata has no row for {named(labels, absent)}, which count as missing."
            + f" Its rows {named(own, unused)} are not among the {what}." * bool(unused.size),
            InputWarning,
        )
    if is_default(labels) and (rows != np.arange(len(rows))).any():
        warn(
            f"The {what} have no labels, so row 0 of the data got the metadata labelled 0, and so "
            "on. If both tables are in the same order, pass metadata.reset_index(drop=True).",
            InputWarning,
        )
    return rows
