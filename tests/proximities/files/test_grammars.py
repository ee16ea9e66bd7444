"""Text formats with a grammar of their own."""

import contextlib
import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import mmwrite

from smacofpy import read_dissimilarities, read_table
from smacofpy.errors import InputError, InputWarning, ProblemSizeError, SmacofError

VALUES = np.array([[0, 1.5, 2, 3], [1.5, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
NAMES = ["oak", "red fir", "yew", "ash"]
TAXA = "#NEXUS\n[a [nested] note]\nbegin taxa; dimensions ntax=4;\n"
TAXA += "taxlabels oak 'red fir' yew ash;\nend;\nbegin distances;\n"
MEGA = "#mega\n!Title: Trees; four of them;\n!Format DataType=Distance {};\n"
MEGA += "[1] #oak\n[2] #red fir_{{conifers}}\n[3] #yew\n[4] #ash\n"
TSP = "NAME : t\nTYPE : TSP\nDIMENSION : {}\nEDGE_WEIGHT_TYPE : {}\n"
EXPLICIT = TSP.format(4, "EXPLICIT") + "EDGE_WEIGHT_FORMAT : {}\nEDGE_WEIGHT_SECTION\n{}\nEOF\n"
MARKET = "%%MatrixMarket matrix coordinate real general\n"
ITEMS = "# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 7\n"
ITEMS += "".join(f"# ALTERNATIVE NAME {k}: {name}\n" for k, name in enumerate("abc", 1))
ORDINATION = "Eigvals\t2\n2\t1\n\nProportion explained\t0\n\nSpecies\t1\t2\ns\t9\t9\n\n"
ORDINATION += "Site\t2\t2\n007\t1\t2\nb c\t3\t4\n\nBiplot\t0\t0\n\nSite constraints\t0\t0\n"

LABELLED = [
    TAXA + "matrix\nOAK 0\nred_fir 1.5 0\n3 2 4\n0\nash 3 5 6 0;\nend;",
    TAXA + "format triangle=upper nodiagonal nolabels; matrix 1.5 2 3 4 5 6; end;",
    TAXA + "format labels=no no diagonal; matrix\n1.5\n2 4\n3 5 6\n;end;",
    TAXA + "format triangle=both nodiagonal nolabels; matrix 1.5 2 3 1.5 4 5 2 4 6 3 5 6; end;",
    TAXA + "format interleave; matrix\noak 0\nred_fir 1.5 0\nyew 2 4\nash 3 5\n\nyew 0\nash 6 0;",
    "#nexus begin distances; format nodiagonal; matrix\noak\n'red fir' 1.5\nyew 2 4\nash 3 5 6;",
    MEGA.format("DataFormat=LowerLeft NTaxa=4") + "[1] [0.1]\n[2] 1,5\n[3] 2 4\n[4] 3 5 6\n",
    MEGA.format("DataFormat=UpperRight") + "1.5 2 3 4 5 6\n",
    MEGA.format("") + "1.5 2 3\n4 5\n6\n",
    "4\tlabelled\noak\nred fir\t1.5\nyew\t2\t4\nash\t3\t5\t6\n",
    "4 axis=1 col_labels\noak\tred fir\tyew\tash\n0\t9\n1.5\t0\n2\t4\t0\n3\t5\t6\t0\n",
]
ORDERS = [
    "# DATA TYPE: toi\n" + ITEMS + "5: 2, 3, 1\n2: {1, 3}\n",
    "3\n1,a\n2,b \n3,c\n7,7,2\n5,2,3,1\n2,{1,3}\n",
]


def read(text, **options):
    return read_dissimilarities(io.StringIO(text), **options)


@pytest.mark.parametrize("text", LABELLED, ids=range(len(LABELLED)))
def test_names_and_values(text):
    assert read(text).equals(pd.DataFrame(VALUES, NAMES, NAMES))


def test_gaps_and_several_blocks():
    block = "format nolabels nodiagonal missing=X; matrix 1 x 3 4 5 6; end;\n"
    table = read(TAXA + block + "begin distances;" + block.replace("1", "7"), sheet="2")
    assert table.iloc[0, 1] == 7 and np.isnan(table.loc["oak", "yew"])
    assert np.isnan(read(MEGA.format("") + "?\n2 4\n3 5 6").iloc[0, 1])


@pytest.mark.parametrize("by", ["ROW", "COL"])
@pytest.mark.parametrize("side", ["UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG"])
def test_tsplib_orders(side, by):
    kept = np.tri(4, k=-("DIAG" not in side), dtype=bool)
    kept = kept.T if side.startswith("UPPER") else kept
    stream = VALUES[kept] if by == "ROW" else VALUES.T[kept.T]
    assert_array_equal(read(EXPLICIT.format(f"{side}_{by}", " ".join(map(str, stream)))), VALUES)


# Along the equator, 1 degree 30 minutes is 167 km, and the format adds 1 and truncates.
@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [
        ("EUC_2D", "3 4.4", 5),
        ("CEIL_2D", "3 4.4", 6),
        ("MAN_2D", "3 4.4", 7),
        ("MAX_2D", "3 4.4", 4),
        ("ATT", "30 40", 16),
        ("GEO", "0 1.30", 167),
    ],
)
def test_tsplib_coordinates(kind, point, distance):
    text = TSP.format(2, kind) + f"NODE_COORD_SECTION\n1 0 0\n2 {point}\n"
    assert_array_equal(read(text), [[0, distance], [distance, 0]])
    assert read_table(io.StringIO(text)).loc["2"].tolist() == list(map(float, point.split()))


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_market_as_scipy_writes_it(form, symmetry):
    for values in [VALUES, VALUES[:3]][: 1 + (symmetry == "general")]:
        mmwrite(file := io.BytesIO(), form(values), symmetry=symmetry)
        text = file.getvalue().decode()
        assert_array_equal(read_table(io.StringIO(text)), values)
        if len(values) == 4:
            assert_array_equal(read(text), values)


def test_a_cell_left_out_of_a_sparse_matrix_is_missing():
    with pytest.warns(InputWarning, match="1 of the 3 pairs"):
        table = read(MARKET + "3 3 2\n1 2 0\n2 3 0,5\n")
    assert_array_equal(table.loc["3"], [np.nan, 0.5, 0])


@pytest.mark.parametrize("text", ORDERS)
def test_orders_become_ranks(text):
    table = read_table(io.StringIO(text))
    assert list(table) == ["a", "b", "c"]
    assert_array_equal(table, [[3, 1, 2], [1.5, np.nan, 1.5]])
    assert table.attrs["voters"] == {"1": 5, "2": 2}
    assert read_table(io.StringIO(text), labels=["x", "y"]).attrs["voters"] == {"x": 5, "y": 2}


def test_categories_keep_their_numbers():
    text = "# DATA TYPE: cat\n" + ITEMS + "7: {2,3},{},1\n"
    assert_array_equal(read_table(io.StringIO(text), keep_text=True), [[3, 1, 1]])


def test_an_ordination_gives_its_sites():
    assert read_table(io.StringIO(ORDINATION)).T.to_dict("list") == {"007": [1, 2], "b c": [3, 4]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TAXA + "matrix\noak 0\nred_fir 1.5\nyew 2 4 0\nash 3 5 6 0;", "'red_fir' in row 9 has 1"),
        (TAXA + "format nolabels nodiagonal; matrix\n1 2 3\n4 5\n6;", "the other one"),
        (TAXA + "format nolabels nodiagonal; matrix 1 2 3 4 5 6", "closing semicolon"),
        (TAXA + "format nodiagonal; matrix oak elm 1 yew 2 4 ash 3 5 6;", "not name: 'elm'"),
        ("#NEXUS\nbegin trees; tree t = (a,b); end;", "no DISTANCES block, only 'TREES'"),
        (MEGA.format("") + "1\n2 4\n3 5", "6 values, but it holds 5"),
        (MEGA.format("NTaxa=5") + "1 2 3 4 5 6", "NTaxa is 5"),
        ("#mega\nTITLE: old\n#a\nACGT\n#b\nACGA\n", "sequences.*MEGA"),
        (EXPLICIT.format("UPPER_ROW", "1 2 3 4 5"), "holds 5.*TSPLIB"),
        ("3 labelled\na\nb\t1\nc\t2\n", "Row 4 has 1 values"),
        (MARKET + "3 3 2\n1 2 1\n", "announces 2 rows"),
        (MARKET + "3 3 1\n0 2 1\n", "outside"),
        (ITEMS + "6: 1,2,3\n", "7 voters, but its orders have 6"),
        (ITEMS + "7: 1,2,1\n", "item 1 twice"),
        (ORDERS[0], "rankings, not dissimilarities"),
        (ORDINATION.replace("Site\t2", "Site\t3"), "must have 3 rows"),
    ],
    ids=range(16),
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("reader", [read_dissimilarities, read_table])
def test_a_short_file_cannot_ask_for_a_huge_table(reader):
    with pytest.raises(ProblemSizeError, match="limit"):
        reader(io.StringIO(MARKET + "900000000 900000000 1\n1 2 3\n"))


SAMPLES = [*LABELLED, *ORDERS, ORDINATION, MARKET + "3 3 2\n1 2 1\n2 3 1\n"]
SAMPLES += [EXPLICIT.format("UPPER_ROW", "1 2 3\n4 5\n6")]
SAMPLES += [TSP.format(2, "GEO") + "NODE_COORD_SECTION\n1 0 0\n2 3 4\n"]
WORDS = ["", "0", "1", "-1", "99999999999", "1e999", "²", "x", "?", *"\n\t ;:,=#!'[]{}"]


@pytest.mark.filterwarnings("ignore::smacofpy.errors.InputWarning")
@settings(max_examples=200)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 4), st.sampled_from(WORDS)), max_size=3),
)
def test_damaged_files_are_read_or_refused(text, edits):
    parts = re.findall(r"\w+|\W", text)
    for where, dropped, word in edits:
        at = where % len(parts)
        parts[at : at + dropped] = [word]
    for reader in (read_dissimilarities, read_table):
        with contextlib.suppress(SmacofError):
            table = reader(io.StringIO("".join(parts)))
            assert table.index.is_unique and (table.dtypes == np.float64).all()
