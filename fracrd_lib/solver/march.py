"""The run itself: from snapshot to snapshot, saving on the way and when it is cut short."""

import copy
import time
from collections.abc import Iterator, Sequence
from typing import NoReturn

import numpy as np

from .._checks import Array
from ..progress import progress_bar
from ..results.resolution import read_snapshot
from ..stepping.control import State, StepFailure, Stretch, adaptive_steps, fixed_steps
from ..stepping.stepper import Stepper
from ..stepping.system import System
from ..stepping.undefined import SNAPSHOT_MARGIN, describe_undefined, limiting_rates, rates_on
from .problem import Callback, Problem
from .record import Record
from .solution import BlowUpError, Solution

_RIPPLE_MARGIN = 30  # the ripple that is read is only the top of the band that a coarse grid spoils


class March:
    """Carries `problem` on from where its `record` ends."""

    def __init__(self, problem: Problem, record: Record, callback: Callback | None) -> None:
        began = time.perf_counter()
        self._problem, self._record, self._callback = problem, record, callback
        fields, self._clock = record.starting_point()
        self._began = began - self._clock.seconds
        with np.errstate(all="ignore"):
            self._system = system = System(problem.model, problem.layout, fields, self._clock.t)
            self._stepper = Stepper(system, system.encode(fields), estimate=not problem.dt)
            system.reaction.extremes = self._clock.extremes or system.reaction.extremes
            self._react()  # one that does not fit fails before anything is written
        if record.count == 0:
            system.reaction.accept()
            self._save(fields)

    def run(self, stretches: Sequence[Stretch], progress: bool | None) -> None:
        record, clock, stepper = self._record, self._clock, self._stepper
        bar = progress_bar(progress, stretches[0].start, clock.t, stretches[-1].end)
        # Ctrl-C can fall between the state's step and the clock's, so note when both agree.
        whole = stepper.u, vars(clock).copy()
        try:
            with self._system.threads.working(), bar as show:
                for stretch in stretches[record.count - 1 :]:
                    with np.errstate(all="ignore"):  # the steps themselves report an overflow
                        for _ in self._steps(stretch):
                            whole = stepper.u, vars(clock).copy()
                            show(clock.t)
                            if clock.t < stretch.end and record.checkpoint_due():
                                record.checkpoint(self._state())
                    self._save(self._system.decode(stepper.u))
        except StepFailure as failure:
            with np.errstate(all="ignore"):
                undefined = stepper.what_is_undefined()
            self._fail(*undefined or (self._problem.model.species[failure.species_index], ""))
        except KeyboardInterrupt as interrupt:
            stepper.u, _ = whole[0], vars(clock).update(whole[1])
            state = self._state()
            if record.count <= len(stretches) and clock.t > stretches[record.count - 1].start:
                record.checkpoint(state)
            interrupt.solution = self._so_far(state)  # type: ignore[attr-defined]
            raise

    def _steps(self, stretch: Stretch) -> Iterator[None]:
        problem = self._problem
        if problem.dt:
            return fixed_steps(self._stepper, self._clock, stretch, problem.dt)
        assert problem.tol
        return adaptive_steps(self._stepper, self._clock, stretch, problem.tol, problem.max_step)

    def _react(self) -> None:
        self._system.to_nodes(self._stepper.u)
        self._system.react(self._clock.t)

    def _state(self, fields: dict[str, Array] | None = None) -> State:
        self._clock.seconds = time.perf_counter() - self._began
        self._clock.extremes = self._system.reaction.extremes
        return State(fields or self._system.decode(self._stepper.u), copy.copy(self._clock))

    def _save(self, fields: dict[str, Array]) -> None:
        first = self._record.count == 0
        if not first:
            self._check_defined(fields)
        self._record.add(self._state(fields))
        if first:  # an error has a solution to show only now
            self._check_defined(fields)
        if self._callback:
            self._callback(self._clock.t, fields)

    def _check_defined(self, fields: dict[str, Array]) -> None:
        """A stage may stray from where a reaction is defined, a snapshot only by its ripple."""
        model, grid, reaction = self._problem.model, self._problem.grid, self._system.reaction
        with np.errstate(all="ignore"):
            if self._system.floors and self._clock.steps == 0:
                sizes = self._sizes(fields)
                rates, _ = limiting_rates(
                    model, grid, fields, self._clock.t, lambda: sizes, verify=True
                )
                if undefined := describe_undefined(grid, fields, rates, sizes):
                    self._fail(*undefined)
            if reaction.trespass <= SNAPSHOT_MARGIN:
                return
            ripple = max(r.ripple / (r.size or 1) for r in read_snapshot(model, grid, fields))
            self._react()
            if reaction.trespass > max(SNAPSHOT_MARGIN, _RIPPLE_MARGIN * ripple):
                rates = rates_on(model, grid, self._clock.t, fields)
                sizes = self._sizes(fields)
                lowest = min(fields, key=lambda name: fields[name].min() / (sizes[name] or 1))
                negative = (
                    f"The reactions are undefined where {lowest} passes 0, "
                    f"yet it falls to {fields[lowest].min():.3g}."
                )
                self._fail(*describe_undefined(grid, fields, rates, sizes) or (lowest, negative))

    @staticmethod
    def _sizes(fields: dict[str, Array]) -> dict[str, float]:
        return {name: float(np.abs(field).max()) for name, field in fields.items()}

    def _so_far(self, last: State) -> Solution:
        return Solution(self._record.snapshots(last), self._problem.initial)

    def _fail(self, species: str, undefined: str) -> NoReturn:
        dt, t = self._problem.dt, self._clock.t
        causes = [undefined] if undefined else []
        if (dt and t > self._problem.times[0]) or not undefined:
            too_long = f"dt = {dt or 0:g} may be too large; try tol= instead."
            causes.append(too_long if dt else "No step is small enough.")
        if "undefined" not in undefined and t > self._problem.times[0]:
            causes.append(
                "If the equation itself cannot blow up, suspect a coarse grid, or round-off that "
                "an unstable far field has amplified."
            )
        fate = "cannot go on" if "undefined" in undefined else "blows up"
        raise BlowUpError(
            f"the species {species!r} {fate} after t = {t:.10g}. {' '.join(causes)} "
            "This error's .solution holds the snapshots so far and the last finite state.",
            t,
            species,
            self._so_far(self._state()),
        ) from None
