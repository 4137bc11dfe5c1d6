"""A system of reaction-diffusion equations, apart from any grid."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from ..bases import Ball
from ..formulas.calculus import filled
from ..formulas.formula import Formula, Tree
from ..formulas.named_call import NamedCall
from ..formulas.operations import FUNCTIONS
from ..formulas.parser import KEYWORDS
from ..grid import AXES, Grid
from ..grid.parity import ParityLayout
from . import boundaries
from .operands import check_decay
from .operators import Operator
from .symbol import operator_from_description
from .terms import Term, Terms
from .terms_on_grid import TermsOnGrid
from .walls import read_walls

Reaction = str | float | Callable[..., Any]
_RESERVED = (*AXES, "t", *KEYWORDS)


class Model:
    """The equations u_t = −(operator)u + reaction, one for each species.

    A model knows no grid and no data, so one model serves any number of runs. `fracrd_lib.models`
    has the paper's four, ready made.

    Args:
        diffusion: each species' operator, or None for a species that does not diffuse.
        reaction: for each species that reacts, a formula such as "r*u*(1-u)" or a NumPy function
            whose argument names choose among the species, the parameters, x, y, z and t.
            Formulas run faster, and may hold dx(·), lap(·) and other operators.
        parameters: numbers, by name, for the reactions to use.
        far_field: the constant that each species tends to at infinity; 0 by default.
        time_order: the order α in (0, 1] of a Caputo derivative in place of u_t, which remembers
            the whole run: one number, or a dict or list with one for each species. Try 0.8.
        walls: for a species on an `Interval`, the "value" or the total inward "flux" at each of
            the sides "x-", "x+", "y-" and so on, as in `{"u": {"x-": {"value": "sin(t)"}}}`. A
            flux may hold the species. A wall that is not named is closed.

    Example:
        >>> import fracrd_lib as fr
        >>> epidemic = fr.Model(
        ...     diffusion={"S": None, "I": fr.FractionalLaplacian(0.7, D=0.1)},
        ...     reaction={"S": "-b*S*I", "I": "b*S*I - I"},
        ...     parameters={"b": 2},
        ...     far_field={"S": 1},  # far away, nobody has met the disease
        ... )
        >>> sol = fr.solve(epidemic, fr.AutoGrid(), {"S": 1, "I": "0.1*exp(-x^2)"}, [0, 10])
        >>> round(sol.sample("S", t=10, x=0).item(), 2)
        0.16
    """

    def __init__(
        self,
        diffusion: Mapping[str, Operator | None],
        reaction: Mapping[str, Reaction | None] | None = None,
        parameters: Mapping[str, float] | None = None,
        far_field: Mapping[str, float] | None = None,
        time_order: float | Mapping[str, float] | Sequence[float] | None = None,
        walls: Mapping[str, Mapping[str, Mapping[str, str | float]]] | None = None,
    ) -> None:
        self.diffusion = MappingProxyType(_by_name("diffusion", diffusion))
        self.species = tuple(self.diffusion)
        if not self.species:
            raise ValueError("diffusion must name a species, as in {'u': FractionalLaplacian(0.5)}")
        for name, operator in self.diffusion.items():
            if not isinstance(operator, Operator | None):
                raise TypeError(
                    f"diffusion[{name!r}] must be a FractionalLaplacian, a Riesz, a Symbol "
                    f"or None, not {_checks.describe(operator)}"
                )
        self.parameters = MappingProxyType(
            {
                name: _checks.real(f"the parameter {name}", value)
                for name, value in _by_name("parameters", parameters).items()
            }
        )
        if shared := set(self.parameters) & set(self.species):
            raise ValueError(f"{shared.pop()!r} is both a species and one of the parameters")
        self.names = (*self.species, *self.parameters, *AXES, "t")  # that a formula may use
        far = self.by_species("far_field", far_field)
        if any(
            callable(value) or isinstance(value, str) or np.ndim(value) for value in far.values()
        ):
            raise TypeError(
                "each far_field must be one real number. For a value that differs from side to "
                "side or moves in time, take Interval and walls={'u': {'x-': {'value': 't'}}}; "
                "on the whole line, take MappedCosine."
            )
        self.far_field = MappingProxyType(
            {name: _checks.real(f"far_field[{name!r}]", far.get(name, 0)) for name in self.species}
        )
        self.time_order = MappingProxyType(self._time_orders(time_order))
        self.has_memory = min(self.time_order.values()) < 1
        self.wall_list = read_walls(self.by_species("walls", walls), self.species, self.names)
        self.walls: dict[str, Any] = {wall.species: {} for wall in self.wall_list}
        for wall in self.wall_list:
            self.walls[wall.species][wall.side] = {wall.kind: wall.formula.text}
        given = self.by_species("reaction", reaction)
        self.reaction = MappingProxyType({k: f for k, f in given.items() if f is not None})
        self._take({name: self._parse(name) for name in self.species})

    def _take(self, reactions: Mapping[str, Formula | NamedCall]) -> None:
        # `pointwise` reads the `nonlocal_terms` by name. `terms` has their operands in their
        # place, so that it shows every source and coefficient, wherever that stands.
        self._reactions, self.nonlocal_terms = reactions, Terms(self.species, self.parameters)
        pairs: dict[str, tuple[Formula | NamedCall, ...]] = {
            name: self.nonlocal_terms.split(f) if isinstance(f, Formula) else (f, f)
            for name, f in reactions.items()
        }
        self.pointwise, self.terms = ({k: pair[i] for k, pair in pairs.items()} for i in (0, 1))
        self._on_grid: tuple[Grid, TermsOnGrid] | None = None
        self.compiles = all(isinstance(term, Formula) for term in self.terms.values())
        formulas = [*self.terms.values(), *(wall.formula for wall in self.wall_list)]
        self.inputs = frozenset().union(*(formula.names for formula in formulas))
        self.written, self._trees = self, {name: each.tree for name, each in reactions.items()}
        self.wall_values: dict[str, Formula] = {}

    def by_species(self, argument: str, values: Mapping[str, Any] | None) -> dict[str, Any]:
        """`values` as a dict, checked to have only this model's species as keys."""
        checked = _by_name(argument, values)
        for name in checked:
            if name not in self.species:
                raise ValueError(
                    f"{argument} has the unknown species {name!r}. "
                    + _checks.suggestion(name, self.species)
                )
        return checked

    def _time_orders(self, given: Any) -> dict[str, float]:
        if isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim):
            if len(given) != len(self.species):
                raise ValueError(
                    f"time_order needs one order for each of {self.species}, not {given}"
                )
            given = dict(zip(self.species, given, strict=True))
        elif not isinstance(given, Mapping | None):
            given = dict.fromkeys(self.species, given)
        orders = dict.fromkeys(self.species, 1.0) | self.by_species("time_order", given)
        for name, order in orders.items():
            orders[name] = _checks.real("time_order", order)
            if not 0 < orders[name] <= 1:
                raise ValueError(f"time_order must be above 0 and at most 1, not {orders[name]:g}")
        return orders

    def _parse(self, name: str) -> Formula | NamedCall:
        role = f"the reaction of {name}"
        reaction, operator = self.reaction.get(name, 0), self.diffusion[name]
        # The solver applies the operator to the deviation, which leaves its action on the rest.
        offset = -operator.on_constants * self.far_field[name] if operator else 0.0
        if callable(reaction):
            call = NamedCall(reaction, self.names, role)
            call.offset = offset
            return call
        text = reaction if isinstance(reaction, str) else repr(_checks.real(role, reaction))
        formula = Formula(text, self.names, role, operators=True)
        if "gamma" in self.names and formula.applies(FUNCTIONS["gamma"], self.species):
            raise formula.error("has gamma(…) of a species. For a product write gamma*(...).")
        if offset:
            formula = formula.rewritten(filled("a + b", formula.tree, offset))
        return formula

    def with_formula(self, formula: Formula) -> Model:
        """A model in the same names whose first rate is `formula`, for evaluating that."""
        other = Model(dict.fromkeys(self.species), None, self.parameters, self.far_field)
        other._take({**other.terms, self.species[0]: formula})
        return other

    def held_until(self, earliest: float) -> Model:
        """The same model, whose reactions take every earlier time for `earliest`."""
        other = copy.copy(self)
        other._take({name: each.held_until(earliest) for name, each in self._reactions.items()})
        return other

    def extended(self, change: Callable[[str, Tree], Tree]) -> Model:
        """A copy in which `change(species, tree)` gives each reaction. It may add terms.

        Its `terms` and its description still show the model as it was `written`.
        """
        other = copy.copy(self)
        other._trees = {name: change(name, tree) for name, tree in self._trees.items()}
        other._on_grid, other.pointwise = None, {}
        other.nonlocal_terms = Terms(self.species, self.parameters)
        for name, reaction in self._reactions.items():
            whole = reaction if isinstance(reaction, Formula) else Formula("0", ())
            other.pointwise[name], _ = other.nonlocal_terms.split(
                whole.rewritten(other._trees[name])
            )
        return other

    def on(self, grid: Grid) -> Model:
        """The model as it was written, checked for `grid`, and with what its walls add."""
        written = self.written
        written.check_grid(grid)
        if not any(basis.takes_walls or isinstance(basis, Ball) for basis in grid.bases):
            return written
        other = written.extended(partial(boundaries.reaction_on, written, grid))
        trees = boundaries.wall_values(written, grid).items()
        other.wall_values = {name: Formula("0", ()).rewritten(tree) for name, tree in trees}
        return other

    def with_wall_values(self, grid: Grid, t: float, fields: dict[str, Array]) -> dict[str, Array]:
        """`fields`, with the values of the held walls on their nodes."""
        inputs = self.inputs_at(fields, grid.coords, t) if self.wall_values else {}
        return fields | {k: f(inputs).astype(fields[k].dtype) for k, f in self.wall_values.items()}

    def free_nodes(self, name: str, grid: Grid) -> Array:
        """1 at each node of `grid`, but 0 where a wall holds that species."""
        free = np.ones(grid.shape)
        for wall in self.wall_list:
            if (wall.species, wall.kind) == (name, "value"):
                free.swapaxes(0, wall.axis)[wall.end] = 0
        return free

    def layout_for(self, name: str, layout: ParityLayout) -> ParityLayout:
        """`layout`, with the modes of that species. They vanish on its held walls."""
        grid = boundaries.held_grid(self, name, layout.grid)
        for axis, basis, count in zip(grid.axes, grid.bases, layout.parities, strict=True):
            if count == 1 and basis.lopsided:
                raise ValueError(
                    f"symmetry='even' does not fit: {name} is held on one side of {axis}"
                )
        return layout if grid is layout.grid else ParityLayout(grid, layout.mirrored, layout.dtype)

    def diffuses(self, name: str) -> bool:
        """Whether the species has an operator that is not zero."""
        operator = self.diffusion[name]
        return operator is not None and operator.acts

    def spreads(self, name: str) -> bool:
        """Whether its operator or a term couples each node to its neighbours."""
        terms, formula = self.written.nonlocal_terms, self.written.pointwise[name]
        return self.diffuses(name) or terms.spread(formula.names)

    @property
    def couples_nodes(self) -> bool:
        """Whether a term ties the species at one node to those at its neighbours."""
        terms = (term for term in self.nonlocal_terms if term.kind not in ("integral", "map"))
        return any(term.operand.names & {*self.species} for term in terms)

    def grid_for(self, name: str, grid: Grid) -> Grid:
        """`grid`, as it interpolates that species. Walls hold only one that spreads."""
        return grid if self.spreads(name) else grid.open

    @property
    def orders(self) -> list[float]:
        """The s of every (−Δ)^s in it, or of what acts like one."""
        own = [s for operator in self.diffusion.values() if operator for s in operator.orders]
        return own + [term.order for term in self.nonlocal_terms if term.order > 0]

    def check_grid(self, grid: Grid) -> None:
        """Raise `ValueError` unless the equations make sense on `grid`."""
        boundaries.check(self, grid)
        for operator in filter(None, self.diffusion.values()):
            operator.check_grid(grid)
        self.nonlocal_terms.check_grid(grid)
        if absent := self.inputs & set(AXES[grid.dim :]):
            reason = "has only the radius x" if grid.space_dim > grid.dim else f"is {grid.dim}-D"
            raise ValueError(f"a reaction uses {min(absent)}, but the grid {reason}")

    def operands(
        self, grid: Grid, fields: Mapping[str, Array], t: float
    ) -> list[tuple[Term, Array]]:
        """What each nonlocal term acts on."""
        inputs = self.inputs_at(fields, grid.coords, t) | self.nonlocal_values(grid, fields, t)
        return [
            (term, np.broadcast_to(term.operand(inputs), grid.shape))
            for term in self.nonlocal_terms
        ]

    def check_operands(self, grid: Grid, fields: Mapping[str, Array], t: float) -> None:
        """Raise `ValueError` if a term has no meaning on `grid`, for a run from `fields`."""
        if self.nonlocal_terms and not all(basis.bounded for basis in grid.bases):
            far_away = {name: np.full(grid.shape, far) for name, far in self.far_field.items()}
            cases = (self.operands(grid, state, t) for state in (far_away, fields))
            for (term, at_rest), (_, at_start) in zip(*cases, strict=True):
                if term.kind != "map":
                    check_decay(term, grid, at_rest, at_start)

    def inputs_at(
        self, state: Mapping[str, Array], coords: tuple[Array, ...], t: float
    ) -> dict[str, Any]:
        return {**self.parameters, **state, **dict(zip(AXES, coords, strict=False)), "t": t}

    def terms_on(self, layout: ParityLayout, fields: Array) -> TermsOnGrid:
        return TermsOnGrid(
            self.nonlocal_terms, layout, {**self.parameters, **self.far_field}, fields
        )

    def nonlocal_values(self, grid: Grid, state: Mapping[str, Array], t: float) -> dict[str, Array]:
        """Each of the `nonlocal_terms` on the whole grid."""
        if not self.nonlocal_terms:
            return {}
        with self.terms_on_whole(grid) as terms, np.errstate(all="ignore"):
            return terms.evaluate(self.inputs_at(state, grid.coords, t))

    @contextmanager
    def terms_on_whole(self, grid: Grid) -> Iterator[TermsOnGrid]:
        # Taken away while in use, since another thread may be solving the same model.
        cached = vars(self).pop("_on_grid", None)
        if not cached or cached[0] is not grid:
            layout = ParityLayout(grid)
            cached = (
                grid,
                self.terms_on(layout, np.empty((len(self.nonlocal_terms), *layout.shape))),
            )
        yield cached[1]
        self._on_grid = cached

    def rates_on(self, grid: Grid, t: float, fields: Mapping[str, Array]) -> dict[str, Array]:
        """Each species' reaction on the whole grid, by NumPy."""
        rates = self.rates({**fields, **self.nonlocal_values(grid, fields, t)}, grid.coords, t)
        return {k: grid.field(f"the reaction of {k}", f, finite=False) for k, f in rates.items()}

    def rates(
        self, state: Mapping[str, Array], coords: tuple[Array, ...], t: float
    ) -> dict[str, Any]:
        """Each species' reaction, by NumPy. A nonlocal term is 0 unless `state` has its values."""
        inputs = {term.name: 0.0 for term in self.nonlocal_terms} | self.inputs_at(state, coords, t)
        with np.errstate(all="ignore"):
            return {name: term(inputs) for name, term in self.pointwise.items()}

    def description(self) -> dict[str, Any]:
        """The model as plain data. A Python function cannot be stored, and appears as None."""
        data: dict[str, Any] = {
            "species": list(self.species),
            "diffusion": {
                name: operator and operator.description for name, operator in self.diffusion.items()
            },
            "reaction": {
                name: term.text if isinstance(term, Formula) else None
                for name, term in self.terms.items()
                if name in self.reaction
            },
            "parameters": dict(self.parameters),
            "far_field": dict(self.far_field),
        }
        data |= {"time_order": dict(self.time_order)} if self.has_memory else {}
        return data | ({"walls": self.walls} if self.walls else {})

    @classmethod
    def from_description(cls, description: Mapping[str, Any]) -> Model:
        """The inverse of `description`. A reaction that was a function raises when it is called."""

        def lost_function() -> None:
            raise ValueError(
                "this model's reaction was a Python function, which a file cannot hold; "
                "build the Model again to solve with it"
            )

        operators = {name: description["diffusion"][name] for name in description["species"]}
        return cls(
            {k: op and operator_from_description(op) for k, op in operators.items()},
            {name: text or lost_function for name, text in description["reaction"].items()},
            description["parameters"],
            description["far_field"],
            description.get("time_order"),
            description.get("walls"),
        )

    def __copy__(self) -> Model:
        other = object.__new__(Model)
        vars(other).update(vars(self))
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.diffusion, self.reaction, self.parameters, self.far_field, self.time_order
        return Model, tuple(map(dict, (*parts, self.walls)))

    def __repr__(self) -> str:
        names = (
            "diffusion",
            "reaction",
            "parameters",
            "far_field",
            *["time_order"] * self.has_memory,
            *["walls"] * bool(self.walls),
        )
        return f"Model({', '.join(f'{name}={dict(getattr(self, name))}' for name in names)})"


def _by_name(argument: str, values: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(values, Mapping | None):
        raise TypeError(
            f"{argument} must be a dict keyed by name, as in {{'u': ...}}, "
            f"not {_checks.describe(values)}"
        )
    for name in values or {}:
        if not isinstance(name, str) or not name.isidentifier() or name in _RESERVED:
            raise ValueError(
                f"{argument} has the name {name!r}; a name is made of letters, digits and "
                f"underscores, and is none of {', '.join(_RESERVED)}"
            )
    return dict(values or {})
