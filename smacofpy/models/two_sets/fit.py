"""Scaling of two sets of objects, of which the second may be fixed."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import Seed
from smacofpy.engine.contract import Earlier
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.errors import DegenerateSolutionWarning
from smacofpy.kernels._maps import centred
from smacofpy.models.auto_start import default_start
from smacofpy.models.degeneracy import warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.options import (
    Flag,
    TableOptions,
    one_of,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.restarts import Build
from smacofpy.models.square import solve_table
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.models.two_sets.pinned import PinnedProblem, Pins
from smacofpy.models.two_sets.problem import free_start
from smacofpy.models.two_sets.result import TwoSetResult
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.tables import as_configuration
from smacofpy.proximities.two_sets import WITHIN, as_two_sets
from smacofpy.results.base import dimension_names


@record
class TwoSetOptions(TableOptions):
    second: Any
    within: Annotated[str, one_of(*WITHIN)]
    fixed_coord: Any
    rescale: Flag


@model
def two_set_mds(
    delta: Any,
    ndim: int = 2,
    *,
    second: Any = None,
    within: str = "both",
    fixed_coord: Any = None,
    rescale: bool = False,
    type: str = "ratio",
    weightmat: Any = None,
    init: Any = "torgerson",
    ties: str = "primary",
    verbose: bool = False,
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
) -> TwoSetResult:
    """Map two sets of objects, with the second fixed or with the pairs within a set left out.

    The pairs between the sets always count. The options give every model of Table 5.1 in Groenen
    (1993): semi-complete, fixed-point and almost complete MDS, and unfolding, external or not.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        The dissimilarities of all objects, as for `mds`. Or a DataFrame with the first set as
        rows, whose columns are the second set and, optionally, the first.
    ndim : int, default 2
        The number of dimensions.
    second : list of labels, optional
        The second set; positions, if `delta` has no labels. By default the index of `fixed_coord`,
        or the columns of `delta` that are not among its rows.
    within : {"both", "first", "second", "none"}, default "both"
        The sets whose own pairs count. Those of a fixed set never do.
    fixed_coord : DataFrame or array_like, optional
        The points of the second set, which then stay where they are. They are taken to be in the
        data's units, like `conf_data_units` of an earlier fit.
    rescale : bool, default False
        Fit a factor between the units of `fixed_coord` and those of the data. Any `type` but
        ``"ratio"`` does so anyway.
    type, weightmat, init, ties, verbose, itmax, eps
        As in `mds`. The default start uses only the pairs that count.
    spline_degree, spline_int_knots, rng, n_threads
        As in `mds`.
    metric, symmetrize, solver, n_starts, n_jobs
        As in `mds`. As there, `init` may be an earlier fit, from which this one goes on exactly.

    Returns
    -------
    TwoSetResult

    See Also
    --------
    unfolding : for preferences, with a penalty against degenerate transformations.

    References
    ----------
    Groenen, P. J. F. (1993). *The majorization approach to multidimensional scaling*, section 5.2.

    Examples
    --------
    Add four cities to a map of eight, using their distances to those and to each other:

    >>> import smacofpy
    >>> roads = smacofpy.datasets.load("eec_roads")
    >>> old = smacofpy.mds(roads.iloc[:8, :8]).conf_data_units
    >>> fit = smacofpy.two_set_mds(roads, fixed_coord=old)
    >>> fit.model, fit.conf.iloc[:8].equals(old)
    ('semi-complete MDS', True)
    """
    options = TwoSetOptions.checked(locals())
    fixed_coord = familiar(fixed_coord)
    if second is None and isinstance(fixed_coord, pd.DataFrame | pd.Series):
        second = fixed_coord.index
    sets = as_two_sets(delta, weightmat, second, **options.reading)
    data, in_second, fixed = sets.data, sets.second, fixed_coord is not None
    ndim, scaling = _checks.dimensions(ndim, data.n), options.scaling
    weights, inner = sets.weights(within, fixed)
    build: Build = partial(SymmetricProblem, data.n, data.values, weights, scaling)
    if fixed:
        named = data.labels[sets.members]
        points = as_configuration(fixed_coord, named, ndim=ndim, name="fixed_coord")
        fixed_coord = pd.DataFrame(points, named, dimension_names(ndim))
        pins = in_second, points[np.argsort(sets.members)], rescale or type != "ratio"
        build = partial(PinnedProblem, data.n, data.values, weights, scaling, pins=Pins(*pins))

    init = default_start(init)

    def starts(problem: SymmetricProblem, source: Seed) -> tuple[Any, Any, Any]:
        if isinstance(init, str) and init == "torgerson":
            table = squareform(np.where(weights > 0, data.values, np.nan) / problem.data_unit)
            if isinstance(problem, PinnedProblem):
                first, *others = problem.own_starts(table)
                return first, others, init
            return free_start(table, in_second, ndim), rival_starts(init, data, weights, ndim), init
        start, given = starting_map(init, data, ndim, source, problem.stress.pairs.threads)
        if isinstance(problem, PinnedProblem) and isinstance(init, str):
            start = problem.framed(start)
        elif isinstance(problem, PinnedProblem) and isinstance(init, TwoSetResult):
            start = Earlier(starting_map(init.conf, data, ndim, None, 1)[0])  # in its own frame
        return start, (), given["init"]

    solved = solve_table(build, data, weights, options, starts)
    name = model_name(int((~in_second).sum()), len(sets.members), *inner, fixed)
    if name == "trivial":
        warn(
            "The model is trivial: every pair that counts holds the same object, so any map "
            "with the right distances to it fits perfectly. Let more pairs count.",
            DegenerateSolutionWarning,
        )
    else:
        warn_if_loose(data, weights, ndim, in_second & fixed)
        parameters = int((~in_second).sum()) * ndim if fixed else None
        solution = replace(solved.solution, x=centred(solved.state.x))
        warn_if_degenerate(solution, data, weights, scaling, parameters)
    given = sets.given_weights
    kept = solved.options.resolved(
        second=data.labels[sets.members].tolist(),
        fixed_coord=fixed_coord,
        weightmat=None if given is None else data.weight_table(given),
    )
    fit: TwoSetResult
    fit = solved._replace(options=kept).result(two_set_mds, TwoSetResult, in_second, name)
    return fit


def model_name(n_first: int, n_second: int, in_first: bool, in_second: bool, fixed: bool) -> str:
    """The cell of Table 5.1, given the sizes of the sets and whether pairs count within them."""
    if fixed and n_first == 1 < n_second:
        return "cyclic update"
    if not (in_first or in_second) and min(n_first, n_second) == 1:
        return "trivial"
    if fixed and in_first:
        return "fixed-point MDS" if n_second == 1 else "semi-complete MDS"
    if not (in_first or in_second):
        return "external unfolding" if fixed else "unfolding"
    complete = (in_first or n_first == 1) and (in_second or n_second == 1)
    return "complete MDS" if complete else "almost complete MDS"
