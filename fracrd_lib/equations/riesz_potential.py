"""What a grid's end takes away from (−Δ)^s with s < 0.

That potential falls only like r^(−d−2s), so cutting it off lowers it everywhere, in proportion to
the mass. The potential of a Gaussian is known, and shows by how much.
"""

import numpy as np

from .._checks import Array
from ..bases.basis import Basis
from ..exact import laplacian_of_gaussian
from ..grid import Grid, ParityLayout, multiplied


def endless_dimensions(grid: Grid) -> int:
    """Those in which a potential reaches to infinity. A wall that holds it at 0 leaves none."""
    screened = any(basis.odd_at_walls for basis in grid.bases)
    return sum(basis.dim for basis in grid.bases if not (basis.bounded or screened))


def missing_potential(layout: ParityLayout, s: float) -> Array:
    """The even part that is missing for each unit of mass."""
    grid = layout.grid
    endless = {axis: basis for axis, basis in enumerate(grid.bases) if not basis.bounded}
    finest = max(basis.spacings.min() for basis in endless.values())
    width = min(
        finest * 2 ** np.arange(1.5, 6, 0.25),
        key=lambda width: max(_ripple(basis, width) for basis in endless.values()),
    )
    squares = (((grid.coords[k] - basis.center) / width) ** 2 for k, basis in endless.items())
    r2 = sum(squares, np.zeros(grid.shape))
    k2 = np.asarray(sum(layout.eigenvalues()))
    found = multiplied(layout, np.where(k2 > 0, k2, np.inf) ** s, np.exp(-r2))
    # A logarithm is the mean of the orders beside it, less a constant that no slope shows.
    is_logarithm = s == -(dim := endless_dimensions(grid)) / 2
    orders = [s - 1e-5, s + 1e-5] if is_logarithm else [s]
    exact = np.mean([laplacian_of_gaussian(k, r2, dim) for k in orders], axis=0) / width ** (2 * s)
    missing = layout.fold(exact - found)[tuple(map(slice, layout.halves))]
    return (missing - is_logarithm * missing.flat[0]) / grid.integrate(np.exp(-r2))


def _ripple(basis: Basis, width: float) -> float:
    gaussian = np.exp(-(((basis.nodes - basis.center) / width) ** 2))
    return float(max(np.abs(basis.ripple(gaussian, 0)).max(), gaussian[-1], 1e-15))
