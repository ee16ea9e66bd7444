"""Misses and false alarms of DegenerateSolutionWarning, in fits to planted maps and to noise.

    python benchmarks/degeneracy.py [collapse] [few] [unfolding] [bundled] [cost]

The truth comes from the planted map or from fits to noise, which the checks never see.
The thresholds were chosen on lower seeds than those used here.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from common import observations, print_table, timed
from order_degeneracy import verdict
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.stats import rankdata

import smacofpy
from smacofpy.engine.transformations import Scaling
from smacofpy.models.degeneracy import warn_if_degenerate

Rng = np.random.Generator
Verdict = tuple[str, bool | None, bool]  # the design; degenerate, sound or between; warned


def heard(call: Callable[..., Any], *args: Any, **options: Any) -> tuple[Any, bool]:
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        fit = call(*args, **options)
    return fit, any(w.category is smacofpy.DegenerateSolutionWarning for w in said)


def planted(layout: str, rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    """Points in the plane, and the group of each."""
    n = int(rng.choice([12, 20, 30, 50]))
    x, groups = rng.normal(size=(n, 2)), np.zeros(n, int)
    if layout == "grid":
        x = np.indices((rng.integers(3, 7), rng.integers(4, 7))).reshape(2, -1).T * 1.0
        return x, np.zeros(len(x), int)
    if layout == "twins":
        x[: n // 4] = x[-(n // 4) :]
    if layout == "skewed":
        x = np.exp(0.6 * x)
    if layout == "remote":
        count = rng.choice([1, 1, 2])
        angles = rng.uniform(0, 2 * np.pi, count)
        x[:count] = rng.choice([4, 8, 12, 30]) * np.c_[np.cos(angles), np.sin(angles)]
        groups[:count] = 1 + np.arange(count)
    if layout == "clusters":
        count = rng.integers(2, min(7, n // 3 + 1))
        groups = np.arange(n) % count
        angles = 2 * np.pi * (groups + rng.uniform(-0.25, 0.25, count)[groups]) / count
        x += rng.choice([2, 4, 7, 12]) * np.c_[np.cos(angles), np.sin(angles)]
    return x, groups


def observed(x: np.ndarray, measure: str, rng: Rng) -> np.ndarray:
    """Dissimilarities of the points `x`, as a study might get them."""
    if measure == "Bray-Curtis":  # species with bell-shaped responses
        reach = max(rng.uniform(0.2, 0.4) * pdist(x).max(), 1.5)
        optima = rng.uniform(x.min(0) - reach, x.max(0) + reach, (80, 2))
        means = rng.lognormal(2.5, 0.7, 80) * np.exp(-cdist(x, optima, "sqeuclidean") / reach**2)
        return pdist(rng.poisson(means), "braycurtis")
    d = pdist(x)
    d = d * np.exp(rng.choice([0.02, 0.1, 0.2]) * rng.normal(size=len(d)))
    if measure == "ratings":
        return np.maximum(np.ceil(rng.choice([5, 7, 9]) * d / d.max()), 1)
    return {"distances": d, "roots": np.sqrt(d), "ranks": rankdata(d)}[measure]


def fitted(model: str, x: np.ndarray, draw: Callable[[], np.ndarray], rng: Rng) -> Any:
    delta, n = draw(), len(x)
    if model in TYPES:
        return smacofpy.mds(delta, type=model).conf
    if model == "three-way":
        # The common space can hide a collapse, which the weights of every source then bring out.
        fit = smacofpy.indscal([delta, draw(), draw()], type="ordinal")
        return [fit.conf[source] for source in range(3)]
    if model == "constrained":
        external = np.c_[x, rng.normal(size=(n, 2)), np.eye(n)[:, :2]]
        return smacofpy.smacof_constraint(delta, "linear", external, type="ordinal").conf
    if model == "two sets":
        return smacofpy.two_set_mds(
            delta, second=range(n - 3, n), within="first", type="ordinal"
        ).conf
    if model == "gaps":
        delta = np.where(rng.random(len(delta)) < 0.2, np.nan, delta)
    options: dict[str, Any] = {
        "secondary ties": {"ties": "secondary"},
        "by row": {"conditionality": "row"},
        "lbfgs": {"solver": "lbfgs"},
    }.get(model, {})
    return smacofpy.mds(squareform(delta, checks=False), type="ordinal", **options).conf


def shrunk(x: np.ndarray, conf: Any) -> bool | None:
    """True if a fifth of the pairs keep under a tenth of their planted distance.

    False if under a tenth of them keep under a quarter.
    """
    return {"degenerate": True, "sound": False}.get(verdict(conf, x))


def has_collapsed(x: np.ndarray, groups: np.ndarray, conf: np.ndarray) -> bool | None:
    """Whether the planted groups have under a quarter of their size, relative to their distances.

    A sound map keeps over half of it, and resembles the planted one. Objects also collapse in
    groups that were not planted, which the pairs show.
    """
    pairs = shrunk(x, conf)
    kept, inside = 1.0, pdist(groups[:, None]) == 0
    if not inside.all():
        sizes = [d[inside].mean() / d[~inside].mean() for d in (pdist(conf), pdist(x))]
        kept = sizes[0] / sizes[1]
    if kept < 0.25 or pairs:
        return True
    return False if kept > 0.5 and pairs is False and procrustes(x, conf)[2] < 0.1 else None


TYPES = ["ordinal", "interval", "mspline"]
MODELS = ["ordinal", "secondary ties", "lbfgs", "gaps", "by row", "interval", "mspline"]
MODELS += ["constrained", "two sets", "three-way"]
LAYOUTS = ["cloud", "skewed", "twins", "grid", "remote", "remote", "clusters", "clusters"]
MEASURES = ["distances", "roots", "ranks", "ratings", "Bray-Curtis"]


def collapses(seed: int) -> Iterator[Verdict]:
    for k, (model, layout, measure) in enumerate(product(MODELS, LAYOUTS, MEASURES)):
        rng = np.random.default_rng([seed, k])
        x, groups = planted(layout, rng)
        conf, warned = heard(fitted, model, x, partial(observed, x, measure, rng), rng)
        maps = conf if model == "three-way" else [conf]
        truths = {has_collapsed(x, groups, np.asarray(one)) for one in maps}
        truth = True if True in truths else None if None in truths else False
        yield f"{model}|{measure}", truth, warned


def small_tables(seeds: range) -> Iterator[Verdict]:
    """A perfect fit is empty where a tenth of all noise tables get one; under 1 in 50, it tells.

    A table that is large enough may still collapse, which its planted map shows.
    """
    for ndim, extra, levels in product((1, 2, 3), range(2, 9), (0, 5)):
        fits = {False: [], True: []}
        for seed, k, noise in product(seeds, range(10), (False, True)):
            rng = np.random.default_rng([seed, k, ndim, extra, levels, noise])
            x = rng.normal(size=(ndim + extra, 30 if noise else ndim))
            d = pdist(x)
            d *= np.exp(0.05 * rng.normal(size=len(d)))
            d = np.ceil(levels * rankdata(d) / len(d)) if levels else d
            fit, warned = heard(smacofpy.mds, d, ndim, type="ordinal")
            fits[noise].append((fit.stress < 0.01, shrunk(x, fit.conf), warned))
        chance = np.mean([perfect for perfect, _, _ in fits[True]])
        design = "5-point ratings" if levels else "no ties"
        for perfect, _, warned in fits[False] + fits[True]:
            if perfect and chance >= 0.1:
                yield design, True, warned
        for _, collapsed, warned in fits[False]:
            if chance < 0.02:
                yield f"{design}|of these, large enough", collapsed, warned
            elif chance < 0.1:
                yield design, None, warned


def lost_preferences(truth: np.ndarray, conf: np.ndarray, n: int) -> float:
    """The share of clear planted preferences that keep under a tenth of their size in the map."""
    planted, fitted = (cdist(z[:n], z[n:]) / cdist(z[:n], z[n:]).mean() for z in (truth, conf))
    first, second = np.triu_indices(planted.shape[1], 1)
    was, kept = (np.abs(d[:, first] - d[:, second]) for d in (planted, fitted))
    return float((kept < 0.1 * was)[was > 0.1 * np.ptp(planted, axis=1)[:, None]].mean())


def unfoldings(seed: int) -> Iterator[tuple[Verdict, Verdict]]:
    """Sound: under 0.1 from the planted map. There are two verdicts on the others.

    A map hardly shows the ranks if it has lost a fifth of the preferences. More widely, it is poor
    if it is over 0.2 from the planted one with Stress-1 under 0.1, for whatever reason.
    For time's sake, scale-free fits get 2,000 iterations at most, and three-way ones 1,000.
    """
    models = ["row, scale-free", "row, R's loss", "unconditional", "three-way"]
    sizes = [(20, 8), (30, 10), (60, 15), (40, 25)]
    for k, (model, (n, m), coarse) in enumerate(product(models, sizes, (False, True))):
        rng = np.random.default_rng([seed, k])
        rows, columns = rng.normal(size=(n, 2)), rng.normal(size=(m, 2))
        noise = rng.choice([0.03, 0.1, 0.2])
        tables = cdist(rows, columns) * np.exp(noise * rng.normal(size=(2, n, m)))
        if model == "unconditional":
            tables = rankdata(tables).reshape(tables.shape) / tables.size
        else:
            tables = rankdata(tables, axis=2) / m
        tables = np.ceil(7 * tables) if coarse else tables * m
        options: dict[str, Any] = {"type": "ordinal", "conditionality": "row"}
        if model == "three-way":
            fit, warned = heard(smacofpy.three_way_unfolding, list(tables), itmax=1000, **options)
            conf = np.r_[fit.gspace_row, fit.gspace_col]
        else:
            options |= {"conditionality": "matrix"} if model == "unconditional" else {}
            scale_free = model != "row, R's loss"
            options |= {"scale_free": True, "itmax": 2000} if scale_free else {}
            fit, warned = heard(smacofpy.unfolding, tables[0], **options)
            conf = np.r_[fit.conf_row, fit.conf_col]
        disparity = procrustes(np.r_[rows, columns], conf)[2]
        poor = disparity > 0.2 and fit.stress < 0.1
        lost = lost_preferences(np.r_[rows, columns], conf, n) >= 0.2
        otherwise = False if disparity < 0.1 else None
        yield (model, lost or otherwise, warned), (model, bool(poor) or otherwise, warned)


def report(title: str, verdicts: list[Verdict]) -> None:
    counts: Counter[Verdict] = Counter()
    for design, truth, warned in verdicts:
        counts.update((name, truth, warned) for name in [*design.split("|"), "all"])

    def share(name: str, truth: bool | None, warned: bool) -> str:
        found, total = counts[name, truth, warned], sum(counts[name, truth, w] for w in (0, 1))
        return f"{found:,} of {total:,}" + (f" ({found / total:.1%})" if total else "")

    names = sorted(
        dict.fromkeys(key[0] for key in counts), key=lambda k: (k == "all", k in MEASURES)
    )
    rows = [(k, share(k, True, False), share(k, False, True), share(k, None, True)) for k in names]
    print_table([title, "Misses", "False alarms", "Between: warned"], rows)


def bundled() -> None:
    rows = []
    for name in ("cola", "eec_roads", "ekman", "mani", "plato", "iris", "neumann"):
        table = smacofpy.datasets.load(name).select_dtypes("number")
        metric = None if table.shape[0] == table.shape[1] else "seuclidean"
        fits = [heard(smacofpy.mds, table, type=type, metric=metric) for type in TYPES]
        rows.append([name, *(f"{fit.stress:.4f}{', warned' * warned}" for fit, warned in fits)])
    print_table(["Stress-1 in 2-D", *TYPES], rows)


def costs() -> None:
    """The check alone, against the whole fit. Three far clusters make it do all of its work."""
    rows = []
    for n, type, far in product((15, 1000), TYPES, (False, True)):
        delta = pdist(observations(n) + 30 * far * np.eye(10)[np.arange(n) % 3])
        with warnings.catch_warnings(action="ignore"):
            whole, fit = timed(partial(smacofpy.mds, delta, type=type), budget=2)
            check = partial(warn_if_degenerate, fit._solution, fit._data, None, Scaling(type))
            alone = timed(check, 25)[0]
        data = "three far clusters" if far else "benchmark"
        rows.append([n, type, data, 1000 * whole, 1000 * alone, f"{alone / whole:.1%}"])
    print_table(["n", "Type", "Data", "Fit, ms", "Check, ms", "Share"], rows)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["collapse", "few", "unfolding", "bundled", "cost"]
    if "collapse" in parts:
        report("Collapse", [one for seed in range(2000, 2006) for one in collapses(seed)])
    if "few" in parts:
        report("Too few objects", list(small_tables(range(3000, 3012))))
    if "unfolding" in parts:
        ranks, poor = zip(
            *(one for seed in range(3000, 3018) for one in unfoldings(seed)), strict=True
        )
        report("Ordinal unfolding that hardly shows the ranks", list(ranks))
        report("Any poor ordinal unfolding", list(poor))
    if "bundled" in parts:
        bundled()
    if "cost" in parts:
        costs()
