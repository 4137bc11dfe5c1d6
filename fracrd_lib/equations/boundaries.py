"""Walls, and traps that act as walls at infinity, written into the reactions for the solver.

On an `Interval` every derivative is the true one. A source on the wall's node then takes back what
the reaction's flux would carry through the wall, and adds what the wall lets in. A held wall has no
reaction, and every formula reads its value there. Its modes vanish on it, so the operator acts on u
less the harmonic function with the walls' values (Antil, Pfefferer and Rogovs, 2018), which is one
more source. For ordinary diffusion, the part −β·u of a flux goes into the modes too, and then
limits no step.

A centred derivative damps nothing, so such a drift would fill the tail with sawtooth waves. It
gets an upwind part, which acts on the shortest waves alone and keeps the mass. And very far out,
where it would multiply the round-off by 1e20 or more, it grows only like the distance.
"""

import contextlib
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, Numbers
from ..bases import Ball
from ..bases.interval import with_conditions
from ..formulas.calculus import NoRule, derivative, exact_slope, filled, simplified, summands, total
from ..formulas.formula import ZERO, Formula, Tree, parts, replaced
from ..formulas.operations import TERMS, LinearMap
from ..grid import AXES, Grid, ParityLayout, multiplied
from .fluxes import Fluxes
from .normal_form import JOINED, NormalForm, rates_of, split
from .operators import FractionalLaplacian, Operator
from .terms import ALONG, LAP, Terms, on_a_line, terms_in
from .walls import Wall

FAR_FIELD = "the far field of {}"  # the name of an input
_MOST_BIOT = 1e3  # β times the length; the source of a stiffer wall would magnify the round-off
Leaks = Mapping[Wall, float]  # the β of each wall at which ∂u/∂n = g − β·u
_AS_ONE = LinearMap(lambda _: np.positive, "")


class Bounded(NamedTuple):
    """The reactions with all that the boundary adds, and what the held walls do to each species."""

    pointwise: Mapping[str, Formula]
    terms: Terms
    held_values: Mapping[str, Formula] = {}  # the species, with its walls' values on their nodes


class Derivatives:
    """Rewrites the derivatives of a tree for the walls of `grid`.

    A reaction of fourth order needs a second condition at each wall: a slope of 0 where the wall is
    closed or has a flux, and a second derivative of 0 where it is held. That acts on the inner
    second derivatives of the species in `fourth_order`, each with the axis and the end of
    the walls that hold it.
    """

    def __init__(self, grid: Grid, fourth_order: Mapping[Tree, set[tuple[int, int]]] = {}) -> None:
        self._grid, self._fourth_order = grid, fourth_order
        self.axes = [a for a, basis in zip(grid.axes, grid.bases, strict=True) if basis.takes_walls]

    def true(self, tree: Tree, *, inner: bool = False) -> Tree:
        """`tree`, with true derivatives on the walls too. It is `inner` inside a derivative."""
        if not isinstance(tree, tuple):
            return tree
        operation, operands = tree
        if operation is not LAP and operation not in ALONG.values():
            inner &= operation not in TERMS
            return operation, tuple(self.true(each, inner=inner) for each in operands)
        if operation is LAP and not self.suits_modes(tree):
            twice = [(ALONG[a], ((ALONG[a], operands),)) for a in self._grid.axes]
            return self.true(total(twice), inner=inner)
        f = self.true(operands[0], inner=True)
        held = [walls for k, walls in self._fourth_order.items() if inner and k in parts(f)]
        axes = [a for a in self.axes if operation in (LAP, ALONG[a]) and not order(tree, a) % 2]
        found: Tree = operation, (f,)
        if operation is LAP and not held:  # the modes of lap close every wall, so undo that
            found = filled("a - b", found, total([self.stopped((ALONG[a], (f,)), a) for a in axes]))
        elif held and operation is not LAP:
            found = total([found, *(self.stopped(f, axis) for axis in axes)])
        for axis, end in sorted(set.intersection(*held)) if held else ():
            if AXES[axis] in axes:
                found = filled("(1 - a)*b", on_wall(self._grid, axis, end), found)
        return found

    def suits_modes(self, lap: tuple) -> bool:
        """Whether it acts on an even derivative, whose slope is what a closed wall holds at 0."""
        return not any(order(lap, axis) % 2 for axis in self.axes)

    def stopped(self, flux: Tree, axis: str) -> Tree:
        """The source that keeps `flux` from passing the two walls of an axis."""
        k = AXES.index(axis)
        basis: Any = self._grid.bases[k]
        low, high = (on_wall(self._grid, k, e) if e in basis.wall_ends else 0.0 for e in (0, -1))
        return filled("a*(b/c)", flux, filled("a - b", low, high), basis.wall_width)


