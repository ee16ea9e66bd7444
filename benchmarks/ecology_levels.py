"""How often the tests of envfit and procrustes reject at 5% when there is nothing to find.

python benchmarks/ecology_levels.py [number of studies]
"""

import sys

import numpy as np
import pandas as pd

import smacofpy

N, NREP = 24, 99
BLOCKS = np.repeat(np.arange(6), [2, 3, 4, 4, 5, 6])


def pvalues(source: np.random.Generator, block_effect: float, strata: object) -> pd.Series:
    """One study. Only the blocks tie the variables, and the second map, to the map."""

    def draw(columns: int) -> np.ndarray:
        effects = block_effect * source.normal(size=(6, columns))
        return effects[BLOCKS] + source.normal(size=(N, columns))

    conf, other, values = draw(2), draw(2), draw(5)
    conf[0] += 8  # one remote object
    gaps = source.permutation(N) < 6
    table = pd.DataFrame(
        {
            "Normal": values[:, 0],
            "Skewed": np.exp(2 * values[:, 1]),
            "Rating of three steps": pd.qcut(values[:, 2], 3, labels=False),
            "A quarter missing": np.where(gaps, np.nan, values[:, 3]),
            "Uneven categories": pd.qcut(values[:, 4], [0, 0.15, 0.4, 1]),
        }
    )
    found = smacofpy.envfit(conf, table, NREP, strata, source).table["pval"]
    found["procrustes"] = smacofpy.procrustes(
        conf, other, nrep=NREP, strata=strata, rng=source
    ).pval
    return found


if __name__ == "__main__":
    studies, source = int(sys.argv[1]) if sys.argv[1:] else 1000, np.random.default_rng(0)
    designs = {"No blocks": (0, None), "Blocks as strata": (1, BLOCKS), "Blocks ignored": (1, None)}
    rates = {
        name: (pd.DataFrame([pvalues(source, *design) for _ in range(studies)]) <= 0.05).mean()
        for name, design in designs.items()
    }
    print((100 * pd.DataFrame(rates)).round(1))
