import drawn
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import PathCollection
from numpy.testing import assert_allclose
from rectangles import planted

from smacofpy import unfolding, vmu

TABLE = planted(8, 6, noise=0.2)[0]


@pytest.fixture(scope="module")
def fit():
    gap = TABLE.mask(np.eye(8, 6, 5, dtype=bool))
    return unfolding(gap, type="ordinal", conditionality="row", circle="column", eps=1e-2)


def test_the_map_shows_the_sets_that_are_asked_for(fit):
    ax = fit.plot(rows={"labels": False})
    assert_allclose(drawn.dots(ax), np.vstack([fit.conf_row, fit.conf_col]))
    assert drawn.legend(ax) == ["Rows", "Columns"]
    assert sorted(drawn.assert_readable(ax)) == list(TABLE.columns)
    assert_allclose(drawn.dots(fit.plot(what="rows", data_units=True)), fit.conf_row_data_units)


@pytest.mark.parametrize(("kind", "across"), [("Shepard", "delta"), ("resplot", "dhat")])
def test_diagrams_show_the_observed_cells(fit, kind, across):
    shown = np.concatenate(
        [
            dots.get_offsets()
            for dots in fit.plot(kind).collections
            if isinstance(dots, PathCollection)
        ]
    )
    assert_allclose(np.sort(shown, 0), np.sort(fit.residuals()[[across, "confdist"]], 0))


def test_stress_is_shown_for_both_sets(fit):
    def bars(ax):
        return sorted(bar.get_width() for bar in ax.patches)

    left, right = fit.plot("stressplot").figure.axes
    assert_allclose(bars(left) + bars(right), sorted(fit.spp_row) + sorted(fit.spp_col))
    shared = fit.plot("stressplot", pyplot.subplots()[1])
    assert_allclose(bars(shared), sorted([*fit.spp_row, *fit.spp_col]))
    assert_allclose(fit.plot("history").lines[0].get_ydata(), fit.history)


def test_the_biplot_labels_points_and_arrows():
    fit = vmu(TABLE)
    ax = fit.plot()
    assert_allclose(drawn.dots(ax), fit.conf_col)
    assert {label.get_text() for label in drawn.labels(ax)} == {*TABLE.index, *TABLE.columns}
