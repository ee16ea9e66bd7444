import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.sparse import coo_array
from scipy.spatial.distance import cdist, pdist, squareform

import smacofpy
from smacofpy import InputError, OptionError, cluster_mds

RNG = np.random.default_rng(0)
POINTS = RNG.normal(size=(18, 3)) + 3 * RNG.normal(size=(4, 3))[np.arange(18) % 4]
DELTA = squareform(pdist(POINTS))
WEIGHTS = squareform(RNG.uniform(0.5, 3, 153) * (RNG.random(153) < 0.8))
UNIT = 1 - np.eye(18)


def loss(memberships, conf, delta=DELTA, w=UNIT, q=1):
    u, misfit = np.asarray(memberships) ** q, delta[:, :, None, None] - cdist(conf, conf)
    return np.einsum("ik,jl,ij,ijkl->", u, u, w, misfit**2) / 2


@pytest.fixture(scope="module")
def fit():
    return cluster_mds(DELTA, 4, weightmat=WEIGHTS, init="kmeans", eps=1e-14)


def test_iris():
    flowers = smacofpy.datasets.load("iris").drop(columns="species")
    flowers -= flowers.mean()
    delta = pdist(flowers / np.linalg.norm(flowers, axis=0))
    fit = cluster_mds(delta, 25)
    assert fit.raw_stress <= 8.31
    assert fit.labels.nunique() == 25
    by_hand = ((delta - pdist(fit.conf.loc[fit.labels])) ** 2).sum()
    assert fit.decomposition.sum() == pytest.approx(by_hand)
    assert fit.stress == pytest.approx(np.sqrt(by_hand / (delta @ delta)))
    assert fit.raw_stress < cluster_mds(delta, 25, init="kmeans").raw_stress


def test_the_four_parts(fit):
    labels, d, parts = fit.labels.to_numpy(), fit.confdist.to_numpy(), np.zeros(4)
    for a, b in itertools.product(range(4), repeat=2):
        block = np.ix_(labels == a, labels == b)
        w, mean = WEIGHTS[block], np.average(DELTA[block], weights=WEIGHTS[block])
        assert fit.sokal_michener.loc[a, b] == pytest.approx(mean)
        parts[int(a == b)] += (w * (DELTA[block] - mean) ** 2).sum() / 2
        parts[2 + (a == b)] += w.sum() * (mean - d[a, b]) ** 2 / 2
    assert_allclose(fit.decomposition, parts)


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["unit", "weighted"])
@pytest.mark.parametrize("options", [{}, {"formulation": "restricted"}, {"q": 1.3}], ids=str)
def test_fits_end_in_a_local_minimum(weights, options):
    fit = cluster_mds(DELTA, 5, weightmat=weights, init="random", rng=1, eps=1e-13, **options)
    w, q = UNIT if weights is None else weights, options.get("q", 1)
    g, x = fit.memberships.to_numpy(), fit.conf.to_numpy()
    assert fit.raw_stress == pytest.approx(loss(g, x, w=w, q=q))
    assert fit.labels.nunique() == 5
    assert_allclose(g.sum(axis=1), 1)
    floor = fit.raw_stress * (1 - 1e-7)
    for change in np.random.default_rng(0).normal(size=(10, 5, 2)):
        assert loss(g, x + 1e-3 * change, w=w, q=q) > floor
    if "formulation" in options:  # then each object is in the cluster nearest to its own update
        z = g @ x
        ratios = w * DELTA / np.where(cdist(z, z) > 0, cdist(z, z), np.inf)
        updates = (w @ z + ratios.sum(axis=1)[:, None] * z - ratios @ z) / w.sum(axis=1)[:, None]
        assert ((cdist(updates, x).argmin(axis=1) == fit.labels) | (g @ g.sum(axis=0) == 1)).all()
        return
    for i, k in itertools.product(range(18), range(5)):
        moved = g.copy()
        moved[i] += (1 if q == 1 else 0.01) * (np.eye(5)[k] - g[i])
        assert not moved.any(axis=0).all() or loss(moved, x, w=w, q=q) > floor


def test_annealing_finds_the_best_of_all_partitions():
    delta = pdist(POINTS[:9])
    between = (pdist(np.array([[0, *rest]]).T) for rest in itertools.product([0, 1], repeat=8))
    best = min(delta @ delta - (delta @ b) ** 2 / b.sum() for b in between if b.any())
    fit = cluster_mds(delta, 2)
    assert fit.raw_stress == pytest.approx(best)
    assert not fit.conf["D2"].any()


def test_a_cluster_for_each_object_is_mds():
    fit = cluster_mds(DELTA, 18, init="kmeans", eps=1e-12)
    assert fit.raw_stress == pytest.approx(smacofpy.mds(DELTA, eps=1e-12).raw_stress)


