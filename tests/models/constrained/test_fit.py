import pickle

import numpy as np
import pandas as pd
import pytest
from oracles import SCALINGS, laplacian, noisy_distances, scaling_id, stress_one
from scipy.optimize import minimize
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import InputError, OptionError, datasets, smacof_constraint

N = 10
LABELS = list("abcdefghij")
DELTA = noisy_distances(N, 0)
TABLE = pd.DataFrame(squareform(DELTA), LABELS, LABELS)
WEIGHTS = np.random.default_rng(1).uniform(0.2, 3, len(DELTA))
Z = pd.DataFrame(np.random.default_rng(2).normal(size=(N, 4)), LABELS, list("pqrs"))


def polished(fit, build, start, **limits):
    """The least raw stress that a general optimiser finds near the fit."""
    scale = WEIGHTS @ DELTA**2

    def loss(p):
        return WEIGHTS @ (DELTA - pdist(build(p))) ** 2 / scale

    assert loss(start) * scale == pytest.approx(fit.raw_stress, rel=1e-7)
    return minimize(loss, start, method="SLSQP", tol=1e-13, **limits).fun * scale


def data_coefficients(fit):
    return fit.c.to_numpy() * np.ptp(fit.conf_data_units["D1"]) / np.ptp(fit.conf["D1"])


def test_linear_and_diagonal_are_local_minima():
    fit = smacof_constraint(TABLE, "linear", Z.iloc[::-1], weightmat=WEIGHTS)
    best = polished(fit, lambda p: Z.to_numpy() @ p.reshape(4, 2), data_coefficients(fit).ravel())
    assert fit.raw_stress == pytest.approx(best, rel=1e-5)
    np.testing.assert_allclose(fit.external, Z - Z.mean(), atol=1e-12)
    np.testing.assert_allclose(fit.external @ fit.c, fit.conf, atol=1e-12)

    fit = smacof_constraint(TABLE, "diagonal", Z, 4, weightmat=WEIGHTS)
    best = polished(fit, lambda p: Z.to_numpy() * p, np.diag(data_coefficients(fit)))
    assert fit.raw_stress == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("scaling", SCALINGS, ids=scaling_id)
@pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"external": Z, "ndim": 1},
        {"external": Z.iloc[:, :2], "constraint": "diagonal", "constraint_type": "mspline"},
        {"constraint": "unique", "eps": 1e-4},
        {"fixed": {"a": [0, 0], "b": [5, np.nan]}, "modulus": 2},
        {"order": {"D1": LABELS[:5]}},
    ],
    ids=["line", "diagonal", "unique", "fixed", "order"],
)
def test_stress_falls_and_is_that_of_the_map(scaling, options):
    delta = DELTA.round(1)
    delta[7] = np.nan
    table = pd.DataFrame(squareform(delta), LABELS, LABELS)
    fit = smacof_constraint(table, weightmat=WEIGHTS, init="torgerson", **scaling, **options)
    assert fit.stress == pytest.approx(stress_one(fit), abs=1e-9)
    assert (np.diff(fit.history) <= 0).all() and fit.stress < fit.history[0]


@pytest.mark.parametrize("kind", ["ordinal", "mspline", "spline"])
@pytest.mark.parametrize("weighted", [False, True])
def test_transformed_variables_recover_a_planted_map(kind, weighted):
    x = np.random.default_rng(3).uniform(-1, 1, (16, 2))
    external = np.column_stack([np.exp(1.2 * x[:, 0]), -np.exp(-1.2 * x[:, 1])])
    external[4, 1] = np.nan
    weights = np.random.default_rng(4).uniform(0.2, 3, 120) if weighted else None
    plain = smacof_constraint(pdist(x), "diagonal", external, weightmat=weights, init=x[::-1] + x)
    fit = plain.refit(constraint_type=kind)
    assert fit.stress < 0.01 and plain.stress > 0.08
    np.testing.assert_allclose(fit.external @ fit.c, fit.conf, atol=1e-10)
    assert abs(np.corrcoef(fit.external[1], x[:, 1])[0, 1]) > 0.999
    if kind != "spline":
        assert (fit.extvars[1].dropna()["final"].diff().dropna() >= -1e-12).all()


def test_a_missing_value_is_estimated_in_the_variables_units():
    z = Z.iloc[:, :2] * [1e3, 1e-3] + 5
    gappy = z.copy()
    gappy.loc["c", "p"] = np.nan
    fit = smacof_constraint(pdist(Z.iloc[:, :2] @ np.array([[2, 1], [0, 1]])), "linear", gappy)
    fit = fit.refit(init=fit.conf, eps=1e-14)
    np.testing.assert_allclose(fit.external / z.std(), (z - z.mean()) / z.std(), atol=1e-4)


