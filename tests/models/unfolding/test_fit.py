import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from rectangles import TABLES, planted, r_cases
from scipy.optimize import minimize
from scipy.spatial.distance import cdist, pdist

import smacofpy
from smacofpy import DegenerateSolutionWarning, InputError, InputWarning, OptionError, unfolding
from smacofpy.engine.bipartite import classical_start

unfinished = pytest.mark.filterwarnings("ignore::smacofpy.errors.ConvergenceWarning")
few_columns = pytest.mark.filterwarnings("ignore:.*hardly shows the ranks")
TYPES = ["ratio", "interval", "ordinal", "mspline"]


@pytest.fixture
def table():
    return planted(noise=0.25)[0]


def joint(fit):
    return np.vstack([fit.conf_row, fit.conf_col])


@unfinished
@few_columns
@pytest.mark.parametrize(("delta", "options", "expect"), r_cases("unfolding"))
def test_agrees_with_r(delta, options, expect):
    if expect["pstress"][0] < 0.01 < expect["stress"][0]:  # R's solution shrank to nothing
        with pytest.warns(DegenerateSolutionWarning, match="shrank"):
            unfolding(delta, **options)
        return
    fit = unfolding(delta, **options)
    if "circle" in options or "fixed" in options or np.isnan(delta).any():
        assert fit.stress <= expect["stress"][0] * (1 + 1e-7)
        return
    for name in ("stress", "pstress", "spp_row", "spp_col", "congvec"):
        assert_allclose(getattr(fit, name), expect[name], rtol=1e-6, err_msg=name)
    assert_allclose(fit.confdist.iloc[1], expect["confdist"], atol=1e-6)
    assert_allclose(fit.dhat.iloc[1], expect["dhat"], atol=1e-6)
    # Here R's first iteration, on rescaled rows, counts as part of the start.
    assert fit.niter + (options == {"conditionality": "row"}) == expect["niter"][0]


def test_has_rs_other_names():
    assert smacofpy.smacof_rect is smacofpy.prefscal is unfolding


@pytest.mark.parametrize("shape", [(30, 9), (9, 30)])
@pytest.mark.parametrize("gaps", [False, True])
def test_recovers_a_planted_map_in_the_datas_units(shape, gaps):
    delta, x, y = planted(*shape, seed=2)
    fit = unfolding(delta.mask(gaps & (np.add.outer(*map(np.arange, shape)) % 6 == 0)))
    found = np.vstack([fit.conf_row_data_units, fit.conf_col_data_units])
    assert_allclose(pdist(found), pdist(np.vstack([x, y])), atol=1e-3)


@unfinished
@few_columns
@pytest.mark.parametrize("scale_free", [False, True])
@pytest.mark.parametrize("conditionality", ["unconditional", "row"])
@pytest.mark.parametrize("type", TYPES)
def test_fields_follow_their_definitions(table, type, conditionality, scale_free):
    rng = np.random.default_rng(1)
    delta = table.mask(rng.random(table.shape) < 0.1)
    weights = rng.uniform(0.5, 3, table.shape)
    options = {"type": type, "conditionality": conditionality, "scale_free": scale_free}
    fit = unfolding(delta, weightmat=weights, itmax=120, omega=0.7, lambda_=0.6, **options)
    w = np.where(delta.isna(), 0, weights)
    assert_allclose(fit.weightmat, w)
    assert fit.dhat.isna().equals(delta.isna())
    d, dhat, data = cdist(fit.conf_row, fit.conf_col), *np.nan_to_num([fit.dhat, delta])
    assert_allclose((w * d * d).sum(), w.sum())
    cosine = (w * d * dhat).sum() ** 2 / (w * d * d).sum() / (w * dhat * dhat).sum()
    assert_allclose(fit.stress**2, 1 - cosine)
    assert_allclose(fit.raw_stress, (1 - cosine) * (w * data**2).sum())
    assert (np.diff(fit.history) <= 0).all() and fit.history[-1] < fit.history[0]
    shape = (len(d) if conditionality == "row" else 1, -1)
    w, d, dhat, data = (values.reshape(shape) for values in (w, d, dhat, data))
    for cells, own, counted in zip(fit.iord, dhat, w > 0, strict=True):
        assert (np.diff(own[cells[counted[cells]]]) > -1e-12).all()
    if scale_free:
        assert_allclose(fit.pstress, scale_free_loss(dhat, d, data, w, 0.6, 0.7))


