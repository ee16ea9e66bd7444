import pickle

import numpy as np
import pandas as pd
import pytest
from drawn import artists
from families import FAMILIES, OBJECTS, TABLE
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import null_space
from scipy.spatial.distance import pdist, squareform
from scipy.special import ndtri

import smacofpy as s
from smacofpy._messages import overheard
from smacofpy.inference.matching import laid_on_pins
from smacofpy.inference.region_shapes import covering, squared_lengths


def planted(n, noise, seed=0, ndim=2):
    source = np.random.default_rng(seed)
    x = source.normal(size=(n, ndim))
    return x, np.abs(pdist(x) + noise * source.normal(size=n * (n - 1) // 2))


def shapes(regions):
    return np.array(list(regions.shapes.values()))


def cases(count=30, seed=0):
    source = np.random.default_rng(seed)
    y = source.normal(size=(count, 2)) @ source.normal(size=(2, 9))
    y = pd.DataFrame(y + 0.5 * source.normal(size=y.shape), columns=list("abcdefghi"))
    return y, pd.DataFrame(squareform(pdist(y.T)), y.columns, y.columns)


@pytest.mark.parametrize("precisions", [True, False])
def test_regions_are_those_of_the_sandwich_with_the_true_variances(precisions):
    n, source = 40, np.random.default_rng(1)
    x, weights = source.normal(size=(n, 2)), source.choice([1.0, 9.0], n * (n - 1) // 2)
    variances = 0.03**2 / (weights if precisions else 1)
    delta = np.abs(pdist(x) + np.sqrt(variances) * source.normal(size=len(weights)))
    fit = s.mds(delta, weightmat=weights)
    z, (i, j), rows = fit.conf_data_units.to_numpy(), np.triu_indices(n, 1), range(len(weights))
    slopes = np.zeros((len(weights), n, 2))
    slopes[rows, i] = (z[i] - z[j]) / pdist(z)[:, None]
    slopes[rows, j] = -slopes[rows, i]
    slopes = slopes.reshape(len(weights), -1)
    effects = np.linalg.pinv(slopes.T * weights @ slopes, 1e-10) @ slopes.T * weights
    free = null_space(z.reshape(1, -1))  # Procrustes takes out the dilation too
    effects = (free @ free.T @ effects).reshape(n, 2, -1) * fit.conf.iloc[0, 0] / z[0, 0]
    expected = 5.991 * (effects * variances) @ effects.mT
    ratios = np.sqrt(np.linalg.det(shapes(s.conf_regions(fit, rng=0))) / np.linalg.det(expected))
    assert 0.95 < np.median(ratios) < 1.3 and ratios.min() > 0.65


@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
def test_regions_cover_with_gaps(type):
    lengths = []
    for seed in range(3):
        x, delta = planted(40, 0.3, seed)
        delta[::7] = np.nan
        fit = s.mds(delta, type=type)
        errors = (s.procrustes(fit.conf, x).yhat - fit.conf).to_numpy()
        lengths.append(squared_lengths(errors, shapes(s.conf_regions(fit, rng=seed))))
    assert np.mean(np.array(lengths) <= 1) > 0.88 and np.median(lengths) > 0.12


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_shapes_hold_their_level_of_fresh_errors_with_a_bias(level):
    errors = np.random.default_rng(0).normal(size=(1100, 200, 2)) * [1, 3] + [1, 0]
    inside = squared_lengths(errors[100:], covering(errors[:100], level, 0)) <= 1
    assert level - 0.01 < inside.mean() < level + 0.01


def test_a_noisy_object_gets_the_widest_region():
    x, delta = planted(25, 0.05)
    delta[:24] = np.abs(pdist(x)[:24] + 0.3 * np.random.default_rng(1).normal(size=24))
    radii = s.conf_regions(s.mds(delta), rng=0).table["radius"]
    assert radii[0] > 2 * radii.median() and radii.idxmax() == 0


def test_ordinal_regions_rest_on_the_order_alone():
    delta = planted(15, 0.2)[1]
    fits = (s.mds(d, type="ordinal", eps=1e-10) for d in (delta, delta**2))
    one, other = (s.conf_regions(fit, rng=0).table["radius"] for fit in fits)
    assert np.median(one / other) == pytest.approx(1, abs=0.1)


def test_the_result():
    names = list("abcdefghijklmno")
    fit = s.mds(pd.DataFrame(squareform(planted(15, 0.1)[1]), names, names))
    regions = s.conf_regions(fit, 0.9, rng=3)
    assert_array_equal(shapes(regions), shapes(s.conf_regions(fit, 0.9, rng=3)))
    shape, radius = regions.shapes["c"], regions.table.loc["c", "radius"]
    assert radius**2 == pytest.approx(np.linalg.eigvalsh(shape)[-1])
    edge = artists(regions.plot(), "ellipse")[2].get_xy() - fit.conf.loc["c"].to_numpy()
    assert_allclose((edge @ np.linalg.inv(shape) * edge).sum(axis=1), 1)
    assert "90%" in pickle.loads(pickle.dumps(regions)).summary()
    with pytest.raises(s.OptionError, match="level"):
        s.conf_regions(fit, 95)


def test_an_exact_table_has_points_for_regions():
    assert s.conf_regions(s.mds(pdist(OBJECTS.iloc[:, :2])), rng=0).table["radius"].max() < 1e-4


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: s.mds(s.datasets.load("cola")), "Another minimum fits better"),
        (lambda: s.mds(OBJECTS, metric="cityblock"), "were computed from observations"),
        (FAMILIES["streamed"], "were computed from observations"),
        (lambda: s.mds(TABLE), "look computed from observations"),
        (lambda: s.mds(planted(25, 0.2, ndim=3)[1]), "residuals have a pattern"),
        (lambda: s.mds(planted(14, 0.05, 1, ndim=3)[1], type="interval"), "lacks a dimension"),
        (lambda: s.mds(s.datasets.load("cola"), type="ordinal"), "is degenerate"),
        (lambda: s.mds(planted(15, 0.02)[1], init="random", rng=0, itmax=5), "not settled"),
    ],
)
def test_doubts(make, words):
    with overheard():
        fit = make()
    with overheard() as doubts:
        s.conf_regions(fit, rng=0)
    assert any(words in str(doubt) for doubt in doubts)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (FAMILIES["minkowski"], "Minkowski"),
        (FAMILIES["by row"], "each row"),
        (FAMILIES["bounded"], "restricts the disparities"),
        (FAMILIES["landmarks"], "landmarks"),
        (FAMILIES["pinned"], "two_set_mds"),
        (FAMILIES["indscal"], r"bootmds\(fit\)"),
        (lambda: s.mds(TABLE, loss="sammon"), "loss='sammon'"),
        (lambda: s.mds(TABLE.iloc[:5, :5]), "too few"),
        (lambda: TABLE, "not DataFrame"),
    ],
)
def test_refusals(make, words):
    fit = make()
    with pytest.raises(s.OptionError, match=words):
        s.conf_regions(fit)


