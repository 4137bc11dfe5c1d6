"""Newton's method for a steady state: damped, or after some implicit steps in time.

Where a shift gives another solution, the state is pinned by a phase condition, and a drift along
that axis joins the unknowns. A wave keeps its drift along x. Any other must end as nothing.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from .._checks import Array
from .equations import Bordered, SteadyEquations, phase_row

_MOST_ITERATIONS, _MOST_TIME_STEPS = 40, 250
_LEAST_DAMPING = 1 / 200
_KRYLOV_RTOL = 1e-4
# Each system is shifted by this share of the rate in play, so it has a solution even where a
# conservation law makes F′ singular, and that solution keeps what is conserved.
_SHIFT = 1e-4
_ROUND_OFF = 1e-7  # a correction below this that no longer falls is noise
_HEIGHTS = 1 / 10, 4  # times a guess, between which a ground state is sought
_TIME_STEP_CHANGE = 0.15  # of a species' size


@dataclass(frozen=True)
class Iterate:
    u: Array
    drifts: Array  # along each axis; that along x is the speed
    correction: float = np.inf  # the last one, relative to the state
    iterations: int = 0
    converged: bool = False


class _System:
    """The equations and the phase conditions, linearised at `point`."""

    def __init__(self, equations: SteadyEquations, point: Iterate, sizes: Array) -> None:
        self._equations, self._point, self._sizes = equations, point, sizes
        self._axes = equations.shift_axes(point.u)
        self._slopes = [equations.slope(point.u, axis) for axis in self._axes]
        self._linearisation = equations.linearised(point.u, point.drifts[0])

    def shift(self, c: float) -> None:
        rows = [phase_row(slope, self._sizes, len(self._axes)) for slope in self._slopes]
        self._bordered = Bordered(self._linearisation, c, self._sizes, self._slopes, rows)

    def correction(self, residual: Array) -> tuple[Array, float]:
        x = self._bordered.solve(np.append(residual, np.zeros(len(self._axes))), _KRYLOV_RTOL)
        return x, float(np.abs(x[: residual.size].reshape(residual.shape) / self._sizes).max())

    def moved(self, x: Array, size: float) -> Iterate:
        u, drifts = self._point.u, np.zeros_like(self._point.drifts)
        drifts[self._axes] = self._point.drifts[self._axes] + x[u.size :]
        return Iterate(u + x[: u.size].reshape(u.shape), drifts, size, self._point.iterations + 1)


def residual_at(equations: SteadyEquations, point: Iterate) -> Array:
    total = equations.residual(point.u, point.drifts[0])
    for axis in np.flatnonzero(point.drifts).tolist():
        if axis or not equations.travelling:
            total += point.drifts[axis] * equations.slope(point.u, axis)
    return total


def rate_along(change: Array, residual: Array, sizes: Array) -> float:
    """About the rate at which the equations answer `change`, if their answer is `residual`."""
    change = np.abs(change / sizes)
    return float(np.sum(change * np.abs(residual / sizes)) / (np.sum(change**2) or np.inf))


def damped_newton(equations: SteadyEquations, point: Iterate, tol: float) -> Iterate:
    """A step is halved until the correction after it is smaller (Deuflhard's test)."""
    residual, largest = residual_at(equations, point), np.abs(point.u)
    rate = rate_along(point.u, residual, equations.sizes(point.u))
    for _ in range(_MOST_ITERATIONS):
        if not residual.any():
            return replace(point, correction=0.0, converged=True)
        # A species that vanishes is measured by what it has been.
        largest = np.maximum(largest, np.abs(point.u))
        sizes = equations.sizes(np.maximum(np.abs(point.u), 1e-3 * largest))
        system, damping = _System(equations, point, sizes), 1.0
        system.shift(_SHIFT * rate)
        x, size = system.correction(residual)
        if size < tol or _ROUND_OFF > size > point.correction / 2:
            return replace(system.moved(x, size), converged=True)
        rate = rate_along(x[: residual.size].reshape(residual.shape), residual, sizes)
        while True:
            residual = residual_at(equations, trial := system.moved(damping * x, size))
            if size < 100 * _ROUND_OFF or system.correction(residual)[1] < (1 - damping / 4) * size:
                break
            if (damping := damping / 2) < _LEAST_DAMPING:
                return point
        point = trial
    return point


def balanced(equations: SteadyEquations, point: Iterate) -> Iterate | None:
    """`point`, scaled to the height at which it neither grows nor fades, if that is near.

    That takes away the one unstable direction of a ground state (Nehari's constraint).
    """

    def growth(factor: float) -> float:
        residual = residual_at(equations, replace(point, u=factor * point.u))
        products = (residual * point.u / sizes**2).sum(axis=0)
        return equations.grid.integrate(np.nan_to_num(products))

    sizes = equations.sizes(point.u)
    if not growth(_HEIGHTS[0]) < 0 < growth(_HEIGHTS[1]):
        return None
    return replace(point, u=point.u * scipy.optimize.brentq(growth, *_HEIGHTS, rtol=1e-6))


def by_time_steps(
    equations: SteadyEquations, point: Iterate, tol: float, *, balancing: bool = False
) -> Iterate:
    """Implicit Euler steps that grow as the state settles, and then Newton's method.

    This finds a stable state from further away; and with `balancing`, a ground state.
    """
    residual, first = residual_at(equations, point), np.abs(point.u)
    c = (rate_along(point.u, residual, equations.sizes(point.u)) or 1) / _TIME_STEP_CHANGE
    for _ in range(_MOST_TIME_STEPS):
        sizes = equations.sizes(np.maximum(np.abs(point.u), 0.1 * first))
        system = _System(equations, point, sizes)
        system.shift(c)
        x, size = system.correction(residual)
        change, trial = x[: residual.size].reshape(residual.shape), system.moved(x, size)
        after = residual_at(equations, trial)
        if not (size < 2 * _TIME_STEP_CHANGE and np.isfinite(after).all()):
            c *= 4
            continue
        settled = size < 1e-3 and c < 0.02 * rate_along(change, residual, sizes)
        if balancing and (scaled := balanced(equations, trial)):
            size = float(np.abs((scaled.u - point.u) / sizes).max())
            trial, after = scaled, residual_at(equations, scaled)
            settled, c = size < 1e-3, c / max(size / _TIME_STEP_CHANGE, 0.6)
        point, residual = trial, after
        if settled or size < tol or np.abs(point.u).max() > 1e6 * (first.max() or np.inf):
            break
        c *= max(size / _TIME_STEP_CHANGE, 0.6)
    return damped_newton(equations, replace(point, correction=np.inf), tol)
