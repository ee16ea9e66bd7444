"""Resampling of unfolding, three-way, cluster and triad fits, against fits made by hand."""

import numpy as np
import pandas as pd
import pytest
from families import (
    FAMILIES,
    JUDGES,
    OBJECTS,
    PINS,
    RECTANGLE,
    RECTANGLES,
    TABLE,
    TABLES,
    TRIADS,
)
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

import smacofpy as s
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.inference.matching import laid_on
from smacofpy.results.resampling import resampling_of
from smacofpy.unidimensional import line_unfolding

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")
WEIGHTS = RECTANGLE * 0 + np.random.default_rng(0).uniform(0.5, 2, RECTANGLE.shape)
QUICK = {"eps": 1e-3}


def first_source():
    return np.random.default_rng(np.random.default_rng(0).integers(2**63))


def first_sample(count):
    return first_source().integers(count, size=count)


def first_shuffle(fit, **how):
    study = resampling_of(fit, "")
    variant = study.chance("", **how).draw(first_source())
    return variant[0], study.refit(variant)


def test_weights_fixed_points_and_start_go_with_their_judge():
    def fitted(rows):
        table, weights, fixed = (t.to_numpy()[rows] for t in (RECTANGLE, WEIGHTS, JUDGES))
        init = fixed[:, :2], OBJECTS.to_numpy()[:, 1:]
        return s.unfolding(
            table, weightmat=weights, fixed="row", fixed_coord=fixed, init=init, **QUICK
        )

    fit, sample = fitted(slice(None)), fitted(first_sample(16))
    boot = s.bootmds(fit, nrep=2, rng=0)
    assert boot.stressvec[0] == pytest.approx(sample.stress)
    assert_allclose(boot.bootconf[0] / fit.fixed_scale, sample.conf_col / sample.fixed_scale)
    assert s.jackmds(fit).stressvec[0] == pytest.approx(fitted(slice(1, None)).stress)


def test_weights_and_ranks_go_with_their_source():
    def fitted(sources):
        tables = [list(TABLES.values())[k] for k in sources]
        weights, rank = [(1 + TABLE) ** k for k in sources], [1 + k % 2 for k in sources]
        return s.smacof_ind_diff(
            tables, constraint="reduced_rank", rank=rank, weightmat=weights, **QUICK
        )

    fit = fitted(range(4))
    sample = fitted(first_sample(4).tolist())
    assert s.bootmds(fit, nrep=2, rng=0).stressvec[0] == pytest.approx(sample.stress)
    assert s.jackmds(fit).stressvec[1] == pytest.approx(fitted([0, 2, 3]).stress)


def test_three_way_unfolding_loses_sources_or_rows():
    fit = s.three_way_unfolding(RECTANGLES, weightmat=WEIGHTS, **QUICK)
    rest = s.three_way_unfolding(list(RECTANGLES.values())[1:], weightmat=WEIGHTS, **QUICK)
    assert s.jackmds(fit).stressvec["one"] == pytest.approx(rest.stress)
    rows = first_sample(16)
    tables = [table.to_numpy()[rows] for table in RECTANGLES.values()]
    sample = s.three_way_unfolding(tables, weightmat=WEIGHTS.to_numpy()[rows], **QUICK)
    assert s.bootmds(fit, nrep=2, rng=0, units="rows").stressvec[0] == pytest.approx(sample.stress)


@pytest.mark.parametrize("matching", ["rotation", "axes", "stretched axes", "linear"])
def test_maps_are_moved_only_as_their_model_allows(matching):
    x = OBJECTS.to_numpy()[:, :2]
    moves = {
        "swap": [[0, -2], [2, 0]],
        "turn": [[0.6, 0.8], [-0.8, 0.6]],
        "stretch": [[0, -30], [1, 0]],
        "shear": [[1, 1], [0, 1]],
    }
    undone = {"rotation": "swap turn", "axes": "swap", "stretched axes": "swap stretch"}
    maps = laid_on(x, 5 + x @ np.array(list(moves.values())), matching)
    found = [name for name, moved in zip(moves, maps, strict=True) if np.allclose(moved, x)]
    assert found == undone.get(matching, " ".join(moves)).split()


@pytest.mark.parametrize("model", [s.indscal, s.idioscal])
def test_exact_sources_leave_the_common_space_where_it_is(model):
    x = OBJECTS.to_numpy()[:, :2]
    jack = s.jackmds(model([pdist(x * [u, 1 / u]) for u in (0.4, 0.8, 1.3, 2.5)], eps=1e-10))
    assert jack.stab > 1 - 1e-6 and jack.cross > 1 - 1e-6
    assert list(jack.jackknife_conf) == [0, 1, 2, 3] and "4 sources" in jack.summary()


