import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rectangles import planted, r_cases

from smacofpy import InputError, OptionError, vmu


@pytest.mark.parametrize(("delta", "options", "expect"), r_cases("vmu"))
def test_agrees_with_r(delta, options, expect):
    fit = pickle.loads(pickle.dumps(vmu(delta, **options)))
    assert_allclose(fit.vaf, expect["vaf"])
    products = (fit.conf_row @ fit.conf_col.T).to_numpy()[:3].ravel("F")
    assert_allclose(products, expect["products"], atol=1e-7)
    assert_allclose((fit.conf_col**2).sum(axis=1), expect["lengths"])


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_one_dimension_reproduces_a_table_of_rank_one(unit):
    table = np.outer([1, -2, 3], [-1, 0, 3, -2])
    fit = vmu((table + 5) * unit, 1)
    assert_allclose(fit.conf_row @ fit.conf_col.T / unit, table, atol=1e-12)
    assert_allclose(fit.vaf, 1)


def test_column_points_align_by_label():
    table, _, y = planted()
    fit = vmu(table, col_coord=y.iloc[::-1])
    assert_allclose(fit.conf_row, vmu(table, col_coord=y.to_numpy()).conf_row)
    assert vmu(table, **fit.options).summary() == fit.summary()


def test_bad_input_is_named():
    table = planted()[0]
    with pytest.raises(OptionError, match="ndim=9"):
        vmu(table, 9)
    table.iloc[4] = 3
    with pytest.raises(InputError, match=r"constant.*'judge4'"):
        vmu(table, scale=True)
    table.iloc[2, 1] = np.nan
    with pytest.raises(InputError, match=r"missing.*'judge2', column 'item1'"):
        vmu(table)
