"""Taking a folded field to its eigenmodes, or back, one axis after another."""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from .._checks import Array
from .._fast.threads import Job, run_in_turn
from ..bases.basis import AxisTransform, Basis
from .parity import ParityLayout

_ALL = slice(None)
_known: WeakKeyDictionary[Basis, dict[Any, AxisTransform]] = WeakKeyDictionary()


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