def test_fixed_points_have_no_spread():
    y, delta = cases()
    pins = s.mds(delta).conf_data_units.iloc[:5]
    partly = pins.assign(D2=[0, *[np.nan] * 4])
    for fit, fixed in (
        (s.two_set_mds(delta, fixed_coord=pins), pins),
        (s.smacof_constraint(delta, fixed=partly, init="torgerson"), partly),
    ):
        with overheard():
            boot = s.bootmds(fit, y, method_dat="euclidean", nrep=8, rng=0)
            regions = s.conf_regions(boot)
        held = fixed.reindex(delta.index).notna().to_numpy()
        assert_array_equal(np.einsum("ipp->ip", shapes(regions)) == 0, held)
        assert_array_equal(np.einsum("ipp->ip", list(boot.cov.values())) < 1e-20, held)


@pytest.mark.parametrize("pins", [1, 2, 3])
def test_maps_turn_only_as_far_as_their_pins_allow(pins):
    x = OBJECTS.to_numpy()[:, :2] + 5
    along = (x[1] - x[0]) / np.linalg.norm(x[1] - x[0])
    turn = [[0.6, 0.8], [-0.8, 0.6]] if pins == 1 else 2 * np.outer(along, along) - np.eye(2)
    y, pinned = (x - x[0]) @ turn + x[0], np.zeros(x.shape, dtype=bool)
    y[:pins], pinned[:pins] = x[:pins], True
    assert_allclose(laid_on_pins(x, y[None], pinned)[0], y if pins == 3 else x)


def test_the_stress_interval_reaches_a_perfect_population():
    source = np.random.default_rng(0)
    sigma = np.exp(-squareform(pdist(source.uniform(-1, 1, (10, 2)))))  # ordinal stress 0
    y = source.multivariate_normal(np.zeros(10), sigma, 100)
    with overheard():
        boot = s.bootmds(s.mds(np.sqrt(1 - np.corrcoef(y.T)), type="ordinal"), y, nrep=25, rng=0)
    assert boot.bootci.iloc[0] == 0 < np.quantile(boot.stressvec, 0.025)


def test_the_stress_interval_is_near_the_normal_one_far_from_zero():
    conf, stresses = OBJECTS.iloc[:, :2], 0.2 + 0.005 * ndtri(np.arange(0.5, 200) / 200)
    maps = np.tile(conf.to_numpy(), (200, 1, 1))
    boot = s.BootstrapResult(conf, maps, stresses, "Stress-1", {"alpha": 0.05}, 0.2, 500)
    assert np.ptp(boot.bootci) == pytest.approx(2 * 1.96 * 0.005, rel=0.1)


def test_samples_in_rival_minima_are_named():
    conf = OBJECTS.iloc[:, :2]
    maps = conf.to_numpy() + 0.05 * np.random.default_rng(0).normal(size=(40, 12, 2))
    arguments = np.full(40, 0.1), "Stress-1", {"alpha": 0.05}, 0.1, 50
    s.conf_regions(s.BootstrapResult(conf, maps.copy(), *arguments))
    maps[::4, 2] += 2
    with pytest.warns(s.DegenerateSolutionWarning, match="put 'c' in"):
        s.conf_regions(s.BootstrapResult(conf, maps, *arguments))


@pytest.mark.parametrize("family", ["unfolding", "indscal", "three_way_unfolding", "pom_mds"])
def test_regions_from_the_bootstrap_of_other_families(family):
    with overheard():
        regions = s.conf_regions(s.bootmds(FAMILIES[family](itmax=30), nrep=3, rng=0))
    assert sorted(regions.shapes) == list(TABLE) and (regions.table["shortest"] > 0).all()
