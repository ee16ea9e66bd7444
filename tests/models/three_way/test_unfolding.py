import pickle

import drawn
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import smacofpy
from smacofpy import three_way_unfolding
from smacofpy.errors import InputError, InputWarning, OptionError

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.ConvergenceWarning")

SPACE = np.random.default_rng(0).normal(size=(19, 2))
ROWS, COLUMNS = SPACE[:12], SPACE[12:]
SALIENCES = np.array([[1.5, 0.5], [0.5, 1.5], [1.0, 0.8]])
EXACT = np.array([cdist(ROWS * u, COLUMNS * u) for u in SALIENCES])
NOISY = EXACT * np.exp(0.1 * np.random.default_rng(1).normal(size=EXACT.shape))
WEIGHTS = np.random.default_rng(2).uniform(0.3, 2, EXACT.shape)


def cube(tables):
    return np.array(list(tables.values()))


def labelled(values):
    rows, columns = list("abcdefghijkl"), list("TUVWXYZ")
    return {k: pd.DataFrame(table, rows, columns) for k, table in zip("pqr", values, strict=True)}


def agreement(fit, space=SPACE):
    found = np.vstack([fit.gspace_row, fit.gspace_col])
    return np.abs(np.corrcoef(space.T, found.T)[:2, 2:])


def test_recovers_space_and_weights_across_gaps():
    delta = EXACT.copy()
    delta[0, 3] = delta[1, 5, 2] = np.nan
    with pytest.warns(InputWarning, match="row 3 of source 0"):
        fit = three_way_unfolding(delta, itmax=300)
    assert fit.stress < 1e-3 and agreement(fit).max(axis=1).min() > 0.9999
    ratios = cube(fit.confdist) / EXACT
    assert np.ptp(ratios, axis=(1, 2)).max() < 0.02


def test_recovers_the_space_from_rankings():
    space = np.random.default_rng(0).uniform(-1, 1, (37, 2))
    distances = np.array([cdist(space[:25] * u, space[25:] * u) for u in SALIENCES])
    ranks = distances.argsort(axis=2).argsort(axis=2) + 1
    fit = three_way_unfolding(ranks, type="ordinal", conditionality="row", itmax=200)
    assert fit.stress < 0.01 and agreement(fit, space).max(axis=1).min() > 0.98
    in_order = np.take_along_axis(cube(fit.dhat), ranks.argsort(axis=2), axis=2)
    assert np.diff(in_order, axis=2).min() >= 0


def test_recovers_a_zero_pattern():
    space = np.random.default_rng(3).normal(size=(24, 3))
    pattern = 1 - np.eye(3)
    delta = [cdist(space[:15] * u, space[15:] * u) for u in pattern]
    fit = three_way_unfolding(delta, 3, constraint="diagonal_reduced_rank", rank=2, itmax=400)
    found = np.vstack([fit.gspace_row, fit.gspace_col])
    axes = np.abs(np.corrcoef(space.T, found.T)[:3, 3:]).argmax(axis=1)
    np.testing.assert_array_equal(fit.saliences.to_numpy()[:, axes] > 0, pattern)
    assert fit.stress < 1e-3


@pytest.mark.parametrize("conditionality", ["matrix", "row"])
@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
def test_one_source_is_scale_free_unfolding(type, conditionality):
    # Rows of one weight and length, from which both functions start alike.
    weights = WEIGHTS[0] / WEIGHTS[0].sum(axis=1, keepdims=True)
    delta = NOISY[0] / np.sqrt((weights * NOISY[0] ** 2).sum(axis=1, keepdims=True))
    options = {"type": type, "conditionality": conditionality, "weightmat": weights, "itmax": 8}
    fit = three_way_unfolding([delta], constraint="identity", init=(ROWS, COLUMNS), **options)
    plain = smacofpy.unfolding(delta, scale_free=True, init=(ROWS, COLUMNS), **options)
    np.testing.assert_allclose(fit.history, plain.history, rtol=1e-8)


