"""`steady_state`: a state that does not change, or that only moves."""

from dataclasses import replace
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
from ..integration.initial import Initial, initial_fields
from ..integration.problem import Problem
from ..results.resolution import ResolutionWarning, Review
from ..results.snapshots import one_snapshot
from ..solver.solution import Solution
from ..stepping.state import Clock, State
from .equations import SteadyEquations
from .newton import Iterate, balanced, by_time_steps, damped_newton, residual_at

_DEFAULT_TOL = {1: 1e-10, 2: 1e-6, 3: 1e-3}  # of an `AutoGrid`
_NEWTON_TOL = 1e-10
_UNIFORM = 1e-7  # of the guess's range
_KEPT = 1e-4  # of what has moved: Newton's method keeps a total to about this
_STILL = 1e-3  # a smaller drift, beside the terms of the equation, is an error of the grid's
_ARRAYS = 140  # for each species, most of them GMRES's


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

    # At a branch point: the change of the state and of the parameter along the known branch.
    arrival: tuple[Any, float, int] | None = None

    @property
    def residual(self) -> float:
        return float(self.stats["residual"])

    @property
    def speed(self) -> float:
        return float(self.stats["speed"])

    def __repr__(self) -> str:
        ranges = (f"{k} from {u.min():.4g} to {u.max():.4g}" for k, u in self.snapshot(0).items())
        moves = f", moving at {self.speed:.6g}" if self.stats["travelling"] else ""
        return f"<SteadyState of {', '.join(ranges)}{moves}, on {self.grid!r}>"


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


