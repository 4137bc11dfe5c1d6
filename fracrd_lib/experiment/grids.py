"""The grid that a notebook's parameters name."""

from ..adaptive_grid.auto_grid import AutoGrid
from ..bases import named_basis
from ..grid import Grid


def named_grid(
    basis: str, N: int, scale: float, core: float = 0.0, dim: int = 1
) -> Grid | AutoGrid:
    """`named_basis` on each axis, or for "auto" an `AutoGrid`, which needs none of the sizes.

    Example:
        >>> from fracrd_lib.experiment import named_grid
        >>> named_grid("sinc", N=100, scale=2, dim=2).shape
        (101, 101)
    """
    return AutoGrid(dim) if basis == "auto" else Grid(named_basis(basis, N, scale, core), dim=dim)
