"""How often the regions of `conf_regions` from one table hold the true points."""

from itertools import product
from typing import NamedTuple

import numpy as np
from common import print_table, rate
from scipy.spatial.distance import pdist

import smacofpy
from smacofpy._messages import overheard

SEED = 8  # the method's constants were set on others
INTERVAL_SEED = 9  # its constants were raised after a run on 8
TYPES = ("ratio", "interval", "mspline", "ordinal")
TABLES = {12: 30, 25: 10, 50: 4}  # by the number of objects, for each type and noise
NOISES = {
    "5% added": (0.05, False),
    "5% proportional": (0.05, True),
    "20% added": (0.2, False),
    "20% proportional": (0.2, True),
}
TWISTS = ("weights as precisions", "weights at random", "weights 1/δ", "30% gaps", "ratings")
TWISTS += ("ratings, ties secondary", "one noisy object", "heavy tails")
TWISTS += ("three levels", "twins", "a grid", "three clusters", "one remote object", "60% gaps")


class Design(NamedTuple):
    type: str
    n: int
    noise: float
    proportional: bool = False
    twist: str = ""
    ndim: int = 2


def planted(design: Design, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, dict]:
    """True points (normal or uniform), their noisy table, and the options that fit it."""
    type, n, noise, proportional, twist, ndim = design
    x = rng.normal(size=(n, ndim)) if rng.random() < 0.5 else rng.uniform(size=(n, ndim))
    if twist == "twins":
        x[: n // 4] = x[-(n // 4) :]
    elif twist == "a grid":
        x = np.column_stack(np.divmod(np.arange(n), 5)).astype(float)
    elif twist == "three clusters":
        x = x / x.std() * 0.15 + np.array([[0, 0], [1, 0], [0.4, 0.8]])[np.arange(n) % 3]
    elif twist == "one remote object":
        x[0] = x.mean(axis=0) + 6 * x.std()
    d, options = pdist(x), {"type": type, "ndim": ndim - (twist == "a dimension short")}
    d /= np.sqrt(np.mean(d**2))
    errors = noise * rng.normal(size=len(d))
    if twist == "weights as precisions":
        options["weightmat"] = weights = rng.choice([1.0, 3.0, 9.0], len(d))
        errors *= np.sqrt(2 / weights)
    elif twist == "weights at random":
        options["weightmat"] = rng.uniform(0.1, 2, len(d))
    elif twist == "one noisy object":
        errors[: n - 1] *= 3
    elif twist == "heavy tails":
        errors = noise * rng.standard_t(4, len(d)) / np.sqrt(2)
    delta = np.abs(d + errors * (d if proportional else 1))
    if type != "ratio":
        delta = 1 + {"interval": delta, "mspline": delta**1.5, "ordinal": delta**2}[type]
    if twist.startswith("ratings"):
        steps = np.abs(d + errors) / np.quantile(d, 0.97)
        delta = np.round(7 * steps).clip(1, 9) if type == "ratio" else np.ceil(7 * steps).clip(1, 7)
        options["ties"] = "secondary" if twist.endswith("secondary") else "primary"
    elif twist == "three levels":
        delta = np.round(2 * np.abs(d + errors)).clip(1, 3)
        options["type"] = "interval" if type == "ratio" else type
    elif twist.endswith("gaps"):
        delta[rng.random(len(d)) < int(twist[:2]) / 100] = np.nan
    elif twist == "weights 1/δ":
        options["weightmat"] = 1 / delta
    return x, delta, options


class Outcome(NamedTuple):
    coverage: float
    doubts: list[str]


def covered(regions: smacofpy.RegionsResult, laid: np.ndarray) -> float:
    """The share of the true points, `laid` on the map, that lie in their regions."""
    errors, shapes = laid - regions.conf.to_numpy(), np.array(list(regions.shapes.values()))
    lengths = np.vecdot(errors, np.linalg.solve(shapes, errors[:, :, None])[:, :, 0])
    return float(np.mean(lengths <= 1))


def trial(design: Design, seed: list[int], level: float = 0.95) -> Outcome:
    rng = np.random.default_rng(seed)
    x, delta, options = planted(design, rng)
    with overheard():
        fit = smacofpy.mds(delta, **options)
    with overheard() as doubts:
        regions = smacofpy.conf_regions(fit, level, rng)
    laid = smacofpy.procrustes(fit.conf, x[:, : fit.ndim]).yhat.to_numpy()
    return Outcome(covered(regions, laid), list(map(str, doubts)))


def coverage(outcomes: list[Outcome]) -> str:
    return rate(outcome.coverage for outcome in outcomes)


def warned(outcomes: list[Outcome]) -> str:
    return rate(bool(outcome.doubts) for outcome in outcomes)


def types(chosen: tuple[str, ...] = TYPES) -> None:
    cells = {}
    for k, (type, n, noise) in enumerate(product(TYPES, TABLES, NOISES)):
        design = Design(type, n, *NOISES[noise])
        seed = INTERVAL_SEED if type == "interval" else SEED
        if type in chosen:
            cells[type, n, noise] = [trial(design, [seed, k, j]) for j in range(TABLES[n])]

    def among(*keys: object) -> list[Outcome]:
        return [one for key, some in cells.items() if set(keys) <= set(key) for one in some]

    rows = {f"{n} objects": n for n in TABLES} | {noise: noise for noise in NOISES}
    print_table(
        ["Tables", *chosen],
        ([name, *(coverage(among(type, key)) for type in chosen)] for name, key in rows.items()),
    )
    hardest = [
        among(type, 12, "20% added") + among(type, 12, "20% proportional") for type in chosen
    ]
    print(f"| 12 objects and 20% | {' | '.join(map(coverage, hardest))} |")
    print_table(
        ["Any warning", *chosen],
        ([f"{n} objects", *(warned(among(type, n)) for type in chosen)] for n in TABLES),
    )


def twists() -> None:
    others = {f"ndim={ndim}": ({"ndim": ndim}, 0.95) for ndim in (3, 1)}
    others["3-D data in 2-D"] = {"twist": "a dimension short", "ndim": 3}, 0.95
    others |= {twist: ({"twist": twist}, 0.95) for twist in TWISTS}
    others |= {f"level={level}": ({}, level) for level in (0.5, 0.99)}

    def row(k: int, name: str) -> list[object]:
        changes, level = others[name]
        designs = enumerate(TYPES * (9 if name == "ndim=3" else 3))
        some = [trial(Design(t, 20, 0.1, **changes), [SEED, 100 + k, j], level) for j, t in designs]
        silent = [one for one in some if not one.doubts]
        alone = coverage(silent) if 0 < len(silent) < len(some) else ""
        return [name, len(some), coverage(some), warned(some), alone]

    print_table(
        ["20 objects, 10% noise, all types", "Tables", "Coverage", "Any warning", "Without one"],
        (row(k, name) for k, name in enumerate(others)),
    )


def main() -> None:
    types()
    twists()
