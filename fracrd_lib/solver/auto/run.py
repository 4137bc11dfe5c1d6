"""A run on an `AutoGrid`."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..._checks import Array
from ...results.resolution import Finding, ResolutionWarning
from ..course import Course
from ..problem import Problem
from ..solution import BlowUpError, Solution
from ..survey.pulses import stretches
from .first_grid import FirstGrid
from .grid import AutoGrid
from .limits import Limits
from .watcher import Watcher

_HARMLESS_AMPLIFICATION = 12.0


def solve_on_auto_grid(problem: Problem, auto: AutoGrid, course: Course) -> Solution:
    """`problem` is on the stand-in grid. A run that amplified its errors is made again."""
    solution, amplification = _attempt(problem, auto, course, 1.0)
    if amplification <= _HARMLESS_AMPLIFICATION or problem.dt or solution.review.findings:
        return solution
    if course.store is None and course.callback is None:
        return _attempt(problem, auto, course, amplification / 3)[0]
    finding = Finding(
        "time",
        min(1.0, amplification * (problem.tol or 0) / 3),
        f"the solution sped up {amplification:.0f} times, which amplifies its earlier errors as "
        "much. With a store or a callback the run is not repeated, so lower tol yourself.",
    )
    solution.review = solution.review._replace(findings=[finding])
    return solution


def _attempt(
    problem: Problem, auto: AutoGrid, course: Course, tighter: float
) -> tuple[Solution, float]:
    model, given = problem.model, problem.initial
    limits = Limits(auto, problem, tighter, stored=course.store is not None)
    with np.errstate(all="ignore"):
        at_rest = {name: np.full(problem.grid.shape, far) for name, far in model.far_field.items()}
        try:
            first = FirstGrid(
                problem, stretches(model, problem.grid, at_rest, problem.times), limits
            )
        except (ValueError, IndexError) as error:
            if "broadcast" not in str(error) and "has shape" not in str(error):
                raise
            raise ValueError(
                "an AutoGrid changes its nodes, so a function in the model or the data must work "
                f"on any. One is tied to a grid: {error}"
            ) from error
    problem = replace(problem.on(first.grid), initial=first.initial)
    watcher = Watcher(problem, auto, first, limits, tighter)
    if report := course.callback:

        def labelled(t: float, fields: Mapping[str, Array]) -> object:
            assert watcher.trusted
            return report(t, watcher.trusted.grid.labelled(fields))  # type: ignore[misc]

        course = replace(course, callback=labelled)
    try:
        solution = course.follow(problem, watcher)
    except BlowUpError as error:
        error.solution.initial = given
        if watcher.trusted and (
            causes := watcher.findings(watcher.trusted.clock, error.solution.grid)
        ):
            warnings.warn(" Also, ".join(f.text for f in causes), ResolutionWarning, stacklevel=4)
        raise
    solution.initial = given
    return solution, watcher.memory.amplification
