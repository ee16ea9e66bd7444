import drawn
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy.errors import InputError

KINDS = ["confplot", "Shepard", "resplot", "stressplot", "bubbleplot", "histogram", "history"]


@pytest.fixture(scope="module")
def ekman():
    return smacofpy.datasets.load("ekman")


@pytest.fixture(scope="module")
def fit(ekman):
    return smacofpy.mds(ekman, type="ordinal")


def condensed(table):
    return squareform(np.asarray(table, dtype=float), checks=False)


@pytest.mark.parametrize("name", ["eec_roads", "cola", "ekman"])
@pytest.mark.parametrize("kind", [None, "bubbleplot"])
def test_maps_show_every_object(name, kind):
    fit = smacofpy.mds(smacofpy.datasets.load(name))
    ax = fit.plot(kind)
    assert drawn.assert_readable(ax) == list(map(str, fit.conf.index))
    assert_allclose(drawn.dots(ax), fit.conf)
    drawn.assert_equal_axes(ax)


def test_a_map_in_data_units_measures_the_data():
    delta = pdist(np.random.default_rng(0).normal(size=(8, 2)) * 500)
    ax = smacofpy.mds(delta).plot(data_units=True)
    assert_allclose(pdist(drawn.dots(ax)), delta, rtol=1e-6)


def test_bubbles_keep_the_chosen_dimensions(ekman):
    fit = smacofpy.mds(ekman, 3)
    ax = fit.plot("bubbleplot", plot_dim=(3, 1))
    assert_allclose(drawn.dots(ax, "bubbles"), fit.conf[["D3", "D1"]])
    areas = drawn.artists(ax, "bubbles")[0].get_sizes()
    assert_allclose(100 * areas / areas.sum(), fit.spp)
    assert ax.get_xlabel() == "Dimension 3"


def test_shepard_shows_the_distances_and_a_rising_curve(fit, ekman):
    ax = fit.plot("Shepard")
    assert_allclose(drawn.dots(ax, "distances").T, [condensed(ekman), pdist(fit.conf)])
    (curve,) = drawn.artists(ax, "disparities")
    assert_allclose(curve.get_ydata(), np.sort(condensed(fit.dhat)))
    assert curve.get_drawstyle() == "steps-post"


@pytest.mark.parametrize(
    "form", [lambda s: s.iloc[::-1], np.tril, np.triu, condensed], ids=["table", "L", "U", "vector"]
)
def test_shepard_against_similarities(fit, ekman, form):
    ax = fit.plot("Shepard", shepard_x=form(1 - ekman))
    assert_allclose(drawn.dots(ax, "distances")[:, 0], 1 - condensed(ekman))
    assert (np.diff(drawn.artists(ax, "disparities")[0].get_ydata()) < 1e-12).all()


def test_shepard_x_of_another_size_is_refused(fit):
    with pytest.raises(InputError, match="14 x 14"):
        fit.plot("Shepard", shepard_x=np.ones((3, 3)))


def test_the_residual_plot_gives_back_the_stress(fit):
    dhat, distances = drawn.dots(fit.plot("resplot"), "distances").T
    assert np.sqrt(np.sum((dhat - distances) ** 2) / np.sum(dhat**2)) == pytest.approx(fit.stress)


def test_stressplot_and_history(fit):
    ax = fit.plot("stressplot")
    bars = pd.Series([bar.get_width() for bar in ax.patches])
    worst = fit.spp.sort_values(ascending=False)
    assert_allclose(bars, worst)
    assert [label.get_text() for label in ax.get_yticklabels()] == list(map(str, worst.index))
    x, y = fit.plot("history").lines[0].get_data()
    assert (x[0], x[-1], y[-1]) == (0, fit.niter, pytest.approx(fit.stress))


def test_missing_and_unweighted_pairs_are_left_out(ekman):
    delta, weights = condensed(ekman), np.arange(91.0) % 3
    delta[1] = np.nan
    fit = smacofpy.mds(delta, weightmat=weights)
    used = (weights > 0) & ~np.isnan(delta)
    assert_allclose(drawn.dots(fit.plot("Shepard"), "distances")[:, 0], delta[used])
    assert len(drawn.dots(fit.plot("resplot"), "distances")) == used.sum()
    bars = fit.plot("histogram", bins=[0, 0.55, 1]).patches
    expected = [weights[delta < 0.55].sum(), weights[delta >= 0.55].sum()]
    assert_allclose([bar.get_height() for bar in bars], expected)


@pytest.mark.parametrize("kind", KINDS)
def test_the_smallest_fit_renders(kind):
    ax = smacofpy.mds([1e-100], 1).plot(kind)
    ax.figure.canvas.draw()
    assert ax.has_data() and np.isfinite(ax.viewLim.bounds).all()


def test_options_that_every_kind_takes():
    fit = smacofpy.mds(smacofpy.datasets.load("cola"))
    ax = fit.plot(plot_type="Shepard", figsize=(4, 3))
    assert ax.get_title().startswith("Shepard") and tuple(ax.figure.get_size_inches()) == (4, 3)
    for options, message in [({"main": "x"}, "no option main="), ({"figsize": 3}, "figsize")]:
        with pytest.raises(smacofpy.OptionError, match=message):
            fit.plot(**options)
