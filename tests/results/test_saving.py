"""A saved fit comes back whole."""

import datetime as dt
import importlib
import inspect
import io
import pickle
import pkgutil
from decimal import Decimal

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from families import OBJECTS, RECTANGLE, TABLE, points
from saved_fits import FITS
from scipy.spatial.distance import pdist

import smacofpy as s
from smacofpy.models.registry import MODELS, model
from smacofpy.results.base import lazy
from smacofpy.results.iterative import IterativeResult
from smacofpy.results.saving import catalogue

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.SmacofWarning")


def reloaded(fit, **functions):
    fit.save(file := io.BytesIO())
    return s.load_fit(file, **functions)


def assert_same(found, expected):
    assert type(found) is type(expected)
    if isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
    elif isinstance(expected, pd.Series):
        pd.testing.assert_series_equal(found, expected, check_exact=True)
    elif isinstance(expected, pd.Index):
        pd.testing.assert_index_equal(found, expected)
    elif isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    elif isinstance(expected, dict):
        assert list(found) == list(expected)
        for key in expected:
            assert_same(found[key], expected[key])
    elif isinstance(expected, np.random.Generator):
        assert found.random() == expected.random()
    elif isinstance(expected, IterativeResult):
        assert found.summary() == expected.summary()
    else:
        np.testing.assert_equal(found, expected)


@pytest.mark.parametrize("name", FITS)
def test_every_field_comes_back_and_refits_alike(name):
    fit = FITS[name]()
    loaded = reloaded(fit)
    assert type(loaded) is type(fit) and loaded.summary() == fit.summary()
    for field, _ in inspect.getmembers(type(fit), lambda m: isinstance(m, lazy | property)):
        if not field.startswith("_") and field != "minima_map":
            try:
                expected = getattr(fit, field)
            except (s.OptionError, AttributeError):
                continue
            assert_same(getattr(loaded, field), expected)
    if isinstance(fit, IterativeResult):
        assert_same(points(loaded.refit()), points(fit.refit()))
    if name in ("ordinal", "row unfolding", "idioscal", "anchored", "fuzzy", "pom_mds"):
        assert_same(points(loaded.refit(init=loaded)), points(fit.refit(init=fit)))
    assert pickle.loads(pickle.dumps(loaded)).summary() == fit.summary()


def test_plots_predictions_and_resampling(tmp_path):
    fit = s.mds(TABLE, type="ordinal")
    fit.save(tmp_path / "fit")
    loaded = s.load_fit(tmp_path / "fit")
    assert_same(loaded.predict(RECTANGLE), fit.predict(RECTANGLE))
    assert s.jackmds(loaded).summary() == s.jackmds(fit).summary()
    drawn = [each.plot().collections[0].get_offsets() for each in (loaded, fit)]
    plt.close("all")
    np.testing.assert_array_equal(*drawn)


DAYS = pd.date_range("2021-03-26", periods=5)
MIXED = [None, 1, "1", 2.5, (1, ("a", 2))]
LABELS = {
    "text": pd.Index(["é", "", "NaN", "a\n\0b", "数"], name="word"),
    "objects": pd.Index(list("abcde"), dtype=object),
    "strings": pd.Index(list("abcde"), dtype="string"),
    "text with a gap": pd.Index([*"abcd", None]),
    "range": pd.RangeIndex(10, 0, -2),
    "integers": pd.Index([5, 3, 2**63, 1, 0], dtype="uint64"),
    "nullable": pd.Index([5, 3, 2**62 + 1, None, 0], dtype="Int64"),
    "floats": pd.Index([0.1, np.nan, np.inf, -1, 1e300]),
    "mixed": pd.Index(MIXED, tupleize_cols=False),
    "rare": pd.Index([True, b"x", Decimal("1.10"), frozenset("a"), 10**30]),
    "numpy": pd.Index([np.int8(2), np.float32(0.1), np.False_, pd.NA, "a"], dtype=object),
    "tuples": pd.Index([(k, "a") for k in range(5)], tupleize_cols=False),
    "levels": pd.MultiIndex.from_arrays([list("aabbc"), DAYS], names=["site", 2]),
    "categories": pd.CategoricalIndex(list("edcba"), list("abcdef"), ordered=True),
    "days": DAYS,
    "zoned": DAYS.tz_localize("Europe/Amsterdam"),
    "dateutil": DAYS.tz_localize("dateutil/Asia/Tokyo").tz_convert("+02:00"),
    "dates": pd.Index(DAYS.date),
    "moments": pd.Index(
        [DAYS.tz_localize("UTC")[0], dt.datetime(1500, 1, 2), dt.time(3), dt.timedelta(1), pd.NaT]
    ),
    "durations": DAYS - DAYS[0],
    "periods": pd.period_range("2020Q1", periods=5, freq="Q"),
    "intervals": pd.interval_range(0.0, 2.5, 5, closed="left"),
    "bins": pd.CategoricalIndex(pd.cut(range(5), 5)),
    "loose": pd.Index([pd.Period("2020-01"), pd.Interval(0, 1), pd.Timedelta(1), 1j, "a"]),
}


