import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from smacofpy.kernels._maps import centred, inner_products
from smacofpy.kernels._shapes import clumps, equal_radii, is_flat, repeated_rows


@pytest.mark.parametrize("seed", range(20))
def test_flatness_is_the_least_eigenvalue_over_their_sum(seed):
    rng = np.random.default_rng(seed)
    x = centred(rng.normal(size=(9, 3)) * [1, 1, 10.0 ** -rng.uniform(0, 4)]) @ rng.random((3, 3))
    variances = np.linalg.eigvalsh(x.T @ x)
    share = variances[0] / variances.sum()
    assert is_flat(x, 1.1 * share)
    assert not is_flat(x, 0.9 * share)


def test_repeats_and_equal_radii():
    x = np.array([[1, 0], [1, 1e-9], [0, 1], [0, -2], [0, -2]])
    assert repeated_rows(x, 1e-8) == [0, 3]
    assert repeated_rows(x, 1e-10) == [3]
    assert equal_radii(x, 1e-6) == 3


def test_clumps_are_the_planted_groups():
    groups = np.arange(12) % 3
    x = centred(10 * np.eye(3)[groups] + np.random.default_rng(0).random((12, 3)))
    partitions, seeds = clumps(x, 6, 0.4)
    assert sorted(groups[seeds[:3]]) == [0, 1, 2]
    np.testing.assert_array_equal(groups[seeds][partitions[0]], groups)
    assert clumps(np.zeros((4, 2)), 3, 0.4) == ([], [])


def test_inner_products_are_doubly_centred_squares():
    delta, centring = pdist(np.random.default_rng(0).random((7, 4))), np.eye(7) - 1 / 7
    expected = -0.5 * centring @ squareform(delta / 3) ** 2 @ centring
    np.testing.assert_allclose(inner_products(delta, 7, 3), expected, atol=1e-16)
