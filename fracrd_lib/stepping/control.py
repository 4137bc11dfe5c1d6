"""Choosing the steps from one snapshot to the next: fixed, or adapted to a tolerance."""

import bisect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._checks import Array
from ..grid import Grid
from .scales import expected_sizes, rate_noise

if TYPE_CHECKING:
    from .interface import Scheme

RUNGS_PER_OCTAVE = 4  # adaptive steps are 2^(rung/4), so that φ tables can be reused
_ERROR_FACTOR = 4.0  # brings the error at the end close to tol
_SAFETY = 0.92
_MOST_RUNGS = 2 * RUNGS_PER_OCTAVE  # a step changes at most fourfold at a time
_FEWEST_STEPS = 16  # between snapshots, at the start and with a source in t
# An error is relative to the species' size, but to no less than these shares of its peak so far
# and of the size that it is expected to grow to.
_DYING_FLOOR, _BIRTH_FLOOR = 1e-3, 1e-6
_INSTANT = 1e-7  # of a stretch: in so short a step, an unforeseen species may come into being


@dataclass
class Clock:
    """How far a run has come, and all that the stepping remembers. Most lists go by species."""

    t: float
    steps: int = 0
    rejected: int = 0
    seconds: float = 0.0
    rung: int | None = None
    peaks: list[float] = field(default_factory=list)
    expected: list[float] = field(default_factory=list)
    noise: list[float] = field(default_factory=list)
    extremes: list[float] = field(default_factory=list)  # those of the system's reaction
    choice: dict[str, Any] = field(default_factory=dict)  # the memory of an `AutoGrid`
    stop_values: list[float] = field(default_factory=list)  # of `stop`: its first but 0, its last
    stopped: bool = False
    lags: list[float] = field(default_factory=list)  # the `KernelRange` of a Caputo derivative
    worst_ripple: list[Any] = field(default_factory=list)  # that was seen between two snapshots

    @property
    def stats(self) -> dict[str, Any]:
        grids = {key: self.choice[key] for key in ("grids", "repeated", "auto") if self.choice}
        grids |= {"stopped": self.stopped} if self.stop_values else {}
        return {"steps": self.steps, "rejected": self.rejected, "seconds": self.seconds, **grids}


class State(NamedTuple):
    """Every species on the whole `grid`, at the time of `clock`."""

    grid: Grid
    fields: dict[str, Array]
    clock: Clock
    past: Mapping[str, Array] = {}  # for a Caputo derivative: a stack of fields for each species


class Stretch(NamedTuple):
    """The time from one snapshot to the next, and what the sources do in it."""

    start: float
    end: float
    jumps: tuple[float, ...] = ()  # the times just before and just after each
    turns: Mapping[float, float] = {}  # when a rise or a fall begins or ends, and how long it takes

    @property
    def stops(self) -> list[float]:
        """The times inside that adaptive steps land on."""
        return sorted(t for t in {*self.jumps, *self.turns} if self.start < t < self.end)


class StepFailure(ArithmeticError):
    """No step leads on from the clock's time. `errors` is largest for the species to blame."""

    def __init__(self, errors: Array) -> None:
        self.species_index = int(np.argmax(np.nan_to_num(errors, nan=np.inf)))


def fixed_steps(stepper: "Scheme", clock: Clock, stretch: Stretch, dt: float) -> Iterator[None]:
    """Steps of `dt` from the start, and a last shorter one. They break where a source jumps."""
    start, end, jumps, _ = stretch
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
    cautious = _rung_below(max(span / _FEWEST_STEPS, 4 * shortest_step(stretch.end, span)))
    highest = min(
        cautious if "t" in model.inputs else math.inf,
        _rung_below(max_step) + 1 if max_step else math.inf,
    )
    rung = cautious if clock.rung is None else clock.rung
    judge = _Judge(stepper, clock, stretch, tol)
    while clock.t < stretch.end:
        rung = int(min(rung, highest))
        stop = [*stops[(k := bisect.bisect(stops, clock.t)) : k + 1], stretch.end][0]
        nominal = (
            2.0 ** (rung / RUNGS_PER_OCTAVE) if model.reaction or model.has_memory else math.inf
        )
        nominal = min(nominal, max_step or nominal)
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


