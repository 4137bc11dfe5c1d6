"""Linear maps of a folded field: to its eigenmodes and back, and its derivative along an axis."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from .._checks import Array
from .._fast.threads import Job, run_in_turn
from ..bases.basis import AxisTransform, Basis
from .parity import ParityLayout

_ALL = slice(None)
_known: WeakKeyDictionary[Basis, dict[Any, AxisTransform]] = WeakKeyDictionary()
_LONGEST_FOR_MATRICES = 400  # half-lines; beyond this the basis's own way is faster


def _along(basis: Basis, parities: int, dtype: np.dtype, inverse: bool) -> AxisTransform:
    """The transform along one axis. It is made once, and lives as long as the basis."""
    known, key = _known.setdefault(basis, {}), (parities, dtype, inverse)
    if key not in known:
        known[key] = basis.transform(parities, dtype, inverse=inverse)
    return known[key]


class Transform:
    """Folded values to modes (`inverse=False`) or back, with no allocation once bound."""

    def __init__(self, layout: ParityLayout, *, inverse: bool):
        self._layout = layout
        pairs = zip(layout.grid.bases, layout.parities, strict=True)
        self._axes = [_along(basis, count, layout.dtype, inverse) for basis, count in pairs]

    def bind(self, source: Array, target: Array, work: Array, x_parities: slice = _ALL) -> Job:
        """The calls that transform `source` into `target`.

        All three are contiguous, and hold the `x_parities` of a field. `source` is left as it is.
        """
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
        run_in_turn([self.bind(source, target, np.empty_like(source))])
        return target


def multiplied(layout: ParityLayout, factors: Array, values: Array) -> Array:
    """`values` on the whole grid, with each mode multiplied by its one of `factors`."""
    modes = Transform(layout, inverse=False)(layout.fold(values))
    return layout.unfold(Transform(layout, inverse=True)(factors * modes))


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
