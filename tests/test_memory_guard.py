import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from smacofpy import _memory
from smacofpy.errors import ProblemSizeError

GB = 10**9
V1_UNLIMITED = 2**63 - 4096


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Lays out a process's view of its cgroups, on a machine with 50 GB free."""
    monkeypatch.setattr(_memory, "_PROCESS", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=50 * GB))

    def lay_out(membership, root, kind, files):
        point = tmp_path / "control groups"
        escaped = point.as_posix().replace(" ", r"\040")
        (tmp_path / "cgroup").write_text(membership)
        (tmp_path / "mountinfo").write_text(
            f"1 0 8:1 / / rw - ext4 /dev/root rw\n2 1 0:2 {root} {escaped} rw shared:9 - {kind}\n"
        )
        for name, content in files.items():
            (point / name).parent.mkdir(parents=True, exist_ok=True)
            (point / name).write_text(f"{content}\n")

    return lay_out


def test_without_proc_the_guard_has_the_machine_s_free_memory(system):
    _memory.require_memory(49 * GB, "This")
    with pytest.raises(ProblemSizeError, match=r"51\.0 GB.*50\.0 GB is available"):
        _memory.require_memory(51 * GB, "This")


@pytest.mark.parametrize("tight", ["", "jobs/", "jobs/7/"])
@pytest.mark.parametrize("version", [1, 2])
def test_the_tightest_of_nested_limits_counts_less_what_is_in_use(system, version, tight):
    membership, kind, limit, use, total, none = {
        1: ("5:cpu:/x\n4:memory:/jobs/7\n0::/", "cgroup cgroup rw,memory", "limit_in_bytes",
            "usage_in_bytes", "total_", V1_UNLIMITED),
        2: ("0::/jobs/7", "cgroup2 cgroup2 rw", "max", "current", "", "max"),
    }[version]  # fmt: skip
    files = {
        f"memory.{limit}": 20 * GB,
        f"jobs/memory.{limit}": none,
        f"jobs/7/memory.{limit}": none,
        f"jobs/8/memory.{limit}": GB,
    }
    files |= {
        f"{tight}memory.{limit}": 8 * GB,
        f"{tight}memory.{use}": 5 * GB,
        f"{tight}memory.stat": f"{total}active_file {GB}\n{total}inactive_file {2 * GB}",
    }
    system(membership, "/", kind, files)
    assert _memory.available_bytes() == 6 * GB


@pytest.mark.parametrize("root", ["/docker/abc", "/elsewhere"])
def test_a_container_that_mounts_only_its_own_branch(system, root):
    files = {
        "memory.limit_in_bytes": V1_UNLIMITED,
        "memory.stat": f"hierarchical_memory_limit {3 * GB}",
    }
    system("4:memory:/docker/abc", root, "cgroup cgroup rw,memory", files)
    assert _memory.available_bytes() == 3 * GB


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_limit_on_the_address_space_counts_less_what_is_mapped():
    code = """
import mmap, resource, psutil
from smacofpy._memory import available_bytes
held = mmap.mmap(-1, 2**30)
limit = psutil.Process().memory_info().vms + 2**27
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
assert 2**26 < available_bytes() <= 2**27
"""
    subprocess.run([sys.executable, "-c", code], check=True)
