"""Walls, written into a model's reactions, so that the solver needs to know nothing of them.

On an `Interval`, a flux is a source on the wall's node. A divergence dx(f) gets one that takes back
what f would carry through the wall. A held wall has no reaction, and every formula reads its value
there. Its modes vanish on it, so the operator acts on u less the harmonic function with the walls'
values (Antil, Pfefferer and Rogovs, 2018), which is one more source.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, Protocol

import numpy as np

from .._checks import Array
from ..bases import Ball
from ..formulas.calculus import NoRule, derivative, filled
from ..formulas.formula import Tree, parts, replaced
from ..formulas.operations import NONLOCAL, LinearMap
from ..grid import AXES, Grid
from ..grid.parity import ParityLayout
from ..grid.transform import Transform
from .operators import FractionalLaplacian, Operator
from .terms import Terms
from .walls import Wall

_TERMS = set(NONLOCAL.values())
_SHORT_WAVE = 1e12  # a k², far beyond any grid's


class Equations(Protocol):
    """What is read of a `Model`."""

    species: tuple[str, ...]
    inputs: frozenset[str]
    wall_list: list[Wall]
    nonlocal_terms: Terms

    @property
    def diffusion(self) -> Mapping[str, Operator | None]: ...

    @property
    def far_field(self) -> Mapping[str, float]: ...

    def diffuses(self, name: str) -> bool: ...

    def spreads(self, name: str) -> bool: ...

    def rates_on(self, grid: Grid, t: float, fields: Mapping[str, Array]) -> dict[str, Array]: ...


def check(model: Equations, grid: Grid) -> None:
    """Raise `ValueError` for what has no meaning at the boundary of `grid`."""
    for wall in model.wall_list:
        name, operator = wall.species, model.diffusion[wall.species]
        if wall.axis >= grid.dim:
            raise ValueError(
                f"walls has the side {wall.side!r}, but the grid's axes are {grid.axes}"
            )
        if not grid.bases[wall.axis].takes_walls:
            raise ValueError(
                f"walls at {wall.side!r} need Interval(N, low, high) along {wall.side[0]}, as in "
                "Grid(Interval(32, 0, 1)). No other basis takes them, and no AutoGrid."
            )
        if not model.spreads(name):
            raise ValueError(f"{name} has walls, but no operator or term moves it; leave them out")
        if wall.kind == "value" and (kinds := model.nonlocal_terms.kinds & {"frac", "convolve"}):
            raise ValueError(f"{min(kinds)}(…) closes the walls, so it does not go with a value")
        if wall.kind == "flux" and operator and operator.acts:
            along = _SHORT_WAVE * np.outer(np.eye(grid.dim)[wall.axis], [1, 4])
            low, high = operator.symbol(list(along))
            if high <= 2.001 * low > 0 and wall.formula.tree != 0.0:
                raise ValueError(
                    f"a flux of {name} has no meaning for {operator!r}: unless s is above 1/2, it "
                    "makes the value on the wall infinite. Give a value, or a source near the wall."
                )
    if isinstance(ball := grid.bases[0], Ball):
        operators = [part for op in model.diffusion.values() for part in getattr(op, "parts", [op])]
        others = [op for op in operators if op and op != FractionalLaplacian(ball.s, _D(op))]
        terms = [
            t
            for t in model.nonlocal_terms
            if t.kind not in ("integral", "map") and t.order != ball.s
        ]
        if others or terms:
            raise ValueError(
                f"{ball!r} serves only FractionalLaplacian({ball.s:g}, D), frac(…, {ball.s:g}) and "
                f"integral(…), not {repr(others[0]) if others else terms[0].kind + '(…)'}. For "
                "another order, make a Ball with that s."
            )


def _D(operator: Operator) -> float:
    return operator.D if isinstance(operator, FractionalLaplacian) else 0.0


def held_grid(model: Equations, name: str, grid: Grid) -> Grid:
    """`grid`, with the modes of that species."""
    if not (held := [w for w in model.wall_list if w.species == name and w.kind == "value"]):
        return grid
    bases: list[Any] = list(grid.bases)
    for axis in {wall.axis for wall in held}:
        ends = sorted((wall.end for wall in held if wall.axis == axis), reverse=True)
        bases[axis] = bases[axis].holding(tuple(ends))
    return Grid(*bases)


def wall_values(model: Equations, grid: Grid) -> dict[str, Tree]:
    """For each species with a held wall: its value there, and itself elsewhere."""
    trees: dict[str, Tree] = {}
    for wall in model.wall_list:
        if wall.kind == "value":
            on, rest = _on_wall(grid, wall.axis, wall.end), trees.get(wall.species, wall.species)
            there = filled("a*b", on, _there(wall, grid))
            trees[wall.species] = filled("a + b", filled("(1 - a)*b", on, rest), there)
    return trees


def reaction_on(model: Equations, grid: Grid, name: str, tree: Tree) -> Tree:
    """The reaction `tree` of a species, with all that the boundary of `grid` adds to it."""
    if isinstance(ball := grid.bases[0], Ball):
        source = replaced(tree, dict(model.far_field.items()))
        at_rest = {k: np.full(grid.shape, far) for k, far in model.far_field.items()}
        if model.diffuses(name) and (
            "t" in model.inputs or model.rates_on(grid, 0, at_rest)[name].any()
        ):
            return filled("a + b", tree, (LinearMap(ball.source_correction.dot, ""), (source,)))
        return tree
    walls, sources = [wall for wall in model.wall_list if wall.species == name], []
    for axis, basis in enumerate(grid.bases):
        for flux in _fluxes(model, tree, axis) if basis.takes_walls else ():
            outward = filled("a - b", _on_wall(grid, axis, 0), _on_wall(grid, axis, -1))
            sources.append(filled("a*b", flux, filled("a/b", outward, float(basis.weights[0]))))
    for wall in walls:
        if wall.kind == "flux":
            weight = float(grid.bases[wall.axis].weights[0])
            delta = filled("a/b", _on_wall(grid, wall.axis, wall.end), weight)
            sources.append(filled("a*b", _there(wall, grid), delta))
        elif model.diffuses(name):
            excess = filled("a - b", _there(wall, grid), model.far_field[name])
            if not (
                isinstance(wall.formula.tree, float) and wall.formula.tree == model.far_field[name]
            ):
                sources.append((LinearMap(_lift(model, grid, wall), ""), (excess,)))
    for source in sources:
        tree = filled("a + b", tree, source)
    for wall in walls:
        if wall.kind == "value":
            tree = filled("(1 - a)*b", _on_wall(grid, wall.axis, wall.end), tree)
    return replaced(tree, dict(wall_values(model, grid).items()))


def _on_wall(grid: Grid, axis: int, end: int) -> Tree:
    """1 on that wall's node, and 0 on the others."""
    nodes = grid.bases[axis].nodes
    between = float(nodes[-2:].mean() if end else nodes[:2].mean())
    return filled("a > b" if end else "a < b", AXES[axis], between)


