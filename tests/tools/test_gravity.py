import numpy as np
import pytest
from numpy.testing import assert_allclose
from r_tools import R

from smacofpy import datasets, gravity
from smacofpy.errors import InputError, InputWarning

COLA = datasets.load("cola")


def test_the_tables_are_those_of_r():
    result, above = gravity(COLA * (COLA > 250), lambda_=1.5), np.triu_indices(10, 1)
    expected = {name: np.array(values, dtype=float) for name, values in R["gravity"].items()}
    assert_allclose(result.gravdiss.to_numpy()[above], expected["gravdiss"])
    assert_allclose(result.weightmat.to_numpy()[above], expected["weightmat"])
    assert_allclose(result.co_occ, expected["co_occ"])
    assert result.gravdiss.index.equals(COLA.columns)
    assert "partners" in result.summary() and result.plot().patches


def test_columns_that_meet_no_other_are_named():
    with pytest.warns(InputWarning, match="'never'"):
        assert gravity(COLA.assign(never=0)).gravdiss["never"].isna().sum() == 10
    with pytest.raises(InputError, match="No two columns"):
        gravity(np.eye(3))
