"""Whole calls of `mds` beside its peers: python benchmarks/mds_peers.py [N ...]

Everyone gets the same dissimilarities in the form that they take, and a classical start. Every
map is scored by the same formula. Ours and the peer take turns, since the speed of a shared machine
drifts. A peer that is not installed is left out. Ours is timed with each wide instruction set.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import product

import numpy as np
from common import has_r, observations, print_table, timed, timed_r
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy.kernels._pairs import INSTRUCTION_SETS, use_instruction_set

SLOW_PEERS_UP_TO = 1000  # objects, for R smacof and for scikit-learn's ordinal fit
MOST_TURNS = 7
SETS = INSTRUCTION_SETS[1:] or INSTRUCTION_SETS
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


def ours(delta: np.ndarray, type: str, solver: str, simd: str) -> tuple[float, np.ndarray]:
    use_instruction_set(simd)
    seconds, conf = timed(lambda: smacofpy.mds(delta, type=type, solver=solver).conf, 51, 0.6)
    return seconds, conf.to_numpy()


def in_turns(peer: Timer, own: list[Timer], budget: float) -> list[tuple[float, np.ndarray]]:
    """The median seconds and the map of the peer, then of each of ours. Ours go first and last."""
    turns = [[], *([timer()] for timer in own)]
    begun = time.perf_counter()
    while len(turns[0]) < MOST_TURNS and time.perf_counter() - begun < budget:
        for results, timer in zip(turns, [peer, *own], strict=True):
            results.append(timer())
    return [(float(np.median([seconds for seconds, _ in each])), each[-1][1]) for each in turns]


def rows(n: int, only: list[str] | None, budget: float) -> Iterator[list[object]]:
    delta = pdist(observations(n))
    for type in ("ratio", "ordinal"):
        own = [partial(ours, delta, type, *each) for each in product(SOLVERS, SETS)]
        for peer, timer in peers(delta, type):
            if only and peer not in only:
                continue
            (their_seconds, x), *fits = in_turns(timer, own, budget)
            theirs = stress_one(delta, x, type)
            for k, solver in enumerate(SOLVERS):
                timings = fits[k * len(SETS) : (k + 1) * len(SETS)]
                stress = max(stress_one(delta, x, type) for _, x in timings)
                yield [
                    *(f"{n:,}", type, solver, peer, their_seconds),
                    *(f"{their_seconds / seconds:.1f}x" for seconds, _ in timings),
                    *(f"{stress:.5f}", f"{stress / theirs - 1:+.3%}"),
                ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[15, 1000])
    parser.add_argument("--peers", nargs="+", help="only these, as named in the table")
    parser.add_argument("--budget", type=float, default=15, help="seconds of turns for each peer")
    given = parser.parse_args()
    smacofpy.show_config()
    print_table(
        ["n", "Type", "Solver", "Peer", "Its seconds", *SETS, "Stress-1", "Above the peer's"],
        (row for n in given.sizes for row in rows(n, given.peers, given.budget)),
    )
