"""How well robust losses recover a planted map: python benchmarks/robust.py [TABLES [TYPE]]

A figure is the fit's Procrustes error over that of a plain fit to the table without wrong cells.
"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
from common import print_table
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist

import smacofpy

LOSSES = ("stress", "huber", "cauchy", "tukey")
WRONG = {
    "up to twice the largest": lambda d, rng, k: rng.uniform(0, 2 * d.max(), len(k)),
    "another cell's value": lambda d, rng, k: rng.choice(d, len(k)),
    "3 to 10 times too large": lambda d, rng, k: d[k] * rng.uniform(3, 10, len(k)),
}


def errors(seed: int, share: float, wrong: str, type: str) -> tuple[list[float], float, float]:
    """Also the shares of the sound cells, and of those far off, that `outliers` lists."""
    rng = np.random.default_rng([7, seed])
    points = rng.normal(size=(rng.integers(50, 71), 2))
    clean = np.abs(pdist(points) + 0.1 * rng.normal(size=len(pdist(points))))
    cells, delta = rng.choice(len(clean), round(share * len(clean)), replace=False), clean.copy()
    delta[cells] = WRONG[wrong](clean, rng, cells)
    fits = [
        smacofpy.mds(clean, type=type),
        *(smacofpy.mds(delta, type=type, loss=k) for k in LOSSES),
    ]
    plain, *others = (procrustes(points, fit.conf)[2] ** 0.5 for fit in fits)
    listed = np.isin(np.arange(len(delta)), fits[-1].outliers().index)
    far = np.abs(delta - clean) > 0.6
    return (
        [e / plain for e in others],
        listed[delta == clean].mean(),
        listed[far].mean() if far.any() else np.nan,
    )


def rows(tables: int, type: str) -> Iterator[list[object]]:
    for share, wrong in [(0.0, next(iter(WRONG))), *((p, k) for p in (0.1, 0.2) for k in WRONG)]:
        ratios, alarms, found = zip(
            *(errors(k, share, wrong, type) for k in range(tables)), strict=True
        )
        figures = [f"{np.mean(each):.2f} ({np.max(each):.2f})" for each in np.transpose(ratios)]
        yield [
            f"{share:.0%}",
            wrong * (share > 0),
            *figures,
            f"{np.mean(alarms):.2%}",
            f"{np.mean(found):.1%}",
        ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", smacofpy.DegenerateSolutionWarning)
    tables, type = int((sys.argv[1:] or [30])[0]), (sys.argv[2:] or ["ratio"])[0]
    header = [
        "Wrong",
        "How",
        *(f"{k}: mean (worst)" for k in LOSSES),
        "Sound listed",
        "Far off listed",
    ]
    print_table(header, rows(tables, type))