@pytest.mark.parametrize("conditionality", ["matrix", "row"])
@pytest.mark.parametrize(
    "model",
    [
        {"constraint": "identity", "type": "ratio"},
        {"constraint": "indscal", "type": "interval", "normalize": True},
        {"constraint": "idioscal", "type": "ordinal"},
        {"constraint": "reduced_rank", "rank": [1, 2, 2], "type": "mspline"},
        {"ndim": 1},
    ],
)
def test_fields_agree_with_the_loss(model, conditionality):
    fit = three_way_unfolding(
        NOISY, weightmat=WEIGHTS, conditionality=conditionality, itmax=5, **model
    )
    assert fit.niter == 5 and (np.diff(fit.history) < 0).all()
    np.testing.assert_allclose(fit.gspace_row @ fit.cweights[1], fit.conf_row[1], atol=1e-12)
    dhat = cube(fit.dhat)
    squares = WEIGHTS * (dhat - list(map(cdist, cube(fit.conf_row), cube(fit.conf_col)))) ** 2
    assert fit.stress**2 == pytest.approx(squares.sum() / (WEIGHTS * dhat**2).sum())
    units = (WEIGHTS * NOISY**2).sum(axis=(1, 2)) / (WEIGHTS * dhat**2).sum(axis=(1, 2))
    assert fit.raw_stress == pytest.approx(units @ squares.sum(axis=(1, 2)))
    np.testing.assert_allclose(fit.spp_col, 100 * squares.sum(axis=(0, 1)) / squares.sum())

    def mean(values):
        axes = 2 if conditionality == "row" else (1, 2)
        return np.average(values, axes, WEIGHTS, returned=True)

    def variation(values):
        return mean(values**2)[0] / mean(values)[0] ** 2 - 1

    misfits, totals = mean(squares / WEIGHTS)
    misfit = np.average(misfits / mean(dhat**2)[0], weights=totals)
    penalty = (1 + variation(NOISY) / variation(dhat)).sum()
    assert fit.pstress == pytest.approx(np.sqrt(np.sqrt(misfit) * penalty))


def test_forms_units_and_refits_agree():
    fit = three_way_unfolding(labelled(NOISY), weightmat=labelled(WEIGHTS), itmax=5)
    turned = {**labelled(NOISY), "q": labelled(NOISY)["q"].iloc[::-1, ::-1]}
    cells = fit.residuals()
    for again in (
        pickle.loads(pickle.dumps(fit)).refit(),
        fit.refit(turned),
        fit.refit(cells, weightmat=cells),
        fit.refit(cells.iloc[:, :4].set_axis(list("ABCD"), axis=1)),
        fit.refit(pd.concat(turned)),
        fit.refit(NOISY * 1e100, weightmat=WEIGHTS * 1e-100),
        fit.refit(NOISY * [[[1e-100]], [[1]], [[1e100]]], weightmat=list(WEIGHTS)),
    ):
        np.testing.assert_allclose(again.history, fit.history)
        np.testing.assert_allclose(again.sps, fit.sps)
    drawn_at_random = fit.refit(init="random")
    np.testing.assert_array_equal(drawn_at_random.refit().history, drawn_at_random.history)
    assert "Three-way unfolding" in fit.summary()
    wanted = np.vstack([fit.conf_row["q"], fit.conf_col["q"]])
    np.testing.assert_allclose(drawn.dots(fit.plot(source="q")), wanted)


def altered(place, value):
    values = NOISY.copy()
    values[place] = value
    return labelled(values)


@pytest.mark.parametrize(
    ("delta", "options", "error", "message"),
    [
        ([NOISY[0], NOISY[1, :5]], {}, InputError, "source 1 has 5 rows"),
        ({**labelled(NOISY), "r": labelled(NOISY)["r"][1:]}, {}, InputError, "source 'r'.*'a'"),
        (altered(np.s_[:, 2], np.nan), {}, InputError, "empty rows.*'c'"),
        (altered(1, np.nan), {}, InputError, "in the sources 'q'"),
        (altered(1, 3), {}, InputError, "sources are constant: 'q'"),
        (altered((1, 2), 3), {"conditionality": "row"}, InputError, "row 'c' of source 'q'"),
        (altered((1, 2, 0), -1), {}, InputError, "source 'q' has negative"),
        (NOISY, {"weightmat": WEIGHTS * [[[1]], [[-1]], [[1]]]}, InputError, "source 1.*negative"),
        (NOISY, {"ndim": 8}, OptionError, "too small"),
        (NOISY, {"init": (0 * ROWS, 0 * COLUMNS)}, InputError, "coincide"),
    ],
)
def test_faults_are_named(delta, options, error, message):
    with pytest.raises(error, match=message):
        three_way_unfolding(delta, **options)
