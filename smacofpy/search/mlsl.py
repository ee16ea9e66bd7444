"""Multi-level single linkage (Groenen 1993, section 2.5).

Maps are drawn uniformly from a box. A descent starts only from those that have no better one in
the hypercube around them, which shrinks as the sample grows.
"""

import math
from functools import partial

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.minima import Minima
from smacofpy.models.restarts import check_time
from smacofpy.search import starters
from smacofpy.search.budget import Search, Stop

_DRAWS_A_ROUND = 100
_GAMMA = 4.01  # above 4, the number of descents is finite even if sampling never ends
_MOST_SAMPLES = 5000


def critical_distance(samples: int, coordinates: int) -> float:
    """Half the side of a cube that is expected to hold γ ln(samples) of them (2.18)."""
    return float((_GAMMA * math.log(samples) / samples) ** (1 / coordinates) / 2)


def reach(sample: FloatArray, others: FloatArray, moved: bool) -> FloatArray:
    """The least half side at which the cube of `sample` holds each of `others`.

    A `moved` cube is shifted to lie inside the unit cube, so it also spans 2r from a near wall.
    """
    needed = np.abs(others - sample)
    if moved:
        np.minimum(needed, np.where(others > sample, others, 1 - others) / 2, out=needed)
    return needed.max(axis=1)


def feasible_box(search: Search) -> tuple[FloatArray, FloatArray]:
    """The corners of a box that holds a copy of every ratio fit that beats the best (2.9, 2.11)."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    stress, n, ndim = search.problem.stress, search.problem.n, search.ndim
    point = search.minima.best.run.state
    values, scale = stress.disparities(point)
    weights = np.ones(len(values)) if stress.pairs.weights is None else stress.pairs.weights
    counted = weights > 0
    longest = np.abs(values[counted]) * scale
    longest += np.sqrt(point.loss * stress.total / weights[counted])
    first, second = (side[counted] for side in stress.pairs.indices())
    anchor = int(np.linalg.norm(point.x, axis=1).argmin())  # the most central keeps the box small
    radii = dijkstra(coo_array((longest, (first, second)), (n, n)).tocsr(), False, [anchor])[0]
    high = np.repeat(radii[:, None], ndim, axis=1)
    low = -high
    if starters.exponent(search.problem) == 2:  # only then do rotations leave stress alone
        for axis, row in enumerate(np.argsort(-radii)[:ndim]):
            low[row, axis:] = high[row, axis + 1 :] = 0
    return low, high


def mlsl(search: Search, moved: bool, deadline: float) -> None:
    stress = search.problem.stress
    low, high = feasible_box(search)
    free = high > low
    coordinates = int(free.sum())

    def as_map(sample: FloatArray) -> FloatArray:
        x = low.copy()
        x[free] += sample * (high - low)[free]
        return x

    # Comparing the samples costs their number squared times their size.
    rounds = min(_MOST_SAMPLES, math.isqrt(10**9 // coordinates)) // _DRAWS_A_ROUND
    samples, losses, nearest = np.empty((0, coordinates)), np.empty(0), np.empty(0)
    for _ in range(max(rounds, 2)):
        drawn = search.source.random((_DRAWS_A_ROUND, coordinates))
        samples = np.vstack([samples, drawn])
        for sample in drawn:
            check_time(deadline)
            losses = np.append(losses, stress.at(as_map(sample)).loss)
        # Bounds on the reach to a better sample, renewed only when the radius passes them.
        nearest = np.append(nearest, np.full(len(drawn), np.inf))
        radius, seeds = critical_distance(len(samples), coordinates), []
        for k in np.flatnonzero(nearest > radius):
            check_time(deadline)
            nearest[k] = reach(samples[k], samples[losses < losses[k]], moved).min(initial=np.inf)
            if nearest[k] > radius:
                seeds.append(k)
        nearest[seeds] = 0  # never again
        seeds.sort(key=lambda k: losses[k])
        starts = [partial(starters.given, as_map(samples[k])) for k in seeds]
        search.explore(starts, Minima.seem_complete)
    raise Stop("sample limit")
