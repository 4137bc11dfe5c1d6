"""What the terms lose at the ends of a grid."""

from collections.abc import Iterator, Mapping

import numpy as np

from .._checks import Array
from ..equations.on_grid import Equations
from ..equations.terms import DERIVATIVES, Term
from ..formulas.calculus import NoRule, derivative
from ..formulas.formula import Formula
from ..grid import Grid
from ..integration.finding import Finding
from ..results.resolution import share_beyond

_RIM = 4  # nodes; on the last the solution is held down


def leaks(
    equations: Equations, states: Mapping[float, Mapping[str, Array]], limit: float
) -> Iterator[Finding]:
    """Those above the share `limit` of the mass, in a run through these `states`."""
    grid, terms = equations.grid, equations.terms
    if not any(term.kind in {"integral", *DERIVATIVES} for term in terms):
        return
    heavy_tails = any(s % 1 for s in equations.orders)
    duration = max(states) - min(states)
    for t, fields in states.items():
        for term, operand in zip(
            terms, terms.operands(equations.inputs_at(fields, t)), strict=True
        ):
            if term.kind == "integral":
                yield from _cut_off(share_beyond(grid, np.abs(operand), equations.orders), t, limit)
            for name, factor in _divergences(equations, term, t):
                axis = grid.axes.index(DERIVATIVES[term.kind])
                basis, deviation = grid.bases[axis], fields[name] - equations.far_field[name]
                closed = terms.vanishes[term.name][axis]
                if basis.odd_at_walls is False and not closed:
                    moved, mass = duration * factor * operand, grid.integrate(np.abs(deviation))
                    yield from _through_walls(grid, axis, name, moved / (mass or np.inf), limit)
                elif basis.decays and not basis.bounded and closed and heavy_tails:
                    far = float(operand.flat[0]) * (not term.operand.names & {*grid.axes})
                    moved = duration * factor * (operand - far) * np.sign(deviation)
                    mass = grid.integrate(np.abs(deviation))
                    yield from _from_beyond(grid, axis, name, moved / (mass or np.inf), limit)


def _divergences(equations: Equations, term: Term, t: float) -> Iterator[tuple[str, float]]:
    """The species whose reaction holds a constant times this derivative, and that constant."""
    constants = {**equations.constants, "t": t}
    for name, formula in equations.reactions.items() if term.kind in DERIVATIVES else ():
        if (
            isinstance(formula, Formula)
            and term.name in formula.names
            and name in equations.operators
        ):
            try:
                factor = formula.rewritten(derivative(formula.tree, term.name))
            except NoRule:
                continue
            if factor.names <= constants.keys():
                yield name, float(factor(constants))


def _across(grid: Grid, axis: int, values: Array) -> Array:
    """The integral over the other axes."""
    for other in reversed(range(grid.dim)):
        if other != axis:
            values = np.moveaxis(values, other, -1) @ grid.bases[other].weights
    return values


def _cut_off(share: float, t: float, limit: float) -> Iterator[Finding]:
    if share > limit:
        yield Finding(
            "space",
            min(share, 1.0),
            f"integral(…) at t = {t:g} lacks what lies beyond the grid's reach, roughly "
            f"{share:.0e} of it. Take a grid that reaches further.",
        )


def _through_walls(
    grid: Grid, axis: int, name: str, moved: Array, limit: float
) -> Iterator[Finding]:
    basis, walls = grid.bases[axis], np.array(grid.bases[axis].span)
    on_walls = basis.without_walls().interpolate(np.moveaxis(moved, axis, -1), walls)
    shares = _across(grid, axis, np.abs(np.moveaxis(on_walls, -1, axis)))
    if shares.max() > limit:
        yield Finding(
            "wall",
            min(float(shares.max()), 1.0),
            f"a flux of {name} passes the wall at {grid.axes[axis]} = {walls[shares.argmax()]:g}. "
            "A Neumann wall has zero slope, which stops diffusion but not a drift. To keep the "
            "mass in, take Interval(N, low, high), or let the drift vanish on the walls.",
        )


def _from_beyond(grid: Grid, axis: int, name: str, moved: Array, limit: float) -> Iterator[Finding]:
    inwards = _across(grid, axis, moved)
    if (share := inwards[-_RIM:].mean() - inwards[:_RIM].mean()) > limit:
        yield Finding(
            "space",
            min(float(share), 1.0),
            f"the drift should bring {name} back from beyond the grid's reach, which changes its "
            f"mass by up to {min(share, 1):.0e}. Take a grid that reaches further.",
        )
