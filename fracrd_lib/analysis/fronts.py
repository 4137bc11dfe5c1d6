"""A front that runs into an unstable state. There is one for each speed above the slowest.

So the speed is prescribed, and a faint source everywhere takes its place among the unknowns. The
slowest front is pulled along at the speed of a small seed, unless the bulk pushes it faster. A
pushed front has no tail e^(−qx) of the slow kind, and the height of that tail is
∫ e^(qx)·ψ·R dx, with R the nonlinear part of the reactions and ψ the left eigenvector at k = iq.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import scipy

from .._checks import Array
from .attempts import fell
from .equations import SteadyEquations
from .fastest_wave import LADDER
from .invariants import NOTHING
from .invasion import invasion, tails
from .newton import Iterate, Newton
from .uniform import uniform_equations, uniform_state
from .waves import Waves

_DISTINCT = 1e-2  # of a species' size: ends that differ by less are those of a pulse
_RINGING = 1e-4  # likewise: a species of which an end has less is absent there
_FAINTEST = 1e-8  # of the tail; further out its nonlinear part is round-off
_SHALLOWER = 0.8 ** np.arange(16)  # times the slowest tail's q: fronts up to 15 times as fast


def unstable_end(equations: SteadyEquations, u: Array) -> tuple[int, Array, Waves] | None:
    """The side towards which `u` levels off at a state where a seed grows; it, and its waves."""
    grid, ends = equations.grid, u.reshape(len(u), u.shape[1], -1)[:, [0, -1], 0]
    differ = np.abs(np.diff(ends)).ravel() > _DISTINCT * equations.sizes(u).ravel()
    if not (equations.travelling and differ.any() and len(equations.free_axes) == grid.dim):
        return None
    uniform, found = uniform_equations(equations.model, grid.dim), {}
    ends = ends + equations.far.reshape(-1, 1)
    ends *= np.abs(ends) > _RINGING * equations.sizes(u).reshape(-1, 1)
    for side, values in zip((-1, 1), ends.T, strict=True):
        point = uniform_state(uniform, dict(zip(equations.species, values, strict=True)))
        waves = Waves(uniform.jacobian(point.u, 0.0))
        roots, errors = waves.roots(np.zeros((grid.dim, 1)))
        if point.converged and (growth := (roots.real - errors)[roots.imag == 0].max(initial=0)):
            ahead = equations.by_species(point.u.reshape(len(u), -1)[:, 0]) + 0 * u
            found[growth] = side, ahead, waves
    return found[max(found)] if found else None


def slowest_front(free: SteadyEquations, guess: Iterate, tol: float) -> tuple[Iterate, str] | None:
    """That near `guess`, or the reason why there is none; or None if no end of it is unstable."""
    if not (end := unstable_end(free, guess.u)):
        return None
    side, ahead, waves = end
    if math.isinf((seed := invasion(waves, side)).speed) or not seed.steady:
        how = "long jumps, ever faster" if seed.steady else "a pattern or an oscillation"
        return guess, f"there is no such front: the state ahead is invaded by {how}. Use solve."
    if not seed.waves or seed.decay > LADDER[-9]:  # nothing spreads a seed, so its foot is sharp
        return None
    equations, leading = SteadyEquations(free.model, free.grid, travelling=True), seed.waves
    equations.free_axes.remove(0)
    sizes, slope = equations.sizes(guess.u - ahead), equations.slope(guess.u, 0)
    x, steepness = equations.grid.coords[0], ((slope / sizes) ** 2).sum(axis=0) * equations.weights
    distance = side * (x - (x * steepness).sum() / steepness.sum())
    # A sawtooth reaches the last nodes that resolve the tail, which is where the fronts differ.
    sawtooth = sizes * (-1) ** np.indices(slope.shape)[1]
    rows, sources = [slope / sizes**2], [equations.by_species(leading.among) * sawtooth]
    # A species that may have any value ahead, as the susceptible do, keeps that of the guess.
    for own in np.eye(len(sizes))[~waves.matrices(np.zeros((waves.dim, 1)))[0, 0].any(axis=0)]:
        rows.append(equations.by_species(own) * (distance == distance.max()) + 0 * slope)
        sources.append(equations.by_species(own) * sawtooth)
    newton = Newton(equations, guess, replace(NOTHING, rows=rows, sources=sources), tol)
    # Any step serves as a guess, but Newton's method needs one with the right tail.
    behind = guess.u[:, [0 if side > 0 else -1]] - ahead
    is_step = equations.peaks(guess.u - ahead) <= 1.2 * equations.peaks(behind)
    step = ahead + behind / (1 + np.exp(seed.decay * distance))
    fronts = {0.0: replace(guess, u=np.where(is_step, step, guess.u))}  # by the q of their tails

    @cache
    def push(q: float) -> float:
        """Below 0 if that front's slow tail has the sign of its bulk. With no front it is 1."""
        growth = leading.roots(k := tails(waves, side, q))[0].real.max()
        values, left = np.linalg.eig(waves.matrices(k)[0, 0].real.T)
        psi = equations.by_species(left[:, np.abs(values - growth).argmin()].real)
        *_, last = fronts.values()
        speed = side * growth / q
        front = newton.damped(Iterate(last.u, speed * np.eye(waves.dim)[0]), 1e-4)
        if not front.converged or fell(guess, front):
            return 1.0
        fronts[q], excess = front, front.u - ahead
        nonlinear = equations.reactions_at(front.u) - equations.reactions_at(ahead)
        nonlinear -= equations.jacobian(ahead, speed)(excess)
        noise = np.abs(equations.residual(front.u, speed) / sizes).max() / growth
        seen = q * distance < -math.log(max(noise, _FAINTEST))
        weight = psi * np.exp(q * distance * seen) * seen * equations.weights
        return float(np.sum(weight * nonlinear) / np.sum(weight * excess * (distance < 0)) / growth)

    rates = seed.decay * _SHALLOWER
    if (first := next((k for k, q in enumerate(rates) if push(q) < 0), None)) is None:
        return guess, ""
    ends = rates[first], rates[first - 1]
    q = scipy.optimize.brentq(push, *ends, xtol=1e-11 * ends[0]) if first else seed.decay
    # A change of sign may also be where fronts cease to be found.
    return fronts[q] if push(q) < _RINGING else guess, ""
