"""The largest value of a formula, which may lie between the nodes."""

import ast
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import Array
from ..equations.boundaries import Derivatives
from ..equations.checks import check_terms
from ..equations.model import Model
from ..equations.spelling import Spelling, on_a_line
from ..equations.terms import Terms
from ..equations.terms_on_grid import TermsOnGrid
from ..formulas.calculus import filled
from ..formulas.formula import Formula, Tree, parsed
from ..formulas.operations import NONLOCAL, OPERATORS, QUANTIFIERS
from ..grid import Grid
from ..grid.indicators import COARSE_LIMIT, worst_ripple

# For each test, a number that is positive where it holds.
_MARGINS = {
    **dict.fromkeys([OPERATORS[ast.Gt], OPERATORS[ast.GtE]], "a - b"),
    **dict.fromkeys([OPERATORS[ast.Lt], OPERATORS[ast.LtE]], "b - a"),
}
_JOINS = {
    OPERATORS[ast.And]: "min(a, b)",
    OPERATORS[ast.Or]: "max(a, b)",
    OPERATORS[ast.Not]: "-a",
}
_POINTS, _ZOOMS = np.linspace(0, 1, 33), 7  # each zoom is sixteenfold


class LargestValue:
    """The largest value of `formula` over the grid; for a test, whether it holds anywhere.

    It looks between the nodes only where that could change its sign.

    Attributes:
        is_bare: whether a field stands in it outside every all(·) and any(·).
        bounds_a_field: whether it then tests that a field is small.
    """

    def __init__(self, formula: Formula, model: Model, grid: Grid) -> None:
        self._model = model
        self._tests: dict[str, LargestValue] = {}  # each any(·), by the name that stands for it
        spelling, terms = Spelling(model.parameters), Terms()
        tree = spelling.plain(formula, self._named(formula.tree, formula, grid))
        spelling.orders(model.parameters)
        tree = Derivatives(grid).true(on_a_line(tree) if grid.dim == 1 else tree)
        pointwise = terms.split(formula, tree)
        self._terms = TermsOnGrid(terms, grid, model.parameters, model.far_field)
        check_terms(spelling, self._terms, formula.names)
        self._formula, self._margin = pointwise, pointwise.rewritten(_margin(pointwise.tree))
        fields = {*model.species, *(term.name for term in terms if term.kind != "integral")}
        self.is_test, self.is_bare = formula.is_test, bool(pointwise.names & fields)
        self.bounds_a_field = any(
            pointwise.dependencies[step[1][_MARGINS[step[0]] == "a - b"]] & fields
            for step in pointwise.steps
            if isinstance(step, tuple) and step[0] in _MARGINS
        )

    @classmethod
    def of(cls, text: str, role: str, model: Model, grid: Grid) -> "LargestValue":
        return cls(parsed(text, model.names, role, operators=True, quantifiers=True), model, grid)

    def _named(self, tree: Tree, whole: Formula, grid: Grid) -> Tree:
        if not isinstance(tree, tuple):
            return tree
        operation, operands = tree
        if operation not in QUANTIFIERS.values():
            named = tuple(self._named(operand, whole, grid) for operand in operands)
            if operation in NONLOCAL.values() and whole.rewritten(named[0]).names & {*self._tests}:
                raise whole.error(f"has all(…) or any(…) inside {operation.template}(…)")
            return operation, named
        if not whole.rewritten(operands[0]).is_test:
            raise whole.error(f"gives {operation.template} no test; write it as in all(u < 0.01)")
        # What holds everywhere fails nowhere.
        form = "not a" if operation is QUANTIFIERS["all"] else "a"
        test = LargestValue(whole.rewritten(filled(form, *operands)), self._model, grid)
        self._tests[name := f"any({len(self._tests)})"] = test
        return filled(form, filled("a > 0.5", name))

    def __call__(self, t: float, grid: Grid, fields: Mapping[str, Array]) -> float | bool:
        model = self._model
        if grid is not self._terms.grid:  # as an `AutoGrid` changes
            self._terms = TermsOnGrid(self._terms, grid, model.parameters, model.far_field)
        given = {**model.parameters, **dict(zip(grid.axes, grid.coords, strict=True)), "t": t}
        whole = {**fields, **self._terms.values(given | dict(fields))}
        used = {name: whole[name] for name in self._formula.names & {*whole}}
        tests = {name: float(test(t, grid, fields)) for name, test in self._tests.items()}
        inputs = given | used | tests
        largest = np.nanmax(self._formula(inputs))
        if largest <= 0 and used:
            margins = np.broadcast_to(self._margin(inputs), grid.shape)
            largest = np.fmax(largest, self._between_nodes(margins, inputs, grid, used))
        return bool(largest > 0) if self.is_test else float(largest)

    def _between_nodes(
        self, margins: Array, inputs: dict[str, Any], grid: Grid, fields: Mapping[str, Array]
    ) -> float:
        best = np.array(_peak(margins))
        near = margins[tuple(slice(max(k - 1, 0), k + 2) for k in best)]
        if not near.max() + np.ptp(near) > 0:
            return -np.inf
        # Interpolants hold only what decays. A term's value far away is that at a corner.
        levels = {name: self._model.far_field.get(name, u.flat[0]) for name, u in fields.items()}
        deviations = {name: u - levels[name] for name, u in fields.items()}
        # A term need not obey the walls, as a slope does not.
        species = self._model.species
        grids = {k: self._model.grid_for(k, grid) if k in species else grid.open for k in fields}
        for name, u in deviations.items():
            ripple, *_ = worst_ripple(grids[name], u)
            if not ripple <= COARSE_LIMIT * np.abs(u).max():  # the interpolant of a jump overshoots
                return -np.inf
        points, best = [_to_walls(basis.nodes, basis.span) for basis in grid.bases], best + 1
        for _ in range(_ZOOMS):
            ends = (x.take([k - 1, k + 1], mode="clip") for x, k in zip(points, best, strict=True))
            points = [low + (high - low) * _POINTS for low, high in ends]
            patch = {
                name: levels[name] + grids[name].interpolate(u, points)
                for name, u in deviations.items()
            }
            inputs = inputs | patch | dict(zip(grid.axes, np.ix_(*points), strict=True))
            best = np.array(_peak(self._margin(inputs)))
        return float(self._formula(inputs)[tuple(best)])


def _margin(tree: Tree) -> Tree:
    if isinstance(tree, tuple) and tree[0] in _JOINS:
        return filled(_JOINS[tree[0]], *map(_margin, tree[1]))
    if isinstance(tree, tuple) and tree[0] in _MARGINS:
        return filled(_MARGINS[tree[0]], *tree[1])
    return tree


def _peak(values: Array) -> tuple[np.intp, ...]:
    return np.unravel_index(np.where(np.isnan(values), -np.inf, values).argmax(), values.shape)


def _to_walls(nodes: Array, span: tuple[float, float]) -> Array:
    """`nodes` with one more point at each end: a wall, or else the last node again."""
    low, high = np.where(np.isfinite(span), span, nodes[[0, -1]])
    return np.concatenate([[low], nodes, [high]])
