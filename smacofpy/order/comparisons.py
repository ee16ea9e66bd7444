"""Reads order data: a table whose cells are ranked, or a tidy table of comparisons."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.errors import InputError, OptionError
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import Dissimilarities, as_dissimilarities
from smacofpy.proximities.labels import named, square_labels
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.tables import as_table, finite_numbers, read_cells

# For each layout, the comparisons that one row states: the near pair, then the far pair.
_LAYOUTS = (
    (("near_1", "near_2", "far_1", "far_2"),),
    (("anchor", "near", "anchor", "far"),),
    (("near_1", "near_2", "odd", "near_1"), ("near_1", "near_2", "odd", "near_2")),
)
_OBJECT_COLUMNS = frozenset(column for layout in _LAYOUTS for row in layout for column in row)
_LAYOUT_HELP = (
    "Use the columns near_1, near_2, far_1, far_2 (the first pair is the more alike), or anchor, "
    "near, far (anchor is more like near than like far), or near_1, near_2, odd (the odd one out)."
)


@dataclass(frozen=True, eq=False)
class Comparisons:
    """Answers that one pair is less dissimilar than another. They may repeat and conflict."""

    labels: pd.Index
    near: IndexArray  # a row an answer: the positions of two objects, the smaller first
    far: IndexArray
    tied: BoolArray  # the two pairs were judged equally dissimilar
    weights: FloatArray  # all positive
    rows: IndexArray  # where in the table each answer stands

    @property
    def n(self) -> int:
        return len(self.labels)


@dataclass(frozen=True, eq=False)
class Ranking:
    """Observed cells, each of which is compared with all the others of its group."""

    labels: pd.Index  # for a rectangular table, a MultiIndex of ("row" or "column", label)
    first: IndexArray
    second: IndexArray
    values: FloatArray
    groups: IndexArray | None = None  # None: one group, in which no pair repeats

    @property
    def n(self) -> int:
        return len(self.labels)

    def tie_blocks(self) -> tuple[IndexArray, IndexArray, IndexArray]:
        """The cells by group and value, where each run of equals starts, and each run's group."""
        if self.groups is None:
            order = np.argsort(self.values)
            groups = np.zeros(len(order), dtype=np.intp)
        else:
            order = np.lexsort((self.values, self.groups))
            groups = self.groups[order]
        values = self.values[order]
        starts = np.flatnonzero(np.r_[True, (values[1:] != values[:-1]) | (np.diff(groups) != 0)])
        return order, starts, groups[starts]

    def net_ranks(self) -> FloatArray:
        """For each cell, how many of its group are smaller, less how many are larger."""
        order, starts, groups = self.tie_blocks()
        ends = np.r_[starts[1:], len(order)]
        sizes = np.bincount(groups, ends - starts)
        group_ends = np.cumsum(sizes)
        net = starts + ends - (2 * group_ends - sizes)[groups]
        ranks = np.empty(len(order))
        ranks[order] = np.repeat(net, ends - starts)
        return ranks


def read_order(
    order: Any,
    *,
    conditionality: str = "unconditional",
    rectangular: bool = False,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    name: str = "order",
) -> Ranking | Comparisons:
    """Read dissimilarities or comparisons, whichever `order` holds."""
    order = familiar(order)
    by_row = _checks.choice("conditionality", conditionality, ("unconditional", "row")) == "row"
    rectangular = _checks.flag("rectangular", rectangular)
    for_symmetric = metric is not None or not (symmetrize is None or symmetrize is False)
    if holds_comparisons(order) and metric is None:
        if by_row or rectangular or for_symmetric:
            raise OptionError(
                f"{name} is a table of comparisons, to which conditionality, rectangular and "
                "symmetrize do not apply. Leave them out."
            )
        return read_comparisons(order, name)
    if not (rectangular or by_row) or (for_symmetric and not rectangular):
        data = as_dissimilarities(order, metric=metric, symmetrize=symmetrize, name=name)
        if not by_row:
            return ranking_of(data)
        order = data.square(data.values)
    elif for_symmetric:
        raise OptionError("metric and symmetrize do not apply to a rectangular table.")
    return _ranked_cells(
        as_table(order, name=name, allow_negative=False), by_row, rectangular, name
    )


def ranking_of(data: Dissimilarities) -> Ranking:
    first, second = data.pair_indices()
    if not data.has_gaps:
        return Ranking(data.labels, first, second, data.values)
    seen = ~np.isnan(data.values)
    return Ranking(data.labels, first[seen], second[seen], data.values[seen])


