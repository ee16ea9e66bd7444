import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import noisy_distances
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import mds
from smacofpy.proximities.streams import TILED_METRICS


def assert_same_fit(streamed, stored):
    assert streamed.niter == stored.niter
    assert streamed.stress == pytest.approx(stored.stress, rel=1e-9)
    size = stored.conf_data_units.abs().max().max()
    assert_allclose(streamed.conf_data_units / size, stored.conf_data_units / size, atol=1e-7)
    pd.testing.assert_series_equal(streamed.spp, stored.spp, rtol=1e-6)
    assert_allclose(streamed.delta / size, stored.delta / size, atol=1e-12)


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("metric", TILED_METRICS)
@pytest.mark.parametrize(("n", "unit"), [(23, 1e100), (170, 1e-100)])
def test_tiles_from_observations_give_the_stored_fit(metric, n, unit):
    rows = np.random.default_rng(n).gamma(2, size=(n, 5)) * [5, 4, 1, 1, 1]
    table = pd.DataFrame(rows * unit, [f"site {k}" for k in range(n)])
    # Mahalanobis distances have equal eigenvalues, so their classical start is not unique.
    init = rows[:, :2] if metric == "mahalanobis" else "torgerson"
    streamed = mds(table, metric=metric, init=init, low_memory=True, eps=1e-4)
    assert_same_fit(streamed, mds(table, metric=metric, init=init, low_memory=False, eps=1e-4))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("form", [np.asarray, squareform, lambda d: squareform(d).T])
def test_memory_mapped_arrays_are_read_in_place(dtype, form, tmp_path):
    delta = form(noisy_distances(900, 0).astype(dtype))
    np.save(tmp_path / "delta.npy", delta)
    mapped = np.load(tmp_path / "delta.npy", mmap_mode="r")
    assert_same_fit(mds(mapped, eps=1e-3), mds(delta, eps=1e-3, low_memory=False))
    assert peak_bytes(lambda: mds(mapped, eps=1e-3)) < 4 * 900 * 899 / 2 * 0.9


def test_many_observations_stream_by_default_and_plot_a_sample():
    rows = np.random.default_rng(0).normal(size=(4200, 3)) * [3, 2, 1]
    fits = []
    assert peak_bytes(lambda: fits.append(mds(rows, metric="euclidean", eps=1e-2))) < 10**7
    fit = pickle.loads(pickle.dumps(fits[0]))
    residuals = pdist(rows) - pdist(fit.conf_data_units)
    assert fit.raw_stress == pytest.approx(residuals @ residuals)
    assert "1,000 of 4,200" in fit.plot("histogram").get_xlabel()
    assert "4,200" in fit.summary()


def test_large_float32_input_is_not_copied_unless_it_needs_mending():
    delta = noisy_distances(900, 0).astype(np.float32)
    assert peak_bytes(lambda: mds(delta, eps=1e-2)) < 0.9 * delta.nbytes
    delta[5] = -1
    with pytest.raises(smacofpy.InputError, match="negative dissimilarities: -1 between 0 and 6"):
        mds(delta)


@pytest.mark.parametrize(
    ("delta", "options", "message"),
    [
        (np.ones(3), {"type": "power"}, "type='power'"),
        (np.ones(3), {"type": "ordinal", "ties": "tertiary"}, "tertiary', which must see every"),
        (np.ones(3), {"weightmat": np.ones(3)}, "weightmat"),
        (np.eye(3), {"metric": "canberra"}, "canberra"),
        (np.tri(3, k=-1), {}, "in place"),
        (np.full(3, 1e200), {}, "between 1e-140 and 1e140"),
        (np.ones((3, 2)), {"metric": "euclidean"}, "zero"),
        (np.eye(4, 2), {"metric": "braycurtis"}, "all zero: 2, 3"),
    ],
)
def test_low_memory_names_what_is_in_its_way(delta, options, message):
    with pytest.raises(smacofpy.SmacofError, match=message):
        mds(delta, low_memory=True, **options)


@pytest.mark.parametrize(("type", "n"), [("ratio", 100_000), ("ordinal", 20_000)])
def test_too_many_observations_are_refused_before_any_pair_is_computed(type, n, monkeypatch):
    monkeypatch.setattr("smacofpy._memory.available_bytes", lambda: 4e9)
    rows = np.random.default_rng(0).normal(size=(n, 2))

    def refused():
        with pytest.raises(smacofpy.ProblemSizeError, match=r"about [\d.]+ GB.*landmarks="):
            mds(rows, metric="euclidean", type=type)

    assert peak_bytes(refused) < 10**6
