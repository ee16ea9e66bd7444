import pickle
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import laplacian
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import InputError, OptionError, ProblemSizeError, designs
from smacofpy.engine import symmetric
from smacofpy.engine.solvers import DenseInverse, solver_for
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import AllPairs, ListedPairs

KINDS = ["partitioned", "tridiagonal", "circular", "block-circular"]


def random_design(kind, seed, least=1):
    """A design, and its weights built by hand."""
    rng = np.random.default_rng(seed)
    k = int(rng.integers(7, 12)) if least > 1 else int(rng.integers(2, 12))
    sizes, steps = rng.integers(least, 7, k), [1, int(rng.integers(1, k))]
    if kind == "circular":
        k = 3 * k + 1
        sizes, steps = np.ones(k, int), [*steps, 3]
    elif kind == "block-circular" and (seed % 3 or least > 1):
        sizes[:] = max(sizes[0], 2)
    gaps = np.abs(np.subtract.outer(np.arange(k), np.arange(k)))
    present = np.isin(gaps, steps) | np.isin(k - gaps, steps)
    if kind == "partitioned":
        present = np.triu(rng.random((k, k)) < 0.4)
        present = present | present.T | (gaps == 1)
        design = designs.partitioned(sizes, present)
    elif kind == "tridiagonal":
        present, design = gaps <= 1, designs.tridiagonal(sizes)
    elif kind == "circular":
        design = designs.circular(k, steps)
    else:
        np.fill_diagonal(present, seed % 2)
        design = designs.block_circular(sizes, steps, within=bool(seed % 2))
    of = np.repeat(np.arange(k), sizes)
    return design, present[np.ix_(of, of)] * (1 - np.eye(len(of)))


def layouts(w):
    first, second = np.nonzero(np.tril(w))
    return AllPairs(len(w), squareform(w)), ListedPairs(len(w), first, second, w[first, second])


@pytest.mark.parametrize("kind", KINDS)
def test_designs_equal_dense_algebra(kind):
    for seed in range(15):
        design, w = random_design(kind, seed)
        inverse, values = (
            np.linalg.pinv(laplacian(squareform(w)), 1e-11),
            np.linalg.eigvalsh(laplacian(squareform(w)))[1:],
        )
        b = np.random.default_rng(seed).normal(size=(len(w), 3))
        assert_array_equal(design.weights(), w)
        assert_array_equal(design.pairs, np.argwhere(np.triu(w)))
        assert design.n_pairs == w.sum() / 2
        assert design.fraction == pytest.approx(squareform(w).mean())
        assert design.efficiency == pytest.approx(1 / np.mean(1 / values) / values.mean())
        assert_allclose(design.pinv(), inverse, rtol=0, atol=1e-9)
        assert_allclose(design.solve(b), inverse @ b, rtol=0, atol=1e-9)
        assert_allclose(design.solve(b[:, 0]), inverse @ b[:, 0], rtol=0, atol=1e-9)
        for pairs in layouts(w):
            assert_allclose(solver_for(pairs).solve(centred(b)), inverse @ b, rtol=0, atol=1e-9)


@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
@pytest.mark.parametrize("kind", KINDS)
def test_fits_equal_dense_fits(kind, type, monkeypatch):
    design, w = random_design(kind, 1, least=2)
    delta = pdist(np.random.default_rng(0).normal(size=(design.n, 4)))
    fit_with = partial(smacofpy.mds, delta, type=type, eps=1e-4)
    fits = [fit_with(weightmat=weights) for weights in (design, w)]
    monkeypatch.setattr(symmetric, "solver_for", DenseInverse)
    dense = fit_with(weightmat=w)
    assert "dense Cholesky" in dense.summary()
    for fit in fits:
        assert f", {kind} design" in fit.summary()
        assert fit.niter == dense.niter
        assert_allclose(fit.conf, dense.conf, rtol=0, atol=1e-9)


def test_blocks_are_found_in_any_order_and_with_any_weights_but_not_when_broken():
    rng = np.random.default_rng(0)
    for _ in range(10):
        pattern = np.triu(rng.uniform(1, 9, (5, 5)) * (rng.random((5, 5)) < 0.6)) + np.eye(5, k=1)
        of = rng.permutation(np.arange(40) % 5)
        w = (pattern + pattern.T)[np.ix_(of, of)] * (1 - np.eye(40))
        b = centred(rng.normal(size=(40, 2)))
        for broken in (False, True):
            w[3, 17] = w[17, 3] = w[3, 17] + 1e-6 * broken
            for pairs in layouts(w):
                solver = solver_for(pairs)
                assert ("design, 5 blocks" in solver.name) != broken
                assert_allclose(laplacian(squareform(w)) @ solver.solve(b), b, atol=1e-11)


