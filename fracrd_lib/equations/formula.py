"""A formula that has been parsed: its value by NumPy, and what its form shows."""

import copy
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array
from .operations import EVEN, TESTS, Operation
from .parser import MAX_LENGTH, TOO_DEEP, Step, formula_error, parse

# A `Step` with its operands in place, so that equal parts compare equal.
Tree = str | float | tuple[Operation, tuple["Tree", ...]]


class Formula:
    """`text` as a list of steps; `known` are the names it may use, `role` labels its errors.

    With `operators` it may also hold dx(·) and its kin, and must then go through `terms.split`.
    """

    def __init__(
        self,
        text: str,
        known: Collection[str],
        role: str = "the formula",
        *,
        operators: bool = False,
    ) -> None:
        self.text, self._role = text, role
        self.steps = parse(text, tuple(known), role, operators)
        self.names = frozenset(step for step in self.steps if isinstance(step, str))

    def __call__(self, inputs: Mapping[str, Any]) -> Array:
        results: dict[int, Any] = {}
        with np.errstate(all="ignore"):
            for index, step in enumerate(self.steps):
                if isinstance(step, tuple):
                    results[index] = step[0].on_arrays(*map(results.pop, step[1]))
                else:
                    results[index] = np.asarray(inputs[step] if isinstance(step, str) else step)
        return np.asarray(results.popitem()[1])

    def every_step(self, inputs: Mapping[str, Any]) -> list[Any]:
        """The result of each step."""
        results: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, tuple):
                    results.append(step[0].on_arrays(*[results[k] for k in step[1]]))
                else:
                    results.append(np.asarray(inputs[step] if isinstance(step, str) else step))
        return results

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
        other = copy.copy(self)
        vars(other).pop("dependencies", None)
        other.steps, other.names = tuple(steps), frozenset(s for s in steps if isinstance(s, str))
        return other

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
