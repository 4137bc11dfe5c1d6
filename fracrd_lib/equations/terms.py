"""Taking dx(·), lap(·) and their kin out of formulas, which leaves only pointwise work.

Each such term gets a name, and the formula around it reads that name like a species.
"""

import contextlib
import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..formulas.calculus import NoRule, derivative, filled
from ..formulas.formula import Formula, Tree
from ..formulas.operations import NONLOCAL, LinearMap, Operation
from ..formulas.parser import WAVENUMBER
from ..grid import AXES, Grid

_KINDS = {operation: name for name, operation in NONLOCAL.items()}
DERIVATIVES = {f"d{axis}": axis for axis in AXES}
# Their symbols are i·sign(k)·|k|^(2b), (ik)^b and (−ik)^b.
_ONE_SIDED = {
    "skew": "frac(dx(a), b - 0.5)",
    "dleft": "cos(pi*b/2)*frac(a, b/2) + sin(pi*b/2)*frac(dx(a), b/2 - 0.5)",
    "dright": "cos(pi*b/2)*frac(a, b/2) - sin(pi*b/2)*frac(dx(a), b/2 - 0.5)",
}
_MOST_TERMS = 40


class Term(NamedTuple):
    """`kind` applied to the pointwise `operand`, which may read the terms of a lower `level`."""

    name: str
    kind: str  # dx, dy, dz, lap, frac, convolve, integral, or map for a `LinearMap`
    operand: Formula
    level: int
    order: float  # the s of frac, and 1 for lap
    transform: Formula | None  # of convolve's kernel
    operation: Operation


def _kind(operation: Operation) -> str | None:
    return "map" if isinstance(operation, LinearMap) else _KINDS.get(operation)


class Terms(list[Term]):
    """Those of the formulas that have been `split`, each once and in order of use."""

    def __init__(self, species: Collection[str], parameters: Mapping[str, float]) -> None:
        self.species, self._parameters = species, parameters
        self._names: dict[Tree, str] = {}
        self.kinds: set[str] = set()  # as they were written

    def split(self, formula: Formula) -> tuple[Formula, Formula]:
        """The formula with names for its terms; and with their operands, to show all it holds."""
        if not any(isinstance(step, tuple) and _kind(step[0]) for step in formula.steps):
            return formula, formula
        formula.rewritten(formula.tree)  # refuses one that is too large
        try:
            named = self._named(formula.tree, formula)
            return formula.rewritten(named), formula.rewritten(self._bare(named))
        except RecursionError:
            raise formula.error("is nested too deeply") from None

    def _bare(self, tree: Tree) -> Tree:
        if isinstance(tree, tuple):
            return tree[0], tuple(map(self._bare, tree[1]))
        for k, term in enumerate(self):
            if term.name == tree:  # each with its own weight, so that no two seem to cancel
                return filled("a*b", self._bare(term.operand.tree), math.sqrt(1 + k / 7))
        return tree

    def _named(self, tree: Tree, whole: Formula) -> Tree:
        if not isinstance(tree, tuple):
            return tree
        operands = tuple(self._named(operand, whole) for operand in tree[1])
        if not (kind := _kind(tree[0])):
            return tree[0], operands
        self.kinds.add(kind)
        operand, *argument = map(whole.rewritten, operands)
        order = self._order(kind, argument[0]) if argument else float(kind == "lap")
        if kind in _ONE_SIDED:
            return self._named(filled(_ONE_SIDED[kind], *operands), whole)
        if kind in DERIVATIVES and operand.names <= {*self._parameters, *AXES, "t"}:
            with contextlib.suppress(NoRule):
                return derivative(operand.tree, DERIVATIVES[kind])
        if (key := (tree[0], operands)) not in self._names:
            if len(self) == _MOST_TERMS:
                raise whole.error(f"brings the model's operators to more than {_MOST_TERMS}")
            level = max((term.level + 1 for term in self if term.name in operand.names), default=0)
            transform = argument[0] if kind == "convolve" else None
            self._names[key] = f"{kind}({len(self)})"  # which no user's name can be
            self.append(Term(self._names[key], kind, operand, level, order, transform, tree[0]))
        return self._names[key]

    def _order(self, kind: str, argument: Formula) -> float:
        if others := argument.names - {*self._parameters, *[WAVENUMBER] * (kind == "convolve")}:
            allowed = "k and the parameters" if kind == "convolve" else "the parameters"
            raise argument.error(
                f"has {min(others)} in the second argument of {kind}, which may use only {allowed}"
            )
        if kind == "convolve":
            return 0.0
        order = float(argument(self._parameters))
        low, high = {"frac": (-1.5, 2), "skew": (0, 2)}.get(kind, (0, 4))
        if not low < order <= high:
            raise argument.error(
                f"gives {kind} the order {order:g}; it must be above {low:g} and at most {high:g}"
            )
        return order

    def spread(self, names: Collection[str]) -> bool:
        """Whether a formula that reads `names` couples each node to its neighbours."""
        return any(term.name in names and term.kind != "integral" for term in self)

    def symbol(self, term: Term, k_squared: Any) -> Array:
        """What lap, frac or convolve multiplies these waves by."""
        if term.kind == "lap":
            return -k_squared
        if not term.transform:
            # A constant has no potential; in a box that leaves the one whose mean is zero.
            return np.where(k_squared > 0, k_squared, np.inf if term.order < 0 else 0) ** term.order
        k = np.maximum(np.sqrt(k_squared), 1e-50)
        values = term.transform({**self._parameters, WAVENUMBER: k})
        if not np.isfinite(values).all():
            raise term.transform.error("gives convolve a transform that is not finite for some k")
        return np.broadcast_to(values, np.shape(k))

    def needed_by(self, names: Collection[str]) -> list[int]:
        """The places of the terms among `names`, and of all that they read."""
        wanted = set(names)
        for term in reversed(self):
            wanted |= term.operand.names if term.name in wanted else set()
        return [index for index, term in enumerate(self) if term.name in wanted]

    def check_grid(self, grid: Grid) -> None:
        for kind in sorted(self.kinds & {*DERIVATIVES, *_ONE_SIDED}):
            if grid.bases[0].parities == 1:
                raise ValueError(
                    f"{kind}(…) does not keep a solution round, so it cannot act on {grid!r}; "
                    "lap, frac, convolve and integral can"
                )
            if DERIVATIVES.get(kind, "x") not in grid.axes:
                raise ValueError(f"a reaction uses {kind}(…), but the grid is {grid.dim}-D")
            if kind in _ONE_SIDED and (
                grid.dim > 1 or (grid.bases[0].bounded and not grid.bases[0].periodic)
            ):
                raise ValueError(f"{kind}(…) needs a 1-D grid with no walls, not {grid!r}")
        if endless := sum(basis.dim for basis in grid.bases if not basis.bounded):
            least = min((term.order for term in self), default=0)
            if least <= -endless / 2 and not any(basis.odd_at_walls for basis in grid.bases):
                raise ValueError(
                    f"frac(…, {least:g}) has no finite value in {endless} unbounded dimensions: "
                    f"its order must be above {-endless / 2:g}. convolve(…, 1/(a + k^2)) is a "
                    "screened potential."
                )
