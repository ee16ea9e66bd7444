import pickle

import numpy as np
import pandas as pd
import pytest
from families import FAMILIES, OBJECTS, RECTANGLE, TABLE, TABLES, TRIADS
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform

import smacofpy as s
from smacofpy.errors import ConvergenceWarning, OptionError
from smacofpy.inference.cross_validation import quick_scores
from smacofpy.inference.fold_scores import Scores
from smacofpy.inference.folds import NEVER, deal
from smacofpy.results.resampling import NotApplicableError, resampling_of

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")


def noisy(n=20, ndim=2, noise=0.1, seed=0):
    rng = np.random.default_rng(seed)
    d = pdist(rng.normal(size=(n, ndim)))
    return d * np.exp(noise * rng.normal(size=len(d)))


def holdout_of(fit):
    return resampling_of(fit, "test").holdout("test")


@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_finds_the_planted_dimension(ndim):
    delta = noisy(ndim=ndim)
    cv = s.cross_validate(delta, [4, 3, 2, 1], folds=5, rng=0)
    assert cv.table["ndim"].tolist() == [1, 2, 3, 4]
    assert cv.table["ndim"][cv.table["chosen"]].tolist() == [cv.best_ndim] == [ndim]
    assert cv.best.stress == s.mds(delta, ndim).stress
    assert "observations" not in cv.summary()


def test_exact_data_get_no_spare_dimension():
    assert s.cross_validate(noisy(noise=0), [2, 3, 4], folds=5, rng=0).best_ndim == 2


@pytest.mark.parametrize(
    ("bend", "kind"),
    [(lambda d: d, "ratio"), (lambda d: d + 3, "interval"), (np.square, "ordinal")],
)
def test_scores_compare_across_types(bend, kind):
    types = ["ordinal", "interval", "ratio"]
    cv = s.cross_validate(bend(noisy(noise=0.05)), 2, type=types, folds=5, rng=0)
    assert cv.best.type == kind


def test_other_options_are_compared():
    delta = noisy(noise=0.03)
    delta[::19] *= 4
    cv = s.cross_validate(delta, 2, loss=["stress", "tukey"], folds=4, rng=0)
    assert cv.table["loss"].tolist() == ["stress", "tukey"]
    assert cv.best.options["loss"] == "tukey"


def test_leaving_one_out_by_hand():
    delta, errors = noisy(7, noise=0.02), []
    for k in range(len(delta)):
        rest = np.where(np.arange(len(delta)) == k, np.nan, delta)
        errors.append(abs(pdist(s.mds(rest, eps=1e-10).conf_data_units)[k] - delta[k]))
    cv = s.cross_validate(delta, 2, folds=100, rng=0, eps=1e-10)
    assert cv.table["score"][0] == pytest.approx(np.mean(errors) / delta.mean(), rel=0.05)
    assert cv.table["se"][0] == pytest.approx(pd.Series(errors).sem() / delta.mean(), rel=0.05)


def test_the_rule_pairs_the_folds():
    def chosen(*errors):
        candidates = [{"ndim": 1}, {"ndim": 2}]
        return Scores(
            candidates, np.array(errors), np.ones(4), np.full(4, 0.25), "", "", False
        ).winner

    assert chosen([0.11, 0.31, 0.51, 0.71], [0.1, 0.3, 0.5, 0.7]) == 1
    assert chosen([0.2, 0.24, 0.6, 0.6], [0.1, 0.3, 0.5, 0.7]) == 0


def test_a_given_start_does_not_leak():
    noise = np.random.default_rng(1).random(66)
    fit = s.mds(noise, 5)
    plain, warm = (s.cross_validate(f, 5, rng=0, folds=3) for f in (fit, fit.refit(init=fit)))
    pd.testing.assert_frame_equal(plain.table, warm.table)
    assert plain.table["score"][0] > plain.baseline
    assert "not predict clearly better" in plain.summary()


