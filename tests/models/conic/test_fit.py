import pickle
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from drawn import dots
from oracles import SCALINGS, monotone, noisy_distances, scaling_id, stress_one
from quadratic import nearest, nearest_in_order
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import InputError, OptionError, datasets, mds
from smacofpy.models.conic.cones import BoundedOrder, Smooth

N = 9
LABELS = list("abcdefghi")
PAIRS = list(combinations(LABELS, 2))
DELTA = noisy_distances(N, 4, decimals=1)
WEIGHTS = np.random.default_rng(0).uniform(0.3, 3, len(DELTA))


def table(values):
    return pd.DataFrame(squareform(values, checks=False), LABELS, LABELS)


def flat(frame):
    return squareform(frame.to_numpy(), checks=False)


def assert_sound(fit):
    assert (np.diff(fit.history) <= 0).all() and fit.converged
    assert fit.stress == pytest.approx(stress_one(fit), abs=1e-8)
    assert pickle.loads(pickle.dumps(fit)).refit().stress == pytest.approx(fit.stress, abs=1e-12)


def assert_parallel(one, other):
    np.testing.assert_allclose(one / np.linalg.norm(one), other / np.linalg.norm(other), atol=1e-6)


def smoothest(delta, y, weights):
    """The smooth cone, spelled out as inequalities."""
    order, unit = delta.argsort(), np.eye(len(delta))
    steps = np.diff(unit[order], axis=0, prepend=0)
    gaps = np.diff(delta[order], prepend=0).round(9)
    rows = [-steps, steps[gaps == 0]]
    for i, j in pairwise(gaps.argsort()):
        rows += [steps[i] - steps[j]] + [steps[j] - steps[i]] * int(gaps[i] == gaps[j])
    rows = np.vstack(rows)
    return nearest(y, weights, rows, np.zeros(len(rows)))


@pytest.mark.parametrize("decimals", [1, 2, None])
def test_smooth_projection_equals_a_quadratic_programme(decimals):
    delta, rng = noisy_distances(N, 1, decimals), np.random.default_rng(2)
    smooth = Smooth(delta, WEIGHTS)
    for power in (0.3, 3, 1):
        y = (delta / delta.mean()) ** power + rng.normal(0, 0.2, len(delta))
        expected = smoothest(delta, y, WEIGHTS)
        assert smooth.fit(y) == pytest.approx(WEIGHTS @ expected**2)
        np.testing.assert_allclose(y, expected, atol=1e-6)


@pytest.mark.parametrize("solver", ["smacof", "lbfgs"])
def test_smoothing_keeps_cola_from_collapsing(solver):
    cola = datasets.load("cola")
    with pytest.warns(smacofpy.DegenerateSolutionWarning):
        mds(cola, type="ordinal", solver=solver)
    fit = mds(cola, type="ordinal", smooth=True, solver=solver)
    assert_sound(fit)
    assert 0.05 < fit.stress < mds(cola).stress
    assert pdist(fit.conf).min() > 0.1 * pdist(fit.conf).mean()
    assert_parallel(flat(fit.dhat), smoothest(flat(cola), pdist(fit.conf), np.ones(45)))


def test_one_chain_is_the_ordinal_fit():
    delta = noisy_distances(N, 4)
    fit = mds(table(delta), order=[[PAIRS[k][::-1] for k in delta.argsort()]], eps=1e-12)
    assert fit.stress == pytest.approx(mds(delta, type="ordinal", eps=1e-12).stress, abs=1e-6)
    assert mds(delta, order=[delta.argsort()], eps=1e-12).stress == pytest.approx(fit.stress)


def test_a_partial_order_overrules_the_data():
    rng = np.random.default_rng(3)
    truth = noisy_distances(N, 9)
    chains = [rng.permutation(35)[:14] for _ in range(12)]
    chains = [chain[truth[chain].argsort()] for chain in chains]
    fit = mds(table(DELTA), order=[[PAIRS[k] for k in c] for c in chains], weightmat=WEIGHTS)
    assert_sound(fit)
    used = np.isin(np.arange(36), chains)
    assert np.isnan(flat(fit.dhat)[~used]).all() and not flat(fit.weightmat)[~used].any()
    assert_parallel(flat(fit.dhat)[used], nearest_in_order(pdist(fit.conf), WEIGHTS, chains)[used])
    assert "partial order" in fit.summary()


