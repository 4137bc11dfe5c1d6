"""Which code made a result."""

import importlib.metadata
import platform
import subprocess
from functools import cache
from pathlib import Path

_PACKAGES = ("fracrd", "numpy", "scipy", "numba", "xarray", "matplotlib", "pyvista", "papermill")
_CHECKOUT = Path(__file__).resolve().parents[2]
_SOURCES = "fracrd_lib", "notebooks"


def versions() -> dict[str, str]:
    packages = {package: importlib.metadata.version(package) for package in _PACKAGES}
    return {"python": platform.python_version(), **packages}


@cache  # a process keeps the code that it has imported
def own_commit() -> str | None:
    return commit(_CHECKOUT)


def commit(checkout: Path) -> str | None:
    """With "-dirty" after it if the sources have edits. An installed package has none."""
    if not (checkout / ".git").exists() or not (head := git(checkout, "rev-parse", "HEAD")):
        return None
    edits = git(checkout, "status", "--porcelain", "--untracked-files=no", "--", *_SOURCES)
    return head.decode().strip() + "-dirty" * bool(edits)


def git(folder: Path, *words: str) -> bytes | None:
    """What the command prints, or None if it fails or there is no git."""
    try:
        command = ["git", "--no-optional-locks", *words]
        return subprocess.check_output(command, cwd=folder, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return None
