import pickle
import time

import joblib
import numpy as np
import pytest
from drawn import assert_readable, dots
from oracles import SCALINGS, noisy_distances, scaling_id, stress_one
from scipy.sparse import coo_array
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import OptionError, global_mds, mds
from smacofpy.engine.loop import Control, iterate, watch
from smacofpy.engine.minima import expected_minima
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling

MANI, COLA = smacofpy.datasets.load("mani"), smacofpy.datasets.load("cola")
MANI_MINIMA = [0.6472252, 0.7147366, 0.8683600, 0.8837627]  # 8 times Stress-1
NOISY = np.random.default_rng(0).uniform(1, 3, 66)
METHODS = ["auto", "multistart", "mlsl", "tunneling", "penalty"]

FOUR = np.full(6, 6**-0.5)
LINE = [[0, 0], [1, 0], [2, 0], [3, 0]]
TRIANGLE = [[0, 0], [0, 2], [3**0.5, -1], [-(3**0.5), -1]]
SQUARE = [[0, 0], [0, 1], [1, 1], [1, 0]]


@pytest.fixture(scope="module")
def mani():
    return global_mds(MANI, method="multistart", rng=0)


@pytest.mark.filterwarnings("ignore:The map has collapsed")
@pytest.mark.parametrize(
    ("init", "figure"), [(LINE, 0.4082482905), (TRIANGLE, 0.2588190451), (SQUARE, 0.1691019787)]
)
def test_four_objects(init, figure):
    # The book's plain iteration stays where it lands. The line is no minimum, so `mds` goes on.
    problem = SymmetricProblem(4, np.ravel(FOUR) * 1.0, None, Scaling())
    run = iterate(problem.update(1e-6), problem.start(np.array(init, float)), Control())
    assert run.history[-1] == pytest.approx(figure, abs=1e-10)
    fit = global_mds(FOUR, method="tunneling", init=init, max_poles=3, rng=0)
    assert fit.raw_stress**0.5 == pytest.approx(0.1691019787, abs=1e-9)


def test_three_squares_are_three_minima():
    minima = global_mds(FOUR, method="multistart", init=SQUARE, rng=0).minima
    np.testing.assert_allclose(minima["stress"], [0.1691019787] * 3, atol=1e-9)


def test_minima_of_mani_and_boenders_rule(mani):
    np.testing.assert_allclose(8 * mani.minima["stress"][:4], MANI_MINIMA, atol=1e-7)
    seen, starts = len(mani.minima), mani.n_starts
    assert mani.stopped_by == "rule" and mani.minima["count"].sum() == starts
    assert expected_minima(seen, starts) < seen + 0.5 <= expected_minima(seen, starts - 1)
    assert expected_minima(3, 25) == 3 * 24 / 20
    for k, row in mani.minima.iterrows():
        scored = smacofpy.stress0(MANI, mani.minimum_conf(k), type="ratio")
        assert (scored.stress, scored.raw_stress) == pytest.approx((row.stress, row.raw_stress))


def test_tunneling_from_manis_local_minimum(mani):
    fit = global_mds(MANI, method="tunneling", init=mani.minimum_conf(3), rng=0)
    assert 8 * fit.minima["stress"].iloc[-1] == pytest.approx(0.8837627, abs=1e-7)
    assert 8 * fit.stress == pytest.approx(0.6472252, abs=1e-7)
    assert (fit.minima["count"] == 1).all()  # each tunnel leads strictly lower


@pytest.mark.parametrize("method", ["auto", "mlsl", "penalty"])
def test_others_leave_it_too(mani, method):
    fit = global_mds(MANI, 2, method, init=mani.minimum_conf(3), n_starts=8, moved=False, rng=0)
    assert 8 * fit.stress == pytest.approx(0.6472252, abs=1e-7)


@pytest.mark.parametrize(
    ("q", "book", "known"),
    [
        (1, 0.03697749, 0.02913747),
        (1.33, 0.03175500, 0.03120670),
        (1.66, 0.03467676, 0.03432274),
        (2, 0.03678052, 0.03678043),
        (3, np.inf, 0.03256418),
    ],
)
def test_cola_for_every_exponent(q, book, known):
    fit = global_mds(COLA, minkowski=q, n_starts=60, rng=0)
    delta = squareform(COLA.to_numpy(float))
    loss = ((delta - pdist(fit.conf_data_units, "minkowski", p=q)) ** 2).sum() / (delta @ delta)
    assert loss == pytest.approx(fit.stress**2)
    assert loss < min(book, 1.01 * known)
    assert (fit.lower_bound is None) == (q != 2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{"type": "ordinal"}, {"minkowski": 1.5}], ids=str)
def test_weights_gaps_and_other_losses(method, options):
    delta, weights = NOISY[:36].copy(), np.random.default_rng(1).uniform(0.5, 2, 36)
    delta[3], weights[7] = np.nan, 0
    options = {**options, "weightmat": weights}
    starts = 7 if method == "auto" else 2
    fit = global_mds(delta, 2, method, n_starts=starts, max_poles=1, rng=0, **options)
    assert fit.stress <= mds(delta, **options).stress
    assert fit.stress**2 * 36 == pytest.approx(np.nansum(fit.resmat) / 2)
    assert fit.gap is None


