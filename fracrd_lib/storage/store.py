"""A folder that a run streams to and resumes from.

Every file in it appears whole or not at all, and no snapshot is ever rewritten. That is why a
kill, Ctrl-C or a full disk cannot damage what has been saved.
"""

import hashlib
import io
import json
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout
from numpy.typing import ArrayLike

from . import netcdf, shelf
from ._checks import Array
from .grid import Grid
from .interrupts import ctrl_c_deferred
from .model import Model, NamedCall
from .problem import Initial, Problem
from .record import Snapshot, stats_of
from .resolution import read_snapshot
from .solution import Solution
from .stepping import Clock

_LOCK = "lock"


class Store:
    """The `Record` of a run on disk. Use `open_store`, which holds the folder's lock."""

    def __init__(
        self, folder: Path, problem: Problem, fields: dict[str, Array], checkpoint_seconds: float
    ) -> None:
        self._folder, self._problem, self._start = folder, problem, [fields]
        self._interval, self._written = checkpoint_seconds, time.monotonic()
        self._paths = shelf.snapshot_paths(folder)[: len(problem.times)]
        if self._paths:
            self._check_same_problem(fields)

    @property
    def count(self) -> int:
        return len(self._paths)

    def _check_same_problem(self, fields: dict[str, Array]) -> None:
        problem, manifest = self._problem, shelf.read_manifest(self._folder)
        wanted = json.loads(
            json.dumps(netcdf.header(problem.model, problem.grid, problem.settings))
        )
        differences = [
            f"its {part} differs: it has {manifest[part]}"
            for part in ("model", "grid", "settings")
            if not _same(manifest[part], wanted[part])
        ]
        if not differences:
            saved = _saved_times(self._paths)
            if not _leads_up_to(saved, problem.times):
                differences.append(f"its times differ: it has {np.array(saved)}")
            for name, values in fields.items():
                first = shelf.read_field(self._paths[0], name)
                if abs(first - values).max() > 100 * np.finfo(first.dtype).eps * abs(first).max():
                    differences.append(f"its initial data for {name} differ")
            probe = manifest["probe"]
            if not _same(probe["values"], _probe(problem, probe["times"]), tolerance=1e-9):
                differences.append("its reaction was a function that gave other values")
        if differences:
            raise ValueError(
                f"the store {self._folder} belongs to another problem ({'; '.join(differences)}). "
                "It was left untouched; choose another path or delete it."
            )

    def starting_point(self) -> tuple[dict[str, Array], Clock]:
        fields, times = self._start.pop(), self._problem.times
        for leftover in self._folder.glob(f".*{netcdf.PARTIAL}"):
            leftover.unlink()
        if not self._paths:
            return fields, Clock(float(times[0]))
        latest, checkpoint = self._paths[-1], self._folder / shelf.CHECKPOINT
        if checkpoint.exists():
            with netcdf.opened(checkpoint) as file:
                # It serves only if it was on its way to the snapshot that is wanted next.
                if json.loads(file.attrs["heading"]) == [self.count, times[self.count]]:
                    latest = checkpoint
        return {name: shelf.read_field(latest, name) for name in fields}, shelf.read_clock(latest)

    def _write(self, path: Path, snapshot: Snapshot, **extra: Any) -> None:
        problem, clock = self._problem, snapshot.clock
        dtype = problem.layout.dtype
        single = Solution(
            problem.model,
            problem.grid,
            np.array([clock.t]),
            {name: np.asarray(values, dtype)[None] for name, values in snapshot.fields.items()},
            settings=problem.settings,
            stats=stats_of(clock),
            readings=[read_snapshot(problem.model, problem.grid, snapshot.fields)],
        )
        # Built in memory, so that a full disk is one plain OSError and never troubles HDF5.
        image = io.BytesIO()
        with ctrl_c_deferred():  # h5py spends much of a write in finalisers
            netcdf.write(image, single, clock=asdict(clock), **extra)
        with netcdf.replacing(path) as file:
            file.write(image.getbuffer())
        self._written = time.monotonic()

    def add(self, snapshot: Snapshot) -> None:
        if not self._paths:
            with netcdf.replacing(self._folder / shelf.MANIFEST) as file:
                file.write(json.dumps(_manifest(self._problem), indent=1).encode())
        path = shelf.snapshot_path(self._folder, self.count)
        self._write(path, snapshot)
        self._paths.append(path)
        (self._folder / shelf.CHECKPOINT).unlink(missing_ok=True)

    def checkpoint_due(self) -> bool:
        return time.monotonic() - self._written >= self._interval

    def checkpoint(self, snapshot: Snapshot) -> None:
        heading = [self.count, self._problem.times[self.count]]
        self._write(self._folder / shelf.CHECKPOINT, snapshot, heading=heading)

    def solution(self, last: Snapshot | None = None) -> Solution:
        problem = self._problem
        solution = shelf.lazy_solution(
            self._paths, problem.model, problem.grid, problem.settings, last
        )
        solution.initial = problem.initial
        return solution


