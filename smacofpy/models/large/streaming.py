"""`mds` without a copy of the dissimilarities, and when to choose it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from smacofpy._memory import available_bytes, require_memory
from smacofpy._messages import warn
from smacofpy._typing import Seed
from smacofpy.engine.symmetric import bytes_per_pair
from smacofpy.errors import DegenerateSolutionWarning, InputError, OptionError
from smacofpy.kernels.threads import blas_held_back
from smacofpy.models.degeneracy import flat_map
from smacofpy.models.large.problem import StreamedProblem
from smacofpy.models.large.result import StreamedResult
from smacofpy.models.mds.options import MdsOptions
from smacofpy.models.square import solve_table
from smacofpy.models.starts import is_classical, starting_map
from smacofpy.proximities.distributed import Distributed, is_dask_array
from smacofpy.proximities.observations import Metric, scipy_name
from smacofpy.proximities.streams import FEW_OBJECTS, TILED_METRICS, Stream, in_place, observed

_STORED_UP_TO = 4096  # observations: 67 MB of pairs
_STREAMED_BELOW = 100_000  # observations; a longer wait has to be asked for
_CHEAP_COLUMNS = 32  # with more, computing δ in every pass is much slower than reading it
_COPIED_UP_TO = 2**17  # float32 cells


def as_stream(
    delta: Any,
    metric: Metric | None,
    low_memory: bool | None,
    obstacles: list[str],
    n_starts: int = 1,
) -> Stream | None:
    """`delta` as a stream, or None to store it. `obstacles` are options that need it stored."""
    metric = None if metric == "precomputed" else metric
    if metric is not None and scipy_name(str(metric)) not in TILED_METRICS:
        obstacles = [*obstacles, f"metric={getattr(metric, '__name__', metric)!r}"]
    distributed = metric is None and is_dask_array(delta)
    if obstacles and (low_memory or distributed):
        raise OptionError(
            f"{'A Dask array' if distributed else 'low_memory'} needs a plain ratio fit, and "
            f"cannot go with {', '.join(obstacles)}. "
            + ("Call .compute() first." if distributed else "Drop it, or use landmarks=.")
        )
    if distributed:
        return Distributed(delta)
    if obstacles or low_memory is False or (n_starts > 1 and not low_memory):
        return None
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
            "condensed or symmetric with a zero diagonal, without gaps or negative cells. "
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
    with blas_held_back(stream.n_pairs):
        problem: StreamedProblem = solved.problem
        misfits = stream.squared_residuals(*problem.scaled_source, solved.state.x)
    if cause := flat_map(solved.state.x, solved.solution.history[-1]):
        warn(cause, DegenerateSolutionWarning)
    solved = solved._replace(options=solved.options.resolved(n_jobs=options.n_jobs))
    fit: StreamedResult = solved.result(mds, StreamedResult, misfits)
    return fit


def _problem(stream: Stream, options: MdsOptions, threads: int) -> StreamedProblem:
    problem = StreamedProblem(*stream.passes(threads))
    problem.relax, problem.modulus = options.relax, options.modulus
    return problem


def require_room(observations: Any, type: str, weighted: bool) -> None:
    """Refuse observations whose pairs cannot be stored and fitted, before any is computed."""
    n = _shape(observations)[0]
    exact = type == "ratio" and not weighted
    require_memory(
        n * (n - 1) / 2 * (8 + bytes_per_pair(type, weighted)),
        f"This {type} fit of {n:,} objects",
        "Use landmarks= for an approximate map"
        + ", or low_memory=True for an exact one, however long it takes" * exact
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
    if delta.dtype == np.float32 and delta.size > _COPIED_UP_TO:
        return True
    while isinstance(delta, np.ndarray) and not isinstance(delta, np.memmap):
        delta = delta.base
    return isinstance(delta, np.memmap)
