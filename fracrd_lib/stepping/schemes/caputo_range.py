"""The lags over which a Caputo derivative must hold, which a run settles at its start."""

from dataclasses import dataclass, field

import numpy as np

from ...equations.on_grid import Equations
from ...equations.slopes import growth, own_slopes
from ..state import State
from .power_kernel import KernelRange
from .scheme import Plan

FIXED_STEP_TOL = 1e-9
_ROOM = 100  # times the run's length, for which a store can be carried on
_WIDEST = 1e40  # the longest lag over the shortest
_EARLIEST_EVENT = 1e-12  # of a gap between snapshots; each tenfold costs five more fields
_STEEPER = 10  # than the reaction's slopes at the start, which may grow


@dataclass
class CaputoNotes:
    lags: list[float] = field(default_factory=list)  # a `KernelRange`


def kernel_range(plan: Plan, fastest: float = 0.0) -> KernelRange:
    """What acts at once must be far shorter than any gap between snapshots, and than any growth."""
    error = max((plan.tol or FIXED_STEP_TOL) / 100, 1e-14)
    shortest, longest = error * float(np.diff(plan.times).min()), _ROOM * float(np.ptp(plan.times))
    shortest *= _EARLIEST_EVENT if plan.has_event else 1
    shortest = min(shortest, 1 / fastest) if fastest else shortest
    return KernelRange(max(shortest, longest / _WIDEST), longest, error)


def settled_range(equations: Equations, start: State, plan: Plan) -> KernelRange:
    """The range of lags that the run chose at its start, and keeps from then on."""
    notes = start.clock.notes(CaputoNotes)
    if not notes.lags:
        slopes = own_slopes(equations, start.fields, start.clock.t)
        notes.lags = list(kernel_range(plan, growth(equations, _STEEPER * float(slopes.max()))))
    lags = KernelRange(*notes.lags)
    if np.ptp(plan.times) > lags.longest:
        raise ValueError(
            f"this store keeps the past only for runs up to t = {plan.times[0] + lags.longest:g}. "
            "It was left untouched; solve afresh with another."
        )
    return lags
