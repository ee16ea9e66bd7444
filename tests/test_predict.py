"""`predict`, `residuals` and `r_squared` across the families."""

import numpy as np
import pandas as pd
import pytest
from families import JUDGES, OBJECTS, RECTANGLE, RECTANGLES, TABLE, TABLES, TRIADS, between
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import smacofpy as s
from smacofpy.errors import InputError, InputWarning, OptionError

pytestmark = pytest.mark.filterwarnings("ignore::smacofpy.errors.ConvergenceWarning")
NAMED, NEW = (table.set_axis(list("xyz"), axis=1) for table in (OBJECTS, JUDGES[:4]))
NOISE = np.exp(0.25 * np.random.default_rng(0).normal(size=RECTANGLE.shape))
FLAT = pd.DataFrame(cdist(OBJECTS[[0, 1]], OBJECTS[[0, 1]]), OBJECTS.index, OBJECTS.index)


@pytest.mark.parametrize(
    ("metric", "scale"),
    [
        ("cosine", {}),
        ("seuclidean", {"V": NAMED.var()}),
        ("mahalanobis", {"VI": np.linalg.inv(NAMED.cov())}),
    ],
)
@pytest.mark.parametrize(
    "fitter",
    [
        s.mds,
        s.smacof_sphere,
        lambda x, **k: s.mds(x, low_memory=True, **k),
        lambda x, **k: s.mds(x, landmarks=8, rng=0, **k),
        lambda x, **k: s.mds(x, conditionality="row", **k),
        lambda x, **k: s.smacof_constraint(x, "linear", NAMED, **k),
        lambda x, **k: s.two_set_mds(x, second=["c", "f", "a", "k"], within="first", **k),
        lambda x, **k: s.cluster_mds(x, 4, init="kmeans", rng=0, **k),
    ],
)
def test_observations_go_by_name_and_by_the_fitted_scale(fitter, metric, scale):
    fit = fitter(NAMED, metric=metric).refit()
    found = fit.predict(NEW[list("zxy")].assign(note="text"))
    assert found.index.equals(NEW.index)
    assert_allclose(found, fit.predict(cdist(NEW, NAMED, metric, **scale)), atol=1e-5)


def test_an_ambiguous_table_holds_dissimilarities():
    points, new = np.split(np.random.default_rng(0).random((8, 6)), [6])
    fit = s.mds(points, metric="euclidean")
    with pytest.warns(InputWarning, match="observations=True"):
        assert_allclose(fit.predict(new), s.mds(cdist(points, points)).predict(new))
    told = fit.predict(cdist(new, points), observations=False)
    assert_allclose(fit.predict(new, observations=True), told, atol=1e-8)
    with pytest.raises(InputError, match="neither"):
        fit.predict(new[:, :3])
    with pytest.raises(OptionError, match="no observations"):
        s.mds(TABLE).predict(NEW, observations=True)


@pytest.mark.parametrize("q", [1, 1.5, 4, np.inf])
def test_minkowski_places_are_as_good_as_scipys(q):
    fit = s.mds(TABLE, minkowski=q)
    conf, new = fit.conf_data_units.to_numpy(), RECTANGLE.to_numpy()[:3]
    for x, delta in zip(fit.predict(new, data_units=True).to_numpy(), new, strict=True):

        def loss(x, delta=delta):
            return ((np.linalg.norm(conf - x, q, axis=1) - delta) ** 2).sum()

        best = min(minimize(loss, start, method="Nelder-Mead").fun for start in conf[::2])
        assert loss(x) <= best + 1e-7


def test_a_new_point_is_the_best_on_the_sphere():
    fit = s.smacof_sphere(TABLE)
    conf, found = fit.conf_data_units, fit.predict(RECTANGLE, data_units=True)
    angles, radius = np.linspace(0, 2 * np.pi, 3000), np.linalg.norm(conf, axis=1).mean()
    grid = cdist(radius * np.c_[np.cos(angles), np.sin(angles)], conf)
    assert_allclose(np.linalg.norm(found, axis=1), radius)
    losses = ((cdist(found, conf) - RECTANGLE) ** 2).sum(axis=1)
    assert (losses <= cdist(RECTANGLE, grid, "sqeuclidean").min(axis=1) + 1e-9).all()


