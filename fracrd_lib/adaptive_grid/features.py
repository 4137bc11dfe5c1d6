"""Finding data and sources anywhere in space, on any scale."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._checks import Array
from ..diagnostics.breakpoints import breakpoints_along, knots
from ..diagnostics.seeds import faint_peaks
from ..grid.indicators import outline
from ..integration.profile import Profile
from .panels import EVERYWHERE, panels
from .size_field import SizeField
from .smoothing import Smoothed

_MOST_ANCHORS = {2: 7, 3: 3}  # each is a line to follow along every other axis
_LATTICE_SIDES = {2: 150, 3: 22}  # points each way, for a search of some milliseconds
# Distances to try, and from how many breakpoints besides the origin: the usual units first.
_LADDERS = ((1e-2, 1e3), 0), ((1e-12, 1e12), 2)
_MOST_BREAKPOINTS = 100  # an axis; a rhythm has more, and they are all alike
_BULK = 0.1  # of the largest change: where there is more, the data have their bulk
_MOST_WITNESSES = 400  # enough for every feature, at a cost far below a fit's
_NODES_A_SEED = 8  # enough to see it, and so to measure what it needs
_FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / 6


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
