"""`converged=True` means a local minimum, in every model and on the data that trap majorization."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist, pdist, squareform

import smacofpy as s
from smacofpy.engine.loop import Control, iterate

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")

TWINS = squareform([1.0, 3, 3, 4, 3, 3, 4, 2, 5, 3])
TIGHT = {"eps": 1e-10, "itmax": 400}


def tree(n, rng=None):
    links = np.zeros((n, n))
    for i in range(1, n):
        links[i, (i - 1) // 2 if rng is None else rng.integers(max(i // 2, 1))] = 1
    return shortest_path(links, directed=False)


def twins(rng):
    x = rng.normal(size=(8, 3))[[*range(8), 0, 0, 1]]
    table = squareform(pdist(x))
    return table + 0.7 * ((table == 0) & ~np.eye(len(x), dtype=bool))


def grid(rng):
    return squareform(pdist(list(np.ndindex(2, 2, rng.integers(2, 5))), "cityblock"))


def coarse(rng):
    return squareform(np.ceil(pdist(rng.normal(size=(11, 4)))))


TABLES = [twins, grid, coarse, lambda rng: tree(12, rng)]
each_table = pytest.mark.parametrize("make", TABLES, ids=["twins", "grid", "coarse", "tree"])


def nudged(x, rng):
    x = np.asarray(x)
    return x + 1e-4 * x.std() * rng.normal(size=x.shape)


def assert_next_to_nothing(fit, lower):
    """The stated allowance: 2% of Stress-1, and 500 eps in its square."""
    assert fit.converged
    assert fit.stress**2 - lower**2 < 0.04 * fit.stress**2 + 5e-4


def fixed_part(table):
    return {"fixed_coord": s.torgerson(table[-4:, -4:]), "second": range(len(table))[-4:]}


SQUARE = {
    "ratio": s.mds,
    "interval": lambda d: s.mds(d, type="interval"),
    "ordinal": lambda d: s.mds(d, type="ordinal", ties="secondary"),
    "mspline": lambda d: s.mds(d, type="mspline"),
    "line": lambda d: s.mds(d, 1),
    "space": lambda d: s.mds(d, 3),
    "lbfgs": lambda d: s.mds(d, solver="lbfgs"),
    "relaxed": lambda d: s.mds(d, relax=True),
    "weighted": lambda d: s.mds(d, weightmat=1 / (1 + d)),
    "streamed": lambda d: s.mds(d, low_memory=True),
    "minkowski": lambda d: s.mds(d, minkowski=1.4),
    "by_row": lambda d: s.mds(d, conditionality="row"),
    "bounded": lambda d: s.mds(d, lower=0.9 * d, upper=1.1 * d),
    "moving_frame": s.moving_frame_mds,
    "sphere": lambda d: s.smacof_sphere(d, algorithm="primal"),
    "ordered": lambda d: s.smacof_constraint(d, order={"D1": [0, 1, 2]}, init="torgerson"),
    "two_sets": lambda d: s.two_set_mds(d, second=range(4), within="first"),
    "pinned": lambda d: s.two_set_mds(d, **fixed_part(d)),
}


@pytest.mark.filterwarnings("ignore::smacofpy.errors.ConvergenceWarning")
@each_table
@pytest.mark.parametrize("model", SQUARE)
def test_a_nudge_gains_next_to_nothing(model, make, seed=0):
    rng = np.random.default_rng(seed)
    fit = SQUARE[model](make(rng))
    assert_next_to_nothing(fit, fit.refit(init=nudged(fit.conf, rng), **TIGHT).stress)


def lowest(distances, targets, parts, rng):
    """Stress-1 after SciPy's descent from the nudged `parts`."""
    cuts = np.cumsum([np.size(part) for part in parts])[:-1]

    def loss(vector):
        split = zip(np.split(vector, cuts), parts, strict=True)
        d = distances(*(values.reshape(np.shape(part)) for values, part in split))
        return 1 - np.vdot(d, targets) ** 2 / np.vdot(d, d) / np.vdot(targets, targets)

    start = nudged(np.concatenate([np.ravel(part) for part in parts]), rng)
    return max(minimize(loss, start, method="L-BFGS-B", options={"gtol": 1e-8}).fun, 0) ** 0.5


