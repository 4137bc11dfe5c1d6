"""Refusing equations that have no meaning on their grid."""

from collections.abc import Collection

import numpy as np

from .._checks import Array, Fields
from ..bases import Ball
from ..formulas.calculus import summands
from ..formulas.formula import Formula, Tree, parts
from ..grid import AXES, Grid
from .boundaries import order, with_true_derivatives
from .model import Model
from .on_grid import Equations
from .riesz_potential import endless_dimensions
from .terms import DERIVATIVES, Spelling, Term, Terms
from .terms_on_grid import TermsOnGrid
from .walls import Wall

_SHORT_WAVE = 1e12  # a k², far beyond any grid's


def check_equations(equations: Equations) -> None:
    """Raise `ValueError` unless they make sense on their grid."""
    model, grid = equations.model, equations.grid
    for wall in model.form.walls:
        _check_place(model, wall, grid)
        _check_condition(equations, wall)
    for axis in (k for k, basis in enumerate(grid.bases) if basis.takes_walls):
        for name in model.form.spread_by_terms:
            _check_even_order(equations, name, axis)
    read = equations.inputs.union(*(each.names for each in equations.local_reactions.values()))
    read = read.union(*(each.axes for each in model.maps))
    check_terms(model.form.spelling, equations.inner_terms, read, model.form.walls)
    _ = equations.terms  # which reads the fluxes at the walls


def checked_observable(
    formula: Formula, tree: Tree, model: Model, grid: Grid
) -> tuple[Formula, TermsOnGrid]:
    """A formula of the state, which `tree` stands for, as a pointwise one and its terms."""
    spelling, terms = Spelling(model.parameters), Terms()
    pointwise = terms.split(formula, with_true_derivatives(spelling.plain(formula, tree), grid))
    spelling.orders(model.parameters)
    on_grid = TermsOnGrid(terms, grid, model.parameters, model.far_field)
    check_terms(spelling, on_grid, formula.names | pointwise.names, model.form.walls)
    return pointwise, on_grid


def check_terms(
    spelling: Spelling, terms: TermsOnGrid, inputs: frozenset[str], walls: Collection[Wall]
) -> None:
    """Raise `ValueError` unless these terms, and formulas that read `inputs`, suit their grid."""
    grid = terms.grid
    for term in terms:
        if isinstance(ball := grid.bases[0], Ball) and term.kind != "integral":
            ball.check_serves(f"{term.kind}(…)", term.order)
    spelling.check_grid(grid)
    modal = {term.kind for term in terms} & {"frac", "convolve"}
    if modal and any(wall.kind == "value" for wall in walls):
        raise ValueError(f"{min(modal)}(…) closes the walls, so it does not go with a value")
    if absent := inputs & set(AXES[grid.dim :]):
        reason = "has only the radius x" if grid.space_dim > grid.dim else f"is {grid.dim}-D"
        raise ValueError(f"a reaction or a map uses {min(absent)}, but the grid {reason}")
    endless = endless_dimensions(grid)
    for term in (term for term in terms if endless and term.order <= -endless / 2):
        if term.order < -endless / 2 or not _only_as_a_slope(term, terms, inputs):
            raise ValueError(
                f"frac(…, {term.order:g}) has no finite value in {endless} unbounded dimensions: "
                f"its order must be above {-endless / 2:g}, though dx(frac(…, {-endless / 2:g})) "
                "is finite. convolve(…, 1/(a + k^2)) is a screened potential."
            )


def _only_as_a_slope(term: Term, terms: TermsOnGrid, inputs: frozenset[str]) -> bool:
    """Whether it acts on a sum of derivatives, or else only derivatives act on it."""
    slopes = {each.name for each in terms if each.kind in {*DERIVATIVES, "lap"}}
    varying = {*terms.far_field, *AXES, *(each.name for each in terms)}

    def summed(each: Term) -> set[Tree]:
        found = summands(each.operand.tree, lambda tree: varying.isdisjoint(parts(tree)))
        return {part for _, part in found}

    readers = [(k.name, part) for k in terms for part in summed(k) if term.name in parts(part)]
    differentiated = all(name in slopes and part == term.name for name, part in readers)
    return summed(term) <= slopes or (differentiated and term.name not in inputs)


