"""Values on coordinates of their own, as a function of position."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array, real_array
from .tensor import Grid

_MOST_OVERSHOOT = 0.01  # of the range; a spline that passes it is ringing at a step


class Table:
    """A cubic spline through an xarray array, and `far` beyond it. Call it on a product of points.

    A table that ends within one of its own spacings of a wall of `grid` goes on to that wall.
    """

    def __init__(self, array: Any, role: str, grid: Grid, far: float) -> None:
        array = array.sortby(list(array.dims))
        self._axes = [k for k, axis in enumerate(grid.axes) if axis in array.dims]
        names = [grid.axes[k] for k in self._axes]
        self.knots = [real_array(f"the {a} of {role}", array[a].values) for a in names]
        self.values = real_array(role, array.transpose(*names).values) - far
        self._far, self._spans, self.doubt = far, [], ""
        for k, (name, knots) in enumerate(zip(names, self.knots, strict=True)):
            if knots.size < 2 or not np.diff(knots).all():
                raise ValueError(f"{role} needs two or more values of {name}, each only once")
            walls, ends = np.array(grid.bases[self._axes[k]].span), knots[[0, -1]]
            gaps = (walls - ends) * [-1, 1]
            covered = gaps <= 1.001 * np.diff(knots)[[0, -1]]
            self._spans.append(np.where(covered & (gaps > 0), walls, ends))
            step = np.abs(np.diff(self.values.take([0, -1], k), axis=k)).max()
            last = np.abs(self.values.take(np.flatnonzero(~covered) * -1, k)).max(initial=0)
            if min(step, last) > np.abs(self.values).max() / 2:
                self.doubt = (
                    f"{role} is a table from {name} = {ends[0]:g} to {ends[1]:g}, and falls to the "
                    f"far_field = {far:g} beyond it. For a front, give a function that goes on."
                )
        self._kinds = [_interpolant(x, self.values, k) for k, x in enumerate(self.knots)]

    def __call__(self, points: Sequence[Array]) -> Array:
        values = self.values
        # The axis with the fewest points first, which leaves few lines for the others.
        for k in np.argsort([len(points[axis]) for axis in self._axes], kind="stable").tolist():
            knots, span, wanted = self.knots[k], self._spans[k], np.asarray(points[self._axes[k]])
            lines = self._kinds[k](knots, np.moveaxis(values, k, -1), axis=-1)(wanted.clip(*span))
            values = np.moveaxis(lines * (wanted == wanted.clip(*span)), -1, k)
        shape = [len(along) if k in self._axes else 1 for k, along in enumerate(points)]
        return self._far + values.reshape(shape)


def _interpolant(knots: Array, values: Array, axis: int) -> Any:
    """The class that suits these values along `axis`."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    between = CubicSpline(knots, values, axis=axis)((knots[1:] + knots[:-1]) / 2)
    beyond = max(between.max() - values.max(), values.min() - between.min())
    return CubicSpline if beyond <= _MOST_OVERSHOOT * np.ptp(values) else PchipInterpolator
