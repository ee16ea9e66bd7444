import gc
import subprocess
import sys
from types import SimpleNamespace

import pytest

from smacofpy.r import RUnavailableError, _session


def test_importing_does_not_start_r():
    source = (
        "import sys, smacofpy, smacofpy.r; from smacofpy.r import *; "
        "assert not any(name.startswith('rpy2') for name in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", source], check=True)


def test_starting_r_leaves_later_processes_their_libraries(r):
    source = (
        "import os, subprocess; from smacofpy.r import to_r; "
        "seen = lambda: subprocess.run(['printenv', 'LD_LIBRARY_PATH'], stdout=-1).stdout; "
        "before = seen(); to_r([1.0]); assert seen() == before"
    )
    subprocess.run([sys.executable, "-c", source], check=True)


def test_copying_from_r_keeps_the_references_to_none(r):
    values = r("list(matrix(1:6, 2), c(1.5, NA), c(TRUE, NA))")
    lost = []
    for _ in range(3):  # what other tests left behind may be freed meanwhile, but not every time
        gc.collect()
        before = sys.getrefcount(None)
        for _ in range(50):
            _session.push(_session.pull(values))
        gc.collect()
        lost.append(before - sys.getrefcount(None))
    assert min(lost) < 25


def start(monkeypatch, **modules):
    def import_module(name):
        found = modules.get(name.removeprefix("rpy2."), ModuleNotFoundError(name))
        if isinstance(found, Exception):
            raise found
        return found

    monkeypatch.setattr(_session, "import_module", import_module)
    _session.rinterface.__wrapped__()


def r_at(home):
    return SimpleNamespace(get_r_home=lambda: home)


def test_missing_rpy2_alone_and_with_r(monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with pytest.raises(ImportError, match=r"^The rpy2 package is missing.*smacofpy\[r\]"):
        start(monkeypatch)
    monkeypatch.delenv("R_HOME")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RUnavailableError, match="both missing"):
        start(monkeypatch)


def test_missing_r(monkeypatch, tmp_path):
    with pytest.raises(RUnavailableError, match=r"^R is missing\. Install R"):
        start(monkeypatch, situation=r_at(None))
    with pytest.raises(RUnavailableError, match="where R_HOME points"):
        start(monkeypatch, situation=r_at(tmp_path))


def test_an_rpy2_that_is_too_new_for_r(monkeypatch, tmp_path):
    (tmp_path / "library" / "base").mkdir(parents=True)
    failure = Exception("symbol 'R_getVar' not found in library")
    with pytest.raises(RUnavailableError, match=r"R_getVar.*rinterface<3\.6\.6.*rpy2>=3\.6\.7"):
        start(monkeypatch, situation=r_at(tmp_path), rinterface=failure)


def test_a_missing_r_package(r):
    with pytest.raises(RUnavailableError, match=r"install\.packages\('absent'\)"):
        _session.package_version("absent")
