"""Taking dx(·), lap(·) and their kin out of formulas, which leaves only pointwise work.

Each such term gets a name, and the formula around it reads that name like a species.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from ..formulas.calculus import filled
from ..formulas.formula import Formula, Tree, bottom_up, replaced
from ..formulas.operations import NONLOCAL, LinearMap, Operation
from ..grid import AXES

KINDS = {operation: name for name, operation in NONLOCAL.items()}
DERIVATIVES = {f"d{axis}": axis for axis in AXES}
ALONG = {axis: NONLOCAL[kind] for kind, axis in DERIVATIVES.items()}
LAP = NONLOCAL["lap"]
_MOST_TERMS = 40  # each takes several arrays


class Term(NamedTuple):
    """`kind` applied to the pointwise `operand`, which may read the terms of a lower `level`."""

    name: str
    kind: str  # dx, dy, dz, lap, frac, convolve, integral, or map for a `LinearMap`
    operand: Formula
    level: int
    argument: Formula | None  # the order of frac, or the transform of convolve's kernel
    operation: Operation
    order: float = 0.0  # once the parameters have values: the s of frac, and 1 for lap


class Terms(list[Term]):
    """The terms of the formulas that have been `split`, each once and in order of use.

    A term that is among the `names` of another such list has the same name here.
    """

    def __init__(self, names: Mapping[Tree, str] = {}) -> None:
        self.names = dict(names)

    def split(self, whole: Formula, tree: Tree) -> Formula:
        """`tree`, which stands for the formula `whole`, with names in place of its terms."""
        return whole.rewritten(bottom_up(tree, partial(self._named, whole)))

    def unwrapped(self, tree: Tree) -> Tree:
        """A tree that was split, with each term's operand in place of its name.

        Its value means nothing, but it shows every source and coefficient, wherever that stands.
        """
        operands: dict[Tree, Tree] = {}
        for k, term in enumerate(self):
            weight = math.sqrt(1 + k / 7)  # each its own, so that no two seem to cancel
            operands[term.name] = filled("a*b", replaced(term.operand.tree, operands), weight)
        return replaced(tree, operands)

    def _named(self, whole: Formula, operation: Operation, operands: tuple[Tree, ...]) -> Tree:
        if not (kind := "map" if isinstance(operation, LinearMap) else KINDS.get(operation)):
            return operation, operands
        # No user's name can have brackets.
        name = self.names.setdefault((operation, operands), f"{kind}({len(self.names)})")
        if all(term.name != name for term in self):
            if len(self) == _MOST_TERMS:
                raise whole.error(f"brings the model's operators to more than {_MOST_TERMS}")
            operand, *arguments = map(whole.rewritten, operands)
            level = max((term.level + 1 for term in self if term.name in operand.names), default=0)
            self.append(Term(name, kind, operand, level, next(iter(arguments), None), operation))
        return name
