import pickle

import numpy as np
import pandas as pd
import pytest
from drawn import dots
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist, squareform

from smacofpy import pom_mds
from smacofpy.errors import ConvergenceWarning, DegenerateSolutionWarning, InputError
from smacofpy.order.orthant.steps import DistanceOrder


def planted(n, m, errors=0.0, seed=0, width=3):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 2))
    d, rows = squareform(pdist(x)), rng.integers(n, size=(4 * m, width))
    rows = rows[(np.diff(np.sort(rows)) > 0).all(axis=1)][:m]
    quads = rows if width == 4 else rows[:, [0, 1, 0, 2]]
    wrong = (d[quads[:, 0], quads[:, 1]] > d[quads[:, 2], quads[:, 3]]) ^ (rng.random(m) < errors)
    rows[wrong] = rows[wrong][:, [2, 3, 0, 1] if width == 4 else [0, 2, 1]]
    names = ["near_1", "near_2", "far_1", "far_2"] if width == 4 else ["anchor", "near", "far"]
    return x, pd.DataFrame(rows, columns=names)


def test_recovery_from_faulty_triads():
    x, triads = planted(200, 50_000, 0.1)
    fit = pom_mds(triads)
    assert procrustes(x, fit.conf)[2] < 0.002 and fit.agreement > 0.89


def test_pairs_of_pairs_without_errors():
    x, table = planted(20, 1500, width=4)
    fit = pom_mds(table)
    assert procrustes(x, fit.conf)[2] < 0.002 and fit.agreement > 0.995


@pytest.mark.parametrize("q", [0, 0.5, 1, 2])
def test_gradient(q):
    x, table = planted(7, 40, 0.2, width=4)
    w = np.linspace(0.5, 2, 40)
    order = DistanceOrder(7, *np.split(table.to_numpy(), 2, axis=1), w, w * (w < 1.8))
    numeric = approx_fprime(x.ravel(), lambda v: order.tau(v.reshape(7, 2), q, 0.01)[0])
    assert_allclose(order.tau(x, q, 0.01)[1].ravel(), numeric, atol=1e-6)


def test_fields_follow_their_definitions():
    table = planted(12, 600, 0.05)[1]
    table = table.assign(weight=np.arange(600) % 3, source=np.where(table.index < 200, "a", "b"))
    fit = pickle.loads(pickle.dumps(pom_mds(table, q=1)))
    d = fit.confdist.to_numpy()
    t = (d[table.anchor, table.far] - d[table.anchor, table.near]) * table.weight
    assert fit.phi == pytest.approx(t.sum() / t.abs().sum())
    assert fit.phi_by_source["a"] == pytest.approx(t[:200].sum() / t[:200].abs().sum())
    assert fit.agreement == pytest.approx(np.average(t > 0, weights=table.weight))
    assert np.mean(pdist(fit.conf) ** 2) == pytest.approx(1)
    assert_allclose(dots(fit.plot()), fit.conf)
    assert "Phi by source" in fit.summary() and fit.plot("histogram").patches
    heavy = pom_mds(table.assign(weight=table.weight * 1e100), q=1)
    assert_allclose(heavy.conf, fit.conf, atol=1e-3)


def test_ties_ask_for_equal_distances():
    table = {"anchor": list("aabc"), "near": list("bbaa"), "far": list("cdcb")}
    d = pom_mds({**table, "tied": [True, False, False, False]}, q=1).confdist
    assert d.loc["a", "b"] == pytest.approx(d.loc["a", "c"], abs=1e-3)


def test_starts():
    table = planted(10, 150, 0.1)[1]
    one, many = (
        pom_mds(table, init="random", rng=1),
        pom_mds(table, init="random", rng=1, n_starts=4),
    )
    assert many.history[-1] > one.history[-1]
    assert pom_mds(table, **many.options).conf.equals(many.conf)
    assert pom_mds(table, init=many.conf[::-1] * 1e100).phi == pytest.approx(many.phi, abs=0.02)
    with pytest.warns(ConvergenceWarning):
        assert pom_mds(table, itmax=3).niter == 3


def test_messages():
    with pytest.raises(InputError, match="contradict each other"):
        pom_mds({"anchor": list("aa"), "near": list("bc"), "far": list("cb")}, 1)
    table = planted(12, 400, 0.3)[1]
    remote = pd.DataFrame({"anchor": range(12), "near": np.roll(range(12), 1), "far": 99})
    with pytest.warns(DegenerateSolutionWarning, match="sets 99 far"):
        pom_mds(pd.concat([table, remote]), q=2)
