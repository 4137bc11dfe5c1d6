"""`solve`: from a model, a grid and initial data to a `Solution`."""

import contextlib
import os
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Array
from ..equations.model import Model
from ..grid import Grid
from ..progress import progress_bar
from ..results.resolution import Assessment, ResolutionWarning
from ..stepping.control import Clock, State, StepFailure, adaptive_steps, fixed_steps
from ..stepping.system import System
from .precision import check_single_precision
from .problem import Initial, Problem, Symmetry
from .record import MemoryRecord, Record
from .solution import Solution

if TYPE_CHECKING:
    from ..stepping.stepper import Stepper

Callback = Callable[[float, Mapping[str, Array]], object]


class BlowUpError(RuntimeError):
    """The solution stopped being finite.

    Attributes:
        t: the last time at which it was finite.
        species: the species that failed.
        solution: the snapshots so far, ending with the last finite state.
    """

    def __init__(self, message: str, t: float, species: str, solution: Solution) -> None:
        super().__init__(message)
        self.t, self.species, self.solution = t, species, solution

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.t, self.species, self.solution)


def solve(
    model: Model,
    grid: Grid,
    initial: Initial,
    times: ArrayLike,
    *,
    dt: float | None = None,
    tol: float | None = None,
    symmetry: Symmetry = None,
    dtype: DTypeLike = np.float64,
    store: str | os.PathLike[str] | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
    checkpoint_seconds: float = 60.0,
) -> Solution:
    """Solve `model` on all of R^d with Krogstad's ETDRK4.

    Args:
        model: the equations.
        grid: the nodes.
        initial: for each species an array, a number, a formula or a function of the
            coordinates. Or a `Solution`, on any grid, whose last snapshot starts this run.
        times: the run starts at the first, and saves a snapshot at exactly each.
        dt: a fixed step; the last one before a snapshot is shortened to land on it.
        tol: adapt the steps to this relative error instead. With neither `dt` nor `tol`,
            it is 1e-6 (1e-4 in float32).
        symmetry: "even" holds every axis mirror-symmetric about its centre, and halves the work
            for each. Choose axes with `{"x": "even"}` or `("even", None)`.
        dtype: np.float32 is about twice as fast, and good to about 1e-5.
        store: a folder to stream snapshots and checkpoints to. The same call again resumes,
            returns at once if it had finished, or carries on to times that were added.
        callback: called as `callback(t, fields)` with each snapshot as it is made.
        progress: whether to show a bar. By default it shows on long interactive runs only.
        checkpoint_seconds: the wall-clock time between checkpoints in a `store`.

    Raises:
        BlowUpError: if the solution stops being finite.

    Warns:
        ResolutionWarning: if the grid is too coarse or too short for the solution.
    """
    problem = Problem.checked(model, grid, initial, times, dt, tol, symmetry, dtype)
    if callback is not None and not callable(callback):
        raise TypeError(
            f"callback must be a function (t, fields), not {_checks.describe(callback)}"
        )
    checkpoint_seconds = _checks.nonnegative("checkpoint_seconds", checkpoint_seconds)
    problem.check_memory(stored=store is not None)
    fields = problem.initial_fields()
    if problem.layout.dtype == np.float32:
        check_single_precision(problem)
    with _open_record(problem, fields, store, checkpoint_seconds) as record:
        del fields  # the record hands them on; in 3-D an idle copy is worth freeing
        if record.count < len(problem.times):
            _run(problem, record, callback, progress)
        solution = Solution(record.snapshots(), initial)
    if advice := Assessment(model, grid, solution.times, solution.readings).advice():
        warnings.warn(advice, ResolutionWarning, stacklevel=2)
    return solution


def _open_record(
    problem: Problem, fields: dict[str, Array], store: object, checkpoint_seconds: float
) -> contextlib.AbstractContextManager[Record]:
    if store is None:
        return contextlib.nullcontext(MemoryRecord(problem, fields))
    from ..storage.description import Description
    from ..storage.store import StoreUnder, open_store

    if not isinstance(store, str | os.PathLike | StoreUnder) or store == "":
        raise TypeError(f"store must be the path of a folder, not {_checks.describe(store)}")
    description = Description(problem.model, problem.grid, problem.settings, problem.times)
    return open_store(store, description, fields, checkpoint_seconds)


def _run(
    problem: Problem, record: Record, callback: Callback | None, progress: bool | None
) -> None:
    from ..stepping.stepper import Stepper  # it loads Numba

    began = time.perf_counter()
    system = System(problem.model, problem.layout)
    fields, clock = record.starting_point()
    began -= clock.seconds
    stepper = Stepper(system, system.encode(fields), estimate=not problem.dt)

    def snapshot(fields: dict[str, Array]) -> State:
        clock.seconds = time.perf_counter() - began
        return State(fields, clock)

    def save(fields: dict[str, Array]) -> None:
        record.add(snapshot(fields))
        if callback:
            callback(clock.t, fields)

    if record.count == 0:
        # A reaction that does not fit should fail before anything is written.
        system.to_nodes(stepper.u)
        system.react(clock.t)
        save(fields)
    del fields
    times = problem.times.tolist()
    try:
        with system.threads.working(), progress_bar(progress, times[0], clock.t, times[-1]) as show:
            for index in range(record.count, len(times)):
                with np.errstate(all="ignore"):  # the steps themselves report an overflow
                    for _ in _steps(problem, stepper, clock, times[index - 1], times[index]):
                        show(clock.t)
                        if clock.t < times[index] and record.checkpoint_due():
                            record.checkpoint(snapshot(system.decode(stepper.u)))
                save(system.decode(stepper.u))
    except StepFailure as failure:
        species = problem.model.species[failure.species_index]
        cause = (
            f"dt = {problem.dt:g} may be too large; try tol= instead."
            if problem.dt
            else "No step is small enough, or the reaction is undefined there."
        )
        raise BlowUpError(
            f"the species {species!r} blows up after t = {clock.t:.10g}. {cause} If the equation "
            "itself cannot blow up, suspect a coarse grid, or round-off that an unstable far field "
            "has amplified. "
            "This error's .solution holds the snapshots so far and the last finite state.",
            clock.t,
            species,
            Solution(record.snapshots(snapshot(system.decode(stepper.u))), problem.initial),
        ) from None


def _steps(
    problem: Problem, stepper: "Stepper", clock: Clock, start: float, end: float
) -> Iterator[None]:
    if problem.tol:
        return adaptive_steps(stepper, clock, start, end, problem.tol, problem.model)
    assert problem.dt
    return fixed_steps(stepper, clock, start, end, problem.dt)
