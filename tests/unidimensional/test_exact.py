import os
import signal
import threading
import time
from itertools import combinations

import numpy as np
import pytest
from line_oracles import KINDS, brute_force, random_problem, stress_of
from scipy.spatial.distance import pdist, squareform
from scipy.stats import norm

import smacofpy
from smacofpy import uniscale
from smacofpy.kernels._pairs import AllPairs
from smacofpy.unidimensional import exact, heuristics, integer_program, li_pardalos
from smacofpy.unidimensional.line import Line


@pytest.fixture(autouse=True)
def _milp_in_process(monkeypatch):
    """A busy machine would start a process for every small program."""
    monkeypatch.setattr(integer_program, "_SECONDS_IN_PROCESS", 60.0)


@pytest.fixture
def no_head_start(monkeypatch):
    """Heuristics alone solve small problems, which would hide a faulty proof."""
    monkeypatch.setattr(exact, "good_order", lambda line, start: line.place(np.arange(line.n)))
    monkeypatch.setattr(heuristics, "local_step", lambda line, method: line.majorize)


def test_vegetables():
    delta = smacofpy.datasets.load("vegetables").apply(norm.ppf).abs()
    fit = uniscale(delta, symmetrize="lower")
    assert fit.stress**2 == pytest.approx(0.035301, abs=5e-7)
    assert (fit.npermscale, fit.npermtot, fit.optimal) == (15_484, 362_880, True)
    assert list(fit.order) == list(delta.index)


@pytest.mark.parametrize("method", ["auto", *exact.EXACT])
def test_plato_as_in_r(method):
    fit = uniscale(smacofpy.datasets.load("plato"), method=method)
    conf = [-0.92224299, 0.65259189, -0.59588681, 0.85052185, 0.40980736, -0.06566267, -0.32912864]
    assert fit.optimal
    assert fit.stress**2 == pytest.approx(0.121515, abs=5e-7)
    np.testing.assert_allclose(fit.conf["D1"], conf, atol=1e-7)
    counted = method in ("auto", "enumerate")
    assert (fit.npermscale, fit.npermtot) == ((5016, 5040) if counted else (None, None))


def test_four_equal_dissimilarities():
    fit = uniscale(np.full(6, 6**-0.5))
    assert fit.raw_stress**0.5 == pytest.approx(0.4082482905, abs=1e-10)
    assert fit.npermscale == 24


@pytest.mark.filterwarnings("ignore:These objects have fewer")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", exact.EXACT)
def test_agrees_with_brute_force(method, kind, no_head_start):
    sizes = (3, 4, 5) if method == "milp" else (2, 3, 4, 5, 6, 6, 7, 7)
    for seed, n in enumerate(sizes):
        delta, weights = random_problem(n, kind, seed)
        least, count = brute_force(delta, weights)
        fit = uniscale(delta, weights, method)
        x = fit.conf_data_units["D1"].to_numpy()
        assert fit.stress == pytest.approx(stress_of(delta, weights, x), abs=1e-10)
        assert fit.optimal == (method != "dp" or np.ptp(weights) == 0 or fit.stress < 1e-10)
        assert fit.stress == pytest.approx(least, abs=1e-10) or not fit.optimal
        assert fit.npermscale == (count if method == "enumerate" else None)


@pytest.mark.parametrize("kind", KINDS)
def test_pruning_loses_nothing(kind, no_head_start):
    for seed in range(6):
        delta, weights = random_problem(9, kind, seed)
        pruned, full = (uniscale(delta, weights, m) for m in ("branch_bound", "enumerate"))
        assert pruned.stress == pytest.approx(full.stress, abs=1e-11)


def test_larger_problems_agree(no_head_start):
    delta, _ = random_problem(15, "equal", 0)
    assert uniscale(delta, method="dp").stress == pytest.approx(
        uniscale(delta, method="branch_bound").stress, abs=1e-12
    )


