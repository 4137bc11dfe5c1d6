"""Whether a faint change is a disturbance that grows. A long implicit step would damp it."""

import numpy as np

from ..._checks import Array
from ..linear_solves import Shifted

_VECTORS = 6  # a change near a steady state consists of a few modes
_RTOL = 1e-5  # of each solve
_LEAST_GROWTH = 1e-4  # of |λ|; an oscillation that grows more slowly cannot be told from a wave


def growing_rate(shifted: Shifted, c: float, change: Array, scales: Array, doubt: float) -> float:
    """The largest |λ| among the growing modes in `change`, or 0. `shifted` is c − F′.

    Arnoldi's method on its inverse finds the μ = 1/(c − λ), and leaves the stiff modes aside.
    A mode grows if Re λ is more than `doubt` times its error.
    """
    units = scales.reshape(-1, *[1] * (change.ndim - 1))
    basis, H = [change / units / np.linalg.norm(change / units)], np.zeros((_VECTORS + 1, _VECTORS))
    for n in range(1, _VECTORS + 1):
        x, products = shifted.solve(basis[-1] * units, scales, _RTOL, 0.0)
        if products < 0 or not np.isfinite(w := x / units).all():
            return 0.0
        for k, known in [*enumerate(basis)] * 2:  # once would leave round-off along them
            H[k, n - 1] += (overlap := np.vdot(known, w))
            w = w - overlap * known
        H[n, n - 1] = np.linalg.norm(w)
        if H[n, n - 1] < _RTOL * np.abs(H).max():
            break
        basis.append(w / H[n, n - 1])
    mu, vectors = np.linalg.eig(H[:n, :n])
    values, errors = c - 1 / mu, (H[n, n - 1] * np.abs(vectors[-1]) + _RTOL / c) / np.abs(mu) ** 2
    grows = values.real > doubt * errors + _LEAST_GROWTH * np.abs(values)
    return float(np.abs(values[grows]).max(initial=0))
