import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import b_matrix, laplacian
from scipy.spatial.distance import pdist, squareform

from smacofpy.kernels._pairs import AllPairs, ListedPairs, pair_indices

pytestmark = pytest.mark.usefixtures("instruction_set")


def layouts(n, weights, threads, rng):
    """Both layouts, each with the order in which it holds the condensed pairs."""
    order = rng.permutation(n * (n - 1) // 2)
    first, second = (side[order] for side in np.triu_indices(n, 1))
    yield AllPairs(n, weights, threads), slice(None)
    yield ListedPairs(n, second, first, None if weights is None else weights[order], threads), order


def check_passes(n, ndim, weighted, threads):
    rng = np.random.default_rng([n, ndim])
    x = rng.normal(size=(n, ndim))
    if n > 3:
        x[n - 2] = x[1]
    d = pdist(x)
    targets = rng.normal(1, 1, len(d))
    w = rng.uniform(0, 2, len(d)) * (rng.random(len(d)) > 0.2) if weighted else np.ones(len(d))
    expected = (laplacian(w) - b_matrix(x, 0.7 * targets, w)) @ x
    for pairs, order in layouts(n, w if weighted else None, threads, rng):
        loss, gradient = pairs.gradient(x, targets[order], 0.7)
        assert loss == pytest.approx(w @ (0.7 * targets - d) ** 2, rel=1e-12)
        assert_allclose(gradient, expected, atol=1e-8)
        assert_allclose(pairs.distances(x), d[order], rtol=2e-15)
        assert_allclose(pairs.degrees(), squareform(w).sum(axis=1), atol=1e-10)
    for power in (1, 2):
        product = AllPairs(n, threads=threads).product(x, targets, 0.7, squared=power == 2)
        assert_allclose(product, squareform(0.7 * targets) ** power @ x, atol=1e-11)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("ndim", [1, 2, 3, 4, 5, 8, 11])
def test_every_remainder_of_rows_and_lanes(ndim, weighted):
    for n in [*range(2, 21), 37]:
        check_passes(n, ndim, weighted, threads=1)


@pytest.mark.parametrize(
    ("n", "ndim", "weighted", "threads"), [(533, 2, False, 2), (530, 5, True, 3), (5, 3, True, 7)]
)
def test_several_tiles_and_threads(n, ndim, weighted, threads):
    check_passes(n, ndim, weighted, threads)


@pytest.mark.parametrize("size", [1e-9, 1e14, 1e30, 1e140])
def test_distances_keep_their_digits_at_any_size(size):
    x = np.random.default_rng(0).normal(size=(20, 2)) * size
    assert_allclose(AllPairs(20).distances(x), pdist(x), rtol=2e-15)


def test_pair_indices_invert_the_condensed_order():
    assert_array_equal(pair_indices(90, np.arange(90 * 89 // 2), 2), np.triu_indices(90, 1))
    n = 1_000_000
    rows = np.arange(0, n - 1, 997)
    starts = rows * (2 * n - rows - 1) // 2
    assert_array_equal(pair_indices(n, starts), [rows, rows + 1])
    assert_array_equal(pair_indices(n, starts[1:] - 1), [rows[1:] - 1, 0 * rows[1:] + n - 1])


def test_wrong_shapes_never_reach_a_loop():
    pairs, x = AllPairs(4), np.zeros((4, 2))
    for points, targets in [
        (x[:3], np.ones(6)),
        (x, np.ones(5)),
        (x, np.ones(12, np.float32)),
        (np.zeros((4, 4))[:, ::2], np.ones(6)),
    ]:
        with pytest.raises(ValueError, match=r"expected|contiguous"):
            pairs.gradient(points, targets)
    with pytest.raises(ValueError, match="indices below 4"):
        ListedPairs(4, np.array([0]), np.array([4]))
