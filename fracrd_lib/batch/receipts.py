"""What a finished case of a sweep was computed from, so that it answers for nothing else."""

import hashlib
import json
import sysconfig
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from ..experiment import results_file

RECEIPT = "finished.json"
IMPORTS = ".imports.json"
# Each kernel runs this first. After every cell it lists the files of the modules it has imported.
LIST_IMPORTS = """
def list_imports(_):
    import json, os, sys
    files = [getattr(m, "__dict__", {}).get("__file__") for m in list(sys.modules.values())]
    with open(os.environ["FRACRD_IMPORTS"], "w") as listing:
        json.dump([file for file in files if isinstance(file, str)], listing)
shell.events.register("post_run_cell", list_imports)
"""
_LIBRARY = Path(__file__).resolve().parents[1]


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


@cache
def library_digest() -> str:
    """It changes with any edit of fracrd, which the version number need not."""
    return digest(list(_file_digests(map(str, sorted(_LIBRARY.rglob("*.py")))).values()))


def write(folder: Path, inputs: dict[str, str]) -> None:
    """Record the `inputs`, fracrd, and the user's own modules that the kernel listed."""
    listing = folder / IMPORTS
    files = json.loads(listing.read_bytes()) if listing.exists() else []
    places = ("stdlib", "platstdlib", "purelib", "platlib")
    installed = (str(_LIBRARY), *(sysconfig.get_path(place) for place in places))
    own = [f for f in files if not f.startswith(installed) and "site-packages" not in f]
    content = {**inputs, "library": library_digest(), "modules": _file_digests(own)}
    results_file.write(folder / RECEIPT, content)


def holds(folder: Path, inputs: dict[str, str]) -> bool:
    """Whether the folder's receipt has these `inputs`, and its code has not changed since."""
    receipt = results_file.read(folder / RECEIPT)
    modules = receipt.get("modules", {})  # release 0.1 recorded neither these nor the library
    return (
        inputs.items() <= receipt.items()
        and receipt.get("library", library_digest()) == library_digest()
        and modules == _file_digests(modules)
    )


def _file_digests(files: Iterable[str]) -> dict[str, str]:
    paths = filter(Path.is_file, map(Path, files))
    return {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}
