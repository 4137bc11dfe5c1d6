"""Ending a run where a function of its state changes sign."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._checks import Array
from ..equations.model import Model
from ..grid import Grid
from ..stepping.control import Clock, shortest_step
from .largest_value import LargestValue

if TYPE_CHECKING:
    from ..stepping.interface import Scheme

Stop = Callable[[float, Mapping[str, Array]], Any] | str
Condition = Callable[[float, Grid, Mapping[str, Array]], float]
_LARGEST_CHANGE = 0.1  # of a species' size, between two looks at the condition
_MOST_HALVINGS = 30


def condition(stop: Stop, model: Model, grid: Grid, *, labelled: bool) -> Condition:
    """`stop` as a checked function. A `labelled` one gets its fields as xarray arrays."""
    if not isinstance(stop, str) and not callable(stop):
        raise TypeError(
            f"stop must be a function (t, fields) or a formula, not {_checks.describe(stop)}"
        )
    largest = LargestValue(stop, "stop", model, grid) if isinstance(stop, str) else None

    def value(t: float, on: Grid, fields: Mapping[str, Array]) -> float:
        if isinstance(stop, str):
            assert largest
            result = largest(t, on, fields)
        else:
            result = stop(t, on.labelled(fields) if labelled else fields)
        number = np.asarray(result)
        if number.size != 1 or number.dtype.kind not in "biuf" or np.isnan(number):
            raise ValueError(
                f"stop must give one number, but at t = {t:g} it gave {_checks.describe(result)}"
            )
        return float(number.item()) - (number.dtype == bool) / 2

    return value


class Event:
    """Looks at each step before it is accepted, and cuts short the one that changes the sign.

    `time` is then where that step ends, just after the change.
    """

    def __init__(self, condition: Condition, stepper: "Scheme", clock: Clock) -> None:
        self._condition, self._stepper, self._clock = condition, stepper, clock
        self._fields = stepper.system.decode(stepper.u)
        self.time: float | None = None
        stepper.before_accepting = self._look

    def note(self, fields: Mapping[str, Array]) -> None:
        """Keep the value at a state that is saved, by which a store knows the condition again."""
        layout, clock = self._stepper.system.layout, self._clock
        stored = {name: np.array(values, layout.dtype) for name, values in fields.items()}
        value = self._condition(clock.t, layout.grid, stored)
        clock.stop_values = [clock.stop_values[0] or value if clock.stop_values else value, value]

    def _value(self, t: float, fields: Mapping[str, Array]) -> float:
        """Positive until the sign has changed."""
        value = self._condition(t, self._stepper.system.layout.grid, fields)
        if not self._clock.stop_values[0]:
            self._clock.stop_values = [value, value]
        return (
            math.copysign(1, self._clock.stop_values[0]) * value
            if self._clock.stop_values[0]
            else 1
        )

    def _look(self, t: float, h: float) -> None:
        from scipy.optimize import brentq

        stepper, held = self._stepper, [h]

        def fields_after(step: float) -> dict[str, Array]:
            if step != held[0]:
                stepper.attempt(t, step)
                held[0] = step
            return stepper.system.decode(stepper.trial)

        # A long step may hold two changes of sign, so look wherever the fields have moved a little.
        done, ends, least = 0.0, [h], float(shortest_step(t + h, h))
        while ends:
            fields = fields_after(ends[-1])
            if ends[-1] - done > max(h / 2**_MOST_HALVINGS, least) and self._far_from_last(fields):
                ends.append((done + ends[-1]) / 2)
            elif self._value(t + ends[-1], fields) > 0:
                done, self._fields = ends.pop(), fields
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
            brentq(value, early, past[0], xtol=max(least, 1e-12 * h), maxiter=200, disp=False)
        fields_after(min(past))
        self.time = t + min(past)

    def _far_from_last(self, fields: Mapping[str, Array]) -> bool:
        far_field, peaks = self._stepper.system.model.far_field, self._clock.peaks
        for k, (name, far) in enumerate(far_field.items()):
            before, after = self._fields[name], fields[name]
            size = max(np.abs(before - far).max(), 1e-3 * peaks[k] if peaks else 0)
            change = np.abs(after - before).max()
            if size and change > _LARGEST_CHANGE * size + 1e-6 * abs(far) and size > 1e-3 * change:
                return True
        return False
