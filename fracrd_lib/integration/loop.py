"""The run itself: from snapshot to snapshot, saving on the way and when it is cut short."""

import copy
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NoReturn, Protocol

import numpy as np

from .._checks import Array
from ..diagnostics.failures import failure_text, undefined_snapshot
from ..diagnostics.ripple_watch import RippleWatch
from ..diagnostics.stiffness_watch import StiffnessWatch
from ..progress import progress_bar
from ..results.in_memory import Record
from ..solver.solution import BlowUpError, Solution
from ..stepping import caputo_range as memory_in_time
from ..stepping.caputo import CaputoStepper
from ..stepping.control import StepFailure, adaptive_steps, fixed_steps
from ..stepping.etdrk4_scheme import Stepper
from ..stepping.power_kernel import KernelRange
from ..stepping.scheme import Scheme
from ..stepping.state import Clock, State, Stretch
from ..stepping.system import System
from .events import Event
from .problem import Callback, Problem


class NewGrid(Exception):
    """The run is to go on from `state`, which is on another grid and may lie in the past."""

    def __init__(self, state: State) -> None:
        self.state = state


class Guide(Protocol):
    """It decides whether a grid will do. `begin` and `inspect` raise `NewGrid` if not."""

    def begin(self, state: State) -> None: ...

    def step_tol(self) -> float:
        """The tolerance of the next step."""

    def due(self, clock: Clock) -> bool:
        """Whether it wants to `inspect` this step."""

    def inspect(self, state: State, *, snapshot: bool) -> None: ...

    @property
    def trusted(self) -> State | None:
        """The last state that passed."""


class Watch(Protocol):
    def after_step(self, stepper: Scheme, clock: Clock) -> None: ...


def march(
    problem: Problem,
    stretches: Sequence[Stretch],
    record: Record,
    callback: Callback | None,
    progress: bool | None,
    guide: Guide | None = None,
) -> None:
    """Carry `problem` on from where its `record` ends, on one grid after another."""
    states, began = [record.starting_point()], time.perf_counter()
    began -= states[0].clock.seconds
    watches: list[Watch] = []
    if problem.model.nonlocal_terms:
        watches += (
            [] if problem.dt or states[0].clock.stiffness else [StiffnessWatch(stretches[-1].end)]
        )
        watches += [] if guide else [RippleWatch()]
    with progress_bar(progress, stretches[0].start, states[0].clock.t, stretches[-1].end) as show:
        while states:
            try:
                on_grid = problem.on(states[0].grid)
                _March(on_grid, states.pop(), record, callback, guide, began).run(
                    stretches, watches, show
                )
            except NewGrid as change:
                states.append(change.state)
                if record.count:
                    record.checkpoint(change.state)


