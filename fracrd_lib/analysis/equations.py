"""0 = Lu + N(u) + speed·∂u/∂x on a grid, and the linear systems of Newton's method for it.

Vectors are `[species, x, …]` on the whole grid, and measured from the far field.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from .._checks import Array, Fields
from ..equations.checks import check_equations
from ..equations.jacobian import Jacobian
from ..equations.model import Model
from ..equations.normal_form import SPEED
from ..equations.on_grid import Equations
from ..grid import Grid
from ..grid.parity import ParityLayout
from ..stepping.linear_solves import Linearisation, LinearParts, Shifted

MOST_DENSE = 1500  # unknowns; an LU of more takes longer than GMRES
_RESTART, _CYCLES = 80, 5
_FLAT = 1e-7  # of its size: a state that varies less along an axis has nothing to shift


class SteadyEquations(Equations):
    """Those of `model`, in a frame that moves along x if they are `travelling`."""

    def __init__(self, model: Model, grid: Grid, *, travelling: bool = False) -> None:
        super().__init__(model, grid, travelling=travelling)
        check_equations(self)
        if "t" in self.inputs and not any(call.takes_all for call in model.calls.values()):
            raise ValueError("a reaction of this model depends on t, so it has no steady state")
        self.free_axes = [
            k
            for k, (axis, basis) in enumerate(zip(grid.axes, grid.bases, strict=True))
            if axis not in self.inputs and basis.parities == 2
            if basis.periodic or not basis.bounded
        ]
        if travelling and (0 not in self.free_axes or model.has_memory):
            raise ValueError(
                "travelling=True needs an x axis with no walls, no x in the reactions, and "
                f"no time_order, which {model!r} on {grid!r} do not meet"
            )
        self._free = np.array([self.free_nodes(name) for name in model.species])
        self.parts = LinearParts(self, ParityLayout(grid))

    def fields(self, u: Array) -> dict[str, Array]:
        pairs = zip(self.far_field.items(), u, strict=True)
        return self.with_wall_values({k: far + row for (k, far), row in pairs}, 0.0)

    def deviations(self, fields: Fields) -> Array:
        return np.array([fields[name] - far for name, far in self.far_field.items()], float)

    def sizes(self, u: Array) -> Array:
        """Each species' own unit, shaped to divide a vector by."""
        sizes = np.abs(u).reshape(len(u), -1).max(axis=1)
        sizes = np.maximum(sizes, 1e-3 * np.abs(list(self.far_field.values())))
        return np.where(sizes, sizes, sizes.max() or 1).reshape(-1, *[1] * self.grid.dim)

    def residual(self, u: Array, speed: float) -> Array:
        self.constants[SPEED] = speed
        layout, rates = self.parts.layout, self.rates(self.fields(u), 0.0)
        linear = layout.unfold(self.parts.L(layout.fold(u * self._free)))
        return linear + np.array([*rates.values()])

    def slope(self, u: Array, axis: int) -> Array:
        basis = self.grid.bases[axis]
        slopes = basis.derivative(np.moveaxis(u, 1 + axis, -1), vanishes=basis.decays)
        return np.moveaxis(slopes, -1, 1 + axis)

    def shift_axes(self, u: Array) -> list[int]:
        """Those along which a shift of `u` gives another solution."""
        scaled = u / self.sizes(u)
        return [k for k in self.free_axes if np.ptp(scaled, axis=1 + k).max() > _FLAT]

    def linearised(self, u: Array, speed: float, **terms: Array) -> Linearisation:
        self.constants[SPEED] = speed
        jacobian = Jacobian(self, self.fields(u) | terms, 0.0)
        found = Linearisation(self.parts, jacobian, dense=self.parts.unknowns <= MOST_DENSE)
        if not found.dense:
            # With no step to shift them, slopes that pass through zero would make the
            # preconditioner singular. So it has the stable part of the usual ones, and any
            # damping beyond that.
            slopes, unit = jacobian.pointwise, np.eye(len(u))
            damping = -slopes.diagonal().T
            typical = slopes[..., np.abs(damping - np.median(damping, 1)[:, None]).sum(0).argmin()]
            if np.ptp(damping, axis=1).max() > 1e3 * np.abs(typical).max() or "x" in self.inputs:
                typical = slopes[..., np.abs(damping).sum(axis=0).argmin()]
            growth = float(np.linalg.eigvals(typical).real.max())
            least = np.abs(self.parts.sigma).max(axis=1).max() * 1e-6
            found.typical = typical - unit * max(0.0, 2 * growth, growth + least)
            beyond = np.maximum(damping + found.typical.diagonal()[:, None], 0)
            found.pointwise = found.typical[..., None] - unit[..., None] * beyond
        return found