@pytest.mark.parametrize("name", sorted(FAMILIES.keys() - {"bounded", "landmarks", "clusters"}))
def test_every_family_predicts_values_that_it_lacks(name):
    fit = FAMILIES[name](itmax=30)
    study, holdout = resampling_of(fit, "test"), holdout_of(fit)
    hidden = deal(holdout.layout, 8, 2, np.random.default_rng(0)) == 0
    refit = study.refit((holdout.without(hidden), {}))
    assert len(holdout_of(refit).layout.weights) == np.count_nonzero(~hidden) < len(hidden)
    assert holdout.errors(refit, hidden).mean() < holdout.errors(None, hidden).mean()


@pytest.mark.parametrize("name", ["unfolding", "indscal", "three_way_unfolding", "pom_mds"])
def test_other_families_prefer_a_plane_to_a_line(name):
    fit = FAMILIES[name](eps=1e-3)
    cv = s.cross_validate(fit, [1, 2], folds=3, rng=0)
    assert cv.best is fit


def test_sources_and_rows_may_have_units_of_their_own():
    def score(fit):
        return s.cross_validate(fit, 2, folds=2, rng=0).table["score"][0]

    scaled = {name: table * 100.0**k for k, (name, table) in enumerate(TABLES.items())}
    assert score(s.indscal(scaled)) == pytest.approx(score(s.indscal(TABLES)), rel=0.01)
    fit = s.unfolding(RECTANGLE.mul(np.resize([1, 2], len(RECTANGLE)), axis=0), eps=1e-3)
    cv = s.cross_validate(fit, 2, conditionality=["unconditional", "row"], folds=3, rng=0)
    assert cv.best.conditionality == "row"


def test_finds_the_number_of_clusters():
    rng = np.random.default_rng(0)
    delta = pdist(np.repeat([[0, 0], [0, 4], [5, 1]], 6, axis=0)) + 0.3 * rng.random(153)
    cv = s.cross_validate(s.cluster_mds(delta, 3), 1, n_clusters=[2, 3], folds=3, rng=0)
    assert cv.best.n_clusters == 3


@pytest.mark.parametrize("columns", [["anchor", "near", "far"], ["near_1", "near_2", "odd"]])
def test_coin_flips_score_at_chance(columns):
    rng = np.random.default_rng(0)
    flips = pd.DataFrame([rng.choice(30, 3, replace=False) for _ in range(200)], columns=columns)
    fit = s.pom_mds(flips, 3, eps=1e-3)
    cv = s.cross_validate(fit, 3, folds=4, rng=0)
    assert fit.agreement > 0.8
    assert cv.table["score"][0] == pytest.approx(cv.baseline, abs=0.1)


def test_tied_answers_are_not_scored():
    tied = np.arange(len(TRIADS)) % 4 == 0
    holdout = holdout_of(s.pom_mds(TRIADS.assign(tied=tied), eps=1e-2))
    assert holdout.without(np.ones(np.count_nonzero(~tied), bool))["tied"].sum() == tied.sum()


def test_folds_keep_a_frail_design_together():
    kept = np.kron(np.eye(2), np.ones((7, 7)))
    kept[0, 7] = kept[7, 0] = 1
    kept[13, 9:] = kept[9:, 13] = 0
    layout = holdout_of(s.mds(noisy(14), weightmat=kept)).layout
    degrees = np.bincount(layout.ends.ravel())
    for seed in range(10):
        fold = deal(layout, 2, 2, np.random.default_rng(seed))
        assert (fold != NEVER).mean() > 0.5
        for k in range(2):
            ends, graph = layout.ends[layout.links[fold != k]], np.zeros((14, 14))
            graph[tuple(ends.T)] = 1
            assert connected_components(graph, directed=False)[0] == 1
            assert (np.bincount(ends.ravel()) >= np.minimum(degrees, 3)).all()


