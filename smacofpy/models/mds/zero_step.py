"""The stress of a given map."""

from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy.engine.loop import Run
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.options import (
    Square,
    Transformed,
    record,
)
from smacofpy.models.registry import model
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.tables import as_configuration
from smacofpy.proximities.unweighted import as_weighted
from smacofpy.results.mds import MdsResult


@record
class Stress0Options(Square, Transformed):
    init: Any


@model
def stress0(
    delta: Any,
    init: Any,
    *,
    type: str = "interval",
    weightmat: Any = None,
    ties: str = "primary",
    spline_degree: int = 2,
    spline_int_knots: int = 2,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    n_threads: int | None = None,
) -> MdsResult:
    """Score a given map without moving its points.

    As in R, the map is centred and dilated to fit the dissimilarities, and then the disparities
    are fitted to it. The dilation is not repeated, so for other types than ``"ratio"`` the stress
    lies a little above that of the best dilation.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        The dissimilarities, in any form that `mds` takes.
    init : DataFrame or array_like
        The map, aligned by label.
    type : {"interval", "ratio", "ordinal", "mspline", "power"}, default "interval"
        The transformation. The default is R's, and differs from that of `mds`.
    weightmat, ties, spline_degree, spline_int_knots, metric, symmetrize, n_threads
        As in `mds`.

    Returns
    -------
    MdsResult
        With `niter` 0.

    Examples
    --------
    >>> import smacofpy
    >>> roads = smacofpy.datasets.load("eec_roads")
    >>> classical = smacofpy.stress0(roads, smacofpy.torgerson(roads), type="ratio")
    >>> classical.stress > smacofpy.mds(roads).stress
    True
    """
    options = Stress0Options.checked(locals())
    data, weights = as_weighted(delta, weightmat, listed=True, **options.reading)
    x = as_configuration(init, data.labels, labelled=data.labelled)
    _checks.dimensions(x.shape[1], data.n)
    threads, scaling = thread_count(n_threads, len(data.values)), options.scaling
    with blas_held_back(len(data.values)):
        problem = SymmetricProblem(data.n, data.values, weights, scaling, threads, data.pairs)
        point = problem.stress.at(problem.start(x).x)
        solution = problem.solution(Run(point, np.sqrt([point.loss]), "exact"), solver="none")
    options = options.resolved(init=x, weightmat=None if weightmat is None else weights)
    return MdsResult(data, weights, solution, x, options, stress0)
