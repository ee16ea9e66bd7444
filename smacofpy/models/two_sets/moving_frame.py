"""Moving-frame MDS and cyclic point descent."""

from typing import Annotated, Any

from smacofpy import _checks
from smacofpy._typing import Seed
from smacofpy.engine.contract import Start, best_run, points_of
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.stress import Point
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.updates import Guttman
from smacofpy.errors import OptionError
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.degeneracy import warn_if_degenerate
from smacofpy.models.loose_objects import warn_if_loose
from smacofpy.models.options import (
    Flag,
    Square,
    Started,
    Transformed,
    one_of,
    optional,
    record,
)
from smacofpy.models.registry import model
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.models.two_sets.frames import RULES, MovingFrame
from smacofpy.models.two_sets.result import MovingFrameResult
from smacofpy.proximities.observations import Metric
from smacofpy.proximities.unweighted import as_excused
from smacofpy.proximities.weights import as_weights


@record
class FrameOptions(Square, Transformed, Started):
    rule: Annotated[str, one_of(*RULES)]
    n_free: Annotated[int | None, optional(_checks.integer)]
    relax: Flag


@model
def moving_frame_mds(
    delta: Any,
    ndim: int = 2,
    *,
    rule: str = "stress",
    n_free: int | None = None,
    type: str = "ratio",
    weightmat: Any = None,
    init: Any = "torgerson",
    ties: str = "primary",
    verbose: bool = False,
    relax: bool = False,
    itmax: int = 10000,
    eps: float = 1e-6,
    spline_degree: int = 2,
    spline_int_knots: int = 2,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
    rng: Seed = None,
    n_threads: int | None = None,
) -> MovingFrameResult:
    """Minimise the stress of `mds` by moving some objects while the others stand still.

    Each iteration picks objects by `rule`, and fits them to each other and to the frame that the
    rest form. Where that gains less than `eps`, all objects take one ordinary step, and only such
    a step ends the fit. This is a method to study: `mds` gets there sooner.

    Parameters
    ----------
    delta, ndim
        As in `mds`.
    rule : {"stress", "absolute_gradient", "squared_gradient", "cyclic"}, default "stress"
        Move the objects with the most stress, or with the largest sum of absolute or of squared
        derivatives. ``"cyclic"`` is cyclic point descent: an iteration moves each object in turn.
    n_free : int, optional
        How many objects move in an iteration; a quarter by default. Not for ``"cyclic"``.
    type, weightmat, init, ties, verbose, relax, itmax, eps
        As in `mds`.
    spline_degree, spline_int_knots, metric, symmetrize, rng, n_threads
        As in `mds`.

    Returns
    -------
    MovingFrameResult

    References
    ----------
    Groenen, P. J. F. (1993). *The majorization approach to multidimensional scaling*, section 5.3.

    Examples
    --------
    >>> import smacofpy
    >>> ekman = smacofpy.datasets.load("ekman")
    >>> fit = smacofpy.moving_frame_mds(ekman, rule="cyclic")
    >>> abs(fit.stress - smacofpy.mds(ekman).stress) < 1e-4
    True
    """
    source, options = FrameOptions.checked(locals()).seeded()
    scaling, control = options.scaling, options.control
    if rule == "cyclic" and n_free is not None:
        raise OptionError("rule='cyclic' moves one object at a time. Drop n_free.")
    data = as_excused(delta, weightmat, metric=metric, symmetrize=symmetrize)
    ndim = _checks.dimensions(ndim, data.n)
    count = max(data.n // 4, 1) if n_free is None else int(n_free)
    if count >= data.n:
        raise OptionError(f"n_free={count} leaves none of the {data.n} objects as frame. Lower it.")
    weights = as_weights(weightmat, data)
    warn_if_loose(data, weights, ndim)
    threads = thread_count(n_threads, len(data.values))
    with blas_held_back(len(data.values)):
        start, given = starting_map(init, data, ndim, source, threads)
        problem = SymmetricProblem(data.n, data.values, weights, scaling, threads)
        plain = Guttman(problem.stress, problem.solver)
        complete_steps = {}

        def descend(x: Start, control: Control) -> Run[Point]:
            update = MovingFrame(plain, control.eps, rule, count, relax)
            run = problem.run(update, problem.begin(x), control)
            complete_steps[id(x)] = update.complete_steps
            return run

        start, run = best_run(descend, start, rival_starts(init, data, weights, ndim), control)
        several = rule != "cyclic" and count > 1
        solution = problem.solution(run, f"{count:,} objects" if several else "one object")
        run.warn_if_unfinished()
        warn_if_degenerate(solution, data, weights, scaling)

    options = options.resolved(init=given["init"], weightmat=None if weightmat is None else weights)
    return MovingFrameResult(
        data,
        weights,
        solution,
        points_of(start),
        options,
        moving_frame_mds,
        complete_steps[id(start)],
    )
