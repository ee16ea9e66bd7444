"""How often `permtest` calls pure noise significant at the 5% level, for each family.

Usage: python benchmarks/permutation_levels.py [number of data sets]
"""

import sys
import time
import warnings
from itertools import combinations

import numpy as np

import smacofpy

LOOSE = {"eps": 1e-2}  # the level does not rest on how closely the fits converge


def indscal(rng):
    tables = list(rng.exponential(size=(3, 21)))
    return smacofpy.indscal(tables, weightmat=[1 / table for table in tables], **LOOSE)


def three_way_unfolding(rng):
    return smacofpy.three_way_unfolding(rng.random((2, 6, 5)) + rng.random((2, 6, 1)), **LOOSE)


def cluster_mds(rng):
    return smacofpy.cluster_mds(rng.random(28), 3, init="kmeans", **LOOSE)


def pom_mds(rng):
    triads = np.array([rng.permutation(three) for three in combinations(range(7), 3)])
    answers = dict(zip(("near_1", "near_2", "odd"), triads.T, strict=True))
    return smacofpy.pom_mds(answers, 1, init="random", rng=0, aeps=0.1, **LOOSE)


if __name__ == "__main__":
    warnings.simplefilter("ignore", smacofpy.errors.SmacofWarning)
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    for fitted in (indscal, three_way_unfolding, cluster_mds, pom_mds):
        rng, start = np.random.default_rng(1), time.process_time()
        p = np.array([smacofpy.permtest(fitted(rng), nrep=19, rng=rng).pval for _ in range(count)])
        print(
            f"{fitted.__name__:<20} {np.sum(p <= 0.05)} of {count} at 5%, mean p {p.mean():.3f} "
            f"(0.525 is due), {time.process_time() - start:.1f} s",
            flush=True,
        )
