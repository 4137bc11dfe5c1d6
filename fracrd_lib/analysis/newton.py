"""From a guess to a steady state: Newton's method, its fallbacks, and which result is taken.

Where a shift gives another solution, the state is pinned by a phase condition, and a drift along
that axis joins the unknowns. A wave keeps its drift along x. Any other must end as nothing.
Likewise each conserved total is a condition, and its unknown is a source that must end as nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from .._checks import Array
from .bordered import Bordered
from .equations import EPS, Barriers, Conserved, SteadyEquations

_MOST_ITERATIONS, _MOST_TIME_STEPS = 60, 250
_LEAST_DAMPING = 1 / 200
_KRYLOV_RTOL = 1e-3  # Newton's next step mends what is left
_ROUGH_RTOL = 0.03  # and far from the state, its own error is larger than this
_MODEST = 0.1  # of a species' size: so short a step is good if it halves the residual
# Each system is shifted by this share of the rate in play, so it has a solution even where the
# states form a family for a reason that is not known.
_SHIFT = 1e-4
ROUND_OFF = 1e-7  # a correction below this that no longer falls is noise
_DUST = 1e-11  # of a species' unit: less is what the linear algebra leaves of nothing
_HEIGHTS = 1 / 10, 4  # times a guess, between which a ground state is sought
_TIME_STEP_CHANGE = 0.15  # of a species' size
UNIFORM = 1e-7  # of the guess's range
LEAK = 1e-3  # of the terms: so much of a total may pass the last nodes, and be put back
FLAT = (
    "the iteration fell onto the uniform state {}. If you are after a pulse or a pattern, try a "
    "higher or a wider guess."
)
NEGATIVE = "the only state that was found is negative, which no run from the guess could become."
_CAUTIOUS = 1e-9  # the least damping, for a guess that is wrong by many orders


@dataclass(frozen=True)
class Iterate:
    u: Array
    drifts: Array  # along each axis; that along x is the speed
    iterations: int = 0
    converged: bool = False


class Change(NamedTuple):
    u: Array
    drifts: Array
    source: Array  # that the conditions on the totals call for
    parameter: float
    size: float  # of u, relative to the state


def residual_at(equations: SteadyEquations, point: Iterate) -> Array:
    total = equations.residual(point.u, point.drifts[0])
    for axis in np.flatnonzero(point.drifts).tolist():
        if axis or not equations.travelling:
            total += point.drifts[axis] * equations.slope(point.u, axis)
    return total


def imbalance(equations: SteadyEquations, point: Iterate) -> float:
    """The share of the terms that does not cancel, with no drift but a wave's and no source."""
    u, speed = point.u, point.drifts[0]
    residual, jacobian = equations.residual(u, speed), equations.jacobian(u, speed)
    return equations.imbalance(residual, u, jacobian, equations.sizes(u))


class NewtonSystem:
    """The equations, the phase conditions and the totals, linearised at `point`.

    Attributes:
        round_off: what is left of the reactions at each node when they cancel as well as they can.
    """

    def __init__(
        self, equations: SteadyEquations, point: Iterate, sizes: Array, kept: Conserved
    ) -> None:
        self._equations, self._point, self._sizes, self._kept = equations, point, sizes, kept
        self._shifts, self._fields = equations.shifts(point.u, sizes), point.u + equations.far
        self._jacobian = kept.pin_local(equations.jacobian(point.u, point.drifts[0]))
        slopes = self._jacobian.pointwise.reshape(len(sizes), *point.u.shape)
        self.round_off = 8 * EPS * np.abs(slopes * self._fields).sum(axis=1)

    def factor(self, c: float, *parameter: Array) -> None:
        """Prepare to solve. A `parameter` brings its column, and a row that ends with its entry."""
        columns = [*self._shifts.values(), *self._kept.sources, *parameter[:1]]
        rows = [*(slope / self._sizes**2 for slope in self._shifts.values()), *self._kept.rows]
        rows = [np.append(row, np.zeros(len(columns))) for row in rows]
        rows += [np.insert(row, -1, np.zeros(len(rows))) for row in parameter[1:]]
        self._last, self._column = np.arange(len(rows))[::-1] == 0, sum(parameter[:1])
        self.bordered = Bordered(self._jacobian, c, self._sizes, columns, rows)

    def change(self, residual: Array, rtol: float = _KRYLOV_RTOL, product: float = 0) -> Change:
        """That which removes `residual`, and has this `product` with the parameter's row."""
        x = self.bordered.solve(np.append(residual, product * self._last), rtol)
        u, others = x[: residual.size].reshape(residual.shape), x[residual.size :]
        # A species that is absent, and that nothing brings in, gets none of the others' round-off.
        peaks = self._equations.peaks
        if (absent := peaks(abs(self._fields) + abs(residual) + abs(self._column)) == 0).any():
            u = u * ~(absent & (peaks(self._jacobian(u * ~absent)) == 0))
        drifts, count = np.zeros_like(self._point.drifts), len(self._shifts)
        drifts[[*self._shifts]] = others[:count]
        source = sum(map(np.multiply, others[count:], self._kept.sources), 0 * u)
        return Change(u, drifts, source, x[-1], float(np.abs(u / self._sizes).max()))

    def moved(self, change: Change, share: float = 1.0) -> Iterate:
        u, drifts = self._point.u + share * change.u, self._point.drifts + share * change.drifts
        # A drift is dropped where there is nothing left to shift, unless it was prescribed.
        drifts[[k for k in self._equations.free_axes if k not in self._shifts]] = 0
        return Iterate(u, drifts, self._point.iterations + 1)

    def accepts(self, residual: Array, tol: float) -> bool:
        """Whether the terms cancel to `tol`, and every linear solve has succeeded."""
        share = self._equations.imbalance(residual, self._point.u, self._jacobian, self._sizes)
        return share <= tol and not self.bordered.failed


