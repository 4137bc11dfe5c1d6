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
from .invasion import Invasion, invasion, tails
from .newton import Iterate, Newton, phase_row
from .uniform import uniform_equations, uniform_state, why_not_uniform
from .waves import Waves

_DISTINCT = 1e-2  # of a species' size: ends that differ by less are those of a pulse
_FAINTEST = 1e-8  # of the tail; further out its nonlinear part is round-off
_SHALLOWER = 0.8 ** np.arange(
    16
)  # times the slowest tail's q: pushed fronts up to 15 times as fast


class NoFront(Exception):
    """Its text says why."""


def unstable_end(equations: SteadyEquations, u: Array) -> tuple[int, Array, Waves] | None:
    """The side towards which `u` levels off at a state where a seed grows; it, and its waves."""
    grid, ends, found = equations.grid, u.reshape(len(u), u.shape[1], -1)[:, [0, -1], 0], []
    differ = (np.abs(np.diff(ends)).ravel() > _DISTINCT * equations.sizes(u).ravel()).any()
    held = grid.bases[0].bounded or any(basis.odd_at_walls for basis in grid.bases)
    if not (equations.travelling and differ) or held or why_not_uniform(equations):
        return None
    uniform = uniform_equations(equations.model, grid.dim)
    for side, values in zip((-1, 1), ends.T + equations.far.ravel(), strict=True):
        point, _ = uniform_state(uniform, dict(zip(equations.species, values, strict=True)))
        waves = Waves(uniform.jacobian(point.u, 0.0))
        roots, errors = waves.roots(np.zeros((grid.dim, 1)))
        if point.converged and (growth := (roots.real - errors)[roots.imag == 0].max(initial=0)):
            found.append(
                (growth, side, equations.by_species(point.u.reshape(len(u), -1)[:, 0]), waves)
            )
    return max(found, key=lambda each: each[:2])[1:] if found else None


def slowest_front(equations: SteadyEquations, guess: Iterate, tol: float) -> Iterate | None:
    """That near `guess`, or None if it does not run into an unstable state."""
    if not (end := unstable_end(equations, guess.u)):
        return None
    side, ahead, waves = end
    seed = invasion(waves, side)
    if math.isinf(seed.speed):
        raise NoFront(
            "there is no such front: any seed grows in the state ahead, and long jumps carry seeds "
            "there, so the invasion keeps speeding up. Follow it with solve."
        )
    if not seed.steady:
        raise NoFront(
            f"there is no such front: the state ahead is invaded at the speed {seed.speed:.6g} by "
            "a pattern or an oscillation. Follow it with solve."
        )
    if seed.decay > LADDER[-9]:  # nothing spreads a small seed, so the front has a sharp foot
        return None
    fronts = _Fronts(equations, guess, tol, side, ahead, waves, seed)
    rates = seed.decay * _SHALLOWER
    push = cache(fronts.push)
    first = next((k for k, q in enumerate(rates) if push(q) < 0), None)
    if first:
        fronts.push(
            scipy.optimize.brentq(push, *rates[[first, first - 1]], rtol=1e-11, xtol=1e-300)
        )
    return replace(fronts.last, converged=fronts.last.converged and first is not None)


class _Fronts:
    """Those whose tail falls at any rate q. `last` is the one that was sought last."""

    def __init__(
        self,
        equations: SteadyEquations,
        guess: Iterate,
        tol: float,
        side: int,
        ahead: Array,
        waves: Waves,
        seed: Invasion,
    ) -> None:
        self._equations = equations = SteadyEquations(
            equations.model, equations.grid, travelling=True
        )
        equations.free_axes.remove(0)
        self._side, self._ahead, self._waves, self._seed = side, ahead + 0 * guess.u, waves, seed
        self._tol, self.last, self._best, sizes = (
            tol,
            guess,
            guess,
            equations.sizes(guess.u - ahead),
        )
        slope, x = equations.slope(guess.u, 0), equations.grid.coords[0]
        steepness = ((slope / sizes) ** 2).sum(axis=0) * equations.grid.bases[0].weights.reshape(
            x.shape
        )
        self._distance = side * (x - (x * steepness).sum() / steepness.sum())
        # A sawtooth reaches the last nodes that resolve the tail, which is where the fronts differ.
        sawtooth = sizes * (-1) ** np.indices(slope.shape)[1]
        rows, sources = (
            [phase_row(slope, sizes)],
            [equations.by_species(seed.waves.among) * sawtooth],
        )
        # A species that may have any value ahead, as the susceptible do, keeps that of the guess.
        for k in np.flatnonzero(~waves.matrices(np.zeros((waves.dim, 1)))[0, 0].any(axis=0)):
            own = equations.by_species(np.arange(len(sizes)) == k)
            rows.append(own * (self._distance == self._distance.max()) / sizes + 0 * slope)
            sources.append(own * sawtooth)
        self._kept = replace(NOTHING, rows=rows, sources=sources)

    def push(self, q: float) -> float:
        """Below 0 if that front's slow tail has the sign of its bulk. With no front it is 1."""
        equations, k = self._equations, tails(self._waves, self._side, q)
        growth = self._seed.waves.roots(k)[0].real.max()
        values, left = np.linalg.eig(self._waves.matrices(k)[0, 0].real.T)
        psi = equations.by_species(left[:, np.abs(values - growth).argmin()].real)
        speed = self._side * growth / q
        start = Iterate(self._best.u, speed * np.eye(equations.grid.dim)[0])
        self.last = Newton(equations, start, self._kept, self._tol).damped(start, 1e-4)
        if not self.last.converged or fell(self._best, self.last):
            return 1.0
        self._best, excess = self.last, self.last.u - self._ahead
        rates = [
            np.array([*equations.rates(equations.fields(u), 0.0).values()])
            for u in (self.last.u, self._ahead)
        ]
        nonlinear = rates[0] - rates[1] - equations.jacobian(self._ahead, speed)(excess)
        weight = np.exp(np.minimum(q * self._distance, 50))
        weight *= weight < 1 / _FAINTEST
        bulk = equations.grid.integrate((psi * excess).sum(axis=0) * weight * (self._distance < 0))
        return equations.grid.integrate((psi * nonlinear).sum(axis=0) * weight) / (bulk * growth)
