"""Starts that avoid poor minima, for any Minkowski exponent. Each takes the problem last."""

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control
from smacofpy.engine.penalty import penalized_map
from smacofpy.engine.start import random_map
from smacofpy.engine.stress import Stress
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.models.mds.minkowski import MinkowskiProblem, rounded_descent

_QUICK = Control(itmax=30, eps=1e-6)


def exponent(problem: SymmetricProblem) -> float:
    return problem.q if isinstance(problem, MinkowskiProblem) else 2.0


def smoothed(ndim: int, seed: int, problem: SymmetricProblem) -> FloatArray:
    """A random map, led through ever less smoothed distances, in which points can pass."""
    rng = np.random.default_rng(seed)
    x = problem.start(random_map(problem.n, ndim, rng)).x
    roundings = np.geomspace(rng.uniform(0.3, 1.0), 0.1, 3).tolist()
    return rounded_descent(problem, exponent(problem), x, roundings, 1e-5)


def squeezed(ndim: int, seed: int, full: bool, problem: SymmetricProblem) -> FloatArray:
    """The end of a penalised path: from `full` dimensions, or from a few spare ones at random."""
    rng, flat = np.random.default_rng(seed), _euclidean(problem)
    if full:
        x = penalized_map(flat, ndim)
    else:
        wide = random_map(problem.n, ndim + int(rng.integers(1, 4)), rng)
        x = penalized_map(flat, ndim, wide, first=0.1, growth=2.5, stage=_QUICK)
    if flat is problem:
        return x
    return x @ np.linalg.qr(rng.normal(size=(ndim, ndim)))[0]  # here the axes matter


def _euclidean(problem: SymmetricProblem) -> SymmetricProblem:
    """The same data with Euclidean distances."""
    if not isinstance(problem, MinkowskiProblem):
        return problem
    flat, stress = SymmetricProblem.__new__(SymmetricProblem), problem.stress
    vars(flat).update(vars(problem), solver=problem.solver)
    flat.stress = Stress(problem.euclidean, *stress.data, stress.total, stress.transformation)
    return flat
