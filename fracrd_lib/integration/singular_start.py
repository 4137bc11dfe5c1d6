"""A source such as t^(−0.2), which is infinite at the start but has a finite integral."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..stepping.state import shortest_step
from .finding import Finding
from .problem import Problem

_HELD_STEPS = 256  # of the shortest that the times can tell apart, so that the steps can follow
_FURTHER = 16.0  # the ratio of the two times that give the power


def with_singular_start(problem: Problem) -> Problem:
    """Such a source is held at a finite value for an instant, and a finding says if that shows."""
    equations, (start, end) = problem.equations, problem.times[:2].tolist()
    if "t" not in equations.inputs:
        return problem
    instant = _HELD_STEPS * float(shortest_step(start, end - start))
    powers = list(_integral_powers(problem, start, instant))
    if not powers or min(powers) < 0.01:  # there is no such source, or its integral is infinite
        return problem
    missed = (instant / (end - start)) ** min(powers)
    text = (
        f"a source is so nearly not integrable at t = {start:g} that about {missed:.0e} of it "
        "comes before the shortest step. Start at t = 0, or solve for u less that singular part."
    )
    findings = [Finding("time", missed, text)] if missed > 3 * (problem.tol or 1e-6) else []
    return replace(
        problem,
        equations=replace(equations, earliest=start + instant),
        findings=[*problem.findings, *findings],
    )


def _integral_powers(problem: Problem, start: float, instant: float) -> Iterator[float]:
    """The power of t in the integral of each reaction that has no value at the start."""
    equations, grid = problem.equations, problem.grid
    state = {
        k: np.full(grid.shape, far + (abs(far) or 1) / 3) for k, far in equations.far_field.items()
    }
    try:
        first = equations.rates(state, np.float64(start))
    except (ValueError, IndexError):  # the run itself says what is wrong with a function
        return
    for name, rate in first.items():
        if not np.isfinite(rate).all():
            near, further = (
                np.abs(equations.rates(state, start + k * instant)[name]).max()
                for k in (1, _FURTHER)
            )
            if np.isfinite(near + further):
                power = math.log(near / further, _FURTHER) if near and further else 0.0
                yield 1 - power
