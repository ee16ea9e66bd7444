"""--report, with the options that bear on it."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from families import RECTANGLE
from pages import Page
from vegan import table

from smacofpy import ConvergenceWarning, mds
from smacofpy.cli import main
from smacofpy.datasets import load
from smacofpy.report import explorer, overlays

ENV, PAGE = table("env"), Path("fit.html")
MAP = "mds counts.csv --metric horn --report fit.html"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(overlays, "_REGIONS_UP_TO", 0)
    table("counts").to_csv("counts.csv")
    ENV[::-1].to_csv("env.csv")
    RECTANGLE.to_csv("ranks.csv")


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(explorer, "plotly_script", lambda: "// plotly")
    return lambda command: main(command.split()) or Page(PAGE)


def test_without_the_extra_it_has_plots_worst_points_and_warnings(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    cola = load("cola")
    names = {label: f"<script>{label}" for label in cola.index}
    cola.rename(index=names, columns=names).to_csv("cola.csv")
    arguments = ["mds", "cola.csv", "--itmax", "3", "--report"]
    assert main([*arguments, "fit.txt"]) == 2
    assert main([*arguments, "fit.html"]) == 0

    page = Page(PAGE)
    assert "script" not in page.tags
    assert all(link.startswith("data:") for link in page.links)
    assert [picture[1:4] for picture in page.files("image/png")] == [b"PNG", b"PNG"]
    assert "iteration limit" in page.text and "has not been checked" in page.text
    with pytest.warns(ConvergenceWarning):
        worst = mds(cola, itmax=3).spp.idxmax()
    assert re.search(rf"Share of stress, %\s+<script>{worst}\s", page.text)


def test_metadata_colour_arrows_and_verdict(run):
    page = run(f"{MAP} --metadata env.csv --color light --envfit --assess --standardize sqrt")
    assert page.data["columns"][page.data["opening"]["colour"]]["name"] == "light"
    assert page.column("zone").to_dict() == ENV["zone"].to_dict()
    assert page.data["opening"]["arrows"] and "depth" in page.data["arrows"]["names"]
    assert all(text in page.text for text in ("Is it degenerate?", "Metadata: fit", "method: sqrt"))


def test_the_page_has_the_units_of_the_table(run):
    page = run(f"{MAP} --metadata env.csv --data-units -o map.csv")
    assert page.files("text/csv")[0][3:] == Path("map.csv").read_bytes()
    assert np.allclose(page.data["pairs"]["dhat"], page.data["pairs"]["delta"], atol=1e-6)


def test_other_models_take_metadata(run):
    page = run("unfolding ranks.csv --report fit.html --metadata ranks.csv --color c -o map.csv")
    assert np.allclose(page.column("c")[RECTANGLE.index], RECTANGLE["c"])
    assert page.files("text/csv")[0][3:] == Path("map.csv").read_bytes()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{MAP} --color zone", "needs that file"),
        (f"{MAP} --metadata env.csv --color Zone", "has 'depth', 'light'"),
        (f"{MAP} --metadata ranks.csv", "do not match"),
        ("unfolding ranks.csv --metadata ranks.csv", "needs --report"),
    ],
)
def test_mistakes_are_named(run, command, cause, capsys):
    assert run(command) == 2
    assert cause in capsys.readouterr().err and not PAGE.exists()
