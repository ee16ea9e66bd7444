import io
import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy.cli import main
from smacofpy.proximities.files import read_table

DATA = Path(__file__).parents[2] / "data"
ROADS = DATA / "eec_roads.csv"
TRIANGLE = ",a,b,c\na,0,3,4\nb,3,0,5\nc,4,5,0\n"


@pytest.fixture
def mds(capsys, tmp_path, monkeypatch):
    """Runs ``smacofpy mds`` in an empty folder; gives the status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, text=None):
        if text is not None:
            Path("in.csv").write_text(text, encoding="utf-8")
            arguments = ("in.csv", *arguments)
        return main(["mds", *map(str, arguments)]), *capsys.readouterr()

    return run


def parsed(text):
    return read_table(io.StringIO(text))


@pytest.fixture
def roads():
    return pd.read_csv(ROADS, index_col=0)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--type ordinal --ties secondary", {"type": "ordinal", "ties": "secondary"}),
        ("--ndim 3 --principal --threads 1", {"ndim": 3, "principal": True, "n_threads": 1}),
        ("--type mspline --spline-degree 1", {"type": "mspline", "spline_degree": 1}),
        ("--init random --seed 0 --eps 1e-3", {"init": "random", "rng": 0, "eps": 1e-3}),
        ("--solver lbfgs", {"solver": "lbfgs"}),
    ],
)
def test_coordinates_are_the_functions_to_the_last_bit(mds, roads, flags, options):
    status, out, err = mds(ROADS, *flags.split())
    assert status == 0
    assert "Stress-1" in err
    assert parsed(out).equals(smacofpy.mds(roads, **options).conf)


def test_one_dimension_under_numeric_labels_reads_back(mds):
    table = parsed(mds(DATA / "mani.csv", "--ndim", 1)[1])
    assert (list(table.index), list(table.columns)) == (list("12345678"), ["D1"])


def test_data_units_from_standard_input(mds, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TRIANGLE.encode())))
    status, out, err = mds("-", "--data-units", "--quiet")
    assert (status, err) == (0, "")
    np.testing.assert_allclose(pdist(parsed(out)), [3, 4, 5])


def test_observations(mds):
    _, out, _ = mds(DATA / "iris.csv", "--metric", "cityblock", "--exclude", "species")
    iris = pd.read_csv(DATA / "iris.csv").iloc[:, :4]
    np.testing.assert_allclose(parsed(out), smacofpy.mds(pdist(iris, "cityblock")).conf, atol=1e-9)


def test_weights_and_start_match_by_label_or_else_by_position(mds, roads):
    weights = pd.DataFrame(squareform(np.arange(1.0, 67)), roads.index, roads.index)
    start = smacofpy.mds(roads, type="ordinal").conf
    expected = smacofpy.mds(roads, weightmat=weights, init=start).conf
    weights.iloc[::-1, ::-1].to_csv("w.csv")
    start.iloc[::-1].to_csv("x.csv")
    np.savetxt("w.txt", weights)
    np.savetxt("x.txt", start)
    for kind in ("csv", "txt"):
        _, out, _ = mds(ROADS, "--weights", f"w.{kind}", "--init", f"x.{kind}")
        pd.testing.assert_frame_equal(parsed(out), expected, atol=1e-12)


def test_reading_options_reach_other_files_only_where_needed(mds):
    text = TRIANGLE.replace(",", ";").replace("a", "č").replace("3", "3,125")
    Path("in.csv").write_text(text, encoding="cp1250")
    flags = ("in.csv", "--decimal", ",", "--encoding", "cp1250", "-q")
    assert mds(*flags, "--out", "map.csv") == (0, "", "")
    status, out, err = mds(*flags, "--weights", "in.csv", "--init", "map.csv", "--data-units")
    assert (status, err) == (0, "")
    np.testing.assert_allclose(pdist(parsed(out)), [3.125, 4, 5])


def test_json(mds, roads):
    status, out, err = mds(ROADS, "--json", "--itmax", 2, "-q")
    content = json.loads(out)
    with pytest.warns(smacofpy.ConvergenceWarning):
        fit = smacofpy.mds(roads, itmax=2)
    assert (status, content["stress"], content["converged"]) == (0, fit.stress, False)
    assert content["conf"] == fit.conf.to_dict("index")
    assert err.splitlines() == [f"smacofpy: warning: {content['warnings'][0]}"]
    assert "--itmax" in err


@pytest.mark.parametrize("name", ["map.csv", "map.tsv"])
@pytest.mark.parametrize(
    "labels",
    [
        ["=1+1", "@x", "-a", "+b", "'=c"],
        ["007", "1e3", "NA", "-1", "1,5"],
        ["a;1", 'b"2', "c\td", "$x^{$", "é|3"],
        ["# a", "#", "##", "x\ny", "\x1b[2J"],
    ],
)
def test_labels_stay_text_and_read_back(mds, labels, name):
    values = squareform(pdist(np.random.default_rng(0).normal(size=(5, 3))))
    cells = [f"'{label}" if label.startswith("'") else label for label in labels]
    status, _, err = mds("--out", name, text=pd.DataFrame(values, cells, cells).to_csv())
    assert status == 0
    assert "\x1b" not in err
    assert list(read_table(name).index) == labels
    for line in Path(name).read_text(encoding="utf-8").splitlines():
        assert not line.lstrip('"').startswith(("=", "@", "+", "-a"))


def test_pictures(mds):
    assert mds(ROADS, "--plot", "map.png", "--out", "fit.json")[:2] == (0, "")
    assert mds(ROADS, "--plot", "fit.SVG", "--plot-kind", "shepard")[0] == 0
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("fit.SVG").read_text(encoding="utf-8")
    assert json.loads(Path("fit.json").read_text())["nobj"] == 12
    assert sorted(os.listdir()) == ["fit.SVG", "fit.json", "map.png"]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (TRIANGLE.replace("5", "-5"), "", "negative"),
        (TRIANGLE.replace("5", "five", 1), "", "in.csv: The cell in row 3, column 4"),
        (TRIANGLE.replace("5", "9", 1), "", "--symmetrize 'mean'"),
        (TRIANGLE, "--ndim 3", "--ndim 3 is too many"),
        (TRIANGLE, "--itmax 0", "--itmax must be"),
        (TRIANGLE, "--threads 0", "--threads must be"),
        (TRIANGLE, "--init random --seed -1", "--seed must be"),
        (TRIANGLE, "--weights absent.csv", "absent.csv: The file cannot be read"),
        (TRIANGLE, "--exclude a", "needs --metric"),
        (TRIANGLE, "--out in.csv", "input file"),
        (TRIANGLE, "--out no/map.csv", "folder does not exist"),
        (TRIANGLE, "--out .", "is a folder"),
        (TRIANGLE, "--out map.xlsx", "not .xlsx"),
        (TRIANGLE, "--plot map.txt", ".png"),
        ("1\n2,1\n3,2,1", "", "--diagonal or --no-diagonal"),
        ("a;0\nb;1,234;0", "", "--decimal ','"),
        ("x,y\n1,2\n3,4\n5,7\n8,1\n2,2", "", "need --metric;"),
        ("x,itmax\n1,u\n3,v\n5,w", "--metric euclidean", "column 'itmax'"),
        ("0\n1 0\n2 3 0\n0\n4 0\n5 6 0", "", "--source"),
    ],
)
def test_bad_input_is_one_line_and_changes_no_file(mds, text, flags, message):
    for name in ("old.csv", "old.png"):
        Path(name).write_text("precious")
    status, out, err = mds("--out", "old.csv", "--plot", "old.png", *flags.split(), text=text)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("smacofpy: error: ")
    assert message in err
    kept = {path.name: path.read_text() for path in Path().iterdir()}
    assert kept == {"old.csv": "precious", "old.png": "precious", "in.csv": text}


def test_paths_are_checked_before_the_data_are_read(mds):
    assert "folder does not exist" in mds("absent.csv", "--out", "no/map.csv")[2]


def test_a_failed_write_keeps_every_old_file(mds, monkeypatch):
    synced = []

    def fill_up(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    for name in ("old.csv", "old.png"):
        Path(name).write_text("precious")
    status, _, err = mds(ROADS, "--out", "old.csv", "--plot", "old.png")
    assert (status, "No space left" in err) == (2, True)
    assert [path.read_text() for path in Path().iterdir()] == ["precious"] * 2


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_links_and_modes(mds):
    Path("real.csv").touch(mode=0o600)
    Path("link.csv").symlink_to("real.csv")
    assert mds("--out", "link.csv", text=TRIANGLE)[0] == 0
    assert Path("link.csv").is_symlink()
    assert Path("real.csv").stat().st_mode & 0o777 == 0o600
    assert list(read_table("real.csv").index) == ["a", "b", "c"]
    os.link("in.csv", "same.csv")
    assert "input file" in mds("in.csv", "--out", "same.csv")[2]


@pytest.mark.parametrize(
    ("text", "method", "delta"),
    [
        (",a,b,c\na,9,6,5\nb,6,9,4\nc,5,4,9\n", "9", [3, 4, 5]),
        (",a,b,c\na,,,\nb,5,,\nc,4,3,\n", "reverse", [3, 4, 5]),
    ],
)
def test_similarities(mds, text, method, delta):
    status, out, _ = mds("--sim2diss", method, "--data-units", text=text)
    assert status == 0 and pdist(parsed(out)) == pytest.approx(delta)


def test_similarities_and_minima_name_the_flags_that_they_need(mds):
    assert "with --sim2diss" in mds(text=",a,b,c\na,9,6,5\nb,6,9,4\nc,5,4,9\n")[2]
    minima = (ROADS, "--plot", "minima.png", "--plot-kind", "minima")
    assert "Add --starts" in mds(*minima)[2]
    assert mds(*minima, "--starts", 3)[0] == 0 and Path("minima.png").exists()
