"""A converged fit is a local optimum in any order of the rows, and claims only what holds."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from order_checks import gram, products, r
from scipy.spatial.distance import pdist, squareform

from smacofpy import ConvergenceWarning, binpom, linpom, pcpom, pom_mds, solution_cone

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.DegenerateSolutionWarning")

GRID = np.array(list(np.ndindex(3, 2)), float)
POINTS = np.random.default_rng(0).normal(size=(6, 3))
TABLES = {
    "twins": pdist(POINTS[[0, 0, 1, 2, 3, 4]]) + 2.0 * (np.arange(15) == 0),
    "grid": pdist(GRID),
    "ratings": np.ceil(2 * pdist(POINTS)),
}


def nudged(x):
    return x + 1e-3 * np.abs(x.to_numpy()).mean() * np.random.default_rng(1).normal(size=x.shape)


def triads(delta):
    d = squareform(delta)
    rows = [t for t in permutations(range(len(d)), 3) if d[t[0], t[1]] < d[t[0], t[2]]]
    return pd.DataFrame(rows, columns=["anchor", "near", "far"])


@pytest.mark.parametrize("options", [{}, {"method": "als"}, {"q": 0.5}, {"q": 4}])
def test_a_nudged_linear_fit_gains_nothing(options):
    rng = np.random.default_rng(2)
    x = np.repeat(rng.integers(3, size=(12, 3)), 2, axis=0)
    y = np.clip(np.round(x.sum(axis=1) + rng.normal(size=24)), 1, 5)
    wins = np.array([[0, 2, 3, 3], [2, 0, 3, 3], [1, 1, 0, 3], [1, 1, 1, 0]])
    for model, data in ((linpom, (x, y)), (binpom, (x, y > 3)), (pcpom, (wins,))):
        fit = model(*data, **options)
        assert fit.converged and fit.stopped_by in ("eps", "perfect fit")
        assert model(*data, init=nudged(fit.coef), **options).phi < fit.phi + 1e-4


@pytest.mark.parametrize("method", ["als", "gradient"])
def test_a_symmetric_design_does_not_end_on_its_saddle(method):
    x = np.array([[1, 0], [2, 0], [3, 1], [3, -1], [-2.5, 0], [0, 0]])
    y = np.array([1, 2, 3, 3, 4, 0.0])
    signs, best = np.sign(np.subtract.outer(y, y)), -1
    for angle in np.linspace(0, 2 * np.pi, 720):
        t = signs * np.subtract.outer(*[x @ [np.cos(angle), np.sin(angle)]] * 2)
        best = max(best, (t * np.abs(t)).sum() / (t * t).sum())
    assert linpom(x, y, method=method, q=2).phi == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("name", TABLES)
def test_a_nudged_map_gains_nothing(name):
    table, cone = triads(TABLES[name]), solution_cone(TABLES[name])
    fit = pom_mds(table, 1)
    assert fit.converged and pom_mds(table, 1, init=nudged(fit.conf)).phi < fit.phi + 1e-3
    fit = cone.alternating_projection(1)
    again = cone.alternating_projection(1, init=nudged(fit.conf), eps=1e-9)
    assert fit.converged and again.loss > fit.loss * (1 - 1e-3) - 1e-6


def test_projection_goes_on_to_a_perfect_fit():
    cone = solution_cone(pdist(np.random.default_rng(0).normal(size=(8, 2))) ** 2)
    fit = cone.alternating_projection()
    assert fit.converged and fit.loss < 1e-6 and (np.diff(fit.history) <= 0).all()


def test_maximin_claims_no_more_than_a_known_solution_allows():
    rng = np.random.default_rng(917)
    rng.normal(size=18)
    delta = rng.uniform(1, 2, 36)
    rival = np.full(36, 3.0)
    rival[delta.argmin()], rival[delta.argmax()] = 0, 7
    assert np.linalg.eigvalsh(products(rival))[0] > -1e-12
    fit = solution_cone(delta).maximin(eps=1e-3, time_limit=None)
    assert 0 < fit.value == fit.bounds.lower <= fit.bounds.upper
    assert fit.bounds.upper <= r(gram(fit.conf), products(rival)) + 1e-3


@pytest.mark.parametrize("delta", [[9.0, 5, 8, 1, 2, 3, 6, 10, 7, 4], pdist(GRID[:5])])
def test_the_order_of_the_rows_does_not_matter(delta):
    d, places = squareform(delta), np.array([3, 0, 4, 2, 1])
    one, other = (solution_cone(t, ties="secondary") for t in (d, d[places][:, places]))
    for search in (
        lambda cone: cone.centroid(eps=0.05),
        lambda cone: cone.parsimonious(1, eps=0.05),
    ):
        first, second = search(one), search(other)
        assert first.bounds == pytest.approx(second.bounds, abs=1e-9)
        np.testing.assert_allclose(*(np.sort(pdist(f.conf)) for f in (first, second)), atol=1e-9)
    table = triads(squareform(d))
    renamed = table.map(places.__getitem__).iloc[::-1]
    assert pom_mds(renamed, 1).phi == pytest.approx(pom_mds(table, 1).phi, abs=1e-12)


def test_results_say_what_stopped_them():
    cone, x, y = solution_cone([6, 4, 1]), POINTS[:, :2], [1, 2, 3, 4, 5, 6]
    direct = [linpom(x, y, method="exact"), cone.edges("t"), cone.sydow(1), cone.least_squares()]
    assert {fit.stopped_by for fit in [*direct, cone.line().centroid()]} == {"exact"}
    for call, cause in [
        (lambda: linpom(x, y, itmax=1), "itmax"),
        (lambda: pom_mds(triads(TABLES["grid"]), itmax=1), "itmax"),
        (lambda: cone.centroid(time_limit=0), "time_limit"),
        (lambda: cone.alternating_projection(1, time_limit=0), "time_limit"),
    ]:
        with pytest.warns(ConvergenceWarning):
            fit = call()
        assert (fit.stopped_by, fit.converged) == (cause, False)