@contextmanager
def open_store(
    path: str | os.PathLike[str], problem: Problem, fields: dict[str, Array], interval: float
) -> Iterator[Store]:
    folder = Path(path).resolve()
    if folder.is_file():
        raise ValueError(f"store must be a folder, but {folder} is a file; it was left untouched")
    folder.mkdir(parents=True, exist_ok=True)
    # Look before locking, so that a folder which is not ours does not even get a lock file.
    if any(entry.name != _LOCK and entry.suffix != netcdf.PARTIAL for entry in folder.iterdir()):
        shelf.read_manifest(folder)
    lock = FileLock(folder / _LOCK, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise ValueError(
            f"the store {folder} is in use by another run. It was left untouched; "
            "load() can read it meanwhile."
        ) from None
    try:
        yield Store(folder, problem, fields, interval)
    finally:
        lock.release()


def folder_for(
    parent: Path, model: Model, grid: Grid, initial: Initial, times: ArrayLike, **options: Any
) -> Path:
    """The store under `parent` that this run can carry on from, or else a new one's path."""
    chosen = {name: options[name] for name in ("dt", "tol", "symmetry", "dtype") if name in options}
    problem = Problem.checked(model, grid, initial, times, **chosen)
    problem.check_memory(stored=True)
    key = _key(problem)
    folder, number = parent / key, 1
    while not _leads_up_to(_saved_times(shelf.snapshot_paths(folder)), problem.times):
        number += 1
        folder = parent / f"{key}-{number}"
    return folder


def _saved_times(paths: Sequence[Path]) -> list[float]:
    return [shelf.read_clock(path).t for path in paths]


def _leads_up_to(saved: list[float], times: Array) -> bool:
    """Whether the shorter of the two is how the longer begins."""
    return _same(saved[: len(times)], times[: len(saved)].tolist())


def _key(problem: Problem) -> str:
    """A short name that differs between problems, but not when later times are added."""
    model, grid, start = problem.model, problem.grid, problem.times[:2].tolist()
    identity = [model.description(), grid.description(), problem.settings, start]
    digest = hashlib.sha256(
        json.dumps([identity, np.array(_probe(problem, start), np.float32).tolist()]).encode()
    )
    for values in problem.initial_fields().values():
        digest.update(values.astype(np.float32).tobytes())
    return digest.hexdigest()[:12]


def _manifest(problem: Problem) -> dict[str, Any]:
    first, last = problem.times[[0, -1]]
    # Uneven fractions, so that a periodic source is not met at its zeros each time.
    times = (first + (last - first) * np.linspace(0, 1, 9) ** 1.37).tolist()
    return {
        "format_version": netcdf.FORMAT_VERSION,
        **netcdf.header(problem.model, problem.grid, problem.settings),
        "probe": {"times": times, "values": _probe(problem, times)},
    }


def _probe(problem: Problem, times: Sequence[float]) -> list[float]:
    """A fingerprint of reactions given as functions, whose code a file cannot hold."""
    model, grid = problem.model, problem.grid
    if not any(isinstance(term, NamedCall) for term in model.terms.values()):
        return []
    index = np.arange(np.prod(grid.shape)).reshape(grid.shape)
    state = {
        name: far + (1 + np.sin((k + 1.0) * index)) / 2
        for k, (name, far) in enumerate(model.far_field.items())
    }
    sums = []
    for t in times:
        for name, rate in model.rates(state, grid.coords, t).items():
            values = np.nan_to_num(
                np.arctan(grid.field(f"the reaction of {name}", rate, finite=False))
            )
            sums.append(float(((2 + np.cos(index)) * (values + 2 * np.abs(values))).sum()))
    return sums


def _same(a: Any, b: Any, tolerance: float = 1e-13) -> bool:
    """Equality of plain data, with room for the last digits, which differ between machines."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key], tolerance) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(_same(x, y, tolerance) for x, y in zip(a, b, strict=True))
    if isinstance(a, float) and isinstance(b, float):
        return abs(a - b) <= tolerance * abs(a)
    return bool(a == b)