def test_secondary_ties_keep_categories_together():
    fit = smacof_constraint(
        TABLE,
        "linear",
        Z.round(),
        constraint_type="ordinal",
        constraint_ties="secondary",
        init=Z[["p", "q"]],
    )
    assert all((v.groupby("x")["final"].nunique() == 1).all() for v in fit.extvars.values())


def test_unique_recovers_planted_uniquenesses():
    rng = np.random.default_rng(5)
    own = rng.uniform(0.5, 1.5, 12)
    delta = pdist(np.hstack([2 * rng.normal(size=(12, 2)), np.diag(own)]))
    fit = smacof_constraint(delta, "unique", init="torgerson", eps=1e-13)
    assert (fit.ndim, fit.conf.shape) == (2, (12, 14))
    np.testing.assert_allclose(np.diag(fit.conf_data_units.iloc[:, 2:]), own, atol=1e-2)
    assert fit.refit(init=fit.conf).stress <= fit.stress + 1e-9
    assert "uniqueness" in fit.summary()
    with pytest.raises(OptionError, match="dimension of its own"):
        fit.predict(squareform(delta)[:1])


def test_simplex_and_circumplex_fit_their_own_patterns():
    steps = np.tri(7, 6) * [1, 2, 1, 3, 1, 2]
    fit = smacof_constraint(pdist(steps), "diagonal", ("simplex", 6), eps=1e-14)
    assert fit.ndim == 5 and fit.stress < 1e-5
    band = np.array([[1 <= abs(i - s) <= 2 for s in range(4)] for i in range(7)]) * [1.0, 2, 3, 1]
    fit = smacof_constraint(pdist(band), "diagonal", ["circumplex", 4, 1, 2], eps=1e-14)
    assert fit.ndim == 4 and fit.refit().stress < 1e-5


def test_a_function_equals_the_model_that_it_spells_out():
    def linear(x, v, z):
        np.testing.assert_allclose(v, laplacian(WEIGHTS / WEIGHTS.mean()))
        return z @ np.linalg.solve(z.T @ v @ z, z.T @ v @ x)

    options = {"weightmat": WEIGHTS, "init": Z[["p", "q"]]}
    own, named = (smacof_constraint(TABLE, c, Z, **options) for c in (linear, "linear"))
    np.testing.assert_allclose(pdist(own.conf), pdist(named.conf), atol=1e-4)


def test_faulty_functions_are_reported():
    with pytest.raises(InputError, match="returned None"):
        smacof_constraint(TABLE, lambda x, v, z: None)
    with pytest.raises(InputError, match="constraint function has missing"):
        smacof_constraint(TABLE, lambda x, v, z: x * np.nan)
    with pytest.raises(InputError, match="collapses"):
        smacof_constraint(TABLE, lambda x, v, z: x * 0)
    with pytest.warns(smacofpy.ConvergenceWarning, match="raises stress"):
        assert not smacof_constraint(TABLE, lambda x, v, z: 3 * x, init="torgerson").converged


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
def test_anchors_locate_the_other_points(unit):
    x = (np.random.default_rng(6).uniform(0, 100, (N, 2)) + np.array([5e6, -3e5])) * unit
    anchors = pd.DataFrame(x, LABELS).loc[["h", "b", "e"]]
    table = pd.DataFrame(squareform(pdist(x)), LABELS, LABELS)
    fit = smacof_constraint(table, fixed=anchors, weightmat=WEIGHTS, eps=1e-14)
    np.testing.assert_allclose(fit.conf / unit, x / unit, atol=1e-3, rtol=0)
    np.testing.assert_array_equal(fit.conf.loc[anchors.index], anchors)


def test_order_with_fixed_coordinates_is_a_constrained_minimum():
    order = {"D1": [list("abcd"), list("aeg")], 2: list("jihg")}
    fixed = pd.DataFrame({"D1": [0.0, 2.0]}, ["a", "d"])
    fit = smacof_constraint(TABLE, order=order, fixed=fixed, weightmat=WEIGHTS, init="torgerson")

    def slack(p):
        x = p.reshape(N, 2)
        return np.r_[np.diff(x[:4, 0]), np.diff(x[[0, 4, 6], 0]), np.diff(x[[9, 8, 7, 6], 1])]

    x = fit.conf.to_numpy().ravel()
    assert abs(slack(x).min()) < 1e-7 and (x[0], x[6]) == (0, 2)
    limits = [{"type": "ineq", "fun": slack}, {"type": "eq", "fun": lambda p: p[[0, 6]] - [0, 2]}]
    best = polished(fit, lambda p: p.reshape(N, 2), x, constraints=limits)
    assert fit.raw_stress == pytest.approx(best, rel=1e-4)
    assert pickle.loads(pickle.dumps(fit)).refit().stress == fit.stress


