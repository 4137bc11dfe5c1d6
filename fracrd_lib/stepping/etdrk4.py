"""Krogstad's ETDRK4 for u′ = Lu + N(u, t), with L diagonal.

With φ_k taken at hL, and ψ_k the same functions at hL/2, a step of size h is

    μ₂ = e^(hL/2)·u + (h/2)·ψ₁·N₁              N₁ = N(u, t)
    μ₃ = μ₂ + h·ψ₂·(N₂ − N₁)                   N₂ = N(μ₂, t + h/2)
    μ₄ = e^(hL)·u + h·φ₁·N₁ + 2h·φ₂·(N₃ − N₁)   N₃ = N(μ₃, t + h/2)
    u⁺ = e^(hL)·u + h·(φ₁·N₁ + φ₂·N′ + φ₃·N″)   N₄ = N(μ₄, t + h)

where N′ and N″ are the derivatives in t/h of the parabola through N₁, (N₂ + N₃)/2 and N₄.
In the code, `growth` is e^z − 1, which keeps its digits where e^z is close to 1.
"""

from collections.abc import Callable
from typing import Protocol

from .._checks import Array
from .phi import FOUR, HALF, THREE, TWO, half_step, inline, kernel, three_quarter_step, whole_step

# N at 3h/4, less the parabola there, is this combination of N₁ … N₄ and itself. It is O(h³).
DEFECT_WEIGHTS = 1 / 8, -3 / 8, -3 / 8, -3 / 8, 1


def krogstad(step: "Step", u: Array, mu: Array) -> None:
    """One step from `u`. The array `mu` holds each stage in turn, and at the end the new state."""
    N1 = step.N(u, at=0)
    step.compute(second_stage, mu, u, N1)
    N2 = step.N(mu, at=1 / 2)
    step.compute(third_stage, mu, N1, N2)
    N3 = step.N(mu, at=1 / 2)
    step.compute(fourth_stage, mu, u, N1, N3)
    N4 = step.N(mu, at=1)
    if step.estimates_error:
        step.compute(three_quarters, mu, u, N1, N2, N3, N4)
        step.probe(mu, at=3 / 4)
    step.finish(new_state, mu, u, N1, N2, N3, N4)


@kernel
def second_stage(mu: Array, u: Array, N1: Array, table: Array, h: float) -> None:
    for i in range(u.size):
        growth, psi1, _, _ = half_step(table, i)
        mu[i] = u[i] + (growth * u[i] + HALF * h * psi1 * N1[i])


@kernel
def third_stage(mu: Array, N1: Array, N2: Array, table: Array, h: float) -> None:
    for i in range(mu.size):
        _, _, psi2, _ = half_step(table, i)
        mu[i] += h * psi2 * (N2[i] - N1[i])


@kernel
def fourth_stage(mu: Array, u: Array, N1: Array, N3: Array, table: Array, h: float) -> None:
    for i in range(u.size):
        growth, phi1, phi2, _ = whole_step(table, i)
        mu[i] = u[i] + (growth * u[i] + h * (phi1 * N1[i] + TWO * phi2 * (N3[i] - N1[i])))


@inline
def _parabola(N1: float, N2: float, N3: float, N4: float) -> tuple[float, float]:
    """N′ and N″."""
    middle = N2 + N3
    return TWO * middle - THREE * N1 - N4, FOUR * (N1 - middle + N4)


@kernel
def new_state(
    mu: Array, u: Array, N1: Array, N2: Array, N3: Array, N4: Array, table: Array, h: float,
    tiny: float, huge: float,
) -> int:  # fmt: skip
    """u⁺, with values below `tiny` set to zero. Returns how many are not below `huge`."""
    overflows = 0
    for i in range(u.size):
        growth, phi1, phi2, phi3 = whole_step(table, i)
        slope, bend = _parabola(N1[i], N2[i], N3[i], N4[i])
        value = u[i] + (growth * u[i] + h * (phi1 * N1[i] + phi2 * slope + phi3 * bend))
        overflows += not abs(value) < huge
        mu[i] = value - value if abs(value) < tiny else value
    return overflows


@kernel
def three_quarters(
    mu: Array, u: Array, N1: Array, N2: Array, N3: Array, N4: Array, table: Array, h: float
) -> None:
    """The formula for u⁺, stopped at 3h/4.

    The error estimate is h times the distance of N there from the parabola. Unlike an estimate
    that reuses the next step's N₁, it sees errors that a source or L alone drives.
    """
    for i in range(u.size):
        growth, phi1, phi2, phi3 = three_quarter_step(table, i)
        slope, bend = _parabola(N1[i], N2[i], N3[i], N4[i])
        mu[i] = u[i] + (growth * u[i] + h * (phi1 * N1[i] + phi2 * slope + phi3 * bend))


class Step(Protocol):
    """What the scheme needs. Each stage also gets the φ table and h; `at` is in units of h."""

    estimates_error: bool

    def N(self, state: Array, at: float) -> Array: ...

    def probe(self, state: Array, at: float) -> None: ...

    def compute(self, stage: Callable[..., None], *arrays: Array) -> None: ...

    def finish(self, stage: Callable[..., int], *arrays: Array) -> None: ...
