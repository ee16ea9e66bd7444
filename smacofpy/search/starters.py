"""Ways to make a starting map. Each takes the problem last, so that `partial` makes a starter."""

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control
from smacofpy.engine.penalty import penalized_map
from smacofpy.engine.start import random_map
from smacofpy.engine.stress import Stress
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.models.mds.minkowski import MinkowskiProblem, rounded_descent

_PLACES = 200  # tried for each object
_QUICK = Control(itmax=30, eps=1e-6)


def exponent(problem: SymmetricProblem) -> float:
    return problem.q if isinstance(problem, MinkowskiProblem) else 2.0


def given(x: FloatArray, problem: SymmetricProblem) -> FloatArray:
    return x


def scattered(ndim: int, seed: int, problem: SymmetricProblem) -> FloatArray:
    return random_map(problem.n, ndim, seed)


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


def relocated(x: FloatArray, seed: int, problem: SymmetricProblem) -> FloatArray:
    """`x` with a few objects moved to far places where they fit nearly as well, or better."""
    rng, size = np.random.default_rng(seed), np.sqrt(np.mean(x**2) * x.shape[1])
    places = x[rng.integers(len(x), size=_PLACES)] * rng.uniform(0.5, 1.3, (_PLACES, 1))
    places += rng.normal(size=places.shape) * (0.3 * size / np.sqrt(x.shape[1]))
    costs = _costs_of_moving(problem, x, places)
    costs[_between(x, places, 2.0) < rng.uniform(0.2, 0.8) * size] = np.inf
    targets, least = costs.argmin(axis=1), costs.min(axis=1)
    # Clear gains are all taken. Of the rest, cheap moves are likelier.
    ranks = least.argsort().argsort()
    movers = ((ranks + 3) * rng.exponential(size=len(x))).argsort()[: rng.integers(1, 5)]
    movers = np.union1d(movers, np.flatnonzero(least < 0))
    x = x.copy()
    x[movers] = places[targets[movers]]
    return x + rng.normal(size=x.shape) * (1e-3 * size)


def _costs_of_moving(problem: SymmetricProblem, x: FloatArray, places: FloatArray) -> FloatArray:
    """The change in raw stress if one object (a row) moves to one place (a column)."""
    from scipy.sparse import coo_array

    stress, n = problem.stress, problem.n
    values, scale = stress.disparities(stress.at(x))
    first, second = stress.pairs.indices()
    weights = np.ones(len(first)) if stress.pairs.weights is None else stress.pairs.weights
    pulls, d = 2 * scale * weights * values, stress.pairs.distances(x)
    terms = (weights * d - pulls) * d
    costs: FloatArray = np.zeros((n, len(places)))
    costs -= (np.bincount(first, terms, n) + np.bincount(second, terms, n))[:, None]
    reach = _between(x, places, exponent(problem))
    for factors, powers in ((weights, reach**2), (-pulls, reach)):
        matrix = coo_array((factors, (first, second)), shape=(n, n))
        if n * n <= 4 * len(first):
            dense = matrix.toarray()
            costs += (dense + dense.T) @ powers
        else:
            costs += np.asarray(matrix @ powers + matrix.T @ powers)
    return costs


def _between(x: FloatArray, places: FloatArray, q: float) -> FloatArray:
    from scipy.spatial.distance import cdist

    return cdist(x, places, "minkowski", p=q if q < 50 else np.inf)
