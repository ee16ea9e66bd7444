"""Weights that were made from the dissimilarities are made anew for each replicate."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import squareform
from spies import spied

from smacofpy import bootmds, datasets, diss_weights, mds, permtest, scree, sim2diss
from smacofpy.errors import InputWarning

RULES = [
    {"type": "unif"},
    {"type": "power", "power": -2},
    {"type": "power", "power": 1 / 3},
    {"type": "unifpower", "power": 1.5},
    {"type": "knn", "k": 4},
]
CASES = pd.DataFrame(np.random.default_rng(0).normal(size=(15, 10)))


def refits_of(tool, fit):
    watched, seen = spied(fit)
    tool(watched)
    return seen


@pytest.mark.parametrize("rule", RULES, ids=str)
@pytest.mark.parametrize(
    "tool",
    [
        lambda fit: permtest(fit, nrep=3, rng=0),
        lambda fit: permtest(fit, CASES, nrep=3, rng=0),
        lambda fit: bootmds(fit, CASES, nrep=3, rng=0),
    ],
)
def test_each_replicate_has_the_weights_of_its_own_table(tool, rule):
    delta = sim2diss(CASES.corr())
    delta.iloc[0, 1] = delta.iloc[1, 0] = np.nan
    refits = refits_of(tool, mds(delta, weightmat=7 * diss_weights(delta, **rule)))
    assert len(refits) == 3
    for refit in refits:
        assert not refit.delta.equals(delta) and np.isnan(refit.delta.iloc[0, 1])
        assert_allclose(refit.weightmat, diss_weights(refit.delta, **rule), rtol=1e-7)


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_batches_give_the_stresses_of_single_fits(rule):
    delta = sim2diss(CASES.corr())
    fit = mds(delta, weightmat=diss_weights(delta, **rule))
    alone = refits_of(lambda fit: permtest(fit, CASES, nrep=4, rng=0), fit)
    test = permtest(fit, CASES, nrep=4, rng=0)
    assert_allclose(test.stressvec, [refit.stress for refit in alone], atol=1e-9)
    assert f"diss_weights(type={rule['type']!r}" in test.summary()


def test_skewed_noise_is_not_significant():
    pvals = []
    for seed in range(20):
        noise = np.random.default_rng(seed).exponential(size=45)
        pvals.append(permtest(mds(noise, weightmat=diss_weights(noise)), nrep=19, rng=seed).pval)
    assert 0.35 < np.mean(pvals) < 0.7  # uniform p-values have mean 0.525 ± 0.065


@pytest.mark.parametrize("random", ["permuted", "uniform"])
def test_the_scree_plot_does_not_flatter_noise(random):
    source = np.random.default_rng(0)
    noise = source.exponential(size=105) if random == "permuted" else source.random(105)
    weights = diss_weights(noise, type="unifpower", power=2)
    curve = scree(noise, [2], weightmat=weights, random=random, rng=1)
    chance = np.asarray(curve.random_stress)
    assert chance.min() < curve.stress.iloc[0] < chance.max()


def test_rows_are_shuffled_with_new_weights():
    ekman = datasets.load("ekman")
    fit = mds(ekman, weightmat=diss_weights(ekman), conditionality="row")
    for refit in refits_of(lambda fit: permtest(fit, nrep=2, rng=0), fit):
        pairs = [pd.Series(np.ravel(one.weightmat), np.ravel(one.delta)) for one in (refit, fit)]
        assert_allclose(*(one.sort_index() for one in pairs))


def test_another_monotone_rule_cannot_follow_shuffled_cases():
    delta = sim2diss(CASES.corr(), to_dist=True)
    with pytest.warns(InputWarning, match="biases the p-value"):
        permtest(mds(squareform(delta), weightmat=np.exp(-delta)), CASES, nrep=2, rng=0)
