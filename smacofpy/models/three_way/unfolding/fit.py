"""Unfolding of several tables in one common space, which each source sees in its own way."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np

from smacofpy._messages import warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.contract import Earlier, Start
from smacofpy.errors import DegenerateSolutionWarning, InputError, OptionError
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.losses.descent import Tuning
from smacofpy.models.options import (
    one_of,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.restarts import solve
from smacofpy.models.three_way.options import SourceModel, SourceOptions
from smacofpy.models.three_way.robust import RobustSources, consensus, resumed, source_units
from smacofpy.models.three_way.spaces import Spaces
from smacofpy.models.three_way.unfolding.problem import ThreeWayUnfoldingProblem
from smacofpy.models.three_way.unfolding.result import ThreeWayUnfoldingResult
from smacofpy.models.unfolding.degeneracy import lost_ranks
from smacofpy.models.unfolding.fit import starting_points
from smacofpy.models.unfolding.options import PenalisedOptions
from smacofpy.models.unfolding.penalised import Penalty
from smacofpy.models.unfolding.problem import UnfoldingModel, UnfoldingProblem
from smacofpy.models.unfolding.robust import ROUGH
from smacofpy.proximities.labels import find, named
from smacofpy.proximities.preferences import Preferences
from smacofpy.proximities.rectangular_sources import RectangularSources, as_rectangular_sources


@record
class ThreeWayUnfoldingOptions(PenalisedOptions, SourceOptions):
    conditionality: Annotated[str, one_of("matrix", "row")]


@model
def three_way_unfolding(
    delta: Any,
    ndim: int = 2,
    *,
    type: str = "ratio",
    constraint: str = "indscal",
    conditionality: str = "matrix",
    lambda_: float = 0.5,
    omega: float = 1.0,
    weightmat: Any = None,
    init: Any = None,
    ties: str = "primary",
    verbose: bool = False,
    itmax: int = 10000,
    eps: float = 1e-6,
    spline_degree: int = 2,
    spline_int_knots: int = 2,
    rank: int | Sequence[int] | Mapping[Any, int] | None = None,
    normalize: bool = False,
    rng: Seed = None,
    n_threads: int | None = None,
    solver: str = "smacof",
    n_starts: int = 1,
    n_jobs: int | None = None,
    loss: str = "stress",
    loss_scale: float | None = None,
) -> ThreeWayUnfoldingResult:
    """Unfold several tables of the same rows and columns, such as judges by items by occasions.

    Rows and columns share a common space Z, and source k sees it as Z A_k. The loss is that of
    `unfolding` with ``scale_free=True``, under which no source can gain by shrinking.

    Parameters
    ----------
    delta : list, dict, 3-D array or DataFrame
        A table for each source, matched by label; an array of sources x rows x columns; or a long
        table with four columns: source, row, column, value. Small is near. NaN is missing.
    ndim : int, default 2
        The number of dimensions of the common space.
    type : {"ratio", "interval", "ordinal", "mspline", "power"}, default "ratio"
        The transformation: a factor, a line, any that keeps the order, a monotone spline, or a δ^λ.
    constraint, rank, normalize : optional
        How the sources may differ, as in `smacof_ind_diff`; by default ``"indscal"``.
    conditionality : {"matrix", "row"}, default "matrix"
        One transformation for each source, or one for each row of each source.
    weightmat : optional
        A weight for each cell: one table for all sources, or one for each in any form of `delta`.
    init : pair of tables, "torgerson" or "random", optional
        The starting common space of the rows and of the columns. By default the start that
        `unfolding` takes for the mean of the sources.
    lambda_, omega, ties, verbose, itmax, eps, spline_degree, spline_int_knots, rng, n_threads
        As in `unfolding`.
    solver, n_starts, n_jobs
        As in `mds`. As there, `init` may be an earlier fit, from which this one goes on exactly.
    loss : {"stress", "huber", "tukey", "cauchy"}, default "stress"
        The robust losses discount wrong cells, which `outliers` then lists. They take quasi-Newton
        steps, and need a ratio fit with one factor for each source.
    loss_scale : float, optional
        The tuning constant of a robust loss; by default as in `mds`. It is in the data's units:
        where the sources differ in size, in those of the average one.

    Returns
    -------
    ThreeWayUnfoldingResult

    Raises
    ------
    InputError, OptionError, ProblemSizeError

    Warns
    -----
    ConvergenceWarning, DegenerateSolutionWarning, InputWarning

    References
    ----------
    Heiser, W. J. and Stoop, I. (1986). *Explicit SMACOF algorithms for individual differences
    scaling*. Report RR-86-14, Department of Data Theory, University of Leiden.

    Examples
    --------
    >>> import numpy as np
    >>> import smacofpy
    >>> from scipy.spatial.distance import cdist
    >>> judges, items = np.split(np.random.default_rng(1).normal(size=(18, 2)), [12])
    >>> occasions = {"lunch": [2, 1], "dinner": [1, 2]}
    >>> tables = {name: cdist(judges * u, items * u) for name, u in occasions.items()}
    >>> fit = smacofpy.three_way_unfolding(tables)
    >>> fit.stress < 0.001, fit.gspace_row.shape, fit.conf_col["lunch"].shape
    (True, (12, 2), (6, 2))
    """
    source, options = ThreeWayUnfoldingOptions.checked(locals()).seeded()
    scaling, penalty = options.scaling, Penalty(options.lambda_, options.omega, scale_free=True)
    plan = UnfoldingModel(options.ndim, scaling, penalty, options.eps, conditionality == "row")
    data = as_rectangular_sources(delta, weightmat)
    differences = SourceModel.checked(options, data.names)
    _check_tables(data, plan)
    first = Preferences(data.rows, data.columns, data.values[0], None)
    start: Start | None
    start, kept = starting_points(init, first, plan, source)
    if start is not None and (cweights := differences.resumable(init, data.names)) is not None:
        start = _resumed(init, start, cweights, data, options)

    form = differences.form, differences.ranks
    build: Callable[[int], Any]
    build = partial(ThreeWayUnfoldingProblem, data.values, data.weights, plan, *form)
    rivals: list[FloatArray] = []
    if loss != "stress":
        units, tuning = source_units(data.values, data.weights), Tuning(loss, options.loss_scale)
        build = partial(RobustSources, build, units, options.ndim, tuning)
    threads = thread_count(n_threads, data.values.size)
    with blas_held_back(data.values.size):
        problem = build(threads)
        if loss != "stress" and start is None:
            start, *rivals = _robust_starts(data, plan)
        _, run, minima = solve(build, problem, start, rivals, options, source)
        run.warn_if_unfinished()
        solution = problem.solution(run)
        stress = run.state.fit.misfit**0.5 if loss == "stress" else run.history[-1]
        spaces = differences.finished(solution.spaces, stress)
        _warn_if_degenerate(spaces, solution.disparities, data, stress, plan)

    options = options.resolved(
        init=kept,
        rank=differences.rank_option(data.names),
        weightmat=None if weightmat is None else data.weights,
    )
    fit = replace(solution, spaces=spaces), data.names, options, three_way_unfolding, data
    return ThreeWayUnfoldingResult(*fit, _minima=minima)


def _resumed(
    fit: ThreeWayUnfoldingResult,
    z: FloatArray,
    cweights: FloatArray,
    data: RectangularSources,
    options: ThreeWayUnfoldingOptions,
) -> Start:
    """With its weights and disparities, if they belong to these data and this transformation."""
    old, kept = fit._data, fit.options
    cells = np.ix_(
        *map(find, (old.names, old.rows, old.columns), (data.names, data.rows, data.columns))
    )
    same = all(kept[name] == options[name] for name in (*vars(options.scaling), "conditionality"))
    if not (same and np.array_equal(_counted(old)[cells], _counted(data), equal_nan=True)):
        return z
    dhat = fit._solution.disparities.reshape(old.values.shape)[cells]
    parts = {"cweights": cweights, "dhat": dhat}
    if options.loss != "stress" and all(kept[k] == options[k] for k in ("loss", "constraint")):
        parts |= resumed(fit._solution, options.loss, cells[0].ravel())
    return Earlier(z, parts)


def _robust_starts(data: RectangularSources, model: UnfoldingModel) -> Iterator[FloatArray]:
    """The plain unfoldings of the sources' consensus, and their own starts."""
    for table in consensus(data.values, data.weights):
        plain = UnfoldingProblem(table, 1.0 * ~np.isnan(table), model)
        start, run = plain.first(None, (), ROUGH, "lbfgs")
        yield from (start, run.state.z)


