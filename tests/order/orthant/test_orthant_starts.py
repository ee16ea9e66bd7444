"""Random starts of linpom, binpom and pcpom."""

import numpy as np
import pytest

import smacofpy as s

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.DegenerateSolutionWarning")


def test_starts_leave_a_local_maximum():
    rng = np.random.default_rng(12)
    wins = rng.integers(0, 9, (6, 6)) * (1 - np.eye(6))
    scales = rng.normal(size=(30_000, 6)) ** 3
    differences = scales[:, :, None] - scales[:, None]
    terms = wins * np.abs(differences) ** 0.1
    sampled = ((np.sign(differences) * terms).sum((1, 2)) / terms.sum((1, 2))).max()
    assert s.pcpom(wins, q=0.1).phi < sampled <= s.pcpom(wins, q=0.1, n_starts=10, rng=0).phi


@pytest.mark.parametrize("fitter", [s.linpom, s.binpom])
def test_starts_change_nothing_where_every_maximum_is_global(fitter):
    x = np.random.default_rng(0).normal(size=(30, 3))
    y = x.sum(axis=1) > 0
    assert fitter(x[:, :2], y, n_starts=3).coef.equals(fitter(x[:, :2], y).coef)
    with pytest.raises(s.OptionError, match="n_starts"):
        fitter(x, y, n_starts=0)
