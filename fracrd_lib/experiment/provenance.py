"""Which code made a result."""

import subprocess
from functools import cache, partial
from pathlib import Path

_CHECKOUT = Path(__file__).resolve().parents[2]
_SOURCES = "fracrd_lib", "notebooks"


def commit(checkout: Path) -> str | None:
    """The commit of a checkout, with "-dirty" if its sources have edits; None outside one."""
    if not (checkout / ".git").exists() or not (head := git(checkout, "rev-parse", "HEAD")):
        return None
    edits = git(checkout, "status", "--porcelain", "--untracked-files=no", "--", *_SOURCES)
    return head.decode().strip() + ("-dirty" if edits else "")


own_commit = cache(partial(commit, _CHECKOUT))  # a process keeps the code that it has imported


def git(folder: Path, *words: str) -> bytes | None:
    """What a git command prints, or None if it fails or there is no git."""
    try:
        command = ["git", "--no-optional-locks", *words]
        return subprocess.check_output(command, cwd=folder, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return None
