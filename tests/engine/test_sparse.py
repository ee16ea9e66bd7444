import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import laplacian
from scipy.sparse import coo_array
from scipy.spatial import KDTree, procrustes
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy.engine import symmetric
from smacofpy.engine.solvers import ConjugateGradients, DenseInverse
from smacofpy.engine.sparse_start import sparse_start
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import ListedPairs


def planted(n, partners, local):
    rng = np.random.default_rng(n)
    points, first = rng.uniform(size=(n, 2)), np.repeat(np.arange(n), partners)
    nearest = KDTree(points).query(points, partners + 1)[1][:, 1:].ravel()
    second = nearest if local else (first + rng.integers(1, n, len(first))) % n
    first, second = np.unique(np.sort([first, second], axis=0), axis=1)
    delta = np.linalg.norm(points[first] - points[second], axis=1)
    return points, coo_array((delta, (first, second)), shape=(n, n))


def test_coarse_levels_solve_a_local_pattern_in_few_passes():
    rng, (_, delta) = np.random.default_rng(0), planted(1200, 7, local=True)
    w = coo_array((delta.data**-2.0, (delta.row, delta.col)), delta.shape)
    b = centred(rng.normal(size=(1200, 2)))
    x = ConjugateGradients(ListedPairs(1200, w.row, w.col, w.data), most_passes=110).solve(b)
    assert_allclose(laplacian(squareform((w + w.T).toarray())) @ x, b, atol=1e-7)


def test_many_objects_are_solved_tile_by_tile():
    rng, design = np.random.default_rng(0), smacofpy.designs.circular(17_000, [1, 27, 700, 5000])
    first, second = design.pairs.T
    w, b = rng.uniform(1, 2, len(first)), centred(rng.normal(size=(design.n, 1)))
    x = ConjugateGradients(ListedPairs(design.n, first, second, w), 1e-7).solve(b)[:, 0]
    flow = w * (x[first] - x[second])
    sums = np.bincount(first, flow, design.n) - np.bincount(second, flow, design.n)
    assert_allclose(sums, b[:, 0], atol=1e-5)


@pytest.mark.parametrize("local", [True, False])
def test_the_start_is_near_a_planted_map(local):
    points, delta = planted(1000, 20, local)
    assert procrustes(points, sparse_start(1000, (delta.row, delta.col), delta.data, 2))[2] < 0.15


@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_the_start_copes_with_a_chain_and_zeros(ndim):
    x = sparse_start(5, (np.arange(4), np.arange(1, 5)), np.array([1.0, 0, 2, 3]) * 1e100, ndim)
    assert_allclose(pdist(x / 1e100), pdist([[0], [1], [1], [3], [6]]), atol=1e-6)


@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
def test_a_sparse_fit_equals_the_dense_fit(type, monkeypatch):
    points, delta = planted(420, 8, local=False)
    delta.data = (delta.data + 0.1 * np.sin(99 * delta.data) ** 2).round(1)
    options = {"type": type, "init": points, "eps": 1e-3}
    fit = smacofpy.mds(delta, **options)
    assert "conjugate gradients" in fit.summary()
    square = np.full(delta.shape, np.nan)
    square[delta.row, delta.col] = delta.data
    monkeypatch.setattr(symmetric, "solver_for", DenseInverse)
    dense = smacofpy.mds(square, **options)
    assert fit.niter == dense.niter
    assert fit.raw_stress == pytest.approx(dense.raw_stress)
    for field in ("conf", "spp", "dhat", "confdist"):
        assert_allclose(getattr(fit, field), getattr(dense, field), atol=1e-7)


@pytest.mark.parametrize("local", [True, False])
def test_memory_follows_the_pairs(local):
    points, delta = planted(4000, 12, local)
    weights = delta.copy()
    weights.data = 1 + delta.data
    smacofpy.mds(planted(420, 8, local)[1], eps=1).summary()  # imports are not the fit's memory
    tracemalloc.start()
    fit = smacofpy.mds(delta, weightmat=weights)
    again = fit.refit(init=fit.conf)
    fit.summary(), fit.residuals()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 600 * delta.nnz < 8 * 4000**2 / 4
    assert again.stress <= fit.stress
    assert procrustes(points, fit.conf)[2] < 1e-3
