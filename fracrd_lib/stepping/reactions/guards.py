"""The formulas of one pass as one list of steps, which forgive a value slightly below 0.

NumPy and the compiled code both run these steps, so the rules stand only here.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ...formulas.calculus import template
from ...formulas.formula import Tree, parts
from ...formulas.operations import FUNCTIONS, POWER
from ...formulas.program import Program, Step, Steps

TINY = "the least number"  # the name of an input
# For each operation that has an edge: how far its operand a lies beyond it, and what to take for a.
# The exponent is b, and c is `TINY`.
_EDGES = {
    FUNCTIONS["sqrt"]: ("-a", "max(a, 0)"),
    POWER: ("-a*(b != floor(b))", "where(b != floor(b), max(a, 0), a)"),
    **{FUNCTIONS[name]: ("-a", "max(abs(a), c)") for name in ("log", "log2", "log10")},
}
# A species a with the least value b and the noise c, by whether it can only be non-negative.
RAISED = {True: "max(min(a, 2*(a - c)), b)", False: "where(a == 0, b, a)"}


class GuardedPass:
    """The `trees` as one list of `steps`, in which every number is an input.

    Each tree comes with the row that it is written to, and reads the rows that `fields` names.
    If the species have `Floors`, `nonnegative` has an entry for each.

    Attributes:
        used: the operations in the trees.
        rates: the step that gives each row.
        watched: for each guard, the steps of its distance beyond the edge, and of its operand.
            Those of the species that are kept non-negative come first.
        literals: the numbers that stood in the text, by their names.
        floors: the place in the table of `Floors` of each input that comes from there.
    """

    def __init__(self, fields: Sequence[str], trees: tuple, nonnegative: Sequence[bool]) -> None:
        self.fields, self.steps = fields, Steps()
        self.used = {part[0] for _, tree in trees for part in parts(tree) if type(part) is tuple}
        self.watched: list[tuple[int, int]] = []
        self.literals: dict[str, float] = {}
        self.floors: dict[str, tuple[int, int]] = {}
        species = {fields[k]: self._floored(k, each) for k, each in enumerate(nonnegative)}
        self.rates = {row: self._guarded(tree, species) for row, tree in trees}
        # By NumPy, a step that never changes is computed once, and is an input to the others.
        changing = {*fields, *self.floors, "t"}
        pairs = enumerate(zip(self.steps, self.steps.dependencies, strict=True))
        steps = [step if names & changing else f"step {k}" for k, (step, names) in pairs]
        wanted = [*(k for pair in self.watched for k in pair), *self.rates.values()]
        self.program = Program(steps, wanted)
        self.fixed = {name: k for name, k in self.program.inputs.items() if name not in changing}
        self.fixed_program = Program(list(self.steps), list(self.fixed.values()))

    def _add(self, step: Step) -> int:
        if isinstance(step, float):
            self.literals[name := f"number {len(self.literals)}"] = step
            step = name
        return self.steps.add(step)

    def _filled(self, text: str, operands: Sequence[int]) -> int:
        return self._guarded(template(text), dict(zip("abc", operands, strict=True)))

    def _floored(self, k: int, nonnegative: bool) -> int:
        floors = {f"least value {k}": (0, k), f"noise {k}": (1, k)}
        self.floors |= floors
        operands = list(map(self._add, [self.fields[k], *floors]))
        if nonnegative:
            self.watched.append((self._filled("-a", operands), operands[0]))
        return self._filled(RAISED[nonnegative], operands)

    def _guarded(self, tree: Tree, known: dict[Any, int]) -> int:
        """The step that computes `tree`, given those of the `known` names."""
        if not isinstance(tree, tuple):
            return known[tree] if tree in known else self._add(tree)
        operation, operands = tree[0], [self._guarded(each, known) for each in tree[1]]
        # Only the fields carry round-off.
        if operation in _EDGES and self.steps.dependencies[operands[0]] & {*self.fields}:
            abc = operands[0], operands[-1], self._add(TINY)
            beyond, inside = (self._filled(text, abc) for text in _EDGES[operation])
            self.watched.append((beyond, operands[0]))
            operands[0] = inside
        return self._add((operation, tuple(operands)))


guarded = lru_cache(maxsize=64)(GuardedPass)
