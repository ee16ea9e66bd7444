"""The worked examples of de Leeuw (1970), with their sections."""

import numpy as np
import pytest
from order_checks import assert_same_rays, comparisons, gram, r

from smacofpy import solution_cone

CHAIN = [6, 4, 1]
PARTIAL = comparisons("12>23", "13>23")
SIMPLEX = 3 * np.eye(3) - 1


def line(*x):
    return np.outer(x, x)


def test_3_2_the_t_method():
    edges = solution_cone(CHAIN).edges("t")
    assert_same_rays(
        edges.matrices, [line(1, -1, 0), [[2, -1, -1], [-1, 1, 0], [-1, 0, 1]], SIMPLEX]
    )
    pairs = np.sort(edges.r.to_numpy()[np.triu_indices(3, 1)])
    assert pairs.round(2).tolist() == [0.71, 0.79, 0.89]
    assert edges.r_min == pytest.approx(np.sqrt(0.5))


def test_3_6_one_cut_brackets_the_uniqueness_and_more_close_the_gap():
    cone = solution_cone(CHAIN)
    first = [SIMPLEX, line(2, -1, -1), [[4, -5, 1], [-5, 4, 1], [1, 1, -2]]]
    assert_same_rays(cone.edges(max_cuts=0).matrices, first)
    edges = cone.edges(max_cuts=1)
    fourth = [[4, -3, -1], [-3, 2, 1], [-1, 1, 0]]
    assert_same_rays(edges.matrices, [SIMPLEX, line(1, -1, 0), line(2, -1, -1), fourth])
    assert np.round(edges.bounds, 3).tolist() == [0.655, 0.707]
    assert edges.is_psd.sum() == 3 and not edges.converged
    lower, upper = cone.uniqueness(eps=1e-3)
    assert upper == pytest.approx(np.sqrt(0.5)) and upper - lower <= 1e-3


def test_3_6_and_4_4_the_partial_order():
    cone = solution_cone(PARTIAL)
    assert cone.edges(max_cuts=2).history.round(3).tolist() == [-0.2, 0, 0.25]
    assert cone.uniqueness() == pytest.approx((0.25, 0.25), abs=1e-4)
    fit = cone.maximin(eps=1e-6)
    assert fit.bounds == pytest.approx((np.sqrt(5 / 8),) * 2, abs=1e-5)  # 0.79
    assert r(gram(fit.conf), line(1, -1, 0) + line(1, 0, -1)) > 1 - 1e-5


def test_3_8_four_objects():
    edges = solution_cone([6, 5, 4, 3, 2, 1]).edges(max_cuts=0)
    assert len(edges) == 6 and edges.is_psd.sum() == 3
    among = edges.r.to_numpy()[edges.is_psd][:, edges.is_psd]
    assert np.isclose(among, np.sqrt(1 / 3)).any() and np.isclose(among, 20 / np.sqrt(624)).any()


def test_3_8_the_square():
    cone = solution_cone([1, 2, 1, 1, 2, 1], ties="semi-strong")
    edges = cone.edges()
    assert edges.converged and edges.ncuts == 1
    assert_same_rays(edges.matrices, [4 * np.eye(4) - 1, line(1, 0, -1, 0) + line(0, 1, 0, -1)])
    assert cone.uniqueness() == pytest.approx((np.sqrt(2 / 3),) * 2, abs=1e-6)
    middle = np.sqrt((1 + np.sqrt(2 / 3)) / 2)
    for fit in (cone.maximin(), cone.centroid()):
        assert fit.bounds == pytest.approx((middle, middle), abs=1e-6)
    assert solution_cone([1, 2, 1, 1, 2, 1], ties="weak").uniqueness().upper < 0.7


def test_3_8_five_tied_pairs_and_a_free_one():
    cone = solution_cone(comparisons("12=13", "13=14", "14=23", "23=24"), ties="secondary")
    # The two solutions have eigenvalues (2, 0, 3) and (1, 3, 0) on the same axes. The report
    # prints 0.557, which is not their correlation.
    assert cone.uniqueness() == pytest.approx((2 / np.sqrt(130),) * 2, abs=1e-6)


def test_4_2_to_4_4_one_dimension():
    found = solution_cone(CHAIN).line()
    assert_same_rays(found.edges.to_numpy(), [[2, -1, -1], [1, -1, 0]])
    assert found.uniqueness() == pytest.approx((0.75, 0.75))
    np.testing.assert_allclose(found.least_squares().conf["D1"], np.array([10, -7, -3]) / 3)
    for fit in (found.maximin(), found.centroid()):
        assert round(fit.value, 3) == 0.933
        assert r(fit.conf["D1"], np.array([1 + 3**0.5, -2, 1 - 3**0.5])) == pytest.approx(1)


def test_4_3_faithfulness_on_the_line():
    found = solution_cone(CHAIN, degree=1).line()
    assert_same_rays(found.edges.to_numpy(), [[2, -1, -1], [5, -4, -1]])
    assert found.uniqueness().lower == pytest.approx(25 / 28)
    assert round(found.maximin().value, 3) == 0.972
    np.testing.assert_allclose(found.least_squares().conf["D1"], np.array([10, -7, -3]) / 3)


def test_4_4_the_partial_order_on_the_line():
    found = solution_cone(PARTIAL).line()
    assert len(found) == 2 and found.uniqueness().upper == pytest.approx(0.25)
    fit = found.maximin()
    assert fit.value == pytest.approx(0.75, abs=1e-6)
    assert r(fit.conf["D1"], np.array([2, -1, -1])) == pytest.approx(1)