class _March:
    """The part of a run that is on one grid."""

    def __init__(
        self,
        problem: Problem,
        start: State,
        record: Record,
        callback: Callback | None,
        guide: Guide | None,
        began: float,
    ) -> None:
        self._problem, self._record, self._callback = problem, record, callback
        self._guide, self._began, (_, fields, self._clock, _) = guide, began, start
        with np.errstate(all="ignore"):
            if guide:
                guide.begin(start)
            self._system = system = System(problem.model, problem.layout, fields, self._clock.t)
            self._stepper = self._scheme(start)
            system.reaction.extremes = self._clock.extremes or system.reaction.extremes
            self._event = problem.stop and Event(
                problem.stop, self._stepper, self._clock, float(problem.times[0])
            )
            if self._event and not self._clock.stop_values:
                self._event.note(fields)
            self._react()  # one that does not fit fails before anything is written
        if record.count == 0:
            system.reaction.accept()
            self._save(self._state(fields))

    def _scheme(self, start: State) -> Scheme:
        problem, system, clock = self._problem, self._system, self._clock
        u, times = system.encode(start.fields), problem.times
        if not problem.model.has_memory:
            return Stepper(system, u, estimate=not problem.dt)
        if not clock.lags:
            fastest = memory_in_time.fastest_growth(problem.model, start)
            clock.lags = list(problem.kernel_range(fastest))
        memory_in_time.check_room(lags := KernelRange(*clock.lags), times)
        return CaputoStepper(system, u, times, lags, start.past if clock.t > times[0] else {})

    def run(
        self,
        stretches: Sequence[Stretch],
        watches: Sequence[Watch],
        show: Callable[[float], object],
    ) -> None:
        record, clock, stepper, guide = self._record, self._clock, self._stepper, self._guide
        event = self._event
        # Ctrl-C can fall between the state's step and the clock's, so note when both agree.
        whole = stepper.u, vars(clock).copy()
        try:
            with self._system.threads.working():
                for stretch in stretches[record.count - 1 :]:
                    with np.errstate(all="ignore"):  # the steps themselves report an overflow
                        for _ in self._steps(stretch):
                            if event and event.time < math.inf:
                                clock.t = min(event.time, stretch.end)
                                break
                            whole = stepper.u, vars(clock).copy()
                            show(clock.t)
                            for watch in watches:
                                watch.after_step(stepper, clock)
                            # A guide sets the pace, so that the wall clock decides nothing.
                            due = guide.due(clock) if guide else record.checkpoint_due()
                            if due and clock.t < stretch.end:
                                state = self._inspected(snapshot=False)
                                if record.checkpoint_due():
                                    record.checkpoint(state)
                        state = self._inspected(snapshot=True)
                    clock.stopped = state.clock.stopped = bool(event and event.time < math.inf)
                    self._save(state)
                    del state
                    if clock.stopped:
                        break
        except StepFailure as failure:
            with np.errstate(all="ignore"):
                undefined = stepper.what_is_undefined()
                self._inspected(snapshot=False)  # the grid may be to blame
            self._fail(*undefined or (self._problem.model.species[failure.species_index], ""))
        except KeyboardInterrupt as interrupt:
            stepper.u, _ = whole[0], vars(clock).update(whole[1])
            state = (guide and guide.trusted) or self._state()
            if record.count <= len(stretches) and state.clock.t > record.clock.t:
                record.checkpoint(state)
            interrupt.solution = self._so_far(state)  # type: ignore[attr-defined]
            raise

    def _inspected(self, *, snapshot: bool) -> State:
        state = self._state()
        if self._guide:
            self._guide.inspect(state, snapshot=snapshot)
            self._clock.choice = state.clock.choice
            # Its choices can hang on round-off, so go on just as a run that resumes from here.
            self._stepper.restart(state.fields, state.past)
        return state

    def _steps(self, stretch: Stretch) -> Iterator[None]:
        problem = self._problem
        if problem.dt and problem.model.has_memory:
            stretch = memory_in_time.graded(stretch, float(problem.times[0]), problem.dt)
        if problem.dt:
            return fixed_steps(self._stepper, self._clock, stretch, problem.dt)
        tol = self._guide.step_tol if self._guide else lambda: problem.tol or 0
        return adaptive_steps(self._stepper, self._clock, stretch, tol, problem.max_step)

    def _react(self) -> None:
        self._system.to_nodes(self._stepper.u)
        self._system.react(self._clock.t)

    def _state(self, fields: dict[str, Array] | None = None) -> State:
        self._clock.seconds = time.perf_counter() - self._began
        self._clock.extremes = self._system.reaction.extremes
        fields = fields or self._system.decode(self._stepper.u)
        if self._event:
            self._event.note(fields)
        past = self._stepper.past() if self._guide or self._record.resumable else {}
        return State(self._problem.grid, fields, copy.copy(self._clock), past)

    def _save(self, state: State) -> None:
        first, fields = self._record.count == 0, state.fields
        if not first:
            self._check_defined(fields)
        self._record.add(state)
        if first:  # an error has a solution to show only now
            self._check_defined(fields)
        if self._callback:
            self._callback(self._clock.t, fields)

    def _check_defined(self, fields: dict[str, Array]) -> None:
        if undefined := undefined_snapshot(self._system, fields, self._clock, self._react):
            self._fail(*undefined)

    def _so_far(self, last: State) -> Solution:
        return Solution(self._record.snapshots(last), self._problem.initial)

    def _fail(self, species: str, undefined: str) -> NoReturn:
        message = failure_text(self._problem, self._clock, species, undefined)
        raise BlowUpError(message, self._clock.t, species, self._so_far(self._state())) from None
