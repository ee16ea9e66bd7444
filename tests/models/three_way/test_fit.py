import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import pdist, squareform
from three_way_cases import noisy_sources

import smacofpy
from smacofpy import indscal, smacof_ind_diff
from smacofpy.errors import ConvergenceWarning, DegenerateSolutionWarning, InputError, OptionError

R_ANSWERS = Path(__file__).parents[2] / "data" / "r_three_way.jsonl"
R_CASES = [json.loads(line) for line in R_ANSWERS.read_text().splitlines()]
MODELS = [
    {"constraint": "identity"},
    {"constraint": "indscal"},
    {"constraint": "idioscal"},
    {"constraint": "reduced_rank", "rank": 1},
    {"constraint": "diagonal_reduced_rank", "rank": 1},
]
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: model["constraint"])
unfinished = pytest.mark.filterwarnings("ignore::smacofpy.errors.ConvergenceWarning")


def condensed(tables):
    return np.array([squareform(table.to_numpy(), checks=False) for table in tables.values()])


def distances(fit):
    return np.array([pdist(conf) for conf in fit.conf.values()])


def planted(transformations, n=14, seed=0):
    space = np.random.default_rng(seed).normal(size=(n, len(transformations[0])))
    space -= space.mean(axis=0)
    return space, [pdist(space @ a) for a in transformations]


OPPOSED_SPACE = planted([np.eye(2)], n=9)[0]


def opposed_sources():
    """Sources that favour different axes, so that even at rank 1 both are used."""
    rng = np.random.default_rng(6)
    delta = np.array(planted([np.diag(u) for u in ([1, 0.3], [0.3, 1], [1, 0.6])], n=9)[1])
    delta *= np.exp(0.1 * rng.normal(size=delta.shape))
    delta[rng.uniform(size=delta.shape) < 0.1] = np.nan
    return delta, rng.uniform(0.2, 3, delta.shape)


def matching_axes(found, space):
    ndim = space.shape[1]
    correlations = np.abs(np.corrcoef(space.T, found.T)[:ndim, ndim:])
    assert correlations.max(axis=1).min() > 1 - 1e-5
    return correlations.argmax(axis=1)


@pytest.mark.parametrize("case", R_CASES, ids=lambda case: str(case["data"]["seed"]))
def test_takes_the_path_of_r(case):
    delta, weights = noisy_sources(**case["data"])
    weightmat = None if weights is None else list(weights)
    fit = smacof_ind_diff(list(delta), weightmat=weightmat, **case["options"])
    assert abs(fit.niter - case["niter"]) <= 1
    found = {
        "stress": fit.stress,
        "rss": fit.rss,
        "sps": fit.sps,
        "spp": fit.spp[:3],
        "gspace": pdist(fit.gspace)[:2],
        "conf": pdist(fit.conf[1])[:2],
        "confdist": fit.confdist[1].iloc[0, 1:3],
    }
    for name, value in found.items():
        np.testing.assert_allclose(value, case[name], rtol=1e-5, err_msg=name)


def test_indscal_recovers_axes_and_weights():
    saliences = np.random.default_rng(3).uniform(0.3, 1.5, (6, 3))
    space, delta = planted([np.diag(row) for row in saliences])
    fit = indscal(delta, 3, eps=1e-12, itmax=5000)
    found = fit.saliences.to_numpy()[:, matching_axes(fit.gspace.to_numpy(), space)]
    # Scales are free by source and by dimension, so the ratios must have rank 1.
    spectrum = np.linalg.svd(found / saliences)[1]
    assert spectrum[1] < 1e-3 * spectrum[0]


def test_idioscal_recovers_the_span_where_indscal_cannot_fit():
    space, delta = planted(np.eye(2) + 0.5 * np.random.default_rng(1).normal(size=(6, 2, 2)))
    fit = smacofpy.idioscal(delta, eps=1e-12)
    assert fit.stress < 1e-5 and indscal(delta).stress > 0.03
    assert np.linalg.lstsq(fit.gspace, space, rcond=None)[1].max() < 1e-7


@pytest.mark.parametrize("ranks", [[2] * 6, [1, 2, 3, 2, 2, 1]])
def test_reduced_rank_recovers_planted_ranks(ranks):
    rng = np.random.default_rng(2)
    space, delta = planted([rng.normal(size=(3, rank)) for rank in ranks])
    fit = smacof_ind_diff(delta, 3, constraint="reduced_rank", rank=ranks, eps=1e-10, itmax=400)
    assert fit.stress < 1e-4
    assert [np.linalg.matrix_rank(a) for a in fit.cweights.values()] == ranks
    assert np.linalg.lstsq(fit.gspace, space, rcond=None)[1].max() < 1e-4
    assert fit.refit(rank=1, eps=1e-2).stress > 0.05


