import io
import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import DegenerateSolutionWarning, mds
from smacofpy.engine import bins, symmetric

ROWS = np.random.default_rng(0).normal(size=(160, 5)) * [3, 2, 1.5, 1, 1]
TABLES = {
    "smooth": (ROWS, "euclidean"),
    "ratings": (np.round(ROWS / 2), "cityblock"),
    "many ties": (np.round(4 * ROWS), "euclidean"),
    "twins": (ROWS[np.arange(160) % 110], "sqeuclidean"),
}
SCALINGS = {
    "primary": {"type": "ordinal"},
    "secondary": {"type": "ordinal", "ties": "secondary"},
    "interval": {"type": "interval"},
    "mspline": {"type": "mspline"},
}


@pytest.fixture
def sampled(monkeypatch):
    """A sample chooses the bins, as for a large table."""
    monkeypatch.setattr(bins, "_SAMPLED", 2000)


def ordinal_stress(delta, conf):
    d = pdist(conf)
    d = d[np.lexsort((d, delta))]
    return np.linalg.norm(d - isotonic_regression(d).x) / np.linalg.norm(d)


@pytest.mark.parametrize("scaling", SCALINGS)
@pytest.mark.parametrize("table", TABLES)
def test_bins_come_close_to_the_stored_fit(table, scaling, sampled):
    rows, metric = TABLES[table]
    options = {"metric": metric, "solver": "lbfgs", **SCALINGS[scaling]}
    fit, stored = mds(rows, low_memory=True, **options), mds(rows, **options)
    assert fit.converged and (np.diff(fit.history) <= 0).all()
    assert fit.approximate == (scaling != "interval") == ("bins" in fit.summary())
    assert fit.stress == pytest.approx(stored.stress, rel=2e-3 if fit.approximate else 1e-7)
    if (table, scaling) not in [("twins", "interval"), ("twins", "mspline")]:  # they part anyhow
        assert_allclose(fit.conf, stored.conf, atol=0.01)

    # The figures are exactly those of its own disparities.
    dhat, d = squareform(fit.dhat, checks=False), pdist(fit.conf)
    squares = squareform((dhat - d) ** 2)
    assert dhat @ dhat == pytest.approx(len(d))
    assert fit.stress**2 == pytest.approx(squares.sum() / 2 / len(d))
    assert_allclose(fit.spp, 100 * squares.sum(axis=1) / squares.sum())
    assert fit.r_squared == pytest.approx(np.corrcoef(dhat, d)[0, 1] ** 2)
    assert fit.congruence == pytest.approx(dhat @ d / np.sqrt(len(d) * (d @ d)))
    if fit.type == "ordinal":
        delta = pdist(rows, metric).round(10)
        assert np.diff(dhat[np.lexsort((dhat, delta))]).min() >= 0
        assert ordinal_stress(delta, fit.conf) <= stored.stress * 1.001 or scaling == "secondary"


@pytest.mark.parametrize(
    "options", [{}, {"relax": True}, {"modulus": 2}, {"init": "random"}], ids=str
)
def test_plain_majorization_takes_the_path_of_the_stored_fit(options):
    delta = np.round(pdist(ROWS[:40]))
    fit, stored = (
        mds(delta, type="ordinal", low_memory=k, itmax=200, eps=1e-4, rng=0, **options)
        for k in (True, False)
    )
    assert_allclose(fit.history, stored.history, atol=1e-6)


@pytest.mark.parametrize("bend", [np.exp, lambda d: 1e6 + d, lambda d: 1e-90 * d**9, np.arctan])
def test_only_the_order_counts(bend, sampled):
    delta = pdist(ROWS)
    start = mds(delta, type="ordinal", solver="lbfgs")
    fit = mds(bend(delta), type="ordinal", solver="lbfgs", init=start.conf, low_memory=True)
    assert start.stress * 0.9999 < fit.stress < start.stress * 1.002


def test_a_remote_object_shares_no_bin_with_the_others(sampled):
    rows = ROWS.copy()
    rows[7] += 1e4
    delta = pdist(rows)
    survey = bins.Survey(bins.Tiles(smacofpy.kernels._streams.Stored(delta, 160)), 160)
    assert not ((survey.least < 1e3) & (survey.greatest > 1e3)).any()
    assert survey.counts.max() < 0.01 * len(delta)
    with pytest.warns(DegenerateSolutionWarning, match="7 lies so far"):
        mds(rows, metric="euclidean", type="ordinal", low_memory=True)


