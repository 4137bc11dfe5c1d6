"""The kernel t^(α−1)/Γ(α) as a short sum of exponentials, for the lags that a run needs.

It is (sin πα/π)·∫ γ^(−α)·e^(−γt) dγ, and the trapezoidal rule in log γ converges exponentially.
Its rates below 1/longest are merged into a few by Gauss's rule. Those above 1/shortest act at
once, so only their total mass is kept. All weights are positive, which keeps any step stable.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ...equations.on_grid import Equations
from ...equations.slopes import growth, own_slopes
from ..state import State
from .scheme import Plan

_SLOW_RATES = 4

FIXED_STEP_TOL = 1e-9
_ROOM = 100  # times the run's length, for which a store can be carried on
_WIDEST = 1e40  # the longest lag over the shortest
_EARLIEST_EVENT = 1e-12  # of a gap between snapshots; each tenfold costs five more fields
_STEEPER = 10  # than the reaction's slopes at the start, which may grow


class Kernel(NamedTuple):
    """instant·δ(t) + Σ weights·e^(−rates·t)"""

    rates: Array
    weights: Array
    instant: float


class KernelRange(NamedTuple):
    """The lags for which the sum is to hold, and its relative error there."""

    shortest: float
    longest: float
    error: float

    def kernel(self, alpha: float) -> Kernel:
        if alpha == 1:
            return Kernel(np.zeros(1), np.ones(1), 0.0)
        step = math.pi**2 / math.log(10 / self.error)
        factor = step * math.sin(math.pi * alpha) / math.pi
        count = math.ceil(math.log(self.longest / self.shortest) / step)
        fast = np.exp(step * np.arange(1, count + 1))  # in units of 1/longest, as all that follows
        instant = factor * fast[-1] ** -alpha / math.expm1(step * alpha)
        moments = -factor / np.expm1(-step * (1 - alpha + np.arange(2 * _SLOW_RATES)))
        hankel = np.add.outer(*[np.arange(_SLOW_RATES)] * 2)
        slow = np.linalg.eigvals(np.linalg.solve(moments[hankel], moments[hankel + 1])).real
        merged = np.linalg.solve(np.vander(slow, increasing=True).T, moments[:_SLOW_RATES])
        weights = np.append(merged, factor * fast ** (1 - alpha))
        rates, scale = np.append(slow, fast) / self.longest, self.longest**alpha
        return Kernel(rates, weights * scale / self.longest, instant * scale)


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
