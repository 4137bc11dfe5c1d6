"""Finding data and sources anywhere in space, on any scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._checks import Array
from ...grid import AXES
from ..profile import Profile
from ..survey.landmarks import landmarks
from .needs import Needs
from .panels import EVERYWHERE, Panels, panels

_MOST_ANCHORS = {1: 1, 2: 7, 3: 3}
_LATTICE_SIDES = {2: 150, 3: 22}
_FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / 6


@dataclass
class Features:
    """What lines along each axis, through the `anchors` of the others, show of a profile."""

    profile: Profile
    anchors: list[Array]
    landmarks: list[Array]
    panels: list[Panels]

    @classmethod
    def of(
        cls, profile: Profile, dim: int, span: tuple[float, float], accuracy: float
    ) -> "Features":
        places = [landmarks(profile.term, a, EVERYWHERE, profile.constants) for a in AXES[:dim]]
        places = [marks[np.argsort(np.abs(marks))[:100]] for marks in places]
        found = cls(profile, [np.zeros(1)] * dim, places, [])
        if dim > 1:
            found.anchors = _anchors(profile, places, span)
        for _ in range(min(dim, 2)):
            found.panels = [
                panels(partial(found.lines, axis), places[axis], span, accuracy)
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
        values = self.profile.at([*self.anchors[:axis], points, *self.anchors[axis + 1 :]])
        return np.nan_to_num(
            np.moveaxis(values, axis, -1).reshape(-1, points.size), posinf=0, neginf=0
        )

    @property
    def size(self) -> float:
        return max(each.size for each in self.panels)

    @property
    def rough(self) -> bool:
        return any(each.breaks.size for each in self.panels)

    def bulk(self, axis: int) -> tuple[float, float]:
        """Where most of the change happens."""
        return self.extent(axis, 0.1 * self.panels[axis].heights.max() / (self.size or 1))

    def extent(self, axis: int, threshold: float) -> tuple[float, float]:
        """Beyond this interval the profile is at its limits."""
        each = self.panels[axis]
        varying = np.isfinite(each.lengths) & (each.heights > threshold * self.size)
        ends = np.concatenate([each.edges[:-1][varying], each.edges[1:][varying], each.breaks])
        return (float(ends.min()), float(ends.max())) if ends.size else (0.0, 0.0)

    def decays(self, axis: int, threshold: float) -> bool:
        return bool(np.abs(self.panels[axis].limits).max() <= threshold * self.size)

    def first_needs(self, axis: int, threshold: float, finest: float = 0.0) -> Needs:
        """A guess that lets the nodes see every feature. At a break the spacing is `finest`."""
        each = self.panels[axis]
        matters = np.isfinite(each.lengths) & (each.heights > threshold * self.size)
        places, lengths = each.middles[matters], np.maximum(each.lengths[matters], finest)
        if places.size:  # however fine a wrinkle is, one that is too low asks for nothing
            around = self.lines(axis, (places + np.arange(-2, 3)[:, None] * lengths).ravel())
            wrinkles = np.abs(_FOURTH_DIFFERENCE @ around.reshape(-1, 5, places.size)).max(axis=0)
            high = wrinkles > threshold * self.size
            places, lengths = places[high], lengths[high]
        return Needs.at(places, lengths) | Needs.at(each.breaks, finest)

    def witnesses(self, axis: int) -> Array:
        """Points that show whether a grid holds every feature."""
        each = self.panels[axis]
        points = each.middles[np.isfinite(each.lengths)]
        return points[:: 1 + points.size // 400]


def _anchors(profile: Profile, places: Sequence[Array], span: tuple[float, float]) -> list[Array]:
    """On each axis, the coordinates at which a coarse search finds the profile largest."""
    dim = len(places)
    ladder = np.geomspace(1e-2, 1e3, _LATTICE_SIDES[dim])
    lattice = [np.concatenate([[0], marks[:20], ladder, -ladder]).clip(*span) for marks in places]
    sizes = np.abs(np.nan_to_num(profile.at(lattice), posinf=0, neginf=0))
    peak, anchors = np.unravel_index(sizes.argmax(), sizes.shape), []
    for axis, (points, marks) in enumerate(zip(lattice, places, strict=True)):
        outline = sizes.max(axis=tuple(k for k in range(dim) if k != axis))[: 1 + marks[:20].size]
        best = points[np.argsort(-outline, kind="stable")[: np.count_nonzero(outline)]]
        anchors.append(
            np.array(list(dict.fromkeys([points[peak[axis]], *best]))[: _MOST_ANCHORS[dim]])
        )
    return anchors
