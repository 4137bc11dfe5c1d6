"""From a guess to a steady state: which methods are tried, and which result is taken."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._checks import Array
from .equations import SteadyEquations
from .invariants import Conserved
from .newton import Iterate, Newton, imbalance, residual_at

UNIFORM = 1e-7  # of the guess's range
LEAK = 1e-3  # of the terms: so much of a total may pass the last nodes, and be put back
FLAT = (
    "the iteration fell onto the uniform state {}. If you are after a pulse or a pattern, try a "
    "higher or a wider guess."
)
NEGATIVE = "the only state that was found is negative, which no run from the guess could become."
_CAUTIOUS = 1e-9  # the least damping, for a guess that is wrong by many orders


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
