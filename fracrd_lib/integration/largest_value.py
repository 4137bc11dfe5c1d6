"""The largest value of a formula, which may lie between the nodes."""

import ast
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import Array
from ..equations.model import Model
from ..formulas.calculus import filled
from ..formulas.formula import Formula, Tree
from ..formulas.operations import NONLOCAL, OPERATORS, QUANTIFIERS
from ..grid import Grid
from ..grid.indicators import COARSE_LIMIT, ripple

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
    """Of `formula`, in the names of `model`. A test gives whether it holds anywhere.

    It looks between the nodes only where that could change its sign.

    Attributes:
        is_bare: whether a field stands in it outside every all(·) and any(·).
        bounds_a_field: whether it then tests that a field is small.
    """

    def __init__(self, formula: Formula, model: Model) -> None:
        self._whole = model
        self._tests: dict[str, LargestValue] = {}  # each any(·), by the name that stands for it
        self._model = model.with_formula(
            formula.rewritten(self._named(formula.tree, formula, model))
        )
        pointwise = self._model.pointwise[model.species[0]]
        assert isinstance(pointwise, Formula)
        self._formula, self._margin = pointwise, pointwise.rewritten(_margin(pointwise.tree))
        terms = (term.name for term in self._model.nonlocal_terms if term.kind != "integral")
        fields = {*model.species, *terms}
        self.is_test, self.is_bare = formula.is_test, bool(pointwise.names & fields)
        self.bounds_a_field = any(
            pointwise.dependencies[step[1][_MARGINS[step[0]] == "a - b"]] & fields
            for step in pointwise.steps
            if isinstance(step, tuple) and step[0] in _MARGINS
        )

    @classmethod
    def of(cls, text: str, role: str, model: Model, grid: Grid) -> "LargestValue":
        found = cls(Formula(text, model.names, role, operators=True, quantifiers=True), model)
        found._check_grid(grid)
        return found

    def _check_grid(self, grid: Grid) -> None:
        self._model.check_grid(grid)
        for test in self._tests.values():
            test._check_grid(grid)

    def _named(self, tree: Tree, whole: Formula, model: Model) -> Tree:
        if not isinstance(tree, tuple):
            return tree
        operation, operands = tree
        if operation not in QUANTIFIERS.values():
            named = tuple(self._named(operand, whole, model) for operand in operands)
            if operation in NONLOCAL.values() and whole.rewritten(named[0]).names & {*self._tests}:
                raise whole.error(f"has all(…) or any(…) inside {operation.template}(…)")
            return operation, named
        if not whole.rewritten(operands[0]).is_test:
            raise whole.error(f"gives {operation.template} no test; write it as in all(u < 0.01)")
        # What holds everywhere fails nowhere.
        form = "not a" if operation is QUANTIFIERS["all"] else "a"
        test = LargestValue(whole.rewritten(filled(form, *operands)), model)
        self._tests[name := f"any({len(self._tests)})"] = test
        return filled(form, filled("a > 0.5", name))

    def __call__(self, t: float, grid: Grid, fields: Mapping[str, Array]) -> float | bool:
        whole = {**fields, **self._model.nonlocal_values(grid, fields, t)}
        used = {name: whole[name] for name in self._formula.names & {*whole}}
        tests = {name: float(test(t, grid, fields)) for name, test in self._tests.items()}
        inputs = self._model.inputs_at(used, grid.coords, t) | tests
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
        species = self._whole.species
        grids = {k: self._whole.grid_for(k, grid) if k in species else grid.open for k in fields}
        if not all(_is_smooth(grids[name], u) for name, u in deviations.items()):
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


def _is_smooth(grid: Grid, values: Array) -> bool:
    """The interpolant of a jump overshoots."""
    worst = max(ripple(basis, values, k).max() for k, basis in enumerate(grid.bases))
    return bool(worst <= COARSE_LIMIT * np.abs(values).max())


def _margin(tree: Tree) -> Tree:
    if isinstance(tree, tuple) and tree[0] in _JOINS:
        return filled(_JOINS[tree[0]], *map(_margin, tree[1]))
    if isinstance(tree, tuple) and tree[0] in _MARGINS:
        return filled(_MARGINS[tree[0]], *tree[1])
    return tree


def _peak(values: Array) -> tuple[np.intp, ...]:
    return np.unravel_index(np.where(np.isnan(values), -np.inf, values).argmax(), values.shape)


def _to_walls(nodes: Array, span: tuple[float, float]) -> Array:
    """With one more point at each end: a wall, or else the last node again."""
    low, high = np.where(np.isfinite(span), span, nodes[[0, -1]])
    return np.concatenate([[low], nodes, [high]])
