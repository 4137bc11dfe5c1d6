"""What a finished case of a sweep was computed from, so that it answers for nothing else."""

import hashlib
import json
import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from .._machine import INSTALLED
from ..experiment import results_file

RECEIPT = "finished.json"
IMPORTS = ".imports.json"
_LIBRARY = Path(__file__).resolve().parents[1]


def listing_imports(folder: Path) -> str:
    """The code that each kernel runs first, so that it lists the user's modules in `folder`.

    It hashes a module's file just before that is read, so a later edit cannot pass for the code
    that ran. After every cell it lists them, with any compiled modules.
    """
    return f"""
import hashlib, json, os, sys
from importlib.machinery import SourceFileLoader

installed = {(str(_LIBRARY) + os.sep, *INSTALLED)!a}
digests, get_code = dict(), SourceFileLoader.get_code

def note(file):
    own = isinstance(file, str) and not file.startswith(installed) and "site-packages" not in file
    if own and os.path.isfile(file) and (file := os.path.abspath(file)) not in digests:
        with open(file, "rb") as source:
            digests[file] = hashlib.sha256(source.read()).hexdigest()

def list_imports(_):
    for module in list(sys.modules.values()):
        note(getattr(module, "__dict__", dict()).get("__file__"))
    with open({str(folder / IMPORTS)!a}, "w") as listing:
        json.dump(digests, listing)

SourceFileLoader.get_code = lambda loader, name: note(loader.path) or get_code(loader, name)
get_ipython().events.register("post_run_cell", list_imports)
"""


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


@cache
def library_digest() -> str:
    """A hash of fracrd's sources. It changes with any edit, as the version number need not."""
    return digest(list(file_digests(map(str, sorted(_LIBRARY.rglob("*.py")))).values()))


def write(folder: Path, inputs: dict[str, str], library: str) -> None:
    """Record the `inputs`, the digest that fracrd had before the run, and the user's modules."""
    modules = results_file.read(folder / IMPORTS)
    results_file.write(folder / RECEIPT, {**inputs, "library": library, "modules": modules})


def holds(folder: Path, inputs: dict[str, str]) -> bool:
    """Whether the folder's receipt has these `inputs`, and its code has not changed since."""
    receipt = results_file.read(folder / RECEIPT)
    modules = receipt.get("modules", {})  # release 0.1 recorded neither these nor the library
    return (
        inputs.items() <= receipt.items()
        and receipt.get("library", library_digest()) == library_digest()
        and modules == file_digests(modules)
    )


def file_digests(names: Iterable[str], cwd: Path = Path()) -> dict[str, str]:
    """A hash for each of `names` that is a file, seen from `cwd`."""
    paths = {name: cwd / os.path.expanduser(name) for name in names}
    files = {name: path for name, path in paths.items() if os.path.isfile(path)}
    return {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}
