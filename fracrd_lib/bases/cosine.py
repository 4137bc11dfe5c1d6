"""The basis for data that do not decay: a cosine series under the sinh map."""

import numpy as np

from .._checks import Array
from . import cardinal
from .sinh_map import SinhLine


class MappedCosine(SinhLine):
    """Like `MappedSinc`, for data that level off at infinity to any values.

    Constants are exactly its slowest mode. So it needs no `far_field`, the values at infinity may
    differ from side to side, and they follow the reaction by themselves. Where they differ, the
    error is about `reach` to the power −2s.

    Args:
        N, scale, center, core, reach, bend: as for `MappedSinc`. For a front, take a `core` that
            covers its path, and about four nodes for each width of the front.

    Example:
        >>> import fracrd_lib as fr
        >>> heat = fr.Model({"u": fr.FractionalLaplacian(0.5)})
        >>> sol = fr.solve(heat, fr.Grid(fr.MappedCosine(150)), {"u": "arctan(x)"}, [0, 1])
        >>> round(sol.sample("u", t=1, x=2).item(), 4)  # arctan(x/(1 + t))
        0.7854
    """

    decays = False
    _step, _max_reach = 2.7, 1e14
    _core_growth = 3.0

    def _modes(self, parity: int) -> tuple[Array, Array]:
        # Derivatives at the cell edges of the right half. At the last, a cosine series has none.
        edges, j = np.arange(self.half, self.size + 1) - 0.5, np.arange(self.size)
        angle = np.pi / (2 * self.size)

        def slope(gap: Array) -> Array:
            return np.where((gap - 0.5) % 2, 1, -1) * angle**2 / (np.pi * np.sin(angle * gap) ** 2)

        derivative = (slope(edges[:, None] - j) + slope(edges[:, None] + j + 1)) / self._h
        derivative[-1] = 0
        eigenvalues, vectors = self._staggered_modes(derivative, edges, parity)
        if parity == 0:
            eigenvalues[0] = 0
        return eigenvalues, vectors

    def interpolation_matrix(self, points: Array, *, local: bool = False) -> Array:
        index = np.clip(self.index(points), -0.5, self.size - 0.5)
        return cardinal.reflected(index, self.size, 1, local=local)

    def unsettled(self, values: Array, axis: int) -> Array:
        """`values`, less the limit on each node's own side."""
        return values - values.take(np.where(self.nodes < self.center, 0, -1), axis)

    @property
    def edge_nodes(self) -> list[int]:
        # The series is flat at its ends, so look a little way in.
        inward = int(np.clip(round(2 / self._h), 2, max(2, self.size // 8)))
        return [inward // 2, inward, -1 - inward, -1 - inward // 2]
