import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from smacofpy.kernels._maps import axis_signs, centred, unit_spreads


@pytest.mark.parametrize("shape", [(1, 1), (7,), (9, 2), (4, 11), (3, 0)])
def test_centring_takes_any_layout_and_leaves_its_input(shape):
    x = np.random.default_rng(0).integers(9, size=shape)
    for given in (x, x.astype(float), np.asfortranarray(x / 3), (x / 3)[::-2]):
        before = given.copy()
        assert_allclose(centred(given), given - given.mean(axis=0), atol=1e-14)
        assert_array_equal(given, before)


def test_the_first_of_equally_extreme_coordinates_sets_the_sign():
    x = np.array([[1, -2, 0, 2], [-3, 2 + 1e-12, 0, -2 - 1e-12]])
    assert_array_equal(axis_signs(x), [-1, -1, 1, 1])


def test_spreads_are_those_of_the_unit_vectors_at_any_size():
    both = np.random.default_rng(0).normal(1, 1, (2, 9))
    unit = both / np.linalg.norm(both, axis=1, keepdims=True)
    products = 9 * np.cov(unit, bias=True)
    rows, *sums = unit_spreads(both[0] * 1e200, both[1] * 1e-200)
    assert_allclose(rows, unit)
    assert_allclose(sums, [products[0, 0], products[1, 1], products[0, 1]])
    assert unit_spreads(both[0], np.zeros(9)) is None
