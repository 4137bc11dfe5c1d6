"""What the flow keeps, and so Newton's method must: totals, signs, and the side of a pole."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
import scipy

from .._checks import Array
from ..bases import Ball
from ..equations.slopes import Jacobian
from ..formulas.calculus import simplified
from ..formulas.formula import Formula, Tree
from ..formulas.operations import DIVIDE, POWER, TIMES, WHOLE_POWERS
from .equations import SteadyEquations

_CANCELLED = 1e-13  # of the rates: what round-off leaves of a sum that vanishes
_CANCELLED_FAR = 1e-4  # and on an endless axis, where ∫x·u′ is only nearly −∫u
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
    lines = (np.exp(-(np.linspace(-6, 6, b.size) ** 2) * (b in endless)) for b in grid.bases)
    bump, weights = reduce(np.multiply.outer, lines), equations.weights
    places = np.indices(grid.shape).sum(axis=0) / max(grid.shape) * (not mixed)
    phases = np.random.default_rng(0).uniform(0, 6, (3 * len(u), *sizes.shape))
    samples = u * (not endless) + bump * sizes * (0.3 + 0.2 * np.cos(phases * (1 + places)))
    if not (u + equations.far).any():  # then nothing tells the units, so several are tried
        samples = (samples.T * 1e-15 ** (np.arange(len(samples)) % 3)).T
    # An operator changes a total only by what it does to a constant.
    operators = (equations.operators.get(name) for name in equations.species)
    losses = equations.by_species(np.array([op.at_zero(grid.dim) if op else 0 for op in operators]))
    rates = np.nan_to_num([equations.reactions_at(v) - losses * v for v in samples], posinf=0)
    rates = np.array([each / (np.abs(each / sizes).max() or 1) for each in rates])
    rates = rates.reshape(len(samples), len(u), -1).swapaxes(1, 2)
    moves = np.array([equations.model.spreads(name) and not mixed for name in equations.species])
    at_nodes = np.concatenate(rates)
    local = _vanishing_sums(at_nodes, np.abs(at_nodes).max(axis=0), ~moves, _CANCELLED)
    leaky = any(basis.odd_at_walls or isinstance(basis, Ball) for basis in grid.bases)
    closed = (equations.peaks(1 - equations.free).ravel() == 0) & ~(moves & leaky)
    closed &= all(basis.decays for basis in endless) and not mixed  # a front has no total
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
        for name in (k for k in fields if _dips(fields[k]) and not _dips(self._first[k])):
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
