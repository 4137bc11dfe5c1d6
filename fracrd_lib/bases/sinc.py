"""The heavy-tail basis: sinc functions under a sinh map."""

import numpy as np

from .._checks import Array
from .cardinal import sinc_matrix
from .sinh_map import SinhLine


class MappedSinc(SinhLine):
    """Sinc functions on N+1 even steps in ξ, with x = center + scale·sinh ξ.

    The map turns an algebraic tail in x into an exponential one in ξ, so heavy-tailed
    solutions converge almost exponentially in N.

    Args:
        N: there are N+1 nodes. Try 100 for a single bump, and 300 or more for a pattern.
        scale: the spacing is nearly even within `scale` of the centre and grows like `|x|` outside.
            Take about the width of the data.
        center: the point that the nodes are symmetric about.
        core: if positive, nodes are evenly spaced (to 7 %) within `core` of the centre, which
            suits patterns. `scale` is then the width of the bend from even to growing spacing,
            held to a range in which the core keeps most nodes and the tails stay smooth.
        reach: the distance of the outermost node from the centre. By default it grows with N.
        bend: with a core, the exact width of the bend, in place of `scale`.

    Example:
        >>> import fracrd_lib as fr
        >>> grid = fr.Grid(fr.MappedSinc(200))
        >>> (x,) = grid.coords
        >>> round(grid.integrate(1 / (1 + x**2)), 5)  # π, though the tail is heavy
        3.14159
    """

    def _modes(self, parity: int) -> tuple[Array, Array]:
        # Derivatives at the half-points: at the nodes themselves a sawtooth would have none.
        halves = np.arange(self.half, self.size + 1) - 0.5
        gap = halves[:, None] - np.arange(self.size)
        derivative = np.where((gap - 0.5) % 2, 1, -1) / (np.pi * self._h * gap**2)
        return self._staggered_modes(derivative, halves, parity)

    def interpolation_matrix(self, points: Array, *, local: bool = False) -> Array:
        return sinc_matrix(self.index(points), self.size, local=local)
