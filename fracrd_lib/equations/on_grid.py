"""The equations on a grid: what stepping, analysis, measurements and checks all read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array, Fields
from ..bases import Ball
from ..formulas.formula import Formula, NamedCall
from ..grid import AXES, Grid, ParityLayout, multiplied
from .boundaries import FAR_FIELD, Bounded, Leaks, bounded, grid_with_walls, leaks_of, steep_traps
from .model import Model
from .normal_form import OFFSET, REACTION, SPEED, damping_terms, rates_of
from .terms_on_grid import TermsOnGrid


@dataclass(eq=False, repr=False)
class Equations:
    """u_t = −(operator)u + reaction for each species of `model`, on `grid`.

    Only the numbers are its own. The formulas are shared with every model of the same text, so for
    a new value of a parameter nothing is derived again.

    Args:
        earliest: the reactions take every earlier time for this one.
        travelling: whether the frame moves along x, at the speed `constants[SPEED]`.
        joining: whether linear terms that damp join the operators.

    Attributes:
        operators: those of the species that diffuse, with the terms that have joined them.
        constants: the parameters, and all other numbers that the formulas read by name.
        unwrapped: each reaction with no terms and no walls, to show its sources and coefficients.
        inputs: every name that a reaction or a wall reads.
        compiles: whether no reaction and no wall is a function.
        traps: each drift that grows faster than the distance, and the rate at which it settles.
    """

    model: Model
    grid: Grid
    earliest: float = -np.inf
    travelling: bool = False
    joining: bool = True

    def __post_init__(self) -> None:
        model, grid = self.model, self.grid
        self.species, self.far_field, self.walls = model.species, model.far_field, model.form.walls
        self.operators = {name: op for name, op in model.diffusion.items() if op and op.acts}
        linear = model.form.linear if self.joining else ()
        damping = damping_terms(linear, model.parameters, grid.dim)
        for operator, (term, *_) in damping:
            written = self.operators.get(term.species)
            self.operators[term.species] = written + operator if written else operator
        for operator in filter(None, (model.diffusion | self.operators).values()):
            operator.check_grid(grid)
        offsets = {
            name: offset
            for name, operator in self.operators.items()
            if (far := self.far_field[name]) and (offset := -operator.at_zero(grid.dim) * far)
        }
        joined = frozenset((term.species, term.chain) for _, alike in damping for term in alike)
        self._key = grid.dim, joined, tuple(offsets), self.travelling
        self._inside = rates_of(model.form, *self._key)
        self.constants = model.constants | {OFFSET.format(k): v for k, v in offsets.items()}
        self.constants |= {SPEED: 0.0} if self.travelling else {}
        self.traps = steep_traps(model.form, grid, self.operators, self.constants)
        self._has_boundary = any(b.takes_walls or isinstance(b, Ball) for b in grid.bases)
        self._has_boundary |= bool(self.traps)
        if self._has_boundary:  # any constant counts as a place where a function may jump
            self.constants |= {FAR_FIELD.format(k): far for k, far in self.far_field.items()}
        self._calls = {k: call.plus(offsets.get(k, 0)) for k, call in model.calls.items()}
        self._functions = {REACTION.format(name): call for name, call in self._calls.items()}
        self._functions |= {wall.role: call for wall, call in model.wall_calls.items()}
        self.unwrapped: dict[str, Formula | NamedCall] = {**self._inside.unwrapped, **self._calls}
        formulas = [*self.unwrapped.values(), *(wall.formula for wall in self.walls)]
        self.inputs = frozenset().union(*(formula.names for formula in formulas))
        self.compiles = not self._functions

    def on(self, grid: Grid) -> "Equations":
        """These equations on another grid."""
        return self if grid is self.grid else replace(self, grid=grid)

    # The formulas

    @cached_property
    def given(self) -> dict[str, Formula | NamedCall]:
        """All that may hold a source, by its role: each reaction `unwrapped`, and each wall."""
        found = {REACTION.format(name): each for name, each in self.unwrapped.items()}
        for wall in self.walls:
            place, call = self.grid.bases[wall.axis].span[wall.end], self.model.wall_calls.get(wall)
            formula = wall.formula.rewritten(wall.tree_at(place))
            found[wall.role] = call.plus(**{wall.side[0]: place}) if call else formula
        return found

    @cached_property
    def _bounded(self) -> Bounded:
        if not self._has_boundary:
            return Bounded(self._inside.pointwise, self._inside.terms)
        sources: list[Any] = [
            wall
            for wall in self.walls
            if wall.kind == "value" and wall.species in self.operators
            if wall.constant(self.constants) != self.far_field[wall.species]
        ]
        sources += [w for w in self.leaks if w.constant(self.constants | self.far_field) != 0]
        if isinstance(self.grid.bases[0], Ball):
            rates = self.local_rates(self.at_rest(), self.grid.coords, np.float64(0))
            sources = [k for k in self.operators if "t" in self.inputs or np.any(rates[k])]
        facts = frozenset([*self.operators, *self.leaks]), frozenset([*sources, *self.traps])
        return bounded(self.model.form, self._key, self.grid, *facts)

    @cached_property
    def reactions(self) -> dict[str, Formula | NamedCall]:
        """Pointwise formulas that read the `terms` by name, with all that the walls add."""
        return self._with_plain_calls(self._bounded.pointwise)

    @cached_property
    def local_reactions(self) -> dict[str, Formula | NamedCall]:
        """The reactions with no walls, which can be evaluated at any points."""
        return self._with_plain_calls(self._inside.pointwise)

    def _with_plain_calls(self, formulas: Mapping[str, Formula]) -> dict[str, Formula | NamedCall]:
        """A function to which nothing is added is called as it is, and may return a table."""
        bare = (k for k in self._calls if sum(isinstance(s, tuple) for s in formulas[k].steps) == 1)
        return {**formulas, **{name: self._calls[name] for name in bare}}

    @cached_property
    def terms(self) -> TermsOnGrid:
        known: Any = self.constants | self._functions
        return TermsOnGrid(self._bounded.terms, self.grid, known, self.far_field, self.operators)

    @cached_property
    def inner_terms(self) -> TermsOnGrid:
        """The terms of the reactions, without those that the walls add."""
        return TermsOnGrid(self._inside.terms, self.grid, self.constants, self.far_field)

    @property
    def reacts(self) -> bool:
        """Whether there is anything besides the operators."""
        return not self.compiles or any(f.steps != (0.0,) for f in self._bounded.pointwise.values())

    @property
    def couples_nodes(self) -> bool:
        """Whether a term ties the species at one node to those at its neighbours."""
        terms = (term for term in self.terms if term.kind not in ("integral", "map"))
        return any(term.operand.names & {*self.species} for term in terms)

    @property
    def orders(self) -> list[float]:
        """The s of every (−Δ)^s in the equations, or of what acts like one."""
        own = [s for operator in self.operators.values() for s in operator.orders]
        return own + [term.order for term in self.inner_terms if term.order > 0]

    # Their values

    def at_rest(self) -> dict[str, Array]:
        """Each species at its far field, on the whole grid."""
        return {name: np.full(self.grid.shape, far) for name, far in self.far_field.items()}

    def inputs_at(
        self, state: Mapping[str, Any], t: float, coords: tuple[Array, ...] | None = None
    ) -> dict[str, Any]:
        """The value of each name that a formula may read, by default at the nodes."""
        places = dict(zip(AXES, self.grid.coords if coords is None else coords, strict=False))
        return {**self.constants, **self._functions, **state, **places, "t": max(t, self.earliest)}

    def term_values(self, fields: Fields, t: float) -> dict[str, Array]:
        return self.terms.values(self.inputs_at(fields, t))

    def rates(self, fields: Fields, t: float) -> dict[str, Array]:
        """Each species' whole reaction on the whole grid, by NumPy. `fields` may fix the terms."""
        inputs = self.inputs_at(fields, t)
        if any(term.name not in fields for term in self.terms):
            inputs |= self.terms.values(inputs)
        return {
            name: self.grid.field(REACTION.format(name), reaction(inputs), finite=False)
            for name, reaction in self.reactions.items()
        }

    def local_inputs(self, state: Fields, coords: tuple[Array, ...], t: float) -> dict[str, Any]:
        """The inputs of the `local_reactions`. A term is 0 unless `state` has its values."""
        return {term.name: 0.0 for term in self._inside.terms} | self.inputs_at(state, t, coords)

    def local_rates(self, state: Fields, coords: tuple[Array, ...], t: float) -> dict[str, Any]:
        inputs = self.local_inputs(state, coords, t)
        return {name: reaction(inputs) for name, reaction in self.local_reactions.items()}

    def symbols(self, layout: ParityLayout) -> Array:
        """`[species, mode…]`: what each operator multiplies that species' own modes by."""
        sigma = np.zeros((len(self.species), *layout.shape), layout.dtype)
        for row, name in zip(sigma, self.species, strict=True):
            if operator := self.operators.get(name):
                row += operator.symbol(self.layout_for(name, layout).eigenvalues())
            if not np.isfinite(row).all():
                raise ValueError(f"{operator!r} is not finite at some of the grid's wavenumbers")
        return sigma

    def by_modes(self, name: str, factor: Callable[[Array], Array], field: Array) -> Array:
        """`field`, with each of that species' modes times `factor` of its operator's symbol."""
        layout = self.layout_for(name, ParityLayout(self.grid))
        sigma = self.symbols(ParityLayout(self.grid))[self.species.index(name)]
        return multiplied(layout, factor(sigma), field * self.free_nodes(name))

    # Walls

    @cached_property
    def leaks(self) -> Leaks:
        """The walls whose flux is linear, and has joined the operator."""
        return leaks_of(self.walls, self.operators, self.constants, self.grid)

    @cached_property
    def _walled_grids(self) -> dict[str, Grid]:
        names = {wall.species for wall in self.walls}
        return {k: grid_with_walls(self.grid, self.model.form, k, self.leaks) for k in names}

    @property
    def held_values(self) -> Mapping[str, Formula]:
        """Each species that a wall holds, with the walls' values on their nodes."""
        return self._bounded.held_values

    def with_wall_values(self, fields: dict[str, Array], t: float) -> dict[str, Array]:
        """`fields`, with the values of the held walls on their nodes."""
        held = self.held_values
        inputs = self.inputs_at(fields, t) if held else {}
        return fields | {name: f(inputs).astype(fields[name].dtype) for name, f in held.items()}

    def free_nodes(self, name: str) -> Array:
        """1 at each node, but 0 where a wall holds that species."""
        free = np.ones(self.grid.shape)
        for wall in self.walls:
            if (wall.species, wall.kind) == (name, "value"):
                free.swapaxes(0, wall.axis)[wall.end] = 0
        return free

    def layout_for(self, name: str, layout: ParityLayout) -> ParityLayout:
        """`layout`, with the modes of that species, which obey its held and leaking walls."""
        if not (grid := self._walled_grids.get(name)):
            return layout
        for axis, basis, count in zip(grid.axes, grid.bases, layout.parities, strict=True):
            if count == 1 and basis.mixes_parities:
                reason = f"{name} is held on one side of {axis}, or its fluxes there differ"
                raise ValueError(f"symmetry='even' does not fit: {reason}")
        return ParityLayout(grid, layout.mirrored, layout.dtype)
