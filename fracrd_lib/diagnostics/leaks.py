"""What integrals, potentials and fluxes lose at the ends of a grid."""

from collections.abc import Iterator, Mapping

import numpy as np

from .._checks import Array, Fields
from ..equations.on_grid import Equations
from ..equations.riesz_potential import endless_dimensions
from ..equations.terms import DERIVATIVES, Term
from ..formulas.calculus import summands, total
from ..formulas.formula import ZERO, Formula
from ..grid import Grid
from ..grid.indicators import marginal, unsettled
from ..integration.finding import Finding
from ..results.resolution import share_beyond
from .linear_theory import potential_power

States = Mapping[float, Fields]  # the fields, by time
_RIM = 4  # nodes; on the last the solution is held down


def leaks(equations: Equations, states: States, limit: float) -> Iterator[Finding]:
    """Each loss above the share `limit` of the mass, in a run through these `states`."""
    if any(term.kind not in ("lap", "map") for term in equations.terms):
        for t, fields in states.items():
            for kind, share, text in _losses(equations, fields, t, max(states) - min(states)):
                if share > limit:
                    yield Finding(kind, min(float(share), 1.0), text)


def _losses(equations: Equations, fields: Fields, t: float, duration: float) -> Iterator[Finding]:
    """Each loss however small, if the state `fields` lasted for `duration`."""
    grid, terms = equations.grid, equations.terms
    heavy_tails = any(s % 1 for s in equations.orders)
    values = equations.term_values(fields, t)
    for term, operand in zip(terms, terms.operands(equations.inputs_at(fields, t)), strict=True):
        share, is_potential = 0.0, terms.on_long_waves(term)[1] < 0
        reaches_far = is_potential or term.kind == "convolve"
        if term.kind == "integral":
            share = share_beyond(grid, np.abs(operand), equations.orders)
        elif reaches_far and endless_dimensions(grid) and np.ptp(operand):
            field = operand if is_potential else values[term.name]
            share = _cut_off(equations, field, is_potential)
        text = f"the grid's reach cuts off {term.kind}(…) at t = {t:g}, by roughly {share:.0e}"
        yield Finding("space", share, f"{text} of it. Take a grid that reaches further.")
        for name, factor in _divergences(equations, term, t):
            axis = grid.axes.index(DERIVATIVES[term.kind])
            basis, deviation = grid.bases[axis], fields[name] - equations.far_field[name]
            closed = terms.vanishes[term.name][axis]
            if basis.odd_at_walls is False and not closed:
                loss, flux = _through_walls, operand
            elif basis.decays and not basis.bounded and closed and heavy_tails:
                far = 0.0 if term.operand.names & {*grid.axes} else float(operand.flat[0])
                loss, flux = _from_beyond, (operand - far) * np.sign(deviation)
            else:
                continue
            mass = grid.integrate(np.abs(deviation)) or np.inf
            yield loss(grid, axis, name, duration * factor * flux / mass)


def _cut_off(equations: Equations, field: Array, is_potential: bool) -> float:
    """The share of a term that the reach spoils: from a potential's source, or else its value."""
    axis = (grid := equations.grid).bases.index(basis := grid.shortest_axis)
    distances = np.abs(basis.nodes - basis.center)
    distances = (distances + basis.spacings) / (2 * distances.max())
    sizes = unsettled(basis, field - field.flat[-1], axis)
    if is_potential:
        width = np.exp(np.average(np.log(distances), weights=sizes * basis.weights))
        return float(4 * width) ** potential_power(equations)
    # The end acts like a mirror, whose image is four times as far away as these nodes.
    return float(sizes[distances > 0.2].max() / (sizes.max() or 1) / 4 ** (grid.dim + 1))


def _divergences(equations: Equations, term: Term, t: float) -> Iterator[tuple[str, float]]:
    """The species whose reaction holds a constant times this derivative, and that constant."""
    constants = {**equations.constants, "t": t}
    for name in equations.operators if term.kind in DERIVATIVES else ():
        if isinstance(formula := equations.reactions[name], Formula):
            found = summands(formula.tree, lambda tree: ZERO.rewritten(tree).names <= {*constants})
            if factors := [factor for factor, part in found if part == term.name]:
                yield name, float(ZERO.rewritten(total(factors))(constants))


def _through_walls(grid: Grid, axis: int, name: str, moved: Array) -> Finding:
    basis, walls = grid.bases[axis], np.array(grid.bases[axis].span)
    on_walls = basis.without_walls().interpolate(np.moveaxis(moved, axis, -1), walls)
    shares = marginal(grid, np.abs(np.moveaxis(on_walls, -1, axis)), axis)
    text = (
        f"a flux of {name} passes the wall at {grid.axes[axis]} = {walls[shares.argmax()]:g}. "
        "A Neumann wall has zero slope, which stops diffusion but not a drift. To keep the "
        "mass in, take Interval(N, low, high), or let the drift vanish on the walls."
    )
    return Finding("wall", shares.max(), text)


def _from_beyond(grid: Grid, axis: int, name: str, moved: Array) -> Finding:
    inwards = marginal(grid, moved, axis)
    share = inwards[-_RIM:].mean() - inwards[:_RIM].mean()
    text = (
        f"the drift should bring {name} back from beyond the grid's reach, which changes its "
        f"mass by up to {min(share, 1):.0e}. Take a grid that reaches further."
    )
    return Finding("space", share, text)
