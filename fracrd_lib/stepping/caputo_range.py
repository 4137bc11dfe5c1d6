"""What a run with a Caputo derivative settles at its start."""

import math
from collections.abc import Iterator

import numpy as np

from .._checks import Array
from ..equations.model import Model
from ..equations.slopes import growth, own_slopes
from ..results.resolution import Finding
from .limits import ANDERSON_DEPTH
from .power_kernel import KernelRange
from .state import Clock, State, Stretch

ADVICE = (
    "With a time_order below 1 each step is found by iteration, which very stiff reactions or "
    "terms defeat: move their linear part into the operator, as in Symbol('k^2 + 100')."
)
_FIXED_STEP_TOL = 1e-9
_ROOM = 100  # times the run's length, for which a store can be carried on
_WIDEST = 1e40  # the longest lag over the shortest
_EARLIEST_EVENT = 1e-12  # of a gap between snapshots; each tenfold costs five more fields
_HALVINGS = 30  # of the first fixed step


def kernel_range(times: Array, tol: float | None, fastest: float, *, event: bool) -> KernelRange:
    """What acts at once must be far shorter than any gap between snapshots, and than any growth."""
    error = max((tol or _FIXED_STEP_TOL) / 100, 1e-14)
    shortest, longest = error * float(np.diff(times).min()), _ROOM * float(np.ptp(times))
    shortest *= _EARLIEST_EVENT if event else 1
    shortest = min(shortest, 1 / fastest) if fastest else shortest
    return KernelRange(max(shortest, longest / _WIDEST), longest, error)


def fastest_growth(model: Model, start: State) -> float:
    """With room for slopes ten times those at the start."""
    slopes = own_slopes(model, start.fields, start.grid.coords, start.clock.t)
    return growth(model, 10 * float(slopes.max()))


def arrays_needed(model: Model, lags: KernelRange) -> int:
    """In float64: the past twice for the stepper and twice for saving, and the iteration's."""
    rows = sum(1 + lags.kernel(alpha).rates.size for alpha in model.time_order.values())
    return 4 * rows + len(model.species) * (8 * ANDERSON_DEPTH + 56)


def check_room(lags: KernelRange, times: Array) -> None:
    if np.ptp(times) > lags.longest:
        raise ValueError(
            f"this store keeps the past only for runs up to t = {times[0] + lags.longest:g}. It "
            "was left untouched; solve afresh with another."
        )


def early_event(clock: Clock, start: float, tol: float | None) -> Iterator[Finding]:
    if clock.lags and clock.stopped:
        error = clock.lags[0] / (clock.t - start)
        if error > 3 * (tol or _FIXED_STEP_TOL):
            text = (
                f"the event came after {clock.t - start:.1e}, too early in so long a run for its "
                "memory to be exact. Give times that end nearer to it."
            )
            yield Finding("time", min(error, 1), text)


def graded(stretch: Stretch, start: float, dt: float) -> Stretch:
    """With breaks that halve the first fixed step again and again, as u starts like t^α."""
    breaks = {start + math.ldexp(dt, -k) for k in range(1, _HALVINGS)}
    inside = {t for t in breaks if stretch.start < t < stretch.end}
    return stretch._replace(jumps=tuple(sorted({*stretch.jumps, *inside})))
