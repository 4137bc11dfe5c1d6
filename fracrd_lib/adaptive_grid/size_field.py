"""The spacing that each place on an axis needs, measured on a solution."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np
import scipy

from .._checks import Array
from ..bases import Basis
from ..grid.indicators import unsettled

_FINE = 1.6  # times the finest spacing: what needs no more belongs to the fine part
_ORDER_PER_E = 1.2  # a difference of this order for each e-folding reads the true error
_LEVELS_PER_OCTAVE = 12  # spacings are rounded down by 6 % at most
_STRIDES = np.array([1, 2, 3, 5, 10, 25, 75, 300])  # coarser copies of a line, to measure on


class SizeField:
    """Spacings, each with the interval that needs it or a finer one."""

    def __init__(self, rows: Iterable[Iterable[float]] = ()) -> None:
        self.rows = np.array(list(rows), float).reshape(-1, 3)  # spacing, low, high; ascending

    @classmethod
    def at(cls, places: Array, spacings: Array | float) -> "SizeField":
        return cls() | cls(np.transpose(np.broadcast_arrays(spacings, places, places)))

    def __or__(self, other: "SizeField") -> "SizeField":
        rows = np.vstack([self.rows, other.rows])
        levels = np.floor(_LEVELS_PER_OCTAVE * np.log2(rows[:, 0]) + 1e-9)
        order = np.argsort(levels)
        low, high = np.minimum.accumulate(rows[order, 1]), np.maximum.accumulate(rows[order, 2])
        last = np.flatnonzero(np.diff(levels[order], append=np.inf))
        merged = np.transpose([2 ** (levels[order] / _LEVELS_PER_OCTAVE), low, high])[last]
        return SizeField(merged[np.diff(merged[:, 1:], axis=0, prepend=np.nan).any(axis=1)])

    def __bool__(self) -> bool:
        return bool(self.rows.size)

    @property
    def finest(self) -> float:
        return float(self.rows[0, 0])

    def radii(self, center: float) -> Array:
        """For each spacing, the distance from `center` up to which it is needed."""
        return np.abs(self.rows[:, 1:] - center).max(axis=1)

    def fine_part(self) -> tuple[float, float]:
        """The interval that needs about the finest spacing."""
        _, low, high = self.rows[self.rows[:, 0] <= _FINE * self.finest][-1]
        return float(low), float(high)

    def within(self, low: float, high: float) -> "SizeField":
        rows = self.rows[(self.rows[:, 1] <= high) & (self.rows[:, 2] >= low)]
        return SizeField(np.column_stack([rows[:, 0], rows[:, 1:].clip(low, high)]))

    def no_finer_than(self, spacing: float) -> "SizeField":
        return SizeField() | SizeField(np.maximum(self.rows, [spacing, -np.inf, -np.inf]))

    def moved(self, down: float, up: float, factor: float) -> "SizeField":
        """These needs, with their intervals widened and their spacings times `factor`."""
        return SizeField(self.rows * [factor, 1, 1] + [0, -down, up])


@cache
def _stencil(order: int) -> Array:
    return np.array([(-1) ** k * math.comb(2 * order, k) / 4**order for k in range(2 * order + 1)])


def roughness(lines: Array, threshold: float) -> Array:
    """At each node, about the error that the spacing makes, on the worst line.

    A central difference of order 2p passes sin^(2p)(κ/2) of a wave, so only those near the
    shortest. Unlike a sharp filter, it looks no further than p nodes.
    """
    order = round(_ORDER_PER_E * math.log(1 / threshold))
    return np.abs(scipy.ndimage.correlate1d(lines, _stencil(order), mode="reflect")).max(axis=0)


def measured_size_field(basis: Basis, lines: Array, threshold: float) -> SizeField:
    """The spacings at which the `roughness` of `lines` would equal `threshold`."""
    strides, logs = _STRIDES[: max(3, np.count_nonzero(basis.size > 8 * _STRIDES))], []
    for stride in strides:
        error = roughness(lines[:, stride // 2 :: stride], threshold) / threshold
        nearest = np.minimum(np.arange(basis.size) // stride, error.size - 1)
        logs.append(np.log(scipy.ndimage.maximum_filter1d(error, 3).clip(1e-6))[nearest])
    failing = np.array(logs) > 0
    coarse = np.where(failing.any(axis=0), failing.argmax(axis=0), len(strides) - 1).clip(1)
    fine, worse = (np.choose(k, logs) for k in (coarse - 1, coarse))
    # The logarithm of the error is nearly linear in the density of the nodes.
    share = np.where(worse > fine, -fine / np.maximum(worse - fine, 1e-9), -np.sign(fine) * 9)
    denser, sparser = 1 / strides[coarse - 1], 1 / strides[coarse]
    density = denser + share.clip(-2, 1) * (sparser - denser)
    matters = failing[0] | (unsettled(basis, lines, 1) > threshold)
    return SizeField.at(basis.nodes[matters], (basis.spacings / density)[matters])
