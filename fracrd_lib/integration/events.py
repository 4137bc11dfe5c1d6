"""Ending a run where a function of its state changes sign."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array
from ..stepping.state import FADED, Clock, shortest_step
from .stop_condition import Condition

if TYPE_CHECKING:
    from ..stepping.scheme import Scheme

_LARGEST_CHANGE = 0.1  # of a species' size, between two looks at the condition
_CLOSEST_LOOKS = 1.25  # a ratio of times in a step; for a species from rest, which has no size
_MOST_HALVINGS = 44
_SUDDEN = 1e-6  # of a step: one before it that was shorter was the instant of a jump
_TIME_SLACK = 100.0  # times tol: the lag that a step's estimate may mean, beside the time so far


class Event:
    """Looks at each step before it is accepted, and cuts short the one that changes the sign.

    `time` is then where that step ends, just after the change. The run began at `start`.
    """

    def __init__(self, condition: Condition, stepper: "Scheme", clock: Clock, start: float) -> None:
        self._condition, self._stepper, self._clock = condition, stepper, clock
        self._start, self._last_step, self.time = start, 0.0, math.inf
        stepper.before_accepting = self._look

    def note(self, fields: Mapping[str, Array]) -> None:
        """Keep the value at a state that is saved, by which a store knows the condition again."""
        layout, clock = self._stepper.system.layout, self._clock
        stored = {name: np.array(values, layout.dtype) for name, values in fields.items()}
        value = self._condition(clock.t, layout.grid, stored)
        clock.stop_values = [self._first(clock.t, value), value]

    def _first(self, t: float, value: float) -> float:
        """The first value that was not 0, now that there is `value` too."""
        known = self._clock.stop_values[0] if self._clock.stop_values else self._condition.first
        return known or value * (t >= self._condition.after)

    def _value(self, t: float, fields: Mapping[str, Array]) -> float:
        """Positive until the sign has changed."""
        if t < self._condition.after:
            return 1
        value = self._condition(t, self._stepper.system.layout.grid, fields)
        self._clock.stop_values = [first := self._first(t, value), value]
        return math.copysign(1, first) * value if first else 1

    def _look(self, t: float, h: float) -> None:
        from scipy.optimize import brentq

        stepper, held = self._stepper, [h]

        def fields_after(step: float) -> dict[str, Array]:
            if step != held[0]:
                stepper.attempt(t, step)
                held[0] = step
            return stepper.system.decode(stepper.trial)

        last = stepper.system.decode(stepper.u)
        if not stepper.system.model.has_memory:  # whose solutions never settle quickly
            # An error of the fields is one of time, the more so the slower they change.
            slack = _TIME_SLACK * (t + h - self._start) / h
            changes = (np.abs(u - last[name]).max() for name, u in fields_after(h).items())
            self._clock.ceilings = [slack * float(change) for change in changes]
        # A long step may hold two changes of sign, so look wherever the fields have moved a little.
        done, ends, least = 0.0, [h], max(float(shortest_step(t + h, h)), h / 2**_MOST_HALVINGS)
        if h > self._last_step / _SUDDEN and (t == self._start or self._last_step):
            # After the start or a jump nothing tells how soon things happen, or how small they are.
            ends = [h, *(h / 2**k for k in range(1, _MOST_HALVINGS) if h / 2**k > least)]
        self._last_step = h
        while ends:
            fields, wide = (
                fields_after(ends[-1]),
                ends[-1] > max(done + least, done * _CLOSEST_LOOKS),
            )
            if wide and t + ends[-1] > self._condition.after and self._far_apart(last, fields):
                ends.append((done + ends[-1]) / 2)
            elif self._value(t + ends[-1], fields) > 0:
                done, last = ends.pop(), fields
            else:
                break
        else:
            return
        past = [ends[-1]]

        def value(step: float) -> float:
            found = self._value(t + step, fields_after(step))
            past.extend([step] * (found <= 0))
            return found or -1e-300  # on a plateau of zeros, find where it begins

        if value(early := min(max(done, least), past[0])) > 0:
            brentq(
                value,
                early,
                past[0],
                xtol=float(shortest_step(t, past[0])) + 1e-12 * past[0],
                maxiter=200,
                disp=False,
            )
        fields_after(min(past))
        self.time = t + min(past)

    def _far_apart(self, before: Mapping[str, Array], after: Mapping[str, Array]) -> bool:
        clock = self._clock
        for k, (name, far) in enumerate(self._stepper.system.model.far_field.items()):
            size = np.abs(before[name] - far).max()
            if clock.lost and clock.lost[k] is not None:
                size = max(size, FADED * clock.peaks[k])
            if np.abs(after[name] - before[name]).max() > _LARGEST_CHANGE * size + 1e-12 * abs(far):
                return True
        return False
