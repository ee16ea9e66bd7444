from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import classical, laplacian, monotone, noisy_distances
from scipy.optimize import lsq_linear
from scipy.spatial.distance import pdist

from smacofpy.engine.loop import Control, iterate, watch
from smacofpy.engine.solvers import ConjugateGradients, DenseInverse, solver_for
from smacofpy.engine.sorting import ascending
from smacofpy.engine.splines import ispline_basis, spline_knots
from smacofpy.engine.start import classical_scaling
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Ordinal, Scaling
from smacofpy.engine.updates import heiser_transform
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import AllPairs, ListedPairs


class State(NamedTuple):
    loss: float


def test_the_loop_stops_on_a_small_gain_and_tells_its_watchers():
    seen = []
    with watch(lambda *progress: seen.append(progress)):
        run = iterate(lambda s: State(s.loss / 4), State(16.0), Control(itmax=9, eps=1.0))
    assert (run.niter, run.converged, list(run.history)) == (3, True, [4, 2, 1, 0.5])
    assert seen == [(1, 9, 2), (2, 9, 1), (3, 9, 0.5)]


def test_the_loop_drops_a_step_that_rises_and_refuses_nan():
    assert iterate(lambda s: State(s.loss + 1), State(4.0), Control()).state.loss == 4
    with pytest.raises(FloatingPointError):
        iterate(lambda s: State(np.nan), State(4.0), Control())


@pytest.mark.parametrize("spread", [1.0, 1e-9, 1e-15, 0.0])
def test_sorting_is_stable_and_exact_for_close_values(spread):
    values = 1 + spread * np.random.default_rng(0).random(30_000)
    values[::7], values[3::50] = 0.0, -0.0
    order, ordered = ascending(values)
    assert_array_equal(order, values.argsort(kind="stable"))
    assert_array_equal(ordered, np.sort(values))


@pytest.mark.parametrize("solver", [DenseInverse, ConjugateGradients, solver_for])
@pytest.mark.parametrize("weighted", [False, True])
def test_solvers_equal_the_pseudo_inverse(solver, weighted):
    rng = np.random.default_rng(0)
    w = rng.random(435) * (rng.random(435) < 0.4) if weighted else np.ones(435)
    b = centred(rng.normal(size=(30, 3)))
    first, second = (side[w > 0] for side in np.triu_indices(30, 1))
    dense, listed = (w, w[w > 0]) if weighted else (None, None)
    for pairs in (AllPairs(30, dense), ListedPairs(30, second, first, listed)):
        assert_allclose(solver(pairs).solve(b), np.linalg.pinv(laplacian(w)) @ b, atol=1e-9)


def test_isplines_rise_from_zero_to_one_with_weibull_knots():
    values = np.sort(np.random.default_rng(0).integers(40, size=200)).astype(float)
    knots = spline_knots(values, 3)
    expected = np.quantile(np.unique(values), [0, 0.25, 0.5, 0.75, 1], method="weibull")
    assert_allclose(knots, expected)
    basis = ispline_basis(values, knots, 2)
    assert basis.shape == (5, 200)
    assert_allclose(basis[:, [0, -1]], [[0, 1]] * 5, atol=1e-14)
    assert np.diff(basis).min() > -1e-14


def test_a_monotone_spline_equals_bounded_least_squares():
    rng = np.random.default_rng(1)
    data, w = rng.random(80), rng.uniform(0.5, 2, 80)
    values = np.sin(5 * data) + 2 * data
    basis = np.vstack([np.ones(80), ispline_basis(data, spline_knots(data, 3), 2)]).T
    root = np.sqrt(w)
    best = lsq_linear(basis * root[:, None], values * root, (0, np.inf), method="bvls")
    assert best.active_mask.any()
    squares = Scaling("mspline", spline_int_knots=3).transformation(data, w).fit(values)
    assert_allclose(values, basis @ best.x, atol=1e-9)
    assert squares == pytest.approx(w @ values**2)


def test_ordinal_in_any_order_with_groups_and_idle_values():
    rng = np.random.default_rng(2)
    data, groups = rng.integers(-5, 5, 90).astype(float), rng.integers(3, size=90)
    w, values = rng.integers(3, size=90).astype(float), rng.normal(size=90)
    expected = values.copy()
    for group in range(3):
        own = (groups == group) & (w > 0)
        expected[own] = monotone(data[own], values[own], w[own], "primary")
    Ordinal(data, w, "primary", groups).fit(values)
    assert_allclose(values, expected, atol=1e-12)


def ring(n):
    steps = pdist(np.arange(n)[:, None])
    return np.minimum(steps, n - steps)


@pytest.mark.parametrize("ndim", [1, 2, 3, 5])
@pytest.mark.parametrize(
    "delta",
    [
        noisy_distances(200, 0),
        np.random.default_rng(0).random(19_900),  # no gap in the spectrum
        pdist(np.random.default_rng(0).normal(size=(200, 2))),  # rank 2
        pdist(np.random.default_rng(0).normal(size=(200, 2))) ** 3,  # large negative eigenvalues
    ],
)
def test_lanczos_equals_a_dense_decomposition(delta, ndim):
    x, values = classical_scaling(delta, 200, ndim)
    expected, expected_values = classical(delta, ndim)
    assert_allclose(values, expected_values, atol=1e-10 * values[0])
    assert_allclose(pdist(x), pdist(expected), atol=1e-6 * delta.max())


@pytest.mark.parametrize("delta", [ring(200), np.ones(19_900)])
def test_lanczos_finds_repeated_eigenvalues(delta):
    assert_allclose(classical_scaling(delta, 200, 4)[1], classical(delta, 4)[1], rtol=1e-10)


@pytest.mark.parametrize("n", [12, 310])
def test_heisers_step_lowers_stress_under_negative_disparities(n):
    rng = np.random.default_rng(n)
    planted = rng.normal(size=(n, 2))
    planted[: n // 2] += 20
    delta = np.log1p(pdist(planted))
    problem = SymmetricProblem(n, delta, rng.uniform(0.5, 2, len(delta)), Scaling("interval"))
    point = problem.stress.at(problem.start(planted).x)
    for _ in range(5):
        assert problem.stress.disparities(point)[0].min() < 0
        moved = problem.stress.holding(point, heiser_transform(problem.stress, point))
        assert moved.loss < point.loss
        point = problem.stress.at(moved.x)
