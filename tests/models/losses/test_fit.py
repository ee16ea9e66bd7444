import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist, squareform

import smacofpy as s

# MASS::sammon(niter = 1000, tol = 1e-9) in R 4.2
SAMMON = {
    "ekman": 0.02222776406,
    "cola": 0.04901657929,
    "eec_roads": 0.004449503937,
}
TERMS = {
    "huber": lambda t, d, c: np.where(abs(t - d) <= c, (t - d) ** 2, 2 * c * abs(t - d) - c * c),
    "tukey": lambda t, d, c: c * c / 3 * (1 - np.maximum(1 - ((t - d) / c) ** 2, 0) ** 3),
    "cauchy": lambda t, d, c: c * c * np.log(1 + ((t - d) / c) ** 2),
    "sammon": lambda t, d, c: (t - d) ** 2 / t,
    "elastic": lambda t, d, c: (t - d) ** 2 / t**2,
    "sstress": lambda t, d, c: (t * t - d * d) ** 2,
    "log": lambda t, d, c: np.log(t / d) ** 2,
}
each_loss = pytest.mark.parametrize("loss", TERMS)


def planted(n, wrong=0.0, seed=0):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(n, 2))
    clean = pdist(points) * np.exp(0.05 * rng.normal(size=n * (n - 1) // 2))
    spoiled = rng.random(len(clean)) < wrong
    return points, clean, np.where(spoiled, clean + rng.uniform(2, 8, len(clean)), clean)


@each_loss
def test_ends_at_scipys_minimum_with_weights_and_gaps(loss):
    rng, delta = np.random.default_rng(1), 7 * planted(14, 0.05)[2]
    weights = rng.uniform(1, 9, len(delta))
    delta[::11] = np.nan
    fit, seen = s.mds(delta, weightmat=weights, loss=loss), ~np.isnan(delta)

    def total(x):
        d = pdist(x.reshape(-1, 2))[seen]
        return weights[seen] @ TERMS[loss](delta[seen], d, fit.loss_scale)

    x = fit.conf_data_units.to_numpy().ravel()
    assert fit.converged and fit.loss == pytest.approx(total(x), rel=1e-7)
    assert minimize(total, x + 1e-3 * rng.normal(size=x.size)).fun > fit.loss * (1 - 1e-4)


@pytest.mark.parametrize("name", SAMMON)
def test_sammon_is_no_worse_than_mass(name):
    table = s.datasets.load(name)
    found = s.mds(table, loss="sammon").loss / squareform(table).sum()
    assert found <= SAMMON[name] * (1 + 1e-4)


@each_loss
@pytest.mark.parametrize("type", ["ratio", "interval", "ordinal", "mspline"])
def test_the_loss_never_rises_and_stress_stays_stress_one(loss, type):
    points, clean, _ = planted(16)
    delta = np.where(np.arange(120) % 17 == 3, np.nan, clean ** (1 if type == "ratio" else 0.7))
    fit = s.mds(delta, type=type, loss=loss, weightmat=1 + np.arange(120) % 3)
    table = fit.residuals(data_units=True)
    dhat, d, weights = (table[column].to_numpy() for column in ("dhat", "confdist", "weight"))
    assert fit.converged and np.diff(fit.history).max() <= 0
    assert fit.stress**2 == pytest.approx(weights @ (dhat - d) ** 2 / (weights @ dhat**2))
    if dhat.min() > 0.02 * d.std():
        assert fit.loss == pytest.approx(weights @ TERMS[loss](dhat, d, fit.loss_scale))
    assert procrustes(points, fit.conf)[2] < 0.02
    assert fit.refit(init=fit).history[0] == pytest.approx(fit.history[-1], rel=1e-4)


@pytest.mark.parametrize("type", ["ratio", "ordinal"])
def test_one_wrong_cell_in_five_hardly_harms_the_map(type):
    points, clean, delta = planted(50, 0.2)
    fits = s.mds(clean, type=type), s.mds(delta, type=type, loss="tukey")
    plain, robust = (procrustes(points, fit.conf)[2] ** 0.5 for fit in fits)
    assert robust < 1.6 * plain


def test_outliers_are_the_wrong_cells_worst_first():
    _, clean, delta = planted(40, 0.05)
    fit = s.mds(delta, loss="tukey")
    found = fit.outliers()
    assert set(np.flatnonzero(delta != clean)) <= set(found.index)
    assert len(found) < (delta != clean).sum() + 0.04 * len(delta)
    assert found["residual"].abs().is_monotonic_decreasing and found["wrong_object"].isna().all()
    assert list(found.columns[:-2]) == list(fit.residuals().columns)
    marks = [c for c in fit.plot("Shepard").collections if c.get_label() == "Outliers"]
    assert len(marks[0].get_offsets()) == len(found)


def test_an_object_that_is_wrong_as_a_whole_is_named():
    table = squareform(planted(30)[1])
    table[7] = table[:, 7] = np.random.default_rng(0).uniform(0, 5, 30) * (np.arange(30) != 7)
    fit = s.mds(table, loss="tukey")
    objects = fit.outliers(by="object")
    assert list(objects.index[objects["wrong"]]) == [7] == [fit.outliers()["wrong_object"].iloc[0]]


@each_loss
def test_zeros_and_exact_data_in_any_units(loss):
    points = planted(12)[0][[0, *range(12)]]
    for unit in (1e-60, 1e60):
        fit = s.mds(pdist(points) * unit, loss=loss)
        assert fit.converged and fit.stress < 1e-4


def test_the_scale_does_not_implode_on_untied_ratings():
    points, clean, _ = planted(30)
    fit = s.mds(np.ceil(7 * clean / clean.max()), type="ordinal", loss="tukey")
    assert procrustes(points, fit.conf)[2] < 0.01 and len(fit.outliers()) < 0.05 * len(clean)


def test_restarts_share_one_scale():
    delta = planted(15, 0.1)[2]
    one, best = s.mds(delta, loss="tukey"), s.mds(delta, loss="tukey", n_starts=4, rng=0)
    assert best.loss_scale == one.loss_scale and best.loss <= one.loss * (1 + 1e-9)
    assert best.minima["loss"].iloc[0] == best.loss
    assert s.mds(delta, loss="huber", loss_scale=0.3).loss_scale == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": "l1"}, "loss must be"),
        ({"loss_scale": 1}, "loss_scale tunes"),
        ({"loss": "huber", "loss_scale": 0}, "loss_scale must"),
        ({"loss": "huber", "minkowski": 1}, "minkowski is only for"),
        ({"loss": "log", "conditionality": "row"}, "is only for"),
        ({"loss": "log", "landmarks": 5}, "cannot go with loss"),
    ],
)
def test_options_at_odds(options, message):
    with pytest.raises(s.OptionError, match=message):
        s.mds(planted(8)[1], **options)
    with pytest.raises(s.OptionError, match="Only a robust loss"):
        s.mds(planted(8)[1]).outliers()


