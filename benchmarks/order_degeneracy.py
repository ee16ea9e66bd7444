"""Misses and false alarms of the degeneracy warnings of the order methods.

    python benchmarks/order_degeneracy.py [--runs 40] [--seed 0] [family ...]

Every data set comes from planted scores or points, which the warnings never see. Each pair's
fitted distance is divided by its planted one, with the largest of each scaled to 1. A fit is
degenerate if a fifth of the pairs have shrunk below a tenth, and sound if under a tenth of them
have shrunk below a quarter. The rest are doubtful, and are counted apart. The thresholds were
chosen on seeds 0 and 1.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.stats import rankdata

import smacofpy

# A design's name, a call that returns the fitted points, and the planted ones.
Trials = Iterator[tuple[str, Callable[[], Any], np.ndarray]]


def verdict(fitted: Any, planted: np.ndarray) -> str:
    found, true = (pdist(np.asarray(x).reshape(len(planted), -1)) for x in (fitted, planted))
    shrink = (found / found.max())[true > 0] / (true / true.max())[true > 0]
    if np.mean(shrink < 0.1) >= 0.2:
        return "degenerate"
    return "sound" if np.mean(shrink < 0.25) < 0.1 else "doubtful"


def regressions(rng: np.random.Generator) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Designs, their predictors, and planted scores."""
    for design in ("plain", "coarse", "skewed", "common dummy", "rare dummy", "two dummies"):
        n = rng.choice([40, 100, 200])
        x = rng.normal(size=(n, rng.integers(2, 5)))
        coef = rng.uniform(0.5, 1, x.shape[1])
        if design == "coarse":
            x = np.clip(x.round(), -2, 2)
        elif design == "skewed":
            x[:, 0] = rng.lognormal(0, 1, n) / 2
        elif design == "common dummy":
            x, coef = np.c_[x, np.arange(n) < 0.3 * n], np.r_[coef, rng.uniform(0, 3)]
        elif design != "plain":
            rare = rng.integers(1, 5)
            x, coef = np.c_[x, np.arange(n) < rare], np.r_[coef, rng.uniform(0, 5)]
            if design == "two dummies":
                x, coef = np.c_[x, np.arange(n) >= n - rare], np.r_[coef, -rng.uniform(0, 5)]
        yield design, x, x @ coef


def _method(rng: np.random.Generator) -> dict[str, Any]:
    return [{}, {}, {"method": "exact"}, {"q": 2}, {"q": 0.5}][rng.integers(5)]


def linpom(rng: np.random.Generator) -> Trials:
    for design, x, scores in regressions(rng):
        y = scores + rng.uniform(0.3, 1) * rng.normal(size=len(x))
        y = np.clip(y.round(), -2, 2) if rng.random() < 0.6 else y
        fit = partial(smacofpy.linpom, x, y, **_method(rng))
        yield design, lambda fit=fit: fit().fitted, scores


def binpom(rng: np.random.Generator) -> Trials:
    """The threshold counts as a point, at 0."""
    for design, x, scores in regressions(rng):
        y = scores + rng.uniform(0.3, 1) * rng.normal(size=len(x))
        cut = np.quantile(y, rng.uniform(0.3, 0.9))
        fit = partial(smacofpy.binpom, x, y > cut, **_method(rng))
        yield design, lambda fit=fit: np.r_[fit().fitted, 0], np.r_[scores - cut, 0]


def pcpom(rng: np.random.Generator) -> Trials:
    for design, noise in (("consistent", 0), ("few errors", 0.1), ("noisy", 1)):
        for method in ("majorization", "als"):
            n = rng.integers(6, 16)
            x, errors = rng.uniform(-1.7, 1.7, n), np.triu(rng.normal(size=(5, n, n)), 1)
            signs = np.sign(np.subtract.outer(x, x) + noise * (errors - errors.swapaxes(1, 2)))
            fit = partial(smacofpy.pcpom, list(signs), method=method)
            yield design, lambda fit=fit: fit().coef, x


