"""How often `cross_validate` finds what was planted. The method was tuned on seeds below 1,000."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from common import print_table, rate
from scipy.spatial.distance import cdist, pdist

import smacofpy as s
from smacofpy.inference.cross_validation import quick_scores

Generator = np.random.Generator
FIRST_SEED = 1_000


def generators(study: int, count: int) -> Iterator[tuple[int, Generator]]:
    return ((k, np.random.default_rng([FIRST_SEED + study, k])) for k in range(count))


def noisy(d: np.ndarray, noise: float, rng: Generator, kind: str = "added") -> np.ndarray:
    """Normal errors whose deviation is a share of the mean distance, or of each distance."""
    return np.abs(d + noise * (d.mean() if kind == "added" else d) * rng.normal(size=d.shape))


def verdicts(errors: list[int]) -> list[object]:
    misses = np.array(errors)
    return [len(misses), rate(misses == 0), (misses < 0).sum(), (misses > 0).sum()]


def in_full(delta: np.ndarray, rng: Generator) -> int:
    return s.cross_validate(delta, range(1, 6), rng=rng).best_ndim


def quickly(delta: np.ndarray, rng: Generator) -> int:
    scores = quick_scores(s.mds(delta), range(1, 6), ["ratio", "ordinal"], rng=rng)
    return scores.candidates[scores.winner]["ndim"]


def dimensions(tables: int = 48) -> Iterator[list[object]]:
    cases = [(in_full, noise, kind) for noise in (0.1, 0.2) for kind in ("added", "proportional")]
    for study, (choose, noise, kind) in enumerate([*cases, (quickly, 0.2, "added")]):
        errors = []
        for k, rng in generators(study, tables):
            ndim = 1 + k % 4
            delta = noisy(pdist(rng.normal(size=(30, ndim))), noise, rng, kind)
            errors.append(choose(delta, rng) - ndim)
        yield [
            f"mds, {noise:.0%} {kind}" + ", quick run" * (choose is quickly),
            *verdicts(errors),
        ]


def unfolding(ndim: int, rng: Generator) -> Any:
    d = cdist(rng.normal(size=(30, ndim)), rng.normal(size=(15, ndim)))
    return s.unfolding(noisy(d, 0.1, rng), eps=1e-5)


def indscal(ndim: int, rng: Generator) -> Any:
    x, saliences = rng.normal(size=(15, ndim)), rng.uniform(0.5, 1.5, (5, ndim))
    return s.indscal([noisy(pdist(x * own), 0.2, rng) for own in saliences])


def triads(count: int, rng: Generator) -> np.ndarray:
    return rng.random((count, 30)).argsort(axis=1)[:, :3]


def pom_mds(ndim: int, rng: Generator) -> Any:
    x, asked = rng.normal(size=(30, ndim)), triads(1000, rng)
    d = noisy(np.linalg.norm(x[asked[:, 1:]] - x[asked[:, :1]], axis=2), 0.1, rng)
    asked[:, 1:] = np.take_along_axis(asked[:, 1:], d.argsort(axis=1), axis=1)
    return s.pom_mds(pd.DataFrame(asked, columns=["anchor", "near", "far"]), eps=1e-4)


def other_families(tables: int = 6) -> Iterator[list[object]]:
    for study, planted in enumerate((unfolding, indscal, pom_mds), 10):
        errors = [
            s.cross_validate(planted(1 + k % 3, rng), range(1, 5), folds=5, rng=rng).best_ndim
            - (1 + k % 3)
            for k, rng in generators(study, tables)
        ]
        yield [planted.__name__, *verdicts(errors)]


def types(tables: int = 12) -> Iterator[list[object]]:
    bends: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "ratio": lambda d: d,
        "interval": lambda d: d + d.mean(),
        "ordinal": np.square,
    }
    for study, (kind, bend) in enumerate(bends.items(), 20):
        hits = []
        for _, rng in generators(study, tables):
            delta = bend(noisy(pdist(rng.normal(size=(30, 2))), 0.1, rng))
            hits.append(s.cross_validate(delta, 2, type=list(bends), rng=rng).best.type == kind)
        yield [kind, tables, rate(hits)]


def coin_flips(tables: int = 16) -> Iterator[list[object]]:
    seen, hidden = [], []
    for _, rng in generators(30, tables):
        flips = pd.DataFrame(triads(300, rng), columns=["anchor", "near", "far"])
        fit = s.pom_mds(flips, 3, eps=1e-4)
        seen.append(1 - fit.agreement)
        hidden.append(s.cross_validate(fit, 3, folds=5, rng=rng).table["score"][0])
    yield [tables, rate(seen), rate(hidden)]


def observations(tables: int = 8) -> Iterator[list[object]]:
    chosen = []
    for _, rng in generators(40, tables):
        plane = rng.normal(size=(30, 2)) @ np.linalg.qr(rng.normal(size=(10, 2)))[0].T
        chosen.append(in_full(pdist(plane + 0.2 * rng.normal(size=plane.shape)), rng))
    yield [tables, rate(np.equal(chosen, 2)), rate(np.equal(chosen, 5))]


def main() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", s.SmacofWarning)
        header = ["Tables", "Right dimension", "Too few", "Too many"]
        print_table(["30 objects", *header], dimensions())
        print_table(["Model", *header], other_families())
        print_table(["Planted type", "Tables", "Chosen"], types())
        print_table(["Sets of coin flips", "Broken, seen", "Broken, hidden"], coin_flips())
        print_table(["Noisy observations of a plane", "2-D chosen", "5-D chosen"], observations())
