"""Scaling with as many dimensions as help."""

from dataclasses import replace
from typing import Any

import numpy as np

from smacofpy.engine.start import classical_scaling, principal_axes
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.full_dimensional.problem import TIGHT, full_minimum
from smacofpy.models.full_dimensional.result import FullMdsResult
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.options import (
    Iteration,
    Square,
    record,
)
from smacofpy.models.registry import model
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.unweighted import as_weighted


@record
class FullOptions(Square, Iteration):
    pass


@model
def full_mds(
    delta: Any,
    *,
    weightmat: Any = None,
    itmax: int = TIGHT.itmax,
    eps: float = TIGHT.eps,
    verbose: bool = False,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    n_threads: int | None = None,
) -> FullMdsResult:
    """Find the best ratio fit in any number of dimensions, and a bound that no fit can beat.

    Stress is convex in XX', so without a limit on the dimensions its minimum is global. With μ
    the largest eigenvalue of V⁺B(X), no map has raw stress below Σ w δ² − μ Σ w δ d(X). That is
    weak duality, and holds for any X. Time grows as n³.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        The dissimilarities, in any form that `mds` takes.
    itmax : int, default 5000
        The most iterations.
    eps : float, default 1e-20
        Stop when an iteration lowers squared Stress-1 by less than this. The squared bound lags
        by about its square root.
    weightmat, verbose, metric, symmetrize, n_threads
        As in `mds`.

    Returns
    -------
    FullMdsResult
        A fit with `rank` dimensions, and `lower_bound`.

    Warns
    -----
    ConvergenceWarning

    References
    ----------
    Groenen, P. J. F. (1993). *The majorization approach to multidimensional scaling*, section 1.4.

    Examples
    --------
    >>> import smacofpy
    >>> roads = smacofpy.datasets.load("eec_roads")
    >>> smacofpy.full_mds(roads).lower_bound < smacofpy.mds(roads, 3).stress
    True
    """
    options = FullOptions.checked(locals())
    data, weights = as_weighted(delta, weightmat, **options.reading)
    threads = thread_count(n_threads, len(data.values))
    with blas_held_back(len(data.values)):
        problem = SymmetricProblem(data.n, data.values, weights, Scaling(), threads)
        counted = data.values if weights is None else np.where(weights > 0, data.values, np.nan)
        start = classical_scaling(counted, data.n, data.n - 1, threads)[0]
        start = start[:, start.any(axis=0)]
        run, bound = full_minimum(problem, np.ascontiguousarray(start), options.control)
        solution = problem.solution(run)
        solution = replace(solution, x=principal_axes(solution.x))
    run.warn_if_unfinished()
    warn_if_loose(data, weights, min(solution.x.shape[1], 2))  # gaps inflate the dimensions
    options = options.resolved(weightmat=None if weightmat is None else weights)
    return FullMdsResult(data, weights, solution, start, options, full_mds, bound)
