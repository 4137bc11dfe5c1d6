"""What can be learnt about a notebook's cells without running them."""

import itertools
from collections.abc import Collection, Sequence

from ..kinds.declared import assignments
from ..progress import running_shell

_ALWAYS_KNOWN = {"out", "PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH"}


def unknown_injected_names(history: Sequence[str], declared: Collection[str]) -> list[str]:
    """The names that papermill injected after the parameters cell, and that cell does not have."""
    for source, previous in itertools.pairwise(reversed(history)):
        names, earlier_names = assignments(source), assignments(previous)
        if source.startswith("# Parameters\n") and earlier_names.keys() >= set(declared):
            return [name for name in names if name not in {*earlier_names, *_ALWAYS_KNOWN}]
        if declared and names.keys() >= set(declared):
            break  # the parameters cell ran last, so nothing injected earlier applies
    return []


def running_cell() -> tuple[str | None, int | None]:
    """The running cell's identity, where the front end sends one, and its execution count."""
    shell = running_shell()
    if shell is None:
        return None, None
    request = shell.get_parent() if hasattr(shell, "get_parent") else {}
    return request.get("metadata", {}).get("cellId"), shell.execution_count