def _rate_along(change: Array, residual: Array, sizes: Array) -> float:
    """About the rate at which the equations answer `change`, if their answer is `residual`."""
    change = np.abs(change / sizes)
    return float(np.sum(change * np.abs(residual / sizes)) / (np.sum(change**2) or np.inf))


class Newton:
    """Ways from a guess to a steady state, which keep what is `kept` and cross no pole."""

    def __init__(
        self, equations: SteadyEquations, guess: Iterate, kept: Conserved, tol: float
    ) -> None:
        self._equations, self._kept, self._tol = equations, kept, tol
        self.barriers = Barriers(equations, guess.u)

    def damped(self, point: Iterate, least: float = _LEAST_DAMPING) -> Iterate:
        """A step is halved until the correction after it is smaller (Deuflhard's test)."""
        equations, tol, last = self._equations, self._tol, np.inf
        residual, largest = residual_at(equations, point), np.abs(point.u)
        rate = _rate_along(point.u, residual, equations.sizes(point.u))
        for _ in range(_MOST_ITERATIONS):
            # A species that vanishes is measured by what it has been.
            largest = np.maximum(largest, np.abs(point.u))
            sizes = equations.sizes(np.maximum(np.abs(point.u), 1e-3 * largest))
            system, damping = NewtonSystem(equations, point, sizes, self._kept), 1.0
            if (np.abs(residual) <= system.round_off).all():
                return replace(point, converged=True)
            system.factor(_SHIFT * rate)
            change = system.change(residual, min(max(last, _KRYLOV_RTOL), _ROUGH_RTOL))
            size, rate = change.size, _rate_along(change.u, residual, sizes)
            before = np.abs(residual / sizes).max()
            while True:
                residual = residual_at(equations, trial := system.moved(change, damping))
                left = np.abs(residual / sizes).max() / before
                falls = size < 100 * ROUND_OFF and bool(np.isfinite(residual).all())
                falls = falls or (size < _MODEST and left < 0.5)
                rtol = np.fmax(_KRYLOV_RTOL / left, _KRYLOV_RTOL)  # the test need be no more exact
                falls = falls or system.change(residual, rtol).size < (1 - damping / 4) * size
                if falls and not self.barriers.crosses_pole(trial.u):
                    break
                if (damping := damping / 2) < least:
                    return point
            settled = size < tol or ROUND_OFF > size > last / 2
            if settled and system.accepts(residual + change.source, max(tol, _DUST)):
                # What is left of a species that has died out would look unresolved.
                dust = equations.peaks(trial.u * equations.free) < _DUST * equations.peaks(largest)
                return replace(trial, u=trial.u * ~dust, converged=True)
            point, last = trial, size
        return point

    def balanced(self, point: Iterate) -> Iterate | None:
        """`point`, scaled to the height at which it neither grows nor fades, if that is near.

        That takes away the one unstable direction of a ground state (Nehari's constraint).
        """

        def growth(factor: float) -> float:
            residual = residual_at(self._equations, replace(point, u=factor * point.u))
            products = (residual * point.u / sizes**2).sum(axis=0)
            return self._equations.grid.integrate(np.nan_to_num(products))

        sizes = self._equations.sizes(point.u)
        if self._kept.count or not growth(_HEIGHTS[0]) < 0 < growth(_HEIGHTS[1]):
            return None
        return replace(point, u=point.u * scipy.optimize.brentq(growth, *_HEIGHTS, rtol=1e-6))

    def by_time_steps(self, point: Iterate, *, balancing: bool = False) -> Iterate:
        """Implicit Euler steps that grow as the state settles, and then Newton's method.

        This finds a stable state from further away; and with `balancing`, a ground state.
        """
        equations, barriers = self._equations, self.barriers
        residual, first = residual_at(equations, point), equations.sizes(point.u)
        c = (_rate_along(first + 0 * residual, residual, first) or 1) / _TIME_STEP_CHANGE
        for _ in range(_MOST_TIME_STEPS):
            sizes = equations.sizes(np.maximum(np.abs(point.u), 0.1 * first))
            system = NewtonSystem(equations, point, sizes, self._kept)
            system.factor(c)
            change = system.change(residual)
            size, trial = change.size, system.moved(change)
            after = residual_at(equations, trial)
            # A small step that turns a species negative is only the grid's ringing.
            jumps = size > 0.01 and barriers.negative(trial.u) > barriers.negative(point.u)
            jumps = jumps or barriers.crosses_pole(trial.u)
            if jumps or not (size < 2 * _TIME_STEP_CHANGE and np.isfinite(after).all()):
                c *= 4
                continue
            settled = size < 1e-3 and c < 0.02 * _rate_along(change.u, residual, sizes)
            if balancing and (scaled := self.balanced(trial)):
                size = float(np.abs((scaled.u - point.u) / sizes).max())
                trial, after = scaled, residual_at(equations, scaled)
                settled, c = size < 1e-3, c / max(size / _TIME_STEP_CHANGE, 0.6)
            point, residual = trial, after
            if settled or not size or np.abs(point.u / first).max() > 1e9:
                break
            c *= max(size / _TIME_STEP_CHANGE, 0.6)
        return self.damped(point)


