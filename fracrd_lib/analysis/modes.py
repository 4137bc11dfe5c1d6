"""The leading modes of a state on one grid, and how far finer grids move their eigenvalues."""

from collections.abc import Callable, Iterator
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
from .eigenvalues import rightmost
from .equations import SteadyEquations
from .fastest_wave import Wave, fastest
from .invariants import conserved
from .newton import Iterate, Newton
from .steady import NEWTON_TOL, equations_of, start_on
from .waves import Waves

# Times the nodes an axis. Two grids may agree by chance at a jump, so a line is given three.
_FINER = {1: (1.21, 1.5), 2: (1.22,), 3: (1.15,)}
_SAFETY = 1.5  # times the error that the movement implies, if that falls only like 1/N
_UNLUCKY = 30  # a random disturbance may show so much less than the error of a known 0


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
    equations: SteadyEquations, point: Iterate, count: int, angular: int = 0, *, listed: bool = True
) -> Modes:
    """`count` or more. Unless they are to be `listed`, only those that decide stability matter."""
    model, grid, u, speed, terms = equations.model, equations.grid, point.u, point.drifts[0], {}
    if model.has_memory:
        raise ValueError("with a time_order, disturbances do not grow like e^(λt); leave it out")
    kept, shifts = conserved(equations, u), len(equations.shifts(u, equations.sizes(u)))
    if angular:
        grid = harmonic_grid(grid, angular)
        nodes = [basis.nodes for basis in grid.bases]
        for name, term in equations.term_values(equations.fields(u), 0.0).items():
            terms[name] = term[-1] + equations.grid.interpolate(term - term[-1], nodes)
        free = not (equations.depends_on("x") or grid.bases[0].bounded)
        shifts = int(angular == 1 and free and u.any())
        u, equations = equations.grid.interpolate(u, nodes), SteadyEquations(model, grid)
    far, zeros = edge(equations, u, speed, kept), shifts + len(kept.rows) * (not angular)
    jacobian, count = equations.jacobian(u, speed, **terms), max(count, zeros + 2)
    # A sum that is kept at each node has a zero for each, and those would hide what lies below.
    jacobian = jacobian if listed else kept.pin_local(jacobian)
    zeros += listed * len(kept.local) * u[0].size
    values, errors, vectors, converged = rightmost(jacobian, count, far.rate)
    known = np.argsort(np.abs(values))[:zeros]
    errors[known] = np.abs(values[known]).clip(errors[known], _UNLUCKY * errors[known])
    within_edge = values.real - errors <= far.rate + far.error
    doubt = "" if converged else "the eigenvalues have not all converged; ask for fewer"
    return Modes(grid, values, errors, vectors, far, shifts, zeros, within_edge, doubt)


def polished(equations: SteadyEquations, state: Initial) -> Iterate:
    """The steady state next to `state` on the grid of these equations, or else `state` itself."""
    start = start_on(equations, state)
    found = Newton(equations, start, conserved(equations, start.u), NEWTON_TOL).damped(start)
    return found if found.converged else start


def with_grid_errors(modes: Modes, state: Solution, find: Callable[..., Modes]) -> Modes:
    """The `modes` of `state`, with the errors of its grid. `find` gives them on another."""
    errors, far, within_edge = modes.errors, modes.edge, modes.within_edge
    count = len(errors) + 1 + min(modes.zeros, len(errors))
    for factor in _FINER[(grid := state.grid).dim]:
        try:
            finer = equations_of(state, grid.refined(factor))
            other = find(finer, polished(finer, state), count)
        except (ValueError, IndexError) as reason:  # a function may be tied to its grid
            return replace(modes, doubt=f"no finer grid could check the eigenvalues ({reason})")
        # More nodes may have more zeros.
        alike = np.delete(np.arange(len(other.values)), other.known_zeros()[modes.zeros :])
        alike = alike.take(np.arange(len(errors)), mode="clip")
        nearest = np.abs(modes.values[:, None] - other.values).min(axis=1)
        moved = np.maximum(np.abs((modes.values - other.values[alike]).real), nearest)
        errors = np.maximum(errors, (gain := _SAFETY / (1 - 1 / factor)) * moved)
        far = far._replace(error=np.fmax(far.error, gain * abs(far.rate - other.edge.rate)))
        within_edge = within_edge & other.within_edge[alike]
    modes = replace(modes, errors=errors, edge=far, within_edge=within_edge)
    missed = _missed(equations_of(state, grid), state) if is_stable(modes.leading()) else iter([])
    return replace(modes, doubt=modes.doubt or next(missed, ""))


def _missed(equations: SteadyEquations, state: Solution) -> Iterator[str]:
    """What may grow where finer grids see it no better: a narrow well, or a very short wave."""
    grid, point = state.grid, start_on(equations, state)
    for role, profile in coefficient_profiles(equations, state.snapshot(0)):
        for finding in unseen(profile, grid, f"a coefficient in {role}", lambda: 1):
            yield finding.text.rstrip(".")
    middle = np.ravel_multi_index([size // 2 for size in grid.shape], grid.shape)
    wave = fastest(Waves(equations.jacobian(point.u, point.drifts[0]), [middle]))
    spacing = min(basis.spacings[basis.size // 2] for basis in grid.bases)
    if wave.rate > wave.error and wave.wavenumber * spacing > np.pi / 2:
        yield f"waves of k = {wave.wavenumber:.3g} may grow, and the grid is too coarse for them"
