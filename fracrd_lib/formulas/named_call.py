"""A user's function in place of a formula."""

import copy
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from .._checks import suggestion
from ..grid import AXES
from .formula import Tree
from .operations import Operation


class NamedCall:
    """A user's function, called with the inputs and the `maps` that its argument names choose."""

    def __init__(self, function: Callable, known: Collection, role: str, maps: tuple = ()) -> None:
        try:
            arguments = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            raise TypeError(f"{role} needs named arguments, as in lambda u: np.sin(u)") from None
        self.function, self._offset = function, 0.0
        self._fixed: dict[str, float] = {}
        self._positional: list[str] = []
        self._keywords: list[str] = []
        for argument in arguments:
            if argument.kind is argument.VAR_KEYWORD:
                self._keywords += [name for name in known if name not in self._keywords]
            elif argument.name in known and argument.kind is not argument.VAR_POSITIONAL:
                by_position = argument.kind is argument.POSITIONAL_ONLY
                (self._positional if by_position else self._keywords).append(argument.name)
            elif argument.default is argument.empty:
                hint = suggestion(argument.name, known)
                raise ValueError(f"{role} has the unknown argument {argument.name!r}. {hint}")
        self.takes_all = any(argument.kind is argument.VAR_KEYWORD for argument in arguments)
        self.names = frozenset(self._positional + self._keywords)
        if self.takes_all:  # it gets the axes that there are, and needs none in particular
            self.names -= set(AXES) - {argument.name for argument in arguments}
        self.maps = [each for each in maps if each.name in self.names]
        for each in self.maps:
            self.names = self.names - {each.name} | {*each.axes}

    def plus(self, offset: float = 0.0, **fixed: float) -> "NamedCall":
        """The same call with `offset` added to its value, and with some inputs `fixed`."""
        other = copy.copy(self)
        other._offset, other._fixed, other.names = offset, fixed, self.names - {*fixed}
        return other

    def __call__(self, inputs: Mapping[str, Any]) -> Any:
        inputs = {**inputs, **self._fixed} if self._fixed else inputs
        for each in self.maps:
            inputs = {**inputs, each.name: each.on_arrays(*(inputs[axis] for axis in each.axes))}
        keywords = {name: inputs[name] for name in self._keywords if name in inputs}
        value = self.function(*(inputs[name] for name in self._positional), **keywords)
        return value + self._offset if self._offset else value


def call_tree(function: str, names: Sequence[str]) -> Tree:
    """A call as one operation, for NumPy alone. The `NamedCall` is the input named `function`."""

    def call(boxed: Any, *inputs: Any) -> Any:
        return boxed.item()(dict(zip(names, inputs, strict=True)))

    return Operation(call, "", 1 + len(names)), (function, *names)
