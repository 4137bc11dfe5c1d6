"""The cheapest grid that meets the needs of each axis, within what is allowed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..bases import Basis, MappedCosine, MappedFourier, MappedSinc
from ..grid import Grid
from .auto_grid import FEWEST_NODES
from .size_field import SizeField

MOST_DENSE_NODES = 2400  # their decomposition grows as N³, and then takes some seconds
_LONGEST = {True: 9e11, False: 9e13}  # reach over scale, by whether the basis decays
_ROOM = 1.3  # times the radius of the needs, so that the edge does not sit on them
_WORTH_MOVING = 0.85  # of the nodes; a move costs an interpolation and a decomposition
_CORE_SPACING = 0.15  # of the distance: a finer need cannot be left to a Fourier tail
_STEEPEST, _SINC_DECAY = 0.6, 6.5  # on a step h in ξ, a power of x is held to about e^(−6.5/h)
_TYPICAL_TRANSFORMS = 2000  # of a run on one grid


@dataclass(frozen=True)
class Axis:
    """What one axis must hold."""

    needs: SizeField
    center: float
    extent: tuple[float, float]  # the outermost nodes must lie this far out
    decays: bool
    core: tuple[float, ...] = ()  # places that a `MappedFourier` was found to need in its core

    @property
    def reach(self) -> float:
        """With room for the needs, and for a few nodes beyond them."""
        ends = max(self.center - self.extent[0], self.extent[1] - self.center)
        return max(ends, _ROOM * self.needs.radii(self.center).max() + 4 * self.needs.finest)


@dataclass(frozen=True)
class _Sinh:
    """x = width·(ξ + e^(−core/width − 2)·sinh ξ), or width·sinh ξ if there is no core."""

    nodes: int
    width: float
    core: float


def _sinh_map(axis: Axis, steepest: float) -> _Sinh:
    """Of a range of maps, the one that meets the needs with the fewest steps in ξ."""
    spacings, radii = axis.needs.rows[:, 0], axis.needs.radii(axis.center)
    widest = max(radii[spacings < 30 * spacings[0]].max(), 30 * spacings[0])
    plain = np.geomspace(spacings[0], 2 * max(widest, radii.max() / 30), 40)[:, None]
    fine = radii[spacings < 0.25 * radii].max(initial=spacings[0])
    widths, cores = (
        a.reshape(-1, 1)
        for a in np.meshgrid(
            spacings[0] / steepest * np.geomspace(1, 40, 16),
            np.geomspace(max(radii[0], spacings[0]) / 2, max(fine, radii[0], spacings[0]), 14),
        )
    )
    x = np.append(radii, axis.reach)
    # With w = e^(ξ − core/width − 2)/2, the map is w + ln w = z: Wright's omega function.
    z = (x - cores) / widths - 2 - math.log(2)
    soft = np.logaddexp(0, z)
    omega = soft * (1 - np.log1p(soft) / (2 + soft))
    xi = np.where(
        z > 1, cores / widths + 2 + np.log(2 * np.maximum(omega, 0.5)), x / widths - omega
    )
    slopes = np.vstack(
        [np.hypot(plain, x), widths * (1.02 + omega + np.exp(-cores / widths - 2) / 2)]
    )
    steps = (spacings / slopes[:, :-1]).min(axis=1).clip(max=steepest)
    counts = 2 * np.append(np.arcsinh(axis.reach / plain), xi[:, -1]) / steps
    best = int(counts.argmin())
    width, core = np.append(plain, widths)[best], np.append(0 * plain, cores)[best]
    return _Sinh(max(FEWEST_NODES, 2 * math.ceil(min(counts[best], 1e15) / 2 + 0.5)), width, core)


def _fourier(axis: Axis) -> tuple[float, float, float]:
    """The half-width and spacing of a `MappedFourier`, and about how many nodes it would have."""
    spacings, radii = axis.needs.rows[:, 0], axis.needs.radii(axis.center)
    least = max([spacings[0], *(abs(place - axis.center) for place in axis.core)])
    core = radii[spacings < _CORE_SPACING * radii].max(initial=least) / spacings[0]
    bend = MappedFourier.bend_for(core)
    core += 4 * bend  # fine detail is felt this far away
    tail = bend * (2.5 + math.log1p(axis.reach / spacings[0] / bend))
    return core * spacings[0], spacings[0], 2.08 * (core + tail)


def _cost(nodes: float, dim: int, *, dense: bool) -> float:
    """Nanoseconds, roughly. A matrix times one vector runs far below the speed of a product."""
    if dense:
        return _TYPICAL_TRANSFORMS * nodes**dim * (3 + nodes / (45 if dim > 1 else 8)) + nodes**3
    return _TYPICAL_TRANSFORMS * (11 * nodes**dim + 6e4) + 1e8 + 4e4 * nodes


def _basis(axis: Axis, dim: int, steepest: float, most: int) -> tuple[Basis, bool]:
    """The basis, and whether it had to be coarser than the needs."""
    sinh = _sinh_map(axis, steepest)
    half_width, spacing, count = _fourier(axis)
    cheaper = _cost(count, dim, dense=False) < _cost(sinh.nodes, dim, dense=True)
    if axis.decays and ((cheaper and count <= most) or min(sinh.nodes, most) > MOST_DENSE_NODES):
        coarser = max(1.0, count / most)
        while True:
            reach = min(max(axis.reach, 3 * half_width), 9e10 * spacing * coarser)
            basis = MappedFourier(half_width, spacing * coarser, axis.center, reach)
            if basis.size <= most:
                return basis, coarser > 1
            coarser *= 1.03
    nodes, length = min(sinh.nodes, most, MOST_DENSE_NODES), sinh.core or sinh.width
    reach = min(max(axis.reach, 1.5 * sinh.core), _LONGEST[axis.decays] * length)
    kind = MappedSinc if axis.decays else MappedCosine
    # A bend must stay several nodes wide when nodes are taken away.
    width = sinh.width * (sinh.nodes / nodes if sinh.core else 1)
    bend = {"bend": width} if sinh.core else {}
    return kind(nodes - 1, width, axis.center, sinh.core, reach, **bend), nodes < sinh.nodes


def node_count(axis: Axis, threshold: float) -> float:
    """About how many nodes would meet the needs."""
    dense = _sinh_map(axis, _steepest(threshold)).nodes
    return _fourier(axis)[2] if axis.decays and dense > MOST_DENSE_NODES else dense


def _steepest(threshold: float) -> float:
    """The largest step in ξ at which the sinc functions still hold a power of x."""
    return min(_STEEPEST, _SINC_DECAY / math.log(1 / threshold))


def fitted_grid(
    axes: Sequence[Axis], threshold: float, most_each: int, most_in_all: float
) -> tuple[Grid, bool]:
    """The grid, and whether a limit kept it from meeting the needs."""
    while True:
        fits = [_basis(axis, len(axes), _steepest(threshold), most_each) for axis in axes]
        sizes = [basis.size for basis, _ in fits]
        if math.prod(sizes) <= most_in_all or max(sizes) <= FEWEST_NODES:
            # Equal axes share one decomposition.
            descriptions = [basis.description for basis, _ in fits]
            bases = (fits[descriptions.index(each)][0] for each in descriptions)
            return Grid(*bases), any(short for _, short in fits)
        shrink = min(0.97, (most_in_all / math.prod(sizes)) ** (1 / len(sizes)))
        most_each = max(FEWEST_NODES, int(max(sizes) * shrink))


def recentred(axis: Axis, threshold: float) -> Axis:
    """About the middle of its fine part, if that saves many nodes."""
    moved = replace(axis, center=sum(axis.needs.fine_part()) / 2)
    return (
        moved
        if node_count(moved, threshold) < _WORTH_MOVING * node_count(axis, threshold)
        else axis
    )
