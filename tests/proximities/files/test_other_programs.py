"""Invented values in the layouts of particular programs."""

import io
import struct
import zipfile

import numpy as np
import pandas as pd
import pyarrow
import pyreadstat
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from smacofpy import read_dissimilarities, read_sources, read_table
from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.files import long_files

PAIRS = [("a", "b", 0.1), ("a", "c", 0.2), ("b", "c", 0.3)]
NAMES = ["OAK", "FIR", "YEW"]
SQUARE = pd.DataFrame([[0, 1.5, 2], [1.5, 0, 3], [2, 3, 0]], NAMES, NAMES, float)


def read(text, **given):
    return read_dissimilarities(io.StringIO(text), **given)


@pytest.mark.parametrize(
    ("header", "row", "own"),
    [
        (
            "FID1\tID1\tFID2\tID2\tN_SNP\tHetHet\tIBS0\tKinship",
            "f\t{0}\tf\t{1}\t9\t.5\t0\t{2}",
            0.5,
        ),
        ("#ID1\tID2\tNSNP\tHETHET\tIBS0\tKINSHIP", "{0}\t{1}\t9\t.5\t0\t{2}", 0.5),
        ("#IID1\tIID2\tKINSHIP", "{0}\t{1}\t{2}", 0.5),
        ("INDV1\tINDV2\tN_AaAa\tN_AAaa\tRELATEDNESS_PHI", "{0}\t{1}\t5\t1\t{2}", 0.5),
        (
            "Ref_file\tQuery_file\tANI\tAlign_fraction_ref\tRef_name",
            "{0}\t{1}\t{2}\t9\tE. c, K",
            100,
        ),
        ("  FID1  IID1  FID2  IID2 RT  EZ  DST  RATIO", "  {0}  {0}  {1}  {1} UN  NA  {2}  NA", 1),
        ("one,other,fst,p.value", "{0},{1},{2},0.04", 0),
        ("", "{0} {1} \t {2}", 0),
    ],
)
def test_lists(header, row, own):
    table = read("\n".join([header, *(row.format(*pair) for pair in PAIRS)]))
    assert list(table) == list("abc")
    assert_array_equal(table, [[own, 0.1, 0.2], [0.1, own, 0.3], [0.2, 0.3, own]])


def test_blast_gives_its_identity_and_no_sources():
    rows = (f"{a}\t{b}\t{90 + d}\t300\t9\t0\t1\t300\t5\t304\t1e-50\t500" for a, b, d in PAIRS)
    assert_array_equal(read("\n".join(rows)).loc["a"], [100, 90.1, 90.2])


@pytest.mark.parametrize("gap", range(3))
def test_a_row_that_ends_in_a_gap_is_no_title(gap):
    rows = [f"s{k} clay wet {k}.5 {'NA' if k == gap else k}" for k in range(3)]
    table = read_table(io.StringIO("\n".join(["site soil state x y", *rows])), keep_text=True)
    assert table["x"].to_dict() == {"s0": 0.5, "s1": 1.5, "s2": 2.5}


@pytest.mark.parametrize("mark", " ,")
@pytest.mark.parametrize(
    "rows",
    [
        ["p0 clay clay NA", "p1 clay loam NA", "p2 loam sand 5", "p3 sand NA 3"],
        ["p0 sand loam 6", "p1 NA NA 7", "p2 clay clay 0", "p3 sand NA 3"],
    ],
)
def test_rows_of_words_and_gaps_are_neither_titles_nor_headers(rows, mark):
    text = "Our plots\n" + "\n".join(["plot top sub depth", *rows]).replace(" ", mark)
    table = read_table(io.StringIO(text), keep_text=True)
    assert (list(table), len(table), table.loc["p3", "depth"]) == (["top", "sub", "depth"], 4, 3)


@pytest.mark.parametrize("header", ["", "one other d\n"])
def test_a_list_may_open_with_gaps(header):
    table = read(header + "a b NA\na c NA\na d NA\nb c 1\nb d 2\nc d 3")
    assert table.isna().sum().to_dict() == {"a": 3, "b": 1, "c": 1, "d": 1}


