import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from smacofpy.kernels._annealing import Diagonals


def by_hand(places, targets, weights, x, step, seed):
    """One epoch, on square tables."""
    n, at, x = len(x), np.argsort(places), x.copy()
    shifts = list(range(1, n // 2 + 1))
    for turn in range(len(shifts)):
        seed = (seed * 6364136223846793005 + 1442695040888963407) % 2**64
        other = turn + ((seed >> 32) * (len(shifts) - turn) >> 32)
        shifts[turn], shifts[other] = shifts[other], shifts[turn]
        before = x.copy()
        for i, j in {tuple(sorted((at[k], at[(k + shifts[turn]) % n]))) for k in range(n)}:
            gap = before[i] - before[j]
            move = (
                min(weights[i, j] * step, 1)
                / 2
                * gap
                * (1 - targets[i, j] / np.hypot.reduce(gap, initial=0))
            )
            x[i] -= move
            x[j] += move
    return x


@pytest.mark.parametrize(("n", "ndim"), [(2, 1), (3, 2), (16, 2), (17, 3), (38, 5)])
@pytest.mark.parametrize("layout", ["plain", "weighted", "listed"])
def test_an_epoch_moves_every_pair_once(instruction_set, n, ndim, layout):
    rng = np.random.default_rng(n)
    places, x = rng.permutation(n), rng.uniform(-1, 1, (n, ndim))
    targets, weights = rng.uniform(0.1, 1, (2, n * (n - 1) // 2))
    if layout == "listed":
        kept = rng.permutation(len(targets))[: len(targets) // 2 + 1]
        pairs = tuple(side[kept].astype(np.int32) for side in np.triu_indices(n, 1)[::-1])
        table = Diagonals(places, targets[kept], None, pairs)
        weights = np.isin(np.arange(len(targets)), kept) * 1.0
    else:
        table = Diagonals(places, targets, weights if layout == "weighted" else None)
        weights = weights if layout == "weighted" else np.ones_like(weights)
    step = 1.5 if layout == "weighted" else 0.5
    expected = by_hand(places, squareform(targets), squareform(weights), x, step, 7)
    np.testing.assert_allclose(table.anneal(x, np.array([step]), 7), expected, atol=2e-4)


def test_it_recovers_planted_points(instruction_set):
    rng = np.random.default_rng(0)
    targets = pdist(rng.uniform(size=(50, 2)))
    table = Diagonals(rng.permutation(50), targets, None)
    x = table.anneal(rng.uniform(size=(50, 2)), np.geomspace(1, 0.01, 20), 1)
    np.testing.assert_allclose(pdist(x), targets, atol=1e-4)


def test_arrays_that_do_not_match_are_refused():
    ones, pair = np.ones(3), np.array([[0], [3]], np.int32)
    for arguments in (
        ([0, 1, 1], ones, None),
        ([0, 1, 2], ones[:2], None),
        ([0, 1, 2], ones, ones[:2]),
        ([0, 1, 2], ones, None, pair),
        ([0, 1, 2], ones[:1], None, pair),
    ):
        with pytest.raises(ValueError, match="expected"):
            Diagonals(*arguments)
    with pytest.raises(ValueError, match="3 objects"):
        Diagonals([0, 1, 2], ones, None).anneal(np.ones((4, 2)), ones, 0)
