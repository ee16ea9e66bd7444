import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

from smacofpy.kernels._pairs import AllPairs, SingleSource
from smacofpy.kernels._streams import METRICS, Computed, Stored, sampled

pytestmark = pytest.mark.usefixtures("instruction_set")


def assert_gives(source, delta, x):
    """One pair at a time, and in the tiles of a gradient, which has 11 bits in single precision."""
    pairs, single = AllPairs(len(x)), isinstance(source, SingleSource)
    rounding, tolerance = (1e-6, 2**-10) if single else (1e-14, 1e-12)
    assert_allclose(sampled(source, *pairs.indices()), delta, 0, rounding * delta.max())
    loss, gradient = pairs.gradient(x, source)
    assert loss == pytest.approx(((delta - pdist(x)) ** 2).sum(), rel=tolerance)
    pulls = squareform(1 - delta / pdist(x))
    expected = pulls.sum(axis=1)[:, None] * x - pulls @ x
    assert_allclose(gradient, expected, atol=tolerance * np.abs(expected).max())


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(("n", "columns"), [(3, 1), (23, 2), (56, 11), (75, 3)])
def test_computed_metrics_are_scipys_in_both_precisions(metric, n, columns):
    rng = np.random.default_rng(n)
    rows, x = rng.gamma(2, size=(n, columns)), rng.normal(size=(n, 2))
    rows[-1] = rows[0]
    source, delta = Computed(rows, metric, 0.5), pdist(rows, metric) / 2
    assert_gives(source, delta, x)
    assert_gives(source.singles(3.0), 3 * delta, x)


def test_single_precision_survives_an_offset_or_declines():
    rng = np.random.default_rng(0)
    rows, x = rng.random((40, 3)), rng.normal(size=(40, 2))
    assert_gives(Computed(rows + 1e6, "euclidean").singles(1.0), pdist(rows), x)
    assert Computed(rows * 1e-30, "euclidean").singles(1e30) is None
    rows[:2] *= 1e-60
    assert Computed(rows, "braycurtis").singles(1.0) is None
    assert Stored(pdist(x).astype(np.float32) * 1e-40, 40).singles(1e40) is None


@pytest.mark.parametrize(("dtype", "unit"), [(np.float32, 1e15), (np.float64, 1e-120)])
@pytest.mark.parametrize("form", [np.asarray, squareform])
def test_stored_tables_in_single_precision(dtype, unit, form):
    rng = np.random.default_rng(0)
    delta, x = pdist(rng.random((45, 3))), rng.normal(size=(45, 2))
    source = Stored(form(delta * unit).astype(dtype), 45)
    assert_allclose(sampled(source, *AllPairs(45).indices()), delta * unit, rtol=1e-7)
    assert_gives(source.singles(1 / unit), delta, x)


@pytest.mark.parametrize(("first", "second"), [([1], [1]), ([-1], [1]), ([0], [3]), ([0], [1, 2])])
def test_a_sample_stays_inside_the_table(first, second):
    with pytest.raises(ValueError, match="indices"):
        sampled(Stored(np.ones(3), 3), np.int32(first), np.int32(second))
