import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from drawn import artists, assert_readable, dots
from numpy.testing import assert_allclose, assert_array_equal
from r_tools import R
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import pdist, squareform

from smacofpy import bootmds, conf_regions, datasets, ic_explore, jackmds, mds, procrustes, sim2diss
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.inference.raw_data import RawData
from smacofpy.proximities.dissimilarities import as_dissimilarities

COLA = datasets.load("cola")
FLOWERS = datasets.load("iris").drop(columns="species")


def ratings(n_cases, seed=0):
    source = np.random.default_rng(seed)
    angles = 0.7 * np.arange(7)
    values = source.normal(size=(n_cases, 2)) @ [np.cos(angles), np.sin(angles)]
    return pd.DataFrame(values + 0.5 * source.normal(size=values.shape), columns=list("abcdefg"))


@pytest.mark.parametrize("method_dat", R["method_dat"])
def test_dissimilarities_of_cases_with_gaps_are_those_of_r(method_dat):
    signs = np.resize([1, -1, 1], 100).reshape(10, 10).T
    cases = (np.maximum(COLA.to_numpy() - 200.0, 0) * signs)[:, :5]
    cases[2, 0] = cases[6, 3] = np.nan
    raw = RawData(cases, as_dissimilarities(np.ones(10)), method_dat, "corr")
    assert_allclose(raw.dissimilarities(cases), R["method_dat"][method_dat], rtol=1e-9)


def test_the_bootstrap_distribution_is_that_of_r():
    boot = bootmds(mds(sim2diss(FLOWERS.corr()), 1), FLOWERS, nrep=150, rng=0)
    expected = R["bootmds"]
    assert abs(boot.stressvec.mean() - expected["mean"]) < 0.4 * expected["sd"]
    assert_allclose([cov.iloc[0, 0] for cov in boot.cov.values()], expected["variances"], rtol=0.45)
    half = np.ptp(artists(boot.plot(), "intervals")[0].get_segments()[0][:, 0]) / 2
    assert half == pytest.approx(conf_regions(boot).table.loc["sepal_length", "radius"])
    assert 1 < half / (1.959964 * np.sqrt(boot.cov["sepal_length"].iloc[0, 0])) < 1.3


def test_each_sample_is_refitted_with_the_options_and_moved_onto_the_map():
    cases, tables = ratings(60), []
    options = {"type": "interval", "weightmat": np.linspace(1, 2, 21)}
    fit = mds(sim2diss(cases.corr("spearman"), 1), **options)

    def table_of(sample):
        tables.append(sim2diss(sample.corr("spearman"), 1))
        return tables[-1].iloc[::-1, ::-1]

    boot = bootmds(fit, cases.iloc[:, ::-1], method_dat=table_of, nrep=6, alpha=0.1, rng=1)
    refits = [mds(table, **options) for table in tables[1:]]
    maps = np.array([procrustes(fit, refit).yhat for refit in refits])
    assert_allclose(boot.bootconf, maps, atol=1e-10)
    assert_allclose(boot.stressvec, [refit.stress for refit in refits])
    assert boot.bootci["5%"] < fit.stress < boot.bootci["95%"]
    assert_allclose(boot.cov["c"], np.cov(maps[:, 2].T))
    assert boot.stab == pytest.approx(1 - ((maps - maps.mean(axis=0)) ** 2).sum() / (maps**2).sum())
    named = bootmds(fit, cases, method_dat="spearman", method=1, nrep=6, rng=1)
    assert_allclose(named.bootconf, maps, atol=1e-10)

    ax = boot.plot()
    edge = artists(ax, "ellipse")[2].get_xy() - boot.conf.loc["c"].to_numpy()
    with pytest.warns(InputWarning, match="6 samples give only rough"):
        shape = conf_regions(boot, 0.9).shapes["c"]
    assert_allclose((edge @ np.linalg.inv(shape) * edge).sum(axis=1), 1)
    assert assert_readable(ax) == list(cases)
    assert "90% interval" in boot.summary() and pickle.loads(pickle.dumps(named)).stab == named.stab


def test_workers_give_the_same_answer():
    cases = ratings(40)
    fit = mds(pdist(cases.T, "cosine"))
    with joblib.parallel_config("threading"):
        one, two = (
            bootmds(fit, cases, method_dat="cosine", nrep=4, rng=1, n_jobs=k) for k in (1, 2)
        )
    assert_array_equal(one.bootconf, two.bootconf)
    shipped = pickle.loads(pickle.dumps(fit))  # as a worker process gets it
    assert_array_equal(bootmds(shipped, cases, **one.options).bootconf, one.bootconf)


def test_samples_that_cannot_be_fitted_are_drawn_again():
    cases = ratings(12).assign(g=[1.0] + [0.0] * 11)
    with pytest.warns(InputWarning, match="of 10 refits.*drawn again"):
        boot = bootmds(mds(sim2diss(cases.corr())), cases, nrep=10, rng=0)
    assert np.isfinite(boot.bootconf).all()


