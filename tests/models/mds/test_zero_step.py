import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import SCALINGS, scaling_id, stress_one

from smacofpy import mds, stress0, torgerson
from smacofpy.datasets import load


@pytest.mark.parametrize(
    ("type", "r_stress"),
    [("ratio", 0.285948679124), ("interval", 0.142141101246), ("ordinal", 0.0993217098506)],
)
def test_equals_r_smacof(type, r_stress):
    cola = load("cola")
    fit = stress0(cola, torgerson(cola).iloc[::-1] * 1e50 + 1e51, type=type)
    assert (fit.stress, fit.niter) == (pytest.approx(r_stress, rel=1e-10), 0)
    assert fit.stress == pytest.approx(stress_one(fit))
    assert fit.refit().stress == fit.stress


@pytest.mark.parametrize("scaling", SCALINGS[:5], ids=scaling_id)
def test_uses_the_transformation_of_mds(scaling):
    weights = np.random.default_rng(0).uniform(1, 2, 91)
    fit = mds(load("ekman"), weightmat=weights, **scaling)
    assert_allclose(stress0(fit.delta, fit.conf, weightmat=weights, **scaling).dhat, fit.dhat)
