"""A notebook's parameters, held against their declared names, kinds and ranges."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..kinds import Kind
from ..kinds.declared import assignments
from ..progress import in_live_kernel
from . import display, results_file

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


def converted(kinds: Mapping[str, Kind[Any]], values: Mapping[str, Any]) -> dict[str, Any]:
    if missing := [name for name in kinds if name not in values]:
        raise ValueError(f"{', '.join(missing)} must be set in the parameters cell, run first")
    return {name: _converted(kind, name, values[name]) for name, kind in kinds.items()}


def _converted(kind: Kind[Any], name: str, value: Any) -> Any:
    try:
        return kind(name, value)
    except (ValueError, TypeError):
        if not isinstance(value, tuple) or [type(part) for part in value] != [int, int]:
            raise
    whole, decimals = value
    raise ValueError(
        f"Python reads {name} = {whole},{decimals} as two numbers, which do not suit. For one "
        f"number write {whole}.{decimals}, with a decimal point."
    )


def check_range(name: str, value: Any, limits: tuple[float, float] | None) -> None:
    """Refuse a value outside its `limits` in a live kernel. A batch run or sweep gets a note."""
    numbers = (x for _, x in results_file.leaves(value) if isinstance(x, int | float))
    if limits and (outside := [x for x in numbers if not limits[0] <= x <= limits[1]]):
        low, high = limits
        text = f"this lesson is written for {name} from {low:g} to {high:g}, not {outside[0]:g}."
        if in_live_kernel():
            raise ValueError(f"{text} To try that anyway, widen the range in the line's comment.")
        display.note(text)
