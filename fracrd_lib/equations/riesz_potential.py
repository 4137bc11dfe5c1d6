"""What a grid's end takes away from (−Δ)^s with s < 0.

That potential falls only like r^(−d−2s), so cutting it off lowers it everywhere, in proportion to
the mass. The potential of a Gaussian is known, and shows by how much.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._fast.threads import Job, run_in_turn
from ..bases.basis import Basis
from ..exact import laplacian_of_gaussian
from ..grid.parity import ParityLayout


def missing_potential(
    layout: ParityLayout, s: float, field: Array, jobs: Sequence[Job]
) -> Array | None:
    """The even part that is missing for each unit of mass, when `jobs` act on `field`."""
    grid = layout.grid
    endless = {axis: basis for axis, basis in enumerate(grid.bases) if not basis.bounded}
    if not endless or any(basis.odd_at_walls for basis in grid.bases):
        return None
    finest = max(basis.spacings.min() for basis in endless.values())
    width = min(
        finest * 2 ** np.arange(1.5, 6, 0.25),
        key=lambda width: max(_ripple(basis, width) for basis in endless.values()),
    )
    squares = (((grid.coords[k] - basis.center) / width) ** 2 for k, basis in endless.items())
    r2 = sum(squares, np.zeros(grid.shape))
    field[...] = layout.fold(np.exp(-r2))
    run_in_turn(jobs)
    dim, even = sum(basis.dim for basis in endless.values()), tuple(map(slice, layout.halves))
    exact = laplacian_of_gaussian(s, layout.fold(r2)[even], dim) * math.pow(width, -2 * s)
    return ((exact - field[even]) / grid.integrate(np.exp(-r2))).astype(layout.dtype)


def _ripple(basis: Basis, width: float) -> float:
    gaussian = np.exp(-(((basis.nodes - basis.center) / width) ** 2))
    return float(max(np.abs(basis.ripple(gaussian, 0)).max(), gaussian[-1], 1e-15))
