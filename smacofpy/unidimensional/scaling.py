"""Unidimensional scaling: the best places on a line."""

import math
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd

from smacofpy import _checks, _parallel
from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.contract import points_of
from smacofpy.engine.loop import CONVERGED, Control
from smacofpy.engine.rivals import least_folded
from smacofpy.engine.start import classical_scaling, random_map
from smacofpy.engine.symmetric import Solution
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import ConvergenceWarning, InputError, InputWarning, OptionError
from smacofpy.kernels.threads import thread_count
from smacofpy.models.degeneracy import warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.options import (
    Count,
    Flag,
    Jobs,
    Size,
    Square,
    Transformed,
    Weighted,
    one_of,
    optional,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.starts import STARTS, starting_map
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.unweighted import as_weighted
from smacofpy.unidimensional import exact, heuristics
from smacofpy.unidimensional.result import Seriation, UniscaleResult
from smacofpy.unidimensional.searches import Plan, Start, best_finding

METHODS = ("auto", *exact.EXACT, *heuristics.LOCAL, *heuristics.GLOBAL)

# In equal time annealing ends lowest, until one run alone takes more than seconds.
_MOST_ANNEALED = (1500, 250)  # objects: with equal weights, and with unequal weights or gaps
_PERFECT = 1e-10  # Stress-1


@record
class LineOptions(Weighted):
    method: Annotated[str, one_of(*METHODS)]
    init: Any
    n_starts: Annotated[int | None, optional(_checks.integer)]
    time_limit: Annotated[float | None, optional(_checks.number)]
    itmax: Count
    verbose: Flag
    rng: Seed
    n_jobs: Jobs


@record
class UniscaleOptions(LineOptions, Square, Transformed):
    eps: Size


@model
def uniscale(
    delta: Any,
    weightmat: Any = None,
    method: str = "auto",
    *,
    type: str = "ratio",
    ties: str = "primary",
    init: Any = "torgerson",
    init_order: Any = None,
    n_starts: int | None = None,
    time_limit: float | None = None,
    itmax: int = 1000,
    eps: float = 1e-6,
    verbose: bool = False,
    spline_degree: int = 2,
    spline_int_knots: int = 2,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    n_threads: int | None = None,
) -> UniscaleResult:
    """Place objects on a line, in the best order that can be found or proved.

    Minimises Σ w (d̂ − |xᵢ − xⱼ|)². On a line almost any order can be a local minimum, so
    ``mds(ndim=1)`` seldom finds the best. This function searches among the orders.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        Dissimilarities, in any form that `mds` takes. Zero is data; NaN is missing.
    weightmat : DataFrame or array_like, optional
        A non-negative weight for each pair, aligned by label. A missing pair has weight 0.
    method : str, default "auto"
        ``"auto"`` is exact where that takes seconds, and otherwise a heuristic with restarts.

        Exact, each up to a number of objects: ``"enumerate"`` (every order; it also counts the
        stationary ones), ``"dp"`` (dynamic programming; only a heuristic with unequal weights or
        gaps), ``"branch_bound"`` and ``"milp"`` (integer programming by HiGHS).

        Heuristic: ``"mm"`` (majorization), ``"lopi1"`` to ``"lopi4"`` (interchanges), ``"tabu"``,
        ``"anneal"``, ``"smooth"`` (Pliner's smoothing) and ``"penalty"`` (penalised
        full-dimensional scaling). ``"projection"`` is the best map that keeps the start's order.
    type : {"ratio", "interval", "ordinal", "mspline", "power"}, default "ratio"
        The transformation. ``"interval"`` is the additive-constant model, and ``"ordinal"`` the
        nonmetric one. All but ``"ratio"`` alternate between order and disparities, without proof.
    ties : {"primary", "secondary", "tertiary"}, default "primary"
        The treatment of tied dissimilarities in an ordinal fit, as in `mds`.
    init : {"torgerson", "random"}, DataFrame, Series or array_like, default "torgerson"
        The first start: classical scaling, random points, or a coordinate for each object.
    init_order : sequence of labels, optional
        The first start as the objects from left to right, in place of `init`.
    n_starts : int, optional
        The number of starts; all but the first are random. By default one. Where ``"auto"``
        cannot be exact it takes from 30 for few objects down to 2 for many.
    time_limit : float, optional
        Seconds after which ``"branch_bound"`` or ``"milp"`` gives up the proof.
    itmax : int, default 1000
        The most iterations.
    eps : float, default 1e-6
        The alternation stops when squared Stress-1 falls by less than this. A search among orders
        always runs until it gains nothing.
    verbose : bool, default False
        Print the stress after each iteration.
    spline_degree, spline_int_knots, metric, symmetrize
        As in `mds`.
    rng : int or numpy.random.Generator, optional
        The source of random starts and of annealing.
    n_jobs : int, optional
        The processes that share the starts. It does not change the result.
    n_threads : int, optional
        The most threads for distances and disparities. The search itself uses one.

    Returns
    -------
    UniscaleResult
        The fields of an `mds` fit, and `order`, `optimal`, `npermscale` and `npermtot`.

    Raises
    ------
    ProblemSizeError
        At once, if an exact method is beyond its limit. The message names the alternative.
    InputError, OptionError

    Warns
    -----
    ConvergenceWarning, DegenerateSolutionWarning, InputWarning

    References
    ----------
    Groenen, P. J. F. (1993). *The majorization approach to multidimensional scaling*. DSWO Press.

    De Leeuw, J. (2023). *Least squares unidimensional scaling*. Working paper.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.uniscale(smacofpy.datasets.load("plato"))
    >>> round(fit.stress**2, 6), fit.optimal
    (0.121515, True)
    >>> fit.npermscale, fit.npermtot
    (5016, 5040)
    """
    options = UniscaleOptions.checked(locals())
    scaling = options.scaling
    data, weights = as_weighted(delta, weightmat, metric=metric, symmetrize=symmetrize)
    warn_if_loose(data, weights, 1)
    if init_order is not None:
        if not (isinstance(init, str) and init == "torgerson"):
            raise OptionError("init and init_order both give the start. Drop one of them.")
        order = _checked_order(init_order, data.labels)
        init = np.argsort(data.labels.get_indexer(order)).astype(float)[:, None]
    elif not isinstance(init, str):
        init = points_of(starting_map(init, data, 1, None, 1)[0])
    options = options.resolved(init=init, weightmat=None if weightmat is None else weights)
    solution, start, repeat, seriation = fitted_line(data, weights, scaling, options, data.values)
    return UniscaleResult(data, weights, solution, start, repeat, uniscale, seriation)


def fitted_line(
    data: Dissimilarities,
    weights: FloatArray | None,
    scaling: Scaling,
    options: LineOptions,
    condensed: FloatArray,
) -> tuple[Solution, FloatArray, LineOptions, Seriation]:
    """The solution, its start, the options that repeat it, and what is known of its order.

    `condensed` are the dissimilarities of all pairs that the classical start is to use.
    """
    init, n = options.init, data.n
    plan = _plan(data, weights, scaling, options)
    n_starts = _start_count(options.n_starts, plan)
    source, rng = _checks.replayable(options.rng)
    given = not isinstance(init, str)
    if given:
        x = init
    elif _checks.choice("init", init, STARTS) == "random":
        x = random_map(n, 1, source)
    else:
        x = classical_scaling(condensed, n, 1, plan.threads)[0]
        x = least_folded(n, plan.delta, plan.weights, x, plan.listed)
    starts = [Start(None if k else x, s) for k, s in enumerate(_parallel.seeds(source, n_starts))]
    solution, start, order, answer, precise = best_finding(plan, starts, options.n_jobs)

    ranks = np.argsort(order)
    if not given and tuple(ranks) > tuple(n - 1 - ranks):  # R's choice between mirror images
        solution, order = replace(solution, x=0.0 - solution.x), order[::-1]
    if scaling.type != "ratio":
        answer = None
    if solution.stopped_by not in CONVERGED:
        warn(
            f"The search stopped at the iteration limit (itmax={plan.control.itmax}) before it "
            "converged. Raise itmax, or go on from this solution with init=.",
            ConvergenceWarning,
        )
    if answer and answer.cut_short and not plan.automatic:
        warn(
            f"method={plan.method!r} stopped before it could prove that this order is the best. "
            "Raise time_limit for a proof.",
            ConvergenceWarning,
        )
    if not precise:
        warn(
            "Only tiny weights link some groups of objects, so their places relative to each "
            "other are inexact and no order can be proved best. Scale the groups one by one.",
            InputWarning,
        )
    warn_if_degenerate(solution, data, weights, scaling)
    optimal = bool(answer and answer.proved and precise) or bool(solution.history[-1] < _PERFECT)
    stationary = answer.stationary if answer else None
    drew = n_starts > 1 or plan.method == "anneal" or (not given and init == "random")
    repeat = options.resolved(rng=rng if drew or options.rng is not None else None)
    return solution, start, repeat, Seriation(order, plan.method, optimal, stationary, n_starts)


def _plan(
    data: Dissimilarities, weights: FloatArray | None, scaling: Scaling, options: LineOptions
) -> Plan:
    method = options.method
    seconds = math.inf
    if options.time_limit is not None:
        seconds = options.time_limit
        if method not in ("branch_bound", "milp"):
            raise OptionError(
                f"time_limit belongs to method='branch_bound' and 'milp'. Drop it for {method!r}."
            )
    weighted = len(data.values) < data.n * (data.n - 1) // 2
    weighted |= weights is not None and bool(weights.min() < weights.max())
    automatic = method == "auto"
    if automatic:
        heuristic = "anneal" if data.n <= _MOST_ANNEALED[weighted] else "lopi2"
        method = exact.affordable(data.n, weighted) or heuristic
    if method in exact.EXACT:
        exact.require_within_limit(method, data.n, weighted)
    control = Control(options.itmax, options.get("eps", 0.0), options.verbose)
    threads = thread_count(options.n_threads, len(data.values))
    return Plan(
        data.n,
        data.values,
        weights,
        data.pairs,
        weighted,
        scaling,
        control,
        threads,
        method,
        automatic,
        seconds,
    )


def _start_count(asked: int | None, plan: Plan) -> int:
    if plan.method == "projection" and asked not in (None, 1):
        raise OptionError("method='projection' keeps the order of one start. Drop n_starts.")
    if plan.method in exact.EXACT and plan.scaling.type == "ratio":
        return 1
    if asked or not plan.automatic:
        return asked or 1
    costly = plan.method == "anneal" and plan.weighted
    return max(2, min(30, (1000 if costly else 3000) // plan.n))


def _checked_order(order: Any, labels: pd.Index) -> pd.Index:
    if isinstance(order, str | set | dict) or not np.iterable(order):
        raise InputError(f"init_order must list the objects from left to right, not {order!r}.")
    try:
        listed = pd.Index(list(order))
        faults = {
            "names unknown objects": listed[~listed.isin(labels)],
            "repeats": listed[listed.duplicated()],
            "lacks": labels[~labels.isin(listed)],
        }
    except (TypeError, ValueError) as problem:
        raise InputError("init_order must be a flat list of the objects' labels.") from problem
    for fault, culprits in faults.items():
        if len(culprits):
            raise InputError(
                f"init_order {fault}: {listing(culprits)}. List each object once, from left to "
                "right, or give coordinates as init."
            )
    return listed
