"""An interval with walls, or with its ends joined."""

from functools import cached_property

import numpy as np

from .._checks import Array, integer, span, suggestion
from . import cardinal
from .basis import AxisTransform, Basis, high_pass, series_derivative

# Whether the even and the odd modes change sign at the ends.
_ODD_AT_WALL = {"periodic": (False, True), "neumann": (False, False), "dirichlet": (True, True)}
_WALL_STENCIL = 8  # nodes; on more, a one-sided polynomial would amplify what is not resolved


class Box(Basis):
    """N nodes at the cell midpoints of [low, high], with sines and cosines as the modes.

    The fractional Laplacian is then the *spectral* one: the power of the box's own Laplacian. It
    is not the operator of the whole line restricted to the box.

    Args:
        N: any number works. An even one with small factors is fastest, such as 64 or 256.
        low, high: the ends.
        boundary: "periodic"; "neumann", for walls with zero slope, which nothing passes by
            diffusion (a drift does); or "dirichlet", for walls held at each species' `far_field`.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> ring = fr.Grid(fr.Box(32, 0, 2 * np.pi))
        >>> heat = fr.Model({"u": fr.FractionalLaplacian(0.5)})
        >>> sol = fr.solve(heat, ring, {"u": "cos(2*x)"}, [0, 1])
        >>> round(sol.sample("u", t=1, x=0).item(), 6)  # exp(−2t)
        0.135335
    """

    argument_names = "N", "low", "high", "boundary"
    blind_to_sawtooth = True

    def __init__(self, N: int, low: float, high: float, boundary: str = "periodic") -> None:
        self.N = integer("N", N, least=2)
        self.low, self.high = self.span = span(low, high)
        self.boundary = str(boundary).lower()
        if self.boundary not in _ODD_AT_WALL:
            hint = suggestion(boundary, _ODD_AT_WALL)
            raise ValueError(
                f"there is no boundary {boundary!r}. {hint} For any other wall, such as Robin's, "
                "take Interval(N, low, high) and Model(walls={'u': {'x+': {'flux': '2*(1 - u)'}}})."
            )
        super().__init__(self.N, (self.low + self.high) / 2)
        self.odd_at_walls = {"neumann": False, "dirichlet": True}.get(self.boundary)
        self.periodic = self.boundary == "periodic"
        self._h = (self.high - self.low) / self.N
        self._place(self._h * (np.arange(self.N) - (self.N - 1) / 2), np.full(self.N, self._h))

    def refined(self, factor: float) -> "Box":
        return Box(2 * int(np.ceil(self.N * factor / 2)), self.low, self.high, self.boundary)

    def parity_eigenvalues(self, parity: int) -> Array:
        # A mode has this many half-waves across the box.
        first = parity + _ODD_AT_WALL[self.boundary][parity] - 2 * parity * (self.N % 2)
        count = np.maximum(first + 2 * np.arange(self.half), 0)
        return (np.pi * count / (self.high - self.low)) ** 2

    def transform(self, parities: int, dtype: np.dtype, *, inverse: bool) -> AxisTransform:
        from .fast_transform import FastTransform, HalfLine

        at_wall, centre_node = _ODD_AT_WALL[self.boundary], bool(self.N % 2)
        kinds = [HalfLine(bool(p), at_wall[p], centre_node=centre_node) for p in range(parities)]
        return FastTransform(kinds, np.ones(self.half), dtype, inverse=inverse)

    def derivative(self, lines: Array, *, vanishes: bool) -> Array:
        from scipy import fft

        k = np.pi / (self.high - self.low) * np.arange(self.N + 1)
        if not self.periodic:
            return series_derivative(lines, k, sines=vanishes)
        # The inverse transform drops the last wave, whose slope vanishes at every node.
        return fft.irfft(1j * k[::2].astype(lines.dtype) * fft.rfft(lines), self.N)

    def with_walls(self, *, odd: bool) -> "Box":
        return self if self.odd_at_walls in (None, odd) else self._with_other_walls

    @cached_property
    def _with_other_walls(self) -> "Box":
        return Box(self.N, self.low, self.high, "neumann" if self.odd_at_walls else "dirichlet")

    def without_walls(self) -> "Box":
        return self if self.odd_at_walls is None else _Open(**self.arguments)

    def index(self, points: Array) -> Array:
        """The points, counted in nodes from the first."""
        outside = np.abs(points - self.center) > (self.N / 2 + 1e-6) * self._h
        if not self.periodic and outside.any():
            raise ValueError(f"the point {points[outside.argmax()]:g} lies outside {self!r}")
        return (points - self.center) / self._h + (self.N - 1) / 2

    def interpolation_matrix(self, points: Array, *, local: bool = False) -> Array:
        index = self.index(points)
        if self.periodic:
            return cardinal.periodic(index[:, None] - np.arange(self.N), self.N, local=local)
        return cardinal.reflected(index, self.N, -1 if self.odd_at_walls else 1, local=local)

    def ripple(self, values: Array, axis: int) -> Array:
        from scipy import fft

        if self.boundary == "neumann":
            return super().ripple(values, axis)
        if self.boundary == "dirichlet":
            return fft.idst(high_pass(fft.dst(values, axis=axis), axis), axis=axis)
        return fft.irfft(high_pass(fft.rfft(values, axis=axis), axis), self.N, axis)

    def coarse_advice(self, position: float) -> str:
        advice = super().coarse_advice(position)
        if min(position - self.low, self.high - position) < 3 * self._h:
            advice += f", and check that the data and the reaction suit a {self.boundary} boundary"
        return advice


class _Open(Box):
    """A box for functions that obey no condition at its walls.

    It interpolates by polynomials, unless the data happen to suit sines or cosines better.
    """

    def interpolate(self, lines: Array, points: Array, *, local: bool = False) -> Array:
        order = min(_WALL_STENCIL, self.N - 1)
        by_polynomials = np.abs(np.diff(lines, order)[..., [0, -1]]).max()
        series = [Box(self.N, self.low, self.high, kind) for kind in ("neumann", "dirichlet")]
        ripples = [np.abs(each.ripple(lines, -1)[..., [0, -1]]).max() for each in series]
        if min(ripples) * self.N**2 < by_polynomials:  # a ripple is far less than the error
            return series[int(np.argmin(ripples))].interpolate(lines, points, local=local)
        return super().interpolate(lines, points)

    ripple = Basis.ripple

    def interpolation_matrix(self, points: Array, *, local: bool = False) -> Array:
        return cardinal.polynomial(self.index(points), self.N, _WALL_STENCIL)

    def __repr__(self) -> str:
        return repr(Box(**self.arguments))
