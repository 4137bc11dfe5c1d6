"""Whether the nodes resolve a field: the measures that every judge of a grid is built from.

A grid fails inside, where it leaves a ripple, or at its edge, if the field has not settled there.
"""

import numpy as np

from .._checks import Array
from ..bases import Basis
from .tensor import Grid

COARSE_LIMIT = 6e-4  # a ripple above this share of a field's size means errors of about 1e-3


def outline(values: Array, axis: int) -> Array:
    """The largest magnitude at each node of `axis`, over the other axes."""
    return np.abs(values).max(axis=tuple(k for k in range(values.ndim) if k != axis))


def marginal(grid: Grid, values: Array, axis: int) -> Array:
    """The integral at each node of `axis`, over the other axes."""
    for other in reversed(range(grid.dim)):
        if other != axis:
            values = np.moveaxis(values, other, -1) @ grid.bases[other].weights
    return values


def worst_ripple(grid: Grid, values: Array) -> tuple[float, int, float]:
    """The largest part of `values` that varies too fast for the nodes: its size, axis and place."""
    found = []
    for axis, basis in enumerate(grid.bases):
        ripple = outline(basis.ripple(values, axis), axis)
        found.append((float(ripple.max()), axis, float(basis.nodes[ripple.argmax()])))
    return max(found)


def unsettled(basis: Basis, values: Array, axis: int) -> Array:
    """At each node of `axis`, how far `values` are from their limits far away."""
    return outline(basis.unsettled(values, axis), axis)
