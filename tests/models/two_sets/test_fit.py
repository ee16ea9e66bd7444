import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.spatial.distance import cdist, pdist

from smacofpy import DegenerateSolutionWarning, InputError, OptionError, mds, two_set_mds, unfolding

N = 12
LABELS = pd.Index([f"o{k}" for k in range(N)])
POINTS = pd.DataFrame(np.random.default_rng(5).normal(size=(N, 2)) + np.array([40, -7]), LABELS)
EXACT = pd.DataFrame(cdist(POINTS, POINTS), LABELS, LABELS)
_NOISE = np.random.default_rng(1).normal(0, 0.1, (N, N))
NOISY = EXACT * np.exp(_NOISE + _NOISE.T)
WEIGHTS = np.exp(5 * (_NOISE + _NOISE.T)[::-1, ::-1])
SOME = LABELS[[7, 0, 3, 10, 4]]

# Groenen's Table 5.1: for a first set of one, several, and all objects but one.
TABLE = {
    (True, "none"): ["cyclic update", "external unfolding", "trivial"],
    (True, "second"): ["cyclic update", "external unfolding", "trivial"],
    (True, "first"): ["cyclic update", "semi-complete MDS", "fixed-point MDS"],
    (True, "both"): ["cyclic update", "semi-complete MDS", "fixed-point MDS"],
    (False, "none"): ["trivial", "unfolding", "trivial"],
    (False, "second"): ["complete MDS", "almost complete MDS", "trivial"],
    (False, "first"): ["trivial", "almost complete MDS", "complete MDS"],
    (False, "both"): ["complete MDS"] * 3,
}


@pytest.mark.parametrize("size", range(3))
@pytest.mark.parametrize(("fixed", "within"), TABLE)
def test_every_cell_of_the_table_ends_in_a_minimum_of_its_own_stress(fixed, within, size):
    second, name = [LABELS.delete(2), SOME, LABELS[[6]]][size], TABLE[fixed, within][size]
    options = {"fixed_coord": POINTS.loc[second]} if fixed else {"second": second}
    options |= {"within": within, "weightmat": WEIGHTS, "eps": 1e-13, "itmax": 10000}
    if name == "trivial":
        with pytest.warns(DegenerateSolutionWarning, match="trivial"):
            fit = two_set_mds(NOISY, **options)
        assert fit.stress < 1e-9
    else:
        fit = two_set_mds(NOISY, **options)
    assert fit.model == name

    two = LABELS.isin(second)
    w = WEIGHTS * (two[:, None] != two)
    w += WEIGHTS * np.outer(~two, ~two) * (within in ("both", "first"))
    w += WEIGHTS * np.outer(two, two) * (within in ("both", "second") and not fixed)
    x, moving = fit.conf_data_units.to_numpy().copy(), ~two | (not fixed)

    def loss(values):
        x[moving] = values.reshape(-1, 2)
        return (w * (NOISY.to_numpy() - cdist(x, x)) ** 2).sum() / 2

    start = x[moving].ravel()
    lowest = minimize(loss, start, options={"maxiter": 5}).fun
    assert_allclose([loss(start), lowest], fit.raw_stress, rtol=1e-6, atol=1e-9)
    if fixed:
        assert np.array_equal(fit.conf.loc[second], POINTS.loc[second])


@pytest.mark.parametrize("within", ["first", "second", "both"])
def test_free_sets_are_recovered_whatever_the_ignored_pairs_hold(within):
    delta = EXACT.copy()
    ignored = {"first": SOME, "second": LABELS.difference(SOME), "both": []}[within]
    delta.loc[ignored, ignored] *= 100
    fit = two_set_mds(delta, second=SOME, within=within)
    assert_allclose(pdist(fit.conf_data_units), pdist(POINTS), atol=1e-6)


def test_the_free_models_agree_with_their_own_functions():
    assert_allclose(two_set_mds(NOISY, second=SOME).conf, mds(NOISY).conf, atol=1e-9)
    table = NOISY.drop(SOME)[SOME]
    fit = two_set_mds(table, eps=1e-13, itmax=10000)
    assert_allclose(fit.stress, unfolding(table, eps=1e-12, relax=False).stress, rtol=1e-6)


@pytest.mark.parametrize("own_pairs", [False, True])
def test_a_rectangle_equals_its_square(own_pairs):
    weights = pd.DataFrame(WEIGHTS, LABELS, LABELS)
    columns = LABELS[::-1] if own_pairs else SOME
    options = {"fixed_coord": POINTS.loc[SOME], "eps": 1e-15}
    fit = two_set_mds(NOISY.drop(SOME)[columns], weightmat=weights.drop(SOME)[columns], **options)
    square = two_set_mds(
        NOISY, weightmat=weights, within="both" if own_pairs else "none", **options
    )
    assert fit.model == square.model
    assert_allclose(fit.conf.loc[LABELS], square.conf, atol=1e-6)
    assert_allclose(pickle.loads(pickle.dumps(fit)).refit().conf, fit.conf)
    assert fit.model in fit.summary() and set(fit.sets[SOME]) == {"second"}


