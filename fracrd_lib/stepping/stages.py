"""Compiled elementwise kernels of ETDRK4: the φ functions and the stage combinations.

A step of size h needs φ functions at hL/2, 3hL/4 and hL. A table holds them at hL/4 only, as
(e^z − 1, φ₁, φ₂, φ₃). The kernels get the rest by addition formulas, whose terms are all
positive for L ≤ 0: arithmetic is cheaper than reading more arrays.
"""

import math

import numpy as np
from numba import njit

from ._checks import Array

Phi = tuple[float, float, float, float]
SERIES_RADIUS = 1.0
_SERIES = np.array([1 / math.factorial(k + 3) for k in reversed(range(17))])
_kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
_inline = njit(cache=True, error_model="numpy", fastmath={"contract"}, inline="always")

# Numba widens float32 on meeting a Python number, but not on meeting one of these.
_ONE, _TWO, _THREE, _FOUR, _HALF, _QUARTER = np.array([1, 2, 3, 4, 0.5, 0.25], np.float32)


@_kernel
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


@_inline
def _quarter(table: Array, i: int) -> Phi:
    return table[0, i], table[1, i], table[2, i], table[3, i]


@_inline
def _doubled(phi: Phi) -> Phi:
    """The table's four functions at 2z, from their values at z."""
    growth, phi1, phi2, phi3 = phi
    both = _TWO + growth
    return (
        growth * both,
        _HALF * both * phi1,
        _QUARTER * (both * phi2 + phi1),
        _HALF * _QUARTER * (both * phi3 + phi2 + _HALF * phi1),
    )


@_kernel
def second(mu: Array, u: Array, N1: Array, table: Array, h: float) -> None:
    for i in range(u.size):
        growth, phi1, _, _ = _doubled(_quarter(table, i))
        mu[i] = u[i] + (growth * u[i] + _HALF * h * phi1 * N1[i])


@_kernel
def third(mu: Array, N1: Array, N2: Array, table: Array, h: float) -> None:
    """Turn the second stage into the third."""
    for i in range(mu.size):
        mu[i] += h * _doubled(_quarter(table, i))[2] * (N2[i] - N1[i])


@_kernel
def fourth(mu: Array, u: Array, N1: Array, N3: Array, table: Array, h: float) -> None:
    for i in range(u.size):
        growth, phi1, phi2, _ = _doubled(_doubled(_quarter(table, i)))
        mu[i] = u[i] + (growth * u[i] + h * (phi1 * N1[i] + _TWO * phi2 * (N3[i] - N1[i])))


@_inline
def _slopes(N1: float, N2: float, N3: float, N4: float) -> tuple[float, float]:
    """First and second derivative, at the start, of the parabola through the stages' N."""
    middle = N2 + N3
    return _TWO * middle - _THREE * N1 - N4, _FOUR * (N1 - middle + N4)


@_kernel
def three_quarters(
    mu: Array, u: Array, N1: Array, N2: Array, N3: Array, N4: Array, table: Array, h: float
) -> None:
    """The solution three quarters through the step, for the error estimate."""
    for i in range(u.size):
        a0, a1, a2, a3 = _quarter(table, i)
        b0, b1, b2, b3 = _doubled((a0, a1, a2, a3))
        decay = _ONE + a0
        # θ^k·φ_k(θhL) at θ = 3/4: half a step, then a quarter more.
        p1 = decay * _HALF * b1 + _QUARTER * a1
        p2 = _QUARTER * (decay * b2 + _HALF * a1 + _QUARTER * a2)
        p3 = _HALF * _QUARTER * (decay * b3 + _QUARTER * (a1 + a2 + _HALF * a3))
        slope, bend = _slopes(N1[i], N2[i], N3[i], N4[i])
        mu[i] = u[i] + ((a0 + decay * b0) * u[i] + h * (p1 * N1[i] + p2 * slope + p3 * bend))


@_kernel
def final(
    out: Array,
    u: Array,
    N1: Array,
    N2: Array,
    N3: Array,
    N4: Array,
    table: Array,
    h: float,
    tiny: float,
    huge: float,
) -> int:
    """The new state, with values below `tiny` set to zero. Counts those not below `huge`."""
    overflows = 0
    for i in range(u.size):
        growth, phi1, phi2, phi3 = _doubled(_doubled(_quarter(table, i)))
        slope, bend = _slopes(N1[i], N2[i], N3[i], N4[i])
        value = u[i] + (growth * u[i] + h * (phi1 * N1[i] + phi2 * slope + phi3 * bend))
        overflows += not abs(value) < huge
        out[i] = value - value if abs(value) < tiny else value
    return overflows


@_kernel
def accumulate(total: Array, keep: float, weight: float, values: Array) -> None:
    """total = keep·total + weight·values, where keep = 0 also clears NaN."""
    for i in range(total.size):
        total[i] = (keep * total[i] if keep else keep) + weight * values[i]
