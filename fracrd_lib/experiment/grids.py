"""The grid that a notebook's parameters name."""

from ..bases import named_basis
from ..grid import Grid
from ..solver.auto.grid import AutoGrid


def named_grid(
    basis: str, N: int, scale: float, core: float = 0.0, dim: int = 1
) -> Grid | AutoGrid:
    """`named_basis` on each axis, or for "auto" an `AutoGrid`, which needs none of the sizes."""
    return AutoGrid(dim) if basis == "auto" else Grid(named_basis(basis, N, scale, core), dim=dim)
