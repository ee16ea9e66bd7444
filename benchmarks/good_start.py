"""``init="auto"`` against s_gd2 and vegan's ``metaMDS``, on real data.

    python benchmarks/good_start.py GRAPHS [--runs 5] [--only harvard500 sipoo]

GRAPHS is a folder with the edge lists lesmis.txt, harvard500.txt and CSphd.txt, from the
SuiteSparse Matrix Collection. Needs s_gd2, scikit-learn, and R with vegan. Each seed is run by the
peer and by us in turns, on one thread. Times are medians of processor time.
"""

import argparse
import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import has_r, print_table
from scipy.sparse import coo_array, csgraph
from scipy.spatial.distance import num_obs_y, pdist, squareform
from threadpoolctl import threadpool_limits

import smacofpy

GRAPHS = ("lesmis", "harvard500", "CSphd")
COMMUNITIES = ("dune", "varespec", "mite", "sipoo", "BCI", "pyrifos")
COLUMNS = ["Data", "Objects", "Default", "auto", "Peer", "Median over peer", "Worst over peer"]
COLUMNS += ["Default, ms", "auto, ms", "Peer, ms", "Share of peer's time"]

Peer = Callable[[int], tuple[float, float]]  # from a seed to Stress-1 and seconds


def clocked(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return call(), time.process_time() - start


def path_lengths(file: Path) -> np.ndarray:
    edges = np.loadtxt(file, dtype=int)
    nodes, ends = np.unique(edges, return_inverse=True)
    graph = coo_array((np.ones(len(edges)), ends.reshape(-1, 2).T), (len(nodes),) * 2).tocsr()
    return squareform(csgraph.shortest_path(graph, directed=False, unweighted=True))


def by_sgd2(delta: np.ndarray, weights: np.ndarray | None, seed: int) -> tuple[float, float]:
    from s_gd2 import mds_direct

    x, seconds = clocked(partial(mds_direct, num_obs_y(delta), delta, weights, random_seed=seed))
    d, w = pdist(x), 1.0 if weights is None else weights
    return np.sqrt(1 - (w * d @ delta) ** 2 / (w * d @ d) / (w * delta @ delta)), seconds


def from_vegan(name: str, code: str) -> np.ndarray:
    """The numbers that `code` gives, with `d` the Bray-Curtis dissimilarities of a data set."""
    script = f"""suppressMessages(library(vegan)); data({name})
        d <- suppressWarnings(vegdist({name})); cat(sprintf("%.17g", {{ {code} }}))"""
    return np.array(subprocess.check_output(["Rscript", "-e", script], text=True).split(), float)


def by_metamds(name: str, ndim: int, seed: int) -> tuple[float, float]:
    call = f"suppressWarnings(metaMDS(d, k = {ndim}, try = 20, trymax = 20, trace = 0))"
    stress, seconds = from_vegan(
        name,
        f"metaMDS(d, try = 1, trymax = 1, trace = 0); set.seed({seed}); "  # the first call loads
        f"spent <- system.time(fit <- {call}); c(fit$stress, sum(spent[1:2]))",
    )
    return stress, seconds


def row(name: str, delta: np.ndarray, peer: Peer, runs: int, **options: Any) -> list[object]:
    def ours(**start: Any) -> tuple[float, float]:
        fit, seconds = clocked(
            partial(smacofpy.mds, delta, solver="lbfgs", n_threads=1, **options, **start)
        )
        return fit.stress, seconds

    ours()  # the first call loads
    turns = np.array([(ours(), ours(init="auto", rng=k), peer(k + 1)) for k in range(runs)])
    stress, seconds = np.median(turns, axis=0).T
    excess = [f"{value / stress[2] - 1:+.2%}" for value in (stress[1], turns[:, 1, 0].max())]
    figures = [*(f"{value:.4f}" for value in stress), *excess]
    times = [*(f"{1e3 * value:,.0f}" for value in seconds), f"{seconds[1] / seconds[2]:.2f}"]
    return [name, num_obs_y(delta), *figures, *times]


def metric_rows(folder: Path, runs: int, only: list[str]) -> Iterator[list[object]]:
    from sklearn.datasets import load_digits

    for name in filter(only.__contains__, GRAPHS):
        delta = path_lengths(folder / f"{name}.txt")
        yield row(name, delta, partial(by_sgd2, delta, delta**-2), runs, weightmat=delta**-2)
    if "digits" in only:
        delta = pdist(load_digits().data[:1000])
        yield row("digits", delta, partial(by_sgd2, delta, None), runs)


def ordinal_rows(runs: int, only: list[str]) -> Iterator[list[object]]:
    for name in filter(only.__contains__, COMMUNITIES):
        delta = from_vegan(name, "d")
        for ndim in (2, 3):
            peer = partial(by_metamds, name, ndim)
            yield row(f"{name}, {ndim}-D", delta, peer, runs, ndim=ndim, type="ordinal")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    names = [*GRAPHS, "digits", *COMMUNITIES]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    args = parser.parse_args()
    with threadpool_limits(1):
        print("Against one run of s_gd2. Targets: +0.1%, and from 500 objects 0.2 of its time.")
        print_table(COLUMNS, metric_rows(args.graphs, args.runs, args.only))
        if has_r("vegan"):
            print("\nAgainst metaMDS with 20 tries. Targets: +0.2%, and 0.2 of its time.")
            print_table(COLUMNS, ordinal_rows(args.runs, args.only))
        else:
            print("\nR with vegan was not found, so metaMDS is left out.")


if __name__ == "__main__":
    main()
