"""Time and memory of the readers, beside pandas.read_csv on the same file.

python benchmarks/reading.py [OBJECTS_IN_A_SQUARE]

Time is processor time: the least of five runs, taken in turns. Memory is how far one call raises
the peak of a new process (Linux).
"""

import csv
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import in_new_process, observations, print_table
from scipy.spatial.distance import pdist, squareform

import smacofpy

Case = tuple[str, str, Path, dict[str, Any]]  # with our reader, and the options of pandas's


def cases(folder: Path, n: int) -> Iterator[Case]:
    rng = np.random.default_rng(0)
    first = np.repeat(np.arange(10_000), 10)
    second = (first + np.tile(rng.choice(4_999, 10, replace=False) + 1, 10_000)) % 10_000
    ends = {"a": first, "b": second}
    pairs = pd.DataFrame({key: [f"object{k}" for k in end] for key, end in ends.items()})
    pairs["d"] = rng.random(len(pairs))
    pairs.sample(frac=1, random_state=0).to_csv(path := folder / "pairs.csv", index=False)
    yield "100,000 pairs of 10,000 objects", "read_dissimilarities", path, {}
    pairs.insert(0, "judge", np.repeat(list("ABCD"), len(pairs) // 4))
    pairs.to_csv(path := folder / "sources.csv", index=False)
    yield "The same, from four sources", "read_sources", path, {}
    pairs.assign(e=rng.random(len(pairs))).drop(columns="judge").to_csv(
        path := folder / "columns.csv", index=False
    )
    yield "The same, with two columns of values", "read_sources", path, {}

    names = [f"object{k}" for k in range(n)]
    square = pd.DataFrame(squareform(pdist(observations(n))), names, names)
    square.to_csv(path := folder / "full.csv")
    yield f"Square of {n:,}, 17 digits", "read_dissimilarities", path, {"index_col": 0}
    square.round(4).to_csv(path := folder / "quoted.csv", quoting=csv.QUOTE_NONNUMERIC)
    yield (
        f"Square of {n:,}, 4 decimals, quoted labels",
        "read_dissimilarities",
        path,
        {"index_col": 0},
    )


def seconds(path: Path, ours: str, theirs: dict[str, Any]) -> np.ndarray:
    calls = (getattr(smacofpy, ours), {}), (pd.read_csv, theirs)
    times = np.zeros((5, 2))
    for run, k in np.ndindex(times.shape):
        start = time.process_time()
        calls[k][0](path, **calls[k][1])
        times[run, k] = time.process_time() - start
    return times.min(axis=0)


def megabytes(reader: str, path: Path, options: dict[str, Any]) -> float:
    facts = in_new_process(f"""import io, warnings, pandas
from smacofpy import read_dissimilarities, read_sources
from pandas import read_csv
warnings.simplefilter("ignore")
{reader}(io.StringIO("a,b,1\\na,c,2\\nb,c,3"))  # loads what is imported on first use
open("/proc/self/clear_refs", "w").write("5")  # forgets the peak so far
facts["before"] = 1024 * int(re.search(r"VmRSS:\\s+(\\d+)", open("/proc/self/status").read())[1])
{reader}({str(path)!r}, **{options!r})""")
    return (facts["peak_bytes"] - facts["before"]) / 1e6


def rows(n: int) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        for title, ours, path, theirs in cases(Path(folder), n):
            slow, fast = seconds(path, ours, theirs)
            used = megabytes(ours, path, {})
            needed = megabytes("read_csv", path, theirs)
            yield [title, slow, fast, slow / fast, used, needed, used / needed]


if __name__ == "__main__":
    warnings.simplefilter("ignore", smacofpy.InputWarning)
    header = ["File", "Seconds", "read_csv", "Ratio", "MB", "read_csv", "Ratio"]
    print_table(header, rows(int(sys.argv[1]) if sys.argv[1:] else 1500))
