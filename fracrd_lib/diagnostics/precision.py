"""Refusing float32 where its range or its round-off would spoil the result."""

import math

import numpy as np

from .._checks import Fields
from ..integration.problem import Problem
from ..stepping.scales import expected_sizes
from ..stepping.state import number_range
from .linear_theory import edge_growth_rate

_GROWTH_LIMIT = 1e4  # times round-off of 1e-7
_WEIGHT_LIMIT = 1e36  # modes scale as its root, and must stay far inside float32's range
_FLUSH_MARGIN = 1e6  # by which a species must exceed what is set to zero


def check_single_precision(problem: Problem, fields: Fields) -> None:
    """Raise `ValueError` if float32 cannot hold a run that starts from `fields`."""
    model, grid, (start, end) = problem.model, problem.grid, problem.times[[0, -1]].tolist()
    spreads = any(map(model.spreads, model.species))  # or else nothing is transformed
    heaviest = math.prod(basis.weights.max() for basis in grid.bases) if spreads else 1
    lightest = math.prod(basis.weights.min() for basis in grid.bases) if spreads else 1
    if heaviest > _WEIGHT_LIMIT or lightest < 1 / math.sqrt(_WEIGHT_LIMIT):
        raise ValueError(
            f"dtype=float32 cannot hold this grid, whose weights run from {lightest:.0e} to "
            f"{heaviest:.0e}. Use float64, a shorter reach, or other units of length."
        )
    sizes = [float(np.abs(fields[name] - far).max()) for name, far in model.far_field.items()]
    if not all(sizes):
        moments = [(start + k * (end - start) / 7, end - start) for k in range(8)]
        gains = expected_sizes(problem.equations, fields, list(map(bool, sizes)), start, moments)
        sizes = [size or min(gain, 1) for size, gain in zip(sizes, gains, strict=True)]
    tiny, huge = number_range(np.float32)
    # Modes are √weight times the values, and rates are values over times.
    smallest = max(tiny**0.5, _FLUSH_MARGIN * tiny * max(lightest**-0.5, end - start))
    for name, size in zip(model.species, sizes, strict=True):
        if size and not smallest < size < huge**0.5:
            raise ValueError(
                f"dtype=float32 cannot hold {name}, whose size is {size:.0e}, in these units of "
                "length and time; rescale it or use float64"
            )
    levels = zip(model.far_field.items(), sizes, strict=True)
    quiet = np.all([np.abs(fields[k] - far) <= 1e-3 * size for (k, far), size in levels], axis=0)
    # In a box the far field matters only if the data come near it.
    if not spreads or (all(basis.bounded for basis in grid.bases) and quiet.mean() <= 0.05):
        return
    at_rest = all(basis.decays for basis in grid.bases)
    exponent = edge_growth_rate(problem.equations, fields, start, at_rest=at_rest) * (end - start)
    if exponent > math.log(_GROWTH_LIMIT):
        raise ValueError(
            "dtype=float32 cannot work here: the far field is unstable, and multiplies round-off "
            f"in the tails by exp({exponent:.0f}) over these times. Use float64."
        )
