"""Watching a run, to change its grid before that fails, or to go back if it has."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ..bases import Basis
from ..diagnostics.linear_theory import edge_growth_rate, outweigh_operators
from ..grid import Grid
from ..integration.finding import Finding
from ..integration.loop import Observer, Restart, Run
from ..integration.problem import SMALLEST_TOL, Problem
from ..stepping.error_weights import Scales
from ..stepping.state import Clock, State
from .budget import Axis, recentred
from .first_grid import FirstGrid
from .indicator import SHORTEST_WAIT, ErrorIndicator, Fault, MeshHistory
from .size_field import SizeField

_LONGEST_WAIT = 20  # steps between two looks
# Times the threshold: the steps since the last look are then repeated. A snapshot cannot heal.
_FAILED, _FAILED_SNAPSHOT = 6.0, 2.0
_MOST_AHEAD, _MOST_FINER = 0.5, 1.2  # of the fine part's radius, and times its spacing
_TIME_SHARE, _LEAST_TIME_SHARE = 0.7, 0.02  # of tol, for the steps
HARMLESS_AMPLIFICATION = 12.0  # a run that speeds up more passes 10·tol
# A run stalls if this share of its time makes its grid so much larger and finer, beyond this size.
_STALL, _FINER, _MANY_NODES = 0.05, 3.5, 4000
_CALM = 0.03  # of the threshold: with less, the looks can grow rarer
_MOST_RETRIES = 12  # grids in a row that fail their first look
_HOPELESS = 0.001  # a threshold that round-off has pushed so high measures only noise
_BLIND_MARGIN = 1.15  # by which a grid is finer than needed, while there is no trend yet
_FIRST_FINER, _RETRY_FINER = 1.25, 1.5  # at most, on the word of a state that is spoilt
_HARMLESS_PATH = 35.0  # a longer one adds up enough errors to pass a few times tol


@dataclass
class _MeshNotes:
    choice: dict[str, Any] = field(default_factory=dict)  # the `MeshHistory` at the last look


class Remesher(Observer):
    """Looks at the error indicator every few steps, and restarts the run on a better grid.

    If the run is `final`, it will not be made again, however much it speeds up.
    """

    def __init__(self, problem: Problem, first: FirstGrid, *, final: bool) -> None:
        self._problem, self._budget = problem, first.budget
        self._forecast, self._final = first.forecast, final
        (start, end), peaks = problem.times[[0, -1]].tolist(), [0.0] * len(problem.model.species)
        auto = asdict(first.budget.auto)
        self.history = MeshHistory(auto, peaks, end, first.growth_rate, first.findings, t=start)
        self.history.keep_axes(first.axes)
        self.history.note_grid(start, first.grid, "the data and the sources")

    def step_tol(self, most: float = 1.0) -> float:
        """The steps' share of tol. It is the smaller, the further the solution will travel."""
        times = self._problem.times
        path = self.history.path / max((self.history.t - times[0]) / (times[-1] - times[0]), 0.1)
        share = max(min(_TIME_SHARE, _HARMLESS_PATH / (path or 1)), _LEAST_TIME_SHARE)
        least = SMALLEST_TOL[self._problem.layout.dtype.name]
        if self.history.stuck and self.history.worst:  # the steps need not far outdo the grid
            least = max(least, min(self.history.worst[0] / 10, 1e-3))
        return float(max(min(self._budget.asked * share / self._budget.tighter, most), least))

    def begin(self, run: Run, start: State) -> None:
        if choice := start.clock.notes(_MeshNotes).choice:
            self.history = MeshHistory(**choice)
        if self.history.judged:  # a run that resumes must not look twice
            self._trust(run, start)
        else:
            self._judge(run, start, snapshot=start.clock.steps == 0)

    def after_step(self, run: Run) -> None:
        assert run.trusted
        due = run.clock.steps - run.trusted.clock.steps >= self.history.interval
        if due and run.clock.t not in run.problem.times:
            self._inspect(run, run.state(), snapshot=False)

    def before_snapshot(self, run: Run, state: State) -> None:
        if state.clock.t > run.problem.times[0]:
            self._inspect(run, state, snapshot=True)

    def _inspect(self, run: Run, state: State, *, snapshot: bool) -> None:
        self._judge(run, state, snapshot=snapshot)
        # Its choices can hang on round-off, so go on just as a run that resumes from here.
        run.scheme.restart(state)

    def _trust(self, run: Run, state: State) -> None:
        for clock in run.clock, state.clock:
            clock.notes(_MeshNotes).choice = dict(vars(self.history))
        run.trusted = state._replace(clock=state.clock.copy())
        # At the edge of stability the steps leave a ripple of their tol, which no grid must chase.
        noisy = outweigh_operators(run.problem.equations, state.fields, run.clock.t)
        most = self._indicator(state).threshold if noisy else 1.0
        run.clock.notes(Scales).tol = self.step_tol(most)

    def findings(self, clock: Clock | None, grid: Grid) -> list[Finding]:
        """The findings up to the snapshot on `grid` with this `clock`, or up to the last look."""
        history = MeshHistory(**clock.notes(_MeshNotes).choice) if clock else self.history
        found = history.all_findings(self._budget, grid)
        if self._final and history.amplification > HARMLESS_AMPLIFICATION and not self._problem.dt:
            text = (
                f"the solution sped up {history.amplification:.0f} times, which amplifies its "
                "earlier errors as much. With a store or a callback the run is not repeated, so "
                "lower tol yourself."
            )
            error = min(1.0, history.amplification * self._budget.asked / 3)
            return found or [Finding("time", error, text)]
        return found

    def _indicator(self, state: State) -> ErrorIndicator:
        return ErrorIndicator(self._problem, state, self.history, self._budget, self._forecast)

    def _judge(self, run: Run, state: State, *, snapshot: bool) -> None:
        """Change the grid if it does not hold `state`; or else trust that state from now on."""
        history, equations, t = self.history, run.problem.equations, state.clock.t
        indicator = self._indicator(state)
        fault = indicator.worst_fault()
        may_change = run.trusted or snapshot  # a new grid gets a few steps first
        if fault.excess > 1 and may_change and not history.full:
            self._change(run.trusted, indicator, fault)
        error = fault.excess * indicator.threshold
        if history.full and error > max([10 * self._budget.asked, *history.worst[:1]]):
            history.worst = [error, fault.text, t]
        if snapshot and not history.full:
            needs = [indicator.needs(k, indicator.threshold) for k in range(state.grid.dim)]
            pairs = zip(history.recall_axes(), needs, strict=True)
            history.keep_axes([replace(axis, needs=axis.needs | more) for axis, more in pairs])
            history.trend = history.trend or [t, *map(_fine, needs)]
        calm = fault.excess < _CALM or history.full
        wait = int(history.interval * (2 if calm else 0.75))
        history.interval = min(_LONGEST_WAIT, max(SHORTEST_WAIT, wait))
        if run.trusted:
            self._note_progress(run.trusted, indicator)
            history.futile = []
        history.t, history.judged = t, True
        history.growth, history.sizes = indicator.growth, indicator.sizes
        history.peaks = list(map(max, history.peaks, indicator.sizes))
        changing = "t" in equations.inputs or equations.terms
        if changing or not all(basis.decays for basis in state.grid.bases):
            history.growth_rate = edge_growth_rate(equations, state.fields, t)
        self._trust(run, state)

    def _note_progress(self, before: State, indicator: ErrorIndicator) -> None:
        """Add to the history how far and how fast the solution has moved since `before`."""
        history, (grid, fields, clock, _) = self.history, indicator.state
        # A step changes the solution by about the fourth root of its tolerance.
        history.path += (clock.steps - before.clock.steps) * self.step_tol() ** 0.25
        if clock.t > before.clock.t and "t" not in self._problem.equations.inputs:
            # An error along the solution's own path grows as its rate of change does.
            sizes = dict(zip(fields, map(max, indicator.sizes, history.peaks), strict=True))
            changes = [np.abs(fields[k] - before.fields[k]).max() / (sizes[k] or 1) for k in fields]
            pace = float(max(changes)) / (clock.t - before.clock.t)
            history.slowest = min(history.slowest, max(pace, 0.01 / np.ptp(self._problem.times)))
            # At an event that the state alone decides, such an error only shifts the time.
            stop, ends = self._problem.stop, (before.clock.t, clock.t)
            by_state = stop and len({stop(t, grid, fields) for t in ends}) == 1
            if clock.t in self._problem.times or not by_state:
                history.amplification = max(history.amplification, pace / history.slowest)

    def _change(self, trusted: State | None, indicator: ErrorIndicator, fault: Fault) -> None:
        """Raise `Restart` with a better grid, unless there is none to be had."""
        history, old = self.history, indicator.state.grid
        limit = _FAILED_SNAPSHOT if indicator.state.clock.t in self._problem.times else _FAILED
        back = self._indicator(trusted) if trusted and fault.excess > limit else indicator
        axes = history.recall_axes()
        plans = [self._plan(k, axis, indicator, back) for k, axis in enumerate(axes)]
        kept, planned, present = zip(*plans, strict=True)
        grid, short = self._budget.fit(planned, indicator.aim)
        history.stuck = self._is_stuck(grid, indicator.state.clock.t, indicator.threshold)
        history.full = history.stuck or short
        # A grid that had to be thinned out must still see what the old one does.
        worse = grid.size <= old.size or _finest(grid) > 3 * _finest(old)
        if history.stuck or (short and worse):
            return
        _, fields, clock, past = back.state
        history.keep_axes(kept)
        history.note_grid(clock.t, grid, fault.text)
        history.trend = [indicator.state.clock.t, *map(_fine, present)]
        history.repeated += indicator.state.clock.steps - clock.steps
        history.interval, history.futile = SHORTEST_WAIT, [*history.futile, max(old.shape)]
        history.judged = False
        if clock.steps == 0:
            fields = self._problem.on(grid).initial_fields()
        else:
            far = self._problem.model.far_field
            fields = {k: far[k] + old.carried(u - far[k], grid) for k, u in fields.items()}
        clock, past = clock.copy(), {k: old.carried(y, grid) for k, y in past.items()}
        clock.notes(_MeshNotes).choice = dict(vars(history))
        raise Restart(State(grid, fields, clock, past))

    def _plan(
        self, k: int, axis: Axis, indicator: ErrorIndicator, back: ErrorIndicator
    ) -> tuple[Axis, Axis, SizeField]:
        """Axis k for all that it has had to hold; the same with room ahead; its present needs."""
        basis, aim = indicator.state.grid.bases[k], indicator.aim
        present = indicator.needs(k, aim)
        if back is not indicator:
            present = _tempered(basis, present, back.needs(k, aim), len(self.history.futile))
        needs = axis.needs | back.needs(k, back.threshold)
        axis = replace(axis, needs=needs, extent=indicator.extent(k))
        if radius := 1.3 * indicator.strayed(k):
            axis = replace(axis, core=(basis.center - radius, basis.center + radius))
        ahead = self._ahead(k, present, indicator.state.clock.t, basis.center)
        planned = replace(axis, needs=axis.needs | ahead.within(*self._budget.padded))
        if indicator.state.grid.axes[k] not in self._problem.layout.mirrored:
            planned = recentred(planned, aim)
        return replace(axis, center=planned.center), planned, present

    def _ahead(self, k: int, needs: SizeField, t: float, center: float) -> SizeField:
        """The needs, carried on as they have changed since the last grid, for a while."""
        if not needs or not self.history.trend or not (before := self.history.trend[1 + k]):
            return needs.moved(0, 0, 1 / _BLIND_MARGIN)
        (low, high, spacing), then = _fine(needs), self.history.trend[0]
        remaining = (self._problem.times[-1] - t) / (t - then) if t > then else 0
        most = _MOST_AHEAD * max(center - low, high - center, 10 * spacing)
        down, up = np.clip(1.1 * remaining * np.array([before[0] - low, high - before[1]]), 0, most)
        factor = np.clip((spacing / before[2]) ** min(remaining, 1), 1 / _MOST_FINER, 1)
        return needs.moved(down, up, factor / 1.03)

    def _is_stuck(self, grid: Grid, t: float, threshold: float) -> bool:
        """Whether more nodes would only chase noise, or something that is not smooth."""
        futile, size = self.history.futile, max(grid.shape)
        runaway = len(futile) >= 3 and size > max(600, 8 * futile[0])
        # A kink that is forming asks for ever more nodes in ever less time.
        since = t - _STALL * np.ptp(self._problem.times)
        recent = [each["grid"] for each in self.history.grids if each["t"] >= since]
        stalls = len(recent) >= 3 and grid.size > _MANY_NODES
        if stalls:
            then = Grid.from_description(recent[0])
            stalls = min(size / max(then.shape), _finest(then) / _finest(grid)) > _FINER
        return bool(runaway or stalls or len(futile) >= _MOST_RETRIES or threshold > _HOPELESS)


def _tempered(basis: Basis, spoilt: SizeField, sound: SizeField, retries: int) -> SizeField:
    """The needs of a state that its grid has `spoilt`, limited by those of the last `sound` one.

    A spoilt state shows where nodes are needed, but overstates how many.
    """
    if not (spoilt and sound):
        return spoilt
    ends, before = spoilt.fine_part(), sound.fine_part()
    if not retries and np.interp(ends, basis.nodes, basis.spacings).max() > 1.2 * sound.finest:
        return sound.moved(max(0, before[0] - ends[0]), max(0, ends[1] - before[1]), 1)  # it moved
    finest = min(basis.spacings.min(), sound.finest / _FIRST_FINER)
    return spoilt.no_finer_than(finest / _RETRY_FINER**retries)


def _finest(grid: Grid) -> float:
    return float(min(basis.spacings.min() for basis in grid.bases))


def _fine(needs: SizeField) -> list[float]:
    """The ends of the fine part and its spacing, as a `MeshHistory` keeps them in its trend."""
    return [*needs.fine_part(), needs.finest] if needs else []
