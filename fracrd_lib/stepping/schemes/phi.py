"""The φ functions: φ₁(z) = (e^z − 1)/z and φ_(k+1) = (φ_k − 1/k!)/z.

A step of size h needs them at hL/2, 3hL/4 and hL. A table holds them at hL/4 only, as
(e^z − 1, φ₁, φ₂, φ₃). The rest come from addition formulas, whose terms are all positive for L ≤ 0:
on a large grid, arithmetic is cheaper than reading more arrays.

Each formula takes numbers or arrays alike.
"""

import math
from typing import Any

import numpy as np

from ..._checks import Array

Phi = tuple[Any, Any, Any, Any]
SERIES_RADIUS = 1.0  # within it the closed forms cancel
_SERIES = np.array([1 / math.factorial(k + 3) for k in reversed(range(17))])

# Compiled code widens float32 on meeting a Python number, but not on meeting one of these.
ONE, TWO, THREE, FOUR, HALF, QUARTER = np.array([1, 2, 3, 4, 0.5, 0.25], np.float32)


def by_series(z: Any) -> Phi:
    phi3 = 0.0
    for k in range(_SERIES.size):
        phi3 = phi3 * z + _SERIES[k]
    phi2 = 0.5 + z * phi3
    phi1 = 1 + z * phi2
    return z * phi1, phi1, phi2, phi3


def by_recurrence(z: Any, exponential: Any) -> Phi:
    growth = exponential - 1.0
    phi1 = growth / z
    phi2 = (phi1 - 1) / z
    return growth, phi1, phi2, (phi2 - 0.5) / z


def exponentials(L: Array, h: float, out: Array | None = None) -> Array:
    """e^(hL). Below e^(−40) it makes no difference, and would be slow."""
    return np.exp(np.maximum(np.multiply(L, h, out=out), -40, out=out), out=out)


def tabulate(L: Array, h: float) -> Array:
    """The four functions at z = hL, as the rows of a table."""
    z = h * L.astype(float)
    far = np.abs(z) > SERIES_RADIUS
    closed = by_recurrence(np.where(far, z, 1), exponentials(L, h).astype(float))
    return np.where(far, closed, by_series(np.where(far, 0, z))).astype(L.dtype, copy=False)


def doubled(phi: Phi) -> Phi:
    """The four functions at 2z, from their values at z."""
    growth, phi1, phi2, phi3 = phi
    both = TWO + growth
    return (
        growth * both,
        HALF * both * phi1,
        QUARTER * (both * phi2 + phi1),
        HALF * QUARTER * (both * phi3 + phi2 + HALF * phi1),
    )


def whole(quarter: Phi) -> Phi:
    return doubled(doubled(quarter))


def three_quarters(quarter: Phi) -> Phi:
    """e^(θhL) − 1 and θ^k·φ_k(θhL) at θ = 3/4: half a step, then a quarter more."""
    a0, a1, a2, a3 = quarter
    b0, b1, b2, b3 = doubled(quarter)
    decay = ONE + a0
    return (
        a0 + decay * b0,
        decay * HALF * b1 + QUARTER * a1,
        QUARTER * (decay * b2 + HALF * a1 + QUARTER * a2),
        HALF * QUARTER * (decay * b3 + QUARTER * (a1 + a2 + HALF * a3)),
    )
