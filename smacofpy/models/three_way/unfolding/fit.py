"""Unfolding of several tables in one common space, which each source sees in its own way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import DegenerateSolutionWarning, InputError, OptionError
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.three_way.options import SourceModel
from smacofpy.models.three_way.spaces import Spaces
from smacofpy.models.three_way.unfolding.problem import ThreeWayUnfoldingProblem
from smacofpy.models.three_way.unfolding.result import ThreeWayUnfoldingResult
from smacofpy.models.unfolding.degeneracy import lost_ranks
from smacofpy.models.unfolding.fit import checked_penalty, starting_points
from smacofpy.models.unfolding.problem import UnfoldingModel
from smacofpy.proximities.labels import named
from smacofpy.proximities.preferences import Preferences
from smacofpy.proximities.rectangular_sources import RectangularSources, as_rectangular_sources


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
    type : {"ratio", "interval", "ordinal", "mspline"}, default "ratio"
        The transformation: a factor, a line, any that keeps the order, or a monotone spline.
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
    ties = _checks.choice("ties", ties, ("primary", "secondary"))
    scaling = Scaling.checked(type, ties, spline_degree, spline_int_knots)
    control = Control.checked(itmax, eps, verbose, relative=True)
    by_row = _checks.choice("conditionality", conditionality, ("matrix", "row")) == "row"
    ndim = _checks.integer("ndim", ndim)
    model = UnfoldingModel(ndim, scaling, checked_penalty(lambda_, omega, True), control, by_row)
    data = as_rectangular_sources(delta, weightmat)
    differences = SourceModel.checked(constraint, rank, normalize, ndim, data.names)
    _check_tables(data, model)
    first = Preferences(data.rows, data.columns, data.values[0], None)
    start, start_options = starting_points(init, first, model, rng)

    threads = thread_count(n_threads, data.values.size)
    with blas_held_back(data.values.size):
        problem = ThreeWayUnfoldingProblem(
            data.values, data.weights, model, differences.form, threads
        )
        run = problem.fit(start, differences.ranks)
        run.warn_if_unfinished()
        solution = problem.solution(run)
        spaces = differences.finished(solution.spaces, run.state.fit.misfit**0.5)
        _warn_if_degenerate(spaces, solution.disparities, data, run.state.fit.misfit**0.5, model)

    options = {
        "ndim": ndim,
        **vars(scaling),
        **differences.options(data.names),
        "conditionality": conditionality,
        "lambda_": model.penalty.lambda_,
        "omega": model.penalty.omega,
        "weightmat": None if weightmat is None else data.weights,
        **start_options,
        "verbose": control.verbose,
        "itmax": control.itmax,
        "eps": control.eps,
        "n_threads": n_threads,
    }
    solution = replace(solution, spaces=spaces)
    return ThreeWayUnfoldingResult(solution, data.names, options, three_way_unfolding, data)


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
            f"{max(lost):.0%} of their clear preferences, the fit takes both columns as equally "
            "far from the row, so it hardly shows the ranks. Try a stricter type, a larger omega "
            "or a smaller lambda_.",
            DegenerateSolutionWarning,
        )
