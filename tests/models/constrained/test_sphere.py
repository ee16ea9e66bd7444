import itertools
import pickle

import numpy as np
import pytest
from drawn import artists
from oracles import SCALINGS, noisy_distances, stress_one
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

import smacofpy
from smacofpy import datasets, smacof_sphere

ALGORITHMS = ["primal", "dual"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("ndim", [2, 3])
def test_recovers_a_lopsided_planted_sphere(algorithm, ndim):
    x = np.random.default_rng(ndim).normal(size=(20, ndim)) + 0.6
    x *= 7 / np.linalg.norm(x, axis=1, keepdims=True)
    fit = smacof_sphere(pdist(x), ndim, algorithm=algorithm, eps=1e-12)
    assert fit.stress < 1e-4
    np.testing.assert_allclose(np.linalg.norm(fit.conf_data_units, axis=1), 7, rtol=1e-3)


@pytest.mark.parametrize(("algorithm", "scaling"), list(zip(ALGORITHMS * 3, SCALINGS, strict=True)))
def test_ends_on_the_sphere_with_the_stress_of_that_map(algorithm, scaling):
    delta = noisy_distances(11, 1, decimals=1)
    delta[[3, 20]] = np.nan
    weights = np.random.default_rng(0).uniform(0.1, 3, len(delta))
    fit = smacof_sphere(delta, algorithm=algorithm, weightmat=weights, **scaling)
    np.testing.assert_allclose(np.linalg.norm(fit.conf, axis=1), fit.radius, rtol=1e-12)
    assert fit.stress == pytest.approx(stress_one(fit), abs=1e-10)
    assert (np.diff(fit.history) <= 0).all()


@pytest.mark.parametrize("options", [{}, {"relax": True}, {"modulus": 3}, {"algorithm": "primal"}])
def test_a_general_optimiser_cannot_improve_the_map(options):
    delta = noisy_distances(10, 2)
    weights = np.random.default_rng(1).uniform(0.1, 3, len(delta))
    fit = smacof_sphere(delta, weightmat=weights, **options)

    def loss(p):
        x = p[0] * np.column_stack([np.cos(p[1:]), np.sin(p[1:])])
        return weights @ (delta - pdist(x)) ** 2

    x = fit.conf_data_units.to_numpy()
    best = minimize(loss, np.r_[np.linalg.norm(x[0]), np.arctan2(x[:, 1], x[:, 0])]).fun
    assert fit.raw_stress == pytest.approx(best, rel=1e-5)


def test_finds_the_arc_that_suits_a_long_cloud():
    x = np.random.default_rng(0).normal(size=(20, 2)) * np.array([3, 1])
    fit = smacof_sphere(pdist(x), algorithm="primal", eps=1e-5)
    line = smacofpy.mds(pdist(x), 1)  # ever flatter arcs approach this, but never reach it
    assert fit.stress < 1.01 * line.stress
    assert np.linalg.norm(fit.conf.mean()) > 0.5 * fit.radius


def test_one_dimension_finds_the_best_split():
    delta = noisy_distances(8, 3)
    splits = [pdist(np.array(s)[:, None]) for s in itertools.product([0, 1], repeat=8)][1:-1]
    best = min(1 - (delta @ d) ** 2 / (d @ d) / (delta @ delta) for d in splits)
    assert smacof_sphere(delta, 1).stress ** 2 == pytest.approx(best)


@pytest.mark.parametrize(
    ("table", "type", "algorithm", "in_r"),
    [
        ("cola", "ratio", "dual", 0.4028820345),
        ("cola", "ratio", "primal", 0.2117142154),
        ("cola", "ordinal", "primal", 0.06772189476),
        ("ekman", "ratio", "primal", 0.1323398939),
        ("ekman", "ordinal", "dual", 0.03224278729),
        ("ekman", "ordinal", "primal", 0.03022398843),
    ],
)
@pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")
def test_is_at_most_r(table, type, algorithm, in_r):
    fit = smacof_sphere(datasets.load(table), type=type, algorithm=algorithm)
    assert fit.stress <= in_r * (1 + 1e-6)


def test_starts_units_and_pickling():
    table = datasets.load("ekman")
    fit = smacof_sphere(table)
    assert fit.refit(init=fit.conf.iloc[::-1] * 1e80).stress <= fit.stress + 1e-12
    for factor in (1e-100, 1e100):
        assert smacof_sphere(table * factor).stress == pytest.approx(fit.stress, rel=1e-5)
    drawn = smacof_sphere(table, init="random")
    assert pickle.loads(pickle.dumps(drawn)).refit().stress == drawn.stress
    assert "Radius" in fit.summary()


def test_plot_draws_the_outline():
    fit = smacof_sphere(datasets.load("cola"))
    (circle,) = artists(fit.plot(data_units=True), "circle")
    assert np.linalg.norm(circle.get_xy(), axis=1) == pytest.approx(
        np.linalg.norm(fit.conf_data_units.iloc[0])
    )
    assert not artists(fit.plot(sphere=False), "circle")


@pytest.mark.parametrize("options", [{"algorithm": "both"}, {"penalty": 0}, {"penalty": -1}])
def test_bad_options(options):
    with pytest.raises(smacofpy.OptionError, match=next(iter(options))):
        smacof_sphere(datasets.load("cola"), **options)
