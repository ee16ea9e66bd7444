"""Reads claims that one case stands above another: sign matrices, counts and lists of winners."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.order.orthant.steps import incidence
from smacofpy.order.orthant.system import Listed
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import named, square_labels
from smacofpy.proximities.source_tables import in_source_order, is_named, split_sources
from smacofpy.proximities.tables import Cells, align_table, finite_numbers, read_cells


def by_source(data: Any, name: str) -> dict[Hashable, Any] | None:
    """The sources in a dict, a list of arrays, a cube or a stacked table; None for just one."""
    if isinstance(data, list | tuple):
        nested = (
            isinstance(familiar(item), np.ndarray | pd.Series | pd.DataFrame)
            or (isinstance(item, list) and item and isinstance(item[0], list))
            for item in data
        )
        return dict(enumerate(data)) if data and all(nested) else None
    stacked = (
        isinstance(data, pd.DataFrame)
        and data.index.nlevels == 2
        and set(data.index.unique(1)) == set(data.columns)
    )
    if stacked or isinstance(data, Mapping) or getattr(data, "ndim", None) == 3:
        return split_sources(data, name)
    return None


def for_each(value: Any, sources: Mapping[Hashable, Any], has_names: bool, name: str) -> list[Any]:
    """An argument that is given once for all sources, or once for each."""
    items = by_source(value, name)
    if items is None:
        return [value] * len(sources)
    names = pd.Index(list(sources), tupleize_cols=False)
    return in_source_order(items, names, has_names and is_named(value), name)


def square_table(table: Any, labels: pd.Index | None, name: str) -> pd.DataFrame:
    """Our own copy, with a zero diagonal and both sides in the order of `labels`."""
    cells = read_cells(table, name)
    if cells.array.ndim != 2 or len(cells.array) != cells.array.shape[1]:
        raise InputError(
            f"{name} must be a square table with a row and a column for each object, but its "
            f"shape is {cells.array.shape}."
        )
    require_memory(100.0 * cells.array.size, f"The pairs of {len(cells.array):,} objects")
    own, columns = square_labels(cells.rows, cells.columns, name)
    values = finite_numbers(cells, allow_missing=True)
    values = values if columns is None else values[:, columns]
    np.fill_diagonal(values, 0)
    frame = pd.DataFrame(values, own, own)
    return frame if labels is None else align_table(frame, labels, labels, name=name)


def claims(table: pd.DataFrame, weightmat: Any, name: str) -> FloatArray:
    """The weight of the claim that the row stands above the column.

    A table without negative cells holds just that. Otherwise a cell is a sign or a mean of signs.
    """
    values = np.nan_to_num(table.to_numpy())
    if (values < 0).any():
        Cells(values, table.index, table.columns, name).refuse(
            np.abs(values) > 1 + 1e-12,
            "unusable",
            "Signs lie between -1 and 1. For counts, give how often the row beat the column.",
        )
        weights = (values != 0) * _pair_weights(weightmat, table.index)
        signs = np.clip(values, -1, 1)
        return np.asarray(weights * (1 + signs) + (weights * (1 - signs)).T) / 2
    return np.asarray(values * _pair_weights(weightmat, table.index))


def _pair_weights(weightmat: Any, labels: pd.Index) -> FloatArray | float:
    if weightmat is None:
        return 1.0
    weights = square_table(weightmat, labels, "weightmat").to_numpy()
    Cells(weights, labels, labels, "weightmat").refuse(
        weights < 0, "negative", "A weight must be zero or more."
    )
    return np.asarray(np.nan_to_num(weights))


def listed_claims(above: Any, design: Any) -> Listed:
    """One inequality for each compared pair. `above` is as `claims` gives it, dense or sparse."""
    above = sparse.csr_array(above)
    both = sparse.triu(above + above.T, 1).tocoo()
    both.eliminate_zeros()
    first, second = both.row.astype(np.intp), both.col.astype(np.intp)
    if not sparse.issparse(design):
        require_memory(32.0 * both.nnz * design.shape[1], f"Listing {both.nnz:,} pairs of cases")
    net = (above - above.T)[first, second] if both.nnz else np.zeros(0)
    return Listed(incidence(first, second, above.shape[0]) @ design, both.data, np.asarray(net))


def case_weights(weights: Any, cases: pd.Index, name: str = "weights") -> FloatArray:
    if weights is None:
        return np.ones(len(cases))
    table = align_table(
        weights, cases, name=name, other="x", allow_missing=False, allow_negative=False
    )
    if table.shape[1] != 1:
        raise InputError(
            f"{name} must hold one number for each case, not {table.shape[1]:,}. "
            "Weights of pairs belong in weightmat."
        )
    values = table.to_numpy()[:, 0]
    if not values.any():
        raise InputError(f"All {name} are zero. Give some of the cases a positive weight.")
    return np.asarray(values)


def holds_winners(table: Any) -> bool:
    names = table.columns if isinstance(table, pd.DataFrame) else table
    return isinstance(table, pd.DataFrame | Mapping) and {"winner", "loser"} <= set(names)


def read_winners(table: Any, name: str) -> tuple[pd.Index, dict[Hashable, Any]]:
    """The objects, and each source's claims, from columns winner, loser, weight and source."""
    try:
        frame = pd.DataFrame(table)
        stacked = pd.concat([frame["winner"], frame["loser"]], ignore_index=True)
        codes, found = pd.factorize(stacked, sort=True)
        winners, losers = codes.reshape(2, len(frame))
    except (TypeError, ValueError) as problem:
        raise InputError(
            f"{name} must have one column winner and one column loser, of one length, that name "
            "the objects."
        ) from problem
    groups, sources = pd.factorize(frame.get("source", pd.Series(0, frame.index)))
    for where, fault in (
        ((winners < 0) | (losers < 0) | (groups < 0), "has missing objects or sources"),
        (winners == losers, "compares an object with itself"),
    ):
        if where.any():
            places = named(frame.index, np.flatnonzero(where))
            raise InputError(f"{name} {fault}. Correct or drop these rows: {places}.")
    if frame.empty:
        raise InputError(f"{name} has no rows, and so no comparisons.")
    given = frame["weight"].to_numpy() if "weight" in frame else None
    weights = case_weights(given, pd.RangeIndex(len(frame)))
    shape = len(found), len(found)
    rows = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    return pd.Index(found.tolist(), tupleize_cols=False), {
        source: sparse.csr_array((weights[own], (winners[own], losers[own])), shape=shape)
        for source, own in zip(sources, rows, strict=True)
    }