def with_true_derivatives(tree: Tree, grid: Grid) -> Tree:
    """`tree` for a reader outside the reactions. Each term stays one field, to be interpolated."""
    tree, true = on_a_line(tree) if grid.dim == 1 else tree, Derivatives(grid).true
    mended = ((term, true(term)) for term in terms_in(tree))
    return replaced(tree, {k: v if terms_in(v) == [v] else (_AS_ONE, (v,)) for k, v in mended})


def order(tree: Tree, axis: str, of: str | None = None) -> float:
    """The order of the highest derivative along `axis`, or of the highest `of` one species."""
    if not isinstance(tree, tuple) or tree[0] in TERMS - {LAP, *ALONG.values()}:
        return 0 if of in (None, tree) else -np.inf
    inner = max(order(each, axis, of) for each in tree[1])
    return inner + {LAP: 2, ALONG[axis]: 1}.get(tree[0], 0)


def on_wall(grid: Grid, axis: int, end: int) -> Tree:
    """1 on that wall's node, and 0 on the others."""
    nodes = grid.bases[axis].nodes
    between = float(nodes[-2:].mean() if end else nodes[:2].mean())
    return filled("a > b" if end else "a < b", AXES[axis], between)


@lru_cache(maxsize=8)  # each keeps its grid alive
def bounded(
    form: NormalForm, key: tuple, grid: Grid, in_modes: frozenset[Any], sources: frozenset[Any]
) -> Bounded:
    """`rates_of(form, *key)` on `grid`.

    `sources` are the walls that move a species from its far field, or in a `Ball` the species that
    have a source; and the `Drift` of each steep trap. `in_modes` are the species that diffuse, and
    the walls whose slope their modes hold.
    """
    rates = rates_of(form, *key)
    trees, values = dict(rates.trees), dict[Any, Tree]()
    for drift in (each for each in sources if isinstance(each, Drift)):
        trees[drift.species] = drift.tamed(trees[drift.species], grid)
    if isinstance(ball := grid.bases[0], Ball):
        at_rest: dict[Tree, Tree] = {name: FAR_FIELD.format(name) for name in form.species}
        correction = LinearMap(lambda _: ball.source_correction.dot, "")
        for name in sources:
            source = replaced(trees[name], at_rest)
            trees[name] = filled("a + b", trees[name], (correction, (source,)))
    else:
        trees = _with_closed_walls(form, trees, grid, in_modes)
    for wall in (wall for wall in form.walls if wall in sources or wall not in in_modes):
        name, on = wall.species, on_wall(grid, wall.axis, wall.end)
        basis: Any = grid.bases[wall.axis]
        there = wall.tree_at(basis.span[wall.end])
        if wall.kind == "flux":
            there = replaced(there, {name: FAR_FIELD.format(name)}) if wall in in_modes else there
            source = filled("a*(b/c)", there, on, basis.wall_width)
            trees[name] = filled("a + b", trees[name], source)
            continue
        values[name] = filled("a + b*c", values.get(name, 0.0), on, there)
        if wall in sources:
            lift = LinearMap(partial(_lift, grid_with_walls(grid, form, name, {}), wall), "")
            excess = filled("a - b", there, FAR_FIELD.format(name))
            trees[name] = filled("a + b", trees[name], (lift, (excess,)))
    for name in values:
        # Where held walls meet, the value is their mean.
        count = total([on_wall(grid, wall.axis, wall.end) for wall in _held(form, name)])
        values[name] = filled("(a < 1)*b + c/max(a, 1)", count, name, values[name])
        trees[name] = filled("(a < 1)*b", count, trees[name])
    trees = {name: replaced(tree, values) for name, tree in trees.items()}
    held_values = {name: ZERO.rewritten(values[name]) for name in values}
    return Bounded(*split(form, trees, Terms(rates.terms.names)), held_values)


