"""Telling that a run cannot go on, and why."""

from collections.abc import Callable

import numpy as np

from .._checks import Array
from ..integration.problem import Problem
from ..results.resolution import read_snapshot
from ..stepping import caputo_range as memory_in_time
from ..stepping.state import Clock
from ..stepping.system import System
from ..stepping.undefined import SNAPSHOT_MARGIN, describe_undefined, limiting_rates, rates_on
from . import stiffness_watch
from .ripple_watch import ripple_findings

_RIPPLE_MARGIN = 30  # the ripple that is read is only the top of the band that a coarse grid spoils


def undefined_snapshot(
    system: System, fields: dict[str, Array], clock: Clock, react: Callable[[], None]
) -> tuple[str, str] | None:
    """The species whose reaction has no value there, if any, and a sentence on it.

    A stage may stray from where a reaction is defined, a snapshot only by its ripple.
    """
    model, grid, reaction = system.model, system.layout.grid, system.reaction
    at_start = system.floors and clock.steps == 0
    if not at_start and reaction.trespass <= SNAPSHOT_MARGIN:
        return None
    sizes = {name: float(np.abs(field).max()) for name, field in fields.items()}
    with np.errstate(all="ignore"):
        if at_start:
            rates, _ = limiting_rates(model, grid, fields, clock.t, lambda: sizes, verify=True)
            if undefined := describe_undefined(grid, fields, rates, sizes):
                return undefined
            if reaction.trespass <= SNAPSHOT_MARGIN:
                return None
        ripple = max(r.ripple / (r.size or 1) for r in read_snapshot(model, grid, fields))
        react()
        if reaction.trespass <= max(SNAPSHOT_MARGIN, _RIPPLE_MARGIN * ripple):
            return None
        lowest = min(fields, key=lambda name: fields[name].min() / (sizes[name] or 1))
        return describe_undefined(grid, fields, rates_on(model, grid, clock.t, fields), sizes) or (
            lowest,
            f"The reactions are undefined where {lowest} passes 0, "
            f"yet it falls to {fields[lowest].min():.3g}.",
        )


def failure_text(problem: Problem, clock: Clock, species: str, undefined: str) -> str:
    dt, t, model = problem.dt, clock.t, problem.model
    causes = [undefined] if undefined else []
    if (dt and t > problem.times[0]) or not undefined:
        too_long = f"dt = {dt or 0:g} may be too large; try tol= instead."
        causes.append(too_long if dt else "No step is small enough.")
        if model.has_memory:
            causes.append(memory_in_time.ADVICE)
        elif dt and model.nonlocal_terms:
            causes.append(stiffness_watch.ADVICE)
    causes += [finding.text for finding in ripple_findings(clock, problem.grid)]
    if "undefined" not in undefined and t > problem.times[0]:
        causes.append(
            "If the equation itself cannot blow up, suspect a coarse grid, or round-off that "
            "an unstable far field has amplified."
        )
    fate = "cannot go on" if "undefined" in undefined else "blows up"
    return (
        f"the species {species!r} {fate} after t = {t:.10g}. {' '.join(causes)} "
        "This error's .solution holds the snapshots so far and the last finite state."
    )
