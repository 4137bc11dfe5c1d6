"""Where a narrow feature can hide from even a fine sampling.

It sits where some part of its formula vanishes, as x − 3 does in exp(−((x − 3)/w)²). A function's
parts cannot be seen, so every number that it can see stands in for such a place.
"""

import contextlib
import functools
import math
from collections.abc import Collection, Iterator, Mapping
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from ..._checks import Array
from ...equations.formula import Formula
from ...equations.named_call import NamedCall
from ...equations.operations import COMPARISONS

_MOST_CONSTANTS = 40
_COMPARISONS = set(COMPARISONS.values())
_HALO = np.concatenate([[0], 0.25 ** np.arange(24), -(0.25 ** np.arange(24))])


def parts(
    formula: Formula, inputs: Mapping[str, Any], variable: str, fixed: Collection[str]
) -> list[Array]:
    """The values of those parts of `formula` that vary with `variable` alone.

    A comparison adds the difference of its sides. `fixed` names the inputs that are numbers.
    """
    allowed = {variable, *fixed}
    wanted = [
        k
        for k, names in enumerate(formula.dependencies)
        if variable in names and names <= allowed and formula.first_alike[k] == k
    ]
    steps = (formula.steps[k] for k in wanted)
    sides = [k for s in steps if isinstance(s, tuple) and s[0] in _COMPARISONS for k in s[1]]
    values = formula.results(wanted + sides, inputs)
    left, right = values[len(wanted) :: 2], values[len(wanted) + 1 :: 2]
    return [*values[: len(wanted)], *map(np.subtract, left, right)]


def landmarks(term: object, variable: str, points: Array, fixed: Mapping[str, float]) -> Array:
    """Such places on the axis `variable`. A formula's are sought between the sorted `points`."""
    if not isinstance(term, Formula):
        function = term.function if isinstance(term, NamedCall) else term
        seen = dict.fromkeys([*_numbers(function, depth=3), *fixed.values()])
        constants = np.array(list(seen)[:_MOST_CONSTANTS], float)
        return np.unique(np.concatenate([constants, -constants]))

    def values(at: Array) -> Array:
        return np.array(parts(term, {**fixed, variable: at}, variable, fixed)).reshape(-1, at.size)

    sampled = values(points)
    signs = np.sign(sampled)
    part, k = np.nonzero(
        (signs[:, :-1] < 0) & (signs[:, 1:] >= 0) | (signs[:, :-1] > 0) & (signs[:, 1:] <= 0)
    )
    # A zero that is followed by more of them is underflow, or the edge of a plateau.
    crossing = signs[part, np.minimum(k + 2, points.size - 1)] != 0
    part, k = part[crossing], k[crossing]
    a, b, at_a, at_b = points[k], points[k + 1], sampled[part, k], sampled[part, k + 1]
    for _ in range(4 * at_b.any()):  # the secant method, kept between the two points
        secant = np.clip(b - at_b * (b - a) / (at_b - at_a), points[k], points[k + 1])
        a, b = b, np.where(np.isfinite(secant), secant, b)
        if (a == b).all():
            break
        at_a, at_b = at_b, values(b)[part, np.arange(b.size)]
    return np.unique(b)


def around(places: Array, widths: Array | float) -> Array:
    """Points that close in on each of `places` from `widths` away, down to round-off."""
    return (places + _HALO[:, None] * widths).ravel()


def _numbers(item: Any, depth: int) -> Iterator[float]:
    """The numbers in a function's code, and in the variables and helpers that it refers to."""
    if isinstance(item, int | float | np.integer | np.floating):
        with contextlib.suppress(OverflowError):
            yield from filter(math.isfinite, [float(item)])
        return
    if depth == 0 or isinstance(item, str | ModuleType | type):
        return
    for inner in list(_contents(item))[:_MOST_CONSTANTS]:
        yield from _numbers(inner, depth - (not isinstance(item, CodeType | tuple)))


def _contents(item: Any) -> Iterator[Any]:
    if isinstance(item, CodeType):
        yield from item.co_consts
    elif isinstance(item, Mapping):
        yield from item.values()
    elif isinstance(item, list | tuple):
        yield from item
    elif isinstance(item, np.ndarray):
        yield from item.flat if item.size <= _MOST_CONSTANTS else ()
    elif isinstance(item, functools.partial):
        yield from (item.func, item.args, item.keywords)
    elif code := getattr(item, "__code__", None):
        yield from (code, item.__defaults__, getattr(item, "__self__", None))
        yield from (item.__globals__.get(name) for name in code.co_names)
        for cell in item.__closure__ or ():
            with contextlib.suppress(ValueError):  # it is not bound yet
                yield cell.cell_contents
    else:
        yield from getattr(item, "__dict__", {}).values()
