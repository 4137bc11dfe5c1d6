"""The transform of the bases whose modes are, or are nearly, cosines and sines."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from .._checks import Array
from .._fast import payoff
from .._fast.radices import BYTES, radices
from .._fast.threads import Job, Pieces
from .dense import MatrixTransform

LEAST_VALUES_FOR_LANES = 2**13  # a smaller field does not repay their compilation
_BATCH_BYTES, _FEWEST_LINES = 2**21, 128
_MOST_UNSHARED = 2**14  # values; no threads work on so small a field
_LONGEST_FOR_MATRICES = 160  # with few lines, calling an FFT takes longer than a product


class HalfLine(NamedTuple):
    """The modes of one parity, on cell midpoints from the centre to a wall."""

    odd_at_centre: bool
    odd_at_wall: bool
    mixing: Array = np.eye(0)  # orthogonal columns that combine the lowest waves into modes
    centre_node: bool = False  # whether the first cell straddles the centre


def waves(lines: Array, kind: HalfLine, *, inverse: bool = False) -> Array:
    """The orthogonal transform of `lines[..., node]`, which it may overwrite."""
    if kind.centre_node:
        return _waves_about_a_node(lines, kind, inverse=inverse)
    function = [[fft.dct, fft.idct], [fft.dst, fft.idst]][kind.odd_at_centre][inverse]
    variant = 2 if kind.odd_at_centre == kind.odd_at_wall else 4
    return function(lines, variant, norm="ortho", overwrite_x=True)


def _waves_about_a_node(lines: Array, kind: HalfLine, *, inverse: bool) -> Array:
    """With a node at the centre there is no transform of half the length, so use the whole."""
    function = [[fft.dct, fft.idct], [fft.dst, fft.idst]][kind.odd_at_wall][inverse]
    half, odd = lines.shape[1], int(kind.odd_at_centre)
    if inverse:
        modes = np.zeros((len(lines), 2 * half - 1), lines.dtype)
        modes[:, odd::2] = lines[:, odd:]
        lines[...] = function(modes, norm="ortho", overwrite_x=True)[:, half - 1 :]
    else:
        whole = np.hstack([(-1) ** odd * lines[:, :0:-1], lines])
        lines[:, odd:] = function(whole, norm="ortho", overwrite_x=True)[:, odd::2]
    lines[:, :odd] = 0
    return lines


class FastTransform:
    """An `AxisTransform`: times `root_weights`, to waves, and the lowest of those to modes."""

    def __init__(
        self, kinds: Sequence[HalfLine], root_weights: Array, dtype: np.dtype, *, inverse: bool
    ) -> None:
        self._kinds, self._inverse = kinds, inverse
        self._factors = (1 / root_weights if inverse else root_weights).astype(dtype)
        self._mixings = [np.array(kind.mixing.T, dtype, order="C") for kind in kinds]
        has_kernels = payoff.POSSIBLE and not kinds[0].centre_node
        self._suits_lanes = has_kernels and radices(root_weights.size)
        # Two buffers of lanes, with room to align them. The odd rows keep them apart in the cache.
        self._work_size = 2 * (root_weights.size + 9) * BYTES // dtype.itemsize
        self._no_waves = np.empty((0, 0), dtype)

    @cached_property
    def _kernels(self) -> list[Any]:
        factors = self._factors.tobytes(), self._factors.dtype
        return [_kernel(*kind[:2], *factors, self._inverse) for kind in self._kinds]

    @cached_property
    def _as_matrices(self) -> MatrixTransform:
        size, dtype = self._factors.size, self._factors.dtype
        matrices = np.empty((len(self._kinds), size, size), dtype)
        for parity, matrix in enumerate(matrices):
            self._by_scipy(parity, np.eye(size, dtype=dtype)[:, None], 0, matrix, 0)
        return MatrixTransform(matrices, dtype)

    def bind(self, source: Array, target: Array, parities: slice) -> Job:
        large = len(source) >= 16 and source.size >= LEAST_VALUES_FOR_LANES
        if not large and self._factors.size <= _LONGEST_FOR_MATRICES:
            return self._as_matrices.bind(source, target, parities)
        apply = self._by_lanes if large and self._suits_lanes and self._kernels else self._by_scipy
        # An even number of batches, for two threads.
        most = max(_FEWEST_LINES, _BATCH_BYTES // source[0, 0].nbytes)
        shared = len(source) >= _FEWEST_LINES and source.size > _MOST_UNSHARED
        count = 2 * math.ceil(len(source) / most / 2) if shared else 1
        edges = [*(len(source) * k // count // 16 * 16 for k in range(count)), len(source)]
        return [
            Pieces(
                partial(apply, parity, source[first:last], k, target[k], first)
                for k, parity in enumerate(range(len(self._kinds))[parities])
                for first, last in itertools.pairwise(edges)
            )
        ]

    def _by_scipy(self, parity: int, lines: Array, k: int, target: Array, first: int) -> None:
        kind, mixing, batch = self._kinds[parity], self._mixings[parity], lines[:, k]
        low = len(mixing)
        if self._inverse:
            batch = np.hstack([batch[:, :low] @ mixing, batch[:, low:]]) if low else batch.copy()
            batch = waves(batch, kind, inverse=True)
            batch *= self._factors
        else:
            batch = waves(batch * self._factors, kind)
            batch[:, :low] = batch[:, :low] @ mixing.T
        target[:, first : first + len(lines)] = batch.T

    def _by_lanes(self, parity: int, lines: Array, k: int, target: Array, first: int) -> None:
        mixing, count = self._mixings[parity], len(lines)
        low, work = len(mixing), np.empty(self._work_size, lines.dtype)
        low_in = low_out = self._no_waves
        if low and self._inverse:
            low_in = lines[:, k, :low] @ mixing
        elif low:
            low_out = np.empty((low, count), lines.dtype)
        self._kernels[parity](lines, k, low_in, low_out, target, first, work)
        if low_out.size:
            np.matmul(mixing, low_out, out=target[:low, first : first + count])


@lru_cache(maxsize=32)  # a plan takes as long as fifty transforms, and axes and species share it
def _kernel(
    odd_at_centre: bool, odd_at_wall: bool, factors: bytes, dtype: np.dtype, inverse: bool
) -> Any:
    from .._fast.lane_transform import plan, transform

    values = np.frombuffer(factors, dtype)
    return partial(transform, plan(odd_at_centre, odd_at_wall, values, inverse=inverse))