@_checks.ignoring_underflow
def steady_state(
    model: Model,
    grid: Grid | AutoGrid,
    guess: Initial,
    *,
    travelling: bool = False,
    tol: float | None = None,
) -> SteadyState:
    """Solve 0 = −(operator)u + reaction by Newton's method. The state may be stable or not.

    Args:
        model: the equations, which must not depend on t.
        grid: as for `solve`. A front between two states needs `MappedCosine` or an `AutoGrid`.
        guess: anything that `solve` takes as initial data. A bump of about the right height and
            width will do, and so will the end of a short run.
        travelling: look for u(x − speed·t), and find the speed too.
        tol: the relative error. By default it is 1e-10; an `AutoGrid` then aims at 1e-6 in 2-D,
            and at 1e-3 in 3-D.

    Raises:
        ConvergenceError: with the best iterate, if there is no such state near the guess.

    Warns:
        AnalysisWarning: if the state is uniform, and the guess was not.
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
    if auto:  # refuses what does not suit, before a grid is sought
        SteadyEquations(model, problem.grid, travelling=travelling)
    tol = min(problem.tol or 0, _NEWTON_TOL) if auto else problem.tol or 0
    with np.errstate(all="ignore"):
        search = GridSearch(problem, auto) if auto else None
        state, fell = _on_grid(
            model, search.grid if search else problem.grid, guess, travelling, tol
        )
        while search and not fell and search.improves(state.snapshot(0)):
            state, fell = _on_grid(model, search.grid, state, travelling, tol)
    if fell:
        values = ", ".join(f"{k} = {u.mean().round(10) + 0:.6g}" for k, u in state.fields.items())
        warn(
            f"the iteration fell onto the uniform state {values}. If you are after a pulse or a "
            "pattern, try a higher or a wider guess.",
            AnalysisWarning,
        )
        return state
    if search:
        state.review = Review(search.findings, chosen=True)
    if advice := state.assessment.advice():
        warn(advice, ResolutionWarning)
    return state


def _on_grid(
    model: Model, grid: Grid, guess: Initial, travelling: bool, tol: float
) -> tuple[SteadyState, bool]:
    """The state, and whether it is uniform though the guess was not."""
    needed = 8 * _ARRAYS * len(model.species) * np.prod(grid.shape, dtype=float)
    if needed + sum(basis.transform_bytes for basis in {*grid.bases}) > available_memory():
        raise ValueError(f"a steady state on {grid!r} needs over {needed / 1e9:.1f} GB. Lower N.")
    equations = SteadyEquations(model, grid, travelling=travelling)
    fields = initial_fields(model, grid, guess, 0.0)
    check_operands(equations, fields, 0.0)
    start = Iterate(equations.deviations(fields), np.zeros(grid.dim))
    start.drifts[0] = travelling * getattr(guess, "speed", 0.0)
    ranges = np.ptp(start.u.reshape(len(start.u), -1), axis=1)

    def fell(point: Iterate) -> bool:
        left = np.ptp(point.u.reshape(len(ranges), -1), axis=1)
        return bool(
            ranges.any() and (left <= _UNIFORM * np.where(ranges, ranges, ranges.max())).all()
        )

    tries = [damped_newton(equations, start, tol)]
    if (not tries[0].converged or fell(tries[0])) and (scaled := balanced(equations, start)):
        tries.append(by_time_steps(equations, scaled, tol, balancing=True))
    if not tries[-1].converged or fell(tries[-1]):
        tries.append(by_time_steps(equations, start, tol))
    if not (found := sorted((point for point in tries if point.converged), key=fell)):
        states = [as_state(equations, point, tol) for point in (*tries, start)]
        best = min(states, key=lambda state: np.nan_to_num(state.residual, nan=np.inf))
        may_move = equations.free_axes and not travelling
        moves = " If it should move, give travelling=True." if may_move else ""
        raise ConvergenceError(
            f"no steady state was found near the guess: the least residual was "
            f"{best.residual:.1e}. Try the end of a short run as the guess, or a finer grid."
            f"{moves} This error's .state holds the best iterate.",
            best,
        )
    point = found[0]
    if fell(point):  # what is left is round-off, which would look unresolved
        means = point.u.mean(axis=tuple(range(1, point.u.ndim)), keepdims=True)
        means *= np.abs(means) > _UNIFORM * ranges.max()
        point = replace(point, u=means + 0 * point.u, drifts=0 * point.drifts)
    state = as_state(equations, point, tol)
    terms = np.abs(list(equations.rates(state.snapshot(0), 0.0).values())).max()
    stray = point.drifts * (np.arange(grid.dim) >= travelling)
    allowed = _STILL * terms + 1e3 * np.abs(residual_at(equations, point)).max()
    if stray.any() and state.residual > allowed:
        axis = int(np.abs(stray).argmax())
        remedy = "Turn the guess so that it moves along x, and give" if axis else "Give"
        raise ConvergenceError(
            f"the state does not stand still, but moves along {grid.axes[axis]} at a speed of "
            f"about {stray[axis]:.3g}. {remedy} travelling=True; or if it should not, "
            "refine the grid.",
            state,
        )
    return state, fell(point) and not _is_expected(equations, start, point)


def _is_expected(equations: SteadyEquations, guess: Iterate, uniform: Iterate) -> bool:
    """Whether in a box there can be no other state, or the guess has merely flattened out."""
    grid, change = equations.grid, guess.u - uniform.u
    whole, half = (residual_at(equations, replace(guess, u=guess.u - k * change)) for k in (0, 0.5))
    is_linear = np.abs(2 * half - whole).max() <= _UNIFORM * np.abs(whole).max()
    kept = all(abs(grid.integrate(u)) <= _KEPT * grid.integrate(np.abs(u)) for u in change)
    return all(b.bounded for b in grid.bases) and bool(is_linear or (kept and uniform.u.any()))


def as_state(equations: SteadyEquations, point: Iterate, tol: float) -> SteadyState:
    speed = float(point.drifts[0]) if equations.travelling else 0.0
    stats = {"steps": point.iterations, "speed": speed, "travelling": bool(equations.travelling)}
    stats["residual"] = float(np.abs(equations.residual(point.u, speed)).max())
    return state_of(equations.model, equations.grid, equations.fields(point.u), stats, tol)


def state_of(
    model: Model, grid: Grid, fields: dict[str, Any], stats: dict[str, Any], tol: float
) -> SteadyState:
    settings = {"dt": None, "tol": tol, "symmetry": None, "dtype": "float64"}
    return SteadyState(one_snapshot(model, State(grid, fields, Clock(0.0)), settings, stats))
