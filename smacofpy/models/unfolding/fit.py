"""Unfolding: one map of the rows and the columns of a rectangular table."""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.contract import Earlier, Start, points_of
from smacofpy.engine.losses import ROBUST
from smacofpy.engine.start import random_map
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.losses.descent import Tuning
from smacofpy.models.options import (
    Flag,
    one_of,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.restarts import solve
from smacofpy.models.unfolding.bounds import intervals, read_bound
from smacofpy.models.unfolding.degeneracy import warn_if_degenerate
from smacofpy.models.unfolding.options import PenalisedOptions
from smacofpy.models.unfolding.penalised import Penalty
from smacofpy.models.unfolding.problem import SIDES, UnfoldingModel, UnfoldingProblem
from smacofpy.models.unfolding.result import UnfoldingResult
from smacofpy.models.unfolding.robust import RobustUnfolding
from smacofpy.proximities.labels import find, is_default, named
from smacofpy.proximities.preferences import Preferences, as_preferences
from smacofpy.proximities.tables import as_configuration
from smacofpy.results.iterative import IterativeResult, as_start

_SHRINKING = (
    "The default loss gains by shrinking the solution, so it may be creeping towards a degenerate "
    "one. Try scale_free=True before raising itmax."
)


@record
class UnfoldingOptions(PenalisedOptions):
    conditionality: Annotated[str, one_of("unconditional", "matrix", "row")]
    scale_free: Flag
    circle: Annotated[str, one_of("none", *SIDES)]
    fixed: Annotated[str, one_of("none", *SIDES)]
    fixed_coord: Any
    relax: Flag
    parallelize: Flag
    lower: Any
    upper: Any

    def check_together(self) -> None:
        super().check_together()
        if self.circle == self.fixed != "none":
            raise OptionError(
                f"The {self.fixed}s cannot be both fixed and on a circle. Drop one option."
            )
        if self.bounds and self.transforms:
            raise OptionError(
                f"{self.bounds[0]} cannot go with {self.transforms}: bounds are in the units of "
                "the data, which a transformation gives up. Drop one of them. For cells censored "
                "at the largest value, type='ordinal' with primary ties needs no bounds: it asks "
                "only that they lie beyond the rest."
            )

    @property
    def bounds(self) -> list[str]:
        return [name for name in ("lower", "upper") if self[name] is not None]


@model
def unfolding(
    delta: Any,
    ndim: int = 2,
    *,
    type: str = "ratio",
    conditionality: str = "unconditional",
    lambda_: float = 0.5,
    omega: float = 1.0,
    scale_free: bool = False,
    circle: str = "none",
    weightmat: Any = None,
    init: Any = None,
    fixed: str = "none",
    fixed_coord: Any = None,
    ties: str = "primary",
    verbose: bool = False,
    relax: bool = True,
    itmax: int = 10000,
    eps: float = 1e-6,
    spline_degree: int = 2,
    spline_int_knots: int = 2,
    parallelize: bool = False,
    rng: Seed = None,
    n_threads: int | None = None,
    solver: str = "smacof",
    n_starts: int = 1,
    n_jobs: int | None = None,
    loss: str = "stress",
    loss_scale: float | None = None,
    lower: Any = None,
    upper: Any = None,
) -> UnfoldingResult:
    """Map judges and items together, so that each judge lies near the items that it prefers.

    Minimises penalised stress, √((Σ w (d̂ − d)² / Σ w)^λ · Σ (1 + ω / v²)). Here v is the
    coefficient of variation of the disparities d̂, and the last sum has one term for each
    transformation. The penalty keeps the fit from the trivial map in which all distances are equal.
    With the defaults, the iteration is that of R smacof's ``unfolding``.

    Parameters
    ----------
    delta : DataFrame or array_like
        Rows by columns, such as judges by items. Small is near, or preferred. NaN is missing.
    ndim : int, default 2
        The number of dimensions.
    type : {"ratio", "interval", "ordinal", "mspline", "power"}, default "ratio"
        The transformation: none, a line, any that keeps the order, a monotone spline, or a δ^λ.
    conditionality : {"unconditional", "row"}, default "unconditional"
        One transformation for the table (also called ``"matrix"``), or one for each row. As in R,
        ``"ratio"`` transforms nothing; with `scale_free` each row gets a factor of its own.
    lambda_ : float, default 0.5
        Above 0 and at most 1. The smaller, the stronger the penalty.
    omega : float, default 1
        The larger, the more variation the penalty asks for; 0 switches it off.
    scale_free : bool, default False
        Divide each transformation's misfit by its own Σ w d̂², and take v relative to that of its
        data. R's loss also falls when the solution merely shrinks, so its iteration ends where it
        stalls; this one cannot gain by shrinking.
    circle : {"none", "row", "column"}, default "none"
        Keep that set on a circle, or a sphere, around the origin.
    weightmat : DataFrame or array_like, optional
        A non-negative weight for each cell, aligned by label. A missing cell has weight 0.
    init : pair of tables, "torgerson" or "random", optional
        Starting points of the rows and of the columns; None will do for a fixed set. By default,
        or with ``"torgerson"``, the factors of the doubly centred squared data.
    fixed : {"none", "row", "column"}, default "none"
        External unfolding: that set is `fixed_coord` times a fitted factor.
    fixed_coord : DataFrame or array_like, optional
        The points of the fixed set, aligned by label. Its first `ndim` columns are used.
    ties : {"primary", "secondary"}, default "primary"
        In an ordinal fit, tied data may be untied, or must stay tied.
    verbose : bool, default False
        Print the penalised stress after each iteration.
    relax : bool, default True
        Double the steps after the first 100.
    itmax : int, default 10000
        The most iterations.
    eps : float, default 1e-6
        Stop when an iteration lowers penalised stress by less than this fraction.
    spline_degree, spline_int_knots : int, default 2
        The degree and the number of interior knots of an ``"mspline"`` fit.
    parallelize : bool, default False
        Accepted so that calls from R carry over. It has no effect; see `n_threads`.
    rng : int or numpy.random.Generator, optional
        The source of a random start.
    n_threads : int, optional
        The most threads to use; by default all cores. Small fits use one.
    solver, n_starts, n_jobs
        As in `mds`. As there, `init` may be an earlier fit, from which this one goes on exactly.
    loss : {"stress", "huber", "tukey", "cauchy"}, default "stress"
        The robust losses discount wrong cells, which `outliers` then lists. They need an
        unconditional ratio fit, and take quasi-Newton steps.
    loss_scale : float, optional
        The tuning constant of a robust loss, in the data's units; by default as in `mds`.
    lower, upper : float, DataFrame or array_like, optional
        Bounds on each cell's disparity, in the data's units, for an unconditional ratio fit. As
        in `mds`, δ stands for a side that is not given or NaN. So a cell that is "at least 7" has
        7 in `delta` and infinity in `upper`, and one that is "at most 7" has 0 in `lower`.

    Returns
    -------
    UnfoldingResult

    Raises
    ------
    InputError, OptionError, ProblemSizeError

    Warns
    -----
    ConvergenceWarning, DegenerateSolutionWarning, InputWarning

    References
    ----------
    Busing, F. M. T. A., Groenen, P. J. F. and Heiser, W. J. (2005). Avoiding degeneracy in
    multidimensional unfolding by penalizing on the coefficient of variation. *Psychometrika*, 70.

    Examples
    --------
    >>> import smacofpy
    >>> roads = smacofpy.datasets.load("eec_roads").iloc[:7, 7:]
    >>> fit = smacofpy.unfolding(roads)
    >>> fit.conf_row.shape, fit.conf_col.shape, fit.stress < 0.1
    ((7, 2), (5, 2), True)
    """
    source, options = UnfoldingOptions.checked(locals()).seeded()
    data, by_row = as_preferences(delta, weightmat), conditionality == "row"
    points = _fixed_points(fixed, fixed_coord, data, options.ndim)
    penalty = Penalty(options.lambda_, options.omega, options.scale_free)
    restrictions = by_row, options.relax, circle, fixed, points
    plan = UnfoldingModel(options.ndim, options.scaling, penalty, options.eps, *restrictions)
    _check_table(data, plan, bool(options.bounds))
    limits = {name: read_bound(options[name], data, name) for name in ("lower", "upper")}
    bounds = intervals(limits["lower"], limits["upper"], data) if options.bounds else None
    _warn_if_loose(data, plan, bounds)
    plain = loss == "stress" and not bounds
    start: Start | None
    start, kept = starting_points(init, data, plan, source)
    if isinstance(init, UnfoldingResult) and start is not None:
        start = _resumed(init, start, data, plan) if plain else _tuned(init, start, data, options)
    build: Callable[[int], Any] = partial(UnfoldingProblem, data.values, data.weights, plan)
    if not plain:
        tuning = Tuning(options.loss, options.loss_scale)
        build = partial(RobustUnfolding, data.values, data.weights, plan, tuning, bounds)
    threads = thread_count(n_threads, data.values.size)
    with blas_held_back(data.values.size):
        problem = build(threads)
        first, run, minima = solve(build, problem, start, (), options, source)
        solution = problem.solution(points_of(first), run)
        run.warn_if_unfinished(_SHRINKING * (type != "ratio" and not scale_free))
        warn_if_degenerate(solution, data, plan)

    options = options.resolved(
        init=kept,
        conditionality="row" if by_row else "unconditional",
        weightmat=None if weightmat is None else data.weights,
        fixed_coord=points,
        **{name: limits[name] for name in options.bounds},
    )
    return UnfoldingResult(data, plan, solution, options, unfolding, _minima=minima)


smacof_rect = prefscal = unfolding


def _points(table: Any, data: Preferences, side: str, name: str, ndim: int | None) -> FloatArray:
    labels = data.rows if side == "row" else data.columns
    return as_configuration(table, labels, labelled=not is_default(labels), ndim=ndim, name=name)


def _fixed_points(fixed: str, fixed_coord: Any, data: Preferences, ndim: int) -> FloatArray | None:
    if (fixed == "none") != (fixed_coord is None):
        raise OptionError(
            "fixed and fixed_coord go together: say which set is fixed, 'row' or 'column', and "
            "give its points."
        )
    if fixed_coord is None:
        return None
    points = _points(fixed_coord, data, fixed, "fixed_coord", None)
    if points.shape[1] < ndim:
        raise InputError(
            f"fixed_coord has fewer columns ({points.shape[1]}) than ndim ({ndim}). Give one "
            "column for each dimension, or lower ndim."
        )
    points = np.ascontiguousarray(points[:, :ndim])
    if not np.ptp(points, axis=0).max() > 1e-14 * np.abs(points).max():
        raise InputError("In fixed_coord all points coincide. Give a map that spreads them.")
    return points


def _check_table(data: Preferences, model: UnfoldingModel, bounded: bool) -> None:
    (n, m), counted = data.values.shape, data.counted
    if model.fixed == "none" and (min(n, m) < 2 or model.ndim > min(n, m)):
        raise (InputError if min(n, m) < 2 else OptionError)(
            f"A table of {n:,} x {m:,} cells is too small for ndim={model.ndim}: unfolding needs "
            f"at least {max(model.ndim, 2)} rows and columns. Add data, or lower ndim."
        )
    if np.nanmin(counted) == np.nanmax(counted):
        raise InputError(
            f"delta is constant: every cell is {np.nanmax(counted):g}, in rows "
            f"{named(data.rows, range(n))}. There is nothing to map; give data that differ."
        )
    constant = data.constant_rows()
    if model.by_row and constant.any():
        raise InputError(
            f"These rows are constant, so they rank nothing: "
            f"{named(data.rows, np.flatnonzero(constant))}. Drop them, or use "
            "conditionality='unconditional'."
        )
    if not bounded and (constant := constant & (np.isfinite(counted).sum(1) > 2)).any():
        warn(
            f"These rows are constant: {named(data.rows, np.flatnonzero(constant))}. They show no "
            "preference, and are placed as equally far from all columns. Consider dropping them.",
            InputWarning,
        )
    zeros = (counted == 0).any(1)
    if zeros.any() and model.scaling.type != "ratio" and not model.penalty.scale_free:
        warn(
            f"These rows hold zeros: {named(data.rows, np.flatnonzero(zeros))}. R's iteration, "
            f"which is the default, can hardly move a transformation that gives a zero, so "
            f"{'they are' if model.by_row else 'the table is'} fitted almost as ratio data. Use "
            "scale_free=True, or add 1 to the data.",
            InputWarning,
        )


def _warn_if_loose(
    data: Preferences, model: UnfoldingModel, bounds: tuple[FloatArray, FloatArray] | None
) -> None:
    if data.weights is None and not bounds:
        return
    holding = ~np.isnan(data.counted)
    if bounds:
        holding &= (bounds[1] < np.inf) & ((bounds[0] > 0) | (bounds[1] == 0))
    for axis, side, labels in ((1, "row", data.rows), (0, "column", data.columns)):
        counts = np.count_nonzero(holding, axis=axis)
        loose = np.flatnonzero((counts <= model.ndim) & (counts < holding.shape[axis]))
        if loose.size and side != model.fixed:
            warn(
                f"These {side}s have no more {'uncensored ' * bool(bounds)}cells than the map has "
                f"dimensions, so several places fit them equally well: {named(labels, loose)}. Do "
                "not interpret their points.",
                InputWarning,
            )


def starting_points(
    init: Any, data: Preferences, model: UnfoldingModel, rng: Seed
) -> tuple[FloatArray | None, Any]:
    """The start, unless it is the default, and the `init` that would give it again."""
    if isinstance(init, IterativeResult):
        return starting_points(init._two_maps(), data, model, rng)[0], as_start(init)
    sizes, fixed = data.values.shape, model.fixed_coord
    names = "torgerson", "auto", "random"
    if isinstance(init, str) and _checks.choice("init", init, names) == "random":
        parts = [random_map(size, model.ndim, rng) for size in sizes]
        if fixed is not None:
            spread = fixed - fixed.mean(0)
            parts[SIDES.index(model.fixed)] = spread / np.abs(spread).max()
        return np.vstack(parts), init
    if init is None or isinstance(init, str):
        return None, init
    if not isinstance(init, list | tuple) or len(init) != 2:
        raise OptionError(
            "init must be a pair of tables, the rows' points and the columns', as in "
            "init=(fit.conf_row, fit.conf_col); an earlier fit; or 'random'."
        )
    parts = [
        fixed
        if table is None and side == model.fixed and fixed is not None
        else _points(table, data, side, f"init[{k}]", model.ndim)
        for k, (side, table) in enumerate(zip(SIDES, init, strict=True))
    ]
    return np.vstack(parts), tuple(parts)


def _resumed(fit: UnfoldingResult, z: FloatArray, data: Preferences, plan: UnfoldingModel) -> Start:
    """With its disparities too, if they belong to these data and this transformation."""
    old, scale = fit._model, fit._solution.scale
    cells = np.ix_(find(fit._data.rows, data.rows), find(fit._data.columns, data.columns))
    same = (old.scaling, old.by_row, old.penalty.scale_free, old.circle, old.fixed) == (
        plan.scaling,
        plan.by_row,
        plan.penalty.scale_free,
        plan.circle,
        plan.fixed,
    )
    same = same and fit._solution.other_loss is None
    if not (same and np.array_equal(fit._data.counted[cells], data.counted, equal_nan=True)):
        return z
    return Earlier(z / scale, {"dhat": fit._solution.dhat[cells] / scale, "niter": fit.niter})


def _tuned(
    fit: UnfoldingResult, z: FloatArray, data: Preferences, options: UnfoldingOptions
) -> Start:
    """At its own size and scale, if it has these data and this loss."""
    cells = np.ix_(find(fit._data.rows, data.rows), find(fit._data.columns, data.columns))
    same = all(fit._options[name] == options[name] for name in ("loss", "circle", "fixed"))
    same = same and fit._solution.other_loss is not None
    if not (same and np.array_equal(fit._data.counted[cells], data.counted, equal_nan=True)):
        return z
    spread = fit.loss_scale / ROBUST[options.loss].constant if fit.loss_scale else math.inf
    return Earlier(z * fit._solution.data_unit, {"spread": spread})
