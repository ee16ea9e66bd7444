"""When dissimilarities are Euclidean, what makes them so, and in how many dimensions."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.kernels._maps import signed
from smacofpy.order.comparisons import read_order
from smacofpy.order.geometry import reduced, spectrum
from smacofpy.order.relations import partial_order
from smacofpy.proximities.condensed import describe_pairs
from smacofpy.proximities.dissimilarities import as_dissimilarities
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.tables import as_table
from smacofpy.results.base import dimension_names

_ROUNDING = 1e-13  # an eigenvalue relative to the largest


@dataclass(frozen=True, eq=False)
class EuclideanTest:
    """The answer of `euclidean_test`, which is true where the dissimilarities are Euclidean.

    Attributes
    ----------
    is_euclidean : bool
    ndim : int
        The number of positive eigenvalues: the dimensions that Euclidean data need.
    negative_share : float
        The negative eigenvalues' share of the sum of all absolute eigenvalues.
    eigenvalues : pandas.Series
        The n − 1 eigenvalues of −½ J Δ² J on centred vectors, descending.

    Examples
    --------
    >>> from smacofpy.order import euclidean_test
    >>> euclidean_test([3, 4, 5])
    EuclideanTest(is_euclidean=True, ndim=2, negative_share=0.0)
    """

    is_euclidean: bool
    ndim: int
    negative_share: float
    eigenvalues: pd.Series = field(repr=False)

    def __bool__(self) -> bool:
        return self.is_euclidean


def _complete(delta: Any, task: str, **reading: Any) -> tuple[FloatArray, float]:
    """The dissimilarities as fractions of the largest, and the largest."""
    data = as_dissimilarities(delta, **reading)
    if data.has_gaps:
        gaps = describe_pairs(np.isnan(data.values), None, data.labels, data.n)
        raise InputError(
            f"{task} needs every pair, and these are missing: {gaps}. Drop some objects, or use "
            "strong_representation, which keeps the order of the pairs that are there."
        )
    require_memory(120.0 * data.n**2, f"{task} for {data.n:,} objects")
    size = float(data.values.max())
    return data.values / size, size


def euclidean_test(
    delta: Any,
    *,
    tol: float = 1e-9,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
) -> EuclideanTest:
    """Test whether some points have exactly these distances.

    By Schoenberg's theorem they do if −½ J Δ² J has no negative eigenvalue, and its rank is then
    the number of dimensions.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        Complete dissimilarities, in any form that `mds` takes.
    tol : float, default 1e-9
        Eigenvalues within this fraction of the largest count as zero. Raise it for rounded data.
    metric, symmetrize
        As in `mds`.

    Returns
    -------
    EuclideanTest

    Examples
    --------
    >>> from smacofpy.order import euclidean_test
    >>> bool(euclidean_test([6, 4, 1])), euclidean_test([5, 4, 1]).ndim
    (False, 1)
    """
    tol = _checks.number("tol", tol, 0, 0.5)
    values, size = _complete(delta, "The Euclidean test", metric=metric, symmetrize=symmetrize)
    found = np.linalg.eigvalsh(reduced(values**2))[::-1]
    negative = found < -tol * found[0]
    with np.errstate(over="ignore", under="ignore"):
        eigenvalues = pd.Series(found * size * size, dimension_names(len(found)), name="eigenvalue")
    return EuclideanTest(
        not negative.any(),
        int((found > tol * found[0]).sum()),
        float(np.abs(found[negative]).sum() / np.abs(found).sum()),
        eigenvalues,
    )


def additive_constant(
    delta: Any,
    kind: str = "linear",
    *,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
) -> float:
    """The smallest constant from which on dissimilarities are Euclidean when it is added.

    With it they fit in at most n − 2 dimensions. It is negative for data that are Euclidean with
    room to spare, so take ``max(c, 0)`` for a correction that leaves such data alone.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        Complete dissimilarities, in any form that `mds` takes.
    kind : {"linear", "quadratic"}
        The distances are δ + c (Cailliez's correction), or √(δ² + c) (Lingoes's).
    metric, symmetrize
        As in `mds`.

    Returns
    -------
    float

    Examples
    --------
    >>> from smacofpy.order import additive_constant
    >>> round(additive_constant([6, 4, 1]), 9)  # 7 = 5 + 2
    1.0
    """
    kind = _checks.choice("kind", kind, ("linear", "quadratic"))
    values, size = _complete(delta, "An additive constant", metric=metric, symmetrize=symmetrize)
    if kind == "quadratic":
        return float(-2 * np.linalg.eigvalsh(reduced(values**2))[0]) * size * size
    # The largest real root of det(A + 2cB + c²I/2), by the companion matrix. The least
    # dissimilarity is taken off first, since no constant may go below that.
    least = values.min()
    a, b = reduced((values - least) ** 2), reduced(values - least)
    roots = np.linalg.eigvals(np.block([[np.zeros_like(a), np.eye(len(a))], [-2 * a, -4 * b]]))
    real = roots.real[np.abs(roots.imag) <= 1e-7 * np.abs(roots).max()]
    return float(real.max(initial=0.0) - least) * size


def _canonical(squares: FloatArray) -> tuple[FloatArray, float]:
    """The map after the smallest eigenvalue is taken from all, and that eigenvalue."""
    values, vectors = spectrum(squares)
    excess = values - values[-1]
    rank = int((excess > _ROUNDING * len(values) * values[0]).sum())
    if not rank:
        return np.zeros((len(vectors), 1)), float(values[-1])
    return signed(vectors[:, :rank] * np.sqrt(excess[:rank])), float(values[-1])


def strong_representation(
    order: Any,
    *,
    conditionality: str = "unconditional",
    rectangular: bool = False,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
) -> pd.DataFrame:
    """A map in at most n − 2 dimensions that keeps every inequality strictly, and every tie.

    The squared distances are rank numbers plus the quadratic additive constant. Such a map exists
    for every consistent order but the one in which all pairs tie, so a perfect fit in this many
    dimensions says nothing about the data.

    Parameters
    ----------
    order : DataFrame, array_like or distance matrix
        Dissimilarities or comparisons, as in `nmsems`, free of contradictions.
    conditionality, rectangular, metric, symmetrize
        As in `nmsems`.

    Returns
    -------
    pandas.DataFrame
        On principal axes, with a mean squared distance of 1.

    Examples
    --------
    >>> import smacofpy.order
    >>> smacofpy.order.strong_representation(smacofpy.datasets.load("ekman")).shape
    (14, 12)
    """
    data = read_order(
        order,
        conditionality=conditionality,
        rectangular=rectangular,
        metric=metric,
        symmetrize=symmetrize,
    )
    require_memory(250.0 * data.n**2, f"A strong representation of {data.n:,} objects")
    partial = partial_order(data, keep_ties=True)
    if partial.count == 1:
        raise InputError(
            f"All pairs are tied, which only a regular simplex in n − 1 = {data.n - 1} dimensions "
            "represents. At least two pairs must differ."
        )
    levels = partial.heights()
    if not levels.any():  # only ties: any of the unrelated classes may be the larger
        levels[0] = 1
    x = _canonical(levels[partial.classes])[0]
    x /= np.sqrt(2 * (x**2).sum() / (data.n - 1))
    return pd.DataFrame(x, data.labels, dimension_names(x.shape[1]))


def alpha_canonical(conf: Any) -> tuple[pd.DataFrame, float]:
    """Take out of a map as much of the regular simplex as leaves it Euclidean.

    The inner products C become C − α(nI − E), with E all ones and α as large as possible. Every
    squared distance falls by 2nα, so their order stays, and at most n − 2 dimensions remain.

    Parameters
    ----------
    conf : DataFrame or array_like
        Coordinates, a row for each object.

    Returns
    -------
    conf : pandas.DataFrame
        On principal axes. A regular simplex becomes one column of zeros.
    alpha : float
        Zero for a map of fewer than n − 1 dimensions.

    Examples
    --------
    >>> from smacofpy.order import alpha_canonical
    >>> line, alpha = alpha_canonical([[0, 0], [4, 0], [0, 3]])
    >>> line.shape, round(alpha, 3)
    ((3, 1), 1.234)
    """
    table = as_table(conf, name="conf", allow_missing=False)
    n = len(table)
    if n < 2:
        raise InputError("conf has one row. Give a row for each of at least two objects.")
    require_memory(60.0 * n * n, f"The α-canonical form of {n:,} objects")
    centred = table.to_numpy() - table.to_numpy().mean(axis=0)
    size = float(np.abs(centred).max()) or 1.0
    squares = pdist(centred / size, "sqeuclidean")
    x, least = _canonical(squares)
    alpha = least / n * size * size if least > _ROUNDING * squares.sum() else 0.0
    return pd.DataFrame(x * size, table.index, dimension_names(x.shape[1])), alpha
