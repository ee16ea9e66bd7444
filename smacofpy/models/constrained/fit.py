"""Multidimensional scaling with restrictions on the map."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.symmetric import Solution, SymmetricProblem, in_data_units
from smacofpy.engine.transformations import TIES, TYPES, Scaling
from smacofpy.errors import ConvergenceWarning, DegenerateSolutionWarning, InputError
from smacofpy.kernels._maps import centred
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.constrained.problem import (
    Placed,
    RestrictedUpdate,
    Restriction,
    best_descent,
    of_points,
    promising,
)
from smacofpy.models.constrained.restrictions import Restrictions
from smacofpy.models.constrained.result import ConstraintResult
from smacofpy.models.constrained.variables import is_pattern
from smacofpy.models.degeneracy import free_parameters, warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.unweighted import as_excused
from smacofpy.proximities.weights import as_weights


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
    scaling = Scaling.checked(type, ties, spline_degree, spline_int_knots)
    external_scaling = Scaling(
        _checks.choice("constraint_type", constraint_type, (*TYPES, "spline")),
        _checks.choice("constraint_ties", constraint_ties, TIES),
        _checks.integer("constraint_spline_degree", constraint_spline_degree),
        _checks.integer("constraint_spline_int_knots", constraint_spline_int_knots, least=0),
    )
    control = Control.checked(itmax, eps, verbose)
    modulus = _checks.integer("modulus", modulus)

    data = as_excused(delta, weightmat, metric=metric, symmetrize=symmetrize)
    ndim = _checks.dimensions(ndim, data.n)
    wanted = Restrictions.read(constraint, external, external_scaling, fixed, order, data, ndim)
    weights = as_weights(weightmat, data)
    if wanted.model is None and not wanted.functions:  # else more than its pairs places an object
        pins = wanted.coordinates.fixed
        held = None if pins is None else np.count_nonzero(~np.isnan(pins), axis=1) > 0
        warn_if_loose(data, weights, ndim, held)
    threads = thread_count(n_threads, len(data.values))
    with blas_held_back(len(data.values)):
        problem = SymmetricProblem(data.n, data.values, weights, scaling, threads, data.pairs)
        unit = problem.map_unit if fixed is None else problem.data_unit
        _require_commensurate(wanted, unit)
        restriction = wanted.build(problem, unit)
        starts, start_options = _starts(
            init, wanted, restriction, problem, unit, data, weights, rng, threads
        )
        update = RestrictedUpdate(problem.stress, restriction, control.eps, modulus)
        run, start = best_descent(update, starts, control)
        run = _judged(run, update, restriction, wanted, problem)
        solution = _solution(run, restriction, wanted, problem)
        _warn_if_degenerate(solution, wanted, data, weights, scaling)
        z, c = wanted.decomposition(restriction.metric, run.state.placement, unit)

    if fixed is not None:
        start = start * unit + wanted.coordinates.centre
    options = {
        "constraint": list(constraint) if isinstance(constraint, list) else constraint,
        "external": tuple(external) if is_pattern(external) else wanted.external,
        "ndim": wanted.coordinates.ndim,
        **vars(scaling),
        **{f"constraint_{name}": value for name, value in vars(external_scaling).items()},
        **wanted.coordinates.options(),
        "weightmat": None if weightmat is None else weights,
        **start_options,
        "modulus": modulus,
        "verbose": control.verbose,
        "itmax": control.itmax,
        "eps": control.eps,
        "metric": metric,
        "symmetrize": symmetrize,
        "n_threads": n_threads,
    }
    if isinstance(options["init"], np.ndarray):
        start = wanted.widened(options["init"])
    return ConstraintResult(
        data,
        weights,
        solution,
        start,
        options,
        smacof_constraint,
        wanted.kinds,
        wanted.variables,
        z,
        c,
    )


def _require_commensurate(wanted: Restrictions, unit: float) -> None:
    fixed = wanted.coordinates.fixed
    if fixed is not None and np.nanmax(np.abs(fixed - wanted.coordinates.centre)) > 1e8 * unit:
        raise InputError(
            "The coordinates in fixed lie over 100 million times farther apart than the "
            "dissimilarities. Give them in the units of the data."
        )


def _starts(
    init: Any,
    wanted: Restrictions,
    restriction: Restriction,
    problem: SymmetricProblem,
    unit: float,
    data: Dissimilarities,
    weights: FloatArray | None,
    rng: Seed,
    threads: int,
) -> tuple[Iterable[FloatArray], dict[str, Any]]:
    """The starts in the engine's units, and the options that would give them again."""
    width = wanted.coordinates.ndim
    if wanted.model == "unique" and getattr(init, "shape", ())[1:] == (width + data.n,):
        width += data.n
    x, options = starting_map("torgerson" if init is None else init, data, width, rng, threads)
    rivals = [wanted.prepared(problem, y) for y in rival_starts(init, data, weights, width)]
    if init is None:
        starts = promising(problem.stress, restriction, wanted.default_starts(problem, x))
        return starts + rivals, {**options, "init": None}
    if isinstance(init, str):
        return [wanted.prepared(problem, x), *rivals], options
    dilated = problem.start(x).x
    if restriction.is_cone:
        return [wanted.widened(dilated)], options
    return [(x - wanted.coordinates.centre) / unit], options


def _judged(
    run: Run[Placed],
    update: RestrictedUpdate,
    restriction: Restriction,
    wanted: Restrictions,
    problem: SymmetricProblem,
) -> Run[Placed]:
    """The run, marked and reported as unfinished if its projections let it down."""
    rise = update.move(run.state).loss - run.state.loss
    if restriction.failed:
        cause = "the cyclic projections on the restrictions did not settle. Drop or loosen one."
    elif wanted.functions and rise > 1e-8 and problem.scaling.type != "interval":
        cause = (
            "the constraint function raises stress, so it does not return the nearest admissible "
            "map in the metric v."
        )
    else:
        run.warn_if_unfinished()
        return run
    warn(f"The fit may have stopped short of a minimum: {cause}", ConvergenceWarning)
    return replace(run, stopped_by="projection")


def _solution(
    run: Run[Placed], restriction: Restriction, wanted: Restrictions, problem: SymmetricProblem
) -> Solution:
    solution = problem.solution(of_points(run), restriction.metric.name)
    fixed = wanted.coordinates.fixed
    if fixed is not None:
        solution = in_data_units(solution)
        x = solution.x + wanted.coordinates.centre
        return replace(solution, x=np.where(np.isnan(fixed), x, fixed))
    if restriction.is_cone and wanted.model != "unique":
        return replace(solution, x=centred(solution.x))
    return solution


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
