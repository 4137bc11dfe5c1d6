"""`steady_state`: a state that does not change, or that only moves."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .. import _checks
from .._machine import available_memory
from .._warnings import warn
from ..adaptive_grid.auto_grid import AutoGrid
from ..adaptive_grid.still import GridSearch
from ..equations.checks import check_operands
from ..equations.model import Model
from ..grid import Grid
from ..integration.finding import Finding
from ..integration.initial import Initial, initial_fields
from ..integration.problem import FINEST_LIMIT, Problem
from ..results.resolution import ResolutionWarning, Review
from ..results.snapshots import one_snapshot
from ..solver.solution import Solution
from ..stepping.state import Clock, State
from .equations import SteadyEquations, conserved
from .fronts import slowest_front
from .newton import LEAK, UNIFORM, Iterate, fell, imbalance, nearest_state, ranges

_DEFAULT_TOL = {1: 1e-10, 2: 1e-6, 3: 1e-3}  # of an `AutoGrid`
NEWTON_TOL = 1e-10
_ARRAYS = 140  # for each species, most of them GMRES's
_REACTION_TIMES = 100.0  # the grid for a run of so many holds the tails of a front


class SteadyState(Solution):
    """A `Solution` with one snapshot, at t = 0, so it samples, plots, saves and starts a run.

    Attributes:
        residual: the largest value of u_t that is left at a node.
        speed: that of a wave, positive to the right; or else 0.

    Example:
        >>> import fracrd_lib as fr
        >>> model = fr.Model({"u": fr.FractionalLaplacian(0.5)}, {"u": "u^2 - u"})
        >>> soliton = fr.steady_state(model, fr.Grid(fr.MappedSinc(200)), {"u": "2*exp(-x^2)"})
        >>> soliton.speed, soliton.residual < 1e-10
        (0.0, True)
    """

    @property
    def residual(self) -> float:
        return float(self.stats["residual"])

    @property
    def speed(self) -> float:
        return float(self.stats["speed"])

    def __repr__(self) -> str:
        spans = (f"{k} from {u.min():.4g} to {u.max():.4g}" for k, u in self.snapshot(0).items())
        moves = f", moving at {self.speed:.6g}" if self.stats["travelling"] else ""
        return f"<SteadyState of {', '.join(spans)}{moves}, on {self.grid!r}>"


class ConvergenceError(RuntimeError):
    """No steady state was found.

    Attributes:
        state: the best iterate, as a `SteadyState`.
        residual: the largest value of u_t there.

    Example:
        >>> import fracrd_lib as fr
        >>> model = fr.Model({"u": None}, {"u": "1 + u^2"})
        >>> try:
        ...     fr.steady_state(model, fr.Grid(fr.Box(4, 0, 1)), {"u": 2})
        ... except fr.ConvergenceError as error:
        ...     print(error.residual >= 1)
        True
    """

    def __init__(self, message: str, state: SteadyState) -> None:
        super().__init__(message)
        self.state, self.residual = state, state.residual

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.state)


class AnalysisWarning(UserWarning):
    """A steady state, a spectrum, a branch or a fit may not be what was asked for.

    Example:
        >>> import warnings
        >>> import fracrd_lib as fr
        >>> model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "-u"})
        >>> with warnings.catch_warnings(action="error"):
        ...     fr.steady_state(model, fr.Grid(fr.MappedSinc(100)), {"u": "exp(-x^2)"})
        Traceback (most recent call last):
        fracrd_lib.analysis.steady.AnalysisWarning: the iteration fell onto the uniform state ...
    """


@_checks.ignoring_float_errors
def steady_state(
    model: Model,
    grid: Grid | AutoGrid,
    guess: Initial,
    *,
    travelling: bool = False,
    tol: float | None = None,
) -> SteadyState:
    """Solve 0 = −(operator)u + reaction by Newton's method. The state may be stable or not.

    A total that the equations conserve keeps the value that it has in the guess.

    Args:
        model: the equations, which must not depend on t.
        grid: as for `solve`. A front between two states needs `MappedCosine` or an `AutoGrid`.
        guess: anything that `solve` takes as initial data. A bump of about the right height and
            width will do, and so will the end of a short run.
        travelling: look for u(x − speed·t), and find the speed too. Of the fronts that run into
            an unstable state, it is the slowest.
        tol: the relative error. By default it is 1e-10; an `AutoGrid` then aims at 1e-6 in 2-D,
            and at 1e-3 in 3-D.

    Raises:
        ConvergenceError: with the best iterate, if there is no such state near the guess.

    Warns:
        AnalysisWarning: if the state is uniform or negative, and the guess was not.
        ResolutionWarning: if the grid is too coarse or too short for the state.

    Example:
        >>> import fracrd_lib as fr
        >>> model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "u*(1 - u)*(u - 0.25)"})
        >>> front = fr.steady_state(model, fr.AutoGrid(), {"u": "1/(1 + exp(x))"}, travelling=True)
        >>> round(front.speed, 8)  # (1 − 2a)/√2
        0.35355339
    """
    _checks.instance(travelling, bool | np.bool_, "travelling must be True or False")
    auto = grid if isinstance(grid, AutoGrid) else None
    wanted = _DEFAULT_TOL[auto.dim if auto else 1] if tol is None else tol
    problem = Problem.checked(model, auto.stand_in() if auto else grid, guess, [0, 1], tol=wanted)
    if auto:
        state, doubt = _on_auto_grid(problem, auto, travelling)
    else:
        state, doubt = _on_grid(model, problem.grid, guess, travelling, float(wanted))
    if doubt:
        warn(doubt, AnalysisWarning)
    if advice := state.assessment.advice():
        warn(advice, ResolutionWarning)
    return state


def _on_auto_grid(problem: Problem, auto: AutoGrid, travelling: bool) -> tuple[SteadyState, str]:
    model, guess, tol = problem.model, problem.initial, min(problem.tol or 0, NEWTON_TOL)
    SteadyEquations(model, problem.grid, travelling=travelling)  # refuses what does not suit, early
    search = GridSearch(problem, auto)
    equations = SteadyEquations(model, search.grid)
    u = start_on(equations, guess).u
    # A total, and the state ahead of a front, must be just those of the guess.
    if travelling or conserved(equations, u).rows:
        # The reactions set the width of the state, and the guess may be far narrower.
        rates = np.abs(equations.jacobian(u, 0.0).pointwise.diagonal()).max(axis=0)
        duration = _REACTION_TIMES / min(rates[rates > 0], default=_REACTION_TIMES)
        search = GridSearch(replace(problem, times=duration * problem.times), auto, rough=False)
        guess = search.smoothed
    state, doubt = _on_grid(model, search.grid, guess, travelling, tol)
    while search.improves(state.snapshot(0)):
        state, doubt = _on_grid(model, search.grid, state, travelling, tol)
    findings = [k for k in state.review.findings if k.error > 10 * (problem.tol or 0)]
    state.review = Review(search.findings + findings, chosen=True)
    state.stats["auto"] = asdict(auto)
    return state, doubt


def equations_of(state: Solution, grid: Grid, model: Model | None = None) -> SteadyEquations:
    """Those of `state`, or of another `model`, in its frame and on `grid`."""
    return SteadyEquations(model or state.model, grid, travelling=state.stats.get("travelling", 0))


def start_on(equations: SteadyEquations, guess: Initial) -> Iterate:
    """`guess` on the grid of these equations, and at its own speed if it has one."""
    fields = initial_fields(equations.model, grid := equations.grid, guess, 0.0)
    check_operands(equations, fields, 0.0)
    u = equations.deviations(equations.with_wall_values(fields, 0.0))
    if isinstance(guess, SteadyState) and guess.grid is not grid and guess.model is equations.model:
        # The nodes of a coarse state have its totals, but its interpolant does not.
        kept, old = conserved(equations, u), equations.deviations(guess.snapshot(0))
        losses = np.subtract([*map(guess.grid.integrate, old)], [*map(grid.integrate, u)])
        for weights, source in zip(kept.totals, kept.sources, strict=True):
            u += source * (weights @ losses) / grid.integrate(source.sum(axis=0))
        if equations.travelling and grid.dim == 1:  # nor has it their limits
            u[:, [0, -1]] = old[:, [0, -1]]
    return Iterate(u, equations.travelling * getattr(guess, "speed", 0.0) * np.eye(grid.dim)[0])


def _on_grid(
    model: Model, grid: Grid, guess: Initial, travelling: bool, tol: float
) -> tuple[SteadyState, str]:
    """The state, and a text if it may not be the one that was meant."""
    needed = 8 * _ARRAYS * len(model.species) * np.prod(grid.shape, dtype=float)
    if needed + sum(basis.transform_bytes for basis in {*grid.bases}) > available_memory():
        raise ValueError(f"a steady state on {grid!r} needs over {needed / 1e9:.1f} GB. Lower N.")
    equations = SteadyEquations(model, grid, travelling=travelling)
    start = start_on(equations, guess)
    found = slowest_front(equations, start, tol)
    point, doubt = found or nearest_state(equations, start, tol, conserved(equations, start.u))
    if point.converged and fell(start, point):  # what is left of a bump would look unresolved
        gone = equations.peaks(point.u) < UNIFORM * equations.by_species(ranges(start.u))
        point = replace(point, u=point.u * ~gone, drifts=0 * point.drifts)
    state = as_state(equations, point, tol)
    if not point.converged:
        may_move = equations.free_axes and not travelling
        moves = " If it should move, give travelling=True." if may_move else ""
        text = (
            f"no steady state was found near the guess: the least residual was "
            f"{state.residual:.1e}. Try the end of a short run as the guess, or a finer grid."
            f"{moves} This error's .state holds the best iterate."
        )
        raise ConvergenceError(doubt if found and doubt else text, state)
    stray = point.drifts * (np.arange(grid.dim) >= travelling)
    if (left := imbalance(equations, point)) > max(10 * tol, FINEST_LIMIT):
        text = f"the state is steady only to {left:.0e} of its terms. Take a finer, longer grid."
        if stray[axis := int(np.abs(stray).argmax())]:
            text += (
                f" Or if it is to move, as it does along {grid.axes[axis]} at about "
                f"{stray[axis]:.3g}, let it move along x and give travelling=True."
            )
        if stray.any() and left > LEAK:
            raise ConvergenceError(text, state)
        state.review = Review([Finding("space", left, text)])
    return state, doubt.format(", ".join(f"{k} = {u.mean():.6g}" for k, u in state.fields.items()))


def as_state(equations: SteadyEquations, point: Iterate, tol: float = NEWTON_TOL) -> SteadyState:
    speed = float(point.drifts[0]) if equations.travelling else 0.0
    stats = {"steps": point.iterations, "speed": speed, "travelling": bool(equations.travelling)}
    stats["residual"] = float(np.abs(equations.residual(point.u, speed)).max())
    return state_of(equations.model, equations.grid, equations.fields(point.u), stats, tol)


def state_of(
    model: Model, grid: Grid, fields: dict[str, Any], stats: dict[str, Any], tol: float
) -> SteadyState:
    settings = {"dt": None, "tol": tol, "symmetry": None, "dtype": "float64"}
    return SteadyState(one_snapshot(model, State(grid, fields, Clock(0.0)), settings, stats))
