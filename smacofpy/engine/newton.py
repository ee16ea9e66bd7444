"""Settles by its Hessian that a small map is a local minimum, which costs less than a descent."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from smacofpy.engine.stress import Point, Stress
from smacofpy.kernels._monotone import MonotoneRegression
from smacofpy.kernels._newton import newton_step
from smacofpy.kernels._pairs import AllPairs

_MOST_COORDINATES = 60
_SHORT = 0.05  # a move over a distance; within it the Hessian changes little


def gain_at_most(stress: Stress, point: Point) -> float:
    """About what a descent from `point` could still gain; infinity if the Hessian cannot tell."""
    pooled = isinstance(stress.transformation, MonotoneRegression)
    judged = point.scaled_to is point.x if pooled else stress.transformation is None
    if not judged or point.x.size > _MOST_COORDINATES:
        return math.inf
    pairs = stress.pairs
    first, second = _all_pairs(pairs.n) if isinstance(pairs, AllPairs) else pairs.indices()
    end = point
    for _ in range(2):
        # Tied pairs of one block may stand apart. Finer blocks only understate the curvature.
        values, scale = stress.disparities(end)
        found = newton_step(end.x, first, second, pairs.weights, values, scale, pooled)
        if found is None:
            break
        step, gain, reach = found
        if reach <= _SHORT:
            return max(point.loss - end.loss, 0) + gain / stress.total
        end = stress.at(end.x - step)
    return math.inf


@lru_cache(8)
def _all_pairs(n: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    return AllPairs(n).indices()