@each_table
@pytest.mark.parametrize("constraint", ["indscal", "idioscal"])
def test_several_sources(constraint, make, seed=0):
    rng = np.random.default_rng(seed)
    table = make(rng)
    tables = [table, table[::-1, ::-1] + table]
    fit = s.smacof_ind_diff(tables, constraint=constraint)
    free = np.eye(2) if constraint == "indscal" else np.ones((2, 2))
    targets = np.array([squareform(t) / np.linalg.norm(t) for t in tables])
    parts = fit.gspace, np.array([np.asarray(a) for a in fit.cweights.values()])
    found = lowest(lambda z, a: np.array([pdist(z @ (k * free)) for k in a]), targets, parts, rng)
    assert_next_to_nothing(fit, found)


@pytest.mark.filterwarnings("ignore::smacofpy.errors.InputWarning")
@each_table
def test_unfolding(make, seed=0):
    rng = np.random.default_rng(seed)
    table = make(rng)[:, :7] + 0.5
    fit = s.unfolding(table)
    assert_next_to_nothing(fit, lowest(cdist, table, (fit.conf_row, fit.conf_col), rng))


@each_table
def test_clusters(make, seed=0):
    rng = np.random.default_rng(seed)
    table = make(rng)
    fit = s.cluster_mds(table, 6)
    labels = fit.labels.to_numpy()
    found = lowest(lambda x: pdist(x[labels]), squareform(table), [fit.conf], rng)
    assert_next_to_nothing(fit, found)


def test_twins_are_parted_without_randomness():
    fit = s.mds(TWINS)
    assert fit.stress == pytest.approx(0.0557, abs=1e-4) and fit.stopped_by == "eps"
    assert fit.conf.equals(s.mds(TWINS).conf)


@pytest.mark.parametrize("options", [{}, {"low_memory": True}, {"solver": "lbfgs"}], ids=str)
@pytest.mark.parametrize("n", [40, 255])
def test_the_leaves_of_a_tree_are_parted(n, options):
    fit = s.mds(tree(n, np.random.default_rng(0) if n == 40 else None), **options)
    assert pdist(fit.conf).min() > 1e-4


def test_one_pair_of_twins_among_many_is_parted_and_duplicates_are_not():
    table = squareform(pdist(np.random.default_rng(0).normal(size=(400, 3))[[0, 1, *range(400)]]))
    table[0, 2] = table[2, 0] = 0.1
    x = s.mds(table).conf.to_numpy()
    assert np.linalg.norm(x[0] - x[2]) > 1e-5 and np.linalg.norm(x[1] - x[3]) < 1e-8


def test_a_flat_start_is_widened():
    x = np.random.default_rng(0).normal(size=(250, 2))
    assert s.mds(pdist(x), init=x * [1, 0]).stress < 0.01


def test_indscal_leaves_the_saddle_of_a_symmetric_design():
    z = np.array([(i, j) for i in range(4) for j in range(4 - i)])
    assert s.indscal([pdist(z * [2, 1]), pdist(z * [1, 2])]).stress < 1e-3


@pytest.mark.parametrize("stretch", [1.2, 2])
@pytest.mark.parametrize("side", [3, 4, 5, 7])
def test_indscal_finds_the_axes_of_a_square_grid(side, stretch):
    z = np.array(list(np.ndindex(side, side)))
    assert s.indscal([pdist(z * [stretch, 1]), pdist(z * [1, stretch])]).stress < 2e-3


def test_twins_that_are_no_landmarks_are_parted():
    assert s.mds(1 - np.eye(20), landmarks=10, rng=0).stress < 0.39


@pytest.mark.parametrize("levels", [3, 4, 5])
def test_a_three_way_spline_leaves_its_start(levels):
    roads = s.datasets.load("eec_roads")
    rated = [np.ceil(levels * (roads / roads.max(axis=None)) ** k) for k in (1, 1.3)]
    fit = s.indscal(rated, type="mspline")
    assert fit.converged and fit.niter > 3 and fit.stress < 0.95 * fit.history[0]
    assert np.diff(fit.history).max() <= 0


