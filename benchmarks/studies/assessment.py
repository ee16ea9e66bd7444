"""How often `assess` passes sound fits, and names the cause of unsound ones."""

import math
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import print_table, rate
from scipy.spatial.distance import pdist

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
        runs = (Checks(fitted(case, k), k, math.inf) for k in range(first, first + unsound))
        hits = [getattr(checks, check)().verdict == "doubt" for checks in runs]
        yield [f"{case}: {check!r} in doubt", unsound, rate(hits), ""]


def main(first: int = 1000, sound: int = 60, unsound: int = 100) -> None:
    warnings.simplefilter("ignore", smacofpy.SmacofWarning)
    print_table(["Fits", "Runs", "Share", "Note"], rows(first, sound, unsound))
