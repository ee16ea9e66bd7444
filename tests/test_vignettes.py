"""Run each vignette, and hold what its prose says against what its code computes."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import jupytext
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import smacofpy

FOLDER = Path(__file__).parents[1] / "vignettes"
RENDER = SimpleNamespace(**runpy.run_path(str(FOLDER / "render.py")))
SCRIPTS = {script.name[:2]: script for script in RENDER.scripts()}


def run(number, warns=()):
    """The vignette's variables, and `says`, which fails unless its prose has the given words."""
    names = {}
    cells = list(RENDER.run(SCRIPTS[number], names))
    output = "\n".join(text for _, text in cells)
    assert re.findall(r"^(\w+Warning): ", output, re.MULTILINE) == list(warns)
    prose = " ".join(w for c, _ in cells if c.cell_type == "markdown" for w in c.source.split())

    def says(*phrases):
        for phrase in phrases:
            assert phrase in prose

    return SimpleNamespace(**names), says


def same_line(order, expected):
    return list(order) in (list(expected), list(expected)[::-1])


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_the_page_was_rendered_from_this_script(script):
    page = script.with_suffix(".md").read_text(encoding="utf-8")
    bare = re.sub(
        r"```text\n.*?\n```\n\n|!\[[^\n]*\n\n|```python\n|\n```(?=\n)", "", page, flags=re.S
    )
    sources = "\n\n".join(cell.source for cell in jupytext.read(script).cells)
    assert bare.rpartition("\n\n*Rendered")[0] == sources, "Run python vignettes/render.py"
    assert f"({script.stem}.md)" in (FOLDER / "README.md").read_text(encoding="utf-8")
    assert "](figures/" in page
    for target in re.findall(r"\]\(([\w./-]+\.(?:png|md|py))\)", page):
        assert (FOLDER / target).is_file()


def test_first_map():
    v, says = run("01")
    says(f"Here it is {v.fit.stress:.3f}", f"error is {v.fit.stress:.1%}")
    d1, d2 = v.fit.conf["D1"], v.fit.conf["D2"]
    assert (d1.idxmin(), d1.idxmax(), d2.idxmax()) == ("Lisbon", "Athens", "Dublin")
    worst = v.fit.spp.nlargest(3)
    says("{}, {} and {} carry {:.0f}%".format(*worst.index, worst.sum()))
    errors = v.errors["road - map"].sort_values(key=abs, ascending=False).head(5)
    assert (errors > 0).all()
    over_sea = "Dublin-Copenhagen Athens-Copenhagen Athens-Rome Dublin-Lisbon Lisbon-Rome"
    assert ["-".join(pair) for pair in errors.index] == over_sea.split()
    says(f"Dublin to Copenhagen, by {errors.iloc[0]:.0f} km", f"below {v.bound:.3f}")
    assert v.stress.diff().idxmin() == 2
    assert (v.placed - v.roads.loc["Paris", v.others]).abs().max() < 180


def test_nonmetric():
    v, says = run("02", warns=["DegenerateSolutionWarning"])
    says(f"from {v.fits['ratio'].stress:.3f} to {v.fit.stress:.3f}")
    x, y = (v.fit.conf - [v.circle.cx, v.circle.cy]).to_numpy().T
    turned = np.unwrap(np.arctan2(y, x))
    assert len(set(np.sign(np.diff(turned)))) == 1
    assert np.pi < np.ptp(turned) < 2 * np.pi
    assert np.hypot(x, y) == pytest.approx(v.circle.radius, rel=0.15)
    says(f"only {v.fit.residuals()['delta'].nunique()} distinct values")
    assert v.ties["congruence"].min() > 0.999
    assert v.ties["stress"].max() > 4 * v.ties["stress"].min()
    stress = v.scree.table["stress"]
    says(f"only from {stress[2]:.3f} to {stress[3]:.3f}", f"p = {v.test.pval:.3f}")
    assert v.test.stressvec.min() > 5 * v.fit.stress
    says(f"stability of {v.jackknife.stab:.4f}")
    table = v.ekman.loc[v.few, v.few].to_numpy()
    assert max(table[:4, :4].max(), table[4:, 4:].max()) < table[:4, 4:].min()
    line = v.collapsed.conf["D1"].to_numpy()
    assert max(np.ptp(line[:4]), np.ptp(line[4:])) < 0.001 * np.ptp(line)


