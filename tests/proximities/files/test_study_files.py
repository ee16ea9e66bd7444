"""Files as studies keep them: ratings by pair, typed metadata, and columns of embeddings."""

import io
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import squareform

from smacofpy import InputError, read_dissimilarities, read_sources, read_table, sim2diss

NAMES = ["tea", "cola", "milk", "beer"]
PAIRS = [f"{a}_{b}" for a, b in combinations(NAMES, 2)]


def csv(table, **options):
    return io.StringIO(table.to_csv(**options))


@pytest.mark.parametrize("joint", ["_", " vs. ", "-", "."])
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("judges", [2, 5, 6, 7, 40])
def test_a_row_for_each_judge(joint, named, judges):
    ratings = np.random.default_rng(0).integers(1, 10, (judges, 6)).astype(float)
    ratings[1, 2] = np.nan
    table = pd.DataFrame(ratings, np.arange(judges) + 101, PAIRS).iloc[:, [3, 0, 5, 1, 4, 2]]
    table = table.rename(columns={"tea_milk": "milk_tea"})
    table.columns = table.columns.str.replace("_", joint)
    found = read_sources(csv(table, index=named, index_label="judge"))
    assert list(found) == [str(k + (101 if named else 1)) for k in range(judges)]
    for square, row in zip(found.values(), ratings, strict=True):
        assert_array_equal(square.loc[NAMES, NAMES], squareform(row))


def test_headings_that_leave_out_a_pair_are_not_guessed_at():
    table = pd.DataFrame(np.arange(15).reshape(3, 5) + 0.5, columns=PAIRS[:5])
    with pytest.raises(InputError, match="pair_columns="):
        read_sources(csv(table, index=False))


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("copies", [1, 2])
def test_objects_may_be_named_like_pairs(index, copies):
    square = pd.DataFrame(squareform(np.arange(1.0, 16)), PAIRS, PAIRS)
    found = read_sources(csv(pd.concat([square] * copies), index=index))
    assert len(found) == copies and found["1"].equals(square)
    assert read_dissimilarities(csv(square, index=index)).equals(square)


def test_qiime_declares_numeric_codes_to_be_categories():
    text = "id\tplot\tpH\n#q2:types\tcategorical\tnumeric\na\t01\t5\nb\t\t6\nc\t2\t7\n"
    table = read_table(io.StringIO(text), keep_text=True)
    assert table["plot"].dropna().to_dict() == {"a": "01", "c": "2"}
    assert table["pH"].tolist() == [5, 6, 7]


def test_a_column_of_embeddings_is_spread():
    pytest.importorskip("pyarrow")
    vectors = np.random.default_rng(0).normal(size=(5, 3)).astype(np.float32)
    table = pd.DataFrame({"v": [*vectors[:4], None], "topic": list("xxyyx")}, list("abcde"))
    found = read_table(io.BytesIO(table.to_parquet()), exclude="topic")
    vectors[4] = np.nan
    assert_array_equal(found, vectors)
    assert list(found) == ["v_1", "v_2", "v_3"] and list(found.index) == list("abcde")


def test_errors_name_the_way_on():
    with pytest.raises(InputError, match="keep_text=True"):
        read_table(io.StringIO("site,soil,pH\na,clay,5\nb,clay,6"))
    with pytest.raises(InputError, match="convert each table"):
        sim2diss({"ann": np.eye(3)}, 1)
