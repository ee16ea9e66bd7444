import itertools
import json
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from families import FAMILIES, RECTANGLE, TABLE
from scipy.spatial.distance import pdist, squareform

import smacofpy as s
from smacofpy.cli import main
from smacofpy.inference.assessment import run, subjects
from smacofpy.inference.assessment.checks import Checks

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


def test_a_refusal_does_not_pass():
    assert s.assess(s.mds(planted(5)), rng=0).table.loc["dimension", "verdict"] == "skipped"
    bounded = FAMILIES["unfolding"](upper=1.2 * RECTANGLE, lower=0.8 * RECTANGLE, itmax=5)
    assert run._answer(Checks(bounded, 0), "noise", np.inf).verdict == "skipped"


def test_time_can_run_out_among_the_starts(monkeypatch):
    checks, clock = Checks(s.mds(planted()), 0), itertools.count()
    monkeypatch.setattr(run, "time", SimpleNamespace(time=lambda: next(clock)))
    assert run._answer(checks, "best", 100).verdict == "out of time"


@pytest.mark.parametrize("name", ["unfolding", "indscal"])
def test_other_models(name):
    table = s.assess(FAMILIES[name](eps=1e-4), rng=0).table
    assert set(table["verdict"]) <= {"ok", "doubt"}
    assert "ndim=" in table.loc["dimension", "remedy"]  # their data have three dimensions


@pytest.mark.parametrize(
    "make",
    [FAMILIES["pinned"], FAMILIES["bounded"], lambda: s.uniscale(TABLE.iloc[:9, :9])],
)
def test_a_model_that_is_bound_to_its_dimensions_is_judged_by_its_table(make):
    answer = Checks(fit := make(), 0).dimension()
    assert answer.verdict == "doubt" and "Too few" in answer.finding
    assert eval(answer.remedy, {"smacofpy": s, "fit": fit}).stress < 0.5 * fit.stress


def test_a_model_without_restarts_is_given_some():
    fit = s.moving_frame_mds(s.datasets.load("cola"))
    answer = Checks(fit, 0).best()
    assert answer.verdict == "doubt"
    assert eval(answer.remedy, {"smacofpy": s, "fit": fit}).stress < 0.195


def test_distances_between_rows_of_noise_are_not_called_structure(monkeypatch):
    noise = np.random.default_rng(0).normal(size=(30, 6))
    assert "look computed" in Checks(s.mds(pdist(noise)), 0).noise().finding
    monkeypatch.setattr(subjects, "MOST_OBJECTS", 20)
    answer = Checks(s.mds(noise, metric="seuclidean"), 0).noise()
    assert answer.figure > 0.05 and "among 20 random objects" in answer.finding


def test_similarities_are_suspected():
    delta = planted()
    assert "sim2diss" in Checks(s.mds(delta.max() - delta, type="interval"), 0).noise().finding


def test_outliers_do_not_make_a_robust_map_noise():
    delta = planted()
    delta[::12] *= 10
    assert Checks(s.mds(delta, loss="tukey"), 0).noise().verdict == "ok"


def test_observations_can_have_too_many_dimensions():
    rng = np.random.default_rng(0)
    fit = s.mds(rng.normal(size=(15, 2)) @ rng.normal(size=(2, 6)), 3, metric="euclidean")
    assert Checks(fit, 0).dimension().remedy == "fit.refit(ndim=2)"


def test_the_rows_are_located_if_the_columns_are_fixed():
    assert 0 < Checks(FAMILIES["external unfolding"](), 0).location().figure < 1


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
