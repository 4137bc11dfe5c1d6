"""Seeds: bumps in the data that are too faint for the error estimate, and are going to grow."""

import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array, Fields
from ..equations.on_grid import Equations
from ..equations.slopes import growth, nudges_of, secants
from ..grid.indicators import outline
from ..integration.problem import Problem
from ..stepping.state import Intervals, OutputInterval
from .linear_theory import growth_exponents

_FAINT = 1e-2  # of a species' size; the error estimate sees to anything higher
_EVEN_TIMES, _MOST_BREAKPOINTS = 33, 32  # at which a rate that changes is looked at
_MOST_POINTS = 4096  # at which the slopes of a formula are taken; a function needs every node
_STEP_FACTOR = 2.0  # times tol^¼/rate: Runge-Kutta then errs by 3·tol in twenty e-foldings
_SPARE_EXPONENT = 4.0  # since diffusion holds a seed back


def faint_peaks(heights: Array, least: float) -> Array:
    """The places of the faint bumps above `least` that stand apart from the highest one."""
    heights, top = np.maximum(heights, least), int(heights.argmax())
    left, right = (np.minimum.accumulate(heights[top::way]) for way in (-1, 1))
    dips = np.append(left[:0:-1], right)
    around = np.pad(heights, 1, "edge")
    peaks = (heights >= around[:-2]) & (heights > around[2:])
    return np.flatnonzero(peaks & (heights > math.e * dips) & (heights < _FAINT))


def growth_times(equations: Equations, intervals: Intervals) -> Array:
    """Times from the start to the end, between which the growth rates hardly change."""
    start, end = intervals[0].start, intervals[-1].end
    stops = [t for interval in intervals for t in interval.stops]
    even = np.linspace(start, end, _EVEN_TIMES if "t" in equations.inputs else 2)
    return np.union1d(even, stops[:: 1 + len(stops) // _MOST_BREAKPOINTS])


def exponents_anywhere(
    equations: Equations, fields: Fields, points: Sequence[Array], times: Array
) -> Array:
    """The growth exponents of the far field, where it grows fastest on the product of `points`."""
    if not (equations.inputs & {"x", "y", "z"} and equations.inputs & {*equations.species}):
        return np.zeros(times.size)
    shape = tuple(map(len, points))
    at_rest = {name: np.full(shape, far) for name, far in equations.far_field.items()}
    nudges, middles = nudges_of(equations, fields, 1e-7), (times[1:] + times[:-1]) / 2
    slopes = (secants(equations, at_rest, np.ix_(*points), t, nudges) for t in middles.tolist())
    rates = [growth(equations, np.linalg.eigvals(each).real.max()) for each in slopes]
    return np.append(0, np.cumsum(np.diff(times) * rates))


def with_seed_steps(
    problem: Problem, fields: Fields, intervals: list[OutputInterval]
) -> list[OutputInterval]:
    """`intervals`, with caps on the steps that follow a seed's growth while it is faint."""
    equations, grid = problem.equations, problem.grid
    if not problem.tol or (height := _faintest(problem, fields)) >= _FAINT:
        return intervals
    times = growth_times(equations, intervals)
    stride = math.ceil((grid.size / _MOST_POINTS) ** (1 / grid.dim))
    points = [nodes[:: stride if equations.compiles else 1] for nodes in grid.nodes]
    far_away = growth_exponents(equations, fields, times)
    exponents = np.maximum(far_away, exponents_anywhere(equations, fields, points, times))
    rates = np.maximum(np.diff(exponents) / np.diff(times), 1e-300)
    shows = np.interp(_SPARE_EXPONENT - math.log(height), exponents, times)
    steps = _STEP_FACTOR * problem.tol**0.25 / rates
    longest = list(zip(np.minimum(times[1:], shows).tolist(), steps.tolist(), strict=True))
    return [interval._replace(longest=longest) for interval in intervals]


def _faintest(problem: Problem, fields: Fields) -> float:
    """The relative height of the faintest bump, or of the wrinkles on a nearly uniform state."""
    least, faintest = 1e3 * float(np.finfo(problem.layout.dtype).eps), 1.0
    for name in problem.equations.inputs & {*fields}:
        sizes = np.abs(fields[name] - problem.equations.far_field[name])
        if size := sizes.max():
            found = [np.ptp(fields[name]) / size or 1]
            for axis in range(sizes.ndim):
                heights = outline(sizes, axis) / size
                found += heights[faint_peaks(heights, least)].tolist()
            faintest = min(faintest, *found)
    return faintest