def ranges(u: Array) -> Array:
    """Of each species; and 0 for one that is uniform but for round-off."""
    flat = u.reshape(len(u), -1)
    return np.ptp(flat, axis=1) * (np.ptp(flat, axis=1) > UNIFORM * np.abs(flat).max(axis=1))


def fell(guess: Iterate, point: Iterate) -> bool:
    """Whether `point` is uniform, though the guess was not."""
    before, after = ranges(guess.u), ranges(point.u)
    return bool(before.any() and (after <= UNIFORM * before)[before > 0].all())


def nearest_state(
    equations: SteadyEquations, guess: Iterate, tol: float, kept: Conserved
) -> tuple[Iterate, str]:
    """The state, or else the best iterate; and how it may differ from the one that was meant.

    A state that keeps the species' signs comes first, and then one that is not uniform.
    """
    newton, tries = Newton(equations, guess, kept, tol), [(guess, "")]
    closed = all(basis.bounded for basis in equations.grid.bases)
    for point in _attempts(newton, guess):
        if point.converged and kept.rows and not closed and imbalance(equations, point) > LEAK:
            # Nothing holds that total together, and it spreads out for ever.
            return nearest_state(equations, guess, tol, replace(kept, rows=[], sources=[]))
        # In a box a total may just have evened out, and linear equations have only one state.
        flat = fell(guess, point) and not (closed and kept.rows)
        tries.append((point, NEGATIVE if newton.barriers.negative(point.u) else FLAT * flat))
        odd = tries[-1][1] and not (closed and _is_linear(equations, guess, point))
        if point.converged and not odd:
            return point, ""
    if found := [each for each in tries if each[0].converged]:
        return min(found, key=lambda each: each[1] == NEGATIVE)
    left = [residual_at(equations, point) / equations.sizes(guess.u) for point, _ in tries]
    return tries[np.nan_to_num([np.abs(each).max() for each in left], nan=np.inf).argmin()]


def _is_linear(equations: SteadyEquations, guess: Iterate, state: Iterate) -> bool:
    between = replace(guess, u=state.u + 0.37 * (guess.u - state.u))
    bend = residual_at(equations, between) - 0.37 * residual_at(equations, guess)
    sizes = equations.sizes(np.abs(guess.u) + np.abs(state.u))
    return equations.imbalance(bend, guess.u, equations.jacobian(guess.u, 0.0), sizes) < UNIFORM


def _attempts(newton: Newton, guess: Iterate) -> Iterator[Iterate]:
    scaled = newton.balanced(guess) if ranges(guess.u).any() else None
    yield newton.damped(scaled or guess)
    if scaled:
        yield newton.by_time_steps(scaled, balancing=True)
    yield newton.by_time_steps(guess)
    yield newton.damped(guess, _CAUTIOUS)