def test_degenerate_fits_get_the_warning_of_the_stored_fit():
    clumps = ROWS[:45] + 100 * np.eye(5)[np.arange(45) % 3]
    for delta in (pdist(clumps), np.ones(45), pdist(ROWS[:4])):
        said = []
        for low_memory in (True, False):
            with warnings.catch_warnings(record=True, action="always") as caught:
                mds(delta, type="ordinal", low_memory=low_memory, eps=1e-9, solver="lbfgs")
            said.append([str(w.message) for w in caught if w.category is DegenerateSolutionWarning])
        assert said[0] == said[1] != []


@pytest.mark.parametrize("type", ["ordinal", "interval", "mspline"])
def test_a_perfect_fit_stays_perfect(type):
    fit = mds(ROWS[:, :2], metric="euclidean", type=type, low_memory=True)
    assert fit.converged and fit.stress < 1e-12
    assert_allclose(fit.dhat, fit.confdist, atol=1e-9)


@pytest.mark.parametrize("scaling", SCALINGS)
def test_predict_plots_and_files(scaling):
    rows, options = np.round(ROWS), {"metric": "cityblock", "eps": 1e-4, **SCALINGS[scaling]}
    fit, stored = (mds(rows[:50], low_memory=k, **options) for k in (True, False))
    file = io.BytesIO()
    fit.save(file)
    file.seek(0)
    new = np.vstack([rows[50:53] + 0.3, 5 * rows[53]])
    for kept in (smacofpy.load_fit(file), pickle.loads(pickle.dumps(fit))):
        assert kept.approximate == fit.approximate and kept.dhat.equals(fit.dhat)
        assert_allclose(kept.predict(new), stored.predict(new), atol=1e-3)
        assert kept.refit().stress == fit.stress
    assert fit.refit(init=fit).niter == 1
    assert fit.plot("Shepard").has_data()


def test_neither_the_fit_nor_its_reports_store_the_pairs(monkeypatch):
    rows = np.random.default_rng(0).normal(size=(1100, 3)) * [3, 2, 1]
    monkeypatch.setattr("smacofpy.proximities.streams.Stream.values", property(pytest.fail))
    fit = mds(rows, metric="euclidean", type="ordinal", low_memory=True, eps=1e-2)
    assert "1,000 of 1,100" in fit.plot("resplot").get_xlabel()
    assert "approximate" in fit.summary() and fit.predict(rows[:2]).shape == (2, 2)


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("ties", ["primary", "secondary"])
def test_a_stored_fit_that_begins_in_bins_ends_exactly(table, ties, monkeypatch):
    delta, options = pdist(*TABLES[table]), {"type": "ordinal", "ties": ties, "solver": "lbfgs"}
    plain = mds(delta, **options)
    monkeypatch.setattr(symmetric, "BINS_FROM", 0)
    monkeypatch.setattr(bins, "_SAMPLED", 3000)
    fit = mds(delta, **options)
    assert fit.converged and not fit.approximate and (np.diff(fit.history) <= 0).all()
    assert not np.array_equal(fit.history, plain.history)
    # Rounding decides between neighbouring minima, so it may end in a lower one.
    assert fit.stress <= plain.stress * (1 + 1e-4)
    assert fit.stress == pytest.approx(fit.refit(init=fit, eps=1e-10).stress, rel=1e-4)
    with pytest.warns(smacofpy.ConvergenceWarning):
        short = mds(delta, itmax=3, **options)
    for each in (fit, short):
        residuals = each.residuals()["residual"]
        assert each.stress**2 == pytest.approx((residuals**2).mean())
        if ties == "primary":
            order = np.lexsort((d := pdist(each.conf), delta))
            exact = isotonic_regression(d[order]).x
            dhat = squareform(each.dhat, checks=False)[order]
            assert_allclose(dhat, exact * np.sqrt(len(d) / (exact @ exact)), atol=1e-9)


@pytest.mark.parametrize("type", ["ordinal", "interval", "mspline"])
def test_two_objects(type):
    with pytest.warns(DegenerateSolutionWarning, match="too few"):
        assert mds(np.ones(1), 1, type=type, low_memory=True).stress < 1e-12


def test_resampling_asks_for_the_stored_fit_which_refit_gives():
    fit = mds(ROWS[:20], metric="euclidean", type="ordinal", low_memory=True)
    with pytest.raises(smacofpy.SmacofError, match=r"on bins.*low_memory"):
        smacofpy.jackmds(fit)
    options = {"type": "ordinal", "loss": "tukey"}
    stored = fit.refit(low_memory=False, **options)
    assert stored.stress == pytest.approx(mds(ROWS[:20], metric="euclidean", **options).stress)
    assert stored.predict(ROWS[20:22]).shape == (2, 2)
