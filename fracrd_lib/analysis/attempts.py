"""From a guess to a steady state: which methods are tried, and which result is taken."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._checks import Array
from .equations import SteadyEquations
from .invariants import Conserved, conserved
from .newton import Iterate, Newton, residual_at

UNIFORM = 1e-7  # of the guess's range
_LEAK = 1e-3  # of the terms: so much of a total may pass the last nodes, and be put back
_CAUTIOUS = 1e-9  # the least damping, for a guess that is wrong by many orders


def ranges(u: Array) -> Array:
    return np.ptp(u.reshape(len(u), -1), axis=1)


def fell(guess: Iterate, point: Iterate) -> bool:
    """Whether `point` is uniform, though the guess was not."""
    before, after = ranges(guess.u), ranges(point.u)
    before *= before > UNIFORM * np.abs(guess.u).reshape(len(before), -1).max(axis=1)
    return bool(before.any() and (after <= UNIFORM * before)[before > 0].all())


def imbalance(equations: SteadyEquations, point: Iterate, residual: Array) -> float:
    jacobian = equations.jacobian(point.u, point.drifts[0])
    return equations.imbalance(residual, point.u, jacobian, equations.sizes(point.u))


def nearest_state(
    equations: SteadyEquations, guess: Iterate, tol: float, kept: Conserved | None = None
) -> tuple[Iterate, list[str]]:
    """The state, or else the best iterate; and the species that it should not have turned negative.

    A state that keeps their sign comes first, and then one that is not uniform.
    """
    kept = kept or conserved(equations, guess.u)
    newton, found, failed = Newton(equations, guess, kept, tol), [], [guess]
    for point in _attempts(newton, guess):
        if point.converged and kept.rows and _leaks(equations, point):
            # Nothing holds that total together, and it spreads out for ever.
            return nearest_state(equations, guess, tol, replace(kept, rows=[], sources=[]))
        (found if point.converged else failed).append(point)
        odd = fell(guess, point) or newton.barriers.negative(point.u)
        if point.converged and (not odd or is_linear(equations, guess, point)):
            return point, []
    if not found:
        sizes = equations.sizes(guess.u)
        left = [np.abs(residual_at(equations, point) / sizes).max() for point in failed]
        return failed[np.nan_to_num(left, nan=np.inf).argmin()], []
    best = min(
        found, key=lambda point: (bool(newton.barriers.negative(point.u)), fell(guess, point))
    )
    return best, newton.barriers.negative(best.u)


def is_linear(equations: SteadyEquations, guess: Iterate, state: Iterate) -> bool:
    """Whether the equations are so between the two, and thus have no other state."""
    whole, half = (
        residual_at(equations, replace(guess, u=guess.u + share * (state.u - guess.u)))
        for share in (0, 0.5)
    )
    return bool((equations.peaks(2 * half - whole) <= UNIFORM * equations.peaks(whole)).all())


def _leaks(equations: SteadyEquations, point: Iterate) -> bool:
    return imbalance(equations, point, residual_at(equations, point)) > _LEAK


def _attempts(newton: Newton, guess: Iterate) -> Iterator[Iterate]:
    yield (first := newton.damped(guess))
    if scaled := newton.balanced(guess):
        yield newton.by_time_steps(scaled, balancing=True)
    yield newton.by_time_steps(guess)
    if not first.converged:
        yield newton.damped(guess, _CAUTIOUS)