def _held(form: NormalForm, name: str) -> list[Wall]:
    return [wall for wall in form.walls if (wall.species, wall.kind) == (name, "value")]


def _with_closed_walls(
    form: NormalForm, trees: Mapping[str, Tree], grid: Grid, diffusing: Collection[str]
) -> dict[str, Tree]:
    fields = {*form.species, JOINED}
    high = [k for k, tree in trees.items() if max(order(tree, axis) for axis in grid.axes) > 2]
    derivatives = Derivatives(grid, {k: {(w.axis, w.end) for w in _held(form, k)} for k in high})
    # The species that stand inside the terms of each reaction.
    inside = {k: fields.intersection(parts(total(terms_in(tree)))) for k, tree in trees.items()}
    mobile = {name for name in trees if name in diffusing or name in inside[name]} | {JOINED}
    walled = mobile | {wall.species for wall in form.walls}

    def is_constant(tree: Tree) -> bool:
        return {*fields, *AXES}.isdisjoint(parts(tree)) and not terms_in(tree)

    def closed(name: str, tree: Tree) -> Tree:
        # A species that only tallies the derivatives of others has no flux of its own.
        if not inside[name] or (name not in walled and inside[name] <= mobile):
            return derivatives.true(tree)
        found, others = [], []
        for factor, part in summands(tree, is_constant):
            is_lap = isinstance(part, tuple) and part[0] is LAP and derivatives.suits_modes(part)
            if is_lap and fields & {*parts(part)}:  # its modes close the walls by themselves
                inner = derivatives.true(part[1][0], inner=True)  # type: ignore[index]
                found.append(filled("a*lap(b)", factor, inner))
            else:
                others.append(filled("a*b", factor, part))
        for axis in derivatives.axes if others else ():
            ends = grid.bases[AXES.index(axis)].wall_ends  # type: ignore[attr-defined]
            if sum(wall.side[0] == axis for wall in _held(form, name)) < len(ends):
                fluxes = Fluxes(form, name, axis, grid.axes, diffuses=name in diffusing)
                flux = derivatives.true(fluxes.of(total(others)), inner=True)
                found.append(derivatives.stopped(flux, axis))
        return simplified(total([derivatives.true(total(others)), *found]))

    return {name: closed(name, tree) for name, tree in trees.items()}


def grid_with_walls(grid: Grid, form: NormalForm, name: str, leaks: Leaks) -> Grid:
    """`grid`, with the modes of that species."""
    bases: list[Any] = list(grid.bases)
    own = {(wall.axis, wall.end): beta for wall, beta in leaks.items() if wall.species == name}
    for axis, basis in enumerate(bases):
        held = sorted((wall.end for wall in _held(form, name) if wall.axis == axis), reverse=True)
        betas = own.get((axis, 0), 0.0), own.get((axis, -1), 0.0)
        bases[axis] = with_conditions(basis, tuple(held), betas) if held or any(betas) else basis
    return Grid(*bases)


def leaks_of(walls: Sequence[Wall], operators: Mapping, constants: Numbers, grid: Grid) -> Leaks:
    """The walls whose flux holds their own species; or none, unless the modes can take them all."""
    found = {}
    for wall in (wall for wall in walls if wall.species in wall.formula.names):
        operator, slope = operators.get(wall.species), exact_slope(wall.formula, wall.species)
        steady = wall.formula.names <= {wall.species, *constants, *AXES}
        D = operator.D if type(operator) is FractionalLaplacian and operator.s == 1 else 0
        if not (D and steady and slope and slope.names <= {*constants}):
            return {}
        found[wall] = -float(slope(constants)) / D
    biots = (beta * np.ptp(grid.bases[wall.axis].span) for wall, beta in found.items())
    return found if all(0 <= biot <= _MOST_BIOT for biot in biots) else {}


