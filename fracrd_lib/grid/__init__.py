"""Products of bases: the grid, its even and odd parts, its transform and the threads for it."""

from ..bases import BASIS_NAMES, named_basis
from .tensor import AXES, Grid

__all__ = ["AXES", "BASIS_NAMES", "Grid", "named_basis"]
