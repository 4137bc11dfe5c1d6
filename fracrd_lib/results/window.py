"""Choosing the part of an unbounded solution to show."""

import numpy as np

from .._checks import Array, positive, real_array
from ..grid.indicators import unsettled
from .snapshots import Snapshots

Window = float | tuple[float, float] | None
_VISIBLE = {1: 0.03, 2: 0.03, 3: 0.3}  # of a snapshot's size; isosurfaces do not show tails
_CROWDED = 10.0  # a default window ends where the spacing is this many times the finest


def window_limits(solution: Snapshots, window: Window) -> dict[str, tuple[float, float]]:
    """The limits on each axis: `window` is a half-width about the centre, or two limits."""
    bases, limits = dict(zip(solution.grid.axes, solution.grid.bases, strict=True)), {}
    if np.iterable(window):
        ends = real_array("window", window)
        if ends.shape != (2,) or ends[0] >= ends[1]:
            raise ValueError(f"window must be a half-width or (low, high), not {window}")
        wanted = dict.fromkeys(bases, ends)
    else:
        half = _half_width(solution) if window is None else positive("window", window)
        wanted = {axis: basis.center + np.array([-half, half]) for axis, basis in bases.items()}
    for axis, basis in bases.items():
        whole = window is None and basis.bounded
        low, high = basis.span if whole else np.clip(wanted[axis], *basis.span).tolist()
        if low == high:
            raise ValueError(f"window = {window} lies outside {basis!r}")
        limits[axis] = low, high
    return limits


def window_points(solution: Snapshots, window: Window, count: int) -> dict[str, Array]:
    """`count` evenly spaced points on each axis of the window."""
    return {a: np.linspace(*ends, count) for a, ends in window_limits(solution, window).items()}


def _half_width(solution: Snapshots) -> float:
    """The half-width that holds the visible part of the first, middle and last snapshot."""
    grid, widths = solution.grid, []
    endless = [(axis, basis) for axis, basis in enumerate(grid.bases) if not basis.bounded]
    for index in {0, len(solution.times) // 2, len(solution.times) - 1}:
        for name, field in solution.snapshot(index).items():
            for axis, basis in endless:
                outline = unsettled(basis, field - solution.model.far_field[name], axis)
                visible = outline > _VISIBLE[grid.dim] * outline.max()
                if visible[basis.edge_nodes].any():
                    visible = basis.spacings < _CROWDED * basis.spacings.min()
                widths.extend((np.abs(basis.nodes - basis.center) + basis.spacings)[visible])
    return 1.25 * float(max(widths, default=np.median(abs(grid.nodes[0] - grid.bases[0].center))))