def scale_free_loss(dhat, d, data, w, lambda_=0.5, omega=1.0):
    def variation(values):
        return (w * values**2).sum(1) * w.sum(1) / (w * values).sum(1) ** 2 - 1

    misfit = np.average((w * (dhat - d) ** 2).sum(1) / (w * dhat**2).sum(1), weights=w.sum(1))
    return np.sqrt(misfit**lambda_ * (1 + omega * variation(data) / variation(dhat)).sum())


def test_the_scale_free_fit_is_a_minimum():
    data = planted(7, 6, noise=0.4)[0].to_numpy()
    fit = unfolding(data, type="interval", conditionality="row", scale_free=True, eps=1e-9)
    above = data - data.min(1, keepdims=True)
    lines = [np.polyfit(*row, 1) for row in zip(above, fit.dhat.to_numpy(), strict=True)]

    def loss(values):
        x, y, line = np.split(values.reshape(-1, 2), [7, 13])
        return scale_free_loss(line[:, :1] * above + line[:, 1:], cdist(x, y), data, data * 0 + 1)

    start = np.vstack([joint(fit), lines]).ravel()
    bounds = [(None, None)] * 26 + [(0, None)] * 14
    assert_allclose(minimize(loss, start, bounds=bounds).fun, fit.pstress, rtol=1e-6)


def test_scale_free_ratio_rows_have_their_own_factors():
    delta = planted(seed=2)[0]
    stretched = delta.mul(np.geomspace(0.01, 100, len(delta)), axis=0)
    fit = unfolding(stretched, conditionality="row", scale_free=True)
    assert fit.stress < 1e-4
    assert np.ptp(np.log(fit.confdist / delta).to_numpy()) < 0.01


def test_shrinking_is_warned_of_and_the_scale_free_loss_avoids_it():
    ranks = planted(30, 10, noise=0.5)[0].rank(axis=1)
    options = {"type": "ordinal", "ties": "secondary", "omega": 0.3, "lambda_": 0.7}
    with pytest.warns(DegenerateSolutionWarning, match="shrank.*scale_free=True"):
        shrunk = unfolding(ranks, **options)
    assert unfolding(ranks, scale_free=True, **options).stress < shrunk.stress


@unfinished
def test_equal_distances_are_warned_of(table):
    with pytest.warns(DegenerateSolutionWarning, match="equally far"):
        unfolding(table, type="interval", omega=0, itmax=500)


def test_zeros_stall_rs_transformation_and_are_warned_of(table):
    ranks = table.rank(axis=1) - 1
    with pytest.warns(InputWarning, match="hold zeros: 'judge0'"):
        stalled = unfolding(ranks, type="ordinal")
    assert_allclose(stalled.stress, unfolding(ranks).stress, rtol=0.01)
    assert unfolding(ranks, type="ordinal", scale_free=True).stress < 0.95 * stalled.stress


@pytest.mark.parametrize("unit", [1e-100, 1e100])
@pytest.mark.parametrize("options", [{}, {"type": "ordinal", "scale_free": True}])
def test_extreme_units(table, unit, options):
    plain = unfolding(table, **options)
    fit = unfolding(table * unit, weightmat=table * 0 + unit, **options)
    assert_allclose(fit.stress, plain.stress, rtol=1e-6)
    assert_allclose(fit.conf_row_data_units / unit, plain.conf_row_data_units, atol=1e-4)
    assert_allclose(fit.congvec, plain.congvec, atol=1e-5)


def test_a_cell_of_weight_zero_has_no_influence(table):
    weights, wild, gap = table * 0 + 1, table.copy(), table.copy()
    weights.iloc[2, 3], wild.iloc[2, 3], gap.iloc[2, 3] = 0, 1e9, np.nan
    shuffled = weights.iloc[::-1, ::-1]
    fit = unfolding(wild, type="mspline", weightmat=shuffled)
    assert_allclose(joint(fit), joint(unfolding(gap, type="mspline")))


