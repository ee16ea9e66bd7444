"""How often `assess` passes sound fits, and names the cause of unsound ones."""

import time
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import print_table, rate
from scipy.spatial.distance import cdist, pdist

import smacofpy
from smacofpy.inference.assessment.checks import Checks

CAUSES = {"noise": "noise", "4-D in 2-D": "dimension", "one wrong cell": "outliers", "cola": "best"}


def fitted(case: str, seed: int) -> Any:
    """20 to 40 objects with 5% to 20% noise, added or proportional; ratio, interval or ordinal."""
    rng = np.random.default_rng([seed, len(case)])
    if case == "cola":
        return smacofpy.mds(smacofpy.datasets.load("cola"))
    ndim = 4 if case == "4-D in 2-D" else rng.integers(2, 4) if case == "sound" else 2
    d = pdist(rng.normal(size=(rng.integers(20, 41), ndim)))
    errors = rng.choice([0.05, 0.1, 0.2]) * rng.normal(size=len(d))
    delta = np.abs(d + errors * d.mean()) if rng.random() < 0.5 else d * np.exp(errors)
    if case == "noise":
        delta = rng.uniform(rng.choice([0, 1]), 2, len(d))
    if case == "one wrong cell":
        delta[rng.integers(len(d))] *= 10
    type = str(rng.choice(["ratio", "ratio", "interval", "ordinal"]))
    return smacofpy.mds(delta, min(ndim, 2 + (case == "sound")), type=type)


def rows(first: int, sound: int, unsound: int) -> Iterator[list[object]]:
    hits, doubts, began = [], Counter[str](), time.process_time()
    for seed in range(first, first + sound):
        found = smacofpy.assess(fitted("sound", seed), rng=seed)
        doubts.update(found.table.index[found.table["verdict"] != "ok"])
        hits.append(found.ok)
    seconds = (time.process_time() - began) / sound
    yield ["sound: ok", sound, rate(hits), f"{seconds:.1f} s each; doubts {dict(doubts)}"]
    for case, check in CAUSES.items():  # one doubt is enough for `ok` to be false
        runs = (Checks(fitted(case, k), k) for k in range(first, first + unsound))
        hits = [getattr(checks, check)().verdict == "doubt" for checks in runs]
        yield [f"{case}: {check!r} in doubt", unsound, rate(hits), ""]


def of_family(name: str, ndim: int, rng: np.random.Generator) -> Any:
    """A map in 2-D of 15 objects in `ndim`, with 10% noise."""

    def noisy(d: np.ndarray) -> np.ndarray:
        return np.abs(d + 0.1 * d.mean() * rng.normal(size=d.shape))

    x = rng.normal(size=(15, ndim))
    if name == "unfolding":
        return smacofpy.unfolding(noisy(cdist(rng.normal(size=(25, ndim)), x)))
    if name == "indscal":
        return smacofpy.indscal([noisy(pdist(x * w)) for w in rng.uniform(0.5, 1.5, (4, ndim))])
    return smacofpy.two_set_mds(noisy(pdist(x)), second=[0, 1, 2], within="first")


def families(count: int = 3) -> Iterator[list[object]]:
    for name in ("unfolding", "indscal", "two_set_mds"):
        rng = np.random.default_rng(list(name.encode()))
        sound = [smacofpy.assess(of_family(name, 2, rng), k, None).ok for k in range(count)]
        flat = [Checks(of_family(name, 4, rng), k).dimension().verdict for k in range(count)]
        yield [name, f"{sum(sound)} of {count}", f"{flat.count('doubt')} of {count}"]


def large(n: int = 2000) -> Iterator[list[object]]:
    rng = np.random.default_rng(n)
    delta = pdist(rng.normal(size=(n, 2))) * rng.lognormal(0, 0.2, n * (n - 1) // 2)
    for type in ("ratio", "ordinal"):
        fit, began = smacofpy.mds(delta, type=type, n_threads=1), time.process_time()
        table = smacofpy.assess(fit, 0, None).table
        yield [type, time.process_time() - began, list(table.index[table["verdict"] != "ok"])]


def main(first: int = 1000, sound: int = 60, unsound: int = 100) -> None:
    warnings.simplefilter("ignore", smacofpy.SmacofWarning)
    print_table(["Fits", "Runs", "Share", "Note"], rows(first, sound, unsound))
    print_table(["Model", "Sound: ok", "4-D in 2-D: 'dimension' in doubt"], families())
    print_table(["2,000 objects", "Processor seconds", "Not ok"], large())
