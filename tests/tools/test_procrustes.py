import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import spatial
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import InputError, datasets, procrustes

IRIS = datasets.load("iris").rename(index="flower {}".format)
SEPALS, PETALS = IRIS.iloc[:, :2], IRIS.iloc[:, 2:4]


@pytest.mark.parametrize(("a", "b"), [(1, 1), (1e100, 1e-100), (1e-200, 1e-200), (1e200, 1e200)])
def test_agrees_with_r_in_any_row_order_and_at_any_scale(a, b):
    match = procrustes(SEPALS * a, PETALS.sample(frac=1, random_state=0) * b)
    cos, sin = 0.806194387923, 0.591650749076
    assert_allclose(match.rotation, [[cos, -sin], [sin, cos]])
    assert_allclose(match.translation / a, [4.39732458555, 3.54324435495])
    assert_allclose(
        [match.dilation * b / a, match.congcoef, match.aliencoef, match.r],
        [0.386709355314, 0.914242610371, 0.40516718695, 0.965666983783],
    )
    assert_allclose(match.pairdist.iloc[-1] / a, 1.51876586513)
    assert_allclose(match.confdist_y / b, squareform(pdist(PETALS)), atol=1e-12)
    assert_allclose(match.yhat, match.dilation * match.y @ match.rotation + match.translation)
    assert match.yhat.index.equals(IRIS.index)


@pytest.mark.parametrize(("n", "ndim"), [(5, 1), (3, 2), (20, 3), (700, 5)])
def test_undoes_a_similarity_and_agrees_with_scipy(n, ndim):
    rng = np.random.default_rng(n)
    x, other = rng.normal(size=(2, n, ndim))
    turn = np.linalg.qr(rng.normal(size=(ndim, ndim)))[0]
    match = procrustes(x, -3 * x @ turn + 7)
    assert_allclose(match.yhat, x, atol=1e-12)
    assert match.aliencoef < 1e-12
    match = procrustes(x, other)
    share = (match.pairdist**2).sum() / ((x - x.mean(axis=0)) ** 2).sum()
    assert_allclose(share, spatial.procrustes(x, other)[2])
    assert_allclose(match.congcoef, 1 - spatial.distance.cosine(pdist(x), pdist(other)))
    assert (match.pairdist >= 0).all()


def test_an_array_takes_the_other_maps_labels():
    assert procrustes(SEPALS.to_numpy(), PETALS).yhat.index.equals(IRIS.index)
    assert procrustes(SEPALS, PETALS.to_numpy()).y.index.equals(IRIS.index)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (PETALS.iloc[1:], "only in x: 'flower 0'"),
        (PETALS.to_numpy()[1:], "149 rows"),
        (IRIS.iloc[:, :3], "2 dimensions and y has 3"),
        (PETALS * 0 + 0.1, "points of y coincide"),
        (PETALS.replace(6.9, np.nan), "missing.*'flower 118'"),
    ],
)
def test_bad_maps(y, message):
    with pytest.raises(InputError, match=message):
        procrustes(SEPALS, y)


def test_the_result_is_read_only_and_pickles():
    match = procrustes(SEPALS, PETALS)
    handed_out = match.x
    handed_out.iloc[0, 0] = 99
    with pytest.raises(AttributeError):
        match.dilation = 1
    assert match.x.equals(SEPALS)
    assert pickle.loads(pickle.dumps(match)).summary() == match.summary()


@pytest.mark.parametrize(("kind", "first"), [("jointplot", "x"), ("transplot", "y")])
def test_plots_show_both_maps(kind, first):
    match = procrustes(SEPALS[::15], PETALS[::15])
    drawn = [c.get_offsets() for c in match.plot(kind).collections if c.get_gid() == "points"]
    assert_allclose(drawn, [getattr(match, first), match.yhat])


def test_a_three_way_fit_stands_for_its_group_space():
    ekman = smacofpy.datasets.load("ekman")
    group = smacofpy.indscal([ekman, ekman**2])
    assert smacofpy.procrustes(group.gspace, group).congcoef == pytest.approx(1)
