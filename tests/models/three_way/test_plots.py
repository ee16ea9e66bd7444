import drawn
import numpy as np
import pytest
from scipy.spatial.distance import pdist
from three_way_cases import noisy_sources

import smacofpy
from smacofpy.errors import OptionError

DELTA = noisy_sources(4, gaps=True)[0]


@pytest.fixture(scope="module")
def fit():
    return smacofpy.indscal(dict(zip("wxyz", DELTA, strict=True)), type="ordinal", eps=1e-3)


def test_maps_show_their_tables(fit):
    np.testing.assert_allclose(drawn.dots(fit.plot()), fit.gspace)
    np.testing.assert_allclose(drawn.dots(fit.plot(source="y")), fit.conf["y"])
    ax = fit.plot("saliences")
    np.testing.assert_allclose(drawn.dots(ax), fit.saliences)
    assert sorted(drawn.assert_readable(ax)) == list("wxyz")
    assert max(ax.get_xlim()[0], ax.get_ylim()[0]) <= 0


def test_shepard_diagram_shows_the_observed_pairs(fit):
    observed = ~np.isnan(DELTA)
    wanted = np.c_[DELTA[1], pdist(fit.conf["x"])][observed[1]]
    np.testing.assert_allclose(drawn.dots(fit.plot("Shepard", source="x"), "distances"), wanted)
    assert drawn.legend(fit.plot("Shepard")) == list("wxyz")
    assert len(drawn.dots(fit.plot("resplot"), "distances")) == observed.sum()


def test_bars_show_the_shares(fit):
    for ax, shares in [
        (fit.plot("sourcestress"), fit.sps),
        (fit.plot("stressplot"), fit.spp),
        (fit.plot("stressplot", source="z"), fit.spps.loc["z"]),
    ]:
        np.testing.assert_allclose(sorted(bar.get_width() for bar in ax.patches), sorted(shares))


def test_unknown_source(fit):
    with pytest.raises(OptionError, match="'w', 'x', 'y', 'z', not 'q'"):
        fit.plot("bubbleplot", source="q")
