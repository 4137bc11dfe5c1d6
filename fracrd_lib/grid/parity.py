"""Fields split into even and odd parts.

A folded field has, along each axis, the even part on the right half-line and then the odd
part. Even and odd modes do not mix, so a transform is two half-size ones an axis.
Along a mirrored axis the odd part is zero and is not stored.
"""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import DTypeLike

from .._checks import Array
from .tensor import Grid


class ParityLayout:
    """The folded form of fields on `grid`; `mirrored` names the axes with no odd part."""

    def __init__(
        self, grid: Grid, mirrored: Collection[str] = (), dtype: DTypeLike = np.float64
    ) -> None:
        self.grid = grid
        self.dtype: np.dtype = np.dtype(dtype)
        counts = dict(zip(grid.axes, (basis.parities for basis in grid.bases), strict=True))
        self.mirrored = tuple(axis for axis in counts if axis in mirrored and counts[axis] == 2)
        self.parities = tuple(1 if axis in mirrored else counts[axis] for axis in counts)
        self.halves = tuple(basis.half for basis in grid.bases)
        self.shape = tuple(p * m for p, m in zip(self.parities, self.halves, strict=True))
        self.size = math.prod(self.shape)

    def eigenvalues(self) -> tuple[Array, ...]:
        """Each axis's eigenvalues, shaped to broadcast against a field of modes."""
        pairs = zip(self.grid.bases, self.parities, strict=True)
        parts = ([basis.parity_eigenvalues(p) for p in range(count)] for basis, count in pairs)
        return np.ix_(*map(np.concatenate, parts))

    def fold(self, values: Array) -> Array:
        """The even and odd parts of `values`. Any axes before those of the grid are kept."""
        for axis, basis in enumerate(self.grid.bases, values.ndim - self.grid.dim):
            source, half = values.swapaxes(0, axis), basis.half
            values = _resized(values, axis, self.shape)
            right, left, target = source[basis.right], source[basis.left], values.swapaxes(0, axis)
            np.add(right, left, out=target[:half])
            if len(target) > half:
                np.subtract(right, left, out=target[half:])
        values *= 0.5**self.grid.dim
        return values

    def unfold(self, folded: Array) -> Array:
        for axis, basis in enumerate(self.grid.bases, folded.ndim - self.grid.dim):
            source, half = folded.swapaxes(0, axis), basis.half
            folded = _resized(folded, axis, self.grid.shape)
            even, odd = source[:half], source[half:] if len(source) > half else 0
            np.subtract(even, odd, out=folded.swapaxes(0, axis)[basis.left])
            np.add(even, odd, out=folded.swapaxes(0, axis)[basis.right])
        return folded

    def asymmetry(self, values: Array, far: float = 0.0) -> dict[str, float]:
        """For each mirrored axis, the size of the odd part of `values − far` over the whole's."""
        size = (np.abs(values - far).max() + 1e-4 * abs(far) or 1) if self.mirrored else 1
        images = {name: np.flip(values, self.grid.axes.index(name)) for name in self.mirrored}
        return {name: float(np.abs(values - image).max() / size) for name, image in images.items()}


def _resized(array: Array, axis: int, shape: tuple[int, ...]) -> Array:
    """An empty array like `array`, which along `axis` is as long as `shape` says."""
    lengths = *array.shape[:axis], shape[axis - array.ndim], *array.shape[axis + 1 :]
    return np.empty(lengths, array.dtype)
