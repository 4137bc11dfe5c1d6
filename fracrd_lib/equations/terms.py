"""The terms of a formula, dx(·), lap(·) and their kin: in one spelling, and then taken out of it.

Each term gets a name, and the formula around it reads that name like a species. That leaves only
pointwise work.
"""

import contextlib
import math
from collections.abc import Collection, Mapping
from functools import partial
from typing import NamedTuple

from ..formulas.calculus import NoRule, derivative, filled
from ..formulas.formula import Formula, Tree, bottom_up, parts, replaced
from ..formulas.operations import NONLOCAL, TERMS, LinearMap, Operation
from ..formulas.parser import WAVENUMBER
from ..grid import AXES, Grid

KINDS = {operation: name for name, operation in NONLOCAL.items()}
DERIVATIVES = {f"d{axis}": axis for axis in AXES}
ALONG = {axis: NONLOCAL[kind] for kind, axis in DERIVATIVES.items()}
LAP = NONLOCAL["lap"]
_MOST_TERMS = 40  # each takes several arrays

# Their symbols are i·sign(k)·|k|^(2b), (ik)^b and (−ik)^b.
_ONE_SIDED = {
    "skew": "frac(dx(a), b - 0.5)",
    "dleft": "cos(pi*b/2)*frac(a, b/2) + sin(pi*b/2)*frac(dx(a), b/2 - 0.5)",
    "dright": "cos(pi*b/2)*frac(a, b/2) - sin(pi*b/2)*frac(dx(a), b/2 - 0.5)",
}
_ORDERS = {"frac": (-1.5, 2.0), "skew": (0.0, 2.0), "dleft": (0.0, 4.0), "dright": (0.0, 4.0)}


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


class Spelling:
    """Rewrites formulas in these `parameters`, and notes the `kinds` of term that they use."""

    def __init__(self, parameters: Collection[str]) -> None:
        self._parameters, self.kinds = {*parameters}, set[str]()
        self._orders: list[tuple[str, Formula]] = []

    def plain(self, formula: Formula, tree: Tree) -> Tree:
        """`tree`, with skew and its kin as frac and dx, and dx of a known function worked out."""
        if not isinstance(tree, tuple):
            return tree
        tree = tree[0], tuple(self.plain(formula, operand) for operand in tree[1])
        if not (kind := KINDS.get(tree[0])):
            return tree
        operand, *arguments = map(formula.rewritten, tree[1])  # which refuses one that is too large
        self.kinds.add(kind)
        for argument in arguments:
            self._note(kind, argument)
        if kind in _ONE_SIDED:
            return filled(_ONE_SIDED[kind], *tree[1])
        is_known = operand.names <= {*self._parameters, *AXES, "t"} and not terms_in(tree[1][0])
        if kind in DERIVATIVES and is_known:
            with contextlib.suppress(NoRule):
                return derivative(tree[1][0], DERIVATIVES[kind])
        return tree

    def _note(self, kind: str, argument: Formula) -> None:
        allowed = {*self._parameters, WAVENUMBER} if kind == "convolve" else self._parameters
        inside = {f"{KINDS[term[0]]}(…)" for term in terms_in(argument.tree)}
        if others := argument.names - allowed | inside:
            names = "k and the parameters" if kind == "convolve" else "the parameters"
            raise argument.error(
                f"has {min(others)} in the second argument of {kind}, which may use only {names}"
            )
        if kind != "convolve":
            self._orders.append((kind, argument))

    def orders(self, parameters: Mapping[str, float]) -> list[tuple[float, tuple[float, float]]]:
        """Each order that was written, with its range. Raises `ValueError` for one outside it."""
        found = []
        for kind, argument in self._orders:
            order, (low, high) = float(argument(parameters)), _ORDERS[kind]
            if not low < order <= high:
                raise argument.error(
                    f"gives {kind} the order {order:g}; "
                    f"it must be above {low:g} and at most {high:g}"
                )
            found.append((order, (low, high)))
        return found

    def check_grid(self, grid: Grid) -> None:
        """Raise `ValueError` for a derivative along an axis that `grid` does not have."""
        first = grid.bases[0]
        for kind in sorted(self.kinds & {*DERIVATIVES, *_ONE_SIDED}):
            if first.parities == 1:
                raise ValueError(
                    f"{kind}(…) does not keep a solution round, so it cannot act on {grid!r}; "
                    "lap, frac, convolve and integral can"
                )
            if DERIVATIVES.get(kind, "x") not in grid.axes:
                raise ValueError(f"a reaction uses {kind}(…), but the grid is {grid.dim}-D")
            if kind in _ONE_SIDED and (grid.dim > 1 or (first.bounded and not first.periodic)):
                raise ValueError(f"{kind}(…) needs a 1-D grid with no walls, not {grid!r}")


def terms_in(tree: Tree) -> list[tuple]:
    """The terms of `tree` that stand inside no other, each once."""
    outer = parts(tree, skip=TERMS)
    terms = (each for each in outer if isinstance(each, tuple) and each[0] in TERMS)
    return list(dict.fromkeys(terms))


def on_a_line(tree: Tree) -> Tree:
    """`tree`, with lap(f) for each dx(dx(f))."""

    def merged(operation: Operation, operands: tuple[Tree, ...]) -> Tree:
        if operation is ALONG["x"] and isinstance(f := operands[0], tuple) and f[0] is operation:
            return LAP, f[1]
        return operation, operands

    return bottom_up(tree, merged)
