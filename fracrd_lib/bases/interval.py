"""An interval with any walls: Galerkin's method on the Legendre-Gauss-Lobatto nodes.

The mass matrix is diagonal, and the stiffness is GᵀG with G the weighted derivative. Left to itself
that closes both walls. A wall that is held takes its node out of the modes. One that leaks, with
∂u/∂n = −β·u, adds β·u² on its node to the stiffness, which is one more row of G.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from .._checks import Array, span
from .dense import MatrixTransform, PolynomialBasis


class Interval(PolynomialBasis):
    """N nodes from `low` to `high`, the walls among them, with polynomials for the modes.

    A wall is closed: nothing passes it, by diffusion or by drift. `Model(walls=...)` gives it a
    value or a flux. For s < 1 the operator is the spectral one, as in a `Box`.

    Args:
        N: the number of nodes, which crowd towards the walls. Try 16 to 64.
        low, high: the walls.

    Example:
        >>> import fracrd_lib as fr
        >>> walls = {"u": {"x-": {"value": 1}, "x+": {"flux": "-u"}}}  # hot, and cooled by air
        >>> rod = fr.Model({"u": fr.FractionalLaplacian(1)}, walls=walls)
        >>> sol = fr.solve(rod, fr.Grid(fr.Interval(16, 0, 1)), {"u": 0}, [0, 10])
        >>> sol.sample("u", t=10, x=[0, 0.5, 1]).values.round(5).tolist()
        [1.0, 0.75, 0.5]
    """

    argument_names = "N", "low", "high"
    takes_walls = True
    wall_ends: tuple[int, ...] = 0, -1  # the index of each wall's node
    surface = 1.0  # of each wall
    _held: tuple[int, ...] = ()
    _leaks = 0.0, 0.0  # the β of the first wall, and of the last

    def __init__(self, N: int, low: float, high: float) -> None:
        self.low, self.high = self.span = span(low, high)
        super().__init__(N, (self.low + self.high) / 2)
        self.radius = (self.high - self.low) / 2
        z, legendre = _lobatto(self.N)
        self._place(self.radius * z, self.radius * 2 / (self.N * (self.N - 1) * legendre**2))
        self.nodes = np.concatenate([[self.low], self.nodes[1:-1], [self.high]])
        self._check_nodes()
        gaps = self.radius * (z[:, None] - z)
        self._keep_derivative(np.outer(legendre, 1 / legendre) / (gaps + np.eye(self.N)))

    def _keep_derivative(self, matrix: Array) -> None:
        np.fill_diagonal(matrix, 0)
        self._derivative = matrix - np.diag(matrix.sum(axis=1))  # a constant has none

    def _inside(self, points: Array) -> Array:
        """The points, scaled to lie from −1 to 1."""
        z = (points - self.center) / self.radius
        if (outside := np.abs(z) > 1 + 1e-9).any():
            raise ValueError(f"the point {points[outside.argmax()]:g} lies outside {self!r}")
        return z

    def _functions(self, points: Array) -> Array:
        return np.polynomial.legendre.legvander(self._inside(points), self.N - 1)

    def derivative(self, lines: Array, *, vanishes: bool) -> Array:
        return lines @ self._derivative.T

    @cached_property
    def _G(self) -> Array:
        """The weighted derivative, which acts on √w·u."""
        G = np.sqrt(self.weights)[:, None] * self._derivative / np.sqrt(self.weights)
        on_walls = np.eye(self.size)[[0, -1]].T * np.sqrt(np.divide(self._leaks, self.wall_width))
        return np.vstack([G, on_walls.T]) if any(self._leaks) else G

    def _modes(self, parity: int) -> tuple[Array, Array]:
        G = self._restrict(self._G, parity)
        return free_modes(G, self._held[1:], closed=not (parity or self._held or self._leaks[1]))

    @property
    def wall_width(self) -> float:
        """The thickness of the layer that a wall's node stands for."""
        return float(self.weights[-1] / self.surface)

    def wall_load(self, end: int) -> Array:
        """What ∂² gives the other nodes, of a function that is 1 on that wall and 0 on them."""
        load = -self._derivative.T @ (self.weights * self._derivative[:, end]) / self.weights
        load[end] = 0
        return load


@lru_cache(maxsize=16)
def _lobatto(N: int) -> tuple[Array, Array]:
    """The nodes on [−1, 1], and the highest Legendre polynomial at them."""
    from scipy.special import eval_legendre, roots_jacobi

    z = np.concatenate([[-1], roots_jacobi(N - 2, 1, 1)[0], [1]])
    return z, eval_legendre(N - 1, z)


@lru_cache(maxsize=12)
def with_conditions(basis: Interval, held: tuple[int, ...], leaks: tuple[float, float]) -> Interval:
    """The same nodes, with modes that vanish at the `held` ends, and have these `leaks`."""
    alike = held in ((), basis.wall_ends) and np.isclose(*leaks, 1e-14, 0)
    variant = (type(basis) if alike or basis.parities == 1 else _UnlikeWalls)(**basis.arguments)
    variant._held, variant._leaks = held, leaks
    return variant


def free_modes(G: Array, held: Sequence[int], *, closed: bool = False) -> tuple[Array, Array]:
    """The modes of GᵀG without the `held` nodes, each of which is a mode with λ = 0."""
    size = G.shape[1]
    free = np.delete(np.arange(size), held)
    _, singular, rows = np.linalg.svd(G[:, free], full_matrices=False)
    singular[-1] *= not closed  # between closed walls a constant is a mode
    vectors = np.eye(size)[:, [*held, *free]]
    vectors[free, len(held) :] = rows[::-1].T
    return np.append(np.zeros(len(held)), singular[::-1] ** 2), vectors


class _UnlikeWalls(Interval):
    """An interval with two different walls, whose modes are neither even nor odd."""

    mixes_parities = True

    @cached_property
    def _whole(self) -> tuple[Array, Array, Array]:
        """The eigenvalues, and the matrices from both parts of a function to the modes and back."""
        eigenvalues, vectors = free_modes(self._G, self._held)
        unit, root, spare = np.eye(self.size), np.sqrt(self.weights), 2 * self.half - self.size
        right, left = unit[self.right], unit[self.left]
        fold = np.vstack([right + left, right - left]) / 2
        unfold = fold.T * np.tile(self.half_weights / self.weights[self.right], 2)
        to_modes = np.pad((vectors.T * root) @ unfold, ((0, spare), (0, 0)))
        to_nodes = np.pad(fold @ (vectors / root[:, None]), ((0, 0), (0, spare)))
        return np.pad(eigenvalues, (0, spare)), to_modes, to_nodes

    def parity_eigenvalues(self, parity: int) -> Array:
        return self._whole[0].reshape(2, -1)[parity]

    def transform(self, parities: int, dtype: np.dtype, *, inverse: bool) -> MatrixTransform:
        return MatrixTransform(self._whole[1 + inverse][None], dtype)
