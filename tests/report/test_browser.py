"""The page in Chromium, used with the mouse and the keyboard, and without a network."""

import math

import numpy as np
import pandas as pd
import pytest
from browser import Browser
from families import OBJECTS, RECTANGLE, between

import smacofpy as s

NAMES = [
    *("<b>bold</b>", "</script><i>x", "<img src=x onerror=a()>", "%{x} &amp; $y$", "=1+1"),
    *("<a href='x'>link</a>", "Émile", "<!--", "i", "j", "k", "l"),
]
GROUPS, HEADING = ["<u>one</u>", "%{y}<br>two"], "<sup>kind</sup>"
META = pd.DataFrame({HEADING: GROUPS * 6, "<s>depth": OBJECTS[0].round(2).to_numpy()}, NAMES)
TABLE = between(OBJECTS).set_axis(NAMES).set_axis(NAMES, axis=1)
FIT = s.mds(TABLE)
MARKUP = "document.querySelectorAll('.explorer :is(b, i, u, s, sup, img, svg a, tspan), #tip img')"


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    opened = Browser(tmp_path_factory.mktemp("pages"))
    yield opened
    opened.driver.quit()


@pytest.fixture
def browser(session):
    yield session
    assert session.faults() == []


@pytest.fixture(scope="module")
def written(session):
    FIT.report(path := session.downloads / "flat.html", META[::-1], assess=False)
    return path


@pytest.fixture
def page(browser, written):
    """Loading takes a second or two, so tests share the page."""
    if browser.driver.current_url != written.as_uri():
        browser.open(written)
    return browser


def units_per_pixel(page):
    axes = "['xaxis', 'yaxis'].map(name => document.getElementById('map')._fullLayout[name])"
    return page.js(f"{axes}.map(axis => (axis.range[1] - axis.range[0]) / axis._length)")


def test_hover_gives_name_metadata_and_share_as_text(page):
    for name in NAMES[:4]:
        title, *cells = page.hover("map", *FIT.conf.loc[name])
        facts = dict(zip(cells[::2], cells[1::2], strict=True))
        assert title == name and facts[HEADING] == META.loc[name, HEADING]
        assert float(facts["<s>depth"]) == META.loc[name, "<s>depth"]
        assert float(facts["Share of stress, %"]) == pytest.approx(FIT.spp[name], rel=0.006)
    names = page.texts("#map .annotation-text")
    assert len(names) >= 10 and set(names) <= set(NAMES) and page.js(f"{MARKUP}.length") == 0


def test_colour(page):
    assert sorted(page.texts("#map .legendtext")) == sorted(GROUPS)
    assert page.texts("#map .legendtitletext") == [HEADING]
    fills = "[...document.querySelectorAll('#map .scatterlayer .point')].map(p => p.style.fill)"
    assert sorted(pd.Series(page.js(fills)).value_counts()) == [6, 6]
    page.choose("#colour", "<s>depth")
    assert page.texts("#map .cbtitle text") == ["<s>depth"] and len(set(page.js(fills))) > 9
    assert page.js("document.getElementById('map').data[0].marker.color") == [*META["<s>depth"]]
    assert np.divide(*units_per_pixel(page)) == pytest.approx(1, abs=1e-6)


def test_picking_lights_the_pairs(page):
    place = page.place("map", *FIT.conf.loc[NAMES[2]])
    page.drag(place, place)
    page.until(lambda: page.trace("shepard", "lit"))
    assert page.texts("#picked h3") == [NAMES[2]]
    own = np.column_stack([TABLE[NAMES[2]], FIT.confdist[NAMES[2]]])
    lit = sorted(zip(*page.trace("shepard", "lit"), strict=True))
    assert np.allclose(lit, sorted(own.tolist())[1:], rtol=1e-5)
    assert NAMES[2] in page.hover("shepard", *lit[-1])[0] and page.js(f"{MARKUP}.length") == 0
    page.click("#picked button")
    assert page.trace("shepard", "lit") is None


