"""PROXSCAL's measures, against their formulas on the tables of a fit."""

import numpy as np
import pytest

import smacofpy as s
from tests.families import FAMILIES, TABLE

NAMES = ["mds", "ordinal", "minkowski", "by row", "streamed", "landmarks", "row unfolding"]


@pytest.mark.parametrize("name", [*NAMES, "three_way_unfolding"])
def test_the_formulas(name):
    fit = FAMILIES[name]()
    w, dhat, d = fit.residuals()[["weight", "dhat", "confdist"]].to_numpy().T
    cosine = w @ (dhat * d) / np.sqrt((w @ dhat**2) * (w @ d**2))
    d = d * (w @ dhat**2) / (w @ (dhat * d))
    assert fit.congruence == pytest.approx(cosine)
    assert fit.dispersion_accounted_for == pytest.approx(cosine**2)
    assert fit.stress2**2 == pytest.approx(w @ (dhat - d) ** 2 / (w @ (d - w @ d / w.sum()) ** 2))


def test_sources_count_by_their_own_distances():
    fit = FAMILIES["indscal"]()
    assert 1 - fit.dispersion_accounted_for == pytest.approx(fit.stress**2, rel=1e-6)


def test_units_do_not_matter_and_equal_distances_have_no_stress2():
    huge = s.mds(TABLE * 1e200, weightmat=1e-200 + 0 * TABLE)
    assert huge.stress2 == pytest.approx(s.mds(TABLE).stress2)
    assert np.isnan(s.mds([1.0, 1, 1]).stress2)
