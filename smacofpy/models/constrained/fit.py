"""Multidimensional scaling with restrictions on the map."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.contract import Earlier, Start
from smacofpy.engine.symmetric import Solution, SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import ConvergenceWarning, DegenerateSolutionWarning
from smacofpy.kernels._maps import centred
from smacofpy.models.auto_start import default_start
from smacofpy.models.constrained.external import ScaledCombinations, standardised
from smacofpy.models.constrained.problem import promising
from smacofpy.models.constrained.restrictions import ConstraintProblem, Restrictions
from smacofpy.models.constrained.result import ConstraintResult
from smacofpy.models.constrained.variables import is_pattern
from smacofpy.models.degeneracy import free_parameters, warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.options import (
    Count,
    CountFromZero,
    TableOptions,
    Ties,
    one_of,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.square import solve_table
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import find
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.unweighted import as_weighted
from smacofpy.results.mds import MdsResult


@record
class ConstraintOptions(TableOptions):
    constraint: Any
    external: Any
    modulus: Count
    constraint_type: Annotated[str, one_of("ratio", "interval", "ordinal", "mspline", "spline")]
    constraint_ties: Ties
    constraint_spline_degree: Count
    constraint_spline_int_knots: CountFromZero
    fixed: Any
    order: Any

    @property
    def external_scaling(self) -> Scaling:
        return Scaling(*(self[f"constraint_{name}"] for name in vars(self.scaling)))


@model
def smacof_constraint(
    delta: Any,
    constraint: Any = "unrestricted",
    external: Any = None,
    ndim: int = 2,
    *,
    type: str = "ratio",
    weightmat: Any = None,
    init: Any = None,
    ties: str = "primary",
    verbose: bool = False,
    modulus: int = 1,
    itmax: int = 1000,
    eps: float = 1e-6,
    spline_int_knots: int = 4,
    spline_degree: int = 2,
    constraint_type: str = "ratio",
    constraint_ties: str = "primary",
    constraint_spline_int_knots: int = 2,
    constraint_spline_degree: int = 2,
    fixed: Any = None,
    order: Any = None,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    rng: Seed = None,
    n_threads: int | None = None,
    solver: str = "smacof",
    n_starts: int = 1,
    n_jobs: int | None = None,
) -> ConstraintResult:
    """Map objects under restrictions: external variables, fixed or ordered coordinates, your own.

    Each iteration projects the Guttman transform on the admissible maps, so stress never rises.
    Restrictions that are given together all hold, through Dykstra's cyclic projections.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        The dissimilarities, as for `mds`.
    constraint : {"unrestricted", "linear", "diagonal", "unique"}, callable or list
        ``"linear"``: the map is ZC for the external variables Z. ``"unrestricted"``, the default,
        is R's other name for that, and means no such model if there are no variables.
        ``"diagonal"``: each variable is a dimension, with a weight. ``"unique"``: `ndim` common
        dimensions, and one more for each object. A function ``f(x, v, external)`` of arrays
        returns the admissible map y that minimises tr (y − x)'v(y − x), in the units of `conf`.
        A list of functions, with at most one name, is their intersection; each set must be convex.
    external : DataFrame, array_like or tuple, optional
        A column for each variable, with rows aligned by label. Missing values are estimated.
        ``("simplex", k)`` and ``("circumplex", k, k1, k2)`` build Guttman's patterns for the
        objects in the order of the data; under ``"diagonal"`` they also set `ndim`.
    ndim : int, default 2
        The number of dimensions.
    init : {"torgerson", "random"}, DataFrame or array_like, optional
        One start. By default up to 13 starts, which never vary, get a short trial first.
    constraint_type : {"ratio", "interval", "ordinal", "spline", "mspline"}, default "ratio"
        The transformation of each external variable, renewed in every iteration. A shift moves no
        point, so the first two are the same. ``"spline"`` need not be monotone.
    constraint_ties : {"primary", "secondary", "tertiary"}, default "primary"
        As `ties`, for ordinal external variables.
    constraint_spline_int_knots, constraint_spline_degree : int, default 2
        The interior knots and the degree of their splines.
    fixed : DataFrame, dict or array_like, optional
        Known coordinates of some objects, in the data's units; NaN leaves a coordinate free.
        `conf` is then in the data's units too, and holds these values.
    order : dict, optional
        For a dimension (``"D1"`` or 1), objects whose coordinates must not decrease in the order
        listed, or several such lists.
    type, weightmat, ties, verbose, modulus, itmax, eps, spline_int_knots, spline_degree
        As for `mds`; as in R, the default is 4 knots here.
    metric, symmetrize, rng, n_threads
        As for `mds`.
    solver, n_starts, n_jobs
        As in `mds`. As there, `init` may be an earlier fit, from which this one goes on exactly.

    Returns
    -------
    ConstraintResult

    References
    ----------
    Groenen, P. J. F. (1993). *The majorization approach to multidimensional scaling*, section 1.7.

    Examples
    --------
    >>> import smacofpy
    >>> flowers = smacofpy.datasets.load("iris").drop(columns="species")
    >>> fit = smacofpy.smacof_constraint(flowers, "linear", flowers, metric="cityblock")
    >>> bool(abs(fit.external @ fit.c - fit.conf).max(axis=None) < 1e-9)
    True

    Colours in the order of their wavelength along the first dimension:

    >>> ekman = smacofpy.datasets.load("ekman")
    >>> fit = smacofpy.smacof_constraint(ekman, order={"D1": ekman.index})
    >>> fit.conf["D1"].is_monotonic_increasing
    True
    """
    options = ConstraintOptions.checked(locals())
    data, weights = as_weighted(delta, weightmat, **options.reading)
    ndim = _checks.dimensions(ndim, data.n)
    scaled = options.external_scaling
    wanted = Restrictions.read(constraint, external, scaled, fixed, order, data, ndim)
    if wanted.model is None and not wanted.functions:  # else more than its pairs places an object
        pins = wanted.coordinates.fixed
        held = None if pins is None else np.count_nonzero(~np.isnan(pins), axis=1) > 0
        warn_if_loose(data, weights, ndim, held)
    options = options.resolved(
        constraint=list(constraint) if isinstance(constraint, list) else constraint,
        external=tuple(external) if is_pattern(external) else wanted.external,
        ndim=wanted.coordinates.ndim,
        **wanted.coordinates.options(),
    )
    build = partial(_problem, data, weights, options, wanted)
    starts = partial(_starts, default_start(init, None), data, weights)
    solved = solve_table(build, data, weights, options, starts)
    problem, start = solved.problem, solved.start
    if solved.solution.stopped_by == "projection":
        cause = problem.fault(solved.state)
        warn(f"The fit may have stopped short of a minimum: {cause}", ConvergenceWarning)
    _warn_if_degenerate(solved.solution, wanted, data, weights, options.scaling)
    z, c = wanted.decomposition(problem.restriction.metric, solved.state.placement, problem.unit)
    if isinstance(solved.options.init, np.ndarray) and solved.minima is None:
        start = wanted.widened(solved.options.init)
    elif fixed is not None:
        start = start * problem.unit + wanted.coordinates.centre
    fit: ConstraintResult = solved._replace(start=start).result(
        smacof_constraint, ConstraintResult, wanted.kinds, wanted.variables, z, c
    )
    return fit


def _problem(
    data: Dissimilarities,
    weights: FloatArray | None,
    options: ConstraintOptions,
    wanted: Restrictions,
    threads: int,
) -> ConstraintProblem:
    table = SymmetricProblem(data.n, data.values, weights, options.scaling, threads, data.pairs)
    return ConstraintProblem(table, wanted, options.modulus)


def _starts(
    init: Any,
    data: Dissimilarities,
    weights: FloatArray | None,
    problem: ConstraintProblem,
    source: Seed,
) -> tuple[Start, list[FloatArray], Any]:
    """The starts in the engine's units, and the `init` that would give them again."""
    wanted, table, restriction = problem.wanted, problem.table, problem.restriction
    width, centre = wanted.coordinates.ndim, wanted.coordinates.centre
    given = init.conf if isinstance(init, MdsResult) else init
    if wanted.model == "unique" and getattr(given, "shape", ())[1:] == (width + data.n,):
        width += data.n
    threads = table.stress.pairs.threads
    x, kept = starting_map("torgerson" if init is None else init, data, width, source, threads)
    if isinstance(x, Earlier):
        return _resumed(init, x.x, data, problem), [], kept["init"]
    rivals = [wanted.prepared(table, y) for y in rival_starts(init, data, weights, width)]
    if init is None:
        starts = promising(table.stress, restriction, wanted.default_starts(table, x)) + rivals
        return starts[0] if starts else x, starts[1:], None
    if isinstance(init, str):
        return wanted.prepared(table, x), rivals, init
    dilated = table.start(x).x
    return wanted.widened(dilated) if restriction.is_cone else (x - centre) / problem.unit, [], x


