"""The findings that follow from the notes in a run's clock: its event, and faded species."""

from collections.abc import Iterator

import numpy as np

from ..equations.on_grid import Equations
from ..integration.events import EventNotes
from ..integration.finding import Finding
from ..integration.problem import Problem
from ..stepping.error_weights import FADED, Scales
from ..stepping.schemes.caputo_range import FIXED_STEP_TOL, CaputoNotes
from ..stepping.state import Clock
from .linear_theory import growth_exponents

_SAMPLES = 65  # times at which a rate that changes is looked at
_HARMLESS_EXPONENT = 2.0  # round-off that has grown by less is still within 10·tol


def noted_findings(problem: Problem, clock: Clock) -> Iterator[Finding]:
    """The findings of a run up to the snapshot that has this `clock`."""
    if problem.stop:
        first, _ = clock.notes(EventNotes).stop_values
        yield from problem.stop.findings(first, stopped=clock.stopped)
    if (lags := clock.notes(CaputoNotes).lags) and clock.stopped:
        elapsed = clock.t - float(problem.times[0])
        if (error := lags[0] / elapsed) > 3 * (problem.tol or FIXED_STEP_TOL):
            text = (
                f"the event came after {elapsed:.1e}, too early in so long a run for its "
                "memory to be exact. Give times that end nearer to it."
            )
            yield Finding("time", min(error, 1), text)
    yield from _lost_species(problem.equations, clock.notes(Scales), clock.t)


def _lost_species(equations: Equations, scales: Scales, now: float) -> Iterator[Finding]:
    """Findings for species whose relative accuracy was given up, and which may have regrown."""
    for k, name in enumerate(equations.species if scales.abandoned else ()):
        if scales.sizes[k] < FADED / 10 * scales.peaks[k]:
            text = (
                f"the solution dies out, and from t = {scales.lost[k]:.3g} on it is right only to "
                f"{FADED:g}·tol of its peak. To follow {name} further, give a stop or dt."
            )
            yield Finding("round-off", 0.0, text)
            break
    for name, t in zip(equations.species, scales.lost, strict=False):
        if t is not None and t < now:
            exponent = growth_exponents(equations, None, np.linspace(t, now, _SAMPLES))[-1]
            if exponent > _HARMLESS_EXPONENT:
                text = (
                    f"{name} had faded into round-off by t = {t:.3g}, and what was left has since "
                    f"been multiplied by up to exp({exponent:.0f}), so it cannot be trusted."
                )
                yield Finding("round-off", 1.0, text)
