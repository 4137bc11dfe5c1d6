"""Krogstad's ETDRK4 for u′ = Lu + N(u, t), with L diagonal."""

from collections import OrderedDict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _checks
from ._checks import Array
from .team import Job, Team

TABLE_BYTES = 2**27  # φ tables kept for reuse, beyond the one in use
_MAX_TABLES = 32
_DEFECT_WEIGHTS = 1 / 8, -3 / 8, -3 / 8, -3 / 8, 1  # N at 3h/4, less the stages' parabola there


class Part(Protocol):
    """A stretch of the state that only the reaction mixes with the rest."""

    span: slice

    def to_nodes(self, u: Array) -> Job:
        """The calls that put this part of `u` in the nodal buffer."""

    def to_modes(self, out: Array) -> Job:
        """Those that write it from the buffer to `out`, in the basis in which L is diagonal."""


class Nonlinearity(Protocol):
    """N(u, t) by way of a buffer of nodal `values`, so that errors can be measured there."""

    values: Array
    team: Team

    @property
    def parts(self) -> Sequence[Part]:
        """They make up the state, and the team steps them side by side."""

    def react(self, t: float) -> None:
        """Replace the buffer by N at the nodes."""

    def largest(self, values: Array) -> Array:
        """The largest magnitude in each stretch of `values` that has a scale of its own."""


class _StepSize(NamedTuple):
    """What is kept for one h: each part's φ table, and the rounds from either array of `u`."""

    tables: list[Array]
    rounds: dict[int, list[tuple[Job, ...]]]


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
        self._sizes: OrderedDict[float, _StepSize] = OrderedDict()
        self._capacity = min(_MAX_TABLES, 1 + TABLE_BYTES // (4 * u.nbytes))

    def _step_size(self, h: float) -> _StepSize:
        if h not in self._sizes:
            L = [self._L[part.span] for part in self._N.parts]
            if len(self._sizes) < self._capacity:
                tables = [np.empty((4, piece.size), self.u.dtype) for piece in L]
            else:
                _, (tables, _) = self._sizes.popitem(last=False)
            pairs = zip(L, tables, strict=True)
            self._N.team.run([[partial(self._stages.tabulate, a, h / 4, b)] for a, b in pairs])
            self._sizes[h] = _StepSize(tables, {})
        self._sizes.move_to_end(h)
        return self._sizes[h]

    def _rounds(self, h: float) -> list[tuple[Job, ...]]:
        """The parts' jobs before, between and after the reactions of a step."""
        tables, rounds = self._step_size(h)
        if id(self.u) not in rounds:
            jobs = map(partial(self._jobs, h), self._N.parts, tables)
            rounds[id(self.u)] = list(zip(*jobs, strict=True))
        return rounds[id(self.u)]

    def _jobs(self, h: float, part: Part, table: Array) -> list[Job]:
        stages, step, to_nodes = self._stages, (table, self._real(h)), part.to_nodes(self.trial)
        u, mu, N1, N2, N3, N4 = (a[part.span] for a in (self.u, self.trial, *self._slopes))
        get_N1, get_N2, get_N3, get_N4 = (self._collect(part, stage) for stage in range(4))
        jobs: list[Job] = [
            part.to_nodes(self.u),
            [*get_N1, partial(stages.second, mu, u, N1, *step), *to_nodes],
            [*get_N2, partial(stages.third, mu, N1, N2, *step), *to_nodes],
            [*get_N3, partial(stages.fourth, mu, u, N1, N3, *step), *to_nodes],
        ]
        whole_step = mu, u, N1, N2, N3, N4, *step
        final = partial(stages.final, *whole_step, *self._range)
        if self._defect is None:
            return [*jobs, [*get_N4, final]]
        probe: Job = [*get_N4, partial(stages.three_quarters, *whole_step), *to_nodes]
        return [*jobs, probe, [*self._collect(part, 4), final]]

    def _collect(self, part: Part, stage: int) -> Job:
        """The calls that take up a stage's reaction: into the defect, and as a slope."""
        to_modes = part.to_modes(self._slopes[stage]) if stage < 4 else []
        if self._defect is None:
            return to_modes
        weights = self._real(stage > 0), self._real(_DEFECT_WEIGHTS[stage])
        defect, values = self._defect[part.span], self._N.values[part.span]
        return [partial(self._stages.accumulate, defect, *weights, values), *to_modes]

    def attempt(self, t: float, h: float) -> bool:
        """Put the state at t + h in `trial`, and say whether it is finite."""
        N, rounds = self._N, self._rounds(h)
        for jobs, time in zip(rounds, (t, t + h / 2, t + h / 2, t + h), strict=False):
            N.team.run(jobs)
            N.react(time)
        if self._defect is None:
            return not any(N.team.run(rounds[4]))
        N.team.run(rounds[4])
        self.size = N.largest(N.values)
        N.react(t + 3 * h / 4)
        overflows = N.team.run(rounds[5])
        self.error = h * N.largest(self._defect)
        return not any(overflows)

    def overflows(self) -> Array:
        """After a failed attempt, the `largest` values of the first stage that overflowed."""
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
