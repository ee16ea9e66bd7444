import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from drawn import artists, legend
from numpy.testing import assert_allclose, assert_array_equal
from r_tools import R
from scipy.sparse import coo_array
from scipy.spatial.distance import cdist, pdist, squareform
from spies import spied

import smacofpy
from smacofpy import datasets, mds, permtest, randomstress, scree
from smacofpy.engine.loop import Control
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import ConvergenceWarning, InputError, InputWarning, OptionError
from smacofpy.inference import refits
from smacofpy.inference.batch import stresses_together

COLA, EKMAN = datasets.load("cola"), datasets.load("ekman")
WEIGHTS = squareform(np.random.default_rng(0).integers(1, 6, size=91))


@pytest.mark.parametrize("ndim", [1, 2, 3])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"type": "interval"},
        {"type": "ordinal"},
        {"type": "ordinal", "ties": "secondary", "eps": 1e-4},
        {"type": "ordinal", "ties": "tertiary"},
        {"type": "mspline"},
        {"type": "mspline", "spline_degree": 3, "spline_int_knots": 0, "weightmat": WEIGHTS},
        {"weightmat": 1e-30 / (EKMAN + 0.1)},
        {"type": "interval", "weightmat": WEIGHTS},
        {"type": "ordinal", "weightmat": WEIGHTS},
    ],
)
@pytest.mark.filterwarnings("ignore:.*much tied pairs")  # tertiary ties fit 3-D exactly
def test_a_batch_gives_the_stress_of_single_refits(options, ndim):
    fit = mds(EKMAN * 1e100, ndim, **options)
    general, seen = spied(fit)
    assert refits.Refitter.of(fit).plain and not refits.Refitter.of(general).plain
    expected = permtest(general, nrep=8, rng=ndim).stressvec
    assert len(seen) == 8
    assert_allclose(permtest(fit, nrep=8, rng=ndim).stressvec, expected, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")
@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
@pytest.mark.parametrize("levels", [2, 4, 1000])
def test_a_batch_takes_weights_and_few_distinct_values(type, levels):
    source = np.random.default_rng(levels)
    delta = np.ceil(source.random((6, 45)) * levels) + source.random((6, 1))
    weights = source.uniform(0.2, 3, delta.shape)
    found = stresses_together(10, delta, 2, Scaling(type), Control(), weights)
    expected = [mds(d, type=type, weightmat=w).stress for d, w in zip(delta, weights, strict=True)]
    settled = ~np.isnan(found)
    assert settled.sum() >= 3
    assert_allclose(found[settled], np.array(expected)[settled], rtol=1e-8)


def test_tables_with_gaps_are_fitted_singly_since_they_have_two_starts():
    assert not refits.Refitter.of(mds(EKMAN, weightmat=WEIGHTS > 1)).plain


@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
def test_a_batch_settles_ordinary_tables_itself(type):
    delta = np.random.default_rng(0).random((20, 45))
    assert np.isfinite(stresses_together(10, delta, 2, Scaling(type), Control())).mean() >= 0.85


@pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")
@pytest.mark.parametrize("type", ["ratio", "ordinal"])
def test_a_batch_hands_back_every_table_on_which_a_single_fit_goes_on(type):
    delta = np.random.default_rng(0).integers(1, 4, (300, 15)) * 1.0
    found = stresses_together(6, delta, 2, Scaling(type, "secondary"), Control())
    expected = np.array([mds(row, type=type, ties="secondary").stress for row in delta])
    assert 0 < np.isnan(found).mean() < 0.3
    assert np.nanmax(np.abs(found - expected)) < 1e-7


@pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")
def test_a_batch_hands_back_tables_that_need_the_safe_step():
    source = np.random.default_rng(0)
    delta = np.array([pdist(source.normal(size=(7, 1)) ** 3) ** 0.3 for _ in range(40)])
    found = stresses_together(7, delta, 1, Scaling("interval"), Control())
    expected = np.array([mds(row, 1, type="interval").stress for row in delta])
    settled = ~np.isnan(found)
    assert 0 < settled.sum() < 40
    assert_allclose(found[settled], expected[settled], rtol=1e-8)


@pytest.mark.parametrize(
    "options",
    [
        {"relax": True},
        {"solver": "lbfgs"},
        {"init": "random", "rng": 3},
        {"modulus": 2},
        {"minkowski": 1.5, "eps": 1e-3},
        {"n_starts": 3, "rng": 1},
    ],
)
def test_other_options_reach_each_refit(options):
    fit = mds(COLA, **options)
    general, seen = spied(fit)
    stresses = permtest(general, nrep=3, rng=0).stressvec
    assert all(options.items() <= refit.options.items() for refit in seen)
    assert_array_equal(permtest(fit, nrep=3, rng=0).stressvec, stresses)


def test_the_null_distribution_is_that_of_r():
    for name, ours in (
        ("permtest", permtest(mds(COLA), nrep=400, rng=0).stressvec),
        ("randomstress", randomstress(10, 2, nrep=400, type="ordinal", rng=0)),
    ):
        assert abs(ours.mean() - R[name]["mean"]) < 4 * R[name]["sd"] * np.sqrt(2 / 400)
        assert ours.std() == pytest.approx(R[name]["sd"], rel=0.2)


def test_p_is_never_zero_and_ties_count_against_the_fit():
    assert permtest(mds(EKMAN), nrep=19, rng=0).pval == 1 / 20
    assert permtest(mds([3.0, 4.0, 6.0], 1), nrep=19, rng=0).pval == 1


def test_p_is_uniform_for_noise():
    source = np.random.default_rng(5)
    found = [permtest(mds(source.random(21)), nrep=9, rng=k).pval for k in range(40)]
    assert np.mean(found) == pytest.approx(0.55, abs=0.12)


def test_gaps_and_design_weights_stay_in_place():
    table, weights = COLA.astype(float), np.random.default_rng(0).uniform(1, 2, 45)
    table.iloc[0, 1] = table.iloc[1, 0] = np.nan
    weights[7] = 0
    fit, seen = spied(mds(table, weightmat=weights))
    permtest(fit, nrep=3, rng=0)
    for refit in seen:
        before, after = fit._data.values, refit._data.values
        pd.testing.assert_frame_equal(refit.weightmat, fit.weightmat)
        assert np.isnan(after[0]) and after[7] == before[7] and (after != before).sum() > 30
        assert_array_equal(np.sort(after), np.sort(before))


def test_weights_made_from_the_dissimilarities_move_with_them():
    fit, seen = spied(mds(COLA, weightmat=1 / (9 + squareform(COLA))))
    assert "with their weights" in permtest(fit, nrep=3, rng=0).summary()
    for refit in seen:
        assert_allclose(squareform(refit.weightmat * (9 + refit.delta)), 1)


def test_listed_pairs_are_shuffled_among_themselves():
    first, second = np.triu_indices(10, 1)
    kept = (second - first) % 4 > 0
    listed = coo_array((squareform(COLA)[kept], (first[kept], second[kept])), shape=(10, 10))
    fit, seen = spied(mds(listed))
    permtest(fit, nrep=2, rng=0)
    for refit in seen:
        assert_array_equal(refit.delta.isna(), fit.delta.isna())
        assert_array_equal(np.sort(refit.delta, None), np.sort(fit.delta, None))
    without = fit.delta.iloc[1:, 1:]
    assert smacofpy.jackmds(fit).stressvec[0] == pytest.approx(seen[2].stress)
    assert_array_equal(seen[2].delta, without)


def test_raw_data_are_shuffled_column_by_column():
    source = np.random.default_rng(1)
    angles = np.arange(8)
    cases = source.normal(size=(80, 2)) @ [np.cos(angles), np.sin(angles)]
    cases += 0.3 * source.normal(size=cases.shape)
    fit = mds(smacofpy.sim2diss(np.corrcoef(cases.T)))
    given = []

    def correlate(table):
        given.append(table.to_numpy())
        return smacofpy.sim2diss(table.corr())

    test = permtest(fit, cases, nrep=9, rng=0)
    assert test.pval == 0.1
    assert_allclose(
        permtest(fit, cases, method_dat=correlate, nrep=9, rng=0).stressvec, test.stressvec
    )
    assert_array_equal(np.sort(given[-1], axis=0), np.sort(cases, axis=0))
    assert np.abs(np.corrcoef(given[-1].T) - np.eye(8)).max() < 0.45
    with pytest.warns(InputWarning, match="does not give the dissimilarities"):
        permtest(fit, cases, method_dat="maximum", nrep=2)


@pytest.mark.parametrize("options", [{}, {"type": "mspline"}])
def test_workers_and_the_kept_rng_give_the_same_answer(options):
    fit = mds(COLA, **options)
    test = permtest(fit, nrep=6)
    with joblib.parallel_config("threading"):
        again = permtest(fit, **test.options | {"n_jobs": 2})
    assert_array_equal(again.stressvec, test.stressvec)
    assert_array_equal(pickle.loads(pickle.dumps(test)).stressvec, test.stressvec)


def test_unfinished_refits_give_one_warning(capsys):
    with pytest.warns(ConvergenceWarning):
        fit = mds(COLA, itmax=2)
    with pytest.warns(ConvergenceWarning, match="In 5 of 5 refits") as caught:
        permtest(fit, nrep=5, rng=0, verbose=True)
    assert len(caught) == 1
    assert capsys.readouterr().out.count("Permutation") == 5


def test_what_makes_no_sense_is_refused():
    fit = mds(COLA)
    with pytest.raises(InputError, match="needs the result of mds"):
        permtest(COLA)
    with pytest.raises(OptionError, match="Pass data too"):
        permtest(fit, method_dat="kendall")
    with pytest.raises(OptionError, match="nrep"):
        permtest(fit, nrep=0)
    with pytest.raises(OptionError, match="too many"):
        randomstress(3, 3)


def test_streamed_fits_are_shuffled_like_stored_ones_and_approximate_ones_refused():
    points = np.random.default_rng(0).normal(size=(30, 3))
    streamed = mds(points, metric="euclidean", low_memory=True)
    expected = permtest(mds(points, metric="euclidean"), nrep=3, rng=0).stressvec
    for fit in (streamed, spied(streamed)[0]):
        assert_allclose(permtest(fit, nrep=3, rng=0).stressvec, expected)
    with pytest.raises(InputError, match="landmarks"):
        permtest(mds(points, metric="euclidean", landmarks=10, rng=0))


@pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")
@pytest.mark.parametrize("method_dat", ["rows", "full"])
def test_unfolding_shuffles_the_cells_that_count(method_dat):
    source = np.random.default_rng(0)
    table = pd.DataFrame(cdist(source.normal(size=(12, 2)), source.normal(size=(6, 2))))
    table.iloc[0, 0] = np.nan
    fit, seen = spied(smacofpy.unfolding(table, omega=0.5, eps=1e-4), smacofpy.unfolding)
    test = permtest(fit, method_dat=method_dat, nrep=4, rng=0)
    assert test.pval == 0.2 and test.stressvec.tolist() == [refit.stress for refit in seen]
    assert_array_equal(test.congmat, [refit.congvec for refit in seen])
    for refit in seen:
        shuffled = refit.obsdiss.to_numpy()
        assert refit.options["omega"] == 0.5 and np.isnan(shuffled[0, 0])
        assert_array_equal(np.sort(shuffled, None), np.sort(table, None))
        same_rows = np.array_equal(np.sort(shuffled), np.sort(table), equal_nan=True)
        assert same_rows == (method_dat == "rows") and (shuffled != table).sum().sum() > 40
    with pytest.raises(OptionError, match="'rows', 'full'"):
        permtest(fit, method_dat="pearson")


def test_plots_mark_the_observed_stress():
    test = permtest(mds(COLA), nrep=20, rng=0)
    for kind in ("histogram", "ecdf"):
        ax = test.plot(kind)
        assert artists(ax, "observed")[0].get_xdata()[0] == test.stress_obs
    assert_array_equal(ax.lines[0].get_xdata()[1:], np.sort(test.stressvec))


def test_scree_sets_each_fit_beside_its_permutation_test():
    curve = scree(EKMAN, 3, type="ordinal", ties="secondary", nrep=5, rng=2)
    for ndim in (1, 2, 3):
        fit = mds(EKMAN, ndim, type="ordinal", ties="secondary")
        test = permtest(fit, nrep=5, rng=2)
        assert curve.stress[ndim] == fit.stress and curve.table.loc[ndim, "pval"] == test.pval
        assert_array_equal(curve.random_stress.loc[ndim], test.stressvec)
    ax = curve.plot()
    assert_array_equal(ax.lines[0].get_xydata(), curve.stress.reset_index())
    assert_array_equal(ax.lines[1].get_ydata(), curve.table["random_mean"])
    assert "random_mean" in curve.summary() and len(legend(ax)) == 2


def test_scree_takes_a_fit_chosen_dimensions_and_uniform_data():
    curve = scree(mds(COLA, type="interval"), [3, 1], nrep=4, random="uniform", rng=0)
    assert_array_equal(
        curve.random_stress.loc[3], randomstress(10, 3, nrep=4, type="interval", rng=0)
    )
    bare = scree(COLA, nrep=0)
    assert list(bare.table) == ["stress"] and list(bare.fits) == [1, 2, 3, 4, 5]
    assert len(bare.plot().lines) == 1
    with pytest.raises(OptionError, match="given start"):
        scree(mds(COLA, init=bare.fits[2].conf))
    with pytest.raises(OptionError, match="too many"):
        scree(COLA, 10)
