"""Trivial solutions are named. Any other warning fails a test, so sound fits are shown silent."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform
from scipy.stats import rankdata

from smacofpy import DegenerateSolutionWarning, binpom, linpom, pcpom, solution_cone
from smacofpy.order.degeneracy import collapse


def ratings():
    rng = np.random.default_rng(0)
    x = pd.DataFrame(rng.normal(size=(80, 2)), columns=["a", "b"])
    x["vip"] = (np.arange(80) < 3) * 1.0
    return x, np.clip(np.round(3 + x.a + 0.5 * x.b + 6 * x.vip + 0.7 * rng.normal(size=80)), 1, 5)


@pytest.mark.parametrize("method", ["majorization", "exact", "als"])
def test_a_rare_dummy_is_named(method):
    x, y = ratings()
    for model, response in ((linpom, y), (binpom, y > 3)):
        with pytest.warns(DegenerateSolutionWarning, match=r"'vip' sets 3 of the 80 .*\(0, 1, 2\)"):
            model(x, response, method=method)
        assert model(x[["a", "b"]], response, method=method).phi < 0.999


def test_a_dummy_that_is_the_only_effect_is_sound():
    rng = np.random.default_rng(1)
    x = np.c_[np.arange(100) % 2, rng.normal(size=100)]
    fit = linpom(x, 3 * x[:, 0] + rng.normal(size=100), method="exact")
    assert abs(fit.coef[1]) < 0.05 * fit.coef[0]


def test_an_undefeated_and_a_winless_object_are_named():
    wins = np.random.default_rng(0).integers(1, 5, (8, 8))
    wins[:, 0] = wins[7] = 0
    np.fill_diagonal(wins, 0)
    with pytest.warns(DegenerateSolutionWarning, match="sets 0, 7 far"):
        pcpom(wins)


def test_a_remote_object_is_named_by_every_method_of_the_cone():
    d = squareform(np.random.default_rng(0).uniform(1, 2, 10))
    d[4, :4] = d[:4, 4] = np.linspace(2, 2.2, 4)
    cone = solution_cone(pd.DataFrame(d, list("abcdz"), list("abcdz")))
    for method in (cone.parsimonious, cone.alternating_projection):
        with pytest.warns(DegenerateSolutionWarning, match="sets 'z' far.*'a', 'b'"):
            method(1, eps=1e-2)
    with pytest.warns(DegenerateSolutionWarning, match="No line .* sets 'z' far"):
        line = cone.line()
    for method in (line.maximin, line.centroid, line.least_squares):
        with pytest.warns(DegenerateSolutionWarning, match="sets 'z' far"):
            method()


def test_collapsed_columns_are_named():
    ranks = np.argsort(np.random.default_rng(0).random((6, 5)), axis=1) + 1.0
    with pytest.warns(DegenerateSolutionWarning, match="all the columns"):
        solution_cone(ranks, rectangular=True, conditionality="row").parsimonious(1)


def test_objects_that_are_truly_close_may_lie_close():
    delta = pdist(np.array([[0, 1, 3, 7, 500.0]]).T)
    assert solution_cone(delta).least_squares().value < 1e-6
    assert solution_cone(delta).line().least_squares().value < 1e-12


def test_two_collapsed_couples_on_a_line_are_named_unless_they_are_twins():
    x, labels = np.array([[0, 0, 1, 1, 3.0]]).T, pd.Index(list("abcde"))
    ranks = rankdata(pdist(x))
    assert collapse(x, labels, delta=ranks) is None
    ranks[0] += 1
    assert collapse(x, labels, delta=ranks).endswith("'a', 'b'; 'c', 'd'")


def test_tight_clusters_that_keep_their_inside_are_sound():
    inside = np.array([0, 1, 2.2, 3.5]) / 60
    x, labels = np.r_[inside, 1 - inside][:, None], pd.RangeIndex(8)
    assert collapse(x, labels) is None
    assert "each of these groups" in collapse(np.r_[inside / 9, 1 - inside / 9][:, None], labels)
