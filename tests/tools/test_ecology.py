import io
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist
from vegan import RECORD, SITES, assert_same, assert_same_axes, assert_same_pvalues, table

import smacofpy
from smacofpy import InputError, InputWarning, OptionError, envfit, pcoa, procrustes

MAP, ENV, COUNTS = table("map"), table("env"), table("counts")
BLOCKS = {"free": None, "blocked": RECORD["block"]}


def drawn(ax):
    return [text.get_text() for text in ax.texts if text.get_gid() == "label"]


@pytest.mark.parametrize("correction", [None, "lingoes", "cailliez"])
def test_pcoa_equals_vegan(correction):
    result, expected = (
        pcoa(COUNTS, 3, "braycurtis", correction),
        RECORD["pcoa"][correction or "none"],
    )
    assert_same_axes(result.conf, expected["points"])
    assert len(result.eigenvalues) == 24
    assert_same(result.eigenvalues[result.eigenvalues != 0], expected["eig"])  # vegan drops zeros
    assert_same(result.constant, expected["ac"] or 0)
    assert_same(result.explained.sum(), expected["explained"])
    assert (result.negative_share > 0) == (correction is None)


def test_pcoa_leaves_euclidean_data_alone_and_its_spectrum_for_later():
    points = np.random.default_rng(0).normal(size=(2001, 3))
    large = pcoa(points, metric="euclidean")
    assert "Explained" not in large.summary() and len(vars(large)["_built"]) == 1
    for correction in ("lingoes", "cailliez"):
        result = pcoa(pdist(points[:9]), 3, correction=correction)
        assert result.constant == 0
        assert_same(pdist(result.conf), pdist(points[:9]))
    with pytest.raises(InputError, match="path_distances"):
        pcoa([1, np.nan, 1])


@pytest.mark.filterwarnings("ignore:EIGH")
def test_to_skbio():
    skbio = pytest.importorskip("skbio")
    ours = pcoa(COUNTS, metric="euclidean").to_skbio()
    theirs = skbio.stats.ordination.pcoa(skbio.DistanceMatrix(pdist(COUNTS), SITES))
    assert_same_axes(ours.samples, theirs.samples.to_numpy()[:, :2])
    assert_same(ours.eigvals, theirs.eigvals[:2])
    assert_same(ours.proportion_explained, theirs.proportion_explained[:2])
    fit = smacofpy.mds(pdist(COUNTS))
    text = fit.to_skbio().write(io.StringIO()).getvalue()
    again = skbio.OrdinationResults.read(io.StringIO(text))
    assert_same(again.samples, fit.conf)
    assert again.samples.index[1] == "1" and again.proportion_explained is None


@pytest.mark.parametrize("design", BLOCKS)
def test_envfit_equals_vegan(design):
    result, expected = envfit(MAP, ENV[::-1], 9999, BLOCKS[design], 0), RECORD["envfit"][design]
    assert_same(result.table["r2"], expected["r2"])
    assert_same(result.arrows, expected["arrows"])
    assert_same(result.centroids, expected["centroids"])
    assert_same_pvalues(result.table["pval"], expected["pval"])
    assert result.centroids.loc["gear"].index.tolist() == ["net", "trap"]


def test_pvalues_are_those_of_all_shuffles_within_strata_ties_included():
    points, strata = MAP.to_numpy()[::4], [0, 1, 0, 1, 0, 1]
    given = pd.DataFrame({"rating": [1, 1, 2, 1, 2, 3], "kind": list("aabbab")})

    def statistics(order):
        moved = points[order]
        return [*envfit(moved, given, 0).table["r2"], procrustes(moved, points[::-1]).t0]

    halves = itertools.product(itertools.permutations([0, 2, 4]), itertools.permutations([1, 3, 5]))
    every = np.array([statistics(np.ravel(pair, "F")) for pair in halves])
    ours = envfit(points, given, 9999, strata, 0).table["pval"].tolist()
    ours.append(procrustes(points, points[::-1], nrep=9999, strata=strata, rng=0).pval)
    assert_same_pvalues(ours, (every >= every[0] - 1e-12).mean(axis=0))


def test_each_variable_uses_the_objects_for_which_it_is_known():
    traits = table("traits").drop(columns="constant")
    together = envfit(MAP, traits, 99, rng=0)
    for name, column in traits.items():
        alone = envfit(MAP[column.notna()], column, 99, rng=0)
        assert together.table.loc[name].tolist() == pytest.approx(alone.table.loc[name].tolist())
        assert_same(alone.arrows, together.arrows.loc[alone.arrows.index])
    with pytest.warns(InputWarning, match="no row for 'site 1'"):
        assert envfit(MAP, ENV[1:].assign(deep=ENV["depth"] > 5), 0).table["nobs"].eq(23).all()


def test_variables_that_made_the_map_are_flagged():
    given = ENV.assign(sp3=COUNTS["sp3"])
    standardized = smacofpy.standardize(COUNTS, "hellinger")
    with pytest.warns(InputWarning, match="made from 'sp3', so"):
        result = envfit(smacofpy.mds(standardized, metric="euclidean"), given, 9)
    assert result.table["made_map"].tolist() == [False] * 5 + [True] and "sp3" in repr(result)
    renamed = ENV.assign(grams=3 - 2 * COUNTS["sp3"])
    for fit in (
        pcoa(COUNTS, metric="horn"),
        smacofpy.mds(COUNTS, metric="euclidean", landmarks=10, rng=0),
        smacofpy.indscal([COUNTS, COUNTS**0.5], metric="euclidean"),
        smacofpy.smacof_constraint(pdist(MAP), "linear", COUNTS.to_numpy()[:, 2:6]),
    ):
        assert envfit(fit, renamed, 0).table["made_map"].tolist() == [False] * 5 + [True]


