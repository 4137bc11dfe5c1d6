"""Products of bases: the grid, its even and odd parts, and its transform."""

from ..bases import BASIS_NAMES, named_basis
from .parity import ParityLayout
from .tensor import AXES, Grid
from .transform import Transform, multiplied

__all__ = ["AXES", "BASIS_NAMES", "Grid", "ParityLayout", "Transform", "multiplied", "named_basis"]
