"""Bases whose modes come from one singular value decomposition, and are dense matrices."""

from abc import abstractmethod
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np

from .._checks import Array, ignoring_float_errors, integer, positive, real
from .._fast.threads import Job
from .basis import Basis, high_pass

_MOST_NODES = 2000  # of polynomials; beyond this, round-off in the stiffness outweighs any gain


class Modes(NamedTuple):
    """The modes of one parity. The matrices act on columns of values on the right half-line."""

    eigenvalues: Array
    to_modes: Array
    to_nodes: Array


class MatrixTransform:
    """An `AxisTransform` that is a matrix product for each parity, or one for both together."""

    def __init__(self, matrices: Array, dtype: np.dtype) -> None:
        # Entries far below round-off would only breed subnormal products.
        negligible = np.finfo(dtype).eps ** 2 * np.abs(matrices).max(axis=2, keepdims=True)
        kept = np.where(abs(matrices) < negligible, 0, matrices)
        self._matrices = np.ascontiguousarray(kept, dtype)

    def bind(self, source: Array, target: Array, parities: slice) -> Job:
        matrices = self._matrices[parities]
        source = source.reshape(len(source), len(matrices), -1)
        target = target.reshape(len(matrices), -1, len(source))
        if len(source) == 1:  # `dot` has half the overhead of `matmul`, which counts in 1-D
            triples = zip(matrices, source[0], target[..., 0], strict=True)
            return [partial(matrix.dot, line, out) for matrix, line, out in triples]
        return [partial(np.matmul, matrices, source.transpose(1, 2, 0), target)]


class DenseBasis(Basis):
    """N+1 functions on the real line, under a map of length `scale`."""

    argument_names: tuple[str, ...] = "N", "scale", "center"
    dense = True

    def __init__(self, N: int, scale: float, center: float) -> None:
        self.N = integer("N", N, least=2)
        self.scale = positive("scale", scale)
        super().__init__(self.N + 1, real("center", center))
        self._known_modes: dict[int, Modes] = {}

    def refined(self, factor: float, **others: float) -> Self:
        arguments: dict[str, Any] = self.arguments | {"N": round(self.N * factor)} | others
        return type(self)(**arguments)

    @abstractmethod
    def _modes(self, parity: int) -> tuple[Array, Array]:
        """Ascending eigenvalues of −d²/dx² for even (0) or odd (1) functions, and eigenvectors.

        The eigenvectors are orthonormal columns in the coordinates of `_restrict`.
        """

    def _restrict(self, matrix: Array, parity: int) -> Array:
        """Restrict the columns, which act on √w·u, to even or odd u on the right half-line."""
        right, left = matrix[:, self.right], matrix[:, self.left]
        block = (right - left if parity else right + left) / np.sqrt(2)
        if self.size % 2 and parity:
            return block[:, 1:]
        if self.size % 2:
            block[:, 0] /= np.sqrt(2)
        return block

    @ignoring_float_errors
    def modes(self, parity: int) -> Modes:
        """The even (0) or odd (1) modes, computed on first use."""
        if parity not in self._known_modes:
            eigenvalues, vectors = np.zeros(self.half), np.zeros((self.half, self.half))
            padding = parity * (self.size % 2)
            eigenvalues[padding:], vectors[padding:, padding:] = self._modes(parity)
            root = np.sqrt(self.half_weights)[:, None]
            self._known_modes[parity] = Modes(eigenvalues, (vectors * root).T, vectors / root)
        return self._known_modes[parity]

    def parity_eigenvalues(self, parity: int) -> Array:
        return self.modes(parity).eigenvalues

    def transform(self, parities: int, dtype: np.dtype, *, inverse: bool) -> MatrixTransform:
        modes = map(self.modes, range(parities))
        matrices = [each.to_nodes if inverse else each.to_modes for each in modes]
        return MatrixTransform(np.array(matrices), dtype)

    @property
    def eigenfunctions(self) -> Array:
        """The Fourier-like functions at the nodes: column k belongs to `eigenvalues[k]`.

        Example:
            >>> import numpy as np
            >>> import fracrd_lib as fr
            >>> basis = fr.MappedChebyshev(20)
            >>> modes = basis.eigenfunctions
            >>> np.allclose(modes.T @ (basis.weights[:, None] * modes), np.eye(21))
            True
        """
        if self.parities == 1:
            return self.modes(0).to_nodes
        even, odd = self.modes(0), self.modes(1)
        right = np.hstack([even.to_nodes, odd.to_nodes])
        left = np.hstack([even.to_nodes, -odd.to_nodes])[::-1][: self.size // 2]
        order = np.argsort(np.concatenate([even.eigenvalues, odd.eigenvalues]))[self.size % 2 :]
        return np.vstack([left, right])[:, order]

    def _more_nodes(self, distance: float, widening: str, core: float = 0.0) -> str:
        """`coarse_advice` for a ripple at `distance`, which the `widening` would bring inside."""
        advice = f"Raise N (now {self.N})"
        if distance > (core or 1.5 * self.scale):
            advice += f"; the grid is finest near its center, so also set {widening}"
            if self.parities == 2:  # a radius has no center to move
                advice += ", or move center"
        elif core or distance < self.scale / 4:
            advice += f", or lower {'core' if core else 'scale'} if nothing happens further out"
        return advice


class PolynomialBasis(DenseBasis):
    """A basis of a bounded region: N orthogonal polynomials, perhaps times a weight, on N nodes."""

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
