"""Whole calls beside a built checkout of 0.1.0: python benchmarks/released.py FOLDER [ROW ...]

Each checkout runs in a process of its own, and the two take turns, since the speed of a shared
machine drifts. Both maps are scored by one formula. A ROW is a name or a pattern, such as
'ratio-*'; the default is all. Set SMACOFPY_SIMD=avx2 for the figures of the manual.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from fnmatch import fnmatch
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import observations, print_table
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import cdist, pdist

MOST_TURNS = 15


class Case(NamedTuple):
    """What is timed, and the Stress-1 of what it returns."""

    call: Callable[[], Any]
    score: Callable[[Any], float]


class Row(NamedTuple):
    case: Callable[[], Case]  # made once in each process, and not timed
    target: str
    beside: str | None = None  # another row, of this checkout, that the target refers to


def stress_one(delta: np.ndarray, weights: np.ndarray | None, type: str, fit: Any) -> float:
    """At the best dilation, of a ratio fit or of an ordinal one with primary ties."""
    w = np.where(np.isnan(delta), 0.0, 1.0 if weights is None else weights)
    d, dhat, w = pdist(fit.conf.to_numpy())[w > 0], delta[w > 0], w[w > 0]
    if type == "ordinal":
        order = np.lexsort((d, dhat))
        d, w = d[order], w[order]
        dhat = isotonic_regression(d, weights=w).x
    return float(np.sqrt(1 - (w * dhat @ d) ** 2 / (w * dhat @ dhat) / (w * d @ d)))


def table(n: int, data: str = "plain", type: str = "ratio", solver: str = "lbfgs") -> Case:
    """`mds` of the benchmark problem's condensed distances."""
    import smacofpy

    delta, weights, rng = pdist(observations(n)), None, np.random.default_rng(0)
    if data == "gaps":
        delta[rng.random(len(delta)) < 0.1] = np.nan
    elif data != "plain":
        weights = 1 / delta if data == "inverse" else rng.uniform(0.5, 2, len(delta))
    call = partial(smacofpy.mds, delta, weightmat=weights, type=type, solver=solver)
    return Case(call, partial(stress_one, delta, weights, type))


def streamed(n: int) -> Case:
    """`mds` of the benchmark problem's observations, with no copy of their distances."""
    import smacofpy

    rows = observations(n)

    def score(fit: Any) -> float:
        x, products = fit.conf.to_numpy(), np.zeros((2, 2))
        for strip in np.array_split(np.arange(n), n // 50):
            both = np.array([cdist(points[strip], points).ravel() for points in (rows, x)])
            products += both @ both.T
        return float(np.sqrt(1 - products[0, 1] ** 2 / products.diagonal().prod()))

    options = {"metric": "euclidean", "low_memory": True, "solver": "lbfgs"}
    return Case(partial(smacofpy.mds, rows, **options), score)


ROWS = {
    "ratio-1000": Row(partial(table, 1000), "1.8x"),
    "ratio-4000": Row(partial(table, 4000), "1.8x"),
    "weights-4000": Row(partial(table, 4000, "weights"), "at most 2.5", "ratio-4000"),
    "inverse-4000": Row(partial(table, 4000, "inverse"), "at most 2.5", "ratio-4000"),
    "gaps-4000": Row(partial(table, 4000, "gaps"), "at most 2.5", "ratio-4000"),
    "ordinal-4000": Row(partial(table, 4000, type="ordinal"), "2.5x"),
    "streamed-4000": Row(partial(streamed, 4000), "none"),
    "streamed-20000": Row(partial(streamed, 20_000), "2x"),
    "default-15": Row(partial(table, 15, solver="smacof"), "1x"),
    "default-1000": Row(partial(table, 1000, solver="smacof"), "1x"),
}


def serve(folder: str) -> None:
    """Answer each line of input, 'time ROW' or 'score ROW', with one number."""
    import smacofpy

    if Path(smacofpy.__file__).parents[1] != Path(folder):
        sys.exit(f"{folder} holds no smacofpy.")
    case, fits = cache(lambda name: ROWS[name].case()), {}
    answers, sys.stdout = sys.stdout, sys.stderr
    clock = time.process_time if os.environ.get("CLOCK") == "cpu" else time.perf_counter
    for line in sys.stdin:
        task, name = line.split()
        call, score = case(name)
        if task == "time":
            seconds: list[float] = []
            while sum(seconds) < 0.1:  # a quick call is repeated, so that its caches are warm
                fits.pop(name, None)
                start = clock()
                fits[name] = call()
                seconds.append(clock() - start)
        answer = np.median(seconds) if task == "time" else score(fits[name])
        print(json.dumps(float(answer)), file=answers, flush=True)


class Checkout(subprocess.Popen[str]):
    """A process that has imported the package from `folder`."""

    def __init__(self, folder: Path) -> None:
        super().__init__(
            [sys.executable, "-c", f"import released; released.serve({str(folder)!r})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=Path(__file__).parent,
            env={**os.environ, "PYTHONPATH": str(folder)},
        )

    def ask(self, task: str, name: str) -> float:
        assert self.stdin and self.stdout
        print(task, name, file=self.stdin, flush=True)
        return float(json.loads(self.stdout.readline() or sys.exit(f"The row {name} failed.")))


def measured(name: str, released: Path, budget: float) -> list[object]:
    """One line of the table. A checkout sits out once it has used up the budget."""
    row = ROWS[name]
    with Checkout(Path(__file__).resolve().parents[1]) as new, Checkout(released) as old:
        timers = [(new, name), *[(new, row.beside)] * bool(row.beside), (old, name)]
        times: list[list[float]] = [[] for _ in timers]
        for turn in range(MOST_TURNS):
            for seconds, (checkout, timed) in zip(times, timers, strict=True):
                if sum(seconds) < budget:
                    seconds.append(checkout.ask("time", str(timed)))
            if turn and sum(times[0]) >= budget:
                break
        ours, theirs = new.ask("score", name), old.ask("score", name)
    now, *other, before = (float(np.median(seconds)) for seconds in times)
    beside = f"{now / other[0]:.2f} times {row.beside}" if other else ""
    return [
        *(name, now, before, f"{before / now:.2f}x", beside, row.target),
        *(f"{ours:.5f}", f"{ours / theirs - 1:+.3%}"),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Rows: {', '.join(ROWS)}")
    parser.add_argument("folder", type=Path)
    parser.add_argument("rows", nargs="*", default=["*"])
    parser.add_argument("--budget", type=float, default=5, help="seconds a row for each checkout")
    parser.add_argument(
        "--cpu", action="store_true", help="CPU time, for one thread on a busy host"
    )
    given = parser.parse_args()
    if unknown := [row for row in given.rows if not any(fnmatch(name, row) for name in ROWS)]:
        parser.error(f"no row matches {', '.join(unknown)}")
    os.environ["CLOCK"] = "cpu" if given.cpu else "wall"
    names = [name for name in ROWS if any(fnmatch(name, row) for row in given.rows)]
    print_table(
        ["Row", "Seconds", "0.1.0", "Speed", "Cost", "Target", "Stress-1", "Above 0.1.0's"],
        (measured(name, given.folder.resolve(), given.budget) for name in names),
    )
