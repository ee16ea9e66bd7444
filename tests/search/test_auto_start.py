"""``init="auto"``."""

import numpy as np
import pytest
from scipy.sparse import coo_array, csgraph
from scipy.spatial.distance import pdist, squareform

import smacofpy as s
from smacofpy.engine.loop import Control
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import OptionError
from smacofpy.models.auto_start import improved

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")

COLA = s.datasets.load("cola")
NEAR_BEST = pytest.approx(0.1918, rel=0.003)  # of cola, whose default start gives 0.2022
_rng = np.random.default_rng(3)
DELTA = pdist(_rng.normal(size=(16, 7)))
GAPS = np.where(_rng.random(120) < 0.2, np.nan, DELTA)
_KEPT = _rng.random(120) < 0.45
LISTED = coo_array((DELTA[_KEPT], tuple(k[_KEPT] for k in np.triu_indices(16, 1))), (16, 16))
TABLES = {
    "complete": (DELTA, None),
    "weighted": (DELTA, DELTA**-2),
    "gaps": (GAPS, None),
    "listed": (LISTED, None),
}


def tree(n):
    parents = np.random.default_rng(n).integers(np.arange(1, n))
    edges = coo_array((np.ones(n - 1), (np.arange(1, n), parents)), (n, n))
    return squareform(csgraph.shortest_path(edges.tocsr(), directed=False))


def test_it_comes_near_the_best_known_map_of_cola():
    fit = s.mds(COLA, init="auto")
    assert fit.stress == NEAR_BEST
    delta, d = squareform(COLA), pdist(fit.conf_data_units)
    assert fit.stress == pytest.approx(np.sqrt(((delta - d) ** 2).sum() / (delta @ delta)))
    assert fit.converged
    assert fit.options["init"] == "auto"


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
def test_it_is_never_worse_and_near_the_best_of_many_starts(table, type):
    delta, weights = TABLES[table]
    options = {"type": type, "weightmat": weights, "solver": "lbfgs"}
    fit = s.mds(delta, init="auto", **options)
    assert fit.stress <= s.mds(delta, **options).stress
    if table != "listed" and type in ("ratio", "ordinal"):
        assert fit.stress < 1.02 * s.mds(delta, n_starts=10, rng=1, **options).stress


@pytest.mark.parametrize(
    ("loss", "table", "type"),
    [
        ("huber", "complete", "ratio"),
        ("tukey", "gaps", "ratio"),
        ("cauchy", "weighted", "ratio"),
        ("sammon", "gaps", "ordinal"),
        ("elastic", "listed", "ratio"),
        ("sstress", "weighted", "interval"),
        ("log", "complete", "ratio"),
    ],
)
def test_no_loss_is_worse(loss, table, type):
    delta, weights = TABLES[table]
    options = {"loss": loss, "type": type, "weightmat": weights, "eps": 1e-4}
    plain, fit = s.mds(delta, **options), s.mds(delta, init="auto", **options)
    assert fit.loss_scale == plain.loss_scale
    assert fit.history[-1] <= plain.history[-1]


@pytest.mark.parametrize("options", [{}, {"loss": "sammon"}, {"minkowski": 1.5}])
def test_it_gains_where_minima_abound(options):
    plain = s.mds(COLA, solver="lbfgs", **options)
    assert (
        s.mds(COLA, init="auto", solver="lbfgs", **options).history[-1] < 0.99 * plain.history[-1]
    )


def test_on_a_line_it_comes_near_the_proven_best():
    best = s.uniscale(DELTA).stress
    assert s.mds(DELTA, 1, init="auto").stress < 1.01 * best < s.mds(DELTA, 1).stress


def test_a_large_weighted_table_beats_both_plain_starts():
    delta = tree(210)
    options = {"weightmat": delta**-2, "solver": "lbfgs", "eps": 1e-5}
    fit = s.mds(delta, init="auto", **options)
    assert fit.stress < s.mds(delta, **options).stress
    assert fit.stress < s.mds(delta, init="random", rng=0, **options).stress


