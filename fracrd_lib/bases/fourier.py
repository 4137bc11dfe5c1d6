"""The whole line at the cost of an FFT.

The nodes lie at even steps in ξ. The slope x′ is h in the core, and grows exponentially outside.
Let A be the mapped −∂², as for the sinc basis, and K = (κ/h)² the plain one, which a cosine
transform in ξ makes diagonal. In the core A = K. Outside it, a resolved solution holds only long
waves. So with a smooth low-pass filter χ(κ),

    χ·A·χ + (1 − χ²)·K

acts like A on every resolved solution. It is symmetric and positive, and is already diagonal
where χ = 0. Only the lowest waves need to be mixed into eigenvectors.
"""

import math
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array, ignoring_float_errors, positive, real
from .basis import AxisTransform, Basis, invert_convex
from .cardinal import sinc_matrix
from .local_derivative import even_derivative

if TYPE_CHECKING:
    from .fast_transform import HalfLine

# Lengths in ξ are in units of the bend β: outside the core x′ grows by e every β nodes.
_BEND_DELAY = 2.5
_FILTER = 2.0, 4.6  # χ falls from 1 to 0 between these values of βκ/π
_FILTER_STEEPNESS = 3.5
_STRAY_WEIGHT = 20.0  # stray detail is damped, so it shows far less than the error that it makes
_LEAST_BEND = 4.5
_DEFAULT_REACH, _MAX_REACH = 3e4, 1e11  # times half_width, and times spacing
_MOST_CORE_NODES = 10**7
_gauss_rule = cache(np.polynomial.legendre.leggauss)


