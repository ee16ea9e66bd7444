"""Tiles, bins, landmarks and Dask: python benchmarks/large.py [ROW ...]

The rows are named in ROWS; the default is all but 'ten-million', which needs 4 GB.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

import numpy as np
from common import in_new_process, observations, print_table, timed
from scipy.spatial.distance import cdist, pdist

import smacofpy


def alone(n: int, options: str) -> Iterator[list[object]]:
    facts = in_new_process(f"""
import smacofpy
from common import observations
rows = observations({n})
start = time.perf_counter()
fit = smacofpy.mds(rows, metric="euclidean", {options})
facts.update(seconds=time.perf_counter() - start, stress=fit.stress, niter=fit.niter)
fit.summary()""")
    peak = facts["peak_bytes"] // 10**6
    yield [f"{n:,}", options, facts["seconds"], peak, f"{facts['stress']:.5f} ({facts['niter']})"]


def binned(n: int) -> Iterator[list[object]]:
    for type in ("ordinal", "interval", "mspline"):
        yield from alone(n, f"type={type!r}, low_memory=True, solver='lbfgs'")


def by_landmarks(*sizes: int) -> Iterator[list[object]]:
    return chain.from_iterable(alone(n, "landmarks=1000, rng=0") for n in sizes)


def accuracy_of_bins(n: int) -> Iterator[list[object]]:
    """The true Stress-1 is that with all pairs stored, at the best dilation of the map."""
    plain = observations(n)
    tables = {
        "plain": (plain, "euclidean"),
        "five-point ratings": (np.clip(np.round(plain / 2), -2, 2), "cityblock"),
        "twins": (plain[np.arange(n) % (n // 2)], "euclidean"),
        "nearly flat": (plain * np.r_[1, 1, [0.2] * 8], "euclidean"),
    }
    cases = [("plain", type, "primary") for type in ("ordinal", "interval", "mspline")]
    cases += [("five-point ratings", "ordinal", ties) for ties in ("primary", "secondary")]
    cases += [("twins", "ordinal", "primary"), ("nearly flat", "ordinal", "primary")]
    for name, type, ties in cases:
        rows, metric = tables[name]
        delta, options = pdist(rows, metric), {"type": type, "ties": ties}
        fit = smacofpy.mds(rows, metric=metric, low_memory=True, solver="lbfgs", **options)
        exact = smacofpy.mds(delta, solver="lbfgs", **options).stress
        true = (1 - smacofpy.stress0(delta, fit.conf, **options).dispersion_accounted_for) ** 0.5
        excess = (f"{stress / exact - 1:+.4%}" for stress in (true, fit.stress))
        yield [name, f"{type}, {ties}" if type == "ordinal" else type, f"{exact:.5f}", *excess]


def accuracy(n: int) -> Iterator[list[object]]:
    rows = observations(n)
    delta = pdist(rows)
    exact = smacofpy.mds(delta, solver="lbfgs").stress
    for count in (100, 300, 1000):
        excess, error = [], []
        for seed in range(3):
            call = partial(smacofpy.mds, rows, metric="euclidean", landmarks=count, rng=seed)
            seconds, fit = timed(call, runs=1)
            true = smacofpy.stress0(delta, fit.conf, type="ratio").stress
            excess.append(true / exact - 1)
            error.append(abs(fit.stress / true - 1))
        yield [count, seconds, f"{min(excess):.2%} to {max(excess):.2%}", f"{max(error):.2%}"]


def dask_passes(n: int) -> Iterator[list[object]]:
    import dask.array as da
    from distributed import Client

    from smacofpy.kernels._pairs import AllPairs
    from smacofpy.proximities.distributed import Distributed

    rows, x = observations(n), np.random.default_rng(0).normal(size=(n, 2))
    local = partial(AllPairs(n, None, 2).gradient, x, pdist(rows))
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, **loopback):
        for side in (2000, 1000, 250):
            parts = da.from_array(rows, (side, -1))
            square = da.blockwise(
                cdist, "ij", parts, "ik", parts, "jk", concatenate=True, meta=np.empty((0, 0))
            )
            pairs, blocks, _ = Distributed(square).passes(1)
            calls = local, partial(pairs.gradient, x, blocks)
            here, there = np.median([[timed(call, 1)[0] for call in calls] for _ in range(7)], 0)
            yield [f"{n:,}", side, len(blocks.places), there, f"{there / here:.1f}x"]


FITS = ["n", "Options", "Seconds", "Peak, MB", "Stress-1 (iterations)"]
ROWS: dict[str, tuple[list[str], Callable[[], Iterator[list[object]]]]] = {
    "tiles": (FITS, partial(alone, 50_000, "solver='lbfgs'")),
    "bins": (FITS, partial(binned, 30_000)),
    "bins-accuracy": (
        ["Data", "Type", "Stored Stress-1", "True Stress-1 above it", "Reported above it"],
        partial(accuracy_of_bins, 4000),
    ),
    "million": (FITS, partial(by_landmarks, 100_000, 1_000_000)),
    "ten-million": (FITS, partial(by_landmarks, 1_000_000, 10_000_000)),
    "accuracy": (
        ["Landmarks", "Seconds", "Above the exact Stress-1", "Error of the estimate"],
        partial(accuracy, 10_000),
    ),
    "dask": (
        ["n", "Block side", "Blocks", "Seconds a pass", "Beside a local pass"],
        partial(dask_passes, 8000),
    ),
}

if __name__ == "__main__":
    wanted = sys.argv[1:] or [name for name in ROWS if name != "ten-million"]
    if not set(wanted) <= set(ROWS):
        sys.exit(f"The rows are: {', '.join(ROWS)}.")
    for name in wanted:
        columns, rows = ROWS[name]
        print_table(columns, rows())
