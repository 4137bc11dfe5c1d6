"""The integrals of a kernel against the cubics through the Radau points of a step."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .power_kernel import Kernel

# From NumPy 2.5 on, real roots come as complex numbers.
POINTS = np.sort(np.polynomial.legendre.legroots([0, 0, 0, -1, 1]).real + 1) / 2
CUBICS = np.linalg.inv(np.vander(POINTS, increasing=True))  # column k is 1 at point k
_INVERSE_FACTORIALS = np.array([1 / math.factorial(k) for k in range(26)])
_SERIES = _INVERSE_FACTORIALS[np.arange(22)[:, None] + np.arange(1, 5)]
# ∫ e^(−γ(ch − τ))·(τ/h)^p dτ from 0 to ch is h·c^(p+1)·p!·φ_(p+1)(z).
_FROM_PHI = (POINTS[:, None] ** np.arange(1, 5) / _INVERSE_FACTORIALS[:4])[..., None] * CUBICS


class Weights(NamedTuple):
    """A and B of `caputo`, for one step size. A = vectors·diag(values)·vectors⁻¹."""

    decay: Array  # e^(−γ_j·c_i·h), over (i, j)
    A: Array
    B: Array
    values: Array
    vectors: Array
    inverse: Array
    mass: float  # the kernel's integral over the step, less its instant part


def step_weights(kernel: Kernel, h: float) -> Weights:
    z = np.outer(POINTS * -h, kernel.rates)
    integrals = h * kernel.weights[:, None] * (_phi_functions(z) @ _FROM_PHI)
    local = integrals.sum(axis=1)
    values, vectors = np.linalg.eig(local)
    A, mass = local + kernel.instant * np.eye(4), float(local[-1].sum())
    inverse = np.linalg.inv(vectors)
    return Weights(np.exp(z), A, integrals[-1], values + kernel.instant, vectors, inverse, mass)


def _phi_functions(z: Array) -> Array:
    """φ₁ … φ₄ for z ≤ 0, along a new last axis: upwards from e^z, or near 0 by their series."""
    near, values = z > -2, np.empty((*z.shape, 4))
    far = np.minimum(z, -2)
    value = np.exp(far)
    for k in range(4):
        values[..., k] = value = (value - _INVERSE_FACTORIALS[k]) / far
    values[near] = np.vander(z[near], len(_SERIES), increasing=True) @ _SERIES
    return values
