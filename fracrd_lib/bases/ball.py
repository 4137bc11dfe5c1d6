"""The fractional Laplacian of the whole space, for functions that vanish outside a ball.

Its solutions behave like (1 − r²)^s at the wall. With P_n the polynomials that are orthogonal under
that weight, (−Δ)^s[(1 − r²)₊^s·P_n] = μ_n·P_n inside (Dyda, Kuznetsov and Kwaśnicki, 2017), so
Galerkin's stiffness matrix is diagonal. Gauss's nodes for the weight (1 − r²)^(2s) make the mass
diagonal too, and one singular value decomposition joins the two.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from .._checks import Array, integer, positive, real
from .dense import PolynomialBasis

_LEAST_ORDER = 0.02  # the eigenvalues are kept as μ^(1/s), which would overflow
_MOST_DIMENSIONS = 15
_SHARPENED, _LADDER = 3, (80, 160, 320)  # eigenvalues of each parity, and the N to extrapolate from


class Ball(PolynomialBasis):
    """The restricted fractional Laplacian: Lévy flights that end when they leave a ball.

    Each species equals its `far_field` everywhere outside, and `sample` gives that. In 1-D the ball
    is the interval from −radius to radius. In more dimensions solutions are round, and `x` is the
    radius. It is a `Grid`'s only axis, and its `eigenvalues**s` are those of (−Δ)^s.

    Args:
        N: the number of nodes. Try 40 to 100.
        s: the one order that it serves, from 0.02 to 1. The model's must be the same.
        dim: the dimension of space.
        radius: of the ball.

    Example:
        >>> import fracrd_lib as fr
        >>> model = fr.Model({"T": fr.FractionalLaplacian(0.5)}, {"T": 1})  # the mean time to leave
        >>> state = fr.steady_state(model, fr.Grid(fr.Ball(40, s=0.5)), {"T": 0})
        >>> state.sample("T", t=0, x=[0, 0.6, 2]).values.round(8).tolist()  # √(1 − x²)
        [1.0, 0.8, 0.0]
    """

    argument_names = "N", "s", "dim", "radius"
    alone = odd_at_walls = True

    def __init__(self, N: int, s: float, dim: int = 1, radius: float = 1.0) -> None:
        super().__init__(N, 0.0)
        self.s = self._power = real("s", s)
        self.dim, self.radius = integer("dim", dim, 1), positive("radius", radius)
        if not _LEAST_ORDER <= self.s <= 1 or self.dim > _MOST_DIMENSIONS:
            limits = f"s from {_LEAST_ORDER} to 1 and dim at most {_MOST_DIMENSIONS}"
            raise ValueError(f"a Ball needs {limits}, not {self.s:g} and {self.dim}")
        self.span = -self.radius if self.dim == 1 else 0.0, self.radius
        r, weights = self._rule(2 * self.s)
        weights *= self.radius**self.dim / (1 - r**2) ** (2 * self.s)
        if self.dim == 1:
            self._place(self.radius * r, weights)
        else:
            self._place_on_radius(self.radius * r, weights)

    def check_serves(self, name: str, order: float) -> None:
        """Refuse an operator or a term, unless it is a power of −Δ of our `order`."""
        if order != self.s:
            remedy = " For another order, make a Ball with that s." if order > 0 else ""
            raise ValueError(
                f"{self!r} serves only FractionalLaplacian({self.s:g}, D), frac(…, {self.s:g}) and "
                f"integral(…), not {name}.{remedy}"
            )

    def for_harmonic(self, degree: int) -> "Ball":
        if self.dim == 1:
            raise ValueError("angular must be 0 on a 1-D Ball, whose modes are both even and odd")
        return Ball(self.N, self.s, self.dim + 2 * degree, self.radius)

    def _rule(self, power: float) -> tuple[Array, Array]:
        """Gauss's rule for ∫ f·(1 − r²)^power over the unit ball: in x in 1-D, and else in r²."""
        from scipy.special import roots_jacobi

        if self.dim == 1:
            return roots_jacobi(self.N, power, power)  # type: ignore[no-any-return]
        z, weights = roots_jacobi(self.N, power, self.dim / 2 - 1)
        sphere = 2 * np.pi ** (self.dim / 2) / math.gamma(self.dim / 2)
        return np.sqrt((1 + z) / 2), weights * sphere / 2 ** (power + self.dim / 2 + 1)

    def _jacobi(self, r: Array) -> Array:
        beta, z = (self.s, r) if self.dim == 1 else (self.dim / 2 - 1, 2 * r**2 - 1)
        a, rows = self.s, [np.ones_like(z), (self.s - beta + (self.s + beta + 2) * z) / 2]
        for n in range(2, self.N):  # SciPy would run through this recurrence for each n
            k = 2 * n + a + beta
            rising = (k - 1) * (k * (k - 2) * z + a**2 - beta**2) * rows[-1]
            falling = 2 * (n + a - 1) * (n + beta - 1) * k * rows[-2]
            rows.append((rising - falling) / (2 * n * (n + a + beta) * (k - 2)))
        return np.transpose(rows)

    @cached_property
    def _norms(self) -> Array:
        r, weights = self._rule(self.s)
        return np.sqrt(self.radius**self.dim * weights @ self._jacobi(r) ** 2)

    def _functions(self, points: Array) -> Array:
        r = (points / self.radius).clip(-1, 1)
        envelope = (1 - r**2) ** self._power * (np.abs(points) <= self.radius)
        return envelope[:, None] * self._jacobi(r) / self._norms

    def _modes(self, parity: int) -> tuple[Array, Array]:
        mu, vectors = self._galerkin(parity)
        # For small s the eigenvalues converge slowly, so the lowest are extrapolated in N.
        if self.s < 0.5 and _SHARPENED * 10 <= self.N < _LADDER[-1] * 2:
            mu[:_SHARPENED] = _limits(self.s, self.dim, parity)
        return mu ** (1 / self.s) / self.radius**2, vectors

    def _galerkin(self, parity: int) -> tuple[Array, Array]:
        from scipy.special import poch

        n, s = np.arange(self.N)[parity :: self.parities], self.s
        if self.dim == 1:
            mu = poch(n + 1, 2 * s)
        else:
            mu = 4**s * poch(n + 1, s) * poch(n + self.dim / 2, s)
        weighted = np.sqrt(self.weights)[:, None] * self._functions(self.nodes)[:, n]
        inverse = (weighted / np.sqrt(mu)).T
        if self.dim == 1:
            inverse = self._restrict(inverse, parity)
        _, singular, rows = np.linalg.svd(inverse)
        return singular**-2.0, rows.T

    def without_walls(self) -> "Ball":
        return self._plain

    @cached_property
    def _plain(self) -> "Ball":
        plain = Ball(**self.arguments)
        plain._power = 0.0
        return plain

    @cached_property
    def source_correction(self) -> Array:
        """The matrix that gives what to add to a smooth source, for Galerkin's loads to be exact.

        The nodes would take it for one that vanishes at the wall, as the solution does.
        """
        loads = self._to_series.T @ self.without_walls()._to_series
        return loads / self.weights[:, None] - np.eye(self.N)


@lru_cache(maxsize=32)
def _limits(s: float, dim: int, parity: int) -> Array:
    """The lowest eigenvalues of (−Δ)^s in the unit ball, by Aitken's rule."""
    a, b, c = (Ball(N, s, dim)._galerkin(parity)[0][:_SHARPENED] for N in _LADDER)
    falls = (a - b > 4 * (b - c)) & (b > c)  # or else only round-off is left
    return np.asarray(c - falls * (b - c) ** 2 / np.where(falls, a - 2 * b + c, 1))
