"""linpom and binpom against the paper, the definition of φ, and a primal linear program."""

import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from drawn import dots, legend
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import smacofpy
from smacofpy import binpom, linpom
from smacofpy.errors import ConvergenceWarning, DegenerateSolutionWarning, InputError, OptionError
from smacofpy.order.orthant import exact as orthant_exact
from smacofpy.order.orthant.system import Ranked, System

GAS = smacofpy.datasets.load("neumann")
X, Y = GAS[["temperature", "pressure"]], GAS["density"]
CANCER = pd.read_csv(Path(__file__).parents[2] / "data" / "breast_cancer.csv")
CELLS, CLASS = CANCER.drop(columns="Class"), CANCER["Class"]
CODINGS = ("primary", "secondary", "reduced")


def signs(y, coding="primary"):
    y = np.asarray(y, float)
    s = np.sign(np.subtract.outer(y, y))
    if coding == "secondary":
        s[s == 0] = 1
        np.fill_diagonal(s, 0)
    if coding == "reduced":
        s = np.array([(y == y[y < own].max(initial=-np.inf)) * 1.0 for own in y])
    return s


def phi(f, s, w=1.0, q=1):
    t = s * np.subtract.outer(np.asarray(f), np.asarray(f))
    return (w * np.sign(t) * np.abs(t) ** q).sum() / (w * (t != 0) * np.abs(t) ** q).sum()


def primal_optimum(x, s, w):
    i, j = np.nonzero(s)
    t, w = s[i, j, None] * (x[i] - x[j]), w[i, j]
    broken = linprog(
        np.r_[np.zeros(x.shape[1]), w],
        A_ub=np.c_[-t, -np.eye(len(t))],
        b_ub=np.zeros(len(t)),
        A_eq=np.r_[w @ t, 0 * w][None],
        b_eq=[1],
        bounds=[(None, None)] * x.shape[1] + [(0, None)] * len(t),
    )
    return 1 / (1 + 2 * broken.fun)


def sample(seed, n=18, p=3):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, p))
    return x, np.round(x.sum(axis=1) + rng.normal(size=n)), rng.uniform(0.2, 2, n)


@pytest.mark.parametrize(("coding", "printed"), [("primary", 0.992169), ("secondary", 0.990866)])
def test_neumann(coding, printed):
    fit = linpom(X, Y, coding=coding)
    assert round(fit.phi, 6) == printed and fit.method == "majorization"
    assert_allclose(fit.coef, [-0.020105, 0.002472], rtol=2e-3)
    assert (np.diff(fit.history) >= 0).all()
    assert linpom(X, signs(Y, coding)).phi == pytest.approx(fit.phi, abs=1e-12)


def test_neumann_reduced_is_not_the_printed_copy_of_secondary():
    fit = linpom(X, Y, coding="reduced", method="exact")
    best = primal_optimum(X.to_numpy(), signs(Y, "reduced"), np.ones((65, 65)))
    assert fit.phi == pytest.approx(best, abs=1e-9) and best < 0.5


def test_breast_cancer_all_pairs():
    malignant = CLASS == "malignant"
    fit, exact = linpom(CELLS, malignant), linpom(CELLS, malignant, method="exact")
    assert (round(fit.phi, 6), round(exact.phi, 7)) == (0.998821, 0.9988215)
    assert fit.phi <= exact.phi <= exact.phi_bound < exact.phi + 1e-9
    printed = [41302, -2514, 41981, 22994, 12058, 25713, 35103, 8487, 47727]
    assert_allclose(fit.coef / fit.coef.sum(), printed / np.sum(printed), atol=2e-4)
    assert round(linpom(CELLS, malignant, coding="secondary").phi, 6) == 0.839754


