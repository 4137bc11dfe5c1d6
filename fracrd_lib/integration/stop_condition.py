"""`stop` as a checked function of a state, and what there is to say of its form."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array, Fields, Numbers, describe, instance
from ..equations.checks import checked_observable
from ..equations.model import Model
from ..equations.terms_on_grid import TermsOnGrid
from ..formulas.calculus import filled
from ..formulas.formula import Formula, Tree, zeros_of_parts
from ..formulas.operations import NONLOCAL, OPERATORS, QUANTIFIERS
from ..grid import Grid
from ..grid.indicators import COARSE_LIMIT, worst_ripple
from .finding import Finding
from .profile import coords_of

Stop = Callable[[float, Fields], Any] | str


def _by_operation(forms: dict[Any, str]) -> dict[Any, str]:
    return {OPERATORS[kind]: form for kind, form in forms.items()}


# For each test, a number that is positive where it holds.
_MARGINS = _by_operation({ast.Gt: "a - b", ast.GtE: "a - b", ast.Lt: "b - a", ast.LtE: "b - a"})
_JOINS = _by_operation({ast.And: "min(a, b)", ast.Or: "max(a, b)", ast.Not: "-a"})
# Two coordinates count as equal if they agree to nine digits, both of themselves and of the scale c
# of the grid around them, which far from the origin is the smaller. Round-off is always forgiven.
_EQUAL = "abs(a - b) <= 1e-9*min(abs(a + b), c) + 1e-14*abs(a + b)"
_EQUALITIES = _by_operation({ast.Eq: _EQUAL, ast.NotEq: f"not {_EQUAL}"})
_NEAREST = 0.1  # the share of the nodes that sets c; the others may reach very far
_FAR = 1e30  # stands for the end of an endless axis
_OFFSETS, _ZOOMS = np.linspace(-1, 1, 33), 7  # each zoom is sixteenfold


class LargestValue:
    """The largest value of `formula` over the grid; for a test, whether it holds anywhere.

    It looks between the nodes at each place that the formula marks, as x == 3 does, and elsewhere
    only where that could change its sign.

    Attributes:
        is_bare: whether a field stands in it outside every all(·) and any(·).
        bounds_a_field: whether it then tests that a field is small.
    """

    def __init__(self, formula: Formula, model: Model, grid: Grid) -> None:
        self._model = model
        self._tests: dict[str, LargestValue] = {}  # each any(·), by the name that stands for it
        named = self._named(formula.tree, formula, grid)
        pointwise, self._terms = checked_observable(formula, named, model, grid)
        self._formula, self._margin = pointwise, pointwise.rewritten(_margin(pointwise.tree))
        fields = {*model.species, *(term.name for term in self._terms if term.kind != "integral")}
        self.is_test, self.is_bare = formula.is_test, bool(pointwise.names & fields)
        self.bounds_a_field = any(
            pointwise.dependencies[step[1][_MARGINS[step[0]] == "a - b"]] & fields
            for step in pointwise.steps
            if isinstance(step, tuple) and step[0] in _MARGINS
        )

    def _named(self, tree: Tree, whole: Formula, grid: Grid) -> Tree:
        if not isinstance(tree, tuple):
            return tree
        operation, operands = tree
        if operation in _EQUALITIES and (test := whole.rewritten(tree)).names & {*grid.axes}:
            numbers = self._model.parameters
            scale = _scale(whole.rewritten(filled("abs(a - b)", *operands)), grid, numbers)
            if test.names <= {*grid.axes, *numbers}:
                equal = whole.rewritten(filled(_EQUAL, *operands, scale))
                if not equal({**numbers, **coords_of(_points(equal, grid, numbers))}).any():
                    raise whole.error("has an == that holds at no point. Give one for each axis")
            return filled(_EQUALITIES[operation], *operands, scale)
        if operation not in QUANTIFIERS.values():
            named = tuple(self._named(operand, whole, grid) for operand in operands)
            if operation in NONLOCAL.values() and whole.rewritten(named[0]).names & {*self._tests}:
                raise whole.error(f"has all(…) or any(…) inside {operation.template}(…)")
            return operation, named
        if not whole.rewritten(operands[0]).is_test:
            raise whole.error(f"gives {operation.template} no test; write it as in all(u < 0.01)")
        # What holds everywhere fails nowhere.
        form = "not a" if operation is QUANTIFIERS["all"] else "a"
        name, inner = f"any({len(self._tests)})", whole.rewritten(filled(form, *operands))
        self._tests[name] = LargestValue(inner, self._model, grid)
        return filled(form, filled("a > 0.5", name))

    def __call__(self, t: float, grid: Grid, fields: Fields) -> float | bool:
        model = self._model
        if grid is not self._terms.grid:  # as an `AutoGrid` changes
            self._terms = TermsOnGrid(self._terms, grid, model.parameters, model.far_field)
        given = {**model.parameters, **dict(zip(grid.axes, grid.coords, strict=True)), "t": t}
        whole = {**fields, **self._terms.values(given | dict(fields))}
        used = {name: whole[name] for name in self._formula.names & {*whole}}
        tests = {name: float(test(t, grid, fields)) for name, test in self._tests.items()}
        inputs = given | used | tests
        largest = np.nanmax(self._formula(inputs))
        if largest <= 0:
            points = _points(self._formula, grid, {**model.parameters, "t": t})
            largest = self._between_nodes(largest, inputs, grid, used, points)
        return bool(largest > 0) if self.is_test else float(largest)

    def _between_nodes(
        self, largest: float, inputs: dict, grid: Grid, fields: Fields, marked: list[Array]
    ) -> float:
        """`largest`, which is the value at the nodes, or else a larger one."""
        # Interpolants hold only what decays. A term's value far away is that at a corner.
        levels = {name: self._model.far_field.get(name, u.flat[0]) for name, u in fields.items()}
        deviations = {name: u - levels[name] for name, u in fields.items()}
        # A term need not obey the walls, as a slope does not.
        species = self._model.species
        grids = {k: self._model.grid_for(k, grid) if k in species else grid.open for k in fields}

        def at(points: list[Array], sample: Callable[..., Array]) -> dict[str, Any]:
            patch = {k: levels[k] + sample(grids[k], u, points) for k, u in deviations.items()}
            return inputs | patch | coords_of(points)

        if (shape := tuple(map(len, marked))) != grid.shape:
            inputs = at(marked, _without_ringing)
            if (found := np.nanmax(self._formula(inputs))) > 0:
                return float(found)
        margins = np.broadcast_to(self._margin(inputs), shape)
        best = np.array(_peak(margins))
        near = margins[tuple(slice(max(k - 1, 0), k + 2) for k in best)]
        if not (fields and near.max() + np.ptp(near) > 0):
            return largest
        for name, u in deviations.items():
            ripple, *_ = worst_ripple(grids[name], u)
            if not ripple <= COARSE_LIMIT * np.abs(u).max():  # the interpolant of a jump overshoots
                return largest
        points = [_to_walls(x, b.span) for x, b in zip(marked, grid.bases, strict=True)]
        best += 1
        for _ in range(_ZOOMS):
            pairs = zip(points, best, strict=True)
            points = [np.interp(k + _OFFSETS, np.arange(x.size), x) for x, k in pairs]
            inputs = at(points, Grid.interpolate)
            best = np.array(_peak(self._margin(inputs)))
        return float(np.fmax(largest, self._formula(inputs)[tuple(best)]))


@dataclass(frozen=True)
class Condition:
    """The run ends where this changes sign.

    If the data have been smoothed, the `first` value is that of the true ones, and nothing
    counts until the time `after`, when the smoothing has healed.
    """

    stop: Stop
    largest: LargestValue | None
    labelled: bool  # whether a function gets its fields as xarray arrays
    first: float = 0.0
    after: float = -np.inf

    @classmethod
    def checked(cls, stop: Stop, model: Model, grid: Grid, *, labelled: bool) -> "Condition":
        instance(stop, str | Callable, "stop must be a function (t, fields) or a formula")
        if not isinstance(stop, str):
            return cls(stop, None, labelled)
        formula = model.formula(stop, "stop", quantifiers=True)
        return cls(stop, LargestValue(formula, model, grid), labelled)

    def __call__(self, t: float, grid: Grid, fields: Fields) -> float:
        if isinstance(self.stop, str):
            assert self.largest
            result = self.largest(t, grid, fields)
        else:
            result = self.stop(t, grid.labelled(fields) if self.labelled else fields)
        number = np.asarray(result)
        if number.size != 1 or number.dtype.kind not in "biuf" or np.isnan(number):
            gave = describe(result)
            raise ValueError(f"stop must give one number, but at t = {t:g} it gave {gave}")
        return float(number.item()) - (number.dtype == bool) / 2

    def findings(self, first: float, *, stopped: bool) -> Iterator[Finding]:
        """Where a test, whose `first` value is given, may not mean what its writer did."""
        if not (self.largest and self.largest.is_test):
            return
        doubts, bare = [], self.largest.is_bare
        if self.largest.bounds_a_field:
            doubts.append("holds as soon as it does anywhere, and not only when it does everywhere")
        if first > 0 and (bare or not stopped):
            doubts.append("holds at the start, so the run ends only when it ceases to")
        if doubts:
            remedy = " Write all(…) or any(…) around the test to say which you mean." * bare
            yield Finding("event", 0.0, f"stop = {self.stop!r} {'. It '.join(doubts)}.{remedy}")


def _scale(gap: Formula, grid: Grid, numbers: Numbers) -> float:
    """How large `gap` gets on the nodes nearest to its zero, if that is known before the run."""
    given = {**numbers, **coords_of(grid.nodes), "t": 0.0}
    gaps = np.unique(gap(given) if gap.names <= {*given} else _FAR)
    return float(np.quantile(np.fmin(gaps, _FAR), _NEAREST, method="higher"))


def _points(formula: Formula, grid: Grid, numbers: Numbers) -> list[Array]:
    """On each axis the nodes; and if `formula` reads it, the walls and the places it marks."""
    found = []
    for axis, basis in zip(grid.axes, grid.bases, strict=True):
        points = basis.nodes
        for _ in range(2 * (axis in formula.names)):  # the middle of a window, and then its edges
            points = np.union1d(points, np.clip(basis.span, -_FAR, _FAR))
            marks = zeros_of_parts(formula, axis, points, numbers)
            marks[np.abs(marks) < 1e-12 * basis.spacings.min()] = 0
            points = np.union1d(points[np.abs(points) < _FAR], marks)
        found.append(points)
    return found


def _without_ringing(grid: Grid, values: Array, points: list[Array]) -> Array:
    """`values` at `points`, which include the nodes. None strays far from its neighbours."""
    for axis, (basis, wanted) in enumerate(zip(grid.bases, points, strict=True)):
        lines, index = np.moveaxis(values, axis, -1), np.searchsorted(basis.nodes, wanted)
        result, new = lines.take(index, -1, mode="clip"), ~np.isin(wanted, basis.nodes)
        if new.any():
            near = lines.take(index[new] + np.arange(-2, 2)[:, None], -1, mode="clip")
            low, high = near.min(axis=-2), near.max(axis=-2)
            between = basis.interpolate(lines, wanted[new])
            result[..., new] = between.clip(2 * low - high, 2 * high - low)
        values = np.moveaxis(result, -1, axis)
    return values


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
