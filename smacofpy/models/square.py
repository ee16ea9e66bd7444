"""From checked data to a finished map, for any model of one square table."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from smacofpy import _checks
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.contract import points_of
from smacofpy.engine.minima import Minimum
from smacofpy.engine.start import principal_axes
from smacofpy.engine.symmetric import Solution
from smacofpy.kernels.threads import blas_held_back, thread_count
from smacofpy.models.auto_start import Hopefuls, default_start, hopeful_starts, is_auto
from smacofpy.models.options import TableOptions
from smacofpy.models.restarts import Build, solve
from smacofpy.models.starts import rival_starts, starting_map
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.results.mds import MdsResult
from smacofpy.results.search import MultistartResult

# From the problem and a source of draws: the start, its rivals, and the `init` to keep.
Starts = Callable[[Any, Seed], tuple[Any, Any, Any]]


class Solved(NamedTuple):
    """The fields of an `MdsResult`, and what a family may need for more."""

    data: Dissimilarities
    weights: FloatArray | None
    solution: Solution
    start: FloatArray
    options: TableOptions
    minima: list[Minimum] | None
    problem: Any
    state: Any

    def result(self, fitter: Callable[..., Any], kind: Any = None, *fields: Any) -> Any:
        """A result of this `kind`, which may have further `fields`."""
        kind = kind or (MdsResult if self.minima is None else MultistartResult)
        return kind(*self[:5], fitter, *fields, _minima=self.minima)


def solve_table(
    build: Build,
    data: Dissimilarities,
    weights: FloatArray | None,
    options: TableOptions,
    starts: Starts | None = None,
    hopefuls: Hopefuls = hopeful_starts,
) -> Solved:
    """Fit the problem that `build` makes, which has a `solution` as `SymmetricProblem` has."""
    ndim, init = _checks.dimensions(options.ndim, data.n), default_start(options.init)
    source, options = options.seeded()
    threads = thread_count(options.n_threads, data.n_pairs)
    with blas_held_back(data.n_pairs):
        problem: Any = build(threads)
        if starts is None:
            start, given = starting_map(init, data, ndim, source, threads, weights)
            rivals, init = rival_starts(init, data, weights, ndim), given["init"]
        else:
            start, rivals, init = starts(problem, source)
        start, run, minima = solve(build, problem, start, rivals, options, source, hopefuls)
        solution = problem.solution(run)
    if solution.stopped_by == run.stopped_by:  # otherwise the family knows better
        run.warn_if_unfinished()
    if options.get("principal"):
        solution = replace(solution, x=principal_axes(solution.x))
    init = options.init if is_auto(options.init) else init
    options = options.resolved(init=init, weightmat=None if options.weightmat is None else weights)
    return Solved(data, weights, solution, points_of(start), options, minima, problem, run.state)