def test_unfolding():
    v, says = run("03", warns=["DegenerateSolutionWarning"] * 2)
    originals, prequels = ["IV", "V", "VI"], ["I", "II", "III"]
    assert v.ranks.shape == (60, 6)
    assert (np.sort(v.ranks) == np.arange(1, 7)).all()
    assert v.ranks.mean()[originals].max() < v.ranks.mean()[prequels].min()
    assert v.ranks["V"].eq(1).sum() == 30
    assert v.models["stress"].idxmin() == v.models["mean rho"].idxmin() == ("ordinal", "row")
    assert v.models["mean rho"].idxmax() == ("interval", "row")
    assert v.fits["ordinal", "row"].dhat.round(4).nunique(axis=1).median() == 4
    assert v.fit.conf_row.groupby([v.ranks[film] for film in v.ranks]).std().max(axis=None) < 1e-3
    best = v.models.loc["interval", "row"]
    says(f"is {best['mean rho']:.2f}, against {v.consensus:.2f}")
    says(f"for {best['favourite nearest']:.0%}", f"only {len(v.ranks.drop_duplicates())} different")
    out = np.hypot(*(v.fit.conf_col - v.fit.conf_row.median()).to_numpy().T)
    assert out.argmin() == 4
    assert out[3:].max() < out[:3].min()
    assert v.restarts.min() > v.fit.pstress - 0.01
    assert (v.restarts > v.fit.pstress + 0.1).sum() == 1
    assert v.unpenalised.stress < 1e-4
    assert np.ptp(v.unpenalised.confdist.to_numpy()) < 1e-3
    assert pdist(v.penalised.conf_col.loc[originals]).max() < 0.2
    by_rank = v.penalised.residuals().groupby("delta")["confdist"].mean()
    assert np.ptp(by_rank.iloc[:3]) < 0.15 * np.ptp(by_rank)
    rho = v.external["mean rho"]
    says(f"{rho['last 20']:.2f} against {rho['first 40']:.2f}")
    assert np.allclose(v.later.conf_col / v.later.fixed_scale, v.first.conf_col)


def test_individual_differences():
    v, says = run("04")
    says(f"G alone has {v.everyone.sps['G']:.0f}%")
    says(f"from {v.stress['identity']:.3f} to {v.stress['indscal']:.3f}")
    assert v.stress["idioscal"] == pytest.approx(v.stress["indscal"], abs=0.001)
    assert v.petal != v.sepal
    assert (v.meaning.abs().max(axis=1) > 0.99).all()
    assert np.allclose(v.ratios["fitted"], v.ratios["true"], rtol=0.11)
    assert v.ratios["fitted"].is_monotonic_decreasing
    # The distances setosa-versicolor, setosa-virginica and versicolor-virginica.
    a, f = (pdist(v.fit.conf[judge].groupby(v.flowers["species"]).mean()) for judge in "AF")
    assert (a.argmin(), f.argmin()) == (2, 1)


def test_seriation():
    v, says = run("05")
    assert v.best.optimal
    says(f"Of the {v.best.npermtot:,} orders, {v.best.npermscale:,} are stationary")
    assert v.best.stress < v.descent.stress < v.hypothesis.stress < v.best.stress + 0.01
    late = ["Sophist", "Politicus", "Laws", "Philebus"]
    assert v.order(v.best) == ["Republic", "Critias", "Timaeus", *late]
    assert v.order(v.descent) == ["Republic", "Timaeus", "Critias", *late]
    found = {name: same_line(v.order(fit), "12345678") for name, fit in v.attempts.items()}
    assert found == {"mds": False, "mds, 100 starts": True, "uniscale": True}
    thurstone = v.liking["Thurstone"].sort_values()
    assert v.order(v.scale) == list(thurstone.index)
    assert (thurstone.index[0], thurstone.index[-1]) == ("Turn", "Corn")
    assert (v.liking["uniscale"] - thurstone).abs().max() < 0.01
    says(f"from {v.plain.stress:.4f} to {v.searched.stress:.4f}")
    assert np.ptp(v.searched.minima["stress"].head(5)) < 0.0015

    def has_diet_axis(conf):
        diet = conf.index.str.contains("Diet|Tab")
        along = conf.to_numpy() @ [np.cos(turns := np.radians(np.arange(360))), np.sin(turns)]
        return diet.sum() == 4 and (along[diet].min(axis=0) > along[~diet].max(axis=0)).any()

    assert has_diet_axis(v.searched.conf)
    assert not has_diet_axis(v.plain.conf)


