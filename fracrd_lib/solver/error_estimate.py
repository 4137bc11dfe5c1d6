"""Measuring a run's error by repeating it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._warnings import diverted
from ..adaptive_grid.auto_grid import AutoGrid
from ..equations.on_grid import Equations
from ..integration.initial import check_functions
from ..integration.problem import METHODS, SMALLEST_TOL
from ..results.resolution import ResolutionWarning
from .run import solve
from .solution import Solution


@dataclass(frozen=True)
class ErrorEstimate:
    """Largest errors over the nodes, snapshots and species, relative to each species' size.

    Example:
        >>> import fracrd_lib as fr
        >>> print(fr.ErrorEstimate(space=2e-3, time=1e-6))
        space error 2.0e-03, time error 1.0e-06: a better grid would help most
    """

    space: float
    time: float

    def __str__(self) -> str:
        remedy = "a better grid" if self.space > self.time else "smaller steps"
        return f"space error {self.space:.1e}, time error {self.time:.1e}: {remedy} would help most"


@_checks.ignoring_float_errors
def estimate_error(solution: Solution, refine: float = 1.5) -> ErrorEstimate:
    """Repeat a run with smaller steps, then also on a finer grid, and report both errors.

    The repeats are in float64, with a quarter of `dt` or a hundredth of `tol`, so round-off in
    float32 counts as time error. The finer grid has `refine` times the nodes an axis and a
    longer reach. Where convergence is slow (rough data, or tails under `MappedChebyshev`),
    the true space error can be a few times the difference that is reported. Data or a source that
    both grids miss count by their share.

    Example:
        >>> import fracrd_lib as fr
        >>> model, grid = fr.models.fisher(), fr.Grid(fr.MappedSinc(120))
        >>> sol = fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 1, 2])
        >>> error = fr.estimate_error(sol)
        >>> error.space < 1e-5 and error.time < 1e-5
        True
    """
    _checks.instance(solution, Solution, "estimate_error takes a Solution")
    if _checks.real("refine", refine) <= 1:
        raise ValueError(f"refine must be greater than 1, not {refine:g}")
    if len(solution.times) < 2:
        raise ValueError(
            "estimate_error repeats a run, but this has only one snapshot. For a steady state, "
            "compare with steady_state(model, grid.refined(), state)."
        )
    model, grid, times = solution.model, solution.grid, solution.times
    dt, tol = solution.settings["dt"], solution.settings["tol"]
    if dt and _found(solution, "time"):  # a quarter of such a step may fail in the same way
        dt, tol = None, 1e-6
    if (method := solution.settings.get("method", "auto")) not in METHODS:
        dt, tol, method = None, tol or 1e-8, "auto"  # a user's scheme is measured against ours
    max_step = solution.settings.get("max_step")
    options: dict[str, Any] = {
        "dt": dt and min(dt, np.diff(times).max()) / 4,
        "tol": tol and max(tol / 100, SMALLEST_TOL["float64"]),
        "max_step": max_step and max_step / 2,
        "symmetry": solution.settings["symmetry"],
        "method": method,
    }
    initial: Any = solution.initial or solution.snapshot(0)
    if auto := solution.stats.get("auto", {}):
        # The finer grid is the one that a tighter tolerance chooses, which also smooths jumps less.
        first = {name: solution[name][0] for name in model.species}
        finer: Any = AutoGrid(**auto | {"max_nodes": auto["max_nodes"] and 2 * auto["max_nodes"]})
        initial, finer_initial = first, solution.initial or first
        tighter: dict[str, Any] = options | {"dt": None, "tol": options["tol"] or 1e-8}
    else:
        finer, finer_initial, tighter = grid.refined(refine), initial, options
        if not isinstance(initial, Solution):
            # Formulas and functions are evaluated anew; arrays can only be interpolated.
            finer_initial = {k: solution[k][0] if np.ndim(u) else u for k, u in initial.items()}
        reason = "estimate_error repeats the run on grid.refined()"
        check_functions(Equations(model, finer), finer_initial, times[0], reason)
    with diverted(ResolutionWarning):
        small_steps = solve(model, grid, initial, times, **options)
        fine_grid = solve(model, finer, finer_initial, times, **tighter)
    # What falls between the nodes may fall between the finer ones too.
    missed = min(_found(solution, "space"), _found(fine_grid, "space"))
    space = max(distance(small_steps, fine_grid, window := auto.get("window")), missed)
    return ErrorEstimate(space, distance(solution, small_steps, window))


def _found(solution: Solution, kind: str) -> float:
    return max((f.error for f in solution.review.findings if f.kind == kind), default=0)


def distance(rough: Solution, better: Solution, window: float | None = None) -> float:
    """The largest difference at the nodes of `rough` after the start, relative to `better`."""
    nodes = rough.grid.nodes_by_axis
    points: dict[str, Any] = {axis: x[np.abs(x) <= (window or np.inf)] for axis, x in nodes.items()}
    worst = 0.0
    for name, far in rough.model.far_field.items():
        values, reference = (sol.sample(name, **points).values for sol in (rough, better))
        size = np.abs(reference - far).max() or np.abs(values - far).max() or 1.0
        worst = max(worst, np.abs(values - reference)[1:].max() / size)
    return float(worst)
