"""A source such as t^(−0.2), which is infinite at the start but has a finite integral."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..equations.on_grid import Equations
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
    powers = list(_integral_powers(equations, start, instant))
    if not powers or min(powers) < 0.01:  # there is no such source, or its integral is infinite
        return problem
    missed = (instant / (end - start)) ** min(powers)
    text = (
        f"a source is so nearly not integrable at t = {start:g} that about {missed:.0e} of it "
        "comes before the shortest step. Start at t = 0, or solve for u less that singular part."
    )
    findings = [Finding("time", missed, text)] if missed > 3 * (problem.tol or 1e-6) else []
    held = replace(equations, earliest=start + instant)
    return replace(problem, equations=held, findings=[*problem.findings, *findings])


def _integral_powers(equations: Equations, start: float, instant: float) -> Iterator[float]:
    """The power of t in the integral of each reaction that has no value at the start."""
    state = {k: far + (np.abs(far).max() or 1) / 3 for k, far in equations.at_rest().items()}
    try:
        first = equations.rates(state, np.float64(start))
    except (ValueError, IndexError):  # the run itself says what is wrong with a function
        return
    for name, rate in first.items():
        if not np.isfinite(rate).all():
            later = (equations.rates(state, start + k * instant)[name] for k in (1, _FURTHER))
            near, further = (np.abs(each).max() for each in later)
            if np.isfinite(near + further):
                yield 1 - math.log(near / further, _FURTHER) if near and further else 1.0
