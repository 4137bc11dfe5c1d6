"""Steps along a branch of steady states, by Keller's pseudo-arclength.

A point is one flat vector: the state, its drift along each axis, and the parameter. Lengths count
the state at the nodes, since the weights of far nodes are huge.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._checks import Array, real_array
from .equations import NOTHING, SteadyEquations, conserved
from .newton import Iterate, NewtonSystem, residual_at

_TOL, _ROUND_OFF = 1e-11, 1e-8  # of a correction: enough, and enough if it no longer falls
_MOST_ITERATIONS = 14
_STALE = 0.03  # a rate of convergence that calls for a new Jacobian
_NUDGE = 1e-7  # of the parameter's unit
_TANGENT_RTOL = 1e-8
_OWN_SIZES = 8  # the parameter's unit is at most so many times itself, so decades get equal steps
Family = Callable[[float], SteadyEquations]


def checked_family(family: Callable, bounds: object) -> tuple[str, tuple[float, float]]:
    """The name of its argument, and the lowest and the highest value of that."""
    limits = real_array("bounds", bounds)
    if limits.shape != (2,) or not limits[0] < limits[1]:
        raise ValueError(f"bounds must be (low, high), not {bounds}")
    try:
        return next(iter(inspect.signature(family).bind(0).arguments)), tuple(limits.tolist())
    except TypeError:
        raise TypeError(
            "family must be a function of p alone, as in lambda p: model(p, 1)"
        ) from None


class NoCorrection(Exception):
    """Newton's method did not find the branch again."""


@dataclass
class Point:
    x: Array
    tangent: Array  # of length 1

    @property
    def parameter(self) -> float:
        return float(self.x[-1])


class Arclength:
    """The steady states of `equations(p)`, for p within `bounds`.

    Attributes:
        kept: what all of them share, as the flow conserves it.
        sizes, unit_of_p: the changes of each species and of p that have the length 1.
        largest: the magnitudes that the states have had so far.
    """

    def __init__(self, equations: Family, bounds: tuple[float, float], start: float) -> None:
        self.equations, self.bounds, self.kept = lru_cache(maxsize=4)(equations), bounds, NOTHING
        self.largest, self._range = 0 * self.equations(start).free, bounds[1] - bounds[0]
        self._drifts = slice(self.largest.size, -1)
        # Where p may pass through 0, a start that is 0 but for round-off says nothing of its scale.
        least = 0 if bounds[0] * bounds[1] > 0 else 1e-9 * self._range
        self._least_unit = min(abs(p) for p in (*bounds, start) if abs(p) > least)

    def keep_what_is_conserved(self, x: Array, *, mixed: bool = False) -> None:
        """Not a sum that is conserved for this p alone, as it is where a rate of loss is 0."""
        others = x[-1], self.bounds[0] + 0.382 * self._range
        sums = (conserved(self.equations(p), self.iterate(x).u, mixed=mixed) for p in others)
        self.kept = min(sums, key=lambda kept: kept.count)

    def measure(self, x: Array, *more: Array) -> None:
        """Measure each species by its size so far: at `x`, and in `more` states."""
        equations = self.equations(x[-1])
        here = equations.deviations(equations.fields(self.iterate(x).u))
        self.largest = np.abs([self.largest, here, *more]).max(axis=0)
        self.sizes = equations.sizes(self.largest)
        self.unit_of_p = min(self._range, _OWN_SIZES * max(abs(x[-1]), self._least_unit))
        self._metric = self.vector(0 * here + self.sizes**-2 / here[0].size, 0, self.unit_of_p**-2)

    def dot(self, a: Array, b: Array) -> float:
        return float(a @ (self._metric * b))

    def length(self, vector: Array) -> float:
        return self.dot(vector, vector) ** 0.5

    def unit(self, vector: Array) -> Array:
        return vector / self.length(vector)

    def vector(self, u: Array, drifts: Array | float = 0.0, p: float = 0.0) -> Array:
        return np.concatenate([u.ravel(), np.zeros(self.largest.ndim - 1) + drifts, [p]])

    def iterate(self, x: Array) -> Iterate:
        return Iterate(x[: self.largest.size].reshape(self.largest.shape), x[self._drifts])

    def _residual(self, x: Array) -> Array:
        """The family is never asked for a parameter beyond the bounds."""
        p = float(np.clip(x[-1], *self.bounds))
        if not abs(p - x[-1]) <= 1e-12 * self.unit_of_p:
            raise NoCorrection
        x[-1] = p
        return residual_at(self.equations(p), self.iterate(x))

    def _system(self, x: Array, residual: Array, normal: Array) -> NewtonSystem:
        """For changes of `x` that have a given product with `normal`."""
        p, point = float(x[-1]), self.iterate(x)
        system = NewtonSystem(self.equations(p), point, self.sizes, self.kept)
        nudge = _NUDGE * self.unit_of_p * np.sign(sum(self.bounds) - 2 * p + 1e-300)
        change = residual_at(self.equations(p + nudge), point) - residual
        change[np.abs(change) <= system.round_off] = 0
        system.factor(0, change / nudge, np.delete(self._metric * normal, self._drifts))
        return system

    def corrected(self, guess: Array, normal: Array) -> Point:
        """The point of the branch in the plane through `guess` that has this `normal`."""
        x, last = guess.copy(), np.inf
        system = self._system(x, residual := self._residual(x), normal)
        for count in range(_MOST_ITERATIONS + 1):
            if (np.abs(residual) <= system.round_off).all():
                break
            change = system.change(residual)
            x += self.vector(change.u, change.drifts, change.parameter)
            size = max(change.size, abs(change.parameter) / self.unit_of_p)
            residual, left = self._residual(x), size * min(1, 3 * size / last if count else 1)
            settled = left < _TOL or _ROUND_OFF > size > last / 2
            if settled and system.accepts(residual + change.source, _ROUND_OFF):
                break
            if not size < (1 if count < 3 else last) or count == _MOST_ITERATIONS:
                raise NoCorrection
            if not size < _STALE * min(last, 0.1):
                system = self._system(x, residual, normal)
            last = size
        u = self.iterate(x).u  # a species that is only round-off would look unresolved
        u *= self.equations(x[-1]).peaks(u) > 1e-13 * self.sizes
        system = self._system(x, residual, normal) if count else system
        change = system.change(0 * residual, _TANGENT_RTOL, 1.0)
        if system.bordered.failed:
            raise NoCorrection
        return Point(x, self.unit(self.vector(change.u, change.drifts, change.parameter)))

    def at_parameter(self, guess: Array, p: float, direction: float) -> Point:
        """With its tangent towards the sign of `direction`."""
        normal = np.append(np.zeros(guess.size - 1), direction)
        return self.corrected(np.append(guess[:-1], p), normal)

    def between(self, a: Point, b: Point, share: float) -> Point:
        """On the cubic through two points, which is so near that no other branch is nearer."""
        chord, rest = b.x - a.x, 1 - share
        first, last = (self.length(chord) * self.unit(each.tangent) - chord for each in (a, b))
        x = a.x + share * (chord + rest * (rest * first - share * last))
        x[-1] = np.clip(x[-1], *self.bounds)
        return Point(x, chord)
