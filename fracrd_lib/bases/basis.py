"""What every one-dimensional basis provides: nodes, weights and parity-split eigenmodes."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from . import _checks
from ._checks import Array

_TAPER_NODES = 5.0  # exact to 1e-13 for waves with at least four nodes a period


class ParityBlock(NamedTuple):
    """The modes of one parity. The matrices act on columns of values on the right half-line.

    A centre node has no odd part, so the odd block is then padded with zeros.
    """

    eigenvalues: Array
    to_modes: Array
    to_nodes: Array


class Basis(ABC):
    """N+1 functions on the real line, mirror-symmetric about `center`.

    Attributes:
        nodes: the N+1 collocation points, ascending.
        weights: quadrature weights; they are also the diagonal mass matrix.
    """

    nodes: Array
    weights: Array

    def __init__(self, N: int, scale: float, center: float) -> None:
        self.N = _checks.integer("N", N, least=2)
        self.scale = _checks.positive("scale", scale)
        self.center = _checks.real("center", center)
        self.size = self.N + 1
        self.half = (self.size + 1) // 2
        self._blocks: dict[int, ParityBlock] = {}

    @abstractmethod
    def _modes(self, parity: int) -> tuple[Array, Array]:
        """Ascending eigenvalues of −d²/dx² for even (0) or odd (1) functions, and eigenvectors.

        The eigenvectors are orthonormal columns in the coordinates of `_restrict`.
        """

    @abstractmethod
    def _index(self, points: Array) -> Array:
        """The inverse of the map, scaled so that node j gives j."""

    @abstractmethod
    def interpolation_matrix(self, points: Array) -> Array:
        """The matrix that takes values at the nodes to values at `points`."""

    @abstractmethod
    def refined(self, factor: float) -> "Basis":
        """A basis with `factor` times the nodes, finer everywhere and reaching further."""

    def local_interpolation_matrix(self, points: Array) -> Array:
        """`interpolation_matrix` under a Gaussian taper, so that only nearby nodes count."""
        gap = self._index(points)[:, None] - np.arange(self.size)
        taper = np.exp(-np.minimum((gap / _TAPER_NODES) ** 2, 200) / 2)
        return self.interpolation_matrix(points) * taper

    @property
    def arguments(self) -> dict[str, Any]:
        """The constructor arguments that rebuild this basis."""
        return {"N": self.N, "scale": self.scale, "center": self.center}

    def _place(self, offsets: Array, weights: Array) -> None:
        """Set nodes and weights, made symmetric to the last bit."""
        self.nodes = self.center + (offsets - offsets[::-1]) / 2
        self.weights = (weights + weights[::-1]) / 2
        if not (np.isfinite(self.weights).all() and (np.diff(self.nodes) > 0).all()):
            raise ValueError(f"the nodes of {self!r} cannot be told apart in floating point")
        self.nodes.flags.writeable = self.weights.flags.writeable = False

    def _restrict(self, matrix: Array, parity: int) -> Array:
        """Restrict the columns, which act on √w·u, to even or odd u on the right half-line."""
        right, left = matrix[:, -self.half :], matrix[:, self.half - 1 :: -1]
        block = (right - left if parity else right + left) / np.sqrt(2)
        if self.size % 2 and parity:
            return block[:, 1:]
        if self.size % 2:
            block[:, 0] /= np.sqrt(2)
        return block

    def parity_block(self, parity: int) -> ParityBlock:
        """The even (0) or odd (1) modes, computed on first use."""
        if parity not in self._blocks:
            mass = 2 * self.weights[-self.half :]
            if self.size % 2:
                mass[0] /= 2
            eigenvalues, vectors = np.zeros(self.half), np.zeros((self.half, self.half))
            padding = parity * (self.size % 2)
            eigenvalues[padding:], vectors[padding:, padding:] = self._modes(parity)
            root = np.sqrt(mass)[:, None]
            self._blocks[parity] = ParityBlock(eigenvalues, (vectors * root).T, vectors / root)
        return self._blocks[parity]

    def block_eigenvalues(self, parities: int = 2) -> Array:
        """The eigenvalues of the even block, and then of the odd one unless `parities` is 1."""
        return np.concatenate([self.parity_block(p).eigenvalues for p in range(parities)])

    @property
    def eigenvalues(self) -> Array:
        """The N+1 eigenvalues of the stiffness matrix, ascending."""
        return np.sort(self.block_eigenvalues())[self.size % 2 :]

    @property
    def eigenfunctions(self) -> Array:
        """The Fourier-like functions at the nodes: column k belongs to `eigenvalues[k]`."""
        even, odd = (self.parity_block(parity).to_nodes for parity in (0, 1))
        right = np.hstack([even, odd])
        left = np.hstack([even, -odd])[::-1][: self.size // 2]
        order = np.argsort(self.block_eigenvalues())[self.size % 2 :]
        return np.vstack([left, right])[:, order]

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value:.6g}" for name, value in self.arguments.items())
        return f"{type(self).__name__}({arguments})"