def test_each_source_is_shuffled_by_itself_with_its_weights_and_gaps():
    tables = {name: table.copy() for name, table in TABLES.items()}
    tables["two"].loc["a"] = tables["two"]["a"] = np.nan
    weights = {name: (1 / (table + np.eye(12))).fillna(0) for name, table in tables.items()}
    refit = first_shuffle(s.indscal(tables, weightmat=weights, **QUICK))[1]
    above = np.triu_indices(12, 1)
    for name, table in tables.items():
        old, new = table.to_numpy()[above], refit.delta[name].to_numpy()[above]
        assert_array_equal(np.sort(old), np.sort(new))
        assert_array_equal(np.isnan(old), np.isnan(new))
        assert np.mean(old != new) > 0.8
        assert_allclose((refit.weightmat[name].to_numpy()[above] * new)[~np.isnan(new)], 1)


def test_answers_are_guessed_and_a_larger_phi_is_better():
    fit = s.pom_mds(TRIADS, **QUICK)
    guesses, refit = first_shuffle(fit)
    assert guesses["anchor"].equals(TRIADS["anchor"])
    assert_array_equal(np.sort(guesses[["near", "far"]]), np.sort(TRIADS[["near", "far"]]))
    assert 0.4 < (guesses["near"] == TRIADS["near"]).mean() < 0.6
    test = s.permtest(fit, nrep=3, rng=0)
    assert (test.pval, test.stress_obs, test.stressvec[0]) == (0.25, 1 - fit.phi, 1 - refit.phi)
    assert test.plot().get_xlabel() == s.scree(fit, 1, nrep=0).plot().get_ylabel() == "1 − φ"


def test_answers_are_resampled_by_source_if_they_have_one():
    answers = TRIADS.assign(source=np.arange(len(TRIADS)) % 5)
    fit = s.pom_mds(answers, **QUICK)
    sample = pd.concat([answers[answers["source"] == k] for k in first_sample(5)])
    boot = s.bootmds(fit, nrep=2, rng=0)
    assert boot.stressvec[0] == pytest.approx(1 - s.pom_mds(sample, **QUICK).phi)
    assert s.bootmds(s.pom_mds(TRIADS, **QUICK), nrep=2, rng=0).options["units"] == "answers"


@pytest.mark.parametrize(
    "name", ["mds", "pinned", "anchored", "unfolding", "idioscal", "three_way_unfolding"]
)
def test_a_fit_that_went_on_from_another_is_resampled_near_it(name):
    earlier = FAMILIES[name](eps=1e-4)
    fit = earlier.refit(init=earlier, **QUICK)
    assert s.jackmds(fit).cross > 0.95
    with pytest.warns(InputWarning, match="went on from an earlier one"):
        s.permtest(fit, nrep=1, rng=0)


def test_the_jackknife_takes_an_object_out_of_its_set():
    rest = TABLE.drop(index="b", columns="b")
    for options in (
        lambda pins: {"second": pins.index, "within": "first"},
        lambda pins: {"fixed_coord": pins},
    ):
        jack = s.jackmds(s.two_set_mds(TABLE, **options(PINS), **QUICK))
        expected = s.two_set_mds(rest, **options(PINS.drop(index="b")), **QUICK)
        assert jack.stressvec["b"] == pytest.approx(expected.stress)


def test_a_line_of_judges_and_items_loses_judges():
    table = RECTANGLE.iloc[:5, :4]
    fit = line_unfolding(table)
    assert s.jackmds(fit).stressvec["j0"] == pytest.approx(line_unfolding(table[1:]).stress)
    assert s.permtest(fit, nrep=2, rng=0).nobj == 5


def test_refits_keep_their_starts_and_workers_change_nothing():
    fit = s.indscal(TABLES, n_starts=2, rng=1, **QUICK)
    assert first_shuffle(fit)[1].n_starts == 2
    with parallel_config("threading"):
        assert_array_equal(s.jackmds(fit, n_jobs=2).stressvec, s.jackmds(fit).stressvec)


@pytest.mark.parametrize(
    ("name", "tool", "why"),
    [
        ("clusters", s.jackmds, "other clusters"),
        ("clusters", lambda fit: s.biplotmds(fit, OBJECTS), "map of 5 clusters"),
        ("landmarks", s.scree, "landmarks"),
        ("external unfolding", s.bootmds, "they are fixed"),
        ("unfolding", lambda fit: s.bootmds(fit, RECTANGLE), "Leave data"),
        ("unfolding", s.conf_ellipse, "curvature"),
        ("unfolding", lambda fit: s.procrustes(fit, fit), "no single map"),
        ("indscal", s.diagnostics.saddle_check, "one square table"),
        ("indscal", s.ic_explore, "n_starts"),
        ("pinned", s.scree, "ndim=1"),
    ],
)
def test_what_has_no_meaning_is_both_errors_and_says_why(name, tool, why):
    with pytest.raises(OptionError, match=why) as caught:
        tool(FAMILIES[name](**QUICK))
    assert isinstance(caught.value, InputError)


def test_too_few_sources_are_refused():
    with pytest.raises(OptionError, match="at least 3 sources"):
        s.jackmds(s.indscal([TABLES["one"], TABLES["two"]], **QUICK))