def _counted(data: RectangularSources) -> FloatArray:
    return np.where(data.weights > 0, data.values, np.nan)


def _check_tables(data: RectangularSources, model: UnfoldingModel) -> None:
    _, rows, columns = data.values.shape
    if min(rows, columns) < (least := max(model.ndim, 2)):
        raise (InputError if min(rows, columns) < 2 else OptionError)(
            f"Tables of {rows:,} x {columns:,} cells are too small for ndim={model.ndim}: they "
            f"need at least {least} rows and columns. Add data, or lower ndim."
        )
    counted = _counted(data)
    low, high = np.fmin.reduce(counted, axis=2), np.fmax.reduce(counted, axis=2)
    if (constant := np.fmin.reduce(low, axis=1) == np.fmax.reduce(high, axis=1)).any():
        raise InputError(
            f"These sources are constant: {named(data.names, np.flatnonzero(constant))}. They "
            "show no preference, so drop them."
        )
    if model.by_row and (constant := low == high).any():
        raise InputError(
            f"These rows are constant, so they rank nothing: {data.describe(constant)}. Set them "
            "to NaN, or use conditionality='matrix'."
        )


def _warn_if_degenerate(
    spaces: Spaces, dhat: FloatArray, data: RectangularSources, stress: float, model: UnfoldingModel
) -> None:
    maps = spaces.common @ spaces.transformations
    tables = zip(_counted(data), dhat.reshape(data.values.shape), maps, strict=True)
    lost = [lost_ranks(*source, stress, model) for source in tables]
    if any(lost):
        warn(
            f"The solution is degenerate in the sources "
            f"{named(data.names, np.flatnonzero(lost))}: for up to "
            f"{max(lost):.0%} of their clear preferences, the fit takes both columns as about "
            "equally far from the row, so it hardly shows the ranks. Try a stricter type, a "
            "larger omega or a smaller lambda_.",
            DegenerateSolutionWarning,
        )
