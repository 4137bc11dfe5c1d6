"""Finding data and sources anywhere in space, on any scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._checks import Array
from ..diagnostics.breakpoints import breakpoints_along, knots
from ..diagnostics.seeds import faint_peaks
from ..grid.indicators import outline
from ..integration.profile import Profile
from .panels import EVERYWHERE, Panels, panels
from .size_field import SizeField

_MOST_ANCHORS = {1: 1, 2: 7, 3: 3}  # each is a line to follow along every other axis
_LATTICE_SIDES = {2: 150, 3: 22}  # points each way, for a search of some milliseconds
# Distances to try, and from how many breakpoints besides the origin: the usual units first.
_LADDERS = ((1e-2, 1e3), 0), ((1e-12, 1e12), 2)
_MOST_BREAKPOINTS = 100  # an axis; a rhythm has more, and they are all alike
_BULK = 0.1  # of the largest change: where there is more, the data have their bulk
_MOST_WITNESSES = 400  # enough for every feature, at a cost far below a fit's
_NODES_A_SEED = 8  # enough to see it, and so to measure what it needs
_FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / 6


@dataclass
class Features:
    """What lines along each axis, through the `anchors` of the others, show of a profile."""

    profile: Profile
    anchors: list[Array]
    breakpoints: list[Array]
    panels: list[Panels]
    is_table: bool

    @classmethod
    def of(cls, profile: Profile, dim: int, span: tuple[float, float], tol: float) -> "Features":
        places = [
            breakpoints_along(profile, axis, dim, EVERYWHERE)[:_MOST_BREAKPOINTS]
            for axis in range(dim)
        ]
        tables, accuracy = knots(profile), max(1e-12, tol * 1e-6)
        found = cls(profile, [np.zeros(1)] * dim, places, [], bool(tables.size))
        if dim > 1:
            found.anchors = _anchors(profile, places, span)
        for _ in range(min(dim, 2)):
            found.panels = [
                panels(
                    partial(found.lines, axis),
                    places[axis],
                    tables,
                    span,
                    accuracy,
                    profile.noise,
                    tol,
                )
                for axis in range(dim)
            ]
            if dim == 1 or not found.size:
                break
            # A line through the middle shows the full width, and one off it what the middle hides.
            for axis, (low, high) in enumerate(map(found.bulk, range(dim))):
                inner = low + (high - low) * np.array([0.5, 0.31])
                found.anchors[axis] = np.append(inner, found.anchors[axis][: _MOST_ANCHORS[dim]])
        return found

    def lines(self, axis: int, points: Array) -> Array:
        return self.profile.lines(self.anchors, axis, points)

    @property
    def size(self) -> float:
        return max(each.size for each in self.panels)

    def attainable(self, threshold: float) -> float:
        """`threshold`, or more if the profile is so small that its round-off passes that."""
        return max(threshold, 10 * self.profile.noise / (self.size or 1))

    @property
    def rough(self) -> bool:
        return any(each.singularities.size for each in self.panels)

    def bulk(self, axis: int) -> tuple[float, float]:
        """Where most of the change happens."""
        return self.extent(axis, _BULK * self.panels[axis].heights.max() / (self.size or 1))

    def extent(self, axis: int, threshold: float) -> tuple[float, float]:
        """Beyond this interval the profile is at its limits."""
        each = self.panels[axis]
        varying = np.isfinite(each.lengths) & (each.heights > threshold * self.size)
        ends = np.concatenate(
            [each.edges[:-1][varying], each.edges[1:][varying], each.singularities]
        )
        return (float(ends.min()), float(ends.max())) if ends.size else (0.0, 0.0)

    def decays(self, axis: int, threshold: float) -> bool:
        return bool(np.abs(self.panels[axis].far_values).max() <= threshold * self.size)

    def first_needs(self, axis: int, threshold: float, finest: float = 0.0) -> SizeField:
        """A guess that lets the nodes see every feature. At a break the spacing is `finest`."""
        each = self.panels[axis]
        matters = np.isfinite(each.lengths) & (each.heights > threshold * self.size)
        places, lengths = each.middles[matters], np.maximum(each.lengths[matters], finest)
        if places.size:  # however fine a wrinkle is, one that is too low asks for nothing
            around = self.lines(axis, (places + np.arange(-2, 3)[:, None] * lengths).ravel())
            wrinkles = np.abs(_FOURTH_DIFFERENCE @ around.reshape(-1, 5, places.size)).max(axis=0)
            high = wrinkles > threshold * self.size
            places, lengths = places[high], lengths[high]
        return SizeField.at(places, lengths) | SizeField.at(each.singularities, finest)

    def seeds(self, axis: int, least: float) -> tuple[SizeField, float]:
        """What lets the nodes see each faint bump above `least`, and the height of the lowest."""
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
        return np.append(
            points[:: 1 + points.size // _MOST_WITNESSES], each.middles[each.heights.argmax()]
        )


def _anchors(profile: Profile, places: Sequence[Array], span: tuple[float, float]) -> list[Array]:
    """On each axis, the coordinates at which a coarse search finds the profile largest."""
    dim = len(places)
    for ladder, around in _LADDERS:
        rungs = np.outer([1, -1], np.geomspace(*ladder, _LATTICE_SIDES[dim]))
        lattice = [
            np.concatenate([[0], marks[:20], *(c + rungs.ravel() for c in [0, *marks[:around]])])
            for marks in places
        ]
        lattice = [points.clip(*span) for points in lattice]
        if (sizes := np.abs(profile.finite_at(lattice))).any():
            break
    peak, anchors = np.unravel_index(sizes.argmax(), sizes.shape), []
    for axis, (points, marks) in enumerate(zip(lattice, places, strict=True)):
        heights = outline(sizes, axis)[: 1 + marks[:20].size]
        best = points[np.argsort(-heights, kind="stable")[: np.count_nonzero(heights)]]
        anchors.append(
            np.array(list(dict.fromkeys([points[peak[axis]], *best]))[: _MOST_ANCHORS[dim]])
        )
    return anchors