def _ranked_cells(table: pd.DataFrame, by_row: bool, rectangular: bool, name: str) -> Ranking:
    cells = table.to_numpy()
    height, width = cells.shape
    labels: pd.Index
    if rectangular:
        sides = ["row"] * height + ["column"] * width
        labels = pd.MultiIndex.from_arrays(
            [sides, pd.Index([*table.index, *table.columns], dtype=object, tupleize_cols=False)]
        )
        seen = ~np.isnan(cells)
    elif height == width:
        found, columns = square_labels(table.index, table.columns, name)
        labels = table.index if found is None else found
        cells = cells if columns is None else cells[:, columns]
        seen = ~np.isnan(cells) & ~np.eye(height, dtype=bool)
    else:
        raise InputError(
            f"{name} has {height:,} rows and {width:,} columns. If rows and columns are "
            "different objects, pass rectangular=True."
        )
    first, second = np.nonzero(seen)
    second = second + height * rectangular
    alone = np.flatnonzero(np.bincount(np.r_[first, second], minlength=len(labels)) == 0)
    if alone.size:
        raise InputError(
            f"All dissimilarities in {name} are missing (NaN) for {named(labels, alone)}. "
            "Drop such objects: nothing says where they belong."
        )
    return Ranking(labels, first, second, cells[seen], first if by_row else None)


def holds_comparisons(table: Any) -> bool:
    """Whether the column names announce a tidy table of comparisons."""
    if isinstance(table, pd.DataFrame):
        names = _OBJECT_COLUMNS.intersection(table.columns)
        # Objects may be called "near" and "far", but then they name rows too.
        return bool(names) and not names.issubset(table.index)
    return isinstance(table, Mapping) and not _OBJECT_COLUMNS.isdisjoint(table)


def read_comparisons(table: Any, name: str = "comparisons") -> Comparisons:
    """Read a tidy table, a row an answer, with optional columns `tied` and `weight`.

    The objects are sorted, or stand in the order of their categories. Other columns are ignored,
    and rows of weight zero are left out.
    """
    frame = _as_frame(table, name)
    layouts = [rows for rows in _LAYOUTS if set().union(*rows).issubset(frame.columns)]
    if len(layouts) != 1 or frame.columns[frame.columns.isin([*_OBJECT_COLUMNS])].has_duplicates:
        fault = "can be read in more than one way" if layouts else "do not describe comparisons"
        raise InputError(
            f"The columns of {name} ({listing(frame.columns)}) {fault}. {_LAYOUT_HELP}"
        )
    layout = layouts[0]
    columns = list(dict.fromkeys(column for row in layout for column in row))
    weights, tied = _weights(frame, name), _ties(frame, name)
    rows = np.flatnonzero(weights > 0)
    if not rows.size:
        raise InputError(f"{name} has no comparisons: no rows, or none with a positive weight.")
    used = frame[columns].iloc[rows]

    def refuse(where: Any, fault: str) -> None:
        if where.any():
            places = named(used.index, np.unique(np.flatnonzero(where) % len(rows)))
            raise InputError(f"{name} {fault}. Correct or drop these rows: {places}.")

    refuse(used.isna().any(axis=1).to_numpy(), "has missing objects")
    labels, codes = _objects(used, name)
    quads = np.vstack([codes[:, [columns.index(column) for column in row]] for row in layout])
    near, far = np.sort(quads[:, :2], axis=1), np.sort(quads[:, 2:], axis=1)
    refuse((near[:, 0] == near[:, 1]) | (far[:, 0] == far[:, 1]), "pairs an object with itself")
    refuse((near == far).all(axis=1), "compares a pair with itself")
    rows = np.tile(rows, len(layout))
    return Comparisons(labels, near, far, tied[rows], weights[rows], rows)


def _as_frame(table: Any, name: str) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, Mapping):
        with suppress(ValueError, TypeError):
            return pd.DataFrame(dict(table))
    raise InputError(
        f"{name} must be a DataFrame, or a dict of columns of one length, with a row for each "
        f"comparison. {_LAYOUT_HELP}"
    )


def _objects(used: pd.DataFrame, name: str) -> tuple[pd.Index, IndexArray]:
    """The labels, and the position among them of each cell."""
    stacked = pd.concat([used[column] for column in used], ignore_index=True)
    try:
        codes, found = pd.factorize(stacked, sort=True)
    except TypeError as problem:
        raise InputError(
            f"The objects in {name} cannot serve as labels. Name them by text or by numbers."
        ) from problem
    labels = pd.Index(found.tolist(), tupleize_cols=False)
    if (twins := labels.map(str).duplicated(keep=False)).any():
        raise InputError(
            f"{name} names objects both by number and by text: {listing(labels[twins].tolist())}. "
            "Give all of its object columns one type."
        )
    return labels, codes.reshape(used.shape[1], -1).T.astype(np.intp)


def _weights(frame: pd.DataFrame, name: str) -> FloatArray:
    if "weight" not in frame or frame.empty:
        return np.ones(len(frame))
    cells = read_cells(frame[["weight"]], name)
    weights = finite_numbers(cells, allow_missing=False)
    cells.refuse(weights < 0, "negative", "A weight must be zero or more.")
    return weights[:, 0]


def _ties(frame: pd.DataFrame, name: str) -> BoolArray:
    if "tied" not in frame or frame.empty:
        return np.zeros(len(frame), dtype=bool)
    cells = read_cells(frame[["tied"]], name)
    flags = cells.numbers()
    cells.refuse((flags != 0) & (flags != 1), "unusable", "tied must be True or False.")
    return np.asarray(flags[:, 0] == 1)
