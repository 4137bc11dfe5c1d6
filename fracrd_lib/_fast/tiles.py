"""A 2-D transform cut into tiles that OpenBLAS multiplies where they lie.

On AVX-512 it has a kernel for small products that neither repacks its operands nor clears its
result. It wants its right operand as a narrow, aligned panel. So we pack the y matrix in panels
once, and its products are the panels for the x matrix. On other kernels tiles are a loss.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._checks import Array
from .threads import openblas

_LARGEST_MATRIX = 750  # beyond this, tiles are too thin to pay
_KERNELS = {"SkylakeX", "Cooperlake", "SapphireRapids"}
_SMALL_PRODUCT = 100**3  # multiplications; the most that OpenBLAS gives to that kernel
_REGISTER_BYTES = 64
_PANEL_BYTES, _ROW_BLOCK = 4 * _REGISTER_BYTES, 6  # the block that the kernel keeps in registers


def blas_favours_tiles() -> bool:
    kernels = {pool["architecture"] for pool in openblas().info()}
    return bool(kernels) and kernels <= _KERNELS


class Tiling:
    """Computes `along_x[p] @ block @ along_y[q].T` for each parity block (p, q) of a field."""

    @classmethod
    def if_faster(cls, matrices: Sequence[Array | None]) -> "Tiling | None":
        """The tiling for a transform with these matrices, one for each axis, where it pays."""
        # In 3-D the strides of tiles defeat the cache.
        small = [m for m in matrices if m is not None and m.shape[-1] <= _LARGEST_MATRIX]
        return cls(*small) if len(small) == len(matrices) == 2 and blas_favours_tiles() else None

    def __init__(self, along_x: Array, along_y: Array) -> None:
        self._along_x = along_x
        self._parities, self._half, _ = along_y.shape
        self._dtype, self._width = along_y.dtype, _PANEL_BYTES // along_y.itemsize
        self._panels = self._used(self.storage(1, self._half))
        for packed, panels in zip(self._panels, self._cut(along_y.swapaxes(1, 2)), strict=True):
            packed[...] = panels

    def storage(self, x_parities: int, rows: int) -> Array:
        """Room for panels `[p, q, panel, row, column]`, each row aligned like a register."""
        shape = x_parities, self._parities, math.ceil(self._half / self._width), rows, self._width
        size = math.prod(shape) * self._dtype.itemsize
        memory = np.empty(size + _REGISTER_BYTES, np.uint8)
        start = -memory.ctypes.data % _REGISTER_BYTES
        return memory[start : start + size].view(self._dtype).reshape(shape)

    def products(
        self, source: Array, target: Array, work: Array, x_parities: slice = slice(None)
    ) -> Iterator[tuple[Array, ...]]:
        """Arguments for the `np.matmul` calls from `source` to `target`; `work` is `storage`."""
        along_x = self._along_x[x_parities]
        shape = *along_x.shape[:2], self._parities, self._half
        blocks, results = (field.reshape(shape).swapaxes(1, 2) for field in (source, target))
        for panels, halfway, out in zip(
            self._panels, self._used(work), self._cut(results), strict=True
        ):
            yield from self._strips(blocks[:, :, None], panels, halfway)
            yield from self._strips(along_x[:, None, None], halfway, out)

    def _cut(self, matrices: Array) -> list[Array]:
        """Views `[..., panel, row, column]` of the whole panels, and of the narrower last one."""
        return [
            matrices[..., run].reshape(*matrices.shape[:-1], -1, width).swapaxes(-2, -3)
            for run, width in _runs(self._half, self._width)
        ]

    def _used(self, storage: Array) -> list[Array]:
        """The views of `storage` that match those of `_cut`."""
        return [
            storage[:, :, run.start // self._width : math.ceil(run.stop / self._width), :, :width]
            for run, width in _runs(self._half, self._width)
        ]

    def _strips(self, left: Array, panels: Array, out: Array) -> Iterator[tuple[Array, ...]]:
        """`left @ panels`, in strips of rows that keep each product small."""
        rows, depth = left.shape[-2:]
        most = _SMALL_PRODUCT // (depth * self._width) // _ROW_BLOCK * _ROW_BLOCK
        for run, height in _runs(rows, most):
            strips, tiles = (
                x[..., run, :].reshape(*x.shape[:-2], -1, height, x.shape[-1]).swapaxes(-3, -4)
                for x in (left, out)
            )
            yield strips, panels[..., None, :, :, :], tiles


def _runs(length: int, step: int) -> list[tuple[slice, int]]:
    """The whole steps within `length` and the remainder, each with the size of its pieces."""
    whole = length - length % step
    runs = (slice(0, whole), step), (slice(whole, length), length - whole)
    return [(run, size) for run, size in runs if run.stop > run.start]
