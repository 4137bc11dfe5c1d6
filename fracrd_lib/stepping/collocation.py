"""The integrals of a kernel against the cubics through the Radau points of a step."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .power_kernel import Kernel

POINTS = np.sort(np.polynomial.legendre.legroots([0, 0, 0, -1, 1]) + 1) / 2
CUBICS = np.linalg.inv(np.vander(POINTS, increasing=True))  # column k is 1 at point k
_SERIES = np.array([1 / math.factorial(k) for k in range(25, 3, -1)])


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
    z = -np.outer(POINTS * h, kernel.rates)
    # ∫ e^(−γ(ch − τ))·(τ/h)^p dτ from 0 to ch is h·c^(p+1)·p!·φ_(p+1)(z).
    powers = [
        h * POINTS[:, None] ** (p + 1) * math.factorial(p) * values
        for p, values in enumerate(_phi_functions(z))
    ]
    integrals = kernel.weights[:, None] * (np.stack(powers, axis=-1) @ CUBICS)
    local = integrals.sum(axis=1)
    values, vectors = np.linalg.eig(local)
    A, mass = local + kernel.instant * np.eye(4), float(local[-1].sum())
    inverse = np.linalg.inv(vectors)
    return Weights(np.exp(z), A, integrals[-1], values + kernel.instant, vectors, inverse, mass)


def _phi_functions(z: Array) -> list[Array]:
    """φ₁ … φ₄ for z ≤ 0: upwards from e^z, or near 0 downwards from the series of φ₄."""
    near = z > -2
    small, large = np.where(near, z, 0), np.where(near, -2, z)
    series = np.vander(small.ravel(), _SERIES.size) @ _SERIES
    down, up = [series.reshape(z.shape)], [np.exp(large)]
    for k in range(4):
        up.append((up[-1] - 1 / math.factorial(k)) / large)
        down.append(1 / math.factorial(3 - k) + small * down[-1])
    return [np.where(near, a, b) for a, b in zip(down[3::-1], up[1:], strict=True)]