class MappedFourier(Basis):
    """Evenly spaced nodes in a core, then a stretched tail, with a transform of O(N log N).

    Use it for patterns that need more than about a thousand nodes an axis. Fine detail must stay
    within the core, where it is as accurate as in a periodic box; the tail holds heavy tails.

    Args:
        half_width: of the core, which must hold the whole pattern.
        spacing: the nodes in the core are at most this far apart. Try a quarter of the width
            of the finest feature.
        center: the point that the nodes are symmetric about.
        reach: the distance of the outermost node; by default 30000 times `half_width`.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> basis = fr.MappedFourier(half_width=100, spacing=0.1)
        >>> bool(np.diff(basis.nodes[abs(basis.nodes) < 100]).max() <= 0.1)
        True
    """

    argument_names = "half_width", "spacing", "center", "reach"

    @ignoring_float_errors
    def __init__(
        self, half_width: float, spacing: float, center: float = 0.0, reach: float | None = None
    ) -> None:
        self.half_width = positive("half_width", half_width)
        self.spacing = positive("spacing", spacing)
        if not 1 <= (core := self.half_width / self.spacing) <= _MOST_CORE_NODES:
            limits = f"half_width/{_MOST_CORE_NODES:.0e} and half_width = {self.half_width:g}"
            raise ValueError(f"spacing must lie between {limits}, not {self.spacing:g}")
        most = _MAX_REACH * self.spacing
        default = min(_DEFAULT_REACH * self.half_width, most)
        self.reach = default if reach is None else positive("reach", reach)
        if not self.half_width < self.reach <= most:
            limits = f"beyond half_width = {self.half_width:g} and be at most {most:g}"
            raise ValueError(f"reach must lie {limits}, not {self.reach:g}")
        self._bend = self.bend_for(core)
        self._h = self.spacing * (1 - 1e-3)
        self._turn = self.half_width / self._h + 1 + _BEND_DELAY * self._bend
        half = _fast_length(float(self._unmap(np.array(self.reach))) + 0.5)
        super().__init__(2 * half, real("center", center))
        # Move the bend outwards, so that the nodes which a fast length adds go to the core.
        for _ in range(8):
            self._turn += half - 0.5 - float(self._unmap(np.array(self.reach)))
        xi = np.arange(self.size) - half + 0.5
        self._place(np.sign(xi) * self._map(np.abs(xi)), self._slope(xi))
        self._known_modes: dict[int, tuple[Array, HalfLine]] = {}

    def refined(self, factor: float) -> "MappedFourier":
        spacing = self.spacing / factor
        reach = min(self.reach * factor**4, _MAX_REACH * spacing)
        return MappedFourier(self.half_width * factor**0.5, spacing, self.center, reach)

    # The map

    @staticmethod
    def bend_for(core_nodes: float) -> float:
        """The bend's width β. A wider one spends more nodes on the tail, and mixes fewer waves."""
        return max(_LEAST_BEND, 0.6 * math.sqrt(core_nodes), core_nodes / 120)

    def _slope(self, xi: Array) -> Array:
        """The map's slope x′. That of its logarithm rises from 0 to 1/β as an error function."""
        from scipy.special import erfc

        z = np.array([xi - self._turn, -xi - self._turn]) / self._bend
        return self._h * np.exp((z * erfc(-z) + np.exp(-(z**2)) / np.sqrt(np.pi)).sum(axis=0) / 2)

    def _map(self, xi: Array) -> Array:
        """The distance from the centre at ξ ≥ 0: Gauss's rule on panels of half a bend."""
        abscissae, weights = _gauss_rule(10)

        def rise(low: Array, high: Array) -> Array:
            points = low[..., None] + (high - low)[..., None] * (abscissae + 1) / 2
            return (self._slope(points) - self._h) @ weights * (high - low) / 2

        straight = max(0.0, self._turn - 6.5 * self._bend)
        edges = np.arange(straight, max(xi.max(), straight) + self._bend, self._bend / 2)
        sums = np.append(0, np.cumsum(rise(edges[:-1], edges[1:])))
        x, bent = np.array(self._h * xi), xi > straight
        panel = np.searchsorted(edges, xi[bent]) - 1
        x[bent] += sums[panel] + rise(edges[panel], xi[bent])
        return x

    def _unmap(self, distance: Array) -> Array:
        far = self._turn + self._bend * np.log1p(distance / (self._h * self._bend))
        above = np.minimum(distance / self._h, far)  # both are upper bounds
        return invert_convex(lambda xi: (self._map(xi), self._slope(xi)), distance, above)

    # The transform

    def _filter(self, kappa: Array, *, cut: bool = True) -> Array:
        """The low-pass filter χ. If it is `cut`, it is exactly 0 and 1 outside its band."""
        from scipy.special import erfc

        low, high = (np.pi * edge / self._bend for edge in _FILTER)
        z = (2 * kappa - low - high) / (high - low)
        chi = erfc(_FILTER_STEEPNESS * z) / 2
        return np.where(z <= -1.3, 1, chi) * (z < 1) if cut else chi

    @ignoring_float_errors
    def _modes(self, parity: int) -> "tuple[Array, HalfLine]":
        from scipy import fft, linalg

        from .fast_transform import HalfLine, waves

        if parity in self._known_modes:
            return self._known_modes[parity]
        kind, n = HalfLine(bool(parity), odd_at_wall=True), self.half
        kappa = np.pi / n * (np.arange(n) + (1 + parity) / 2)
        chi = self._filter(kappa)
        low = int(np.count_nonzero(chi))
        # Row k of G: the wave k of √x′·u, to u, to its derivative at the cell edges 0 … n.
        G = waves(np.eye(low, n) * chi[:low, None], kind, inverse=True)
        G = waves(G / np.sqrt(self.weights[n:]), kind) * kappa
        edges = np.arange(n + 1.0)
        if parity:
            G = fft.dct(np.pad(G, ((0, 0), (1, 0))), 1, norm="ortho", overwrite_x=True)
        else:
            G, edges = fft.idst(G, 3, norm="ortho", overwrite_x=True), edges[1:]
        G /= np.sqrt(self._slope(edges))
        plain = np.diag(np.sqrt(1 - chi[:low] ** 2) * kappa[:low] / self._h)
        G = np.vstack([G.T, plain])
        triangle = np.linalg.qr(G, mode="r")
        _, singular, vectors = linalg.svd(triangle)
        eigenvalues = np.concatenate([singular, kappa[low:] / self._h]) ** 2
        self._known_modes[parity] = eigenvalues, kind._replace(mixing=vectors.T)
        return self._known_modes[parity]

    def parity_eigenvalues(self, parity: int) -> Array:
        return self._modes(parity)[0]

    def transform(self, parities: int, dtype: np.dtype, *, inverse: bool) -> AxisTransform:
        from .fast_transform import FastTransform

        kinds = [self._modes(parity)[1] for parity in range(parities)]
        return FastTransform(kinds, np.sqrt(self.weights[self.right]), dtype, inverse=inverse)

    @property
    def transform_bytes(self) -> int:
        return int(32 * self.half**2 * min(1, _FILTER[1] / self._bend))

    def derivative(self, lines: Array, *, vanishes: bool) -> Array:
        # The tail stretches so slowly that the taper in distance is enough, and an FFT does it.
        return even_derivative(lines, vanishes=vanishes) / self.weights.astype(lines.dtype)

    # Interpolation and resolution

    @ignoring_float_errors
    def index(self, points: Array) -> Array:
        """The inverse of the map, scaled so that node j gives j."""
        offsets = points - self.center
        return np.sign(offsets) * self._unmap(np.abs(offsets)) + self.half - 0.5

    @ignoring_float_errors
    def interpolation_matrix(self, points: Array, *, local: bool = False) -> Array:
        return sinc_matrix(self.index(points), self.size, local=local)

    def strays(self, values: Array, axis: int) -> Array:
        """All that the filter takes away where the nodes are stretched."""
        from scipy.fft import dct, idct

        spectrum = dct(values, axis=axis)
        # The cut would make detail in the core ring into the tail.
        chi = self._filter(np.linspace(0, np.pi, self.size), cut=False)
        np.moveaxis(spectrum, axis, -1)[...] *= 1 - chi
        strays = np.abs(idct(spectrum, axis=axis, overwrite_x=True))
        # Further out they are the ringing of a tail that is cut off, which the edge shows.
        weight = _STRAY_WEIGHT * ((self.nodes - self.center) ** 2 < self.half_width * self.reach)
        np.moveaxis(strays, axis, -1)[...] *= weight * (1 - (self._h / self.weights) ** 2)
        return strays

    def ripple(self, values: Array, axis: int) -> Array:
        return np.maximum(self.strays(values, axis), np.abs(super().ripple(values, axis)))

    def coarse_advice(self, position: float) -> str:
        distance = abs(position - self.center)
        if distance <= self.half_width:
            return f"Lower spacing (now {self.spacing:g})"
        wider = f"from {self.half_width:g} to {1.3 * distance:.2g}"
        return f"That lies outside the core, so raise half_width {wider}, or move center"

    def edge_advice(self) -> str:
        return "raise reach"


def _fast_length(least: float) -> int:
    """The next even number with no factor above 5. A saved grid is rebuilt by this rule."""
    odd_parts = (3**a * 5**b for a in range(16) for b in range(11))
    return min(odd * 2 ** max(1, math.ceil(math.log2(least / odd))) for odd in odd_parts)
