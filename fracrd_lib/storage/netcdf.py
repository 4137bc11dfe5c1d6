"""The netCDF file of any result, with its checksums. docs/saving.md describes it.

HDF5 can crash or spin on bad bytes, so a file ends with a seal that is checked before HDF5 sees it.
A copy that another program has written lacks the seal, and keeps the checksums of its parts.
"""

import io
import json
import mmap
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from .._checks import NotStored
from .._files import replacing
from .._machine import package_versions
from ..equations.model import Model
from ..grid import Grid
from ..integration.finding import Finding
from ..interrupts import ctrl_c_deferred
from ..results.resolution import Reading, Review
from ..results.snapshots import Snapshots
from ..results.window import window_points

_MARK = b"fracrd crc32 "  # then eight hexadecimal digits
_SEAL_BYTES = len(_MARK) + 8
FORMAT_VERSION = 4


def checksum(part: Any, earlier: int = 0) -> int:
    """The CRC-32 of a text or an array. A long array may come row by row, each with the last's."""
    values = np.ascontiguousarray(part)
    if values.dtype.kind in "OU":
        values = values.astype("S")
    return zlib.crc32(values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes(), earlier)


def seal(file: IO[bytes]) -> None:
    file.seek(0, 2)
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        file.write(_MARK + b"%08x" % zlib.crc32(content))


def is_sealed(file: IO[bytes]) -> bool:
    """Raises `ValueError` if the seal is broken, or if there is none and HDF5 would spin."""
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if not (sealed := content[-_SEAL_BYTES:].startswith(_MARK)):
            _check_heaps(content)
        elif b"%08x" % zlib.crc32(memoryview(content)[:-_SEAL_BYTES]) != content[-8:]:
            raise ValueError("its checksum is wrong")
    return sealed


def _check_heaps(content: mmap.mmap) -> None:
    """HDF5 keeps texts in heaps, and walks through one for ever if an entry has no length."""
    start = -1
    while (start := content.find(b"GCOL\x01\0\0\0", start + 1)) >= 0:
        place, end = start + 16, start + int.from_bytes(content[start + 8 : start + 16], "little")
        while place + 16 <= end:
            size = int.from_bytes(content[place + 8 : place + 16], "little")
            step = 16 + (size + 7) // 8 * 8 if any(content[place : place + 2]) else size
            if not 0 < step <= end - place:
                raise ValueError("a text in it has a wrong length")
            place += step


def with_checksum(data: dict[str, Any]) -> bytes:
    """A JSON file that holds its own checksum."""
    return json.dumps(data | {"checksum": checksum(json.dumps(data))}, indent=1).encode()


def checked(content: bytes) -> Any:
    """The inverse of `with_checksum`. A file of another format may have none."""
    data = json.loads(content)
    has_one = isinstance(data, dict) and ("checksum" in data or data.get("format_version", 4) == 4)
    if has_one and data.pop("checksum", None) != checksum(json.dumps(data)):
        raise ValueError("its checksum is wrong")
    return data


class DamagedFile(ValueError):
    """A file that is cut short, corrupt, or not one of ours at all."""


class NewerFile(ValueError):
    """A file in a format that a later fracrd wrote."""


def header(model: Model, grid: Grid, settings: Mapping[str, Any]) -> dict[str, Any]:
    """What a file or a store says about the problem that it holds."""
    return {
        "model": model.description(),
        "grid": grid.description(),
        "settings": dict(settings),
        "versions": package_versions("h5netcdf"),
    }


def check_format(found: object, path: Path) -> None:
    if not isinstance(found, int | np.integer):
        raise ValueError("it has no format_version, as if it was not written by fracrd")
    if found > FORMAT_VERSION:
        raise NewerFile(
            f"{path} has format version {found}, which is newer than the {FORMAT_VERSION} that "
            "this fracrd reads. Upgrade fracrd; nothing was changed."
        )


def write(file: IO[bytes], dataset: xr.Dataset, about: Mapping[str, Any]) -> None:
    """Write `dataset` a row at a time, with the entries of `about` as JSON attributes."""
    texts = {name: json.dumps(value) for name, value in about.items()}
    sums = {"attributes": {name: checksum(text) for name, text in texts.items()}, "variables": {}}
    with h5netcdf.File(file, "w") as netcdf:
        netcdf.dimensions = dict(dataset.sizes)
        for name in map(str, [*dataset.coords, *dataset.data_vars]):
            source = dataset.variables[name]
            dtype = {"U": h5py.string_dtype(), "b": np.int8}.get(source.dtype.kind, source.dtype)
            variable = netcdf.create_variable(name, source.dims, dtype)
            variable.attrs.update(source.attrs | ({"dtype": "bool"} if dtype is np.int8 else {}))
            for row in _rows(source):
                variable[row] = values = source[row].values.astype(dtype, copy=False)
                sums["variables"][name] = checksum(values, sums["variables"].get(name, 0))
        if labels := [str(name) for name in dataset.coords if name not in dataset.dims]:
            netcdf.attrs["coordinates"] = " ".join(labels)
        netcdf.attrs.update(texts, format_version=FORMAT_VERSION, checksums=json.dumps(sums))


