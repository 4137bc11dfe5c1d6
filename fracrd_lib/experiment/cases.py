"""What a long computation contributes to a notebook, kept on the disk so that it runs once."""

import ast
import dis
import hashlib
import inspect
import json
import textwrap
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from .._files import replacing
from . import results_file

FOLDER = "cases"
FORMAT_VERSION = 2


class Case(NamedTuple):
    """`findings` are plain data or xarray arrays, by name."""

    findings: dict[str, Any]
    notes: list[str]
    seconds: float


def key(function: Callable[..., Any], arguments: Mapping[str, Any], harness: object) -> str:
    """A name that changes with the arguments, the code, and all of the notebook that it uses.

    `harness` is an object that it may use and that decides nothing.
    """
    seen: set[int] = set()

    def identity(name: str, item: Any) -> Any:
        item = inspect.unwrap(item) if isinstance(item, FunctionType) else item
        if item is harness or id(item) in seen:
            return None
        if isinstance(item, FunctionType) and item.__globals__ is function.__globals__:
            seen.add(id(item))
            code = ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(item))))
            used = {k: item.__globals__[k] for k in _names(item.__code__) if k in item.__globals__}
            cells = zip(item.__code__.co_freevars, item.__closure__ or (), strict=True)
            used |= {k: cell.cell_contents for k, cell in cells}
            used["defaults"] = [item.__defaults__, item.__kwdefaults__]
            return [code, {k: identity(k, used[k]) for k in sorted(used)}]
        if isinstance(item, ModuleType | type) or _is_imported(item):
            return item.__name__
        item = str(item) if isinstance(item, Path) else item
        return results_file.plain(f"{name}, which the kept {function.__name__} uses,", item)

    text = json.dumps([identity("", function), {k: identity(k, v) for k, v in arguments.items()}])
    return f"{function.__name__}-{hashlib.sha256(text.encode()).hexdigest()[:12]}"


def _is_imported(item: Any) -> bool:
    return callable(item) and "<" not in getattr(item, "__qualname__", "<")


def _names(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def write(path: Path, case: Case) -> None:
    arrays, plain, axes = {}, {}, {}
    for name, value in case.findings.items():
        if hasattr(value, "dims") and value.dims:
            arrays[f"array.{name}"] = value.values
            axes[name] = {dim: value[dim].values.tolist() for dim in value.dims}
        else:
            plain[name] = results_file.plain(name, value)
    index = {"plain": plain, "axes": axes, "notes": case.notes, "seconds": case.seconds}
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        text = json.dumps({"format_version": FORMAT_VERSION, **index})
        np.savez_compressed(file, index=text, **arrays)


def read(path: Path) -> Case | None:
    """None if the file is missing or damaged."""
    import xarray as xr

    try:
        with path.open("rb") as file, np.load(file) as content:
            index = json.loads(content["index"].item())
            arrays = {
                name: xr.DataArray(content[f"array.{name}"], axes, list(axes))
                for name, axes in index["axes"].items()
            }
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    return Case(index["plain"] | arrays, index["notes"], index["seconds"])
