"""Multidimensional scaling with all points on a circle or sphere."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.rivals import best_run
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import OptionError
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.constrained.metrics import Laplacian
from smacofpy.models.constrained.problem import (
    Placed,
    RestrictedUpdate,
    best_descent,
    of_points,
    promising,
)
from smacofpy.models.constrained.sphere.problem import Sphere, penalised_map
from smacofpy.models.constrained.sphere.result import SphereResult
from smacofpy.models.degeneracy import free_parameters, warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.unweighted import as_excused
from smacofpy.proximities.weights import as_weights


def smacof_sphere(
    delta: Any,
    ndim: int = 2,
    *,
    type: str = "ratio",
    algorithm: str = "dual",
    weightmat: Any = None,
    init: Any = "torgerson",
    ties: str = "primary",
    verbose: bool = False,
    penalty: float = 100,
    relax: bool = False,
    modulus: int = 1,
    itmax: int = 1000,
    eps: float = 1e-6,
    spline_degree: int = 2,
    spline_int_knots: int = 2,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    rng: Seed = None,
    n_threads: int | None = None,
) -> SphereResult:
    """Map objects on a circle or sphere about the origin, whose radius is fitted too.

    Distances are straight lines, not arcs. Both algorithms end exactly on the sphere, and report
    the stress of that map. Before stopping, they try each point elsewhere on the sphere.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        The dissimilarities, as for `mds`.
    ndim : int, default 2
        2 for a circle, 3 for a sphere. With 1, the objects split between two points.
    algorithm : {"dual", "primal"}, default "dual"
        The primal method stays on the sphere. The dual method first lets the points leave it at a
        growing penalty, and then goes on with the primal; `history` and `niter` cover that last
        part. Both also descend from the start, and from its unrestricted fit about several
        centres; the best run wins.
    init : {"torgerson", "random"}, DataFrame or array_like, default "torgerson"
        The start. The origin of a given map is taken as the centre of the sphere.
    penalty : float, default 100
        The dual method's final weight on squared departures from the sphere, as a multiple of the
        mean weight of a pair.
    type, weightmat, ties, verbose, relax, modulus, itmax, eps, spline_degree, spline_int_knots
        As for `mds`.
    metric, symmetrize, rng, n_threads
        As for `mds`.

    Returns
    -------
    SphereResult

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.smacof_sphere(smacofpy.datasets.load("ekman"), type="ordinal")
    >>> round(fit.stress, 3)
    0.03
    """
    scaling = Scaling.checked(type, ties, spline_degree, spline_int_knots)
    control = Control.checked(itmax, eps, verbose)
    algorithm = _checks.choice("algorithm", algorithm, ("dual", "primal"))
    relax, modulus = _checks.flag("relax", relax), _checks.integer("modulus", modulus)
    penalty = _checks.number("penalty", penalty, most=1e12)
    if penalty == 0:
        raise OptionError("penalty must be above 0. For a map without a sphere, use mds.")

    data = as_excused(delta, weightmat, metric=metric, symmetrize=symmetrize)
    ndim = _checks.dimensions(ndim, data.n)
    weights = as_weights(weightmat, data)
    warn_if_loose(data, weights, ndim - 1)
    threads = thread_count(n_threads, len(data.values))
    with blas_held_back(len(data.values)):
        problem = SymmetricProblem(data.n, data.values, weights, scaling, threads, data.pairs)
        start, start_options = starting_map(init, data, ndim, rng, threads)
        sphere = Sphere(Laplacian(problem), ndim)
        update = RestrictedUpdate(problem.stress, sphere, control.eps, modulus, relax)

        def descend(x: FloatArray, control: Control) -> Run[Placed]:
            dual = penalty if algorithm == "dual" else None
            return best_descent(update, _approaches(problem, sphere, x, dual, control), control)[0]

        start, run = best_run(descend, start, rival_starts(init, data, weights, ndim), control)
        solution = problem.solution(of_points(run), algorithm)
        run.warn_if_unfinished()
        centred = replace(solution, x=solution.x - solution.x.mean(axis=0))
        warn_if_degenerate(centred, data, weights, scaling, free_parameters(data.n, ndim - 1) + 1)

    options = {
        "ndim": ndim,
        **vars(scaling),
        "algorithm": algorithm,
        "weightmat": None if weightmat is None else weights,
        **start_options,
        "penalty": penalty,
        "relax": relax,
        "modulus": modulus,
        "verbose": control.verbose,
        "itmax": control.itmax,
        "eps": control.eps,
        "metric": metric,
        "symmetrize": symmetrize,
        "n_threads": n_threads,
    }
    return SphereResult(data, weights, solution, start, options, smacof_sphere)


def _approaches(
    problem: SymmetricProblem,
    sphere: Sphere,
    start: FloatArray,
    penalty: float | None,
    control: Control,
) -> Iterator[FloatArray]:
    """Maps that follow from `start`, to be projected on the sphere."""
    size = np.ptp(problem.start(start).x, axis=0).max()
    x = start / np.abs(start).max()
    x *= size / np.ptp(x, axis=0).max()
    rough = Control(min(control.itmax, 200), max(control.eps, 1e-6))
    if penalty is not None:
        yield penalised_map(problem.stress, sphere.metric, x, penalty, rough)
    yield x
    free = problem.descend(x, rough).state.x
    trials = (free - centre for centre in _centres(free))
    yield from promising(problem.stress, sphere, trials)[:1]


def _centres(x: FloatArray) -> FloatArray:
    """Centres to try for a centred map. One that lies outside it bends the map into an arc."""
    if x.shape[1] == 1:
        return np.quantile(x, np.linspace(0, 1, 13)[1:-1], axis=0)
    _, lengths, axes = np.linalg.svd(x, full_matrices=False)
    aside = axes[-1] * np.linalg.norm(lengths) / np.sqrt(len(x))
    return np.outer([0, 0.5, -0.5, 2, -2], aside)
