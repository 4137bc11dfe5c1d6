"""The files of a store's folder, and reading them as snapshots that stay on the disk."""

import json
from collections.abc import Mapping, Sequence
from itertools import count, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from .._checks import Array
from ..equations.model import Model
from ..grid import Grid
from ..results.resolution import Reading, read_snapshot
from ..results.snapshots import Snapshots
from ..stepping.control import Clock, State
from . import netcdf

MANIFEST = "problem.json"
CHECKPOINT = "checkpoint.nc"


def snapshot_path(folder: Path, index: int) -> Path:
    return folder / f"snapshot_{index:06d}.nc"


class Entry(NamedTuple):
    """A snapshot's file, with all that it holds apart from the fields."""

    path: Path
    clock: Clock
    readings: list[Reading]


def read_entry(path: Path) -> Entry:
    with netcdf.opened(path) as file:
        return Entry(path, Clock(**json.loads(file.attrs["clock"])), netcdf.readings_in(file)[0])


def read_entries(folder: Path) -> list[Entry]:
    paths = takewhile(Path.exists, (snapshot_path(folder, index) for index in count()))
    return [read_entry(path) for path in paths]


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        found = manifest["format_version"]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise ValueError(f"{folder} is not a fracrd store: it has no readable {MANIFEST}") from None
    netcdf.check_format(found, folder)
    return manifest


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


def lazy_snapshots(
    entries: Sequence[Entry],
    model: Model,
    grid: Grid,
    settings: Mapping[str, Any],
    last: State | None = None,
) -> Snapshots:
    """The snapshots of `entries`, followed by `last` if it is later than they are."""
    paths, clocks, readings = map(list, zip(*entries, strict=True))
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
    return Snapshots(
        model, grid, times, fields, settings=settings, stats=clocks[-1].stats, readings=readings
    )


def read_store(folder: Path) -> Snapshots:
    manifest = read_manifest(folder)
    if not (entries := read_entries(folder.resolve())):
        raise ValueError(f"the store {folder} holds no snapshot yet")
    model, grid = Model.from_description(manifest["model"]), Grid.from_description(manifest["grid"])
    return lazy_snapshots(entries, model, grid, manifest["settings"])
