"""The driver: step by step to each output time, and there a snapshot for the `Recorder`.

Anything beyond the method takes part as an `Observer`: events, remeshing, warnings and progress.
"""

import time
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .._checks import Array, Fields
from ..stepping.control import AdaptiveSteps, FixedSteps
from ..stepping.error_weights import Scales
from ..stepping.schemes.scheme import MethodNotes, ReactionNotes, Scheme
from ..stepping.state import Clock, Intervals, OutputInterval, State, StepFailure
from ..stepping.system import System
from .problem import Problem


class Recorder:
    """Holds the start, and counts snapshots. A subclass keeps them, in memory or on a disk.

    Attributes:
        count: how many of the problem's times have their snapshot.
        cut_short: the last good state of a run that failed or was interrupted.
        resumable: whether it wants the scheme's past too, as a later run would.
    """

    resumable = False

    def __init__(self, start: State) -> None:
        self._start, self.count = [start], 0
        self.cut_short: State | None = None

    def starting_point(self) -> State:
        """The latest state there is. It is handed over once, as a 3-D field is worth freeing."""
        return self._start.pop()

    def add(self, state: State) -> None:
        self.count += 1

    def checkpoint_due(self) -> bool:
        return False

    def checkpoint(self, state: State) -> None:
        """Keep a state between two snapshots, if that can outlive the run."""


class Restart(Exception):
    """From an observer: go on from `state`, which may lie in the past or on another grid."""

    def __init__(self, state: State) -> None:
        self.state = state


class Observer:
    """Override what you need. Keep in `run.clock.notes` all that must go back with the run."""

    def begin(self, run: "Run", start: State) -> None:
        """At the start and after each `Restart`, before there is a scheme."""

    def before_accepting(self, run: "Run") -> None:
        """The scheme holds a good attempt, and a shorter one may be put in its place."""

    def after_step(self, run: "Run") -> None:
        """The clock and the scheme have moved on."""

    def update_notes(self, run: "Run", fields: Fields) -> None:
        """A state with these `fields` is being taken."""

    def before_snapshot(self, run: "Run", state: State) -> None:
        """The last chance to keep `state` from the recorder."""

    def after_snapshot(self, run: "Run", state: State) -> None:
        """The recorder has it."""

    def after_failure(self, run: "Run") -> None:
        """No step leads on. Raise `StepFailure` to say why, or `Restart` to try another way."""


def integrate(
    problem: Problem,
    scheme: type[Scheme],
    recorder: Recorder,
    observers: Sequence[Observer] = (),
    intervals: Intervals = (),
) -> None:
    """Carry `problem` on from where `recorder` ends. `intervals` may say where steps must land."""
    intervals = intervals or [OutputInterval(*ends) for ends in pairwise(problem.times.tolist())]
    starts = [recorder.starting_point()]
    began = time.perf_counter() - starts[0].clock.seconds
    while starts:
        run = Run(recorder, observers, began)
        try:
            run.begin(problem, scheme, starts.pop())
            run.finish(intervals)
        except Restart as restart:
            starts.append(restart.state)
            if recorder.count:
                recorder.checkpoint(restart.state)


class Run:
    """The steps from one start, and so on one grid.

    An observer reads its `problem`, `clock`, `scheme` and `state`, and may change the following.

    Attributes:
        end: if it is finite, the present step ends at this time, and the run with it.
        trusted: if there is such a state, checkpoints hold it in place of the present one.
    """

    def __init__(self, recorder: Recorder, observers: Sequence[Observer], began: float) -> None:
        self._recorder, self._observers, self._began = recorder, observers, began

    def begin(self, problem: Problem, scheme: type[Scheme], start: State) -> None:
        self.problem, self.clock = problem.on(start.grid), start.clock
        self.clock.notes(Scales).tol, self.end = problem.tol or 0, np.inf
        self.trusted: State | None = None
        for observer in self._observers:
            observer.begin(self, start)
        system = System(self.problem.equations, self.problem.layout, start.fields, self.clock.t)
        system.compile_if_due(self.clock.steps)
        system.reaction.recall(self.clock.notes(ReactionNotes).extremes)
        self.scheme = scheme(system, start, problem.plan)
        name = self.scheme.name or scheme.__name__
        self.clock.notes(MethodNotes).add(name, self.clock.t, self.clock.steps)
        system.to_nodes(self.scheme.u)
        system.react(self.clock.t)  # one that does not fit fails before anything is written
        if not self._recorder.count:
            system.reaction.accept()
            self._snapshot(self.state(start.fields))

    def finish(self, intervals: Intervals) -> None:
        self._note_moment()
        try:
            with self.scheme.system.threads.working():
                for interval in intervals[self._recorder.count - 1 :]:
                    self._cross(self.scheme.graded(interval))
                    self._snapshot(self.state())
                    if self.clock.stopped:
                        break
        except KeyboardInterrupt:
            self.scheme.u, self.clock = self._moment[0], Clock(**self._moment[1])
            self._recorder.cut_short = self.trusted or self.state()
            if self._recorder.count <= len(intervals):
                self._recorder.checkpoint(self._recorder.cut_short)
            raise

    def _cross(self, interval: OutputInterval) -> None:
        """Step to the end of `interval`."""
        problem, scheme, clock, observers = self.problem, self.scheme, self.clock, self._observers
        control: FixedSteps | AdaptiveSteps
        if problem.dt:
            control = FixedSteps(scheme, clock, interval, problem.dt)
        else:
            control = AdaptiveSteps(scheme, clock, interval)
        while clock.t < interval.end:
            scheme.system.compile_if_due(clock.steps)
            try:
                control.find_step()
            except StepFailure:
                self._recorder.cut_short = self.state()
                for observer in observers:
                    observer.after_failure(self)
                raise
            for observer in observers:
                observer.before_accepting(self)
            control.accept()
            if self.end < np.inf:
                clock.t = min(self.end, interval.end)
                return
            self._note_moment()
            for observer in observers:
                observer.after_step(self)
            if self._recorder.checkpoint_due() and clock.t < interval.end:
                self._recorder.checkpoint(self.trusted or self.state())

    def _snapshot(self, state: State) -> None:
        self._recorder.cut_short = state
        for observer in self._observers:
            observer.before_snapshot(self, state)
        self.clock.stopped = state.clock.stopped = self.end < np.inf
        self._recorder.add(state)
        self._recorder.cut_short = None
        for observer in self._observers:
            observer.after_snapshot(self, state)

    def _note_moment(self) -> None:
        """Ctrl-C can fall between the scheme's step and the clock's, so note when both agree."""
        self._moment = self.scheme.u, self.clock.plain()

    def state(self, fields: dict[str, Array] | None = None) -> State:
        """A copy of the present one, from which a run can go on."""
        system, self.clock.seconds = self.scheme.system, time.perf_counter() - self._began
        self.clock.notes(ReactionNotes).extremes = system.reaction.extremes
        fields = fields or system.decode(self.scheme.u, self.clock.t)
        for observer in self._observers:
            observer.update_notes(self, fields)
        past = self.scheme.past() if self.trusted or self._recorder.resumable else {}
        return State(self.problem.grid, fields, self.clock.copy(), past)
