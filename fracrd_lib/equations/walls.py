"""The conditions that a model sets on walls, as they were written."""

from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from .. import _checks
from ..formulas.formula import ZERO, Formula, NamedCall, Tree, call_tree, named, parsed, replaced
from ..grid import AXES

SIDES = [axis + sign for axis in AXES for sign in "-+"]
_FORM = "as in walls={'u': {'x-': {'value': 1}, 'x+': {'flux': '2*(1 - u)'}}}"


class Wall(NamedTuple):
    species: str
    side: str
    kind: str  # "value" or "flux"
    formula: Formula

    @property
    def axis(self) -> int:
        return AXES.index(self.side[0])

    @property
    def end(self) -> int:
        """The index of its node."""
        return -(self.side[1] == "+")

    @property
    def role(self) -> str:
        return f"the {self.kind} of {self.species} at {self.side}"

    def tree_at(self, place: float) -> Tree:
        """Its formula, on a wall that stands at this `place`."""
        return replaced(self.formula.tree, {self.side[0]: place})

    def constant(self, constants: Mapping[str, float]) -> float | None:
        """The value or the flux, if that is a number."""
        return float(self.formula(constants)) if self.formula.names <= {*constants} else None


def read_walls(
    walls: Mapping[str, Any], species: Collection[str], names: tuple[str, ...], maps: tuple
) -> Iterator[tuple[Wall, str | float | NamedCall]]:
    """Each of the `walls` with its text, number or function, which may use the `names`."""
    for name, sides in walls.items():
        _checks.instance(sides, Mapping, f"walls[{name!r}] must be a dict by side, {_FORM}")
        for side, condition in sides.items():
            where = f"walls[{name!r}][{side!r}]"
            if side not in SIDES:
                raise ValueError(
                    f"walls[{name!r}] has no side {side!r}; "
                    f"the sides are {', '.join(SIDES)}, {_FORM}"
                )
            if not isinstance(condition, Mapping):
                raise TypeError(f"{where} must say whether it is a value or a flux, {_FORM}")
            if list(condition) not in (["value"], ["flux"]):
                raise ValueError(
                    f"{where} must have one condition, 'value' or 'flux', not {list(condition)}. "
                    f"Robin's is a flux that holds the species, {_FORM}"
                )
            ((kind, given),) = condition.items()
            role = Wall(name, side, kind, ZERO).role
            if callable(given):
                given = NamedCall(given, names, role, maps)
                if given.takes_all:
                    raise TypeError(f"{role} must name its arguments, as in lambda t, y: t*y")
                formula = _call_formula(role, given.names)
            elif isinstance(given, str):
                formula = parsed(given, names, role, maps=maps)
            else:  # which is an input, so that another number changes no formula
                formula, given = named(role), _checks.real(role, given)
            if kind == "value" and formula.names & {*species}:
                raise ValueError(f"{role} holds a species, which only a flux may, {_FORM}")
            yield Wall(name, side, kind, formula), given


@lru_cache(maxsize=64)
def _call_formula(role: str, names: frozenset[str]) -> Formula:
    return ZERO.rewritten(call_tree(role, sorted(names)))