@pytest.mark.parametrize("seed", range(3))
def test_diagonal_reduced_rank_recovers_the_zero_pattern_under_noise(seed):
    rng = np.random.default_rng(seed)
    pattern = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]] * 2)
    pattern = np.vstack([pattern, 1 - pattern])
    saliences = pattern * rng.uniform(0.7, 1.3, pattern.shape)
    space, delta = planted([np.diag(row) for row in saliences], n=16, seed=seed)
    delta = [row * np.exp(0.03 * rng.normal(size=len(row))) for row in delta]
    fit = smacof_ind_diff(delta, 4, constraint="diagonal_reduced_rank", rank=2)
    axes = np.abs(np.corrcoef(space.T, fit.gspace.T)[:4, 4:]).argmax(axis=1)
    np.testing.assert_array_equal(fit.saliences.to_numpy()[:, axes] > 0, pattern)
    assert fit.stress < 0.035


@each_model
@pytest.mark.parametrize("external", [False, True])
def test_a_general_optimiser_cannot_improve_the_solution(model, external):
    delta, weights = opposed_sources()
    noise = np.random.default_rng(1).normal(size=(9, 3))
    variables = np.c_[OPPOSED_SPACE, np.zeros(9)] + 0.2 * noise if external else None
    fit = smacof_ind_diff(
        list(delta), weightmat=list(weights), external=variables, eps=1e-8, **model
    )
    basis = np.eye(9) if variables is None else variables - variables.mean(axis=0)
    coef = (fit.external_coef if external else fit.gspace).to_numpy()
    np.testing.assert_allclose(basis @ coef, fit.gspace, atol=1e-9)
    dhat, weights = np.nan_to_num(condensed(fit.dhat)), condensed(fit.weightmat)
    found = np.array(list(fit.cweights.values()))
    free = (found != 0) & (model["constraint"] != "identity")

    def loss(parameters):
        space, each = basis @ parameters[: coef.size].reshape(coef.shape), found.copy()
        each[free] = parameters[coef.size :]
        return (weights * (dhat - [pdist(space @ a) for a in each]) ** 2).sum() / dhat.size

    start = np.r_[coef.ravel(), found[free]]
    assert loss(start) == pytest.approx(fit.history[-1] ** 2)
    assert minimize(loss, start, options={"maxiter": 5}).fun > loss(start) - 1e-8


def test_external_variables_recover_their_coefficients():
    rng = np.random.default_rng(4)
    labels = list("abcdefghijkl")
    variables = pd.DataFrame(rng.normal(size=(12, 3)) * [1, 1e6, 1] + 5, labels, list("xyz"))
    space = variables.to_numpy() @ [[1, 0], [0, 1e-6], [0, 0]]
    delta = [
        pd.DataFrame(squareform(pdist(space * u)), labels, labels) for u in ([1, 2], [2, 1], [1, 1])
    ]
    coef = indscal(delta, external=variables[::-1], eps=1e-13).external_coef.abs()
    coef = coef.mul([1, 1e6, 1], axis=0)
    assert sorted(coef.idxmax()) == ["x", "y"]
    assert np.sort((coef / coef.max()).to_numpy(), axis=0)[:2].max() < 1e-3


@unfinished
@each_model
def test_normalization_changes_no_map(model):
    plain = smacof_ind_diff(list(opposed_sources()[0]), init=OPPOSED_SPACE, itmax=5, **model)
    fit = plain.refit(normalize=True)
    each = np.array(list(fit.cweights.values()))
    np.testing.assert_allclose((each @ each.transpose(0, 2, 1)).mean(axis=0), np.eye(2), atol=1e-9)
    np.testing.assert_array_equal(each[1] != 0, plain.cweights[1] != 0)
    np.testing.assert_allclose(fit.gspace @ fit.cweights[1], plain.conf[1], atol=1e-9)


@unfinished
@each_model
@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
def test_fields_agree_and_every_step_gains(model, type):
    delta, weights = opposed_sources()
    options = {"type": type, "init": OPPOSED_SPACE, "itmax": 2, "modulus": 2, **model}
    fit = smacof_ind_diff(list(delta), weightmat=list(weights), **options)
    assert fit.niter == 2 and (np.diff(fit.history) < 0).all()
    dhat, weights = condensed(fit.dhat), condensed(fit.weightmat)
    np.testing.assert_array_equal(np.isnan(dhat), np.isnan(delta))
    np.testing.assert_allclose(np.nansum(weights * dhat**2, axis=1), 36)
    misfits = np.nansum(weights * (dhat - distances(fit)) ** 2, axis=1)
    assert fit.stress == pytest.approx(fit.history[-1])
    assert fit.stress**2 == pytest.approx(misfits.sum() / dhat.size)
    assert fit.raw_stress == pytest.approx(misfits @ np.nansum(weights * delta**2, axis=1) / 36)


