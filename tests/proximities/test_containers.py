"""The same data give the same answer in any container."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import sparse
from scipy.cluster.hierarchy import linkage
from scipy.spatial import distance
from scipy.spatial.distance import pdist, squareform

import smacofpy as s
from smacofpy.plots._sheet import label_texts
from smacofpy.plots._tables import numbers, per_object
from smacofpy.proximities.dissimilarities import as_dissimilarities
from smacofpy.proximities.sources import as_sources
from smacofpy.proximities.streams import observed

RNG = np.random.default_rng(0)
NAMES = list("abcdefghij")
POINTS = pd.DataFrame(RNG.random((10, 3)), NAMES, list("xyz"))
TABLE = pd.DataFrame(squareform(pdist(POINTS)), NAMES, NAMES)
WEIGHTS = pd.DataFrame(squareform(RNG.random(45) + 0.1), NAMES, NAMES)
ORDER = RNG.permutation(10)


def shuffled(table):
    return table.iloc[ORDER, ORDER] if table.shape == (10, 10) else table.iloc[ORDER]


@pytest.fixture(params=["xarray", "polars", "lazy", "pyarrow", "arrow index", "dask"])
def wrap(request):
    kind = request.param
    module = {"lazy": "polars", "arrow index": "pyarrow", "dask": "dask.dataframe"}.get(kind, kind)
    library = pytest.importorskip(module)

    def columns(table):
        return {"name": list(table.index)} | {str(k): v.to_numpy() for k, v in table.items()}

    return {
        "xarray": lambda table: library.DataArray(table),
        "polars": lambda table: library.DataFrame(columns(table)),
        "lazy": lambda table: library.LazyFrame(columns(table)),
        "pyarrow": lambda table: library.table(columns(table)),
        "arrow index": lambda table: library.Table.from_pandas(table),
        "dask": lambda table: library.from_pandas(table, npartitions=2, sort=False),
    }[kind]


ROUTES = {
    "weights": lambda w: s.mds(w(TABLE), weightmat=w(shuffled(WEIGHTS))).conf,
    "init": lambda w: s.mds(TABLE, 3, init=w(shuffled(POINTS))).conf,
    "metric": lambda w: s.mds(w(POINTS), metric="cityblock").conf,
    "streamed": lambda w: s.mds(w(POINTS), metric="cityblock", low_memory=True).conf,
    "predict": lambda w: s.mds(TABLE).predict(w(shuffled(TABLE))),
    "sources": lambda w: s.indscal([w(TABLE), w(shuffled(TABLE))]).gspace,
    "two sets": lambda w: s.two_set_mds(w(TABLE.iloc[:6])).conf,
    "variables": lambda w: s.wascores(w(POINTS), w(shuffled(POINTS))).scores,
    "procrustes": lambda w: s.procrustes(w(POINTS), w(shuffled(POINTS))).yhat,
    "sim2diss": lambda w: s.sim2diss(w(2 - TABLE), 2),
}


@pytest.mark.parametrize("route", ROUTES)
def test_frames_keep_their_labels(wrap, route):
    expected = ROUTES[route](lambda table: table)
    found = ROUTES[route](wrap)
    assert list(found.index) == list(expected.index)
    assert_allclose(found, expected, atol=1e-9)


def test_a_header_alone_names_the_rows_of_square_weights():
    polars = pytest.importorskip("polars")
    weights = polars.DataFrame({k: v.to_numpy() for k, v in shuffled(WEIGHTS).items()})
    for options in ({}, {"conditionality": "row"}):
        expected = s.mds(TABLE, weightmat=WEIGHTS, **options).stress
        assert s.mds(TABLE, weightmat=weights, **options).stress == pytest.approx(expected)


def test_polars_long_table_with_a_null():
    polars = pytest.importorskip("polars")
    pairs = {"from": list("aaabbc"), "to": list("bcdcdd"), "km": [1, 2, None, 4, 5, 6]}
    data = as_dissimilarities(polars.DataFrame(pairs))
    assert list(data.labels) == list("abcd")
    assert_array_equal(data.values, [1, 2, np.nan, 4, 5, 6])


@pytest.mark.parametrize("axes", ["kij", "ikj", "ijk"])
def test_xarray_cube_is_matched_by_label(axes):
    xarray = pytest.importorskip("xarray")

    def cube(tables, names):
        labels = {"k": names, "i": list(tables[0].index), "j": list(tables[0].index)}
        return xarray.DataArray(np.array(tables), labels, list("kij")).transpose(*axes)

    weights = cube([shuffled(WEIGHTS) ** 2, shuffled(WEIGHTS)], ["q", "p"])
    sources, read = as_sources(cube([TABLE, 2 * TABLE], ["p", "q"]), weights)
    assert list(sources.names) == ["p", "q"]
    assert_array_equal(sources.values, [squareform(TABLE), 2 * squareform(TABLE)])
    assert_array_equal(read, [squareform(WEIGHTS), squareform(WEIGHTS) ** 2])


def test_masks_hide_cells_on_every_route():
    da = pytest.importorskip("dask.array")
    estimators = pytest.importorskip("smacofpy.estimators", exc_type=ImportError)
    cells = TABLE.to_numpy().copy()
    cells[0, 1] = cells[1, 0] = 999
    masked = np.ma.masked_equal(cells, 999)
    lazy, expected = (
        da.from_array(masked, chunks=4),
        squareform(masked.filled(np.nan), checks=False),
    )
    for table in (lazy, list(masked)):
        assert_array_equal(as_dissimilarities(table).values, expected)
    assert_array_equal(as_sources(da.stack([lazy, lazy]))[0].values[1], expected)
    assert np.isnan(numbers(masked, "x")[0, 1])
    assert np.isnan(estimators.SMACOF(metric="precomputed").fit(masked).dissimilarity_matrix_[0, 1])
    with pytest.raises(s.InputError, match="missing"):
        s.mds(lazy)


def test_dask_tells_rounding_from_negative_cells():
    da = pytest.importorskip("dask.array")
    cells = TABLE.to_numpy() - 2e-16 * np.eye(10)
    assert s.mds(da.from_array(cells, chunks=9)).stress == pytest.approx(s.mds(TABLE).stress)
    cells[0, 9] = cells[9, 0] = -1e-9
    with pytest.raises(s.InputError, match="negative"):
        s.mds(da.from_array(cells, chunks=9))


@pytest.mark.parametrize("padded", [lambda t: t.tobsr((2, 2)), lambda t: t.todia()])
def test_padding_is_not_data(padded):
    table = sparse.csr_array(TABLE.where(WEIGHTS > 0.4, 0).to_numpy())
    with pytest.warns(s.InputWarning, match="pads with zeros"):
        found = as_dissimilarities(padded(table))
    assert_array_equal(found.values, as_dissimilarities(table).values)
    upper = sparse.triu(table, format="csr")
    assert s.mds(TABLE, weightmat=padded(upper)).stress == s.mds(TABLE, weightmat=table).stress


@pytest.mark.parametrize(
    "metric", ["se", "mahal", "j", "js", "cos", "cb", "russellrao", "hamm", distance.seuclidean]
)
def test_metrics_on_demand_equal_scipy(metric):
    rows = np.random.default_rng(1).random((160, 6))
    if metric in ("j", "russellrao", "hamm"):
        rows = (rows > 0.4) * 1.0
    some = np.arange(5, 20)
    expected = squareform(pdist(rows, metric))[np.ix_(some, some)]
    assert_allclose(observed(rows, metric).between(some, some), expected, atol=1e-12)


@pytest.mark.parametrize("n", [30, 160])
def test_streamed_mahalanobis_is_the_stored_fit(n):
    rows = np.random.default_rng(0).random((n, 4))
    stored, streamed = (s.mds(rows, metric="mahalanobis", low_memory=k) for k in (False, True))
    assert streamed.stress == pytest.approx(stored.stress, abs=1e-7)


def test_jensen_shannon_of_proportional_rows():
    rows = np.outer(np.linspace(0.1, 3, 12), [1.0, 2, 3, 4])
    rows[-1] = 1
    assert as_dissimilarities(rows, metric="js").values[:10].max() < 1e-7
    assert observed(rows, "js").within(np.arange(11)).max() < 1e-7


def test_row_numbers_are_not_labels_in_plots():
    texts = pd.Series(list("ABCD"))
    for objects in (list("1234"), [1, 2, 3, 4], list("wxyz")):
        assert list(label_texts(pd.Index(objects), texts)) == list("ABCD")
    assert list(per_object(texts, pd.Index([3, 1]), "groups")) == list("DB")
    keyed = label_texts(pd.Index([1, 2, 3, 4]), dict(texts))
    assert list(keyed[:3]) == list("BCD")
    with pytest.raises(s.InputError, match="pandas numbered"):
        label_texts(pd.Index(list("1234")), texts[::-1])


def test_xarray_colours_a_map_by_label():
    xarray = pytest.importorskip("xarray")
    axes = [
        s.plots.draw_map(POINTS, Figure().subplots(), color=color, labels=False)
        for color in (POINTS["x"], xarray.DataArray(shuffled(POINTS)["x"]))
    ]
    assert_array_equal(*(ax.collections[0].get_facecolor() for ax in axes))


def test_to_dist_is_a_plain_vector_with_labels():
    vector, plain = s.sim2diss(2 - TABLE, 2, to_dist=True), squareform(TABLE)
    assert_allclose(linkage(vector), linkage(plain))
    assert_allclose(squareform(vector), TABLE)
    assert type(vector.mean()) is np.float64
    assert repr(vector) == repr(np.asarray(vector))
    kept = vector, vector**2 / 3, copy.deepcopy(vector), pickle.loads(pickle.dumps(vector))
    for same in kept:
        assert list(as_dissimilarities(same).labels) == NAMES
    other = s.sim2diss(shuffled(2 - WEIGHTS), 2, to_dist=True)
    for changed in (vector[::-1], vector[:6], vector + other):
        assert not as_dissimilarities(changed).labelled
    assert list(s.mds(vector, low_memory=True).conf.index) == NAMES
    assert_frame_equal(s.mds(vector, weightmat=other).conf, s.mds(TABLE, weightmat=WEIGHTS).conf)


def test_diagonal_left_by_sim2diss_is_no_sign_of_similarities():
    counts = np.array([[0, 3, 7, 12], [6, 0, 30, 20], [5, 33, 0, 15], [9, 28, 17, 0]])
    plain, labelled = s.sim2diss(counts, 40), s.sim2diss(pd.DataFrame(counts, *[NAMES[:4]] * 2), 40)
    assert_allclose(s.drift_vectors(plain).drift, s.drift_vectors(labelled).drift)
    assert as_dissimilarities(plain, symmetrize=True).values[0] == 35.5
    with pytest.raises(s.InputError, match="similarities"):
        as_dissimilarities(plain + 1, symmetrize=True)


def test_numbered_objects_of_several_sources_are_sorted():
    rows = [(k, i, j, i + j) for k in "pq" for i, j in [(1, 3), (2, 3), (1, 2)]]
    assert list(as_sources(pd.DataFrame(rows))[0].objects.labels) == [1, 2, 3]
