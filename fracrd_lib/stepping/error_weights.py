"""How large an error each species may have in a step."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .limits import number_range
from .scales import expected_sizes, is_smooth_at_rest, rate_noise, slopes_at_rest
from .state import FADED, FEWEST_STEPS, Clock, Stretch, shortest_step

if TYPE_CHECKING:
    from .scheme import Scheme

_ERROR_FACTOR = 4.0  # brings the error at the end close to tol
_BIRTH_FLOOR = 1e-6  # of the size that a species is expected to grow to: it is judged by no less
_MOST_DECAY = 4.0  # e-foldings in a step, which leaves the round-off of its start behind
_INSTANT = 1e-7  # of a stretch: in so short a step, an unforeseen species may come into being


class Judge:
    """Weighs each species' error against its own scale, which it keeps in the clock."""

    def __init__(
        self, stepper: "Scheme", clock: Clock, stretch: Stretch, tol: Callable[[], float]
    ) -> None:
        self._stepper, self._clock, self._stretch = stepper, clock, stretch
        self._tol = tol
        system = stepper.system
        rounding = 16 * float(np.finfo(system.layout.dtype).eps)
        self._rounding = [rounding * abs(far) for far in system.model.far_field.values()]
        self._smallest = number_range(system.layout.dtype)[0] / rounding
        self._timed = "t" in system.model.inputs
        self._orders = list(system.model.time_order.values())
        self._tightest = 100 * rounding
        nothing = [0.0] * len(system.model.species)
        clock.peaks = clock.peaks or self._present_sizes()
        clock.noise, clock.expected = clock.noise or nothing, clock.expected or nothing
        stepper.take_exactly(clock.decay_rates)
        clock.lost = clock.lost or [None] * len(nothing)
        if clock.t == stretch.start and (self._timed or not all(clock.peaks)):
            clock.expected = self._expected()

    def _expected(self) -> list[float]:
        system, (start, end, jumps, turns, _) = self._stepper.system, self._stretch
        step = (end - start) / FEWEST_STEPS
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
            if clock.ceilings:
                size = min(size, max(clock.ceilings[k], size * self._tightest / share))
            floor = _BIRTH_FLOOR * clock.expected[k]
            if clock.lost[k] is not None:
                floor = max(floor, FADED * clock.peaks[k])
            allowed = share * max(size, floor) + self._rounding[k] + self._noise(k, h)
            unforeseen = instant and not (floor or clock.peaks[k])
            found.append(0.0 if unforeseen else error / (allowed or 1e-300))
            least = max(stepper.size[k], floor, self._rounding[k], self._smallest)
            if (clock.sizes or clock.peaks)[k] > 10 * least and self._orders[k] == 1:
                fall = math.log(max(self._present_sizes()[k] / least, 1))
                found[k] = max(found[k], (fall / _MOST_DECAY) ** 4)
        return found

    def _present_sizes(self) -> list[float]:
        system = self._stepper.system
        system.to_nodes(self._stepper.u)
        return system.largest(system.values).tolist()

    def accepted(self, h: float) -> None:
        clock, sizes = self._clock, self._stepper.size
        clock.steps += 1
        if any(clock.expected):
            # Once its growth slows, a species has arrived, whatever was expected.
            share = h / (clock.t - self._stretch.start) / 2
            triples = zip(clock.expected, sizes, clock.peaks, strict=True)
            clock.expected = [e * (size - peak >= share * size) for e, size, peak in triples]
        clock.peaks = list(map(max, clock.peaks, sizes))
        faded = [k for k, size in enumerate(sizes) if size < FADED * clock.peaks[k]]
        # What is allowed for noise must not outlast the noise: species fade, and sources change.
        changing = range(len(sizes)) if self._timed else faded
        noisy = any(self._noise(k, h) > self._tol() * sizes[k] / 10 for k in changing)
        if fresh := clock.steps % (4 if noisy else 4096) == 0:
            self._measure_noise()
        for k in faded:
            if clock.lost[k] is None and self._drowns(k, h, fresh):
                clock.lost = [*clock.lost[:k], clock.t, *clock.lost[k + 1 :]]
        clock.sizes = sizes
        due = faded and not clock.decay_rates and clock.steps % 4 == 0
        if due and len(faded) == np.count_nonzero(clock.peaks):
            self._die_out()

    def _die_out(self) -> None:
        """All has faded, so the reactions are nearly linear. Following that would take many steps.

        If each species decays by itself, the scheme can take that exactly. If they decay together,
        nothing comes back and no event asks, they are not followed.
        """
        system, clock, model = self._stepper.system, self._clock, self._stepper.system.model
        if self._timed or model.nonlocal_terms or model.has_memory:
            return
        slopes, secants = (
            slopes_at_rest(model, system.layout.grid, clock.t, [share * s for s in clock.sizes])
            for share in (1e-6, 1)
        )
        own, wider = (each.diagonal(axis1=1, axis2=2).max(axis=0) for each in (slopes, secants))
        if not np.allclose(own, wider, rtol=0.1, atol=0):
            return  # not linear yet, as a rate that saturates is not
        clock.decay_rates = [0.0] * len(own)
        if np.linalg.eigvals(slopes).real.max() >= 0 or system.linear_part().max() > 0:
            return
        both_ways = np.triu(np.abs(slopes * slopes.swapaxes(1, 2)), 1)  # in no species' units
        if both_ways.max() <= 1e-4 * (own**2).min():
            clock.decay_rates = (-own).tolist()
            self._stepper.take_exactly(clock.decay_rates)
        elif not clock.stop_values:
            clock.lost, clock.abandoned = [clock.t] * len(own), True

    def _noise(self, k: int, h: float) -> float:
        return float(self._clock.noise[k] * h ** self._orders[k])

    def _drowns(self, k: int, h: float, fresh_noise: bool) -> bool:
        """Whether a species that has faded cannot keep its relative accuracy."""
        clock, size = self._clock, self._stepper.size[k]
        noise = self._rounding[k] + fresh_noise * self._noise(k, h)
        if size < self._smallest or noise > 100 * self._tol() * size:
            return True
        if clock.sizes and clock.sizes[k] < FADED * clock.peaks[k]:
            return False  # it had faded before
        system = self._stepper.system
        fields, name = system.decode(self._stepper.u), system.model.species[k]
        return not is_smooth_at_rest(
            system.model, system.layout.grid, fields, name, clock.t, clock.peaks[k]
        )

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
