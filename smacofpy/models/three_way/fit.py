"""Individual differences scaling: one common space, which each source sees in its own way."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.contract import Earlier, points_of
from smacofpy.engine.rivals import from_paths, pooled
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import DegenerateSolutionWarning, OptionError
from smacofpy.kernels import _condense
from smacofpy.kernels._maps import centred
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.auto_start import default_start, is_auto
from smacofpy.models.degeneracy import degeneracy, free_parameters
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.losses.descent import Tuning
from smacofpy.models.losses.options import LossOptions
from smacofpy.models.options import (
    Count,
    Flag,
    Square,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.restarts import solve
from smacofpy.models.starts import is_classical, starting_map
from smacofpy.models.three_way.options import SourceModel, SourceOptions, external_variables
from smacofpy.models.three_way.problem import ThreeWayProblem, ThreeWaySolution
from smacofpy.models.three_way.result import ThreeWayResult
from smacofpy.models.three_way.robust import RobustSources, consensus, resumed, source_units
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.labels import find, named
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.sources import Sources, as_sources


@record
class ThreeWayOptions(LossOptions, Square, SourceOptions):
    modulus: Count
    spline_intercept: Flag
    external: Any

    def check_together(self) -> None:
        super().check_together()
        self.check_scale()
        if self.loss != "stress" and self.modulus > 1:
            raise OptionError("modulus is only for loss='stress'. Drop one of the two.")


@model
def smacof_ind_diff(
    delta: Any,
    ndim: int = 2,
    *,
    type: str = "ratio",
    constraint: str = "indscal",
    weightmat: Any = None,
    init: Any = "torgerson",
    ties: str = "primary",
    verbose: bool = False,
    modulus: int = 1,
    itmax: int = 1000,
    eps: float = 1e-6,
    spline_degree: int = 2,
    spline_int_knots: int = 2,
    spline_intercept: bool = False,
    rank: int | Sequence[int] | Mapping[Any, int] | None = None,
    external: Any = None,
    normalize: bool = False,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    rng: Seed = None,
    n_threads: int | None = None,
    solver: str = "smacof",
    n_starts: int = 1,
    n_jobs: int | None = None,
    loss: str = "stress",
    loss_scale: float | None = None,
) -> ThreeWayResult:
    """Scale the dissimilarities of several sources in one common space.

    Source k gets the map Z A_k, where Z is common to all and A_k is its own. The fit minimises
    Σ_k Σ w (d̂ − d)². Each source has its own transformation, scaled so that its Σ w d̂² is the
    number of pairs. With the defaults the results are those of R smacof's ``smacofIndDiff``.

    Parameters
    ----------
    delta : list, dict, 3-D array or DataFrame
        A table for each source, in any form that `mds` takes, matched by label. Or a long table
        with four columns: source, object, object, value. NaN is missing.
    ndim : int, default 2
        The number of dimensions of the common space.
    type : {"ratio", "interval", "ordinal", "mspline", "power"}, default "ratio"
        The transformation of each source's dissimilarities.
    constraint : str, default "indscal"
        What A_k may be: diagonal (``"indscal"``), any matrix (``"idioscal"``), ``"identity"``,
        a matrix of rank `rank` (``"reduced_rank"``), or diagonal with `rank` entries that are not
        zero (``"diagonal_reduced_rank"``).
    weightmat : optional
        A weight for each pair: one table for all sources, or one for each in any form of `delta`.
    init : {"torgerson", "random"}, DataFrame or array_like, default "torgerson"
        The starting common space. The first is classical scaling of the summed sources.
    ties : {"primary", "secondary", "tertiary"}, default "primary"
        The treatment of ties in an ordinal fit.
    verbose : bool, default False
        Print the stress after each iteration.
    modulus : int, default 1
        Updates of the spaces in an iteration, before the disparities are updated.
    itmax : int, default 1000
        The most iterations.
    eps : float, default 1e-6
        Stop when an iteration lowers Σ_k Σ w (d̂ − d)² by less than this. As in R, and unlike
        in `mds`, that sum is not divided by the number of pairs.
    spline_degree, spline_int_knots : int, default 2
        The degree and the number of interior knots of an ``"mspline"`` fit.
    spline_intercept : bool, default False
        Give the splines an intercept, as `mds` does. Without it, as in R, a complete source's
        smallest dissimilarity gets the disparity 0.
    rank : int, list or dict, optional
        For the reduced rank models, the dimensions that a source may use: one number for all, or
        one for each source.
    external : DataFrame or array_like, optional
        Variables E with a row for each object, at least `ndim` of them. Confines the common space
        to Z = E R, with E centred.
    normalize : bool, default False
        Rescale Z and the A_k so that the mean of A_k A_k' is the identity, which gives INDSCAL
        weights a mean square of 1 on each dimension. The sources' maps stay the same.
    metric, symmetrize, rng, n_threads : optional
        As in `mds`.
    solver, n_starts, n_jobs
        As in `mds`. As there, `init` may be an earlier fit, from which this one goes on exactly.
    loss : {"stress", "huber", "tukey", "cauchy"}, default "stress"
        The robust losses discount wrong cells, which `outliers` then lists. They take quasi-Newton
        steps, and have a relative `eps`.
    loss_scale : float, optional
        The tuning constant of a robust loss; by default as in `mds`. It is in the data's units:
        where the sources differ in size, in those of the average one.

    Returns
    -------
    ThreeWayResult

    Raises
    ------
    InputError, OptionError, ProblemSizeError
        All are `ValueError`; the message names the source and the cause.

    Warns
    -----
    ConvergenceWarning, DegenerateSolutionWarning, InputWarning

    References
    ----------
    Heiser, W. J. and Stoop, I. (1986). *Explicit SMACOF algorithms for individual differences
    scaling*. Report RR-86-14, Department of Data Theory, University of Leiden.

    Examples
    --------
    Three judges, each of whom overlooks one of three dimensions:

    >>> import numpy as np
    >>> import smacofpy
    >>> space = np.random.default_rng(1).normal(size=(12, 3))
    >>> judges = {"a": space[:, [0, 1]], "b": space[:, [0, 2]], "c": space[:, [1, 2]]}
    >>> fit = smacofpy.smacof_ind_diff(
    ...     judges, 3, metric="euclidean", constraint="diagonal_reduced_rank", rank=2
    ... )
    >>> fit.stress < 0.001, (fit.saliences == 0).sum().tolist()
    (True, [1, 1, 1])
    """
    source, options = ThreeWayOptions.checked(locals()).seeded()
    sources, weights = as_sources(delta, weightmat, **options.reading)
    objects, names, scaling = sources.objects, sources.names, options.scaling
    ndim, differences = _checks.dimensions(ndim, objects.n), SourceModel.checked(options, names)
    if weights is not None and external is None:
        warn_if_loose(objects, weights.max(axis=0), ndim)
    basis = None
    if external is not None:
        external, basis = external_variables(external, objects.labels, ndim)

    table = objects.n, sources.values, weights, scaling
    rule = differences.form, basis, options.modulus, options.spline_intercept
    build: Callable[[int], Any] = partial(ThreeWayProblem, *table, *rule, ranks=differences.ranks)
    if robust := loss != "stress":
        units, tuning = source_units(sources.values, weights), Tuning(loss, options.loss_scale)
        build = partial(RobustSources, build, units, ndim, tuning)
    threads = thread_count(n_threads, sources.values.size)
    with blas_held_back(sources.values.size):
        problem = build(threads)
        init = default_start(init)
        start, given = starting_map(init, _pooled(sources), ndim, source, threads)
        if (cweights := differences.resumable(init, names)) is not None:
            start = Earlier(
                start.x, {"cweights": cweights, **_resumed(init, sources, weights, options)}
            )
        rivals: Iterable[FloatArray] = _rivals(sources, weights, ndim) if is_classical(init) else ()
        if robust and is_classical(init):
            tables = (replace(objects, values=v) for v in consensus(sources.values, weights))
            rivals = [*rivals, *(starting_map(init, t, ndim, None, threads)[0] for t in tables)]
        start, run, minima = solve(build, problem, start, rivals, options, source)
        run.warn_if_unfinished()
        solution = problem.solution(run)
        solution = replace(solution, spaces=differences.finished(solution.spaces, run.history[-1]))
        _warn_if_degenerate(solution, sources, weights, scaling)

    options = options.resolved(
        init="auto" if is_auto(options.init) else given["init"],
        rank=differences.rank_option(names),
        weightmat=None if weightmat is None else weights,
        external=external,
    )
    fit = solution, names, options, smacof_ind_diff, sources, weights, points_of(start)
    return ThreeWayResult(*fit, _minima=minima)


def indscal(delta: Any, ndim: int = 2, **options: Any) -> ThreeWayResult:
    """Scale several sources, each of which stretches the axes of a common space.

    Parameters
    ----------
    delta, ndim, **options
        As in `smacof_ind_diff`, whose `constraint` is ``"indscal"`` here.

    Returns
    -------
    ThreeWayResult

    Examples
    --------
    >>> import numpy as np
    >>> import smacofpy
    >>> from scipy.spatial.distance import pdist
    >>> space = np.random.default_rng(1).normal(size=(10, 2))
    >>> fit = smacofpy.indscal({"wide": pdist(space * [2, 1]), "tall": pdist(space * [1, 2])})
    >>> fit.stress < 0.001, fit.saliences.shape
    (True, (2, 2))
    """
    return _with_constraint("indscal", delta, ndim, options)


def idioscal(delta: Any, ndim: int = 2, **options: Any) -> ThreeWayResult:
    """Scale several sources, each of which turns and stretches a common space.

    Parameters
    ----------
    delta, ndim, **options
        As in `smacof_ind_diff`, whose `constraint` is ``"idioscal"`` here.

    Returns
    -------
    ThreeWayResult

    Examples
    --------
    >>> import numpy as np
    >>> import smacofpy
    >>> from scipy.spatial.distance import pdist
    >>> space = np.random.default_rng(1).normal(size=(10, 2))
    >>> fit = smacofpy.idioscal([pdist(space @ [[1, shear], [0, 1]]) for shear in (-1, 0, 1)])
    >>> fit.stress < 0.001, fit.cweights[0].shape
    (True, (2, 2))
    """
    return _with_constraint("idioscal", delta, ndim, options)


def _with_constraint(name: str, delta: Any, ndim: int, options: dict[str, Any]) -> ThreeWayResult:
    if options.setdefault("constraint", name) != name:
        raise OptionError(f"{name} has its own constraint. For another, call smacof_ind_diff.")
    return smacof_ind_diff(delta, ndim, **options)


def _resumed(
    fit: Any, sources: Sources, weights: FloatArray | None, options: ThreeWayOptions
) -> dict[str, Any]:
    """The scale and the disparities of `fit`, if it has these data and this robust loss."""
    names = ("loss", "constraint", "spline_intercept", *vars(options.scaling))
    same = isinstance(fit, ThreeWayResult) and options.loss != "stress"
    same = same and all(fit._options[name] == options[name] for name in names)
    if not (same and fit._data.objects.labels.equals(sources.objects.labels)):
        return {}
    order = find(fit.sources, sources.names)
    if not np.array_equal(fit._data.values[order], sources.values, equal_nan=True):
        return {}
    if not np.array_equal(
        fit._pair_weights[order] > 0,
        np.isfinite(sources.values) if weights is None else weights > 0,
    ):
        return {}
    return {"dhat": fit._solution.disparities[order], **resumed(fit._solution, options.loss, order)}


def _rivals(sources: Sources, weights: FloatArray | None, ndim: int) -> Iterator[FloatArray]:
    if weights is not None and not weights.all():
        yield from_paths(sources.objects.n, pooled(sources.values, weights), ndim)


def _pooled(sources: Sources) -> Dissimilarities:
    """The table for the classical start: the sum of the sources, where R counts a gap as 0.

    That would pull an object that a source lacks to the centre. R cannot fit such data, and they
    get the mean of what was observed.
    """
    values, n = sources.values, sources.objects.n
    gaps = np.isnan(values)
    total = np.where(gaps, 0.0, values).sum(axis=0)
    if any(_condense.groups(row, n, -1.0).any() for row in values[gaps.any(axis=1)]):
        counts = np.count_nonzero(~gaps, axis=0)
        total = np.divide(total, counts, out=np.full(len(total), np.nan), where=counts > 0)
    return replace(sources.objects, values=total)


def _warn_if_degenerate(
    solution: ThreeWaySolution, sources: Sources, weights: FloatArray | None, scaling: Scaling
) -> None:
    if scaling.type == "ratio":
        return
    causes, stress = {}, float(solution.history[-1])
    maps = centred(solution.spaces.common) @ solution.spaces.transformations
    # The sources share the common space, so each pays for it by its share of the pairs.
    n, ndim = solution.spaces.common.shape
    counts = np.ones(len(maps)) if weights is None else np.count_nonzero(weights, axis=1)
    shares = (free_parameters(n, ndim) + (len(maps) - 1) * ndim) * counts / counts.sum()
    for k, (delta, dhat) in enumerate(zip(sources.values, solution.disparities, strict=True)):
        own = None if weights is None else weights[k]
        some = np.arange(0, len(delta), 1 + len(delta) // 20_000)
        some = some if own is None else some[own[some] > 0]
        data, sample = replace(sources.objects, values=delta), (delta[some], dhat[some])
        if cause := degeneracy(maps[k], data, own, sample, stress, scaling, shares[k]):
            causes[k] = cause
    for cause in list(causes.values())[:1]:
        affected = f"source{'s' * (len(causes) > 1)} {named(sources.names, causes)}"
        warn(f"{cause} This concerns the {affected}.", DegenerateSolutionWarning)
