"""`predict` minimises the loss of the fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.spatial.distance import cdist, squareform

import smacofpy as s
from tests.models.losses.test_fit import TERMS, planted
from tests.models.losses.test_other_families import FAMILIES, SQUARES, TABLE, X, Y, fitted


@pytest.mark.parametrize("loss", TERMS)
def test_new_objects_lie_at_the_least_loss_that_a_grid_and_scipy_find(loss):
    points, clean, _ = planted(14)
    fit, rng = s.mds(30 * clean, loss=loss), np.random.default_rng(2)
    new = 30 * cdist(rng.normal(size=(4, 2)), points) * np.exp(0.05 * rng.normal(size=(4, 14)))
    new[:, :3] *= 10
    new[1, 5], weights = np.nan, rng.uniform(1, 2, new.shape)
    placed = fit.predict(new, weightmat=weights, data_units=True).to_numpy()
    grid, anchors = np.mgrid[-400:400:80j, -400:400:80j].reshape(2, -1).T, fit.conf_data_units
    for row, w, place in zip(new, weights, placed, strict=True):

        def total(x, row=row, w=w):
            terms = TERMS[loss](row, cdist(np.atleast_2d(x), anchors), fit.loss_scale)
            return np.nansum(w * terms, axis=1)

        best = minimize(lambda x: total(x)[0], grid[total(grid).argmin()], method="Nelder-Mead")
        assert total(place)[0] <= best.fun * (1 + 1e-7)
    alone = fit.predict(new[2:3], weightmat=weights[2:3], data_units=True)
    assert_allclose(alone, placed[2:3], atol=1e-5)


@pytest.mark.parametrize(
    ("type", "loss"), [("ratio", "tukey"), ("interval", "cauchy"), ("ratio", "log")]
)
def test_a_fitted_object_comes_back_to_its_place(type, loss):
    delta = planted(20, 0.1)[2]
    fit = s.mds(delta, type=type, loss=loss, eps=1e-12)
    own = squareform(delta) + np.diag(np.full(20, np.nan))
    assert_allclose(fit.predict(own), fit.conf, atol=1e-4 if type == "ratio" else 3e-3)


def test_a_zero_pulls_but_does_not_divide():
    fit = s.mds(delta := planted(12)[1], loss="elastic")
    assert_allclose(fit.predict(squareform(delta)), fit.conf, atol=0.01)


def test_fitted_rows_and_columns_come_back():
    fit = fitted("unfolding")
    assert_allclose(fit.predict(TABLE), fit.conf_row, atol=1e-3)
    assert_allclose(fit.predict(TABLE, what="columns"), fit.conf_col, atol=1e-3)


def test_new_rows_stay_on_their_circle():
    ring, wrong = X / np.linalg.norm(X, axis=1, keepdims=True), 6 * np.eye(len(X), len(Y))
    fit = s.unfolding(cdist(ring, Y), loss="tukey", loss_scale=0.3, circle="row", init=(ring, Y))
    assert_allclose(fit.predict(cdist(ring, Y) + wrong), fit.conf_row, atol=1e-3)


@pytest.mark.parametrize("name", ["indscal", "three-way unfolding"])
def test_fitted_sources_come_back(name):
    fit = fitted(name)
    assert_allclose(fit.predict(FAMILIES[name][1]), fit.saliences, rtol=1e-3)


@pytest.mark.parametrize(("model", "type"), [(s.idioscal, "interval"), (s.indscal, "mspline")])
def test_transformed_sources_come_back(model, type):
    fit = model(list(SQUARES), loss="tukey", type=type)
    assert_allclose(fit.predict(list(SQUARES)), fit.saliences, rtol=0.01)
