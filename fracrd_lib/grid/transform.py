"""Taking a folded field to its eigenmodes, or back, one axis after another."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._checks import Array
from .._fast.threads import Job, run_in_turn
from .._fast.tiles import Tiling
from .parity import ParityLayout

_ALL = slice(None)


class Transform:
    """Folded values to modes (`inverse=False`) or back, with no allocation once bound.

    `one_blas_thread` says that it will run so, which lets matrix products use `tiles`.
    """

    def __init__(self, layout: ParityLayout, *, inverse: bool, one_blas_thread: bool = False):
        self._layout = layout
        self._axes = [
            basis.transform(count, layout.dtype, inverse=inverse)
            for basis, count in zip(layout.grid.bases, layout.parities, strict=True)
        ]
        matrices = [axis.matrices for axis in self._axes]
        self._tiles = Tiling.if_faster(matrices) if one_blas_thread else None

    def work_array(self, x_parities: slice = _ALL) -> Array:
        """Scratch space for `bind`. The inverse transform can share it."""
        layout = self._layout
        parities, half = len(range(layout.parities[0])[x_parities]), layout.halves[0]
        if self._tiles:
            return self._tiles.storage(parities, half)
        return np.empty((parities * half, *layout.shape[1:]), layout.dtype)

    def bind(self, source: Array, target: Array, work: Array, x_parities: slice = _ALL) -> Job:
        """The calls that transform `source` into `target`.

        Both are contiguous, and hold the `x_parities` of a field. `source` is left as it is.
        """
        if self._tiles:
            tiles = self._tiles.products(source, target, work, x_parities)
            return [partial(np.matmul, *arguments) for arguments in tiles]
        calls: list[Callable[[], Any]] = []
        # Each axis in turn is the last, and moves to the front. So its lines are contiguous, a
        # matrix takes them all in one product, and the axes end in their first order.
        for axis in reversed(range(len(self._axes))):
            result, parities = work if axis % 2 else target, _ALL if axis else x_parities
            shape = len(range(self._layout.parities[axis])[parities]), self._layout.halves[axis]
            lines, columns = source.reshape(-1, *shape), result.reshape(*shape, -1)
            calls += self._axes[axis].bind(lines, columns, parities)
            source = result
        return calls

    def __call__(self, source: Array) -> Array:
        source = np.ascontiguousarray(source, self._layout.dtype)
        target = np.empty_like(source)
        run_in_turn([self.bind(source, target, self.work_array())])
        return target
