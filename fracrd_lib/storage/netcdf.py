"""The netCDF file format of a solution. docs/saving.md describes it."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import h5netcdf
import numpy as np

from .._checks import Array
from .._files import replacing
from .._machine import package_versions
from ..equations.model import Model
from ..grid import Grid
from ..grid.labels import BASIS_ATTRIBUTE
from ..integration.finding import Finding
from ..interrupts import ctrl_c_deferred
from ..results.resolution import Reading, Review
from ..results.snapshots import Snapshots

FORMAT_VERSION = 3


class DamagedFile(ValueError):
    """A file that is cut short, corrupt, or not netCDF-4 at all."""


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
        raise ValueError(f"{path} was not written by fracrd: it has no format_version")
    if found > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {found}, which is newer than the {FORMAT_VERSION} that "
            "this fracrd reads. Upgrade fracrd; nothing was changed."
        )


def write(file: IO[bytes], solution: Snapshots, past: Mapping[str, Array], **extra: Any) -> None:
    """Write `solution`, one snapshot at a time, with `extra` as further JSON attributes."""
    grid = solution.grid
    attributes = header(solution.model, grid, solution.settings) | {"stats": solution.stats} | extra
    coords = {"t": solution.times} | grid.nodes_by_axis
    with h5netcdf.File(file, "w") as netcdf:
        netcdf.attrs["format_version"] = FORMAT_VERSION
        netcdf.attrs.update({name: json.dumps(value) for name, value in attributes.items()})
        netcdf.attrs["readings"] = json.dumps(solution.readings)
        netcdf.attrs["review"] = json.dumps(solution.review)
        netcdf.dimensions = {name: len(values) for name, values in coords.items()}
        for name, values in coords.items():
            netcdf.create_variable(name, (name,), data=values)
        for axis, basis in zip(grid.axes, grid.bases, strict=True):
            netcdf[axis].attrs[BASIS_ATTRIBUTE] = json.dumps(basis.description)
        for name in solution.model.species:
            variable = netcdf.create_variable(name, tuple(coords), solution[name].dtype)
            variable.attrs.update(solution.attributes)
            for index in range(len(solution.times)):
                variable[index] = solution[name].variable[index].values
        for name, fields in past.items():
            netcdf.dimensions[rows := f"{past_of(name)} row"] = len(fields)
            netcdf.create_variable(past_of(name), (rows, *grid.axes), data=fields)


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


def save(solution: Snapshots, path: Path) -> Path:
    with replacing(path) as file:
        patient = _PatientFile(file.fileno(), "r+", closefd=False)
        try:
            with ctrl_c_deferred():
                write(patient, solution, {})
        finally:
            if patient.error:
                raise patient.error
    return path


@contextmanager
def opened(path: Path) -> Iterator[h5netcdf.File]:
    """The file, checked to be one that this version reads."""
    with ctrl_c_deferred(), path.open("rb") as file:
        try:
            with h5netcdf.File(file, "r") as netcdf:
                check_format(netcdf.attrs.get("format_version"), path)
                yield netcdf
        except (OSError, KeyError, RuntimeError) as error:  # all that HDF5 makes of bad bytes
            raise DamagedFile(f"{path} is damaged or is not a netCDF-4 file: {error}") from None


def readings_in(netcdf: h5netcdf.File) -> list[list[Reading]]:
    return [[Reading(*entry) for entry in row] for row in json.loads(netcdf.attrs["readings"])]


def review_from(text: str | bytes | None) -> Review:
    """The `Review` that is stored as `text`. Format 1 stored none."""
    findings, *rest = json.loads(text) if text else [[]]
    return Review([Finding(*finding) for finding in findings], *rest)


def read(path: Path) -> Snapshots:
    with opened(path) as netcdf:
        model, grid, settings, stats = (
            json.loads(netcdf.attrs[name]) for name in ("model", "grid", "settings", "stats")
        )
        return Snapshots(
            Model.from_description(model),
            Grid.from_description(grid, netcdf),
            netcdf["t"][...],
            {name: netcdf[name][...] for name in model["species"]},
            settings=settings,
            stats=stats,
            readings=readings_in(netcdf),
            review=review_from(netcdf.attrs.get("review")),
        )
