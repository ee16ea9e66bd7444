import numpy as np
import pytest
from scipy.spatial.distance import pdist

from smacofpy.proximities.near_equal import similarity_doubt


def doubt(values, n):
    return similarity_doubt(values, np.nanmin(values), np.nanmax(values), n, "delta")


@pytest.mark.parametrize("n", [5, 30])
@pytest.mark.parametrize(("top", "spread"), [(100, 18), (100, 2), (1, 0.03)])
def test_identities_are_doubted(n, top, spread):
    distances = pdist(np.random.default_rng(n).normal(size=(n, 2)))
    assert f"from {top}." in doubt(top - spread * distances / distances.max(), n)


@pytest.mark.parametrize("n", [12, 40])
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("shift", [0, 0.4])
def test_distances_in_many_dimensions_are_not(n, metric, shift):
    points = np.random.default_rng(n).normal(size=(n, 4096)) + shift
    assert doubt(pdist(points, metric), n) is None


def test_a_simplex_is_not():
    assert doubt(np.ones(45), 10) is None
