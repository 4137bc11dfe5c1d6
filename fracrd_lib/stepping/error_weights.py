"""How large an error each species may have in a step."""

import math
from dataclasses import dataclass, field

import numpy as np

from .scales import expected_sizes, is_smooth_at_rest, slopes_at_rest
from .schemes.scheme import Scheme
from .state import FEWEST_STEPS, Clock, OutputInterval, number_range, shortest_step

FADED = 1e-3  # of its peak: a species that cannot be followed further down is judged by this
_ERROR_FACTOR = 4.0  # brings the error at the end close to tol
_BIRTH_FLOOR = 1e-6  # of the size that a species is expected to grow to: it is judged by no less
_MOST_DECAY = 4.0  # e-foldings in a step, which leaves the round-off of its start behind
_USED_UP, _MOST_FALLS = 1e-12, 2000  # of its peak, and e-foldings, of which floats hold 700
_LAST = 1e4  # times the rounding of a far field: a species that small has four digits left
_INSTANT = 1e-7  # of an interval: in so short a step, an unforeseen species may come into being


@dataclass
class Scales:
    """What each species' error is measured against. An observer may change the first two."""

    tol: float = 0.0  # that the steps aim for
    ceilings: list[float] = field(default_factory=list)  # on the sizes that errors are held beside
    sizes: list[float] = field(default_factory=list)  # in the last step
    peaks: list[float] = field(default_factory=list)
    expected: list[float] = field(default_factory=list)  # while it is coming into being
    noise: list[float] = field(default_factory=list)  # the round-off of its reaction
    lost: list[float | None] = field(default_factory=list)  # since when it is judged by `FADED`
    rounded: list[int] = field(default_factory=list)  # those lost only in the far field's digits
    decay_rates: list[float] = field(default_factory=list)  # that the scheme takes exactly
    abandoned: bool = False  # whether all were `lost` because following them would be slow


