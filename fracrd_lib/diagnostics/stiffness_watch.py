"""The warning for a run whose steps are kept short by stiffness, and not by accuracy."""

from dataclasses import dataclass

from .._warnings import warn
from ..integration.loop import Observer, Run
from ..stepping.state import State

_FIRST_LOOK, _LONGEST_WAIT = 128, 2048  # steps
_MOST_UNUSED = 50  # of `unused_change`: far more than it takes method="auto" to change over
_FAILING = 1 / 16  # of the steps: with so many failed iterations, those set the step
_CRAWL = 5000  # steps still to go, which is some seconds even on a small grid
_ENDLESS, _HUGE = 1e12, "Look for a huge number in the model, such as tan(pi/2), or end sooner."


class StiffnessWarning(UserWarning):
    """Stability, and not accuracy, keeps the steps short. The message says what helps.

    Example:
        >>> import fracrd_lib as fr
        >>> import warnings
        >>> with warnings.catch_warnings(action="ignore", category=fr.StiffnessWarning):
        ...     sol = fr.solve(fr.models.fisher(), fr.AutoGrid(), {"u": "exp(-x^2)"}, [0, 1])
    """


@dataclass
class StiffnessNotes:
    stiffness: str = ""  # the text of the warning


class StiffnessWatch(Observer):
    """Gives one `StiffnessWarning` if the steps crawl. It checks them ever more rarely."""

    def __init__(self) -> None:
        self._text, self._count, self._next = "", 0, _FIRST_LOOK
        self._since = 0, 0.0, 0

    def begin(self, run: Run, start: State) -> None:
        notes = run.clock.notes(StiffnessNotes)
        self._text = notes.stiffness = self._text or notes.stiffness

    def after_step(self, run: Run) -> None:
        clock, scheme, problem = run.clock, run.scheme, run.problem
        self._count += 1
        if self._count == self._next - _FIRST_LOOK // 2:
            self._since = self._count, clock.t, scheme.failures
        if self._count != self._next or self._text:
            return
        self._next += min(self._next, _LONGEST_WAIT)
        if (problem.method, scheme.name) == ("auto", "etdrk4") and self._count < _LONGEST_WAIT:
            return  # a fast start can take that long, and the implicit scheme has yet to try
        h = (clock.t - self._since[1]) / (self._count - self._since[0])
        # Steps that grow with the time so far, as after a rough start, soon get there.
        steady = 0 < h < 2 * (clock.t - problem.times[0]) / self._count
        failing = scheme.failures - self._since[2] > _FAILING * (self._count - self._since[0])
        remaining = (problem.times[-1] - clock.t) / h if steady else 0
        crawls = remaining > _CRAWL and h < (problem.max_step or 1e300) / 2
        unstable = crawls and scheme.unused_change(h) > _MOST_UNUSED
        # Steps that shrink, as before a blow-up, may end the run by themselves.
        endless = remaining > _ENDLESS and h * self._count > (clock.t - problem.times[0]) / 4
        if unstable or (failing and remaining > _CRAWL / 20) or (endless and not problem.stop):
            self._text = clock.notes(StiffnessNotes).stiffness = (
                f"the equations are stiff: at t = {clock.t:.3g} the step is {h:.1e}, so about "
                f"{remaining:,.0f} more are needed. {_HUGE if endless else scheme.advice}"
            )
            warn(self._text, StiffnessWarning)
