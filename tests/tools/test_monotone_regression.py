import pickle
import signal

import numpy as np
import pandas as pd
import pytest
from oracles import monotone
from quadratic import nearest_in_order

import smacofpy
from smacofpy import InputError, cyclic_monotone_regression, monotone_regression
from smacofpy.engine.partition import exact_regression
from smacofpy.kernels._cyclic import Chains


@pytest.mark.parametrize("ties", ["primary", "secondary", "tertiary"])
@pytest.mark.parametrize("sign", [1, -1])
def test_one_order(ties, sign):
    rng = np.random.default_rng(0)
    x, w = rng.integers(12, size=60), rng.uniform(0.1, 5, 60)
    y = sign * x + 3 * rng.normal(size=60)
    fitted = monotone_regression(y * 1e200, w * 1e200, x=x, ties=ties, increasing=sign > 0)
    np.testing.assert_allclose(fitted / 1e200, monotone(sign * x, y, w, ties), atol=1e-12)


def test_series_align_by_label():
    y, weights = pd.Series({"a": 3.0, "b": 0.0}), pd.Series({"b": 2, "a": 1})
    assert monotone_regression(y, weights).to_dict() == {"a": 1, "b": 1}
    fit = cyclic_monotone_regression(y, [[0, 1]], weights, lower=pd.Series({"b": 2, "a": np.nan}))
    assert pickle.loads(pickle.dumps(fit)).x.to_dict() == {"a": 2, "b": 2}
    assert y.tolist() == [3, 0] and fit.rss == 9 and "converged" in fit.summary()


def test_equals_a_quadratic_programme_and_agrees_on_feasibility():
    refused = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        n = rng.integers(6, 40)
        y, w = rng.normal(size=n), 10 ** rng.uniform(-1.5, 1.5, n)
        chains = [rng.permutation(n)[: rng.integers(2, 7)] for _ in range(rng.integers(1, 14))]
        chains = [np.sort(chain) for chain in chains] if seed % 3 else chains  # else with loops
        lower = np.where(rng.random(n) < 0.3, rng.normal(-0.6, 0.6, n), -np.inf)
        upper = np.where(rng.random(n) < 0.3, rng.normal(0.6, 0.6, n), np.inf)
        expected = nearest_in_order(y, w, chains, lower, upper)
        if expected is None:
            refused += 1
            with pytest.raises(InputError, match="infeasible"):
                cyclic_monotone_regression(y, chains, w, lower, upper)
        else:
            fit = cyclic_monotone_regression(y, chains, w, lower, upper)
            assert fit.converged and fit.violation < 1e-9
            np.testing.assert_allclose(fit, expected, atol=1e-6, rtol=0)
            links = np.vstack([np.c_[chain[:-1], chain[1:]] for chain in chains]).T
            exact = exact_regression(y, w, lower, upper, *links)
            np.testing.assert_allclose(exact, expected, atol=1e-6, rtol=0)
    assert 5 < refused < 40


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_a_table_rising_both_ways(unit):
    places = np.arange(64).reshape(8, 8)
    y, chains = np.random.default_rng(1).normal(places.ravel() / 30), [*places, *places.T]
    fit = cyclic_monotone_regression(y * unit, chains)
    np.testing.assert_allclose(fit.x / unit, nearest_in_order(y, np.ones(64), chains), atol=1e-6)


@pytest.mark.parametrize("ratio", [1e6, 1e100])
def test_very_unequal_weights(ratio):
    fit = cyclic_monotone_regression([1, 0.5, 0], [[0, 1], [1, 2]], [ratio, 1, ratio])
    assert fit.x.tolist() == [0.5] * 3 and fit.converged and fit.stopped_by == "exact"
    rng = np.random.default_rng(0)
    y, w = rng.normal(size=60) - np.arange(60) / 50, ratio ** rng.random(60)
    links = cyclic_monotone_regression(y, [[k, k + 1] for k in range(59)], w)
    np.testing.assert_allclose(links.x, monotone_regression(y, w), atol=1e-9)


def test_an_early_stop_is_reported():
    with pytest.warns(smacofpy.ConvergenceWarning, match="itmax=1 "):
        early = cyclic_monotone_regression([4, 4, 0], [[0, 1], [1, 2]], itmax=1)
    assert (early.converged, early.x.tolist(), early.violation) == (False, [4, 2, 2], 2)
    assert early.stopped_by == "itmax"


def test_without_chains_it_clips():
    assert cyclic_monotone_regression([1, 5], [], upper=2).x.tolist() == [1, 2]
    assert cyclic_monotone_regression([0, 0], [[], [1], [0, 1]]).x.tolist() == [0, 0]


def test_a_conflict_across_chains_is_named():
    y = pd.Series(0.0, list("abc"))
    with pytest.raises(InputError, match=r"'a' must be at least 2 .*'c'.* at most 1"):
        cyclic_monotone_regression(y, [[1, 2], [0, 1]], lower=[2, 0, 0], upper=[9, 9, 1])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, np.nan], [[0, 1]]), "y is missing"),
        (([[1, 2]], [[0, 1]]), "vector"),
        (([1, 2], [0, 1]), "list of chains"),
        (([1, 2], [[0, 2]]), "from 0 to 1"),
        (([1, 2], [[-1, 0]]), "from 0 to 1"),
        (([1, 2], [[0.5, 1]]), "positions"),
        (([1, 2], [[0, 1, 0]]), "twice"),
        (([1, 2], [[0, 1]], [1, 0]), "positive"),
        (([1, 2], [[0, 1]], [1]), "y has 2"),
        (([1, 2], [], None, np.inf), "infeasible"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(InputError, match=words):
        cyclic_monotone_regression(*arguments)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_the_kernel_heeds_signals():
    def stop(*_):
        raise TimeoutError

    chains, ones = Chains(2, np.array([0, 1]), np.array([0, 2])), np.ones(2)
    before = signal.signal(signal.SIGVTALRM, stop)
    try:
        with pytest.raises(TimeoutError):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            chains.project(np.zeros(2), ones, -ones, ones, np.zeros(2), -1.0, 10**9)
    finally:
        signal.signal(signal.SIGVTALRM, before)
