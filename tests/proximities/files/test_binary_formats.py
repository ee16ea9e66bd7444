"""Formats that other libraries parse, and those that are only named."""

import io
import json
import pickle
import sys
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import savemat

from smacofpy import read_dissimilarities, read_table
from smacofpy.errors import InputError, ProblemSizeError
from smacofpy.proximities.files import contents, options

NAMES = ["oak", "fir", "yew"]
SQUARE = pd.DataFrame([[0, 1.234, 2], [1.234, 0, 3], [2, 3, 0]], NAMES, NAMES, float)
COUNTS = pd.DataFrame([[1.0, 0, 2], [0, 3, 4]], ["s1", "007"], NAMES, float)


def read(data, **given):
    return read_dissimilarities(io.BytesIO(data), **given)


def written(write, **given):
    write(file := io.BytesIO(), **given)
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def open_document():
    def cell(x):
        if isinstance(x, str):
            return f'<table:table-cell office:value-type="string"><text:p>{x}</text:p></table:table-cell>'  # noqa: E501
        return f'<table:table-cell office:value-type="float" office:value="{x}"/>'

    rows = [["name", *NAMES], *SQUARE.reset_index().to_numpy().tolist()]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    sheet = f'<table:table table:name="d">{body}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{sheet}</office:spreadsheet>",
        }
    )


def biom_hdf5():
    counts = sparse.csr_array(COUNTS)
    with h5py.File(file := io.BytesIO(), "w") as table:
        table["sample/ids"], table["observation/ids"] = list(COUNTS.index), NAMES
        for part in ("data", "indices", "indptr"):
            table[f"sample/matrix/{part}"] = getattr(counts, part)
    return file.getvalue()


def test_arrow_files():
    for frame in (SQUARE, SQUARE.reset_index()):
        assert read(written(frame.to_parquet)).equals(SQUARE)
    assert read(written(SQUARE.reset_index().to_feather)).equals(SQUARE)
    coded = COUNTS.set_axis(pd.Index([31, 17], name="code"))
    assert read_table(io.BytesIO(written(coded.to_parquet))).equals(coded.set_axis(["31", "17"]))
    pairs = SQUARE.stack().reset_index(name="d").rename(columns=str).query("d > 0")
    assert read(written(pairs.to_parquet)).equals(SQUARE)


def test_spss_matrix_without_its_row_of_counts(tmp_path):
    frame = pd.DataFrame(np.vstack([[9, 9, 9], SQUARE]), columns=NAMES)
    frame.insert(0, "VARNAME_", ["", *NAMES])
    frame.insert(0, "ROWTYPE_", ["N", "PROX", "PROX", "PROX"])
    pyreadstat.write_sav(frame, str(tmp_path / "d.sav"))
    assert read_dissimilarities(tmp_path / "d.sav").equals(SQUARE)


def test_stata_and_open_document():
    assert read(written(SQUARE.to_stata)).equals(SQUARE)
    assert read(open_document()).equals(SQUARE)


def test_matlab_finds_the_names():
    variables = {"s": {"D": SQUARE.to_numpy(), "names": np.array(NAMES, object)}, "n": 3}
    assert read(written(savemat, mdict=variables)).equals(SQUARE)


def test_a_reader_that_crashes_takes_nothing_with_it():
    data = bytearray(written(savemat, mdict={"D": SQUARE.to_numpy()}))
    data[176:178] = b"\xff\xff"  # the type of the values
    with pytest.raises(InputError, match="MATLAB file is damaged"):
        read(bytes(data))


def test_biom_gives_samples_in_rows():
    table = {"rows": [{"id": x} for x in NAMES], "columns": [{"id": x} for x in COUNTS.index]}
    cells = [[0, 0, 1], [2, 0, 2], [1, 1, 3], [2, 1, 4]]
    for kind, data in (("sparse", cells), ("dense", COUNTS.T.to_numpy().tolist())):
        text = json.dumps(table | {"shape": [3, 2], "matrix_type": kind, "data": data})
        assert read_table(io.StringIO(text)).equals(COUNTS)
    assert_array_equal(read_table(io.StringIO(text), transpose=True), COUNTS.T)
    with pytest.raises(InputError, match=r"BIOM table.*read_table"):
        read(text.encode())
    artifact = zipped({"id/VERSION": "2", "id/data/feature-table.biom": biom_hdf5()})
    assert read_table(io.BytesIO(artifact)).equals(COUNTS)


@pytest.mark.parametrize(
    ("package", "data"),
    [
        ("pyarrow", written(SQUARE.to_parquet)),
        ("pyreadstat", written(SQUARE.to_stata)),
        ("python_calamine", open_document()),
        ("h5py", biom_hdf5()),
    ],
    ids=range(4),
)
def test_a_missing_package_names_the_extra(monkeypatch, package, data):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=r"pip install 'smacofpy\[files\]'"):
        read(data)


@pytest.mark.parametrize(
    ("limit", "data"),
    [
        ("MAX_ROWS", written(SQUARE.to_parquet)),
        ("MAX_OBJECTS", written(np.save, arr=SQUARE.to_numpy())),
        ("MAX_SHEET_CELLS", open_document()),
    ],
    ids=range(3),
)
def test_limits(monkeypatch, limit, data):
    monkeypatch.setattr(options, limit, 2)
    with pytest.raises(ProblemSizeError, match="limit"):
        read(data)


def test_memory_that_runs_out(monkeypatch):
    monkeypatch.setattr(contents, "decode", lambda *_: np.empty(2**59))
    with pytest.raises(ProblemSizeError, match="memory ran out"):
        read(b"0,1\n1,0")


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (pickle.dumps(SQUARE), "pickle"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "MATLAB 7.3"),
        (b"SQLite format 3\0\xff", "SQLite"),
        (b"\x01\x02\xfe\x90\x81" * 9, "not text"),
        (b">one\nACGTACGTAC\n>two\nACGTACGTAA\n", "FASTA"),
        (b"((a:1,b:2):1,c:3);\n", "Newick"),
        (b"##fileformat=VCFv4.2\n#CHROM\tPOS\n1\t2\n", "VCF"),
        (b"*Vertices 3\n*Edges\n1 2 1\n", "Pajek"),
        (b'{"a": {"b": 1}}', "JSON"),
        (zipped({"x/VERSION": "2", "x/metadata.yaml": "type: Phylogeny[Rooted]"}), "Phylogeny"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refused_by_name(data, name):
    with pytest.raises(InputError, match=name) as refusal:
        read(data)
    assert "encoding=" not in str(refusal.value)
