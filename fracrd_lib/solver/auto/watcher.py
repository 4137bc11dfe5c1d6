"""Watching a run, to change its grid before that fails, or to go back if it has."""

import copy
import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...bases import Basis
from ...grid import Grid
from ...results.resolution import Finding
from ...stepping.control import Clock, State
from ..linear_theory import edge_growth_rate
from ..march import NewGrid
from ..problem import SMALLEST_TOL, Problem
from .first_grid import FirstGrid
from .fitting import Axis, recentred
from .grid import AutoGrid
from .limits import Limits
from .look import Fault, Look
from .memory import FEWEST_STEPS, Memory
from .needs import Needs

_MOST_STEPS = 20  # between two looks
_FAILED = 6.0  # times the threshold: the steps since the last look are then repeated
_MARGIN = 3.0  # a new grid aims this far below the threshold
_MOST_AHEAD, _MOST_FINER = 0.5, 1.2  # of the fine part's radius, and times its spacing
_TIME_SHARE, _LEAST_TIME_SHARE = 0.7, 0.02  # of tol, for the steps
_HARMLESS_PATH = 35.0  # a longer one adds up enough errors to pass a few times tol


class Watcher:
    """The `Chooser` of a run on an `AutoGrid`. Its steps aim `tighter` times below `tol`."""

    def __init__(
        self, problem: Problem, auto: AutoGrid, first: FirstGrid, limits: Limits, tighter: float
    ) -> None:
        self._problem, self._auto, self._limits, self._tighter = problem, auto, limits, tighter
        (start, end), peaks = problem.times[[0, -1]].tolist(), [0.0] * len(problem.model.species)
        self.memory = Memory(asdict(auto), peaks, end, first.growth_rate, first.findings, t=start)
        self.memory.keep_axes(first.axes)
        self.memory.note_grid(start, first.grid, "the data and the sources")
        self._good: Look | None = None

    def identity(self) -> tuple[Grid, dict[str, Any]]:
        return self._auto.stand_in(), asdict(self._auto)

    def step_tol(self) -> float:
        """Less than tol, and the more so the further the solution is going to travel."""
        times = self._problem.times
        path = self.memory.path / max((self.memory.t - times[0]) / (times[-1] - times[0]), 0.1)
        share = max(min(_TIME_SHARE, _HARMLESS_PATH / (path or 1)), _LEAST_TIME_SHARE)
        least = SMALLEST_TOL["float64" if self._problem.layout.dtype == float else "float32"]
        return float(max(self._limits.asked * share / self._tighter, least))

    def begin(self, state: State) -> None:
        if state.clock.choice:
            self.memory = Memory(**state.clock.choice)
        self._good, fresh = None, state.clock.steps == 0
        self._judge(state, snapshot=fresh, may_change=fresh)

    def due(self, clock: Clock) -> bool:
        assert self._good
        return clock.steps - self._good.state.clock.steps >= self.memory.interval

    def inspect(self, state: State, *, snapshot: bool) -> None:
        self._judge(state, snapshot=snapshot, may_change=True)

    @property
    def trusted(self) -> State | None:
        return self._good.state if self._good else None

    def findings(self, clock: Clock, grid: Grid) -> list[Finding]:
        return Memory(**clock.choice).warnings(self._limits, clock.t, grid)

    def _judge(self, state: State, *, snapshot: bool, may_change: bool) -> None:
        memory, model, t = self.memory, self._problem.model, state.clock.t
        look = Look(model, state, self._problem.times, memory, self._limits, snapshot=snapshot)
        fault = look.worst_fault()
        if fault.excess > 1 and may_change and not memory.full:
            self._change(look, fault)
        error = fault.excess * look.threshold
        if memory.full and error > max([10 * self._limits.asked, *memory.worst[:1]]):
            memory.worst = [error, fault.text, t]
        if snapshot and not memory.full:
            needs = [look.needs(k, look.threshold) for k in range(state.grid.dim)]
            pairs = zip(memory.recall_axes(), needs, strict=True)
            memory.keep_axes([replace(axis, needs=axis.needs | more) for axis, more in pairs])
            memory.trend = memory.trend or [t, *map(_fine, needs)]
        calm = fault.excess < 0.03 or memory.full
        memory.interval = min(
            _MOST_STEPS, max(FEWEST_STEPS, int(memory.interval * (2 if calm else 0.75)))
        )
        if self._good:
            self._note_progress(self._good.state, look)
            memory.futile = []
        memory.growth, memory.t = look.growth, t
        memory.peaks = list(map(max, memory.peaks, look.sizes))
        changing = "t" in model.inputs or model.nonlocal_terms
        if changing or not all(basis.decays for basis in state.grid.bases):
            memory.growth_rate = edge_growth_rate(model, state.grid, state.fields, t)
        state.clock.choice = dict(vars(memory))
        self._good, look.state = look, state._replace(clock=copy.copy(state.clock))

    def _note_progress(self, before: State, look: Look) -> None:
        memory, (_, fields, clock, _) = self.memory, look.state
        # A step changes the solution by about the fourth root of its tolerance.
        memory.path += (clock.steps - before.clock.steps) * self.step_tol() ** 0.25
        if clock.t > before.clock.t and "t" not in self._problem.model.inputs:
            # An error along the solution's own path grows as its rate of change does.
            sizes = dict(zip(fields, map(max, look.sizes, memory.peaks), strict=True))
            change = max(
                np.abs(u - before.fields[k]).max() / (sizes[k] or 1) for k, u in fields.items()
            )
            pace = float(change) / (clock.t - before.clock.t)
            memory.slowest = min(memory.slowest, max(pace, 0.01 / np.ptp(self._problem.times)))
            memory.amplification = max(memory.amplification, pace / memory.slowest)

    def _change(self, look: Look, fault: Fault) -> None:
        """Raise `NewGrid`, unless there is no better one to be had."""
        memory, old, aim = (
            self.memory,
            look.state.grid,
            max(look.threshold / _MARGIN, self._limits.noise / 2),
        )
        back = self._good if fault.excess > _FAILED and self._good else look
        plans = [
            self._plan(k, axis, look, back, aim) for k, axis in enumerate(memory.recall_axes())
        ]
        kept, planned, present = zip(*plans, strict=True)
        grid, short = self._limits.fit(planned, aim)
        memory.stuck = self._is_stuck(grid, look.threshold)
        memory.full = memory.stuck or short
        if memory.stuck or (short and math.prod(grid.shape) <= math.prod(old.shape)):
            return
        _, fields, clock, past = back.state
        memory.keep_axes(kept)
        memory.note_grid(clock.t, grid, fault.text)
        memory.trend = [look.state.clock.t, *map(_fine, present)]
        memory.repeated += look.state.clock.steps - clock.steps
        memory.interval, memory.futile = FEWEST_STEPS, [*memory.futile, max(old.shape)]
        if clock.steps == 0:
            fields = self._problem.on(grid).initial_fields()
        else:
            far = self._problem.model.far_field
            fields = {k: far[k] + old.carried(u - far[k], grid) for k, u in fields.items()}
        clock = replace(clock, seconds=look.state.clock.seconds, choice=dict(vars(memory)))
        raise NewGrid(
            State(grid, fields, clock, {k: old.carried(y, grid) for k, y in past.items()})
        )

    def _plan(
        self, k: int, axis: Axis, look: Look, back: Look, aim: float
    ) -> tuple[Axis, Axis, Needs]:
        """What axis k has had to hold, that with room ahead, and what it needs at present."""
        basis, present = look.state.grid.bases[k], look.needs(k, aim)
        if back is not look:
            present = _tempered(basis, present, back.needs(k, aim), len(self.memory.futile))
        reach, strayed = float(look.reach(k, aim)), 1.3 * float(look.strayed(k, aim))
        axis = replace(
            axis,
            needs=axis.needs | back.needs(k, back.threshold),
            extent=(basis.center - reach, basis.center + reach),
            core=(basis.center - strayed, basis.center + strayed) if strayed else axis.core,
        )
        ahead = self._ahead(k, present, look.state.clock.t, basis.center)
        planned = replace(axis, needs=axis.needs | ahead.within(*self._limits.padded))
        if look.state.grid.axes[k] not in self._problem.layout.mirrored:
            planned = recentred(planned, aim)
        return replace(axis, center=planned.center), planned, present

    def _ahead(self, k: int, needs: Needs, t: float, center: float) -> Needs:
        """The needs, carried on as they have changed since the last grid, for a while."""
        if not needs or not self.memory.trend or not (before := self.memory.trend[1 + k]):
            return needs.moved(0, 0, 1 / 1.15)
        (low, high, spacing), then = _fine(needs), self.memory.trend[0]
        remaining = (self._problem.times[-1] - t) / (t - then) if t > then else 0
        most = _MOST_AHEAD * max(center - low, high - center, 10 * spacing)
        down, up = np.clip(1.1 * remaining * np.array([before[0] - low, high - before[1]]), 0, most)
        factor = np.clip((spacing / before[2]) ** min(remaining, 1), 1 / _MOST_FINER, 1)
        return needs.moved(down, up, factor / 1.03)

    def _is_stuck(self, grid: Grid, threshold: float) -> bool:
        """Whether more nodes would only chase noise, or something that is not smooth."""
        futile = self.memory.futile
        runaway = len(futile) >= 3 and max(grid.shape) > max(600, 8 * futile[0])
        return bool(runaway or len(futile) >= 12 or threshold > 1e-3)


def _tempered(basis: Basis, spoilt: Needs, sound: Needs, retries: int) -> Needs:
    """A state that the grid has spoilt shows where nodes are needed, but overstates how many."""
    if not (spoilt and sound):
        return spoilt
    ends, before = spoilt.fine_part(), sound.fine_part()
    if not retries and np.interp(ends, basis.nodes, basis.spacings).max() > 1.2 * sound.finest:
        return sound.moved(max(0, before[0] - ends[0]), max(0, ends[1] - before[1]), 1)  # it moved
    return spoilt.no_finer_than(min(basis.spacings.min(), sound.finest / 1.25) / 1.5**retries)


def _fine(needs: Needs) -> list[float]:
    return [*needs.fine_part(), needs.finest] if needs else []
