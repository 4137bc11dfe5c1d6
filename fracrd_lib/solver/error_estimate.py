"""Measuring a run's error by repeating it."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from ..results.resolution import ResolutionWarning
from .problem import SMALLEST_TOL
from .run import solve
from .solution import Solution


@dataclass(frozen=True)
class ErrorEstimate:
    """Largest errors over the nodes, snapshots and species, relative to each species' size."""

    space: float
    time: float

    def __str__(self) -> str:
        remedy = "a better grid" if self.space > self.time else "smaller steps"
        return f"space error {self.space:.1e}, time error {self.time:.1e}: {remedy} would help most"


def estimate_error(solution: Solution, refine: float = 1.5) -> ErrorEstimate:
    """Repeat a run with smaller steps, then also on a finer grid, and report both errors.

    The repeats are in float64, with a quarter of `dt` or a hundredth of `tol`, so round-off in
    float32 counts as time error. The finer grid has `refine` times the nodes an axis and a
    longer reach. Where convergence is slow (rough data, or tails under `MappedChebyshev`),
    the true space error can be a few times the difference that is reported.
    """
    if not isinstance(solution, Solution):
        raise TypeError(f"estimate_error takes a Solution, not {_checks.describe(solution)}")
    if _checks.real("refine", refine) <= 1:
        raise ValueError(f"refine must be greater than 1, not {refine:g}")
    model, grid, times = solution.model, solution.grid, solution.times
    dt, tol = solution.settings["dt"], solution.settings["tol"]
    options = {
        "dt": dt and min(dt, np.diff(times).max()) / 4,
        "tol": tol and max(tol / 100, SMALLEST_TOL["float64"]),
        "symmetry": solution.settings["symmetry"],
    }
    finer = grid.refined(refine)
    initial = solution.initial or {name: solution[name][0].values for name in model.species}
    finer_initial: Any = initial
    if not isinstance(initial, Solution):
        # Formulas and functions are evaluated anew; arrays can only be interpolated.
        points: dict[str, Any] = {a: b.nodes for a, b in zip(finer.axes, finer.bases, strict=True)}
        finer_initial = {
            name: solution.sample(name, t=times[0], **points).values if np.ndim(data) else data
            for name, data in initial.items()
        }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResolutionWarning)
        small_steps = solve(model, grid, initial, times, **options)
        fine_grid = solve(model, finer, finer_initial, times, **options)
    return ErrorEstimate(distance(small_steps, fine_grid), distance(solution, small_steps))


def distance(rough: Solution, better: Solution) -> float:
    """The largest difference at the nodes of `rough` after the start, relative to `better`."""
    points: dict[str, Any] = {}
    if better.grid is not rough.grid:
        points = {axis: rough.dataset[axis].values for axis in rough.grid.axes}
    worst = 0.0
    for name, far in rough.model.far_field.items():
        reference = better.sample(name, **points).values
        size = np.abs(reference - far).max() or 1.0
        worst = max(worst, np.abs(rough[name].values - reference)[1:].max() / size)
    return float(worst)
