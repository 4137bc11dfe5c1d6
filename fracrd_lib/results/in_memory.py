"""The recorder of a run with no store."""

import itertools

import numpy as np

from .._checks import Array
from ..grid import Grid
from ..integration.loop import Recorder
from ..integration.problem import Problem
from ..stepping.state import State
from .resolution import Reading, read_snapshot
from .snapshots import Snapshots, statistics


class InMemory(Recorder):
    """A `Recorder` that keeps the snapshots in arrays. `clock` is that of the last one."""

    reused = 0

    def __init__(self, problem: Problem, start: State) -> None:
        super().__init__(start)
        self._problem, self.clock = problem, start.clock
        self._times: list[float] = []
        self._readings: list[list[Reading]] = []
        # For each grid in turn: its first snapshot's index, and room for every snapshot. The rows
        # that are never written take no memory.
        self._sheets: list[tuple[Grid, int, dict[str, Array]]] = []

    def add(self, state: State) -> None:
        if not self._sheets or self._sheets[-1][0] is not state.grid:
            shape, dtype = (len(self._problem.times), *state.grid.shape), self._problem.layout.dtype
            room = {name: np.empty(shape, dtype) for name in self._problem.model.species}
            self._sheets.append((state.grid, self.count, room))
        _, _, sheet = self._sheets[-1]
        for name, values in state.fields.items():
            sheet[name][self.count] = values
        self.clock = state.clock
        self._times.append(state.clock.t)
        self._readings.append(read_snapshot(self._problem.model, state.grid, state.fields))
        self.count += 1

    def snapshots(self) -> Snapshots:
        """The snapshots so far, and any state where the run was cut short, on the latest grid."""
        if self.cut_short and self.cut_short.clock.t > self.clock.t:
            self.add(self.cut_short)
        grid, _, fields = self._sheets[-1]
        for (old, first, sheet), (_, end, _) in itertools.pairwise(self._sheets):
            for name, far in self._problem.model.far_field.items():
                fields[name][first:end] = far + old.carried(sheet[name][first:end] - far, grid)
        fields = {name: values[: self.count] for name, values in fields.items()}
        about = self._problem.settings, statistics(self.clock), self._readings
        return Snapshots(self._problem.model, grid, np.array(self._times), fields, *about)
