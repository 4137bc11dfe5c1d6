"""The uniform states of a model on all of R^d."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from .. import _checks
from ..bases import Box
from ..equations.model import Model
from ..grid import Grid
from .equations import SteadyEquations, conserved
from .newton import Iterate, nearest_state

_TOL = 1e-13
_FAR_APART = 1e30  # so that no operator ties the nodes together, in any units


@cache
def _far_apart(dim: int) -> Grid:
    """The least grid. On it a uniform state feels its reactions alone."""
    return Grid(Box(2, -_FAR_APART, _FAR_APART), dim=dim)


def uniform_equations(model: Model, dim: int) -> SteadyEquations:
    """Raises `ValueError` unless all places are alike."""
    has_walls = _checks.instance(model, Model, "a Model is needed, also from a family").walls
    if has_walls or len((equations := SteadyEquations(model, _far_apart(dim))).free_axes) < dim:
        raise ValueError(
            "this model has no uniform state on all of space, since it has walls or depends on the "
            "place. Leave that out, or take steady_state and spectrum on a grid."
        )
    return equations


def uniform_state(equations: SteadyEquations, guess: Mapping[str, Any] | None) -> Iterate:
    """The one nearest to `guess`, which lacks the species that start at their far field."""
    values = equations.far_field | equations.model.by_species("guess", guess)
    numbers = [_checks.real(f"guess[{name!r}]", values[name]) for name in equations.species]
    u = equations.by_species(np.array(numbers)) - equations.far + 0 * equations.free
    terms = equations.term_values(equations.fields(u), 0.0)
    if any(term.kind == "integral" and terms[term.name].any() for term in equations.terms):
        raise ValueError("integral(…) is infinite on a uniform state, unless its operand is 0")
    start = Iterate(u, np.zeros(equations.grid.dim))
    return nearest_state(equations, start, _TOL, conserved(equations, u, mixed=True))[0]
