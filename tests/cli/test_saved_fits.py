"""--save, predict, and the starts of every subcommand."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from families import JUDGES, OBJECTS, RECTANGLE, TABLE, TABLES, TRIADS

import smacofpy as s
from smacofpy.cli import main

CASES = OBJECTS.add_prefix("x").assign(y=TABLE["a"], side=TABLE["a"] > 3)
STACKED = pd.concat(TABLES).stack().rename_axis(["source", "first", "second"]).rename("delta")
TEXTS = {
    "table": TABLE.to_csv(),
    "rectangle": RECTANGLE.to_csv(),
    "objects": OBJECTS.add_prefix("x").to_csv(),
    "judges": JUDGES.add_prefix("x").to_csv(),
    "sources": STACKED.to_csv(),
    "triads": TRIADS.to_csv(index=False),
    "cases": CASES.to_csv(),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in TEXTS.items():
        (tmp_path / name).write_text(text)


@pytest.mark.parametrize(
    ("command", "file", "new"),
    [
        ("mds table --solver lbfgs", "rectangle", RECTANGLE),
        ("mds objects --metric cityblock", "judges", JUDGES.add_prefix("x")),
        ("unfolding rectangle --solver lbfgs --jobs 1", "table", TABLE),
        ("indscal sources --solver lbfgs --jobs 1", "sources", TABLES),
        ("clusters table -k 4 --jobs 1", "rectangle", RECTANGLE),
        ("pom-mds triads --eps 1e-3 --jobs 1", "triads", TRIADS),
        ("uniscale table --method tabu", "rectangle", RECTANGLE),
        ("linpom cases --response y --exclude side --power 2", "judges", JUDGES.add_prefix("x")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_save_then_predict(command, file, new, capsys):
    flags = ["--starts", "2", "--seed", "1", "--save", "fit", "--json", "-q"]
    assert main([*command.split(), *flags]) == 0
    content, fit = json.loads(capsys.readouterr().out), s.load_fit("fit")
    assert content["options"]["n_starts"] == 2 and content["niter"] == fit.niter
    assert len(content.get("minima", ())) == len(getattr(fit, "minima", ()))
    assert main(["predict", "fit", file]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col=0)
    expected = pd.DataFrame(fit.predict(new))
    if file == "triads":
        expected.index += 1  # the command numbers rows from 1
    pd.testing.assert_frame_equal(
        found, expected, check_dtype=False, check_names=False, check_categorical=False, atol=1e-9
    )


def test_numbers_as_labels_are_matched_by_label(capsys):
    numbers = dict(zip(TABLE, range(120, 0, -10), strict=True))
    (fit := s.mds(TABLE.rename(index=numbers, columns=numbers))).save("fit")
    (new := RECTANGLE.rename(columns=numbers)).iloc[:, ::-1].to_csv("new")
    assert main(["predict", "fit", "new", "--data-units", "--json"]) == 0
    found = pd.DataFrame(json.loads(capsys.readouterr().out)["predicted"]).T
    np.testing.assert_allclose(found, fit.predict(new, data_units=True), atol=1e-7)


def test_a_file_without_labels_is_matched_by_position(capsys):
    (fit := s.mds(TABLE)).save("fit")
    RECTANGLE.to_csv("new", header=False, index=False)
    assert main(["predict", "fit", "new", "--json"]) == 0
    found = pd.DataFrame(json.loads(capsys.readouterr().out)["predicted"]).T
    np.testing.assert_allclose(found, fit.predict(RECTANGLE), atol=1e-7)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("predict table rectangle", "not a saved fit"),
        ("predict fit rectangle --what columns", "--what has no meaning"),
        ("predict fit rectangle -o fit", "input file"),
        ("mds table --save table", "input file"),
        ("mds table --save -", "needs a file name"),
    ],
)
def test_refusals(command, message, capsys):
    s.mds(TABLE).save("fit")
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
