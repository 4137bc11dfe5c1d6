"""What a store knows of its problem, and how it tells that problem from another."""

import hashlib
import json
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array, Fields
from ..grid import Grid
from ..integration.events import EventNotes
from ..integration.initial import Initial, initial_fields
from ..integration.problem import Problem
from ..stepping.schemes.scheme import ReactionNotes
from ..stepping.state import Clock, State
from . import netcdf
from .folder import Entry, foreign

_TIMES_PROBED, _FEWEST_TIMES_PROBED, _PROBE_WORK = 256, 4, 2**18


@dataclass
class Description:
    """All that decides a run's result, apart from its initial fields."""

    problem: Problem
    marks: Sequence[float]  # the times at which its sources turn or jump
    # For an `AutoGrid`: its arguments, and each way in which the data may have been smoothed. The
    # store is named after the first. The problem is then on a stand-in grid.
    auto: Mapping[str, Any] | None = None
    smoothings: Callable[[], Iterable[Initial]] = tuple

    def __post_init__(self) -> None:
        problem = self.problem
        self.equations, self.model, self.grid = problem.equations, problem.model, problem.grid
        self.settings, self.times, self.stop = problem.settings, problem.times, problem.stop

    def key(self, fields: Fields) -> str:
        """A short name that differs between problems, but not when later times are added."""
        start = self.times[:2].tolist()
        identity = [self.model.description(), self.grid.description(), self.settings, start]
        if self.auto:
            identity, fields = [*identity, self.auto], next(self._smoothed_on(self.grid))
        probe = np.array(self._probe(start), np.float32).tolist()
        digest = hashlib.sha256(json.dumps([identity, probe]).encode())
        for values in fields.values():
            digest.update(values.astype(np.float32).tobytes())
        return digest.hexdigest()[:12]

    def _smoothed_on(self, grid: Grid) -> Iterator[dict[str, Array]]:
        return (initial_fields(self.model, grid, data, self.times[0]) for data in self.smoothings())

    def manifest(self, start: State) -> dict[str, Any]:
        first, last = self.times[[0, -1]]
        # Uneven fractions, so that a periodic source is not met at its zeros each time.
        times = (first + (last - first) * np.linspace(0, 1, 9) ** 1.37).tolist()
        return {
            "format_version": netcdf.FORMAT_VERSION,
            "run": uuid.uuid4().hex,
            **netcdf.header(self.model, self.grid, self.settings),
            "probe": {"times": times, "values": self._probe(times)},
            "initial": [start.grid.description(), _weighted_sums(start.fields.values())],
        } | ({"auto": self.auto} if self.auto else {})

    def differences(
        self, fields: Fields, manifest: Mapping[str, Any], entries: Mapping[int, Entry]
    ) -> list[str]:
        """How a store with this manifest and these snapshots differs from our problem."""
        if manifest.get("auto") != self.auto:
            return [f"its grid differs: it has {manifest.get('auto') or manifest['grid']}"]
        wanted = json.loads(json.dumps(netcdf.header(self.model, self.grid, self.settings)))
        parts = ("model", "settings") if self.auto else ("model", "grid", "settings")
        if unlike := [part for part in parts if not _same(manifest[part], wanted[part])]:
            return [f"its {part} differs: it has {manifest[part]}" for part in unlike]
        if 0 not in entries:
            grid, sums = manifest.get("initial", (None, None))
            if grid and self.auto:
                fields = next(self._smoothed_on(Grid.from_description(grid)))
            if not _same(sums, _weighted_sums(fields.values())):
                return ["its first snapshot is missing, and its initial data may differ"]
        found = [f"another run wrote its {name}" for name in foreign(entries, manifest)]
        saved = {k: entry.clock for k, entry in entries.items() if k < len(self.times)}
        # A snapshot where the run stopped lies before the time that it was heading for.
        headed = [max(at.t, self.times[k]) if at.stopped else at.t for k, at in saved.items()]
        if not _same(headed, self.times[list(saved)].tolist()):
            found.append(f"its times differ: it has {np.array([at.t for at in saved.values()])}")
        if 0 in entries:
            differing = self._differing(fields, entries[0], manifest.get("format_version"))
            found += [f"its initial data for {name} differ" for name in differing]
        if not found and not all(self.stops_alike(entries[k]) for k in saved):
            found.append("its stop differs")
        probe = manifest.get("probe", {"times": [], "values": []})
        if not found and not (
            _same(probe["values"], self._probe(probe["times"]), tolerance=1e-9)
            and all(self.fits(entries[k]) for k in saved)
        ):
            found.append("its reaction was a function that gave other values")
        return found

    def _differing(self, fields: Fields, first: Entry, version: object) -> list[str]:
        # Format 2 smoothed by another quadrature.
        tol = (self.settings["tol"] or 1e-6) if self.auto and version == 2 else 0
        for data in self._smoothed_on(first.grid()) if self.auto else [fields]:
            if not (differing := [k for k in data if self._differs(k, first, data[k], tol)]):
                break
        return differing

    def _differs(self, name: str, entry: Entry, values: Array, tol: float) -> bool:
        stored, far = entry.field(name), self.model.far_field[name]
        size, eps = abs(stored - far).max(), np.finfo(stored.dtype).eps
        return bool(abs(stored - values).max() > (100 * eps + tol) * size + 4 * eps * abs(far))

    def stops_alike(self, entry: Entry) -> bool:
        """Whether our `stop` has the value there that the store's had."""
        stored = entry.clock.notes(EventNotes).stop_values
        if not (self.stop and stored):
            return not (self.stop or stored)
        fields = {name: entry.field(name) for name in self.model.species}
        first, value = stored
        ours = self.stop(entry.clock.t, entry.grid(self.grid), fields)
        return ours == value or abs(ours - value) <= 1e-12 * max(abs(first), abs(value))

    def probe(self, grid: Grid, start: float, clock: Clock) -> dict[str, Any] | None:
        """A fingerprint of reactions that are functions, over what the run has met since `start`.

        It covers states spread over the clock's `extremes` at many times.
        """
        if self.equations.compiles:
            return None
        share = (clock.t - start) / (clock.t - self.times[0] or 1)
        most = min(_TIMES_PROBED * share, _PROBE_WORK / grid.size)
        count = max(_FEWEST_TIMES_PROBED, int(most if "t" in self.equations.inputs else most / 8))
        times = start + (clock.t - start) * np.linspace(0, 1, count) ** 1.037
        marks = self._marks(start, clock.t)
        plan = {"start": start, "times": times.tolist(), "marks": marks}
        return plan | {"values": self._fingerprint(grid, clock, [*times, *marks[:count]])}

    def _marks(self, start: float, end: float) -> list[float]:
        return [t for t in self.marks if start < t < end][:_TIMES_PROBED]

    def fits(self, entry: Entry) -> bool:
        """Whether our reactions have the fingerprint that `entry` was written with."""
        if not (probe := entry.probe):
            return True
        start, marks = probe["start"], probe["marks"]
        # A pulse that was added since shows only at its own marks.
        ours, near = self._marks(start, entry.clock.t), 1e-3 * (probe["times"][-1] - start)
        if len(marks) < _TIMES_PROBED and any(all(abs(t - m) > near for m in marks) for t in ours):
            return False
        times = [*probe["times"], *marks[: len(probe["times"])]]
        values = np.array(self._fingerprint(entry.grid(self.grid), entry.clock, times))
        alike = np.abs(values - probe["values"]) <= 1e-10 * np.abs(values).max(axis=0)
        # A formula is known by its text, and its terms may since have joined the operator.
        functions = [name in self.model.with_functions for name in self.model.species]
        return bool(alike[:, functions].all())

    def _fingerprint(self, grid: Grid, clock: Clock, times: Sequence[float]) -> list[list[float]]:
        model, equations = self.model, self.equations.on(grid)
        index = np.arange(grid.size).reshape(grid.shape)
        ranges = np.reshape(clock.notes(ReactionNotes).extremes, (-1, 2))
        # Multiples of unrelated roots fill the ranges evenly, and afresh at each time.
        strides = np.sqrt(2 + 1.7 * np.arange(len(ranges)))

        rows = []
        for k, t in enumerate(times):
            pairs = zip(model.species, ranges, strides, strict=True)
            state = {
                name: low + (high - low) * ((index + k * index.size) * stride % 1)
                for name, (low, high), stride in pairs
            }
            rates = equations.rates(state, float(t)).values()
            rows.append(_weighted_sums(np.where(np.isfinite(rate), rate, 0) for rate in rates))
        return rows

    def _probe(self, times: Sequence[float]) -> list[float]:
        """A coarse fingerprint of functions, which needs no run. Stores are named after it."""
        equations, grid = self.equations, self.grid
        if equations.compiles:
            return []
        index = np.arange(grid.size).reshape(grid.shape)
        state = {
            name: far + (1 + np.sin((k + 1.0) * index)) / 2
            for k, (name, far) in enumerate(equations.far_field.items())
        }
        state |= {term.name: np.zeros(()) for term in equations.terms}
        rates = (rate for t in times for rate in equations.rates(state, t).values())
        return _weighted_sums(np.nan_to_num(np.arctan(rate)) for rate in rates)


def _weighted_sums(fields: Iterable[Array]) -> list[float]:
    """For each field, a number that changes with the value at any node."""
    return [
        float(((2 + np.cos(np.arange(u.size).reshape(u.shape))) * (u + 2 * np.abs(u))).sum())
        for u in fields
    ]


def _same(a: Any, b: Any, tolerance: float = 1e-13) -> bool:
    """Equality of plain data, with room for the last digits, which differ between machines."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key], tolerance) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(_same(x, y, tolerance) for x, y in zip(a, b, strict=True))
    if isinstance(a, float) and isinstance(b, float):
        return abs(a - b) <= tolerance * abs(a)
    return bool(a == b)
