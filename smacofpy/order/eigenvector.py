"""De Leeuw's eigenvector solution to nonmetric scaling."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.eigen import leading_eigenpairs
from smacofpy.errors import DegenerateSolutionWarning, InputError, InputWarning
from smacofpy.kernels._maps import signed
from smacofpy.order.comparisons import Comparisons, Ranking, ranking_of, read_order
from smacofpy.order.maps import NmsemsResult
from smacofpy.order.relations import partial_order
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import named
from smacofpy.proximities.observations import Metric

__all__ = ["NmsemsResult", "nmsems"]

_DENSE_UP_TO = 150  # objects; beyond, Lanczos is quicker
_THINNEST = 0.01  # eigenvalue of a starting axis, relative to the first


def nmsems(
    order: Any,
    ndim: int = 2,
    *,
    conditionality: str = "unconditional",
    rectangular: bool = False,
    transitive: bool = False,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
) -> NmsemsResult:
    """Nonmetric scaling by one eigendecomposition, with no iterations and no local minima.

    Each comparison δ_ij > δ_kl asks for d²_ij − d²_kl > 0. The sum of these differences is
    Σ r_ij d²_ij = tr X'AX, where r_ij counts the pairs below δ_ij less those above, and A is the
    Laplacian of r. The axes are the leading centred eigenvectors of A, each times the root of its
    eigenvalue. For a table, r comes from one sort of its m cells.

    Parameters
    ----------
    order : DataFrame, array_like or distance matrix
        Dissimilarities in any form that `mds` takes, NaN where missing. Or a tidy table with a
        row for each answer and the columns ``near_1, near_2, far_1, far_2`` (pairs of pairs),
        ``anchor, near, far`` (triads) or ``near_1, near_2, odd`` (the odd one out), and
        optionally ``tied`` and ``weight``. Answers may repeat and conflict.
    ndim : int, default 2
        The number of dimensions. An axis without a positive eigenvalue is zero, with a warning.
    conditionality : {"unconditional", "row"}
        With "row", cells are compared only within their row, and need not be symmetric.
    rectangular : bool, default False
        The rows and the columns are different objects, as in unfolding.
    transitive : bool, default False
        Count every relation of the partial order once, also those that only follow from others,
        in place of the answers as given. The order must then be free of contradictions.
    metric, symmetrize
        As in `mds`.

    Returns
    -------
    NmsemsResult
        The map has a mean squared distance of 1.

    References
    ----------
    De Leeuw, J. (1970). The Euclidean distance model. Chapter 1.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.nmsems(smacofpy.datasets.load("ekman")).conf.shape
    (14, 2)
    >>> triads = {"anchor": ["ale", "stout"], "near": ["stout", "ale"], "far": ["tea", "tea"]}
    >>> smacofpy.nmsems(triads, 1).conf["D1"].round(2).to_dict()
    {'ale': -0.41, 'stout': -0.41, 'tea': 0.82}
    """
    transitive = _checks.flag("transitive", transitive)
    data = read_order(
        order,
        conditionality=conditionality,
        rectangular=rectangular,
        metric=metric,
        symmetrize=symmetrize,
    )
    ndim = _checks.dimensions(ndim, data.n)
    warn_if_apart(data)
    values, vectors = _eigenpairs(*_net_counts(data, transitive), data.n, ndim)
    positive = values > 1e-10 * values[0]
    if not positive.all():
        warn(
            f"Only {positive.sum()} of the {ndim} largest eigenvalues are positive, so the other "
            "axes are zero. Lower ndim.",
            DegenerateSolutionWarning,
        )
    options = {
        "ndim": ndim,
        "conditionality": conditionality,
        "rectangular": rectangular,
        "transitive": transitive,
    }
    x = _scaled(vectors, np.where(positive, values, 0.0))
    return NmsemsResult(data.labels, x, options, values)


def nmsems_start(data: Dissimilarities | Ranking | Comparisons, ndim: int) -> FloatArray:
    """The map as a start. No axis is zero, since an iteration could not leave such a subspace."""
    order = ranking_of(data) if isinstance(data, Dissimilarities) else data
    values, vectors = _eigenpairs(*_net_counts(order, False), order.n, ndim)
    return _scaled(vectors, np.maximum(values, _THINNEST * values[0]))


def _scaled(vectors: FloatArray, values: FloatArray) -> FloatArray:
    shares = values / values[0]
    return signed(vectors * np.sqrt(shares / shares.sum() * (len(vectors) - 1) / 2))


def _cells(data: Ranking | Comparisons) -> tuple[IndexArray, IndexArray]:
    if isinstance(data, Ranking):
        return data.first, data.second
    return np.r_[data.far[:, 0], data.near[:, 0]], np.r_[data.far[:, 1], data.near[:, 1]]


def _net_counts(
    data: Ranking | Comparisons, transitive: bool
) -> tuple[IndexArray, IndexArray, FloatArray]:
    """Pairs of objects, which may repeat, and their parts of r."""
    if transitive and (isinstance(data, Comparisons) or data.groups is not None):
        order = partial_order(data, keep_ties=True)
        first, second = np.triu_indices(data.n, 1)
        return first, second, order.pairs_below() - order.reversed().pairs_below()
    require_memory(80.0 * len(_cells(data)[0]), f"Ranking the pairs of {data.n:,} objects")
    if isinstance(data, Ranking):
        return *_cells(data), data.net_ranks()
    weights = np.where(data.tied, 0.0, data.weights)
    return *_cells(data), np.r_[weights, -weights]


def _eigenpairs(
    first: IndexArray, second: IndexArray, counts: FloatArray, n: int, ndim: int
) -> tuple[FloatArray, FloatArray]:
    """The leading eigenvalues of the Laplacian, and their centred vectors."""
    size = float(np.abs(counts).max()) or 1.0
    direct = n <= _DENSE_UP_TO or 30 * ndim > n
    half: Any = sparse.coo_array((counts / size, (first, second)), shape=(n, n))
    if direct or 8 * len(counts) > n * n:
        require_memory(40.0 * n * n, f"The eigenvectors of {n:,} objects")
        half = half.toarray()
    r = half + half.T
    if abs(r).max() <= 1e-12:
        raise InputError(
            "The order says nothing about a map: all dissimilarities are tied, or each pair is "
            "judged the larger as often as the smaller. At least two pairs must differ."
        )
    degrees: FloatArray = r.sum(axis=1)[:, None]
    sink = 3 * abs(r).sum(axis=1).max()  # puts the constant vector below every other

    def times(x: FloatArray) -> FloatArray:
        return np.asarray(degrees * x - r @ x - sink * x.mean(axis=0))

    if direct:
        values, vectors = np.linalg.eigh(np.diag(degrees[:, 0]) - r - sink / n)
        values, vectors = values[: -ndim - 1 : -1], vectors[:, : -ndim - 1 : -1]
    else:
        values, vectors = leading_eigenpairs(times, n, ndim)
    return values * size, vectors - vectors.mean(axis=0)


def warn_if_apart(data: Ranking | Comparisons) -> None:
    first, second = _cells(data)
    if isinstance(data, Ranking) and len(first) > (data.n - 1) * (data.n - 2) // (
        2 if data.groups is None else 1
    ):
        return
    links = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(data.n, data.n))
    count, parts = csgraph.connected_components(links, directed=False)
    if count > 1:
        smallest = np.flatnonzero(parts == np.bincount(parts).argmin())
        warn(
            f"The objects fall into {count} groups with no compared pair between them, so the "
            f"map does not say how the groups lie to each other. One is "
            f"{named(data.labels, smallest)}. Add comparisons, or scale each group alone.",
            InputWarning,
        )
