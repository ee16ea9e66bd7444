"""The vector loops as other compilers build them, in turns beside the installed build.

    python benchmarks/compilers.py [--simd avx2 ...] [BUILD ...]

A build is a compiler with its flags, in quotes, or the folder of another built checkout. The
default, `clang -fgnuc-version=0`, takes the branch of the headers that MSVC takes.
"""

import argparse
import shlex
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Callable
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from common import observations, print_table
from scipy.spatial.distance import pdist

from smacofpy.kernels import _pairs

KERNELS = Path(_pairs.__file__).parent
MODULES = ("_pairs", "_monotone", "_linear", "_annealing")
SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")
N = 1000


def compiled(compiler: str, sources: Path) -> Path:
    folder = Path(tempfile.mkdtemp(dir=sources))
    for name in MODULES:
        source = sources / f"{name}.c"
        if not source.exists():
            shared = "--shared=smacofpy.kernels._cyutility"
            directives = "boundscheck=False,initializedcheck=False,wraparound=False,cdivision=True"
            cython = ["cython", "-3", shared, "-X", directives, KERNELS / f"{name}.pyx"]
            subprocess.run([*cython, "-o", source], check=True)
        flags = ["-O3", "-w", "-DNDEBUG", "-fno-math-errno", "-shared", "-fPIC", f"-I{KERNELS}"]
        flags += [f"-I{sysconfig.get_path('include')}", "-o", f"{folder}/{name}{SUFFIX}"]
        subprocess.run([*shlex.split(compiler), *flags, source], check=True)
    return folder


def loaded(folder: Path) -> SimpleNamespace:
    modules = {}
    for name in MODULES:
        spec = spec_from_file_location(f"smacofpy.kernels.{name}", folder / f"{name}{SUFFIX}")
        modules[name[1:]] = module = module_from_spec(spec)
        spec.loader.exec_module(module)
    return SimpleNamespace(**modules)


def passes(build: SimpleNamespace) -> dict[str, Callable[[], object]]:
    points = observations(N)
    delta = pdist(points)
    delta /= delta.max()
    x, wide = points[:, :2].copy(), points[:, :5].copy()
    weights, out, order = 1 / delta, np.empty_like(delta), np.argsort(delta)
    pairs = build.pairs.AllPairs(N)
    weighted, singles = pairs.reweighted(weights), build.pairs.Singles(pairs, delta, 1.0)
    listed = build.pairs.ListedPairs(N, *(index[order] for index in pairs.indices()))
    ordered, distances = delta[order], pdist(x)[order]
    monotone = build.monotone.MonotoneRegression(ordered)
    basis = build.linear.Basis(np.vstack([delta, delta**2]), intercept=True)
    diagonals = build.annealing.Diagonals(np.arange(N), delta, None)
    return {
        "Gradient": lambda: pairs.gradient(x, delta),
        "Gradient, weighted": lambda: weighted.gradient(x, delta),
        "Gradient, 5-D": lambda: pairs.gradient(wide, delta),
        "Gradient, single precision": lambda: pairs.gradient(x, singles),
        "Distances": lambda: pairs.distances(x, out),
        "Product": lambda: pairs.product(x, delta, squared=True),
        "Gradient, listed pairs": lambda: listed.gradient(x, ordered),
        "Distances, listed pairs": lambda: listed.distances(x, out),
        "Monotone regression": lambda: monotone.fit(distances.copy()),
        "Linear regression": lambda: basis.combine(basis.products(distances), out),
        "Stochastic descent": lambda: diagonals.anneal([x] * 8, np.ones(2), 0),
    }


def least_milliseconds(calls: list[Callable[[], object]]) -> np.ndarray:
    seconds = np.empty((60, len(calls)))
    for turn, k in np.ndindex(seconds.shape):
        start = time.thread_time()
        calls[k]()
        seconds[turn, k] = time.thread_time() - start
    return 1000 * seconds.min(axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("builds", nargs="*", default=["clang -fgnuc-version=0"])
    parser.add_argument("--simd", action="append", choices=_pairs.INSTRUCTION_SETS)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        builds = [loaded(KERNELS)]
        for given in options.builds:
            there = Path(given, "smacofpy/kernels")
            builds.append(loaded(there if there.is_dir() else compiled(given, Path(scratch))))
    every = [passes(build) for build in builds]
    for simd in options.simd or ["avx2"]:
        for build in builds:
            build.pairs.use_instruction_set(simd)
        times = {name: least_milliseconds([each[name] for each in every]) for name in every[0]}
        print_table(
            [f"{simd}, n = {N}", "Installed, ms", *(f"{b}, times as long" for b in options.builds)],
            ([name, ms[0], *(ms[1:] / ms[0])] for name, ms in times.items()),
        )


if __name__ == "__main__":
    main()
