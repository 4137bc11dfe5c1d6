"""Choosing the steps from one snapshot to the next: fixed, or adapted to a tolerance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._checks import Array
from ..equations.model import Model

if TYPE_CHECKING:
    from .stepper import Stepper

RUNGS_PER_OCTAVE = 4  # adaptive steps are 2^(rung/4), so that φ tables can be reused
_ERROR_FACTOR = 4.0  # brings the error at the end close to tol
_SAFETY = 0.92
_MOST_RUNGS = 2 * RUNGS_PER_OCTAVE  # a step changes at most fourfold at a time
_FEWEST_STEPS = 16  # between snapshots, at the start and with a source in t
_OWN_FLOOR, _SHARED_FLOOR = 1e-3, 1e-6  # see `_scale`


@dataclass
class Clock:
    """How far a run has come, and all that the step control remembers."""

    t: float
    steps: int = 0
    rejected: int = 0
    seconds: float = 0.0
    rung: int | None = None
    peaks: list[float] = field(default_factory=list)

    @property
    def stats(self) -> dict[str, Any]:
        return {"steps": self.steps, "rejected": self.rejected, "seconds": self.seconds}


class State(NamedTuple):
    """Every species on the whole grid, at the time of `clock`."""

    fields: dict[str, Array]
    clock: Clock


class StepFailure(ArithmeticError):
    """No step leads on from the clock's time. `errors` is largest for the species to blame."""

    def __init__(self, errors: Array) -> None:
        self.species_index = int(np.argmax(np.nan_to_num(errors, nan=np.inf)))


def fixed_steps(
    stepper: "Stepper", clock: Clock, start: float, end: float, dt: float
) -> Iterator[None]:
    """Steps of `dt`, counted from `start`, and a last shorter one that lands on `end`."""
    slack = 1e-9 * dt + 2 * math.ulp(max(abs(start), abs(end)))
    count = max(1, math.ceil((end - start - slack) / dt))
    for step in range(round((clock.t - start) / dt) + 1, count + 1):
        short = step == count and abs(end - clock.t - dt) > slack
        if not stepper.attempt(clock.t, end - clock.t if short else dt):
            raise StepFailure(stepper.overflows())
        stepper.accept()
        clock.t = end if step == count else start + step * dt
        clock.steps += 1
        yield


def adaptive_steps(
    stepper: "Stepper", clock: Clock, start: float, end: float, tol: float, model: Model
) -> Iterator[None]:
    """Steps whose estimated error, relative to each species' size, stays below `tol`.

    They depend on no snapshot after `end`, so a run extended later equals an unbroken one.
    """
    span = end - start
    cautious = _rung_below(max(span / _FEWEST_STEPS, 4 * _shortest_step(end, span)))
    rung = cautious if clock.rung is None else clock.rung
    far = [abs(value) for value in model.far_field.values()]
    peaks = clock.peaks or far
    while clock.t < end:
        if "t" in model.inputs:  # a long step could jump over a pulse
            rung = min(rung, cautious)
        nominal = 2.0 ** (rung / RUNGS_PER_OCTAVE)
        lands = nominal * (1 + 1e-9) >= end - clock.t or not model.reaction
        h = end - clock.t if lands else nominal
        finite = stepper.attempt(clock.t, h)
        sizes = stepper.size.tolist()
        errors = [e / s for e, s in zip(stepper.error.tolist(), _scale(sizes, peaks), strict=True)]
        excess = (
            _ERROR_FACTOR * max(errors) / tol if finite and sum(errors) < math.inf else math.inf
        )
        # The error goes as h⁴, so it doubles with each rung.
        change = math.log2(_SAFETY**4 / min(max(excess, 1e-9), 1e9)) * RUNGS_PER_OCTAVE / 4
        change = min(max(math.floor(change), -_MOST_RUNGS), _MOST_RUNGS)
        if excess > 1:
            clock.rejected += 1
            rung = min(rung, _rung_below(h)) + change
        else:
            stepper.accept()
            clock.t = end if lands else clock.t + h
            clock.steps += 1
            rung += 0 if h < nominal else change
            clock.rung, clock.peaks = rung, list(map(max, peaks, sizes))
            peaks = clock.peaks
            yield
        if change < 0 and h < _shortest_step(clock.t, span):
            raise StepFailure(np.array(errors) if finite else stepper.overflows())


def _shortest_step(t: float, span: float) -> float:
    """Below this, a step is lost in the round-off of the time."""
    return 8 * math.ulp(max(abs(t), 1e-6 * span))


def _rung_below(h: float) -> int:
    return math.floor(RUNGS_PER_OCTAVE * math.log2(h) + 1e-9)


def _scale(sizes: list[float], peaks: list[float]) -> list[float]:
    """What a species' error is relative to: its size, with floors for birth and death."""
    shared = _SHARED_FLOOR * max(peaks + sizes) if any(peaks) else max(*sizes, _SHARED_FLOOR)
    return [max(size, _OWN_FLOOR * peak, shared) for size, peak in zip(sizes, peaks, strict=True)]