def test_namesakes_in_two_families_stay_apart():
    with pytest.warns(InputWarning, match="leaves out"):
        table = read("FID\tID1\tID2\tKinship\nA\t1\t2\t0.25\nB\t2\t3\t0.2")
    assert list(table) == ["A_1", "A_2", "B_2", "B_3"]


@pytest.mark.parametrize(("suffix", "n"), [("rel", 3), ("mibs", 3), ("mdist", 4)])
def test_plink_triangles(tmp_path, suffix, n):
    (path := tmp_path / f"x.{suffix}").write_text("0.9\n0.1\t1.1\n0.2\t0.3\t0.8\n")
    (tmp_path / f"x.{suffix}.id").write_text("".join(f"f\tp{k}\n" for k in range(n)))
    assert read_dissimilarities(path).loc["p1", "p0"] == (0.1 if n == 3 else 0.9)


def test_a_phylip_triangle_of_identities_may_have_its_diagonal():
    table = read("3\na\t100.00\nb\t98.10\t100.00\nc\t91.00\t92.50\t100.00")
    assert_array_equal(table.loc["c"], [91, 92.5, 100])


def test_eigenvectors_have_no_header():
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 2)))[0]
    text = "\n".join(f"{7 + k // 2} {20 + 3 * k} {x:g} {y:g}" for k, (x, y) in enumerate(vectors))
    table = read_table(io.StringIO(text))
    assert (list(table), table.index[1]) == (["PC1", "PC2"], "23")
    assert_allclose(table, vectors, atol=1e-6)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Geneid\tChr\tStart\tEnd\tStrand\tLength", "{}\t1\t100\t200\t+\t101"),
        ("CHR\tSNP\t(C)M\tPOS\tCOUNTED\tALT", "1\t{}\t0\t500\tA\tG"),
        ("# Gene Family", "{}"),
        ("Species", "{}"),
    ],
)
def test_features_in_rows(header, row):
    text = f"{header}\tA\tB\n{row.format('x')}\t0\t2\n{row.format('y')}\t3\t1"
    with pytest.warns(InputWarning, match="rows are features"):
        read_table(io.StringIO(text))
    table = read_table(io.StringIO(text), transpose=True)
    assert table.to_dict("index") == {"A": {"x": 0, "y": 3}, "B": {"x": 2, "y": 1}}


def test_species_with_their_traits_are_objects():
    assert read_table(io.StringIO("species,height,mass\noak,30,9\nyew,15,4")).shape == (2, 2)


def test_ranks_within_ranks_are_doubted():
    text = "clade_name\tA\tB\nk__B\t100\t100\nk__B|p__F\t60\t20\nk__B|p__G\t40\t80"
    with pytest.warns(InputWarning, match="more than once"):
        read_table(io.StringIO(text), transpose=True)


def test_a_comment_below_the_header_of_a_mapping_file():
    table = read_table(io.StringIO("#SampleID\tdepth\tph\n#our plots\n001\t1\t6\n002\t3\t7"))
    assert table["depth"].to_dict() == {"001": 1, "002": 3}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("#\n#\n#  Percent Identity  Matrix\n#\n 1: a 100.00 90.00\n 2: b 90.00 100.00", "Clustal"),
        ("Distance Matrix\n---------------\n\n\t1\t2\n\t0.00\t5.00\t\ta 1", "EMBOSS"),
        ("#1.2\n1\t2\nName\tDescription\tA\tB\ng\tx\t1\t2", "GCT"),
        ("Meadows\n(I5,5(I4,F4.0))  5\n    1   1  1.   2  3.", "Cornell"),
    ],
)
def test_refused_by_name(text, name):
    with pytest.raises(InputError, match=name):
        read(text)


@pytest.mark.parametrize("kind", ["por", "xport"])
def test_portable_files_of_spss_and_sas(tmp_path, kind):
    getattr(pyreadstat, f"write_{kind}")(SQUARE.reset_index(names="NAME"), tmp_path / "x")
    assert_frame_equal(read_dissimilarities(tmp_path / "x"), SQUARE)


def test_arrow_stream():
    table, file = pyarrow.Table.from_pandas(SQUARE), io.BytesIO()
    with pyarrow.ipc.new_stream(file, table.schema) as stream:
        stream.write_table(table)
    assert_frame_equal(read_dissimilarities(io.BytesIO(file.getvalue())), SQUARE)


