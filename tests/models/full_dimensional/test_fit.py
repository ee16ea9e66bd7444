import numpy as np
import pytest
from oracles import b_matrix, laplacian, noisy_distances, stress_one
from scipy.spatial.distance import pdist

from smacofpy import ConvergenceWarning, full_mds, mds
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.models.full_dimensional.problem import Dual, full_minimum


def problem(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(size=36), rng.uniform(0.1, 2, 36) * (rng.random(36) > 0.15)


@pytest.mark.parametrize("seed", range(3))
def test_against_dense_iteration_in_all_dimensions(seed):
    delta, weights = problem(seed)
    x, inverse = np.eye(9), np.linalg.pinv(laplacian(weights), 1e-10)
    for _ in range(3000):
        x = inverse @ b_matrix(x, delta, weights) @ x
    fit = full_mds(delta, weightmat=weights)
    assert fit.raw_stress == pytest.approx(weights @ (delta - pdist(x)) ** 2, rel=1e-8)
    assert fit.rank == np.linalg.matrix_rank(x, 1e-3) == fit.conf.shape[1]
    assert fit.stress == pytest.approx(stress_one(fit))
    assert 0 <= fit.gap < 1e-5 and (np.diff(fit.history) <= 0).all()

    setup = SymmetricProblem(9, delta, weights, Scaling())
    widened = full_minimum(setup, x[:, :1].copy())[0]
    assert widened.history[-1] == pytest.approx(fit.stress, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_bound_holds_for_any_map(seed):
    delta, weights = problem(seed)
    best = full_mds(delta, weightmat=weights)
    dual, rng = Dual(SymmetricProblem(9, delta, weights, Scaling())), np.random.default_rng(0)
    bounds = [
        dual.bound(best.conf.to_numpy() + size * rng.normal(size=best.conf.shape))
        for size in np.geomspace(1e-7, 1, 30)
    ]
    assert 0.999 * best.stress < max(bounds) <= best.stress
    with pytest.warns(ConvergenceWarning):
        early = best.refit(itmax=5)
    assert early.lower_bound < best.stress < early.stress


def test_euclidean_data_keep_their_rank():
    x = np.random.default_rng(0).normal(size=(12, 3))
    x[1] = x[0]
    fit = full_mds(pdist(x) * 1e-100)
    assert (fit.rank, fit.lower_bound) == (3, 0) and fit.stress < 1e-12


def test_three_objects_that_break_the_triangle_inequality():
    fit = full_mds([1, 1, 5])  # best on a line, with distances 2, 2, 4
    assert fit.rank == 1 and fit.raw_stress == pytest.approx(3)
    assert fit.lower_bound == pytest.approx(1 / 3)


@pytest.mark.filterwarnings("ignore:The map has collapsed")
@pytest.mark.filterwarnings("ignore:These objects have fewer than 14 pairs")
def test_no_fit_beats_the_bound():
    delta = noisy_distances(15, 0)
    delta[::11] = np.nan
    bound = full_mds(delta).lower_bound
    assert bound <= mds(delta, 14, init="random", rng=0, solver="lbfgs", eps=1e-13).stress
    assert bound > 0
