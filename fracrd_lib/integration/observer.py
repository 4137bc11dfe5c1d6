"""How anything beyond the method takes part in a run: events, remeshing, warnings, progress."""

from typing import Protocol

from .._checks import Fields
from ..stepping.schemes.scheme import Scheme
from ..stepping.state import Clock, State
from .problem import Problem


class Restart(Exception):
    """From an observer: go on from `state`, which may lie in the past or on another grid."""

    def __init__(self, state: State) -> None:
        self.state = state


class Run(Protocol):
    """What an observer sees of the loop. It may change `end` and `trusted`."""

    problem: Problem
    clock: Clock
    scheme: Scheme
    end: float  # if it is finite, the present step ends at this time, and the run with it
    trusted: State | None  # if there is one, checkpoints hold it in place of the present state

    def state(self) -> State:
        """A copy of the present one, from which a run can go on."""


class Observer:
    """Override what you need. Keep in `run.clock.notes` all that must go back with the run."""

    def begin(self, run: Run, start: State) -> None:
        """At the start and after each `Restart`, before there is a scheme."""

    def before_accepting(self, run: Run) -> None:
        """The scheme holds a good attempt, and a shorter one may be put in its place."""

    def after_step(self, run: Run) -> None:
        """The clock and the scheme have moved on."""

    def update_notes(self, run: Run, fields: Fields) -> None:
        """A state with these `fields` is being taken."""

    def before_snapshot(self, run: Run, state: State) -> None:
        """The last chance to keep `state` from the recorder."""

    def after_snapshot(self, run: Run, state: State) -> None:
        """The recorder has it."""

    def after_failure(self, run: Run) -> None:
        """No step leads on. Raise `StepFailure` to say why, or `Restart` to try another way."""
