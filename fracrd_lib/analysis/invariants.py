"""What the flow keeps, and so Newton's method must: totals, signs, and the side of a pole."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
import scipy

from .._checks import Array
from ..bases import Ball
from ..equations.jacobian import Jacobian
from ..equations.terms import DERIVATIVES
from ..formulas.formula import Formula, Tree, parts
from ..formulas.operations import DIVIDE, POWER, TIMES, WHOLE_POWERS
from .equations import SteadyEquations

_CANCELLED = 1e-13  # of the rates: what round-off leaves of a sum that vanishes
_RINGING = 1e-3  # of its size; a grid that is good enough lets a species dip no further below 0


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
    grid, model, sizes = equations.grid, equations.model, equations.sizes(u)
    endless = [basis for basis in grid.bases if not basis.bounded]
    weights = reduce(np.multiply.outer, [basis.weights for basis in grid.bases])
    samples = [_sample(equations, u, sizes, seed) for seed in range(len(u) + 2)]
    samples = (
        [equations.by_species(each.reshape(len(u), -1)[:, 0]) + 0 * u for each in samples]
        if mixed
        else samples
    )
    rates = np.nan_to_num([_rates_with_no_leak(equations, each) for each in samples], posinf=0)
    rates = np.moveaxis(rates, 1, -1).reshape(len(samples), -1, len(u))
    moves = np.array([model.spreads(name) and not mixed for name in model.species])
    local = _vanishing_sums(
        rates.reshape(-1, len(u)), np.abs(rates).max(axis=(0, 1)), ~moves, _CANCELLED
    )
    closed = equations.free.reshape(len(u), -1).all(axis=1)
    closed &= ~moves | all(not (b.odd_at_walls or isinstance(b, Ball)) for b in grid.bases)
    closed &= all(basis.decays for basis in endless) and not mixed  # a front has no total
    closed[pivots(local)] = False
    integrals, magnitudes = weights.ravel() @ rates, weights.ravel() @ np.abs(rates)
    totals = _vanishing_sums(integrals, magnitudes.max(axis=0), closed, _cancelled(equations))
    rows = [equations.by_species(row) * weights for row in totals]
    rows = [row / np.abs(row * sizes * _bump(equations)).sum() for row in rows]
    shape = np.abs(u / sizes).sum(axis=0) + (not (endless and u.any())) * _bump(equations)
    sources = [equations.by_species(np.eye(len(u))[k]) * sizes * shape for k in pivots(totals)]
    return Conserved(totals, local, rows, sources)


def _bump(equations: SteadyEquations) -> Array:
    """1 along an axis with walls; along any other, as wide as vanishes at the last nodes."""
    lines = (
        np.exp(-(np.linspace(-6, 6, b.size) ** 2) * (not b.bounded)) for b in equations.grid.bases
    )
    return reduce(np.multiply.outer, lines)


def _sample(equations: SteadyEquations, u: Array, sizes: Array, seed: int) -> Array:
    """A smooth state that has nothing special about it."""
    random, bump = np.random.default_rng(seed), _bump(equations)
    places = np.tensordot(random.uniform(2, 5, (len(u), bump.ndim)), np.indices(bump.shape), 1)
    waves = np.cos(places / max(bump.shape) + equations.by_species(random.uniform(0, 6, len(u))))
    return u * (bump.min() == 1) + bump * sizes * (0.3 + 0.2 * waves)


def _rates_with_no_leak(equations: SteadyEquations, u: Array) -> Array:
    """All of u_t that may change a total. What passes the last nodes of an endless axis is kept."""
    grid, fields = equations.grid, equations.fields(u)
    endless = [axis for axis, b in zip(grid.axes, grid.bases, strict=True) if not b.bounded]
    values = equations.term_values(fields, 0.0)
    for term in equations.terms if endless else ():
        value = np.nan_to_num(values[term.name], posinf=0, neginf=0)
        if (term.order > 0 or DERIVATIVES.get(term.kind) in endless) and value.any():
            leak = grid.integrate(value) / grid.integrate(np.abs(value))
            values[term.name] = value - leak * np.abs(value)
    rates = equations.rates(fields | values, 0.0)
    for name, operator in equations.operators.items():
        rates[name] = rates[name] - operator.at_zero(grid.dim) * u[equations.species.index(name)]
    return np.array([*rates.values()])


def _cancelled(equations: SteadyEquations) -> float:
    """What a total may seem to change by. On an endless axis, ∫x·u′ is only nearly −∫u."""
    grid, bump = equations.grid, _bump(equations)
    axes = {grid.axes.index(DERIVATIVES[k.kind]) for k in equations.terms if k.kind in DERIVATIVES}
    moments = [
        (grid.coords[k] - grid.bases[k].center) * equations.slope(bump[None], k)[0]
        for k in axes
        if not grid.bases[k].bounded
    ]
    return _CANCELLED + 100 * sum(
        abs(grid.integrate(m) / grid.integrate(bump) + 1) for m in moments
    )


def _vanishing_sums(rates: Array, sizes: Array, allowed: Array, zero: float) -> Array:
    """Weights for the `allowed` columns of `rates[sample, species]`, in reduced echelon form."""
    if not allowed.any():
        return np.zeros((0, len(allowed)))
    sizes = np.where(sizes, sizes, 1)
    scaled = (rates / sizes)[:, allowed] / len(rates) ** 0.5
    _, singular, vectors = np.linalg.svd(scaled, full_matrices=False)
    sums = vectors[singular < zero] @ np.eye(len(allowed))[allowed]
    leading = scipy.linalg.qr(sums, pivoting=True)[2][: len(sums)] if len(sums) else []
    sums = np.linalg.solve(sums[:, leading], sums)
    sums[:, leading] = np.eye(len(sums))
    return sums * (np.abs(sums) > zero**0.75) * sizes[leading, None] / sizes


class Barriers:
    """What the flow from `u` cannot cross: 0, for a species that stays positive; and any pole."""

    def __init__(self, equations: SteadyEquations, u: Array) -> None:
        self._equations, fields = equations, equations.fields(u)
        self._positive = [name for name in fields if self._stays_positive(name, fields)]
        formulas = (f for f in equations.reactions.values() if isinstance(f, Formula))
        self._poles = [pole for formula in formulas for pole in _denominators(formula)]
        self._poles = [pole for pole in self._poles if pole.names & {*equations.species}]
        self._sides = self._sides_of(u)

    def _stays_positive(self, name: str, fields: dict[str, Array]) -> bool:
        equations = self._equations
        operator = equations.operators.get(name)
        if _dips(fields[name]) or (operator and not operator.keeps_sign):
            return False
        empty = equations.with_wall_values(fields | {name: 0 * fields[name]}, 0.0)
        return not (_dips(empty[name]) or _dips(equations.rates(empty, 0.0)[name]))

    def _sides_of(self, u: Array) -> list[Array]:
        equations, fields = self._equations, self._equations.fields(u)
        terms = equations.term_values(fields, 0.0) if self._poles else {}
        return [np.sign(pole(equations.inputs_at(fields | terms, 0.0))) for pole in self._poles]

    def crosses_pole(self, u: Array) -> bool:
        return any((a * b < 0).any() for a, b in zip(self._sides, self._sides_of(u), strict=True))

    def negative(self, u: Array) -> list[str]:
        """The species that should be positive, and are not."""
        fields = self._equations.fields(u)
        return [name for name in self._positive if _dips(fields[name])]


def _dips(values: Array) -> bool:
    return bool(values.min() < -_RINGING * np.abs(values).max())


@lru_cache(maxsize=64)
def _denominators(formula: Formula) -> list[Formula]:
    """Each factor that it divides by, and each base of a negative power."""

    def factors(tree: Tree) -> Iterator[Tree]:
        if isinstance(tree, tuple) and tree[0] in {TIMES, POWER, *WHOLE_POWERS.values()}:
            for operand in tree[1][: 1 + (tree[0] is TIMES)]:
                yield from factors(operand)
        else:
            yield tree

    steps = [part for part in parts(formula.tree) if isinstance(part, tuple)]
    found = [operands[1] for operation, operands in steps if operation is DIVIDE]
    powers = [(k[0], formula.rewritten(k[1])) for operation, k in steps if operation is POWER]
    found += [base for base, exponent in powers if not exponent.names and exponent({}) < 0]
    return [formula.rewritten(factor) for each in found for factor in factors(each)]
