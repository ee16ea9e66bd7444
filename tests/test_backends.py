"""Everything that takes n_jobs gives one answer on joblib's multiprocessing backend."""

import joblib
import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import smacofpy as sp
from smacofpy import _parallel
from smacofpy.unidimensional import line_unfolding

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")
POINTS = np.random.default_rng(0).random((8, 5))
DELTA = pdist(POINTS)
RANKS = cdist(POINTS[:5], POINTS[5:])
FEW = {"nrep": 3, "rng": 0}

CALLS = {
    "mds": lambda **jobs: sp.mds(DELTA, n_starts=4, rng=0, **jobs).conf,
    "global_mds": lambda **jobs: (
        sp.global_mds(DELTA, 2, "multistart", n_starts=6, rng=0, **jobs).conf
    ),
    "uniscale": lambda **jobs: sp.uniscale(DELTA, None, "mm", n_starts=4, rng=0, **jobs).conf,
    "line_unfolding": lambda **jobs: (
        line_unfolding(RANKS, None, "mm", n_starts=4, rng=0, **jobs).stress
    ),
    "bootmds": lambda **jobs: (
        sp.bootmds(
            sp.mds(DELTA),
            POINTS.T,
            method_dat=lambda table: pdist(np.asarray(table).T),
            **FEW,
            **jobs,
        ).stressvec
    ),
    "jackmds": lambda **jobs: sp.jackmds(sp.mds(DELTA), **jobs).stab,
    "permtest": lambda **jobs: sp.permtest(sp.mds(DELTA, relax=True), **FEW, **jobs).stressvec,
    "permtest of an unfolding": lambda **jobs: (
        sp.permtest(sp.unfolding(RANKS, itmax=9), **FEW, **jobs).stressvec
    ),
    "randomstress": lambda **jobs: sp.randomstress(8, 2, **FEW, **jobs),
    "ic_explore": lambda **jobs: sp.ic_explore(DELTA, returnfit=True, **FEW, **jobs).stressvec,
    "scree": lambda **jobs: sp.scree(DELTA, 2, **FEW, **jobs).table,
}


@pytest.mark.parametrize("name", CALLS)
def test_the_multiprocessing_backend_changes_nothing(name):
    expected = CALLS[name]()
    with joblib.parallel_config("multiprocessing"):
        for n_jobs in (1, 2):
            np.testing.assert_allclose(CALLS[name](n_jobs=n_jobs), expected, atol=1e-12)


def test_rounds_run_elsewhere_keep_the_order_and_carry_closures_both_ways():
    from os import getpid

    with joblib.parallel_config("multiprocessing", n_jobs=2):
        answers = list(_parallel.each(lambda k: (getpid(), lambda: k), range(70), None, ""))
    assert [answer() for _, answer in answers] == list(range(70))
    assert getpid() not in {process for process, _ in answers}