def test_zoom_and_search(page):
    whole, (x, y) = units_per_pixel(page)[0], page.place("map", *FIT.conf.loc["l"])
    page.drag((x - 30, y - 20), (x + 15, y + 15))
    page.until(lambda: units_per_pixel(page)[0] < whole / 4)
    page.find("#search").send_keys("emil\n")
    page.settle()
    assert page.texts("#found button") == page.texts("#picked h3") == ["Émile"]
    place = page.place("map", *FIT.conf.loc["Émile"])
    ring = page.js("document.querySelector('#map .shapelayer path').getBoundingClientRect()")
    assert np.allclose([ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2], place, 0, 1)
    assert "Émile" in page.texts("#map .annotation-text")  # the view has moved to it
    across, up = units_per_pixel(page)
    assert across == pytest.approx(up) and across < whole / 4


@pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")
def test_regions_and_arrows(page):
    assert page.trace("map", "regions") is None and page.trace("map", "arrows") is None
    page.click("#regions")
    page.click("#arrows")
    outline = np.array(page.trace("map", "regions"), float).T[:41] - FIT.conf.iloc[0].to_numpy()
    shape = s.conf_regions(FIT, rng=0).shapes[NAMES[0]]
    assert np.allclose((outline @ np.linalg.inv(shape) * outline).sum(axis=1), 1)
    start, end, _ = np.array(page.trace("map", "arrows"), float).T
    direction = s.envfit(FIT, META, nrep=0).arrows.loc["<s>depth"]
    assert np.allclose((end - start) / np.linalg.norm(end - start), direction)
    assert "<s>depth" in page.texts("#map .annotation-text")


def test_download(page):
    page.click("#download")
    page.until((path := page.downloads / "coordinates.csv").exists)
    table = pd.read_csv(path, index_col=0)
    pd.testing.assert_frame_equal(table, FIT.conf.rename({"=1+1": "'=1+1"}), rtol=1e-14)


def test_a_solid_map_turns_on_a_phone(browser):
    s.mds(TABLE, 3).report(path := browser.downloads / "solid.html", META, assess=False)
    browser.open(path, width=360, height=700)
    assert browser.js("[innerWidth, document.documentElement.scrollWidth]") == [360, 360]
    assert sorted(browser.texts("#map .annotation-text")) == sorted(NAMES)
    scene = "document.getElementById('map')._fullLayout.scene"
    scales = f"[...'xyz'].map(k => (r => r[1] - r[0])({scene}[k + 'axis'].range)"
    assert np.ptp(browser.js(f"{scales} / {scene}.aspectratio[k])")) < 1e-9
    eye = f"{scene}._scene.getCamera().eye"
    eye = f"[...'xyz'].map(k => {eye}[k])"
    browser.js("document.getElementById('map').scrollIntoView()")
    names = "[...document.querySelectorAll('#map .annotation-text')]"
    box = browser.js(f"{names}.find(name => name.textContent == 'l').getBoundingClientRect()")
    x, y = box["x"] + box["width"] / 2, box["bottom"] + 5
    assert browser.hover_at(x, y)[0] == "l"
    before = browser.js(eye)
    browser.drag((150, 150), (230, 160))
    browser.until(lambda: math.dist(browser.js(eye), before) > 0.3)


def test_a_notebook_shows_an_unfolding(browser):
    fit, path = s.unfolding(RECTANGLE), browser.downloads / "notebook.html"
    path.write_text(f"<meta charset=utf-8>{fit.explore()._repr_html_()}", "utf-8")
    browser.open(path)
    browser.driver.switch_to.frame(0)
    browser.until(lambda: browser.texts("#map .legendtext") == ["Rows", "Columns"])
    browser.find("#search").send_keys("c\n")
    browser.until(lambda: browser.trace("shepard", "lit"))
    assert np.allclose(sorted(browser.trace("shepard", "lit")[0]), sorted(RECTANGLE["c"]))
    browser.driver.switch_to.default_content()
