import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import mds, stress0


def clusters(n):
    rng = np.random.default_rng(n)
    centres = rng.normal(size=(8, 10)) * 2 * 0.8 ** np.arange(10)
    return centres[rng.integers(8, size=n)] + rng.normal(size=(n, 10))


@pytest.mark.parametrize(("type", "n"), [("ratio", 1500), ("ordinal", 400), ("interval", 400)])
def test_is_close_to_the_exact_fit_and_estimates_its_own_stress(type, n):
    rows = clusters(n)
    exact = mds(pdist(rows), type=type, solver="lbfgs")
    # 150 of only 400 objects can settle in another local minimum, which is not in question here.
    init = exact.conf if n == 400 else "torgerson"
    fit = mds(rows, metric="euclidean", type=type, landmarks=150, init=init, rng=0)
    true = stress0(pdist(rows), fit.conf, type=type)
    assert true.stress < 1.02 * exact.stress
    assert fit.stress == pytest.approx(true.stress, rel=0.01)
    assert fit.raw_stress == pytest.approx(true.raw_stress, rel=0.02)
    assert np.corrcoef(fit.spp, true.spp)[0, 1] > 0.95
    assert fit.approximate
    assert "Approximate" in fit.summary()


def test_a_planted_map_is_recovered_from_every_form_of_input():
    rows = np.random.default_rng(0).normal(size=(90, 2))
    labels = [f"o{k}" for k in range(90)]
    square = pd.DataFrame(squareform(pdist(rows)), labels, labels)
    for delta, options in [
        (square, {"landmarks": labels[::9]}),
        (square.where(np.tri(90, dtype=bool)), {"landmarks": 5}),
        (pdist(rows), {"landmarks": 1000}),
        (rows, {"landmarks": 10, "metric": "euclid", "init": rows}),
    ]:
        fit = mds(delta, rng=0, **options)
        assert_allclose(pdist(fit.conf_data_units), pdist(rows), atol=1e-7)


@pytest.mark.parametrize("metric", ["sqeuclidean", "chebyshev", "cosine", "braycurtis", "canberra"])
@pytest.mark.parametrize("unit", [1.0, 1e-30])
def test_very_many_rows_are_kept_once_and_give_the_map_of_their_table(metric, unit, monkeypatch):
    monkeypatch.setattr("smacofpy.proximities.streams._SHARED_FROM", 0)
    monkeypatch.setattr("smacofpy.models.large.landmarks._FRESH_PAIRS", 0)
    monkeypatch.setattr("smacofpy.models.large.landmarks._SEVEN_PARTNERS_UP_TO", 0)
    rows = np.abs(clusters(62)) * unit
    rows[3] *= metric != "braycurtis"
    fit = mds(rows, metric=metric, landmarks=20, rng=0)
    assert_allclose(fit.conf, mds(pdist(rows, metric), landmarks=20, rng=0).conf, atol=1e-7)
    pairs = fit.residuals()
    first, second = pairs["first"].to_numpy(), pairs["second"].to_numpy()
    assert_allclose(pairs["delta"], squareform(pdist(rows, metric))[first, second])
    assert set(np.bincount([*first, *second])) == {3, 4}
    shared = np.shares_memory(fit._whole._observations, fit._whole.observations.to_numpy())
    assert shared == (unit == 1 and metric in ("sqeuclidean", "chebyshev"))


def test_a_fit_repeats_from_its_options():
    fit = mds(clusters(60), metric="cityblock", landmarks=20)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).refit().conf, fit.conf)


@pytest.mark.parametrize(
    ("delta", "options", "message"),
    [
        (np.arange(1.0, 16), {"landmarks": 2}, "at least 3"),
        (np.arange(1.0, 16), {"landmarks": [0, 1, 9]}, "not in delta: 9"),
        (np.arange(1.0, 16), {"landmarks": 3, "weightmat": np.ones(15)}, "weightmat"),
        (np.r_[np.nan, np.arange(1.0, 15)], {"landmarks": 3}, "gaps"),
    ],
)
def test_bad_input_is_named(delta, options, message):
    with pytest.raises(smacofpy.SmacofError, match=message):
        mds(delta, **options)