def test_both_cells_of_a_pair_are_hidden_together():
    layout = holdout_of(FAMILIES["by row"](itmax=1)).layout
    fold = deal(layout, 2, 2, np.random.default_rng(0))
    assert (pd.Series(fold).groupby(layout.links).nunique() == 1).all()


def test_listed_pairs_with_weights():
    rng, (first, second) = np.random.default_rng(0), np.triu_indices(40, 1)
    long = pd.DataFrame({"a": first, "b": second, "delta": noisy(40)}).sample(300, random_state=0)
    fit = s.mds(long, weightmat=rng.random(300) + 0.5)
    assert s.cross_validate(fit, [1, 2], folds=3, rng=0).best_ndim == 2


def test_cells_of_weight_zero_play_no_part():
    delta, weights = noisy(12), (np.arange(66) % 7 > 0) * 1.0
    one, other = (
        s.cross_validate(np.where(weights > 0, delta, code), 2, weightmat=weights, folds=3, rng=0)
        for code in (0, 999)
    )
    pd.testing.assert_frame_equal(one.table, other.table)


def test_repeats_in_any_worker_and_pickles():
    from joblib import parallel_config

    options = {"folds": 3, "init": "random"}
    cv = pickle.loads(pickle.dumps(s.cross_validate(TABLE, [1, 2], **options)))
    with parallel_config("threading"):
        again = s.cross_validate(TABLE, [1, 2], rng=cv.options["rng"], n_jobs=2, **options)
    pd.testing.assert_frame_equal(cv.table, again.table)
    assert cv.best.stress == again.best.stress


def test_summary_and_plot():
    types = ["ratio", "ordinal"]
    cv = s.cross_validate(OBJECTS, [1, 2], type=types, metric="cityblock", folds=3, rng=0)
    assert "from observations" in cv.summary()
    assert "No more dimensions" in cv.summary()
    (ring,) = (line for line in cv.plot().lines if line.get_gid() == "chosen")
    assert ring.get_ydata()[0] == cv.table["score"][cv.table["chosen"]].item()


def test_unasked_dimensions_suit_the_model():
    fit = s.smacof_constraint(TABLE, "linear", OBJECTS)
    assert s.cross_validate(fit, folds=2, rng=0).table["ndim"].tolist() == [1, 2, 3]


def test_unfinished_fits_are_reported():
    with pytest.warns(ConvergenceWarning, match="In 3 of 3 fits"):
        s.cross_validate(noisy(10), 2, folds=3, itmax=2, rng=0)


def test_quick_scores_drop_dimensions():
    fit = s.mds(noisy(8, noise=0.02))
    scores = quick_scores(fit, [1, 2, 7], rng=0)
    assert scores.candidates == [{"ndim": 1}, {"ndim": 2}]
    assert scores.winner == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"folds": 1}, "folds"),
        ({"ndim": []}, "empty"),
        ({"ndim": [2.5]}, "ndim"),
        ({"ndim": [2, 11]}, "too few pairs"),
        ({"ndim": 2, "type": ["ratio", "wrong"]}, "type must"),
        ({"ndim": 2, "init": OBJECTS.iloc[:, :2]}, "hidden values"),
        ({"symmetrize": ["min", "max"]}, "would not compare"),
        ({"conditionality": ["unconditional", "row"]}, "would not compare"),
        ({"lower": 0.9 * TABLE}, "lower="),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(OptionError, match=words):
        s.cross_validate(TABLE, **options)


def test_bad_fits():
    with pytest.raises(OptionError, match="pom_mds has no option type="):
        s.cross_validate(s.pom_mds(TRIADS, eps=1e-2), type="ordinal")
    with pytest.raises(NotApplicableError, match="stress0"):
        s.cross_validate(s.stress0(squareform(pdist(OBJECTS)), OBJECTS.to_numpy()))


def test_a_model_that_refuses_the_quick_solver_late_keeps_its_own():
    cv = s.cross_validate(FAMILIES["ordered"](eps=1e-3), [1, 2], folds=2, rng=0)
    assert cv.best_ndim == 2
