"""Finding data and sources anywhere in space, on any scale, and smoothing their jumps.

Sampled at nodes, a jump has the wrong mass for ever. So it is convolved with a kernel whose
transform is exp(−z)·(1 + z + … + z^(p−1)/(p−1)!), with z = (εk)². That keeps the mass and the next
2p − 1 moments, and changes only waves that diffusion is about to remove.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import scipy

from .._checks import Array
from ..diagnostics.breakpoints import breakpoints_along, knots
from ..diagnostics.seeds import faint_peaks
from ..grid.indicators import outline
from ..integration.profile import Profile
from .panels import EVERYWHERE, Panels, panels
from .size_field import SizeField

_KERNEL_REACH = 14  # in units of ε
_GAUSS_POINTS = {1: 7, 2: 6, 3: 3}  # on a panel no wider than ε
_WORK = 2**23  # points on which a jump that follows no axis is integrated
_MOST_SINGULARITIES = 1000  # that get panels of their own there; a table can have far more
_SLAB = 2**21  # samples held at a time
_MOST_ANCHORS = {2: 7, 3: 3}  # each is a line to follow along every other axis
_LATTICE_SIDES = {2: 150, 3: 22}  # points each way, for a search of some milliseconds
# Distances to try, and from how many breakpoints besides the origin: the usual units first.
_LADDERS = ((1e-2, 1e3), 0), ((1e-12, 1e12), 2)
_MOST_BREAKPOINTS = 100  # an axis; a rhythm has more, and they are all alike
_BULK = 0.1  # of the largest change: where there is more, the data have their bulk
_MOST_WITNESSES = 400  # enough for every feature, at a cost far below a fit's
_NODES_A_SEED = 8  # enough to see it, and so to measure what it needs
_FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / 6


class Smoothed:
    """`profile`, convolved along each axis around the singularities of its `panels`."""

    def __init__(self, profile: Profile, panels: list[Panels], width: float, order: int) -> None:
        self._profile, self._panels, self._width, self._order = profile, panels, width, order
        self._last: tuple[object, Array] = None, np.zeros(0)

    def __call__(self, points: Sequence[Array], *, effort: float = 1.0) -> Array:
        key = effort, *(along.tobytes() for along in points)
        if key != self._last[0]:
            self._last = key, self._convolved(points, effort)
        return self._last[1]

    def _convolved(self, points: Sequence[Array], effort: float) -> Array:
        rough = sum(each.singularities.size > 0 for each in self._panels)
        count = effort * _WORK ** (1 / rough) if rough > 1 else 0
        rules = [self._rule(axis, along, count) for axis, along in enumerate(points)]
        samples = [rule[0] for rule in rules]
        total = np.zeros(tuple(map(len, points)))
        pieces = 1 + math.prod(map(len, samples)) // _SLAB
        for slab in np.array_split(np.arange(samples[0].size), min(pieces, samples[0].size)):
            values = self._profile.at([samples[0][slab], *samples[1:]])
            for axis in reversed(range(len(points))):
                matrix = rules[axis][1] if axis else rules[0][1][:, slab]
                lines = np.moveaxis(values, axis, 0)
                summed = matrix @ lines.reshape(len(lines), -1)
                values = np.moveaxis(summed.reshape(-1, *lines.shape[1:]), 0, axis)
            total += values
        return total

    def _rule(self, axis: int, points: Array, count: float) -> tuple[Array, Any]:
        """Samples, and the matrix that takes values there to smoothed values at `points`."""
        singularities, width = self._panels[axis].singularities, self._width
        if not singularities.size:
            return points, scipy.sparse.identity(points.size, format="csc")
        low, high = singularities.min() - 24 * width, singularities.max() + 24 * width

        def share(x: Array) -> Array:
            """How much of the data is smoothed: all around the singularities, none at the ends."""
            inside = np.minimum(x - low, high - x) / width - 12
            return np.where(np.abs(inside) < 12, scipy.special.erfc(-inside / 2) / 2, inside > 0)

        # Panels end at each singularity. One that follows no axis only gets many more points.
        edges = self._panels[axis].edges
        even = np.linspace(low, high, math.ceil((high - low) / width))
        abscissae, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS[len(self._panels)])
        crowd = np.linspace(singularities.min(), singularities.max(), int(count / weights.size))
        few = singularities[:: 1 + singularities.size // _MOST_SINGULARITIES]
        edges = edges[(low < edges) & (edges < high)] if not count else few
        edges = np.unique(np.concatenate([even, crowd, edges]))
        halves = np.diff(edges)[:, None] / 2
        samples = (edges[:-1, None] + halves * (1 + abscissae)).ravel()
        weights = (halves * weights).ravel() * share(samples)
        reach = _KERNEL_REACH * width
        first, last = np.searchsorted(samples, [points - reach, points + reach])
        row = np.repeat(np.arange(points.size), last - first)
        column = np.arange(row.size) + np.repeat(last - np.cumsum(last - first), last - first)
        z = ((points[row] - samples[column]) / (2 * width)) ** 2
        kernel = np.exp(-z) * scipy.special.eval_genlaguerre(self._order - 1, 0.5, z)
        entries = kernel * weights[column] / (2 * width * np.sqrt(np.pi))
        matrix = scipy.sparse.csc_matrix((entries, (row, column)), (points.size, samples.size))
        kept = np.flatnonzero(share(points) < 1)
        plain = scipy.sparse.diags(1 - share(points), format="csc")[:, kept]
        used = np.unique(column)
        matrix = scipy.sparse.hstack([matrix[:, used], plain], format="csc")
        return np.append(samples[used], points[kept]), matrix


class Features:
    """Where a profile varies within `span`, and on what scale.

    Attributes:
        anchors: on each axis, the coordinates through which the lines along the other axes pass.
        panels: for each axis, the `Panels` of those lines.
        size: the profile's largest magnitude.
        rough: whether it has a jump or a kink.
        smoothed: what stands in for initial data that are `rough`, once that is chosen.
        singular_spacing: the spacing at the jumps and kinks, once that is chosen.
    """

    def __init__(self, profile: Profile, dim: int, span: tuple[float, float], tol: float) -> None:
        self.profile, self.singular_spacing = profile, 0.0
        self.smoothed: Smoothed | None = None
        found = (breakpoints_along(profile, axis, dim, EVERYWHERE) for axis in range(dim))
        self.breakpoints = [places[:_MOST_BREAKPOINTS] for places in found]
        self.knots = knots(profile)
        self.anchors = _anchors(profile, self.breakpoints, span) if dim > 1 else [np.zeros(1)]
        for _ in range(min(dim, 2)):
            self.panels = [
                panels(partial(self.lines, axis), places, self.knots, span, profile.noise, tol)
                for axis, places in enumerate(self.breakpoints)
            ]
            self.size = max(each.size for each in self.panels)
            if dim == 1 or not self.size:
                break
            # A line through the middle shows the full width, and one off it what the middle hides.
            for axis, (low, high) in enumerate(map(self.bulk, range(dim))):
                inner = low + (high - low) * np.array([0.5, 0.31])
                self.anchors[axis] = np.append(inner, self.anchors[axis][: _MOST_ANCHORS[dim]])
        self.rough = any(each.singularities.size for each in self.panels)

    def lines(self, axis: int, points: Array) -> Array:
        return self.profile.lines(self.anchors, axis, points)

    def bulk(self, axis: int) -> tuple[float, float]:
        """The interval of `axis` in which most of the change happens."""
        return self.extent(axis, _BULK * self.panels[axis].heights.max() / (self.size or 1))

    def extent(self, axis: int, threshold: float) -> tuple[float, float]:
        """The interval of `axis` beyond which the profile is within `threshold` of its limits."""
        each = self.panels[axis]
        varying = self._varying(axis, threshold)
        ends = np.hstack([each.edges[:-1][varying], each.edges[1:][varying], each.singularities])
        return (float(ends.min()), float(ends.max())) if ends.size else (0.0, 0.0)

    def _varying(self, axis: int, threshold: float) -> Array:
        """Which panels bend, and lie further than `threshold` from the profile's limits."""
        each = self.panels[axis]
        return np.isfinite(each.lengths) & (each.heights > threshold * self.size)

    def decays(self, axis: int, threshold: float) -> bool:
        return bool(np.abs(self.panels[axis].far_values).max() <= threshold * self.size)

    def first_needs(self, axis: int, threshold: float, finest: float) -> SizeField:
        """Spacings at which nodes see every feature. A jump or a kink sets the floor `finest`."""
        each, matters = self.panels[axis], self._varying(axis, threshold)
        if not each.singularities.size:
            finest = 0.0
        places, lengths = each.middles[matters], np.maximum(each.lengths[matters], finest)
        if places.size:  # however fine a wrinkle is, one that is too low asks for nothing
            around = self.lines(axis, (places + np.arange(-2, 3)[:, None] * lengths).ravel())
            wrinkles = np.abs(_FOURTH_DIFFERENCE @ around.reshape(-1, 5, places.size)).max(axis=0)
            high = wrinkles > threshold * self.size
            places, lengths = places[high], lengths[high]
        return SizeField.at(places, lengths) | SizeField.at(each.singularities, finest)

    def seeds(self, axis: int, least: float) -> tuple[SizeField, float]:
        """Spacings at which nodes see each faint bump above `least`; and the lowest's height."""
        each, needs = self.panels[axis], SizeField()
        heights = each.heights / self.size
        tops = faint_peaks(heights, least)
        for top in tops:
            lower = np.flatnonzero(heights < heights[top] / 2)
            k = np.searchsorted(lower, top)
            ends = each.edges[lower.take([k - 1, k], mode="clip") + np.array([1, 0])]
            needs |= SizeField.at(ends, (np.ptp(ends) or np.diff(each.edges)[top]) / _NODES_A_SEED)
        return needs, float(heights[tops].min(initial=1))

    def witnesses(self, axis: int) -> Array:
        """Points that show whether a grid holds every feature."""
        each = self.panels[axis]
        points = each.middles[np.isfinite(each.lengths)]
        highest = each.middles[each.heights.argmax()]
        return np.append(points[:: 1 + points.size // _MOST_WITNESSES], highest)


def _anchors(profile: Profile, places: Sequence[Array], span: tuple[float, float]) -> list[Array]:
    """On each axis, the coordinates at which a coarse search finds the profile largest."""
    dim = len(places)
    for ladder, around in _LADDERS:
        rungs = np.outer([1, -1], np.geomspace(*ladder, _LATTICE_SIDES[dim]))
        ladders = (np.add.outer([0, *marks[:around]], rungs).ravel() for marks in places)
        pairs = zip(places, ladders, strict=True)
        lattice = [np.hstack([0, marks[:20], points]).clip(*span) for marks, points in pairs]
        if (sizes := np.abs(profile.finite_at(lattice))).any():
            break
    peak, anchors = np.unravel_index(sizes.argmax(), sizes.shape), []
    for axis, (points, marks) in enumerate(zip(lattice, places, strict=True)):
        heights = outline(sizes, axis)[: 1 + marks[:20].size]
        best = points[np.argsort(-heights, kind="stable")[: np.count_nonzero(heights)]]
        distinct = list(dict.fromkeys([points[peak[axis]], *best]))
        anchors.append(np.array(distinct[: _MOST_ANCHORS[dim]]))
    return anchors