def _lift(held: Grid, wall: Wall, operators: Mapping[str, Operator]) -> Callable[[Array], Array]:
    """From values on a held wall to the source that they make: σ(λ)/λ times their load."""
    layout, operator = ParityLayout(held), operators[wall.species]
    factors, eigenvalues = np.zeros(layout.shape), layout.eigenvalues()
    for part in getattr(operator, "parts", [operator]):
        # Jumps along another axis never meet this wall.
        felt = [values * (part.is_round or k == wall.axis) for k, values in enumerate(eigenvalues)]
        length = np.asarray(sum(felt))
        factors += (part.symbol(felt) - part.at_zero(held.dim)) / np.where(length, length, np.inf)
    load = held.bases[wall.axis].wall_load(wall.end).reshape(held.coords[wall.axis].shape)  # type: ignore[attr-defined]

    def source(values: Array) -> Array:
        return multiplied(layout, factors, load * values.take([wall.end], wall.axis))

    return source if held.dim > 1 else partial(np.multiply, source(np.ones(held.shape)))


_FASTEST = 1e6  # times the operator's rate on the finest nodes; the tail that changes is 1e-9 high
_ORDER = 10  # the upwind part is a difference of twice this order, so it spares what is resolved
_UPWIND = [2 * (-1) ** k * math.comb(2 * _ORDER, k) / 4**_ORDER for k in range(2 * _ORDER + 1)]
_LENGTHS = np.geomspace(0.3, 1e12, 120)  # times the finest spacing
_RATE = "the rate of {} on the finest nodes"  # the name of an input


class Drift(NamedTuple):
    """A `term` of a reaction, whose flux carries the species at this `speed`."""

    species: str
    axis: int
    term: tuple
    speed: Tree  # towards lower x

    def tamed(self, reaction: Tree, grid: Grid) -> Tree:
        basis, (dx, (flux,)), rate = grid.bases[self.axis], self.term, _RATE.format(self.species)
        h, shape = float(basis.spacings.min()), grid.coords[self.axis].shape
        distance = filled("hypot(a - b, c)", AXES[self.axis], basis.center, h)
        limit = filled("a*b*c", _FASTEST, rate, distance)
        flux = filled("a/hypot(1, b/c)", flux, self.speed, limit)
        # The direction, which fades out where the operator outruns the drift.
        direction = filled("a/hypot(a, b*c)", self.speed, rate, h)
        upwind = LinearMap(lambda _: partial(_upwind, self.axis, basis.weights.reshape(shape)), "")
        damping = upwind, (filled("a*b", flux, direction),)
        return replaced(reaction, {self.term: filled("a - b", (dx, (flux,)), damping)})


def _upwind(axis: int, weights: Array, flux: Array) -> Array:
    from scipy.ndimage import correlate1d

    return correlate1d(flux, _UPWIND, axis, mode="reflect") / weights


@lru_cache(maxsize=64)
def _drifts(form: NormalForm) -> list[Drift]:
    """Those with a speed that depends on the position alone."""

    def reads_only(tree: Tree, *others: str) -> bool:
        return not terms_in(tree) and ZERO.rewritten(tree).names <= {*form.parameters, *others}

    found = []
    for name in form.spread_by_terms:
        for factor, term in summands(form.trees[name], lambda tree: reads_only(tree, "t")):
            if isinstance(term, tuple) and term[0] in ALONG.values():
                with contextlib.suppress(NoRule):
                    speed = filled("a*b", factor, derivative(term[1][0], name, piecewise=True))
                    if reads_only(speed, *AXES, "t"):
                        found.append(Drift(name, [*ALONG.values()].index(term[0]), term, speed))
    return found


def steep_traps(
    form: NormalForm, grid: Grid, operators: Mapping[str, Operator], constants: dict[str, float]
) -> dict[Drift, float]:
    """The drifts to tame, each with the rate at which it balances its operator.

    The numbers that they will read are added to `constants`.
    """
    found = {}
    for drift in (each for each in _drifts(form) if each.axis < grid.dim):
        basis, operator = grid.bases[drift.axis], operators.get(drift.species)
        if operator and not basis.bounded:
            lengths = basis.spacings.min() * _LENGTHS
            places = {a: b.center for a, b in zip(grid.axes, grid.bases, strict=True)}
            places[AXES[drift.axis]] = basis.center + lengths
            inputs = dict.fromkeys([*AXES, "t"], 0.37) | constants | places
            pull = ZERO.rewritten(drift.speed)(inputs) / lengths
            if pull[-1] > 2 * pull[-20] > 0:
                rates = operator.symbol(list(np.outer(np.eye(grid.dim)[drift.axis], lengths**-2)))
                constants[_RATE.format(drift.species)] = float(rates[0])
                found[drift] = float(np.maximum(pull, rates).min())
    return found
