import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import monotone
from scipy.optimize import minimize

from smacofpy.kernels._monotone import MonotoneRegression

TIES = ["primary", "secondary", "tertiary"]


def shapes(size, rng):
    """Inputs for one instance, in an order that makes its remembered cuts good and then bad."""
    trend = np.linspace(0, 1, size)
    noisy = trend + rng.normal(size=size)
    yield from (noisy, noisy + rng.normal(size=size) * 0.01, -trend, trend, np.ones(size))
    yield trend + rng.normal(size=size) / size * 5
    yield rng.integers(3, size=size).astype(float)
    yield rng.normal(size=size) ** 9


def check(keys, weights, ties, threads, rng, **options):
    regression = MonotoneRegression(keys, weights, ties, threads=threads, **options)
    w = np.ones(len(keys)) if weights is None else weights
    for values in shapes(len(keys), rng):
        expected, fitted = monotone(keys, values, w, ties), values.copy()
        squares = regression.fit(fitted)
        assert np.abs(fitted - expected).max() <= 1e-11 * max(1, np.abs(values).max())
        assert squares == pytest.approx(w @ expected**2, rel=1e-9, abs=1e-12)
    return regression


@given(
    st.integers(1, 900), st.integers(1, 2000), st.booleans(), st.sampled_from(TIES), st.integers(0)
)
def test_equals_scipy(size, levels, weighted, ties, seed):
    rng = np.random.default_rng(seed)
    keys = np.sort(rng.integers(levels, size=size)).astype(float)
    check(keys, rng.lognormal(size=size) if weighted else None, ties, 1, rng)


@pytest.mark.parametrize(
    ("levels", "weighted", "ties", "threads"),
    [
        (10**9, False, "primary", 2),
        (10**9, True, "primary", 1),
        (5, False, "primary", 1),
        (50, True, "primary", 3),
        (9000, True, "secondary", 2),
        (5, False, "tertiary", 2),
    ],
)
def test_pools_merge_across_parts_and_threads(levels, weighted, ties, threads):
    rng = np.random.default_rng(levels)
    keys = np.sort(rng.integers(levels, size=70_001)).astype(float)
    check(keys, rng.lognormal(size=len(keys)) if weighted else None, ties, threads, rng)


def mixed_keys(rng, blocks):
    """Single values, short ties and long ties, in any order."""
    return np.repeat(np.arange(float(blocks)), rng.choice([1, 1, 2, 9, 32, 33, 150], blocks))


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("weighted", [False, True])
def test_long_ties_settle_without_sorting(weighted):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        keys = np.r_[mixed_keys(rng, seed % 9), np.full(40, 9.0), 10 + mixed_keys(rng, seed % 4)]
        weights = rng.lognormal(size=len(keys)) if weighted else None
        assert check(keys, weights, "primary", 1, rng).n_blocks > 0


@pytest.mark.parametrize("most_rounds", [0, 1, 3])
def test_long_ties_are_sorted_when_the_rounds_run_out(most_rounds):
    rng = np.random.default_rng(most_rounds)
    keys = mixed_keys(rng, 30)
    weights = rng.lognormal(size=len(keys))
    assert check(keys, weights, "primary", 2, rng, most_rounds=most_rounds).n_blocks == 0


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("weighted", [False, True])
def test_every_instruction_set_finds_the_missing_cuts(weighted):
    rng = np.random.default_rng(3)
    check(np.arange(3001.0), rng.lognormal(size=3001) if weighted else None, "primary", 1, rng)


def test_primary_ties_solve_the_quadratic_programme():
    rng = np.random.default_rng(1)
    keys, values, w = np.repeat([0.0, 1, 2], 3), rng.normal(size=9), rng.uniform(1, 3, 9)
    low, high = np.nonzero(keys[:, None] < keys)
    expected = minimize(
        lambda y: w @ (y - values) ** 2,
        np.zeros(9),
        constraints={"type": "ineq", "fun": lambda y: y[high] - y[low]},
        tol=1e-12,
    ).x
    MonotoneRegression(keys, w).fit(values)
    assert_allclose(values, expected, atol=1e-6)


@pytest.mark.parametrize("ties", TIES)
def test_groups_are_independent(ties):
    rng = np.random.default_rng(2)
    sizes = [3, 1, 0, 40_000, 7, 300]
    keys = [np.sort(rng.integers(4, size=size)).astype(float) for size in sizes]
    values = [rng.normal(size=size) - k for k, size in enumerate(sizes)]
    expected = [
        monotone(k, v, np.ones(len(v)), ties) for k, v in zip(keys, values, strict=True) if len(v)
    ]
    fitted, starts = np.concatenate(values), np.cumsum([0, *sizes[:-1]])
    MonotoneRegression(np.concatenate(keys), None, ties, starts, 2).fit(fitted)
    assert_allclose(fitted, np.concatenate(expected), atol=1e-11)


def test_bad_arguments_never_reach_a_loop():
    keys = np.arange(4.0)
    for arguments in [(keys[:0],), (keys, keys[:3]), (keys, None, "primary", np.array([0, 9]))]:
        with pytest.raises(ValueError, match="expected"):
            MonotoneRegression(*arguments)
    with pytest.raises(ValueError, match="expected 4"):
        MonotoneRegression(keys).fit(np.ones(5))


@pytest.mark.parametrize("tied", [1, 50])
@pytest.mark.parametrize("light", [1e-9, 1e-18, 1e-100])
def test_light_values_are_not_lost_beside_heavy_ones(light, tied):
    for seed in range(10):
        keys = (np.arange(300) // tied).astype(float)
        values = np.random.default_rng(seed).normal(size=300).round(1) + 3 * keys / keys[-1]
        weights = np.where(np.arange(300) % 40, light, 1.0)
        expected = monotone(keys, values, weights, "primary")
        MonotoneRegression(keys, weights).fit(values)
        assert_allclose(values, expected, atol=1e-10)
