"""0 = Lu + N(u) + speed·∂u/∂x on a grid: its linearisation, and what its flow keeps.

Vectors are `[species, x, …]` on the whole grid, and measured from the far field.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
import scipy

from .._checks import Array, Fields
from ..bases import Ball
from ..equations.checks import check_equations
from ..equations.model import Model
from ..equations.normal_form import SPEED
from ..equations.on_grid import Equations
from ..equations.slopes import Jacobian, disturbed
from ..formulas.calculus import simplified
from ..formulas.formula import Formula, Tree
from ..formulas.operations import DIVIDE, POWER, TIMES, WHOLE_POWERS
from ..grid import AXES, Grid, ParityLayout
from ..stepping.linear_solves import LinearParts

EPS = float(np.finfo(float).eps)
_FLAT = 1e-7  # of its size: a state that varies less along an axis has nothing to shift
_ANY_TIMES = 0.37 * 10.0 ** np.arange(-12, 13, 3)
_CANCELLED = 1e-13  # of the rates: what round-off leaves of a sum that vanishes
_CANCELLED_FAR = 1e-4  # and on an endless axis, where ∫x·u′ is only nearly −∫u
_RINGING = 1e-3  # of its size; a grid that is good enough lets a species dip no further below 0


class SteadyEquations(Equations):
    """Those of `model`, in a frame that moves along x if they are `travelling`.

    Attributes:
        free_axes: those along which nothing holds a state in place.
        slow_damping: the rate at which each species' operator damps one of its longest waves.
    """

    def __init__(self, model: Model, grid: Grid, *, travelling: bool = False) -> None:
        self.leaks = {}  # so a branch keeps its modes, and `conserved` sees every loss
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
        for given in self.given.values() if name in self.inputs or not self.compiles else ():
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
        rough = (sizes + np.abs(self.far)) * np.random.default_rng(0).uniform(-1, 1, u.shape)
        coupled = self.diffusion(rough) + jacobian(rough * self.free) - (slopes * rough).sum(axis=1)
        excess = np.abs(residual) - 1e3 * EPS * self.peaks(coupled)
        return float(np.where(excess <= 0, 0, excess / terms).max())


@dataclass(frozen=True)
class Conserved:
    """Sums of the species that never change. Each is a row of weights.

    Attributes:
        totals: those whose integral is kept.
        local: those that are kept at each node, since none of their species moves.
        rows, sources: for each total, its integral as a vector, and a source that would change it.
    """

    totals: Array
    local: Array
    rows: list[Array]
    sources: list[Array]

    @property
    def count(self) -> int:
        return len(self.totals) + len(self.local)

    def pin_local(self, jacobian: Jacobian) -> Jacobian:
        """`jacobian` as if each local sum relaxed, so that a Newton step leaves it as it is."""
        for weights, pivot in zip(self.local, pivots(self.local), strict=True):
            rate = np.abs(jacobian.pointwise.diagonal()[:, weights != 0]).max() or 1.0
            jacobian.add(pivot, -rate * weights)
        return jacobian


NOTHING = Conserved(np.zeros((0, 0)), np.zeros((0, 0)), [], [])


def pivots(sums: Array) -> list[int]:
    """For each row of `Conserved`, a species that has the weight 1 in it and 0 in the others."""
    return [int(np.argmax((row == 1) & (np.count_nonzero(sums, axis=0) == 1))) for row in sums]


def conserved(equations: SteadyEquations, u: Array, *, mixed: bool = False) -> Conserved:
    """The sums whose rates cancel on several states of the size of `u`.

    If only `mixed` states matter, which are uniform, nothing moves and all sums are local.
    """
    grid, sizes = equations.grid, equations.sizes(u)
    endless = [basis for basis in grid.bases if not basis.bounded]
    moves = np.array([equations.model.spreads(name) and not mixed for name in equations.species])
    leaky = any(basis.odd_at_walls or isinstance(basis, Ball) for basis in grid.bases)
    closed = (equations.peaks(1 - equations.free).ravel() == 0) & ~(moves & leaky)
    closed &= all(basis.decays for basis in endless) and not mixed  # a front has no total
    if moves.all() and not closed.any():
        return NOTHING
    lines = (np.exp(-(np.linspace(-6, 6, b.size) ** 2) * (b in endless)) for b in grid.bases)
    bump, weights = reduce(np.multiply.outer, lines), equations.weights
    places = np.indices(grid.shape, np.float32).sum(axis=0) / max(grid.shape) * (not mixed)
    phases = np.random.default_rng(0).uniform(0, 6, (3 * len(u), *sizes.shape)).astype(np.float32)
    samples = u * (not endless) + bump * sizes * (0.3 + 0.2 * np.cos(phases * (1 + places)))
    if not (u + equations.far).any():  # then nothing tells the units, so several are tried
        samples = (samples.T * 1e-15 ** (np.arange(len(samples)) % 3)).T
    # An operator changes a total only by what it does to a constant.
    operators = (equations.operators.get(name) for name in equations.species)
    losses = equations.by_species(np.array([op.at_zero(grid.dim) if op else 0 for op in operators]))
    rates = np.nan_to_num([equations.reactions_at(v) - losses * v for v in samples], posinf=0)
    rates = np.array([each / (np.abs(each / sizes).max() or 1) for each in rates])
    rates = rates.reshape(len(samples), len(u), -1).swapaxes(1, 2)
    at_nodes = np.concatenate(rates[:, :1] if moves.all() else rates)  # then no sum is local
    local = _vanishing_sums(at_nodes, np.abs(at_nodes).max(axis=0), ~moves, _CANCELLED)
    closed[pivots(local)] = False
    integrals, magnitudes = weights.ravel() @ rates, weights.ravel() @ np.abs(rates)
    zero = _CANCELLED_FAR if endless and equations.terms else _CANCELLED
    totals = _vanishing_sums(integrals, magnitudes.max(axis=0), closed, zero)
    rows = [equations.by_species(row) * weights for row in totals]
    shape = np.abs(u / sizes).sum(axis=0) if endless and u.any() else bump
    sources = [equations.by_species(row) * sizes * shape for row in np.eye(len(u))[pivots(totals)]]
    return Conserved(totals, local, rows, sources)


def _vanishing_sums(rates: Array, sizes: Array, allowed: Array, zero: float) -> Array:
    """Weights for the `allowed` columns of `rates[sample, species]`, in reduced echelon form."""
    sizes = np.where(sizes, sizes, 1)
    scaled = np.vstack([rates / sizes / len(rates) ** 0.5, np.diag(~allowed)])
    _, singular, vectors = np.linalg.svd(scaled, full_matrices=False)
    if not len(sums := vectors[singular < zero]):
        return sums
    leading = scipy.linalg.qr(sums, pivoting=True)[2][: len(sums)]
    sums = np.linalg.solve(sums[:, leading], sums)
    sums[:, leading] = np.eye(len(sums))
    return sums * (np.abs(sums) > zero**0.75) * sizes[leading, None] / sizes


class Barriers:
    """What the flow from `u` cannot cross: 0, for a species that stays positive; and any pole."""

    def __init__(self, equations: SteadyEquations, u: Array) -> None:
        self._equations, self._first = equations, equations.fields(u)
        formulas = (f for f in equations.reactions.values() if isinstance(f, Formula))
        self._poles = [f.rewritten(factor) for f in formulas for factor in _divisors(f.tree)]
        self._sides = self._sides_of(u)

    def _sides_of(self, u: Array) -> list[Array]:
        equations, fields = self._equations, self._equations.fields(u)
        terms = equations.term_values(fields, 0.0) if self._poles else {}
        return [np.sign(pole(equations.inputs_at(fields | terms, 0.0))) for pole in self._poles]

    def crosses_pole(self, u: Array) -> bool:
        return any((a * b < 0).any() for a, b in zip(self._sides, self._sides_of(u), strict=True))

    def negative(self, u: Array) -> list[str]:
        """The species that were positive and are not, though nothing draws them below 0."""
        equations, fields, found = self._equations, self._equations.fields(u), []
        lifted = {k: fields[k] + _FLAT * np.abs(u).max() for k, u in self._first.items()}
        for name in (k for k in fields if _dips(lifted[k]) and not _dips(self._first[k])):
            inputs = equations.inputs_at(empty := fields | {name: 0 * fields[name]}, 0.0)
            empty |= equations.inner_terms.values(inputs)
            rates = [equations.local_rates(empty, equations.grid.coords, 0.0)[name]]
            rates += [equations.given[k.role](inputs) for k in equations.walls if k.species == name]
            keeps = name not in equations.operators or equations.operators[name].keeps_sign
            found += [name] if keeps and not any(map(_dips, rates)) else []
        return found


def _dips(values: Array) -> bool:
    return bool(np.min(values) < -_RINGING * np.abs(values).max())


def _divisors(tree: Tree, *, divides: bool = False) -> Iterator[Tree]:
    """Each factor that `tree` divides by."""
    operation, operands = tree if isinstance(tree, tuple) else (None, ())
    is_product = operation in {TIMES, *WHOLE_POWERS.values()}
    if divides and not is_product and not isinstance(tree, float):
        yield tree
    for k, operand in enumerate(operands):
        power = simplified(operands[1]) if operation is POWER and not k else 0.0
        inverse = isinstance(power, float) and power < 0
        below = inverse or (operation is DIVIDE and k == 1) or (divides and is_product)
        yield from _divisors(operand, divides=below)
