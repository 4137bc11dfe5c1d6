"""Products of bases: the grid, its even and odd parts, and its transform."""

# ruff: noqa: F401
from ..bases import BASIS_NAMES, named_basis
from .parity import ParityLayout
from .tensor import AXES, Grid
from .transform import Transform, multiplied
