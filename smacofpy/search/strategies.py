"""The methods that only choose starts: multistart, penalty, and the mixture that is `auto`."""

from functools import partial
from itertools import count
from operator import attrgetter

from smacofpy.engine.minima import Minima, loss_tolerance
from smacofpy.engine.stress import Point
from smacofpy.models.mds.starters import exponent, smoothed, squeezed
from smacofpy.search import starters
from smacofpy.search.budget import Search, Starter

_ROUND = 32  # starts that are drawn at once
_MOVES = 2  # tried at once from one map
_LOSS = attrgetter("loss")
_PATIENCE = 150  # searches without gain
_LARGE = 200  # objects; beyond, annealing costs no more than a descent from random points


def multistart(search: Search) -> None:
    while True:
        draws = [partial(starters.scattered, search.ndim, seed) for seed in search.seeds(_ROUND)]
        search.explore(draws, Minima.seem_complete)


def penalty(search: Search) -> None:
    search.explore([partial(squeezed, search.ndim, search.seeds(1)[0], True)])
    while True:
        draws = [partial(squeezed, search.ndim, seed, False) for seed in search.seeds(_ROUND)]
        search.explore(draws, Minima.seem_complete)


def _stalled(minima: Minima) -> bool:
    return minima.searches >= max(minima.improved_at + _PATIENCE, 2 * minima.improved_at)


def _refine(search: Search, point: Point) -> None:
    """Relocate objects for as long as that leads lower."""
    while True:
        moves = [partial(starters.relocated, point.x, seed) for seed in search.seeds(_MOVES)]
        lowest = min(search.explore(moves, _stalled), key=_LOSS)
        if lowest.loss > point.loss - loss_tolerance(point.loss):
            return
        point = lowest


def auto(search: Search) -> None:
    """Fresh starts of several kinds find the right basin, and relocations its lowest point."""
    ndim, problem = search.ndim, search.problem
    # Smoothing pays where minima abound. Elsewhere its slower passes cost more than it gains.
    rugged = ndim == 1 or exponent(problem) != 2
    plain = smoothed if rugged else starters.scattered
    for turn in count():
        *seeds, last = search.seeds(4)
        # The best for their cost come first, in case time is short. The full path waits a turn.
        fresh: list[Starter] = [partial(plain, ndim, seed) for seed in seeds]
        fresh.append(partial(squeezed, ndim, last, turn == 1))
        if exponent(problem) == 2 and (turn == 0 or problem.n > _LARGE):
            fresh[0] = partial(starters.explored, search.best, seeds[0])
        _refine(search, min(search.explore(fresh, _stalled), key=_LOSS))
        _refine(search, search.minima.best.run.state)
