"""Multidimensional scaling of one symmetric table."""

from functools import partial
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._typing import Seed
from smacofpy.engine.loop import Control
from smacofpy.engine.minkowski_pairs import checked_exponent
from smacofpy.engine.symmetric import SOLVERS
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import OptionError
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.conic.fit import conic_fit, conic_options
from smacofpy.models.degeneracy import warn_if_degenerate
from smacofpy.models.large.landmarks import landmark_fit
from smacofpy.models.large.streaming import as_stream, require_room, streamed_fit
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.mds.descent import descend
from smacofpy.models.mds.minkowski import problem_for
from smacofpy.models.restarts import Restarts
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.proximities.dissimilarities import SYMMETRIZE, Dissimilarities
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.unweighted import as_excused
from smacofpy.proximities.weights import as_weights
from smacofpy.results.mds import MdsResult
from smacofpy.results.search import MultistartResult


def mds(
    delta: Any,
    ndim: int = 2,
    *,
    type: str = "ratio",
    weightmat: Any = None,
    init: Any = "torgerson",
    ties: str = "primary",
    principal: bool = False,
    verbose: bool = False,
    relax: bool = False,
    modulus: int = 1,
    itmax: int = 1000,
    eps: float = 1e-6,
    spline_degree: int = 2,
    spline_int_knots: int = 2,
    solver: str = "smacof",
    minkowski: float = 2,
    n_starts: int = 1,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    order: Any = None,
    conditionality: str = "unconditional",
    lower: Any = None,
    upper: Any = None,
    smooth: bool = False,
    landmarks: Any = None,
    low_memory: bool | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    n_threads: int | None = None,
) -> MdsResult:
    """Map objects so that their distances match their dissimilarities.

    Minimises Σ w (d̂ − d)² over the pairs, where d are the distances in the map and the
    disparities d̂ are the best transformation of the dissimilarities δ with Σ w d̂² held fixed.
    With the defaults, stress, map and iteration count are those of R smacof's ``mds``.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        A square table, one filled triangle, a condensed vector, an object with ``ids`` and
        ``data``, or a square Dask array. Or the observed pairs only: a long table (two columns of
        labels, one of values) or a SciPy sparse matrix. With `metric`, observations in rows.
        Zero is data; NaN is missing.
    ndim : int, default 2
        The number of dimensions, less than the number of objects.
    type : {"ratio", "interval", "ordinal", "mspline"}, default "ratio"
        The transformation: a factor, a line, any that keeps the order, or a monotone spline.
    weightmat : DataFrame or array_like, optional
        A non-negative weight for each pair, aligned by label, or a design from
        `smacofpy.designs`. A missing pair has weight 0.
    init : {"torgerson", "random", "nmsems"}, DataFrame or array_like, default "torgerson"
        The start: classical scaling (from pivots, if only observed pairs are given), random
        points, the eigenvector solution of the ranks, or a map with `ndim` columns.
    ties : {"primary", "secondary", "tertiary"}, default "primary"
        In an ordinal fit, tied dissimilarities may be untied, must stay tied, or have only their
        mean kept in order.
    principal : bool, default False
        Rotate the map to its principal axes.
    verbose : bool, default False
        Print the stress after each iteration.
    relax : bool, default False
        Double each step, which about halves the iterations.
    modulus : int, default 1
        Guttman transforms in an iteration, before the disparities are updated.
    itmax : int, default 1000
        The most iterations.
    eps : float, default 1e-6
        Stop when an iteration lowers squared Stress-1 by less than this.
    spline_degree, spline_int_knots : int, default 2
        The degree and the number of interior knots of an ``"mspline"`` fit.
    solver : {"smacof", "lbfgs"}, default "smacof"
        Plain majorization, or quasi-Newton steps guarded by it. The latter needs fewer passes,
        never raises stress either, and may reach another local minimum.
    minkowski : float, default 2
        The exponent q of the distances in the map, (Σ |x − y|^q)^(1/q): 1 for city-block,
        ``float("inf")`` for dominance, and at least 0.1. Far from 2, local minima abound.
    n_starts : int, default 1
        Keep the best of this many fits: from `init`, and then from random maps. Each is polished
        beyond `eps`, so that the result can list its distinct `minima`. See also `global_mds`.
    metric : str or callable, optional
        Compute the dissimilarities from observations, by any metric of SciPy's ``pdist``.
    symmetrize : {"mean", "lower", "upper", "min", "max"}, optional
        How to settle a table whose triangles differ. By default such a table is refused.
    order : list of lists of pairs, optional
        A partial order, which replaces that of δ and makes the fit ordinal. Each chain lists pairs
        of labels from near to far. Pairs in no chain and without a bound are left out.
    conditionality : {"unconditional", "row"}, default "unconditional"
        With ``"row"``, values are compared only within a row, and the table may be asymmetric.
    lower, upper : float, DataFrame or array_like, optional
        Bounds on the disparities, in the data's units; `conf` and `dhat` are then in those units.
        A ratio fit takes any value between them, with δ for a side that is not given or NaN.
        An ordinal fit keeps the order too, and leaves such a side open.
    smooth : bool, default False
        In an ordinal fit, also keep the order of the steps between neighbouring dissimilarities,
        which resists degeneracy. Ties stay tied.
    landmarks : int or list of labels, optional
        Approximate the map of very many objects: fit this many random ones, or these, place the
        rest, and refine on sampled pairs. The result is a `LandmarkResult`.
    low_memory : bool, optional
        Whether an unweighted ratio fit does without its own copy of δ: it computes δ from the
        observations in every pass, or reads your array in place. The fit stays exact. By default,
        for 4,097 to 99,999 observations, memory-mapped arrays and large float32 arrays.
    rng : int or numpy.random.Generator, optional
        The source of random starts and landmarks.
    n_jobs : int, optional
        The processes that share the starts; -1 for all cores.
    n_threads : int, optional
        The most threads to use; by default all cores. Small fits use one.

    Returns
    -------
    MdsResult
        With several starts, its subclass `MultistartResult`.

    Raises
    ------
    InputError, OptionError, ProblemSizeError
        All are `ValueError`; the message names the cause.

    Warns
    -----
    ConvergenceWarning, DegenerateSolutionWarning, InputWarning

    References
    ----------
    Groenen, P. J. F. (1993). *The majorization approach to multidimensional scaling*. DSWO Press.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.mds(smacofpy.datasets.load("ekman"), type="ordinal")
    >>> round(fit.stress, 4)
    0.0233

    From observations:

    >>> flowers = smacofpy.datasets.load("iris").drop(columns="species")
    >>> smacofpy.mds(flowers, metric="braycurtis", solver="lbfgs").conf.shape
    (150, 2)
    """
    scaling = Scaling.checked(type, ties, spline_degree, spline_int_knots)
    control = Control.checked(itmax, eps, verbose)
    solver = _checks.choice("solver", solver, SOLVERS)
    relax, principal = _checks.flag("relax", relax), _checks.flag("principal", principal)
    modulus = _checks.integer("modulus", modulus)
    q, restarts = checked_exponent(minkowski, principal), Restarts.checked(n_starts, n_jobs, rng)
    if not (metric is None or isinstance(metric, str) or callable(metric)):
        raise OptionError(f"metric must be a SciPy metric's name or a function, not {metric!r}.")
    if not (symmetrize is None or isinstance(symmetrize, bool | np.bool_)):
        _checks.choice("symmetrize", symmetrize, SYMMETRIZE)
    if solver == "lbfgs" and (relax or modulus > 1):
        raise OptionError("relax and modulus belong to solver='smacof'. Drop them for 'lbfgs'.")

    options = {
        "ndim": _checks.integer("ndim", ndim),
        **vars(scaling),
        "weightmat": None,
        "init": init,
        "principal": principal,
        "verbose": control.verbose,
        "relax": relax,
        "modulus": modulus,
        "itmax": control.itmax,
        "eps": control.eps,
        "solver": solver,
        "minkowski": q,
        "n_starts": restarts.n_starts,
        "metric": metric,
        "symmetrize": symmetrize,
        "order": order,
        "conditionality": conditionality,
        "lower": lower,
        "upper": upper,
        "smooth": _checks.flag("smooth", smooth),
        "landmarks": None,
        "low_memory": low_memory,
        "rng": rng,
        "n_jobs": restarts.n_jobs,
        "n_threads": n_threads,
    }
    conic = conic_options(order, conditionality, lower, upper, smooth)
    by_pair = ["weightmat"] * (weightmat is not None) + conic
    by_pair += ["minkowski"] * (q != 2) + ["n_starts"] * (restarts.n_starts > 1)
    if landmarks is not None:
        if by_pair:
            raise OptionError(f"landmarks cannot go with {', '.join(by_pair)}. Drop one of them.")
        return landmark_fit(delta, landmarks, options, mds)

    obstacles = by_pair + [f"type={type!r}"] * (type != "ratio") + ["symmetrize"] * bool(symmetrize)
    if stream := as_stream(delta, metric, low_memory, obstacles):
        return streamed_fit(stream, options, mds)
    if metric not in (None, "precomputed"):
        require_room(delta, type, weightmat is not None)
    if conic:
        return conic_fit(delta, weightmat, options, restarts, mds)
    data = as_excused(delta, weightmat, metric=metric, symmetrize=symmetrize, listed=True)
    return _stored_fit(data, weightmat, scaling, options, restarts)


def _stored_fit(
    data: Dissimilarities,
    weightmat: Any,
    scaling: Scaling,
    options: dict[str, Any],
    restarts: Restarts,
) -> MdsResult:
    ndim = _checks.dimensions(options["ndim"], data.n)
    weights = as_weights(weightmat, data)
    warn_if_loose(data, weights, ndim)
    threads = thread_count(options["n_threads"], len(data.values))
    table = (data.n, data.values, weights, scaling)
    build = partial(problem_for, *table, listed=data.pairs, q=options["minkowski"])
    with blas_held_back(len(data.values)):
        problem = build(threads)
        init = options["init"]
        start, start_options = starting_map(init, data, ndim, restarts.rng, threads, weights)
        rivals = rival_starts(init, data, weights, ndim)
        solution, _, start, minima = descend(problem, start, options, (restarts, build), rivals)
        warn_if_degenerate(solution, data, weights, scaling)
    options = options | {"weightmat": None if weightmat is None else weights, **start_options}
    if minima:
        fit = (data, weights, solution, start, options | {"rng": restarts.replay}, mds)
        return MultistartResult(*fit, minima.distinct, problem.map_unit)
    return MdsResult(data, weights, solution, start, options, mds)


smacof_sym = mds
