"""ETDRK4 while accuracy sets its steps, and the implicit scheme while stability would.

Every so many steps, the scheme that is resting tries one. It takes over if that meets the
tolerance, at a length that pays for its cost. Only counts decide, and no clock.
"""

import bisect
from dataclasses import dataclass

import numpy as np

from ..._checks import Array
from ..._machine import available_memory
from ..state import State
from ..system import System
from .etdrk4_scheme import ETDRK4
from .radau import Radau
from .scheme import MethodNotes, Plan, Scheme

_GAIN = 16  # an implicit step costs 10 to 20 explicit ones
_AT_WALLS = 4  # and so many times fewer where a wall changes, since that makes them dearer
_SHORT_RUN = 500  # steps, so far or up to the next snapshot; fewer do not repay loading SciPy
_MARGIN = 4  # it hands back only at a gain this many times smaller, which keeps a choice stable
_FIRST_WAIT, _LONGEST_WAIT = 16, 128  # steps; the wait doubles after a trial that was in vain
_MOST_DEBT = 1000  # a poor preconditioner can make the implicit scheme the dearer one
_RECENT_STEPS = 4
_TRIAL_PAUSE = 2  # times its cost, so that trials in vain take at most a third of a run
_NO_GAIN = (
    "The implicit scheme does no better, or lacks the memory. Look for a jump in a reaction, such "
    "as sign(u), or for fast waves."
)


@dataclass
class _Notes:
    next_trial: int = _FIRST_WAIT
    wait: int = _FIRST_WAIT
    usual_h: float = 0.0  # a running mean, as one step may be short where a species passes 0
    explicit_h: float = 1e-300  # when the implicit scheme took over, unless it began the run
    debt: float = 0.0  # the explicit steps that it has cost since, less those that it has saved
    penalty: int = _MOST_DEBT  # the wait after it has run up too much


class Switching(Scheme):
    error_order = 4

    def __init__(self, system: System, start: State, plan: Plan) -> None:
        self.system, self.plan, self._clock = system, plan, start.clock
        self._notes, self._methods = start.clock.notes(_Notes), start.clock.notes(MethodNotes)
        self._resting: Scheme | None = None
        # A wall that changes drives the shortest waves, on which ETDRK4 loses its order.
        changing, earlier = {"t", *system.equations.species}, self._methods.methods
        walls = (wall for wall in system.equations.walls if wall not in system.equations.leaks)
        driven = any(wall.formula.names & changing for wall in walls)
        self._gain = _GAIN / _AT_WALLS if driven else _GAIN
        stiff = earlier[-1]["method"] == "implicit" if earlier else driven and self._has_room()
        self._wake((Radau if stiff else ETDRK4)(system, start, plan))
        self.allowed, self.is_exact = self._active.allowed, self._active.is_exact

    def _wake(self, scheme: Scheme) -> None:
        self._active, self.u, self.trial = scheme, scheme.u, scheme.trial
        self.name, self.damping, self.attempted = scheme.name, scheme.damping, scheme.attempted
        self.advice = scheme.advice if scheme.name == "implicit" else _NO_GAIN
        for name in "blame", "past", "restart", "take_exactly", "trouble", "unused_change":
            setattr(self, name, getattr(scheme, name))

    def step(self, t: float, h: float) -> bool:
        scheme = self._active
        scheme.allowed = self.allowed
        succeeded = scheme.attempt(t, h)
        self.error, self.size = scheme.error, scheme.size
        self._notes.debt += scheme.cost
        return succeeded

    def accept(self) -> None:
        self._active.accept()
        self.u, self.trial = self.trial, self.u
        self._notes.usual_h += (self.attempted[1] - self._notes.usual_h) / _RECENT_STEPS
        if self._active.cost:
            saved = 2 * self.attempted[1] / self._notes.explicit_h  # in doubt, few steps are better
            self._notes.debt = max(self._notes.debt - saved, 0)
        if self._clock.steps >= self._notes.next_trial or self._notes.debt > _MOST_DEBT:
            self._consider(sum(self.attempted), self.attempted[1])

    def _consider(self, t: float, h: float) -> None:
        clock, notes, explicit = self._clock, self._notes, self.name != "implicit"
        notes.next_trial, h = clock.steps + _FIRST_WAIT, max(h, notes.usual_h) if explicit else h
        landed = np.abs(self.plan.times - t).min() < 1e-6 * h  # with a step that was cut short
        if (landed and notes.debt <= _MOST_DEBT) or (explicit and not self._may_pay(t, h)):
            return
        state = State(self.system.layout.grid, self.system.decode(self.u, t), clock)
        kind = Radau if explicit else ETDRK4
        loss = self._gain * max(1, self._active.cost / _GAIN) / _MARGIN
        other = self._resting = self._resting or kind(self.system, state, self.plan)
        other.restart(state)
        other.u[...], other.allowed = self.u, self.allowed
        notes.next_trial = clock.steps + notes.wait
        if notes.debt > _MOST_DEBT:
            notes.next_trial, notes.penalty = clock.steps + notes.penalty, 2 * notes.penalty
        elif not (self._pays(other, t, h) if explicit else self._would_do(other, t, h / loss)):
            notes.wait = min(2 * notes.wait, _LONGEST_WAIT) if explicit else notes.wait
            return
        other.u[...], other.trial[...], self._resting = self.u, self.trial, self._active
        notes.wait, notes.debt, notes.explicit_h = _FIRST_WAIT, 0.0, h
        self._wake(other)
        self._methods.add(other.name, t, clock.steps + 1)

    def _pays(self, implicit: Scheme, t: float, h: float) -> bool:
        """Whether an implicit step can be long enough to repay its cost, which terms can raise."""
        if not self._would_do(implicit, t, h * self._gain):
            return False
        if not self.system.equations.couples_nodes or implicit.cost < 2 * _GAIN:
            return True
        if not (pays := self._would_do(implicit, t, h * implicit.cost * self._gain / _GAIN)):
            self._notes.next_trial += int(_TRIAL_PAUSE * implicit.cost)
        return pays

    def _would_do(self, other: Scheme, t: float, h: float) -> bool:
        if other.name != "implicit":  # a step from a smooth state would hide that it is unstable
            other.u += self._disturbance(h)
        if not other.attempt(t, h):
            return False
        return bool(np.less_equal(other.error, self.allowed(other.size, h)).all())

    def _disturbance(self, h: float) -> Array:
        """Rough, and a quarter of the allowed error."""
        layout = self.system.layout
        rough = np.random.default_rng(0).uniform(-0.25, 0.25, (*layout.grid.shape, len(self.size)))
        rough = np.moveaxis(rough * self.allowed(self.size, h), -1, 0)
        return self.system.to_modes(layout.fold(rough))

    def _may_pay(self, t: float, h: float) -> bool:
        times, is_long = self.plan.times, self._clock.steps > _SHORT_RUN or self._gain < _GAIN
        left = times[min(bisect.bisect(times, t), len(times) - 1)] - t
        if self.is_exact or left < (self._gain if is_long else _SHORT_RUN) * h:
            return False
        return self.unused_change(h) >= self._gain / 4 and self._has_room()

    def _has_room(self) -> bool:
        equations = self.system.equations
        needed = 8 * equations.grid.size * Radau.arrays_needed(equations, self.plan)
        return bool(self._resting or needed < available_memory())
