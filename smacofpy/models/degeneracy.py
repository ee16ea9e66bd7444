"""Warns of solutions whose low stress or full width is an illusion."""

import numpy as np

from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.engine.symmetric import Solution
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import DegenerateSolutionWarning
from smacofpy.kernels._maps import unit_spreads
from smacofpy.kernels._shapes import is_flat
from smacofpy.models.collapse import collapsed_groups, described
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities

_PAIRS_JUDGED = 20_000
_NEARLY_PERFECT = 0.01  # Stress-1
_TOO_POOR_FOR_COLLAPSE = 0.15


def warn_if_degenerate(
    solution: Solution,
    data: Dissimilarities,
    weights: FloatArray | None,
    scaling: Scaling,
    parameters: int | None = None,
    may_be_flat: bool = False,
) -> None:
    """Judge a centred solution. A map with restrictions gives its number of free `parameters`."""
    stress = float(solution.history[-1])
    cause = None
    if solution.fitted is not None:
        some = slice(None, None, 1 + len(solution.fitted) // _PAIRS_JUDGED)
        places = some if solution.positions is None else solution.positions[some]
        counted = slice(None) if weights is None else weights[places] > 0
        sample = data.values[places][counted], solution.fitted[some][counted]
        if parameters is None:
            parameters = free_parameters(*solution.x.shape)
        cause = degeneracy(solution.x, data, weights, sample, stress, scaling, parameters)
    if cause := cause or (None if may_be_flat else flat_map(solution.x, stress)):
        warn(cause, DegenerateSolutionWarning)


def free_parameters(n: int, ndim: int) -> int:
    """The coordinates of a map, less its shifts and rotations."""
    ndim = min(ndim, n - 1)
    return n * ndim - ndim * (ndim + 1) // 2


def degeneracy(
    x: FloatArray,
    data: Dissimilarities,
    weights: FloatArray | None,
    sample: tuple[FloatArray, FloatArray],
    stress: float,
    scaling: Scaling,
    parameters: float,
) -> str | None:
    """Say why the transformation has thrown away what the data tell, if it has.

    `sample` holds the dissimilarities and the disparities of some pairs that count.
    """
    stronger = "type='ratio'" if scaling.type == "interval" else "type='interval' or 'ratio'"
    spreads = unit_spreads(*sample) if len(sample[0]) >= 3 else None
    if spreads and (cause := _lost_order(*spreads[1:], scaling, stronger)):
        return cause
    causes = []
    if scaling.type != "ratio":
        causes.append(_too_few(x, data, weights, sample[0], stress, scaling, parameters))
        if stress < _TOO_POOR_FOR_COLLAPSE:
            groups = collapsed_groups(x, data, weights, scaling.type != "interval")
            causes.append(None if groups is None else described(groups, data.labels, stronger))
    if any(causes):
        return " ".join(filter(None, causes))
    if spreads and stress < _NEARLY_PERFECT:
        delta, dhat = spreads[0]
        if (collapsed := np.mean(dhat < 0.1 * delta)) > 0.2:  # too many clumps, or loose ones
            return (
                "The solution is degenerate: stress is near zero because the objects have "
                f"collapsed into clusters, with {collapsed:.0%} of the pairs at almost no "
                f"distance. Try {stronger}, or scale the clusters one by one."
            )
    return None


def _too_few(
    x: FloatArray,
    data: Dissimilarities,
    weights: FloatArray | None,
    delta: FloatArray,
    stress: float,
    scaling: Scaling,
    parameters: float,
) -> str | None:
    """Say so if noise would often fit as well. The limits follow benchmarks/degeneracy.py."""
    pairs = len(data.values) if weights is None else int(np.count_nonzero(weights))
    pairs //= 2 if isinstance(data, DirectedDissimilarities) else 1
    perfect, ties = parameters > 0 and stress < _NEARLY_PERFECT, False
    if scaling.type == "ordinal":
        limit = 1.25 * parameters + 6.5
        few = pairs <= 1.5 * parameters or (perfect and pairs <= limit)
        if perfect and not few and scaling.ties != "secondary" and pairs < 20 * limit:
            counts = np.unique(delta, return_counts=True)[1]
            tied = counts @ (counts - 1) / max(len(delta) * (len(delta) - 1), 1)
            few = ties = pairs * (1 - tied) ** 1.25 <= limit
        if perfect and not few and scaling.ties == "tertiary":  # only a mean for each level counts
            few = ties = len(np.unique(delta)) <= limit
    else:
        bends = scaling.spline_degree + scaling.spline_int_knots if scaling.type == "mspline" else 1
        few = perfect and pairs <= parameters + bends
    if not few:
        return None
    n, ndim = x.shape
    gaps = pairs < n * (n - 1) // 2
    remedies = ["Add objects" + " or pairs" * gaps, *["lower ndim"] * (ndim > 1)]
    return (
        f"The solution is degenerate: too few objects for this many dimensions. With {pairs:,} "
        f"{'much tied ' * bool(ties)}pairs of {n:,} objects and ndim={ndim}, even noise often fits "
        f"perfectly, so stress says nothing. {', '.join(remedies)}, or use "
        + "ties='secondary' or " * bool(ties)
        + "type='ratio'."
    )


def flat_map(x: FloatArray, stress: float) -> str | None:
    """Say so if the centred map `x` leaves a dimension unused, and yet fits imperfectly."""
    ndim = x.shape[1]
    if ndim == 1 or stress < 1e-6 or not is_flat(x, 1e-12):
        return None
    variances = np.linalg.eigvalsh(x.T @ x)
    rank = np.count_nonzero(variances > 1e-14 * variances[-1])
    if rank == ndim:
        return None
    return (
        f"The map has collapsed into {rank} of its {ndim} dimensions. Widening it gains next to "
        "nothing, so the other axes mean nothing. Lower ndim, or try n_starts=."
    )


def _lost_order(
    delta_variance: float, dhat_variance: float, covariance: float, scaling: Scaling, stronger: str
) -> str | None:
    if delta_variance < 1e-24:
        if scaling.type == "ordinal" and scaling.ties != "secondary":
            return (
                f"The solution is degenerate: all dissimilarities are tied, so with {scaling.ties} "
                "ties any map fits perfectly. Use ties='secondary' or type='ratio'."
            )
        return None
    if dhat_variance < min(1e-4, 0.01 * delta_variance):
        return (
            "The solution is degenerate: the disparities are all nearly equal, so the map ignores "
            f"the data. Try {stronger}, fewer dimensions or another start."
        )
    if scaling.type == "interval" and covariance < 0:
        return (
            "The solution is degenerate: the fitted line falls, so dissimilar objects lie close "
            "together. Try type='mspline' or another start, and check for similarities."
        )
    return None
