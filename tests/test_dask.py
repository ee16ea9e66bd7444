import os
import signal

import dask.array as da
import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster, get_task_stream
from numpy.testing import assert_allclose
from oracles import noisy_distances
from scipy.spatial.distance import squareform

import smacofpy
from smacofpy import mds
from smacofpy.engine.loop import watch
from smacofpy.proximities.distributed import Distributed

SQUARE = squareform(noisy_distances(160, 0))


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as c,
    ):
        yield c


def assert_equals_local(fit):
    local = mds(SQUARE, eps=1e-4)
    assert fit.niter == local.niter
    assert fit.stress == pytest.approx(local.stress, abs=1e-8)
    assert_allclose(fit.conf, local.conf, atol=1e-8)
    assert_allclose(fit.spp, local.spp, atol=1e-8)


@pytest.mark.parametrize("chunks", [160, (70, 45)])
def test_blocks_give_the_local_fit_without_a_cluster(chunks):
    fit = mds(da.from_array(SQUARE, chunks), eps=1e-4)
    assert_equals_local(fit)
    assert_allclose(fit.delta, SQUARE)


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ((150, 3), 99, "not symmetric: .* and 99 between 3 and 150"),
        ((3, 150), np.nan, "missing"),
        ((3, 150), -1, "negative"),
        ((90, 90), 1, "diagonal: 1 and 1 between 90 and 90"),
    ],
)
def test_bad_cells_are_named(cell, value, message):
    square = SQUARE.copy()
    square[cell] = value
    with pytest.raises(smacofpy.InputError, match=message):
        mds(da.from_array(square, 80))


def test_fits_that_need_every_pair_take_no_blocks():
    with pytest.raises(smacofpy.OptionError, match=r"tertiary.*compute\(\)"):
        mds(da.from_array(SQUARE), type="ordinal", ties="tertiary")


@pytest.mark.parametrize(
    ("type", "square"),
    [("ordinal", SQUARE.astype(np.float32)), ("ordinal", SQUARE.round()), ("mspline", SQUARE)],
    ids=["ordinal", "tied", "mspline"],
)
def test_blocks_give_the_local_fit_by_bins(client, type, square):
    options = {"type": type, "eps": 1e-2, "init": SQUARE[:, :2]}
    fit = mds(da.from_array(square, ((1, 90, 69),) * 2), **options)
    local = mds(square, low_memory=True, **options)
    assert fit.approximate
    assert_allclose(fit.history, local.history, atol=1e-7)
    assert_allclose(fit.spp, local.spp, atol=1e-5)
    assert_allclose(fit.dhat, local.dhat, atol=1e-4)


def test_a_pass_takes_one_task_for_each_thread(client):
    pairs, blocks, _ = Distributed(da.from_array(SQUARE, 40)).passes(1)
    with get_task_stream(client) as ran:
        pairs.gradient(SQUARE[:, :2], blocks)
    assert len(blocks.places) == 10
    assert len({task["worker"] for task in ran.data}) == len(ran.data) == 2


def test_two_workers_hold_the_blocks_and_give_the_local_fit(client):
    blocks, held = da.from_array(SQUARE, 80), []

    def sizes(*_):
        held.append(sorted(client.nbytes(summary=False).values())[-3:])

    with watch(sizes):
        assert_equals_local(mds(blocks, eps=1e-4))
    assert min(held[0]) >= 80 * 80 * 8  # the three upper blocks stay on the workers


def test_a_killed_worker_changes_nothing(client):
    pids = client.run(os.getpid)

    def kill_one(iteration, itmax, stress):
        if iteration == 2:
            held = client.has_what()
            os.kill(pids[max(held, key=lambda worker: len(held[worker]))], signal.SIGTERM)

    with watch(kill_one):
        fit = mds(da.from_array(SQUARE, 60), eps=1e-4)
    assert_equals_local(fit)
    client.wait_for_workers(2)
    assert set(client.run(os.getpid).values()) != set(pids.values())


@pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")
@pytest.mark.parametrize("type", ["ratio", "ordinal"])
def test_multistart_and_resampling_run_on_the_cluster(client, type):
    weights = np.random.default_rng(0).uniform(1, 2, 91)

    def answers(n_jobs):
        options = {"type": type, "weightmat": weights, "rng": 0, "n_jobs": n_jobs}
        fit = mds(smacofpy.datasets.load("ekman"), n_starts=4, **options)
        test = smacofpy.permtest(fit.refit(n_starts=1), nrep=6, rng=0, n_jobs=n_jobs)
        return [*fit.minima["stress"], *test.stressvec]

    with get_task_stream(client) as ran, joblib.parallel_config(backend="dask"):
        on_the_cluster = answers(-1)
    assert len(ran.data) >= 2
    assert_allclose(on_the_cluster, answers(1), atol=1e-12)
