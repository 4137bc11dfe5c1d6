"""What a notebook has found so far. A cell that runs again replaces its own entries."""

from typing import Any, NamedTuple

from ..progress import running_shell


class _Entry(NamedTuple):
    value: Any
    cell: str | None
    execution: int | None


class Ledger:
    def __init__(self) -> None:
        self._entries: dict[tuple[str, str], _Entry] = {}

    def record(self, section: str, key: str, value: Any) -> None:
        cell, execution = _running_cell()
        # A cell that runs again may word its entries differently, so all its old ones go.
        self._entries = {
            place: entry
            for place, entry in self._entries.items()
            if cell is None or entry.cell != cell or entry.execution == execution
        }
        self._entries[section, key] = _Entry(value, cell, execution)

    def made_just_now(self, section: str, key: str) -> bool:
        """Whether this very run of a cell has recorded that key."""
        earlier = self._entries.get((section, key))
        return bool(earlier and earlier.execution and earlier.execution == _running_cell()[1])

    def section(self, section: str) -> dict[str, Any]:
        return {key: entry.value for (kept, key), entry in self._entries.items() if kept == section}


def _running_cell() -> tuple[str | None, int | None]:
    """The running cell's identity, where the front end sends one, and its execution count."""
    shell = running_shell()
    if shell is None:
        return None, None
    request = shell.get_parent() if hasattr(shell, "get_parent") else {}
    return request.get("metadata", {}).get("cellId"), shell.execution_count