def large(kind):
    rng, ring = np.random.default_rng(0), np.arange(420)
    if kind == "cloud":
        return pdist(rng.normal(size=(420, 3)) * [3, 2, 1])
    ends = ring[1:], np.maximum(ring[1:] - rng.integers(1, 12, 419), 0)
    if kind == "torus":
        ends = np.r_[ring, ring], np.r_[(ring + 20) % 420, ring // 20 * 20 + (ring + 1) % 20]
    edges = coo_array((np.ones(len(ends[0])), ends), (420, 420))
    return squareform(csgraph.shortest_path(edges.tocsr(), directed=False))


@pytest.mark.parametrize(("kind", "share"), [("deep tree", 0.99), ("torus", 1), ("cloud", 1)])
def test_sparing_a_large_fit_its_test_makes_it_no_worse(kind, share):
    delta = large(kind)
    options = {"weightmat": delta**-2, "solver": "lbfgs"}
    fit = s.mds(delta, init="auto", rng=np.random.default_rng(1), **options)
    assert fit.converged and fit.stress <= share * s.mds(delta, **options).stress
    assert fit.options["init"] == "auto" and fit.conf.equals(fit.refit().conf)


@pytest.mark.parametrize("n_starts", [1, 3])
@pytest.mark.parametrize("rng", [None, 5, "generator"])
def test_it_repeats_itself(rng, n_starts):
    def fitted():
        source = np.random.default_rng(1) if rng == "generator" else rng
        return s.mds(COLA, init="auto", rng=source, n_starts=n_starts)

    fit = fitted()
    assert fit.conf.equals(fitted().conf)
    assert fit.conf.equals(fit.refit().conf)


def test_more_starts_only_add_to_it():
    both = s.mds(DELTA, init="auto", n_starts=4, rng=2)
    assert both.n_starts == 4
    assert both.stress <= s.mds(DELTA, init="auto", rng=2).stress
    assert both.stress <= s.mds(DELTA, n_starts=4, rng=2).stress


@pytest.mark.parametrize(("unit", "weight"), [(1e-150, 1e100), (1e150, 1e-100)])
def test_units_do_not_matter(unit, weight):
    fit = s.mds(COLA * unit, weightmat=(1 + COLA) * weight, init="auto")
    assert fit.stress == pytest.approx(s.mds(COLA, weightmat=1 + COLA, init="auto").stress, 1e-4)


def test_a_default_fit_that_is_best_is_kept():
    ekman = s.datasets.load("ekman")
    options = {"type": "ordinal", "solver": "lbfgs", "eps": 1e-10}
    assert s.mds(ekman, init="auto", **options).conf.equals(s.mds(ekman, **options).conf)


def test_global_mds_uses_it():
    assert s.global_mds(COLA, n_starts=2, rng=0).stress == NEAR_BEST
    fit = s.global_mds(COLA, init="auto", n_starts=1)
    assert fit.stress == NEAR_BEST
    assert fit.conf.equals(fit.refit().conf)


def test_a_problem_without_special_means_restarts():
    class Other(SymmetricProblem):
        pass

    problem, control = Other(10, squareform(COLA).astype(float), None, Scaling()), Control()
    first = problem.first(s.torgerson(COLA, 2).to_numpy(), (), control, "lbfgs")
    best = improved(problem, first, 2, control, "lbfgs", seed=0)
    assert best.run.history[-1] < 0.98 * first.run.history[-1]


def test_landmarks_are_fitted_with_it():
    fit = s.mds(COLA, landmarks=10, init="auto", rng=0)
    assert fit.history[0] == NEAR_BEST


def test_where_it_cannot_search_it_says_so():
    with pytest.raises(OptionError, match="cannot go with init='auto'"):
        s.mds(DELTA, init="auto", low_memory=True)
    with pytest.raises(OptionError, match="no such search"):
        s.moving_frame_mds(COLA, init="auto")
