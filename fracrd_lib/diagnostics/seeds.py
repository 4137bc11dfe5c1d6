"""Seeds: bumps in the data that are too faint for the error estimate, and are going to grow."""

import math

import numpy as np

from .._checks import Array, Fields
from ..grid.indicators import outline
from ..integration.problem import Problem
from ..stepping.state import OutputInterval
from .linear_theory import GrowthForecast

_FAINT = 1e-2  # of a species' size; the error estimate sees to anything higher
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


def with_seed_steps(
    problem: Problem, fields: Fields, intervals: list[OutputInterval]
) -> list[OutputInterval]:
    """`intervals`, with caps on the steps that follow a seed's growth while it is faint."""
    equations, grid = problem.equations, problem.grid
    if not problem.tol or (height := _faintest(problem, fields)) >= _FAINT:
        return intervals
    forecast = GrowthForecast(equations, fields, intervals)
    stride = math.ceil((grid.size / _MOST_POINTS) ** (1 / grid.dim))
    points = [nodes[:: stride if equations.compiles else 1] for nodes in grid.nodes]
    times, exponents = forecast.times, np.maximum(forecast.exponents, forecast.anywhere(points))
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
