"""A reason needs evidence: planted faults get none, and an honest lower loss gets one."""

from dataclasses import replace

import numpy as np
import pytest
from families import FAMILIES
from r_cases import (
    COLA,
    EKMAN,
    EXTERNAL,
    IDLE,
    POINTS,
    RANKS,
    RANKS_WITH_GAP,
    SKEWED,
    SOURCES,
    WEIGHTS,
)
from scipy.spatial.distance import pdist, squareform

import smacofpy as sp
from smacofpy.r import crosscheck

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")
TWINS = squareform([1, 3, 3, 4, 3, 3, 4, 2, 5, 3.0])
TWO = EXTERNAL.iloc[:, :2]
DISOBEYS, WORSE, UNFINISHED = "does not obey", "R's map is the better", "R finds a lower"


def claiming(fit, **options):
    """The fit, saying that it used options which it did not."""
    return replace(fit, _options={**fit._options, **options})


def unfolded(table=RANKS, **options):
    return sp.unfolding(table, **{"eps": 1e-4} | options)


def constrained(**options):
    return sp.smacof_constraint(COLA, "linear", TWO, init="torgerson", eps=1e-4, **options)


def off_the_sphere():
    return replace(sp.smacof_sphere(COLA, itmax=30), _solution=sp.mds(COLA)._solution)


def with_other_variables():
    return replace(constrained(constraint_type="ordinal"), _given=EXTERNAL.iloc[:, 1:])


def with_reversed_arrows():
    fit = sp.drift_vectors(SKEWED)
    return replace(fit, _drift=-fit._drift)


FAULTS = {
    "cut short": (WORSE, lambda: claiming(sp.mds(COLA, solver="lbfgs", itmax=2), itmax=1000)),
    "cut short below R": (
        UNFINISHED,
        lambda: claiming(
            sp.mds(TWINS, init=sp.mds(TWINS).conf + POINTS[:5] / 20, itmax=1),
            init="torgerson",
            itmax=1000,
        ),
    ),
    "a dimension too many": (DISOBEYS, lambda: claiming(sp.mds(COLA, 3, relax=True), ndim=2)),
    "ties untied": (
        DISOBEYS,
        lambda: claiming(sp.mds(EKMAN, type="ordinal", relax=True), ties="secondary"),
    ),
    "ordinal as a spline": (
        DISOBEYS,
        lambda: claiming(sp.mds(EKMAN, type="ordinal", ties="secondary"), type="mspline"),
    ),
    "not transformed": (DISOBEYS, lambda: claiming(sp.mds(EKMAN, modulus=2), type="ordinal")),
    "off the sphere": (DISOBEYS, off_the_sphere),
    "diagonal ignored": (
        DISOBEYS,
        lambda: claiming(constrained(constraint_type="ordinal"), constraint="diagonal"),
    ),
    "variables bent": (
        DISOBEYS,
        lambda: claiming(constrained(constraint_type="ordinal"), constraint_type="interval"),
    ),
    "other variables": (DISOBEYS, with_other_variables),
    "idioscal as indscal": (
        DISOBEYS,
        lambda: claiming(sp.idioscal(SOURCES, modulus=2, itmax=9), constraint="indscal"),
    ),
    "indscal as identity": (
        DISOBEYS,
        lambda: claiming(sp.indscal(SOURCES, itmax=9), constraint="identity"),
    ),
    "identity as indscal": (
        WORSE,
        lambda: claiming(
            sp.smacof_ind_diff(SOURCES, constraint="identity", modulus=2, itmax=20),
            constraint="indscal",
        ),
    ),
    "circle ignored": (DISOBEYS, lambda: claiming(unfolded(), circle="column")),
    "fixed set ignored": (
        DISOBEYS,
        lambda: claiming(unfolded(), fixed="column", fixed_coord=POINTS[:6]),
    ),
    "rows transformed apart": (
        DISOBEYS,
        lambda: claiming(
            unfolded(RANKS_WITH_GAP, type="ordinal", conditionality="row", itmax=9),
            conditionality="unconditional",
        ),
    ),
    "unfolding with a gap cut short": (
        WORSE,
        lambda: claiming(unfolded(RANKS_WITH_GAP, itmax=1), itmax=1000),
    ),
    "arrows reversed": ("", with_reversed_arrows),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_not_excused(smacof, name):
    lacking, make = FAULTS[name]
    report = crosscheck(make())
    assert not report.agrees and report.reason is None
    assert lacking in " ".join(report.notes)


def short_range():
    distances = squareform(pdist(np.random.default_rng(1).random((40, 2))))
    return np.where(distances < 0.35, distances, np.nan)


LOWER = {
    "mds": ("goes on", lambda: sp.mds(TWINS)),
    "three-way": ("goes on", lambda: sp.indscal([TWINS, TWINS**1.2])),
    "sphere": ("goes on", lambda: sp.smacof_sphere(COLA, algorithm="primal")),
    "constraint": ("goes on", lambda: sp.smacof_constraint(TWINS, "unique")),
    "gaps": ("gaps can fold", lambda: sp.mds(short_range())),
    "sphere's spline": ("intercept", lambda: sp.smacof_sphere(COLA, type="mspline", itmax=99)),
}


@pytest.mark.parametrize("name", LOWER)
def test_a_lower_minimum_is_explained_by_r_s_own_loss(smacof, name):
    cause, make = LOWER[name]
    report = crosscheck(make())
    assert not report.agrees and cause in report.reason
    assert report.reason.endswith(
        "lower at this map. R confirms its stress: started from it, R gets no lower."
    )


def test_r_s_loss_of_digits_under_large_weights_is_shown_by_scaling_them(smacof):
    report = crosscheck(sp.mds(COLA, weightmat=WEIGHTS * 1e12), tol=1e-9)
    assert "loses digits" in report.reason


def test_cells_that_take_no_part_do_not_stop_r(smacof):
    assert crosscheck(sp.mds(COLA.mask(IDLE == 0, np.inf), weightmat=IDLE)).agrees
    weighted = crosscheck(unfolded(RANKS_WITH_GAP, weightmat=np.ones(RANKS.shape)))
    assert weighted.r_stress == crosscheck(unfolded(RANKS_WITH_GAP)).r_stress


@pytest.mark.parametrize("name", ["mds", "unfolding", "idioscal", "linear", "sphere"])
@pytest.mark.parametrize("option", ["lbfgs", "n_starts", "earlier"])
def test_our_own_ways_to_a_minimum_agree_or_get_a_reason(name, option):
    fitter = FAMILIES[name]
    if option == "earlier":
        fit = fitter(init=fitter(itmax=5))
    else:
        fit = fitter(solver="lbfgs") if option == "lbfgs" else fitter(n_starts=2, rng=0, n_jobs=1)
    report = crosscheck(fit)
    assert report.agrees or report.reason, report.summary()
