"""Missing pairs do not fold the map, in any model or by any route."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist, pdist, squareform

import smacofpy as s

GRID = np.array(list(np.ndindex(6, 7))) + np.random.default_rng(0).normal(0, 0.05, (42, 2))
WHOLE = squareform(pdist(GRID))
NEAR = np.where(WHOLE < 2.4, WHOLE, np.nan)
CORNER = [0, 1, 7, 8]


def long_table(table):
    first, second = np.nonzero(np.triu(~np.isnan(table), 1))
    return pd.DataFrame({"a": first, "b": second, "d": table[first, second]})


FITS = {
    "square": lambda: s.mds(NEAR),
    "long": lambda: s.mds(long_table(NEAR)),
    "zeros under weight 0": lambda: s.mds(np.nan_to_num(NEAR), weightmat=WHOLE < 2.4),
    "a code under weight 0": lambda: s.mds(np.nan_to_num(NEAR, nan=999), weightmat=WHOLE < 2.4),
    "interval": lambda: s.mds(NEAR, type="interval"),
    "ordinal": lambda: s.mds(NEAR, type="ordinal"),
    "by row": lambda: s.mds(NEAR, conditionality="row"),
    "bounded": lambda: s.mds(NEAR, lower=0.99 * NEAR, upper=1.01 * NEAR),
    "restarts": lambda: s.mds(NEAR, n_starts=2, rng=0),
    "global": lambda: s.global_mds(NEAR, n_starts=1),
    "moving frame": lambda: s.moving_frame_mds(NEAR),
    "two sets": lambda: s.two_set_mds(NEAR, second=CORNER),
    "pinned": lambda: s.two_set_mds(NEAR, second=CORNER, fixed_coord=GRID[CORNER]),
    "anchored": lambda: s.smacof_constraint(NEAR, fixed=pd.DataFrame(GRID).iloc[CORNER]),
}


@pytest.mark.parametrize("name", FITS)
def test_short_ranges_give_the_grid(name):
    assert procrustes(GRID, FITS[name]().conf)[2] < 0.01


def test_several_sources():
    tables = [np.where(WHOLE < 2.4, cdist(GRID * k, GRID * k), np.nan) for k in ([1, 2], [2, 1])]
    assert s.indscal(tables).stress < 0.01


def test_a_sphere():
    angles = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    table = squareform(pdist(np.column_stack([np.cos(angles), np.sin(angles)])))
    assert s.smacof_sphere(np.where(table < 0.7, table, np.nan)).stress < 0.01


@pytest.mark.parametrize("method", ["auto", "mm", "lopi2"])
def test_a_line(method):
    table = squareform(pdist(np.random.default_rng(0).permutation(40)[:, None]))
    assert s.uniscale(np.where(table < 4, table, np.nan), method=method, rng=0).stress < 1e-6


@pytest.mark.filterwarnings("ignore::smacofpy.errors.ConvergenceWarning")
def test_judges_who_know_only_the_items_near_them():
    table = cdist(np.random.default_rng(1).uniform(0, [5, 6], (60, 2)), GRID)
    table[table > 2.2] = np.nan
    assert procrustes(GRID, s.unfolding(table, itmax=300).conf_col)[2] < 0.01
    assert s.three_way_unfolding([table, 2 * table], itmax=300).stress < 0.01


def test_the_value_under_a_weight_of_zero_does_no_harm():
    d = pdist([[0, 0], [3, 0], [3, 4], [0, 4], [1, 1], [5, 2]])
    for value in (0, 999, 1e12):
        assert s.mds(np.r_[value, d[1:]], weightmat=np.arange(15) > 0).stress < 0.01


def test_a_given_start_has_no_rival():
    folded = s.torgerson(np.nan_to_num(NEAR, nan=np.nanmean(NEAR)))
    assert s.mds(NEAR, init=folded).stress > 0.1
