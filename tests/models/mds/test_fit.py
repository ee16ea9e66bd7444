import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import SCALINGS, b_matrix, laplacian, noisy_distances, scaling_id, stress_one
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import mds
from smacofpy.datasets import load

R_FITS = [
    json.loads(line)
    for line in (Path(__file__).parents[2] / "data" / "r_mds.jsonl").read_text().splitlines()
]
METHODS = [{}, {"solver": "lbfgs"}, {"relax": True}, {"modulus": 3}]

each_scaling = pytest.mark.parametrize("scaling", SCALINGS, ids=scaling_id)
seeds = st.integers(0, 2**32)
quiet = pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")


def r_id(r):
    return "-".join(list(r.values())[:4])


def fit_like(r):
    delta, weights = load(r["table"]).astype(float), None
    i, j = np.indices(delta.shape)
    if r["variant"] == "weighted":
        weights = 0.5 + (i * j + i + j) % 4
    if r["variant"] == "gaps":
        delta = delta.mask(((i * j + i + j) % 7 == 3) & (i != j))
    return mds(delta, type=r["type"], ties=r["ties"], weightmat=weights)


@quiet
@pytest.mark.parametrize("r", [r for r in R_FITS if not r.get("rose")], ids=r_id)
def test_takes_the_path_of_r_smacof(r):
    fit = fit_like(r)
    assert fit.niter == r["niter"]
    assert fit.stress == pytest.approx(r["stress"], rel=1e-8)
    assert_allclose(pdist(fit.conf), pdist(np.reshape(r["conf"], (-1, 2))), atol=1e-8)
    assert_allclose(fit.spp, r["spp"], atol=1e-5)


def test_one_iteration_is_the_guttman_transform():
    rng = np.random.default_rng(0)
    delta, w, x = noisy_distances(9, 0), rng.uniform(0.1, 30, 36), rng.normal(size=(9, 3))
    dhat = delta * np.sqrt(36 / (w @ delta**2))
    with pytest.warns(smacofpy.ConvergenceWarning, match="itmax=1"):
        fit = mds(delta, 3, weightmat=w, init=x, itmax=1)
    assert_allclose(fit.conf, np.linalg.pinv(laplacian(w)) @ b_matrix(x, dhat, w) @ x, atol=1e-12)
    assert not fit.converged


@quiet
@each_scaling
@given(st.integers(4, 25), st.integers(1, 3), st.sampled_from(METHODS), st.booleans(), seeds)
def test_stress_never_rises_and_is_that_of_the_returned_map(scaling, n, ndim, method, gaps, seed):
    rng = np.random.default_rng(seed)
    delta, weights = noisy_distances(n, seed, decimals=1) ** rng.choice([0.3, 1, 3]), None
    if gaps:
        weights = rng.lognormal(size=len(delta))
        delta[n:][rng.random(len(delta) - n) < 0.2] = np.nan
    init = rng.choice(["torgerson", "random"])
    fit = mds(delta, ndim, weightmat=weights, init=init, rng=seed, itmax=200, **scaling, **method)
    assert np.diff(fit.history).max() <= 0
    assert len(fit.history) == fit.niter + 1
    assert fit.stress == pytest.approx(stress_one(fit), rel=1e-9, abs=1e-11)


@quiet
@each_scaling
@pytest.mark.parametrize("method", METHODS, ids=str)
def test_every_method_ends_at_a_stationary_point(scaling, method):
    # The loop drops a rising step, so a rule that only stalled would pass the test above.
    delta = noisy_distances(20, 3, decimals=1)
    fit = mds(delta, eps=1e-13, itmax=20_000, **scaling, **method)
    x, dhat = fit.conf.to_numpy(), squareform(fit.dhat.to_numpy())
    assert_allclose(b_matrix(x, dhat, 1.0) @ x / 20, x, atol=1e-5)