@pytest.mark.parametrize(("side", "n"), [("row", 20), ("column", 20), ("column", 500)])
@pytest.mark.parametrize("scale_free", [False, True])
def test_circle(side, n, scale_free):
    _, x, y = planted(n, seed=3)
    ring = x if side == "row" else y
    ring /= np.linalg.norm(ring, axis=1)[:, None]
    fit = unfolding(cdist(x, y), circle=side, scale_free=scale_free)
    assert np.ptp(np.linalg.norm(fit.conf_row if side == "row" else fit.conf_col, axis=1)) < 1e-12
    assert fit.stress < 1e-3


@pytest.mark.parametrize("side", ["row", "column"])
@pytest.mark.parametrize("init", [None, "given"])
def test_fixed_points_keep_their_frame_wherever_its_origin(side, init):
    delta, x, y = planted(seed=4)
    x, y = 7 * x + [100, -30], 7 * y + [100, -30]
    if init:
        init = (None, y + 1) if side == "row" else (x + 1, None)
    given = x if side == "row" else y
    fit = unfolding(delta, fixed=side, fixed_coord=given.iloc[::-1], init=init)
    assert_allclose(joint(fit) / fit.fixed_scale, np.vstack([x, y]), atol=1e-4)


def test_a_fixed_fit_is_a_minimum(table):
    y = planted(seed=9)[2].to_numpy()
    weights = np.random.default_rng(0).uniform(0.1, 2, table.shape)
    fit = unfolding(table, fixed="column", fixed_coord=y, weightmat=weights, eps=1e-11)

    def loss(values):
        distances = cdist(values[1:].reshape(-1, 2), values[0] * y)
        return (weights * (table.to_numpy() - distances) ** 2).sum()

    factor = fit.conf_col_data_units.iloc[0, 0] / y[0, 0]
    start = np.append(factor, fit.conf_row_data_units)
    assert_allclose([loss(start), minimize(loss, start).fun], fit.raw_stress, rtol=1e-7)


def test_starts(table):
    fit = unfolding(table, eps=1e-10)
    again = unfolding(table, init=(fit.conf_row.iloc[::-1] * 50, fit.conf_col * 50))
    assert again.niter <= 2
    assert_allclose(joint(again), joint(fit), atol=1e-4)
    drawn = unfolding(table, init="random")
    assert_allclose(joint(drawn.refit()), joint(drawn))
    assert not np.allclose(drawn.init[0], unfolding(table, init="random").init[0])


@pytest.mark.filterwarnings("ignore:These rows have no more cells")
def test_further_starts_help_a_table_with_gaps():
    ratios = []
    for seed in range(8):
        delta = planted(30, 9, noise=0.05, seed=seed)[0]
        delta = delta.mask(np.random.default_rng(seed).random(delta.shape) < 0.3)
        start = classical_start(delta.fillna(0).to_numpy(), 2)  # R's
        ratios.append(unfolding(delta).stress / unfolding(delta, init=np.split(start, [30])).stress)
    assert max(ratios) < 1.001 and min(ratios) < 0.7


def test_a_point_that_its_cells_cannot_locate_is_named(table):
    table.iloc[2:, 3] = np.nan
    with pytest.warns(InputWarning, match="columns.*several places.*'item3'"):
        unfolding(table)


def test_rows_that_all_agree():
    assert unfolding(np.tile([1.0, 2, 3, 4], (5, 1))).stress < 1e-3


def test_refits_and_pickles_with_all_its_tables(table):
    _, x, y = planted()
    before = table.copy()
    fit = unfolding(table, weightmat=1 / table, fixed="column", fixed_coord=y, init=(x, None))
    assert table.equals(before)
    twin = pickle.loads(pickle.dumps(fit)).refit(table.iloc[::-1, ::-1])
    assert_allclose(twin.conf_row.loc[table.index], fit.conf_row, atol=1e-8)
    assert "judge3" in fit.summary() and "Penalised stress" in fit.summary()
    cells = fit.residuals()
    assert_allclose((cells.weight * cells.residual**2).sum(), fit.resmat.sum().sum())


