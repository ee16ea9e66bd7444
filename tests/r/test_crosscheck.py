import doctest
import pickle
from dataclasses import replace

import numpy as np
import pytest
from r_cases import (
    COLA,
    EKMAN,
    EXTERNAL,
    GAPS,
    IDLE,
    POINTS,
    RANKS,
    RANKS_WITH_GAP,
    SKEWED,
    SOURCES,
    WEIGHTS,
)

import smacofpy as sp
from smacofpy.r import RError, crosscheck

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.ConvergenceWarning")
SIX = COLA.index[:6]

EQUAL = {
    "ordinal": lambda: sp.mds(EKMAN, type="ordinal", ties="secondary", principal=True),
    "spline": lambda: sp.mds(EKMAN, 3, type="mspline", spline_int_knots=3, spline_degree=3),
    "gaps and weights": lambda: sp.mds(GAPS, weightmat=WEIGHTS),
    "random start": lambda: sp.mds(COLA.to_numpy(), init="random", rng=1, itmax=9),
    "long table": lambda: sp.mds(GAPS.stack().dropna(), eps=1e-3),
    "observations": lambda: sp.mds(POINTS, 1, metric="cityblock"),
    "stress0": lambda: sp.stress0(COLA, sp.torgerson(COLA)),
    "indscal": lambda: sp.indscal({**SOURCES, "y": GAPS}, type="ordinal", itmax=8),
    "idioscal": lambda: sp.idioscal(list(SOURCES.values()), weightmat=WEIGHTS, itmax=8),
    "unfolding": lambda: sp.unfolding(RANKS, type="interval", lambda_=0.8, omega=2, itmax=9),
    "by row": lambda: sp.unfolding(RANKS, type="ordinal", conditionality="row", itmax=4),
    "uniscale": lambda: sp.uniscale(GAPS.loc[SIX, SIX], WEIGHTS.loc[SIX, SIX]),
    "vmu": lambda: sp.vmu(RANKS, scale=True),
    "external vmu": lambda: sp.vmu(RANKS, col_coord=POINTS[12:]),
    "procrustes": lambda: sp.procrustes(sp.mds(COLA), sp.torgerson(COLA)),
    "symdecomp": lambda: sp.symdecomp(SKEWED),
    "biplot": lambda: sp.biplotmds(sp.mds(COLA), EXTERNAL),
}
APART = {
    "wrong scale": lambda: sp.mds(COLA, relax=True),
    "one start": lambda: sp.mds(COLA, n_starts=30, rng=1),
    "negative": lambda: sp.mds(COLA, 1, type="interval"),
    "knots": lambda: sp.mds(COLA, type="mspline", weightmat=IDLE),
    "intercept": lambda: sp.stress0(COLA, sp.torgerson(COLA), type="mspline"),
    "off the sphere": lambda: sp.smacof_sphere(COLA, itmax=30),
    "one run": lambda: sp.smacof_sphere(COLA, algorithm="primal"),
    "renewed": lambda: sp.smacof_constraint(
        COLA, "linear", EXTERNAL, constraint_type="ordinal", init="torgerson"
    ),
    "modulus": lambda: sp.indscal(SOURCES, modulus=2, itmax=5),
    "gap for a 0": lambda: sp.unfolding(RANKS_WITH_GAP, itmax=20),
    "wrong metric": lambda: sp.unfolding(RANKS, fixed="column", fixed_coord=POINTS[:6]),
    "one iteration more": lambda: sp.unfolding(RANKS, conditionality="row", itmax=3),
    "arccosine": lambda: sp.drift_vectors(SKEWED),
    "x offset": lambda: sp.fit_circle(sp.mds(EKMAN).conf.iloc[:7]),
}


@pytest.mark.parametrize("name", EQUAL)
def test_the_same_call_gives_the_same_answer(smacof, name):
    report = crosscheck(EQUAL[name](), tol=1e-7)
    assert report.agrees and report.reason is None
    assert report.niter == report.r_niter


@pytest.mark.parametrize("phrase", APART)
def test_a_deliberate_difference_is_named_and_does_not_agree(smacof, phrase):
    report = crosscheck(APART[phrase]())
    assert not report
    assert phrase in report.reason


@pytest.mark.parametrize(
    "make",
    [lambda: sp.mds(COLA, solver="lbfgs"), lambda: sp.smacof_constraint(COLA, "linear", EXTERNAL)],
)
def test_another_path_to_the_same_minimum_agrees_unless_tol_is_strict(smacof, make):
    fit = make()
    report = crosscheck(fit)
    assert report.agrees and report.reason and "same minimum" in report.notes[-1]
    assert not crosscheck(fit, tol=1e-6).agrees


