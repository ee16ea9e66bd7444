"""The stress of a given map."""

from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy.engine.loop import Run
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.tables import as_configuration
from smacofpy.proximities.unweighted import as_excused
from smacofpy.proximities.weights import as_weights
from smacofpy.results.mds import MdsResult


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
    type : {"interval", "ratio", "ordinal", "mspline"}, default "interval"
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
    scaling = Scaling.checked(type, ties, spline_degree, spline_int_knots)
    data = as_excused(delta, weightmat, metric=metric, symmetrize=symmetrize, listed=True)
    x = as_configuration(init, data.labels, labelled=data.labelled)
    _checks.dimensions(x.shape[1], data.n)
    weights = as_weights(weightmat, data)
    threads = thread_count(n_threads, len(data.values))
    with blas_held_back(len(data.values)):
        problem = SymmetricProblem(data.n, data.values, weights, scaling, threads, data.pairs)
        point = problem.stress.at(problem.start(x).x)
        solution = problem.solution(Run(point, np.sqrt([point.loss]), "exact"), solver="none")
    options = {
        "init": x,
        **vars(scaling),
        "weightmat": None if weightmat is None else weights,
        "metric": metric,
        "symmetrize": symmetrize,
        "n_threads": n_threads,
    }
    return MdsResult(data, weights, solution, x, options, stress0)
