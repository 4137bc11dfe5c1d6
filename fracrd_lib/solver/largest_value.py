"""The largest value of a formula, which may lie between the nodes."""

import ast
from collections.abc import Mapping

import numpy as np

from .._checks import Array
from ..equations.calculus import filled
from ..equations.formula import Formula, Tree
from ..equations.model import Model
from ..equations.operations import OPERATORS
from ..grid import Grid
from ..results.resolution import COARSE_LIMIT

# For each test, a number that is positive where it holds.
_MARGINS = {
    **dict.fromkeys([OPERATORS[ast.Gt], OPERATORS[ast.GtE]], "a - b"),
    **dict.fromkeys([OPERATORS[ast.Lt], OPERATORS[ast.LtE]], "b - a"),
}
_JOINS = {OPERATORS[ast.And]: "min(a, b)", OPERATORS[ast.Or]: "max(a, b)"}
_POINTS, _ZOOMS = np.linspace(0, 1, 33), 7  # each zoom is sixteenfold


class LargestValue:
    """Of `text`, in the names of `model`. A test gives whether it holds anywhere.

    It looks between the nodes only where that could change its sign.
    """

    def __init__(self, text: str, role: str, model: Model, grid: Grid) -> None:
        self._model = model.with_formula(text, role)
        self._model.check_grid(grid)
        formula = self._model.pointwise[model.species[0]]
        assert isinstance(formula, Formula)
        self._formula, self._margin = formula, formula.rewritten(_margin(formula.tree))

    def __call__(self, t: float, grid: Grid, fields: Mapping[str, Array]) -> float | bool:
        whole = {**fields, **self._model.nonlocal_values(grid, fields, t)}
        used = {name: whole[name] for name in self._formula.names & {*whole}}
        inputs = self._model.inputs_at(used, grid.coords, t)
        largest = np.nanmax(self._formula(inputs))
        if largest <= 0 and used:
            margins = np.broadcast_to(self._margin(inputs), grid.shape)
            largest = np.fmax(largest, self._between_nodes(margins, t, grid, used))
        return bool(largest > 0) if self._formula.is_test else float(largest)

    def _between_nodes(
        self, margins: Array, t: float, grid: Grid, fields: Mapping[str, Array]
    ) -> float:
        best = np.array(_peak(margins))
        near = margins[tuple(slice(max(k - 1, 0), k + 2) for k in best)]
        if not near.max() + np.ptp(near) > 0:
            return -np.inf
        # Interpolants hold only what decays. A term's value far away is that at a corner.
        levels = {name: self._model.far_field.get(name, u.flat[0]) for name, u in fields.items()}
        deviations = {name: u - levels[name] for name, u in fields.items()}
        if not all(_is_smooth(grid, u) for u in deviations.values()):
            return -np.inf
        points, best = [_to_walls(basis.nodes, basis.span) for basis in grid.bases], best + 1
        for _ in range(_ZOOMS):
            ends = (x.take([k - 1, k + 1], mode="clip") for x, k in zip(points, best, strict=True))
            points = [low + (high - low) * _POINTS for low, high in ends]
            patch = {
                name: levels[name] + grid.interpolate(u, points) for name, u in deviations.items()
            }
            inputs = self._model.inputs_at(patch, np.ix_(*points), t)
            best = np.array(_peak(self._margin(inputs)))
        return float(self._formula(inputs)[tuple(best)])


def _is_smooth(grid: Grid, values: Array) -> bool:
    """The interpolant of a jump overshoots."""
    ripple = max(np.abs(basis.ripple(values, k)).max() for k, basis in enumerate(grid.bases))
    return bool(ripple <= COARSE_LIMIT * np.abs(values).max())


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
