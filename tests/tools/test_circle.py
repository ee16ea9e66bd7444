import numpy as np
import pandas as pd
import pytest
from drawn import artists
from numpy.testing import assert_allclose
from r_tools import R
from scipy.optimize import least_squares

from smacofpy import fit_circle
from smacofpy.errors import InputError


def test_the_centre_is_that_of_r():
    expected = R["fit_circle"]
    circle = fit_circle(expected["x"], expected["y"])
    assert_allclose([circle.cx, circle.cy], [expected["cx"], expected["cy"]], atol=1e-9)


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_an_arc_gets_the_circle_of_least_pratt_loss(noise, unit):
    angles = np.linspace(-1, 1, 12)  # R's radius is too short for such an arc
    points = [5, -2] + 3 * np.column_stack([np.cos(angles), np.sin(angles)])
    points += noise * np.random.default_rng(0).normal(size=points.shape)

    def misfit(circle):
        return (((points - circle[:2]) ** 2).sum(axis=1) - circle[2] ** 2) / circle[2]

    expected = least_squares(misfit, [5, -2, 3], xtol=1e-15, ftol=1e-15, gtol=1e-15).x
    circle = fit_circle(points * unit)
    assert_allclose(np.array([circle.cx, circle.cy, circle.radius]) / unit, expected, rtol=1e-6)


def test_series_are_matched_by_label_and_lines_refused():
    x, y = pd.Series({"a": 1, "b": 7, "c": 1}), pd.Series({"c": 10, "a": 2, "b": 2})
    circle = fit_circle(x, y)
    ring = artists(circle.plot(), "circle")[0].get_xy()
    assert_allclose(np.linalg.norm(ring - [4, 6], axis=1), 5)
    assert circle.residuals.abs().max() < 1e-12 and "Radius" in circle.summary()
    with pytest.raises(InputError, match="one line"):
        fit_circle([1, 2, 3], [2, 4, 6])
    with pytest.raises(InputError, match="two coordinates"):
        fit_circle([1, 2, 3])
