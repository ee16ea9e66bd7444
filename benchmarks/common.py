"""The benchmark problem, timers for Python and R, and a Markdown table."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")


def observations(n: int) -> np.ndarray:
    """Eight clusters in ten dimensions."""
    rng = np.random.default_rng(n)
    centres = rng.normal(size=(8, 10)) * 2 * 0.8 ** np.arange(10)
    return centres[rng.integers(8, size=n)] + rng.normal(size=(n, 10))


def timed(call: Callable[[], Value], runs: int = 7, budget: float = 10.0) -> tuple[float, Value]:
    """The median seconds of `runs` calls, or of as many as fit the budget, and the last value."""
    seconds: list[float] = []
    while len(seconds) < runs and sum(seconds) < budget:
        start = time.perf_counter()
        value = call()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), value


@cache
def has_r(package: str) -> bool:
    if not shutil.which("Rscript"):
        return False
    loading = subprocess.run(["Rscript", "-e", f"library({package})"], capture_output=True)
    return loading.returncode == 0


def timed_r(
    package: str, call: str, keep: str = "fit$stress", setup: str = "", **arrays: np.ndarray
) -> tuple[float, np.ndarray]:
    """`timed` for an R expression, whose value is `fit`; `keep` says which numbers to return.

    The `arrays` are there under their names. Loading them and running `setup` is not timed.
    """
    with tempfile.TemporaryDirectory() as folder:
        lines = [f"suppressMessages(library({package}))"]
        for name, array in arrays.items():
            np.asarray(array, float).ravel("F").tofile(Path(folder, name))
            shape = ", ".join(map(str, array.shape))
            lines.append(f'{name} <- array(readBin("{name}", "double", {array.size}), c({shape}))')
        lines.append(f"""{setup}
            seconds <- c()
            while (length(seconds) < 7 && sum(seconds) < 10) {{
                start <- Sys.time()
                fit <- {call}
                seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
            }}
            writeBin(c(median(seconds), as.numeric({keep})), "answer")""")
        Path(folder, "run.R").write_text("\n".join(lines))
        subprocess.run(["Rscript", "run.R"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        answer = np.fromfile(Path(folder, "answer"))
    return float(answer[0]), answer[1:]


def in_new_process(code: str) -> dict[str, Any]:
    """Run `code`, which fills the dict `facts`, and add the process's peak memory (Linux)."""
    script = f"""import json, re, time
facts = {{}}
{code}
status = open("/proc/self/status").read()
facts["peak_bytes"] = 1024 * int(re.search(r"VmHWM:\\s+(\\d+)", status)[1])
print(json.dumps(facts))"""
    folder = Path(__file__).parent
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True)
    return json.loads(printed.splitlines()[-1])


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def rate(hits: Iterable[bool | float]) -> str:
    """The mean of independent outcomes, such as each table's coverage, with its standard error."""
    outcomes = np.array(list(hits), dtype=float)
    return f"{outcomes.mean():.1%} ± {outcomes.std() / np.sqrt(len(outcomes)):.1%}"
