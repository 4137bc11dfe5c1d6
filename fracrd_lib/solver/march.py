"""The run itself: from snapshot to snapshot, saving on the way and when it is cut short."""

import copy
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NoReturn, Protocol

import numpy as np

from .._checks import Array
from ..progress import progress_bar
from ..results.resolution import read_snapshot
from ..stepping.control import Clock, State, StepFailure, Stretch, adaptive_steps, fixed_steps
from ..stepping.stepper import Stepper
from ..stepping.system import System
from ..stepping.undefined import SNAPSHOT_MARGIN, describe_undefined, limiting_rates, rates_on
from .problem import Callback, Problem
from .record import Record
from .ripple_watch import RippleWatch, ripple_findings
from .solution import BlowUpError, Solution
from .stiffness_watch import ADVICE, StiffnessWatch
from .stopping import Event

_RIPPLE_MARGIN = 30  # the ripple that is read is only the top of the band that a coarse grid spoils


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
    def after_step(self, stepper: Stepper, clock: Clock) -> None: ...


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
        watches += [] if problem.dt else [StiffnessWatch(stretches[-1].end)]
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
        self._guide, self._began, (_, fields, self._clock) = guide, began, start
        with np.errstate(all="ignore"):
            if guide:
                guide.begin(start)
            self._system = system = System(problem.model, problem.layout, fields, self._clock.t)
            self._stepper = Stepper(system, system.encode(fields), estimate=not problem.dt)
            system.reaction.extremes = self._clock.extremes or system.reaction.extremes
            self._event = problem.stop and Event(problem.stop, self._stepper, self._clock)
            self._react()  # one that does not fit fails before anything is written
        if record.count == 0:
            system.reaction.accept()
            self._save(fields)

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
                            if event and event.time is not None:
                                clock.t = min(event.time, stretch.end)
                                break
                            whole = stepper.u, vars(clock).copy()
                            show(clock.t)
                            for watch in watches:
                                watch.after_step(stepper, clock)
                            due = record.checkpoint_due()
                            if clock.t < stretch.end and (due or (guide and guide.due(clock))):
                                state = self._inspected(snapshot=False)
                                if due:
                                    record.checkpoint(state)
                        fields = self._inspected(snapshot=True).fields
                    clock.stopped = bool(event and event.time is not None)
                    self._save(fields)
                    del fields
                    if clock.stopped:
                        break
        except StepFailure as failure:
            with np.errstate(all="ignore"):
                self._inspected(snapshot=False)  # the grid may be to blame
                undefined = stepper.what_is_undefined()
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
        return state

    def _steps(self, stretch: Stretch) -> Iterator[None]:
        problem = self._problem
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
        return State(self._problem.grid, fields, copy.copy(self._clock))

    def _save(self, fields: dict[str, Array]) -> None:
        first = self._record.count == 0
        if not first:
            self._check_defined(fields)
        self._record.add(self._state(fields))
        if first:  # an error has a solution to show only now
            self._check_defined(fields)
        if self._callback:
            self._callback(self._clock.t, fields)

    def _check_defined(self, fields: dict[str, Array]) -> None:
        """A stage may stray from where a reaction is defined, a snapshot only by its ripple."""
        model, grid, reaction = self._problem.model, self._problem.grid, self._system.reaction
        with np.errstate(all="ignore"):
            if self._system.floors and self._clock.steps == 0:
                sizes = self._sizes(fields)
                rates, _ = limiting_rates(
                    model, grid, fields, self._clock.t, lambda: sizes, verify=True
                )
                if undefined := describe_undefined(grid, fields, rates, sizes):
                    self._fail(*undefined)
            if reaction.trespass <= SNAPSHOT_MARGIN:
                return
            ripple = max(r.ripple / (r.size or 1) for r in read_snapshot(model, grid, fields))
            self._react()
            if reaction.trespass > max(SNAPSHOT_MARGIN, _RIPPLE_MARGIN * ripple):
                rates = rates_on(model, grid, self._clock.t, fields)
                sizes = self._sizes(fields)
                lowest = min(fields, key=lambda name: fields[name].min() / (sizes[name] or 1))
                negative = (
                    f"The reactions are undefined where {lowest} passes 0, "
                    f"yet it falls to {fields[lowest].min():.3g}."
                )
                self._fail(*describe_undefined(grid, fields, rates, sizes) or (lowest, negative))

    @staticmethod
    def _sizes(fields: dict[str, Array]) -> dict[str, float]:
        return {name: float(np.abs(field).max()) for name, field in fields.items()}

    def _so_far(self, last: State) -> Solution:
        return Solution(self._record.snapshots(last), self._problem.initial)

    def _fail(self, species: str, undefined: str) -> NoReturn:
        dt, t = self._problem.dt, self._clock.t
        causes = [undefined] if undefined else []
        if (dt and t > self._problem.times[0]) or not undefined:
            too_long = f"dt = {dt or 0:g} may be too large; try tol= instead."
            causes.append(too_long if dt else "No step is small enough.")
            causes += [ADVICE] * bool(dt and self._problem.model.nonlocal_terms)
        causes += [finding.text for finding in ripple_findings(self._clock, self._problem.grid)]
        if "undefined" not in undefined and t > self._problem.times[0]:
            causes.append(
                "If the equation itself cannot blow up, suspect a coarse grid, or round-off that "
                "an unstable far field has amplified."
            )
        fate = "cannot go on" if "undefined" in undefined else "blows up"
        raise BlowUpError(
            f"the species {species!r} {fate} after t = {t:.10g}. {' '.join(causes)} "
            "This error's .solution holds the snapshots so far and the last finite state.",
            t,
            species,
            self._so_far(self._state()),
        ) from None
