"""What spoils a run on its way, a shock or an undefined reaction; and why it has failed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..grid import Grid
from ..grid.indicators import COARSE_LIMIT
from ..integration.finding import Finding
from ..integration.loop import Observer, Run
from ..integration.problem import Problem
from ..results.resolution import read_snapshot
from ..stepping.error_weights import Scales
from ..stepping.reactions.undefined import SNAPSHOT_MARGIN, undefined_rate
from ..stepping.state import Clock, State, StepFailure

_SHORTEST_WAIT, _SHARE = 8, 6  # steps between two looks: 8, or a sixth of those so far
_RIPPLE_MARGIN = 30  # the ripple that is read is only the top of the band that a coarse grid spoils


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


class DomainCheck(Observer):
    """Ends a run that has left the values for which its reactions are defined, and says where."""

    def before_snapshot(self, run: Run, state: State) -> None:
        """Fail where a reaction has no value, if the grid's ripple cannot explain that."""
        equations, system, t = run.problem.equations, run.scheme.system, run.clock.t
        model, grid, fields = equations.model, equations.grid, state.fields
        at_start = system.floors and run.clock.steps == 0
        if not at_start and system.reaction.trespass <= SNAPSHOT_MARGIN:
            return
        if at_start and (failure := undefined_rate(equations, fields, t, limits=True)):
            raise failure
        ripple = max(r.ripple / (r.size or 1) for r in read_snapshot(model, grid, fields))
        system.reaction_at(run.scheme.u, t)
        if system.reaction.trespass <= max(SNAPSHOT_MARGIN, _RIPPLE_MARGIN * ripple):
            return
        lowest = min(fields, key=lambda k: fields[k].min() / (np.abs(fields[k]).max() or 1))
        least = fields[lowest].min()
        text = f"The reactions are undefined where {lowest} passes 0, yet it falls to {least:.3g}."
        falls = StepFailure(np.equal(model.species, lowest), text, undefined=True)
        raise undefined_rate(equations, fields, t, limits=False) or falls

    def after_failure(self, run: Run) -> None:
        scheme = run.scheme
        if failure := scheme.system.find_undefined(lambda: scheme.attempt(*scheme.attempted)):
            raise failure


def failure_text(problem: Problem, last: State, species: str, failure: StepFailure) -> str:
    """The message of a `BlowUpError`: what happened, and its likely causes."""
    dt, t = problem.dt, last.clock.t
    causes = [failure.reason] if failure.reason else []
    if (dt and t > problem.times[0]) or not failure.reason:
        too_long = f"dt = {dt or 0:g} may be too large; try tol= instead."
        causes.append(too_long if dt else "No step is small enough.")
        causes += filter(None, [problem.scheme.advice])
    causes += [finding.text for finding in ripple_findings(last.clock, last.grid)]
    if not failure.undefined and t > problem.times[0]:
        causes.append(
            "If the equation itself cannot blow up, suspect a coarse grid, or round-off that "
            "an unstable far field has amplified."
        )
    fate = "cannot go on" if failure.undefined else "blows up"
    return (
        f"the species {species!r} {fate} after t = {t:.10g}. {' '.join(causes)} "
        "This error's .solution holds the snapshots so far and the last finite state."
    )