def with_solution(fit, **changes):
    return replace(fit, _solution=replace(fit._solution, **changes))


def moved(fit):
    x = fit._solution.x.copy()
    x[0] *= 1.01
    return with_solution(fit, x=x)


def flattered(fit):
    return with_solution(fit, history=fit._solution.history * 0.999)


def enlarged(fit):
    return with_solution(fit, x=fit._solution.x * 1.01)


@pytest.mark.parametrize("spoil", [moved, flattered, enlarged])
@pytest.mark.parametrize(
    "make",
    [
        lambda: sp.mds(COLA),
        lambda: sp.mds(COLA, solver="lbfgs"),
        APART["wrong scale"],
        APART["negative"],
        APART["off the sphere"],
        lambda: sp.smacof_constraint(COLA, "diagonal", EXTERNAL, 3, init="torgerson"),
    ],
)
def test_a_wrong_fit_neither_agrees_nor_is_excused(smacof, make, spoil):
    report = crosscheck(spoil(make()))
    assert not report.agrees and report.reason is None
    assert "None known" in repr(report)


def test_a_fit_of_another_model_or_cut_short_is_not_excused(smacof):
    early = sp.mds(COLA, relax=True, itmax=1)
    history = early.history[[0, 1, 1]]
    early = replace(
        with_solution(early, history=history), _options=sp.mds(COLA, relax=True)._options
    )
    ordinal = sp.mds(EKMAN, type="ordinal", modulus=2)
    disguised = replace(ordinal, _options={**ordinal._options, "type": "interval"})
    gap = APART["gap for a 0"]()
    for fit in (early, disguised, with_solution(gap, stress=gap.stress / 2)):
        report = crosscheck(fit)
        assert not report.agrees and report.reason is None


def test_the_report(smacof):
    fit = sp.mds(COLA, init="random", rng=0, itmax=3)
    report = pickle.loads(pickle.dumps(crosscheck(fit)))
    assert report.stress == fit.stress and report.r_stress == pytest.approx(fit.stress)
    assert report.procrustes_distance < 1e-9 and report.r_fit.conf.index.equals(COLA.index)
    assert "Iteration limit" in report.r_warnings[0] and "start" in report.notes[0]
    assert "3 here, 3 in R" in report.summary() and report.plot().get_legend()


def test_procrustes_distance_is_the_root_of_scipy_s_disparity(smacof):
    from scipy.spatial import procrustes

    fit = APART["negative"]()
    report = crosscheck(fit)
    disparity = procrustes(fit.conf, report.r_fit.conf)[2]
    assert report.procrustes_distance == pytest.approx(np.sqrt(disparity))


def test_r_s_error_is_quoted(smacof):
    with pytest.raises(RError, match=r"non-conformable.*ndim=1"):
        crosscheck(sp.indscal(SOURCES, 1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sp.mds(COLA, minkowski=1), "minkowski"),
        (lambda: sp.mds(SKEWED, conditionality="row"), "conditionality"),
        (lambda: sp.smacof_constraint(COLA, order={1: SIX}, init="torgerson"), "order"),
        (lambda: sp.smacof_ind_diff(SOURCES, constraint="reduced_rank", rank=1), "rank"),
        (lambda: sp.unfolding(RANKS, scale_free=True), "scale_free"),
        (lambda: sp.drift_vectors(SKEWED, 3), "ndim"),
        (lambda: sp.full_mds(COLA), "no counterpart of full_mds"),
        (lambda: sp.uniscale(COLA), "at most 9"),
        (lambda: sp.gravity(np.ones((3, 3))), "does not keep its input"),
        (lambda: COLA, "DataFrame"),
    ],
)
def test_what_r_lacks_is_refused_before_r_starts(make, message):
    fit = make()
    with pytest.raises(sp.SmacofError, match=message):
        crosscheck(fit)


@pytest.mark.parametrize("name", ["crosscheck", "to_r", "from_r", "RFit", "CrosscheckResult"])
def test_the_examples_that_need_r(smacof, name):
    source = getattr(sp.r, name).__doc__.replace("# doctest: +SKIP", "")
    examples = doctest.DocTestParser().get_doctest(source, {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert outcome.attempted and not outcome.failed
