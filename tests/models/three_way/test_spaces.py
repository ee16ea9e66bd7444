"""The updates against Heiser and Stoop's formulas, written out with dense matrices."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from three_way_cases import noisy_sources

from smacofpy.engine.transformations import Scaling
from smacofpy.models.three_way.problem import ThreeWayProblem
from smacofpy.models.three_way.spaces import Spaces, improved, truncated


def laplacian(values):
    square = squareform(values)
    return np.diag(square.sum(axis=1)) - square


def example(form, weighted):
    delta, weights = noisy_sources(1, weighted=weighted)
    weights = np.ones_like(delta) if weights is None else weights / weights.max()
    rng = np.random.default_rng(0)
    z, a = rng.normal(size=(9, 3)) * [1, 3, 0.5], rng.normal(size=(4, 3, 3))
    spaces = Spaces(z - z.mean(axis=0), a * np.eye(3) if form == "diagonal" else a)
    problem = ThreeWayProblem(9, delta, weights, Scaling(), form)
    dhat = delta * np.sqrt(36 / (weights * delta**2).sum(axis=1, keepdims=True))
    return problem, spaces, dhat, weights


@pytest.mark.parametrize("form", ["diagonal", "full"])
@pytest.mark.parametrize("weighted", [False, "shared", True])
def test_dimension_wise_update_solves_the_simultaneous_system(form, weighted):
    problem, spaces, dhat, weights = example(form, weighted)
    z, system, right, wanted = spaces.common, 0, 0, []
    for a, d, w in zip(spaces.transformations, dhat, weights, strict=True):
        v, bx = laplacian(w), laplacian(w * d / pdist(z @ a)) @ z @ a
        if form == "full":
            new = np.linalg.solve(z.T @ v @ z, z.T @ bx)
        else:
            new = np.diag(np.diag(z.T @ bx) / np.diag(z.T @ v @ z))
        wanted.append(new)
        system, right = system + np.kron(v, new @ new.T), right + bx @ new.T
    gradient = problem.stress.at(spaces.stacked()).gradient
    found = improved(spaces, gradient, problem.metrics, form)
    np.testing.assert_allclose(found.transformations, wanted, atol=1e-9)
    common = np.linalg.lstsq(system, right.ravel(), rcond=1e-10)[0].reshape(9, 3)
    np.testing.assert_allclose(found.common, common, atol=1e-6)


def test_truncation_keeps_the_best_dimensions():
    problem, spaces, _, weights = example("diagonal", True)
    ranks = np.array([1, 2, 2, 1])
    found = truncated(spaces, problem.metrics, "diagonal", ranks).transformations
    for a, kept, w, rank in zip(spaces.transformations, found, weights, ranks, strict=True):
        spread = {
            axes: w @ pdist((spaces.common @ a)[:, axes]) ** 2
            for axes in combinations(range(3), rank)
        }
        assert tuple(np.flatnonzero(kept.diagonal())) == max(spread, key=spread.get)


def test_truncation_is_the_best_approximation_of_its_rank():
    problem, spaces, _, weights = example("full", True)
    found = truncated(spaces, problem.metrics, "full", np.full(4, 2)).transformations
    for a, kept, w in zip(spaces.transformations, found, weights, strict=True):
        x = spaces.common @ a
        best = np.linalg.eigvalsh(x.T @ laplacian(w) @ x)[1:].sum()
        assert w @ pdist(spaces.common @ kept) ** 2 == pytest.approx(best)
