"""Looking between the snapshots for a shock, which may have healed by the next of them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..grid import Grid
from ..grid.indicators import COARSE_LIMIT
from ..integration.finding import Finding
from ..integration.loop import Observer, Run
from ..results.resolution import read_snapshot
from ..stepping.error_weights import Scales
from ..stepping.state import Clock

_SHORTEST_WAIT, _SHARE = 8, 6  # steps between two looks: 8, or a sixth of those so far


@dataclass
class _RippleNotes:
    worst_ripple: list[Any] = field(default_factory=list)


class RippleWatch(Observer):
    """Notes the worst ripple that has grown. That of rough data, or of a sudden wall, has not."""

    def __init__(self) -> None:
        self._next, self._last = 0, list[float]()
        self._rough: dict[str, float] = {}  # the first ripple of a species, until that has healed

    def after_step(self, run: Run) -> None:
        clock, model, scheme = run.clock, run.problem.model, run.scheme
        if clock.steps < self._next:
            return
        self._next = clock.steps + max(_SHORTEST_WAIT, clock.steps // _SHARE)
        readings = read_snapshot(model, run.problem.grid, scheme.system.decode(scheme.u, clock.t))
        notes, peaks = clock.notes(_RippleNotes), clock.notes(Scales).peaks or [0] * len(readings)
        pairs = zip(readings, peaks, strict=True)
        ripples = [reading.ripple / (max(reading.size, peak) or 1) for reading, peak in pairs]
        for k, last in enumerate(self._last):
            name, reading, ripple = model.species[k], readings[k], ripples[k]
            rough = self._rough[name] = self._rough.get(name, last) * (last > COARSE_LIMIT / 10)
            if model.spreads(name) and ripple > max(rough, COARSE_LIMIT, *notes.worst_ripple[:1]):
                notes.worst_ripple = [ripple, name, clock.t, reading.axis, reading.position]
        self._last = ripples


def ripple_findings(clock: Clock, grid: Grid) -> Iterator[Finding]:
    """A finding for the worst ripple that the `RippleWatch` has noted, if there is one."""
    if worst := clock.notes(_RippleNotes).worst_ripple:
        ripple, name, t, axis, position = worst
        text = (
            f"{name} steepens until it is under-resolved: at t = {t:.3g} it has a ripple of "
            f"{ripple:.0e} of its size near {grid.axes[axis]} = {position:.3g}. "
            f"{grid.bases[axis].coarse_advice(position)}. A true shock needs diffusion as well."
        )
        yield Finding("space", ripple, text)
