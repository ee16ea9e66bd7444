"""Quasi-Newton steps scaled by the diagonal of V, beside a dense solve."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy.engine.solvers import degrees_for
from smacofpy.kernels._pairs import AllPairs, ListedPairs

N = 420
RNG = np.random.default_rng(0)
DELTA = pdist(RNG.normal(size=(N, 4)) * [3, 2, 1, 0.5])
FIRST, SECOND = np.triu_indices(N, 1)
EVEN = {
    "uniform": RNG.uniform(0.5, 2, len(DELTA)),
    "inverse": 1 / DELTA,
    "gaps": (RNG.random(len(DELTA)) > 0.1) * 1.0,
    "scattered": (RNG.random(len(DELTA)) < 0.1) * 1.0,
    "faint object": np.where(FIRST == 0, 1e-30, 1.0),
}
UNEVEN = {
    "weak link": np.where((FIRST < 200) == (SECOND < 200), 1.0, 1e-6),
    "faint group": np.where(SECOND < 3, 1e-10, np.where(FIRST < 3, 1e-20, 1.0)),
    "one heavy pair": np.where(np.arange(len(DELTA)) == 5000, 1e6, 1.0),
    "neighbours": np.exp(-(DELTA**2)),
    "two sets": ((FIRST < 200) != (SECOND < 200)) * 1.0,
}
WEIGHTS = EVEN | UNEVEN


@pytest.mark.parametrize("name", WEIGHTS)
def test_the_diagonal_serves_only_where_it_is_like_v(name):
    weights = WEIGHTS[name]
    square = squareform(weights)
    roots = np.sqrt(square.sum(axis=1))
    slowest = np.sort(np.abs(np.linalg.eigvalsh(square / roots / roots[:, None])))[-2]
    assert (slowest < 0.75) == (name in EVEN)
    for pairs in AllPairs(N, weights), ListedPairs(N, FIRST, SECOND, weights):
        assert (degrees_for(pairs) is not None) == (name in EVEN)


@pytest.mark.parametrize(
    ("name", "type"), [*((name, "ratio") for name in EVEN), ("inverse", "ordinal")]
)
def test_the_fit_is_a_fixed_point_of_the_exact_transform(name, type):
    fit = smacofpy.mds(DELTA, weightmat=EVEN[name], type=type, solver="lbfgs", eps=1e-13)
    assert fit.converged and "total weights" in fit.summary()
    assert (np.diff(fit.history) <= 0).all()
    x, w = fit.conf.to_numpy(), squareform(EVEN[name])
    b = w * np.nan_to_num(fit.dhat.to_numpy()) / (squareform(pdist(x)) + np.eye(N))
    v, pulls = np.diag(w.sum(axis=1)) - w, b.sum(axis=1)[:, None] * x - b @ x
    scale = np.diag(v)[:-1, None]
    image = np.linalg.solve(v[:-1, :-1] / scale, pulls[:-1] / scale)
    assert np.abs(image - (x[:-1] - x[-1])).max() < 1e-4 * x.std()
