"""Where a run keeps its snapshots: the interface, and the record that lives in memory."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ._checks import Array
from .problem import Problem
from .resolution import Reading, read_snapshot
from .solution import Solution
from .stepping import Clock


@dataclass(frozen=True)
class Snapshot:
    """Every species on the whole grid, at the time of `clock`."""

    fields: dict[str, Array]
    clock: Clock


class Record(Protocol):
    @property
    def count(self) -> int:
        """How many of the problem's times have their snapshot."""

    def starting_point(self) -> tuple[dict[str, Array], Clock]:
        """The latest state there is. It is handed over once."""

    def add(self, snapshot: Snapshot) -> None: ...

    def checkpoint_due(self) -> bool: ...

    def checkpoint(self, snapshot: Snapshot) -> None: ...

    def solution(self, last: Snapshot | None = None) -> Solution:
        """The snapshots so far, followed by `last` if it is later than they are."""


def stats_of(clock: Clock) -> dict[str, Any]:
    return {"steps": clock.steps, "rejected": clock.rejected, "seconds": clock.seconds}


class MemoryRecord:
    def __init__(self, problem: Problem, fields: dict[str, Array]) -> None:
        self.count = 0
        self._problem = problem
        self._start = [fields]
        shape = (len(problem.times), *problem.grid.shape)
        self._values = {name: np.empty(shape, problem.layout.dtype) for name in fields}
        self._clocks: list[Clock] = []
        self._readings: list[list[Reading]] = []

    def starting_point(self) -> tuple[dict[str, Array], Clock]:
        return self._start.pop(), Clock(float(self._problem.times[0]))

    def add(self, snapshot: Snapshot) -> None:
        for name, values in snapshot.fields.items():
            self._values[name][self.count] = values
        self._clocks.append(replace(snapshot.clock))
        self._readings.append(
            read_snapshot(self._problem.model, self._problem.grid, snapshot.fields)
        )
        self.count += 1

    def checkpoint_due(self) -> bool:
        return False

    def checkpoint(self, snapshot: Snapshot) -> None:
        """Memory does not outlive the run, so there is nothing to keep."""

    def solution(self, last: Snapshot | None = None) -> Solution:
        if last and last.clock.t > self._clocks[-1].t:
            self.add(last)
        return Solution(
            self._problem.model,
            self._problem.grid,
            np.array([clock.t for clock in self._clocks]),
            {name: values[: self.count] for name, values in self._values.items()},
            settings=self._problem.settings,
            stats=stats_of(self._clocks[-1]),
            readings=self._readings,
            initial=self._problem.initial,
        )