@quiet
@each_scaling
@given(st.integers(6, 20), st.sampled_from([1e-100, 1e-7, 3.0, 1e100, 1e200]), seeds)
def test_labels_order_and_units_change_nothing(scaling, n, unit, seed):
    rng = np.random.default_rng(seed)
    labels = [f"o{k}" for k in range(n)]
    delta = pd.DataFrame(squareform(noisy_distances(n, seed)), labels, labels)
    weights = pd.DataFrame(squareform(rng.uniform(0.5, 2, n * (n - 1) // 2)), labels, labels)
    mixed = list(rng.permutation(labels))
    fit = mds(delta, weightmat=weights, itmax=15, **scaling)
    other = mds(delta.loc[mixed, mixed] * unit, weightmat=weights / unit, itmax=15, **scaling)
    assert other.stress == pytest.approx(fit.stress, abs=1e-9)
    assert_allclose(other.conf_data_units.loc[labels] / unit, fit.conf_data_units, atol=1e-6)


@each_scaling
def test_threads_change_nothing(scaling):
    delta = noisy_distances(430, 0, decimals=3)
    one, three = (mds(delta, n_threads=k, eps=1e-4, **scaling) for k in (1, 3))
    assert one.niter == three.niter
    assert_allclose(one.conf, three.conf, atol=1e-10)


@quiet
@each_scaling
@given(st.sampled_from([0.0, 0.5, 1e300, np.nan]), seeds)
def test_a_cell_of_weight_zero_has_no_effect(scaling, value, seed):
    rng = np.random.default_rng(seed)
    delta, weights, x = noisy_distances(10, seed), rng.uniform(0.5, 2, 45), rng.normal(size=(10, 2))
    idle = rng.choice(45, 3, replace=False)
    weights[idle] = 0
    fit = mds(delta, weightmat=weights, init=x, itmax=20, **scaling)
    delta[idle] = value
    other = mds(delta, weightmat=weights, init=x, itmax=20, **scaling)
    assert_allclose(other.conf, fit.conf, atol=1e-12)
    if not np.isnan(value):  # as in R, spp is a mean over the observed pairs
        assert_allclose(other.spp, fit.spp, atol=1e-9)


def test_a_missing_pair_has_weight_zero_whatever_weightmat_says():
    delta = noisy_distances(10, 0)
    delta[[3, 17]] = np.nan
    assert mds(delta, weightmat=np.ones(45)).stress == pytest.approx(mds(delta).stress, rel=1e-12)


@pytest.mark.filterwarnings("ignore:.*collapsed into clusters")  # the colas do
@pytest.mark.parametrize("r", [r for r in R_FITS if r.get("rose")], ids=r_id)
def test_takes_the_safe_step_where_negative_disparities_raise_stress_in_r(r):
    fit = fit_like(r)
    assert fit.dhat.min().min() < 0
    assert fit.niter >= r["niter"]
    assert fit.stress < fit.history[r["niter"] - 1] < r["stress"]


@pytest.mark.parametrize("method", [{"solver": "lbfgs"}, {"relax": True}], ids=str)
@pytest.mark.parametrize("type", ["ratio", "ordinal"])
def test_the_quicker_methods_need_fewer_iterations(type, method):
    delta = noisy_distances(60, 1)
    plain, quick = (mds(delta, type=type, eps=1e-9, **options) for options in ({}, method))
    assert quick.niter < 0.7 * plain.niter
    assert quick.stress <= plain.stress + 1e-7


def test_principal_axes_only_rotate():
    plain, turned = (mds(load("cola"), 3, init="random", rng=1, principal=p) for p in (False, True))
    assert_allclose(turned.confdist, plain.confdist, atol=1e-12)
    covariance = np.cov(turned.conf.T)
    assert_allclose(covariance, np.diag(np.sort(np.diag(covariance))[::-1]), atol=1e-12)
    assert (turned.conf.max() > -turned.conf.min()).all()


def test_verbose_prints_each_iteration(capsys):
    fit = mds(load("cola"), verbose=True)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == fit.niter
    assert f"{fit.stress:.8f}" in lines[-1]


@quiet
@each_scaling
@pytest.mark.parametrize("method", METHODS, ids=str)
class TestEdges:
    def test_two_objects(self, scaling, method):
        fit = mds([5], 1, **scaling, **method)
        assert_allclose(fit.conf_data_units, [[2.5], [-2.5]])
        assert fit.stress < 1e-12
        assert fit.spp.sum() == pytest.approx(100)

    def test_constant_dissimilarities(self, scaling, method):
        fit = mds(np.ones(15), **scaling, **method)
        assert fit.stress == pytest.approx(stress_one(fit), abs=1e-12)
        assert fit.stress < 0.45

    def test_duplicate_objects_stay_together(self, scaling, method):
        x = np.random.default_rng(0).normal(size=(12, 2))[[*range(12), 0, 0]]
        fit = mds(x, metric="euclidean", **scaling, **method)
        assert_allclose(pdist(fit.conf_data_units), pdist(x), atol=1e-8)


@pytest.mark.parametrize("tiny", [1e-10, 1e-30])
def test_an_object_with_tiny_weights_is_still_placed(tiny):
    x = np.random.default_rng(0).normal(size=(8, 2))
    weights = 1 - np.eye(8)
    weights[0, 1:] = weights[1:, 0] = tiny
    fit = mds(pdist(x), weightmat=weights, init=x + 0.05 * np.eye(8, 2), eps=0, itmax=5000)
    assert_allclose(pdist(fit.conf_data_units), pdist(x), atol=1e-5)


def two_clusters():
    rng = np.random.default_rng(0)
    return rng.uniform(1, 2, 66) + 3 * pdist(np.arange(12)[:, None] // 6)


@pytest.mark.parametrize(
    ("delta", "options", "cause"),
    [
        (two_clusters(), {"type": "ordinal"}, "collapsed into clusters"),
        (np.ones(15), {"type": "ordinal"}, "all dissimilarities are tied"),
        (pdist(np.arange(8.0)[:, None]) ** 2, {}, "1 of its 2 dimensions"),
    ],
)
def test_degenerate_maps_warn_with_the_cause(delta, options, cause):
    with pytest.warns(smacofpy.DegenerateSolutionWarning, match=cause) as caught:
        mds(delta, **options)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ndim": 10}, "at most 9 dimensions"),
        ({"ndim": 2.5}, "ndim must be a whole number"),
        ({"type": "metric"}, "type must be one of"),
        ({"ties": None}, "ties must be one of"),
        ({"init": "pca"}, "init must be one of"),
        ({"init": np.ones((10, 2))}, "all points coincide"),
        ({"init": np.ones((10, 3))}, "3 columns"),
        ({"itmax": 0}, "itmax"),
        ({"eps": np.nan}, "eps"),
        ({"n_threads": 0}, "n_threads"),
        ({"rng": "seed", "init": "random"}, "rng"),
        ({"solver": "lbfgs", "relax": True}, "relax"),
        ({"type": "mspline", "spline_degree": 0}, "spline_degree"),
        ({"type": "mspline", "spline_int_knots": 10**12}, "spline"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(smacofpy.SmacofError, match=message):
        mds(load("cola"), **options)


def test_a_fit_too_big_for_memory_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr("smacofpy._memory.available_bytes", lambda: 1e8)
    with pytest.raises(smacofpy.ProblemSizeError, match=r"2,500 objects needs about 0\.\d GB"):
        mds(np.ones(2500 * 2499 // 2), type="ordinal")


@pytest.mark.parametrize("offset", [1e-8, 1e-9, 1e-10])
def test_nearly_equal_objects_under_inverse_square_weights(offset):
    points = np.random.default_rng(0).normal(size=(30, 3))
    points[1] = points[0] + offset
    delta = pdist(points)
    fits = [smacofpy.mds(delta, type=type, weightmat=delta**-2) for type in ("ratio", "interval")]
    for fit in fits:
        dhat, d = squareform(fit.dhat), pdist(fit.conf)
        stress = np.linalg.norm((dhat - d) / delta) / np.linalg.norm(dhat / delta)
        assert fit.stress == pytest.approx(stress, rel=1e-4) and fit.stress < 0.25


def test_metrics_by_their_other_names():
    points = np.random.default_rng(0).normal(size=(40, 3))
    expected = smacofpy.mds(pdist(points, "cityblock")).stress
    for options in ({}, {"low_memory": True}):
        assert smacofpy.mds(points, metric="Manhattan", **options).stress == pytest.approx(expected)
    frame = smacofpy.moving_frame_mds(points[:8], metric="manhattan")
    assert_allclose(squareform(frame.delta), pdist(points[:8], "cityblock"))


def test_a_refit_without_smoothing_has_the_ties_that_were_asked_for():
    ekman = smacofpy.datasets.load("ekman")
    smooth = smacofpy.mds(ekman, type="ordinal", smooth=True)
    assert "secondary ties" in smooth.summary()
    assert smooth.refit(smooth=False).stress == smacofpy.mds(ekman, type="ordinal").stress


def test_iord_of_listed_pairs_holds_condensed_positions():
    delta = pdist(np.random.default_rng(0).normal(size=(40, 2)))
    kept = np.random.default_rng(1).random(len(delta)) < 0.3
    first, second = (side[kept] for side in np.triu_indices(40, 1))
    fit = smacofpy.mds(pd.DataFrame({"a": first, "b": second, "delta": delta[kept]}))
    assert_allclose(squareform(fit.delta, checks=False)[fit.iord], np.sort(delta[kept]))


def test_mistaken_arguments_are_told_what_to_pass():
    points = np.random.default_rng(0).normal(size=(9, 3))
    fit = smacofpy.mds(points, metric="euclidean")
    for call, advice in [
        (lambda: smacofpy.stress0(fit.delta, fit), "its map: conf"),
        (lambda: smacofpy.mds({"one": fit.delta}), "use indscal"),
    ]:
        with pytest.raises(smacofpy.InputError, match=advice):
            call()
