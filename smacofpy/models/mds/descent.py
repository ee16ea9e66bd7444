"""From a start to a finished map, for every form of `mds`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.minima import Minima
from smacofpy.engine.rivals import best_run
from smacofpy.engine.start import principal_axes
from smacofpy.engine.stress import Point
from smacofpy.engine.symmetric import Solution, SymmetricProblem
from smacofpy.models.restarts import Build, LocalSearch, Restarts


class Finished(NamedTuple):
    solution: Solution
    point: Point  # the same map in the engine's units, and not rotated
    start: FloatArray
    minima: Minima | None  # only from several starts


def descend(
    problem: SymmetricProblem,
    start: FloatArray,
    options: Mapping[str, Any],
    restarts: tuple[Restarts, Build] | None = None,
    rivals: Iterable[FloatArray] = (),
) -> Finished:
    """Run the loop with the checked `options` of `mds`, and warn if it does not converge."""
    control = Control(options["itmax"], options["eps"], options["verbose"])
    rule = options["solver"], options["relax"], options["modulus"]
    minima = None
    if restarts and options["n_starts"] > 1:
        plan, build = restarts
        minima = plan.run(build, problem, start, rivals, LocalSearch(control, *rule))
        start, run = minima.best
    else:

        def from_start(x: FloatArray, control: Control) -> Run[Point]:
            point = problem.start(x)  # a bad start is refused before V is factored
            return problem.run(problem.update(control.eps, *rule), point, control)

        start, run = best_run(from_start, start, rivals, control)
    solution = problem.solution(run)
    if options["principal"]:
        solution = replace(solution, x=principal_axes(solution.x))
    run.warn_if_unfinished()
    return Finished(solution, run.state, start, minima)
