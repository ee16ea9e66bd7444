"""Robust unfolding and three-way fits on planted maps, 10% of whose cells are wrong.

The figures are the Procrustes error over that of a plain fit to the unspoilt table, which starts
from the planted map. Usage: python benchmarks/robust_families.py [tables] [model ...]
"""

import sys
import warnings
from functools import partial

import numpy as np
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist, pdist

import smacofpy

STRETCHES = np.array([[1, 1], [1.4, 0.6], [0.6, 1.4], [1.2, 0.9]])
SPOILERS = {
    "none": lambda delta, rng: delta,
    "random": lambda delta, rng: rng.uniform(0, 1.5 * delta.max(), delta.shape),
    "tenfold": lambda delta, rng: 10 * delta,
}


def square(rng, type):
    z = rng.normal(size=(25, 2))
    delta = np.array([pdist(z * u) for u in STRETCHES])
    return z, delta, z, lambda tables, **more: smacofpy.indscal(list(tables), type=type, **more)


def rectangle(rng, columns):
    sets = rng.normal(size=(40, 2)), rng.normal(size=(columns, 2))
    return np.vstack(sets), cdist(*sets), sets, smacofpy.unfolding


def rectangles(rng):
    x, y = sets = rng.normal(size=(30, 2)), rng.normal(size=(10, 2))
    delta = np.array([cdist(x * u, y * u) for u in STRETCHES])
    return np.vstack(sets), delta, sets, smacofpy.three_way_unfolding


MODELS = {
    **{
        type: partial(square, type=type)
        for type in ("ratio", "interval", "ordinal", "mspline", "power")
    },
    "unfolding-20": partial(rectangle, columns=20),
    "unfolding-10": partial(rectangle, columns=10),
    "three-way-unfolding": rectangles,
}


def error(fit, planted):
    names = [n for n in ("gspace", "gspace_row", "gspace_col") if hasattr(fit, n)]
    points = np.vstack([getattr(fit, name) for name in names or ("conf_row", "conf_col")])
    if names:  # the lengths of a common space's axes are arbitrary
        points, planted = points / points.std(axis=0), planted / planted.std(axis=0)
    return procrustes(planted, points)[2] ** 0.5


def trial(model, spoiler, seed):
    rng = np.random.default_rng(seed)
    planted, exact, start, fit = MODELS[model](rng)
    sound = np.abs(exact + 0.1 * rng.normal(size=exact.shape))
    delta = np.where(rng.random(sound.shape) < 0.1, SPOILERS[spoiler](sound, rng), sound)
    fits = [fit(delta, loss=loss, solver="lbfgs") for loss in ("stress", "huber", "tukey")]
    base = error(fit(sound, init=start, solver="lbfgs"), planted)
    listed = np.isin(np.arange(delta.size), fits[-1].outliers().index)
    gross, false = np.abs(delta - sound).ravel() > 0.6, (delta == sound).ravel()
    found = listed[gross].mean() if gross.any() else np.nan
    return [*(error(each, planted) / base for each in fits), found, listed[false].mean()]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tables = int(sys.argv[1]) if sys.argv[1:] else 10
    print("| Model | Wrong cells | Stress | Huber | Tukey | Tukey's worst | Found | False alarms |")
    for model in sys.argv[2:] or MODELS:
        for spoiler in SPOILERS:
            rows = np.array([trial(model, spoiler, seed) for seed in range(tables)])
            errors = [f"{v:.2f}" for v in (*np.median(rows[:, :3], axis=0), rows[:, 2].max())]
            shares = [f"{v:.1%}" for v in rows[:, 3:].mean(axis=0)]
            print("|", " | ".join([model, spoiler, *errors, *shares]), "|", flush=True)
