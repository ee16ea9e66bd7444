"""Refuses a problem that cannot fit in memory, before anything is allocated for it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from smacofpy.errors import ProblemSizeError

_ALWAYS_FITS = 64 * 2**20  # asking the system costs more than a small fit does
_PROCESS = Path("/proc/self")
_CGROUP_FILES = {  # by file system: the limit, the use, and what marks totals in memory.stat
    "cgroup2": ("memory.max", "memory.current", ""),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


def available_bytes() -> float:
    """What is left under the tightest limit that the system reports; infinite if there is none."""
    import psutil

    left = [math.inf, *(_left_in(*group) for group in _cgroups())]
    with suppress(OSError, psutil.Error):
        left.append(psutil.virtual_memory().available)
    with suppress(ImportError, OSError, psutil.Error):
        import resource

        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        if address_space != resource.RLIM_INFINITY:
            left.append(address_space - psutil.Process().memory_info().vms)
    return max(min(left), 0)


def _rows(path: Path) -> list[str]:
    try:
        return path.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return []


def _cgroups() -> Iterator[tuple[Path, str]]:
    """The folder and file system of this process's memory cgroup, and of each one above it."""
    own = {}
    for row in _rows(_PROCESS / "cgroup"):
        _, controllers, path = row.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for row in _rows(_PROCESS / "mountinfo") if own else ():
        mount, _, source = row.partition(" - ")
        system, *_, options = source.split(" ")
        if system not in own or (system == "cgroup" and "memory" not in options.split(",")):
            continue
        root, point = (field.replace(r"\040", " ") for field in mount.split(" ")[3:5])
        # A container may mount only its own branch, under a name that it does not know.
        inside = own[system].is_relative_to(root)
        branch = own[system].relative_to(root) if inside else PurePosixPath()
        for folder in (branch, *branch.parents):
            yield Path(point, folder), system


def _left_in(folder: Path, system: str) -> float:
    """A cgroup's limit less its use. Cached files give way, so they do not count as use."""
    limit_file, use_file, total = _CGROUP_FILES[system]
    limit, use = (
        next((float(row) for row in _rows(folder / name) if row.isdigit()), unknown)
        for name, unknown in ((limit_file, math.inf), (use_file, 0))
    )
    stat = dict(row.partition(" ")[::2] for row in _rows(folder / "memory.stat"))
    limit = min(limit, float(stat.get("hierarchical_memory_limit", limit)))  # of hidden parents too
    cached = sum(float(stat.get(f"{total}{state}_file", 0)) for state in ("active", "inactive"))
    return limit - max(use - cached, 0)


def require_memory(n_bytes: float, task: str, remedy: str = "Use fewer objects.") -> None:
    """Raise unless `n_bytes` more can be allocated. `task` opens the message."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (available := available_bytes()):
        raise ProblemSizeError(
            f"{task} needs about {n_bytes / 1e9:,.1f} GB of memory, and "
            f"{available / 1e9:,.1f} GB is available. {remedy}"
        )
