import ctypes.util
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from oracles import noisy_distances
from threadpoolctl import threadpool_info, threadpool_limits

import smacofpy


def run(code, **environment):
    command = [sys.executable, "-c", code]
    env = os.environ | environment
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=100, check=True)


def test_fits_in_python_threads_agree_and_give_blas_back():
    delta = noisy_distances(160, 0)
    expected = smacofpy.mds(delta, type="ordinal").stress
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(4) as pool:
        fits = list(pool.map(lambda _: smacofpy.mds(delta, type="ordinal"), range(8)))
        assert {p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"} <= {2}
    assert [fit.stress for fit in fits] == pytest.approx([expected] * 8, rel=1e-12)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_does_not_hang_after_a_threaded_fit():
    code = """
import os, signal, numpy, smacofpy
x = numpy.random.default_rng(0).normal(size=(400, 3))
fit = lambda: smacofpy.mds(x, metric="euclidean", n_threads=2).stress
first = fit()
if not os.fork():
    signal.alarm(60)
    os._exit(abs(fit() - first) > 1e-10)
print(os.wait()[1])
"""
    assert run(code).stdout.strip() == "0"


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork and GNU OpenMP")
@pytest.mark.parametrize("in_parent", ["", "import smacofpy"])
def test_a_forked_child_does_not_hang_after_another_library_used_openmp(in_parent):
    if not (library := ctypes.util.find_library("gomp")):
        pytest.skip("needs GNU OpenMP")
    code = f"""
import ctypes, os, signal
{in_parent}
ctypes.CDLL({library!r}).GOMP_parallel(ctypes.CDLL(None).getpid, None, 2, 0)
if not os.fork():
    signal.alarm(30)
    import numpy, smacofpy
    smacofpy.mds(numpy.random.default_rng(0).random((400, 3)), metric="euclidean", n_threads=2)
    os._exit(0)
from smacofpy.kernels import _openmp, threads
print(os.wait()[1], threads.thread_count(2, 10**6) == 1 + _openmp.ENABLED)
"""
    assert run(code).stdout.strip() == "0 True"


def test_the_environment_chooses_the_instruction_set_and_heavy_packages_wait():
    code = """
import sys, smacofpy
smacofpy.show_config()
smacofpy.mds([3, 4, 5.0]).summary()
print("loaded:", {"matplotlib", "statsmodels", "joblib", "tqdm", "rpy2"} & set(sys.modules))
"""
    printed = run(code, SMACOFPY_SIMD="baseline", OMP_NUM_THREADS="1").stdout
    assert "SIMD      baseline" in printed
    assert "loaded: set()" in printed
