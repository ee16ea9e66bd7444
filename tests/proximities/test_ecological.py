import io

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from vegan import RECORD, assert_same, table

import smacofpy
from smacofpy import InputError, InputWarning, OptionError, mds, path_distances, standardize
from smacofpy.proximities.dissimilarities import as_dissimilarities
from smacofpy.proximities.ecological import METRICS
from smacofpy.proximities.observations import distances_between
from smacofpy.proximities.standardization import METHODS
from smacofpy.proximities.streams import observed


def suited(name, metric):
    return table(name) + (metric in ("aitchison", "clr"))


def delta(observations, metric):
    return as_dissimilarities(observations, metric=metric).values


@pytest.mark.parametrize("name", ["counts", "cover"])
@pytest.mark.parametrize("method", METHODS)
def test_standardize_equals_vegan(name, method):
    given = suited(name, method)
    if (name, method) == ("cover", "log"):
        with pytest.warns(InputWarning, match="smallest positive"):
            result = standardize(given, method)
    else:
        result = standardize(given, method)
    assert_same(result, RECORD["standardize"][name][method])
    assert result.index.equals(given.index) and result.columns.equals(given.columns)
    assert given.equals(suited(name, method))


def test_standardize_names_what_it_cannot_use():
    gaps = [[1, np.nan], [4, 0]]
    for method, expected in {"max": 0.25, "pa": 1, "sqrt": 1, "log": 1}.items():
        assert_same(standardize(gaps, method).iloc[0], [expected, np.nan])
    for given, method, cause in [
        (gaps, "total", "missing"),
        ([[1, -1]], "pa", "negative"),
        ([[1, 0]], "clr", "pseudocount"),
        ([[1, 2], [0, 0]], "rclr", "all zero"),
    ]:
        with pytest.raises(InputError, match=cause):
            standardize(given, method)
    with pytest.warns(InputWarning, match="all zero"):
        assert standardize([[1, 3], [0, 0]], "hellinger").iloc[1].tolist() == [0, 0]
    with pytest.raises(OptionError, match="wisconsin"):
        standardize(gaps, "range")
    assert_same(standardize([[1e308, 1e308]], "total"), [[0.5, 0.5]])


@pytest.mark.parametrize("name", ["counts", "cover"])
@pytest.mark.parametrize("metric", METRICS)
def test_metrics_equal_vegan_stored_streamed_and_for_new_rows(name, metric):
    given, expected = suited(name, metric), RECORD["metrics"][name][metric]
    data = as_dissimilarities(given, metric=metric)
    assert_same(data.values, expected)
    assert_same(observed(given, metric).values, expected)
    assert_same(distances_between(given[:2], data.observations, metric), squareform(expected)[:2])
    for unit in (1e-300, 1e305):
        assert_same(delta(given * unit, metric), expected)


