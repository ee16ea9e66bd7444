import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from smacofpy.kernels._annealing import Diagonals


def by_hand(places, targets, weights, x, step, seed, shifts):
    """One epoch, on square tables. It shuffles `shifts` in place."""
    n, at, x = len(x), np.argsort(places), x.copy()
    loss = 0.0
    for turn in range(len(shifts)):
        seed = (seed * 6364136223846793005 + 1442695040888963407) % 2**64
        other = turn + ((seed >> 32) * (len(shifts) - turn) >> 32)
        shifts[turn], shifts[other] = shifts[other], shifts[turn]
        for k in range(n // 2 if 2 * shifts[turn] == n else n):
            i, j = at[k], at[(k + shifts[turn]) % n]
            gap = x[i] - x[j]
            d = np.linalg.norm(gap)
            loss += weights[i, j] * (d - targets[i, j]) ** 2
            move = min(weights[i, j] * step, 1) / 2 * gap * (1 - targets[i, j] / d)
            x[i] -= move
            x[j] += move
    return x, loss, seed


@pytest.mark.parametrize(
    ("n", "ndim", "maps"), [(2, 1, 1), (3, 2, 19), (16, 2, 8), (17, 3, 9), (26, 5, 2)]
)
@pytest.mark.parametrize("layout", ["plain", "weighted", "listed"])
def test_an_epoch_moves_every_pair_once(instruction_set, n, ndim, maps, layout):
    rng = np.random.default_rng(n)
    places, x = rng.permutation(n), rng.uniform(-1, 1, (maps, n, ndim))
    targets, weights = rng.uniform(0.1, 1, (2, n * (n - 1) // 2))
    if layout == "listed":
        kept = rng.permutation(len(targets))[: len(targets) // 2 + 1]
        pairs = tuple(side[kept].astype(np.int32) for side in np.triu_indices(n, 1)[::-1])
        table = Diagonals(places, targets[kept], None, pairs)
        weights = np.isin(np.arange(len(targets)), kept) * 1.0
    else:
        table = Diagonals(places, targets, weights if layout == "weighted" else None)
        weights = weights if layout == "weighted" else np.ones_like(weights)
    steps = np.array([1.5, 0.3] if layout == "weighted" else [0.5, 0.3])
    for start, found, stress in zip(x, *table.anneal(x, steps, 7), strict=True):
        squares, shifts = map(squareform, (targets, weights)), list(range(1, n // 2 + 1))
        expected, seed, arguments = start, 7, (places, *squares)
        for step in steps:
            expected, loss, seed = by_hand(*arguments, expected, step, seed, shifts)
        np.testing.assert_allclose(found, expected, atol=2e-4)
        assert stress == pytest.approx(loss, rel=1e-3, abs=1e-6)


def test_it_recovers_planted_points(instruction_set):
    rng = np.random.default_rng(0)
    targets = pdist(rng.uniform(size=(50, 2)))
    table = Diagonals(rng.permutation(50), targets, None)
    for x in table.anneal(rng.uniform(size=(3, 50, 2)), np.geomspace(1, 0.01, 20), 1)[0]:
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
        Diagonals([0, 1, 2], ones, None).anneal(np.ones((1, 4, 2)), ones, 0)
