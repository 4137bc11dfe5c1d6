"""A problem's data, sources and coefficients, each as a function of position.

`review` asks whether a given grid sees these profiles, and `adaptive_grid` builds a grid that does.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .._checks import Array
from ..equations.on_grid import Equations
from ..formulas.calculus import simplified
from ..formulas.formula import Formula, Tree, parts, replaced
from ..grid import Grid
from ..integration.initial import data_profile
from ..integration.problem import Problem
from ..integration.profile import Profile, coords_of
from ..stepping.state import Intervals
from .breakpoints import breakpoints_along

# From the far field, for each species: a number, or its values at the nodes.
Deviations = Mapping[str, Array | float]
_MOST_TIMES = 6
_CUBICS = np.linalg.inv(np.vander(np.arange(4.0)))
_POLE_SEARCH = np.sort(np.outer([-1, 1], np.geomspace(1e-15, 1e15, 400)).ravel())


def data_profiles(problem: Problem, species: Sequence[str]) -> Iterator[tuple[str, Profile]]:
    """Those of `species` whose data have values between the nodes, less their far fields."""
    model, start = problem.model, problem.times[0]
    for name in species:
        if profile := data_profile(model, problem.grid, problem.initial, start, name):
            yield name, profile.measured_from(model.far_field[name])


def source_profiles(equations: Equations, role: str, intervals: Intervals) -> list[Profile]:
    """A reaction or a wall at the far field: at the `source_times` if it reads t, else once."""
    timed = "t" in equations.given[role].names
    times = source_times(intervals) if timed else [intervals[0].start]
    return [reaction_profile(equations, role, t, {}) for t in times]


def source_times(intervals: Intervals) -> list[float]:
    """A few times at which a source may be at its strongest."""
    start, end = intervals[0].start, intervals[-1].end
    stops = sorted(time for interval in intervals for time in interval.stops)
    chosen = stops if len(stops) <= _MOST_TIMES else stops[:4] + stops[4 :: len(stops) // 3 | 1]
    return [start, *chosen, start + (end - start) * 0.382, end]


def reads_position(equations: Equations, role: str) -> bool:
    """Whether a reaction or a wall is given the coordinates."""
    term = equations.given[role]
    return bool(term.names & {*equations.grid.axes}) or getattr(term, "takes_all", False)


def may_hold_source(equations: Equations) -> bool:
    """Whether a reaction or a wall varies in space, even at the far field. x*u does not."""
    at_rest: dict[Tree, Tree] = {**equations.constants, **equations.far_field}  # type: ignore[dict-item]
    left = (
        parts(simplified(replaced(f.tree, at_rest))) if isinstance(f, Formula) else f.names
        for f in equations.given.values()
    )
    return any(not {*equations.grid.axes}.isdisjoint(names) for names in left)


def reaction_profile(
    equations: Equations, role: str, t: float, deviations: Deviations, *, frozen: bool = False
) -> Profile:
    """The reaction or the wall with this `role` at time `t`, for the far field plus `deviations`.

    If `frozen`, the coordinates are held at the grid's middle node, and only the species vary.
    """
    grid, constants = equations.grid, {**equations.constants, "t": max(t, equations.earliest)}

    def at(points: Sequence[Array]) -> Array:
        shape, state = tuple(map(len, points)), {}
        for key, far in equations.far_field.items():
            if isinstance(deviation := deviations.get(key, 0), np.ndarray):
                deviation = _between_nodes(grid, deviation, points)
            state[key] = np.broadcast_to(far + deviation, shape)
        if frozen:
            middle = [basis.nodes[basis.size // 2] for basis in grid.bases]
            points = list(map(np.full, shape, middle))
        return np.broadcast_to(equations.given[role](constants | state | coords_of(points)), shape)

    return Profile(at, equations.given[role], constants)


def response_profile(
    equations: Equations, role: str, t: float, deviations: Deviations, *, frozen: bool = False
) -> Profile:
    """What `deviations` add to a reaction: its `reaction_profile`, less the source."""
    source = reaction_profile(equations, role, t, {}, frozen=frozen)
    return reaction_profile(equations, role, t, deviations, frozen=frozen).less(source)


def _between_nodes(grid: Grid, values: Array, points: Sequence[Array]) -> Array:
    """`values` at `points`, by local cubics, which add no feature of their own by ringing."""
    for axis in np.argsort([len(along) for along in points]):
        basis, lines = grid.bases[axis], np.moveaxis(values, axis, -1)
        index = np.interp(np.asarray(points[axis]), basis.nodes, np.arange(basis.size))
        first = (index.astype(int) - 1).clip(0, max(basis.size - 4, 0))
        near = [lines[..., np.minimum(first + k, basis.size - 1)] for k in range(4)]
        weights = np.vander(index - first, 4) @ _CUBICS
        lines = np.einsum("k...p,pk->...p", near, weights)
        settled = basis.decays or np.abs(values.take([0, -1], axis)).max() < 1e-6 * values.max()
        if settled and not basis.bounded:  # a coefficient such as x would blow a tail up
            lines *= np.abs(points[axis] - basis.center) <= 1.01 * (basis.nodes[-1] - basis.center)
        values = np.moveaxis(lines, -1, axis)
    return values


def without_poles(profile: Profile, dim: int) -> Profile:
    """`profile` times (x − p)ⁿ, for each p at which it grows like 1/(x − p)ⁿ.

    Such a coefficient hides from no node. It has a meaning only where the solution cancels it, as
    in 2/x·dx(u), and the snapshots show if that fails.
    """
    poles = []
    for axis in range(dim):
        for place in breakpoints_along(profile, axis, dim, _POLE_SEARCH)[:8].tolist():
            distances = (abs(place) or 1e-3) * np.array([1e-12, 1e-11, 1e-10])
            points = [place + distances if k == axis else np.array([0.37]) for k in range(dim)]
            sizes = np.abs(profile.at(points)).ravel()
            powers = -np.diff(np.log10(sizes))
            if np.ptp(powers) < 0.05 and powers[0] > 0.95:
                poles.append((axis, place, powers[0].round()))

    def at(points: Sequence[Array]) -> Array:
        points = list(points)
        for axis, place, _ in poles:  # on the pole itself there is only a limit
            near = 1e-9 * (abs(place) or 1e-30)
            points[axis] = np.where(np.abs(points[axis] - place) < near, place + near, points[axis])
        values, coordinates = profile.at(points), np.ix_(*points)
        for axis, place, power in poles:
            values = values * (coordinates[axis] - place) ** power
        return values

    return profile._replace(at=at) if poles else profile
