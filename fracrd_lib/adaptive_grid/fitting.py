"""The cheapest basis that meets the needs of an axis, within what is allowed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..bases import Basis, MappedCosine, MappedFourier, MappedSinc
from .auto_grid import SMALLEST_AXIS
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
    clearance: float = 0.0  # for a potential: the least reach, over the radius of the fine part
    trapped: bool = False  # a steep trap needs dense implicit steps, and so the fewest nodes

    @property
    def reach(self) -> float:
        """The distance of the outermost nodes, with room for a few nodes beyond the needs."""
        ends = max(self.center - self.extent[0], self.extent[1] - self.center)
        radius = self.needs.finest + np.abs(np.subtract(self.needs.fine_part(), self.center)).max()
        roomy = _ROOM * self.needs.radii(self.center).max() + 4 * self.needs.finest
        return max(ends, self.clearance * radius, roomy)


def _sinh_map(axis: Axis, threshold: float) -> tuple[int, float, float]:
    """The nodes, width and core of the sinh map that meets the needs with the fewest nodes.

    It is x = width·(ξ + e^(−core/width − 2)·sinh ξ), or width·sinh ξ if there is no core.
    """
    # The largest step in ξ at which the sinc functions still hold a power of x.
    steepest = min(_STEEPEST, _SINC_DECAY / math.log(1 / threshold))
    spacings, radii = axis.needs.rows[:, 0], axis.needs.radii(axis.center)
    widest = max(radii[spacings < 30 * spacings[0]].max(), 30 * spacings[0])
    plain = np.geomspace(spacings[0], 2 * max(widest, radii.max() / 30), 40)[:, None]
    fine = radii[spacings < 0.25 * radii].max(initial=spacings[0])
    least = max(radii[0], spacings[0])
    widths = np.tile(spacings[0] / steepest * np.geomspace(1, 40, 16), 14)[:, None]
    cores = np.repeat(np.geomspace(least / 2, max(fine, least), 14), 16)[:, None]
    x = np.append(radii, axis.reach)
    # With w = e^(ξ − core/width − 2)/2, the map is w + ln w = z: Wright's omega function.
    z = (x - cores) / widths - 2 - math.log(2)
    soft = np.logaddexp(0, z)
    omega = soft * (1 - np.log1p(soft) / (2 + soft))
    in_tail = cores / widths + 2 + np.log(2 * np.maximum(omega, 0.5))
    xi = np.where(z > 1, in_tail, x / widths - omega)
    cored_slopes = widths * (1.02 + omega + np.exp(-cores / widths - 2) / 2)
    slopes = np.vstack([np.hypot(plain, x), cored_slopes])
    steps = (spacings / slopes[:, :-1]).min(axis=1).clip(max=steepest)
    counts = 2 * np.append(np.arcsinh(axis.reach / plain), xi[:, -1]) / steps
    best = int(counts.argmin())
    width, core = np.append(plain, widths)[best], np.append(0 * plain, cores)[best]
    return max(SMALLEST_AXIS, 2 * math.ceil(min(counts[best], 1e15) / 2 + 0.5)), width, core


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
    """A run's nanoseconds, roughly. A matrix times one vector is far slower than a product."""
    if dense:
        return _TYPICAL_TRANSFORMS * nodes**dim * (3 + nodes / (45 if dim > 1 else 8)) + nodes**3
    return _TYPICAL_TRANSFORMS * (11 * nodes**dim + 6e4) + 1e8 + 4e4 * nodes


def fitted_basis(axis: Axis, dim: int, threshold: float, most: int) -> tuple[Basis, bool]:
    """The basis for `axis`, and whether the limit of `most` nodes keeps it from the needs."""
    wanted, width, core = _sinh_map(axis, threshold)
    half_width, spacing, count = _fourier(axis)
    cheaper = not axis.trapped and _cost(count, dim, dense=False) < _cost(wanted, dim, dense=True)
    if axis.decays and ((cheaper and count <= most) or min(wanted, most) > MOST_DENSE_NODES):
        coarser = max(1.0, count / most)
        while True:
            reach = min(max(axis.reach, 3 * half_width), 9e10 * spacing * coarser)
            basis = MappedFourier(half_width, spacing * coarser, axis.center, reach)
            if basis.size <= most:
                return basis, coarser > 1
            coarser *= 1.03
    nodes = min(wanted, most, MOST_DENSE_NODES)
    reach = min(max(axis.reach, 1.5 * core), _LONGEST[axis.decays] * (core or width))
    kind = MappedSinc if axis.decays else MappedCosine
    if core:  # a bend must stay several nodes wide when nodes are taken away
        width *= wanted / nodes
    bend = {"bend": width} if core else {}
    return kind(nodes - 1, width, axis.center, core, reach, **bend), nodes < wanted


def node_count(axis: Axis, threshold: float) -> float:
    """About how many nodes would meet the needs."""
    dense, *_ = _sinh_map(axis, threshold)
    return _fourier(axis)[2] if axis.decays and dense > MOST_DENSE_NODES else dense


def recentred(axis: Axis, threshold: float) -> Axis:
    """`axis`, centred on the middle of its fine part if that saves many nodes."""
    moved = replace(axis, center=sum(axis.needs.fine_part()) / 2)
    saves = node_count(moved, threshold) < _WORTH_MOVING * node_count(axis, threshold)
    return moved if saves else axis
