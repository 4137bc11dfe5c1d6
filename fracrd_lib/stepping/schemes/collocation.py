"""The integrals of a kernel against the cubics through the Radau points of a step."""

from typing import NamedTuple

import numpy as np
from scipy.special import hyp1f1

from ..._checks import Array
from .power_kernel import Kernel

# From NumPy 2.5 on, real roots come as complex numbers.
POINTS = np.sort(np.polynomial.legendre.legroots([0, 0, 0, -1, 1]).real + 1) / 2
CUBICS = np.linalg.inv(np.vander(POINTS, increasing=True))  # column k is 1 at point k
# With z = −γch, ∫ e^(−γ(ch − τ))·(τ/h)^(n−1) dτ from 0 to ch is h·cⁿ/n·₁F₁(1; n + 1; z).
_POWERS = np.arange(1, 5)
_FROM_KUMMER = (POINTS[:, None] ** _POWERS / _POWERS)[..., None] * CUBICS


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
    integrals = h * kernel.weights[:, None] * (hyp1f1(1, _POWERS + 1, z[..., None]) @ _FROM_KUMMER)
    local = integrals.sum(axis=1)
    values, vectors = np.linalg.eig(local)
    A, mass = local + kernel.instant * np.eye(4), float(local[-1].sum())
    inverse = np.linalg.inv(vectors)
    return Weights(np.exp(z), A, integrals[-1], values + kernel.instant, vectors, inverse, mass)
