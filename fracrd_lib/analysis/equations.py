"""0 = Lu + N(u) + speed·∂u/∂x on a grid, and its linearisation.

Vectors are `[species, x, …]` on the whole grid, and measured from the far field.
"""

from functools import reduce

import numpy as np
import scipy

from .._checks import Array, Fields
from ..equations.checks import check_equations
from ..equations.model import Model
from ..equations.normal_form import SPEED
from ..equations.on_grid import Equations
from ..equations.slopes import Jacobian, disturbed
from ..grid import AXES, Grid, ParityLayout
from ..stepping.linear_solves import LinearParts

EPS = float(np.finfo(float).eps)
_FLAT = 1e-7  # of its size: a state that varies less along an axis has nothing to shift
_ANY_TIMES = 0.37 * 10.0 ** np.arange(-12, 13, 3)


class SteadyEquations(Equations):
    """Those of `model`, in a frame that moves along x if they are `travelling`.

    Attributes:
        free_axes: those along which nothing holds a state in place.
        slow_damping: the rate at which each species' operator damps one of its longest waves.
    """

    def __init__(self, model: Model, grid: Grid, *, travelling: bool = False) -> None:
        super().__init__(model, grid, travelling=travelling)
        check_equations(self)
        if self.depends_on("t"):
            raise ValueError("a reaction of this model depends on t, so it has no steady state")
        endless = [b.parities == 2 and (b.periodic or not b.bounded) for b in grid.bases]
        self.free_axes = [k for k in range(grid.dim) if endless[k] and not self.depends_on(AXES[k])]
        if travelling and (0 not in self.free_axes or model.has_memory):
            raise ValueError(
                "travelling=True needs an x axis with no walls, no x in the reactions, and "
                f"no time_order, which {model!r} on {grid!r} do not meet"
            )
        self.free = np.array([self.free_nodes(name) for name in model.species])
        self.far = self.by_species(np.array([*self.far_field.values()]))
        self.parts = LinearParts(self, ParityLayout(grid))
        sigma = np.sort(np.abs(self.parts.sigma))
        self.slow_damping = sigma[:, min(2 + grid.dim, sigma.shape[1] - 1)]

    def depends_on(self, name: str) -> bool:
        """Whether t or an axis matters. A function with `**kwargs` gets all, so it is tried."""
        for given in self.given.values():
            if getattr(given, "takes_all", False):
                inputs = self.inputs_at(disturbed(self, self.at_rest()), 0.0)
                others = _ANY_TIMES if name == "t" else [np.roll(inputs[name], 1)]
                first, *rest = (given(inputs | {name: each}) for each in (inputs[name], *others))
                if not all(np.array_equal(each, first, equal_nan=True) for each in rest):
                    return True
            elif name in given.names:
                return True
        return False

    @property
    def weights(self) -> Array:
        """Those of the quadrature, at each node."""
        return reduce(np.multiply.outer, [basis.weights for basis in self.grid.bases])

    def by_species(self, numbers: Array) -> Array:
        """One number for each species, shaped to multiply a vector by."""
        return numbers.reshape(-1, *[1] * self.grid.dim)

    def peaks(self, u: Array) -> Array:
        """The largest magnitude of each species."""
        return self.by_species(np.abs(u).reshape(len(u), -1).max(axis=1))

    def fields(self, u: Array) -> dict[str, Array]:
        return self.with_wall_values(dict(zip(self.species, self.far + u, strict=True)), 0.0)

    def deviations(self, fields: Fields) -> Array:
        return np.array([fields[name] for name in self.species], float) - self.far

    def sizes(self, u: Array) -> Array:
        """Each species' own unit. One that is absent takes it from what drives it, or it drives."""
        sizes = np.maximum(self.peaks(u), 1e-3 * np.abs(self.far)).ravel()
        if not sizes.all():
            jacobian = Jacobian(self, self.fields(u), 0.0)
            own, coupling = self.own_rates(jacobian), np.abs(jacobian.pointwise).max(axis=2)
            sources = np.nan_to_num([np.abs(each).mean() for each in self.reactions_at(u)])
            for _ in sizes if sources[sizes == 0].any() else ():
                sizes = np.where(sizes, sizes, (sources + coupling @ sizes) / own)
            units = self.balanced_units(jacobian).ravel()
            sizes = np.where(sizes, sizes, units * ((sizes / units).max() or 1))
        return self.by_species(sizes)

    def own_rates(self, jacobian: Jacobian) -> Array:
        """How fast each species answers a change in itself, or else the slowest other one does."""
        own = np.abs(jacobian.pointwise.diagonal()).max(axis=0)
        own = np.where(own, own, min(own[own > 0], default=0)) + self.slow_damping
        return np.where(own, own, own.max() or 1)

    def balanced_units(self, jacobian: Jacobian) -> Array:
        """Units in which no species drives another far harder than it drives itself."""
        coupling = np.abs(jacobian.pointwise).max(axis=2) / self.own_rates(jacobian)[:, None]
        coupling += np.eye(len(coupling))
        _, (units, _) = scipy.linalg.matrix_balance(coupling, permute=False, separate=True)
        return self.by_species(units)

    def diffusion(self, u: Array) -> Array:
        layout = self.parts.layout
        return layout.unfold(self.parts.L(layout.fold(u * self.free)))

    def reactions_at(self, u: Array) -> Array:
        return np.array([*self.rates(self.fields(u), 0.0).values()])

    def residual(self, u: Array, speed: float) -> Array:
        self.constants[SPEED] = speed
        return self.diffusion(u) + self.reactions_at(u)

    def slope(self, u: Array, axis: int) -> Array:
        basis = self.grid.bases[axis]
        slopes = basis.derivative(np.moveaxis(u, 1 + axis, -1), vanishes=basis.decays)
        return np.moveaxis(slopes, -1, 1 + axis)

    def shifts(self, u: Array, sizes: Array) -> dict[int, Array]:
        """The slope along each axis on which a shift of `u` gives a further solution."""
        found: dict[int, Array] = {}
        for axis in (k for k in self.free_axes if np.ptp(u / sizes, axis=1 + k).max() > _FLAT):
            slopes = np.array([*found.values(), self.slope(u, axis)])
            rows = (slopes / sizes / np.abs(slopes / sizes).max()).reshape(len(slopes), -1)
            if np.linalg.matrix_rank(rows, _FLAT**0.5) > len(found):  # oblique stripes have one
                found[axis] = slopes[-1]
        return found

    def jacobian(self, u: Array, speed: float, **terms: Array) -> Jacobian:
        self.constants[SPEED] = speed
        return Jacobian(self, self.fields(u) | terms, 0.0)

    def imbalance(self, residual: Array, u: Array, jacobian: Jacobian, sizes: Array) -> float:
        """The largest share of the terms that `residual` leaves uncancelled, beyond round-off."""
        slopes = jacobian.pointwise.reshape(len(u), *u.shape)
        terms = (np.abs(slopes) * sizes).sum(axis=1) + self.peaks(self.diffusion(u))
        rough = (sizes + np.abs(self.far)) * np.cos(np.arange(u.size) ** 2.0).reshape(u.shape)
        coupled = self.diffusion(rough) + jacobian(rough * self.free) - (slopes * rough).sum(axis=1)
        excess = np.abs(residual) - 1e3 * EPS * self.peaks(coupled)
        return float(np.where(excess <= 0, 0, excess / terms).max())