def test_negative_disparities_do_not_end_the_fit():
    fit = indscal(list(noisy_sources(4, n=12, m=2)[0] ** 0.3), type="interval", eps=1e-4)
    gains = -np.diff(fit.history)
    assert condensed(fit.dhat).min() < 0 and (gains > 0).all()


@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
def test_one_source_is_plain_scaling(type):
    ekman = smacofpy.datasets.load("ekman")
    options = {"type": type, "constraint": "identity", "spline_intercept": True}
    fit = smacof_ind_diff(ekman, eps=91e-6, **options)
    np.testing.assert_allclose(fit.gspace, smacofpy.mds(ekman, type=type).conf, atol=1e-7)


@pytest.mark.parametrize("constraint", ["indscal", "idioscal"])
def test_one_dimension(constraint):
    space, delta = planted([[[1.0]], [[3.0]]])
    fit = smacof_ind_diff(delta, 1, constraint=constraint)
    assert fit.stress < 1e-9 and matching_axes(fit.gspace.to_numpy(), space) == [0]


@unfinished
@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_units_do_not_matter(type, scale):
    delta, weights = noisy_sources(3, weighted=True)
    plain = smacofpy.idioscal(list(delta), type=type, weightmat=list(weights), itmax=8)
    fit = plain.refit(list(delta * scale), weightmat=list(weights / scale))
    assert fit.stress == pytest.approx(plain.stress)
    assert fit.raw_stress / scale == pytest.approx(plain.raw_stress)
    np.testing.assert_allclose(fit.spp, plain.spp)


def test_starts_refits_and_pickles():
    delta = list(noisy_sources(1)[0])
    fit = indscal(delta, init="random")
    again = pickle.loads(pickle.dumps(fit)).refit()
    np.testing.assert_array_equal(again.history, fit.history)
    np.testing.assert_allclose(indscal(delta, init=fit.init[::-1]).history, fit.history)
    with pytest.raises(InputError, match="coincide"):
        indscal(delta, init=np.ones((9, 2)))
    with pytest.warns(ConvergenceWarning):
        assert not indscal(delta, itmax=2).converged


def test_degenerate_solutions_are_named():
    delta = noisy_sources(1)[0]
    with pytest.warns(DegenerateSolutionWarning, match="all dissimilarities are tied.*'flat'"):
        indscal({"a": delta[0], "flat": np.ones(36)}, type="ordinal", eps=1e-3)
    for constraint in ("reduced_rank", "diagonal_reduced_rank"):
        with pytest.warns(DegenerateSolutionWarning, match="only 1 of the 2"):
            fit = smacof_ind_diff([delta[0]] * 2, constraint=constraint, rank=1, normalize=True)
        assert fit.stress == pytest.approx(fit.history[-1])
    with pytest.warns(DegenerateSolutionWarning, match="collapsed into 1"):
        indscal([pdist(np.arange(9.0)[:, None]) ** 2] * 2, init=np.c_[np.arange(9), np.zeros(9)])


X, Y = np.random.default_rng(0).normal(size=(2, 9))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"constraint": "diagonal"}, OptionError, "constraint must be"),
        ({"constraint": "reduced_rank"}, OptionError, "needs rank"),
        ({"rank": 1}, OptionError, "rank belongs to"),
        ({"constraint": "reduced_rank", "rank": 3}, OptionError, "exceeds ndim"),
        ({"constraint": "reduced_rank", "rank": 0}, OptionError, "at least 1"),
        ({"constraint": "reduced_rank", "rank": [1, 2]}, InputError, "rank has 2 sources"),
        ({"ndim": 9}, OptionError, "too many"),
        ({"external": X}, InputError, "too few"),
        ({"external": pd.DataFrame({"x": X, "c": 0.1})}, InputError, "constant variables: 'c'"),
        ({"external": pd.DataFrame({"x": X, "y": Y * np.nan})}, InputError, "missing"),
        (
            {"external": pd.DataFrame({"x": X, "q": X**2, "y": Y, "s": 2 * X - Y + 1})},
            InputError,
            "collinear variables: 's' is a linear function of 'x', 'y'",
        ),
        ({"external": np.random.default_rng(0).normal(size=(9, 12))}, InputError, "collinear"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        smacof_ind_diff(list(noisy_sources(1)[0]), **options)
