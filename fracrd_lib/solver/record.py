"""Where a run keeps its snapshots: the interface, and the record that lives in memory."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from .._checks import Array
from ..results.resolution import Reading, Review, read_snapshot
from ..results.snapshots import Snapshots
from ..stepping.control import Clock, State
from .problem import Problem


class Record(Protocol):
    reused: int  # how many snapshots an earlier call had computed

    @property
    def count(self) -> int:
        """How many of the problem's times have their snapshot."""

    def starting_point(self) -> State:
        """The latest state there is. It is handed over once."""

    def add(self, state: State) -> None: ...

    def checkpoint_due(self) -> bool: ...

    def checkpoint(self, state: State) -> None: ...

    def keep_review(self, review: Review) -> None: ...

    def snapshots(self, last: State | None = None) -> Snapshots:
        """The snapshots so far, followed by `last` if it is later than they are."""


class MemoryRecord:
    def __init__(self, problem: Problem, fields: dict[str, Array]) -> None:
        self.count = self.reused = 0
        self._problem = problem
        self._start = [fields]
        shape = (len(problem.times), *problem.grid.shape)
        self._values = {name: np.empty(shape, problem.layout.dtype) for name in fields}
        self._clocks: list[Clock] = []
        self._readings: list[list[Reading]] = []

    def starting_point(self) -> State:
        return State(self._start.pop(), Clock(float(self._problem.times[0])))

    def add(self, state: State) -> None:
        for name, values in state.fields.items():
            self._values[name][self.count] = values
        self._clocks.append(replace(state.clock))
        self._readings.append(read_snapshot(self._problem.model, self._problem.grid, state.fields))
        self.count += 1

    def checkpoint_due(self) -> bool:
        return False

    def checkpoint(self, state: State) -> None:
        """Memory does not outlive the run, so there is nothing to keep."""

    def keep_review(self, review: Review) -> None:
        """Likewise."""

    def snapshots(self, last: State | None = None) -> Snapshots:
        if last and last.clock.t > self._clocks[-1].t:
            self.add(last)
        return Snapshots(
            self._problem.model,
            self._problem.grid,
            np.array([clock.t for clock in self._clocks]),
            {name: values[: self.count] for name, values in self._values.items()},
            settings=self._problem.settings,
            stats=self._clocks[-1].stats,
            readings=self._readings,
        )
