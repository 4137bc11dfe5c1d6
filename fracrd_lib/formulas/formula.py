"""A parsed formula, or a user's function in its place: its value by NumPy, and what it reads."""

import copy
import inspect
import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from .._checks import Array, suggestion
from ..grid import AXES
from .maps import Map
from .operations import COMPARISONS, DIVIDE, EVEN, NONLOCAL, QUANTIFIERS, SUMS, TESTS, Operation
from .parser import MAX_LENGTH, TOO_DEEP, Parser, Tree

# An input's name, a number, or an operation on the results of earlier steps.
Step = str | float | tuple[Operation, tuple[int, ...]]


class Steps(dict[Step, int]):
    """Each distinct step with its place, and in `dependencies` the names that it depends on."""

    def __init__(self) -> None:
        self.dependencies: list[frozenset[str]] = []

    def add(self, step: Step) -> int:
        if step not in self:
            reads = [self.dependencies[k] for k in step[1]] if isinstance(step, tuple) else []
            self.dependencies.append(frozenset([step] if isinstance(step, str) else chain(*reads)))
        return self.setdefault(step, len(self))


class Program:
    """Computes the `wanted` of these `steps`. Each array is freed after its last use."""

    def __init__(self, steps: Sequence[Step], wanted: Sequence[int]) -> None:
        self._wanted, needed = wanted, set(wanted)
        self._slots: list[Any] = [None] * len(steps)
        self.inputs: dict[str, int] = {}  # the slot of each
        self.calls: list[tuple[int, Any, tuple[int, ...], list[int]]] = []
        for index, step in reversed(list(enumerate(steps))):
            if index not in needed:
                continue
            if isinstance(step, tuple):
                spent = [k for k in {*step[1]} - needed if isinstance(steps[k], tuple)]
                self.calls.append((index, step[0].on_arrays, step[1], spent))
                needed.update(step[1])
            elif isinstance(step, str):
                self.inputs[step] = index
            else:
                self._slots[index] = np.asarray(step)
        self.calls.reverse()

    def run(self, inputs: Mapping[str, Any]) -> list[Any]:
        slots = self._slots.copy()
        for name, index in self.inputs.items():
            slots[index] = np.asarray(inputs[name])
        for index, function, operands, spent in self.calls:
            slots[index] = function(*[slots[k] for k in operands])
            for k in spent:
                slots[k] = None
        return [slots[k] for k in self._wanted]


class Formula:
    """`text` as a `tree` and as `steps`. It may use the `known` names; `role` labels its errors.

    With `operators` it may also hold dx(·) and its kin, and must then go through `Terms.split`.
    With `quantifiers` it may hold all(·) and any(·). Each of the `maps` replaces its name.
    """

    def __init__(
        self,
        text: str,
        known: Collection[str],
        role: str = "the formula",
        *,
        operators: bool = False,
        quantifiers: bool = False,
        maps: Collection[Map] = (),
    ) -> None:
        self.text, self._role = text, role
        allowed = (NONLOCAL if operators else {}) | (QUANTIFIERS if quantifiers else {})
        self._take(Parser(text, tuple(known), allowed, self.error).tree)
        if maps:  # only now is the tree known to be small enough to walk
            self._take(replaced(self.tree, {each.name: (each, each.axes) for each in maps}))

    def _take(self, tree: Tree) -> None:
        steps, parts_seen = Steps(), itertools.count()

        def add(part: Tree) -> int:
            if next(parts_seen) > 8 * MAX_LENGTH:  # a shared part can double them at every level
                raise self.error(TOO_DEEP)
            step = (part[0], tuple(map(add, part[1]))) if isinstance(part, tuple) else part
            return steps.add(step)

        self.names = steps.dependencies[add(tree)]
        self.tree, self.steps, self.dependencies = tree, tuple(steps), steps.dependencies
        self.maps = [s[0] for s in steps if isinstance(s, tuple) and isinstance(s[0], Map)]
        self._programs: dict[tuple[int, ...], Program] = {}

    def __call__(self, inputs: Mapping[str, Any]) -> Array:
        return np.asarray(self.results([len(self.steps) - 1], inputs)[0])

    def results(self, wanted: Sequence[int], inputs: Mapping[str, Any]) -> list[Any]:
        """The values of the `wanted` steps. What has no finite value is NaN or infinite."""
        if (wanted := tuple(wanted)) not in self._programs:
            self._programs[wanted] = Program(self.steps, wanted)
        with np.errstate(all="ignore"):
            return self._programs[wanted].run(inputs)

    def rewritten(self, tree: Tree) -> "Formula":
        """A formula that computes `tree`, under this one's text."""
        other = copy.copy(self)
        other._take(tree)
        return other

    def applies(self, operations: Collection[Operation], names: Collection[str]) -> bool:
        """Whether one of `names` is in the first operand of such an operation, or in a divisor."""
        found = (step for step in self.steps if isinstance(step, tuple) and step[0] in operations)
        return any(self.dependencies[ks[operation is DIVIDE]] & {*names} for operation, ks in found)

    def only_adds(self, names: Collection[str], others: Collection[str]) -> bool:
        """Whether it is a sum in which no summand holds both one of `names` and one of `others`."""
        steps = zip(self.steps, self.dependencies, strict=True)
        mixing = (step for step, on in steps if on & {*names} and on & {*others})
        return all(isinstance(step, tuple) and step[0] in SUMS for step in mixing)

    @property
    def is_test(self) -> bool:
        """Whether it gives only 1 or 0, as a comparison does."""
        return isinstance(last := self.steps[-1], tuple) and last[0] in TESTS

    def is_even_in(self, name: str) -> bool:
        """Whether its form shows that the sign of this input does not matter."""
        uses = (s for s in self.steps if isinstance(s, tuple))
        return self.steps[-1] != name and all(
            operation in EVEN for operation, ks in uses if name in (self.steps[k] for k in ks)
        )

    def error(self, problem: str) -> ValueError:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        return ValueError(f"{self._role}, {shown!r}, {problem}")