def test_weighted_dp_follows_groenens_recursion():
    delta, weights = random_problem(7, "uniform", 1)
    line = Line.of(AllPairs(7, weights), delta, 1.0)

    def value(beginning):
        order = [*beginning, *(k for k in range(7) if k not in beginning)]
        arranged = np.ix_(order, order)
        pulls = (np.sign(np.subtract.outer(range(7), range(7))) * line.products[arranged]).sum(1)
        upper = np.linalg.cholesky(line.inverse[arranged][::-1, ::-1])[::-1, ::-1]
        return np.sum((pulls @ upper)[: len(beginning)] ** 2)

    best = {frozenset(): []}
    for size in range(1, 8):
        for members in map(frozenset, combinations(range(7), size)):
            best[members] = max(([*best[members - {k}], k] for k in members), key=value)
    answer = exact.best_order(line, "dp", None)
    assert value(list(answer.order)) == pytest.approx(value(best[members])) and not answer.proved


def test_li_pardalos_has_its_known_optimum():
    delta = li_pardalos(17, rng=0).to_numpy()
    fit = uniscale(delta)
    assert delta.min() == 0 and delta.std() > 0.3
    assert (fit.method, fit.optimal) == ("dp", True)
    assert fit.raw_stress == pytest.approx((delta**2).sum() / 2 - (17**2 - 1) / 3)
    ones = np.ones(136)
    assert stress_of(squareform(delta), ones, np.arange(17) * 2 / 17) == pytest.approx(fit.stress)


def test_milp_in_its_own_process(monkeypatch, no_head_start):
    monkeypatch.setattr(integer_program, "_SECONDS_IN_PROCESS", 0.0)
    delta, weights = random_problem(5, "uniform", 2)
    fit = uniscale(delta, weights, "milp")
    assert fit.optimal and fit.stress == pytest.approx(brute_force(delta, weights)[0])


@pytest.mark.parametrize(("method", "n"), [("branch_bound", 18), ("milp", 8)])
def test_a_proof_that_is_cut_short_is_not_claimed(method, n):
    with pytest.warns(smacofpy.ConvergenceWarning, match="Raise time_limit"):
        fit = uniscale(*random_problem(n, "uniform", 0), method, time_limit=0)
    assert not fit.optimal


def test_auto_gives_up_a_costly_proof(monkeypatch):
    problem = random_problem(13, "uniform", 0)
    proved = uniscale(*problem)
    monkeypatch.setattr(exact, "AFFORDABLE_WORK", 1.0)
    assert (proved.method, proved.optimal) == ("branch_bound", True)
    assert not uniscale(*problem).optimal


@pytest.mark.parametrize("method", exact.EXACT)
@pytest.mark.parametrize("kind", ["equal", "gaps"])
def test_refusal_names_a_method_that_takes_the_problem(method, kind):
    n = exact.LIMITS[method][kind == "gaps"] + 1
    other = "dp" if kind == "equal" else "branch_bound"
    remedy = other if n <= exact.LIMITS[other][kind == "gaps"] else "auto"
    with pytest.raises(smacofpy.ProblemSizeError, match=f"not {n}. method='{remedy}'"):
        uniscale(*random_problem(n, kind, 0), method)


def test_an_object_with_tiny_weights_is_no_obstacle():
    delta, weights = random_problem(7, "uniform", 1)
    weights[:6] *= 1e-13
    fit = uniscale(delta, weights)
    assert fit.optimal and fit.stress == pytest.approx(uniscale(delta[6:], weights[6:]).stress)


def test_barely_linked_groups_get_no_proof():
    delta, _ = random_problem(6, "equal", 1)
    weights = np.where(pdist(np.arange(6)[:, None] // 3) == 0, 1, 1e-17)
    with pytest.warns(smacofpy.InputWarning, match="tiny weights"):
        fit = uniscale(delta, weights)
    apart = sum(uniscale(squareform(delta)[k, k]).raw_stress for k in (slice(3), slice(3, 6)))
    assert not fit.optimal and fit.raw_stress == pytest.approx(apart)


@pytest.mark.skipif(os.name == "nt", reason="sends a signal")
@pytest.mark.parametrize(
    ("method", "n"),
    [("enumerate", 12), ("dp", 23), ("branch_bound", 20), ("milp", 8), ("lopi4", 600)],
)
def test_ctrl_c_ends_a_long_search(method, n, monkeypatch):
    monkeypatch.setattr(integer_program, "_SECONDS_IN_PROCESS", 0.0)
    problem = random_problem(n, "uniform", 0)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    start = time.process_time()
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            uniscale(*problem, method, init="random", rng=0)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert time.process_time() - start < 3  # each would take many times that
