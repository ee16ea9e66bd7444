"""What a page holds, read back without a browser."""

import functools
import os
import re
import sys

import numpy as np
import pandas as pd
import pytest
from families import FAMILIES, JUDGES, OBJECTS, RECTANGLE, TABLE, TABLES, points
from pages import Page
from scipy.spatial.distance import pdist, squareform

import smacofpy as s
from smacofpy.report import overlays, pairs, pictures
from smacofpy.report.methods import REFERENCES, methods_of
from smacofpy.unidimensional import line_unfolding

FIT = s.mds(TABLE)
META = pd.DataFrame({"kind": list("xyz" * 4), "depth": OBJECTS[0] + 10})
MAPS = {
    **FAMILIES,
    "line": lambda: s.uniscale(TABLE, method="lopi1", rng=0),
    "line unfolding": lambda: line_unfolding(RECTANGLE, method="lopi1", n_starts=2, rng=0),
    "full": lambda: s.full_mds(TABLE),
    "pcoa": lambda: s.pcoa(TABLE),
    "vmu": lambda: s.vmu(RECTANGLE),
    "nmsems": lambda: s.nmsems(TABLE),
}


@pytest.fixture
def quick(monkeypatch):
    """Without the regions and the drawing of pictures, which take most of the time."""
    monkeypatch.setattr(overlays, "_REGIONS_UP_TO", 0)
    monkeypatch.setattr(pictures, "_png", lambda draw: b"")


@pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")
@pytest.mark.parametrize("name", MAPS)
def test_every_model_has_its_map_its_pairs_and_its_methods(name, page_of, quick):
    fit = MAPS[name]()
    page = page_of(fit, META[::-1])
    x = np.column_stack(page.data["coordinates"])
    conf = fit.conf_col if name == "line unfolding" else points(fit)
    assert np.array_equal(x[-len(conf) :], conf)
    assert np.allclose(page.csv().filter(regex=r"^D\d"), x, rtol=1e-14)
    assert page.column("kind")[META.index].tolist() == META["kind"].tolist()

    paragraph, works = methods_of(fit, None, "")
    assert paragraph in page.text and f"smacofpy {s.__version__}" in paragraph
    cited = {key for key in REFERENCES if re.search(rf"[(;] ?{re.escape(key)}[;)]", paragraph)}
    assert works and set(works) == {REFERENCES[key] for key in cited} and "[" not in paragraph

    if (shown := page.data["pairs"]) is None:
        assert not hasattr(fit, "stress")
        return
    assert f"was {fit.stress:.3g}" in paragraph
    first, second, dhat, distance = (shown[k] for k in ("first", "second", "dhat", "distance"))
    if hasattr(fit, "memberships"):
        x = fit.conf.to_numpy()[fit.labels]
    moves = x[first] - x[second]
    if "source" in shown:
        moves = np.einsum("kp,kpq->kq", moves, np.array([*fit.cweights.values()])[shown["source"]])
    q = fit.options.get("minkowski", 2)
    assert np.allclose(np.linalg.norm(moves, q, axis=1), distance, rtol=1e-5, atol=1e-6)
    if name not in ("ordinal", "landmarks", "clusters", "fuzzy"):
        residual = np.linalg.norm(dhat - distance) / np.linalg.norm(dhat)
        assert residual == pytest.approx(fit.stress, rel=0.02, abs=1e-6)


def test_results_without_a_map_have_their_picture_and_tables(page_of):
    gas = s.datasets.load("neumann")
    fit = s.linpom(gas[["temperature", "pressure"]], gas["density"])
    page = page_of(fit, assess=True)
    assert "script" not in page.tags and page.files("image/png")[0][1:4] == b"PNG"
    assert all(text in page.text for text in ("no verdict", "pressure", "φ was 0.9922"))
    for call in (lambda: page_of(fit, gas), fit.explore):
        with pytest.raises(s.OptionError, match="fitted map"):
            call()
    assert "out of time" in page_of(s.assess(FIT, time_limit=0)).text  # it has no plot


