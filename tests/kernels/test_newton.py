"""Newton's step against finite differences, and the bound that it gives against real descents."""

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.spatial.distance import pdist

from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.newton import gain_at_most
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.kernels._maps import centred
from smacofpy.kernels._newton import newton_step


def descended(problem, x, eps):
    return iterate(problem.update(eps), problem.start(x), Control(eps=eps)).state


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("type", ["ratio", "ordinal"])
def test_the_step_is_that_of_a_numerical_hessian(type, weighted):
    rng = np.random.default_rng(3)
    x = rng.normal(size=(12, 2))
    delta = pdist(x) * np.exp(0.3 * rng.normal(size=66))
    problem = SymmetricProblem(12, delta, 1 + rng.random(66) if weighted else None, Scaling(type))
    stress, end = problem.stress, descended(problem, x, 1e-8)
    pairs, x = stress.pairs, end.x
    step, gain, _ = newton_step(
        x, *pairs.indices(), pairs.weights, *stress.disparities(end), type == "ordinal"
    )
    moves = 1e-8 * np.eye(24).reshape(24, 12, 2)
    hessian = np.array([stress.at(x + m).gradient - stress.at(x - m).gradient for m in moves])
    hessian = hessian.reshape(24, 24) / 2e-8 - 0.01 * pairs.degrees().mean() * np.eye(24)
    idle = [np.tile([1, 0], 12), np.tile([0, 1], 12), (x[:, ::-1] * [-1, 1]).ravel()]
    basis = null_space(idle)
    expected = basis @ np.linalg.solve(basis.T @ hessian @ basis, basis.T @ end.gradient.ravel())
    np.testing.assert_allclose(step.ravel(), expected, atol=1e-3 * np.abs(expected).max())
    assert gain == pytest.approx(expected @ end.gradient.ravel(), rel=1e-3)


def test_no_descent_gains_more_than_the_bound():
    settled = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        n, ndim = rng.integers(6, 20), rng.integers(1, 4)
        delta = pdist(rng.normal(size=(n, 4)))
        delta = np.ceil(5 * delta / delta.max()) if seed % 3 == 0 else delta
        problem = SymmetricProblem(n, delta, None, Scaling(["ratio", "ordinal"][seed % 2]))
        end = descended(problem, rng.normal(size=(n, ndim)), 1e-6)
        if (bound := gain_at_most(problem.stress, end)) < np.inf:
            settled += 1
            nudged = problem.stress.at(centred(end.x + 1e-3 * rng.normal(size=(n, ndim))))
            lower = problem.polish(nudged, Control(eps=1e-14)).state
            assert end.loss - lower.loss <= 1.1 * bound + 1e-10
    assert settled > 50


def test_a_saddle_and_a_ridge_are_not_settled():
    x = np.random.default_rng(0).normal(size=(8, 2))
    problem = SymmetricProblem(8, pdist(x), None, Scaling())
    flat = descended(problem, x * [1, 0], 1e-12)
    assert np.abs(flat.gradient).max() < 1e-6
    assert gain_at_most(problem.stress, flat) == np.inf
    assert gain_at_most(problem.stress, problem.start(x[[0, 0, 2, 3, 4, 5, 6, 7]])) == np.inf
