"""The heavy-tail basis: sinc functions under a sinh map."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from .dense import DenseBasis

_STEP = 2.05  # h·√N of the default grid: it balances the spacing against the reach
_MAX_REACH = 1e12  # in units of the finest length; beyond it round-off swamps the slow modes
_CORE_SHARE = 0.7  # of the nodes, where the tails can spare them
_MAX_GROWTH = 7.0  # outside a core the spacing grows by at most exp(this/√N) a node
_BEND_DELAY = 2.0  # the bend sits this many widths outside the core, which stays even to 7 %


class MappedSinc(DenseBasis):
    """Sinc functions on N+1 even steps in ξ, with x = center + scale·sinh ξ.

    The map turns an algebraic tail in x into an exponential one in ξ, so heavy-tailed
    solutions converge almost exponentially in N.

    Args:
        N: there are N+1 nodes.
        scale: the spacing is nearly even within `scale` of the centre and grows like `|x|` outside.
        center: the point that the nodes are symmetric about.
        core: if positive, nodes are evenly spaced (to 7 %) within `core` of the centre, which
            suits patterns. `scale` is then the width of the bend from even to growing spacing,
            held to a range in which the core keeps most nodes and the tails stay smooth.
        reach: the distance of the outermost node from the centre. By default it grows with N.
    """

    def __init__(
        self,
        N: int,
        scale: float = 1.0,
        center: float = 0.0,
        core: float = 0.0,
        reach: float | None = None,
    ) -> None:
        super().__init__(N, scale, center)
        self.core = _checks.nonnegative("core", core)
        self.reach = self._default_reach() if reach is None else _checks.positive("reach", reach)
        length = self.core or self.scale
        if not self.core < self.reach <= _MAX_REACH * length:
            raise ValueError(
                f"reach must lie beyond core = {self.core:g} and be at most "
                f"{_MAX_REACH * length:g}, not {self.reach:g}"
            )
        self._width = self._bend_width() if self.core else self.scale
        self._h = 2 * float(self._unmap(np.array(self.reach), self._width)) / self.N
        offsets, slope = self._map(self._h * (np.arange(self.size) - self.N / 2), self._width)
        offsets[[0, -1]] = -self.reach, self.reach
        self._place(offsets, self._h * slope)

    @property
    def arguments(self) -> dict[str, Any]:
        return super().arguments | {"core": self.core, "reach": self.reach}

    def _default_reach(self) -> float:
        root = math.sqrt(self.N)
        if self.core:
            return self.core * math.exp(min(root / 3, 20))
        return self.scale * math.sinh(min(_STEP * root / 2, math.asinh(_MAX_REACH / 10)))

    def _map(self, xi: Array, width: float) -> tuple[Array, Array]:
        """The offset from the centre at ξ, and its derivative."""
        if not self.core:
            return width * np.sinh(xi), width * np.cosh(xi)
        bend = self.core / width + _BEND_DELAY
        right, left = np.exp(xi - bend) / 2, np.exp(-xi - bend) / 2
        return width * (xi + right - left), width * (1 + right + left)

    def _unmap(self, offset: Array, width: float) -> Array:
        if not self.core:
            return np.arcsinh(offset / width)
        distance = np.abs(offset)
        # Both bounds lie above the root of a convex function, so Newton descends to it.
        bend = self.core / width + _BEND_DELAY
        xi = np.minimum(distance / width, bend + np.log1p(2 * distance / width))
        for _ in range(100):
            value, slope = self._map(xi, width)
            change = (value - distance) / slope
            xi = xi - change
            if (np.abs(change) <= 1e-14 * (1 + xi)).all():
                break
        return np.sign(offset) * xi

    def _bend_width(self) -> float:
        def extent(width: float) -> float:
            return float(self._unmap(np.array(self.reach), width))

        def first_width(enough: Callable[[float], bool]) -> float:
            low, high = self.core * 1e-6, self.core * 1e3
            for _ in range(50):
                middle = math.sqrt(low * high)
                low, high = (low, middle) if enough(middle) else (middle, high)
            return high

        narrowest = first_width(lambda b: 2 * extent(b) <= _MAX_GROWTH * math.sqrt(self.N))
        widest = first_width(lambda b: self.core / b <= _CORE_SHARE * extent(b))
        return max(min(self.scale, widest), narrowest)

    def _modes(self, parity: int) -> tuple[Array, Array]:
        from scipy.linalg import svd

        # Derivatives at the half-points: at the nodes themselves a sawtooth would have none.
        # Mirror rows repeat each other, so take the right half and count it twice.
        halves = np.arange(self.half, self.size + 1) - 0.5
        gap = halves[:, None] - np.arange(self.size)
        derivative = np.where((gap - 0.5) % 2, 1, -1) / (np.pi * self._h * gap**2)
        _, slope = self._map(self._h * (halves - self.N / 2), self._width)
        G = derivative / np.sqrt(np.outer(slope, self.weights / self._h))
        multiplicity = np.sqrt(1 + np.sign(halves - self.N / 2))
        block = self._restrict(multiplicity[:, None] * G, parity)
        # QR iteration on this graded matrix keeps the tiny singular values and their vectors.
        _, singular, vectors = svd(block, full_matrices=False, lapack_driver="gesvd")
        return singular[::-1] ** 2, vectors[::-1].T

    def index(self, points: Array) -> Array:
        return self._unmap(points - self.center, self._width) / self._h + self.N / 2

    def interpolation_matrix(self, points: Array) -> Array:
        return np.sinc(self.index(points)[:, None] - np.arange(self.size))

    def refined(self, factor: float) -> "MappedSinc":
        length = self.core or self.scale
        further = self.reach * max(self.reach / length, 2) ** (math.sqrt(factor) - 1)
        reach = min(further, _MAX_REACH * length)
        return MappedSinc(round(self.N * factor), self.scale, self.center, self.core, reach)

    def coarse_advice(self, position: float) -> str:
        distance = abs(position - self.center)
        return self._more_nodes(distance, f"core to {1.3 * distance:.2g}", self.core)

    def edge_advice(self) -> str:
        return "raise reach (and N with it)"
