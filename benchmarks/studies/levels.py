"""How often `permtest` calls noise significant, and when it says that a table looks computed."""

import warnings
from copy import deepcopy
from itertools import combinations

import numpy as np
from common import rate
from scipy.spatial.distance import pdist, squareform

import smacofpy as s
from smacofpy._parallel import seeds
from smacofpy.proximities.dissimilarities import as_dissimilarities
from smacofpy.proximities.provenance import looks_computed

LOOSE = {"eps": 1e-2}  # the level does not rest on how closely the fits converge
N = 12


def normal(rng, n=N, variables=8):
    return rng.normal(size=(n, variables))


def skewed(rng, n=N, variables=8):
    return rng.lognormal(size=(n, variables)) * np.linspace(1, 4, variables)


def counts(rng, n=N, means=(0.5, 20, 15)):
    """Independent species at identical sites. As in a survey, empty sites are left out."""
    means = np.geomspace(*means)
    table = rng.poisson(means, (5 * n, len(means)))
    return table[table.any(axis=1)][:n]


def observed(table, metric="euclidean", **options):
    return {"object": s.mds(table, metric=metric, **options, **LOOSE)}


def given_as_data(rng):
    table = counts(rng)
    fit = s.mds(pdist(table, "braycurtis"), **LOOSE)
    return {"object": fit, "data": table, "method_dat": "braycurtis"}


def by_row(rng, asymmetry):
    table = squareform(rng.random(28)) + asymmetry * rng.random((8, 8)) * (1 - np.eye(8))
    return {"object": s.mds(table, type="ordinal", conditionality="row", **LOOSE)}


def indscal(rng):
    tables = list(rng.exponential(size=(3, 21)))
    return {"object": s.indscal(tables, weightmat=[1 / table for table in tables], **LOOSE)}


def unfolding(rng):
    return {"object": s.unfolding(rng.random((6, 5)) + rng.random((6, 1)), **LOOSE)}


def three_way_unfolding(rng):
    return {"object": s.three_way_unfolding(rng.random((2, 6, 5)) + rng.random((2, 6, 1)), **LOOSE)}


def clusters(rng):
    table = normal(rng, 8, 5)
    return {"object": s.cluster_mds(table, 3, metric="euclidean", init="kmeans", **LOOSE)}


def pom_mds(rng):
    triads = np.array([rng.permutation(three) for three in combinations(range(7), 3)])
    answers = dict(zip(("near_1", "near_2", "odd"), triads.T, strict=True))
    return {"object": s.pom_mds(answers, 1, init="random", rng=0, aeps=0.1, itmax=5, **LOOSE)}


# The number of tables, and the arguments of a test of one.
NOISE = {
    "normal variables": (300, lambda rng: observed(normal(rng))),
    "skewed variables": (300, lambda rng: observed(skewed(rng))),
    "counts, Bray-Curtis, ordinal": (
        300,
        lambda rng: observed(counts(rng), "braycurtis", type="ordinal"),
    ),
    "sparse counts, Bray-Curtis": (
        100,
        lambda rng: observed(counts(rng, means=(0.1, 0.5, 6)), "braycurtis"),
    ),
    "ratings 1 to 3, city block, ordinal": (
        300,
        lambda rng: observed(rng.integers(1, 4, (N, 6)), "cityblock", type="ordinal"),
    ),
    "counts as data": (300, given_as_data),
    "bare table of ratings 1 to 5": (
        400,
        lambda rng: {"object": s.mds(rng.integers(1, 6, 66), type="ordinal", **LOOSE)},
    ),
    "by row, symmetric": (400, lambda rng: by_row(rng, 0)),
    "by row, nearly symmetric": (400, lambda rng: by_row(rng, 0.5)),
    "unfolding": (1000, unfolding),
    "indscal, weights 1/δ": (60, indscal),
    "three_way_unfolding": (400, three_way_unfolding),
    "cluster_mds of variables": (100, clusters),
    "pom_mds": (300, pom_mds),
}


def planted(rng, n, response=np.positive):
    """Distances in 1 to 4 dimensions, with errors of 2 to 50% of their spread."""
    exact = response(pdist(normal(rng, n, rng.integers(1, 5))))
    return np.abs(exact + rng.uniform(0.02, 0.5) * exact.std() * rng.normal(size=len(exact)))


def rated(rng, n):
    table = planted(rng, n)
    return np.ceil(7 * table / table.max())


TABLES = {
    "Euclidean, 8 variables": lambda rng, n: pdist(normal(rng, n)),
    "Euclidean, 50 skewed variables": lambda rng, n: pdist(skewed(rng, n, 50)),
    "Euclidean, 8 variables, one decimal": lambda rng, n: pdist(normal(rng, n)).round(1),
    "city block, 8 variables": lambda rng, n: pdist(normal(rng, n), "cityblock"),
    "Bray-Curtis, 15 species": lambda rng, n: pdist(counts(rng, n), "braycurtis"),
    "Jaccard, 30 species": lambda rng, n: pdist(rng.random((n, 30)) < 0.4, "jaccard"),
    "planted plus noise": planted,
    "planted, rated 1 to 7": rated,
    "planted, root, plus noise": lambda rng, n: planted(rng, n, np.sqrt),
    "planted, plus 3, plus noise": lambda rng, n: planted(rng, n, lambda d: d + 3),
    "uniform from 1 to 2": lambda rng, n: 1 + rng.random(n * (n - 1) // 2),
}


def rejected(arguments, rng):
    """Whether p is 0.05 with 19 shuffles. The first few mostly show that it cannot be."""
    tests = (s.permtest(**arguments, nrep=k, rng=deepcopy(rng)) for k in (2, 6, 19))
    found = all(test.pval < 1.01 / (test.nrep + 1) for test in tests)
    seeds(rng, 19)  # the next table must not reuse these draws
    return found


def levels(names=NOISE):
    print("| Noise | Tables | Rejected at 5% |\n|---|---|---|")
    for name in names:
        (count, make), rng = NOISE[name], np.random.default_rng(list(name.encode()))
        found = [rejected(make(rng), rng) for _ in range(count)]
        print(f"| {name} | {count} | {rate(found)} |", flush=True)


def alarms(count=100):
    print("\n| Said to look computed | 12 objects | 15 | 20 | 40 |\n|---|---|---|---|---|")
    rng = np.random.default_rng(1)
    for name, make in TABLES.items():
        shares = [
            rate(looks_computed(as_dissimilarities(make(rng, n))) for _ in range(count))
            for n in (12, 15, 20, 40)
        ]
        print(f"| {name} | {' | '.join(shares)} |", flush=True)


def main():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", s.errors.SmacofWarning)
        levels()
        alarms()
