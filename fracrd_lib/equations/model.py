"""A system of reaction-diffusion equations, apart from any grid."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from .. import _checks
from .._tables import as_array
from ..formulas.formula import ZERO, Formula, NamedCall, named, parsed
from ..formulas.maps import Map
from ..formulas.operations import FUNCTIONS
from ..formulas.parser import KEYWORDS
from ..grid import AXES, Grid
from .normal_form import REACTION, Call, normal_form
from .operators import Operator
from .symbol import operator_from_description
from .walls import read_walls

Reaction = str | float | Callable[..., Any]
_ARGUMENTS = "diffusion", "reaction", "parameters", "far_field", "time_order", "walls"
_RESERVED = (*AXES, "t", *KEYWORDS)


class Model:
    """The equations u_t = −(operator)u + reaction, one for each species.

    A model knows no grid and no data, so one model serves any number of runs. It cannot be changed,
    but another with new numbers costs next to nothing. `fracrd_lib.models` has the paper's four.

    Args:
        diffusion: each species' operator, or None for a species that does not diffuse.
        reaction: for each species that reacts, a formula such as "r*u*(1-u)" or a NumPy function
            whose argument names choose among the species, the parameters, x, y, z and t.
            Formulas run faster, and may hold dx(·), lap(·) and other operators.
        parameters: numbers, by name, for the reactions to use. One that varies in space is a map:
            an xarray array with coordinates, or a table or its file with a row for each point.
        far_field: the constant that each species tends to at infinity; 0 by default.
        time_order: the order α in (0, 1] of a Caputo derivative in place of u_t, which remembers
            the whole run: one number, or a dict or list with one for each species. Try 0.8.
        walls: for a species on an `Interval`, the "value" or the total inward "flux" at each of
            the sides "x-", "x+", "y-" and so on, as in `{"u": {"x-": {"value": "sin(t)"}}}`.
            Each is a number, a formula or a function, and a flux may hold the species. A wall that
            is not named is closed.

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
        parameters: Mapping[str, Any] | None = None,
        far_field: Mapping[str, float] | None = None,
        time_order: float | Mapping[str, float] | Sequence[float] | None = None,
        walls: Mapping[str, Mapping[str, Mapping[str, Reaction]]] | None = None,
    ) -> None:
        self.diffusion = MappingProxyType(_by_name("diffusion", diffusion))
        self.species = tuple(self.diffusion)
        if not self.species:
            raise ValueError("diffusion must name a species, as in {'u': FractionalLaplacian(0.5)}")
        for name, operator in self.diffusion.items():
            rule = "must be a FractionalLaplacian, a Riesz, a Symbol or None, or your own Operator"
            _checks.instance(operator, Operator | None, f"diffusion[{name!r}] {rule}")
        values = {k: as_array(v, k, AXES) for k, v in _by_name("parameters", parameters).items()}
        self.maps = tuple(Map(k, values.pop(k)) for k in list(values) if np.ndim(values[k]))
        numbers = {name: _checks.real(f"the parameter {name}", v) for name, v in values.items()}
        self.parameters = MappingProxyType(numbers | {each.name: each.array for each in self.maps})
        if shared := set(self.parameters) & set(self.species):
            raise ValueError(f"{shared.pop()!r} is both a species and one of the parameters")
        self.names = (*self.species, *self.parameters, *AXES, "t")  # that a formula may use
        far = self.by_species("far_field", far_field)
        if any(callable(v) or isinstance(v, str) or np.ndim(v) for v in far.values()):
            raise TypeError(
                "each far_field must be one real number. For a value that differs from side to "
                "side or moves in time, take Interval and walls={'u': {'x-': {'value': 't'}}}; "
                "on the whole line, take MappedCosine."
            )
        far = {k: _checks.real(f"far_field[{k!r}]", far.get(k, 0)) for k in self.species}
        self.far_field = MappingProxyType(far)
        self.time_order = MappingProxyType(self._time_orders(time_order))
        self.has_memory = min(self.time_order.values()) < 1
        given = self.by_species("reaction", reaction)
        self.reaction = MappingProxyType({k: f for k, f in given.items() if f is not None})
        # What follows is for the solver: the text in a normal form, and what that reads by name.
        self.constants, self.calls = numbers, dict[str, NamedCall]()
        walls = self.by_species("walls", walls)
        self._walls = dict(read_walls(walls, self.species, self.names, self.maps))
        self.constants.update({k.role: v for k, v in self._walls.items() if isinstance(v, float)})
        self.wall_calls = {k: v for k, v in self._walls.items() if isinstance(v, NamedCall)}
        reactions = tuple(map(self._read, self.species))
        self.with_functions = {*self.calls, *(wall.species for wall in self.wall_calls)}
        ordered = tuple(sorted(self._walls, key=lambda wall: (wall.side, wall.species)))
        self.form = normal_form(self.species, (*self.parameters,), reactions, ordered)
        self.form.spelling.orders(self.parameters)

    def __setattr__(self, name: str, value: object) -> None:
        if name in vars(self):
            raise AttributeError(f"a Model cannot be changed. Make another, with the new {name}.")
        super().__setattr__(name, value)

    @property
    def walls(self) -> dict[str, Any]:
        walls: dict[str, Any] = {wall.species: {} for wall in self._walls}
        for wall, value in self._walls.items():
            walls[wall.species][wall.side] = {wall.kind: getattr(value, "function", str(value))}
        return walls

    def by_species(self, argument: str, values: Mapping[str, Any] | None) -> dict[str, Any]:
        """`values` as a dict, checked to have only this model's species as keys."""
        checked = _by_name(argument, values)
        for name in checked:
            _checks.among(name, self.species, f"{argument} has the unknown species")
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
        return {k: _checks.order("time_order", order, most=1) for k, order in orders.items()}

    def formula(self, text: str, role: str, **options: bool) -> Formula:
        """`text` as a formula in this model's names, which may hold terms."""
        return parsed(text, self.names, role, operators=True, maps=self.maps, **options)

    def _read(self, name: str) -> Formula | Call:
        role, reaction = REACTION.format(name), self.reaction.get(name)
        if callable(reaction):
            call = self.calls[name] = NamedCall(reaction, self.names, role, self.maps)
            return Call(call.names, call.takes_all)
        if not isinstance(reaction, str):
            if reaction is None or not (number := _checks.real(role, reaction)):
                return ZERO
            self.constants[role] = number
            return named(role)
        formula = self.formula(reaction, role)
        if "gamma" in self.names and formula.applies([FUNCTIONS["gamma"]], self.species):
            raise formula.error("has gamma(…) of a species. For a product write gamma*(...).")
        return formula

    def spreads(self, name: str) -> bool:
        """Whether its operator or a term couples each node to its neighbours."""
        operator = self.diffusion[name]
        return (operator is not None and operator.acts) or name in self.form.spread_by_terms

    def grid_for(self, name: str, grid: Grid) -> Grid:
        """`grid`, as it interpolates that species. Walls hold only one that spreads."""
        return grid if self.spreads(name) else grid.open

    def description(self) -> dict[str, Any]:
        """The model as plain data. A Python function appears as None, and a map as a checksum."""
        data: dict[str, Any] = {
            "species": list(self.species),
            "diffusion": {
                name: operator and operator.description for name, operator in self.diffusion.items()
            },
            "reaction": {
                name: _text(self.reaction[name]) for name in self.species if name in self.reaction
            },
            "parameters": self.parameters | {each.name: each.digest for each in self.maps},
            "far_field": dict(self.far_field),
        }
        data |= {"time_order": dict(self.time_order)} if self.has_memory else {}
        return data | ({"walls": _each_wall(self.walls, _text)} if self.walls else {})

    @classmethod
    def from_description(cls, description: Mapping[str, Any]) -> Model:
        """The inverse of `description`. A reaction that was a function raises when it is called."""

        def lost_function() -> None:
            raise _checks.NotStored(
                "this model's reaction or wall was a Python function, which a file cannot hold; "
                "build the Model again to solve with it"
            )

        operators = {name: description["diffusion"][name] for name in description["species"]}
        return cls(
            {k: op and operator_from_description(op) for k, op in operators.items()},
            {name: text or lost_function for name, text in description["reaction"].items()},
            description["parameters"],
            description["far_field"],
            description.get("time_order"),
            _each_wall(description.get("walls", {}), lambda text: text or lost_function),
        )

    def _arguments(self) -> dict[str, Any]:
        return {name: dict(getattr(self, name)) for name in _ARGUMENTS}

    def changed(self, **arguments: Any) -> Model:
        """This model, with other values for some of its arguments."""
        return Model(**self._arguments() | arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, tuple(self._arguments().values())

    def __repr__(self) -> str:
        shown = {"time_order": self.has_memory, "walls": self.walls}
        arguments = self._arguments() | {"parameters": self.description()["parameters"]}
        parts = (f"{k}={v}" for k, v in arguments.items() if shown.get(k, True))
        return f"Model({', '.join(parts)})"


def _text(reaction: Reaction) -> str | None:
    if callable(reaction):
        return None
    return reaction if isinstance(reaction, str) else repr(float(reaction))


def _each_wall(walls: Any, change: Callable[[Any], Any]) -> Any:
    if not isinstance(walls, dict):
        return change(walls)
    return {key: _each_wall(inner, change) for key, inner in walls.items()}


def _by_name(argument: str, values: Mapping[str, Any] | None) -> dict[str, Any]:
    rule = f"{argument} must be a dict keyed by name, as in {{'u': ...}}"
    _checks.instance(values, Mapping | None, rule)
    for name in values or {}:
        if not isinstance(name, str) or not name.isidentifier() or name in _RESERVED:
            raise ValueError(
                f"{argument} has the name {name!r}; a name is made of letters, digits and "
                f"underscores, and is none of {', '.join(_RESERVED)}"
            )
    return dict(values or {})
