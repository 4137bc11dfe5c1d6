"""`solve`: from a model, a grid and initial data to a `Solution`."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks, interrupts
from .._warnings import warn
from ..adaptive_grid.auto_grid import AutoGrid
from ..equations.model import Model
from ..grid import Grid
from ..integration.initial import Initial, table_findings
from ..integration.problem import Callback, Method, Problem, Symmetry
from ..integration.singular_start import with_singular_start
from ..integration.stop_condition import Condition, Stop
from ..results.resolution import ResolutionWarning
from .solution import Solution


def solve(
    model: Model,
    grid: Grid | AutoGrid,
    initial: Initial,
    times: ArrayLike,
    *,
    dt: float | None = None,
    tol: float | None = None,
    max_step: float | None = None,
    method: Method = "auto",
    stop: Stop | None = None,
    symmetry: Symmetry = None,
    dtype: DTypeLike = np.float64,
    store: str | os.PathLike[str] | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
    checkpoint_seconds: float = 60.0,
) -> Solution:
    """Solve u_t = −(operator)u + reaction from `initial`, and keep a snapshot at each of `times`.

    Start with `solve(model, AutoGrid(dim), initial, times)`. A `tol` of 1e-3 is enough for a
    picture, and 1e-9 suits a table.

    Args:
        model: the equations.
        grid: the nodes, or an `AutoGrid` to have them chosen.
        initial: for each species an array, a number, a formula or a function of the
            coordinates. A table, or its file, is placed by its coordinates and interpolated.
            Or a `Solution`, on any grid, whose last snapshot starts this run.
        times: the run starts at the first, and saves a snapshot at exactly each.
        dt: a fixed step; the last one before a snapshot is shortened to land on it.
        tol: adapt the steps to this relative error instead. With neither `dt` nor `tol`,
            it is 1e-6 (1e-4 in float32).
        max_step: a cap on adaptive steps.
        method: "etdrk4" is Krogstad's explicit scheme, and "implicit" is Radau IIA, for stiff
            equations. "auto" takes whichever is cheaper as it goes, and with `dt` the first.
            Or your own subclass of `Scheme`.
        stop: a function `stop(t, fields)`, or a formula, which stands for its largest value.
            The run ends where it first changes sign, with a last snapshot there. A test says
            where it must hold, as in "all(u < 1e-3)" or "any(u > 0.5 and x > 20)".
        symmetry: "even" holds every axis mirror-symmetric about its centre, and halves the work
            for each. Choose axes with `{"x": "even"}` or `("even", None)`.
        dtype: np.float32 is about twice as fast, and good to about 1e-5.
        store: a folder to stream snapshots and checkpoints to. The same call again resumes,
            returns at once if it had finished, or carries on to times that were added.
        callback: called as `callback(t, fields)` with each snapshot as it is made. Under an
            `AutoGrid` the fields are xarray arrays, which carry their nodes.
        progress: whether to show a bar. By default it shows on long interactive runs only.
        checkpoint_seconds: the wall-clock time between checkpoints in a `store`.

    Raises:
        BlowUpError: if the solution stops being finite, or a reaction is undefined.
        KeyboardInterrupt: after a checkpoint, with the work so far in its `solution`.
            `interrupted()` gives that too.

    Warns:
        ResolutionWarning: if the grid is too coarse or too short for the solution, or the
            nodes or the fixed steps miss part of the data or of a source.
        StiffnessWarning: if the steps crawl for another reason than accuracy.

    Example:
        >>> import fracrd_lib as fr
        >>> model = fr.Model({"u": fr.FractionalLaplacian(0.5)}, {"u": "-u"})
        >>> data = {"u": "1/(1 + x^2)"}
        >>> sol = fr.solve(model, fr.AutoGrid(), data, [0, 1, 9], stop="all(u < 0.1)")
        >>> sol.times.round(4).tolist()  # the peak is exp(−t)/(1 + t)
        [0.0, 1.0, 1.4192]
    """
    problem, solution, callers_modes = None, None, np.geterr()

    def so_far(interrupt: KeyboardInterrupt) -> tuple[Solution, str] | None:
        partial = solution or getattr(interrupt, "solution", None)
        if partial is None or problem is None:
            return None
        return partial, f"at t = {partial.times[-1]:.4g} of {problem.times[-1]:g}"

    with interrupts.keeping(so_far), np.errstate(all="ignore"):
        # These are half of the library, and `import fracrd_lib` can do without them.
        from .simulation import Options, simulate, solve_on_auto_grid

        auto = grid if isinstance(grid, AutoGrid) else None
        on = auto.stand_in() if auto else grid
        problem = Problem.checked(
            model, on, initial, times, dt, tol, symmetry, dtype, max_step, method
        )
        if stop is not None:
            condition = Condition.checked(stop, model, problem.grid, labelled=bool(auto))
            problem = replace(problem, stop=condition)
        findings = table_findings(model, problem.grid, problem.initial)
        problem = with_singular_start(replace(problem, findings=findings))
        _checks.instance(callback, Callable | None, "callback must be a function (t, fields)")
        seconds = _checks.nonnegative("checkpoint_seconds", checkpoint_seconds)
        callback = callback and _checks.ignoring_float_errors(callback, **callers_modes)
        options = Options(store, seconds, callback, progress, auto)
        solution = solve_on_auto_grid(problem, options) if auto else simulate(problem, options)
        if advice := solution.assessment.advice():
            warn(advice, ResolutionWarning)
    return solution
