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


def shared_alleles(n, markers, drift):
    rng = np.random.default_rng(n)
    chances = rng.uniform(0.2, 0.8, markers) + drift * rng.normal(size=(3, markers))
    genotypes = rng.binomial(2, chances.clip(0, 1)[np.arange(n) % 3])
    return 1 - pdist(genotypes, "cityblock") / (2 * markers)


@pytest.mark.parametrize(("n", "markers", "drift"), [(15, 8000, 0), (60, 600, 0.05)])
def test_weakly_structured_identity_by_state_is_doubted(n, markers, drift):
    values = shared_alleles(n, markers, drift)
    values[::11] = np.nan
    assert "from 1." in doubt(values, n)
    assert doubt(1 - values, n) is None
    if drift:
        assert doubt(1.3 - values, n) is None  # as high, but they run the right way


def test_zero_for_remote_genomes_is_doubted_but_not_for_twins():
    points = np.arange(8.0)[:, None]
    distances = pdist(points)
    assert "make the zeros NaN" in doubt(np.where(distances > 3, 0, 100 - 4 * distances), 8)
    twins = pdist(points // 2)
    assert doubt(np.where(twins > 0, 80 + twins, 0), 8) is None
