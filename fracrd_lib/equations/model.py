"""A system of reaction-diffusion equations, apart from any grid."""

import inspect
from collections.abc import Callable, Collection, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from ..grid import AXES, Grid
from .formula import KEYWORDS, Formula
from .operators import OPERATORS, Operator

Reaction = str | float | Callable[..., Any]
_RESERVED = (*AXES, "t", *KEYWORDS)


class NamedCall:
    """A user's function, called with the inputs that its argument names choose."""

    def __init__(self, function: Callable[..., Any], known: Collection[str], role: str) -> None:
        try:
            arguments = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            raise TypeError(f"{role} needs named arguments, as in lambda u: np.sin(u)") from None
        self.function = function
        self._positional: list[str] = []
        self._keywords: list[str] = []
        for argument in arguments:
            if argument.kind is argument.VAR_KEYWORD:
                self._keywords += [name for name in known if name not in self._keywords]
            elif argument.name in known and argument.kind is not argument.VAR_POSITIONAL:
                by_position = argument.kind is argument.POSITIONAL_ONLY
                (self._positional if by_position else self._keywords).append(argument.name)
            elif argument.default is argument.empty:
                raise ValueError(
                    f"{role} has the unknown argument {argument.name!r}. "
                    + _checks.suggestion(argument.name, known)
                )
        self.takes_all = any(argument.kind is argument.VAR_KEYWORD for argument in arguments)
        self.names = frozenset(self._positional + self._keywords)
        if self.takes_all:  # it gets the axes that there are, and needs none in particular
            self.names -= set(AXES) - {argument.name for argument in arguments}

    def __call__(self, inputs: Mapping[str, Any]) -> Any:
        keywords = {name: inputs[name] for name in self._keywords if name in inputs}
        return self.function(*(inputs[name] for name in self._positional), **keywords)


class Model:
    """The equations u_t = −(operator)u + reaction, one for each species.

    Args:
        diffusion: each species' operator, or None for a species that does not diffuse.
        reaction: for each species that reacts, a formula such as "r*u*(1-u)" or a NumPy function
            whose argument names choose among the species, the parameters, x, y, z and t.
            Formulas are compiled, and run faster.
        parameters: numbers, by name. Changing a value compiles nothing again.
        far_field: each species' constant value at infinity; 0 by default.
    """

    def __init__(
        self,
        diffusion: Mapping[str, Operator | None],
        reaction: Mapping[str, Reaction | None] | None = None,
        parameters: Mapping[str, float] | None = None,
        far_field: Mapping[str, float] | None = None,
    ) -> None:
        self.diffusion = MappingProxyType(_by_name("diffusion", diffusion))
        self.species = tuple(self.diffusion)
        if not self.species:
            raise ValueError("diffusion must name a species, as in {'u': FractionalLaplacian(0.5)}")
        for name, operator in self.diffusion.items():
            if not isinstance(operator, Operator | None):
                raise TypeError(
                    f"diffusion[{name!r}] must be a FractionalLaplacian, a Riesz or None, "
                    f"not {_checks.describe(operator)}"
                )
        self.parameters = MappingProxyType(
            {
                name: _checks.real(f"the parameter {name}", value)
                for name, value in _by_name("parameters", parameters).items()
            }
        )
        if shared := set(self.parameters) & set(self.species):
            raise ValueError(f"{shared.pop()!r} is both a species and one of the parameters")
        far = self.by_species("far_field", far_field)
        self.far_field = MappingProxyType(
            {name: _checks.real(f"far_field[{name!r}]", far.get(name, 0)) for name in self.species}
        )
        given = self.by_species("reaction", reaction)
        self.reaction = MappingProxyType({k: f for k, f in given.items() if f is not None})
        self.terms = {name: self._term(name) for name in self.species}
        self.compiles = all(isinstance(term, Formula) for term in self.terms.values())
        self.inputs = frozenset().union(*(term.names for term in self.terms.values()))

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

    def _term(self, name: str) -> Formula | NamedCall:
        role = f"the reaction of {name}"
        known = (*self.species, *self.parameters, *AXES, "t")
        reaction = self.reaction.get(name, 0)
        if callable(reaction):
            return NamedCall(reaction, known, role)
        text = reaction if isinstance(reaction, str) else repr(_checks.real(role, reaction))
        return Formula(text, known, role)

    def diffuses(self, name: str) -> bool:
        """Whether the species has an operator that is not zero."""
        operator = self.diffusion[name]
        return operator is not None and bool(np.any(operator.D))

    def check_grid(self, grid: Grid) -> None:
        """Raise `ValueError` unless the equations make sense on `grid`."""
        for operator in filter(None, self.diffusion.values()):
            operator.check_grid(grid)
        if absent := self.inputs & set(AXES[grid.dim :]):
            reason = "has only the radius x" if grid.space_dim > grid.dim else f"is {grid.dim}-D"
            raise ValueError(f"a reaction uses {min(absent)}, but the grid {reason}")

    def rates(
        self, state: Mapping[str, Array], coords: tuple[Array, ...], t: float
    ) -> dict[str, Any]:
        """Each species' reaction term, evaluated with NumPy."""
        inputs = {**self.parameters, **state, **dict(zip(AXES, coords, strict=False)), "t": t}
        with np.errstate(all="ignore"):
            return {name: term(inputs) for name, term in self.terms.items()}

    def signed_sizes(self, fields: Mapping[str, Array]) -> dict[str, float]:
        """Each species' largest deviation from its far field. One at rest gets a stand-in."""
        sizes = {}
        for name, far in self.far_field.items():
            high, low = float(fields[name].max()) - far, float(fields[name].min()) - far
            size = high if high >= -low else low
            sizes[name] = size if abs(size) > 1e-9 * abs(far) else far / 10 or 1.0
        return sizes

    def stirred(self, fields: Mapping[str, Array]) -> dict[str, Array]:
        """A state near `fields` in which no species is at rest, so that every term shows."""
        sizes, far = self.signed_sizes(fields), self.far_field
        return {k: far[k] + 0.43 * (fields[k] - far[k]) + 0.31 * sizes[k] for k in self.species}

    def description(self) -> dict[str, Any]:
        """The model as plain data. A Python function cannot be stored, and appears as None."""
        return {
            "species": list(self.species),
            "diffusion": {
                name: operator and {"operator": type(operator).__name__, **vars(operator)}
                for name, operator in self.diffusion.items()
            },
            "reaction": {
                name: term.text if isinstance(term, Formula) else None
                for name, term in self.terms.items()
                if name in self.reaction
            },
            "parameters": dict(self.parameters),
            "far_field": dict(self.far_field),
        }

    @classmethod
    def from_description(cls, description: Mapping[str, Any]) -> "Model":
        """The inverse of `description`. A reaction that was a function raises when it is called."""

        def lost_function() -> None:
            raise ValueError(
                "this model's reaction was a Python function, which a file cannot hold; "
                "build the Model again to solve with it"
            )

        operators = {name: description["diffusion"][name] for name in description["species"]}
        return cls(
            {k: op and OPERATORS[op["operator"]](op["s"], op["D"]) for k, op in operators.items()},
            {name: text or lost_function for name, text in description["reaction"].items()},
            description["parameters"],
            description["far_field"],
        )

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.diffusion, self.reaction, self.parameters, self.far_field
        return Model, tuple(map(dict, parts))

    def __repr__(self) -> str:
        names = "diffusion", "reaction", "parameters", "far_field"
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
