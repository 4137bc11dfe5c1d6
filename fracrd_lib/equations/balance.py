"""What passes through a wall, and the energy between held walls."""

from typing import Any

import numpy as np

from .._checks import Array, Fields
from ..grid import AXES
from .model import Model
from .on_grid import Equations
from .slopes import slope


def _rate(equations: Equations, name: str, fields: Fields, t: float) -> Array:
    """The species' u_t. It is 0 on its held walls."""
    deviation = fields[name] - equations.far_field[name]
    return equations.rates(fields, t)[name] - equations.by_modes(name, np.positive, deviation)


def inflow(equations: Equations, name: str, side: str, fields: dict[str, Array], t: float) -> float:
    """All that enters through a wall in unit time.

    A held wall lets in whatever the species gains beyond what it would between closed walls.
    """
    grid, own = equations.grid, [wall for wall in equations.walls if wall.species == name]
    fields, held = equations.with_wall_values(fields, t), [w for w in own if w.kind == "value"]
    inputs = equations.inputs_at(fields, np.float64(t))
    if not (wall := next((wall for wall in own if wall.side == side), None)):
        return 0.0
    if wall.kind == "flux":
        flux = grid.field(wall.role, equations.given[wall.role](inputs))
        across = np.zeros(grid.coords[wall.axis].shape)
        across.flat[wall.end] = 1 / grid.bases[wall.axis].wall_width  # type: ignore[attr-defined]
        return grid.integrate(flux * across)
    walls = equations.model.walls
    walls[name] |= {each.side: {"flux": 0} for each in held}
    closed = Equations(equations.model.changed(walls=walls), grid)
    rate = _rate(equations, name, fields, t) + slope(equations.held_values[name], inputs, "t")
    gain = rate - _rate(closed, name, fields, t)
    # For s < 1 that gain is spread out, and goes to the nearer wall. The shares are flat at walls.
    nearness: dict[Any, Array] = {}
    for each in held:
        low, high = grid.bases[each.axis].span
        z = np.abs(inputs[AXES[each.axis]] - (high, low)[each.end]) / (high - low)
        nearness[each] = z**3 * (10 - 15 * z + 6 * z**2)
        nearness[each] = (nearness[each] + 1e-12) / (1 - nearness[each] + 1e-12)
    return grid.integrate(gain * nearness[wall] / sum(nearness.values()))


def operator_energy(equations: Equations, name: str, u: Array, t: float) -> Array:
    """The density of ½∫u·(operator)u, where u obeys its held walls."""
    model, grid, deviation = equations.model, equations.grid, u - equations.far_field[name]
    if not (operator := equations.operators.get(name)):
        return 0 * u
    if name not in equations.held_values:
        return deviation * operator.apply(grid, deviation) / 2
    held = {side: kind for side, kind in model.walls[name].items() if "value" in kind}
    far, walls = {name: model.far_field[name]}, {name: held}
    bare = Equations(Model({name: operator}, None, model.parameters, far, None, walls), grid)
    # With h for the steady state between those walls, the operator acts on u − h.
    u = bare.with_wall_values({name: u}, t)[name]
    acted = -_rate(bare, name, {name: u}, t)
    excess = bare.by_modes(name, lambda sigma: 1 / np.where(sigma, sigma, np.inf), acted)
    h = (u - far[name] - excess) * (max(operator.orders) <= 1)
    return (excess * acted + h * operator.apply(grid, h)) / 2
