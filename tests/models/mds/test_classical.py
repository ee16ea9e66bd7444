import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import classical, noisy_distances
from scipy.spatial.distance import pdist

import smacofpy
from smacofpy import torgerson


@pytest.mark.parametrize("n", [9, 170])
@pytest.mark.parametrize("unit", [1.0, 1e-100, 1e100])
def test_equals_the_dense_decomposition(n, unit):
    delta = noisy_distances(n, 0)
    conf, values = torgerson(delta * unit, 3, return_eigenvalues=True)
    expected, expected_values = classical(delta, 3)
    assert_allclose(conf.abs() / unit, np.abs(expected), atol=1e-7)
    assert_allclose(values / unit**2, expected_values)
    assert (conf.max() > -conf.min()).all()


def test_axes_without_a_positive_eigenvalue_are_zero():
    line = np.arange(6.0)[:, None]
    with pytest.warns(smacofpy.DegenerateSolutionWarning, match="Only 1 of the 2"):
        conf = torgerson(pdist(line))
    assert_allclose(conf, np.hstack([2.5 - line, 0 * line]), atol=1e-12)


def test_gaps_get_the_mean_with_a_warning():
    with pytest.warns(smacofpy.InputWarning, match="1 missing"):
        conf = torgerson([3, np.nan, 5])
    assert_allclose(pdist(conf), [3, 4, 5])
