"""Krogstad's ETDRK4 for u′ = Lu + N(u, t), with L diagonal.

With φ_k taken at hL, and ψ_k the same functions at hL/2, a step of size h is

    μ₂ = e^(hL/2)·u + (h/2)·ψ₁·N₁              N₁ = N(u, t)
    μ₃ = μ₂ + h·ψ₂·(N₂ − N₁)                   N₂ = N(μ₂, t + h/2)
    μ₄ = e^(hL)·u + h·φ₁·N₁ + 2h·φ₂·(N₃ − N₁)   N₃ = N(μ₃, t + h/2)
    u⁺ = e^(hL)·u + h·(φ₁·N₁ + φ₂·N′ + φ₃·N″)   N₄ = N(μ₄, t + h)

where N′ and N″ are the derivatives in t/h of the parabola through N₁, (N₂ + N₃)/2 and N₄.
In the code, `growth` is e^z − 1, which keeps its digits where e^z is close to 1.
"""

from typing import Any

from .phi import FOUR, HALF, THREE, TWO, Phi

# The error estimate is h times the distance of N at 3h/4 from the parabola: this combination of
# N₁ … N₄ and itself. Unlike one that reuses the next step's N₁, it sees what a source or L drives.
DEFECT_WEIGHTS = 1 / 8, -3 / 8, -3 / 8, -3 / 8, 1
TIMES = 0, 1 / 2, 1 / 2, 1, 3 / 4  # of these five reactions, in units of h


# Each takes the φ functions of its own share of the step, and numbers or arrays alike.


def second_stage(half: Phi, h: Any, u: Any, N1: Any) -> Any:
    growth, psi1, _, _ = half
    return u + (growth * u + HALF * h * psi1 * N1)


def third_stage(half: Phi, h: Any, mu: Any, N1: Any, N2: Any) -> Any:
    return mu + h * half[2] * (N2 - N1)


def fourth_stage(whole: Phi, h: Any, u: Any, N1: Any, N3: Any) -> Any:
    growth, phi1, phi2, _ = whole
    return u + (growth * u + h * (phi1 * N1 + TWO * phi2 * (N3 - N1)))


def under_parabola(phi: Phi, h: Any, u: Any, N1: Any, N2: Any, N3: Any, N4: Any) -> Any:
    """u⁺; or with the functions of three quarters, the probe stage."""
    growth, phi1, phi2, phi3 = phi
    middle = N2 + N3
    slope, bend = TWO * middle - THREE * N1 - N4, FOUR * (N1 - middle + N4)
    return u + (growth * u + h * (phi1 * N1 + phi2 * slope + phi3 * bend))
