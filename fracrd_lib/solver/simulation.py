"""From a checked problem to its `Solution`: the survey, the loop with its observers, the review."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._warnings import warn
from ..adaptive_grid.auto_grid import AutoGrid
from ..adaptive_grid.remeshing import Remesher
from ..diagnostics.failures import DomainCheck, failure_text
from ..diagnostics.precision import check_single_precision
from ..diagnostics.pulses import output_intervals
from ..diagnostics.review import noted_findings, randomness, review
from ..diagnostics.ripple_watch import RippleWatch, ripple_findings
from ..diagnostics.seeds import with_seed_steps
from ..diagnostics.stiffness_watch import StiffnessNotes, StiffnessWarning, StiffnessWatch
from ..equations.checks import check_operands
from ..grid import Grid
from ..integration.events import Event
from ..integration.finding import Finding
from ..integration.initial import Initial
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