def test_the_verdict_comes_first_and_the_methods_last(page_of, quick, monkeypatch):
    fit, made = s.mds(s.datasets.load("cola")), functools.cache(s.assess)
    monkeypatch.setattr("smacofpy.report.delivery.assessed", made)
    text, found = page_of(fit, assess=True).text, made(fit, rng=0).table
    doubts = found[found["verdict"] == "doubt"]
    assert f"{len(doubts)} of 8 checks" in text and len(doubts)
    assert all(text.index(one) < text.index("Names") for one in found["finding"])
    assert re.search(r"Methods.*raised a doubt about better local minima", text, re.DOTALL)
    assert "has not been checked" in page_of(fit).text


def test_a_check_that_was_not_made_does_not_pass(page_of, quick, monkeypatch):
    late = s.assess(FIT, time_limit=0)
    monkeypatch.setattr("smacofpy.report.delivery.assessed", lambda fit, rng: late)
    text = page_of(FIT, assess=True).text
    assert "Only partly checked" in text and "No check was completed of" in text


def test_an_unchecked_page_still_warns(page_of, quick):
    far = np.random.default_rng(0).normal(size=(12, 6)) + 50 * np.eye(6)[np.arange(12) % 3]
    with pytest.warns(s.DegenerateSolutionWarning) as heard:
        collapsed = s.mds(far, metric="euclidean", type="ordinal", eps=1e-12, itmax=5000)
    assert str(heard[0].message)[:30] in page_of(collapsed).text
    with pytest.warns(s.ConvergenceWarning):
        text = page_of(s.mds(TABLE, itmax=2)).text
    assert "has not converged" in text and "had not converged after 2" in text
    assert "Warnings" not in page_of(FIT).text


def test_no_option_goes_untold():
    weights = (TABLE < 6).astype(float)
    options = {"type": "ordinal", "ties": "secondary", "eps": 1e-5, "n_starts": 3, "rng": 7}
    fit = s.mds(TABLE, weightmat=weights, solver="lbfgs", **options)
    paragraph = methods_of(fit, None, "")[0]
    used = np.count_nonzero(pdist(OBJECTS) < 6)
    told = ("secondary ties", "eps=1e-05", "rng=7", "3 starts", "L-BFGS", f"66 pairs, {used} took")
    assert [text for text in told if text not in paragraph] == []
    assert "majorization" not in paragraph


