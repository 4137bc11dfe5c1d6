"""The φ functions and the amplification factor, for studying the scheme."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Array, ignoring_float_errors, real_array
from .phi import tabulate


@ignoring_float_errors
def phi_functions(z: ArrayLike) -> tuple[Array, Array, Array]:
    """φ₁, φ₂ and φ₃ at real z, where φ₁ = (e^z − 1)/z and φ_(k+1) = (φ_k − 1/k!)/z.

    Near 0 these closed forms cancel, so a series is summed there.

    Example:
        >>> import fracrd_lib as fr
        >>> [round(float(phi), 6) for phi in fr.phi_functions(1e-12)]
        [1.0, 0.5, 0.166667]
    """
    points = real_array("z", z)
    _, phi1, phi2, phi3 = tabulate(points.ravel(), 1.0).reshape(4, *points.shape)
    return phi1, phi2, phi3


@ignoring_float_errors
def amplification_factor(x: ArrayLike, y: ArrayLike) -> Array:
    """r(x, y), the factor by which one step multiplies u when u′ = λu + ρu.

    Here y = λτ (real) is the part integrated exactly, and x = ρτ (complex) is the reaction.
    The scheme is stable where `|r| ≤ 1`. This is the paper's quartic c₀ + c₁x + … + c₄x⁴.

    Example:
        >>> import fracrd_lib as fr
        >>> abs(fr.amplification_factor([-2.7, -2.9], 0)).round(2).tolist()  # RK4's limit is −2.79
        [0.88, 1.19]
    """
    y = real_array("y", y)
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
