"""Linear systems with a few further unknowns and conditions, solved by LU or by GMRES."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np
import scipy

from .._checks import Array
from ..equations.slopes import Jacobian
from ..stepping.linear_solves import Linearisation, Shifted, gmres
from .equations import SteadyEquations

_MOST_PRODUCTS, _FEWEST_VECTORS = 400, 80  # a restart forgets the many slow modes of a pattern
_SPARE_VALUES = 4 * 10**6  # so it keeps as many vectors as these hold
_UNEVEN = 3.0  # times the usual rate of diffusion
_WAVES = np.linspace(0, 1, 40) ** 3  # quantiles of the modes, crowded where Turing's waves grow
MOST_DENSE = 1500  # unknowns; an LU of more takes longer than GMRES
_MOST_IN_NEED = 5000  # where GMRES fails, an LU of so many still takes only seconds
Border = Sequence[Array]


def _or_one(sizes: Array) -> Array:
    return np.where(sizes, sizes, 1)


class Bordered:
    """c − F′ with further unknowns and as many conditions: a speed and a phase, say.

    A vector is flat, and ends with those unknowns. Each of `columns` is the derivative of F with
    respect to one, and each of `rows` is a flat vector whose product with the solution is given.

    Attributes:
        failed: whether any solution so far has missed its tolerance.
    """

    def __init__(
        self, jacobian: Jacobian, c: complex, sizes: Array, columns: Border = (), rows: Border = ()
    ) -> None:
        self.equations = equations = cast(SteadyEquations, jacobian.equations)
        self._jacobian, self.c = jacobian, c
        self._size = size = equations.parts.unknowns
        self._columns = np.reshape(columns, (len(columns), size)).T
        self._rows = np.reshape(rows, (len(rows), size + len(rows)))
        self.units = np.append(sizes + 0 * equations.free, np.ones(len(rows)))
        # A held wall's node keeps what it has: no equation reads it, and `fields` overwrites it.
        self._free = np.append(equations.free, np.ones(len(rows)))
        self.failed, self._products = False, 0
        self._prepare(size <= MOST_DENSE)

    def _prepare(self, dense: bool) -> None:
        self.units[self._size :] = 1
        self.linearisation = Linearisation(self.equations.parts, self._jacobian, dense=dense)
        self._roughly = self._by_factors() if dense else self._by_elimination()

    def _by_factors(self) -> Callable[..., Array]:
        top = np.hstack([self.c * np.eye(self._size) - self.linearisation.matrix, -self._columns])
        matrix = (np.vstack([top, self._rows]) + np.diag(1 - self._free)) * self.units
        # A further unknown counts by the change of the state that it stands for.
        own = np.abs(matrix[: self._size, : self._size]).max(axis=1, keepdims=True).clip(1e-150)
        self.units[self._size :] = 1 / _or_one(np.abs(self._columns / own).max(axis=0))
        matrix[:, self._size :] *= self.units[self._size :]
        weights = 1 / _or_one(np.abs(matrix).max(axis=1))
        factor, solve = scipy.linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
        factors, pivots, singular = factor(matrix * weights[:, None], overwrite_a=True)
        self.failed = bool(singular)
        return lambda r: (solve(factors, pivots, (weights * r.T).T)[0].T * self.units).T

    def _by_elimination(self) -> Callable[..., Array]:
        """Block elimination is sound for the preconditioner, which is never singular."""
        self._soften(self.linearisation)
        layout, count = self.equations.parts.layout, len(self._rows)
        shifted = Shifted(self.linearisation, self.c)

        def roughly(*vectors: Array) -> Array:
            shaped = (each[: self._size].reshape(self.equations.free.shape) for each in vectors)
            return layout.unfold(shifted.roughly(*map(layout.fold, shaped))).ravel()

        images = list(map(roughly, self._columns.T))
        responses = np.vstack([np.reshape(images, (count, self._size)).T, np.eye(count)])
        lengths = np.linalg.norm(responses[: self._size].T / self.units[: self._size], axis=1)
        self.units[self._size :] = units = 1 / _or_one(lengths)
        corner = units[:, None] * np.linalg.pinv(np.nan_to_num(self._rows @ responses * units))

        def eliminated(r: Array, *start: Array) -> Array:
            x = np.append(roughly(r, *start), np.zeros(count))
            return x + responses @ (corner @ (r[self._size :] - self._rows @ x)) if count else x

        return eliminated

    def _soften(self, linearisation: Linearisation) -> None:
        """Slopes that pass through c would make the preconditioner singular.

        So it gets the stable part of their mean, which is exact if they are uniform. Where damping
        varies by more than diffusion evens out, as around a well, it gets the least slopes and the
        damping beyond them. As in ADI, the two factors do best with a shift between their rates.
        """
        slopes, typical = linearisation.pointwise, linearisation.typical
        unit, damping = np.eye(len(slopes)), -slopes.diagonal().T
        sigma = np.sort(self.equations.parts.sigma)
        usual = np.abs(sigma[:, sigma.shape[1] // 2])
        if uneven := (np.ptp(damping, axis=1) > _UNEVEN * usual).any():
            typical = slopes[..., np.abs(damping).sum(axis=0).argmin()]
        waves = typical - unit * sigma.T[(_WAVES * (sigma.shape[1] - 1)).astype(int), None]
        varies = np.ptp(slopes, axis=2).max() > 1e-7 * np.abs(typical).max()
        growth = (np.linalg.eigvals(waves).real.max() - self.c.real) * varies
        least = 0 if self.c else 1e-6 * np.abs(sigma).max()
        typical, beyond = typical - unit * max(0.0, 2 * growth, growth + least), 0.0
        if uneven:
            beyond = np.maximum(damping + typical.diagonal()[:, None], 0)
            typical = typical - unit * np.minimum(usual, np.quantile(beyond, 0.75, axis=1))
        linearisation.typical = typical
        linearisation.pointwise = typical[..., None] - unit[..., None] * beyond

    def solve(self, r: Array, rtol: float) -> Array:
        units, size, free, weights = self.units, self._size, self._free, -self._free / self.units
        x = (self._roughly((r.T * free).T).T * free).T

        def product(scaled: Array) -> Array:
            self._products += 1
            u = (x := scaled * units)[:size].reshape(self.equations.free.shape)
            top = self._jacobian(u).ravel() + self._columns @ x[size:]
            return self._roughly(free * np.append(top, -self._rows @ x), x) * weights

        failed = not np.isfinite(x).all()
        if not (self.linearisation.dense or failed):
            vectors = int(np.clip(_SPARE_VALUES / size, _FEWEST_VECTORS, _MOST_PRODUCTS))
            limits = {"rtol": rtol, "restart": vectors, "maxiter": 1 + _MOST_PRODUCTS // vectors}
            scaled, failed = gmres(product, x / units, **limits)
            x = scaled * units
        # An LU costs about as much as `size` products, and makes all later solutions cheap.
        dear = failed or self._products > size
        if dear and not self.linearisation.dense and size <= _MOST_IN_NEED:
            self._prepare(True)
            return self.solve(r, rtol)
        self.failed |= bool(failed)
        return x
