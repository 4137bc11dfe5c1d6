"""What every one-dimensional basis provides: nodes, weights and parity-split eigenmodes."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from . import _checks
from ._checks import Array

_TAPER_NODES = 5.0  # exact to 1e-13 for waves with at least four nodes a period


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

    @cached_property
    def parity_blocks(self) -> tuple[Array, Array, Array]:
        """Eigenvalues `[parity, mode]` and matrices `[parity, node, mode]`, `[parity, mode, node]`.

        The first matrix takes a row of half-line values to modes, the second takes it back.
        A centre node has no odd part, so the odd block is then padded with zeros.
        """
        mass = 2 * self.weights[-self.half :]
        if self.size % 2:
            mass[0] /= 2
        eigenvalues = np.zeros((2, self.half))
        vectors = np.zeros((2, self.half, self.half))
        for parity in (0, 1):
            padding = parity * (self.size % 2)
            eigenvalues[parity, padding:], vectors[parity, padding:, padding:] = self._modes(parity)
        root = np.sqrt(mass)[:, None]
        return eigenvalues, vectors * root, np.ascontiguousarray((vectors / root).swapaxes(1, 2))

    @property
    def eigenvalues(self) -> Array:
        """The N+1 eigenvalues of the stiffness matrix, ascending."""
        return np.sort(self.parity_blocks[0].ravel())[self.size % 2 :]

    @property
    def eigenfunctions(self) -> Array:
        """The Fourier-like functions at the nodes: column k belongs to `eigenvalues[k]`."""
        eigenvalues, _, (even, odd) = self.parity_blocks
        right = np.concatenate([even, odd])
        left = np.concatenate([even, -odd])[:, ::-1][:, : self.size // 2]
        order = np.argsort(eigenvalues.ravel())[self.size % 2 :]
        return np.hstack([left, right])[order].T

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value:.6g}" for name, value in self.arguments.items())
        return f"{type(self).__name__}({arguments})"
