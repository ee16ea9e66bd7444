"""--standardize, --negative, --metadata, --color and --envfit."""

import json
from pathlib import Path

import pandas as pd
import pytest
from vegan import assert_same, table

import smacofpy
from smacofpy.cli import main

COUNTS, ENV, TRAITS = table("counts"), table("env"), table("traits").drop(columns="grade")
MAP = "mds counts.csv --metric horn"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    COUNTS.to_csv("counts.csv")
    TRAITS.to_csv("traits.csv")
    ENV[::-1].to_csv("env.tsv", sep="\t", index_label="#SampleID")
    ENV.rename(str.upper).to_csv("strangers.csv")
    Path("fst.csv").write_text(",a,b,c\na,0,-0.01,0.2\nb,-0.01,0,0.2\nc,0.2,0.2,0\n")


def run(command, capsys):
    assert main([*command.split(), "--json"]) == 0
    printed = capsys.readouterr()
    return json.loads(printed.out), printed.err


def test_a_feature_table_and_its_metadata(capsys):
    extras = "--standardize wisconsin --metadata env.tsv --envfit --color zone --seed 3"
    result, said = run(f"{MAP} {extras} --plot map.svg --save fit", capsys)
    fit = smacofpy.mds(smacofpy.standardize(COUNTS, "wisconsin"), metric="horn")
    assert_same(pd.DataFrame(result["conf"]).T, fit.conf)
    expected, found = smacofpy.envfit(fit, ENV, rng=3), result["envfit"]
    assert_same(pd.DataFrame(found["table"]).T[["r2", "pval"]], expected.table[["r2", "pval"]])
    assert_same(pd.DataFrame(found["centroids"]["zone"]).T, expected.centroids.loc["zone"])
    assert "Metadata: arrows" in said and "Standardize new observations" in said
    picture = Path("map.svg").read_text()
    assert all(f"<!-- {text} -->" in picture for text in ("depth", "zone", "gear: net"))
    assert smacofpy.load_fit("fit").stress == pytest.approx(fit.stress)


def test_a_measurement_gets_a_colour_bar(capsys):
    run(f"{MAP} --metadata env.tsv --color light --plot map.svg", capsys)
    assert "<!-- light -->" in Path("map.svg").read_text()


def test_gower_reads_text_and_negative_estimates_can_be_zero(capsys):
    stress = run("mds traits.csv --metric gower", capsys)[0]["stress"]
    assert stress == pytest.approx(smacofpy.mds(TRAITS, metric="gower").stress)
    conf = run("mds fst.csv --negative zero --ndim 1", capsys)[0]["conf"]
    assert conf["a"] == pytest.approx(conf["b"])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("mds fst.csv", "set to 0 with --negative"),
        ("mds fst.csv --standardize total", "needs --metric"),
        (f"{MAP} --envfit", "--metadata goes with"),
        (f"{MAP} --metadata env.tsv --color zone", "needs --plot"),
        (f"{MAP} --metadata env.tsv --color Zone --plot map.png", "has 'depth', 'light'"),
        (f"{MAP} --metadata strangers.csv --envfit", "do not match"),
    ],
)
def test_mistakes_are_named(command, cause, capsys):
    assert main(command.split()) == 2
    assert cause in capsys.readouterr().err


def test_metadata_of_objects_without_labels(capsys):
    COUNTS.to_csv("bare.csv", index=False)
    command = "mds bare.csv --no-row-labels --metric horn --envfit --metadata about.csv"
    for about, index, cause in (
        (ENV[["zone", "depth"]], False, "first column must name the objects"),
        (ENV.reset_index(drop=True), True, "from 1 in its first column"),
    ):
        about.to_csv("about.csv", index=index)
        assert main(command.split()) == 2
        assert cause in capsys.readouterr().err
    ENV.set_axis(range(1, len(ENV) + 1)).to_csv("about.csv")
    assert run(command, capsys)[0]["envfit"]