def test_large_and_incomplete():
    v, says = run("06")
    on_all = v.designs["stress on all"]
    says(f"with Stress-1 {v.full.stress:.3f}", f"{on_all[24]:.3f} against {v.full.stress:.3f}")
    assert v.designs["own stress"].idxmin() == on_all.idxmax() == 4
    assert v.designs.loc[24, "% of pairs"] == pytest.approx(100 / 6, abs=1)
    says(f"from {on_all[12]:.3f} to {v.on_all:.3f}")
    says(*(f"Both give Stress-1 {fit.stress:.3f}" for fit in (v.exact, v.quick)))
    assert v.agreement.min() > 0.99
    says(f"for {v.found.max(axis=1).sum()} of the 150", f"Stress-1 of {v.twelve.stress:.3f}")
    assert v.found.loc[v.found["setosa"].idxmax()].tolist() == [50, 0, 0]
    assert (pd.crosstab(v.twelve.labels, v.iris["species"])["setosa"] > 0).sum() == 3
    centres = v.full.conf_data_units.groupby(v.twelve.labels).mean()
    match = smacofpy.procrustes(centres, v.twelve.conf)
    assert match.congcoef > 0.99


def test_order_only():
    v, says = run("07", warns=["DegenerateSolutionWarning"])
    eigenvector, squared, default = v.predicted
    assert default == pytest.approx(0.9, abs=0.03)
    assert default - 0.03 < eigenvector < default
    assert squared < default - 0.05
    assert smacofpy.procrustes(v.from_ratings, v.fit).congcoef > 0.99
    assert pdist(v.fit.conf.loc[["628", "651", "674"]]).max() < 0.1 * pdist(v.fit.conf).mean()
    assert v.overruled[v.slips].sum() > max(v.overruled.sum(), 40) / 2
    assert np.allclose(v.scales["majorization"], [-1, -1, -1, 1, 1, 1], atol=0.005)
    graded = list(v.scales["guttman"].sort_values(ascending=False).index)
    assert graded == list(v.ranks.mean().sort_values().index)
    says(", ".join(graded), f"beat VI by {v.wins.loc['IV', 'VI']} to {v.wins.loc['VI', 'IV']}")
    says(f"φ is {v.linear.phi:.3f}")
    assert v.linear.coef["temperature"] < 0 < v.linear.coef["pressure"]
    assert np.allclose(v.linear.coef, v.from_ranks.coef)
    assert v.uniqueness.lower <= v.uniqueness.upper < 0.55


def test_against_r():
    try:
        smacofpy.r.crosscheck(smacofpy.mds(smacofpy.datasets.load("plato")))
    except smacofpy.r.RUnavailableError as missing:
        pytest.skip(str(missing))
    v, says = run("08")
    assert len(v.reports) == 5
    for report in [v.report, *v.reports.values()]:
        assert (report.agrees, report.reason, report.niter) == (True, None, report.r_niter)
    assert v.report.procrustes_distance < 1e-10
    assert not v.difference.agrees
    assert "R confirms its stress" in v.difference.reason
    says(f"{v.difference.stress:.4f} against R's {v.difference.r_stress:.4f}")
    assert f"Stress-1 value: {v.fit.stress:.3f}" in v.printed
    assert np.allclose(v.theirs.conf.abs(), v.ours.conf.abs())


def test_ecology():
    pytest.importorskip("skbio")
    v, says = run("09")
    tests, pvalues = v.env.table, v.tests.loc["p-value"]
    says("The data are invented", f"r² = {tests.loc['moisture', 'r2']:.2f}")
    assert tests.index[tests["pval"] <= 0.05].tolist() == ["use", "moisture", "nitrogen"]
    assert v.axes.eigenvalues.min() < 0
    arch = np.corrcoef(v.axes.conf["D2"], (v.moisture - 35) ** 2)[0, 1]
    assert abs(arch) > 0.8 > 0.3 > abs(np.corrcoef(v.fit.conf["D2"], (v.moisture - 35) ** 2)[0, 1])
    says(f"(p = {pvalues['PERMANOVA']:.3f})")
    assert pvalues["PERMDISP"] > 0.2
    side = np.sign(v.turned.centroids.loc[("use", "grazed"), "D2"])
    assert np.array_equal(side * v.turned.conf["D2"] > 0, v.grazed == 1)
    assert np.corrcoef(v.turned.conf["D1"], v.moisture)[0, 1] > 0.99
    assert np.corrcoef(v.species.scores["D1"], v.best)[0, 1] > 0.95
    assert side * np.corrcoef(v.species.scores["D2"], v.liking)[0, 1] > 0.85


def test_trust():
    v, says = run("10")
    says(f"Stress-1 of {v.fit.stress:.2f}", f"falls to {v.mended.stress:.2f}")
    assert v.found.table.loc["outliers", "verdict"] == "doubt" and not v.found.ok
    assert tuple(v.wrong.iloc[0][["first", "second"]]) == ("item 3", "item 11")
    assert v.again.table.loc["dimension", "verdict"] == "doubt"
    assert (v.scores.best_ndim, v.scores.best.type) == (3, "ratio") and v.final.ok
