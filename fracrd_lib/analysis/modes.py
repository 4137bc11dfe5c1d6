"""The modes of a steady state, and the edge of its continuous spectrum."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import cast

import numpy as np
import scipy

from .._checks import Array
from ..adaptive_grid.panels import FARTHEST
from ..adaptive_grid.still import coefficient_profiles
from ..bases import Box
from ..diagnostics.sources import response_profile
from ..diagnostics.unseen import unseen
from ..equations.normal_form import REACTION
from ..grid import Grid, ParityLayout
from ..integration.initial import Initial
from ..solver.solution import Solution
from ..stepping.linear_solves import LinearParts
from .eigenvalues import rightmost
from .equations import NOTHING, Conserved, SteadyEquations, conserved
from .newton import Iterate, Newton
from .steady import NEWTON_TOL, equations_of, start_on
from .waves import LADDER, Wave, Waves, fastest

_UNIFORM = 1e-6  # of the slopes: a far field that varies less is what is left of a tail
_MATTERS = 1e-3, 30  # times the slowest rate, between which the damping of a wave matters
# Times the nodes an axis. Two grids may agree by chance at a jump, so a line is given three.
_FINER = {1: (1.21, 1.5), 2: (1.22,), 3: (1.15,)}
_SAFETY = 1.5  # times the error that the movement implies, if that falls only like 1/N
_UNLUCKY = 30  # a random disturbance may show so much less than the error of a known 0


def edge(equations: SteadyEquations, u: Array, speed: float, kept: Conserved) -> Wave:
    """At each corner of a grid with no walls, and at each end of an axis across which u varies."""
    grid, found = equations.grid, [Wave(-math.inf)]
    if not (endless := [k for k, basis in enumerate(grid.bases) if not basis.bounded]):
        return found[0]
    values = equations.term_values(equations.fields(u), 0.0)
    held = {term.name: values[term.name] for term in equations.terms if term.kind == "integral"}
    far_away = cache(lambda decays: equations.jacobian(u * (not decays), speed, **held))
    nodes, ends = np.arange(grid.size).reshape(grid.shape), []
    for k, basis in enumerate(grid.bases):
        alike = basis.parities == 1 or (basis.decays and k in equations.free_axes)
        ends.append([-1] if alike else [-1, 0])
    jacobian = far_away(any(basis.decays for basis in grid.bases))
    for corner in nodes[np.ix_(*ends)].ravel().tolist() if len(endless) == grid.dim else ():
        if (free := np.all([_unconfined(equations, corner, k) for k in endless], axis=0)).any():
            found.append(fastest(Waves(jacobian, [corner], kept if free.all() else NOTHING, free)))
    floor = max(wave.rate for wave in found)
    for axis, end in ((k, end) for k in endless for end in ends[k]):
        decays, face = grid.bases[axis].decays, np.ravel(nodes.take(end, axis))
        jacobian, middle = far_away(decays), face[face.size // 2]
        wave = np.array([[0.37 / basis.spacings.min()] for basis in grid.bases])
        slopes = Waves(jacobian, face).parts(wave)[0]
        varies = (np.ptp(slopes, axis=0) > _UNIFORM * np.abs(slopes).max(axis=0)).any()
        if (varies or len(endless) < grid.dim) and _unconfined(equations, middle, axis).any():
            far = u.take([end] * 3, 1 + axis) * (not decays)
            found.append(_across(Waves(jacobian, [middle]), far, speed, axis, end, floor))
    return max(found, key=lambda wave: wave.rate)


def _unconfined(equations: SteadyEquations, node: int, axis: int) -> Array:
    """For each species: that no potential or drift keeps growing beyond this end of `axis`."""
    grid, found = equations.grid, np.ones(len(equations.species), bool)
    points = [x[[k]] for x, k in zip(grid.nodes, np.unravel_index(node, grid.shape), strict=True)]
    points[axis] = np.sign(points[axis] - grid.bases[axis].center) * FARTHEST * np.array([0.1, 1])
    for k, (name, far) in enumerate(equations.far_field.items()):
        if equations.depends_on(grid.axes[axis]):
            nudge = {name: 1e-3 * far or 1e-30}
            there = response_profile(equations, REACTION.format(name), 0, nudge).at(points).ravel()
            found[k] = abs(there[1]) <= 1.2 * abs(there[0]) < np.inf
    return found


class _Ring(SteadyEquations):
    """Equations with three nodes round one wave. The ring's other wave is damped out of sight."""

    damping: Array | float = 0.0

    def symbols(self, layout: ParityLayout) -> Array:
        return super().symbols(layout) + self.damping


def _across(waves: Waves, far: Array, speed: float, axis: int, end: int, floor: float) -> Wave:
    """The fastest wave along `axis`, where each is an eigenproblem across it."""
    whole = cast(SteadyEquations, waves.equations)
    along = np.eye(waves.dim)[:, [axis]]
    M = waves.matrices(along * [0, *LADDER])[0]
    rates = np.append(np.abs(np.linalg.eigvals(M[0])), whole.slow_damping.max())
    changes = np.abs((M[1:] - M[0]).diagonal(axis1=1, axis2=2)) / np.median(rates[rates > 0])
    bases, place = list(whole.grid.bases), whole.grid.bases[axis].nodes[end]

    @cache
    def at(k: float) -> Wave:
        length = 2 * np.pi / (k or 1 / np.ptp(whole.grid.bases[axis].nodes))
        bases[axis] = Box(3, *sorted([place, place + (length if end else -length)]))
        ring = _Ring(whole.model, Grid(*bases), travelling=whole.travelling)
        ring.damping = 10 * rates.max() * ((ring.parts.layout.eigenvalues()[axis] > 0) != (k > 0))
        ring.parts = LinearParts(ring, ring.parts.layout)
        zeros = 0 if k else len(ring.shifts(far, ring.sizes(far))) + len(conserved(ring, far).rows)
        values, errors, *_ = rightmost(ring.jacobian(far, speed), zeros + 2, floor)
        known = np.argsort(np.abs(values))[:zeros]
        values[known] = errors[known] = 0
        first = values.argmax()
        return Wave(values[first].real.item(), errors[first], values[first], (k,))

    matters = ((changes > _MATTERS[0]) & (changes < _MATTERS[1])).any(axis=1)
    tried = [0.0, *LADDER[matters][:: 1 + matters.sum() // 12].tolist()]
    # A top may be too narrow for those. It is then near that of a wave that fits between the walls.
    half_wave = np.array([[np.pi / np.ptp(basis.span)] for basis in whole.grid.bases])

    def growth(across: Array, k: Array) -> tuple[Array, Array, Array]:
        return waves.margins(across + along * k[0])

    tops = (fastest(waves, partial(growth, n * half_wave), along_x=True) for n in (0, 0.5, 1))
    tried = sorted({*tried, *(min(top.wavenumber, tried[-1]) for top in tops)})
    for low, k, high in [*zip(tried, tried[1:], tried[2:], strict=False)]:
        if at(k).rate - at(k).error > max(at(low).rate, at(high).rate):
            peak = scipy.optimize.minimize_scalar(lambda k: -at(k).rate, (low, k, high), tol=1e-5)
            tried.append(float(peak.x))
    return max(map(at, tried), key=lambda wave: wave.rate - wave.error)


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
    may_pair = len(u) > 1 or bool(equations.terms)  # or else every eigenvalue is real
    jacobian, count = equations.jacobian(u, speed, **terms), max(count, zeros + 1 + may_pair)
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
    count = len(errors) + (len(errors) > 1) + min(modes.zeros, len(errors))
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
