"""A formula that has been parsed: its value by NumPy, and what its form shows."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .._checks import Array
from .operations import EVEN, NONLOCAL, QUANTIFIERS, SUMS, TESTS, Operation
from .parser import MAX_LENGTH, TOO_DEEP, Parser, Step, formula_error
from .program import Program

# A `Step` with its operands in place, so that equal parts compare equal.
Tree = str | float | tuple[Operation, tuple["Tree", ...]]


class Formula:
    """`text` as a list of steps; `known` are the names it may use, `role` labels its errors.

    With `operators` it may also hold dx(·) and its kin, and must then go through `Terms.split`.
    With `quantifiers` it may hold all(·) and any(·).
    """

    def __init__(
        self,
        text: str,
        known: Collection[str],
        role: str = "the formula",
        *,
        operators: bool = False,
        quantifiers: bool = False,
    ) -> None:
        self.text, self._role = text, role
        allowed = (NONLOCAL if operators else {}) | (QUANTIFIERS if quantifiers else {})
        self._take(tuple(Parser(text, tuple(known), role, allowed).steps))

    def _take(self, steps: tuple[Step, ...]) -> None:
        self.steps, self.names = steps, frozenset(step for step in steps if isinstance(step, str))
        self._programs: dict[tuple[int, ...], Program] = {}

    def __call__(self, inputs: Mapping[str, Any]) -> Array:
        return np.asarray(self.results([len(self.steps) - 1], inputs)[0])

    def results(self, wanted: Sequence[int], inputs: Mapping[str, Any]) -> list[Any]:
        """The values of the `wanted` steps. What has no finite value is NaN or infinite."""
        if (wanted := tuple(wanted)) not in self._programs:
            steps = [_renumbered(step, self.first_alike) for step in self.steps]
            self._programs[wanted] = Program(steps, [self.first_alike[k] for k in wanted])
        with np.errstate(all="ignore"):
            return self._programs[wanted].run(inputs)

    @cached_property
    def first_alike(self) -> list[int]:
        """For each step, the first that computes the same."""
        places: dict[Step, int] = {}
        found: list[int] = []
        for index, step in enumerate(self.steps):
            found.append(places.setdefault(_renumbered(step, found), index))
        return found

    @cached_property
    def dependencies(self) -> list[frozenset[str]]:
        """The names that each step depends on."""
        found: list[frozenset[str]] = []
        for step in self.steps:
            operands = [found[k] for k in step[1]] if isinstance(step, tuple) else []
            found.append(frozenset([step] if isinstance(step, str) else []).union(*operands))
        return found

    @property
    def tree(self) -> Tree:
        trees: list[Tree] = []
        for step in self.steps:
            is_leaf = not isinstance(step, tuple)
            trees.append(step if is_leaf else (step[0], tuple(trees[k] for k in step[1])))  # type: ignore[index, arg-type]
        return trees[-1]

    def rewritten(self, tree: Tree) -> "Formula":
        """A formula that computes `tree`, under this one's text."""
        steps: list[Step] = []

        def add(part: Tree) -> int:
            if len(steps) > 8 * MAX_LENGTH:
                raise self.error(TOO_DEEP)
            steps.append((part[0], tuple(map(add, part[1]))) if isinstance(part, tuple) else part)
            return len(steps) - 1

        add(tree)
        return self.with_steps(steps)

    def with_steps(self, steps: Iterable[Step]) -> "Formula":
        other = object.__new__(Formula)
        other.text, other._role = self.text, self._role
        other._take(tuple(steps))
        return other

    def applies(self, operation: Operation, names: Collection[str]) -> bool:
        """Whether it applies `operation` to anything that depends on one of `names`."""
        steps = zip(self.steps, self.dependencies, strict=True)
        return any(isinstance(s, tuple) and s[0] is operation and on & {*names} for s, on in steps)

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
        return formula_error(self._role, self.text, problem)


# The same text gives the same object, so all that is derived from a formula can be kept with it.
parsed = lru_cache(maxsize=1024)(Formula)
ZERO = Formula("0", ())


@lru_cache(maxsize=1024)
def named(name: str) -> Formula:
    """The formula that is just the input of this name."""
    return ZERO.rewritten(name)


def _renumbered(step: Step, places: Sequence[int]) -> Step:
    return (step[0], tuple(places[k] for k in step[1])) if isinstance(step, tuple) else step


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
