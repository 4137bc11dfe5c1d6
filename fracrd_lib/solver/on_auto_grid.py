"""A run on an `AutoGrid`."""

import copy
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._warnings import diverted, warn
from ..adaptive_grid.budget import Budget
from ..adaptive_grid.first_grid import FirstGrid
from ..adaptive_grid.remeshing import HARMLESS_AMPLIFICATION, Remesher
from ..diagnostics.pulses import output_intervals
from ..diagnostics.stiffness_watch import StiffnessWarning
from ..equations.on_grid import Equations
from ..integration.initial import Initial, check_functions
from ..integration.problem import Problem
from ..results.resolution import ResolutionWarning
from .simulation import Options, simulate
from .solution import BlowUpError, Solution

# Of the time by which smoothed data are within tol. By the first they have nearly stopped ringing.
_BLIND_SHARES = np.array([1 / 64, 1 / 8, 0.9])
_MOST_TRIALS = 8  # each looks sixteen times earlier
_Early = tuple[float, bool]


def solve_on_auto_grid(problem: Problem, options: Options) -> Solution:
    """Solve `problem`, which is on the stand-in grid; twice, if it amplified its errors."""
    problem.check_memory(stored=options.store is not None)
    reason = "an AutoGrid changes its nodes"
    check_functions(problem.equations, problem.initial, problem.times[0], reason)
    solution, amplification = _attempt(problem, options, 1.0)
    flawed = any(finding.error for finding in solution.review.findings)
    if flawed or problem.dt or amplification <= HARMLESS_AMPLIFICATION:
        return solution
    return _attempt(problem, options, amplification / 3)[0]


def _first_grid(problem: Problem, budget: Budget, healed: float) -> FirstGrid:
    with np.errstate(all="ignore"):
        intervals = output_intervals(problem.equations, problem.equations.at_rest(), problem.times)
        return FirstGrid(problem, intervals, copy.copy(budget), healed)  # it alters the budget


def _started(problem: Problem, first: FirstGrid, blind: float) -> Problem:
    """`problem` on its first grid. With smoothed data, no event counts for the time `blind`."""
    problem, start = problem.on(first.grid), float(problem.times[0])
    if problem.stop and first.smooths:
        value = problem.stop(start, first.grid, problem.initial_fields())
        problem = replace(problem, stop=replace(problem.stop, first=value, after=start + blind))
    return replace(problem, smoothed=first.initial)


def _early_event(problem: Problem, first: FirstGrid, budget: Budget | None) -> _Early | None:
    """The time to an event that comes before the data have healed, and whether that time is sure.

    Trial runs find it. An event that is there as soon as events count may be earlier still, or may
    be an effect of the smoothing. If it is gone later on, finer data within `budget` tell which.
    """
    start = float(problem.times[0])
    for tried, blind in enumerate(first.healed * _BLIND_SHARES):
        trial = replace(_started(problem, first, blind), times=start + np.array([0, first.healed]))
        try:
            with diverted(StiffnessWarning):
                solution = simulate(trial, Options(), Remesher(trial, first, final=False))
        except BlowUpError:
            return None
        if not solution.stats["stopped"]:
            finer = budget and tried and _first_grid(problem, budget, first.healed / 16)
            return _early_event(problem, finer, None) if finer else None
        if (elapsed := float(solution.times[-1] - start)) > 1.01 * blind:
            return elapsed, True
    return first.healed / 8, False


def _prepared(problem: Problem, budget: Budget) -> tuple[Problem, FirstGrid, Initial]:
    """The problem on its first grid; that `FirstGrid`; and the data as smoothed with no event."""
    first = _first_grid(problem, budget, float(np.diff(problem.times)[0]))
    plain, blind = first.initial, first.healed / 2
    # Smoothed data must have healed by the event, as they must by the first snapshot.
    for _ in range(_MOST_TRIALS if problem.stop and first.smooths else 0):
        if not (found := _early_event(problem, first, budget)):
            break
        soonest, sure = found
        first, blind = _first_grid(problem, budget, soonest / 2), soonest / 4
        if sure:
            break
    return _started(problem, first, blind), first, plain


def _attempt(given: Problem, options: Options, tighter: float) -> tuple[Solution, float]:
    """One run that aims `tighter` times below tol, and how much it amplified its errors.

    With a store or a callback it cannot be repeated, so that is given as 1, and is a finding.
    """
    assert options.auto
    final = options.store is not None or options.callback is not None
    budget = Budget(options.auto, given, tighter, stored=options.store is not None)
    problem, first, plain = _prepared(given, budget)
    remesher = Remesher(problem, first, final=final)

    def smoothings() -> Iterator[Initial]:
        """The data as a store may hold them. Format 2 knew no event, and 0.3 joined no term."""
        yield from (plain, first.initial)
        if first.smooths and given.model.form.linear:
            earliest = given.equations.earliest
            apart = Equations(given.model, given.grid, earliest=earliest, joining=False)
            started, _, with_no_event = _prepared(replace(given, equations=apart), budget)
            yield from (started.initial, with_no_event)

    try:
        solution = simulate(problem, replace(options, smoothings=smoothings), remesher)
    except BlowUpError as error:
        if causes := remesher.findings(None, error.solution.grid):
            warn(" Also, ".join(f.text for f in causes), ResolutionWarning)
        raise
    return solution, 1.0 if final else remesher.history.amplification
