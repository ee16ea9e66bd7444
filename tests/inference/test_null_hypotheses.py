"""Each test is set against random tables that share with the data all but their structure."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform
from scipy.stats import chisquare
from spies import spied

import smacofpy as s
from smacofpy.errors import InputWarning
from smacofpy.proximities.dissimilarities import as_dissimilarities
from smacofpy.proximities.provenance import looks_computed
from smacofpy.proximities.shuffled_variables import _orders

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")

NOISE = np.random.default_rng(0).normal(size=(10, 5)) * [1, 2, 3, 4, 5]
COUNTS = np.random.default_rng(0).poisson(np.geomspace(0.5, 20, 8), size=(10, 8))
FEW = {"nrep": 3, "rng": 0}
LOOSE = {"eps": 1e-3}


def drawn(fit, seed=0):
    return fit._resampling().chance("permtest").draw(np.random.default_rng(seed))


def test_observations_of_noise_have_uniform_p_values_and_related_ones_small():
    source = np.random.default_rng(1)
    fits = (s.mds(source.lognormal(size=(10, 6)), metric="euclidean", **LOOSE) for _ in range(25))
    found = [s.permtest(fit, nrep=9, rng=source).pval for fit in fits]
    assert np.mean(found) == pytest.approx(0.55, abs=0.15)
    related = NOISE[:, :2] @ source.normal(size=(2, 8))
    curve = s.scree(related, [2], metric="euclidean", nrep=19, rng=0)
    assert curve.table.pval[2] == 0.05 and "variables are independent" in curve.summary()


@pytest.mark.parametrize(
    "model",
    [
        s.mds,
        s.uniscale,
        s.full_mds,
        s.smacof_sphere,
        lambda x, **options: s.mds(x, conditionality="row", **options),
        lambda x, **options: s.cluster_mds(x, 3, init="kmeans", **options),
    ],
)
def test_each_family_shuffles_each_variable(model):
    values, _ = drawn(fit := model(NOISE, metric="euclidean"))
    expected = pdist(np.random.default_rng(0).permuted(NOISE, axis=0))
    assert_allclose(fit._data.square(values), squareform(expected))


def test_each_source_has_its_own_variables_shuffled(tmp_path):
    first, second = (pd.DataFrame(x, list("abcdefghij"), dtype=float) for x in (NOISE, COUNTS))
    fit = s.indscal([first, second.iloc[::-1]], metric="euclidean", **LOOSE)
    fit.save(tmp_path / "fit.smacof")
    for one in (fit, fit.refit(ndim=1), s.load_fit(tmp_path / "fit.smacof")):
        source = np.random.default_rng(0)
        expected = [pdist(source.permuted(x, axis=0)) for x in (NOISE, COUNTS)]
        assert_allclose(drawn(one)[0].values, expected)
    assert "each variable" in s.permtest(fit, nrep=1).summary()


def test_variables_keep_their_kinds():
    table = pd.DataFrame(NOISE[:, :3]).assign(soil=pd.Categorical(list("abcabcabca")))
    test = s.permtest(s.mds(table, metric="gower", **LOOSE), **FEW)
    assert len(set(test.stressvec)) == 3 and "each variable" in test.summary()


def test_sparse_tables_are_drawn_evenly_from_those_without_an_empty_row():
    filled, source = np.array([[1, 0, 0], [0, 1, 0], [0, 1, 1]], bool), np.random.default_rng(0)
    tables = [np.take_along_axis(filled, _orders(filled, source), 0) for _ in range(300)]
    kinds, counts = np.unique(tables, axis=0, return_counts=True)
    assert kinds.any(axis=2).all() and (kinds.sum(axis=1) == [1, 2, 1]).all()
    assert len(kinds) == 15 and chisquare(counts).pvalue > 0.001  # 3 · (9 − 4) such tables


def test_weights_that_follow_the_distances_follow_the_shuffled_ones():
    values, changes = drawn(s.mds(NOISE, metric="euclidean", weightmat=30 - pdist(NOISE)))
    assert_allclose(changes["weightmat"], 30 - values.clip(*np.sort(pdist(NOISE))[[0, -1]]))


def test_variables_that_both_made_and_constrain_the_map_get_a_warning():
    options = {"constraint": "linear", "metric": "euclidean", **LOOSE}
    with pytest.warns(InputWarning, match="external also made"):
        s.permtest(s.smacof_constraint(NOISE, external=NOISE[:, :3], **options), nrep=1)
    unrelated = s.smacof_constraint(NOISE, external=COUNTS[:, 5:], **options)
    assert "Caution" not in s.permtest(unrelated, nrep=1).summary()


def test_data_may_have_the_objects_in_its_rows():
    sites = pd.DataFrame(COUNTS, list("abcdefghij"))
    fit = s.mds(sites, metric="braycurtis", **LOOSE)
    bare, expected = s.mds(fit.delta, **LOOSE), s.permtest(fit, **FEW).stressvec
    for model, data, how in (
        (fit, sites, None),
        (fit, sites.T, "braycurtis"),
        (bare, sites.iloc[::-1], "braycurtis"),
        (bare, COUNTS, lambda table: pdist(table, "braycurtis")),
    ):
        test = s.permtest(model, data, method_dat=how, **FEW)
        assert_allclose(test.stressvec, expected)
        assert_array_equal(s.permtest(model, data, **test.options).stressvec, test.stressvec)
    with pytest.warns(InputWarning, match="objects in its rows"):
        s.permtest(bare, sites.T, method_dat="braycurtis", **FEW)
    with pytest.warns(InputWarning, match="does not give"):
        s.permtest(bare, sites, **FEW)


def test_a_square_table_of_data_is_read_the_way_that_gives_the_fit():
    x = np.random.default_rng(0).normal(size=(7, 7))
    fit = s.mds(pdist(x), **LOOSE)
    assert "each variable" in s.permtest(fit, x, method_dat="euclidean", **FEW).summary()
    assert "each column" in s.permtest(fit, x.T, method_dat="euclidean", **FEW).summary()


def test_a_bare_table_states_its_null_and_warns_if_it_looks_computed():
    summary = s.permtest(s.mds(s.datasets.load("cola")), **FEW).summary()
    assert "narrow null" in summary and "Caution" not in summary
    with pytest.warns(InputWarning, match="look computed"):
        assert "Caution" in s.permtest(s.mds(pdist(NOISE)), **FEW).summary()
    with pytest.warns(InputWarning, match="look computed"):
        s.scree(pdist(NOISE), 1, **FEW)
    with pytest.warns(InputWarning, match="random='permuted'"):
        s.scree(NOISE, 1, metric="euclidean", random="uniform", **FEW)
    with pytest.warns(InputWarning, match="sources look computed"):
        s.permtest(s.indscal([pdist(NOISE), pdist(NOISE**2)], **LOOSE), **FEW)


def test_computed_tables_are_told_from_judged_and_planted_ones():
    source = np.random.default_rng(0)
    computed = pdist(source.poisson(np.geomspace(0.5, 20, 30), (50, 30)), "braycurtis")
    computed[:3] = np.nan
    assert looks_computed(as_dissimilarities(computed))
    planted = pdist(source.normal(size=(25, 3)))
    others = [planted * source.lognormal(0, noise, 300) for noise in (0.01, 0.1, 0.5)]
    others += [np.ceil(planted), 1 + source.random(300), np.ones(300), pdist(NOISE[:, :2])]
    twins = s.datasets.load("cola").to_numpy()[np.ix_(*[[0, *range(10)]] * 2)]
    for table in [*others, twins, *map(s.datasets.load, ("cola", "ekman", "eec_roads", "mani"))]:
        assert not looks_computed(as_dissimilarities(table))


@pytest.mark.parametrize("asymmetry", [0, 0.02])
def test_the_cells_of_a_pair_stay_together_if_they_agree(asymmetry):
    source = np.random.default_rng(0)
    table = squareform(source.random(28))
    table *= 1 + asymmetry * source.random((8, 8))
    fit = s.mds(table, conditionality="row", **LOOSE)
    shuffled = fit._data.square(drawn(fit)[0]).to_numpy()
    assert_allclose(shuffled, shuffled.T, rtol=asymmetry + 1e-12)
    assert_array_equal(np.sort(shuffled, None), np.sort(table, None))
    assert (shuffled != table).sum() > 40


def test_unrelated_rows_are_shuffled_one_by_one():
    table = np.random.default_rng(0).random((8, 8)) * np.arange(1, 9)[:, None] * (1 - np.eye(8))
    fit = s.mds(table, conditionality="row", **LOOSE)
    assert_array_equal(np.sort(fit._data.square(drawn(fit)[0])), np.sort(table))


def test_the_jackknife_finds_its_baseline_only_when_it_is_shown():
    fit, seen = spied(s.mds(s.datasets.load("ekman").iloc[::2, ::2], **LOOSE))
    jack = s.jackmds(fit)
    assert len(seen) == 7
    assert f"{jack.noise_stab:.4g}" in jack.summary() and len(seen) == 7 + 5
    assert jack.noise_stab == pytest.approx(np.mean([s.jackmds(one).stab for one in seen[7:]]))
    assert 0.5 < jack.noise_stab < jack.stab
    assert pickle.loads(pickle.dumps(jack)).noise_stab == jack.noise_stab


def test_a_fit_that_cannot_be_shuffled_has_no_baseline():
    delta = pdist(NOISE[:5])
    jack = s.jackmds(s.mds(delta, lower=0.5 * delta, **LOOSE))
    assert np.isnan(jack.noise_stab) and "unknown" in repr(jack)


def test_a_biplot_does_not_test_the_variables_that_made_the_map():
    table = pd.DataFrame(NOISE, columns=list("abcde"))
    fit = s.mds(table, metric="euclidean")
    other = np.random.default_rng(1).normal(size=10)
    variables = pd.DataFrame({"a": table.a, "f": 3 - table.b, "g": np.exp(table.c), "h": other})
    biplot = s.biplotmds(fit, variables)
    assert biplot.made_map.tolist() == biplot.pvalues.isna().tolist() == [True, True, True, False]
    assert biplot.pvalues["h"] == s.biplotmds(fit.conf, variables).pvalues["h"]
    assert "'a', 'f', 'g'" in repr(biplot)
    with pytest.warns(InputWarning, match="p_max cannot"):
        biplot.plot(p_max=0.05)
    assert s.biplotmds(s.mds(pdist(NOISE, "seuclidean")), NOISE).made_map.all()
    assert not s.biplotmds(s.mds(pdist(NOISE)), NOISE[::-1]).made_map.any()
    assert s.biplotmds(s.mds(NOISE > 0, metric="hamming"), NOISE > 0).made_map.all()