class Bordered:
    """c − F′ with further unknowns and as many conditions: a speed and a phase, say.

    A vector is flat, and ends with those unknowns. Each of `columns` is the derivative of F with
    respect to one, and each of `rows` is a flat vector whose product with the solution is given.
    """

    def __init__(
        self,
        linearisation: Linearisation,
        c: float,
        sizes: Array,
        columns: list[Array],
        rows: list[Array],
    ) -> None:
        parts, size = linearisation.parts, linearisation.parts.unknowns
        self._linearisation, self._c, self._shape = linearisation, c, (-1, *parts.grid.shape)
        self._columns = np.reshape(columns, (len(columns), size)).T
        self._rows = np.reshape(rows, (len(rows), size + len(rows)))
        units = np.broadcast_to(sizes, (len(sizes), *parts.grid.shape)).ravel()
        self._units, self._size = np.append(units, np.ones(len(rows))), size
        # A held wall's node keeps what it has: no equation reads it, and `fields` overwrites it.
        free = list(map(parts.equations.free_nodes, parts.equations.species))
        self._free = np.append(free, np.ones(len(rows)))
        self._roughly: Callable[[Array], Array]
        if linearisation.dense:
            top = np.hstack([c * np.eye(size) - linearisation.matrix, -self._columns])
            matrix = (np.vstack([top, self._rows]) + np.diag(1 - self._free)) * self._units
            weights = 1 / np.abs(matrix).max(axis=1).clip(1e-300)
            factor, solve = scipy.linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
            factors, pivots, _ = factor(matrix * weights[:, None], overwrite_a=True)
            self._roughly = lambda r: (
                (solve(factors, pivots, (weights * r.T).T)[0].T * self._units).T
            )
            return
        self._shifted = Shifted(linearisation, c)
        # Block elimination is sound for the preconditioner, which is never singular.
        self._responses = np.array([self._on_fields(self._shifted.roughly, k) for k in columns])
        self._responses = np.vstack([self._responses.reshape(len(rows), size).T, np.eye(len(rows))])
        self._corner = np.linalg.pinv(self._rows @ self._responses)
        self._roughly = self._eliminated

    def _on_fields(self, act: Callable[[Array], Array], vector: Array) -> Array:
        layout = self._linearisation.parts.layout
        fields = vector.ravel()[: self._size].reshape(self._shape)
        return layout.unfold(act(layout.fold(fields))).ravel()

    def _eliminated(self, r: Array) -> Array:
        x = np.append(self._on_fields(self._shifted.roughly, r), np.zeros(len(self._rows)))
        return x + self._responses @ (self._corner @ (r[self._size :] - self._rows @ x))

    def solve(self, r: Array, rtol: float) -> Array:
        units, size, free = self._units, self._size, self._free
        first = (self._roughly((r.T * free).T).T * free).T
        if self._linearisation.dense or not np.isfinite(first).all():
            return first

        def product(scaled: Array) -> Array:
            x = scaled * units
            top = self._c * x[:size] - self._on_fields(self._linearisation, x)
            image = np.append(top - self._columns @ x[size:], self._rows @ x)
            return free * self._roughly(free * image) / units

        operator: Any = scipy.sparse.linalg.LinearOperator((r.size, r.size), product, dtype=float)
        x, _ = scipy.sparse.linalg.gmres(
            operator, first / units, rtol=rtol, restart=_RESTART, maxiter=_CYCLES
        )
        return x * units


def phase_row(slope: Array, sizes: Array, extra: int) -> Array:
    """The condition that a change is no shift, with room for `extra` further unknowns."""
    row = (slope / sizes**2).ravel()
    return np.append(row / math.sqrt(row @ slope.ravel()), np.zeros(extra))