@pytest.mark.parametrize("init", ["fuzzy", "kmeans", "random"])
@pytest.mark.parametrize("options", [{}, {"formulation": "restricted"}, {"q": 2}], ids=str)
def test_no_cluster_is_empty_among_duplicates(init, options):
    fit = cluster_mds(pdist([[0]] * 5 + [[1]] * 2), 5, init=init, rng=0, **options)
    assert sorted(set(fit.labels)) == [0, 1, 2, 3, 4]
    assert np.isfinite(fit.conf).all(axis=None)


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_units(fit, scale):
    scaled = fit.refit(DELTA * scale, weightmat=WEIGHTS / scale)
    assert_allclose(scaled.conf / scale, fit.conf, atol=1e-5)
    assert scaled.raw_stress / scale == pytest.approx(fit.raw_stress)


@pytest.mark.parametrize("options", [{}, {"formulation": "restricted"}, {"q": 1.2}], ids=str)
def test_observed_pairs_only(options):
    i, j = smacofpy.designs.circular(18, [1, 4, 6]).pairs.T
    square = np.full((18, 18), np.nan)
    square[i, j] = DELTA[i, j]
    sparse, dense = (
        cluster_mds(delta, 4, init="random", rng=0, **options)
        for delta in (coo_array((DELTA[i, j], (i, j)), (18, 18)), square)
    )
    assert_allclose(sparse.memberships, dense.memberships, atol=1e-6)
    assert_allclose(*(f.residual_analysis("semi_complete") for f in (sparse, dense)), atol=1e-3)


def test_guttman_analysis(fit):
    z = fit.conf.loc[fit.labels].to_numpy()
    ratios = WEIGHTS * DELTA / np.where(cdist(z, z) > 0, cdist(z, z), np.inf)
    v, b = (np.diag(m.sum(axis=1)) - m for m in (WEIGHTS, ratios))
    assert_allclose(fit.residual_analysis(), np.linalg.pinv(v) @ b @ z + z.mean(axis=0), atol=1e-9)


@pytest.mark.parametrize("method", ["sokal_michener", "kmeans", "within", "semi_complete"])
def test_other_analyses_minimise_their_loss(fit, method):
    g, x = fit.memberships.to_numpy(), fit.conf.to_numpy()
    w, means = WEIGHTS @ g, (WEIGHTS * DELTA) @ g / (WEIGHTS @ g)
    errors = np.einsum("ij,ijk->ik", WEIGHTS, (DELTA[:, :, None] - g @ cdist(x, x)) ** 2)
    residuals = np.abs(DELTA - (g @ np.diag(fit.sokal_michener))[:, None])
    own = pdist(cdist(x, g @ x)) / np.sqrt(18)
    errors *= (own @ pdist(x) / (own @ own)) ** 2

    def centred(z):
        return z + g @ (x - g.T @ z / g.sum(axis=0)[:, None])

    def misfit(z):
        z = z.reshape(18, 2)
        if method == "sokal_michener":
            return (w * (means - cdist(z, x)) ** 2).sum()
        if method == "kmeans":
            return ((np.sqrt(errors / w.sum(axis=1)[:, None]) - cdist(z, x)) ** 2).sum()
        z = centred(z)
        inside = (WEIGHTS * (g @ g.T) * (residuals - cdist(z, z)) ** 2).sum() / 2
        return inside + (method != "within") * (w * (1 - g) * (means - cdist(z, x)) ** 2).sum()

    z = fit.residual_analysis(method).to_numpy()
    assert minimize(misfit, z.ravel(), options={"maxiter": 5}).fun > misfit(z) * (1 - 1e-5)
    if method in ("within", "semi_complete"):
        assert_allclose(centred(z), z, atol=1e-9)


def test_labels_pickles_and_plots():
    roads = smacofpy.datasets.load("eec_roads")
    fit = pickle.loads(pickle.dumps(cluster_mds(roads, 4, init="random")))
    assert fit.refit().labels.equals(fit.labels)
    assert fit.refit(init=fit.labels[::-1].map(dict(enumerate("abcd")))).labels.index.equals(
        roads.index
    )
    assert "between cluster object" in fit.summary()
    for kind, shown in (("confplot", fit.conf), ("objects", fit.residual_analysis())):
        assert_allclose(
            sorted(fit.plot(kind).collections[0].get_offsets()[:, 0]), sorted(shown["D1"])
        )
    assert_allclose(fit.plot("history").lines[0].get_ydata(), fit.history)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"n_clusters": 19}, OptionError, "n_clusters=19 is more clusters than the 18 objects"),
        ({"n_clusters": 1}, OptionError, "n_clusters"),
        ({"q": 0.5}, OptionError, "q must"),
        ({"q": 2, "formulation": "restricted"}, OptionError, "no restricted form"),
        ({"init": POINTS}, OptionError, "each object's cluster"),
        ({"init": np.arange(18) % 2}, InputError, "2 clusters, but n_clusters is 3"),
        ({"init": pd.Series([None, *range(17)])}, InputError, "no cluster for 0"),
        ({"weightmat": np.kron(np.eye(2), np.ones((9, 9)))}, InputError, "disconnected"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        cluster_mds(DELTA, **{"n_clusters": 3, **options})
