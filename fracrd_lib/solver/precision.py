"""Refusing float32 where its round-off would spoil the result."""

import math

import numpy as np

from .._checks import Array
from .problem import Problem

_GROWTH_LIMIT = 1e4  # times round-off of 1e-7
_WEIGHT_LIMIT = 1e36  # modes scale as its root, and must stay far inside float32's range


def check_single_precision(problem: Problem) -> None:
    model, grid = problem.model, problem.grid
    if not any(map(model.diffuses, model.species)):  # no transform, so no noise in the tails
        return
    exponent = far_field_growth_rate(problem) * (problem.times[-1] - problem.times[0])
    if exponent > math.log(_GROWTH_LIMIT):
        raise ValueError(
            "dtype=float32 cannot work here: the far field is unstable, and multiplies round-off "
            f"in the tails by exp({exponent:.0f}) over these times. Use float64."
        )
    heaviest = math.prod(basis.weights.max() for basis in grid.bases)
    lightest = math.prod(basis.weights.min() for basis in grid.bases)
    if heaviest > _WEIGHT_LIMIT or lightest < 1 / math.sqrt(_WEIGHT_LIMIT):
        raise ValueError(
            f"dtype=float32 cannot hold this grid, whose weights run from {lightest:.0e} to "
            f"{heaviest:.0e}. Use float64, a shorter reach, or other units of length."
        )


def far_field_growth_rate(problem: Problem) -> float:
    """The largest growth rate of a small disturbance of the far field, at the grid's corners."""
    model, grid, nudge = problem.model, problem.grid, 1e-6

    def corner_rates(nudged: str | None) -> Array:
        state = {
            name: np.broadcast_to(far + nudge * (name == nudged), grid.shape)
            for name, far in model.far_field.items()
        }
        rates = model.rates(state, grid.coords, float(problem.times[0]))
        fields = (grid.field(f"the reaction of {k}", f, finite=False) for k, f in rates.items())
        return np.array([(field.flat[0], field.flat[-1]) for field in fields])

    at_rest = corner_rates(None)
    jacobians = np.array([(corner_rates(name) - at_rest) / nudge for name in model.species]).T
    return float(np.linalg.eigvals(np.nan_to_num(jacobians)).real.max())
