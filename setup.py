"""Builds the kernels: every ``.pyx`` file in ``smacofpy/kernels`` becomes one extension.

Switches, as environment variables: ``SMACOFPY_OPENMP=0`` builds without threads,
``SMACOFPY_OPENMP=1`` insists on them, and ``SMACOFPY_BOUNDSCHECK=1`` checks every memoryview index.
"""

import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError, PlatformError

KERNELS = Path("smacofpy/kernels")
BOUNDSCHECK = os.environ.get("SMACOFPY_BOUNDSCHECK") == "1"
JOBS = min(4, os.cpu_count() or 1)
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"
GNU_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-wrapv"]
MSVC_FLAGS = ["/O2", "/Zc:preprocessor"]  # the vector layer needs standard macro expansion

Flags = tuple[list[str], list[str]]  # to compile and to link


def openmp_candidates(msvc: bool) -> Iterator[Flags]:
    if msvc:
        yield ["/openmp"], []
        return
    yield ["-fopenmp"], ["-fopenmp"]
    if sys.platform == "darwin":  # Apple's clang knows the pragmas, but comes without the runtime
        pragmas = ["-Xpreprocessor", "-fopenmp"]
        yield pragmas, ["-lomp"]  # where CPPFLAGS and LDFLAGS lead, as under conda
        for home in libomp_homes():
            linking = [f"-L{home}/lib", "-lomp", f"-Wl,-rpath,{home}/lib"]
            yield [*pragmas, f"-I{home}/include"], linking


def libomp_homes() -> Iterator[str]:
    """Homebrew keeps libomp off the compiler's paths, and may itself be off the PATH."""
    with suppress(OSError, subprocess.SubprocessError):
        yield subprocess.check_output(["brew", "--prefix", "libomp"], text=True, timeout=60).strip()
    yield from ("/opt/homebrew/opt/libomp", "/usr/local/opt/libomp")


class BuildKernels(build_ext):
    """Adds the flags that suit the compiler, and OpenMP where it links."""

    def build_extensions(self) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        compile_flags, link_flags = self._openmp(msvc)
        for extension in self.extensions:
            extension.extra_compile_args = (MSVC_FLAGS if msvc else GNU_FLAGS) + compile_flags
            extension.extra_link_args = link_flags
        self.parallel = self.parallel or JOBS
        super().build_extensions()

    def _openmp(self, msvc: bool) -> Flags:
        wanted = os.environ.get("SMACOFPY_OPENMP")
        if wanted == "0":
            return ["-DSMACOF_OPENMP_DECLINED"], []
        for flags in openmp_candidates(msvc):
            if self._links(*flags):
                return flags
        problem = "The compiler cannot link an OpenMP program"
        remedy = " Run 'brew install libomp' first." if sys.platform == "darwin" else ""
        if wanted == "1":
            raise PlatformError(f"{problem}, which SMACOFPY_OPENMP=1 asks for.{remedy}")
        self.warn(f"{problem}, so fits will have one thread.{remedy}")
        return [], []

    def _links(self, compile_flags: list[str], link_flags: list[str]) -> bool:
        link_flags = link_flags + shlex.split(os.environ.get("LDFLAGS", ""))
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=link_flags)
            except (CompileError, LinkError):
                return False
        return True


def kernels() -> list[Extension]:
    build_dir = "build/checked" if BOUNDSCHECK else "build/cython"
    extensions = [
        Extension(
            f"smacofpy.kernels.{source.stem}",
            [source.as_posix()],
            include_dirs=[KERNELS.as_posix()],
            depends=[header.as_posix() for header in sorted(KERNELS.glob("*.h"))],
        )
        for source in sorted(KERNELS.glob("*.pyx"))
    ]
    # Cython's memoryview code is compiled once, and not again for each kernel.
    shared = Extension("smacofpy.kernels._cyutility", ["smacofpy/kernels/_cyutility.c"])
    return cythonize(
        [*extensions, shared],
        build_dir=build_dir,
        nthreads=JOBS if sys.platform == "linux" and sys.version_info < (3, 14) else 0,  # by fork
        shared_utility_qualified_name=shared.name,
        compiler_directives={
            "language_level": 3,
            "boundscheck": BOUNDSCHECK,
            "initializedcheck": BOUNDSCHECK,
            "wraparound": False,
            "cdivision": True,
        },
    )


if __name__ == "__main__":
    setup(
        packages=[*find_packages(include=["smacofpy*"]), "smacofpy._data"],
        package_dir={"smacofpy._data": "data"},
        include_package_data=False,
        cmdclass={"build_ext": BuildKernels},
        ext_modules=kernels(),
    )
