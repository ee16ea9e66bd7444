import pickle
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from order_checks import (
    assert_monotone,
    assert_same_rays,
    comparisons,
    gram,
    products,
    r,
    squares_of,
)
from scipy import linalg, optimize
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import ConvergenceWarning, InputError, OptionError, ProblemSizeError, solution_cone
from smacofpy.order.cone import polyhedra

needs_cddlib = pytest.mark.skipif(
    not polyhedra.has_cddlib(), reason="needs cddlib: pip install 'smacofpy[edges]'"
)


def random_order(n, seed, levels=10**6):
    return np.random.default_rng(seed).integers(1, levels, n * (n - 1) // 2).astype(float)


def sampled_solutions(delta, count=300):
    """Random monotone squared distances, plus the least constant that makes them Euclidean."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        order = np.lexsort((rng.random(len(delta)), delta))
        squares = np.cumsum(rng.exponential(size=len(delta)) ** 6)[order.argsort()]
        yield products(squares - 2 * np.linalg.eigvalsh(products(squares))[0])


@pytest.mark.parametrize("seed", [2, 3])
def test_every_solution_is_euclidean_and_monotone(seed):
    keep = seed % 2 == 1
    delta = random_order(4, seed, 5)
    if seed == 2:
        delta[1] = np.nan
    cone = solution_cone(delta, ties="secondary" if keep else "primary")
    rough = {"eps": 1e-2}
    fits = [cone.maximin(**rough), cone.centroid(**rough), cone.parsimonious(1, **rough)]
    fits += [cone.least_squares(), cone.maximin("t", **rough), cone.centroid("t", **rough)]
    for fit in fits:
        assert_monotone(pdist(fit.conf, "sqeuclidean"), delta, keep)
        assert 0 <= fit.bounds.lower <= fit.value <= fit.bounds.upper <= 1
    assert fits[0].bounds.upper >= max(fit.bounds.lower for fit in (fits[1], *fits[4:])) - 1e-6
    for c in cone.edges("t").matrices:
        assert np.linalg.eigvalsh(c)[0] > -1e-9 and np.triu(c, 1).max() < 1e-9
        assert_monotone(squares_of(c), delta, keep)


@pytest.mark.parametrize(("n", "levels"), [(4, 10**6), (9, 30)])
def test_no_sampled_solution_breaks_a_bound(n, levels):
    delta = random_order(n, n, levels)
    cone, samples = solution_cone(delta), list(sampled_solutions(delta))
    flat = np.array([c.ravel() / np.linalg.norm(c) for c in samples])
    lower, upper = cone.uniqueness(eps=1e-3)
    assert 0 < lower <= upper <= (flat @ flat.T).min() + 1e-3
    fit = cone.maximin(eps=1e-3)
    worst = min(r(gram(fit.conf), c) for c in samples)
    assert lower <= fit.bounds.lower <= fit.value <= worst + 1e-3
    best = max(np.linalg.eigvalsh(c)[-1] / np.trace(c) for c in samples)
    assert cone.parsimonious(1, eps=1e-3).value >= best - 1e-3


def test_the_relaxation_never_passes_what_the_cuts_prove(monkeypatch):
    for seed in range(3):
        cone = solution_cone(random_order(4, seed, 6))
        exact = cone.uniqueness(eps=1e-3)
        assert exact.upper - exact.lower <= 1e-3
        with monkeypatch.context() as patch:
            patch.setattr("smacofpy.order.cone.cutting._CUT_DIMENSIONS", 0)
            assert 0 < cone.uniqueness(eps=1e-3).lower <= exact.upper


def test_mani_has_uniqueness_bounds(monkeypatch):
    monkeypatch.setattr(polyhedra, "has_cddlib", lambda: False)
    lower, upper = solution_cone(smacofpy.datasets.load("mani")).uniqueness(eps=1e-3)
    assert 0.15 < lower < upper < 0.4


def test_ekman_has_uniqueness_bounds():
    cone = solution_cone(smacofpy.datasets.load("ekman"), ties="secondary")
    lower, upper = cone.uniqueness(eps=1e-2, time_limit=600)
    assert 0.25 < lower < upper < np.sqrt(3 / 13)


@pytest.mark.parametrize("library", ["qhull", pytest.param("cddlib", marks=needs_cddlib)])
def test_t_edges_are_those_of_brute_force(library, monkeypatch):
    monkeypatch.setattr(polyhedra, "has_cddlib", lambda: library == "cddlib")
    delta, unit = np.array([3, 1, 2, 2, 5, 4]), np.eye(6)
    rows = [unit[a] - unit[b] for a, b in permutations(range(6), 2) if delta[a] == delta[b] + 1]
    rows = np.vstack([rows, np.array([-products(e)[np.triu_indices(4, 1)] for e in unit]).T])
    rays = {}
    for active in combinations(rows, 5):
        if (ray := linalg.null_space(np.array(active))).shape[1] == 1:
            ray = ray[:, 0] / ray.sum() if abs(ray.sum()) > 1e-9 else -unit[0]
            if (rows @ ray).min() > -1e-9:
                rays[tuple(ray.round(7) + 0)] = products(ray)
    edges = solution_cone(delta).edges("t")
    assert_same_rays(edges.matrices, rays.values())
    assert (
        r(gram(solution_cone(delta).centroid("t", eps=0.1).conf), edges.matrices.sum(axis=0))
        > 1 - 1e-9
    )


@needs_cddlib
def test_cddlib_and_qhull_agree_and_cuts_only_raise_the_bound(monkeypatch):
    cone = solution_cone(random_order(5, 0))
    first = cone.edges(max_cuts=4)
    assert (np.diff(first.history) > -1e-9).all() and first.history[-1] > first.history[0]
    assert solution_cone(smacofpy.datasets.load("mani")).edges(max_cuts=2).bounds.lower > 0
    monkeypatch.setattr(polyhedra, "has_cddlib", lambda: False)
    assert_same_rays(cone.edges(max_cuts=4).matrices, first.matrices)


def test_least_squares_matches_a_general_optimiser():
    delta, weights = random_order(5, 1, 20), random_order(5, 2, 4)
    fit = solution_cone(delta).least_squares(weightmat=weights)
    high, low = np.nonzero(delta[:, None] > delta)

    def squares(x):
        return pdist(x.reshape(5, 4), "sqeuclidean")

    found = optimize.minimize(
        lambda x: weights @ (delta**2 - 100 * squares(x)) ** 2 / (weights @ delta**4),
        np.random.default_rng(0).normal(size=20),
        constraints={"type": "ineq", "fun": lambda x: squares(x)[high] - squares(x)[low]},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    assert fit.value == pytest.approx(found.fun, abs=1e-7) and fit.value > 0.01
    np.testing.assert_allclose(pdist(fit.conf) ** 2, 100 * squares(found.x), rtol=1e-3)
    for scale in (1e-100, 1e100):
        scaled = solution_cone(delta * scale).least_squares(weightmat=weights)
        np.testing.assert_allclose(pdist(scaled.conf / scale), pdist(fit.conf), rtol=1e-5)


def test_least_squares_with_30_objects():
    rng = np.random.default_rng(30)
    delta = pdist(rng.normal(size=(30, 3))) * rng.lognormal(0, 0.1, 435)
    fit = solution_cone(delta).least_squares(time_limit=600)
    squares = pdist(fit.conf, "sqeuclidean")
    assert_monotone(squares, delta)
    assert fit.value == pytest.approx(
        np.sum((delta**2 - squares) ** 2) / np.sum(delta**4), abs=1e-6
    )
    assert fit.converged and fit.bounds.upper - fit.bounds.lower < 1e-5


def test_parsimony_and_projection_recover_a_plane():
    x = np.random.default_rng(5).normal(size=(9, 2))
    cone = solution_cone(pdist(x) ** 3)
    fit = cone.parsimonious(2)
    assert fit.value > 1 - 1e-4 and r(gram(fit.conf), gram(x)) > 0.97
    projected = cone.alternating_projection(2)
    assert projected.loss < 0.3 * projected.history[0] and r(gram(projected.conf), gram(x)) > 0.97


def test_each_half_of_a_step_is_a_projection():
    delta = random_order(6, 3)
    with pytest.warns(ConvergenceWarning):
        before, fit = (solution_cone(delta).alternating_projection(itmax=k) for k in (1, 2))
    target, mapped = products(squareform(fit.dhat) ** 2), gram(fit.conf)
    assert_monotone(squares_of(target), delta)
    assert fit.loss == pytest.approx(np.linalg.norm(target - mapped) / np.trace(target))
    np.testing.assert_allclose(np.linalg.eigvalsh(mapped)[-2:], np.linalg.eigvalsh(target)[-2:])
    vertices = [products(delta >= value) for value in delta]
    vertices = [v * np.trace(target) / np.trace(v) for v in vertices]
    assert max(np.sum((gram(before.conf) - target) * (v - target)) for v in vertices) < 1e-7


def test_sydows_targets_are_maximin():
    delta = random_order(6, 4)
    fit = solution_cone(delta).sydow()
    target = products(squareform(fit.dhat) ** 2)
    edges = [products(delta >= value) for value in delta]
    alike = np.array([r(target, edge) for edge in edges])
    # Theorem 4.2: it is a positive mixture of the edges that are least like it.
    worst = np.array(edges)[alike < alike.min() + 1e-9].reshape(-1, 36)
    assert optimize.nnls(worst.T, target.ravel())[1] < 1e-9
    np.testing.assert_allclose(
        np.linalg.eigvalsh(gram(fit.conf))[-2:], np.linalg.eigvalsh(target)[-2:]
    )

    j = np.arange(16)
    scores = -np.diff(np.sqrt(j * (1 - j / 15)))[delta.argsort().argsort()]  # Abelson and Tukey's
    fit = solution_cone(delta).sydow(space="distances")
    assert np.corrcoef(squareform(fit.dhat), scores)[0, 1] == pytest.approx(1)

    tied = solution_cone(random_order(4, 0, 4))
    edges = tied.edges(max_cuts=0)
    target = products(squareform(tied.sydow().dhat) ** 2)
    assert min(r(target, edge) for edge in edges.matrices) == pytest.approx(edges.r_maximin)


@pytest.mark.parametrize("ties", ["primary", "secondary"])
def test_faithfulness_keeps_the_order_of_differences_and_narrows_the_cone(ties):
    delta = np.sqrt([1, 2, 3, 7, 16, 30])
    cones = [solution_cone(delta, degree=degree, ties=ties) for degree in (0, 1, 2)]
    for degree in (1, 2):
        squares, given = pdist(cones[degree].parsimonious(1).conf) ** 2, (delta**2).round()
        for _ in range(degree):
            squares, given = ((v[:, None] - v).ravel() for v in (squares, given))
        assert_monotone(squares, given, ties == "secondary")
    assert cones[0].uniqueness(eps=0.01).upper < cones[1].uniqueness(eps=0.01).lower


def test_a_weak_tie_passes_the_order_on():
    cone = solution_cone(comparisons("12>13", "13=14", "14>23"))
    for c in cone.edges(max_cuts=0).matrices:
        assert_monotone(squares_of(c), [3, 2, 2, 1, np.nan, np.nan])


@pytest.mark.parametrize("seed", range(4))
def test_the_line_holds_every_integer_solution(seed):
    rng = np.random.default_rng(seed)
    delta = pdist(rng.permutation(12)[:4, None])
    delta[seed : seed + seed % 3] = np.nan
    keep = seed == 3
    found = solution_cone(delta, ties="secondary" if keep else "primary").line()
    cones = [edges.to_numpy() for _, edges in found.edges.groupby("cone")]
    grid = np.array([(0, *x) for x in np.ndindex(13, 13, 13)]) - [0, 6, 6, 6]
    first, second = np.triu_indices(4, 1)
    d = np.abs(grid[:, first] - grid[:, second])
    must = delta[:, None] >= delta if keep else delta[:, None] > delta
    kept = ((d[:, :, None] >= d[:, None])[:, must]).all(axis=1)
    assert kept[::7].any() and not kept[::7].all()
    for x, inside in zip(grid[::7] - grid[::7].mean(axis=1, keepdims=True), kept[::7], strict=True):
        gap = min(optimize.nnls(edges.T, sign * x)[1] for edges in cones for sign in (1, -1))
        assert (gap < 1e-8) == inside


def test_a_line_may_need_coincident_objects_or_not_exist():
    outlier = solution_cone([9, 8, 7, 3, 2, 1.0]).line()
    assert any(
        r(edge, np.array([3, -1, -1, -1])) ** 2 > 1 - 1e-9 for edge in outlier.edges.to_numpy()
    )
    none = solution_cone([1, 2, 1, 1, 2, 1], ties="secondary").line()
    assert len(none) == 0 and none.complete and none.edges.empty
    with pytest.raises(InputError, match="No map on a line"):
        none.maximin()


def test_a_spent_budget_warns_and_leaves_true_bounds():
    delta = random_order(4, 7)
    cone = solution_cone(delta)
    exact = cone.uniqueness()
    with pytest.warns(ConvergenceWarning, match="time ran out"):
        lower, upper = cone.uniqueness(time_limit=0)
    assert lower <= exact.lower <= exact.upper <= upper
    for name in ("maximin", "centroid", "parsimonious", "least_squares"):
        with pytest.warns(ConvergenceWarning, match="time ran out"):
            fit = getattr(cone, name)(time_limit=0)
        assert_monotone(pdist(fit.conf, "sqeuclidean"), delta)
        assert not fit.converged
        if name != "centroid":
            best = getattr(cone, name)().value
            assert fit.bounds.lower - 1e-4 <= best <= fit.bounds.upper + 1e-4
    for name, done in [
        ("edges", "converged"),
        ("alternating_projection", "converged"),
        ("line", "complete"),
    ]:
        with pytest.warns(ConvergenceWarning, match="time ran out"):
            assert not getattr(getattr(cone, name)(time_limit=0), done)


def test_problems_beyond_a_limit_are_refused(monkeypatch):
    cone = solution_cone(random_order(61, 0, 10**12))
    for name in (
        "uniqueness",
        "maximin",
        "centroid",
        "parsimonious",
        "least_squares",
        "sydow",
        "line",
        "edges",
    ):
        with pytest.raises(ProblemSizeError, match=r"at most|limit is"):
            getattr(cone, name)()
    for call, words in [
        (lambda: solution_cone(random_order(151, 0)), "at most 150"),
        (lambda: solution_cone(random_order(60, 0, 3)), "ties='secondary'"),
        (lambda: solution_cone(random_order(12, 0, 3)).sydow(), "ties='secondary'"),
        (lambda: solution_cone(random_order(7, 0)).edges("t"), "limit is 15"),
        (lambda: solution_cone(random_order(6, 0), degree=2), "Lower degree"),
    ]:
        with pytest.raises(ProblemSizeError, match=words):
            call()
    monkeypatch.setattr(polyhedra, "has_cddlib", lambda: False)
    with pytest.raises(ProblemSizeError, match=r"smacofpy\[edges\]"):
        solution_cone(random_order(6, 0)).edges("t")


@pytest.mark.parametrize("ties", ["primary", "secondary"])
def test_a_contradiction_is_named(ties):
    with pytest.raises(InputError, match=r"δ\(1, 2\) > δ\(3, 4\) = δ\(1, 3\) > δ\(1, 2\)\."):
        solution_cone(comparisons("12>34", "14>24", "13=34", "13>12"), ties=ties)


def test_what_needs_numbers_says_so():
    table = comparisons("12>23", "13>23")
    with pytest.raises(InputError, match="needs numerical"):
        solution_cone(table).least_squares()
    with pytest.raises(InputError, match="needs numerical"):
        solution_cone(table, degree=1)
    with pytest.raises(OptionError, match="ties must be one of"):
        solution_cone(table, ties="tertiary")


def test_results_keep_labels_and_pickle_print_and_plot():
    delta = pd.DataFrame(squareform([6.0, 4, 1]), list("abc"), list("abc"))
    cone = pickle.loads(pickle.dumps(solution_cone(delta)))
    for result in (cone.maximin(), cone.sydow(1), cone.edges(max_cuts=2), cone.line().maximin()):
        again = pickle.loads(pickle.dumps(result))
        assert again.summary() == result.summary() and again.plot().has_data()
    best = cone.maximin()
    assert best.conf.index.tolist() == list("abc")
    assert cone.representativeness(best.conf[::-1]) == pytest.approx(best.bounds, abs=1e-3)


def test_a_time_limit_of_none_is_no_limit():
    cone = smacofpy.solution_cone([1, 2, 3, 4, 6, 5])
    assert cone.uniqueness(time_limit=None) == cone.uniqueness()
