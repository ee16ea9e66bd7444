"""``init="auto"`` for a large ratio fit, where the test of a minimum would take most of the time.

The descent from the classical start is always made. Only its test is spared, and only if it ends
clearly above an annealed map. The descent from that map is tested as any other. From a symmetric
start, or on a line, the test gains so much that it is never spared.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._parallel import seeds
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.loop import Control
from smacofpy.engine.probe import COINCIDENT, looks_regular, ranked, twins_of
from smacofpy.engine.scouting import annealed
from smacofpy.engine.stress import Point
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.models.auto_start import FIXED_SEED, draws, is_auto
from smacofpy.models.mds.options import MdsOptions
from smacofpy.models.starts import starting_map
from smacofpy.proximities.dissimilarities import Dissimilarities

_LARGE = 400  # objects
_CLEARLY_LOWER, _HOPELESS = 0.98, 1.2  # times the loss


def shortcut(
    data: Dissimilarities, weights: FloatArray | None, options: MdsOptions
) -> Sequence[Any]:
    """The `starts` and the `hopefuls` for `solve_table`; nothing if the usual ones serve."""
    plain = options.type, options.solver, options.minkowski, options.n_starts
    if not (is_auto(options.init) and data.n > _LARGE and plain == ("ratio", "lbfgs", 2, 1)):
        return ()
    gaps = data.pairs is not None or not (weights is None or weights.all())  # they bring rivals
    if gaps or options.ndim == 1:
        return ()
    waiting: list[FloatArray] = []

    def starts(problem: SymmetricProblem, source: Seed) -> tuple[Any, Any, Any]:
        threads = problem.stress.pairs.threads
        start = starting_map("torgerson", data, options.ndim, None, threads, weights)[0]
        known = _untested(problem, start, options.control)
        rng = draws(seeds(_checks.generator(FIXED_SEED if source is None else source), 1)[0])
        best = problem.stress.at(annealed(problem, known, rng)[0])
        if best.loss < _CLEARLY_LOWER * known.loss and not _symmetric(start):
            return best.x * problem.data_unit, (), options.init
        if best.loss < _HOPELESS * known.loss:
            waiting.append(best.x * problem.data_unit)
        return start, (), options.init

    def hopefuls(*_: Any) -> Iterator[Any]:
        return iter(waiting)

    return starts, hopefuls


def _symmetric(x: FloatArray) -> bool:
    """Twins aside, of which any real graph has some."""
    x = x / np.abs(x).max()
    return looks_regular(np.delete(x, twins_of(x, ranked(x), COINCIDENT)[1], 0))


def _untested(problem: SymmetricProblem, start: FloatArray, control: Control) -> Point:
    """Where the default fit first gains too little."""
    problem.probed = False
    try:
        return problem.descend(start, replace(control, verbose=False), "lbfgs").state
    finally:
        problem.probed = True
