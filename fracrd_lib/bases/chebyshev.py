"""The paper's basis: mapped Chebyshev functions."""

from functools import cached_property

import numpy as np

from .._checks import Array
from .basis import series_derivative
from .cardinal import taper
from .dense import DenseBasis


class MappedChebyshev(DenseBasis):
    """The paper's basis for the whole line: sin θ·cos nθ, n = 0 … N, with x = center + scale·cot θ.

    It converges slowly on the heavy tails that s < 1 makes. `MappedSinc` resolves those.

    Args:
        N: there are N + 1 nodes. Try 100 to 500.
        scale: half of the nodes lie within this distance of the centre, so take the half-width of
            the region that matters. The paper has 1. At a distance x the nodes are about
            π(scale² + x²)/(N·scale) apart.
        center: the point that the nodes are symmetric about.

    Example:
        >>> import fracrd_lib as fr
        >>> basis = fr.MappedChebyshev(99, scale=5)
        >>> int((abs(basis.nodes) < 5).sum())
        50
    """

    def __init__(self, N: int, scale: float = 1.0, center: float = 0.0) -> None:
        super().__init__(N, scale, center)
        # Angles from the equator keep the nodes near the centre accurate.
        latitude = (np.arange(self.size) - self.N / 2) * np.pi / self.size
        self._theta = np.pi / 2 - latitude
        weights = self.scale * np.pi / (self.size * np.cos(latitude) ** 2)
        self._place(self.scale * np.tan(latitude), weights)

    def stiffness_matrix(self) -> Array:
        """S[m, n] = ∫ T′_m T′_n dx for the orthonormal functions T_n.

        Example:
            >>> import fracrd_lib as fr
            >>> fr.MappedChebyshev(2).stiffness_matrix().diagonal().round(4).tolist()
            [0.125, 0.5, 1.5625]
        """
        derivative = self._derivative(np.arange(self.size))
        return derivative.T @ derivative

    def _derivative(self, n: Array) -> Array:
        """Columns: the coefficients of T′_n in the orthonormal functions sin θ·sin kθ."""
        # sin θ·(sin θ·cos nθ)′ is a sum of three sines, with k = n − 2, n, n + 2.
        matrix = np.zeros((self.size + 2, n.size))
        for k, coefficient in ((n - 2, (n - 1) / 4), (n, -n / 2), (n + 2, (n + 1) / 4)):
            matrix[np.abs(k), np.arange(n.size)] += np.sign(k) * coefficient
        return matrix / (self.scale * np.where(n == 0, np.sqrt(2), 1))

    def _cosines(self, n: Array) -> Array:
        """Rows n of the orthogonal DCT-II that takes √w·u to the coefficients of T_n."""
        odd = 2 * np.arange(self.N, -1, -1) + 1
        angle = (np.outer(n, odd) % (4 * self.size)) * (np.pi / (2 * self.size))
        return np.cos(angle) * np.sqrt(np.where(n == 0, 1, 2) / self.size)[:, None]

    def _modes(self, parity: int) -> tuple[Array, Array]:
        n = np.arange(parity, self.size, 2)
        # Singular values keep the smallest eigenvalues accurate; those of S would lose N⁴·eps.
        _, singular, vectors = np.linalg.svd(self._derivative(n)[parity::2], full_matrices=False)
        return singular[::-1] ** 2, (vectors[::-1] @ self._restrict(self._cosines(n), parity)).T

    def derivative(self, lines: Array, *, vanishes: bool) -> Array:
        if vanishes:
            return lines @ self._projected_derivative.T
        kappa = np.linspace(0, np.pi, self.size + 1)
        return series_derivative(lines, kappa, sines=False) / self.weights

    @cached_property
    def _projected_derivative(self) -> Array:
        """Galerkin's derivative matrix at the nodes. As a projection, it is bounded by −∂²."""
        n, k = np.arange(self.size), np.arange(self.size + 2)
        gaps = k**2 - n[:, None] ** 2
        # ∫ cos nθ·sin kθ dθ, of the orthonormal functions.
        overlaps = 4 / np.pi * k * (gaps % 2) / np.where(gaps, gaps, 1)
        overlaps[0] /= np.sqrt(2)
        cosines, root = self._cosines(n), np.sqrt(self.weights)
        return -(cosines / root).T @ overlaps @ self._derivative(n) @ (cosines * root)

    def interpolation_matrix(self, points: Array, *, local: bool = False) -> Array:
        from scipy.fft import dct

        theta = np.arctan2(self.scale, points - self.center)
        series = dct(np.cos(np.outer(theta, np.arange(self.size))), type=3, axis=1) / self.size
        matrix = series[:, ::-1] * np.sin(theta)[:, None] / np.sin(self._theta)
        index = np.arctan2(points - self.center, self.scale) * self.size / np.pi + self.N / 2
        return matrix * taper(index[:, None] - np.arange(self.size)) if local else matrix

    def coarse_advice(self, position: float) -> str:
        distance = abs(position - self.center)
        return self._more_nodes(distance, f"scale to about {distance:.2g}")

    def edge_advice(self) -> str:
        return "raise scale or N, or use MappedSinc, whose reach is far longer"
