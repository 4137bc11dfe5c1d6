"""Values on coordinates of their own, as a function of position."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._checks import Array, real_array

_MOST_OVERSHOOT = 0.01  # of the range; a spline that passes it is ringing at a step


def check_filled(role: str, data: Any) -> None:
    """Refuse an array or a table with missing values, and say how to fill them."""
    values = np.asanyarray(data if hasattr(data, "ndim") else 0)
    if values.ndim and values.dtype.kind == "f" and (count := np.isnan(values).sum()):
        how = "table.fillna(0)" if hasattr(data, "fillna") else "numpy.nan_to_num(array)"
        raise ValueError(
            f"{role} is NaN or empty at {count} of its {values.size} points. Give these a number, "
            f"such as 0 for the sea on a map of people: pass {how}, or fill them in its file."
        )


class Table:
    """A cubic spline through an xarray array, and `far` beyond it. Call it on a product of points.

    `spans` has the walls of each axis. A table that ends within one of its own spacings of a wall
    goes on to that wall.
    """

    def __init__(self, array: Any, role: str, spans: Mapping[str, Any], far: float) -> None:
        array = array.sortby(list(array.dims))
        self._axes = [k for k, axis in enumerate(spans) if axis in array.dims]
        names = [axis for axis in spans if axis in array.dims]
        self.knots = [real_array(f"the {a} of {role}", array[a].values) for a in names]
        self.values = real_array(role, array.transpose(*names).values) - far
        self._far, self._spans, self.doubt = far, [], ""
        for k, (name, knots) in enumerate(zip(names, self.knots, strict=True)):
            if knots.size < 2 or not np.diff(knots).all():
                raise ValueError(f"{role} needs two or more values of {name}, each only once")
            walls, ends = np.array(spans[name]), knots[[0, -1]]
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
