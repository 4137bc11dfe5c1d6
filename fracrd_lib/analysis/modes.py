"""The leading modes of a state on one grid, and how far finer grids move their eigenvalues."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from .._checks import Array
from ..adaptive_grid.still import coefficient_profiles
from ..diagnostics.unseen import unseen
from ..grid import Grid
from ..integration.initial import Initial
from ..solver.solution import Solution
from .continuum import edge
from .eigenvalues import MOST_FOR_ALL, rightmost
from .equations import SteadyEquations
from .fastest_wave import Wave
from .invariants import conserved
from .newton import Iterate, Newton
from .steady import NEWTON_TOL, start_on

# Times the nodes an axis. Two grids may agree by chance at a jump, so a line is given three.
_FINER = {1: (1.21, 1.5), 2: (1.22,), 3: (1.15,)}
_SAFETY = 1.5  # times the error that the movement implies, if that falls only like 1/N


@dataclass(frozen=True)
class Modes:
    """By falling real part.

    Attributes:
        shifts, zeros: how many eigenvalues are known to be 0: for a shift; and in all, with those
            for what is conserved.
        within_edge: which ones the continuous spectrum accounts for.
        doubt: why the errors may be too low, if they may.
    """

    grid: Grid
    values: Array
    errors: Array
    vectors: Array
    edge: Wave
    shifts: int
    zeros: int
    within_edge: Array
    doubt: str

    def known_zeros(self, *, surely: bool = False) -> Array:
        """Their places, if they lie within their errors; or `surely`, whatever those."""
        zeros = np.argsort(np.abs(self.values))[: self.zeros]
        return zeros[(np.abs(self.values) <= self.errors)[zeros] | surely]

    def leading(self, *, surely: bool = False) -> list[Wave]:
        """What may decide stability: the edge, and then the other eigenvalues beyond it."""
        others = np.setdiff1d(np.flatnonzero(~self.within_edge), self.known_zeros(surely=surely))
        pairs = zip(self.values[others].tolist(), self.errors[others].tolist(), strict=True)
        return [self.edge, *(Wave(value.real, error, value) for value, error in pairs)]

    def uncertainty(self, *, of_count: bool = False) -> str:
        """What leaves it open whether any mode grows; or how many do, if it is `of_count`."""
        rates = self.leading()
        first = rates[: 2 + sum(each.rate > 0 for each in rates[1:])]
        open_ones = [each for each in first if abs(each.rate) < each.error]
        if self.doubt or not open_ones or not (of_count or is_stable(rates)):
            return self.doubt
        return (
            f"a disturbance grows at the rate {open_ones[0].rate:.3g} ± {open_ones[0].error:.1e}. "
            "Either that is 0, or the grid does not resolve it, or a drift has amplified round-off"
        )


def is_stable(rates: list[Wave]) -> bool:
    return not any(each.rate > each.error for each in rates)


@lru_cache(maxsize=8)  # a branch asks at each of its points
def harmonic_grid(grid: Grid, angular: int) -> Grid:
    basis = grid.bases[0].for_harmonic(angular)
    if grid.space_dim == 1 and angular > 1:
        raise ValueError("on a line, angular is 0 for even disturbances and 1 for odd ones")
    return Grid(basis)


def modes_of(
    equations: SteadyEquations, point: Iterate, angular: int, count: int, most: int = MOST_FOR_ALL
) -> Modes:
    """`count` or more. A sum that is kept at each node is taken to relax, and shows no zeros."""
    model, grid, u, speed, terms = equations.model, equations.grid, point.u, point.drifts[0], {}
    if model.has_memory:
        raise ValueError("with a time_order, disturbances do not grow like e^(λt); leave it out")
    kept, shifts = conserved(equations, u), len(equations.shifts(u, equations.sizes(u)))
    if angular:
        grid = harmonic_grid(grid, angular)
        nodes = [basis.nodes for basis in grid.bases]
        for name, values in equations.term_values(equations.fields(u), 0.0).items():
            terms[name] = values[-1] + equations.grid.interpolate(values - values[-1], nodes)
        free = not (equations.depends_on("x") or grid.bases[0].bounded)
        shifts = int(angular == 1 and free and u.any())
        u, equations = equations.grid.interpolate(u, nodes), SteadyEquations(model, grid)
    far, zeros = edge(equations, u, speed, kept), shifts + len(kept.rows) * (not angular)
    jacobian = kept.pin_local(equations.jacobian(u, speed, **terms))
    *pairs, converged = rightmost(equations, jacobian, max(count, zeros + 2), far.rate, most)
    within_edge = pairs[0].real - pairs[1] <= far.rate + far.error
    doubt = "" if converged else "the eigenvalues have not all converged; ask for fewer"
    return Modes(grid, pairs[0], pairs[1], pairs[2], far, shifts, zeros, within_edge, doubt)


def polished(equations: SteadyEquations, state: Initial) -> Iterate:
    """The steady state next to `state` on the grid of these equations, or else `state` itself."""
    start = start_on(equations, state)
    found = Newton(equations, start, conserved(equations, start.u), NEWTON_TOL).damped(start)
    return found if found.converged else start


def with_grid_errors(modes: Modes, state: Solution, angular: int) -> Modes:
    """The `modes` of `state`, with errors that include those of the grid and of the state."""
    model, grid, travelling = state.model, state.grid, state.stats.get("travelling", False)
    errors, far, within_edge = modes.errors, modes.edge, modes.within_edge
    for factor in _FINER[grid.dim]:
        try:
            finer = SteadyEquations(model, grid.refined(factor), travelling=travelling)
            other = modes_of(finer, polished(finer, state), angular, len(errors) + 1)
        except (ValueError, IndexError) as reason:  # a function may be tied to its grid
            return replace(modes, doubt=f"no finer grid could check the eigenvalues ({reason})")
        alike = np.minimum(np.arange(len(errors)), len(other.values) - 1)
        nearest = np.abs(modes.values[:, None] - other.values).min(axis=1)
        moved = np.maximum(np.abs((modes.values - other.values[alike]).real), nearest)
        gain = _SAFETY / (1 - 1 / factor)
        errors, within_edge = (
            np.maximum(errors, gain * moved),
            within_edge & other.within_edge[alike],
        )
        far = far._replace(error=np.fmax(far.error, gain * abs(far.rate - other.edge.rate)))
    # A well that falls between the nodes may fall between the finer ones too.
    profiles = coefficient_profiles(finer, state.snapshot(0))
    missed = (
        k for role, f in profiles for k in unseen(f, grid, f"a coefficient in {role}", lambda: 1)
    )
    doubt = modes.doubt or next((finding.text.rstrip(".") for finding in missed), "")
    return replace(modes, errors=errors, edge=far, within_edge=within_edge, doubt=doubt)
