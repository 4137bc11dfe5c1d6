"""The uniform states of a model on all of R^d."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from .. import _checks
from ..bases import Box
from ..equations.model import Model
from ..grid import Grid
from .attempts import nearest_state
from .equations import SteadyEquations
from .invariants import Conserved, conserved
from .newton import Iterate

_TOL = 1e-13
_FAR_APART = 1e30  # so that no operator ties the nodes together, in any units


@cache
def far_apart(dim: int) -> Grid:
    """The least grid. On it a uniform state feels its reactions alone."""
    return Grid(Box(2, -_FAR_APART, _FAR_APART), dim=dim)


def why_not_uniform(equations: SteadyEquations) -> str:
    """What keeps all places from being alike, if anything does."""
    if axes := [axis for axis in equations.grid.axes if equations.depends_on(axis)]:
        return f"a reaction depends on {axes[0]}"
    return "it has walls" if equations.walls else ""


def uniform_equations(model: Model, dim: int) -> SteadyEquations:
    _checks.instance(model, Model, "model must be a Model")
    reason = "it has walls" if model.walls else ""
    if reason or (reason := why_not_uniform(equations := SteadyEquations(model, far_apart(dim)))):
        raise ValueError(
            f"this model has no uniform state on all of space, since {reason}. Leave that out, or "
            "take steady_state and spectrum on a grid."
        )
    return equations


def uniform_state(
    equations: SteadyEquations, guess: Mapping[str, Any] | None
) -> tuple[Iterate, Conserved]:
    """The one nearest to `guess`, which lacks the species that start at their far field."""
    values = equations.far_field | equations.model.by_species("guess", guess)
    numbers = [_checks.real(f"guess[{name!r}]", values[name]) for name in equations.species]
    u = equations.by_species(np.array(numbers)) - equations.far + 0 * equations.free
    operands = zip(
        equations.terms,
        equations.terms.operands(equations.inputs_at(equations.fields(u), 0.0)),
        strict=True,
    )
    if any(term.kind == "integral" and operand.any() for term, operand in operands):
        raise ValueError(
            "integral(…) is infinite on a uniform state, unless its operand is 0 there"
        )
    kept = conserved(equations, u, mixed=True)
    point, _ = nearest_state(equations, Iterate(u, np.zeros(equations.grid.dim)), _TOL, kept)
    return point, kept
