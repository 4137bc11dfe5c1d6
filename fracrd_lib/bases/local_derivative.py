"""d/dx on mapped nodes, by a difference formula that the basis's own −∂² bounds.

dx(D*dx(u)) with |D| below the operator's constant is stable only if ‖∂u‖² ≤ ⟨u, −∂²u⟩. The sinc
derivative, with the kernel (−1)^m/m in the node's index, breaks that: it carries a ripple from the
core to far nodes, which weigh far more. So the kernel is tapered, in the distance m and in the
ratio of the two nodes' weights. It stays skew and sums to zero, so it keeps the mass.
"""

from typing import Any

import numpy as np

from .._checks import Array
from .basis import series_derivative

_TAPER_NODES = 8.0  # exact to 1e-10 on the lower 70 % of the wavenumbers
# Beyond these distances the taper is below round-off.
_DISTANCES = np.arange(1, 8.5 * _TAPER_NODES, dtype=int)
_KERNEL = -((-1.0) ** _DISTANCES) / _DISTANCES * np.exp(-((_DISTANCES / _TAPER_NODES) ** 2) / 2)


def even_derivative(lines: Array, *, vanishes: bool) -> Array:
    """d/dx on nodes one unit apart, of a function that is zero beyond the ends, or reflected."""
    from scipy import fft, special

    size = lines.shape[-1]
    period = fft.next_fast_len(size + _DISTANCES.size, real=True) if vanishes else 2 * size
    kappa = 2 * np.pi * fft.rfftfreq(period)
    kappa -= np.pi * special.erfc((np.pi - kappa) * _TAPER_NODES / np.sqrt(2))
    if not vanishes:
        return series_derivative(lines, kappa, sines=False)
    return fft.irfft(1j * kappa.astype(lines.dtype) * fft.rfft(lines, period), period)[..., :size]


def derivative_matrix(weights: Array, image: int) -> Any:
    """d/dx as a sparse matrix. Beyond the ends a function is `image` times its mirror image."""
    from scipy import sparse

    size, m, width = weights.size, _DISTANCES, _DISTANCES.size
    if image:
        logs = np.pad(np.log(weights), 2 * width, "symmetric")
    else:  # the map goes on as it was
        logs = np.pad(np.log(weights), 2 * width, "reflect", reflect_type="odd")
    first = np.arange(size + 3 * width)[:, None]
    lost = _KERNEL * np.tanh((logs[first + m] - logs[first]) / 2) ** 2
    # What the second taper takes from a constant's flux through a cell edge, its two nodes add.
    taken = np.cumsum(lost, axis=0)
    band = _KERNEL - lost
    band[width:, 0] += (taken[width:] - taken[first[width:] - m, m - 1]).sum(axis=1)
    node = np.arange(size)[:, None]
    entries = np.hstack([band[node + 2 * width, m - 1], -band[node + 2 * width - m, m - 1]])
    reflections, columns = np.divmod(node + np.append(m, -m), size)
    columns = np.where(reflections % 2, size - 1 - columns, columns)
    entries *= float(image) ** np.abs(reflections) / weights[:, None]
    rows = np.broadcast_to(node, columns.shape)
    return sparse.csr_matrix((entries.ravel(), (rows.ravel(), columns.ravel())), (size, size))
