"""Multidimensional scaling with all points on a circle or sphere."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from smacofpy import _checks
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.errors import OptionError
from smacofpy.models.constrained.sphere.problem import SphereProblem
from smacofpy.models.constrained.sphere.result import SphereResult
from smacofpy.models.degeneracy import free_parameters, warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.options import (
    Count,
    Flag,
    TableOptions,
    one_of,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.square import solve_table
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.unweighted import as_weighted


@record
class SphereOptions(TableOptions):
    algorithm: Annotated[str, one_of("dual", "primal")]
    penalty: Annotated[float, partial(_checks.number, most=1e12)]
    relax: Flag
    modulus: Count

    def check_together(self) -> None:
        super().check_together()
        if self.penalty == 0:
            raise OptionError("penalty must be above 0. For a map without a sphere, use mds.")


@model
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
    solver: str = "smacof",
    n_starts: int = 1,
    n_jobs: int | None = None,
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
    solver, n_starts, n_jobs
        As in `mds`. As there, `init` may be an earlier fit, from which this one goes on exactly.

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
    options = SphereOptions.checked(locals())
    data, weights = as_weighted(delta, weightmat, **options.reading)
    ndim = _checks.dimensions(ndim, data.n)
    warn_if_loose(data, weights, ndim - 1)
    solved = solve_table(partial(_problem, data, weights, options), data, weights, options)
    solution, parameters = solved.solution, free_parameters(data.n, ndim - 1) + 1
    centred = replace(solution, x=solution.x - solution.x.mean(axis=0))
    warn_if_degenerate(centred, data, weights, options.scaling, parameters)
    fit: SphereResult = solved.result(smacof_sphere, SphereResult)
    return fit


def _problem(
    data: Dissimilarities, weights: FloatArray | None, options: SphereOptions, threads: int
) -> SphereProblem:
    table = SymmetricProblem(data.n, data.values, weights, options.scaling, threads, data.pairs)
    penalty = options.penalty if options.algorithm == "dual" else None
    return SphereProblem(table, options.ndim, penalty, options.modulus, options.relax)
