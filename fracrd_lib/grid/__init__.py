"""Products of bases: the grid, its even and odd parts, and its transform."""

from ..bases import BASIS_NAMES, named_basis
from .tensor import AXES, Grid

__all__ = ["AXES", "BASIS_NAMES", "Grid", "named_basis"]