def test_without_the_extra_the_pictures_are_fixed(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    s.indscal(TABLES).report(tmp_path / "fit.html", META, assess=False)
    page = Page(tmp_path / "fit.html")
    assert "script" not in page.tags and all(link.startswith("data:") for link in page.links)
    assert [picture[1:4] for picture in page.files("image/png")] == [b"PNG"] * 3
    assert "smacofpy[report]" in page.text and "Worst sources" in page.text


def test_regions_and_arrows_are_those_of_the_tools(page_of):
    fit = s.mds(OBJECTS, metric="euclidean")
    page = page_of(fit, META)
    with pytest.warns(s.SmacofWarning) as heard:
        shapes = s.conf_regions(fit, rng=0).shapes
    assert np.allclose(page.data["regions"], np.ravel([*shapes.values()]))
    assert "far too small" in page.text and all(str(one.message) in page.text for one in heard)
    slopes = np.linalg.lstsq(fit.conf.assign(one=1), META["depth"])[0][:2]
    assert np.allclose(page.data["arrows"]["vectors"], slopes / np.linalg.norm(slopes))


@pytest.mark.parametrize("streamed", [False, True])
def test_a_sample_of_the_pairs_says_so_and_keeps_a_wrong_cell(
    streamed, page_of, quick, monkeypatch
):
    monkeypatch.setattr(pairs, "_KEPT", 0)
    monkeypatch.setattr(pairs, "_DRAWN", 500)
    table = squareform(pdist(np.random.default_rng(0).normal(size=(200, 2))))
    table[3, 70] = table[70, 3] = 20
    page = page_of(s.mds(table, low_memory=streamed))
    shown = page.data["pairs"]
    first, second = shown["first"], shown["second"]
    assert not shown["complete"] and len(first) <= 1200 and len({*first, *second}) == 200
    assert np.allclose(shown["delta"], table[first, second], atol=1e-5)
    assert "Of 19,900 pairs, a random 500" in page.text
    assert streamed or shown["delta"][: shown["drawn"]].max() == 20


def test_outliers_are_marked_and_idle_pairs_left_out(page_of, quick):
    table = squareform(pdist(OBJECTS.iloc[:, :2]) * np.random.default_rng(0).lognormal(0, 0.02, 66))
    weights = np.ones((12, 12))
    table[2, 9] = table[9, 2] = 30
    table[0, 1] = table[1, 0] = np.nan
    weights[0, 2] = weights[2, 0] = 0
    for loss in ("stress", "tukey"):
        fit = s.mds(table, weightmat=weights, loss=loss)
        shown = page_of(fit).data["pairs"]
        cells = list(zip(shown["first"], shown["second"], strict=True))
        assert len(cells) == 64 and not {(0, 1), (0, 2)} & set(cells)
    assert shown["outlying"][cells.index((2, 9))] and shown["outlying"].sum() == len(fit.outliers())


def test_the_download_is_safe_for_a_spreadsheet(page_of, quick):
    names = ["=1+1", "@x", "+a", "\t=b", " -c", "-5", 'q"r,s', "é;x", "a\nb", "j", "k", "l"]
    page = page_of(s.mds(OBJECTS.set_axis(names), metric="euclidean"))
    assert list(page.csv(index_col=0).index) == [f"'{name}" for name in names[:5]] + names[5:]


def test_metadata_keep_their_kinds(page_of, quick):
    table = pd.DataFrame(
        {
            "code": [f"{k:03}" for k in range(12)],
            "mixed": [*range(11), "n.d."],
            "serial": 2**60 + np.arange(12),
            "day": pd.date_range("2020-01-01", periods=12),
            "grade": pd.Categorical(["low", "high", None] * 4, ["low", "mid", "high"]),
            "count": pd.array([None, *range(11)], "Int64"),
            "wild": [np.inf, *range(11)],
            "blank": np.nan,
        },
        TABLE.index,
    )
    page = page_of(FIT, table)
    for name in ("code", "mixed", "serial"):
        assert page.column(name).tolist() == list(map(str, table[name]))
    assert pd.to_datetime(page.column("day"), unit="ms").tolist() == table["day"].tolist()
    assert page.data["columns"][4]["levels"] == ["low", "high"]
    assert page.data["opening"]["colour"] == 4
    assert page.column("count").isna().sum() == 1 and page.column("wild")["a"] == np.inf


def test_metadata_are_never_matched_by_position(page_of, quick):
    with pytest.warns(s.InputWarning, match="no row for 'a'"):
        page = page_of(FIT, META.rename({"a": "A"}))
    assert np.isnan(page.column("depth")["a"]) and "no row for 'a'" in page.text
    bare, numbers = s.mds(TABLE.to_numpy()), pd.Index(range(1, 13))
    counted = s.mds(OBJECTS.set_axis(numbers), metric="euclidean")
    for fit, table in [
        (FIT, META.reset_index()),
        (FIT, META.to_numpy()),
        (FIT, META.rename(str.upper)),
        (bare, META),
        (bare, META.set_axis(numbers)),
        (counted, META.reset_index()),
        (counted, META.set_axis(list(range(12)))),
    ]:
        with pytest.raises(s.InputError, match="do not match"):
            page_of(fit, table)
    with pytest.warns(s.InputWarning, match="have no labels"):
        page = page_of(bare, META.reset_index()[::-1])
    assert page.column("index").tolist() == list(META.index)
    with pytest.raises(s.InputError, match="duplicate"):
        page_of(FIT, pd.concat([META, META]))


def test_metadata_of_rows_and_columns(page_of, quick):
    ages = pd.DataFrame({"age": np.arange(16.0)}, JUDGES.index)
    page = page_of(s.unfolding(RECTANGLE), pd.concat([META, ages]))
    assert page.column("age").dropna().equals(ages["age"]) and page.column("kind").count() == 12
    bare, ages = s.unfolding(RECTANGLE.to_numpy()), ages.reset_index(drop=True)
    assert page_of(bare, ages).column("age").count() == 16
    assert page_of(bare, {"columns": ages[:12]}).column("age").iloc[16:].count() == 12
    with pytest.raises(s.InputError, match="both rows and columns"):
        page_of(bare, ages[:14])


def test_a_failure_leaves_the_old_file(tmp_path, page_of, quick, monkeypatch):
    for name, cause in [("fit.csv", "ends in .html"), ("none/fit.html", "folder does not exist")]:
        with pytest.raises(s.OptionError, match=cause):
            FIT.report(tmp_path / name)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "fit.html").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(s.OptionError, match="No space"):
        page_of(FIT)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