def test_sparse_pairs():
    rng = np.random.default_rng(0)
    first = np.tile(np.arange(90), 4)
    second = (first + np.repeat([1, 2, 3, 17], 90)) % 90
    delta = coo_array((rng.uniform(1, 2, 360), (first, second)), (90, 90))
    fit = global_mds(delta, n_starts=7, itmax=5000, rng=0)
    assert fit.lower_bound < fit.stress <= mds(delta, itmax=5000).stress
    assert fit.stress == pytest.approx(stress_one(fit))


@pytest.mark.parametrize("scaling", SCALINGS, ids=scaling_id)
def test_n_starts_is_never_worse(scaling):
    delta = noisy_distances(12, 3, decimals=1)
    fit = mds(delta, n_starts=4, rng=0, **scaling)
    assert fit.stress <= mds(delta, **scaling).stress
    assert fit.stress == pytest.approx(stress_one(fit)) == fit.minima["stress"][0]
    assert fit.n_starts == 4 and (np.diff(fit.history) <= 0).all()


def test_n_starts_finds_the_best_and_repeats(mani):
    fit = mds(MANI, init=mani.minimum_conf(3), n_starts=20, rng=np.random.default_rng(0))
    assert 8 * fit.stress == pytest.approx(0.6472252, abs=1e-7)
    assert fit.refit().minima.equals(fit.minima)
    first = mds(COLA, init="random", rng=5, eps=1e-13).stress
    assert np.isclose(mds(COLA, init="random", rng=5, n_starts=2).minima["stress"], first).any()


@pytest.mark.parametrize("fitter", [mds, global_mds])
def test_workers_change_nothing(fitter):
    alone = fitter(NOISY, type="ordinal", n_starts=9, rng=1)
    with joblib.parallel_config("threading"):
        shared = alone.refit(n_jobs=2)
    np.testing.assert_allclose(shared.minima, alone.minima, atol=1e-9)
    np.testing.assert_allclose(shared.dhat, alone.dhat, atol=1e-5)


def test_tasks_survive_pickling(monkeypatch):
    def each(work, tasks, n_jobs, title):
        for task in tasks:
            sent, task = pickle.loads(pickle.dumps((work, task)))
            yield pickle.loads(pickle.dumps(sent(task)))

    monkeypatch.setattr("smacofpy.models.restarts.each", each)
    alone = global_mds(COLA, minkowski=3, n_starts=8, rng=1)
    assert alone.refit(n_jobs=2).minima.equals(alone.minima)


@pytest.mark.parametrize("method", METHODS)
def test_time_limit(method):
    began = time.time()
    fit = global_mds(np.random.default_rng(0).random(1770), 2, method, time_limit=0.05, rng=0)
    assert fit.stopped_by == "time_limit" and time.time() - began < 10
    assert fit.stress == pytest.approx(stress_one(fit))


def test_interrupt_keeps_the_best():
    calls = iter(range(400))

    def interrupt(*_):
        if next(calls, None) is None:
            raise KeyboardInterrupt

    with watch(interrupt):
        fit = global_mds(NOISY, method="multistart", type="ordinal", rng=0)
    assert fit.stopped_by == "interrupt" and fit.n_starts > 1
    assert fit.stress == fit.refit(n_starts=fit.n_starts).stress == pytest.approx(stress_one(fit))


def test_gap(mani):
    assert mani.lower_bound == pytest.approx(smacofpy.full_mds(MANI).stress, abs=1e-4)
    assert mani.gap == mani.stress - mani.lower_bound and "Gap" in repr(mani)
    assert global_mds(MANI, 5, n_starts=2, rng=0).gap < 1e-4
    exact = global_mds(pdist(np.random.default_rng(0).random((6, 2))))
    assert (exact.stopped_by, exact.n_starts) == ("perfect fit", 1)
    assert exact.minima_map.shape == (1, 5)


def test_map_of_minima(mani):
    fit = pickle.loads(pickle.dumps(mani))
    vectors = [pdist(fit.minimum_conf(k)) for k in fit.minima.index]
    places = fit.minima_map[["D1", "D2"]]
    truth = pdist(vectors) / 28**0.5
    np.testing.assert_allclose(pdist(places), pdist(mds(truth, eps=1e-12).conf_data_units), 1e-3)
    ax = fit.plot("minima")
    assert len(dots(ax)) == len(places) and "0.080903" in assert_readable(ax)


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_units(unit):
    fit = global_mds(MANI * unit, weightmat=np.full(28, unit), n_starts=6, rng=0)
    assert 8 * fit.stress == pytest.approx(0.6472252, abs=1e-7)
    assert fit.lower_bound == pytest.approx(0.0026, abs=2e-4)


@pytest.mark.parametrize(
    "bad",
    [
        {"method": "best"},
        {"n_starts": 0},
        {"time_limit": -1},
        {"pole_strength": 1},
        {"max_poles": 0},
        {"n_jobs": 0},
        {"minkowski": 0},
    ],
    ids=str,
)
def test_bad_options(bad):
    with pytest.raises(OptionError, match=next(iter(bad))):
        global_mds(MANI, **bad)