def tenfold(n, noise, share, seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(n, 2))
    clean = np.abs(pdist(points) + noise * rng.normal(size=n * (n - 1) // 2))
    cells, delta = rng.choice(len(clean), round(share * len(clean)), replace=False), clean.copy()
    delta[cells] *= 10
    return points, clean, delta


@pytest.mark.parametrize("type", ["interval", "ordinal", "mspline", "power"])
def test_tenfold_cells_neither_bend_the_map_nor_inflate_its_units(type):
    points, clean, delta = tenfold(25, 0.1, 0.1, seed=0)
    fit = s.mds(delta, type=type, loss="tukey")
    errors = [procrustes(points, each.conf)[2] ** 0.5 for each in (fit, s.mds(clean, type=type))]
    assert errors[0] < 1.3 * errors[1]
    assert pdist(fit.conf_data_units).mean() == pytest.approx(clean.mean(), rel=0.03)
    assert 0.07 < fit.loss_scale / 4.685 < 0.14
    again = fit.refit(init=fit)
    assert (again.loss, again.loss_scale) == pytest.approx((fit.loss, fit.loss_scale), rel=1e-3)


@pytest.mark.parametrize(("type", "seed"), [("ratio", 0), ("interval", 2)])
def test_an_exact_table_has_no_outliers_but_its_wrong_cells(type, seed):
    points, clean, delta = tenfold(25, 0, 0.05, seed)
    fit = s.mds(delta, type=type, loss="tukey")
    assert sorted(fit.outliers().index) == list(np.flatnonzero(delta != clean))
    assert procrustes(points, fit.conf)[2] < 1e-10


@pytest.mark.parametrize("type", ["interval", "ordinal"])
def test_huber_says_when_wrong_cells_bend_its_transformation(type):
    _, clean, delta = tenfold(25, 0.1, 0.1, seed=1)
    with pytest.warns(s.DegenerateSolutionWarning, match="bent the transformation"):
        s.mds(delta, type=type, loss="huber")
    s.mds(clean, type=type, loss="huber")  # any warning is an error here


@pytest.mark.parametrize(("type", "noise", "seed"), [("ordinal", 0.1, 2), ("interval", 0.3, 1)])
def test_a_wrong_object_cannot_run_off_with_the_size_of_the_map(type, noise, seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(25, 2))
    delta = np.abs(pdist(points) + noise * rng.normal(size=300))
    delta[:24] = rng.uniform(0, 8, 24)
    fit = s.mds(delta, type=type, loss="tukey")
    assert procrustes(points[1:], fit.conf[1:])[2] ** 0.5 < 0.5 * noise
    assert pdist(fit.conf_data_units[1:]).mean() == pytest.approx(delta[24:].mean(), rel=0.1)
    again = fit.refit(init=fit)
    assert again.history[0] == pytest.approx(fit.history[-1], rel=1e-3)
    assert again.loss == pytest.approx(fit.loss, rel=1e-3)


def test_one_enormous_cell_is_discounted_or_refused():
    points, clean, _ = tenfold(20, 0.1, 0, seed=0)
    errors = [
        procrustes(points, s.mds(np.r_[cell, clean[1:]], loss="huber").conf)[2] ** 0.5
        for cell in (20, 1e3, 1e6)
    ]
    assert errors[1:] == pytest.approx([errors[0]] * 2, rel=0.05)
    with pytest.raises(s.InputError, match="lost in rounding"):
        s.mds(np.r_[1e12, clean[1:]], loss="tukey")


def test_a_scale_that_discounts_most_cells_is_pointed_out():
    with pytest.warns(s.DegenerateSolutionWarning, match="miss by more than loss_scale"):
        s.mds(planted(15)[1], loss="tukey", loss_scale=1e-3)


def test_the_scale_does_not_implode_on_the_ranks_of_twins():
    rng = np.random.default_rng(51)
    points = rng.normal(size=(20, 2))[np.arange(20) // 2]
    delta = np.abs(pdist(points) + 0.15 * rng.normal(size=(4, 190))[3])
    assert len(s.mds(delta, type="ordinal", loss="tukey").outliers()) < 0.05 * len(delta)
