import json
from pathlib import Path

import pytest

from smacofpy.cli import main
from smacofpy.cli.commands import _orthant
from smacofpy.order.orthant import plan as orthant

ROOT = Path(__file__).parents[2]


def run(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


def test_linpom(capsys):
    path = ROOT / "data" / "neumann.csv"
    fit = run(capsys, "linpom", path, "--response", "density", "--coding", "secondary")
    assert round(fit["phi"], 6) == 0.990866 and list(fit["coef"]) == ["temperature", "pressure"]
    assert main(["linpom", str(path), "--response", "mass"]) == 2
    assert "no column 'mass'" in capsys.readouterr().err
    assert _orthant.METHODS == orthant.METHODS


def test_binpom(capsys, tmp_path):
    path, page = ROOT / "tests" / "data" / "breast_cancer.csv", tmp_path / "fit.html"
    options = ["--response", "Class", "--method", "exact", "--scores", "--report", page]
    fit = run(capsys, "binpom", path, *options)
    assert round(fit["phi"], 7) == 0.9850007 and fit["scores"]["1"]["class"] == "benign"
    assert "Mitoses" in page.read_text()


def test_pcpom(capsys, tmp_path):
    fit = run(capsys, "pcpom", ROOT / "data" / "vegetables.csv")
    assert round(fit["phi"], 4) == 0.7215 and "--method" in fit["warnings"][0]
    path = tmp_path / "games.csv"
    path.write_text("winner,loser,source\n1,2,x\n2,c,x\n1,c,y\n")
    fit = run(capsys, "pcpom", path, "--tidy", "--method", "guttman")
    assert fit["coef"]["1"]["coef"] == pytest.approx(0.5**0.5)
    assert main(["pcpom", str(path)]) == 2


def test_pom_mds(capsys, tmp_path):
    path = tmp_path / "triads.csv"
    path.write_text("anchor,near,far,tied\n1,2,3,False\n2,1,3,False\n3,2,1,False\n")
    fit = run(capsys, "pom-mds", path, "--ndim", 1, "--power", 1)
    assert list(fit["conf"]) == ["1", "2", "3"] and fit["agreement"] == 1