@pytest.mark.parametrize("ties", ["primary", "secondary"])
def test_bounded_order_equals_a_quadratic_programme(ties):
    rng, delta = np.random.default_rng(4), DELTA.round()
    lower, upper = delta - rng.uniform(0, 2, 36), delta + rng.uniform(0, 2, 36)
    below = np.less if ties == "primary" else np.less_equal
    chains = np.argwhere(below.outer(delta, delta))
    y = delta + rng.normal(0, 3, 36)
    fitted = BoundedOrder(delta, WEIGHTS, lower, upper, ties).project(y)
    np.testing.assert_allclose(
        fitted, nearest_in_order(y, WEIGHTS, chains, lower, upper), atol=1e-6
    )


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
def test_intervals_around_a_true_map_fit_perfectly(unit):
    rng = np.random.default_rng(5)
    true = pdist(rng.normal(size=(N, 2))) * unit
    lower, upper = true * rng.uniform(0.9, 1, 36), true * rng.uniform(1, 1.5, 36)
    fit = mds(table((lower + upper) / 2), lower=table(lower).iloc[::-1], upper=upper, eps=1e-14)
    assert fit.stress < 1e-5
    assert (pdist(fit.conf) > lower * 0.9999).all() and (pdist(fit.conf) < upper * 1.0001).all()


@pytest.mark.parametrize(
    "options", [{}, {"type": "ordinal"}, {"order": [DELTA.argsort()[::2], DELTA.argsort()[::3]]}]
)
def test_bounds_hold_in_the_datas_units(options):
    lower, upper = DELTA * 0.97, DELTA * 1.05
    fit = mds(table(DELTA), lower=lower, upper=upper, weightmat=WEIGHTS * 7, **options)
    assert_sound(fit)
    dhat, d = flat(fit.dhat), pdist(fit.conf_data_units)
    assert (lower <= dhat).all() and (dhat <= upper).all()
    assert fit.raw_stress == pytest.approx(7 * WEIGHTS @ (dhat - d) ** 2)
    assert fit.stress < mds(DELTA, weightmat=WEIGHTS).stress
    if not options:

        def sine(factor):
            b = np.clip(factor * d, lower, upper)
            return 1 - (WEIGHTS @ (b * d)) ** 2 / (WEIGHTS @ b**2) / (WEIGHTS @ d**2)

        assert fit.stress**2 == pytest.approx(minimize_scalar(sine, (0.9, 1.1)).fun, rel=1e-4)


def test_a_side_that_is_not_given_is_the_dissimilarity():
    true = pdist(np.random.default_rng(6).normal(size=(N, 2)))
    limit = np.quantile(true, 0.8)
    fit = mds(np.minimum(true, limit), upper=np.where(true > limit, np.inf, np.nan), eps=1e-14)
    np.testing.assert_allclose(pdist(fit.conf), true, atol=1e-3)
    assert mds(DELTA, lower=DELTA).stress == pytest.approx(mds(DELTA).stress, abs=1e-5)


def distorted_rows(n, kind):
    rng = np.random.default_rng(7)
    true = squareform(pdist(rng.normal(size=(n, 2))))
    rows = true * rng.uniform(0.1, 10, (n, 1))
    if kind != "ratio":
        rows += rng.uniform(0, 5, (n, 1))
    if kind == "ordinal":
        rows **= rng.uniform(0.3, 3, (n, 1))
    np.fill_diagonal(rows, 0)
    return squareform(true), rows


@pytest.mark.parametrize("kind", ["ratio", "interval", "ordinal"])
def test_rows_on_their_own_scales_recover_the_map(kind):
    true, rows = distorted_rows(20, kind)
    fit = mds(rows, type=kind, conditionality="row", eps=1e-10, solver="lbfgs")
    assert fit.stress < 1e-3 and np.corrcoef(true, pdist(fit.conf))[0, 1] > 0.995
    np.testing.assert_array_equal(fit.delta, rows)
    np.testing.assert_allclose(fit.confdist, squareform(pdist(fit.conf)))