def test_regular_patterns_are_not_mistaken_for_circles():
    w = designs.circular(20, [1, 4]).weights()
    order = np.random.default_rng(0).permutation(20)
    for pairs in layouts(w[np.ix_(order, order)]):
        assert solver_for(pairs).name == "dense Cholesky"


@pytest.mark.parametrize("closed", [False, True])
def test_long_chains_and_rings_stay_small_and_exact(closed):
    n = 50_000
    tracemalloc.start()
    design = designs.circular(n, [1]) if closed else designs.tridiagonal([1] * n)
    x = design.solve(np.eye(1, n, 0)[0] - np.eye(1, n, n // 2)[0])
    assert len(design.pairs) == n - 1 + closed
    assert design.efficiency == pytest.approx(6 * (n - 1) / n / (n + 1) if closed else 3 / (n + 1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400 * n
    assert x[0] - x[n // 2] == pytest.approx(n / (4 if closed else 2), rel=1e-11)  # resistances


def test_a_design_pickles_and_keeps_labels():
    design = pickle.loads(pickle.dumps(designs.tridiagonal([1, 1, 1])))
    b = pd.DataFrame({"x": [-2, 1, 1]}, index=list("abc"))
    assert design.solve(b).loc["c", "x"] == pytest.approx(4 / 3)
    assert design.solve(b["x"])["a"] == pytest.approx(-5 / 3)
    assert designs.partitioned([6], [[1]]).efficiency == pytest.approx(1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: designs.circular(6, [2]), InputError, r"disconnected.*\(0, 2, 4\).*\(1, 3, 5\)"),
        (lambda: designs.block_circular([1, 2, 2, 2], [2]), InputError, "disconnected.*blocks"),
        (lambda: designs.partitioned([2, 2], np.eye(2)), InputError, r"disconnected.*\(0\)"),
        (lambda: designs.partitioned([3], [[0]]), InputError, "disconnected"),
        (lambda: designs.partitioned([2, 2], [[1, 1], [0, 1]]), InputError, "asymmetric"),
        (lambda: designs.partitioned([2, 2], [[1, 2], [2, 1]]), InputError, "non-binary"),
        (lambda: designs.partitioned([2, 2], np.ones((3, 3))), InputError, "2 x 2"),
        (lambda: designs.tridiagonal([2, 0]), OptionError, "sizes.*not 0"),
        (lambda: designs.tridiagonal(5), OptionError, "sizes must be a list"),
        (lambda: designs.tridiagonal([1]), OptionError, "one object"),
        (lambda: designs.tridiagonal([2**40]), ProblemSizeError, "objects"),
        (lambda: designs.circular(5, [5]), OptionError, "below 5"),
        (lambda: designs.circular(5, [1]).solve([1, 2]), InputError, "2 rows.*5 objects"),
        (lambda: designs.circular(2, [1]).solve([1, np.nan]), InputError, "missing"),
        (lambda: smacofpy.mds([3, 4, 5], weightmat=designs.circular(5, [1])), InputError, "for 5"),
        (lambda: designs.leverrier_faddeev(np.eye(31)), ProblemSizeError, "unstable"),
        (lambda: designs.leverrier_faddeev([[1, 2]]), InputError, "square"),
        (lambda: designs.leverrier_faddeev([[0.1, 0.3], [0.3, 0.9]]), InputError, "rounding"),
        (lambda: designs.leverrier_faddeev(1e200 * np.eye(2)), InputError, "range"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_leverrier_faddeev():
    rng = np.random.default_rng(0)
    v = laplacian(squareform(designs.tridiagonal([4, 7, 5, 4]).weights()))
    deficient = rng.integers(-5, 5, (6, 3)) @ rng.integers(-5, 5, (3, 6))
    for a in (rng.normal(size=(12, 12)), v + 1, v, deficient, np.eye(3, k=1), np.zeros((2, 2))):
        found = designs.leverrier_faddeev(a)
        assert_allclose(found.inverse, np.linalg.pinv(a, 1e-11), atol=1e-11)
        expected = np.poly(a)
        assert_allclose(found.coefficients, expected, atol=1e-9 * np.abs(expected).max())
