"""The φ functions, compiled: φ₁(z) = (e^z − 1)/z and φ_(k+1) = (φ_k − 1/k!)/z.

A step of size h needs φ functions at hL/2, 3hL/4 and hL. A table holds them at hL/4 only, as
(e^z − 1, φ₁, φ₂, φ₃). The rest come from addition formulas, whose terms are all
positive for L ≤ 0: arithmetic is cheaper than reading more arrays.
"""

import math

import numpy as np

from .._checks import Array
from .._fast.compiled import compiled

Phi = tuple[float, float, float, float]
SERIES_RADIUS = 1.0
_SERIES = np.array([1 / math.factorial(k + 3) for k in reversed(range(17))])
kernel = compiled(nogil=True, error_model="numpy", fastmath={"contract"})
inline = compiled(error_model="numpy", fastmath={"contract"}, inline="always")

# Numba widens float32 on meeting a Python number, but not on meeting one of these.
ONE, TWO, THREE, FOUR, HALF, QUARTER = np.array([1, 2, 3, 4, 0.5, 0.25], np.float32)


@kernel
def tabulate(L: Array, h: float, table: Array) -> None:
    """Fill the four rows of `table` with e^z − 1, φ₁, φ₂ and φ₃ at z = hL."""
    # Two loops, since the first is vectorised only while it has no branch.
    for i in range(L.size):
        z = min(max(h * L[i], -SERIES_RADIUS), SERIES_RADIUS)
        phi3 = 0.0
        for k in range(_SERIES.size):
            phi3 = phi3 * z + _SERIES[k]
        phi2 = 0.5 + z * phi3
        phi1 = 1 + z * phi2
        table[0, i], table[1, i], table[2, i], table[3, i] = z * phi1, phi1, phi2, phi3
    for i in range(L.size):
        z = h * L[i]
        if abs(z) > SERIES_RADIUS:
            growth = math.exp(z) - 1 if z > -40 else -1.0
            phi1 = growth / z
            phi2 = (phi1 - 1) / z
            table[0, i], table[1, i], table[2, i], table[3, i] = (
                growth,
                phi1,
                phi2,
                (phi2 - 0.5) / z,
            )


@inline
def _quarter(table: Array, i: int) -> Phi:
    return table[0, i], table[1, i], table[2, i], table[3, i]


@inline
def _doubled(phi: Phi) -> Phi:
    """The table's four functions at 2z, from their values at z."""
    growth, phi1, phi2, phi3 = phi
    both = TWO + growth
    return (
        growth * both,
        HALF * both * phi1,
        QUARTER * (both * phi2 + phi1),
        HALF * QUARTER * (both * phi3 + phi2 + HALF * phi1),
    )


@inline
def half_step(table: Array, i: int) -> Phi:
    return _doubled(_quarter(table, i))


@inline
def whole_step(table: Array, i: int) -> Phi:
    return _doubled(half_step(table, i))


@inline
def three_quarter_step(table: Array, i: int) -> Phi:
    """e^(θhL) − 1 and θ^k·φ_k(θhL) at θ = 3/4: half a step, then a quarter more."""
    a0, a1, a2, a3 = _quarter(table, i)
    b0, b1, b2, b3 = _doubled((a0, a1, a2, a3))
    decay = ONE + a0
    return (
        a0 + decay * b0,
        decay * HALF * b1 + QUARTER * a1,
        QUARTER * (decay * b2 + HALF * a1 + QUARTER * a2),
        HALF * QUARTER * (decay * b3 + QUARTER * (a1 + a2 + HALF * a3)),
    )
