"""The results.json of a run."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._files import write_bytes

CURRENT = "results.json"
PREVIOUS = "results.previous.json"


def plain(name: str, value: Any) -> Any:
    """A copy of `value` in strict JSON's types. Non-finite numbers become None."""
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(name, item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(name, item) for item in value]
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str | int | None):
        return value
    raise TypeError(f"{name} must hold real numbers, text, lists or dicts, not {value!r:.60}")


def leaves(value: Any, *keys: str) -> Iterator[tuple[str, Any]]:
    """Each single value within nested dicts and lists, after the keys that lead to it."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, *keys, str(key))
    else:
        yield " / ".join(keys), value


def write(path: Path, content: Mapping[str, Any]) -> None:
    write_bytes(path, json.dumps(content, indent=2, ensure_ascii=False).encode() + b"\n")


def read(path: Path) -> dict[str, Any]:
    """The content of a JSON file; empty if it is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def retire(folder: Path) -> None:
    """Set the last run's results aside, so that they cannot pass for the next run's."""
    if (folder / CURRENT).exists():
        (folder / CURRENT).replace(folder / PREVIOUS)
