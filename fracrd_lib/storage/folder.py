"""Reading the snapshot files of a store as one lazy `Solution`."""

import json
from collections.abc import Mapping, Sequence
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from . import netcdf
from ._checks import Array
from .grid import Grid
from .model import Model
from .record import Snapshot, stats_of
from .resolution import read_snapshot
from .solution import Solution
from .stepping import Clock

MANIFEST = "problem.json"
CHECKPOINT = "checkpoint.nc"


def snapshot_path(folder: Path, index: int) -> Path:
    return folder / f"snapshot_{index:06d}.nc"


def snapshot_paths(folder: Path) -> list[Path]:
    return list(takewhile(Path.exists, (snapshot_path(folder, index) for index in count())))


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        found = manifest["format_version"]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise ValueError(f"{folder} is not a fracrd store: it has no readable {MANIFEST}") from None
    netcdf.check_format(found, folder)
    return manifest


def _clock_in(file: h5netcdf.File) -> Clock:
    return Clock(**json.loads(file.attrs["clock"]))


def read_clock(path: Path) -> Clock:
    with netcdf.opened(path) as file:
        return _clock_in(file)


def read_field(path: Path, species: str) -> Array:
    with netcdf.opened(path) as file:
        return file[species][0]


class _SnapshotsOnDisk(BackendArray):
    """One species over (t, x, …). Each snapshot is a file's path, or an array in memory."""

    def __init__(
        self, sources: Sequence[Path | Array], species: str, grid: Grid, dtype: str
    ) -> None:
        self._sources, self._species = sources, species
        self.shape, self.dtype = (len(sources), *grid.shape), np.dtype(dtype)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        indices = np.arange(self.shape[0])[key[0]]
        part = np.broadcast_to(0, self.shape[1:])[key[1:]].shape
        values = np.empty((indices.size, *part), self.dtype)
        for row, index in enumerate(indices.flat):
            source = self._sources[index]
            field = read_field(source, self._species) if isinstance(source, Path) else source
            values[row] = field[key[1:]]
        return values.reshape(indices.shape + part)


def lazy_solution(
    paths: Sequence[Path],
    model: Model,
    grid: Grid,
    settings: Mapping[str, Any],
    last: Snapshot | None = None,
) -> Solution:
    """The snapshots in `paths`, followed by `last` if it is later than they are."""
    clocks, readings = [], []
    for path in paths:
        with netcdf.opened(path) as file:
            clocks.append(_clock_in(file))
            readings += netcdf.readings_in(file)
    sources: dict[str, list[Path | Array]] = {name: list(paths) for name in model.species}
    if last and last.clock.t > clocks[-1].t:
        clocks.append(last.clock)
        readings.append(read_snapshot(model, grid, last.fields))
        for name, values in last.fields.items():
            sources[name].append(values)
    fields = {
        name: indexing.LazilyIndexedArray(_SnapshotsOnDisk(parts, name, grid, settings["dtype"]))
        for name, parts in sources.items()
    }
    times = np.array([clock.t for clock in clocks])
    return Solution(
        model, grid, times, fields, settings=settings, stats=stats_of(clocks[-1]), readings=readings
    )


def read_store(folder: Path) -> Solution:
    manifest = read_manifest(folder)
    if not (paths := snapshot_paths(folder.resolve())):
        raise ValueError(f"the store {folder} holds no snapshot yet")
    model, grid = Model.from_description(manifest["model"]), Grid.from_description(manifest["grid"])
    return lazy_solution(paths, model, grid, manifest["settings"])
