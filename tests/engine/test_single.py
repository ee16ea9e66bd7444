"""Quasi-Newton fits that begin in single precision end as those in double precision do."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy.engine import symmetric
from smacofpy.engine.start import classical_scaling
from smacofpy.engine.transformations import Scaling

N = 460
RNG = np.random.default_rng(1)
POINTS = RNG.normal(size=(N, 4)) * [3, 2, 1, 0.5]
DELTA = pdist(POINTS)
FIRST = np.triu_indices(N, 1)[0]


def in_double(monkeypatch, *arguments, **options):
    with monkeypatch.context() as patch:
        patch.setattr(symmetric, "SINGLE_FROM", np.inf)
        return smacofpy.mds(*arguments, solver="lbfgs", **options)


def is_staged(delta, weights=None):
    problem = symmetric.SymmetricProblem(N, delta, weights, Scaling())
    return problem.coarse(classical_scaling(delta, N, 2)[0]) is not None


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize("weight", [None, 1e-250, 1e305])
def test_stress_is_exact_and_low_at_any_scale(scale, weight):
    shape = np.ones(len(DELTA)) if weight is None else 1 / (1 + DELTA)
    weights = weight and shape * weight
    assert is_staged(DELTA * scale, weights)
    fit = smacofpy.mds(DELTA * scale, weightmat=weights, solver="lbfgs")
    x = fit.conf.to_numpy() * np.sqrt(weight or 1)
    residuals = DELTA * np.sqrt(len(DELTA) / (shape @ DELTA**2)) - pdist(x)
    assert fit.stress == pytest.approx(np.sqrt(np.mean(shape * residuals**2)), rel=1e-11)
    assert fit.converged and (np.diff(fit.history) <= 0).all()
    assert fit.stress <= smacofpy.mds(DELTA, weightmat=shape).stress
    assert np.abs(x.mean(axis=0)).max() < 1e-13


def test_a_small_eps_is_met_in_double_precision(monkeypatch):
    fit = smacofpy.mds(DELTA, solver="lbfgs", eps=1e-14)
    assert fit.stress == pytest.approx(in_double(monkeypatch, DELTA, eps=1e-14).stress, rel=1e-11)


@pytest.mark.parametrize("weighted", [False, True])
def test_twins_share_a_point(weighted):
    rows = np.r_[np.arange(N - 60), np.arange(40), np.arange(20)]
    delta = pdist(POINTS[rows])
    weights = 1 / (1 + delta) if weighted else None
    assert is_staged(delta, weights)
    x = smacofpy.mds(delta, weightmat=weights, solver="lbfgs").conf.to_numpy()
    assert np.abs(x - x[rows]).max() < 1e-12


def test_objects_that_differ_part_though_they_start_together(monkeypatch):
    start = POINTS[:, :2].copy()
    start[:40] = start[40:80]
    fit = smacofpy.mds(DELTA, init=start, solver="lbfgs")
    assert fit.stress == pytest.approx(in_double(monkeypatch, DELTA, init=start).stress, rel=1e-3)


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-4])
def test_a_fit_that_starts_nearly_perfect_stays_in_double_precision(monkeypatch, noise):
    delta = pdist(POINTS[:, :2]) * np.exp(noise * RNG.normal(size=len(DELTA)))
    fit = smacofpy.mds(delta, solver="lbfgs")
    np.testing.assert_array_equal(fit.history, in_double(monkeypatch, delta).history)


def test_a_fit_that_becomes_perfect_gets_all_its_digits():
    delta = pdist(POINTS[:, :2])
    assert (
        smacofpy.mds(delta, init=POINTS[:, :2] + POINTS[:, 2:], solver="lbfgs", eps=1e-28).stress
        < 1e-12
    )


def test_floats_are_not_used_where_they_would_blur_the_answer():
    remote = POINTS.copy()
    remote[0] *= 1e8
    assert not is_staged(pdist(remote))
    assert not is_staged(pdist(POINTS[np.arange(N) % 5] + 1e-8 * POINTS))
    assert not is_staged(pdist(np.indices((20, 23)).reshape(2, -1).T, "cityblock"))
    assert not is_staged(DELTA, np.where(FIRST == 0, 1e-30, 1.0))
    assert not is_staged(
        DELTA, squareform(np.kron(np.eye(2), 1 - np.eye(230)), checks=False) + 1e-6
    )
    wild = np.arange(len(DELTA)) == 7
    assert not is_staged(np.where(wild, 1e20, DELTA), np.where(wild, 1e-40, 1.0))
