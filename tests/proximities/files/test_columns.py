"""Which columns are data: by a program's header, or as the caller chooses."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from smacofpy import mds, read_dissimilarities, read_sources, read_table
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.proximities.files import long_files

NAMES = list("abc")
SQUARE = pd.DataFrame([[0, 0.25, 0.5], [0.25, 0, 0.75], [0.5, 0.75, 0]], NAMES, NAMES)
COUNTS = pd.DataFrame([[1.0, 2.0], [3, 4]], ["7", "9"], ["x", "y"])
FEATURES = "# Constructed from biom file\n#OTU ID\t7\t9\ttaxonomy\nx\t1\t3\tk; p\ny\t2\t4\tk; q\n"
SHARED = "label\tGroup\tnumOtus\tx\ty\n0.03\t7\t2\t1\t2\n0.03\t9\t2\t3\t4\n"
SURVEY = "Progress,ResponseId,x,y\nProgress,Response ID,First,Second\n"
SURVEY += ",".join(f'"{{""ImportId"":""{k}""}}"' for k in ("progress", "_recordId", "QID1", "QID2"))


def read(text, **options):
    return read_dissimilarities(io.StringIO(text), **options)


def table(text, **options):
    return read_table(io.StringIO(text), **options)


def listed(row, header=""):
    pairs = itertools.combinations(NAMES, 2)
    return header + "".join(row.format(a=a, b=b, d=SQUARE.loc[a, b]) + "\n" for a, b in pairs)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (FEATURES, {"transpose": True}),
        (FEATURES, {"transpose": True, "exclude": "taxonomy"}),
        (SHARED, {}),
        (SHARED, {"exclude": ["label", "numOtus"]}),
        (SHARED + "0.05\t7\t1\t3\n0.05\t9\t1\t7\n", {"sheet": "0.03"}),
        (" FID IID SOL x y\n f 7 0 1 2\n f 9 0 3 4\n", {}),
        (SURVEY + "\n100,7,1,2\n100,9,3,4\n", {}),
        ("sample-id\tx\ty\n#q2:types\tnumeric\tnumeric\n7\t1\t2\n9\t3\t4\n", {}),
        ("x,code,y\n1,7,2\n3,9,4\n", {"label_column": "code"}),
        ("x,y,code\n1,2,7\n3,4,9\n", {"label_column": 3}),
        ("code x y\n1 7 1 2\n2 9 3 4\n", {"label_column": "code", "exclude": ""}),
        ("x,y\n1,2\n3,4\n", {"labels": [7, 9]}),
    ],
    ids=range(12),
)
def test_samples_in_rows(text, options):
    assert table(text, **options).equals(COUNTS)


def test_features_in_rows_keep_their_place_with_a_warning():
    with pytest.warns(InputWarning, match="rows are features.*transpose=True"):
        assert table(FEATURES).equals(COUNTS.T)
    assert table(FEATURES, transpose=False).equals(COUNTS.T)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (listed("{a}\t{b}\t{d}\t1e-9\t40/1000"), {}),
        (listed("{a},,{b},{d}", "from,,to,d\n"), {}),
        (listed("{d},7,{b},{a}", "d,n,j,i\n"), {"pair_columns": ["i", "j", "d"]}),
        (listed("{d},7,{b},{a}"), {"pair_columns": [4, 3, 1]}),
        (SQUARE.assign(remarks="seen").to_csv(), {}),
        (SQUARE.assign(name=NAMES).to_csv(index=False), {"label_column": "name"}),
        ("0.25\n0.5 0.75", {"labels": NAMES}),
    ],
    ids=range(7),
)
def test_one_source(text, options):
    assert read(text, **options).equals(SQUARE)
    assert len(read_sources(io.StringIO(text), **options)) == 1


@pytest.mark.parametrize(
    ("text", "own"),
    [
        (listed("f {a} f {b} 0.1 {d} 2", "FID1 IID1 FID2 IID2 PI_HAT DST RATIO\n"), 1),
        (listed("{a}\t{b}\t9{d}\t80\t90"), 100),
        (listed("{a}\t{b}\t9{d}\t80.0\t9e1"), 100),
    ],
)
def test_known_similarities_are_not_fitted(text, own):
    found = read(text)
    assert found.loc["a", "a"] == own and found.loc["c", "b"] % 1 == 0.75
    with pytest.raises(InputError, match="looks like similarities"):
        mds(found)


def test_plink_names_beside_the_matrix(tmp_path):
    (path := tmp_path / "run.mdist").write_text("0.25\n0.5\t0.75\n")
    (names := tmp_path / "run.mdist.id").write_text("f\ta\nf\tb\ng\tc\n")
    assert read_dissimilarities(path).equals(SQUARE)
    names.write_text("f\t1\nf\t2\ng\t1\n")
    assert list(read_dissimilarities(path)) == ["f_1", "f_2", "g_1"]
    assert list(read_dissimilarities(path, labels=io.StringIO("name\nx y\nz\n007"))) == [
        *("x y", "z", "007")
    ]


def test_card_sort_counts_those_who_sorted_both():
    rows = "P1,a,x\nP1,b,x\nP1,c,y\nP2,a,x\nP2,b,y\nP2,c,\n"
    shares = read("Participant,Card label,Category label\n" + rows)
    assert_array_equal(shares, [[0, 0.5, 1], [0.5, 0, 1], [1, 1, 0]])


@pytest.mark.parametrize(
    ("text", "options", "error", "message"),
    [
        (SHARED, {}, InputError, "mothur's table.*read_table"),
        (SQUARE.to_csv(), {"labels": list("xyz")}, InputError, "labels of its own"),
        ("1\n2,3", {"labels": list("xy")}, InputError, "2 labels for 3 objects"),
        (listed("{a},{b},{d}"), {"pair_columns": [1, 2, "d"]}, InputError, "names 'd'"),
        (listed("{a},{b},{d}"), {"pair_columns": "abd"}, OptionError, "must list"),
        ("a\tb\t#REF!\t0\t1/9\na\tc\t1\t0\t1/9", {}, InputError, "row 1, column 3"),
        (",a,b\na,0,Rome\nb,1,0", {}, InputError, r"'Rome'.*Correct it\.$"),
        (",a,b\na,0,lost\nb,1,0", {}, InputError, "missing='lost'"),
    ],
    ids=range(8),
)
def test_refusals(text, options, error, message):
    with pytest.raises(error, match=message):
        read(text, **options)


def ring(label="s{}", mark=",", n=150):
    values = np.random.default_rng(0).random((n, 3)) + 1
    return [
        mark.join([label.format(i), label.format((i + k + 1) % n), repr(value)])
        for i in range(n)
        for k, value in enumerate(values[i].tolist())
    ]


@pytest.mark.filterwarnings("ignore:The list leaves out")
def test_a_kept_list_gives_the_fit_of_the_square():
    text = "\n".join(ring(n=20))
    kept, square = read(text, keep_pairs=True), read(text)
    assert kept.shape == (60, 3)
    start = np.random.default_rng(0).normal(size=(20, 2))
    assert_allclose(*(mds(data, init=start, eps=1e-3).conf for data in (kept, square)), atol=1e-8)


@pytest.mark.filterwarnings("ignore:The list leaves out")
@pytest.mark.parametrize(
    ("label", "mark", "last", "short"),
    [
        ("s{}", ",", "s1, s9 ,NA", True),
        ('"s {}"', ";", '"NA";"s 1";2', True),
        ("s{}", " ", "'=x  s9 2", True),
        ("{}", "\t", "1\t9\t2", True),
        ("{}", ",", "007,7,2", True),
        ("{}", ",", "1.0,9,2", False),
        ("s{}", ",", "s1,s9", False),
        ("s{}", ",", "s1,s9,2,3", False),
        ("s{}", ",", "s0,s1,5", False),
        ("s{}", ",", "# s1,s9,2", False),
        ("s{}", ",", "s1,,2", False),
        ("s{}", ";", "s1;s9;2,5", False),
    ],
)
def test_the_short_way_changes_nothing(monkeypatch, label, mark, last, short):
    text = "\n".join([mark.join(["from", "to", "d"]), *ring(label, mark), last, ""])

    def outcome():
        try:
            return read(text, keep_pairs=True).to_dict("list").__repr__()
        except (InputError, InputWarning) as problem:
            return str(problem)

    assert (long_files.read_list(text, long_files.Options()) is not None) == short
    quick = outcome()
    monkeypatch.setattr(long_files, "HEAD_ROWS", 10**4)
    assert quick == outcome()


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"sep": " ", "quoting": 2}])
def test_large_tables_read_back_exactly(options):
    values = np.random.default_rng(0).random((120, 120))
    names = [f"é {k}" for k in range(120)]
    frame = pd.DataFrame(values, names, names)
    if "quoting" not in options:
        frame.iloc[3, 5] = frame.iloc[7, -1] = np.nan
    text = frame.to_csv(**options)
    assert read(text).equals(frame) and table(text).equals(frame)
