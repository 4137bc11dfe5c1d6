"""The map x = scale·sinh ξ, with an optional even core, that three of the dense bases share."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from .._checks import Array, ignoring_float_errors, nonnegative, positive
from .basis import invert_convex
from .dense import DenseBasis
from .local_derivative import derivative_matrix

_CORE_SHARE = 0.7  # of the nodes, where the tails can spare them
_MAX_GROWTH = 7.0  # outside a core the spacing grows by at most exp(this/√steps) a node
_BEND_DELAY = 2.0  # the bend sits this many widths outside the core, which stays even to 7 %


class SinhMapped(DenseBasis):
    """A basis on even steps `_h` in ξ. It takes `steps` of them to cross the whole line."""

    _step = 2.05  # h·√steps by default: it balances the spacing against the reach
    _core_growth = 1.0  # with a core, ln(reach/core) is this times √steps/3 by default
    _max_reach = 1e12  # in units of the finest length; beyond it round-off swamps the slow modes
    _bend: float | None = None  # the bend's exact width, if the user gave one

    def _lay_out(self, steps: float, core: float, reach: float | None) -> None:
        self._derivatives: dict[int, Any] = {}
        self._steps, self.core = steps, nonnegative("core", core)
        self.reach = self._default_reach() if reach is None else positive("reach", reach)
        most = self._max_reach * (self.core or self.scale)
        if not self.core < self.reach <= most:
            limits = f"beyond core = {self.core:g} and be at most {most:g}"
            raise ValueError(f"reach must lie {limits}, not {self.reach:g}")
        self._width = (self._bend or self._bend_width()) if self.core else self.scale
        self._h = 2 * float(self._unmap(np.array(self.reach), self._width)) / steps

    def _default_reach(self) -> float:
        root, most = math.sqrt(self._steps), self._max_reach / 10
        if self.core:
            exponent = min(root / (3 / self._core_growth), 20 * self._core_growth)
            return self.core * min(math.exp(exponent), most)
        return self.scale * math.sinh(min(self._step * root / 2, math.asinh(most)))

    @ignoring_float_errors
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
        bend = self.core / width + _BEND_DELAY
        above = np.minimum(distance / width, bend + np.log1p(2 * distance / width))  # upper bounds
        return np.sign(offset) * invert_convex(lambda xi: self._map(xi, width), distance, above)

    def _bend_width(self) -> float:
        def extent(width: float) -> float:
            return float(self._unmap(np.array(self.reach), width))

        def first_width(enough: Callable[[float], bool]) -> float:
            low, high = self.core * 1e-6, self.core * 1e3
            for _ in range(50):
                middle = math.sqrt(low * high)
                low, high = (low, middle) if enough(middle) else (middle, high)
            return high

        narrowest = first_width(lambda b: 2 * extent(b) <= _MAX_GROWTH * math.sqrt(self._steps))
        widest = first_width(lambda b: self.core / b <= _CORE_SHARE * extent(b))
        return max(min(self.scale, widest), narrowest)

    def refined(self, factor: float, **others: float) -> Self:
        length = self.core or self.scale
        further = self.reach * max(self.reach / length, 2) ** (math.sqrt(factor) - 1)
        return super().refined(factor, reach=min(further, self._max_reach * length))

    def derivative(self, lines: Array, *, vanishes: bool) -> Array:
        if (image := (0 if self.decays else -1) if vanishes else 1) not in self._derivatives:
            self._derivatives[image] = derivative_matrix(self.weights, image)
        return (self._derivatives[image] @ lines.reshape(-1, self.size).T).T.reshape(lines.shape)

    def coarse_advice(self, position: float) -> str:
        distance = abs(position - self.center)
        return self._more_nodes(distance, f"core to {1.3 * distance:.2g}", self.core)

    def edge_advice(self) -> str:
        return "raise reach (and N with it)"


class SinhLine(SinhMapped):
    """N+1 nodes on the whole line under the sinh map. `MappedSinc` describes the arguments."""

    argument_names = "N", "scale", "center", "core", "reach"

    def __init__(
        self,
        N: int,
        scale: float = 1.0,
        center: float = 0.0,
        core: float = 0.0,
        reach: float | None = None,
        bend: float | None = None,
    ) -> None:
        super().__init__(N, scale, center)
        self._bend = None if bend is None else positive("bend", bend)
        self._lay_out(self.N, core, reach)
        offsets, slope = self._map(self._h * (np.arange(self.size) - self.N / 2), self._width)
        offsets[[0, -1]] = -self.reach, self.reach
        self._place(offsets, self._h * slope)

    @property
    def arguments(self) -> dict[str, Any]:
        return super().arguments | ({"bend": self._bend} if self._bend else {})

    def index(self, points: Array) -> Array:
        """The inverse of the map, scaled so that node j gives j."""
        return self._unmap(points - self.center, self._width) / self._h + self.N / 2

    def _staggered_modes(
        self, derivative: Array, halves: Array, parity: int
    ) -> tuple[Array, Array]:
        """The modes, from the `derivative` in ξ at the `halves` between the nodes on the right."""
        from .._fast.graded_svd import graded_modes  # it loads SciPy

        _, slope = self._map(self._h * (halves - self.N / 2), self._width)
        G = derivative / np.sqrt(np.outer(slope, self.weights / self._h))
        # The rows on the left mirror these, so count each twice.
        multiplicity = np.sqrt(1 + np.sign(halves - self.N / 2))
        return graded_modes(self._restrict(multiplicity[:, None] * G, parity))
