"""``init="auto"``: the default fit, and then descents from starts that suit the problem.

A model takes part by starting from `default_start(init)` and leaving the rest to `restarts.solve`.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from smacofpy._parallel import seeds
from smacofpy.engine.contract import Descent, Earlier, Problem
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.scouting import scouted
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.models.mds.minkowski import MinkowskiProblem
from smacofpy.models.mds.starters import smoothed, squeezed

# From the problem, its default run, `ndim` and a source of draws: starts that are worth a descent.
Hopefuls = Callable[[Any, Run[Any], int, np.random.Generator], Iterator[Any]]

FIXED_SEED = 0  # stands for rng=None
_OBJECTS_RESTARTED, _RESTARTS = 600, (2, 20)  # over all starts; and bounds on their number
_LOWER = 1 - 2e-5  # of the loss; a smaller gain is the same minimum again
_PERFECT = 1e-14


def is_auto(init: Any) -> bool:
    return isinstance(init, str) and init == "auto"


def default_start(init: Any, default: Any = "torgerson") -> Any:
    """The `init` of the first descent."""
    return default if is_auto(init) else init


def draws(seed: int) -> np.random.Generator:
    """Apart from those of a random start with the same seed."""
    return np.random.default_rng([seed, 1])


def restart_count(n: int) -> int:
    """The full descents that a map of `n` points can afford."""
    return min(max(_OBJECTS_RESTARTED // n, _RESTARTS[0]), _RESTARTS[1])


def hopeful_starts(
    problem: Problem[Any], run: Run[Any], ndim: int, rng: np.random.Generator
) -> Iterator[Any]:
    """The `Hopefuls` of a model that names none."""
    if type(problem) is SymmetricProblem:  # its subclasses restrict the map or change the loss
        best = scouted(problem, run.state.x, rng)[0]
        if best.loss < _LOWER * run.state.loss:
            yield Earlier(best.x * problem.data_unit)
        return
    for k, seed in enumerate(seeds(rng, restart_count(len(problem.outline(run).points)))):
        if not isinstance(problem, MinkowskiProblem):
            yield problem.random_start(ndim, seed)
        else:
            x = smoothed(ndim, seed, problem) if k % 2 else squeezed(ndim, seed, False, problem)
            yield Earlier(x * problem.data_unit)


def improved(
    problem: Problem[Any],
    first: Descent,
    ndim: int,
    control: Control,
    solver: str,
    seed: int,
    hopefuls: Hopefuls = hopeful_starts,
) -> Descent:
    """`first`, unless a descent from one of the `hopefuls` ends lower."""
    best, quiet = first, replace(control, verbose=False)
    if first.run.stopped_by == "perfect fit" or first.run.history[-1] ** 2 < _PERFECT:
        return first
    for start in hopefuls(problem, first.run, ndim, draws(seed)):
        run = problem.descend(start, quiet, solver)
        if run.state.loss < _LOWER * best.run.state.loss:
            best = Descent(start, run)
    if control.verbose and best is not first:
        print(f"Keeping a better start: stress {best.run.history[-1]:.8f}", flush=True)
    return best
