"""Robust and censored unfolding and three-way fits, against SciPy and planted maps."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist, pdist

import smacofpy as s
from smacofpy.cli.app import main
from smacofpy.errors import DegenerateSolutionWarning, InputError, InputWarning, OptionError
from smacofpy.r._calls import call_for

RNG = np.random.default_rng(3)
X, Y = RNG.normal(size=(14, 2)), RNG.normal(size=(12, 2))
STRETCHES = np.array([[1, 1], [1.4, 0.6], [0.6, 1.4]])
RHO = {
    "huber": lambda r, c: np.where(abs(r) < c, r * r, 2 * c * abs(r) - c * c),
    "cauchy": lambda r, c: c * c * np.log1p((r / c) ** 2),
    "tukey": lambda r, c: c * c / 3 * (1 - np.maximum(1 - (r / c) ** 2, 0) ** 3),
    "stress": lambda r, c: r * r,
}


def spoilt(exact):
    wrong = RNG.random(exact.shape) < 0.1
    return np.abs(exact + 0.03 * RNG.normal(size=exact.shape)) + 6 * wrong, wrong


TABLE, WRONG = spoilt(cdist(X, Y))
SQUARES, WRONG_PAIRS = spoilt(np.array([pdist(X * u) for u in STRETCHES]))
TABLES, WRONG_CELLS = spoilt(np.array([cdist(X * u, Y * u) for u in STRETCHES]))
FAMILIES = {
    "unfolding": (s.unfolding, TABLE, WRONG),
    "indscal": (s.indscal, list(SQUARES), WRONG_PAIRS),
    "three-way unfolding": (s.three_way_unfolding, TABLES, WRONG_CELLS),
}


@cache
def fitted(name):
    model, data, _ = FAMILIES[name]
    return model(data, loss="tukey")


def error(points, planted):
    return procrustes(points / np.std(points, axis=0), planted / planted.std(axis=0))[2] ** 0.5


def assert_minimum(fit, loss, start):
    assert loss(start) == pytest.approx(fit.loss)
    assert minimize(loss, start, method="L-BFGS-B").fun > fit.loss * (1 - 1e-5)
    assert (np.diff(fit.history) <= 0).all()


def unfolding_loss(fit, name, weights, low, high):
    def loss(v):
        d = cdist(*np.split(v.reshape(-1, 2), [len(X)]))
        return np.nansum(weights * RHO[name](d.clip(low, high) - d, fit.loss_scale))

    return loss, np.vstack([fit.conf_row_data_units, fit.conf_col_data_units]).ravel()


@pytest.mark.parametrize("name", FAMILIES)
def test_the_wrong_cells_are_listed_ringed_and_saved(name, tmp_path):
    fit, wrong = fitted(name), FAMILIES[name][2].ravel()
    table = fit.outliers(data_units=True)
    assert set(table.index[: wrong.sum()]) == set(np.flatnonzero(wrong))
    assert len(table) <= wrong.sum() + 3
    assert_allclose(table["dhat"], table["delta"])
    assert fit.outliers(by="object")["outliers"].sum() == 2 * len(table)
    rings = [c for c in fit.plot("Shepard").collections if c.get_label() == "Outliers"]
    assert len(rings[0].get_offsets()) == len(table)
    assert "Loss (tukey)" in fit.summary()
    fit.save(tmp_path / "fit")
    pd.testing.assert_frame_equal(s.load_fit(tmp_path / "fit").outliers(), fit.outliers())


@pytest.mark.parametrize("name", FAMILIES)
def test_a_fit_goes_on_at_its_scale(name):
    fit = fitted(name)
    again = fit.refit(init=fit)
    assert again.history[0] == pytest.approx(fit.history[-1])
    assert again.loss_scale == pytest.approx(fit.loss_scale)
    several = fit.refit(n_starts=2, rng=0)
    assert several.minima["loss"].iloc[0] == pytest.approx(several.loss)
    assert several.loss <= fit.loss


def test_the_planted_maps_are_found():
    two, three, both = map(fitted, FAMILIES)
    assert procrustes(np.vstack([two.conf_row, two.conf_col]), np.vstack([X, Y]))[2] < 0.03**2
    assert error(three.gspace, X) < 0.03
    assert error(np.vstack([both.gspace_row, both.gspace_col]), np.vstack([X, Y])) < 0.03
    assert error(s.indscal(list(SQUARES)).gspace, X) > 0.2


@pytest.mark.parametrize("name", ["huber", "cauchy", "tukey"])
def test_unfolding_ends_at_a_minimum(name):
    delta, weights = TABLE.copy(), 1.0 + np.arange(TABLE.size).reshape(TABLE.shape) % 5
    delta[0, :2] = np.nan
    fit = s.unfolding(delta, loss=name, loss_scale=0.2, weightmat=weights, eps=1e-10)
    assert_minimum(fit, *unfolding_loss(fit, name, weights, delta, delta))
    w, dhat, d = fit.residuals()[["weight", "dhat", "confdist"]].to_numpy().T
    assert fit.stress**2 == pytest.approx(1 - (w @ (dhat * d)) ** 2 / (w @ d**2) / (w @ dhat**2))


def test_fixed_sets_and_circles_hold():
    fit = s.unfolding(TABLE, loss="tukey", fixed="column", fixed_coord=Y)
    assert_allclose(fit.conf_col / fit.fixed_scale, Y)
    assert_allclose(fit.conf_row / fit.fixed_scale, X, atol=0.1)
    ring = Y / np.linalg.norm(Y, axis=1, keepdims=True)
    fit = s.unfolding(cdist(X, 2 * ring) + 6 * WRONG, loss="tukey", circle="column")
    assert_allclose(np.linalg.norm(fit.conf_col_data_units, axis=1), 2, rtol=1e-3)


@pytest.mark.parametrize("constraint", ["indscal", "idioscal", "identity"])
def test_sources_end_at_a_minimum(constraint):
    delta, weights = SQUARES * [[1], [2], [5]], 1.0 + np.arange(SQUARES.size).reshape(3, -1) % 4
    delta[1, :5] = np.nan
    options = {"constraint": constraint, "weightmat": list(weights), "eps": 1e-10}
    fit = s.smacof_ind_diff(list(delta), loss="cauchy", loss_scale=0.5, **options)
    kept = delta <= 3 * np.nanquantile(delta, 0.75, axis=1, keepdims=True)
    sizes = np.sqrt(np.nansum(kept * weights * delta**2, axis=1) / (kept * weights).sum(axis=1))
    targets = delta * (sizes.mean() / sizes)[:, None]
    free = np.ones((2, 2)) if constraint == "idioscal" else np.eye(2)

    def loss(v):
        z, a = v[: X.size].reshape(X.shape), v[X.size :].reshape(3, 2, 2) * free
        a = a[:, :1, :1] * free if constraint == "identity" else a
        return np.nansum(weights * RHO["cauchy"](targets - [pdist(x) for x in z @ a], 0.5))

    a = [fit.cweights[k] * targets[k, -1] / fit.dhat[k].iloc[-2, -1] for k in range(3)]
    assert_minimum(fit, loss, np.append(fit.gspace, a))
    w, dhat, r = fit.residuals()[["weight", "dhat", "residual"]].to_numpy().T
    assert fit.stress**2 == pytest.approx(w @ r**2 / (w @ dhat**2))
    assert_allclose(fit.conf[2], fit.gspace @ fit.cweights[2])


def test_a_line_for_each_source_ends_at_a_minimum():
    fit = s.indscal(list(SQUARES + 1), type="interval", loss="tukey", eps=1e-10)
    unit = fit._solution.loss_units[0]  # the size of the sound cells
    sound = np.where(WRONG_PAIRS, np.nan, SQUARES + 1)
    assert unit == pytest.approx(np.sqrt(np.nanmean(sound**2, axis=1)).mean(), rel=0.03)

    def loss(v):
        z, (u, lines) = v[: X.size].reshape(X.shape), v[X.size :].reshape(2, 3, 2)
        d = np.array([pdist(z * own) for own in u])
        d /= np.sqrt((d * d).mean(axis=1, keepdims=True))
        residuals = lines[:, :1] * SQUARES + lines[:, 1:] - d
        return RHO["tukey"](unit * residuals, fit.loss_scale).sum()

    dhat = fit.residuals()["dhat"].to_numpy().reshape(3, -1)
    lines = [np.polyfit(*each, 1) for each in zip(SQUARES, dhat, strict=True)]
    assert_minimum(fit, loss, np.append(fit.gspace, [fit.saliences, lines]))
    assert error(fit.gspace, X) < 0.03
    assert fit.refit(init=fit).history[0] == pytest.approx(fit.history[-1])


@pytest.mark.parametrize("type", ["ordinal", "power"])
def test_other_types(type):
    fit = s.indscal(list(SQUARES**0.7), type=type, loss="tukey")
    assert error(fit.gspace, X) < 0.05
    assert (np.diff(fit.history) <= 0).all()


@pytest.mark.filterwarnings("ignore:.*the fitted line falls")
def test_far_too_large_cells_do_not_bend_a_line_in_silence():
    delta = SQUARES[0] * np.where(WRONG_PAIRS[0], 10, 1)
    assert error(s.mds(delta, type="interval", loss="tukey").conf, X) < 0.05
    with pytest.warns(DegenerateSolutionWarning, match="bent"):
        s.mds(delta, type="interval", loss="huber")


@pytest.mark.parametrize("constraint", ["reduced_rank", "diagonal_reduced_rank"])
def test_ranks_and_external_variables_hold(constraint):
    options = {"constraint": constraint, "rank": [2, 1, 1], "external": X}
    fit = s.smacof_ind_diff(list(SQUARES), loss="huber", **options)
    assert [np.linalg.matrix_rank(a) for a in fit.cweights.values()] == [2, 1, 1]
    assert_allclose((X - X.mean(axis=0)) @ fit.external_coef.to_numpy(), fit.gspace)
    assert fit.refit(init=fit).history[0] == pytest.approx(fit.history[-1])


def test_a_source_that_is_wrong_as_a_whole():
    tables = [*SQUARES, np.random.default_rng(0).permutation(SQUARES[0])]
    sources = s.indscal(tables, loss="tukey").outliers(by="source")
    assert sources.index[sources["wrong"]].tolist() == [3]


EXACT = cdist(X, Y)
LIMIT = np.quantile(EXACT, 0.75)
CENSORED = pd.DataFrame(np.minimum(EXACT, LIMIT), columns=list("abcdefghijkl"))
OPEN = CENSORED.mask(EXACT > LIMIT, np.inf)


@pytest.mark.filterwarnings("ignore:These .* uncensored")
def test_censored_cells_are_recovered(tmp_path):
    with pytest.warns(InputWarning, match="uncensored"):
        s.unfolding(CENSORED, upper=OPEN)
    kept = np.ix_(*((EXACT < LIMIT).sum(axis) > 3 for axis in (1, 0)))
    exact, table = EXACT[kept], CENSORED.iloc[kept[0].ravel(), kept[1].ravel()]
    fit = s.unfolding(table, upper=table.mask(exact > LIMIT, np.inf).iloc[:, ::-1])
    assert_allclose(cdist(fit.conf_row_data_units, fit.conf_col_data_units), exact, atol=1e-2)
    place = fit.predict(exact[:1], data_units=True)
    assert_allclose(place, fit.conf_row_data_units[:1], atol=1e-2)
    assert fit.refit(upper=None, init=fit).stress > 0.01
    fit.save(tmp_path / "fit")
    assert s.load_fit(tmp_path / "fit").refit().stress == fit.stress
    assert s.jackmds(fit).stab > 0.99
    with pytest.raises(OptionError, match="upper="):
        s.permtest(fit, nrep=2)


@pytest.mark.filterwarnings("ignore:These .* uncensored")
@pytest.mark.parametrize("name", ["stress", "tukey"])
def test_bounds_end_at_a_minimum(name):
    delta = np.clip(TABLE, 0.8, 7)
    low, high = np.where(TABLE < 0.8, 0, delta), np.where(TABLE > 7, np.inf, delta)
    fit = s.unfolding(delta, loss=name, lower=low, upper=high, eps=1e-10)
    assert_minimum(fit, *unfolding_loss(fit, name, 1, low, high))
    assert fit.refit(init=fit).history[0] == pytest.approx(fit.history[-1])


@pytest.mark.filterwarnings("ignore:These .* uncensored")
def test_bounds_that_are_no_use():
    with pytest.raises(InputError, match="exceed upper"):
        s.unfolding(TABLE, lower=TABLE + 1, upper=TABLE)
    with pytest.raises(InputError, match="any map fits"):
        s.unfolding(TABLE, upper=np.inf)
    with pytest.warns(InputWarning, match="upper=inf"):
        s.unfolding(CENSORED, lower=CENSORED.where(EXACT > LIMIT))
    with pytest.warns(InputWarning, match="write its threshold"):
        s.unfolding(CENSORED.mask(np.eye(14, 12) > 0), lower=0.9 * CENSORED)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: s.unfolding(TABLE, loss="tukey", type="ordinal"), "penalty"),
        (lambda: s.three_way_unfolding(TABLES, loss="huber", conditionality="row"), "penalty"),
        (lambda: s.unfolding(TABLE, lower=0, type="interval"), "lower cannot go"),
        (lambda: s.unfolding(TABLE, loss_scale=1), "loss_scale"),
        (lambda: s.indscal(list(SQUARES), loss="sammon"), "loss"),
        (lambda: s.smacof_sphere(SQUARES[0], loss="huber"), "choice of loss"),
        (lambda: s.unfolding(TABLE).outliers(), "robust loss"),
        (lambda: s.conf_ellipse(fitted("indscal")), "loss='tukey'"),
        (lambda: s.diagnostics.saddle_check(s.mds(pdist(X), loss="sammon")), "loss='sammon'"),
        (lambda: call_for(fitted("unfolding")), "loss"),
        (lambda: call_for(s.mds(pdist(X), loss="huber")), "loss"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(OptionError, match=cause):
        call()


@pytest.mark.parametrize("command", ["mds", "unfolding", "indscal"])
def test_the_command(command, tmp_path, capsys):
    table = cdist(X, X)
    table[2, 5] = table[5, 2] = 30
    np.save(path := tmp_path / "data.npy", [table, cdist(X, X)] if command == "indscal" else table)
    assert not main([command, str(path), "--loss", "tukey", "--loss-scale", "0.5", "--json"])
    fields = json.loads(capsys.readouterr().out)
    assert fields["loss_scale"] == 0.5
    assert {cell["delta"] for cell in fields["outliers"]} == {30}
    assert fields["loss"] == pytest.approx(len(fields["outliers"]) * 0.5**2 / 3, rel=1e-4)


def test_ten_columns_place_each_row_despite_its_wrong_cells():
    rng = np.random.default_rng(3)
    sets = rng.normal(size=(40, 2)), rng.normal(size=(10, 2))
    sound = np.abs(cdist(*sets) + 0.1 * rng.normal(size=(40, 10)))
    delta = np.where(rng.random(sound.shape) < 0.1, 10 * sound, sound)
    fits = s.unfolding(delta, loss="tukey"), s.unfolding(sound, init=sets)
    robust, plain = (error(np.vstack([f.conf_row, f.conf_col]), np.vstack(sets)) for f in fits)
    assert robust < 1.4 * plain


def test_wrong_cells_do_not_inflate_the_units_of_transformed_sources():
    fit = s.indscal(list(SQUARES), type="interval", loss="tukey")
    found = fit.outliers(data_units=True)
    assert_allclose(found["dhat"], found["delta"], rtol=0.05)
    assert fit.loss_scale / 4.685 < 0.045
    assert fit.refit(init=fit).loss == pytest.approx(fit.loss, rel=1e-3)


def test_the_command_takes_bounds_as_a_file_or_a_number(tmp_path, capsys):
    table = pd.DataFrame(cdist(X, Y).clip(max=4)).add_prefix("c").add_prefix("r", axis=0)
    upper = table.mask(table == 4, np.inf)
    table.to_csv(data := tmp_path / "data.csv")
    upper.iloc[::-1].to_csv(bounds := tmp_path / "upper.csv")
    for flags, options in (
        (["--upper", str(bounds)], {"upper": upper}),
        (["--lower", "1"], {"lower": 1}),
    ):
        assert main(["unfolding", str(data), "--json", *flags]) == 0
        found = json.loads(capsys.readouterr().out)["stress"]
        assert found == pytest.approx(s.unfolding(table, **options).stress, abs=1e-4)
        assert abs(found - s.unfolding(table).stress) > 0.002
