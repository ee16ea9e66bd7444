"""What this installation computes with."""

import os
import platform
from importlib.metadata import version

import smacofpy
from smacofpy.kernels import _build, _openmp, _pairs, threads


def show_config() -> None:
    """Print the versions, the instruction set and the threads in use.

    The environment variable ``SMACOFPY_SIMD`` (``baseline``, ``avx2`` or ``avx512``) chooses the
    instruction set, and ``OMP_NUM_THREADS`` the default number of threads. A forked process has
    one thread. If there is only one, the last lines say why.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.show_config()
    smacofpy ...
    """
    sets = ", ".join(_pairs.INSTRUCTION_SETS)
    facts = {
        "smacofpy": smacofpy.__version__,
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        **{name: version(name) for name in ("numpy", "scipy", "pandas")},
        "Compiler": _build.COMPILER,
        "SIMD": f"{_pairs.instruction_set()} (available: {sets}; baseline is {_pairs.BASELINE})",
        "OpenMP": "yes" if _openmp.ENABLED else f"no: {_why_no_openmp()}",
        "Threads": count if (count := threads.default_threads()) > 1 else f"1: {_why_one_thread()}",
    }
    print("\n".join(f"{name:<9} {fact}" for name, fact in facts.items()))


def _why_no_openmp() -> str:
    if _build.OPENMP_DECLINED:
        return "built with SMACOFPY_OPENMP=0. Build again without it."
    remedy = {
        "Darwin": "Run 'brew install libomp'",
        "Windows": "Install Microsoft's C++ Build Tools",
    }.get(platform.system(), "Use GCC, or install clang's libomp")
    return f"the compiler could not link it. {remedy}, and build again without pip's cache."


def _why_one_thread() -> str:
    if not _openmp.ENABLED:
        return "threads need OpenMP"
    if threads._forked:
        return "this process was forked, and OpenMP could hang in it"
    if _openmp.max_threads() > 1:
        return "the container's CPU limit is one core"
    if os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip() == "1":
        return "OMP_NUM_THREADS is 1"
    return "this process may use one core, or a library has limited OpenMP to one"
