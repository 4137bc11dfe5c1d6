"""Watching a run, to change its grid before that fails, or to go back if it has."""

import copy
import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..bases import Basis
from ..diagnostics.linear_theory import edge_growth_rate
from ..grid import Grid
from ..integration.initial import Initial
from ..integration.loop import NewGrid
from ..integration.problem import SMALLEST_TOL, Problem
from ..results.resolution import Finding
from ..stepping.state import Clock, State
from .auto_grid import AutoGrid
from .first_grid import FirstGrid
from .fitting import Axis, recentred
from .history import FEWEST_STEPS, Memory
from .indicator import Fault, Look
from .size_field import Needs

_MOST_STEPS = 20  # between two looks
_FAILED = 6.0  # times the threshold: the steps since the last look are then repeated
_MARGIN = 3.0  # a new grid aims this far below the threshold
_MOST_AHEAD, _MOST_FINER = 0.5, 1.2  # of the fine part's radius, and times its spacing
_TIME_SHARE, _LEAST_TIME_SHARE = 0.7, 0.02  # of tol, for the steps
HARMLESS_AMPLIFICATION = 12.0  # a run that speeds up more passes 10·tol
# A run stalls if this share of its time makes its grid so much larger and finer, beyond this size.
_STALL, _FINER, _MANY_NODES = 0.05, 3.5, 4000
_HARMLESS_PATH = 35.0  # a longer one adds up enough errors to pass a few times tol