def maps(rng: np.random.Generator, n: int, ndim: int) -> Iterator[tuple[str, np.ndarray, float]]:
    """Designs, their points, and the error in the logarithms of their distances."""
    for design in ("exact", "plain", "twins", "grid", "remote object", "clusters"):
        x = rng.uniform(-1.7, 1.7, (n, ndim))
        if design == "twins":
            x[:2] = x[2:4]
        elif design == "grid":
            x = np.column_stack(np.unravel_index(range(n), (n, 3)[:ndim])).astype(float)
        elif design == "remote object":
            x[0, 0] = rng.uniform(4, 12)
        elif design == "clusters":
            x[: n // 2, 0] += rng.uniform(4, 10)
        yield design, x, 0.0 if design == "exact" else rng.uniform(0.03, 0.2)


def _distances(rng: np.random.Generator, x: np.ndarray, noise: float) -> np.ndarray:
    return pdist(x) * rng.lognormal(0, noise, len(x) * (len(x) - 1) // 2)


def _triads(rng: np.random.Generator, x: np.ndarray, noise: float) -> pd.DataFrame:
    d = squareform(_distances(rng, x, noise))
    a, b, c = rng.random((30 * len(x), len(x))).argsort(axis=1)[:, :3].T
    near, far = np.where(d[a, b] < d[a, c], [b, c], [c, b])
    return pd.DataFrame({"anchor": a, "near": near, "far": far})


def pom_mds(rng: np.random.Generator) -> Trials:
    """Those designs seldom collapse, so four more have a clear gap, much noise and a high q."""
    n = rng.integers(10, 25)
    for design, x, noise in maps(rng, n, 2):
        fit = partial(smacofpy.pom_mds, _triads(rng, x, noise), q=rng.choice([0.5, 0.5, 1, 2]))
        yield design, lambda fit=fit: fit().conf, x
    for apart in (1, 2, n // 3, n // 2):
        x = rng.uniform(-1.7, 1.7, (n, 2))
        x[:apart, 0] += rng.uniform(7, 14)
        triads = _triads(rng, x, rng.uniform(0.1, 0.3))
        fit = partial(smacofpy.pom_mds, triads, q=rng.choice([1, 2]))
        yield "clear gap", lambda fit=fit: fit().conf, x


def cone(rng: np.random.Generator) -> Trials:
    """The cone has only the ranks, and `parsimonious` is judged in the dimensions asked for."""
    n, ndim = rng.integers(9, 12), rng.integers(1, 3)
    for design, x, noise in maps(rng, n, ndim):
        space = smacofpy.solution_cone(rankdata(_distances(rng, x, noise)))
        method = space.parsimonious if rng.random() < 0.5 else space.alternating_projection
        yield design, lambda method=method: method(ndim, eps=1e-3).conf.iloc[:, :ndim], x
    x = rng.normal(size=(11, ndim))
    ranks = rankdata(cdist(x[:6], x[6:]) * rng.lognormal(0, 0.3, (6, 5)), axis=1)
    space = smacofpy.solution_cone(ranks, rectangular=True, conditionality="row")
    yield "rankings", lambda: space.parsimonious(ndim, eps=1e-3).conf.iloc[:, :ndim], x


def line(rng: np.random.Generator) -> Trials:
    for design, x, noise in maps(rng, rng.integers(5, 7), 1):
        with warnings.catch_warnings(action="ignore"):
            lines = smacofpy.solution_cone(rankdata(_distances(rng, x, noise / 2))).line()
        if len(lines):
            method = lines.centroid if rng.random() < 0.5 else lines.maximin
            yield design, lambda method=method: method().conf, x


FAMILIES = {f.__name__: f for f in (linpom, binpom, pcpom, pom_mds, cone, line)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", help=", ".join(FAMILIES))
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--list", action="store_true", help="name each miss and false alarm")
    options = parser.parse_args()
    print("| Method | Misses | False alarms | Doubtful, warned |\n|---|---|---|---|")
    for family in options.families or FAMILIES:
        fits, warned = Counter[str](), Counter[str]()
        for run in range(options.runs):
            for design, fit, planted in FAMILIES[family](
                np.random.default_rng([options.seed, run])
            ):
                with warnings.catch_warnings(record=True, action="always") as heard:
                    truth = verdict(fit(), planted)
                said = any(w.category is smacofpy.DegenerateSolutionWarning for w in heard)
                fits[truth] += 1
                warned[truth] += said
                if options.list and truth == ("sound" if said else "degenerate"):
                    print(f"  run {run}, {design}: {truth}, {'warned' if said else 'silent'}")
        missed = fits["degenerate"] - warned["degenerate"]
        print(
            f"| `{family}` | {missed} of {fits['degenerate']} | {warned['sound']} of "
            f"{fits['sound']} | {warned['doubtful']} of {fits['doubtful']} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
