"""A folder that a run streams to and resumes from.

Every file in it appears whole or not at all, and no snapshot is ever rewritten. That is why a
kill, Ctrl-C or a full disk cannot damage what has been saved.
"""

import errno
import itertools
import json
import logging
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from filelock import BaseFileLock, FileLock, Timeout

from .._files import PARTIAL, user_path, write_bytes
from .._warnings import warn
from ..integration.loop import Recorder
from ..results.resolution import Review
from ..results.snapshots import Snapshots, one_snapshot, statistics
from ..stepping.state import Clock, State
from . import folder as files
from . import netcdf
from .description import Description

_LOCK = "lock"
_READ_ONLY = errno.EACCES, errno.EPERM, errno.EROFS


class StoreUnder(NamedTuple):
    """In place of a store's path: this problem's store in `parent`, or else a new one there."""

    parent: Path


Place = str | os.PathLike[str] | StoreUnder


class _AnotherProblem(ValueError):
    """A store holds the run of a different problem."""


class Store(Recorder):
    """The `Recorder` of a run on disk. Use `open_store`, which holds the folder's lock."""

    resumable = True

    def __init__(self, folder: Path, problem: Description, start: State, interval: float) -> None:
        super().__init__(start)
        self._folder, self._problem, self._grid = folder, problem, start.grid
        self._checkpointed: object = None
        self._interval, self._written = interval, time.monotonic()
        entries = files.read_entries(folder)
        self._manifest = files.read_manifest(folder) if entries else problem.manifest(start)
        if entries and (differences := problem.differences(start.fields, self._manifest, entries)):
            raise _AnotherProblem(
                f"the store {folder} belongs to another problem ({'; '.join(differences)}). "
                "It was left untouched; choose another path or delete it."
            )
        if "format_version" not in self._manifest:
            warn(f"{folder / files.MANIFEST} is damaged, and is made again from the snapshots.")
            kept = {key: self._manifest[key] for key in ("run", "versions")}
            self._manifest = problem.manifest(start) | kept
            write_bytes(folder / files.MANIFEST, netcdf.with_checksum(self._manifest))
        self._entries = files.leading(entries)[: len(problem.times)]
        self.count = len(self._entries)
        self.reused = max(0, self.count - 1)
        if self.reused and (found := self._manifest["versions"]["fracrd"]) != version("fracrd"):
            logging.getLogger("fracrd").warning(
                f"Reusing the snapshots to t = {self._entries[-1].clock.t:g} that fracrd {found} "
                f"left in {folder}. Delete it, or pass --force to fracrd run, to solve afresh."
            )

    def starting_point(self) -> State:
        start = super().starting_point()
        for leftover in self._folder.glob(f".*{PARTIAL}"):
            leftover.unlink()
        if not self._entries:
            return start
        for path in self._folder / files.CHECKPOINT, files.past_path(self._folder, self.count - 1):
            with files.skipping_damage(path, "The run goes on from an earlier state."):
                if path.exists() and self._can_go_on_from(entry := files.Entry(path)):
                    return entry.state(self._grid)
        if self._problem.model.has_memory:  # without its past, only the start will do
            self._entries, self.count, self.reused = self._entries[:1], 1, 0
        return self._entries[-1].state(self._grid)

    def _can_go_on_from(self, entry: files.Entry) -> bool:
        problem, ours = self._problem, not files.foreign({0: entry}, self._manifest)
        if entry.path.name != files.CHECKPOINT:
            return ours
        # A checkpoint serves only if it was on its way to the snapshot that is wanted next.
        on_course = entry.heading == [self.count, problem.times[self.count]]
        return ours and on_course and problem.fits(entry) and problem.stops_alike(entry)

    def _write(self, path: Path, state: State, **extra: Any) -> None:
        problem, clock = self._problem, state.clock
        single = one_snapshot(problem.model, state, problem.settings, statistics(clock))
        since = self._entries[-1].clock.t if self._entries else clock.t
        probe = problem.probe(state.grid, since, clock)
        extra |= {"clock": clock.plain(), "run": self._manifest.get("run"), "probe": probe}
        netcdf.save_run(path, single, state.past, **extra)
        self._written = time.monotonic()

    def add(self, state: State) -> None:
        if not self._entries:
            write_bytes(self._folder / files.MANIFEST, netcdf.with_checksum(self._manifest))
        self._grid = state.grid
        past = files.past_path(self._folder, self.count)
        if state.past and self._entries:  # first, so that no snapshot is ever without it
            self._write(past, state)
        path = files.snapshot_path(self._folder, self.count)
        self._write(path, state._replace(past={}))
        self._entries.append(files.Entry(path))
        self.count += 1
        for older in range(max(self.count - 3, 0), self.count - 1):  # a kill may have left two
            files.past_path(self._folder, older).unlink(missing_ok=True)
        (self._folder / files.CHECKPOINT).unlink(missing_ok=True)

    @property
    def clock(self) -> Clock:
        return self._entries[-1].clock

    def keep_review(self, review: Review) -> None:
        # A call that asks for fewer times than the store has knows less than the store does.
        if files.snapshot_path(self._folder, self.count).exists():
            return
        if json.dumps(files.read_review(self._folder, Review())) != json.dumps(review):
            with suppress(OSError) if self.reused == self.count - 1 > 0 else nullcontext():
                write_bytes(self._folder / files.REVIEW, netcdf.with_checksum({"review": review}))

    def checkpoint_due(self) -> bool:
        return time.monotonic() - self._written >= self._interval

    def checkpoint(self, state: State) -> None:
        moment = self.count, state.clock.t, state.grid
        is_last_snapshot = state.clock.t == self.clock.t and state.grid is self._grid
        if moment != self._checkpointed and not is_last_snapshot:
            heading = [self.count, self._problem.times[self.count]]
            self._write(self._folder / files.CHECKPOINT, state, heading=heading)
            self._checkpointed = moment

    def snapshots(self) -> Snapshots:
        return files.lazy_snapshots(self._entries, self._problem.model, self._grid, self.cut_short)


