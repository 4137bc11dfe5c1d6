"""The results.json of a run."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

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


def write(path: Path, content: Mapping[str, Any]) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False)
    write_whole(path, text + "\n")


def write_whole(path: Path, text: str) -> None:
    """Write so that a reader sees the old file or the new one, never a part."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8", newline="")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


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
