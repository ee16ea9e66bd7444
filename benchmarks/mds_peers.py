"""Whole calls of `mds` beside its peers: python benchmarks/mds_peers.py [N ...]

Everyone gets the same dissimilarities in the form that they take, and a classical start. Every
map is scored by the same formula. Ours is timed right after each peer, so that both meet the same
load on the machine. A peer that is not installed is left out.
"""

import sys
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from common import has_r, observations, print_table, timed, timed_r
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import pdist, squareform

import smacofpy

SLOW_PEERS_UP_TO = 1000  # objects, for R smacof and for scikit-learn's ordinal fit


def stress_one(delta: np.ndarray, x: np.ndarray, type: str) -> float:
    """Stress-1 at the best dilation, with primary ties."""
    d, dhat = pdist(x), delta
    if type == "ordinal":
        d = d[np.lexsort((d, delta))]
        dhat = isotonic_regression(d).x
    return float(np.sqrt(1 - (dhat @ d) ** 2 / (dhat @ dhat) / (d @ d)))


def peers(delta: np.ndarray, type: str) -> Iterator[tuple[str, float, np.ndarray]]:
    square = squareform(delta)
    n = len(square)
    start = smacofpy.torgerson(delta).to_numpy().copy(order="C")
    if find_spec("sklearn") and (type == "ratio" or n <= SLOW_PEERS_UP_TO):
        from sklearn.manifold import MDS

        model = MDS(metric_mds=type == "ratio", metric="precomputed", init="classical_mds")
        yield "scikit-learn", *timed(lambda: model.fit_transform(square))
    if type == "ratio" and find_spec("s_gd2"):
        from s_gd2 import mds_direct

        yield "s_gd2", *timed(lambda: mds_direct(n, delta, init=start.copy(), random_seed=1))
    as_dist = "d <- as.dist(d)"
    if type == "ordinal" and has_r("vegan"):
        seconds, x = timed_r("vegan", "monoMDS(d, y)", "fit$points", as_dist, d=square, y=start)
        yield "vegan monoMDS", seconds, x.reshape(2, n).T
    if n <= SLOW_PEERS_UP_TO and has_r("smacof"):
        seconds, x = timed_r("smacof", f'mds(d, type = "{type}")', "fit$conf", as_dist, d=square)
        yield "R smacof", seconds, x.reshape(2, n).T


def rows(n: int) -> Iterator[list[object]]:
    delta = pdist(observations(n))

    def ours(type: str, solver: str) -> tuple[float, float]:
        fit = partial(smacofpy.mds, delta, type=type, solver=solver)
        seconds, conf = timed(lambda: fit().conf, runs=31 if n > 100 else 201, budget=5)
        return seconds, stress_one(delta, conf.to_numpy(), type)

    for type in ("ratio", "ordinal"):
        for peer, their_seconds, x in peers(delta, type):
            theirs = stress_one(delta, x, type)
            for solver in ("smacof", "lbfgs"):
                seconds, stress = ours(type, solver)
                yield [
                    *(f"{n:,}", type, solver, seconds, f"{stress:.5f}"),
                    *(peer, their_seconds, f"{theirs:.5f}"),
                    *(f"{their_seconds / seconds:.1f}x", f"{stress / theirs - 1:+.3%}"),
                ]


if __name__ == "__main__":
    smacofpy.show_config()
    header = ["n", "Type", "Solver", "Seconds", "Stress-1"]
    header += ["Peer", "Its seconds", "Its Stress-1", "Speed", "Stress"]
    print_table(header, (row for n in sys.argv[1:] or [15, 1000] for row in rows(int(n))))
