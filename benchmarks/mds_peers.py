"""Whole calls of `mds` beside its peers: python benchmarks/mds_peers.py [N ...]

Everyone gets the same dissimilarities in the form that they take, and a classical start. Every
map is scored by the same formula. Ours and the peer take turns, since the speed of a shared machine
drifts. A peer that is not installed is left out.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from common import has_r, observations, print_table, timed, timed_r
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import pdist, squareform

import smacofpy

SLOW_PEERS_UP_TO = 1000  # objects, for R smacof and for scikit-learn's ordinal fit
MOST_TURNS, TURNS_FOR = 7, 45.0  # the latter in seconds
SOLVERS = ("smacof", "lbfgs")

Timer = Callable[[], tuple[float, np.ndarray]]  # gives seconds, and the map


def stress_one(delta: np.ndarray, x: np.ndarray, type: str) -> float:
    """Stress-1 at the best dilation, with primary ties."""
    d, dhat = pdist(x), delta
    if type == "ordinal":
        d = d[np.lexsort((d, delta))]
        dhat = isotonic_regression(d).x
    return float(np.sqrt(1 - (dhat @ d) ** 2 / (dhat @ dhat) / (d @ d)))


def peers(delta: np.ndarray, type: str) -> Iterator[tuple[str, Timer]]:
    square = squareform(delta)
    n = len(square)
    start = smacofpy.torgerson(delta).to_numpy().copy(order="C")

    def in_r(package: str, call: str, keep: str) -> tuple[float, np.ndarray]:
        seconds, x = timed_r(package, call, keep, "d <- as.dist(d)", d=square, y=start)
        return seconds, x.reshape(2, n).T

    if find_spec("sklearn") and (type == "ratio" or n <= SLOW_PEERS_UP_TO):
        from sklearn.manifold import MDS

        model = MDS(metric_mds=type == "ratio", metric="precomputed", init="classical_mds")
        yield "scikit-learn", lambda: timed(lambda: model.fit_transform(square), budget=2)
    if type == "ratio" and find_spec("s_gd2"):
        from s_gd2 import mds_direct

        descend = partial(mds_direct, n, delta, random_seed=1)
        yield "s_gd2", lambda: timed(lambda: descend(init=start.copy()), budget=2)
    if type == "ordinal" and has_r("vegan"):
        yield "vegan monoMDS", partial(in_r, "vegan", "monoMDS(d, y)", "fit$points")
    if n <= SLOW_PEERS_UP_TO and has_r("smacof"):
        yield "R smacof", partial(in_r, "smacof", f'mds(d, type = "{type}")', "fit$conf")


def ours(delta: np.ndarray, type: str, solver: str) -> tuple[float, np.ndarray]:
    seconds, conf = timed(lambda: smacofpy.mds(delta, type=type, solver=solver).conf, 51, 1.5)
    return seconds, conf.to_numpy()


def in_turns(peer: Timer, own: list[Timer]) -> list[tuple[float, np.ndarray]]:
    """The median seconds and the map of the peer, then of each of ours. Ours go first and last."""
    turns = [[], *([timer()] for timer in own)]
    begun = time.perf_counter()
    while len(turns[0]) < MOST_TURNS and time.perf_counter() - begun < TURNS_FOR:
        for results, timer in zip(turns, [peer, *own], strict=True):
            results.append(timer())
    return [(float(np.median([seconds for seconds, _ in each])), each[-1][1]) for each in turns]


def rows(n: int) -> Iterator[list[object]]:
    delta = pdist(observations(n))
    for type in ("ratio", "ordinal"):
        own = [partial(ours, delta, type, solver) for solver in SOLVERS]
        for peer, timer in peers(delta, type):
            (their_seconds, x), *fits = in_turns(timer, own)
            theirs = stress_one(delta, x, type)
            for solver, (seconds, x) in zip(SOLVERS, fits, strict=True):
                stress = stress_one(delta, x, type)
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