def test_linear_with_order_is_a_constrained_minimum():
    order = {"D1": list("abc"), "D2": list("fed")}
    fit = smacof_constraint(TABLE, "linear", Z, order=order, weightmat=WEIGHTS, init="torgerson")

    def build(p):
        return Z.to_numpy() @ p.reshape(4, 2)

    def slack(p):
        return np.r_[np.diff(build(p)[:3, 0]), np.diff(build(p)[[5, 4, 3], 1])]

    c = data_coefficients(fit).ravel()
    assert slack(c).min() > -1e-7
    best = polished(fit, build, c, constraints={"type": "ineq", "fun": slack})
    assert fit.raw_stress == pytest.approx(best, rel=1e-4)


def test_functions_intersect():
    def level(i, j):
        def project(x, v, z):
            x[[i, j], 0] = x[[i, j], 0].mean()
            return x

        return project

    x = smacof_constraint(TABLE, [level(0, 1), level(1, 2)], init="torgerson").conf["D1"]
    assert np.ptp(x[:3]) < 1e-8 < 0.1 < np.ptp(x)


@pytest.mark.parametrize(
    ("table", "options", "in_r"),
    [
        ("cola", {}, 0.2795515),
        ("cola", {"type": "ordinal"}, 0.2434318),
        ("cola", {"constraint": "diagonal", "ndim": 3}, 0.2750977),
        ("ekman", {}, 0.2723609),
        ("ekman", {"type": "ordinal"}, 0.2394414),
        ("ekman", {"constraint": "diagonal", "ndim": 3}, 0.2458993),
    ],
)
def test_is_at_most_r(table, options, in_r):
    delta = datasets.load(table)
    rank = np.arange(len(delta))
    external = np.column_stack([rank, rank % 3, np.cos(rank / 2)])
    assert smacof_constraint(delta, external=external, **options).stress <= in_r * (1 + 1e-6)


def test_collinear_variables_are_named_and_change_nothing():
    with pytest.warns(smacofpy.InputWarning, match="collinear: 'p', 'r', 'sum'"):
        fit = smacof_constraint(TABLE, "linear", Z.assign(sum=Z.p + 2 * Z.r + 1))
    assert fit.stress == pytest.approx(smacof_constraint(TABLE, "linear", Z).stress)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({}, OptionError, "Nothing restricts"),
        ({"constraint": "linear"}, OptionError, "needs variables"),
        ({"external": Z.assign(k=3)}, InputError, "constant.*'k'"),
        ({"external": Z.rename(index={"a": "z"})}, InputError, "'z'"),
        ({"external": Z.p}, OptionError, "cannot span"),
        ({"external": Z, "constraint": "diagonal"}, OptionError, "ndim=4"),
        ({"external": ("simplex", 10)}, OptionError, "too many"),
        ({"external": "simplex"}, OptionError, "must be a table"),
        ({"external": ("circumplex", 4, 2, 2)}, OptionError, "k2"),
        ({"fixed": {"zz": [0, 0]}}, InputError, "'zz'"),
        ({"fixed": {"a": [0, 0, 0]}}, InputError, "ndim is 2"),
        ({"fixed": np.zeros((3, 2))}, InputError, "unlabelled"),
        ({"external": Z.p, "ndim": 1, "fixed": Z.q[:3]}, InputError, "contradict"),
        ({"order": {"D3": LABELS}}, OptionError, "'D3'"),
        ({"order": LABELS}, OptionError, "dict"),
        ({"order": {1: list("aba")}}, InputError, "'a' twice"),
        ({"order": {1: list("abc")}, "fixed": {"a": [1, 0], "c": [0, 0]}}, InputError, "'a' at 1"),
        ({"order": {1: LABELS}, "constraint": "unique"}, OptionError, "cannot be combined"),
        ({"order": {1: LABELS}, "constraint_type": "ordinal"}, OptionError, "there is none"),
        ({"external": Z, "order": {1: LABELS, 2: LABELS}}, InputError, "collapses"),
    ],
)
def test_bad_input(options, error, words):
    with pytest.raises(error, match=words):
        smacof_constraint(TABLE, **options)