def test_bootmds_names_what_is_wrong_with_the_data():
    cases = ratings(30)
    fit = mds(sim2diss(cases.corr()))
    with pytest.raises(InputError, match=r"pass data\.T"):
        bootmds(fit, cases.T)
    with pytest.raises(InputError, match="only in the fit: 'g'"):
        bootmds(fit, cases.rename(columns={"g": "h"}))
    with pytest.raises(OptionError, match="method_dat must be"):
        bootmds(fit, cases, method_dat="pearsn")
    with pytest.warns(InputWarning, match="method_dat='cityblock'"):
        bootmds(mds(cases.T, metric="cityblock"), cases, nrep=2)


@pytest.mark.parametrize(
    ("name", "key"), [("cola", "cola"), ("ekman", "ek"), ("eec_roads", "roads")]
)
def test_the_jackknife_matches_its_maps_better_than_r(name, key):
    assert jackmds(mds(datasets.load(name))).loss < R[f"jack_{key}"]["loss"]


def test_the_jackknife_keeps_the_options_and_minimises_its_loss():
    weights = pd.DataFrame(squareform(np.linspace(1, 3, 45)), COLA.index, COLA.index)
    table = pd.DataFrame(
        squareform(np.random.default_rng(0).integers(1, 9, 45)), COLA.index, COLA.index
    )
    start = mds(COLA).conf
    options = {"type": "ordinal", "ties": "secondary"}
    fit = mds(table, weightmat=weights, init=start, **options)
    jack = jackmds(fit, eps=1e-14, itmax=1000)
    mean = jack.comparison_conf
    for label, conf in jack.jackknife_conf.items():
        rest = COLA.index.drop(label)
        refit = mds(
            table.loc[rest, rest],
            weightmat=weights.loc[rest, rest],
            init=start.loc[rest],
            **options,
        )
        assert jack.stressvec[label] == pytest.approx(refit.stress)
        # No other rotation, shift or place for the missing object comes closer to the mean.
        target = mean.loc[rest]
        best = refit.conf.to_numpy() @ orthogonal_procrustes(refit.conf, target)[0]
        assert_allclose(conf.loc[rest], best + target.mean().to_numpy(), atol=1e-6)
        assert_allclose(conf.loc[label], mean.loc[label])
    maps = np.array(list(jack.jackknife_conf.values()))
    total = (maps**2).sum()
    assert_allclose(orthogonal_procrustes(mean, fit.conf)[0], np.eye(2), atol=1e-10)
    assert jack.stab == pytest.approx(1 - ((maps - mean.to_numpy()) ** 2).sum() / total)
    assert jack.disp == pytest.approx(((maps - fit.conf.to_numpy()) ** 2).sum() / total)
    ax = jack.plot()
    assert len(artists(ax, "segments")[0].get_segments()) == 100
    assert "Cross validity" in jack.summary()


def test_the_jackknife_of_unlabelled_exact_distances_is_stable():
    points = np.random.default_rng(0).normal(size=(25, 2))
    jack = jackmds(mds(pdist(points) * 1e-100, weightmat=np.full(300, 2.0)))
    assert jack.stab > 0.999 and jack.cross > 0.999 and jack.stressvec.max() < 1e-7


def test_city_block_maps_are_matched_without_rotation():
    fit = mds(COLA, minkowski=1, itmax=300, eps=1e-4)
    label, conf = next(iter(jackmds(fit).jackknife_conf.items()))
    refit = fit.refit(COLA.drop(index=label, columns=label))
    assert_allclose(pdist(conf.drop(label), "cityblock"), squareform(refit.confdist), atol=1e-9)


@pytest.mark.filterwarnings("ignore:These objects have fewer")
def test_the_jackknife_names_an_object_that_holds_the_design_together():
    table = COLA.astype(float)
    table.iloc[0, 2:] = table.iloc[2:, 0] = np.nan
    with pytest.raises(InputError, match=f"cannot leave out '{COLA.index[1]}'.*{COLA.index[0]}"):
        jackmds(mds(table, 1))
    with pytest.raises(InputError, match="at least 4 objects"):
        jackmds(mds([3.0, 4.0, 5.0]))


def test_ic_explore_maps_the_solutions_by_their_procrustes_correlation():
    starts = ic_explore(COLA, nrep=12, returnfit=True, modulus=2, rng=0)
    fits = starts.mdsfit
    assert [fit.stress for fit in fits] == starts.stressvec.tolist()
    assert {fit.options["modulus"] for fit in fits} == {2} and len(set(starts.stressvec)) == 12
    apart = [np.sqrt(1 - procrustes(a, b).r) for k, a in enumerate(fits) for b in fits[k + 1 :]]
    expected = mds(apart, type="interval").conf_data_units
    assert_allclose(pdist(starts.conf), pdist(expected), atol=1e-6)
    lean = ic_explore(COLA, nrep=12, modulus=2, rng=0)
    assert lean.mdsfit is None and lean.best.stress == starts.stressvec.min()
    assert lean.best.refit().stress == lean.best.stress
    assert len(dots(lean.plot())) == 12 and "Lowest" in lean.summary()


def test_ic_explore_copes_with_a_single_solution_and_refuses_a_start():
    assert not ic_explore([1.0], 1, nrep=3, rng=0).conf.to_numpy().any()
    with pytest.raises(OptionError, match="Leave init out"):
        ic_explore(COLA, init="torgerson")
