"""What the bases of a bounded region share: a series in orthogonal polynomials."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from .._checks import Array, integer
from .basis import Basis, high_pass
from .dense import DenseBasis

_MOST_NODES = 2000  # beyond this, round-off in the stiffness outweighs any gain


class PolynomialBasis(DenseBasis):
    """A basis of N polynomials, perhaps times a weight, on N nodes."""

    def __init__(self, N: int, center: float) -> None:
        self.N = integer("N", N, least=3)
        if self.N > _MOST_NODES:
            raise ValueError(f"N must be at most {_MOST_NODES}; a smooth solution needs far fewer")
        Basis.__init__(self, self.N, center)
        self._known_modes = {}

    @abstractmethod
    def _functions(self, points: Array) -> Array:
        """The functions of the series, as `[point, n]` by rising degree n."""

    @cached_property
    def _to_series(self) -> Array:
        return np.linalg.inv(self._functions(self.nodes))

    @cached_property
    def spacings(self) -> Array:
        return np.gradient(self.nodes)

    def interpolation_matrix(self, points: Array, *, local: bool = False) -> Array:
        return self._functions(points) @ self._to_series

    @cached_property
    def _to_ripple(self) -> Array:
        return high_pass(self._functions(self.nodes), 1) @ self._to_series

    def ripple(self, values: Array, axis: int) -> Array:
        return np.moveaxis(np.moveaxis(values, axis, -1) @ self._to_ripple.T, -1, axis)
