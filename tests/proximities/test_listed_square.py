"""A large sparse list reads as a square DataFrame, and is fitted as a list."""

import copy
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import smacofpy
from smacofpy.errors import InputError, InputWarning, ProblemSizeError
from smacofpy.proximities import listed_square
from smacofpy.proximities.dissimilarities import as_dissimilarities
from smacofpy.proximities.files import options, pair_lists

pytestmark = pytest.mark.filterwarnings("ignore:The list leaves out")

N = 60
POINTS = np.random.default_rng(0).normal(size=(N, 2))
ROWS = [
    (f"s{i}", f"s{j}", float(np.linalg.norm(POINTS[i] - POINTS[j])))
    for i in range(N)
    for j in (i + np.array([1, 2, 3, 7, 18, 29])) % N
]


def text(rows=ROWS):
    return io.StringIO("\n".join(",".join(map(str, row)) for row in rows))


@pytest.fixture
def both(monkeypatch):
    """A table that waits, and the plain one of the same file."""

    def read(rows=ROWS):
        plain = smacofpy.read_dissimilarities(text(rows))
        with monkeypatch.context() as patch:
            patch.setattr(listed_square, "LARGE", 10)
            waiting = smacofpy.read_dissimilarities(text(rows))
        assert type(plain) is pd.DataFrame is not type(waiting)
        return waiting, plain

    return read


def forbid_squares(monkeypatch):
    monkeypatch.setattr(pair_lists.Listed, "as_square", None)


def assigned(table):
    table.loc["s0", "s1"] = 9.0
    return table


def relabelled(table):
    table.index.name = "site"
    table.columns = list(range(N))
    return table


@pytest.mark.parametrize(
    "use",
    [
        *(np.asarray, pd.DataFrame, repr, list, copy.copy, copy.deepcopy, np.sqrt),
        *(assigned, relabelled),
        lambda t: t.loc["s1", "s0"],
        lambda t: t.iloc[:3, :3],
        lambda t: t.s3,
        lambda t: t["s3"],
        lambda t: 1 - t,
        lambda t: t.T,
        lambda t: t.attrs,
        lambda t: t.to_csv(),
        lambda t: pd.concat([t, t]),
        lambda t: pd.DataFrame(1.0, t.index, t.columns) + t,
        lambda t: pickle.loads(pickle.dumps(t)),
        lambda t: smacofpy.sim2diss(t, 9),
        lambda t: smacofpy.diss_weights(t, type="power", power=-1),
        lambda t: smacofpy.path_distances(t),
    ],
)
def test_it_behaves_as_the_square(both, use):
    found, expected = map(use, both())
    if isinstance(expected, pd.DataFrame):
        assert_frame_equal(found, expected, check_exact=True)
    else:
        assert_array_equal(found, expected)


def test_labels_and_fits_need_no_square(both, monkeypatch):
    waiting, plain = both()
    forbid_squares(monkeypatch)
    assert waiting.shape == (len(waiting), N)
    assert waiting.columns.equals(plain.index)
    assert not hasattr(waiting, "ids")
    given = {"init": POINTS + 0.1 * POINTS[::-1], "eps": 1e-4}
    fit, expected = (smacofpy.mds(table, **given) for table in (waiting, plain))
    assert_allclose(fit.conf, expected.conf, atol=1e-7)
    assert_frame_equal(fit.delta, expected.delta)
    assert (
        smacofpy.stress0(waiting, pd.DataFrame(POINTS, [f"s{i}" for i in range(N)])).stress < 1e-7
    )


def test_a_look_does_not_change_the_fit_but_an_edit_does(both, monkeypatch):
    waiting, _ = both()
    monkeypatch.setattr(listed_square, "LARGE", 10)
    before = as_dissimilarities(waiting, listed=True)
    repr(waiting)
    after = as_dissimilarities(waiting, listed=True)
    assert_array_equal(before.pairs, after.pairs)
    assert_array_equal(before.values, after.values)
    waiting.loc["s0", "s1"] = waiting.loc["s1", "s0"] = 9.0
    assert as_dissimilarities(waiting, listed=True).values[0] == 9


