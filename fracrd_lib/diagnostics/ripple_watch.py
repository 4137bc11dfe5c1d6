"""Looking between the snapshots for a shock, which may have healed by the next of them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..grid import Grid
from ..results.resolution import COARSE_LIMIT, Finding, read_snapshot

if TYPE_CHECKING:
    from ..stepping.scheme import Scheme
    from ..stepping.state import Clock

_FEWEST_STEPS, _SHARE = 8, 6  # between two looks: this many, or this part of those so far


class RippleWatch:
    """Keeps in the clock the worst ripple that has grown since the look before."""

    def __init__(self) -> None:
        self._next, self._last = 0, [float("inf")]

    def after_step(self, stepper: "Scheme", clock: "Clock") -> None:
        if clock.steps < self._next:
            return
        self._next = clock.steps + max(_FEWEST_STEPS, clock.steps // _SHARE)
        system, model = stepper.system, stepper.system.model
        readings = read_snapshot(model, system.layout.grid, system.decode(stepper.u))
        peaks = clock.peaks or [reading.size for reading in readings]
        ripples = [
            r.ripple / (max(r.size, peak) or 1) for r, peak in zip(readings, peaks, strict=True)
        ]
        for name, reading, ripple, last in zip(
            model.species, readings, ripples, self._last, strict=False
        ):
            if model.spreads(name) and ripple > max([last, COARSE_LIMIT, *clock.worst_ripple[:1]]):
                clock.worst_ripple = [ripple, name, clock.t, reading.axis, reading.position]
        self._last = ripples


def ripple_findings(clock: "Clock", grid: Grid) -> Iterator[Finding]:
    if clock.worst_ripple:
        ripple, name, t, axis, position = clock.worst_ripple
        yield Finding(
            "space",
            ripple,
            f"{name} steepens until it is under-resolved: at t = {t:.3g} it has a ripple of "
            f"{ripple:.0e} of its size near {grid.axes[axis]} = {position:.3g}. "
            f"{grid.bases[axis].coarse_advice(position)}. A true shock needs diffusion as well.",
        )
