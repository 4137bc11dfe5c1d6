"""Where a part of a formula vanishes, as x − 3 does in exp(−(x − 3)²) and in x == 3."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from .._checks import Array
from .formula import Formula
from .operations import COMPARISONS


def part_values(
    formula: Formula, inputs: Mapping[str, Any], variable: str, fixed: Collection[str]
) -> list[Array]:
    """The values of those parts of `formula` that vary with `variable` alone.

    A comparison adds the difference of its sides. `fixed` names the inputs that are numbers.
    """
    allowed, reads = {variable, *fixed}, enumerate(formula.dependencies)
    wanted = [k for k, names in reads if variable in names and names <= allowed]
    steps = (formula.steps[k] for k in wanted)
    sides = [k for s in steps if isinstance(s, tuple) and s[0] in COMPARISONS for k in s[1]]
    values = formula.results(wanted + sides, inputs)
    left, right = values[len(wanted) :: 2], values[len(wanted) + 1 :: 2]
    return [*values[: len(wanted)], *map(np.subtract, left, right)]


def zeros_of_parts(
    formula: Formula, variable: str, points: Array, fixed: Mapping[str, Any]
) -> Array:
    """Those that lie between the sorted `points`. The other inputs of a part must be `fixed`."""
    return sign_changes(
        lambda at: part_values(formula, {**fixed, variable: at}, variable, fixed), points
    )


def sign_changes(parts_at: Callable[[Array], list[Array]], points: Array) -> Array:
    """The places between the sorted `points` at which any of the parts changes its sign."""

    def values(at: Array) -> Array:
        return np.array(parts_at(at)).reshape(-1, at.size)

    sampled = values(points)
    before, after = np.sign(sampled[:, :-1]), np.sign(sampled[:, 1:])
    part, k = np.nonzero((before != 0) & (before * after <= 0))
    a, b, at_a, at_b = points[k], points[k + 1], sampled[part, k], sampled[part, k + 1]
    for _ in range(4 if at_b.any() else 0):  # the secant method, kept between the two points
        secant = np.clip(b - at_b * (b - a) / (at_b - at_a), points[k], points[k + 1])
        a, b = b, np.where(np.isfinite(secant), secant, b)
        if (a == b).all():
            break
        at_a, at_b = at_b, values(b)[part, np.arange(b.size)]
    return np.unique(b)
