"""Refits of the models and options that go beyond a plain `mds`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import bootmds, conf_ellipse, jackmds, mds, permtest, scree, smacof_constraint
from smacofpy.errors import InputError, OptionError
from smacofpy.results.resampling import resampling_of

SOURCE = np.random.default_rng(0)
NAMES = list("abcdefg")
CASES = pd.DataFrame(SOURCE.normal(size=(6, 7)), columns=NAMES)
TABLE = pd.DataFrame(squareform(pdist(CASES.T)), NAMES, NAMES)
EXTERNAL = pd.DataFrame(SOURCE.normal(size=(7, 3)), NAMES)
ROWS = TABLE * SOURCE.uniform(0.8, 1.2, (7, 7)) * np.arange(1, 8)[:, None]


def chains(names):
    return [[(a, b) for b in TABLE.loc[a, names].drop(a).sort_values().index] for a in names]


MODELS = {
    "bounds": lambda t: mds(t, lower=0.95 * t, upper=1.05 * t),
    "order": lambda t: mds(t, 1, order=chains(list(t))),
    "rows": lambda t: mds(ROWS.loc[t.index, t.index], conditionality="row"),
    "linear": lambda t: smacof_constraint(t, constraint="linear", external=EXTERNAL.loc[t.index]),
    "ordered": lambda t: smacof_constraint(
        t, order={"D1": [[x for x in "abcd" if x in t]]}, eps=1e-3
    ),
    "sphere": smacofpy.smacof_sphere,
}


@pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_jackknife_takes_the_object_out_of_the_options_too(model):
    expected = model(TABLE.drop(index="b", columns="b")).stress
    assert jackmds(model(TABLE)).stressvec["b"] == pytest.approx(expected)


def test_row_conditional_data_are_shuffled_within_rows():
    fit = mds(ROWS, conditionality="row", weightmat=1 / (ROWS + np.eye(7)))
    test = permtest(fit, nrep=1, rng=0)
    seed = np.random.default_rng(0).integers(2**63)
    values, changes = resampling_of(fit, "").chance("").draw(np.random.default_rng(seed))
    shuffled = fit._data.square(values)
    assert_array_equal(np.sort(shuffled), np.sort(ROWS))
    assert_allclose(changes["weightmat"] * shuffled, 1 - np.eye(7))
    assert test.stressvec[0] == mds(shuffled, conditionality="row", **changes).stress != fit.stress


def test_a_bootstrap_keeps_the_constraint():
    boot = bootmds(MODELS["sphere"](TABLE), CASES, method_dat="euclidean", nrep=2, rng=0)
    for conf in boot.bootconf:
        assert smacofpy.fit_circle(conf).residuals.abs().max() < 1e-8


def test_what_makes_no_sense_is_refused():
    bounded = MODELS["bounds"](TABLE)
    for tool in (permtest, scree, conf_ellipse, lambda fit: bootmds(fit, CASES)):
        with pytest.raises(OptionError, match="lower="):
            tool(bounded)
    with pytest.raises(InputError, match="without constraints"):
        conf_ellipse(MODELS["linear"](TABLE))
    for fit in (smacofpy.full_mds(TABLE), smacof_constraint(TABLE, constraint="unique")):
        with pytest.raises(InputError, match="set number of dimensions"):
            jackmds(fit)
    with pytest.raises(InputError, match="stress0 fits none"):
        bootmds(smacofpy.stress0(TABLE, EXTERNAL), CASES)
    with pytest.raises(OptionError, match="no such option"):
        scree(smacofpy.uniscale(TABLE))
