"""A cell of weight 0 may hold infinity or a negative code, and then counts as missing."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import smacofpy as s

NAMES = list("abcdefgh")
RNG = np.random.default_rng(0)
POINTS = pd.DataFrame(RNG.normal(size=(8, 3)), NAMES)
TABLE = pd.DataFrame(squareform(pdist(POINTS)), NAMES, NAMES)
IDLE = np.zeros((8, 8), dtype=bool)
IDLE[1, 6] = IDLE[6, 1] = True
BRIEF = {"itmax": 3}


def turned(table):
    return table.iloc[::-1, ::-1]


def condensed(table):
    return squareform(table.to_numpy(), checks=False)


def long(table):
    first, second = np.triu_indices(8, 1)
    return pd.DataFrame({"i": first, "j": second, "value": condensed(table)})


def estimated(d, w):
    estimators = pytest.importorskip("smacofpy.estimators", exc_type=ImportError)
    return estimators.SMACOF(metric="precomputed").fit(d, weightmat=w).stress_


ROUTES = {
    "square": lambda d, w: s.mds(d, weightmat=turned(w)).stress,
    "vector": lambda d, w: s.mds(condensed(d), weightmat=condensed(w)).stress,
    "long": lambda d, w: s.mds(long(d), weightmat=long(w)["value"]).stress,
    "sparse": lambda d, w: s.mds(sparse.csr_array(d), weightmat=sparse.csr_array(w)).stress,
    "rows": lambda d, w: s.mds(d, weightmat=turned(w), conditionality="row", **BRIEF).stress,
    "bounds": lambda d, w: s.mds(d, weightmat=w, upper=99, **BRIEF).stress,
    "sphere": lambda d, w: s.smacof_sphere(d, weightmat=w, **BRIEF).stress,
    "external": lambda d, w: s.smacof_constraint(d, external=POINTS, weightmat=w, **BRIEF).stress,
    "clusters": lambda d, w: s.cluster_mds(d, n_clusters=4, weightmat=w, rng=0, **BRIEF).stress,
    "full": lambda d, w: s.full_mds(d, weightmat=w, **BRIEF).stress,
    "line": lambda d, w: s.uniscale(d, weightmat=w).stress,
    "drift": lambda d, w: s.drift_vectors(d, weightmat=w).stress,
    "two sets": lambda d, w: s.two_set_mds(d[:5], weightmat=w[:5], **BRIEF).stress,
    "shared": lambda d, w: s.indscal([d, turned(d)], weightmat=w.to_numpy(), **BRIEF).stress,
    "own": lambda d, w: s.indscal([TABLE, d], weightmat=[w + 1, turned(w)], **BRIEF).stress,
    "unfolding": lambda d, w: s.unfolding(d[:5], weightmat=turned(w[:5]), **BRIEF).stress,
    "rectangles": lambda d, w: (
        s.three_way_unfolding([d[:5], turned(d[:5])], weightmat=w[:5].to_numpy(), **BRIEF).stress
    ),
    "predict": lambda d, w: s.mds(TABLE).predict(d[:3], weightmat=turned(w[:3])),
    "estimator": estimated,
}


@pytest.mark.parametrize("route", ROUTES)
def test_weight_zero_excuses_a_cell(route):
    weights = pd.DataFrame(1.0 * ~IDLE, NAMES, NAMES)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", s.SmacofWarning)  # about the brief fits
        expected = ROUTES[route](TABLE.mask(IDLE), weights)
        for value in (np.inf, -99):
            assert_allclose(ROUTES[route](TABLE.mask(IDLE, value), weights), expected, rtol=1e-9)
            with pytest.raises(ValueError, match=r"(?i)infinit|negative"):
                ROUTES[route](TABLE.mask(IDLE, value), weights + 1)


def test_finite_value_of_weight_zero_is_kept():
    weights = 1.0 * ~IDLE
    weights[0, 2] = weights[2, 0] = 0
    fit = s.mds(TABLE.mask(IDLE, np.inf), weightmat=weights)
    assert fit.delta.iloc[0, 2] == TABLE.iloc[0, 2]


def test_contact_map_with_an_empty_diagonal():
    contacts = TABLE.mask(IDLE | np.eye(8, dtype=bool), np.inf) ** -3
    assert s.mds(contacts ** (-1 / 3), 3, weightmat=contacts > 0, eps=1e-10).stress < 0.01
