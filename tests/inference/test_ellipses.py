import numpy as np
import pytest
from drawn import artists
from numpy.testing import assert_allclose
from r_tools import R
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import pdist, squareform

from smacofpy import conf_ellipse, datasets, mds, smacof_ind_diff
from smacofpy.errors import DegenerateSolutionWarning, InputError, InputWarning, OptionError

COLA = datasets.load("cola")


def assert_half_hessian(result, stress):
    x = result.x.to_numpy()
    assert stress(x) == pytest.approx(result.s)
    for seed in range(5):
        move = 1e-5 * np.random.default_rng(seed).normal(size=x.shape)
        bend = (stress(x + move) + stress(x - move)) / 2 - stress(x)
        flat = move.ravel("F")
        assert bend == pytest.approx(flat @ result.h.to_numpy() @ flat, rel=1e-4)


def test_the_fields_are_those_of_r():
    ours, expected = conf_ellipse(mds(COLA, eps=1e-15, itmax=100_000)), R["conf_ellipse"]
    turn = orthogonal_procrustes(ours.x, expected["x"])[0]
    both = np.kron(turn, np.eye(10))
    assert ours.s == pytest.approx(expected["s"], rel=1e-9)
    assert_allclose(ours.x @ turn, expected["x"], atol=1e-6)
    assert_allclose(both.T @ ours.h.to_numpy() @ both, expected["h"], atol=1e-4)


@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_weights_and_gaps_enter_the_curvature(ndim):
    delta, weights = squareform(COLA).astype(float), np.linspace(0.2, 3, 45)
    delta[4] = np.nan
    result = conf_ellipse(mds(delta * 1e100, ndim, weightmat=weights))
    delta *= np.sqrt(2 / np.nansum(weights * delta**2))
    assert_half_hessian(result, lambda x: np.nansum(weights * (delta - pdist(x)) ** 2))
    assert len(artists(result.plot(), "intervals" if ndim == 1 else "ellipse")) in (1, 10)


@pytest.mark.parametrize("constraint", ["identity", "indscal", "idioscal"])
def test_three_way_curvature_holds_the_weights_of_the_sources(constraint):
    source = np.random.default_rng(0)
    points = source.normal(size=(8, 2))
    tables = [pdist(points @ source.normal(size=(2, 2))) + source.random(28) for _ in range(3)]
    tables[1][5] = np.nan
    fit = smacof_ind_diff(list(map(squareform, tables)), constraint=constraint)
    deltas = np.array([squareform(fit.dhat[k], checks=False) for k in range(3)])
    deltas *= np.sqrt(2 / np.nansum(deltas**2))

    def stress(x):
        return np.nansum((deltas - [pdist(x @ fit.cweights[k].to_numpy()) for k in range(3)]) ** 2)

    result = conf_ellipse(fit)
    assert result.s == pytest.approx(2 * fit.stress**2, rel=1e-4)
    assert_half_hessian(result, stress)


def test_on_its_ellipse_a_point_raises_stress_by_eps():
    result = conf_ellipse(mds(COLA, eps=1e-15, itmax=100_000))
    delta = squareform(COLA) * np.sqrt(2) / np.linalg.norm(squareform(COLA))
    edge = artists(result.plot(eps=1e-5), "ellipse")[3].get_xy()
    x = result.x.to_numpy().copy()
    reach = np.linalg.norm(edge - x[3], axis=1)
    assert_allclose(result.semiaxes(1e-5).iloc[3], [reach.max(), reach.min()])
    for x[3] in edge[::20]:
        rise = np.sqrt(((delta - pdist(x)) ** 2).sum() / result.s) - 1
        assert rise == pytest.approx(1e-5, rel=0.02)
    assert "axis 2" in result.summary()


def test_a_point_that_hangs_on_one_pair_gets_no_ellipse():
    weights = 1 - np.eye(10)
    weights[0, 2:] = weights[2:, 0] = 0
    with pytest.warns(InputWarning, match=COLA.index[0]):
        result = conf_ellipse(mds(COLA, weightmat=weights, eps=1e-12, itmax=10_000))
    assert np.isinf(result.semiaxes()["axis 1"]).tolist() == [True] + [False] * 9
    with pytest.warns(DegenerateSolutionWarning, match=COLA.index[0]):
        assert len(artists(result.plot(), "ellipse")) == 9


def test_other_fits_are_refused():
    with pytest.raises(OptionError, match="type='ordinal'"):
        conf_ellipse(mds(datasets.load("ekman"), type="ordinal"))
    with pytest.raises(InputError, match="smaller eps"):
        conf_ellipse(mds(COLA, init="random", rng=0, eps=1))
    with pytest.raises(InputError, match="result of mds"):
        conf_ellipse(COLA)
