import numpy as np
import pandas as pd
import pytest
from drawn import artists
from numpy.testing import assert_allclose
from r_tools import R
from scipy.spatial.distance import cdist

from smacofpy import datasets, drift_vectors, symdecomp
from smacofpy.errors import InputError

SKEWED = datasets.load("cola") * (1 + np.subtract.outer(np.arange(10), np.arange(10)) / 40)


def test_the_parts_add_up_and_columns_are_matched_by_label():
    parts = symdecomp(SKEWED.iloc[:, ::-1])
    pd.testing.assert_frame_equal(parts.m + parts.n, SKEWED)
    assert_allclose(parts.m, datasets.load("cola"))
    assert_allclose(parts.n, -parts.n.T)
    assert parts.asymmetry == pytest.approx((parts.n**2).sum().sum() / (SKEWED**2).sum().sum())
    assert "Skew" in parts.summary() and parts.plot().patches
    with pytest.raises(InputError, match="must be square"):
        symdecomp(SKEWED.iloc[1:])


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
def test_stress_and_lengths_are_those_of_r(unit):
    drift, expected = drift_vectors(SKEWED * unit), R["drift_vectors"]
    assert drift.stress == pytest.approx(expected["stress"]) and drift.niter == expected["niter"]
    assert_allclose(np.linalg.norm(drift.driftcoor - drift.conf, axis=1), expected["lengths"])


@pytest.mark.parametrize("wind", [(1, 0), (-1, 0), (0, 1), (-0.6, -0.8)])
def test_arrows_point_down_a_planted_wind(wind):
    angles = np.arange(9) * 2 * np.pi / 9
    points = np.vstack([[0, 0], np.column_stack([np.cos(angles), np.sin(angles)])])
    ahead = points @ wind
    drift = drift_vectors(
        cdist(points, points) + 0.2 * np.subtract.outer(ahead, ahead), init=points
    )
    arrows = drift.drift.to_numpy()
    assert (arrows @ wind > 0).all()
    assert_allclose(arrows[0] / np.linalg.norm(arrows[0]), wind, atol=1e-8)


def test_missing_and_unweighted_pairs_do_not_pull():
    gappy, wild, weights = SKEWED.copy(), SKEWED.copy(), 1 - np.eye(10)
    gappy.iloc[0, 1] = np.nan
    wild.iloc[0, 1], wild.iloc[1, 0] = wild.iloc[0, 1] + 100, wild.iloc[1, 0] - 100
    weights[0, 1] = weights[1, 0] = 0
    assert np.isfinite(drift_vectors(gappy, type="interval").driftcoor.to_numpy()).all()
    one, other = (drift_vectors(table, weightmat=weights) for table in (SKEWED, wild))
    assert_allclose(one.drift, other.drift)
    assert len(artists(one.plot(adjust=2), "arrow")) == 10 and "drift D1" in one.summary()
    wild.iloc[1, 0] = -1
    with pytest.raises(InputError, match="negative"):
        drift_vectors(wild)
