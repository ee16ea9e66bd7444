"""How many threads a fit gets, and keeping BLAS out of their way."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from numbers import Integral
from pathlib import Path
from typing import Any

from smacofpy import _checks
from smacofpy.kernels import _openmp

_PAIRS_PER_THREAD = 30_000  # below this, waking a thread costs more than it saves
_MOST_THREADS = 256
_FORKED_WITHOUT_EXEC = 0x40  # Linux's PF_FORKNOEXEC


def _born_of_fork() -> bool:
    """Whether the process was forked before this module was loaded, so that no hook saw it."""
    with suppress(OSError, IndexError, ValueError):
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
        return bool(int(flags) & _FORKED_WITHOUT_EXEC)
    return False


# GNU OpenMP hangs in a forked child if any library used it in the parent.
_forked = _born_of_fork()
_lock = threading.Lock()
_holders = 0
_limits: Any = None


def _note_fork() -> None:
    global _forked, _lock
    _forked, _lock = True, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


@cache
def _cpu_quota() -> int:
    """A container's CPU limit, which OpenMP does not see. joblib knows it, but loads slowly."""
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return max(1, round(int(quota) / int(period)))
    return _MOST_THREADS


def default_threads() -> int:
    if _forked or not _openmp.ENABLED:
        return 1
    if "OMP_NUM_THREADS" in os.environ:
        return _openmp.max_threads()
    return min(_openmp.max_threads(), _cpu_quota())


def thread_count(n_threads: int | None, n_pairs: int) -> int:
    """The threads for passes over `n_pairs`. `n_threads` is the user's cap; None or -1 is all."""
    every = n_threads is None or (isinstance(n_threads, Integral) and n_threads == -1)
    cap = None if every else _checks.integer("n_threads", n_threads)
    useful = min(n_pairs // _PAIRS_PER_THREAD, _MOST_THREADS)
    if useful < 2 or _forked or not _openmp.ENABLED:
        return 1
    return min(useful, cap or default_threads())


def _blas() -> Any:
    return _blas_libraries("scipy.linalg" in sys.modules)


@cache
def _blas_libraries(with_scipy: bool) -> Any:
    """Searching is slow, so it is repeated only once SciPy has brought its own BLAS."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    # Counted, so that fits in several Python threads restore the setting only once.
    global _holders, _limits
    with _lock:
        if not _holders:
            _limits = _blas().limit(limits=1)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limits.restore_original_limits()


def blas_held_back(n_pairs: int) -> AbstractContextManager[None]:
    """Keep BLAS on one thread: its idle workers would spin on the cores that the kernels use."""
    return _one_blas_thread() if n_pairs > 5_000 else nullcontext()


@contextmanager
def blas_released(threads: int) -> Iterator[None]:
    """Give BLAS the fit's threads for one large factorisation."""
    if threads == 1:
        yield
        return
    with _one_blas_thread(), _blas().limit(limits=threads):
        yield
