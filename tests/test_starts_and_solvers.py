"""Restarts, quasi-Newton steps and going on from a fit, in every family."""

import numpy as np
import pandas as pd
import pytest
from families import FAMILIES, PLAIN, loss, points

import smacofpy as s

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")
unfinished = pytest.mark.filterwarnings("ignore::smacofpy.errors.ConvergenceWarning")
each_family = pytest.mark.parametrize("name", FAMILIES)


@unfinished
@each_family
def test_restarts_are_never_worse_and_list_their_minima(name):
    one, best = FAMILIES[name](rng=0), FAMILIES[name](n_starts=3, rng=0)
    minima, figure = best.minima, best.minima.columns[0]
    assert minima["count"].sum() == best.n_starts and 1 <= best.n_starts <= 3
    if name != "landmarks":  # whose stress is estimated after more than the restarts
        assert loss(best) <= loss(one) + 1e-9 + 1e-3 * (name == "pom_mds")
        assert minima[figure].iloc[0] == pytest.approx(getattr(best, figure), rel=1e-6)
        assert type(best.minimum_conf(0)) is type(one.minimum_conf(0))
        assert "Local minima" in best.summary()
    pd.testing.assert_frame_equal(best.refit().minima, minima)


@unfinished
@each_family
def test_the_number_of_workers_changes_nothing(name):
    import joblib

    with joblib.parallel_config(backend="threading"):
        fits = [FAMILIES[name](n_starts=3, rng=1, n_jobs=k, itmax=15) for k in (1, 2)]
    np.testing.assert_allclose(points(fits[0]), points(fits[1]), atol=1e-7)


@unfinished
@pytest.mark.parametrize("name", sorted(FAMILIES.keys() - {"landmarks"}))
def test_a_fit_goes_on_from_where_another_ended(name):
    for itmax in (3, 1000):
        earlier = FAMILIES[name](itmax=itmax)
        later = earlier.refit(init=earlier, itmax=1000)
        slack = 1e-2 if name in ("pom_mds", "pinned ordinal") and itmax == 3 else 1e-6
        if (name, itmax) != ("pom_mds", 3):  # which was cut short at a coarser smoothing
            assert later.history[0] == pytest.approx(earlier.history[-1], rel=slack)
            assert loss(later) <= loss(earlier) + 1e-9 + 1e-4 * (name == "pom_mds")
    assert loss(later.refit()) == pytest.approx(loss(later), rel=1e-9)


@unfinished
@pytest.mark.parametrize("name", PLAIN)
def test_two_short_runs_are_one_long_run(name):
    first = FAMILIES[name](itmax=4)
    both, whole = first.refit(init=first, itmax=3), FAMILIES[name](itmax=7)
    np.testing.assert_allclose(both.history, whole.history[4:], rtol=1e-8)


def test_going_on_matches_objects_and_sources_by_label():
    fit = FAMILIES["idioscal"]()
    tables = {name: table.iloc[::-1, ::-1] for name, table in reversed(fit.delta.items())}
    assert fit.refit(tables, init=fit).history[0] == pytest.approx(fit.stress, rel=1e-9)


def test_a_fit_of_another_family_or_in_other_units_is_a_start():
    roads, plain = s.datasets.load("eec_roads"), s.mds(s.datasets.load("eec_roads"))
    assert s.mds(roads * 1e9, init=plain).history[0] == pytest.approx(plain.stress, rel=1e-4)
    assert s.indscal([roads, roads], init=plain).history[0] == pytest.approx(plain.stress, rel=1e-4)
    assert s.cluster_mds(roads, 4, init=plain).converged
    assert s.smacof_sphere(roads, init=plain).converged
    with pytest.raises(s.OptionError, match="one set of objects"):
        s.unfolding(roads, init=plain)
    with pytest.raises(s.OptionError, match="rows and columns"):
        s.mds(roads, init=s.unfolding(roads))


def test_a_chain_of_fits_does_not_pile_up():
    fit = FAMILIES["mds"]()
    for _ in range(3):
        fit = fit.refit(init=fit)
    assert isinstance(fit.options["init"].options["init"], str)


@unfinished
@pytest.mark.parametrize("name", sorted(FAMILIES.keys() - {"ordered", "scaled variables"}))
def test_quasi_newton_steps_end_as_low(name):
    plain = FAMILIES[name](rng=0)
    near = plain if name == "pom_mds" else plain.refit(itmax=5)
    quick = plain.refit(solver="lbfgs", init=near)
    if name == "row unfolding":  # R's loss falls for ever as the map shrinks
        assert quick.stress <= 1.05 * plain.stress
    else:
        assert loss(quick) <= 1.02 * loss(plain) + 1e-4
    assert name in ("pom_mds", "landmarks") or np.diff(quick.history).max() <= 0


@pytest.mark.parametrize("name", ["indscal", "unfolding", "pinned", "three_way_unfolding"])
def test_quasi_newton_steps_are_fewer(name):
    plain, quick = (FAMILIES[name](eps=1e-9, itmax=9999, solver=k) for k in ("smacof", "lbfgs"))
    assert quick.niter < 0.7 * plain.niter


@pytest.mark.parametrize("name", ["ordered", "scaled variables"])
def test_sets_with_edges_refuse_quasi_newton_steps(name):
    with pytest.raises(s.OptionError, match="smooth"):
        FAMILIES[name](solver="lbfgs")


def test_two_sets_from_observations():
    x = np.random.default_rng(0).normal(size=(9, 2))
    assert s.two_set_mds(x, second=[0, 1, 2], metric="euclidean").stress < 1e-6


def test_options_are_frozen_records():
    options = FAMILIES["mds"]()._options
    assert options.itmax == options["itmax"] == 1000
    with pytest.raises(AttributeError):
        options.itmax = 5
