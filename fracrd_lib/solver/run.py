"""`solve`: from a model, a grid and initial data to a `Solution`."""

import contextlib
import os
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Array
from ..equations.model import Model
from ..grid import Grid
from ..results.resolution import ResolutionWarning
from .initial import Initial
from .problem import Callback, Problem, Symmetry
from .solution import Solution

if TYPE_CHECKING:
    from ..stepping.control import Stretch
    from .record import Record


def solve(
    model: Model,
    grid: Grid,
    initial: Initial,
    times: ArrayLike,
    *,
    dt: float | None = None,
    tol: float | None = None,
    max_step: float | None = None,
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
            coordinates. An xarray array is placed by its labels. Or a `Solution`, on any grid,
            whose last snapshot starts this run.
        times: the run starts at the first, and saves a snapshot at exactly each.
        dt: a fixed step; the last one before a snapshot is shortened to land on it.
        tol: adapt the steps to this relative error instead. With neither `dt` nor `tol`,
            it is 1e-6 (1e-4 in float32).
        max_step: a cap on adaptive steps.
        symmetry: "even" holds every axis mirror-symmetric about its centre, and halves the work
            for each. Choose axes with `{"x": "even"}` or `("even", None)`.
        dtype: np.float32 is about twice as fast, and good to about 1e-5.
        store: a folder to stream snapshots and checkpoints to. The same call again resumes,
            returns at once if it had finished, or carries on to times that were added.
        callback: called as `callback(t, fields)` with each snapshot as it is made.
        progress: whether to show a bar. By default it shows on long interactive runs only.
        checkpoint_seconds: the wall-clock time between checkpoints in a `store`.

    Raises:
        BlowUpError: if the solution stops being finite, or a reaction is undefined.
        KeyboardInterrupt: after a checkpoint, with the work so far in its `solution`.

    Warns:
        ResolutionWarning: if the grid is too coarse or too short for the solution, or the
            nodes or the fixed steps miss part of the data or of a source.
    """
    from .survey.pulses import stretches as find_stretches
    from .survey.review import review

    problem = Problem.checked(model, grid, initial, times, dt, tol, symmetry, dtype, max_step)
    if callback is not None and not callable(callback):
        raise TypeError(
            f"callback must be a function (t, fields), not {_checks.describe(callback)}"
        )
    checkpoint_seconds = _checks.nonnegative("checkpoint_seconds", checkpoint_seconds)
    problem.check_memory(stored=store is not None)
    fields = problem.initial_fields()
    if problem.layout.dtype == np.float32:
        from .precision import check_single_precision

        check_single_precision(problem, fields)
    stretches = find_stretches(model, grid, fields, problem.times)
    with _open_record(problem, fields, stretches, store, checkpoint_seconds) as record:
        del fields  # the record hands them on; in 3-D an idle copy is worth freeing
        if record.count < len(problem.times):
            from .march import March  # it loads Numba

            March(problem, record, callback).run(stretches, progress)
        solution = Solution(record.snapshots(), initial, reused=record.reused)
        solution.review = review(problem, solution, stretches)
        record.keep_review(solution.review)
    if advice := solution.assessment.advice():
        warnings.warn(advice, ResolutionWarning, stacklevel=2)
    return solution


def _open_record(
    problem: Problem,
    fields: dict[str, Array],
    stretches: "list[Stretch]",
    store: Any,
    checkpoint_seconds: float,
) -> contextlib.AbstractContextManager["Record"]:
    from .record import MemoryRecord

    if store is None:
        return contextlib.nullcontext(MemoryRecord(problem, fields))
    from ..storage.description import Description
    from ..storage.store import open_store

    marks = [time for stretch in stretches for time in stretch.stops]
    description = Description(problem.model, problem.grid, problem.settings, problem.times, marks)
    return open_store(store, description, fields, checkpoint_seconds)
