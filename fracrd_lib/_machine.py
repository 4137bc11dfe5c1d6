"""The memory and cores that this process may use, and the places and versions of its packages.

A container or a batch job may allow less than the machine has.
"""

import math
import os
import sysconfig
from collections.abc import Iterator
from functools import cache
from pathlib import Path

INSTALLED = tuple(sysconfig.get_path(k) for k in ("stdlib", "platstdlib", "purelib", "platlib"))
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The limit, the use, and the cache that the kernel would drop, under cgroups v2 and v1.
_MEMORY_FILES = [
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
]


def available_memory() -> int:
    """Bytes that this process can still take."""
    import psutil

    rooms = [psutil.virtual_memory().available]
    for group in _groups("memory"):
        words = _text(group / "memory.stat").split()
        statistics = dict(zip(words[::2], words[1::2], strict=False))
        for limit, use, droppable in _MEMORY_FILES:
            if most := _number(_text(group / limit)):
                used = _number(_text(group / use)) - int(statistics.get(droppable, 0))
                rooms.append(most - max(0, used))
    if megabytes := _number(os.environ.get("SLURM_MEM_PER_NODE", "")):
        rooms.append(megabytes * 2**20 - psutil.Process().memory_info().rss)
    if hasattr(psutil, "RLIMIT_AS") and (most := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        rooms.append(most - psutil.Process().memory_info().vms)
    return max(0, min(rooms))


def usable_cores() -> int:
    """The cores that this process may keep busy."""
    bound = hasattr(os, "sched_getaffinity")
    counts = [len(os.sched_getaffinity(0)) if bound else os.cpu_count() or 1]
    for group in _groups("cpu"):
        version_1 = f"{_text(group / 'cpu.cfs_quota_us')} {_text(group / 'cpu.cfs_period_us')}"
        match (_text(group / "cpu.max") or version_1).split():
            case [quota, period] if quota.isdecimal():
                counts.append(math.ceil(int(quota) / int(period)))
    return min(filter(None, [*counts, _number(os.environ.get("SLURM_CPUS_ON_NODE", ""))]))


@cache
def package_versions(*others: str) -> dict[str, str]:
    """The versions of fracrd, of the packages that it computes with, and of any `others`."""
    from importlib.metadata import version  # slow to import

    names = "fracrd", "numpy", "scipy", "numba", "xarray", *others
    return {name: version(name) for name in names}


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control groups, and all above them, which limit it too."""
    yield _GROUPS
    for line in _text(_OWN_GROUPS).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            for mount in {controllers, controllers and controller}:
                yield from (_GROUPS / mount / folder for folder in (group, *group.parents))


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace")
    except OSError:
        return ""


def _number(text: str) -> int:
    """The whole number in `text`, or else 0."""
    return int(text) if text.strip().isdecimal() else 0
