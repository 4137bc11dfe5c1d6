"""The files of a store's folder, and reading them as snapshots that stay on the disk."""

import contextlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from .._checks import Array
from .._warnings import warn
from ..equations.model import Model
from ..grid import AXES, Grid
from ..results.resolution import Review, read_snapshot
from ..results.snapshots import Snapshots, statistics
from ..stepping.state import Clock, State
from . import netcdf

MOST_SNAPSHOTS = 10**6  # their names have six digits
MANIFEST = "problem.json"
SNAPSHOTS = f"snapshot_{'[0-9]' * 6}.nc"
REVIEW = "review.json"
CHECKPOINT = "checkpoint.nc"
_HEADER = "run", "model", "settings", "grid", "versions"  # what the manifest also holds
_OWN = "probe", "heading"


def snapshot_path(folder: Path, index: int) -> Path:
    return folder / f"snapshot_{index:06d}.nc"


def past_path(folder: Path, index: int) -> Path:
    """The file with the latest snapshot again, and the past that its scheme needs to go on."""
    return folder / f"past_{index:06d}.nc"


class Entry:
    """A snapshot's file, with all that it holds apart from the fields."""

    def __init__(self, path: Path) -> None:
        with netcdf.opened(path) as file:
            self.path, self._stamp = path, _stamp(file)
            self.clock = Clock(**json.loads(self._stamp[0]))
            self._has_past = any(name.startswith(netcdf.past_of("")) for name in file.variables)
            (self.readings,) = netcdf.readings_in(file)
            # Format 1 has no `run` and no `probe`, and only a checkpoint has a `heading`.
            self.header = {name: json.loads(file.attrs.get(name, "null")) for name in _HEADER}
            self.probe, self.heading = (json.loads(file.attrs.get(k, "null")) for k in _OWN)

    def grid(self, likely: Grid | None = None) -> Grid:
        """The snapshot's grid; `likely` itself, with its modes, if that is the same."""
        if likely and likely.description() == self.header["grid"]:
            return likely
        nodes = {axis: self._variable(axis) for axis in AXES[: len(self.header["grid"])]}
        return Grid.from_description(self.header["grid"], nodes)

    def field(self, species: str) -> Array:
        return self._variable(species)[0]

    def state(self, likely: Grid) -> State:
        """All that a run needs to go on from here. `likely` is as for `grid`."""
        fields = {name: self.field(name) for name in self.header["model"]["species"]}
        past = {name: self._variable(netcdf.past_of(name)) for name in fields if self._has_past}
        return State(self.grid(likely), fields, self.clock.copy(), past)

    def _variable(self, name: str) -> Array:
        with contextlib.suppress(FileNotFoundError), netcdf.opened(self.path) as file:
            if _stamp(file) == self._stamp:
                return file[name][...]
        raise ValueError(
            f"the store {self.path.parent} was deleted or replaced after this solution was read "
            f"from it: {self.path.name} is no longer its snapshot. Solve or load it again."
        )


def _stamp(file: h5netcdf.File) -> tuple[str, ...]:
    """What tells a file from any other run's: its clock has the seconds to the last digit."""
    return tuple(file.attrs.get(name, "") for name in ("clock", "run", "readings"))


def read_entries(folder: Path) -> dict[int, Entry]:
    """The snapshots that are there and whole, by their index."""
    entries = {}
    for path in sorted(folder.glob(SNAPSHOTS)):
        with skipping_damage(path, "The store ends before it; solve makes it again."):
            entries[int(path.stem[-6:])] = Entry(path)
    return entries


@contextlib.contextmanager
def skipping_damage(path: Path, consequence: str) -> Iterator[None]:
    """Turn a damaged file into a warning. A copy or a disk can spoil one that was whole."""
    try:
        yield
    except netcdf.DamagedFile:
        warn(f"{path} is damaged. {consequence}")


def leading(entries: Mapping[int, Entry]) -> list[Entry]:
    """The entries before the first that is missing."""
    return [entries[index] for index in takewhile(entries.__contains__, count())]


