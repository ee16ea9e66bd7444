"""Degenerate fits and objects with too few pairs are named; sound fits are silent."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.stats import rankdata

import smacofpy
from smacofpy import DegenerateSolutionWarning, InputWarning, mds
from smacofpy.models.unfolding.degeneracy import warn_if_degenerate

unfinished = pytest.mark.filterwarnings("ignore::smacofpy.ConvergenceWarning")


def table(x, noise=0.1, seed=0):
    d = pdist(x)
    names = ["odd", *(f"s{k}" for k in range(1, len(x)))]
    d *= np.exp(noise * np.random.default_rng(seed).normal(size=len(d)))
    return pd.DataFrame(squareform(d), names, names)


def cloud(n, first=None):
    x = np.random.default_rng(8).normal(size=(n, 2))
    x[0] = x[0] if first is None else first
    return x


def long(square):
    first, second = np.triu_indices(len(square), 1)
    names, values = square.index, square.to_numpy()[first, second]
    return pd.DataFrame({"a": names[first], "b": names[second], "d": values}).dropna()


ROUTES = {
    "mds": mds,
    "pair list": lambda d, **o: mds(long(d).sample(frac=0.45, random_state=0), **o),
    "by row": lambda d, **o: mds(d, conditionality="row", **o),
    "landmarks": lambda d, **o: mds(d, landmarks=d.index[:16], rng=0, **o),
    "global": lambda d, **o: smacofpy.global_mds(d, method="multistart", n_starts=2, rng=0, **o),
    "constrained": lambda d, **o: smacofpy.smacof_constraint(d, order={"D1": ["s1", "s2"]}, **o),
    "sphere": smacofpy.smacof_sphere,
    "two sets": lambda d, **o: smacofpy.two_set_mds(d, second=["s1", "s2"], **o),
    "three-way": lambda d, **o: smacofpy.indscal([d, 2 * d], **o),
}


@unfinished
@pytest.mark.parametrize("route", ROUTES)
def test_a_remote_object_is_named(route):
    with pytest.warns(DegenerateSolutionWarning, match="'odd' lies so far.*Leave it out"):
        ROUTES[route](table(cloud(24, [14, 0])), type="ordinal")


def test_a_remote_object_is_named_where_the_data_are_a_dot_too():
    x = np.vstack([np.random.default_rng(0).normal(size=(12, 5)), np.full(5, 100)])
    with pytest.warns(DegenerateSolutionWarning, match=": 12 lies so far"):
        mds(x, metric="euclidean", type="ordinal")


def test_a_remote_object_is_found_outside_the_sample_of_objects():
    x = cloud(130)
    x[77] = [200, 0]
    with pytest.warns(DegenerateSolutionWarning, match="'s77' lies so far"):
        mds(table(x, 0.2), type="ordinal")


def test_separated_groups_are_listed():
    x = cloud(10) + 15 * (np.arange(10) < 4)[:, None]
    with pytest.warns(DegenerateSolutionWarning, match=r"are \('odd', 's1', 's2', 's3'\); \('s4'"):
        mds(table(x), type="ordinal")


@pytest.mark.parametrize("type", ["ordinal", "interval", "mspline"])
def test_real_clusters_that_are_recovered_pass(type):
    angles = 2 * np.pi * (np.arange(30) % 5) / 5
    x = cloud(30) + 12 * np.c_[np.cos(angles), 0.7 * np.sin(angles)]
    assert procrustes(x, mds(table(x, 0.02), type=type).conf)[2] < 0.01


@pytest.mark.parametrize(
    ("n", "ndim", "type"), [(5, 2, "ordinal"), (7, 3, "ordinal"), (4, 2, "interval")]
)
def test_too_few_objects(n, ndim, type):
    noise = np.random.default_rng(0).random((n, 30))
    with pytest.warns(DegenerateSolutionWarning, match="too few objects for this many dimensions"):
        assert mds(noise, ndim, metric="braycurtis", type=type).stress < 0.01


def test_gaps_raise_the_number_of_objects_needed():
    d = pdist(cloud(7))
    d[[0, 11, 18]] = np.nan
    with pytest.warns(DegenerateSolutionWarning, match="18 pairs of 7 .*Add objects or pairs"):
        mds(d, type="ordinal")


def test_ties_raise_the_number_of_objects_needed():
    d = pdist(cloud(8))
    assert mds(d, type="ordinal").stress < 1e-6
    with pytest.warns(DegenerateSolutionWarning, match="too few objects.*ties='secondary'"):
        mds(np.ceil(3 * rankdata(d) / len(d)), type="ordinal")


def test_ratings_of_eleven_objects_are_enough_for_three_dimensions():
    d = pdist(np.random.default_rng(0).normal(size=(11, 3)))
    assert mds(np.ceil(5 * rankdata(d) / len(d)), 3, type="ordinal").stress < 0.01


def test_resampling_warns_once():
    with pytest.warns(DegenerateSolutionWarning):
        fit = mds(table(cloud(16, [14, 0])), type="ordinal")
    with pytest.warns(DegenerateSolutionWarning, match="of 16 refits") as caught:
        smacofpy.jackmds(fit)
    assert sum(w.category is DegenerateSolutionWarning for w in caught) == 1


@unfinished
def test_an_unfolding_names_a_point_that_ran_away_but_not_one_that_the_data_put_there():
    rng = np.random.default_rng(0)
    rows, columns = rng.normal(size=(20, 2)), rng.normal(size=(8, 2))
    columns[3] = 25, 0
    table = pd.DataFrame(cdist(rows, columns), columns=list("abcdefgh"))
    options = {"type": "ordinal", "scale_free": True, "init": (rows, columns), "itmax": 20}
    assert smacofpy.unfolding(table, **options).stress < 1e-3
    ranks = pd.DataFrame(rankdata(table).reshape(20, 8), columns=table.columns)
    fit = smacofpy.unfolding(table, **options)
    data = replace(fit._data, values=ranks.to_numpy())
    with pytest.warns(DegenerateSolutionWarning, match="column 'd' ran far"):
        warn_if_degenerate(fit._solution, data, fit._model)


@unfinished
@pytest.mark.parametrize("sources", [1, 2])
def test_an_unfolding_that_hardly_shows_the_ranks(sources):
    rng = np.random.default_rng([10, 2])
    rows, columns = rng.normal(size=(30, 2)), rng.normal(size=(10, 2))
    ranks = rankdata(cdist(rows, columns) * np.exp(0.1 * rng.normal(size=(30, 10))), axis=1)
    options = {"type": "ordinal", "conditionality": "row", "itmax": 400}
    with pytest.warns(DegenerateSolutionWarning, match="hardly shows the ranks"):
        if sources == 1:
            smacofpy.unfolding(ranks, scale_free=True, **options)
        else:
            smacofpy.three_way_unfolding([ranks, ranks], **options)


def with_partners(count, place=0):
    d = table(cloud(10), 0)
    d.iloc[0, 1 + count :] = d.iloc[1 + count :, 0] = np.nan
    order = np.roll(d.index, place)
    return d.loc[order, order]


LOCATING = {name: ROUTES[name] for name in ROUTES if name not in ("pair list", "landmarks")} | {
    "weights": lambda d: mds(d.fillna(1), weightmat=d.notna() * 1.0),
    "line": smacofpy.uniscale,
    "full": smacofpy.full_mds,
}


@unfinished
@pytest.mark.parametrize("route", LOCATING)
def test_an_object_with_one_pair_is_named(route):
    with pytest.warns(InputWarning, match="equally well: 'odd'\\."):
        LOCATING[route](with_partners(1))


@pytest.mark.parametrize("place", [0, 4, 9])
@pytest.mark.parametrize("conditionality", ["unconditional", "row"])
def test_three_pairs_locate_an_object_in_the_plane(place, conditionality):
    mds(with_partners(3, place), conditionality=conditionality)
    with pytest.warns(InputWarning, match="fewer than 3 pairs.*: 'odd'\\."):
        mds(with_partners(2, place), conditionality=conditionality)


@unfinished
def test_the_ends_of_a_band_of_listed_pairs_are_named():
    d = table(cloud(12), 0)
    band = d.where(np.abs(np.subtract.outer(range(12), range(12))) <= 2)
    with pytest.warns(InputWarning, match="equally well: 'odd', 's11'\\."):
        mds(long(band))


def test_a_fixed_object_needs_no_pairs():
    d = with_partners(1)
    fixed = pd.DataFrame(cloud(10)[:4], d.index[:4])
    assert smacofpy.two_set_mds(d, fixed_coord=fixed).stress < 0.01


def test_many_remote_objects_are_named():
    x = np.random.default_rng(0).normal(size=(100, 8))
    x[:14] *= 33
    with pytest.warns(DegenerateSolutionWarning, match="0, 1, 2, .* lie so far from the other 86"):
        mds(pdist(x), type="ordinal")


def test_tertiary_ties_on_ratings_fit_any_noise():
    ratings = np.random.default_rng(0).integers(1, 6, 435) * 1.0
    with pytest.warns(DegenerateSolutionWarning, match="much tied.*ties='secondary'"):
        mds(ratings, type="ordinal", ties="tertiary")
