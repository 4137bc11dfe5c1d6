"""Closed forms to test against."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array, ignoring_float_errors

_ASYMPTOTIC_FROM = 100.0  # r² beyond which 30 terms of the series reach round-off


@ignoring_float_errors
def laplacian_of_gaussian(s: float, r2: ArrayLike, dim: int) -> Array:
    """(−Δ)^s exp(−r²) in `dim` dimensions, at squared distances `r2`.

    Example:
        >>> import fracrd_lib as fr
        >>> float(fr.exact.laplacian_of_gaussian(1, r2=0, dim=3).round(9))  # 2·dim, for s = 1
        6.0
    """
    from scipy.special import factorial, hyp1f1, poch, rgamma

    r2 = np.asarray(r2, dtype=float)
    a, b = s + dim / 2, dim / 2
    near = hyp1f1(a, b, -np.minimum(r2, _ASYMPTOTIC_FROM)) / math.gamma(b)
    # For whole s, hyp1f1 takes time in proportion to r², so far nodes use the series.
    far, k = np.maximum(r2, _ASYMPTOTIC_FROM), np.arange(31)
    series = np.polynomial.polynomial.polyval(1 / far, poch(a, k) * poch(s + 1, k) / factorial(k))
    return 4**s * math.gamma(a) * np.where(r2 < far, near, rgamma(-s) * far**-a * series)


@ignoring_float_errors
def poisson_kernel(t: float, r2: ArrayLike, dim: int) -> Array:
    """(1+t)/((1+t)² + r²)^((dim+1)/2), which solves u_t = −(−Δ)^½ u.

    Example:
        >>> import fracrd_lib as fr
        >>> fr.exact.poisson_kernel(t=1, r2=[0, 4], dim=1).tolist()
        [0.5, 0.25]
    """
    return (1 + t) / ((1 + t) ** 2 + np.asarray(r2, dtype=float)) ** ((dim + 1) / 2)
