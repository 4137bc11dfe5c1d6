"""Measurements on solutions: fronts, tails, areas, energies and pattern sizes.

Functions of a `Solution` give one value for each snapshot. Functions of a `field` take one
snapshot on evenly spaced points, as `Solution.sample` gives it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from ._checks import Array, among, ignoring_float_errors, positive
from ._warnings import warn
from .equations.balance import inflow, operator_energy
from .equations.on_grid import Equations
from .grid import Grid
from .results.resolution import LOST_MASS_LIMIT, ResolutionWarning, share_beyond
from .results.snapshots import Snapshots

if TYPE_CHECKING:
    from xarray import DataArray


_DEGREE = 19  # between two nodes, a Chebyshev series this long is the interpolant to round-off


def _ray(solution: Snapshots, species: str, axis: str) -> tuple[Any, Array]:
    """The basis along `axis`, and the deviation from the far field on the central line."""
    grid = solution.grid
    among(axis, grid.axes, "the grid has no axis")
    centre = {a: basis.center for a, basis in zip(grid.axes, grid.bases, strict=True) if a != axis}
    lines = solution.interpolated(species, solution.snapshot_indices(), centre)
    basis = solution.model.grid_for(species, grid).bases[grid.axes.index(axis)]
    return basis, lines.reshape(len(lines), -1) - solution.model.far_field[species]


@ignoring_float_errors
def front_position(
    solution: Snapshots, level: float = 0.5, species: str = "u", axis: str = "x"
) -> Array:
    """The last point along `axis`, through the centre, where the species crosses `level`.

    It is found on the spectral interpolant, and is NaN where there is no crossing.

    Example:
        >>> import fracrd_lib as fr
        >>> heat = fr.Model({"u": fr.FractionalLaplacian(0.5)})
        >>> sol = fr.solve(heat, fr.Grid(fr.MappedSinc(200)), {"u": "1/(1 + x^2)"}, [0, 1])
        >>> fr.measure.front_position(sol, level=0.25).round(4).tolist()
        [1.7321, 2.0]
    """
    from scipy.optimize import brentq

    basis, lines = _ray(solution, species, axis)
    level = level - solution.model.far_field[species]

    positions = np.full(len(lines), np.nan)
    for k, line in enumerate(lines):
        if (crossings := np.flatnonzero(np.diff(line > level))).size:
            ends = basis.nodes[crossings[-1] : crossings[-1] + 2]
            series = Chebyshev.interpolate(partial(basis.interpolate, line), _DEGREE, ends) - level
            if np.prod(np.sign(misses := series(ends))) < 0:
                positions[k] = brentq(series, *ends, xtol=1e-12 * np.ptp(ends))
            else:  # with the level at a node, round-off can put both ends on one side
                positions[k] = ends[np.abs(misses).argmin()]
    return positions


@ignoring_float_errors
def tail_slope(
    solution: Snapshots, start: float, stop: float, species: str = "u", axis: str = "x"
) -> Array:
    """The p in `|u − its limit| ~ distance^p`, fitted at the nodes from `start` to `stop`.

    Example:
        >>> import fracrd_lib as fr
        >>> heat = fr.Model({"u": fr.FractionalLaplacian(0.5)})
        >>> sol = fr.solve(heat, fr.Grid(fr.MappedSinc(200)), {"u": "1/(1 + x^2)"}, [0, 1])
        >>> fr.measure.tail_slope(sol, 100, 1000).round(2).tolist()  # −1 − 2s
        [-2.0, -2.0]
    """
    basis, lines = _ray(solution, species, axis)
    distance = basis.nodes - basis.center
    inside = (distance >= positive("start", start)) & (distance <= stop)
    if inside.sum() < 2:
        raise ValueError(f"fewer than two nodes lie between {start:g} and {stop:g} from the centre")
    tails = np.abs(basis.unsettled(lines, 1)[:, inside])
    return np.array([power_law(distance[inside], u) if u.all() else np.nan for u in tails])


def power_law(x: ArrayLike, y: ArrayLike) -> float:
    """The p of the best fit y ~ x^p, such as an order of convergence.

    Example:
        >>> import fracrd_lib as fr
        >>> round(fr.measure.power_law([0.1, 0.05], [16e-8, 1e-8]), 6)
        4.0
    """
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])


@ignoring_float_errors
def mass(solution: Snapshots, species: str = "u") -> Array:
    """The integral of the deviation from the far field.

    It warns if the tail beyond the outermost nodes holds more than a thousandth of it.

    Example:
        >>> import fracrd_lib as fr
        >>> heat = fr.Model({"u": fr.FractionalLaplacian(0.5)})
        >>> sol = fr.solve(heat, fr.Grid(fr.MappedSinc(200)), {"u": "1/(1 + x^2)"}, [0, 1])
        >>> fr.measure.mass(sol).round(4).tolist()
        [3.1416, 3.1416]
    """
    field, far = solution[species], solution.model.far_field[species]
    equations = Equations(solution.model, solution.grid)
    operator = equations.operators.get(species)
    masses, shares, orders = [], [], operator.orders if operator else equations.orders
    for u in field:
        masses.append(_integral(solution.grid, u.values - far, f"the mass of {species}"))
        shares.append(share_beyond(solution.grid, np.abs(u.values - far), orders))
    if max(shares) > LOST_MASS_LIMIT:
        basis = solution.grid.shortest_axis
        warn(
            f"the mass of {species} at t = {solution.times[np.argmax(shares)]:g} lacks what lies "
            f"beyond the grid's reach, roughly {min(max(shares), 1):.1%} of it. To mend this, "
            f"{'lower tol' if solution.review.chosen else basis.edge_advice()}.",
            ResolutionWarning,
        )
    return np.array(masses)


def _integral(grid: Grid, density: Array, name: str) -> float:
    for axis, basis in enumerate(grid.bases):
        rim = np.abs(density.take([0, -1], axis)).max() * basis.weights[-1]
        bulk = (np.moveaxis(np.abs(density), axis, -1) @ basis.weights).max()
        if not basis.decays and rim > 0.01 * bulk:
            raise ValueError(f"{name} is infinite, as its density does not vanish far away")
    return grid.integrate(density)


@ignoring_float_errors
def energy(solution: Snapshots, potential: Callable[[Array], Array], species: str = "u") -> Array:
    """∫ ½·u·(operator)u + potential(u), which falls in time if the reaction is −potential′.

    For `models.allen_cahn` the potential is u²(u − 1)²/4. Held walls are taken into account, but
    not the work of a wall with a flux.

    Example:
        >>> import fracrd_lib as fr
        >>> heat = fr.Model({"u": fr.FractionalLaplacian(0.5)})
        >>> sol = fr.solve(heat, fr.Grid(fr.MappedSinc(200)), {"u": "1/(1 + x^2)"}, [0, 1])
        >>> fr.measure.energy(sol, lambda u: 0 * u).round(4).tolist()  # π/(8(1 + t)²)
        [0.3927, 0.0982]
    """
    equations = Equations(solution.model, solution.grid)

    def total(u: Array, t: float) -> float:
        density = operator_energy(equations, species, u, t) + potential(u)
        return _integral(solution.grid, density, "the energy")

    return np.array([total(u.values.astype(float), u.t.item()) for u in solution[species]])


@ignoring_float_errors
def wall_flux(solution: Snapshots, side: str, species: str | None = None) -> Array:
    """All that flows in through a wall in unit time, by diffusion and by drift, at each snapshot.

    The sum over the walls, plus the integral of the sources, is the rate of change of the `mass`.
    By default it is that of the first species. The wall must be an `Interval`'s or the surface of
    a `RadialInterval`.

    Example:
        >>> import fracrd_lib as fr
        >>> walls = {"u": {"x-": {"value": 1}, "x+": {"value": 0}}}
        >>> slab = fr.Model({"u": fr.FractionalLaplacian(1, D=3)}, walls=walls)
        >>> state = fr.steady_state(slab, fr.Grid(fr.Interval(8, 0, 2)), {"u": 0})
        >>> [round(fr.measure.wall_flux(state, side).item(), 8) for side in ("x-", "x+")]
        [1.5, -1.5]
    """
    model, grid, name = solution.model, solution.grid, species or solution.model.species[0]
    bases = dict(zip(grid.axes, grid.bases, strict=True))
    sides = [axis + "-+"[end] for axis in bases for end in getattr(bases[axis], "wall_ends", ())]
    if side not in sides:
        raise ValueError(
            f"side must be a wall of an Interval or a RadialInterval, not {side!r}. "
            f"{grid!r} has {', '.join(sides) or 'none'}."
        )
    held = "value" in model.walls.get(name, {}).get(side, ())
    if model.time_order[str(solution[name].name)] < 1 and held:
        raise ValueError("with a time_order, the flux through a held wall needs the whole past")
    equations, found = Equations(model, grid), []
    for k, t in enumerate(solution.times.tolist()):
        fields = {key: u.astype(float) for key, u in solution.snapshot(k).items()}
        found.append(inflow(equations, name, side, fields, t))
    return np.array(found)


def _spacings(field: DataArray) -> list[float]:
    steps = [np.diff(field[axis].values) for axis in field.dims]
    if "t" in field.dims or not all(np.allclose(step, step[0], atol=0) for step in steps):
        raise ValueError("field must be one snapshot on evenly spaced points; use sample(t=…, x=…)")
    return [float(abs(step[0])) for step in steps]


def area_above(field: DataArray, level: float) -> float:
    """The length, area or volume in which `field` exceeds `level`.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> import xarray as xr
        >>> x = np.linspace(-2, 2, 400)
        >>> cone = xr.DataArray(1 - np.hypot(x[:, None], x), {"x": x, "y": x})  # above 0 in a disc
        >>> round(fr.measure.area_above(cone, 0), 2)
        3.14
    """
    return float((field.values > level).sum() * np.prod(_spacings(field)))


def boundary_size(field: DataArray, level: float) -> float:
    """The length in 2-D, or area in 3-D, of the set where `field` equals `level`.

    It counts crossings along the axes (Cauchy-Crofton), so it holds for boundaries with no
    preferred direction.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> import xarray as xr
        >>> x = np.linspace(-2, 2, 400)
        >>> cone = xr.DataArray(1 - np.hypot(x[:, None], x), {"x": x, "y": x})  # above 0 in a disc
        >>> round(fr.measure.boundary_size(cone, 0), 1)
        6.3
    """
    spacings, above = _spacings(field), field.values > level
    shadows = sum(np.diff(above, axis=k).sum() / h for k, h in enumerate(spacings))
    return float(shadows * np.prod(spacings) / (1, 4 / np.pi, 3 / 2)[field.ndim - 1])


def spot_share(field: DataArray, level: float) -> float:
    """The share of the 2-D area above `level` that lies in round spots rather than stripes.

    A connected patch is a spot if it has at most twice the area of the largest disc inside it.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> import xarray as xr
        >>> x = np.linspace(-2, 2, 400)
        >>> cone = xr.DataArray(1 - np.hypot(x[:, None], x), {"x": x, "y": x})  # above 0 in a disc
        >>> fr.measure.spot_share(cone, 0)
        1.0
    """
    from scipy import ndimage

    above, spacings = field.values > level, _spacings(field)
    patches, count = ndimage.label(above)
    if not count:
        return 0.0
    areas = np.bincount(patches.ravel())[1:] * np.prod(spacings)
    depth = ndimage.distance_transform_edt(np.pad(above, 1), spacings)[1:-1, 1:-1]
    radii = ndimage.maximum(depth, patches, np.arange(1, count + 1))
    return float(areas[areas <= 2 * np.pi * radii**2].sum() / areas.sum())


@ignoring_float_errors
def wavelength(field: DataArray) -> float:
    """The length of the strongest waves in `field`, whatever their direction; NaN if it is flat.

    It is 2π over the mean wavenumber of the peak in the power spectrum.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> import xarray as xr
        >>> x = np.linspace(0, 100, 500)
        >>> round(fr.measure.wavelength(xr.DataArray(np.sin(x), {"x": x})), 2)
        6.28
    """
    spacings, values = _spacings(field), field.values.astype(float)
    if not np.ptp(values):
        return np.nan
    taper = math.prod(np.ix_(*map(np.hanning, values.shape)))
    power = np.abs(np.fft.fftn(taper * (values - np.average(values, weights=taper)))) ** 2
    frequencies = np.ix_(*map(np.fft.fftfreq, values.shape, spacings))
    frequency = np.sqrt(sum(f**2 for f in frequencies))
    shells = np.rint(frequency * min(np.multiply(values.shape, spacings))).astype(int)
    peak = np.bincount(shells.ravel(), power.ravel()).argmax()
    near = np.abs(shells - peak) <= max(2, peak / 3)
    return float(1 / np.average(frequency[near], weights=power[near]))
