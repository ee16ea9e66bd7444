import numpy as np
import pytest
from oracles import b_matrix, laplacian, noisy_distances
from scipy.spatial.distance import pdist

import smacofpy
from smacofpy.engine.transformations import Scaling
from smacofpy.models.mds.minkowski import problem_for
from smacofpy.search import mlsl, starters
from smacofpy.search.tunneling import Tunneling


def weighted_problem(seed, q=2):
    rng = np.random.default_rng(seed)
    delta, weights = noisy_distances(7, seed), rng.uniform(0.2, 2, 21)
    weights /= weights.mean()
    delta *= np.sqrt(21 / (weights @ delta**2))
    x = rng.normal(size=(7, 2))
    return problem_for(7, delta, weights, Scaling(), q=q), delta, weights, x - x.mean(axis=0)


@pytest.mark.parametrize("r", [1, 3])
def test_tunneling_step_is_the_books(r):
    problem, delta, w, y = weighted_problem(r)
    poles = np.array([pdist(np.random.default_rng(k).normal(size=(7, 2))) for k in range(r)])
    rule = Tunneling(problem.stress, 0.01, 1 / 3, poles)
    tunnel = rule.at(y)
    height, p = w @ (delta - pdist(y)) ** 2 - 0.21, (poles - pdist(y)) ** 2 @ w
    assert tunnel.loss == pytest.approx(height ** (1 / 3) * np.prod(1 + 1 / p) ** (1 / r))

    v, alpha = laplacian(w), 1 / (3 * height)
    left, right = alpha * v, alpha * b_matrix(y, delta, w)
    for pole, size in zip(poles, p, strict=True):
        beta, gamma = 1 / (r + r * size) + 2 * (1 - 1 / r) / size, (2 - 1 / r) / size
        left = left + beta * v + gamma * b_matrix(y, pole, w)
        right = right + beta * b_matrix(y, pole, w) + gamma * v
    update = np.linalg.pinv(left, 1e-10) @ right @ y
    np.testing.assert_allclose(y - rule.step(tunnel), update, atol=1e-9)
    assert rule(tunnel).loss <= rule.at(update).loss * (1 + 1e-9) < tunnel.loss


@pytest.mark.parametrize("radius", [0.1, 0.3, 0.45])
def test_hypercubes_against_their_definition(radius):
    samples = np.random.default_rng(0).random((300, 2))
    for sample in samples[:20]:
        for moved, centre in ((False, sample), (True, sample.clip(radius, 1 - radius))):
            inside = np.abs(samples - centre).max(axis=1) <= radius
            assert ((mlsl.reach(sample, samples, moved) <= radius) == inside).all()
    side = 2 * mlsl.critical_distance(500, 3)
    assert 500 * side**3 == pytest.approx(4 * np.log(500), rel=0.01)


def test_moved_hypercubes_save_descents(monkeypatch):
    monkeypatch.setattr(mlsl, "_MOST_SAMPLES", 200)
    cola = smacofpy.datasets.load("cola")
    plain, moved = (smacofpy.global_mds(cola, 2, "mlsl", moved=m, rng=0) for m in (False, True))
    assert 3 * moved.n_starts < plain.n_starts <= 201


@pytest.mark.parametrize("q", [1, 2])
def test_costs_of_moving_against_brute_force(q):
    problem, _, _, x = weighted_problem(0, q)
    places = np.random.default_rng(1).normal(size=(3, 2))
    costs = starters._costs_of_moving(problem, x, places)
    for (i, k), cost in np.ndenumerate(costs):
        y = x.copy()
        y[i] = places[k]
        assert cost == pytest.approx(21 * (problem.stress.at(y).loss - problem.stress.at(x).loss))
