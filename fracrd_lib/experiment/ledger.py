"""What a notebook has found so far. A cell that runs again replaces its own entries."""

from typing import Any, NamedTuple

from . import cells


class _Entry(NamedTuple):
    value: Any
    cell: str | None
    execution: int | None


class Ledger:
    def __init__(self) -> None:
        self._entries: dict[tuple[str, str], _Entry] = {}

    def record(self, section: str, key: str, value: Any) -> None:
        cell, execution = cells.running_cell()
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
        return bool(earlier and earlier.execution and earlier.execution == cells.running_cell()[1])

    def section(self, section: str) -> dict[str, Any]:
        return {key: entry.value for (kept, key), entry in self._entries.items() if kept == section}