class ErrorWeights:
    """Weighs each species' error against its own `Scales`."""

    def __init__(self, scheme: Scheme, clock: Clock, interval: OutputInterval) -> None:
        self._scheme, self._clock, self._interval = scheme, clock, interval
        self._scales = scales = clock.notes(Scales)
        system = scheme.system
        rounding = 16 * float(np.finfo(system.layout.dtype).eps)
        self._rounding = [rounding * abs(far) for far in system.equations.far_field.values()]
        self._smallest = number_range(system.layout.dtype)[0] / rounding
        self._timed = "t" in system.equations.inputs
        self._orders = list(system.equations.model.time_order.values())
        self._tightest = 100 * rounding
        nothing = [0.0] * len(system.equations.species)
        scales.peaks = scales.peaks or self._present_sizes()
        scales.noise, scales.expected = scales.noise or nothing, scales.expected or nothing
        scheme.take_exactly(scales.decay_rates)
        scales.lost = scales.lost or [None] * len(nothing)
        if clock.t == interval.start and (self._timed or not all(scales.peaks)):
            scales.expected = self._expected()

    def _expected(self) -> list[float]:
        system, (start, end, jumps, turns, _) = self._scheme.system, self._interval
        step = (end - start) / FEWEST_STEPS
        gaps = dict(zip(jumps, np.diff([*jumps, end]).tolist(), strict=True))
        marks = sorted((min(width, step), t) for t, width in {**turns, **gaps}.items())
        marks = [mark for mark in marks if mark[0] > 4 * shortest_step(mark[1], end - start)]
        moments = [(t, width) for width, t in marks[:8]] or [(start, step)]
        born = [peak > 0 for peak in self._scales.peaks]
        fields = system.decode(self._scheme.u, self._clock.t)
        return expected_sizes(system.equations, fields, born, start, moments)

    def allowed(self, sizes: list[float], h: float) -> list[float]:
        """The error that each species may have in a step of `h` that ends with these `sizes`."""
        share, ceilings, found = self._scales.tol / _ERROR_FACTOR, self._scales.ceilings, []
        for k, size in enumerate(sizes):
            if ceilings:
                size = min(size, max(ceilings[k], size * self._tightest / share))
            found.append(share * max(size, self._floor(k)) + self._rounding[k] + self._noise(k, h))
        return found

    def _floor(self, k: int) -> float:
        scales = self._scales
        # What is allowed for rounding is room enough. With more, the steps would turn unstable.
        faded = FADED * scales.peaks[k] * (scales.lost[k] is not None and k not in scales.rounded)
        return max(_BIRTH_FLOOR * scales.expected[k], faded)

    def excesses(self, h: float) -> list[float]:
        """Each species' error in the last attempt, over what is allowed."""
        scheme, scales, found = self._scheme, self._scales, []
        instant = h < _INSTANT * (self._interval.end - self._interval.start)
        for k, allowed in enumerate(self.allowed(scheme.size, h)):
            unforeseen = instant and not (scales.peaks[k] or self._floor(k))
            found.append(0.0 if unforeseen else scheme.error[k] / (allowed or 1e-300))
            if (scales.sizes or scales.peaks)[k] > 10 * scheme.size[k] and self._orders[k] == 1:
                least = max(scheme.size[k], self._floor(k), self._rounding[k], self._smallest)
                if (scales.sizes or scales.peaks)[k] > 10 * least:
                    fall = math.log(max(self._present_sizes()[k] / least, 1))
                    found[k] = max(found[k], (fall / _MOST_DECAY) ** 4)
        return found

    def _present_sizes(self) -> list[float]:
        system = self._scheme.system
        system.to_nodes(self._scheme.u)
        return system.largest(system.values).tolist()

    def accepted(self, h: float) -> None:
        clock, scales, sizes = self._clock, self._scales, self._scheme.size
        clock.steps += 1
        if any(scales.expected):
            # Once its growth slows, a species has arrived, whatever was expected.
            share = h / (clock.t - self._interval.start) / 2
            triples = zip(scales.expected, sizes, scales.peaks, strict=True)
            scales.expected = [e * (size - peak >= share * size) for e, size, peak in triples]
        scales.peaks = list(map(max, scales.peaks, sizes))
        faded = [k for k, size in enumerate(sizes) if size < FADED * scales.peaks[k]]
        # What is allowed for noise must not outlast the noise: species fade, and sources change.
        changing = range(len(sizes)) if self._timed else faded
        noisy = any(self._noise(k, h) > scales.tol * sizes[k] / 10 for k in changing)
        if fresh := clock.steps % (4 if noisy else 4096) == 0:
            self._measure_noise()
        for k in faded:
            if scales.lost[k] is None and self._drowns(k, h, fresh):
                scales.lost = [*scales.lost[:k], clock.t, *scales.lost[k + 1 :]]
                scales.rounded = scales.rounded + [k] * (sizes[k] < _LAST * self._rounding[k])
        scales.sizes = sizes
        due = faded and not scales.decay_rates and clock.steps % 4 == 0
        if due and len(faded) == np.count_nonzero(scales.peaks):
            self._die_out()

    def _die_out(self) -> None:
        """All has faded, so the reactions are nearly linear. Following that would take many steps.

        If each species decays by itself, the scheme can take that exactly. If they decay together,
        nothing comes back and no event asks, they are not followed.
        """
        system, clock, scales = self._scheme.system, self._clock, self._scales
        equations = system.equations
        if self._timed or equations.terms or equations.model.has_memory:
            return
        slopes, secants = (
            slopes_at_rest(equations, clock.t, [share * s for s in scales.sizes])
            for share in (1e-6, 1)
        )
        own, wider = (each.diagonal(axis1=1, axis2=2).max(axis=0) for each in (slopes, secants))
        if not np.allclose(own, wider, rtol=0.1, atol=0):
            return  # not linear yet, as a rate that saturates is not
        scales.decay_rates = [0.0] * len(own)
        if np.linalg.eigvals(slopes).real.max() >= 0 or system.L.max() > 0:
            return
        both_ways = np.triu(np.abs(slopes * slopes.swapaxes(1, 2)), 1)  # in no species' units
        if both_ways.max() <= 1e-4 * (own**2).min():
            scales.decay_rates = (-own).tolist()
            self._scheme.take_exactly(scales.decay_rates)
        elif not self._scheme.plan.has_event:
            scales.lost, scales.abandoned = [clock.t] * len(own), True

    def _noise(self, k: int, h: float) -> float:
        return self._scales.noise[k] * h ** self._orders[k] / (1 + h * self._scheme.damping[k])

    def _drowns(self, k: int, h: float, fresh_noise: bool) -> bool:
        """Whether a species that has faded cannot keep its relative accuracy."""
        scales, size = self._scales, self._scheme.size[k]
        noise = self._rounding[k] + fresh_noise * self._noise(k, h)
        if size < self._smallest or noise > 100 * scales.tol * size:
            return True
        if scales.sizes and size < _USED_UP * scales.peaks[k] and not self._scheme.plan.has_event:
            # At this rate it will underflow before it is looked at, so nothing can come back.
            rate = math.log(max(scales.sizes[k] / size, 1)) / h
            falls = rate * (self._interval.end - self._clock.t)
            if falls > _MOST_FALLS and not self._timed and not scales.decay_rates:
                return True
        if scales.sizes and scales.sizes[k] < FADED * scales.peaks[k]:
            return False  # it had faded before
        system = self._scheme.system
        fields, name = system.decode(self._scheme.u, self._clock.t), system.equations.species[k]
        return not is_smooth_at_rest(system.equations, fields, name, self._clock.t, scales.peaks[k])

    def rejected(self) -> None:
        self._clock.rejected += 1
        if self._clock.rejected % 16 == 0:
            self._measure_noise()

    def _measure_noise(self) -> None:
        """Steps that crawl may be chasing round-off, in a species that consists of nothing else."""
        self._scales.noise = self._scheme.system.noise(self._scheme.u, self._clock.t)