@pytest.mark.parametrize(
    "scaling", [*SCALINGS, {"type": "ordinal", "smooth": True}], ids=scaling_id
)
@pytest.mark.filterwarnings("ignore:.*much tied pairs")  # tertiary ties fit so few levels exactly
def test_asymmetric_rows_with_weights_and_gaps(scaling):
    rng = np.random.default_rng(8)
    cells = (table(DELTA) * rng.uniform(0.8, 1.2, (N, N))).round()
    cells.loc["a", "c"] = np.nan
    weights = pd.DataFrame(rng.uniform(0.3, 3, (N, N)), LABELS, LABELS)
    weights.loc["d", "b"] = 0
    fit = mds(cells, conditionality="row", weightmat=weights.iloc[::-1], **scaling)
    pairs = fit.residuals().query("weight > 0")
    assert len(pairs) == 70 and (np.diff(fit.history) <= 0).all()
    assert fit.rss == pytest.approx(pairs.weight @ pairs.residual**2)
    assert fit.stress**2 == pytest.approx(fit.rss / (pairs.weight @ pairs.dhat**2))
    assert fit.weightmat.loc["b", "d"] == weights.loc["b", "d"]
    assert fit.refit().stress == fit.stress
    if "ties" in scaling:
        expected = [
            monotone(*(row[k].to_numpy() for k in ("delta", "confdist", "weight")), scaling["ties"])
            for _, row in pairs.groupby("first", observed=True)
        ]
        assert_parallel(pairs.dhat.to_numpy(), np.concatenate(expected))


def test_rows_come_from_any_form_of_table():
    options = {"type": "ordinal", "conditionality": "row"}
    full = mds(table(DELTA), **options)
    for form in (DELTA, table(DELTA).where(np.tri(N, dtype=bool)), table(DELTA).rank(axis=1) - 1):
        assert mds(form, **options).stress == pytest.approx(full.stress)
    cells = pd.DataFrame(distorted_rows(N, "ordinal")[1], LABELS, LABELS)
    long = cells.stack().reset_index()
    assert mds(long, **options).stress == pytest.approx(mds(cells, **options).stress)
    assert len(dots(full.plot("Shepard"), "distances")) == 72
    assert full.predict(table(DELTA).iloc[:1]).shape == (1, 2)


@pytest.mark.parametrize("options", [{"upper": DELTA * 1.1}, {"conditionality": "row"}])
def test_several_starts(options):
    fit = mds(DELTA, 1, n_starts=4, rng=0, **options)
    assert fit.minima["count"].sum() == 4 and fit.stress <= mds(DELTA, 1, **options).stress
    np.testing.assert_allclose(pdist(fit.minimum_conf(0)), pdist(fit.conf), atol=1e-9)
    assert pickle.loads(pickle.dumps(fit)).refit().stress == fit.stress


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"lower": 1, "minkowski": 1}, OptionError, "Euclidean"),
        ({"conditionality": "column"}, OptionError, "conditionality"),
        ({"smooth": True}, OptionError, "type='ordinal'"),
        ({"lower": 1, "type": "interval"}, OptionError, "cannot go with"),
        ({"lower": 1, "conditionality": "row"}, OptionError, "cannot go with"),
        ({"lower": 1, "landmarks": 5}, OptionError, "cannot go with"),
        ({"lower": 3, "upper": 2}, InputError, "infeasible.*'a' and 'b'"),
        ({"upper": -1}, InputError, "infeasible"),
        ({"lower": 0}, InputError, "any map fits"),
        ({"lower": 9 / DELTA, "upper": 10 / DELTA, "type": "ordinal"}, InputError, "infeasible"),
        ({"upper": np.arange(81).reshape(9, 9)}, InputError, "not symmetric"),
        ({"order": PAIRS}, InputError, "list of chains"),
        ({"order": [[("a", "b"), ("a", "z")]]}, InputError, "'z'"),
        ({"order": [PAIRS[:3]]}, InputError, "disconnected"),
        ({"order": []}, InputError, "no pairs"),
        ({"order": [PAIRS], "weightmat": np.arange(36)}, InputError, "weight 0.*'a' and 'b'"),
    ],
)
def test_bad_input(options, error, words):
    with pytest.raises(error, match=words):
        mds(table(DELTA), **options)