def _there(wall: Wall, grid: Grid) -> Tree:
    return replaced(wall.formula.tree, {wall.side[0]: grid.bases[wall.axis].span[wall.end]})


def _fluxes(model: Equations, tree: Tree, axis: int) -> Iterator[Tree]:
    """c·f for each c·dx(f) in a reaction that is a divergence, or a diffusion with any c."""
    along, species = NONLOCAL[f"d{AXES[axis]}"], {*model.species}
    for term in dict.fromkeys(parts(tree, skip=_TERMS)):
        if not (isinstance(term, tuple) and term[0] is along and species & {*parts(term)}):
            continue
        try:
            factor = derivative(replaced(tree, {term: "dx"}, skip=_TERMS), "dx")
        except NoRule:
            continue
        inside, (operand,) = {*parts(factor)}, term[1]
        diffuses = any(isinstance(part, tuple) and part[0] is along for part in parts(operand))
        if "dx" not in inside and (diffuses or not inside & {AXES[axis], *species}):
            yield filled("a*b", factor, operand)


def _lift(model: Equations, grid: Grid, wall: Wall) -> Callable[[Array], Array]:
    """From values on a held wall to the source that they make: σ(λ)/λ times their load."""
    layout, operator = (
        ParityLayout(held_grid(model, wall.species, grid)),
        model.diffusion[wall.species],
    )
    factors, eigenvalues = np.zeros(layout.shape), layout.eigenvalues()
    for part in getattr(operator, "parts", [operator]):
        # Jumps along another axis never meet this wall.
        felt = [values * (part.is_round or k == wall.axis) for k, values in enumerate(eigenvalues)]
        total = np.asarray(sum(felt))
        factors += (part.symbol(felt) - part.on_constants) / np.where(total, total, np.inf)
    forth, back = (Transform(layout, inverse=inverse) for inverse in (False, True))
    load = grid.bases[wall.axis].wall_load(wall.end).reshape(grid.coords[wall.axis].shape)  # type: ignore[attr-defined]

    def source(values: Array) -> Array:
        on_wall = values.take([wall.end], wall.axis)
        return layout.unfold(back(factors * forth(layout.fold(load * on_wall))))

    return source if grid.dim > 1 else partial(np.multiply, source(np.ones(grid.shape)))
