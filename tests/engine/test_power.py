"""type="power", against a fine grid of exponents and against planted ones."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.spatial.distance import pdist, squareform

import smacofpy as s
from smacofpy.engine.power import Power, power_of
from smacofpy.errors import OptionError
from smacofpy.r._calls import call_for
from tests.families import JUDGES, OBJECTS, TABLE, between

FLAT = [1, 1, 0]
BENT, BENT_RECTANGLE = between(OBJECTS, FLAT) ** 0.5, between(JUDGES, FLAT) ** 0.5
TIGHT = {"type": "power", "eps": 1e-12, "itmax": 5000, "solver": "lbfgs"}
RESTARTS = {"solver": "lbfgs", "n_starts": 3, "rng": 0}


@pytest.mark.parametrize("power", [0, 0.02, 0.5, 3, 40])
def test_no_exponent_fits_better(power):
    rng = np.random.default_rng(1)
    data, weights = rng.random((2, 30, 12))
    data[:, 0], weights[:, 1] = 0, 0
    values = data**power + 0.2 * rng.random(data.shape)
    fitted = values.flatten()
    squares = Power(data.ravel(), weights.ravel(), np.full(30, 12)).fit(fitted)
    assert squares == pytest.approx(weights.ravel() @ fitted**2)
    for x, w, y, own in zip(data, weights, values, fitted.reshape(data.shape), strict=True):
        curves = np.minimum(x / x[w > 0].max(), 1) ** np.geomspace(1e-3, 1e3, 3000)[:, None]
        least = w @ y**2 - ((curves @ (w * y)) ** 2 / (curves**2 @ w)).max()
        assert w @ (y - own) ** 2 <= least + 1e-12
        assert own[0] == 0


def test_one_positive_value_has_no_exponent():
    data, values = np.array([0.0, 2, 2]), np.array([1.0, 2, 4])
    Power(data, None).fit(values)
    assert_allclose(values, [0, 3, 3])
    assert np.isnan(power_of(data, values))


def test_mds_ends_at_scipys_minimum():
    delta = squareform(TABLE) ** 0.7

    def stress(v):
        d, dhat = pdist(v[1:].reshape(-1, 2)), delta ** v[0]
        return 1 - (d @ dhat) ** 2 / (d @ d) / (dhat @ dhat)

    fit = s.mds(delta, **TIGHT)
    best = minimize(stress, np.append(1, s.torgerson(delta)), tol=1e-10)
    assert_allclose([fit.stress**2, fit.power], [best.fun, best.x[0]], rtol=1e-4)
    assert f"λ = {fit.power:.4g}" in fit.summary()
    assert s.mds(delta).power is None


@pytest.mark.parametrize(
    "fit",
    [
        lambda: s.mds(BENT * 1e100, **TIGHT),
        lambda: s.mds(BENT, weightmat=1.0 * (TABLE < 6), **TIGHT),
        lambda: s.mds(BENT, conditionality="row", **TIGHT),
        lambda: s.mds(BENT, loss="tukey", type="power"),
        lambda: s.mds(BENT, loss="sammon", type="power"),
        lambda: s.mds(BENT, landmarks=8, rng=0, **TIGHT),
        lambda: s.stress0(BENT, OBJECTS.iloc[:, :2], type="power"),
        lambda: s.global_mds(BENT, type="power", n_starts=3, rng=0),
        lambda: s.smacof_constraint(BENT, "linear", OBJECTS, **TIGHT),
        lambda: s.two_set_mds(BENT, second=["a", "b"], within="first", **TIGHT),
        lambda: s.uniscale(between(OBJECTS, [1, 0, 0]) ** 0.5, type="power"),
        lambda: s.indscal([BENT, between(OBJECTS, [1, 2, 0]) ** 0.5], **TIGHT),
        lambda: s.unfolding(BENT_RECTANGLE, type="power", scale_free=True, **RESTARTS),
        lambda: s.three_way_unfolding([BENT_RECTANGLE] * 2, type="power", **RESTARTS),
    ],
)
def test_the_planted_exponent_is_found(fit):
    assert_allclose(fit().power, 2, rtol=0.01)


def test_each_source_has_its_own():
    fit = s.indscal({"root": BENT, "fourth": BENT**8}, **TIGHT)
    assert_allclose(fit.power[["root", "fourth"]], [2, 0.25], rtol=1e-3)


@pytest.mark.parametrize("conditionality", ["unconditional", "row"])
def test_prediction_follows_the_curve_beyond_the_data(conditionality):
    far = pd.DataFrame([[9.0, 6, 0]], ["far"])
    fit = s.mds(BENT, conditionality=conditionality, **TIGHT)
    place = fit.predict(between(far, FLAT) ** 0.5).to_numpy()
    ratios = np.linalg.norm(fit.conf - place, axis=1) / between(far, FLAT).iloc[0]
    assert_allclose(ratios, ratios.mean(), rtol=2e-3)


def test_random_tables_are_fitted_by_powers_too():
    ratio, power = (s.randomstress(10, 2, nrep=4, type=t, rng=0) for t in ("ratio", "power"))
    assert (np.asarray(power) < np.asarray(ratio)).all()


def test_what_has_no_powers_refuses():
    with pytest.raises(OptionError, match="constraint_type"):
        s.smacof_constraint(BENT, "linear", OBJECTS, constraint_type="power")
    with pytest.raises(OptionError, match="type='power'"):
        s.mds(BENT, type="power", lower=0.9 * BENT)
    with pytest.raises(OptionError, match="type='power'"):
        call_for(s.mds(BENT, type="power"))
