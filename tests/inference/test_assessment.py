import json
import pickle

import numpy as np
import pytest
from families import FAMILIES
from scipy.spatial.distance import pdist, squareform

import smacofpy as s
from smacofpy.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")


def planted(n=20, ndim=2):
    rng = np.random.default_rng(0)
    d = pdist(rng.normal(size=(n, ndim)))
    return np.abs(d + 0.1 * rng.normal(size=len(d)))


def spoiled():
    table = squareform(planted())
    table[2, 5] = table[5, 2] = 10 * table[2, 5]
    return s.mds(table)


def remote():
    x = np.random.default_rng(0).normal(size=(14, 4))
    x[0] = 100
    return s.mds(pdist(x), type="ordinal")


def test_a_sound_fit_is_ok():
    found = s.assess(s.mds(planted()), rng=0)
    assert found.ok and set(found.table["verdict"]) == {"ok"} and len(found.table) == 8
    assert "Nothing is in doubt" in found.summary() and "<table>" in found._repr_html_()
    assert pickle.loads(pickle.dumps(found)).table.equals(found.table)


@pytest.mark.parametrize(
    ("make", "check", "words"),
    [
        (lambda: s.mds(planted(), itmax=2), "minimum", "itmax"),
        (lambda: s.mds(s.datasets.load("cola")), "best", "for 0.2022"),
        (remote, "degeneracy", "0 lies so far"),
        (lambda: s.mds(np.random.default_rng(0).random(105)), "noise", "may be noise"),
        (lambda: s.mds(planted(20, 4)), "dimension", "Too few"),
        (lambda: s.mds(planted(25, 1), 3), "dimension", "Too many"),
        (lambda: s.mds(planted() + 2), "type", "type='interval'"),
        (spoiled, "outliers", "(2, 5)"),
    ],
)
def test_the_cause_is_named_with_a_remedy(make, check, words):
    found = s.assess(make(), rng=0)
    row = found.table.loc[check]
    assert not found.ok and row["verdict"] == "doubt" and words in row["finding"] and row["remedy"]


def test_what_was_not_checked_does_not_pass():
    late = s.assess(s.mds(planted()), time_limit=0)
    assert not late.ok and list(late.table["verdict"]) == ["ok"] + ["out of time"] * 7
    approximate = s.assess(FAMILIES["landmarks"](), rng=0)
    assert not approximate.ok and approximate.table.loc["noise", "verdict"] == "skipped"


@pytest.mark.parametrize("name", ["unfolding", "indscal", "pinned", "bounded"])
def test_other_models(name):
    table = s.assess(FAMILIES[name](), rng=0).table
    assert set(table["verdict"]) <= {"ok", "doubt", "not applicable"}
    if name in ("unfolding", "indscal"):  # their data have three dimensions
        assert "ndim=" in table.loc["dimension", "remedy"]


def test_only_fits_are_assessed():
    for other in (planted(), s.stress0(planted(), np.eye(20, 2))):
        with pytest.raises(s.OptionError, match="needs a map that a model has fitted"):
            s.assess(other)


def test_the_command(tmp_path, capsys):
    s.datasets.load("cola").to_csv(path := tmp_path / "cola.csv")
    assert main(["mds", str(path), "--assess", "--json"]) == 0
    out, said = capsys.readouterr()
    answers = json.loads(out)["assessment"]
    assert not answers["ok"] and answers["checks"]["best"]["verdict"] == "doubt"
    assert "better minimum" in said


def test_a_noisy_plane_of_observations_is_ok():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(25, 2)) @ rng.normal(size=(2, 8)) + 0.2 * rng.normal(size=(25, 8))
    assert s.assess(s.mds(x, metric="euclidean"), rng=0).ok
