"""The derivative of a folded field along one axis. It turns even parts into odd ones, and back."""

import math
from functools import lru_cache, partial

import numpy as np

from .._checks import Array
from .._fast.threads import Job
from ..bases.basis import Basis

_LONGEST_FOR_MATRICES = 400  # half-lines; beyond this the basis's own way is faster


def bind_derivative(basis: Basis, axis: int, field: Array, work: Array, *, vanishes: bool) -> Job:
    """The calls that differentiate `field` in place. It has both parities along `axis`."""
    if basis.parities == 1:  # only a wall asks for the slope along a radius
        return [lambda: np.copyto(field, basis.derivative(field, vanishes=vanishes))]
    shape = math.prod(field.shape[:axis]), 2, basis.half, -1
    parts, result = field.reshape(shape), work.reshape(shape)
    if basis.half > _LONGEST_FOR_MATRICES:
        return [partial(_differentiate, basis, vanishes, np.moveaxis(parts, -1, 0))]
    blocks = _matrices(basis, vanishes).astype(field.dtype, copy=False)
    if parts.shape[-1] == 1:
        lines, out = (a[..., 0].swapaxes(0, 1) for a in (parts, result))
        product = partial(np.matmul, lines, blocks, out)
    else:
        product = partial(np.matmul, np.ascontiguousarray(blocks.swapaxes(1, 2)), parts, result)
    return [product, partial(np.copyto, parts, result[:, ::-1])]


@lru_cache(maxsize=6)  # each term of a run needs them, and so does its review
def _matrices(basis: Basis, vanishes: bool) -> Array:
    """Row j of block p is the derivative of the unit vector j of parity p."""
    units = np.eye(2 * basis.half).reshape(-1, 2, basis.half)
    _differentiate(basis, vanishes, units)
    return np.array([units[: basis.half, 1], units[basis.half :, 0]])


def _differentiate(basis: Basis, vanishes: bool, parts: Array) -> None:
    """Differentiate `parts[..., parity, node]` in place."""
    even, odd = parts[..., 0, :], parts[..., 1, :]
    whole = np.empty((*even.shape[:-1], basis.size), parts.dtype)
    whole[..., basis.left], whole[..., basis.right] = even - odd, even + odd
    slope = basis.derivative(whole, vanishes=vanishes)
    right, left = slope[..., basis.right], slope[..., basis.left]
    # A part that was exactly zero must not come back as round-off, which would break a symmetry.
    has_even, has_odd = even.any(), odd.any()
    even[...], odd[...] = (right + left) / 2 * has_odd, (right - left) / 2 * has_even
