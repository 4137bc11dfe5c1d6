"""What a picture shows of a solution: which part of space, and which values between the nodes."""

from typing import Any

import numpy as np

from .._checks import positive, real_array
from ..grid.indicators import COARSE_LIMIT, unsettled
from .snapshots import Snapshots

# A half-width about the centre, two limits, or two limits for each axis.
Window = float | tuple[float, float] | list[tuple[float, float]] | None
_VISIBLE = {1: 0.03, 2: 0.03, 3: 0.3}  # of a snapshot's size; isosurfaces do not show tails
_CROWDED = 10.0  # a default window ends where the spacing is this many times the finest
_UNLIKE_REACH = 3.0  # a species that reaches this many times less far gets a window of its own


def window_points(solution: Snapshots, window: Window, species: str = "", count: int = 2) -> Any:
    """`count` even points across each axis. The default suits `species`, or else all of them."""
    grid, points = solution.grid, {}
    if np.iterable(window):
        wanted = real_array("window", window)
        if wanted.shape not in ((2,), (grid.dim, 2)) or np.diff(wanted).min() <= 0:
            raise ValueError(f"window must be a half-width or (low, high), not {window}")
    else:
        half = _half_width(solution, species) if window is None else positive("window", window)
        wanted = np.add.outer([basis.center for basis in grid.bases], [-half, half])
    for axis, basis, ends in zip(grid.axes, grid.bases, np.resize(wanted, (3, 2)), strict=False):
        low, high = basis.span if window is None and basis.bounded else ends.clip(*basis.span)
        if low == high:
            raise ValueError(f"window = {window} lies outside {basis!r}")
        points[axis] = np.linspace(low, high, count)
    return points


def shown(solution: Snapshots, species: str, at: Any, points: dict[str, Any]) -> Any:
    """The snapshots `at` these indices, on `points`. One that would ring gets straight lines."""
    field = solution.sample(species, t=solution.times[at], local=True, **points)
    nodes, column = solution.grid.nodes_by_axis, solution.model.species.index(species)
    if points.keys() == nodes.keys():  # and not a radius in place of x, y and z
        inside = {axis: np.clip(x, *nodes[axis][[0, -1]]) for axis, x in points.items()}
        for k in map(tuple, np.argwhere(solution.assessment.coarse[at, column] > COARSE_LIMIT)):
            field.values[k] = solution[species].sel(t=field.t.values[k]).interp(inside)
    return field


def _half_width(solution: Snapshots, species: str) -> float:
    """The half-width that holds the visible part of the first, middle and last snapshot."""
    grid, widths = solution.grid, dict.fromkeys(solution.model.species, 0.0)
    endless = [(axis, basis) for axis, basis in enumerate(grid.bases) if not basis.bounded]
    for index in {0, len(solution.times) // 2, len(solution.times) - 1}:
        for name, field in solution.snapshot(index).items():
            for axis, basis in endless:
                outline = unsettled(basis, field - solution.model.far_field[name], axis)
                visible = outline > _VISIBLE[grid.dim] * outline.max()
                if visible[basis.edge_nodes].any():
                    visible = basis.spacings < _CROWDED * basis.spacings.min()
                distances = np.abs(basis.nodes - basis.center) + basis.spacings
                widths[name] = distances[visible].max(initial=widths[name])
    own, widest = widths.get(species, 0), max(widths.values())
    width = own if 0 < own < widest / _UNLIKE_REACH else widest
    return 1.25 * float(width or np.median(abs(grid.nodes[0] - grid.bases[0].center)))
