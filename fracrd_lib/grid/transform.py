"""The matrix products that take a folded field to its eigenmodes, or back."""

from functools import partial

import numpy as np

from ._checks import Array
from .parity import ParityLayout
from .team import Job, run_in_turn
from .tiles import Tiling


class Transform:
    """Folded values to modes (`inverse=False`) or back, with no allocation once bound.

    `tiled` is for 2-D fields and one BLAS thread: see `tiles`.
    """

    def __init__(self, layout: ParityLayout, *, inverse: bool, tiled: bool = False) -> None:
        self._shape, self._dtype = layout.shape, layout.dtype
        self._matrices = []
        for basis, count in zip(layout.grid.bases, layout.parities, strict=True):
            blocks = map(basis.parity_block, range(count))
            matrix = np.array([block.to_nodes if inverse else block.to_modes for block in blocks])
            # Entries far below round-off would only breed subnormal products.
            negligible = np.finfo(layout.dtype).eps ** 2 * np.abs(matrix).max(axis=2, keepdims=True)
            matrix = np.where(abs(matrix) < negligible, 0, matrix)
            self._matrices.append(np.ascontiguousarray(matrix, layout.dtype))
        self._tiles = Tiling(self._matrices[-1]) if tiled else None

    def work_array(self, x_parities: slice = slice(None)) -> Array:
        """Scratch space for `products`. The inverse transform can share it."""
        parities, half, _ = self._matrices[0][x_parities].shape
        if self._tiles:
            return self._tiles.storage(parities, half)
        return np.empty((parities * half, *self._shape[1:]), self._dtype)

    def products(
        self, source: Array, target: Array, work: Array, x_parities: slice = slice(None)
    ) -> Job:
        """The calls that transform `source` into `target`.

        Both are contiguous, and hold the `x_parities` of a field. `source` is left as it is.
        """
        matrices = [self._matrices[0][x_parities], *self._matrices[1:]]
        if self._tiles:
            tiles = self._tiles.products(matrices[0], source, target, work)
            return [partial(np.matmul, *arguments) for arguments in tiles]
        if len(matrices) == 1:  # `dot` has half the overhead of `matmul`, which counts in 1-D
            lines = (field.reshape(len(matrices[0]), -1) for field in (source, target))
            return [partial(m.dot, a, out) for m, a, out in zip(matrices[0], *lines, strict=True)]
        calls = []
        # Each call transforms the last axis and moves it to the front, so that every product
        # is one large one for each parity, and the axes end in their first order.
        for axis, matrix in reversed(list(enumerate(matrices))):
            result = work if axis % 2 else target
            parities, half, _ = matrix.shape
            columns = source.reshape(-1, parities, half).transpose(1, 2, 0)
            calls.append(partial(np.matmul, matrix, columns, result.reshape(parities, half, -1)))
            source = result
        return calls

    def __call__(self, source: Array) -> Array:
        source = np.ascontiguousarray(source, self._dtype)
        target = np.empty_like(source)
        run_in_turn([self.products(source, target, self.work_array())])
        return target
