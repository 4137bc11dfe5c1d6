"""0 = Lu + N(u) + speed·∂u/∂x on a grid, and the linear systems of Newton's method for it.

Vectors are `[species, x, …]` on the whole grid, and measured from the far field.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy

from .._checks import Array
from ..equations.jacobian import Jacobian
from ..equations.model import Model
from ..formulas.calculus import filled
from ..grid import Grid
from ..grid.parity import ParityLayout
from ..stepping.linear_solves import Linearisation, LinearParts, Shifted

MOST_DENSE = 1500  # unknowns; an LU of more takes longer than GMRES
_RESTART, _CYCLES = 80, 5
_SPEED = "the speed"  # which no user's name can be
_FLAT = 1e-7  # of its size: a state that varies less along an axis has nothing to shift


class SteadyEquations:
    """Those of `model`, in a frame that moves along x if they are `travelling`."""

    def __init__(self, model: Model, grid: Grid, *, travelling: bool = False) -> None:
        model = model.on(grid)
        if "t" in model.inputs and not any(
            getattr(f, "takes_all", 0) for f in model.terms.values()
        ):
            raise ValueError("a reaction of this model depends on t, so it has no steady state")
        self.written, self.grid, self.travelling = model.written, grid, travelling
        self.free_axes = [
            k
            for k, (axis, basis) in enumerate(zip(grid.axes, grid.bases, strict=True))
            if axis not in model.inputs and basis.parities == 2
            if basis.periodic or not basis.bounded
        ]
        if travelling:
            if 0 not in self.free_axes or model.has_memory:
                raise ValueError(
                    "travelling=True needs an x axis with no walls, no x in the reactions, and "
                    f"no time_order, which {model!r} on {grid!r} do not meet"
                )
            model = model.extended(
                lambda name, tree: filled("a + b", tree, filled("b*dx(a)", name, _SPEED))
            )
            self._parameters = model.parameters = {**model.parameters, _SPEED: 0.0}  # type: ignore[assignment]
        self._free = np.array([model.free_nodes(name, grid) for name in model.species])
        self.model, self.parts = model, LinearParts(model, ParityLayout(grid))

    def fields(self, u: Array) -> dict[str, Array]:
        pairs = zip(self.model.far_field.items(), u, strict=True)
        return self.model.with_wall_values(
            self.grid, 0.0, {k: far + row for (k, far), row in pairs}
        )

    def deviations(self, fields: Mapping[str, Array]) -> Array:
        return np.array([fields[name] - far for name, far in self.model.far_field.items()], float)

    def sizes(self, u: Array) -> Array:
        """Each species' own unit, shaped to divide a vector by."""
        sizes = np.abs(u).reshape(len(u), -1).max(axis=1)
        sizes = np.maximum(sizes, 1e-3 * np.abs(list(self.model.far_field.values())))
        return np.where(sizes, sizes, sizes.max() or 1).reshape(-1, *[1] * self.grid.dim)

    def _move_at(self, speed: float) -> None:
        if self.travelling:
            self._parameters[_SPEED] = speed

    def residual(self, u: Array, speed: float) -> Array:
        self._move_at(speed)
        layout, rates = self.parts.layout, self.model.rates_on(self.grid, 0.0, self.fields(u))
        return layout.unfold(self.parts.L(layout.fold(u * self._free))) + np.array(
            [*rates.values()]
        )

    def slope(self, u: Array, axis: int) -> Array:
        basis = self.grid.bases[axis]
        slopes = basis.derivative(np.moveaxis(u, 1 + axis, -1), vanishes=basis.decays)
        return np.moveaxis(slopes, -1, 1 + axis)

    def shift_axes(self, u: Array) -> list[int]:
        """Those along which a shift of `u` gives another solution."""
        scaled = u / self.sizes(u)
        return [k for k in self.free_axes if np.ptp(scaled, axis=1 + k).max() > _FLAT]

    def linearised(self, u: Array, speed: float, **terms: Array) -> Linearisation:
        self._move_at(speed)
        jacobian = Jacobian(self.model, self.grid, self.fields(u) | terms, 0.0)
        found = Linearisation(self.parts, jacobian, dense=self.parts.unknowns <= MOST_DENSE)
        if not found.dense:
            # With no step to shift them, slopes that pass through zero would make the
            # preconditioner singular. So it has the stable part of the usual ones, and any
            # damping beyond that.
            slopes, unit = jacobian.pointwise, np.eye(len(u))
            damping = -slopes.diagonal().T
            typical = slopes[..., np.abs(damping - np.median(damping, 1)[:, None]).sum(0).argmin()]
            if (
                np.ptp(damping, axis=1).max() > 1e3 * np.abs(typical).max()
                or "x" in self.written.inputs
            ):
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
        free = [parts.model.free_nodes(name, parts.grid) for name in parts.model.species]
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
