"""Choosing the steps from one snapshot to the next: fixed, or adapted to a tolerance."""

import bisect
import math
from dataclasses import dataclass

import numpy as np

from .error_weights import ErrorWeights
from .schemes.scheme import Scheme
from .state import FEWEST_STEPS, Clock, OutputInterval, StepFailure, shortest_step

RUNGS_PER_OCTAVE = 4  # adaptive steps are 2^(rung/4), so that φ tables can be reused
_SAFETY = 0.92
_MOST_RUNGS = 2 * RUNGS_PER_OCTAVE  # a step changes at most fourfold at a time


class FixedSteps:
    """Steps of `dt` from the start, and a last shorter one. They break where a source jumps."""

    def __init__(self, scheme: Scheme, clock: Clock, interval: OutputInterval, dt: float) -> None:
        self._scheme, self._clock, self._interval, self._dt = scheme, clock, interval, dt
        start, end, *_ = interval
        self._slack = 1e-9 * dt + 2 * math.ulp(max(abs(start), abs(end)))
        self._count = max(1, math.ceil((end - start - self._slack) / dt))
        self._step = min(self._count, 1 + int((clock.t - start + self._slack) / dt))

    def find_step(self) -> None:
        """Leave the next step in the scheme's `trial`."""
        (start, end, jumps, *_), t, dt = self._interval, self._clock.t, self._dt
        self._target = end if self._step == self._count else start + self._step * dt
        self._stop = min([*jumps[(k := bisect.bisect(jumps, t)) : k + 1], self._target])
        # `dt` itself has its φ table at hand.
        slack = math.ulp(self._stop) if jumps else self._slack
        whole = abs(t + dt - self._stop) <= slack
        if not self._scheme.attempt(t, dt if whole else self._stop - t):
            raise StepFailure(self._scheme.blame(), self._scheme.trouble())

    def accept(self) -> None:
        self._scheme.accept()
        self._clock.t = self._stop
        if self._stop == self._target:
            self._clock.steps += 1
            self._step += 1


@dataclass
class _StepSize:
    rung: int | None = None  # of the next step


class AdaptiveSteps:
    """Steps whose estimated error, relative to each species' size, meets the `tol` of its `Scales`.

    They depend on no later interval, so a run extended later equals an unbroken one.
    """

    def __init__(self, scheme: Scheme, clock: Clock, interval: OutputInterval) -> None:
        self._scheme, self._clock, self._interval = scheme, clock, interval
        self._span = span = interval.end - interval.start
        self._stops, max_step = [*interval.stops, interval.end], scheme.plan.max_step
        cautious = _rung_below(max(span / FEWEST_STEPS, 4 * shortest_step(interval.end, span)))
        # Sources are surveyed to a share of the time so far, so more snapshots need no more steps.
        surveyed = max(cautious, _rung_below((interval.end - scheme.plan.times[0]) / FEWEST_STEPS))
        self._highest = surveyed if "t" in scheme.system.equations.inputs else math.inf
        self._highest = min(self._highest, _rung_below(max_step) + 1 if max_step else math.inf)
        self._size = clock.notes(_StepSize)
        self._rung = cautious if self._size.rung is None else self._size.rung
        if scheme.is_exact and clock.t == interval.start:
            self._rung = _rung_below(span) + 1
        self._weights = ErrorWeights(scheme, clock, interval)
        scheme.allowed = self._weights.allowed

    def find_step(self) -> None:
        """Leave in the scheme's `trial` the first attempt that is good enough."""
        scheme, t, span = self._scheme, self._clock.t, self._span
        longest = next((step for until, step in self._interval.longest if t < until), 1e300)
        stop = self._stops[bisect.bisect(self._stops, t)]
        rung = int(min(self._rung, self._highest, _rung_below(longest)))
        while True:
            nominal = min(2.0 ** (rung / RUNGS_PER_OCTAVE), scheme.plan.max_step or math.inf)
            lands = nominal * (1 + 1e-9) >= stop - t
            h = stop - t if lands else nominal
            finite = scheme.attempt(t, h)
            if finite and not scheme.error:
                raise TypeError(
                    f"{type(scheme).__name__} has an error_order, so its step must call estimate"
                )
            excesses = self._weights.excesses(h) if finite else []
            excess = max(excesses) if finite and sum(excesses) < math.inf else math.inf
            if lands and finite and stop < self._interval.end and h < 4 * shortest_step(stop, span):
                excess = 0  # the instant of a jump
            order, bounded = scheme.error_order or 1, min(max(excess, 1e-9), 1e9)
            change = math.log2(_SAFETY**order / bounded) * RUNGS_PER_OCTAVE / order
            change = min(max(math.floor(change), -_MOST_RUNGS), _MOST_RUNGS)
            if change < 0 and h < shortest_step(t, span):
                blame = np.array(excesses) if finite else scheme.blame()
                raise StepFailure(blame, scheme.trouble())
            if excess <= 1:
                break
            self._weights.rejected()
            rung = min(rung, _rung_below(h)) + change
        self._step = h, stop if lands else t + h
        self._rung = rung if h < nominal else rung + change

    def accept(self) -> None:
        self._scheme.accept()
        h, self._clock.t = self._step
        tried = self._scheme.attempted[1]  # a scheme that has taken over has proved a longer step
        self._size.rung = self._rung = _rung_below(tried) if tried > h else self._rung
        self._weights.accepted(h)


def _rung_below(h: float) -> int:
    return math.floor(RUNGS_PER_OCTAVE * math.log2(h) + 1e-9)
