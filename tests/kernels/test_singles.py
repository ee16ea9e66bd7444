"""The pass in single precision, and the quick looks at pairs, beside NumPy."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from smacofpy.kernels import _condense
from smacofpy.kernels._pairs import AllPairs, Singles

pytestmark = pytest.mark.usefixtures("instruction_set")


@pytest.mark.parametrize("ndim", [1, 2, 3, 5])
@pytest.mark.parametrize(("n", "threads"), [(2, 1), (9, 1), (16, 2), (25, 1), (531, 2)])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_gradient_has_eleven_bits(n, threads, ndim, weighted):
    rng = np.random.default_rng(n)
    x, (targets, weights) = rng.normal(size=(n, ndim)), rng.random((2, n * (n - 1) // 2))
    x[-1] = x[0]
    pairs = AllPairs(n, weights if weighted else None, threads)
    loss, gradient = pairs.gradient(x, Singles(pairs, targets, 2.0))
    d, w = pdist(x), weights if weighted else 1
    pulls = squareform(w * (1 - 2 * targets / np.where(d > 0, d, np.inf)))
    assert loss == pytest.approx(np.sum(w * (2 * targets - d) ** 2), rel=2e-3)
    expected = pulls.sum(axis=1)[:, None] * x - pulls @ x
    np.testing.assert_allclose(gradient, expected, atol=2e-3 * np.sqrt(n))


def test_floats_serve_nothing_else():
    pairs, x, ones = AllPairs(4), np.eye(4), np.ones(6)
    singles = Singles(pairs, ones, 1.0)
    for misuse in (
        lambda: pairs.product(x, singles),
        lambda: pairs.gradient(x, singles, 2.0),
        lambda: pairs.reweighted(ones).gradient(x, singles),
        lambda: AllPairs(5).gradient(np.eye(5), singles),
        lambda: Singles(pairs, ones[1:], 1.0),
    ):
        with pytest.raises(ValueError):
            misuse()


@pytest.mark.parametrize("size", [0, 1, 7, 32, 33, 1003])
def test_a_survey_skips_nan(size):
    rng = np.random.default_rng(size)
    values = rng.choice([np.nan, 0, -1, 1, 1], size) * rng.random(size)
    known = values[~np.isnan(values)]
    ends = known.min(initial=np.inf), known.max(initial=-np.inf)
    expected = *ends, known.sum(), len(known), np.sum(known > 0)
    assert _condense.survey(values) == pytest.approx(expected)


@pytest.mark.parametrize("n", [2, 9, 40])
def test_partners_are_counted(n):
    weights = np.random.default_rng(n).choice([0, 5e-324, 3], n * (n - 1) // 2)
    np.testing.assert_array_equal(_condense.partners(weights, n), (squareform(weights) > 0).sum(1))
