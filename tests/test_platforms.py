"""What the build chooses and what `show_config` says, with mocks for the other systems."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import smacofpy
from smacofpy.kernels import _build, _openmp, threads


@pytest.fixture
def build(monkeypatch):
    """The flags that setup.py gives a kernel, if only commands that `accepts` succeed."""
    pytest.importorskip("Cython")
    setuptools = pytest.importorskip("setuptools")
    script = SimpleNamespace(**runpy.run_path(Path(__file__).parents[1] / "setup.py"))
    monkeypatch.setattr(script.build_ext, "build_extensions", lambda self: None)
    monkeypatch.delenv("SMACOFPY_OPENMP", raising=False)
    monkeypatch.delenv("LDFLAGS", raising=False)

    def flags(system, accepts, brew=None, compiler_type="unix"):
        def run(*_, extra_postargs):
            if not accepts(" ".join(extra_postargs)):
                raise script.CompileError

        def ask_brew(command, **_):
            assert command == ["brew", "--prefix", "libomp"]
            if brew is None:
                raise FileNotFoundError
            return brew + "\n"

        command = script.BuildKernels(setuptools.Distribution())
        command.extensions = [kernel := setuptools.Extension("kernel", [])]
        command.compiler = SimpleNamespace(
            compiler_type=compiler_type, compile=run, link_executable=run
        )
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", system)
            patch.setattr(script.subprocess, "check_output", ask_brew)
            command.build_extensions()
        return " ".join(kernel.extra_compile_args), " ".join(kernel.extra_link_args)

    return flags


@pytest.mark.parametrize(
    ("home", "brew"),
    [
        ("/brew/opt/libomp", "/brew/opt/libomp"),
        ("/opt/homebrew/opt/libomp", None),
        ("/usr/local/opt/libomp", "/opt/homebrew/opt/libomp"),  # as under Rosetta
    ],
)
def test_apple_clang_finds_homebrews_libomp(build, home, brew):
    compiling, linking = build("darwin", lambda flags: home in flags, brew)
    assert compiling.endswith(f"-Xpreprocessor -fopenmp -I{home}/include")
    assert linking == f"-L{home}/lib -lomp -Wl,-rpath,{home}/lib"


def test_a_libomp_on_the_compilers_paths_comes_before_homebrews(build):
    assert build("darwin", lambda flags: flags != "-fopenmp", "/brew")[1] == "-lomp"


@pytest.mark.parametrize("system", ["linux", "darwin"])
def test_a_compiler_with_its_own_openmp_uses_it(build, system):
    compiling, linking = build(system, lambda _: True, "/brew")
    assert compiling.endswith(" -fopenmp")
    assert linking == "-fopenmp"


def test_msvc_gets_its_own_flags(build):
    assert build("win32", lambda _: True, None, "msvc") == ("/O2 /Zc:preprocessor /openmp", "")


def test_without_openmp_the_build_goes_on_unless_it_was_asked_for(build, monkeypatch):
    assert "openmp" not in "".join(build("darwin", lambda _: False)).lower()
    monkeypatch.setenv("SMACOFPY_OPENMP", "1")
    with pytest.raises(sys.modules["setuptools.errors"].PlatformError, match="brew install libomp"):
        build("darwin", lambda _: False)
    monkeypatch.setenv("SMACOFPY_OPENMP", "0")
    compiling, linking = build("linux", lambda _: True)
    assert "-DSMACOF_OPENMP_DECLINED" in compiling
    assert "-fopenmp" not in compiling + linking


@pytest.mark.parametrize(
    ("system", "declined", "cause"),
    [
        ("Darwin", False, "brew install libomp"),
        ("Windows", False, "Build Tools"),
        ("Linux", False, "Use GCC"),
        ("Darwin", True, "SMACOFPY_OPENMP=0"),
    ],
)
def test_show_config_says_why_openmp_is_missing(monkeypatch, capsys, system, declined, cause):
    monkeypatch.setattr(_openmp, "ENABLED", False)
    monkeypatch.setattr(_build, "OPENMP_DECLINED", declined)
    monkeypatch.setattr("platform.system", lambda: system)
    smacofpy.show_config()
    *_, openmp, count = capsys.readouterr().out.splitlines()
    assert cause in openmp
    assert count == "Threads   1: threads need OpenMP"


@pytest.mark.parametrize(
    ("forked", "variable", "offered", "quota", "said"),
    [
        (False, None, 8, 4, "4"),
        (True, None, 8, 8, "1: this process was forked"),
        (False, "1", 1, 8, "1: OMP_NUM_THREADS is 1"),
        (False, None, 8, 1, "1: the container's CPU limit"),
        (False, "8", 1, 8, "1: this process may use one core, or a library"),
    ],
)
def test_show_config_says_why_there_is_one_thread(
    monkeypatch, capsys, forked, variable, offered, quota, said
):
    monkeypatch.setattr(_openmp, "ENABLED", True)
    monkeypatch.setattr(_openmp, "max_threads", lambda: offered)
    monkeypatch.setattr(threads, "_forked", forked)
    monkeypatch.setattr(threads, "_cpu_quota", lambda: quota)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    if variable:
        monkeypatch.setenv("OMP_NUM_THREADS", variable)
    smacofpy.show_config()
    assert capsys.readouterr().out.splitlines()[-1].startswith(f"Threads   {said}")
