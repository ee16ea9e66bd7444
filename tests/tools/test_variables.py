import numpy as np
import pandas as pd
import pytest
from drawn import artists, assert_readable, dots, labels
from numpy.testing import assert_allclose
from r_tools import R

from smacofpy import biplotmds, datasets, mds, wascores
from smacofpy.errors import InputError, InputWarning

COLA = datasets.load("cola")
CONF = pd.DataFrame(R["biplotmds"]["conf"], COLA.index, ["D1", "D2"])
EXTERNAL = pd.DataFrame({"a": COLA.iloc[:, 0], "b": np.arange(1.0, 11) ** 2})
AMOUNTS = (COLA - 200).clip(lower=0).iloc[:, :6]


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
def test_the_biplot_is_that_of_r(unit):
    expected, shuffled = R["biplotmds"], EXTERNAL.iloc[::-1] * unit
    biplot = biplotmds(CONF * unit, shuffled)
    assert_allclose(biplot.coefficients * unit, expected["coefficients"])
    assert_allclose(biplot.r2vec, expected["r2vec"])
    assert_allclose(
        biplotmds(CONF * unit, shuffled, scale=False).coefficients, expected["unscaled"]
    )
    standard = (EXTERNAL - EXTERNAL.mean()) / EXTERNAL.std()
    assert_allclose(biplot.fitted_values + biplot.residuals, standard)


def test_each_variable_uses_its_own_cases():
    gappy, expected = EXTERNAL.copy(), R["biplotmds"]["gaps"]
    gappy.iloc[[1, 4], 1] = np.nan
    gappy.loc["water"] = 1e6
    biplot = biplotmds(CONF, gappy, use="pairwise")
    assert biplot.nobs.to_dict() == {"a": 10, "b": 8}
    assert_allclose(biplot.r2vec, [R["biplotmds"]["r2vec"][0], expected["r2"]])
    assert_allclose(biplot.coefficients["b"], expected["coefficients"])
    assert_allclose(biplot.std_errors["b"], expected["std_errors"])
    assert biplot.pvalues["b"] == pytest.approx(expected["pvalue"])
    with pytest.warns(InputWarning, match=f"no row for '{COLA.index[1]}'.*'water'"):
        short = biplotmds(CONF, gappy["b"].dropna(), use="pairwise")
    assert short.r2vec["b"] == pytest.approx(expected["r2"])


def test_by_default_gaps_are_dropped_as_in_r():
    gappy, expected = EXTERNAL.copy(), R["biplotmds"]["listwise"]
    gappy.iloc[[1, 4], 1] = np.nan
    biplot = biplotmds(CONF, gappy)
    assert biplot.nobs.tolist() == [8, 8]
    assert_allclose(biplot.r2vec, expected["r2vec"])
    assert_allclose(biplot.coefficients, expected["coefficients"])
    assert biplot.pvalues["b"] == pytest.approx(R["biplotmds"]["gaps"]["pvalue"])
    with pytest.raises(InputError, match="use='pairwise'"):
        biplotmds(CONF, gappy.assign(c=[1, 2, 4, 3, 5] + [np.nan] * 5))


def test_a_map_of_some_rows_finds_them_in_the_whole_table():
    flowers = datasets.load("iris").drop(columns="species").reset_index(drop=True)
    some = flowers.iloc[::-7]
    fit = mds(some, metric="euclidean")
    assert_allclose(biplotmds(fit, flowers).r2vec, biplotmds(fit, some.to_numpy()).r2vec)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (EXTERNAL.assign(c=1), "constant.*'c'"),
        (EXTERNAL.assign(c=[1, 2, 3] + [np.nan] * 7), "fewer: 'c'"),
        (EXTERNAL.assign(c="x"), "non-numeric"),
        (EXTERNAL.set_axis(list("abcdefghij")), "do not match the map"),
        (EXTERNAL.to_numpy()[:9], "9 rows"),
    ],
)
def test_unusable_variables_are_named(table, message):
    with pytest.raises(InputError, match=message):
        biplotmds(CONF, table)


def test_the_biplot_draws_the_coefficients():
    biplot = biplotmds(CONF, EXTERNAL)
    ax = biplot.plot(vecscale=0.5)
    assert_allclose([label.xy for label in labels(ax)[-2:]], 0.5 * biplot.coefficients.T, atol=1e-9)
    assert len(assert_readable(ax)) == 12 and "pvalue" in biplot.summary()
    assert len(artists(biplot.plot(p_max=biplot.pvalues.min()), "arrow")) == 1


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_scores_are_those_of_vegan(unit):
    expected, shuffled = R["wascores"], AMOUNTS.iloc[::-1] * unit
    assert_allclose(wascores(CONF * unit, shuffled).scores / unit, expected["plain"])
    expanded = wascores(CONF * unit, shuffled, expand=True)
    assert_allclose(expanded.scores / unit, expected["expanded"])
    assert_allclose(expanded.shrinkage, expected["shrinkage"])
    assert_allclose(expanded.centre / unit, expected["centre"])


def test_an_absent_species_has_no_score_and_is_not_drawn():
    with pytest.warns(InputWarning, match="'dodo'"):
        result = wascores(CONF, AMOUNTS.assign(dodo=0), expand=True)
    assert_allclose(result.scores, [*R["wascores"]["expanded"], [np.nan, np.nan]])
    assert len(dots(result.plot())) == 16 and "total" in result.summary()
    assert_allclose(dots(result.plot(top=1))[-1], result.scores.loc[AMOUNTS.sum().idxmax()])
    with pytest.raises(InputError, match="negative"):
        wascores(CONF, -AMOUNTS)
    with pytest.raises(InputError, match="no spread to expand"):
        wascores(CONF, AMOUNTS.iloc[:, 0], expand=True)
