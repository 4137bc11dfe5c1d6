"""Round solutions in a disc or a ball with a surface: `Interval`'s method with the weight r^(d−1).

A smooth round function is a polynomial in z = 2r² − 1. The Gauss-Radau-Jacobi nodes in z, of which
the last lies on the surface, make the mass diagonal and the stiffness exact.
"""

import math

import numpy as np

from .._checks import Array, integer, positive
from .dense import PolynomialBasis
from .interval import Interval, free_modes

_MOST_DIMENSIONS = 8  # in more, the nodes near the centre weigh less than the round-off


class RadialInterval(Interval):
    """N nodes in the radius of a disc or a ball, for solutions that depend on the radius alone.

    It is a `Grid`'s only axis, and `x` is the radius. The surface is the wall "x+": it is closed,
    unless `Model(walls=...)` gives it a value or a flux. For s < 1 the operator is the spectral
    one, as on an `Interval`; for flights that end outside, take a `Ball`.

    Args:
        N: the number of nodes. Try 12 to 48.
        dim: the dimension of space: 2 for a disc or a long cylinder, and 3 for a sphere.
        radius: of the surface.

    Example:
        >>> import fracrd_lib as fr
        >>> walls = {"u": {"x+": {"flux": "-u"}}}  # heated within, and cooled by the air
        >>> pellet = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": 6}, walls=walls)
        >>> state = fr.steady_state(pellet, fr.Grid(fr.RadialInterval(12, dim=3)), {"u": 0})
        >>> state.sample("u", t=0, x=[0, 0.5, 1]).values.round(8).tolist()  # 3 − r²
        [3.0, 2.75, 2.0]
    """

    argument_names = "N", "dim", "radius"
    alone, wall_ends = True, (-1,)

    def __init__(self, N: int, dim: int, radius: float = 1.0) -> None:
        from scipy.special import roots_jacobi

        PolynomialBasis.__init__(self, N, 0.0)
        self.dim = integer("dim", dim, least=1, most=_MOST_DIMENSIONS)
        self.radius = positive("radius", radius)
        self.span, self._beta = (0.0, self.radius), self.dim / 2 - 1
        inner, gauss = roots_jacobi(self.N - 1, 1, self._beta)
        z = np.append(inner, 1)
        # Each node's share of the radius that a flat body of this volume and surface would have.
        shares = np.append(gauss / (1 - inner) / 2 ** (self._beta + 2), 0.5 / N / (N + self._beta))
        self.surface = 2 * (np.pi * self.radius**2) ** (dim / 2) / math.gamma(dim / 2) / self.radius
        r = np.sqrt((1 + z) / 2)
        self._place_on_radius(self.radius * r, self.surface * self.radius * shares)
        # Barycentric weights: the factor 2 keeps these long products near 1.
        gaps = z[:, None] - z + np.eye(self.N)
        products = np.exp(np.log(2 * np.abs(gaps)).sum(axis=1)) * (-1) ** np.arange(self.N)
        self._keep_derivative(np.outer(4 * r / self.radius * products, 1 / products) / gaps)

    def _functions(self, points: Array) -> Array:
        return np.polynomial.chebyshev.chebvander(2 * self._inside(points) ** 2 - 1, self.N - 1)

    def _modes(self, parity: int) -> tuple[Array, Array]:
        return free_modes(self._G, self._held, closed=not (self._held or self._leaks[1]))