@pytest.mark.parametrize("kind", LABELS)
def test_labels_keep_their_type(kind):
    labels = LABELS[kind]
    fit = s.mds(pd.DataFrame(TABLE.to_numpy()[:5, :5], labels, labels), itmax=1)
    found, expected = reloaded(fit).conf.index, fit.conf.index
    pd.testing.assert_index_equal(found, expected, exact=True)
    assert list(map(repr, found)) == list(map(repr, expected))


@pytest.mark.parametrize("bits", ["PCG64DXSM", "MT19937", "Philox", "SFC64"])
def test_a_generator_gives_the_same_start_again(bits):
    fit = s.mds(TABLE, init="random", rng=np.random.Generator(getattr(np.random, bits)(3)))
    assert_same(reloaded(fit).refit().conf, fit.conf)


def gap(a, b):
    return np.abs(a - b).sum()


@pytest.mark.parametrize("options", [{}, {"landmarks": 8, "rng": 0}])
def test_a_function_is_absent_until_it_is_passed_again(options):
    fit = s.mds(OBJECTS, metric=gap, **options)
    loaded = reloaded(reloaded(fit))
    with pytest.raises(s.OptionError, match=r"refit\(metric="):
        loaded.refit()
    assert_same(loaded.refit(metric=gap).conf, fit.refit().conf)
    assert_same(reloaded(loaded, metric=gap).refit().conf, fit.refit().conf)
    with pytest.raises(s.OptionError, match="'ndim' was not"):
        reloaded(fit, ndim=3)


def test_a_memory_map_is_saved_with_its_data(tmp_path):
    np.save(tmp_path / "d.npy", pdist(OBJECTS).astype(np.float32))
    fit = s.mds(np.load(tmp_path / "d.npy", mmap_mode="r"), low_memory=True)
    assert_same(reloaded(fit).delta, fit.delta)


def test_what_cannot_be_saved_says_why(tmp_path):
    with pytest.raises(s.OptionError, match="ProcrustesResult cannot be saved"):
        s.procrustes(OBJECTS, OBJECTS).save(tmp_path / "fit")
    with pytest.raises(s.OptionError, match="of the type object"):
        s.mds(OBJECTS.rename({"a": object()}), metric="euclidean").save(tmp_path / "fit")
    array = pytest.importorskip("dask.array").from_array(TABLE.to_numpy(), 12)
    with pytest.raises(s.OptionError, match="Dask"):
        s.mds(array, itmax=1).save(tmp_path / "fit")
    assert not list(tmp_path.iterdir())


def test_a_users_model_is_found_by_name(monkeypatch):
    def doubled(delta, *, ndim=2):
        fit = s.mds(delta, ndim)
        fields = fit._data, None, fit._solution, fit._start
        return s.MdsResult(*fields, {"ndim": ndim}, doubled)

    with pytest.raises(s.OptionError, match="@model"):
        reloaded(doubled(TABLE)).refit()
    monkeypatch.setitem(MODELS, "doubled", None)
    doubled = model(doubled)
    doubled(TABLE).save(file := io.BytesIO())
    assert s.load_fit(file).refit(ndim=3).ndim == 3
    del MODELS["doubled"]
    with pytest.raises(s.InputError, match=r"'doubled'.*Import the module"):
        s.load_fit(file)


def test_the_catalogue_lists_every_model_and_fit_of_the_package():
    for room in ("models", "search", "order", "unidimensional"):
        package = importlib.import_module(f"smacofpy.{room}")
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if "._" not in found.name:
                importlib.import_module(found.name)
    ours = [
        each.__name__
        for each in catalogue._users().values()
        if each.__module__.startswith("smacofpy.")
        and not (isinstance(each, type) and each.__subclasses__())
    ]
    assert not ours
    assert all(catalogue.name_of(catalogue.record(name)) == name for name in catalogue.RECORDS)