class Watcher:
    """The `Chooser` of a run on an `AutoGrid`.

    `plain` are the data as they would be smoothed with no event. If the run is `final`, it will
    not be made again, however much it speeds up.
    """

    def __init__(
        self, problem: Problem, auto: AutoGrid, first: FirstGrid, plain: Initial, *, final: bool
    ) -> None:
        self._problem, self._auto, self._limits = problem, auto, first.limits
        self._forecast, self._plain, self._final = first.forecast, plain, final
        (start, end), peaks = problem.times[[0, -1]].tolist(), [0.0] * len(problem.model.species)
        self.memory = Memory(asdict(auto), peaks, end, first.growth_rate, first.findings, t=start)
        self.memory.keep_axes(first.axes)
        self.memory.note_grid(start, first.grid, "the data and the sources")
        self.trusted: State | None = None

    def identity(self) -> dict[str, Any]:
        plain = replace(self._problem, initial=self._plain)
        return {
            "grid": self._auto.stand_in(),
            "auto": asdict(self._auto),
            "fields_on": lambda grid: self._problem.on(grid).initial_fields(),
            "plain_fields_on": lambda grid: plain.on(grid).initial_fields(),
        }

    def step_tol(self) -> float:
        """Less than tol, and the more so the further the solution is going to travel."""
        times = self._problem.times
        path = self.memory.path / max((self.memory.t - times[0]) / (times[-1] - times[0]), 0.1)
        share = max(min(_TIME_SHARE, _HARMLESS_PATH / (path or 1)), _LEAST_TIME_SHARE)
        least = SMALLEST_TOL["float64" if self._problem.layout.dtype == float else "float32"]
        if (
            self.memory.stuck and self.memory.worst
        ):  # the steps need not be far better than the grid
            least = max(least, min(self.memory.worst[0] / 10, 1e-3))
        return float(max(self._limits.asked * share / self._limits.tighter, least))

    def begin(self, state: State) -> None:
        if state.clock.choice:
            self.memory = Memory(**state.clock.choice)
        self.trusted, fresh = None, state.clock.steps == 0
        if self.memory.judged:  # a run that resumes must not look twice
            self.trusted = state._replace(clock=copy.copy(state.clock))
        else:
            self._judge(state, snapshot=fresh, may_change=fresh)

    def due(self, clock: Clock) -> bool:
        assert self.trusted
        return clock.steps - self.trusted.clock.steps >= self.memory.interval

    def inspect(self, state: State, *, snapshot: bool) -> None:
        self._judge(state, snapshot=snapshot, may_change=True)

    def findings(self, clock: Clock, grid: Grid) -> list[Finding]:
        memory = Memory(**clock.choice)
        found = memory.warnings(self._limits, clock.t, grid)
        if self._final and memory.amplification > HARMLESS_AMPLIFICATION and not self._problem.dt:
            text = (
                f"the solution sped up {memory.amplification:.0f} times, which amplifies its "
                "earlier errors as much. With a store or a callback the run is not repeated, so "
                "lower tol yourself."
            )
            error = min(1.0, memory.amplification * self._limits.asked / 3)
            return found or [Finding("time", error, text)]
        return found

    def _look(self, state: State, *, snapshot: bool) -> Look:
        model, times = self._problem.model, self._problem.times
        parts = self.memory, self._limits, self._forecast
        return Look(model, state, times, *parts, snapshot=snapshot)

    def _judge(self, state: State, *, snapshot: bool, may_change: bool) -> None:
        memory, model, t = self.memory, self._problem.model, state.clock.t
        look = self._look(state, snapshot=snapshot)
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
        if self.trusted:
            self._note_progress(self.trusted, look)
            memory.futile = []
        memory.growth, memory.t, memory.sizes, memory.judged = look.growth, t, look.sizes, True
        memory.peaks = list(map(max, memory.peaks, look.sizes))
        changing = "t" in model.inputs or model.nonlocal_terms
        if changing or not all(basis.decays for basis in state.grid.bases):
            memory.growth_rate = edge_growth_rate(model, state.grid, state.fields, t)
        state.clock.choice = dict(vars(memory))
        self.trusted = state._replace(clock=copy.copy(state.clock))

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
        failed = self.trusted if fault.excess > _FAILED else None
        back = self._look(failed, snapshot=False) if failed else look
        plans = [
            self._plan(k, axis, look, back, aim) for k, axis in enumerate(memory.recall_axes())
        ]
        kept, planned, present = zip(*plans, strict=True)
        grid, short = self._limits.fit(planned, aim)
        memory.stuck = self._is_stuck(grid, look.state.clock.t, look.threshold)
        memory.full = memory.stuck or short
        # A grid that had to be thinned out must still see what the old one does.
        worse = math.prod(grid.shape) <= math.prod(old.shape) or _finest(grid) > 3 * _finest(old)
        if memory.stuck or (short and worse):
            return
        _, fields, clock, past = back.state
        memory.keep_axes(kept)
        memory.note_grid(clock.t, grid, fault.text)
        memory.trend = [look.state.clock.t, *map(_fine, present)]
        memory.repeated += look.state.clock.steps - clock.steps
        memory.interval, memory.futile = FEWEST_STEPS, [*memory.futile, max(old.shape)]
        memory.judged = False
        if clock.steps == 0:
            fields = self._problem.on(grid).initial_fields()
        else:
            far = self._problem.model.far_field
            fields = {k: far[k] + old.carried(u - far[k], grid) for k, u in fields.items()}
        now = look.state.clock
        clock = replace(
            clock, seconds=now.seconds, stiffness=now.stiffness, choice=dict(vars(memory))
        )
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

    def _is_stuck(self, grid: Grid, t: float, threshold: float) -> bool:
        """Whether more nodes would only chase noise, or something that is not smooth."""
        futile, size = self.memory.futile, max(grid.shape)
        runaway = len(futile) >= 3 and size > max(600, 8 * futile[0])
        # A kink that is forming asks for ever more nodes in ever less time.
        since = t - _STALL * np.ptp(self._problem.times)
        recent = [each["grid"] for each in self.memory.grids if each["t"] >= since]
        stalls = len(recent) >= 3 and math.prod(grid.shape) > _MANY_NODES
        if stalls:
            then = Grid.from_description(recent[0])
            stalls = min(size / max(then.shape), _finest(then) / _finest(grid)) > _FINER
        return bool(runaway or stalls or len(futile) >= 12 or threshold > 1e-3)


def _tempered(basis: Basis, spoilt: Needs, sound: Needs, retries: int) -> Needs:
    """A state that the grid has spoilt shows where nodes are needed, but overstates how many."""
    if not (spoilt and sound):
        return spoilt
    ends, before = spoilt.fine_part(), sound.fine_part()
    if not retries and np.interp(ends, basis.nodes, basis.spacings).max() > 1.2 * sound.finest:
        return sound.moved(max(0, before[0] - ends[0]), max(0, ends[1] - before[1]), 1)  # it moved
    return spoilt.no_finer_than(min(basis.spacings.min(), sound.finest / 1.25) / 1.5**retries)


def _finest(grid: Grid) -> float:
    return float(min(basis.spacings.min() for basis in grid.bases))


def _fine(needs: Needs) -> list[float]:
    return [*needs.fine_part(), needs.finest] if needs else []
