"""The leading modes of a state on one grid, and how far finer grids move their eigenvalues."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from .._checks import Array
from ..diagnostics import sources
from ..diagnostics.unseen import unseen
from ..equations.on_grid import Equations
from ..grid import Grid
from ..integration.initial import failure_of_functions
from .continuum import edge
from .eigenvalues import rightmost
from .equations import SteadyEquations
from .fastest_wave import Wave
from .invariants import Conserved, conserved
from .newton import Iterate, Newton
from .steady import NEWTON_TOL, as_state, start_on

# Times the nodes an axis. Two grids may agree by chance at a jump, so a line is given three.
_FINER = {1: (1.21, 1.5), 2: (1.22,), 3: (1.15,)}
_SAFETY = 1.5  # times the error that the movement implies, if that falls only like 1/N


@dataclass(frozen=True)
class Modes:
    """By falling real part.

    Attributes:
        shifts: the slopes of the state that are modes with the eigenvalue 0.
        zeros: how many eigenvalues are known to be 0, for a shift or for what is conserved.
        within_edge: which ones the continuous spectrum accounts for.
        doubt: why the errors may be too low, if they may.
    """

    grid: Grid
    values: Array
    errors: Array
    vectors: Array
    edge: Wave
    shifts: list[Array]
    zeros: int
    within_edge: Array
    doubt: str

    def leading(self, *, surely: bool = False) -> list[Wave]:
        """What may decide stability: the edge, and then the eigenvalues beyond it.

        The known zeros are left out if they lie within their errors; or `surely`, whatever those.
        """
        zeros = np.argsort(np.abs(self.values))[: self.zeros]
        zeros = zeros[(np.abs(self.values) <= self.errors)[zeros] | surely]
        others = np.setdiff1d(np.flatnonzero(~self.within_edge), zeros)
        pairs = zip(self.values[others].tolist(), self.errors[others].tolist(), strict=True)
        return [self.edge, *(Wave(value.real, error, value) for value, error in pairs)]


@lru_cache(maxsize=8)  # a branch asks at each of its points
def harmonic_grid(grid: Grid, angular: int) -> Grid:
    basis = grid.bases[0].for_harmonic(angular)
    if grid.space_dim == 1 and angular > 1:
        raise ValueError("on a line, angular is 0 for even disturbances and 1 for odd ones")
    return Grid(basis)


def modes_of(
    equations: SteadyEquations,
    point: Iterate,
    kept: Conserved,
    angular: int,
    count: int,
    *,
    thorough: bool = False,
) -> Modes:
    """`count` or more. Unless `thorough`, sums that are kept at each node show no zeros."""
    model, grid, u, speed, terms = equations.model, equations.grid, point.u, point.drifts[0], {}
    if model.has_memory:
        raise ValueError(
            "with a time_order, disturbances do not grow like e^(λt). Leave it out, or ask "
            "dispersion about a uniform state."
        )
    shifts, totals = [*equations.shifts(u, equations.sizes(u)).values()], len(kept.rows)
    if angular:
        grid = harmonic_grid(grid, angular)
        nodes = [basis.nodes for basis in grid.bases]
        for name, values in equations.term_values(equations.fields(u), 0.0).items():
            terms[name] = values[-1] + equations.grid.interpolate(values - values[-1], nodes)
        free = not (equations.depends_on("x") or grid.bases[0].bounded)
        u, equations = equations.grid.interpolate(u, nodes), SteadyEquations(model, grid)
        shifts, totals = (
            [np.gradient(u, nodes[0], axis=1) / nodes[0]]
            * (angular == 1 and free and bool(u.any())),
            0,
        )
    far, zeros = edge(equations, u, speed, kept), len(shifts) + totals
    jacobian = equations.jacobian(u, speed, **terms)
    jacobian = jacobian if thorough else kept.pin_local(jacobian)
    values, errors, vectors, converged = rightmost(
        equations, jacobian, max(count, zeros + 2), far.rate, thorough=thorough
    )
    within_edge = values.real - errors <= far.rate + far.error
    doubt = (
        ""
        if converged
        else "the eigenvalues have not all converged; ask for fewer, or take a smaller grid"
    )
    zeros += thorough * len(kept.local) * u[0].size
    return Modes(grid, values, errors, vectors, far, shifts, zeros, within_edge, doubt)


def with_grid_errors(
    modes: Modes,
    equations: SteadyEquations,
    point: Iterate,
    angular: int,
    *,
    thorough: bool = False,
) -> Modes:
    """`modes` of the state `point`, with errors that include those of the grid and of the state."""
    model, grid, state = equations.model, equations.grid, as_state(equations, point, NEWTON_TOL)
    errors, edge_error, within_edge = modes.errors, modes.edge.error, modes.within_edge
    for factor in _FINER[grid.dim]:
        try:
            if failure := failure_of_functions(
                Equations(model, finer := grid.refined(factor)), state, 0.0
            ):
                raise ValueError(f"a function of the model is tied to this grid ({failure})")
        except ValueError as reason:
            return replace(
                modes, doubt=f"the errors leave out the grid's, as there is no finer one: {reason}"
            )
        better = SteadyEquations(model, finer, travelling=equations.travelling)
        start = start_on(better, state)
        kept = conserved(better, start.u)
        there = Newton(better, start, kept, NEWTON_TOL).damped(start)
        other = modes_of(
            better,
            there if there.converged else start,
            kept,
            angular,
            len(errors) + 1,
            thorough=thorough,
        )
        alike = np.minimum(np.arange(len(errors)), len(other.values) - 1)
        nearest = np.abs(modes.values[:, None] - other.values).min(axis=1)
        moved = np.maximum(np.abs((modes.values - other.values[alike]).real), nearest)
        gain = _SAFETY / (1 - 1 / factor)
        errors = np.maximum(errors, gain * moved)
        within_edge = within_edge & other.within_edge[alike]
        if modes.edge.rate != other.edge.rate:
            edge_error = max(edge_error, gain * abs(modes.edge.rate - other.edge.rate))
    far, doubt = (
        modes.edge._replace(error=edge_error),
        modes.doubt or _unseen_coefficient(equations, point.u),
    )
    return replace(modes, errors=errors, edge=far, within_edge=within_edge, doubt=doubt)


def _unseen_coefficient(equations: SteadyEquations, u: Array) -> str:
    """A well that falls between the nodes may fall between the finer ones too."""
    nudges = dict(zip(equations.species, 1e-3 * equations.sizes(u).ravel(), strict=True))
    for role in (role for role in equations.given if sources.reads_position(equations, role)):
        profile = sources.response_profile(equations, role, 0.0, nudges)
        profile = sources.without_poles(profile, equations.grid.dim)
        for finding in unseen(profile, equations.grid, f"a coefficient in {role}", lambda: 1.0):
            return finding.text.rstrip(".")
    return ""


def is_stable(rates: list[Wave]) -> bool:
    return not any(each.rate > each.error for each in rates)


def unsettled(rates: list[Wave]) -> Wave | None:
    """The rate whose error bar leaves `is_stable` open, if one does."""
    first = max(rates[1:] or rates, key=lambda each: each.rate)
    open_ones = [each for each in (first, rates[0]) if abs(each.rate) < each.error]
    return open_ones[0] if open_ones and is_stable(rates) else None
