"""Data or a source as a function of position, which can be looked at on any points."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array, Numbers
from ..grid import AXES


def coords_of(points: Sequence[Array]) -> dict[str, Array]:
    """The product of `points`, by the names of the axes."""
    return dict(zip(AXES, np.ix_(*points), strict=False))


def peak_of(values: Array, points: Sequence[Array]) -> dict[str, float]:
    """The coordinates at which `values`, on the product of `points`, are largest."""
    index = np.unravel_index(values.argmax(), values.shape)
    return {axis: float(x[k]) for axis, x, k in zip(AXES, points, index, strict=False)}


class Profile(NamedTuple):
    """A function of position. The searches take it as measured from its far field."""

    at: Callable[[Sequence[Array]], Array]  # on the product of these points
    term: object  # its formula or function, or else None
    constants: Numbers  # the other inputs of that
    noise: float = 0.0  # what is smaller is lost in round-off, and `at` gives 0 for it

    def above(self, noise: float) -> "Profile":
        """This profile, with 0 wherever its magnitude is at most `noise`."""

        def at(points: Sequence[Array]) -> Array:
            values = self.at(points)
            return np.where(np.abs(values) <= noise, 0, values)

        return self._replace(at=at, noise=noise)

    def measured_from(self, far: float) -> "Profile":
        """This profile less the far field `far`, on all the points and without the round-off."""

        def at(points: Sequence[Array]) -> Array:
            return np.broadcast_to(np.asarray(self.at(points), float) - far, [*map(len, points)])

        return self._replace(at=at).above(1e-14 * abs(far))

    def less(self, other: "Profile") -> "Profile":
        return self._replace(at=lambda points: self.at(points) - other.at(points))

    def lines(self, anchors: Sequence[Array], axis: int, points: Array) -> Array:
        """The values `[line, point]` along `axis`, through the other axes' `anchors`."""
        values = self.finite_at([*anchors[:axis], points, *anchors[axis + 1 :]])
        return np.moveaxis(values, axis, -1).reshape(-1, points.size)

    def finite_at(self, points: Sequence[Array]) -> Array:
        """The values at `points`. One that is missing, as in sin(x)/x, is that beside it, or 0."""
        values = self.at(points)
        if np.isfinite(values).all():
            return values
        beside = self.at([x * (1 + 1e-15) + 1e-100 for x in points])
        return np.where(np.isfinite(values), values, np.where(np.isfinite(beside), beside, 0))
