"""Fronts into an unstable state: the speed of an invasion, and the slowest front.

A tail e^(−qx) moves at g(q)/q, where g is the fastest growth of the waves k + iq. The slowest of
these speeds is the one that is seen. It needs a symbol that is analytic as far as iq.

So the speed is prescribed, and a faint source everywhere takes its place among the unknowns. The
slowest front is pulled along at the speed of a small seed, unless the bulk pushes it faster. A
pushed front has no tail e^(−qx) of the slow kind, and the height of that tail is
∫ e^(qx)·ψ·R dx, with R the nonlinear part of the reactions and ψ the left eigenvector at k = iq.
"""

import math
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import scipy

from .._checks import Array
from .equations import NOTHING, SteadyEquations
from .newton import Iterate, Newton, fell
from .uniform import uniform_equations, uniform_state
from .waves import LADDER, Waves, fastest

_BESIDE = 1e-20  # times q: a real part of k that tells on which side of a branch cut it lies
_TAILS = np.geomspace(LADDER[0], LADDER[-1], 2000)  # close enough to show a pole
_STEEPER = 1.25  # from one tail to the next
_SPIKE = 2.0  # an entry that exceeds its second neighbours so many times is next to a pole
_DISTINCT = 1e-2  # of a species' size: ends that differ by less are those of a pulse
_RINGING = 1e-4  # likewise: a species of which an end has less is absent there
_FAINTEST = 1e-8  # of the tail; further out its nonlinear part is round-off
_SHALLOWER = 0.8 ** np.arange(16)  # times the slowest tail's q: fronts up to 15 times as fast


class Invasion(NamedTuple):
    speed: float
    decay: float = 0.0  # the q of the slowest tail
    steady: bool = True  # whether that tail neither oscillates nor has a pattern
    waves: Waves | None = None  # of the species that lead it


def invasion(waves: Waves, side: int = 1) -> Invasion:
    """Towards higher x, or lower if `side` is −1. Only species that grow by themselves count."""
    coupled = waves.matrices(np.outer(np.ones(waves.dim), LADDER[::9]))[0].any(axis=0)
    count, labels = scipy.sparse.csgraph.connected_components(coupled, connection="strong")
    groups = (Waves(waves.jacobian, waves.nodes, among=labels == k) for k in range(count))
    growing = [group for group in groups if (wave := fastest(group)).rate > wave.error]
    found = (_slowest(group, side) for group in growing)
    return max(found, key=lambda each: each.speed, default=Invasion(0.0))


def tails(waves: Waves, side: int, q: Array | float) -> Array:
    """The wave vectors of e^(−q·side·x)."""
    return np.outer(np.eye(waves.dim)[0], q * (_BESIDE + 1j * side))


def _slowest(waves: Waves, side: int) -> Invasion:
    def growth(q: float, k: Array) -> tuple[Array, Array, Array]:
        roots, errors = waves.roots(np.abs(k) + tails(waves, side, q))
        if (alpha := waves.orders.min()) == 1:
            return roots.real, errors, roots
        z = np.where(np.abs(np.angle(roots)) < alpha * np.pi, roots ** (1 / alpha), 0)
        return z.real, np.nan_to_num(errors * np.abs(z / roots)), z

    def at(q: float) -> Invasion:
        wave = fastest(waves, partial(growth, q), along_x=True)
        steady = wave.wavenumber < 1e-3 * q and abs(wave.root.imag) < 1e-3 * abs(wave.root)
        return Invasion(float(wave.rate / q), q, steady, waves)

    if not (steepest := _analytic_until(waves, side)):
        return Invasion(math.inf)
    # Beyond a pole off the axis the speeds mean nothing, so the first minimum is the one.
    M = waves.matrices(tails(waves, side, q := np.append(_TAILS[steepest > _TAILS], steepest)))[0]
    felt = np.abs((M - M[0]).diagonal(axis1=1, axis2=2)).max(axis=1) > 0.01 * fastest(waves).rate
    best = at(q[felt.argmax() if felt.any() else -1])
    while (steeper := at(min(_STEEPER * best.decay, steepest))).speed < best.speed:
        best = steeper
    ends = best.decay / _STEEPER, steeper.decay
    return at(scipy.optimize.fminbound(lambda q: at(q).speed, *ends, xtol=1e-10 * ends[0]))


def _analytic_until(waves: Waves, side: int) -> float:
    """The q of the first pole or branch point of M(iq); and 0 for a power such as |k|^1.5."""
    at_zero, q = waves.matrices(np.zeros((waves.dim, 1)))[0], _TAILS
    for closer in range(6):
        M = waves.matrices(tails(waves, side, q))[0]
        change = np.abs(M - at_zero) + 1e-6 * np.abs(at_zero)
        beside = np.pad(np.maximum(change[:-4], change[4:]), [(2, 2), (0, 0), (0, 0)], "maximum")
        complex_ones = ~(np.abs(M.imag) <= 1e-9 * change).all(axis=(1, 2))
        broken = complex_ones | (change > np.fmin(_SPIKE * beside, 1e100)).any(axis=(1, 2))
        if not broken.any():
            return float(q[-1])
        # The imaginary part of a power shows gradually, and that of a branch point at once.
        before, there = np.abs(M.imag[[max((first := int(broken.argmax())) - 1, 0), first]])
        if complex_ones[first] and not closer and before.max() >= 1e-3 * there.max():
            return 0.0
        q = np.geomspace(q[max(first - 3, 0)], q[min(first + 2, q.size - 1)], 200)
    return float(q[0])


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
