"""Finding the features of data or of a source that lie between a grid's nodes, or beyond them."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from .._checks import Array
from ..bases import Basis
from ..formulas.formula import Formula
from ..grid import Grid
from ..integration.finding import Finding
from ..integration.profile import Profile, peak_of
from .breakpoints import around, breakpoints_along, knots

HIDDEN_LIMIT = 1e-4  # of the largest value
_FAINTEST = 1e-12  # likewise; below it interpolation is no longer exact
_MASS_LIMITS = {1: 0.02, 2: 0.05, 3: 0.05}  # one line errs by more than the whole does
_LINE_POINTS, _LATTICE_POINTS = 2**16, 2**17
_PIECES = 16  # of a cell, in which it is sampled
_MOST_CHECKED = 2**24  # entries of an interpolation matrix
_BEYOND = 2 ** np.arange(0.25, 30, 0.25)  # times the reach
_MOST_ANCHORS = {1: 0, 2: 24, 3: 6}


def unseen(
    profile: Profile,
    grid: Grid,
    subject: str,
    gain: Callable[[], float],
    *,
    weigh: bool = False,
    whole: float = 0.0,
    jumps: float = math.inf,
) -> Iterator[Finding]:
    """For each axis, the worst that the nodes miss of `profile`, which the text calls `subject`.

    What is faint counts `gain()` times. If `weigh`, the nodes must also get its integral right.
    Its jumps may misplace the share `jumps` of it.
    A profile that is part of something larger is judged by the size of the `whole`.
    """
    try:
        lines = _sampled_lines(profile, grid)
    except Exception:
        if isinstance(profile.term, Formula):
            raise
        return  # a function may be tied to the grid's shape, and then fails in a way of its own
    for name, basis, (points, values) in zip(grid.axes, grid.bases, lines, strict=True):
        if not (size := max(np.abs(values).max(), whole)):
            continue
        nodes = np.searchsorted(points, basis.nodes)
        share, where = _hidden(values / size, points, nodes, basis, gain)
        fault, limit = "has a feature that no node sees", HIDDEN_LIMIT
        if weigh and share <= limit and abs(basis.ripple(values.T[nodes], 0)).max() > limit * size:
            share, where = _misjudged(values / size, points, nodes, basis.bounded)
            fault = f"is so sharp that the nodes misjudge its integral by {share:.0%}"
            limit = _MASS_LIMITS[grid.dim]
        if share <= limit and jumps < math.inf:
            (share, where), limit = _misplaced(values / size, points, basis), jumps
            fault = "has a jump, which the nodes place only to within their spacing"
        if share > limit:
            advice = basis.coarse_advice(where)
            beyond = abs(where - basis.center) > basis.nodes[-1] - basis.center
            if beyond and np.isinf(basis.span[1]):
                advice = f"Move center, or {basis.edge_advice()}"
            text = f"{subject} {fault}, near {name} = {where:.3g}. {advice}"
            yield Finding("space", float(share), f"{text}; or make it wider and smooth.")


def _sampled_lines(profile: Profile, grid: Grid) -> list[tuple[Array, Array]]:
    """For each axis, points and the values on lines through the breakpoints of the other axes."""
    samples, anchors = [], []
    for axis, basis in enumerate(grid.bases):
        points, places = _sample_axis(profile, axis, grid)
        samples.append(points)
        nearest = places[np.argsort(np.abs(places - basis.center))[: _MOST_ANCHORS[grid.dim]]]
        anchors.append(np.append(nearest, basis.nodes[basis.size // 2]))
    if grid.dim > 1:
        anchors = list(map(np.append, anchors, _peak_between_nodes(profile, grid)))
    return [(points, profile.lines(anchors, axis, points)) for axis, points in enumerate(samples)]


def _sample_axis(profile: Profile, axis: int, grid: Grid) -> tuple[Array, Array]:
    """Sorted points that include the nodes and find any feature; and the axis's breakpoints."""
    basis = grid.bases[axis]
    nodes, (low, high) = basis.nodes, basis.span
    most = _PIECES * (1 if isinstance(profile.term, Formula) else 4)  # it may hide its breakpoints
    pieces = max(2, min(most, _LINE_POINTS // basis.size))
    beyond = (nodes[-1] - basis.center) * _BEYOND
    left, right = basis.center - beyond[::-1], basis.center + beyond
    points = np.concatenate([left, _between(nodes, pieces), right]).clip(low, high)
    places = breakpoints_along(profile, axis, grid.dim, points)
    places = places[(low <= places) & (places <= high)]
    widths = np.maximum(np.interp(places, nodes, basis.spacings) / pieces, 1e-3 * np.abs(places))
    closer = np.append(around(places, widths), knots(profile)).clip(low, high)
    return np.union1d(points, closer), places


def _between(nodes: Array, pieces: int) -> Array:
    inner = nodes[:-1, None] + np.diff(nodes)[:, None] * (np.arange(pieces) / pieces)
    return np.append(inner, nodes[-1])


def _hidden(
    values: Array, points: Array, nodes: Array, basis: Basis, gain: Callable[[], float]
) -> tuple[float, float]:
    """How far a value sticks out from the range of the four nearest nodes, and where."""
    padded = values[:, np.concatenate([nodes[[0, 0]], nodes, nodes[[-1, -1]]])]
    near = np.array([padded[:, k : k + nodes.size + 1] for k in range(4)])
    high, low = near.max(axis=0), near.min(axis=0)
    counts = np.diff(nodes, prepend=0, append=values.shape[1])
    middle, allowed = (np.repeat(a, counts, axis=1) for a in (high + low, 3 * (high - low)))
    excess = (np.abs(2 * values - middle) - allowed).max(axis=0) / 2
    rim = np.abs(values[:, nodes[[0, -1]]]).max()  # if it goes on from there, that is no feature
    for beyond in excess[: nodes[0]], excess[nodes[-1] :]:
        beyond[(beyond <= 2 * rim) | (rim > HIDDEN_LIMIT)] = 0
    factor = min(gain(), HIDDEN_LIMIT / _FAINTEST) if excess.max() > _FAINTEST else 1.0
    # A short wave sticks out too, but the nodes' interpolant has it.
    suspects = np.flatnonzero(excess[nodes[0] : nodes[-1]] > HIDDEN_LIMIT / factor) + nodes[0]
    if 0 < suspects.size * basis.size < _MOST_CHECKED:
        misfit = np.abs(basis.interpolate(values[:, nodes], points[suspects]) - values[:, suspects])
        excess[suspects] = np.minimum(excess[suspects], misfit.max(axis=0))
    return min(1.0, factor * excess.max()), points[excess.argmax()]


def _misjudged(values: Array, points: Array, nodes: Array, walls: bool) -> tuple[float, float]:
    """The nodes' relative error in ∫|f|, and where. It is taken over the index, not over x."""
    index = np.interp(points, points[nodes], np.arange(nodes.size))
    sizes = np.abs(values) if values.min() >= 0 or values.max() <= 0 else values**2
    true = np.add.reduceat((sizes[:, 1:] + sizes[:, :-1]) * np.diff(index), nodes[:-1], axis=1)
    errors = sizes[:, nodes[1:]] + sizes[:, nodes[:-1]] - true
    if walls:  # without the half cells beside them, a slope there would count as an error
        errors[:, [0, -1]] += (sizes[:, nodes[[0, -1]]] - sizes[:, [0, -1]]) / 2
    line = np.abs(errors.sum(axis=1)).argmax()
    share = abs(errors[line].sum()) / (true.sum(axis=1).max() or 1)
    return min(1.0, share), points[nodes[np.abs(errors[line]).argmax()]]


def _misplaced(values: Array, points: Array, basis: Basis) -> tuple[float, float]:
    """The share of ∫|f| that the nodes give to the wrong side of jumps, and the worst one's place.

    A jump is a rise within a sixteenth of a cell that departs from the trend on both of its sides.
    """
    pieces = max(2, min(_PIECES, _LINE_POINTS // basis.size))
    even = _between(basis.nodes, pieces)
    lines = values[:, np.searchsorted(points, even).clip(max=points.size - 1)]
    rises = np.pad(np.diff(lines), ((0, 0), (4, 4)), "reflect")
    bends = np.abs(rises[:, 2:] - rises[:, :-2])
    beside = 2 * (bends[:, :-6] + bends[:, 6:])
    rises = np.maximum(np.minimum(bends[:, 2:-4], bends[:, 4:-2]) - beside, 0)
    # The nodes put each jump half way between two of them.
    offsets = np.abs(np.arange(even.size - 1) % pieces + 0.5 - pieces / 2) + 0.5
    errors = rises * offsets * np.diff(even)
    total = max((np.abs(lines[:, 1:]) @ np.diff(even)).max(), basis.spacings.min())
    return min(1.0, errors.sum(axis=1).max() / total), even[errors.max(axis=0).argmax()]


def _peak_between_nodes(profile: Profile, grid: Grid) -> list[float]:
    """The point of a fine lattice at which `profile` most exceeds the nodes around it."""
    side = int(_LATTICE_POINTS ** (1 / grid.dim))
    corners = [basis.nodes[:: math.ceil(2 * basis.size / side)] for basis in grid.bases]
    pieces = [min(4, side // nodes.size) for nodes in corners]
    lattice = list(map(_between, corners, pieces))
    sizes = np.abs(profile.finite_at(lattice))
    expected = sizes[tuple(slice(None, None, step) for step in pieces)]
    for axis, (step, points) in enumerate(zip(pieces, lattice, strict=True)):
        k = np.arange(points.size)
        expected = np.maximum(expected.take(k // step, axis), expected.take(-(-k // step), axis))
    return list(peak_of(sizes - expected, lattice).values())