@contextmanager
def open_store(
    where: Place, problem: Description, start: State, interval: float
) -> Iterator[Store]:
    """The store of `problem`, which begins at `start` and checkpoints every `interval`."""
    if len(problem.times) > (most := files.MOST_SNAPSHOTS):
        raise ValueError(f"a store holds at most {most:,} snapshots; give fewer times")
    with ExitStack() as locks:
        for folder in _candidates(where, problem, start):
            locks.callback(_lock(folder).release)
            try:
                store = Store(folder, problem, start, interval)
                break
            except _AnotherProblem:
                if not isinstance(where, StoreUnder):
                    raise
                locks.close()
        del start
        yield store


def _candidates(where: Place, problem: Description, start: State) -> Iterator[Path]:
    if not isinstance(where, StoreUnder):
        return iter([user_path(where, "store").resolve()])
    key, parent = problem.key(start.fields), where.parent.resolve()
    return (parent / (f"{key}-{n}" if n > 1 else key) for n in itertools.count(1))


def _lock(folder: Path) -> BaseFileLock:
    """Take the lock of a folder that is a store, or may become one."""
    if folder.is_file():
        raise ValueError(f"store must be a folder, but {folder} is a file; it was left untouched")
    folder.mkdir(parents=True, exist_ok=True)
    # Look before locking, so that a folder which is not ours does not even get a lock file.
    if any(entry.name != _LOCK and entry.suffix != PARTIAL for entry in folder.iterdir()):
        files.read_manifest(folder)
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise ValueError(
            f"the store {folder} is in use by another run. It was left untouched; "
            "load() can read it meanwhile."
        ) from None
    except OSError as error:  # where nothing can be written, a finished run can still be read
        if error.errno not in _READ_ONLY or not (folder / files.MANIFEST).exists():
            raise
    return lock
