"""Choosing the steps from one snapshot to the next: fixed, or adapted to a tolerance."""

import bisect
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array
from .error_weights import Judge
from .state import FEWEST_STEPS, Clock, Stretch, shortest_step

if TYPE_CHECKING:
    from .scheme import Scheme

RUNGS_PER_OCTAVE = 4  # adaptive steps are 2^(rung/4), so that φ tables can be reused
_SAFETY = 0.92
_MOST_RUNGS = 2 * RUNGS_PER_OCTAVE  # a step changes at most fourfold at a time


class StepFailure(ArithmeticError):
    """No step leads on from the clock's time. `errors` is largest for the species to blame."""

    def __init__(self, errors: Array) -> None:
        self.species_index = int(np.argmax(np.nan_to_num(errors, nan=np.inf)))


def fixed_steps(stepper: "Scheme", clock: Clock, stretch: Stretch, dt: float) -> Iterator[None]:
    """Steps of `dt` from the start, and a last shorter one. They break where a source jumps."""
    start, end, jumps, *_ = stretch
    slack = 1e-9 * dt + 2 * math.ulp(max(abs(start), abs(end)))
    count = max(1, math.ceil((end - start - slack) / dt))
    done = count if clock.t == end else min(count - 1, int((clock.t - start + slack) / dt))
    for step in range(done + 1, count + 1):
        target = end if step == count else start + step * dt
        inside = jumps and jumps[bisect.bisect(jumps, clock.t) : bisect.bisect_left(jumps, target)]
        for stop in (*inside, target):
            whole = not jumps and abs(stop - clock.t - dt) <= slack
            if not stepper.attempt(clock.t, dt if whole else _tidy(stop, clock.t, dt)):
                raise StepFailure(stepper.overflows())
            stepper.accept()
            clock.t = stop
            clock.steps += stop == target
            yield


def _tidy(stop: float, t: float, dt: float) -> float:
    """The step to `stop`: `dt` itself, whose φ table is at hand, if only the last bit differs."""
    return dt if abs(t + dt - stop) <= math.ulp(stop) else stop - t


def adaptive_steps(
    stepper: "Scheme",
    clock: Clock,
    stretch: Stretch,
    tol: Callable[[], float],
    max_step: float | None,
) -> Iterator[None]:
    """Steps whose estimated error, relative to each species' size, stays below `tol()`.

    They depend on no later stretch, so a run extended later equals an unbroken one.
    """
    model, span, stops = stepper.system.model, stretch.end - stretch.start, stretch.stops
    cautious = _rung_below(max(span / FEWEST_STEPS, 4 * shortest_step(stretch.end, span)))
    highest = min(
        cautious if "t" in model.inputs else math.inf,
        _rung_below(max_step) + 1 if max_step else math.inf,
    )
    rung = cautious if clock.rung is None else clock.rung
    if not (model.reaction or model.has_memory) and clock.t == stretch.start:
        rung = _rung_below(span) + 1  # one step is exact
    judge = Judge(stepper, clock, stretch, tol)
    while clock.t < stretch.end:
        longest = next((step for until, step in stretch.longest if clock.t < until), 1e300)
        rung = int(min(rung, highest, _rung_below(longest)))
        stop = [*stops[(k := bisect.bisect(stops, clock.t)) : k + 1], stretch.end][0]
        nominal = min(2.0 ** (rung / RUNGS_PER_OCTAVE), max_step or math.inf)
        lands = nominal * (1 + 1e-9) >= stop - clock.t
        h = stop - clock.t if lands else nominal
        finite = stepper.attempt(clock.t, h)
        excesses = judge.excesses(h) if finite else []
        excess = max(excesses) if finite and sum(excesses) < math.inf else math.inf
        if lands and finite and stop < stretch.end and h < 4 * shortest_step(stop, span):
            excess = 0  # the instant of a jump
        # The error goes as h⁴, so it doubles with each rung.
        change = math.log2(_SAFETY**4 / min(max(excess, 1e-9), 1e9)) * RUNGS_PER_OCTAVE / 4
        change = min(max(math.floor(change), -_MOST_RUNGS), _MOST_RUNGS)
        if excess > 1:
            judge.rejected()
            rung = min(rung, _rung_below(h)) + change
        else:
            stepper.accept()
            clock.t = stop if lands else clock.t + h
            rung += 0 if h < nominal else change
            clock.rung = rung
            judge.accepted(h)
            yield
        if change < 0 and h < shortest_step(clock.t, span):
            raise StepFailure(np.array(excesses) if finite else stepper.overflows())


def _rung_below(h: float) -> int:
    return math.floor(RUNGS_PER_OCTAVE * math.log2(h) + 1e-9)
