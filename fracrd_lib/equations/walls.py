"""The conditions that a model sets on walls, as they were written."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from .. import _checks
from ..formulas.formula import Formula, named, parsed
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

    def constant(self, constants: Mapping[str, float]) -> float | None:
        """The value or the flux, if that is a number."""
        return float(self.formula(constants)) if self.formula.names <= {*constants} else None


def read_walls(
    given: Mapping[str, Any], species: Collection[str], names: tuple[str, ...]
) -> Iterator[tuple[Wall, str | float]]:
    """Each wall with its text or its number. `given` is by species, and may use the `names`."""
    for name, sides in given.items():
        if not isinstance(sides, Mapping):
            raise TypeError(f"walls[{name!r}] must be a dict by side, {_FORM}")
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
            ((kind, text),) = condition.items()
            role = f"the {kind} of {name} at {side}"
            if callable(text):
                raise TypeError(f"{role} must be a number or a formula, {_FORM}")
            if not isinstance(text, str):  # which is an input, so that another changes no formula
                yield Wall(name, side, kind, named(role)), _checks.real(role, text)
                continue
            formula = parsed(text, names, role)
            if kind == "value" and formula.names & {*species}:
                raise formula.error(f"holds a species, which only a flux may, {_FORM}")
            yield Wall(name, side, kind, formula), text
