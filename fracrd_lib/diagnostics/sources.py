"""A reaction as a function of position, to look for its sources and coefficients."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._checks import Array
from ..equations.on_grid import Equations
from ..formulas.calculus import simplified
from ..formulas.formula import Formula, Tree, parts, replaced
from ..grid import Grid
from ..integration.profile import Profile
from ..stepping.state import OutputInterval
from .breakpoints import breakpoints_along

_MOST_TIMES = 6
_CUBICS = np.linalg.inv(np.vander(np.arange(4.0)))
_SEARCHED = np.outer([-1, 1], np.geomspace(1e-15, 1e15, 400)).ravel()


def telling_times(intervals: Sequence[OutputInterval]) -> list[float]:
    """A few times at which a source may be at its strongest."""
    start, end = intervals[0].start, intervals[-1].end
    marks = sorted(time for interval in intervals for time in interval.stops)
    chosen = marks if len(marks) <= _MOST_TIMES else marks[:4] + marks[4 :: len(marks) // 3 | 1]
    return [start, *chosen, start + (end - start) * 0.382, end]


def may_hold_source(equations: Equations) -> bool:
    """Whether a reaction or a wall varies in space, even at the far field. x*u does not."""
    at_rest: dict[Tree, Tree] = {**equations.constants, **equations.far_field}  # type: ignore[dict-item]
    terms = [*equations.unwrapped.values(), *(wall.formula for wall in equations.walls)]
    left = (
        parts(simplified(replaced(f.tree, at_rest))) if isinstance(f, Formula) else f.names
        for f in terms
    )
    return any(not {*equations.grid.axes}.isdisjoint(names) for names in left)


def source_profile(
    equations: Equations,
    name: str,
    t: float,
    fields: Mapping[str, Array] | None = None,
    shift: Mapping[str, float] | None = None,
    place: Sequence[float] | None = None,
) -> Profile:
    """The reaction of `name` at `t`: for `fields` on the grid, or at the far field + `shift`.

    With a `place`, its coordinates are held there, and only the species vary.
    """
    grid, constants = equations.grid, {**equations.constants, "t": max(t, equations.earliest)}

    def at(points: Sequence[Array]) -> Array:
        shape, state = tuple(map(len, points)), {}
        for key, far in equations.far_field.items():
            level = far + (shift or {}).get(key, 0)
            state[key] = (
                far + _between_nodes(grid, fields[key] - far, points)
                if fields
                else np.broadcast_to(level, shape)
            )
        seen = list(map(np.full, shape, place)) if place else points
        coords = dict(zip(grid.axes, np.ix_(*seen), strict=True))
        return np.broadcast_to(equations.unwrapped[name](constants | state | coords), shape)

    return Profile(at, equations.unwrapped[name], constants)


def coefficient_profile(
    equations: Equations, name: str, t: float, fields: Mapping[str, Array]
) -> Profile:
    """The part of the reaction that mixes position and species: a(x)·g(u), not g(u) or a(x)."""
    middle = [float(basis.nodes[basis.size // 2]) for basis in equations.grid.bases]

    def of_species(place: Sequence[float] | None) -> Profile:
        at_rest = source_profile(equations, name, t, place=place)
        return source_profile(equations, name, t, fields, place=place).less(at_rest)

    return of_species(None).less(of_species(middle))


def _between_nodes(grid: Grid, values: Array, points: Sequence[Array]) -> Array:
    """Cubics through the four nearest nodes, which neither ring nor add a feature of their own."""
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
    """Times (x − p)ⁿ for each p at which it grows like 1/(x − p)ⁿ.

    Such a coefficient hides from no node. It has a meaning only where the solution cancels it, as
    in 2/x·dx(u), and the snapshots show if that fails.
    """
    poles = []
    for axis in range(dim):
        for place in breakpoints_along(profile, axis, dim, np.sort(_SEARCHED))[:8].tolist():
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
