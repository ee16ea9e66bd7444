"""Each operation of the vector layer against NumPy, in each branch that compiles here."""

import ctypes
import os
import platform
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from smacofpy.kernels import _pairs

HERE = Path(__file__).parent
KERNELS = HERE.parents[1] / "smacofpy" / "kernels"
CC = os.environ.get("CC", "cc")
ROW, UNTOUCHED = 16, 777


def compile_with(compiler, *arguments):
    command = shlex.split(compiler)
    if os.name == "nt" or not shutil.which(command[0]):
        pytest.skip(f"needs {command[0]}")
    subprocess.run([*command, f"-I{KERNELS}", f"-I{HERE}", *arguments], check=True)


@pytest.fixture(scope="module", params=[CC, f"{CC} -DSIMD_PLAIN", "clang -fgnuc-version=0"])
def layer(request, tmp_path_factory):
    if request.param.startswith("clang -fgnuc") and platform.machine() != "x86_64":
        pytest.skip("stands in for MSVC on x86-64")
    library = tmp_path_factory.mktemp("simd") / "operations.so"
    source = HERE / "simd_operations.c"
    compile_with(request.param, "-O1", "-shared", "-fPIC", source, "-o", library, "-lm")
    return ctypes.CDLL(str(library))


def results(layer, level, which, given, lanes):
    out = np.full((20, ROW), UNTOUCHED, given.dtype)
    return layer.check(level, which, given.ctypes, out.ctypes, ctypes.c_ssize_t(lanes)), out


@pytest.mark.parametrize(("which", "dtype"), [(0, np.float64), (1, np.float32)])
def test_operations_on_whole_vectors_and_on_tails(layer, which, dtype):
    rng, eps = np.random.default_rng(0), np.finfo(dtype).eps
    for level, _ in np.ndindex(layer.levels(), 4):
        width = results(layer, level, which, np.ones((3, ROW), dtype), ROW + 1)[0]
        assert width == (16 << level) // np.dtype(dtype).itemsize
        for lanes in range(1, width + 1):
            given = np.full((3, ROW), np.nan, dtype)
            given[:2, :lanes] = rng.choice([-1.5, 0.25, 0.5, 2, 3], (2, lanes))  # exact, with ties
            given[2, :lanes] = 10 ** rng.uniform(-30, 20, lanes) * (rng.random(lanes) < 0.9)
            a, b, c = given[:, :lanes].astype(float)
            inverse = (c >= 1e-24) / np.sqrt(c + (c == 0))
            expected = [a + b, a - b, a * b, a / b, c + a * b, c - a * b]
            expected += [np.minimum(a, b), np.maximum(a, b), a.clip(-1, 1), c * (a <= b)]
            expected += [np.sqrt(c), inverse, a.sum(), lanes]
            if dtype is np.float64:
                expected += [a.cumsum(), a[-1] * (lanes == width), (a < 0).any()]
            out = results(layer, level, which, given, lanes)[1]
            assert (out[:, lanes:] == UNTOUCHED).all()
            assert_allclose(out[: len(expected), :lanes], np.broadcast_arrays(*expected), 3 * eps)
            if dtype is np.float32:
                assert_allclose(out[14, :lanes], inverse, 2**-11)


def test_conversions_keep_the_order_of_lanes(layer):
    given = np.random.default_rng(0).normal(size=ROW)
    for level in range(layer.levels()):
        width, out = results(layer, level, 2, given, 0)
        assert_array_equal(out[0, :width], given[:width].astype(np.float32))
        assert_array_equal(out[1].view(np.float32)[:width], given[:width].astype(np.float32))


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 has several sets")
def test_the_processor_offers_what_numpy_finds():
    has = np._core._multiarray_umath.__cpu_features__
    avx2 = has["AVX2"] and has["FMA3"]
    assert ("avx2" in _pairs.INSTRUCTION_SETS) == avx2
    if platform.system() == "Linux":  # macOS enables AVX-512 only at its first use
        assert ("avx512" in _pairs.INSTRUCTION_SETS) == (avx2 and has["AVX512F"])


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs QEMU on x86-64"
)
def test_older_processors_get_only_what_they_have(tmp_path):
    main, program = tmp_path / "main.c", tmp_path / "levels"
    main.write_text("int levels(void);\nint main(void) { return levels(); }\n")
    compile_with(CC, main, HERE / "simd_operations.c", "-o", program, "-lm")
    expected = {"Haswell": 2, "EPYC": 2, "core2duo": 1, "SandyBridge": 1, "Opteron_G5": 1}
    expected |= {"Haswell,-fma": 1, "Haswell,-xsave": 1}
    for cpu, levels in expected.items():
        run = subprocess.run(["qemu-x86_64", "-cpu", cpu, program], capture_output=True)
        assert run.returncode == levels, cpu


def test_loops_use_nothing_that_msvc_lacks():
    headers = [path for path in KERNELS.glob("*.h") if '#include "simd.h"' in path.read_text()]
    assert len(headers) >= 3
    strict = ["-std=c99", "-pedantic-errors", "-Werror=vla", "-DSIMD_PLAIN", "-fsyntax-only"]
    compile_with(CC, *strict, "-xc", *headers)
    for path in KERNELS.glob("*.h"):
        if not path.name.startswith("simd"):
            assert "__builtin" not in path.read_text(), path.name
            assert "__attribute__" not in path.read_text(), path.name
