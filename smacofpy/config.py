"""What this installation computes with."""

import platform
from importlib.metadata import version

import smacofpy
from smacofpy.kernels import _openmp, _pairs
from smacofpy.kernels.threads import default_threads


def show_config() -> None:
    """Print the versions, the instruction set and the threads in use.

    The environment variable ``SMACOFPY_SIMD`` (``baseline``, ``avx2`` or ``avx512``) chooses the
    instruction set, and ``OMP_NUM_THREADS`` the default number of threads. A forked process has
    one thread.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.show_config()
    smacofpy ...
    """
    facts = {
        "smacofpy": smacofpy.__version__,
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        **{name: version(name) for name in ("numpy", "scipy", "pandas")},
        "SIMD": f"{_pairs.instruction_set()} (available: {', '.join(_pairs.INSTRUCTION_SETS)})",
        "OpenMP": "yes" if _openmp.ENABLED else "no",
        "Threads": default_threads(),
    }
    print("\n".join(f"{name:<9} {fact}" for name, fact in facts.items()))
