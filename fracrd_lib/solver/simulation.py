"""From a checked problem to its `Solution`: the survey, the record, the run and the review."""

import contextlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from .._checks import Array
from ..diagnostics.linear_theory import lost_species
from ..diagnostics.precision import check_single_precision
from ..diagnostics.pulses import stretches as find_stretches
from ..diagnostics.review import review
from ..diagnostics.ripple_watch import ripple_findings
from ..diagnostics.seeds import with_seed_steps
from ..diagnostics.stiffness_watch import StiffnessWarning
from ..grid import Grid
from ..integration.loop import Guide, march
from ..integration.problem import Callback, Problem
from ..results.in_memory import MemoryRecord, Record
from ..results.resolution import Finding, Review
from ..stepping.caputo_range import early_event
from ..stepping.state import Clock, State, Stretch
from .solution import Solution


class Chooser(Guide, Protocol):
    """A guide that has chosen the grid, and so has more to say."""

    def identity(self) -> Mapping[str, Any]:
        """The parts of a `Description` by which a store knows the choice."""

    def findings(self, clock: Clock, grid: Grid) -> list[Finding]: ...


@dataclass(frozen=True)
class Course:
    """How a run is carried out, as against what it computes."""

    store: Any
    checkpoint_seconds: float
    callback: Callback | None
    progress: bool | None

    def follow(self, problem: Problem, chooser: Chooser | None = None) -> Solution:
        problem.check_memory(stored=self.store is not None)
        fields = problem.initial_fields()
        problem.model.check_operands(problem.grid, fields, float(problem.times[0]))
        if problem.layout.dtype == np.float32:
            check_single_precision(problem, fields)
        stretches = find_stretches(problem.model, problem.grid, fields, problem.times)
        stretches = with_seed_steps(problem, fields, stretches)
        with self._record(problem, fields, stretches, chooser) as record:
            del fields  # the record hands them on; in 3-D an idle copy is worth freeing

            def after_snapshot(t: float, fields: Mapping[str, Array]) -> None:
                if record.resumable:  # so that a run that is cut short keeps its warnings too
                    found = _so_far(problem, record.clock, record.grid, chooser)
                    record.keep_review(Review(found, (), bool(chooser)))
                if self.callback:
                    self.callback(t, fields)

            if record.count and record.clock.stiffness:
                warnings.warn(record.clock.stiffness, StiffnessWarning, stacklevel=4)
            if record.count < len(problem.times) and not (record.count and record.clock.stopped):
                march(problem, stretches, record, after_snapshot, self.progress, chooser)
            solution = Solution(record.snapshots(), problem.initial, reused=record.reused)
            known = _so_far(problem, record.clock, solution.grid, chooser)
            covered = stretches[: len(solution.times) - 1]
            solution.review = review(
                problem.on(solution.grid), solution, covered, known, bool(chooser)
            )
            pairs = zip(problem.model.species, record.clock.lost, strict=False)
            followed = [name for name, lost in pairs if lost is None]
            solution.review = solution.review._replace(followed=followed)
            if record.clock.worst_ripple and not solution.assessment.advice():
                findings = list(ripple_findings(record.clock, solution.grid))
                solution.review = solution.review._replace(findings=findings)
            record.keep_review(solution.review)
        return solution

    def _record(
        self,
        problem: Problem,
        fields: dict[str, Array],
        stretches: Sequence[Stretch],
        chooser: Chooser | None,
    ) -> contextlib.AbstractContextManager[Record]:
        if self.store is None:
            return contextlib.nullcontext(MemoryRecord(problem, fields))
        from ..storage.description import Description
        from ..storage.store import open_store

        marks = [time for stretch in stretches for time in stretch.stops]
        description = Description(
            problem.model, problem.grid, problem.settings, problem.times, marks, problem.stop
        )
        if chooser:
            description = replace(description, **chooser.identity())
        start = State(problem.grid, fields, Clock(float(problem.times[0])))
        return open_store(self.store, description, start, self.checkpoint_seconds)


def _so_far(problem: Problem, clock: Clock, grid: Grid, chooser: Chooser | None) -> list[Finding]:
    """What the problem and the clock of a snapshot on `grid` have to say."""
    return [
        *problem.findings,
        *(chooser.findings(clock, grid) if chooser else ()),
        *(problem.stop.findings(clock) if problem.stop else ()),
        *early_event(clock, float(problem.times[0]), problem.tol),
        *lost_species(problem.model, grid, clock),
    ]
