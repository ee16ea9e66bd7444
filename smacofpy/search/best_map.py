"""The search for the best map."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from smacofpy import _checks
from smacofpy._parallel import seeds
from smacofpy._typing import Seed
from smacofpy.engine.contract import points_of
from smacofpy.engine.minkowski_pairs import checked_exponent
from smacofpy.engine.start import principal_axes
from smacofpy.errors import OptionError
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.auto_start import FIXED_SEED, default_start, is_auto
from smacofpy.models.degeneracy import warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.mds.minkowski import problem_for
from smacofpy.models.mds.options import Exponent
from smacofpy.models.options import (
    Count,
    Flag,
    Jobs,
    Size,
    Square,
    Started,
    Transformed,
    one_of,
    optional,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.restarts import LocalSearch, OutOfTime, Workers, report
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.unweighted import as_excused
from smacofpy.proximities.weights import as_weights
from smacofpy.search import strategies
from smacofpy.search.budget import Search, Stop
from smacofpy.search.mlsl import mlsl
from smacofpy.search.result import GlobalMdsResult
from smacofpy.search.tunneling import tunneling

METHODS = ("auto", "multistart", "mlsl", "tunneling", "penalty")


@record
class GlobalOptions(Square, Transformed, Started):
    method: Annotated[str, one_of(*METHODS)]
    minkowski: Exponent
    n_starts: Annotated[int | None, optional(_checks.integer)]
    time_limit: Annotated[float | None, optional(_checks.number)]
    moved: Flag
    pole_strength: Size
    max_poles: Count
    principal: Flag
    n_jobs: Jobs

    def check_together(self) -> None:
        checked_exponent(self.minkowski, self.principal)
        if not 0 < self.pole_strength < 1:
            raise OptionError(f"pole_strength must lie between 0 and 1, not {self.pole_strength}.")


@model
def global_mds(
    delta: Any,
    ndim: int = 2,
    method: str = "auto",
    *,
    type: str = "ratio",
    weightmat: Any = None,
    init: Any = "torgerson",
    ties: str = "primary",
    minkowski: float = 2,
    n_starts: int | None = None,
    time_limit: float | None = None,
    moved: bool = True,
    pole_strength: float = 1 / 3,
    max_poles: int = 10,
    principal: bool = False,
    verbose: bool = False,
    itmax: int = 1000,
    eps: float = 1e-6,
    spline_degree: int = 2,
    spline_int_knots: int = 2,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    n_threads: int | None = None,
) -> GlobalMdsResult:
    """Search for the map of least stress, and report the local minima met on the way.

    The first descent is that of `mds`, so the result is never worse. After it, an interrupt
    (Ctrl-C) ends the search and returns the best fit so far.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        The dissimilarities, in any form that `mds` takes.
    ndim : int, default 2
        The number of dimensions.
    method : {"auto", "multistart", "mlsl", "tunneling", "penalty"}, default "auto"
        ``"multistart"`` descends from random maps, and ``"mlsl"`` only from those with no better
        one nearby. ``"penalty"`` squeezes spare dimensions out of wider maps. These three stop
        when Boender's rule expects no unseen minimum. ``"tunneling"`` digs from each minimum to a
        lower one until that fails. ``"auto"`` mixes the search of ``init="auto"`` and penalised
        and smoothed starts with moves of single objects in the best map, until a long run brings
        no gain.
    n_starts : int, optional
        The most descents. By default 1000, or 333 with Minkowski distances, falling to 20 for
        large tables; with a `time_limit`, no limit.
    time_limit : float, optional
        Seconds after which to stop. The first descent is always finished.
    moved : bool, default True
        For ``"mlsl"``: move each hypercube inside the sampled box, which saves most descents.
    pole_strength : float, default 1/3
        For ``"tunneling"``: the exponent λ, between 0 and 1. Smaller values repel more.
    max_poles : int, default 10
        For ``"tunneling"``: the poles to try before giving up.
    verbose : bool, default False
        Print the stress after each descent.
    itmax, eps
        As in `mds`, for each descent. One that converges is then polished to 1e-12.
    rng : int or numpy.random.Generator, optional
        The source of all random choices. Without a `time_limit`, it fixes the result.
    n_jobs : int, optional
        The number of processes; -1 for all cores. Tunneling uses one.
    type, weightmat, init, ties, minkowski, principal, spline_degree, spline_int_knots
        As in `mds`.
    metric, symmetrize, n_threads
        As in `mds`.

    Returns
    -------
    GlobalMdsResult
        A fit with `minima`, `minima_map`, `stopped_by`, `lower_bound` and `gap`.

    Warns
    -----
    ConvergenceWarning, DegenerateSolutionWarning, InputWarning

    References
    ----------
    Groenen, P. J. F. (1993). *The majorization approach to multidimensional scaling*, chapters 2
    to 4. DSWO Press.

    Examples
    --------
    >>> import smacofpy
    >>> cola = smacofpy.datasets.load("cola")
    >>> round(smacofpy.mds(cola).stress, 4), round(smacofpy.global_mds(cola, rng=0).stress, 4)
    (0.2022, 0.1918)
    """
    options = GlobalOptions.checked(locals())
    scaling, control, q = options.scaling, options.control, options.minkowski
    deadline = math.inf if time_limit is None else time.time() + time_limit
    auto, init = is_auto(init), default_start(init)
    source, rng = _checks.replayable(FIXED_SEED if auto and rng is None else rng)

    data = as_excused(delta, weightmat, metric=metric, symmetrize=symmetrize, listed=True)
    ndim = _checks.dimensions(ndim, data.n)
    weights = as_weights(weightmat, data)
    warn_if_loose(data, weights, ndim)
    threads = thread_count(n_threads, len(data.values))
    build = partial(problem_for, data.n, data.values, weights, scaling, listed=data.pairs, q=q)
    affordable = max(20, min(1000, 10**7 // len(data.values)) // (1 if q == 2 else 3))
    methods: dict[str, Callable[[Search], None]] = {
        "auto": strategies.auto,
        "multistart": strategies.multistart,
        "penalty": strategies.penalty,
        "mlsl": partial(mlsl, moved=moved, deadline=deadline),
        "tunneling": partial(
            tunneling, strength=float(pole_strength), max_poles=options.max_poles, deadline=deadline
        ),
    }
    with blas_held_back(len(data.values)):
        problem = build(threads)
        start, start_options = starting_map(init, data, ndim, source, threads, weights)
        local = LocalSearch(replace(control, verbose=False))
        rivals = rival_starts(init, data, weights, ndim)
        if auto:
            minima = local.first_auto(problem, start, rivals, ndim, seeds(source, 1)[0])
        else:
            minima = local.first(problem, start, rivals)
        search = Search(
            problem,
            replace(local, solver="lbfgs"),
            Workers(build, problem, n_jobs, deadline),
            minima,
            source,
            options.n_starts or (affordable if time_limit is None else sys.maxsize),
            control.verbose,
            warm=method not in ("multistart", "mlsl"),
        )
        stopped_by = _until_stopped(methods[method], search)
        if stopped_by == "interrupt":  # it may have struck while disparities were half written
            problem = build(threads)
        solution = problem.solution(minima.best.run)
        if principal:
            solution = replace(solution, x=principal_axes(solution.x))
        minima.best.run.warn_if_unfinished()
        minima.warn_if_many_unfinished()
        warn_if_degenerate(solution, data, weights, scaling)

    options = options.resolved(
        init="auto" if auto else start_options["init"],
        weightmat=None if weightmat is None else weights,
        rng=rng,
    )
    fit = data, weights, solution, points_of(minima.best.start), options, global_mds
    return GlobalMdsResult(*fit, stopped_by, _minima=minima.distinct)


def _until_stopped(method: Callable[[Search], None], search: Search) -> str:
    """Run the method, and say what ended it."""
    try:
        if search.verbose:
            report(search.minima, search.minima.best)
        search.check()
        method(search)
    except Stop as stop:
        return str(stop)
    except OutOfTime:
        return "time_limit"
    except KeyboardInterrupt:
        return "interrupt"
    return "rule"