def test_binary_workbook():
    def record(kind, data=b""):
        number = bytes([kind]) if kind < 128 else bytes([kind % 128 + 128, kind // 128])
        return number + bytes([len(data)]) + data

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 3, 0, 3)) + record(145)
    for i, row in enumerate([["name", *NAMES], *SQUARE.reset_index().to_numpy().tolist()]):
        sheet += record(0, struct.pack("<I", i) + bytes(13))
        for j, x in enumerate(row):
            kind, value = (6, wide(x)) if isinstance(x, str) else (5, struct.pack("<d", x))
            sheet += record(kind, struct.pack("<2I", j, 0) + value)
    entry = record(156, struct.pack("<2I", 0, 1) + wide("rId1") + wide("d"))
    link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin" Type="{}"/>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        book = record(131) + record(143) + entry + record(144) + record(132)
        archive.writestr("xl/workbook.bin", book)
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            f"<Relationships>{link.format(kinds + 'worksheet')}</Relationships>",
        )
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    assert_frame_equal(read_dissimilarities(io.BytesIO(file.getvalue())), SQUARE)


@pytest.mark.filterwarnings("ignore:The list leaves out")
@pytest.mark.parametrize(
    ("header", "row", "last", "short"),
    [
        ("who,a,b,d", "{who},s{i},s{j},{d}", " v ,s0,s9,2", True),
        ("a b d who", "s{i} s{j} {d} {who}", "s0 s9 NA 007", True),
        ("a,b,x,y", "s{i},s{j},{d},{i}", "s0,s9,,2", True),
        ("FID1 IID1 FID2 IID2 DST", "f{i} s{i} f{j} s{j} {d}", "f0 s0 f9 s9 2", True),
        ("FID1 IID1 FID2 IID2 DST", "f{i} s{i} f{j} s{j} {d}", "g s0 f9 s9 2", False),
        ("who,a,b,d", "{who},s{i},s{j},{d}", "u,s0,s75,9", False),
        ("who,a,b,d", "{who},{i},{j},{d}", "u,0,9,2", False),
        ("a,b,x,y", "s{i},s{j},1,{d}", "s0,s75,2,2", False),
    ],
)
def test_the_short_way_changes_no_sources(monkeypatch, header, row, last, short):
    values = iter(np.random.default_rng(0).random(900).tolist())
    rows = [
        row.format(who="uv"[i // 150], i=i, j=(i + k) % 300, d=next(values))
        for i in range(300)
        for k in (75, 80, 99)
    ]
    text = "\n".join([header, *rows, last])

    def outcome():
        try:
            tables = read_sources(io.StringIO(text))
        except InputError as problem:
            return str(problem)
        return [(name, list(table), table.to_numpy().tobytes()) for name, table in tables.items()]

    assert (long_files.read_list(text, long_files.Options()) is not None) == short
    quick = outcome()
    monkeypatch.setattr(long_files, "HEAD_ROWS", 10**4)
    assert quick == outcome()


def test_a_slip_in_a_label_is_pointed_out():
    with pytest.warns(InputWarning, match="If 'oak', 'Oak.' are one object"):
        read("oak,fir,1\nfir,yew,2\nyew,Oak.,3")


def test_a_source_is_one_in_either_spelling_of_its_accent():
    rows = zip(["Zo\u00eb", "Zoe\u0308", "Zo\u00eb"], PAIRS, strict=True)
    text = "who,a,b,d\n" + "\n".join(",".join(map(str, (who, *pair))) for who, pair in rows)
    (table,) = read_sources(io.StringIO(text)).values()
    assert table.loc["a"].tolist() == [0, 0.1, 0.2]


def test_remarks_beside_a_header_in_capitals():
    table = read(",A,B,C,NOTE\na,0,1,2,fine\nb,1,0,3,odd\nc,2,3,0,fine")
    assert table.loc["c"].tolist() == [2, 3, 0]


def test_totals_under_some_columns_are_doubted():
    with pytest.warns(InputWarning, match="sum of the others"):
        read_table(io.StringIO("site,pH,oaks\na,6,1\nb,7,2\nTotal,,3"))
