"""Finite differences on a grid's own nodes, as sparse matrices.

They are far less accurate than the modes, but of the same size on every wave. That is all that a
preconditioner needs (Orszag, 1980).
"""

import math
from typing import Any

import numpy as np
import scipy

from ..bases import Basis
from .tensor import Grid


def first(grid: Grid, axis: int, side: int, *, vanishes: bool) -> Any:
    """d/dx of a function that `vanishes` beyond the ends, or else is flat there.

    In a box it leans to the `side` ±1. A mapped derivative is blind to a sawtooth, and so is ours.
    """
    basis = grid.bases[axis]
    matrix = _difference(basis, side, vanishes)
    if not basis.bounded:
        matrix = (matrix + _difference(basis, -side, vanishes)) / 2
    return _along(grid, axis, scipy.sparse.diags_array(1 / basis.spacings) @ matrix)


def minus_second(grid: Grid, axis: int, *, vanishes: bool) -> Any:
    """−∂² along an axis, as the mean of the stiffness matrices of both sides."""
    basis = grid.bases[axis]
    conductances = scipy.sparse.diags_array(basis.weights / basis.spacings**2 / 2)
    # A radius has no wall at its centre.
    left, right = (_difference(basis, k, vanishes and k + basis.parities > 0) for k in (-1, 1))
    stiffness = left.T @ conductances @ left + right.T @ conductances @ right
    return _along(grid, axis, scipy.sparse.diags_array(1 / basis.weights) @ stiffness)


def _difference(basis: Basis, side: int, vanishes: bool) -> Any:
    node = np.arange(basis.size)
    neighbour = node.take(node + side, mode="wrap" if basis.periodic else "clip")
    share = np.where(vanishes & (neighbour == node), 0.0, 1.0)
    shift = scipy.sparse.csr_array((share, (node, neighbour)), (basis.size,) * 2)
    return side * (shift - scipy.sparse.eye_array(basis.size))


def _along(grid: Grid, axis: int, matrix: Any) -> Any:
    before, after = map(math.prod, (grid.shape[:axis], grid.shape[axis + 1 :]))
    inner = scipy.sparse.kron(matrix, scipy.sparse.eye_array(after), format="csr")
    return scipy.sparse.csr_array(scipy.sparse.kron(scipy.sparse.eye_array(before), inner, "csr"))