@pytest.mark.parametrize(
    "relabel",
    [
        pd.CategoricalIndex,
        lambda names: pd.MultiIndex.from_arrays([names.str[:2], names]),
        lambda names: pd.Index([np.nan, *names[1:]]),
        lambda names: pd.Index(range(N, 0, -1)),
        lambda names: pd.date_range("2020", periods=N)[::-1],
    ],
)
def test_new_labels_stay_with_their_objects(both, relabel, monkeypatch):
    tables = both()
    monkeypatch.setattr(listed_square, "LARGE", 10)
    for table in tables:
        table.index = table.columns = relabel(table.index)
    found, expected = (smacofpy.stress0(table, POINTS).delta for table in tables)
    assert list(map(str, found.index)) == list(map(str, expected.index))
    assert_array_equal(found, expected)


def test_a_pair_blanked_in_one_triangle_is_not_restored_in_silence(both, monkeypatch):
    tables = both()
    monkeypatch.setattr(listed_square, "LARGE", 10)
    for table in tables:
        table.loc["s0", "s1"] = np.nan
        with pytest.warns(InputWarning):
            smacofpy.stress0(table, POINTS)


@pytest.mark.parametrize("how", ["upper", "lower", "mean", "min"])
def test_triangles_are_those_of_the_square(both, how):
    tables = both([*ROWS, ("s1", "s0", 9.0)])
    assert_array_equal(*(as_dissimilarities(t, symmetrize=how).values for t in tables))


@pytest.mark.parametrize(
    ("rows", "message"),
    [([("s0", "x", "NA")], "'x'"), ([(f"s{i}", f"s{i}", 9) for i in range(N)], "similarities")],
)
def test_the_fit_refuses_what_it_refuses_in_the_square(both, rows, message):
    for table in both(ROWS + rows):
        with pytest.raises(InputError, match=message):
            smacofpy.mds(table)


def test_a_kept_list_does_not_lose_an_object_without_pairs():
    market = "%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 3\n4 1 4\n4 2 5"
    with pytest.raises(InputError, match="without any pair: '3'"):
        smacofpy.mds(smacofpy.read_dissimilarities(io.StringIO(market), keep_pairs=True))


def test_sources_wait_too(monkeypatch):
    rows = [(who, a, b, scale * d) for who, scale in (("u", 1), ("v", 2)) for a, b, d in ROWS]
    plain = smacofpy.read_sources(text(rows))
    monkeypatch.setattr(listed_square, "LARGE", 10)
    with monkeypatch.context() as patch:
        forbid_squares(patch)
        waiting = smacofpy.read_sources(text(rows))
    assert list(waiting) == ["u", "v"]
    for name, table in waiting.items():
        assert_frame_equal(table, plain[name])


def test_the_limit_on_objects_holds(monkeypatch):
    monkeypatch.setattr(listed_square, "LARGE", 10)
    monkeypatch.setattr(options, "MAX_OBJECTS", N - 1)
    with pytest.raises(ProblemSizeError, match="keep_pairs=True"):
        smacofpy.read_dissimilarities(text())


def test_a_square_that_does_not_fit_leaves_the_list_usable(both, monkeypatch):
    def run_out(n):
        raise MemoryError

    waiting, _ = both()
    monkeypatch.setattr(pair_lists.square, "blank", run_out)
    with pytest.raises(ProblemSizeError, match="keep_pairs=True"):
        waiting.to_numpy()
    assert as_dissimilarities(waiting, listed=True).n_pairs == len(ROWS)


def test_the_map_keeps_the_name_of_the_index(both):
    for table in both():
        table.index.name = "site"
        assert smacofpy.mds(table, eps=1e-2).conf.index.name == "site"
