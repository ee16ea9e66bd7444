import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist, squareform

from smacofpy.kernels import _bins
from smacofpy.kernels._pairs import AllPairs
from smacofpy.kernels._streams import Computed, Stored

VALUES = {
    "smooth": lambda rng, m: rng.gamma(3, size=m),
    "levels": lambda rng, m: rng.integers(5, size=m) * 1.0,
    "signed zeros": lambda rng, m: rng.choice([0.0, -0.0, 5e-324, 1.0], m),
    "all sizes": lambda rng, m: np.exp(rng.uniform(-700, 700, m)),
    "last digits": lambda rng, m: np.append(1 + rng.integers(999, size=m - 1) * 2.0**-52, 1e9),
    "equal": lambda rng, m: np.ones(m),
}


def bins_of(values, bins):
    return bins.edges[1:].searchsorted(values, "right")


@pytest.mark.parametrize("kind", VALUES)
@pytest.mark.parametrize(("size", "step", "threads"), [(3, 1, 4), (5000, 5000, 1), (20_000, 7, 3)])
def test_the_sort_is_stable(kind, size, step, threads):
    values = VALUES[kind](np.random.default_rng(0), size)
    order, ordered = _bins.sort_by_bins(values, _bins.Bins(np.unique(values[::step])), threads)
    assert_array_equal(order, values.argsort(kind="stable"))
    assert_array_equal(ordered, values[order])


@pytest.mark.parametrize("kind", VALUES)
def test_values_find_their_bins(kind):
    values = VALUES[kind](np.random.default_rng(1), 100 * 99 // 2)
    bins = pickle.loads(pickle.dumps(_bins.Bins(np.unique(values[::3]))))
    counts = _bins.Binned(Stored(values, 100), bins).survey()[0]
    assert_array_equal(counts, np.bincount(bins_of(values, bins), minlength=bins.size))


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize(("rows", "columns", "threads"), [(2, 0, 3), (531, 0, 2), (7, 520, 2)])
def test_passes_equal_plain_sums(rows, columns, threads, keep):
    rng = np.random.default_rng(rows)
    x = rng.normal(size=(rows + columns, 3))
    if columns:
        table = rng.gamma(3, size=(rows, columns)).astype(np.float32)
        source, delta = _bins.Rectangle(table), table.ravel().astype(float)
        d = cdist(x[columns:], x[:columns]).ravel()
    else:
        delta, d = rng.gamma(3, size=rows * (rows - 1) // 2), pdist(x)
        source = Stored(delta, rows)
    bins = _bins.Bins(np.linspace(1, 6, 11))
    binned, codes = _bins.Binned(source, bins, threads, keep), bins_of(delta, bins)
    above = delta - bins.edges[codes]

    def summed(*columns, by=codes, size=11):
        return [np.bincount(by, column, size) for column in columns]

    survey = binned.survey()
    assert_allclose(survey[:3], summed(None, above, above**2))
    for k in np.unique(codes):
        assert list(survey[3:, k]) == [delta[codes == k].min(), delta[codes == k].max()]
    assert_allclose(binned.sums(x), summed(d))
    assert_allclose(binned.sums(x, True), summed(d, d * above))
    cuts = _bins.Bins([0.0, 1.0, 2.0])
    cells = codes + 2 * (codes > 4) + (codes == 4) * bins_of(d, cuts)
    assert_allclose(
        binned.cell_sums(x, np.arange(11) == 4, cuts), summed(d, None, by=cells, size=13)
    )

    low, more = rng.random((2, 11)) * 2
    for parts, dhat in [
        ((low,), low[codes]),
        ((low, low + more), np.clip(d, low[codes], (low + more)[codes])),
        ((low, None, more), low[codes] + more[codes] * above),
    ]:
        targets, pulls = _bins.Disparities(binned, x, *parts), 1 - 2 * dhat / d
        if columns:
            loss, gradient = _bins.rectangle_gradient(targets, x, 2.0)
            square = np.zeros((len(x), len(x)))
            square[columns:, :columns] = pulls.reshape(rows, columns)
            square += square.T
        else:
            loss, gradient = AllPairs(rows, None, threads).gradient(x, targets, 2.0)
            square = squareform(pulls)
        assert loss == pytest.approx(((2 * dhat - d) ** 2).sum())
        assert_allclose(gradient, square.sum(axis=1)[:, None] * x - square @ x, atol=1e-8)


def test_single_levels_give_the_double_pass_roughly():
    rng = np.random.default_rng(0)
    x, delta, levels = rng.normal(size=(531, 2)), rng.random(531 * 265), rng.random(9)
    bins = _bins.Bins(np.linspace(0, 0.9, 9))
    binned, pairs = _bins.Binned(Stored(delta, 531), bins, 2, keep=True), AllPairs(531)
    assert_array_equal(bins.find(delta), codes := bins_of(delta, bins))
    assert_array_equal(binned.counts, np.bincount(codes))
    loss, gradient = pairs.gradient(x, _bins.SingleLevels(binned, levels))
    assert loss == pytest.approx(((levels[codes] - pdist(x)) ** 2).sum(), rel=1e-4)
    assert_allclose(gradient, pairs.gradient(x, levels[codes])[1], atol=0.1)


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (70, 515)])
def test_a_table_between_two_sets(rows, columns):
    points = np.random.default_rng(0).normal(size=(rows + columns, 4))
    for source in (Computed(points, "cityblock"), Stored(pdist(points, "cityblock"), len(points))):
        table = _bins.table_of(source, rows, 2)
        assert_allclose(table, cdist(points[:rows], points[rows:], "cityblock"))


def test_bad_arguments_are_refused():
    source, one = Stored(np.ones(6), 4), _bins.Bins([0.0])
    binned, x = _bins.Binned(source, one), np.ones((4, 2))
    for call in [
        *(lambda e=e: _bins.Bins(e) for e in ([], [-1.0], [1, 1], [0, np.nan], range(70_000))),
        lambda: binned.sums(x[:3]),
        lambda: binned.sums(x * np.nan),
        lambda: binned.cell_sums(x, [True, True], one),
        lambda: _bins.Disparities(binned, x, np.ones(2)),
        lambda: _bins.Rectangle(np.ones((4, 4))[:, ::2]),
        lambda: _bins.SingleLevels(binned, np.ones(1)),
        lambda: _bins.Binned(
            _bins.SingleLevels(_bins.Binned(source, one, keep=True), x[0, :1]), one
        ),
        lambda: _bins.table_of(source, 4),
        lambda: _bins.rectangle_gradient(source, x),
    ]:
        with pytest.raises(ValueError, match="expected"):
            call()


def test_values_that_are_no_dissimilarities_stay_within_the_bins():
    values = np.array([np.nan, np.inf, -np.inf, -3.0, 1e308, 0.5])
    assert _bins.Binned(Stored(values, 4), _bins.Bins([1.0, 2.0, 3.0])).survey()[0].sum() == 6
