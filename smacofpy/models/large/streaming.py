"""`mds` without a copy of the dissimilarities, and when to choose it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from smacofpy._memory import available_bytes, require_memory
from smacofpy._messages import warn
from smacofpy._typing import Seed
from smacofpy.engine.bins import Curve
from smacofpy.engine.symmetric import Solution, bytes_per_pair
from smacofpy.errors import DegenerateSolutionWarning, InputError, OptionError
from smacofpy.kernels.threads import blas_held_back
from smacofpy.models.degeneracy import degeneracy, flat_map, free_parameters
from smacofpy.models.large.problem import BinnedProblem, StreamedProblem
from smacofpy.models.large.result import BinnedResult, StreamedResult
from smacofpy.models.mds.options import MdsOptions
from smacofpy.models.square import solve_table
from smacofpy.models.starts import is_classical, starting_map
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.proximities.distributed import Distributed, is_dask_array
from smacofpy.proximities.observations import Metric, scipy_name
from smacofpy.proximities.streams import FEW_OBJECTS, TILED_METRICS, Stream, in_place, observed

_STORED_UP_TO = 4096  # observations: 67 MB of pairs
_STREAMED_BELOW = 100_000  # observations; a longer wait has to be asked for
_CHEAP_COLUMNS = 32  # with more, computing δ in every pass is much slower than reading it
_COPIED_UP_TO = 2**17  # float32 cells
_PAIRS_JUDGED = 20_000


def as_stream(
    delta: Any, metric: Metric | None, obstacles: list[str], options: MdsOptions
) -> Stream | None:
    """`delta` as a stream, or None to store it. `obstacles` are options that need it stored."""
    metric, low_memory = None if metric == "precomputed" else metric, options.low_memory
    if metric is not None and scipy_name(str(metric)) not in TILED_METRICS:
        obstacles = [*obstacles, f"metric={getattr(metric, '__name__', metric)!r}"]
    if options.type == "power":
        obstacles = [*obstacles, "type='power'"]
    elif options.type == "ordinal" and options.ties == "tertiary":
        obstacles = [*obstacles, "ties='tertiary', which must see every tie, however small"]
    distributed = metric is None and is_dask_array(delta)
    if obstacles and (low_memory or distributed):
        raise OptionError(
            f"{'A Dask array' if distributed else 'low_memory'} does without stored pairs, and "
            f"cannot go with {', '.join(obstacles)}. "
            + ("Call .compute() first." if distributed else "Drop it, or use landmarks=.")
        )
    if distributed:
        return Distributed(delta)
    if obstacles or low_memory is False or (options.n_starts > 1 and not low_memory):
        return None
    if options.type != "ratio" and not (low_memory or isinstance(delta, Distributed)):
        return None  # bins approximate, so they have to be asked for
    if isinstance(delta, Stream):
        return delta
    if metric is not None:
        return observed(delta, metric) if low_memory or _many_observations(delta) else None
    if not (low_memory or _worth_reading_in_place(delta)):
        return None
    stream = in_place(delta)
    if stream is None and low_memory:
        raise InputError(
            "low_memory reads delta in place, so it must be a contiguous float32 or float64 array, "
            "condensed or symmetric with a zero diagonal, without gaps or negative cells, and "
            "in a unit that puts its largest value between 1e-140 and 1e140. "
            "Drop low_memory to have it mended, or its fault named."
        )
    return stream


def streamed_fit(stream: Stream, options: MdsOptions, mds: Callable[..., Any]) -> StreamedResult:
    def starts(problem: StreamedProblem, source: Seed) -> tuple[Any, Any, Any]:
        if is_classical(options.init) and stream.n > FEW_OBJECTS:  # this start streams too
            return problem.classical_map(options.ndim), (), options.init
        threads = problem.stress.pairs.threads
        start, given = starting_map(options.init, stream, options.ndim, source, threads)
        return start, (), given["init"]

    # Each pass uses all cores or the cluster, and other processes would need copies of the data.
    alone = options.resolved(n_jobs=1)
    solved = solve_table(partial(_problem, stream, options), stream, None, alone, starts)
    problem: StreamedProblem = solved.problem
    solution = solved.solution
    with blas_held_back(stream.n_pairs):
        misfits = stream.squared_residuals(*problem.targets(solved.state), solved.state.x)
    solved = solved._replace(options=solved.options.resolved(n_jobs=options.n_jobs))
    fit: StreamedResult
    if isinstance(problem, BinnedProblem):
        curve = problem.curve(solved.state)
        fit = solved.result(mds, BinnedResult, misfits, curve)
        cause = _degeneracy(problem, stream, solution, curve)
    else:
        fit, cause = solved.result(mds, StreamedResult, misfits), None
    if cause := cause or flat_map(solved.state.x, solution.history[-1]):
        warn(cause, DegenerateSolutionWarning)
    return fit


def _problem(stream: Stream, options: MdsOptions, threads: int) -> StreamedProblem:
    pairs, source, unit = stream.passes(threads)
    if options.type == "ratio":
        problem = StreamedProblem(pairs, source, unit)
    else:
        table = stream.table(pairs, source)
        problem = BinnedProblem(pairs, source, unit, table, options.scaling, stream.tolerance)
    problem.relax, problem.modulus = options.relax, options.modulus
    return problem


def _degeneracy(
    problem: BinnedProblem, stream: Stream, solution: Solution, curve: Curve | None
) -> str | None:
    """The judgement of a stored fit, on the pairs that were sampled for the bins."""
    x, delta, pairs = solution.x, problem.sample, problem.survey.pairs
    share = len(delta) / stream.n_pairs
    data = Dissimilarities(
        stream.labels, delta, False, stream.labelled, None if share == 1 else pairs
    )
    some = slice(None, None, 1 + len(delta) // _PAIRS_JUDGED)
    distances = np.linalg.norm(x[pairs[0][some]] - x[pairs[1][some]], axis=1)
    dhat = curve(delta[some], distances) if curve else delta[some] / solution.data_unit
    parameters = share * free_parameters(*x.shape)
    sample = delta[some], dhat
    return degeneracy(x, data, None, sample, solution.stress, problem.scaling, parameters)


def require_room(observations: Any, type: str, weighted: bool) -> None:
    """Refuse observations whose pairs cannot be stored and fitted, before any is computed."""
    n = _shape(observations)[0]
    kind = "an exact one" if type in ("ratio", "interval") else "a nearly exact one"
    require_memory(
        n * (n - 1) / 2 * (8 + bytes_per_pair(type, weighted)),
        f"This {type} fit of {n:,} objects",
        "Use landmarks= for an approximate map"
        + f", or low_memory=True for {kind}, however long it takes"
        * (type != "power" and not weighted)
        + ".",
    )


def _shape(observations: Any) -> tuple[int, int]:
    """Rows and columns, or zeros for what is no table; reading it will say why."""
    shape = getattr(observations, "shape", None)
    if isinstance(observations, list | tuple) and observations:
        shape = len(observations), np.size(observations[0])
    known = shape and all(isinstance(size, int | np.integer) for size in shape)  # not if lazy
    if not shape or not known or len(shape) > 2 or hasattr(observations, "ids"):
        return 0, 0
    return shape[0], shape[1] if len(shape) == 2 else 1


def _many_observations(table: Any) -> bool:
    n, columns = _shape(table)
    if not _STORED_UP_TO < n < _STREAMED_BELOW:
        return False
    return columns <= _CHEAP_COLUMNS or 4.0 * n * n > available_bytes() / 3


def _worth_reading_in_place(delta: Any) -> bool:
    if not isinstance(delta, np.ndarray):
        return False
    if delta.size > _COPIED_UP_TO and delta.dtype == np.float32:
        return True
    while isinstance(delta, np.ndarray) and not isinstance(delta, np.memmap):
        delta = delta.base
    return isinstance(delta, np.memmap)
