import numpy as np
import pytest
from oracles import laplacian, noisy_distances
from scipy.optimize import approx_fprime, minimize
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import OptionError, mds
from smacofpy.engine.minkowski_pairs import MinkowskiPairs
from smacofpy.engine.transformations import Scaling
from smacofpy.kernels._pairs import AllPairs
from smacofpy.models.mds.minkowski import Majorization, MinkowskiProblem

EXPONENTS = [0.5, 1, 1.5, 3, np.inf]
DELTA = noisy_distances(8, 0, decimals=1)
WEIGHTS = np.random.default_rng(0).uniform(0.3, 2, 28)


def distances(x, q):
    return pdist(np.reshape(x, (8, -1)), "minkowski", p=q)


def raw_stress(x, q):
    return WEIGHTS @ (DELTA - distances(x, q)) ** 2


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("q", [*EXPONENTS, 2, 200])
def test_kernel(q, threads):
    x = np.random.default_rng(1).normal(size=(8, 3))
    pairs = MinkowskiPairs.like(AllPairs(8, WEIGHTS, threads), q)
    np.testing.assert_allclose(pairs.distances(x), distances(x, q))
    loss, gradient = pairs.gradient(x, DELTA / 2, 2.0)
    assert loss == pytest.approx(raw_stress(x, q))
    slope = approx_fprime(x.ravel(), raw_stress, 1e-8, q)
    np.testing.assert_allclose(2 * gradient.ravel(), slope, rtol=1e-4, atol=1e-3)
    assert not pairs.gradient(0 * x, DELTA)[1].any()


@pytest.mark.parametrize("q", [1, 1.33])
def test_step_is_the_books(q):
    w = WEIGHTS / WEIGHTS.mean()
    delta = DELTA * np.sqrt(28 / (w @ DELTA**2))
    problem = MinkowskiProblem(8, delta, w, Scaling(), q=q)
    point = problem.start(np.random.default_rng(2).normal(size=(8, 2)))
    d, update = distances(point.x, q), Majorization(problem, 1, np.inf)(point).x
    for y, x in zip(point.x.T, update.T, strict=True):
        a = w * (pdist(y[:, None]) / d) ** (q - 2)
        expected = np.linalg.pinv(laplacian(a), 1e-12) @ laplacian(a * delta / d) @ y
        np.testing.assert_allclose(x, expected, atol=1e-9)


@pytest.mark.parametrize("q", EXPONENTS)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"relax": True, "type": "ordinal"},
        {"type": "interval", "modulus": 2},
        {"solver": "lbfgs", "type": "mspline"},
    ],
    ids=str,
)
def test_every_table_uses_the_same_distances(q, options):
    fit = mds(DELTA, minkowski=q, weightmat=WEIGHTS, eps=1e-5, **options)
    assert (np.diff(fit.history) <= 0).all() and fit.stress < fit.history[0]
    d, dhat = distances(fit.conf, q), squareform(fit.dhat)
    np.testing.assert_allclose(squareform(fit.confdist), d, atol=1e-12)
    np.testing.assert_allclose(fit.residuals()["residual"], dhat - d, atol=1e-12)
    squares = squareform(WEIGHTS * (dhat - d) ** 2)
    assert fit.stress**2 == pytest.approx(squares.sum() / 56)
    np.testing.assert_allclose(fit.spp, 100 * squares.sum(axis=1) / squares.sum())


@pytest.mark.parametrize("q", EXPONENTS)
def test_fit_ends_at_a_local_minimum(q):
    fit = mds(DELTA, minkowski=q, weightmat=WEIGHTS, eps=1e-10, relax=True, itmax=5000)
    x = fit.conf_data_units.to_numpy().ravel()
    simplex = np.vstack([x, x + 1e-3 * np.eye(16)])
    options = {"initial_simplex": simplex, "maxfev": 1000}
    best = minimize(raw_stress, x, (q,), "Nelder-Mead", options=options)
    assert best.fun > fit.raw_stress * (1 - 1e-4)


@pytest.mark.parametrize("q", EXPONENTS)
def test_exact_distances_are_recovered(q):
    rng = np.random.default_rng(3)
    x = rng.normal(size=(8, 2))
    x[1] = x[0]
    init = x + rng.normal(size=(8, 2)) / 200
    assert mds(distances(x, q) * 1e100, minkowski=q, init=init, eps=1e-11).stress < 1e-3


def test_relaxing_saves_iterations():
    ekman = smacofpy.datasets.load("ekman")
    plain, relaxed = (mds(ekman, minkowski=1.33, relax=r, eps=1e-9) for r in (False, True))
    assert relaxed.niter < 0.75 * plain.niter
    assert relaxed.stress == pytest.approx(plain.stress, abs=1e-6)


@pytest.mark.parametrize("q", [0, -1, 0.01, np.nan, "1", True, None])
def test_bad_exponents(q):
    with pytest.raises(OptionError, match="minkowski"):
        mds(DELTA, minkowski=q)


def test_what_needs_euclidean_distances_refuses():
    with pytest.raises(OptionError, match="principal"):
        mds(DELTA, minkowski=1, principal=True)