def test_breast_cancer_binary():
    fit, exact = binpom(CELLS, CLASS), binpom(CELLS, CLASS, method="exact")
    assert 0.984999 <= fit.phi < 0.985 and round(exact.phi, 7) == 0.9850007
    printed = [-4960047, 244466, -77994, 160701, 186195, 100309, 116261, 188080, 124738, 477053]
    assert_allclose(fit.coef / fit.coef["intercept"], np.divide(printed, printed[0]), atol=1e-3)
    assert fit.accuracy == (fit.predict(CANCER) == CLASS).mean() > 0.96


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("seed", range(4))
def test_codings_weights_and_optimum(seed, coding):
    x, y, w = sample(seed)
    s, pairs = signs(y, coding), np.outer(w, w)
    fit = linpom(x, y, coding=coding, weights=w)
    exact = linpom(x, y, coding=coding, weights=w, method="exact")
    assert fit.phi == pytest.approx(phi(fit.fitted, s, pairs))
    assert fit.phi_q(2) == pytest.approx(phi(fit.fitted, s, pairs, 2))
    assert exact.phi == pytest.approx(primal_optimum(x, s, pairs), abs=1e-9)
    assert exact.phi - 1e-4 < fit.phi <= exact.phi + 1e-14
    for same in (linpom(x, s, weightmat=pairs), linpom(x, y, coding=coding, weightmat=pairs)):
        assert_allclose(same.coef, fit.coef, atol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_constraint_generation_meets_the_single_program(seed):
    x, y, w = sample(seed, 50, 2 + seed)
    system = System([Ranked.of(np.round(x) if seed % 3 else x, y, w, bool(seed % 2))])
    start = system.pull / (system.pull @ system.pull)
    found = orthant_exact.by_cuts(system, start, 500)
    best = system.phi(orthant_exact.by_dual(system.listed(), start))
    assert found.proven and system.phi(found.x) == pytest.approx(best, abs=1e-9)
    assert found.bound >= best - 1e-12


def test_intransitive_signs_and_sources():
    x, y, _ = sample(0)
    noisy = signs(y) * np.random.default_rng(1).choice([1, 1, 1, 0, -1], (18, 18))
    fit = linpom(x, {"a": y, "b": noisy}, method="exact")
    assert fit.phi_by_source.to_dict() == pytest.approx(
        {"a": phi(fit.fitted, signs(y)), "b": phi(fit.fitted, noisy)}
    )
    both = np.block([[signs(y), 0 * noisy], [0 * noisy, noisy]])
    assert fit.phi == pytest.approx(primal_optimum(np.r_[x, x], both, np.ones((36, 36))))
    columns = pd.DataFrame({"a": y, "b": np.r_[np.nan, -x[1:, 0]]})
    muted = linpom(x, columns, weights={"b": np.full(18, 1e-9), "a": np.ones(18)})
    assert_allclose(muted.coef, linpom(x, y).coef, atol=1e-6)


def test_a_complete_order_builds_no_square_matrix():
    x, y, _ = sample(0, 20_000)
    tracemalloc.start()
    fit = linpom(x, y + np.linspace(0, 0.01, len(y)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6 and fit.method == "exact" and fit.converged
    assert_allclose(fit.coef / fit.coef.mean(), 1, atol=0.03)


@pytest.mark.parametrize("q", [0.5, 1.5, 2, 4])
def test_family_against_a_search_of_all_directions(q):
    x, y, _ = sample(3, 25, 2)
    angles = np.linspace(0, 2 * np.pi, 1500)
    best = max(phi(x @ [np.cos(a), np.sin(a)], signs(y), q=q) for a in angles)
    fit = linpom(x, y, q=q)
    assert fit.phi == pytest.approx(phi(fit.fitted, signs(y), q=q))
    assert fit.phi == pytest.approx(best, abs=2e-3 if q < 1 else 1e-5)


def test_alternating_least_squares():
    fit = binpom(CELLS, CLASS, method="als")
    t = fit.fitted * np.where(CLASS == "malignant", 1, -1)
    assert (1 - fit.phi) / 2 == pytest.approx(((t.abs() - t) ** 2).sum() / (4 * t @ t))
    assert (np.diff(fit.history) >= 0).all() and fit.history[0] < fit.phi - 1e-3
    assert fit.phi == pytest.approx(binpom(CELLS, CLASS, q=2).phi, abs=1e-7)


@pytest.mark.parametrize("method", ["majorization", "exact"])
@pytest.mark.parametrize("n", [40, 6000])
def test_separable_classes_are_separated(method, n):
    x = sample(2, n)[0]
    x = x[np.abs(x.sum(axis=1) - 0.5) > 0.05]
    fit = binpom(x, x.sum(axis=1) > 0.5, method=method)
    assert fit.accuracy == 1 and fit.phi == pytest.approx(1, abs=1e-12)


def test_binary_weights_and_sources_count_as_repeats():
    x, y, _ = sample(5, 40)
    first, second = y > 0, np.where(np.arange(40) < 10, y > 1, np.nan)
    repeated = binpom(np.r_[x, x, x[:10]], np.r_[first, first, second[:10]])
    fit = binpom(x, [first * 1.0, second], weights=[np.full(40, 2), np.ones(40)])
    assert_allclose(fit.coef, repeated.coef, atol=1e-6)
    assert fit.accuracy == pytest.approx(repeated.accuracy)


@pytest.mark.parametrize("scale", [1e-100, 1e100])
@pytest.mark.parametrize("method", ["majorization", "exact", "als"])
def test_units_do_not_matter(scale, method):
    for fit, y in ((linpom, Y), (binpom, Y + np.cos(np.arange(65)) / 2 > 2.7)):
        plain = fit(X, y, method=method)
        scaled = fit(X * [scale, 1], y, weights=np.full(65, scale), method=method)
        assert_allclose(scaled.fitted, plain.fitted, atol=1e-6)
    assert linpom(X, Y, weightmat=np.full((65, 65), scale), method=method).phi == pytest.approx(
        linpom(X, Y, method=method).phi
    )


def test_labels_restart_pickle_and_plots(capsys):
    fit = linpom(X, Y.iloc[::-1], verbose=True)
    assert "phi 0.99216" in capsys.readouterr().out
    assert_allclose(fit.predict(GAS.iloc[:, ::-1]), X @ fit.coef)
    assert fit.predict(GAS.iloc[3]).item() == pytest.approx(fit.fitted.iloc[3])
    assert linpom(X, Y, init=fit.coef[::-1]).niter < 5
    assert "temperature" in pickle.loads(pickle.dumps(fit)).summary()
    assert_allclose(dots(fit.plot()), np.c_[Y, fit.fitted])
    grades = pd.cut(Y, 3, labels=["low", "mid", "high"])
    assert linpom(X, grades).phi == linpom(X, grades.cat.codes).phi
    classes = binpom(CELLS, pd.Categorical(CLASS, ["malignant", "benign"]))
    assert legend(classes.plot()) == ["malignant", "benign"] and classes.coef["intercept"] > 0
    assert binpom(CELLS, CLASS, init=-classes.coef).niter < classes.niter / 10
    assert classes.predict(CELLS.head(1) * np.nan).isna().all()
    with pytest.raises(InputError, match="lacks the predictors 'pressure'"):
        fit.predict(GAS[["temperature"]])


CYCLE = [[0, 1, -1], [-1, 0, 1], [1, -1, 0]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: linpom(X, Y * 0), "response in y is constant"),
        (lambda: linpom(X.assign(both=X.sum(axis=1)), Y), "collinear.*'pressure', 'both'"),
        (lambda: binpom(X.assign(kelvin=X.temperature + 273), Y > 3), "collinear.*'kelvin'"),
        (lambda: linpom(X.assign(one=1), Y), "constant: 'one'"),
        (lambda: linpom([1, 2, 4], CYCLE), "contradict each other"),
        (lambda: linpom(X, {"up": Y, "down": -Y}), "contradict each other"),
        (lambda: linpom([1, 2, 1], [1, 2, 3]), "No predictor is related"),
        (lambda: linpom([1, 2, 4], np.zeros((3, 3))), "compares nothing"),
        (lambda: linpom([1, 2, 4], 2 * np.array(CYCLE)), "between -1 and 1"),
        (lambda: linpom(X, Y, weights=-Y), "negative"),
        (lambda: linpom(X, Y.to_numpy()[1:]), "64 rows"),
        (lambda: binpom(X, ["a"] * 65), "a single class, 'a'"),
        (lambda: binpom(X, Y > 3, weights=Y > 3), "a single class"),
        (lambda: binpom(X, Y), "binpom separates two"),
    ],
)
def test_messages(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_options_and_warnings():
    with pytest.raises(OptionError, match="is for q=1"):
        linpom(X, Y, method="exact", q=2)
    with pytest.raises(OptionError, match="Leave coding out"):
        linpom(X, signs(Y), coding="reduced")
    with pytest.warns(ConvergenceWarning):
        assert not linpom(X, Y, itmax=2).converged
    with pytest.warns(ConvergenceWarning, match="lies between"):
        cut = linpom(CELLS, CLASS == "malignant", coding="secondary", method="exact", itmax=1)
    assert cut.phi <= 0.83975693 <= cut.phi_bound
    with pytest.warns(DegenerateSolutionWarning, match="outside the class False"):
        binpom(sample(0, 60)[0], np.arange(60) % 10 == 0)


def test_a_level_held_only_by_weightless_cases_parts_no_neighbours():
    x, y = [[3], [1], [9], [2], [5], [4]], [1, 1, 2, 3, 4, 4]
    options = {"coding": "reduced", "weights": [1, 1, 0, 1, 1, 1]}
    for weightmat in (None, np.ones((6, 6))):
        assert smacofpy.linpom(x, y, weightmat=weightmat, **options).phi == pytest.approx(5 / 7)
