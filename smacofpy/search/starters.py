"""Ways to make a starting map. Each takes the problem last, so that `partial` makes a starter."""

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.scouting import scouted
from smacofpy.engine.start import random_map
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.models.mds.starters import exponent

_PLACES = 200  # tried for each object


def given(x: FloatArray, problem: SymmetricProblem) -> FloatArray:
    return x


def scattered(ndim: int, seed: int, problem: SymmetricProblem) -> FloatArray:
    return random_map(problem.n, ndim, seed)


def explored(x: FloatArray, seed: int, problem: SymmetricProblem) -> FloatArray:
    """What ``init="auto"`` would go on from, if `x` were its default fit."""
    return scouted(problem, x, np.random.default_rng(seed))[0].x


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
