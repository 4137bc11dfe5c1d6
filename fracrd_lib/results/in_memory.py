"""Where a run keeps its snapshots: the interface, and the record that lives in memory."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from .._checks import Array
from ..grid import Grid
from ..integration.problem import Problem
from ..stepping.state import Clock, State
from .resolution import Reading, Review, read_snapshot
from .snapshots import Snapshots


class Record(Protocol):
    reused: int  # how many snapshots an earlier call had computed
    resumable: bool  # whether it wants all that a later run would need

    @property
    def count(self) -> int:
        """How many of the problem's times have their snapshot."""

    def starting_point(self) -> State:
        """The latest state there is. It is handed over once."""

    def add(self, state: State) -> None: ...

    @property
    def clock(self) -> Clock:
        """That of the last snapshot."""

    @property
    def grid(self) -> Grid:
        """Likewise."""

    def checkpoint_due(self) -> bool: ...

    def checkpoint(self, state: State) -> None: ...

    def keep_review(self, review: Review) -> None: ...

    def snapshots(self, last: State | None = None) -> Snapshots:
        """The snapshots so far, followed by `last` if it is later than they are, on its grid."""


class MemoryRecord:
    resumable = False

    def __init__(self, problem: Problem, fields: dict[str, Array]) -> None:
        self.count = self.reused = 0
        self._problem = problem
        self._start = [fields]
        self._clocks: list[Clock] = []
        self._readings: list[list[Reading]] = []
        # For each grid in turn: its first snapshot's index, and room for all from there on.
        self._sheets: list[tuple[Grid, int, dict[str, Array]]] = []

    def starting_point(self) -> State:
        return State(self._problem.grid, self._start.pop(), Clock(float(self._problem.times[0])))

    def _room(self, grid: Grid, count: int) -> dict[str, Array]:
        shape, dtype = (count, *grid.shape), self._problem.layout.dtype
        return {name: np.empty(shape, dtype) for name in self._problem.model.species}

    def add(self, state: State) -> None:
        if not self._sheets or self._sheets[-1][0] is not state.grid:
            room = self._room(state.grid, len(self._problem.times) - self.count)
            self._sheets.append((state.grid, self.count, room))
        _, first, sheet = self._sheets[-1]
        for name, values in state.fields.items():
            sheet[name][self.count - first] = values
        self._clocks.append(replace(state.clock))
        self._readings.append(read_snapshot(self._problem.model, state.grid, state.fields))
        self.count += 1

    @property
    def clock(self) -> Clock:
        return self._clocks[-1]

    @property
    def grid(self) -> Grid:
        return self._sheets[-1][0]

    def checkpoint_due(self) -> bool:
        return False

    def checkpoint(self, state: State) -> None:
        """Memory does not outlive the run, so there is nothing to keep."""

    def keep_review(self, review: Review) -> None:
        """Likewise."""

    def snapshots(self, last: State | None = None) -> Snapshots:
        if last and last.clock.t > self._clocks[-1].t:
            self.add(last)
        grid, _, fields = self._sheets[-1]
        if len(self._sheets) > 1:
            fields, ends = self._room(grid, self.count), [first for _, first, _ in self._sheets[1:]]
            for (old, first, sheet), end in zip(self._sheets, [*ends, self.count], strict=True):
                for name, far in self._problem.model.far_field.items():
                    fields[name][first:end] = far + old.carried(
                        sheet[name][: end - first] - far, grid
                    )
        return Snapshots(
            self._problem.model,
            grid,
            np.array([clock.t for clock in self._clocks]),
            {name: values[: self.count] for name, values in fields.items()},
            settings=self._problem.settings,
            stats=self.clock.stats,
            readings=self._readings,
        )