@pytest.mark.parametrize(("type", "shift"), [("ratio", 0), ("interval", 3), ("mspline", 3)])
def test_a_new_row_has_its_own_transformation(type, shift):
    fit = s.mds(FLAT, type=type, conditionality="row", eps=1e-12)
    planted = np.array([[0.3, 0.2], [-1.0, 0.4]])
    assert_allclose(fit.predict(7 * cdist(planted, fit.conf) + shift), planted, atol=0.01)


@pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"circle": "row"},
        {"circle": "column"},
        {"fixed": "column", "fixed_coord": OBJECTS},
        {"type": "ordinal"},
        {"type": "interval", "scale_free": True},
        {"conditionality": "row", "scale_free": True},
        {"conditionality": "row", "type": "interval"},
        {"conditionality": "row", "type": "ordinal"},
        {"conditionality": "row", "type": "ordinal", "scale_free": True},
    ],
    ids=lambda options: "-".join(str(v)[:8] for v in options.values()),
)
def test_an_unfolding_finds_its_own_points_again(options):
    data = RECTANGLE
    if options.get("type") == "ordinal":  # exact ranks fit over whole regions
        data = (RECTANGLE * NOISE).rank(axis=1)
    fit = s.unfolding(data, itmax=10_000 if data is RECTANGLE else 500, **options)
    rows, columns = fit.predict(data.iloc[:, ::-1]), fit.predict(data[::-1], what="columns")
    sets = [(rows, fit.conf_row), (columns, fit.conf_col)]
    for found, fitted in sets[: 1 if "fixed" in options else 2]:  # fixed points were not fitted
        errors = np.linalg.norm(found - fitted, axis=1)
        assert np.quantile(errors, 0.8) < 0.05, errors.round(3)
    assert_allclose(fit.predict(data.iloc[3]), rows.iloc[[3]], atol=1e-5)


def test_a_row_that_the_fit_left_in_a_local_minimum_gets_a_better_place():
    fit = s.unfolding(RECTANGLE, conditionality="row")
    losses = ((cdist(fit.predict(RECTANGLE), fit.conf_col) - fit.dhat) ** 2).sum(axis=1)
    assert (losses <= fit.resmat.sum(axis=1) + 1e-9).all()


def test_an_ordinal_row_avoids_the_centre_of_a_circle():
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    items, rng = np.c_[np.cos(angles), np.sin(angles)], np.random.default_rng(1)
    judges = items[rng.integers(12, size=30)] * 0.8
    ranks = pd.DataFrame(cdist(judges, items) + 0.2 * rng.normal(size=(30, 12))).rank(axis=1)
    options = {"type": "ordinal", "conditionality": "row", "scale_free": True}
    fit = s.unfolding(ranks[:20], fixed="column", fixed_coord=items, itmax=60, **options)
    found = fit.predict(ranks[20:]) / fit.fixed_scale
    lengths = np.linalg.norm(found, axis=1)  # on a circle, ranks tell only the direction
    assert lengths.min() > 0.5
    assert ((found * judges[20:]).sum(axis=1) / (0.8 * lengths)).min() > 0.9
    with pytest.raises(InputError, match="constant"):
        fit.predict(np.ones(12))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"type": "ordinal"},
        {"type": "mspline"},
        {"constraint": "idioscal", "type": "interval", "normalize": True},
        {"constraint": "identity"},
        {"constraint": "reduced_rank", "rank": 2, "ndim": 3},
    ],
)
@pytest.mark.parametrize("square", [True, False])
def test_fitted_sources_get_their_weights_again(options, square, request):
    if not square and options.get("type") in ("ordinal", "mspline"):
        reason = "the source is penalised by itself, and one salience is 0.02 to 0.03 off"
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    tables, fitter = (TABLES, s.smacof_ind_diff) if square else (RECTANGLES, s.three_way_unfolding)
    if not square:
        tables = {name: table * NOISE**0.5 for name, table in tables.items()}
    weights = 2 + tables["one"]
    fit = fitter(tables, weightmat=weights, **options)
    turned = {name: table.iloc[::-1, ::-1] for name, table in tables.items()}
    found = fit.predict(turned, weightmat=weights)
    pd.testing.assert_frame_equal(found, fit.saliences, atol=0.02)


