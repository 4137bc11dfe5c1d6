"""Krogstad's ETDRK4 for u′ = Lu + N(u, t), with L diagonal."""

from collections import OrderedDict
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _checks
from ._checks import Array

TABLE_BYTES = 2**27  # φ tables kept for reuse, beyond the one in use
_MAX_TABLES = 32


class Nonlinearity(Protocol):
    """N(u, t) in three parts, so that errors can be measured at the nodes."""

    def to_nodes(self, u: Array) -> Array:
        """Put the nodal values of `u` in a buffer, and return it."""

    def react(self, t: float) -> None:
        """Replace the buffer by N at the nodes."""

    def to_modes(self, out: Array) -> None:
        """Write the buffer to `out` in the basis in which L is diagonal."""

    def largest(self, values: Array) -> Array:
        """The largest magnitude in each part of `values` that has a scale of its own."""


def number_range(dtype: DTypeLike) -> tuple[float, float]:
    """Values below the first number count as zero, and values above the second as overflow.

    Squares of the first are still normal numbers; subnormal ones are slow.
    """
    return (1e-18, 1e32) if np.dtype(dtype) == np.float32 else (1e-150, 1e290)


class ETDRK4:
    """Steps the flat array `u`. `attempt` computes a step, and `accept` makes it the state.

    With `estimate`, an attempt also leaves an `error` and the solution's `size`. The error is h
    times the distance, at the nodes, of N three quarters through the step from the parabola
    that the scheme integrates, and is O(h⁴). It costs one evaluation of N. Unlike an estimate
    that reuses the next step's first stage, it sees errors that a source or L alone drives.
    """

    def __init__(self, L: Array, N: Nonlinearity, u: Array, *, estimate: bool = False) -> None:
        from . import stages

        self._stages = stages
        self._L, self._N, self.u = L, N, u
        self.trial = np.empty_like(u)
        self._defect = np.empty_like(u) if estimate else None
        self.error = self.size = np.zeros(0)
        self._slopes = [np.empty_like(u) for _ in range(4)]
        self._real = u.dtype.type
        self._range = tuple(map(self._real, number_range(u.dtype)))
        self._tables: OrderedDict[float, Array] = OrderedDict()
        self._capacity = min(_MAX_TABLES, 1 + TABLE_BYTES // (4 * u.nbytes))

    def _table(self, h: float) -> Array:
        if h not in self._tables:
            if len(self._tables) < self._capacity:
                table = np.empty((4, self.u.size), self.u.dtype)
            else:
                _, table = self._tables.popitem(last=False)
            self._stages.tabulate(self._L, h / 4, table)
            self._tables[h] = table
        self._tables.move_to_end(h)
        return self._tables[h]

    def _evaluate(self, u: Array, t: float, out: Array, weight: float) -> None:
        values = self._N.to_nodes(u)
        self._N.react(t)
        if self._defect is not None:
            keep = self._real(u is not self.u)
            self._stages.accumulate(self._defect, keep, self._real(weight), values)
        self._N.to_modes(out)

    def attempt(self, t: float, h: float) -> bool:
        """Put the state at t + h in `trial`, and say whether it is finite."""
        stages, u, mu, (N1, N2, N3, N4) = self._stages, self.u, self.trial, self._slopes
        step = self._table(h), self._real(h)
        self._evaluate(u, t, N1, 1 / 8)
        stages.second(mu, u, N1, *step)
        self._evaluate(mu, t + h / 2, N2, -3 / 8)
        stages.third(mu, N1, N2, *step)
        self._evaluate(mu, t + h / 2, N3, -3 / 8)
        stages.fourth(mu, u, N1, N3, *step)
        self._evaluate(mu, t + h, N4, -3 / 8)
        if self._defect is not None:
            stages.three_quarters(mu, u, N1, N2, N3, N4, *step)
            values = self._N.to_nodes(mu)
            self.size = self._N.largest(values)
            self._N.react(t + 3 * h / 4)
            self._defect += values
            self.error = h * self._N.largest(self._defect)
        return not stages.final(mu, u, N1, N2, N3, N4, *step, *self._range)

    def overflows(self) -> Array:
        """After a failed attempt, the size of each part at the first stage that overflowed."""
        stages = (self._N.largest(values) for values in (*self._slopes, self.trial))
        return next((s for s in stages if not np.isfinite(s).all()), self._N.largest(self.trial))

    def accept(self) -> None:
        self.u, self.trial = self.trial, self.u


def phi_functions(z: ArrayLike) -> tuple[Array, Array, Array]:
    """φ₁, φ₂ and φ₃ at real z, with a series near 0, where the closed forms cancel."""
    from .stages import tabulate

    points = _checks.real_array("z", z)
    table = np.empty((4, points.size))
    tabulate(points.flatten(), 1.0, table)
    _, phi1, phi2, phi3 = table.reshape(4, *points.shape)
    return phi1, phi2, phi3


def amplification_factor(x: ArrayLike, y: ArrayLike) -> Array:
    """r(x, y), the factor by which one step multiplies u when u′ = λu + ρu.

    Here y = λτ (real) is the part integrated exactly, and x = ρτ (complex) is the reaction.
    The scheme is stable where `|r| ≤ 1`. This is the paper's quartic c₀ + c₁x + … + c₄x⁴.
    """
    y = _checks.real_array("y", y)
    p1, p2, p3 = phi_functions(y)
    h1, h2, _ = phi_functions(y / 2)
    whole, half = np.exp(y), np.exp(y / 2)
    middle, last = p2 - 2 * p3, 4 * p3 - p2
    c1 = 4 * p3 - 3 * p2 + p1 + 4 * half * middle + whole * last
    c2 = 2 * (h1 - h2 + half * h2) * middle + (p1 - 2 * p2 + 2 * half * p2) * last
    c3 = p2 * (h1 - 2 * h2 + 2 * half * h2) * last + h1 * h2 * middle
    c4 = h1 * h2 * p2 * last
    x = np.asarray(x)
    return whole + x * (c1 + x * (c2 + x * (c3 + x * c4)))