def foreign(entries: Mapping[int, Entry], manifest: Mapping[str, Any]) -> list[str]:
    """The names of the files that another run wrote."""
    ours = {key: manifest.get(key) for key in ("run", "model", "settings")}
    return [e.path.name for e in entries.values() if not ours.items() <= e.header.items()]


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest. If it is damaged, a snapshot's header stands in, and has no format_version."""
    try:
        manifest = netcdf.checked((folder / MANIFEST).read_bytes())
        found = manifest["format_version"]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        for path in folder.glob(SNAPSHOTS) if (folder / MANIFEST).exists() else ():
            with contextlib.suppress(netcdf.DamagedFile):
                choice = (entry := Entry(path)).clock.plain().get("choice")
                return entry.header | ({"auto": choice["auto"]} if choice else {})
        raise ValueError(f"{folder} is not a fracrd store: it has no readable {MANIFEST}") from None
    netcdf.check_format(found, folder)
    return manifest


def read_review(folder: Path, default: Review) -> Review | None:
    """The store's `Review`; `default` if it has none, and None if that is damaged."""
    try:
        data = netcdf.checked((folder / REVIEW).read_bytes())
        return netcdf.review_from(data["review"] if isinstance(data, dict) else data)
    except FileNotFoundError:
        return default
    except (ValueError, TypeError):
        warn(f"{folder / REVIEW} is damaged. It held the run's warnings, which solve restores.")
        return None


class _SnapshotsOnDisk(BackendArray):
    """One species over (t, x, …), of which `field_at(index)` reads one snapshot."""

    def __init__(self, field_at: Callable[[int], Array], shape: tuple[int, ...], dtype: str):
        self._field_at, self.shape, self.dtype = field_at, shape, np.dtype(dtype)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        indices = np.arange(self.shape[0])[key[0]]
        part = np.broadcast_to(0, self.shape[1:])[key[1:]].shape
        values = np.empty((indices.size, *part), self.dtype)
        for row, index in enumerate(indices.flat):
            values[row] = self._field_at(index)[key[1:]]
        return values.reshape(indices.shape + part)


def _field(sources: Sequence[Entry | State], grid: Grid, name: str, far: float, k: int) -> Array:
    """The species `name` of the k-th source, on `grid`."""
    if isinstance(source := sources[k], State):
        return source.fields[name]
    values, own = source.field(name), source.grid(grid)
    return values if own is grid else far + own.carried(values - far, grid)


def lazy_snapshots(
    entries: Sequence[Entry], model: Model, grid: Grid | None = None, last: State | None = None
) -> Snapshots:
    """The snapshots of `entries`, followed by `last` if it is later than they are.

    They come on the grid of the latest, which is likely to be `grid`.
    """
    sources: list[Entry | State] = list(entries)
    grid, readings = entries[-1].grid(grid), [entry.readings for entry in entries]
    if last and last.clock.t > entries[-1].clock.t:
        grid = last.grid
        sources.append(last._replace(past={}))
        readings.append(read_snapshot(model, grid, last.fields))
    fields, settings = {}, dict(entries[0].header["settings"])
    for name in model.species:
        field_at = partial(_field, sources, grid, name, model.far_field[name])
        on_disk = _SnapshotsOnDisk(field_at, (len(sources), *grid.shape), settings["dtype"])
        fields[name] = indexing.LazilyIndexedArray(on_disk)
    times, stats = np.array([each.clock.t for each in sources]), statistics(sources[-1].clock)
    return Snapshots(model, grid, times, fields, settings, stats, readings)


def read_store(folder: Path) -> Snapshots:
    manifest = read_manifest(folder)
    if "format_version" not in manifest:
        warn(f"{folder / MANIFEST} is damaged. The snapshots are whole; solve makes it again.")
    entries = read_entries(folder.resolve())
    if 0 not in entries:
        raise ValueError(f"the store {folder} holds no first snapshot")
    if names := foreign(entries, manifest):
        raise ValueError(f"the store {folder} holds {names[0]}, which another run wrote")
    with netcdf.opened(entries[0].path) as file:
        snapshots = lazy_snapshots(leading(entries), netcdf.model_in(file, manifest["model"]))
    plain = Review(chosen="auto" in manifest)
    snapshots.review = read_review(folder, plain) or plain
    return snapshots
