"""Saying so, early, when a model's nonlocal terms force short steps. They are explicit."""

import warnings
from dataclasses import dataclass

import numpy as np

from ..integration.observer import Observer, Run
from ..stepping.scheme import Scheme
from ..stepping.state import State

ADVICE = (
    "Terms such as dx(·) and lap(·) are explicit, so their shortest waves limit the step. Move "
    "the constant part into the operator, which is integrated exactly: for dx(D*dx(u)) take "
    "FractionalLaplacian(1, Dmax) and the reaction dx((D - Dmax)*dx(u)). For a drift, use no "
    "finer a spacing than the solution needs."
)
_MANY_STEPS, _CRAWL = 1000, 10**5
_FIRST_LOOK, _POWERS = 16, 8
_UNSTABLE = 3.0  # no wave that a step follows accurately grows by this in two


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
    """Looks after 16, 32, 64, … adaptive steps, until it has warned once."""

    def __init__(self) -> None:
        self._text, self._count, self._next = "", 0, _FIRST_LOOK
        self._last = 0, 0.0

    def begin(self, run: Run, start: State) -> None:
        notes = run.clock.notes(StiffnessNotes)
        self._text = notes.stiffness = self._text or notes.stiffness

    def after_step(self, run: Run) -> None:
        clock, scheme, end = run.clock, run.scheme, run.problem.times[-1]
        self._count += 1
        if self._count == self._next * 3 // 4:
            self._last = self._count, clock.t
        if self._count != self._next or self._text:
            return
        self._next = min(2 * self._next, self._next + 2048)
        h = (clock.t - self._last[1]) / (self._count - self._last[0])
        if h <= 0 or (remaining := (end - clock.t) / h) + self._count < _MANY_STEPS:
            return
        crawls = self._count >= _MANY_STEPS and remaining > _CRAWL
        if crawls or _amplification(scheme, clock.t, 2 * h) > _UNSTABLE:
            self._text = clock.notes(StiffnessNotes).stiffness = (
                f"the equations are stiff: at t = {clock.t:.3g} the step is {h:.1e}, so about "
                f"{remaining:,.0f} more are needed. {ADVICE}"
            )
            warnings.warn(self._text, StiffnessWarning, stacklevel=2)


def _amplification(scheme: Scheme, t: float, h: float) -> float:
    """By how much a step of `h` multiplies the worst small disturbance: the power method."""
    state, species = scheme.u.copy(), len(scheme.system.model.species)
    if not scheme.attempt(t, h):
        return np.inf
    undisturbed, growths = scheme.trial.copy(), []
    sizes = np.repeat(scheme.system.largest(state), state.size // species)
    sizes *= np.finfo(state.dtype).eps ** 0.6
    # What the step has just changed holds its unstable waves already, and keeps any symmetry.
    change = undisturbed - state
    try:
        for _ in range(_POWERS):
            growths.append(np.abs(change / np.where(sizes, sizes, np.inf)).max())
            if not growths[-1]:
                return 0.0
            scheme.u[...] = state + change / growths[-1]
            if not scheme.attempt(t, h):
                return np.inf
            change = scheme.trial - undisturbed
    finally:
        scheme.u[...] = state
    return float(np.median(growths[-3:]))