def test_a_new_source_gets_its_planted_weights():
    fit = s.idioscal(TABLES, 3, eps=1e-10)
    a = np.array([[1, 0.4, 0], [0.4, 2, 0.1], [0, 0.1, 0.5]])
    x = fit.gspace[2:] @ a
    table = pd.DataFrame(cdist(x, x), x.index, x.index)
    found = fit.predict({"new": table}, what="cweights").loc["new"].to_numpy()
    assert_allclose(found / found[0, 0], a, atol=1e-4)


@pytest.mark.parametrize("q", [1, 1.3])
def test_objects_get_their_clusters_again(q):
    fit = s.cluster_mds(TABLE, 4, q=q, init="kmeans", rng=0, eps=1e-10)
    found = fit.predict(TABLE.mask(np.eye(12, dtype=bool)))
    assert found["cluster"].equals(fit.labels)
    assert_allclose(found[["D1", "D2"]], fit.residual_analysis("sokal_michener"), atol=1e-6)
    if q > 1:
        assert_allclose(found.filter(like="membership"), fit.memberships, atol=1e-3)
    else:
        assert_allclose((fit.residuals()["residual"] ** 2).sum(), fit.raw_stress)


def test_a_map_answers_comparisons():
    fit = s.pom_mds(TRIADS)
    found, d = fit.predict(TRIADS), fit.confdist
    assert_allclose(found["agrees"].mean(), fit.agreement)
    assert_allclose((fit.residuals()["residual"] == 0).mean(), fit.agreement)
    swapped = fit.predict(TRIADS.rename(columns={"near": "far", "far": "near"}))
    assert swapped.drop(columns="agrees").equals(found.drop(columns="agrees"))
    for row in fit.predict(TRIADS[:40].set_axis(["odd", "near_1", "near_2"], axis=1)).itertuples():
        assert_allclose(row.near_distance, d.loc[row.near_1, row.near_2])
        assert_allclose(row.far_distance, d.loc[row.odd, [row.near_1, row.near_2]].min())
        assert row.near_distance <= row.far_distance
    pairs = fit.predict({"near_1": ["a"], "near_2": ["b"], "far_1": ["c"], "far_2": ["d"]})
    assert_allclose(pairs["near_distance"], min(d.loc["a", "b"], d.loc["c", "d"]))
    with pytest.raises(InputError, match="not in the map"):
        fit.predict({"anchor": ["a"], "near": ["b"], "far": ["stranger"]})


def test_r_squared_is_that_of_the_residuals():
    gappy = between(JUDGES).mask(np.eye(16, 12, dtype=bool))
    for fit in (s.unfolding(gappy), s.three_way_unfolding(RECTANGLES), s.cluster_mds(TABLE, 4)):
        table = fit.residuals()
        assert_allclose(fit.r_squared, table["dhat"].corr(table["confdist"]) ** 2)


def test_dates_are_found_by_their_spelling():
    days = pd.date_range("2020-01-01", periods=12)
    fit = s.mds(TABLE.set_axis(days).set_axis(days, axis=1), eps=1e-12)
    spelt = TABLE.set_axis(days.strftime("%Y-%m-%d"), axis=1).iloc[:2, ::-1]
    assert_allclose(fit.predict(spelt), fit.conf[:2], atol=1e-4)


@pytest.mark.parametrize("model", [s.mds, s.unfolding, lambda table: s.indscal([table, table])])
def test_a_missing_label_stays_missing_in_the_residuals(model):
    labels = pd.Index([None, *TABLE.index[1:]], dtype=object)
    named, unnamed = model(TABLE), model(TABLE.set_axis(labels).set_axis(labels, axis=1))
    expected, found = named.residuals().astype(object), unnamed.residuals().astype(object)
    pd.testing.assert_frame_equal(found, expected.mask(expected == TABLE.index[0]))
