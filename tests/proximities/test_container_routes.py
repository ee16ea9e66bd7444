"""Arguments that models read by themselves are matched by label in any container."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import smacofpy as s
from smacofpy.results.plots import _by_pair

xarray, polars = pytest.importorskip("xarray"), pytest.importorskip("polars")
pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")

RNG = np.random.default_rng(0)
NAMES = list("abcdefghijkl")
POINTS = pd.DataFrame(RNG.random((12, 3)), NAMES, list("xyz"))
TABLE = pd.DataFrame(squareform(pdist(POINTS)), NAMES, NAMES)
ORDER = RNG.permutation(12)
Y = (POINTS["x"] + RNG.random(12) / 2).iloc[ORDER]
GROUPS = pd.Series(np.arange(12) % 4, NAMES).iloc[ORDER]
GAMES = pd.DataFrame({"winner": list("aabbcc"), "loser": list("bccdda")})


@pytest.mark.parametrize(
    "route",
    [
        lambda w: s.linpom(POINTS, w(Y)).coef,
        lambda w: s.binpom(POINTS, w(Y.gt(Y.median()))).coef,
        lambda w: s.cluster_mds(TABLE, n_clusters=4, init=w(GROUPS), itmax=1).stress,
        lambda w: s.two_set_mds(TABLE, fixed_coord=w(POINTS.iloc[ORDER[:4], :2])).stress,
        lambda w: s.transform(w(Y), s.trans_prep(w(POINTS["x"]))).res,
        lambda w: _by_pair(w(TABLE.iloc[ORDER, ORDER]), s.mds(TABLE)),
    ],
)
def test_xarray(route):
    assert_allclose(route(xarray.DataArray), route(lambda table: table))


@pytest.mark.parametrize(
    "route",
    [
        lambda w: s.linpom(POINTS, Y).predict(w(POINTS[list("zyx")])),
        lambda w: s.pcpom(w(GAMES)).phi,
        lambda w: _by_pair(w(TABLE.iloc[ORDER, ORDER]), s.mds(TABLE)),
    ],
)
def test_polars(route):
    found = route(lambda table: polars.DataFrame(table.to_dict("list")))
    assert_allclose(found, route(lambda table: table))


def test_streamed_mahalanobis_in_three_dimensions():
    rows = np.random.default_rng(0).random((200, 5))
    fits = [s.mds(rows, 3, metric="mahal", low_memory=k, itmax=30) for k in (False, True)]
    assert fits[0].stress == pytest.approx(fits[1].stress, abs=1e-9)