def test_gower_with_gaps_and_mixed_types():
    traits = table("traits")
    assert_same(delta(traits, "gower"), RECORD["gower_mixed"])
    assert_same(observed(traits, "gower").values, RECORD["gower_mixed"])
    numbers = traits[["depth", "light", "noise", "constant"]]
    assert_same(delta(numbers, "gower"), RECORD["gower_gaps"])
    assert_same(delta(traits.convert_dtypes(), "gower"), RECORD["gower_mixed"])
    rows = [[1, "a", True], [3, "b", True], [5, "a", False]]
    assert_same(delta(rows, "gower"), [1.5 / 3, 2 / 3, 2.5 / 3])
    dates = pd.Series(pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-05"]))
    assert_same(delta(dates, "gower"), [0.25, 1, 0.75])


def test_gower_keeps_the_fitted_ranges_and_levels():
    fitted = pd.DataFrame({"size": [0, 5, 10], "kind": list("abc"), "same": 1})
    kept = as_dissimilarities(fitted, metric="gower").observations
    new = pd.DataFrame({"size": [30, np.nan], "kind": ["z", "b"], "same": 7})
    expected = [[4 / 3, 3.5 / 3, 3 / 3], [1 / 2, 0, 1 / 2]]
    assert_same(distances_between(new, kept, "gower"), expected)


def test_gower_leaves_out_pairs_without_a_common_variable():
    with pytest.warns(InputWarning, match="between 0 and 1"):
        assert_same(delta([[0, None], [None, 0], [1, 1]], "gower"), [np.nan, 1, 1])


def test_a_stray_word_does_not_turn_measurements_into_categories():
    with pytest.raises(InputError, match=r"mixes numbers with text: 'n\.d\.'"):
        delta(pd.DataFrame({"pH": ["6.1", "7", "n.d.", "5.5"]}), "gower")


@pytest.mark.parametrize("metric", ["ruzicka", "horn", "kulczynski"])
def test_disjoint_samples_and_twins_tie_exactly(metric):
    source = np.random.default_rng(0)
    amounts = source.random((400, 30)) * (source.random((400, 30)) < 0.2)
    amounts = amounts[amounts.any(axis=1)]
    amounts[1] = amounts[0]
    values = delta(amounts, metric)
    assert np.array_equal(values == 1, pdist(amounts > 0, "jaccard") == 1) and values[0] == 0
    assert_same(values, observed(amounts, metric).values, 1e-14)


@pytest.mark.parametrize("landmarks", [None, 3])
def test_metrics_refuse_what_they_cannot_compare(landmarks):
    for metric, last, cause in [
        ("horn", [[0, 0]], "all zero: 3"),
        ("kulczynski", [[0, 0]], "all zero: 3"),
        ("ruzicka", [[0, 0], [0, 0]], "all zero: 3, 4"),
        ("ruzicka", [[-1, 2]], "negative"),
        ("aitchison", [[0, 2]], "pseudocount"),
        ("gower", [[None, None]], "blank: 3"),
    ]:
        with pytest.raises(InputError, match=cause):
            mds([[1, 2], [2, 1], [5, 1], *last], metric=metric, landmarks=landmarks)


@pytest.mark.parametrize("metric", METRICS)
def test_fits_predictions_landmarks_and_saved_fits(metric):
    given = suited("cover", metric)
    square = pd.DataFrame(squareform(RECORD["metrics"]["cover"][metric]), given.index, given.index)
    for options in ({}, {"landmarks": 12, "rng": 0}):
        fit, plain = mds(given, metric=metric, **options), mds(square, **options)
        assert_same(fit.conf, plain.conf, 1e-6)
        fit.save(file := io.BytesIO())
        placed = smacofpy.load_fit(file).predict(given.iloc[:3, ::-1])
        assert_same(placed, plain.predict(square[:3]), 1e-6)


def test_mixed_types_in_other_models():
    traits, expected = table("traits"), squareform(RECORD["gower_mixed"])
    for model in (mds, smacofpy.full_mds):
        assert model(traits, metric="gower").stress == pytest.approx(model(expected).stress)
    assert_same(smacofpy.indscal([traits, traits], metric="gower").delta[1], expected)
    mds(traits, metric="gower", landmarks=12, rng=0).save(file := io.BytesIO())
    assert smacofpy.load_fit(file).refit().nobj == 24


@pytest.mark.parametrize(("name", "limit"), [("1", 1), ("0.8", 0.8), ("none", None)])
def test_paths_equal_stepacross(name, limit):
    counts = table("counts")
    paths = path_distances(counts, limit, metric="braycurtis")
    assert_same(squareform(paths), RECORD["stepacross"][name])
    assert paths.index.equals(counts.index) and paths.max(axis=None) > 0.99


def test_paths_of_a_graph_in_each_form():
    edges = [(0, 1), (1, 2), (2, 3), (3, 3), (2, 1)]
    expected = pdist(np.arange(4.0)[:, None])
    listed = pd.DataFrame([*edges[:3], (0, 3)]).assign(length=[1.0, 1, 1, 9])
    for form in (
        edges,
        np.array(edges),
        edges[:3],
        pd.DataFrame(edges).astype(str),
        listed,
        sparse.csr_array(np.eye(4, k=1)),
    ):
        assert_same(squareform(path_distances(form)), expected)
    assert path_distances([(0, 1), (1, 2)]).loc[0, 2] == 2
    assert path_distances([[0, 3], [3, 0]]).loc[0, 1] == 3
    assert path_distances([("a", "b", 2), ("b", "c", 3)]).loc["a", "c"] == 5
    assert_same(squareform(path_distances([0, np.nan, 2])), [0, 2, 2])  # twins are joined
    assert path_distances([0.6, 1 - 1e-9, 0.6], 1).loc[0, 2] == 1.2


def test_paths_refuse_what_would_mislead():
    with pytest.raises(InputError, match=r"2 disconnected groups.*'d', 'e'"):
        path_distances([("a", "b"), ("b", "c"), ("d", "e")])
    with pytest.raises(InputError, match="raise too_long"):
        path_distances([1, 1, 0.5], 1)
    with pytest.raises(InputError, match="adjacency"):
        path_distances(np.eye(5, k=1) + np.eye(5, k=-1))
    with pytest.raises(InputError, match="metric="):
        path_distances(np.random.default_rng(0).random((5, 2)))


def test_negative_estimates_can_count_as_zero():
    values = np.array([-0.002, 0.1, 0.2, 0.11, 0.19, 0.15])
    long = pd.DataFrame(np.transpose(np.triu_indices(4, 1))).assign(fst=values)
    lower = np.where(np.tri(4), squareform(values), np.nan)
    for form in (values, squareform(values), long, lower):
        with pytest.raises(InputError, match="negative='zero'"):
            smacofpy.pcoa(form)
        assert_same(as_dissimilarities(form, negative="zero").values, values.clip(0), 0)
    assert values[0] < 0
    with pytest.raises(InputError, match="infinite"):
        smacofpy.pcoa([-np.inf, 1, 1], negative="zero")
    with pytest.warns(InputWarning, match="sim2diss"):
        as_dissimilarities([-0.9, 0.5, 0.7], negative="zero")


def test_pooled_pairs_minimise_the_stress_of_all_readings():
    from scipy.optimize import minimize

    source = np.random.default_rng(1)
    points, (i, j) = source.normal(size=(6, 2)), source.integers(6, size=(2, 120))
    i, j = i[i != j], j[i != j]
    values = np.hypot(*(points[i] - points[j]).T) * source.uniform(0.7, 1.3, len(i))
    names = np.array(list("fedcba"))
    readings = pd.DataFrame({"from": names[i], "to": names[j], "km": values})
    with pytest.raises(InputError, match="pool_pairs"):
        mds(readings)
    readings.loc[len(readings)] = ["a", "b", np.nan]
    pooled, count = smacofpy.pool_pairs(readings)
    assert count.sum() == len(values) and count.nunique() > 3

    def stress(flat):
        x = flat.reshape(6, 2)
        return np.square(values - np.hypot(*(x[i] - x[j]).T)).sum()

    ours = mds(pooled, weightmat=count, eps=1e-14).conf_data_units.loc[names].to_numpy()
    assert stress(ours.ravel()) == pytest.approx(minimize(stress, points.ravel()).fun, rel=1e-8)


def test_a_written_gap_is_no_category():
    table = pd.DataFrame({"soil": ["clay", "NA", "NA", "none"], "depth": [0.0, 1, 4, 2]})
    with pytest.warns(smacofpy.InputWarning, match="'NA' was taken as missing"):
        fit = smacofpy.mds(table, 1, metric="gower")
    assert fit.delta.iloc[1].tolist() == [0.25, 0, 0.75, 0.25]
    new = pd.DataFrame({"soil": ["NA", None], "depth": 3.0})
    assert np.ptp(fit.predict(new).to_numpy()) == 0
    kept = smacofpy.mds(table.astype({"soil": "category"}), 1, metric="gower")
    assert kept.delta.iloc[1].tolist() == [0.625, 0, 0.375, 0.625]