def _rows(variable: Any) -> Any:
    return range(variable.shape[0]) if variable.ndim > 1 else [slice(None)]


def past_of(species: str) -> str:
    """The name of the variable that holds a species' past. No species can have that name."""
    return f"past of {species}"


class _PatientFile(io.FileIO):
    """A file that keeps a failed write for later, since HDF5 crashes after seeing one."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return 0


def save(path: Path, dataset: xr.Dataset, about: Mapping[str, Any]) -> Path:
    """The one way in which a solution, a state, a branch or a store's snapshot gets to the disk."""
    with replacing(path) as file:
        patient = _PatientFile(file.fileno(), "r+", closefd=False)
        try:
            with ctrl_c_deferred():  # h5py spends much of its time in finalisers
                write(patient, dataset, about)
        finally:
            if patient.error:
                raise patient.error
        seal(file)
    return path


def save_run(path: Path, run: Snapshots, past: Mapping[str, Any] = {}, /, **extra: Any) -> Path:
    """Save `run`, with a scheme's `past`, and with `extra` as further attributes."""
    stacks = {past_of(k): ((f"{past_of(k)} row", *run.grid.axes), v) for k, v in past.items()}
    extra |= {"stats": run.stats, "readings": run.readings, "review": run.review}
    dataset = annotated(run.dataset, run).assign(stacks)
    return save(path, dataset, header(run.model, run.grid, run.settings) | extra)


def annotated(dataset: xr.Dataset, run: Snapshots) -> xr.Dataset:
    """`dataset` with the maps of `run`, and what a reader needs to integrate and to draw it."""
    dataset = dataset.copy()
    for each in run.model.maps:
        dims = [f"{axis} of {each.name}" for axis in each.axes]
        dataset[each.name] = xr.DataArray(each.table.values, each.table.knots, dims)
    with suppress(NotStored):  # a basis whose class is not defined has only its nodes
        for k, (axis, ends) in enumerate(window_points(run, None).items()):
            dataset[axis].attrs.update(window=ends, weights=run.grid.bases[k].weights)
    return dataset


@contextmanager
def opened(path: Path) -> Iterator[h5netcdf.File]:
    """The file, checked to be whole and in a format that this version reads."""
    with ctrl_c_deferred(), path.open("rb") as file:
        try:
            sealed = is_sealed(file)
            with h5netcdf.File(file, "r") as netcdf:
                check_format(found := netcdf.attrs.get("format_version"), path)
                if found > 3 and not sealed:
                    _check_parts(netcdf)
                yield netcdf
        except NewerFile:
            raise
        except (OSError, LookupError, RuntimeError, TypeError, ValueError) as error:
            raise DamagedFile(f"{path} is damaged or is not a netCDF-4 file: {error}") from None


def _check_parts(netcdf: h5netcdf.File) -> None:
    sums = json.loads(netcdf.attrs["checksums"])
    wrong = [k for k, stored in sums["attributes"].items() if checksum(netcdf.attrs[k]) != stored]
    for name, stored in sums["variables"].items():
        found = 0
        for row in _rows(netcdf[name]):
            found = checksum(netcdf[name][row], found)
        wrong += [name] * (found != stored)
    if wrong:
        raise ValueError(f"{wrong[0]} has changed since it was saved")


def model_in(file: Any, description: Mapping[str, Any]) -> Model:
    """The model with this `description`, whose maps are variables of a netCDF `file` or dataset."""
    parameters = dict(description["parameters"])
    for name in [name for name, value in parameters.items() if isinstance(value, str)]:
        knots = {dim[0]: np.array(file[dim]) for dim in file.variables if dim[1:] == f" of {name}"}
        parameters[name] = xr.DataArray(np.array(file[name]), dict(sorted(knots.items())))
    return Model.from_description({**description, "parameters": parameters})


def readings_in(netcdf: h5netcdf.File) -> list[list[Reading]]:
    return [[Reading(*entry) for entry in row] for row in json.loads(netcdf.attrs["readings"])]


def review_from(data: list[Any]) -> Review:
    findings, *rest = data
    return Review([Finding(*finding) for finding in findings], *rest)


def read(path: Path) -> Snapshots:
    with opened(path) as netcdf:
        model, grid, settings, stats = (
            json.loads(netcdf.attrs[name]) for name in ("model", "grid", "settings", "stats")
        )
        fields, times = {name: netcdf[name][...] for name in model["species"]}, netcdf["t"][...]
        problem = model_in(netcdf, model), Grid.from_description(grid, netcdf)
        review = review_from(json.loads(netcdf.attrs.get("review", "[[]]")))
        return Snapshots(*problem, times, fields, settings, stats, readings_in(netcdf), review)