# The same text gives the same object, so all that is derived from a formula can be kept with it.
parsed = lru_cache(maxsize=1024)(Formula)
ZERO = Formula("0", ())


@lru_cache(maxsize=1024)
def named(name: str) -> Formula:
    """The formula that is just the input of this name."""
    return ZERO.rewritten(name)


def bottom_up(tree: Tree, rule: Callable[[Operation, tuple[Tree, ...]], Tree]) -> Tree:
    """`tree`, with `rule(operation, operands)` for each operation, from the innermost outwards."""
    if not isinstance(tree, tuple):
        return tree
    return rule(tree[0], tuple(bottom_up(operand, rule) for operand in tree[1]))


def replaced(tree: Tree, changes: Mapping[Tree, Tree], skip: Collection[Operation] = ()) -> Tree:
    """`tree`, with `changes` made to its parts, but not inside the operations to `skip`."""
    if tree in changes:
        return changes[tree]
    if not isinstance(tree, tuple) or tree[0] in skip:
        return tree
    return tree[0], tuple(replaced(operand, changes, skip) for operand in tree[1])


def parts(tree: Tree, skip: Collection[Operation] = ()) -> Iterator[Tree]:
    """The tree and all that it holds, but nothing inside the operations to `skip`."""
    yield tree
    if isinstance(tree, tuple) and tree[0] not in skip:
        for operand in tree[1]:
            yield from parts(operand, skip)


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


def part_values(
    formula: Formula, inputs: Mapping[str, Any], variable: str, fixed: Collection[str]
) -> list[Array]:
    """The values of those parts of `formula` that vary with `variable` alone.

    A comparison adds the difference of its sides. `fixed` names the inputs that are numbers.
    """
    allowed, reads = {variable, *fixed}, enumerate(formula.dependencies)
    wanted = [k for k, names in reads if variable in names and names <= allowed]
    steps = (formula.steps[k] for k in wanted)
    sides = [k for s in steps if isinstance(s, tuple) and s[0] in COMPARISONS for k in s[1]]
    values = formula.results(wanted + sides, inputs)
    left, right = values[len(wanted) :: 2], values[len(wanted) + 1 :: 2]
    return [*values[: len(wanted)], *map(np.subtract, left, right)]


def zeros_of_parts(
    formula: Formula, variable: str, points: Array, fixed: Mapping[str, Any]
) -> Array:
    """Those that lie between the sorted `points`. The other inputs of a part must be `fixed`."""
    return sign_changes(
        lambda at: part_values(formula, {**fixed, variable: at}, variable, fixed), points
    )


def sign_changes(parts_at: Callable[[Array], list[Array]], points: Array) -> Array:
    """The places between the sorted `points` at which any of the parts changes its sign."""

    def values(at: Array) -> Array:
        return np.array(parts_at(at)).reshape(-1, at.size)

    sampled = values(points)
    before, after = np.sign(sampled[:, :-1]), np.sign(sampled[:, 1:])
    part, k = np.nonzero((before != 0) & (before * after <= 0))
    a, b, at_a, at_b = points[k], points[k + 1], sampled[part, k], sampled[part, k + 1]
    for _ in range(4 if at_b.any() else 0):  # the secant method, kept between the two points
        secant = np.clip(b - at_b * (b - a) / (at_b - at_a), points[k], points[k + 1])
        a, b = b, np.where(np.isfinite(secant), secant, b)
        if (a == b).all():
            break
        at_a, at_b = at_b, values(b)[part, np.arange(b.size)]
    return np.unique(b)
