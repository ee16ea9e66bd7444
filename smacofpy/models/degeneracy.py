"""Warns of solutions whose low stress or full width is an illusion."""

import numpy as np

from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.engine.symmetric import Solution
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import DegenerateSolutionWarning
from smacofpy.kernels._maps import unit_spreads

_PAIRS_JUDGED = 20_000
_NEARLY_PERFECT = 0.01  # Stress-1


def warn_if_degenerate(
    solution: Solution, delta: FloatArray, weights: FloatArray | None, scaling: Scaling
) -> None:
    stress = float(solution.history[-1])
    cause = flat_map(solution.x, stress)
    if solution.fitted is not None:
        some = slice(None, None, 1 + len(solution.fitted) // _PAIRS_JUDGED)
        places = some if solution.positions is None else solution.positions[some]
        counted = slice(None) if weights is None else weights[places] > 0
        delta, dhat = delta[places][counted], solution.fitted[some][counted]
        cause = degenerate_disparities(delta, dhat, stress, scaling) or cause
    if cause:
        warn(cause, DegenerateSolutionWarning)


def flat_map(x: FloatArray, stress: float) -> str | None:
    """Say so if the centred map `x` leaves a dimension unused, and yet fits imperfectly."""
    ndim = x.shape[1]
    if ndim == 1 or stress < 1e-6:
        return None
    products = x.T @ x
    rows = products.tolist()
    margins = [2 * row[k] - sum(map(abs, row)) for k, row in enumerate(rows)]
    if min(margins) > 1e-12 * max(map(max, rows)):  # Gershgorin's bound usually settles it
        return None
    variances = np.linalg.eigvalsh(products)
    rank = np.count_nonzero(variances > 1e-14 * variances[-1])
    if rank == ndim:
        return None
    return (
        f"The map has collapsed into {rank} of its {ndim} dimensions. Majorization cannot widen a "
        "flat start, and classical scaling gives one when it has too few positive eigenvalues. "
        "Lower ndim, or try init='random'."
    )


def degenerate_disparities(
    delta: FloatArray, dhat: FloatArray, stress: float, scaling: Scaling
) -> str | None:
    """Say so if the transformation has thrown away what the dissimilarities tell."""
    if len(delta) < 3 or not (spreads := unit_spreads(delta, dhat)):
        return None
    both, delta_variance, dhat_variance, covariance = spreads
    stronger = "type='ratio'" if scaling.type == "interval" else "type='interval' or 'ratio'"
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
    if stress < _NEARLY_PERFECT and (collapsed := np.mean(both[1] < 0.1 * both[0])) > 0.1:
        return (
            f"The solution is degenerate: stress is near zero because the objects have collapsed "
            f"into clusters, with {collapsed:.0%} of the pairs at almost no distance. Try "
            f"{stronger}, or scale the clusters one by one."
        )
    return None
