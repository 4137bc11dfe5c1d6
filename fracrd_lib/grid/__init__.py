"""Products of bases: the grid, its even and odd parts, and its transform."""

from ..bases import BASIS_NAMES, named_basis
from .parity import ParityLayout
from .tensor import AXES, Grid
from .transform import multiplied

__all__ = ["AXES", "BASIS_NAMES", "Grid", "ParityLayout", "multiplied", "named_basis"]