def test_minkowski_fits_do_not_stall():
    assert s.mds(s.datasets.load("ekman"), minkowski=1.5).stress < 0.1285
    assert s.mds(pdist(list(np.ndindex(7, 6, 5))), minkowski=1.5, solver="lbfgs").stress < 0.1797
    assert s.mds(pdist(list(np.ndindex(3, 4))), minkowski=1.25).stress < 0.0471


def test_fuzzy_clusters_do_not_stop_on_their_small_loss():
    flowers = s.datasets.load("iris").drop(columns="species").iloc[::3]
    fit = s.cluster_mds(flowers, 20, q=4, metric="euclidean")
    assert fit.converged and fit.niter > 1
    assert fit.raw_stress == pytest.approx(fit.refit(eps=1e-13, itmax=5000).raw_stress, rel=1e-3)


def test_minima_holds_no_saddle_and_no_unfinished_descent():
    fit = s.global_mds(TWINS, rng=0)
    for k in fit.minima.index:
        scored = s.stress0(TWINS, fit.minimum_conf(k), type="ratio")
        assert s.diagnostics.saddle_check(scored).kind == "minimum"
    roads = s.datasets.load("eec_roads")
    with pytest.warns(s.ConvergenceWarning, match="of the 30 descents"):
        cut = s.mds(roads, n_starts=30, itmax=50, rng=0)
    whole = s.mds(roads, n_starts=30, rng=0).minima["stress"].to_numpy()
    assert 0 < cut.n_starts < 30
    assert np.abs(cut.minima["stress"].to_numpy()[:, None] - whole).min(axis=1).max() < 1e-7


def test_a_search_without_any_minimum_still_shows_its_map():
    with pytest.warns(s.ConvergenceWarning):
        fit = s.mds(s.datasets.load("cola"), n_starts=3, itmax=2, rng=0)
    assert fit.minima.empty and fit.minima_map.empty and fit.stopped_by == "itmax"
    assert "not converged" in fit.summary()
    with pytest.raises(s.OptionError, match="No descent converged"):
        fit.plot("minima")


def test_mlsl_says_when_it_runs_out_of_samples(monkeypatch):
    monkeypatch.setattr("smacofpy.search.mlsl._MOST_SAMPLES", 200)
    fit = s.global_mds(s.datasets.load("cola"), 1, method="mlsl", rng=0)
    assert fit.stopped_by == "sample limit"


@pytest.mark.parametrize(("rise", "stopped_by"), [(1e-16, "eps"), (1e-6, "rise")])
def test_only_a_rise_at_the_level_of_rounding_is_convergence(rise, stopped_by):
    class State(float):
        loss = property(float)

    run = iterate(lambda state: State(state + rise), State(0.3), Control())
    assert (run.stopped_by, run.converged, run.state) == (stopped_by, stopped_by == "eps", 0.3)


def test_the_sphere_ignores_the_order_of_the_objects():
    for seed in range(3):
        rng = np.random.default_rng([12, seed])
        table, order = squareform(np.ceil(2 * pdist(rng.normal(size=(12, 4))))), rng.permutation(12)
        stresses = [s.smacof_sphere(t).stress for t in (table, table[np.ix_(order, order)])]
        assert stresses[0] == pytest.approx(stresses[1], abs=1e-4)


def test_a_large_fit_from_a_poor_start_is_probed():
    gains = []
    for seed in range(1, 10, 2):
        rng = np.random.default_rng(seed)
        x = 6 * rng.normal(size=(5, 3))[rng.integers(5, size=230)] + rng.normal(size=(230, 3))
        delta = pdist(x)
        fit = s.mds(delta, weightmat=delta**-2, init="random", rng=seed, solver="lbfgs")
        gains.append(1 - fit.refit(init=fit, eps=1e-11).stress / fit.stress)
    assert max(gains) < 0.005
