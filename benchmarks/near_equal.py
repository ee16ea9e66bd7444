"""How often the warning for nearly equal values fires, on similarities and on distances.

python benchmarks/near_equal.py [STUDIES]
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from common import print_table
from scipy.spatial.distance import pdist

from smacofpy.proximities.near_equal import similarity_doubt

SIZES = (10, 30, 100)
Draw = Callable[[np.random.Generator, int], np.ndarray]


def shared_alleles(rng: np.random.Generator, n: int, markers: int, fst: float) -> np.ndarray:
    """Identity by state in three populations that have drifted apart."""
    common = rng.uniform(0.05, 0.95, markers)
    drift = rng.normal(size=(3, markers)) * np.sqrt(fst * common * (1 - common))
    chances = np.clip(common + drift, 0, 1)[rng.integers(3, size=n)]
    genotypes = sum(rng.random(chances.shape) < chances for _ in range(2))
    return 1 - pdist(genotypes, "cityblock") / (2 * markers)


def identities(rng: np.random.Generator, n: int, floor: float) -> np.ndarray:
    distances = pdist(rng.normal(size=(n, 3)))
    values = 100 - 25 * distances / distances.max()
    return np.where(values < floor, 0, values)


def communities(rng: np.random.Generator, n: int, metric: str) -> np.ndarray:
    """Rich samples of rare species, whose dissimilarities are all high."""
    means = np.exp(rng.normal(-2, 1, (3, 500)))[rng.integers(3, size=n)]
    counts = rng.poisson(means)
    return pdist(counts > 0 if metric == "jaccard" else counts, metric)


def embeddings(rng: np.random.Generator, n: int, metric: str, groups: float) -> np.ndarray:
    centres = groups * rng.normal(size=(4, 768))
    return pdist(0.4 + centres[rng.integers(4, size=n)] + rng.normal(size=(n, 768)), metric)


CASES: dict[str, Draw] = {
    "Similarities: percent identities": partial(identities, floor=0),
    "The same, with 0 below 85": partial(identities, floor=85),
    "IBS, 5,000 markers, Fst 0.01": partial(shared_alleles, markers=5000, fst=0.01),
    "IBS, 5,000 markers, Fst 0.002": partial(shared_alleles, markers=5000, fst=0.002),
    "IBS, 1,000 markers, Fst 0.02": partial(shared_alleles, markers=1000, fst=0.02),
    "Distances: 1 - IBS, Fst 0.002": lambda rng, n: 1 - shared_alleles(rng, n, 2000, 0.002),
    "Bray-Curtis of rare species": partial(communities, metric="braycurtis"),
    "Jaccard of rare species": partial(communities, metric="jaccard"),
    "Cosine, 768 dimensions, weak groups": partial(embeddings, metric="cosine", groups=0.3),
    "Cosine, no groups": partial(embeddings, metric="cosine", groups=0),
    "Euclidean, no groups": partial(embeddings, metric="euclidean", groups=0),
    "Random ratings from 75 to 100": lambda rng, n: rng.integers(75, 101, n * (n - 1) // 2) * 1.0,
}


def rows(studies: int) -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    for title, draw in CASES.items():
        shares = []
        for n in SIZES:
            tables = (draw(rng, n) for _ in range(studies))
            doubts = [similarity_doubt(v, v.min(), v.max(), n, "delta") for v in tables]
            shares.append(f"{100 * np.mean([doubt is not None for doubt in doubts]):.0f}")
        yield [title, *shares]


if __name__ == "__main__":
    header = ["Percent warned", *(f"{n} objects" for n in SIZES)]
    print_table(header, rows(int(sys.argv[1]) if sys.argv[1:] else 100))