@unfinished
@pytest.mark.parametrize("shape", [(5000, 6), (6, 5000)])
def test_memory_follows_the_cells(shape):
    delta = planted(*shape, noise=0.1)[0]
    tracemalloc.start()
    unfolding(delta, type="ordinal", conditionality="row", weightmat=1 / delta, itmax=3).summary()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # a square of the rows and columns would take 200 MB


def test_the_iteration_limit_is_warned_of(table, capsys):
    with pytest.warns(smacofpy.ConvergenceWarning):
        fit = unfolding(table, itmax=3, verbose=True)
    assert not fit.converged and capsys.readouterr().out.count("Iteration") == fit.niter == 3


def test_bad_tables_are_named(table):
    def changed(rows, columns, value):
        copy = table.copy()
        copy.iloc[rows, columns] = value
        return copy

    everything = slice(None)
    apart = changed(slice(2), slice(2, None), np.nan)
    apart.iloc[2:, :2] = np.nan
    for delta, message in [
        ([[1, 2, 3], [1, 2], [3, 2, 1]], "ragged.*these: 1"),
        (changed(3, everything, np.nan), "empty rows.*'judge3'"),
        (changed(everything, 2, np.nan), "empty columns.*'item2'"),
        (changed(1, 2, -1), "negative.*'judge1', column 'item2'"),
        (changed(1, 2, np.inf), "infinite.*'judge1'"),
        (table * 0 + 2, "constant"),
        (apart, "disconnected.*row judge0.*column item1"),
        (table.iloc[:1], "too small"),
    ]:
        with pytest.raises(InputError, match=message):
            unfolding(delta)
    with pytest.raises(InputError, match=r"constant.*'judge5'"):
        unfolding(changed(5, everything, 2), conditionality="row")
    with pytest.warns(InputWarning, match="constant: 'judge5'"):
        unfolding(changed(5, everything, 2))
    with pytest.raises(InputError, match=r"weightmat.*'judge0', column 'item1'"):
        unfolding(table, weightmat=changed(0, 1, np.nan))
    with pytest.raises(InputError, match="'other'"):
        unfolding(table, weightmat=table.rename(columns={"item0": "other"}))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"lambda_": 0}, OptionError, "lambda_"),
        ({"omega": -1}, OptionError, "omega"),
        ({"ndim": 7}, OptionError, "ndim"),
        ({"ties": "tertiary"}, OptionError, "ties"),
        ({"conditionality": "column"}, OptionError, "conditionality"),
        ({"fixed": "row"}, OptionError, "fixed_coord"),
        ({"fixed_coord": TABLES["points"]}, OptionError, "which set"),
        ({"fixed": "row", "circle": "row"}, OptionError, "both"),
        ({"fixed": "row", "fixed_coord": TABLES["points"]}, InputError, "6 rows"),
        ({"fixed": "column", "fixed_coord": np.ones((6, 2))}, InputError, "coincide"),
        ({"fixed": "column", "fixed_coord": np.arange(6)}, InputError, "fewer columns"),
        ({"init": pd.DataFrame(TABLES["points"])}, OptionError, "pair"),
        ({"init": (np.ones((9, 2)), np.ones((6, 2)))}, InputError, "coincide"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        unfolding(TABLES["ranks"], **options)


def test_too_strong_a_penalty_is_not_told_to_grow():
    films = smacofpy.datasets.load("star_wars")
    with pytest.warns(smacofpy.DegenerateSolutionWarning, match="smaller omega"):
        smacofpy.unfolding(films, type="ordinal", scale_free=True, omega=20)


def test_the_iteration_limit_points_to_the_scale_free_loss():
    ranks = np.random.default_rng(0).random((12, 6)).argsort(axis=1) + 1
    with pytest.warns(smacofpy.SmacofWarning) as heard:
        smacofpy.unfolding(ranks, type="ordinal", itmax=2)
    assert any("scale_free=True before" in str(warning.message) for warning in heard)