def test_envfit_says_what_it_cannot_do():
    with pytest.warns(InputWarning, match=r"'year' \(constant.*'barcode' \(another"):
        assert len(envfit(MAP, ENV.assign(year=1, barcode=SITES), 0).table) == 5
    with pytest.warns(InputWarning, match="only between strata"):
        result = envfit(MAP, ENV.assign(flat=ENV["zone"] == "flat"), 19, "zone")
    assert result.table.loc["flat", "pval"] == 1 and "zone" not in result.table.index
    for given, strata, cause in [
        (ENV.set_axis(SITES + "x"), None, "do not match"),
        (ENV, SITES, "stratum of its own"),
        (ENV, [None] + [1] * 23, "missing for 'site 1'"),
        (ENV.assign(depth=np.inf), None, "infinite"),
        (np.ones(24), None, "No variable"),
    ]:
        with pytest.raises(InputError, match=cause):
            envfit(MAP, given, strata=strata)
    with pytest.raises(OptionError, match="Choose from 'depth'"):
        envfit(MAP, ENV, 0).rotate("zone")


def test_rotate_equals_vegan():
    result = envfit(MAP, ENV, 9, rng=0)
    turned = result.rotate("light")
    assert_same_axes(turned.conf, RECORD["rotated"])
    assert_same(turned.arrows.loc["light"], [1, 0, 0])
    assert_same(pdist(turned.centroids), pdist(result.centroids))
    assert turned.table.equals(result.table)


@pytest.mark.parametrize(("name", "knots"), [("depth", 10), ("sp6", 15)])
def test_surface_equals_ordisurf(name, knots):
    turned = 1000 * MAP.to_numpy()[:, :2] @ [[0.6, 0.8], [-0.8, 0.6]] + 5
    surface = envfit(turned, ENV.join(COUNTS["sp6"]), 0).surface(name, knots=knots)
    expected = RECORD["surface"][name]
    # Both programs find the penalty by iteration.
    assert_same(surface.fitted_values, expected["fitted"], 1e-6)
    assert_same([surface.edf, surface.r2], [expected["edf"], expected["r2"]], 1e-6)


def test_surface_of_a_plane_and_of_a_hill_on_a_grid_with_twins():
    grid = np.array(list(itertools.product(range(-3, 4), repeat=2)) * 2) * 1e5
    hill = np.exp(-np.square(grid / 3e5).sum(axis=1))
    result = envfit(grid, pd.DataFrame({"plane": grid @ [1, 2], "hill": hill}), 0)
    assert result.surface("plane").edf == pytest.approx(2, abs=1e-4)
    assert result.surface("hill").r2 > 0.97 and not result.arrows.loc["hill"].any()
    with pytest.raises(InputError, match="no trend"):
        result.rotate("hill")


@pytest.mark.parametrize("case", ["other", "free", "blocked"])
def test_procrustes_equals_protest(case):
    y, expected = table("other" if case == "other" else "noise"), RECORD["protest"][case]
    match = procrustes(MAP, y, nrep=9999, strata=BLOCKS.get(case), rng=0)
    assert_same([match.t0, match.ss], [expected["t0"], expected["ss"]])
    assert_same_pvalues(match.pval, expected["pval"])


def test_procrustes_on_shared_labels():
    other, blocks = table("other"), pd.Series(RECORD["block"], SITES)
    test = {"nrep": 99, "rng": 0}
    match = procrustes(MAP[2:], other[-2::-1], shared=True, strata=blocks[2:].tolist(), **test)
    plain = procrustes(MAP[2:-1], other[2:-1], strata=blocks, **test)
    assert match.yhat.equals(plain.yhat) and np.array_equal(match.t, plain.t)
    assert match.unmatched.tolist() == ["site 24", "site 2", "site 1"]
    assert np.isnan(procrustes(MAP, other).pval)
    with pytest.raises(InputError, match="share 2 of"):
        procrustes(MAP[:12], other[10:], shared=True)
    with pytest.raises(InputError, match="x has none"):
        procrustes(MAP.to_numpy(), other.set_axis(range(1, 25)), shared=True)


def test_plots_and_summaries():
    result, axes = envfit(MAP, ENV, 99, rng=0), pcoa(COUNTS, metric="braycurtis")
    ax = result.plot(labels=False, p_max=0.01, surface="light")
    assert drawn(ax) == ["flat", "reef", "slope", "depth"]
    assert "contours" in [each.get_gid() for each in ax.collections]
    assert "gear: net" in drawn(result.plot(plot_dim=(1, 2, 3)))
    assert axes.plot(plot_dim=(2, 1)).get_ylabel().endswith(f"({axes.explained['D1']:.1%})")
    match = procrustes(MAP, table("noise"), nrep=99, rng=0)
    for each in (result, result.surface("depth"), axes, match):
        assert pickle.loads(pickle.dumps(each)).summary() == each.summary()
        assert each.plot(list(each._plots())[-1]).get_title()
