"""Ending a run where a function of its state changes sign."""

import math
from dataclasses import dataclass, field

import numpy as np

from .._checks import Array, Fields
from ..stepping.error_weights import FADED, Scales
from ..stepping.state import State, shortest_step
from .loop import Observer, Run
from .stop_condition import Condition

_LARGEST_CHANGE = 0.1  # of a species' size, between two looks at the condition
_CLOSEST_LOOKS = 1.25  # a ratio of times in a step; for a species from rest, which has no size
_MOST_HALVINGS = 44
_SUDDEN = 1e-6  # of a step: one before it that was shorter was the instant of a jump
_TIME_SLACK = 100.0  # times tol: the lag that a step's estimate may mean, beside the time so far


@dataclass
class EventNotes:
    stop_values: list[float] = field(default_factory=list)  # the first non-zero, and the latest


class Event(Observer):
    """Looks at each step before it is accepted, and cuts short the one that changes the sign."""

    def __init__(self, condition: Condition) -> None:
        self._condition = condition

    def begin(self, run: Run, start: State) -> None:
        notes, self._last_step = run.clock.notes(EventNotes), 0.0
        if not notes.stop_values:
            self.update_notes(run, start.fields)

    def update_notes(self, run: Run, fields: Fields) -> None:
        """Keep the value at a state as it is saved, by which a store knows the condition again."""
        dtype = run.problem.layout.dtype
        self._note(run, run.clock.t, {name: np.array(u, dtype) for name, u in fields.items()})

    def _note(self, run: Run, t: float, fields: Fields) -> list[float]:
        notes, value = run.clock.notes(EventNotes), self._condition(t, run.problem.grid, fields)
        first = notes.stop_values[0] if notes.stop_values else self._condition.first
        notes.stop_values = [first or value * (t >= self._condition.after), value]
        return notes.stop_values

    def _value(self, run: Run, t: float, fields: Fields) -> float:
        """Positive until the sign has changed."""
        if t < self._condition.after:
            return 1
        first, value = self._note(run, t, fields)
        return math.copysign(1, first) * value if first else 1

    def before_accepting(self, run: Run) -> None:
        from scipy.optimize import brentq

        scheme, (t, h), start = run.scheme, run.scheme.attempted, run.problem.times[0]

        def fields_after(step: float) -> dict[str, Array]:
            if step != scheme.attempted[1]:
                scheme.attempt(t, step)
            return scheme.system.decode(scheme.trial, t + step)

        last = scheme.system.decode(scheme.u, t)
        if not run.problem.model.has_memory:  # whose solutions never settle quickly
            # An error of the fields is one of time, the more so the slower they change.
            slack = _TIME_SLACK * float(t + h - start) / h
            changes = (np.abs(u - last[name]).max() for name, u in fields_after(h).items())
            run.clock.notes(Scales).ceilings = [slack * float(change) for change in changes]
        # A long step may hold two changes of sign, so look wherever the fields have moved a little.
        done, ends, least = 0.0, [h], max(float(shortest_step(t + h, h)), h / 2**_MOST_HALVINGS)
        if h > self._last_step / _SUDDEN and (t == start or self._last_step):
            # After the start or a jump nothing tells how soon things happen, or how small they are.
            ends = [h, *(h / 2**k for k in range(1, _MOST_HALVINGS) if h / 2**k > least)]
        self._last_step = h
        while ends:
            fields = fields_after(ends[-1])
            wide = ends[-1] > max(done + least, done * _CLOSEST_LOOKS)
            if wide and t + ends[-1] > self._condition.after and _far_apart(run, last, fields):
                ends.append((done + ends[-1]) / 2)
            elif self._value(run, t + ends[-1], fields) > 0:
                done, last = ends.pop(), fields
            else:
                break
        else:
            return
        past = [ends[-1]]

        def value(step: float) -> float:
            found = self._value(run, t + step, fields_after(step))
            past.extend([step] * (found <= 0))
            return found or -1e-300  # on a plateau of zeros, find where it begins

        if value(early := min(max(done, least), past[0])) > 0:
            precision = float(shortest_step(t, past[0])) + 1e-12 * past[0]
            brentq(value, early, past[0], xtol=precision, maxiter=200, disp=False)
        fields_after(min(past))
        run.end = t + min(past)


def _far_apart(run: Run, before: Fields, after: Fields) -> bool:
    scales = run.clock.notes(Scales)
    for k, (name, far) in enumerate(run.problem.model.far_field.items()):
        size = np.abs(before[name] - far).max()
        if scales.lost and scales.lost[k] is not None:
            size = max(size, FADED * scales.peaks[k])
        if np.abs(after[name] - before[name]).max() > _LARGEST_CHANGE * size + 1e-12 * abs(far):
            return True
    return False
