"""Steps along a branch of steady states, by Keller's pseudo-arclength.

A point is one flat vector: the state, its drift along each axis, and the parameter. Lengths count
the state at the nodes, since the weights of far nodes are huge.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._checks import Array, instance
from ..equations.model import Model
from ..grid import Grid
from .equations import Bordered, SteadyEquations, phase_row
from .newton import Iterate, residual_at

_TOL, _ROUND_OFF = 1e-11, 1e-8  # of a correction: enough, and enough if it no longer falls
_MOST_ITERATIONS = 14
_STALE = 0.03  # a rate of convergence that calls for a new Jacobian
_NUDGE = 1e-7  # of the parameter's range
_KRYLOV_RTOL, _TANGENT_RTOL = 1e-4, 1e-8


class NoCorrection(Exception):
    """Newton's method did not find the branch again."""


@dataclass
class Point:
    x: Array
    tangent: Array  # of length 1
    iterations: int = 0

    @property
    def parameter(self) -> float:
        return float(self.x[-1])


class Arclength:
    def __init__(
        self,
        family: Callable[[float], Model],
        grid: Grid,
        bounds: tuple[float, float],
        travelling: bool,
    ) -> None:
        self.grid, self.bounds, self._range = grid, bounds, bounds[1] - bounds[0]

        @lru_cache(maxsize=4)
        def equations(p: float) -> SteadyEquations:
            model = instance(family(p), Model, "family(p) must give a Model")
            return SteadyEquations(model, grid, travelling=travelling)

        self.equations = equations

    def measure_by(self, equations: SteadyEquations, u: Array) -> None:
        """Take the units of the state from `u`. One that is zero counts as of size 1."""
        self._shape, self.sizes = u.shape, equations.sizes(u)
        state = np.broadcast_to(1 / self.sizes**2 / u[0].size, u.shape)
        self._metric = np.concatenate([state.ravel(), np.zeros(self.grid.dim), [self._range**-2]])

    def dot(self, a: Array, b: Array) -> float:
        return float(a @ (self._metric * b))

    def unit(self, vector: Array) -> Array:
        return vector / self.dot(vector, vector) ** 0.5

    def iterate(self, x: Array) -> Iterate:
        return Iterate(x[: -1 - self.grid.dim].reshape(self._shape), x[-1 - self.grid.dim : -1])

    def _residual(self, x: Array, p: float) -> Array:
        return residual_at(self.equations(p), self.iterate(x))

    def _linearised(self, x: Array, residual: Array, normal: Array) -> Callable[..., Array]:
        """The change of `x` that removes a residual, and has a given product with `normal`."""
        p, point = float(x[-1]), self.iterate(x)
        equations, size = self.equations(p), point.u.size
        axes = equations.shift_axes(point.u)
        unknowns = np.array([*range(size), *(size + axis for axis in axes), -1])
        slopes = [equations.slope(point.u, axis) for axis in axes]
        rows = [phase_row(slope, self.sizes, len(axes) + 1) for slope in slopes]
        nudge = _NUDGE * self._range * np.sign(sum(self.bounds) - 2 * p + 1e-300)
        columns = [*slopes, (self._residual(x, p + nudge) - residual) / nudge]
        rows.append((self._metric * normal)[unknowns])
        system = Bordered(
            equations.linearised(point.u, point.drifts[0]), 0, self.sizes, columns, rows
        )

        def solve(residual: Array, product: float, rtol: float) -> Array:
            change = np.zeros_like(x)
            r = np.concatenate([residual.ravel(), np.zeros(len(axes)), [product]])
            change[unknowns] = system.solve(r, rtol)
            return change

        return solve

    def corrected(self, guess: Array, normal: Array, *, exact_tangent: bool = False) -> Point:
        """The point of the branch in the plane through `guess` that has this `normal`."""
        x, solve, last = guess.copy(), None, np.inf
        for count in range(_MOST_ITERATIONS):
            residual = self._residual(x, self._inside(x))
            solve = solve or self._linearised(x, residual, normal)
            x += (change := solve(residual, 0.0, _KRYLOV_RTOL))
            size = max(
                np.abs(self.iterate(change).u / self.sizes).max(), abs(change[-1]) / self._range
            )
            if (
                size * min(1, 3 * size / last if count else 1) < _TOL
                or _ROUND_OFF > size > last / 2
            ):
                if exact_tangent or count:
                    solve = self._linearised(x, self._residual(x, self._inside(x)), normal)
                tangent = solve(0 * residual, 1.0, _TANGENT_RTOL)
                if np.isfinite(tangent).all():
                    return Point(x, self.unit(tangent), count)
            if not size < (1 if count < 3 else last):
                break
            solve, last = solve if size < _STALE * min(last, 0.1) else None, size
        raise NoCorrection

    def _inside(self, x: Array) -> float:
        """Its parameter. The family is never asked for one beyond the bounds."""
        p = float(np.clip(x[-1], *self.bounds))
        if not abs(p - x[-1]) <= 1e-12 * self._range:
            raise NoCorrection
        x[-1] = p
        return p

    def at_parameter(self, guess: Array, p: float, direction: float) -> Point:
        """With its tangent towards the sign of `direction`."""
        normal = np.append(np.zeros(guess.size - 1), direction)
        return self.corrected(np.append(guess[:-1], p), normal)

    def between(self, a: Point, b: Point, share: float) -> Point:
        """From the cubic through two points, which is so near that no other branch is nearer."""
        chord = b.x - a.x
        length, rest = self.dot(chord, chord) ** 0.5, 1 - share
        bulge = rest * (length * a.tangent - chord) - share * (length * b.tangent - chord)
        return self.corrected(a.x + share * (chord + rest * bulge), chord, exact_tangent=True)
