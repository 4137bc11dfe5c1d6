"""A folder that a run streams to and resumes from.

Every file in it appears whole or not at all, and no snapshot is ever rewritten. That is why a
kill, Ctrl-C or a full disk cannot damage what has been saved.
"""

import io
import itertools
import json
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from filelock import FileLock, Timeout

from .._checks import Array
from .._files import PARTIAL, replacing
from ..results.resolution import read_snapshot
from ..results.snapshots import Snapshots
from ..stepping.control import Clock, State
from . import netcdf
from .description import Description
from .folder import (
    CHECKPOINT,
    MANIFEST,
    Entry,
    lazy_snapshots,
    read_entries,
    read_entry,
    read_field,
    read_manifest,
    snapshot_path,
)
from .interrupts import ctrl_c_deferred

_LOCK = "lock"


class StoreUnder(NamedTuple):
    """In place of a store's path: this problem's store in `parent`, or else a new one there."""

    parent: Path


class _AnotherProblem(ValueError):
    pass


class Store:
    """The `Record` of a run on disk. Use `open_store`, which holds the folder's lock."""

    def __init__(
        self, folder: Path, problem: Description, fields: dict[str, Array], interval: float
    ) -> None:
        self._folder, self._problem, self._start = folder, problem, [fields]
        self._interval, self._written = interval, time.monotonic()
        self._entries = read_entries(folder)[: len(problem.times)]
        if self._entries and (
            differences := problem.differences(fields, read_manifest(folder), self._entries)
        ):
            raise _AnotherProblem(
                f"the store {folder} belongs to another problem ({'; '.join(differences)}). "
                "It was left untouched; choose another path or delete it."
            )

    @property
    def count(self) -> int:
        return len(self._entries)

    def starting_point(self) -> State:
        fields, times = self._start.pop(), self._problem.times
        for leftover in self._folder.glob(f".*{PARTIAL}"):
            leftover.unlink()
        if not self._entries:
            return State(fields, Clock(float(times[0])))
        latest, checkpoint = self._entries[-1], self._folder / CHECKPOINT
        if checkpoint.exists():
            with netcdf.opened(checkpoint) as file:
                heading = json.loads(file.attrs["heading"])
            # It serves only if it was on its way to the snapshot that is wanted next.
            if heading == [self.count, times[self.count]]:
                latest = read_entry(checkpoint)
        return State(
            {name: read_field(latest.path, name) for name in fields}, replace(latest.clock)
        )

    def _write(self, path: Path, state: State, **extra: Any) -> Entry:
        problem, clock = self._problem, state.clock
        dtype = problem.settings["dtype"]
        readings = read_snapshot(problem.model, problem.grid, state.fields)
        single = Snapshots(
            problem.model,
            problem.grid,
            np.array([clock.t]),
            {name: np.asarray(values, dtype)[None] for name, values in state.fields.items()},
            settings=problem.settings,
            stats=clock.stats,
            readings=[readings],
        )
        # Built in memory, so that a full disk is one plain OSError and never troubles HDF5.
        image = io.BytesIO()
        with ctrl_c_deferred():  # h5py spends much of a write in finalisers
            netcdf.write(image, single, clock=asdict(clock), **extra)
        with replacing(path) as file:
            file.write(image.getbuffer())
        self._written = time.monotonic()
        return Entry(path, replace(clock), readings)

    def add(self, state: State) -> None:
        if not self._entries:
            with replacing(self._folder / MANIFEST) as file:
                file.write(json.dumps(self._problem.manifest(), indent=1).encode())
        self._entries.append(self._write(snapshot_path(self._folder, self.count), state))
        (self._folder / CHECKPOINT).unlink(missing_ok=True)

    def checkpoint_due(self) -> bool:
        return time.monotonic() - self._written >= self._interval

    def checkpoint(self, state: State) -> None:
        heading = [self.count, self._problem.times[self.count]]
        self._write(self._folder / CHECKPOINT, state, heading=heading)

    def snapshots(self, last: State | None = None) -> Snapshots:
        problem = self._problem
        return lazy_snapshots(self._entries, problem.model, problem.grid, problem.settings, last)


@contextmanager
def open_store(
    where: str | os.PathLike[str] | StoreUnder,
    problem: Description,
    fields: dict[str, Array],
    interval: float,
) -> Iterator[Store]:
    """The store of `problem`, which starts from `fields` and checkpoints every `interval`."""
    with ExitStack() as locks:
        for folder in _candidates(where, problem, fields):
            locks.enter_context(_locked(folder))
            try:
                store = Store(folder, problem, fields, interval)
                break
            except _AnotherProblem:
                if not isinstance(where, StoreUnder):
                    raise
                locks.close()
        del fields
        yield store


def _candidates(
    where: str | os.PathLike[str] | StoreUnder, problem: Description, fields: dict[str, Array]
) -> Iterator[Path]:
    if not isinstance(where, StoreUnder):
        return iter([Path(where).resolve()])
    key, parent = problem.key(fields), where.parent.resolve()
    return (parent / (f"{key}-{n}" if n > 1 else key) for n in itertools.count(1))


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    if folder.is_file():
        raise ValueError(f"store must be a folder, but {folder} is a file; it was left untouched")
    folder.mkdir(parents=True, exist_ok=True)
    # Look before locking, so that a folder which is not ours does not even get a lock file.
    if any(entry.name != _LOCK and entry.suffix != PARTIAL for entry in folder.iterdir()):
        read_manifest(folder)
    lock = FileLock(folder / _LOCK, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise ValueError(
            f"the store {folder} is in use by another run. It was left untouched; "
            "load() can read it meanwhile."
        ) from None
    try:
        yield
    finally:
        lock.release()
