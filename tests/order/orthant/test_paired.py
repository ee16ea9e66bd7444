from itertools import product

import numpy as np
import pandas as pd
import pytest
from drawn import dots
from numpy.testing import assert_allclose

import smacofpy
from smacofpy import pcpom
from smacofpy.errors import DegenerateSolutionWarning, InputError

VEG = smacofpy.datasets.load("vegetables")


def judges(seed, m=7, n=6):
    noise = np.triu(np.random.default_rng(seed).normal(size=(m, n, n)) * 3, 1)
    return np.sign(np.subtract.outer(np.arange(n), np.arange(n)) + noise - noise.swapaxes(1, 2))


@pytest.mark.parametrize("table", [VEG - VEG.T, VEG, VEG * 1e100, VEG.iloc[:, ::-1]])
@pytest.mark.parametrize("method", [None, "exact"])
def test_vegetables(table, method):
    with pytest.warns(DegenerateSolutionWarning, match="one-against-all.*'Turn'.*guttman"):
        fit = pcpom(table, method=method)
    assert round(fit.phi, 6) == 0.7215
    assert_allclose(fit.coef, [1] + [-0.125] * 8, atol=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_is_the_best_split_in_two(seed):
    s = judges(seed)
    w = np.random.default_rng(seed).uniform(0.5, 2, (6, 6))
    splits = [np.subtract.outer(x, x) for x in list(product([0, 1], repeat=6))[1:-1]]
    best = max((w * s * d).sum() / (w * np.abs(s * d)).sum() for d in splits)
    with pytest.warns(DegenerateSolutionWarning):
        exact, fit = pcpom(s, weightmat=w, method="exact"), pcpom(s, weightmat=w)
    assert exact.phi == pytest.approx(best, abs=1e-12)
    assert best - 1e-3 < fit.phi <= exact.phi + 1e-14


@pytest.mark.parametrize("method", ["majorization", "exact", "als", "gradient", "guttman"])
def test_a_consistent_order_is_kept_strictly(method):
    y = np.array([3, 1, 4, 0, 2])
    fit = pcpom(np.sign(np.subtract.outer(y, y)), method=method)
    assert (fit.coef.rank() - 1 == y).all() and fit.phi == pytest.approx(1)


def test_guttman_from_the_means_of_winners_and_losers():
    s = judges(0)
    s[0, :2, :2] = 0
    contrasts = np.array([((own > 0).sum(1) - (own > 0).sum(0)) / (own > 0).sum() for own in s])
    values, vectors = np.linalg.eigh(contrasts.T @ contrasts)
    source, winner, loser = np.nonzero(s > 0)
    tidy = pd.DataFrame({"source": source, "winner": winner, "loser": loser})
    stacked = pd.concat(dict(enumerate(map(pd.DataFrame, s))))
    for data in (s, list(s), s.tolist(), np.moveaxis(s, 0, 2), stacked, tidy):
        fit = pcpom(data, method="guttman")
        assert_allclose(fit.coef, vectors[:, -1] * np.sign(vectors[-1, -1]))
        assert fit.explained == pytest.approx(values[-1] / values.sum())
        assert len(fit.phi_by_source) == 7


def test_guttman_scales_opposed_sources():
    s = np.sign(np.subtract.outer(np.arange(4), np.arange(4)))
    assert sorted(pcpom([s, -s], method="guttman").phi_by_source) == pytest.approx([-1, 1])
    with pytest.raises(InputError, match="contradict each other"):
        pcpom([s, -s])


def test_predict_and_plot():
    fit = pcpom(VEG.T, method="guttman")
    gap = fit.coef["Corn"] - fit.coef["Turn"]
    assert fit.predict([("Corn", "Turn")]).item() == fit.predict().loc["Corn", "Turn"] == gap > 0
    ax = fit.plot()
    assert ax.get_yticklabels()[-1].get_text() == "Corn"
    assert_allclose(dots(ax)[:, 0], np.sort(fit.coef))
    with pytest.raises(InputError, match="'Kale'"):
        fit.predict([("Corn", "Kale")])


@pytest.mark.parametrize(
    ("s", "message"),
    [
        ({"winner": list("abc"), "loser": list("bca")}, "contradict each other"),
        ({"winner": list("ac"), "loser": list("bd")}, "never compared"),
        ({"winner": list("ab"), "loser": list("bb")}, "with itself"),
        ({"winner": ["a", None], "loser": list("bc")}, "missing"),
        (np.zeros((3, 3)), "compares nothing"),
        (np.ones((3, 2)), "square"),
    ],
)
def test_messages(s, message):
    with pytest.raises(InputError, match=message):
        pcpom(s)
