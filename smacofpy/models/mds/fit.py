"""Multidimensional scaling of one symmetric table."""

from functools import partial
from typing import Any

from smacofpy import _checks
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.errors import OptionError
from smacofpy.models.auto_start import is_auto
from smacofpy.models.conic.fit import conic_fit
from smacofpy.models.degeneracy import warn_if_degenerate
from smacofpy.models.large.landmarks import landmark_fit
from smacofpy.models.large.streaming import as_stream, require_room, streamed_fit
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.losses.fit import loss_fit
from smacofpy.models.mds.minkowski import problem_for
from smacofpy.models.mds.options import MdsOptions
from smacofpy.models.mds.shortcut import shortcut
from smacofpy.models.registry import model
from smacofpy.models.square import solve_table
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.negatives import settled
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.streams import Stream
from smacofpy.proximities.unweighted import as_weighted
from smacofpy.results.mds import MdsResult


@model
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
    loss: str = "stress",
    loss_scale: float | None = None,
    minkowski: float = 2,
    n_starts: int = 1,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    negative: str = "error",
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
    type : {"ratio", "interval", "ordinal", "mspline", "power"}, default "ratio"
        The transformation: a factor, a line, any that keeps the order, or a monotone spline.
    weightmat : DataFrame or array_like, optional
        A non-negative weight for each pair, aligned by label, or a design from
        `smacofpy.designs`. A missing pair has weight 0.
    init : {"torgerson", "auto", "random", "nmsems"}, table or fit, default "torgerson"
        The start: classical scaling (from pivots, if only observed pairs are given), random
        points, the eigenvector solution of the ranks, a map with `ndim` columns, or an earlier
        fit, from which this one goes on exactly. ``"auto"`` makes the default fit, searches for a
        lower minimum by means that suit the table's size, and keeps the better. It repeats
        itself even without `rng`.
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
    loss : {"stress", "huber", "tukey", "cauchy", "sammon", "elastic", "sstress", "log"}
        What to minimise. The three robust losses discount wrong cells, which `outliers` then
        lists. Sammon's, the elastic and the log loss favour small dissimilarities, and S-stress
        large ones. All but stress take quasi-Newton steps, and have a relative `eps`.
    loss_scale : float, optional
        The tuning constant of a robust loss, in the data's units. By default 1.345, 4.685 or
        2.385 times the standard deviation that the residuals' median absolute value implies.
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
    negative : {"error", "zero"}, default "error"
        Whether negative dissimilarities, such as estimates of Fst near 0, count as zero.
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
        Whether an unweighted fit does without its own copy of δ: it computes δ from the
        observations in every pass, or reads your array in place. Ratio and interval fits stay
        exact. Ordinal and spline fits pool δ in some thousand bins, and are `approximate`. By
        default, for ratio fits of 4,097 to 99,999 observations, memory-mapped arrays and large
        float32 arrays.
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
    options = MdsOptions.checked(locals())
    if not isinstance(delta, Dissimilarities):
        delta = settled(delta, negative, metric)
    conic = options.conic
    by_pair = ["weightmat"] * (weightmat is not None) + conic + ["minkowski"] * (minkowski != 2)
    by_pair += [f"loss={loss!r}"] * (loss != "stress")
    if landmarks is not None:
        if by_pair:
            raise OptionError(f"landmarks cannot go with {', '.join(by_pair)}. Drop one of them.")
        return landmark_fit(delta, options, mds)

    obstacles = by_pair + ["symmetrize"] * bool(symmetrize) + ["init='auto'"] * is_auto(init)
    if stream := as_stream(delta, metric, obstacles, options):
        return streamed_fit(stream, options, mds)
    if metric not in (None, "precomputed"):
        require_room(delta, type, weightmat is not None)
    if isinstance(delta, Stream):
        delta = delta.stored()
    if conic:
        return conic_fit(delta, options, mds)
    data, weights = as_weighted(delta, weightmat, listed=True, **options.reading)
    warn_if_loose(data, weights, _checks.dimensions(ndim, data.n))
    if loss != "stress":
        return loss_fit(data, weights, options, mds)
    build = partial(_problem, data, weights, options)
    solved = solve_table(build, data, weights, options, *shortcut(data, weights, options))
    warn_if_degenerate(solved.solution, data, weights, options.scaling)
    fit: MdsResult = solved.result(mds)
    return fit


def _problem(
    data: Dissimilarities, weights: FloatArray | None, options: MdsOptions, threads: int
) -> SymmetricProblem:
    table = data.n, data.values, weights, options.scaling, threads, data.pairs
    problem = problem_for(*table, q=options.minkowski)
    problem.relax, problem.modulus = options.relax, options.modulus
    return problem


smacof_sym = mds
