"""What a long computation contributes to a notebook, kept on the disk so that it runs once."""

import json
import zipfile
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._files import replacing
from .._warnings import warn
from . import display, results_file

FOLDER = "cases"
FORMAT_VERSION = 3


class Case(NamedTuple):
    """The result of one kept call. Its `findings` are plain data or xarray arrays, by name."""

    findings: dict[str, Any]
    notes: list[str]
    seconds: float


def write(path: Path, case: Case) -> None:
    arrays, plain, labels = {}, {}, {}
    for name, value in case.findings.items():
        if hasattr(value, "dims") and value.dims:
            arrays[f"array.{name}"] = value.values
            coords = {key: _described(x) for key, x in value.coords.items()}
            arrays |= {f"coordinate.{name}.{key}": _storable(value[key].values) for key in coords}
            labels[name] = _described(value) | {"coords": coords, "name": value.name}
        else:
            plain[name] = results_file.plain(name, value)
    index = {"plain": plain, "labels": labels, "notes": case.notes, "seconds": case.seconds}
    with replacing(path) as file:
        text = json.dumps({"format_version": FORMAT_VERSION, "fracrd": version("fracrd"), **index})
        np.savez_compressed(file, index=text, **arrays)


def _described(array: Any) -> dict[str, Any]:
    return {"dims": array.dims, "attrs": results_file.plain("an attribute", array.attrs)}


def _storable(values: Any) -> Any:
    """An array that needs no pickle: xarray holds text as Python objects."""
    return np.array(values.tolist()) if values.dtype == object else values


def read(path: Path) -> Case | None:
    """The case in a file, or None if the file is missing or damaged."""
    import xarray as xr

    try:
        with path.open("rb") as file, np.load(file) as content:
            if content.zip.testzip():  # NumPy would trust a header before its checksum
                raise zipfile.BadZipFile
            index = json.loads(content["index"].item())
            arrays = {  # format 2 kept only the coordinates of each dimension
                name: xr.DataArray(content[f"array.{name}"], axes, list(axes))
                for name, axes in index.get("axes", {}).items()
            }
            for name, labels in index.get("labels", {}).items():
                labels["coords"] = {
                    key: (x["dims"], content[f"coordinate.{name}.{key}"], x["attrs"])
                    for key, x in labels["coords"].items()
                }
                arrays[name] = xr.DataArray(content[f"array.{name}"], **labels)
    except FileNotFoundError:
        return None
    except Exception:  # zipfile makes almost anything of bad bytes
        warn(f"{path} is damaged, so its case is computed again.")
        return None
    if index.get("fracrd") != version("fracrd"):
        display.say(f"Another version of fracrd made {path.name}; delete it to compute afresh.")
    return Case(index["plain"] | arrays, index["notes"], index["seconds"])