def test_an_object_linked_only_through_other_new_ones_is_placed():
    delta = EXACT.copy()
    delta.loc["o1", SOME] = delta.loc[SOME, "o1"] = np.nan
    fit = two_set_mds(delta, fixed_coord=POINTS.loc[SOME], eps=1e-14)
    assert_allclose(fit.conf, POINTS, atol=1e-4)
    with pytest.raises(InputError, match=r"within='none'.*disconnected.*'o1'"):
        two_set_mds(delta, fixed_coord=POINTS.loc[SOME], within="none")


@pytest.mark.parametrize("unit", [1e-100, 3, 1e100])
def test_rescaling_finds_the_units(unit):
    fit = two_set_mds(EXACT * unit, fixed_coord=POINTS.loc[SOME], rescale=True)
    assert_allclose(fit.conf, POINTS, atol=1e-6)
    assert_allclose(pdist(fit.conf_data_units / unit), pdist(POINTS), atol=1e-6)
    assert_allclose(fit.predict(unit * EXACT.iloc[:2]), POINTS.iloc[:2], atol=1e-4)
    same = two_set_mds(EXACT * unit, fixed_coord=POINTS.loc[SOME] * unit)
    assert_allclose(same.conf / unit, POINTS, atol=1e-6)


def test_the_fitted_factor_is_the_best():
    fit = two_set_mds(NOISY, fixed_coord=POINTS.loc[SOME], rescale=True, eps=1e-12)
    best = fit.conf_data_units.loc[SOME]
    held = [two_set_mds(NOISY, fixed_coord=best * k, eps=1e-12).stress for k in (0.998, 1, 1.002)]
    assert held[0] > held[1] < held[2]
    assert_allclose(held[1], fit.stress, rtol=1e-7)


@pytest.mark.parametrize(
    ("type", "distort"),
    [("interval", lambda d: 3 * d + 2), ("ordinal", np.sqrt), ("mspline", np.sqrt)],
)
def test_transformations_are_undone(type, distort):
    delta = distort(EXACT) * (1 - np.eye(N))
    fit = two_set_mds(delta, fixed_coord=POINTS.loc[SOME], type=type, eps=1e-9, itmax=5000)
    assert_allclose(fit.conf, POINTS, atol=0.12)
    counted = fit.weightmat.to_numpy() > 0
    residuals, dhat = (fit.dhat - fit.confdist).to_numpy()[counted], fit.dhat.to_numpy()[counted]
    assert_allclose(np.linalg.norm(residuals) / np.linalg.norm(dhat), fit.stress, rtol=1e-6)
    assert fit.stress < 0.01


def test_positions_starts_and_one_dimension():
    line = np.array([0.0, 1, 3, 7, 8, 12])[:, None]
    options = {"second": [4, 0], "fixed_coord": line[[4, 0]], "eps": 1e-14}
    for init in ("torgerson", line + 0.3):
        assert_allclose(two_set_mds(pdist(line), 1, init=init, **options).conf, line, atol=1e-6)
    drawn = two_set_mds(NOISY, fixed_coord=POINTS.loc[SOME], init="random", rng=0)
    assert_allclose(drawn.refit().conf, drawn.conf)
    assert_allclose(drawn.init.loc[SOME], POINTS.loc[SOME])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, OptionError, "which objects"),
        ({"second": ["o1", "nobody"]}, InputError, "'nobody'"),
        ({"second": ["o1", "o1"]}, InputError, "duplicate.*'o1'"),
        ({"second": LABELS}, InputError, "one set is empty"),
        ({"second": SOME, "within": "all"}, OptionError, "within"),
        ({"second": SOME, "fixed_coord": POINTS.iloc[:5]}, InputError, "do not match"),
        ({"fixed_coord": POINTS.loc[SOME], "ndim": 3}, InputError, "2 columns"),
        ({"fixed_coord": POINTS.loc[SOME] * 1e20}, InputError, "rescale=True"),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        two_set_mds(NOISY, **options)


def test_a_misspelt_label_is_no_new_object():
    with pytest.raises(InputError, match="but not 'o3'"):
        two_set_mds(NOISY.rename(columns={"o3": "O3"}))
    with pytest.raises(InputError, match=r"neither.*'o7'"):
        two_set_mds(NOISY.drop(SOME), fixed_coord=POINTS.loc[SOME[1:]])