class _Judge:
    """Weighs each species' error against its own scale, which it keeps in the clock."""

    def __init__(
        self, stepper: "Scheme", clock: Clock, stretch: Stretch, tol: Callable[[], float]
    ) -> None:
        self._stepper, self._clock, self._stretch = stepper, clock, stretch
        self._tol = tol
        system = stepper.system
        rounding = 16 * float(np.finfo(system.layout.dtype).eps)
        self._rounding = [rounding * abs(far) for far in system.model.far_field.values()]
        nothing = [0.0] * len(system.model.species)
        if not clock.peaks:
            system.to_nodes(stepper.u)
            clock.peaks = system.largest(system.values).tolist()
        clock.noise, clock.expected = clock.noise or nothing, clock.expected or nothing
        if clock.t == stretch.start and ("t" in system.model.inputs or not all(clock.peaks)):
            clock.expected = self._expected()

    def _expected(self) -> list[float]:
        system, (start, end, jumps, turns) = self._stepper.system, self._stretch
        step = (end - start) / _FEWEST_STEPS
        gaps = dict(zip(jumps, np.diff([*jumps, end]).tolist(), strict=True))
        marks = sorted((min(width, step), t) for t, width in {**turns, **gaps}.items())
        marks = [mark for mark in marks if mark[0] > 4 * shortest_step(mark[1], end - start)]
        moments = [(t, width) for width, t in marks[:8]] or [(start, step)]
        born, fields = [peak > 0 for peak in self._clock.peaks], system.decode(self._stepper.u)
        return expected_sizes(system.model, system.layout.grid, fields, born, start, moments)

    def excesses(self, h: float) -> list[float]:
        """Each species' error in the last attempt, over what is allowed."""
        stepper, clock, found = self._stepper, self._clock, []
        share = self._tol() / _ERROR_FACTOR
        instant = h < _INSTANT * (self._stretch.end - self._stretch.start)
        for k, (error, size) in enumerate(zip(stepper.error, stepper.size, strict=True)):
            floor = max(_DYING_FLOOR * clock.peaks[k], _BIRTH_FLOOR * clock.expected[k])
            allowed = share * max(size, floor) + self._rounding[k] + h * clock.noise[k]
            found.append(error / (allowed or 1e-300) if floor or not instant else 0.0)
        return found

    def accepted(self, h: float) -> None:
        clock, sizes = self._clock, self._stepper.size
        clock.steps += 1
        if any(clock.expected):
            # Once its growth slows, a species has arrived, whatever was expected.
            share = h / (clock.t - self._stretch.start) / 2
            triples = zip(clock.expected, sizes, clock.peaks, strict=True)
            clock.expected = [e * (size - peak >= share * size) for e, size, peak in triples]
        clock.peaks = list(map(max, clock.peaks, sizes))
        if clock.steps % 4096 == 0:
            self._measure_noise()

    def rejected(self) -> None:
        self._clock.rejected += 1
        if self._clock.rejected % 16 == 0:
            self._measure_noise()

    def _measure_noise(self) -> None:
        """Steps that crawl may be chasing round-off, in a species that consists of nothing else."""
        system = self._stepper.system
        fields, layout = system.decode(self._stepper.u), system.layout
        self._clock.noise = rate_noise(
            system.model, layout.grid, fields, self._clock.t, layout.dtype
        )


def shortest_step(t: Any, span: float) -> Any:
    """Below this, a step is lost in the round-off of the time or times `t`."""
    return 8 * np.spacing(np.maximum(np.abs(t), 1e-6 * span))


def _rung_below(h: float) -> int:
    return math.floor(RUNGS_PER_OCTAVE * math.log2(h) + 1e-9)
