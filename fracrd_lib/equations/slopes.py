"""How the reactions answer a small change in the species, whatever their units."""

from functools import lru_cache
from typing import Any

import numpy as np

from .._checks import Array, Fields, Numbers
from ..formulas.calculus import NoRule, derivative
from ..formulas.formula import Formula
from ..formulas.named_call import NamedCall
from .on_grid import Equations

NUDGE = 1e-5  # central differences then err by 1e-10, from curvature and from round-off alike
_LEAST_SHARE = 1e-2  # of a field's size: the nudge where it is small
_SIZES = 10.0 ** np.arange(-30, 31, 3)


def slope(formula: Formula | NamedCall, inputs: dict[str, Any], name: str) -> Array:
    """The slope in one input, exact or by differences. It is 0 where it has no finite value."""
    u = inputs[name]
    if isinstance(formula, Formula) and (exact := exact_slope(formula, name)):
        found = exact(inputs)
    else:
        h = NUDGE * (np.abs(u) + _LEAST_SHARE * size_of(formula, inputs, name))
        above, below = (formula(inputs | {name: u + step}) for step in (h, -h))
        found = (1.0 * above - below) / (2 * h)
        if not np.isfinite(found).all():  # at the edge of where it is defined
            found = np.where(np.isfinite(found), found, (1.0 * above - formula(inputs)) / h)
    return np.where(np.isfinite(found), found, 0)


def size_of(formula: Formula | NamedCall, inputs: dict[str, Any], name: str) -> float:
    """That of an input. If it is 0: one whose effect on `formula` lies well above round-off."""
    if size := np.abs(inputs[name]).max():
        return float(size)
    with np.errstate(all="ignore"):
        here, *there = (formula(inputs | {name: inputs[name] + h}) for h in (0, *_SIZES))
        slopes = np.array([np.abs(f - 1.0 * here).max() for f in there]) / _SIZES
        return 1e12 * float(_SIZES[np.argmax(np.abs(np.diff(np.log(slopes))) < 1e-3)])


@lru_cache(maxsize=4096)
def exact_slope(formula: Formula, name: str) -> Formula | None:
    try:
        return formula.rewritten(derivative(formula.tree, name))
    except (NoRule, ValueError):  # it can jump, or its derivative is too long
        return None


def secants(
    equations: Equations,
    state: Fields,
    coords: tuple[Array, ...],
    t: float,
    nudges: Numbers,
) -> Array:
    """`[point, i, j]`: the slope of reaction i over the nudge of species j, with no walls."""
    shape = np.broadcast_shapes(*map(np.shape, [*state.values(), *coords]))
    inputs, found = equations.local_inputs(state, coords, t), np.zeros((len(nudges),) * 2 + shape)
    with np.errstate(all="ignore"):
        for row, reaction in zip(found, equations.local_reactions.values(), strict=True):
            here = reaction(inputs)
            for entry, (name, nudge) in zip(row, nudges.items(), strict=True):
                if name in reaction.names:
                    entry[...] = reaction(inputs | {name: inputs[name] + nudge})
                    entry[...] = (entry - here) / nudge
    found[~np.isfinite(found)] = 0
    return np.moveaxis(found.reshape(*found.shape[:2], -1), -1, 0)


def nudges_of(equations: Equations, fields: Fields, share: float) -> dict[str, float]:
    """A `share` of each species' largest deviation from its far field, with its sign.

    For one at rest, that is of a tenth of its far field, or else of 1.
    """
    nudges = {}
    for name, far in equations.far_field.items():
        high, low = float(fields[name].max()) - far, float(fields[name].min()) - far
        size = high if high >= -low else low
        nudges[name] = share * (size if abs(size) > 1e-9 * abs(far) else far / 10 or 1.0)
    return nudges


def disturbed(equations: Equations, fields: Fields) -> dict[str, Array]:
    """A state near `fields` in which no species is at rest, so that all of a reaction shows."""
    nudges, far = nudges_of(equations, fields, 0.31), equations.far_field
    return {k: far[k] + 0.43 * (fields[k] - far[k]) + nudges[k] for k in equations.species}


def own_slopes(equations: Equations, fields: Fields, t: float) -> Array:
    """`[node, i]`: the diagonal of the `secants`, with any term at 0."""
    fields = {name: field.astype(float) for name, field in fields.items()}
    found = secants(equations, fields, equations.grid.coords, t, nudges_of(equations, fields, 1e-4))
    return found.diagonal(axis1=1, axis2=2)


def growth(equations: Equations, rate: float) -> float:
    """How fast a disturbance grows if the right-hand side is `rate` times it, at most."""
    with np.errstate(over="ignore"):
        speeds = max(rate, 0.0) ** (1 / np.array([*equations.model.time_order.values()]))
    return float(min(speeds.max(), 1e200))
