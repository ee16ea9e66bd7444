"""Dissimilarities as the lengths of shortest paths."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import warn
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.proximities.condensed import describe_pairs
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.dissimilarities import as_dissimilarities
from smacofpy.proximities.labels import named
from smacofpy.proximities.listed import is_listed, is_sparse
from smacofpy.proximities.observations import Metric

_FUZZ = 1e-6  # as in vegan: a computed 0.9999999 stands for 1
_GROUPS_SHOWN = 3


def path_distances(
    delta_or_edges: Any,
    too_long: float | None = None,
    *,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    negative: str = "error",
) -> pd.DataFrame:
    """The length of the shortest path between each two objects.

    For a graph these are the distances to map. For samples along a long gradient, many of which
    share no species, they replace dissimilarities that have hit their ceiling, as vegan's
    ``stepacross`` does. A known pair is shortened too if a detour is shorter.

    Parameters
    ----------
    delta_or_edges : DataFrame, array_like, sparse matrix or distance matrix
        The lengths of the steps, in any form that `mds` takes. A missing pair is no step, and
        zero is a step of no length. Or two columns that name the ends of edges of length 1.
    too_long : float, optional
        Steps of this length or more are not taken: 1 for Bray-Curtis, as is vegan's default.
    metric, symmetrize, negative
        As in `pcoa`.

    Returns
    -------
    pandas.DataFrame
        A square table. Objects that no path joins are an error.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.path_distances([("a", "b"), ("b", "c"), ("c", "d")]).loc["a"].tolist()
    [0.0, 1.0, 2.0, 3.0]
    >>> smacofpy.path_distances([0.75, 1.0, 0.5], too_long=1).loc[0].tolist()
    [0.0, 0.75, 1.25]
    """
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components, shortest_path

    limit = np.inf if too_long is None else _checks.number("too_long", too_long)
    if not limit:
        raise OptionError("too_long=0 would leave no step. Leave it out to keep all steps.")
    table, name = familiar(delta_or_edges), "delta_or_edges"
    if metric is None:
        table = _with_lengths(table)
    data = as_dissimilarities(
        table, metric=metric, symmetrize=symmetrize, negative=negative, name=name, listed=True
    )
    n, labels = data.n, data.labels
    require_memory(16.0 * n * n + 48.0 * data.n_pairs, f"The paths between {n:,} objects")
    first, second = data.pair_indices()
    taken = data.values < limit * (1 - _FUZZ)
    graph = csr_matrix((data.values[taken], (first[taken], second[taken])), (n, n))
    count, groups = connected_components(graph, directed=False)
    if count > 1:
        smallest = np.argsort(np.bincount(groups), kind="stable")[:_GROUPS_SHOWN]
        shown = "; ".join(named(labels, np.flatnonzero(groups == k)) for k in smallest)
        raise InputError(
            f"The objects fall into {count:,} disconnected groups, which no path joins. The "
            f"smallest: {shown}. Map each group on its own"
            + (", or raise too_long." if too_long else ".")
        )
    lengths = shortest_path(graph, directed=False)
    lengths = np.minimum(lengths, lengths.T)  # the two directions round differently
    if (vanished := (lengths[first, second] == 0) & (data.values > 0)).any():
        pairs = describe_pairs(vanished, data.values, labels, n, (first, second))
        fault = (
            f"Zeros in {name} are steps of no length, and they join objects that differ: {pairs}. "
            "If zero means no edge, as in an adjacency matrix, put NaN there."
        )
        if not lengths.any():
            raise InputError(fault)
        warn(fault, InputWarning)
    return pd.DataFrame(lengths, labels.copy(), labels.copy(), copy=False)


def _with_lengths(table: Any) -> Any:
    """Edges as a long table, in which a loop has no length; anything else as it is."""
    if is_sparse(table) or not isinstance(table, pd.DataFrame | np.ndarray | list | tuple):
        return table
    if isinstance(table, list | tuple):
        widths = {len(row) if isinstance(row, list | tuple) else 0 for row in table}
        if widths == {3} and isinstance(table[0][0], str):
            return pd.DataFrame(table)
        if widths != {2}:
            return table
    elif table.shape[1:] != (2,):
        return table
    ends = pd.DataFrame(table)
    numbers = all(map(pd.api.types.is_numeric_dtype, ends.dtypes))
    if ends.empty or (len(ends) == 2 and numbers and not np.diag(ends.fillna(0)).any()):
        return table  # the square table of two objects
    one, other = ends.iloc[:, 0], ends.iloc[:, 1]
    loops = one.astype(object).eq(other.astype(object))
    edges = pd.DataFrame({"first": one, "second": other, "length": np.where(loops, 0.0, 1.0)})
    if not is_listed(pd.concat([edges] * 2)):  # three rows might pass for a square table
        raise InputError(
            "delta_or_edges has two columns, but they do not name the ends of edges: use names or "
            "whole numbers. If it holds observations, pass metric=."
        )
    return edges.set_index(["first", "second"])["length"]