def _check_place(model: Model, wall: Wall, grid: Grid) -> None:
    if wall.axis >= grid.dim:
        raise ValueError(f"walls has the side {wall.side!r}, but the grid's axes are {grid.axes}")
    if not (basis := grid.bases[wall.axis]).takes_walls:
        raise ValueError(
            f"walls at {wall.side!r} need Interval(N, low, high) along {wall.side[0]}, as in "
            "Grid(Interval(32, 0, 1)). Only RadialInterval also takes them, and no AutoGrid."
        )
    if wall.end not in basis.wall_ends:  # type: ignore[attr-defined]
        raise ValueError(f"{basis!r} has no wall at its centre; its surface is 'x+'")
    if not model.spreads(wall.species):
        raise ValueError(
            f"{wall.species} has walls, but no operator or term moves it; leave them out"
        )


def _check_condition(equations: Equations, wall: Wall) -> None:
    name, operator = wall.species, equations.operators.get(wall.species)
    if wall.kind == "flux" and operator and wall.constant(equations.constants) != 0:
        reaction = equations.model.form.trees.get(name, 0.0)
        if _order_at_wall(equations, name, wall.axis) <= 1 and order(reaction, wall.side[0]) < 2:
            raise ValueError(
                f"a flux of {name} has no meaning for {operator!r}: unless s is above 1/2, it "
                "makes the value on the wall infinite. Give a value, or a source near the wall."
            )


def _order_at_wall(equations: Equations, name: str, axis: int) -> float:
    """The power of k with which the operator damps short waves along an axis, or else NaN."""
    waves = list(_SHORT_WAVE * np.outer(np.eye(equations.grid.dim)[axis], [1, 4]))
    low, high = operator.symbol(waves) if (operator := equations.operators.get(name)) else (0, 0)
    return round(float(np.log2(high / low)), 3) if low > 0 < high else np.nan


def _check_even_order(equations: Equations, name: str, axis: int) -> None:
    highest = order(equations.model.form.trees[name], AXES[axis], name)
    if highest > 1 and highest % 2 and not highest < _order_at_wall(equations, name, axis):
        raise ValueError(
            f"the reaction of {name} has the odd order {highest} along {AXES[axis]}, which needs "
            "more conditions at one wall than at the other. Add a damping term of higher order, "
            "such as -1e-3*lap(lap(u)), or take a periodic Box or the whole line."
        )


def check_operands(equations: Equations, fields: Fields, t: float) -> None:
    """Refuse a term whose operand the grid cannot hold, in a run that starts from `fields`."""
    grid, terms = equations.grid, equations.terms
    endless = [axis for axis, basis in enumerate(grid.bases) if not basis.bounded]
    if not (terms and endless):
        return
    inputs = (equations.inputs_at(state, t) for state in (equations.at_rest(), fields))
    states = map(terms.operands, inputs)
    for term, at_rest, at_start in zip(terms, *states, strict=True):
        for axis in endless if term.kind != "map" else ():
            if fault := _fault_far_away(term, grid, axis, at_rest, at_start):
                raise ValueError(
                    f"{term.kind}(…) in {term.operand.text!r} {fault} along {grid.axes[axis]}. "
                    "Write it for the deviation from the far field, and work out by hand any part "
                    "without a species. For different limits on the two sides, use MappedCosine."
                )


def _fault_far_away(term: Term, grid: Grid, axis: int, at_rest: Array, at_start: Array) -> str:
    basis = grid.bases[axis]
    ends = [-1] if basis.parities == 1 else [0, -1]
    if term.kind == "integral":
        density = np.abs(np.nan_to_num(np.moveaxis(at_start, axis, -1))) * basis.weights
        return "is infinite" if density[..., ends].max() > 0.05 * density.sum(-1).max() else ""
    lines = np.nan_to_num(np.moveaxis(at_rest, axis, -1) - at_rest.flat[-1], posinf=0, neginf=0)
    rim = lines[..., ends]
    if term.kind in DERIVATIVES or not basis.decays:
        rim = rim - lines[..., [1, -2][-len(ends) :]]
    if np.abs(rim).max() > 1e-3 * np.abs(lines).max():
        return "acts on something that does not settle far away"
    return ""
