"""Round solutions in R^d, on nodes in the radius alone.

This is the sinc basis with Bessel functions for its sines. With ν = d/2 − 1 and F = J_ν(z)/z^ν,
the nodes lie at the zeros z_j of F, under the map r = scale·sinh(h·z/π). The function that is 1 at
node j and 0 at the others is 2z_j·F(z)/(F′(z_j)·(z² − z_j²)). For d = 1, F is a cosine.
"""

import math
from functools import cached_property

import numpy as np

from .._checks import Array, integer
from .cardinal import taper
from .sinh_map import SinhMapped

_GAUSS_POINTS = 0.5 + math.sqrt(0.15) * np.array([-1, 0, 1])
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 18


class Radial(SinhMapped):
    """N nodes in the radius, for solutions in R^dim that depend on the radius alone.

    It is a `Grid`'s only axis. `x` is then the radius, and `integrate` covers R^dim.

    Args:
        N: the number of nodes. Try 60 to 200.
        dim: the dimension of space, from 1 to 8.
        scale, core, reach: as for `MappedSinc`.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> space = fr.Grid(fr.Radial(60, dim=3))
        >>> (r,) = space.coords
        >>> round(space.integrate(np.exp(-r**2)), 6)  # π^(3/2)
        5.568328
    """

    argument_names = "N", "dim", "scale", "core", "reach"
    alone = True
    span = 0.0, np.inf
    _most_dimensions = 8

    def __init__(
        self, N: int, dim: int, scale: float = 1.0, core: float = 0.0, reach: float | None = None
    ) -> None:
        super().__init__(N, scale, 0.0)
        self.dim = integer("dim", dim, least=1, most=self._most_dimensions)
        self._order = self.dim / 2 - 1
        self._z = _bessel_zeros(self._order, self.N)
        self._slopes_at_nodes = self._wave_slope(self._z)
        self._step, self._max_reach = 3.03 / math.sqrt(self.dim + 1), _longest(self.dim)
        self._lay_out(2 * self._z[-1] / np.pi, core, reach)
        nodes, slope = self._radius(self._z)
        self.spacings = np.pi * slope
        weights = self._shell(nodes) * slope * 2 / (self._z * _J(self._order + 1, self._z) ** 2)
        self._place_on_radius(nodes, weights)

    def for_harmonic(self, degree: int) -> "Radial":
        dim = self.dim + 2 * degree
        if dim > _Harmonic._most_dimensions:
            most = (_Harmonic._most_dimensions - self.dim) // 2
            raise ValueError(f"angular must be at most {most} on {self!r}, not {degree}")
        reach = min(self.reach, _longest(dim) * (self.core or self.scale))
        return _Harmonic(self.N, dim, self.scale, self.core, reach)

    def _radius(self, z: Array) -> tuple[Array, Array]:
        """r and dr/dz."""
        radius, slope = self._map(self._h / np.pi * z, self._width)
        return radius, self._h / np.pi * slope

    def _shell(self, radius: Array) -> Array:
        """The area of the sphere."""
        return 2 * np.pi ** (self.dim / 2) / math.gamma(self.dim / 2) * radius ** (self.dim - 1)

    def _wave(self, z: Array) -> Array:
        """F = J_ν(z)/z^ν, which is even and smooth."""
        z = np.maximum(z, 1e-9)
        return _J(self._order, z) / z**self._order

    def _wave_slope(self, z: Array) -> Array:
        """The derivative F′."""
        return -_J(self._order + 1, z) / z**self._order

    def _modes(self, parity: int) -> tuple[Array, Array]:
        from .._fast.graded_svd import graded_modes  # it loads SciPy

        # Derivatives are taken where F′ = 0, between the nodes.
        z, y = self._z, _bessel_zeros(self._order + 1, self.N)
        derivative = np.outer(-4 * y * self._wave(y), z / self._slopes_at_nodes)
        derivative /= ((y[:, None] - z) * (y[:, None] + z)) ** 2
        radius, slope = self._radius(y)
        weights = self._shell(radius) / slope * 2 / (y * _J(self._order, y) ** 2)
        return graded_modes(np.sqrt(weights)[:, None] * derivative / np.sqrt(self.weights))

    def interpolation_matrix(self, points: Array, *, local: bool = False) -> Array:
        return self._cardinals(np.pi / self._h * self._unmap(np.abs(points), self._width), local)

    def _cardinals(self, z: Array, local: bool) -> Array:
        wave, gap, image = self._wave(z)[:, None], z[:, None] - self._z, z[:, None] + self._z
        near = np.abs(gap) < 1e-2
        own = wave / self._slopes_at_nodes / np.where(near, 1, gap)
        # Beside a node that quotient cancels. It is the mean of F′, which Gauss's rule gives.
        _, column = np.nonzero(near)
        between = self._z[column, None] + gap[near][:, None] * _GAUSS_POINTS
        own[near] = self._wave_slope(between) @ _GAUSS_WEIGHTS / self._slopes_at_nodes[column]
        mirrored = wave / self._slopes_at_nodes / image
        if local:
            return own * taper(gap / np.pi) - mirrored * taper(image / np.pi)
        return own - mirrored

    @cached_property
    def _to_midpoints(self) -> Array:
        return self._cardinals((np.arange(self.N) + 0.5) * self._z[-1] / (self.N - 0.5), False)

    def ripple(self, values: Array, axis: int) -> Array:
        # The nodes are not quite even in z, which a cosine transform would take for ripple.
        return super().ripple(self._to_midpoints @ values, axis)


class _Harmonic(Radial):
    """A radius for eigenvalues alone, which stay accurate in more dimensions than solutions do."""

    _most_dimensions = 15


def _longest(dim: int) -> float:
    """The longest reach, in units of the finest length.

    In more dimensions a tail falls faster, and far nodes weigh more in the round-off.
    """
    return float(10 ** min(12, 1 + 24 / dim))


def _J(order: float, z: Array) -> Array:
    """Bessel's function. SciPy is slow to import, so that waits for the first call."""
    from scipy.special import jv

    return jv(order, z)


def _bessel_zeros(order: float, count: int) -> Array:
    """The first positive zeros of J, by Newton's method from McMahon's expansion."""
    z = (np.arange(1, count + 1) + order / 2 - 0.25) * np.pi
    z -= (4 * order**2 - 1) / (8 * z)
    for _ in range(8 if order > 4 else 4):
        J = _J(order, z)
        z -= J / (order / z * J - _J(order + 1, z))
    return z
