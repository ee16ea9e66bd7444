import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smacofpy
from smacofpy import InputError, mds, trans_prep, transform
from smacofpy.datasets import load

X = np.array([3, 1, 2, 2, 5, 4, 4, 7, np.nan, 6])
TARGET = np.array([2, 1.5, 3, 0.5, 4, 6, 3, 5, 2.2, 7])
WEIGHTS = np.array([1, 2, 1, 3, 1, 1, 2, 1, 1, 2])
R_FIRST_FOUR = {
    "linear": [0.614362386873, 0.158385136336, 0.386373761604, 0.386373761604],
    "ordinalp": [0.552314815494, 0.198833333578, 0.552314815494, 0.198833333578],
    "ordinals": [0.449797987674, 0.281123742296, 0.281123742296, 0.281123742296],
    "ordinalt": [0.438112334082, 0.273820208801, 0.684550522003, 0.136910104401],
    "mspline": [0.536024783046, 0, 0.243489237556, 0.243489237556],
    "spline": [0.518123476545, 0, 0.214204470706, 0.214204470706],
}


@pytest.mark.parametrize("trans", R_FIRST_FOUR)
@pytest.mark.parametrize("unit", [1.0, 1e-100, 1e100])
def test_equals_r_smacof(trans, unit):
    prepared = trans_prep(X * unit, trans, spline_int_knots=1)
    res = transform(TARGET / unit, prepared, WEIGHTS, normq=10).res
    assert_allclose(res[:4], R_FIRST_FOUR[trans], atol=1e-10)
    assert np.isnan(res[8])


def test_categories_and_missing_values():
    x, target = [2, 1, 2, np.nan, np.nan], [1.0, 9, 3, 4, 8]
    for missing, last in [("none", [np.nan] * 2), ("single", [6, 6]), ("multiple", [4, 8])]:
        res = transform(target, trans_prep(x, "nominal", missing=missing)).res
        assert_allclose(res, [2, 9, 2, *last])


def test_a_value_of_weight_zero_is_interpolated():
    assert_allclose(transform([1, 99, 3], trans_prep([1, 2, 3]), [1, 0, 1]).res, [1, 2, 3])


def test_series_are_aligned_by_label():
    x = pd.Series([1, 2, 3], list("abc"))
    res = transform(pd.Series([5, 1, 2], list("cba")), trans_prep(x)).res
    assert res.to_dict() == {"a": 1.5, "b": 1.5, "c": 5}


def test_gives_the_disparities_of_a_fit():
    fit = mds(load("ekman"), type="ordinal")
    res = transform(fit.confdist.iloc[::-1], trans_prep(fit.delta, "ordinalp"), normq=91).res
    pd.testing.assert_frame_equal(res, fit.dhat)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], trans_prep([1, 2, 3])), "vector of 3"),
        (([1, np.nan, 2], trans_prep([1, 2, 3])), "missing at position 1"),
        (([1, 2, 3], trans_prep([1, 2, 3]), [1, -1, 1]), "negative"),
        (([1, 2, 3], [1, 2, 3]), "trans_prep"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        transform(*arguments)


@pytest.mark.parametrize("trans", ["interval", "mspline"])
@pytest.mark.parametrize("heavy", [0, 3, 7])
def test_a_line_is_kept_beside_one_huge_weight(trans, heavy):
    x, weights = np.arange(1.0, 9), np.where(np.arange(8) == heavy, 1e18, 1.0)
    line = 3 * (x - 1) + 2 * (trans == "interval")  # these splines have no intercept
    fitted = smacofpy.transform(line, smacofpy.trans_prep(x, trans), weights).res
    assert_allclose(fitted, line, rtol=1e-6)