def _resumed(fit: Any, x: FloatArray, data: Dissimilarities, problem: ConstraintProblem) -> Start:
    """`x` is the earlier map in the data's units."""
    wanted, table = problem.wanted, problem.table
    if not isinstance(fit, ConstraintResult):
        return wanted.prepared(table, x)
    x, given = wanted.widened((x - wanted.coordinates.centre) / table.data_unit), wanted.variables
    same = all(fit.options[f"constraint_{k}"] == v for k, v in vars(wanted.scaling).items())
    if same and isinstance(problem.restriction, ScaledCombinations) and fit._given is not None:
        order = find(fit._given.index, data.labels)
        if np.array_equal(fit._given.to_numpy()[order], np.asarray(given), equal_nan=True):
            return Earlier(x, {"variables": standardised(np.asarray(fit.external)[order])})
    return Earlier(x)


def _warn_if_degenerate(
    solution: Solution,
    wanted: Restrictions,
    data: Dissimilarities,
    weights: FloatArray | None,
    scaling: Scaling,
) -> None:
    x = centred(solution.x)
    x /= np.abs(x).max()
    parameters = 0  # not counted for the other restrictions
    if wanted.model in (None, "linear") and not wanted.functions:
        variables, pins = wanted.variables, wanted.coordinates.fixed
        points = data.n if variables is None else min(variables.shape[1] + 1, data.n)
        parameters = free_parameters(points, x.shape[1])
        parameters = parameters if pins is None else min(parameters, int(np.isnan(pins).sum()))
    warn_if_degenerate(replace(solution, x=x), data, weights, scaling, parameters, may_be_flat=True)
    flat = np.linalg.matrix_rank(x, 1e-7) < x.shape[1] and solution.history[-1] > 1e-6
    if flat and wanted.model not in ("diagonal", "unique"):
        warn(
            f"The map uses fewer than its {x.shape[1]} dimensions: the restrictions leave no "
            "more, or the start was flat. Lower ndim, or try another init.",
            DegenerateSolutionWarning,
        )
