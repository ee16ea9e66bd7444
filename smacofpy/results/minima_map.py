"""A map of the local minima of one table (Groenen 1993, section 4.1.3)."""

from dataclasses import replace

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control
from smacofpy.engine.start import classical_scaling, principal_axes
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.results.pair_values import PairValues


def map_of_minima(pairs: PairValues, maps: list[FloatArray]) -> FloatArray:
    """Points whose distances are about the root mean square differences between those of `maps`."""
    from scipy.spatial.distance import pdist

    if len(maps) < 2:
        return np.zeros((len(maps), 2))
    size = np.abs(maps[0]).max()
    fits = [replace(pairs, solution=replace(pairs.solution, x=x / size)) for x in maps]
    squares = np.zeros(len(maps) * (len(maps) - 1) // 2)
    for _, first, second in pairs.chunks():
        for part in (slice(k, k + 2**16) for k in range(0, len(first), 2**16)):
            distances = [fit.distances_of(first[part], second[part]) for fit in fits]
            squares += pdist(distances, "sqeuclidean")
    return _flat_map(np.sqrt(squares / len(pairs.data.values)), len(maps)) * size


def _flat_map(delta: FloatArray, n: int) -> FloatArray:
    if not delta.any():
        return np.zeros((n, 2))
    problem = SymmetricProblem(n, delta, None, Scaling())
    run = problem.descend(classical_scaling(delta, n, 2)[0], Control(eps=1e-10), "lbfgs")
    solution = problem.solution(run)
    return principal_axes(solution.x * solution.data_unit)
