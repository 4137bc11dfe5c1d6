"""From a checked problem to its `Solution`, on a fixed grid or on an automatic one."""

import contextlib
import copy
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._warnings import diverted, warn
from ..adaptive_grid.auto_grid import AutoGrid
from ..adaptive_grid.budget import Budget
from ..adaptive_grid.first_grid import FirstGrid
from ..adaptive_grid.remeshing import HARMLESS_AMPLIFICATION, Remesher
from ..diagnostics.failures import DomainCheck, RippleWatch, failure_text, ripple_findings
from ..diagnostics.precision import check_single_precision
from ..diagnostics.pulses import output_intervals
from ..diagnostics.review import noted_findings, randomness, review
from ..diagnostics.seeds import with_seed_steps
from ..diagnostics.stiffness_watch import StiffnessNotes, StiffnessWarning, StiffnessWatch
from ..equations.checks import check_operands
from ..equations.on_grid import Equations
from ..grid import Grid
from ..integration.events import Event
from ..integration.finding import Finding
from ..integration.initial import Initial, check_functions
from ..integration.loop import Observer, Run, integrate
from ..integration.problem import Callback, Problem
from ..progress import progress_bar
from ..results.in_memory import InMemory
from ..results.resolution import ResolutionWarning, Review
from ..stepping.error_weights import Scales
from ..stepping.state import Clock, Intervals, State, StepFailure
from .solution import BlowUpError, Solution

if TYPE_CHECKING:
    from ..storage.store import Store
# Of the time by which smoothed data are within tol. By the first they have nearly stopped ringing.
_BLIND_SHARES = np.array([1 / 64, 1 / 8, 0.9])
_MOST_TRIALS = 8  # each looks sixteen times earlier
_Early = tuple[float, bool]


@dataclass(frozen=True)
class Options:
    """How a run is carried out, as against what it computes."""

    store: Any = None
    checkpoint_seconds: float = 0.0
    callback: Callback | None = None
    progress: bool | None = False
    auto: AutoGrid | None = None
    smoothings: Callable[[], Iterable[Initial]] = tuple  # for the `Description` of its store


def simulate(problem: Problem, options: Options, remesher: Remesher | None = None) -> Solution:
    problem.check_memory(stored=options.store is not None)
    start = problem.start()
    check_operands(problem.equations, start.fields, start.clock.t)
    if problem.layout.dtype == np.float32:
        check_single_precision(problem, start.fields)
    if (noise := list(randomness(problem, start.fields))) and not problem.dt:
        warn(noise[0].text, ResolutionWarning)  # now, since the steps are going to crawl
    intervals = output_intervals(problem.equations, start.fields, problem.times)
    intervals = with_seed_steps(problem, start.fields, intervals)

    def findings(clock: Clock, grid: Grid) -> list[Finding]:
        chosen = remesher.findings(clock, grid) if remesher else ()
        return [*problem.findings, *noise, *chosen, *noted_findings(problem.on(grid), clock)]

    recording = _recorder(problem, start, intervals, options)
    with recording as recorder, _keeping_snapshots(problem, recorder):
        del start

        def report(state: State) -> None:
            if not isinstance(recorder, InMemory):  # a run that is cut short keeps its warnings too
                recorder.keep_review(Review(findings(state.clock, state.grid), (), bool(remesher)))
            if options.callback:
                labelled = state.grid.labelled(state.fields) if remesher else state.fields
                options.callback(state.clock.t, labelled)

        if recorder.count and (text := recorder.clock.notes(StiffnessNotes).stiffness):
            warn(text, StiffnessWarning)
        if recorder.count < len(problem.times) and not (recorder.count and recorder.clock.stopped):
            with progress_bar(options.progress, *problem.times[[0, -1]]) as show:
                observers = [*_observers(problem, remesher), _Reporter(show, report)]
                integrate(problem, problem.scheme, recorder, observers, intervals)
        solution = Solution(recorder.snapshots(), problem.initial, reused=recorder.reused)
        clock, grid, covered = recorder.clock, solution.grid, intervals[: len(solution.times) - 1]
        found = review(problem.on(grid), solution, covered, findings(clock, grid), bool(remesher))
        lost = zip(problem.model.species, clock.notes(Scales).lost, strict=False)
        solution.review = found._replace(followed=[name for name, t in lost if t is None])
        lesser = list(ripple_findings(clock, grid))
        if problem.tol_given and not (lesser or remesher):
            lesser = solution.assessment.beyond(problem.space_limit)
        if lesser and not solution.assessment.advice():
            solution.review = solution.review._replace(findings=lesser)
        if not isinstance(recorder, InMemory):
            recorder.keep_review(solution.review)
    return solution


def _observers(problem: Problem, remesher: Remesher | None) -> list[Observer]:
    observers: list[Observer] = [remesher] if remesher else []
    if problem.stop:
        observers.append(Event(problem.stop))
    if not problem.dt and isinstance(problem.method, str):  # it knows only our own schemes
        observers.append(StiffnessWatch())
    if problem.equations.inner_terms and not remesher:
        observers.append(RippleWatch())
    return [*observers, DomainCheck()]


class _Reporter(Observer):
    def __init__(self, show: Callable[[float], object], report: Callable[[State], None]) -> None:
        self._show, self._report = show, report

    def after_step(self, run: Run) -> None:
        self._show(run.clock.t)

    def after_snapshot(self, run: Run, state: State) -> None:
        self._report(state)


@contextlib.contextmanager
def _keeping_snapshots(problem: Problem, recorder: "InMemory | Store") -> Iterator[None]:
    """A failed step, or Ctrl-C, leaves the block with the solution so far."""
    try:
        yield
    except StepFailure as failure:
        last, species = recorder.cut_short, problem.model.species[failure.species_index]
        assert last
        if not recorder.count:
            recorder = InMemory(problem, last)
            recorder.add(last)
        text = failure_text(problem, last, species, failure)
        so_far = Solution(recorder.snapshots(), problem.initial)
        raise BlowUpError(text, last.clock.t, species, so_far) from None
    except KeyboardInterrupt as interrupt:
        if recorder.count:
            interrupt.solution = Solution(recorder.snapshots(), problem.initial)  # type: ignore[attr-defined]
        raise


def _recorder(
    problem: Problem, start: State, intervals: Intervals, options: Options
) -> "contextlib.AbstractContextManager[InMemory | Store]":
    if options.store is None:
        return contextlib.nullcontext(InMemory(problem, start))
    from ..storage.description import Description
    from ..storage.store import open_store

    marks = [time for interval in intervals for time in interval.stops]
    if auto := options.auto:
        problem = problem.on(auto.stand_in())
    description = Description(problem, marks, asdict(auto) if auto else None, options.smoothings)
    return open_store(options.store, description, start, options.checkpoint_seconds)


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
